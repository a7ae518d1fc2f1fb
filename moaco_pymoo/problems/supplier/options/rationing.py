"""Keeping the lines that share a stock from taking more than there is.

A plan that asks for too much is read as a plan that does not: from the last line upwards, a line on
an overdrawn stock changes to its best option that fits, or else to its sure one. So every x is
within the stock, and an algorithm needs no constraint for it. A plan that fits is left as it is.
Each line has a *sure* option, and the sure options of all lines fit together. A line that has its
sure option is never changed.
"""

from typing import NamedTuple

import numpy as np

from moaco_pymoo.core.compiled import Floats, Ints, kernel, subroutine
from moaco_pymoo.problems.supplier.offers.breaks import NEARLY
from moaco_pymoo.problems.supplier.offers.quotes import Quotes
from moaco_pymoo.problems.supplier.options.arrays import (
    NOT_SHARED,
    OrderArrays,
    options_and_portions,
    over_portions,
    run_numbers,
    run_starts,
)
from moaco_pymoo.problems.supplier.options.building import days_late


class Draws(NamedTuple):
    """What each option takes from the scarce stocks, which are too little for all their lines."""

    starts: Ints  # (options + 1,): the draws of option k are starts[k] to starts[k + 1] - 1
    stock: Ints
    units: Floats


class Rationing(NamedTuple):
    """The arrays with which plans are fitted into the scarce stocks.

    `lines` are those that can draw on a scarce stock, the last first, and `sure_options` has an
    option for each. An option's `cost` is that of its goods, with any freight in per cent that
    cannot be waived. Its `days_late` are those of its latest portion.
    """

    stocks: Floats  # the units of each shared stock
    draws: Draws
    offsets: Ints  # the options of line i are offsets[i] to offsets[i + 1] - 1
    lines: Ints
    sure_options: Ints  # an option for each of these lines, such that all fit the stocks together
    cost: Floats
    days_late: Floats

    def fitted(self, X: Ints) -> Ints:
        """Return a copy of one plan or of several, changed so that no stock is overdrawn."""
        plans = np.array(X, np.int64, order="C")
        _fit_plans(self, plans.reshape(-1, len(self.offsets) - 1), np.empty(len(self.stocks)))
        return plans


def rationing_of(order: OrderArrays, quotes: Quotes) -> Rationing | None:
    """Return the order's rationing, or None if no plan can overdraw a shared stock."""
    portions, (option, portion) = order.portions, options_and_portions(order)
    is_shared = portions.shared_stock[portion] != NOT_SHARED
    option, portion = option[is_shared], portion[is_shared]
    line_of_option, stock = run_numbers(order.offsets), portions.shared_stock[portion]
    pairs = np.column_stack((stock, line_of_option[option]))
    pairs, pair = np.unique(pairs, axis=0, return_inverse=True)
    most_of_line = np.zeros(len(pairs))
    np.maximum.at(most_of_line, pair.ravel(), portions.units[portion])
    most = np.bincount(pairs[:, 0], most_of_line, len(order.shared_stocks))
    is_scarce = (most * NEARLY > order.shared_stocks)[stock]
    if not is_scarce.any():
        return None
    option, portion = option[is_scarce], portion[is_scarce]
    cost = over_portions(order, portions.value * (1 + order.terms.sure_rate()[portions.supplier]))
    reserved = quotes.offers["reserved"].to_numpy()[portions.offer[portion]]
    cost_if_sure = cost.copy()
    cost_if_sure[option[portions.units[portion] * NEARLY > reserved]] = np.inf
    lines = np.unique(line_of_option[option])[::-1].copy()
    ranges = zip(order.offsets[lines], order.offsets[lines + 1], strict=True)
    starts = run_starts(np.bincount(option, minlength=len(cost)))
    return Rationing(
        stocks=order.shared_stocks / NEARLY,
        draws=Draws(starts, portions.shared_stock[portion], portions.units[portion]),
        offsets=order.offsets,
        lines=lines,
        sure_options=np.array([first + cost_if_sure[first:end].argmin() for first, end in ranges]),
        cost=cost,
        days_late=over_portions(order, days_late(quotes)[portions.offer], np.maximum),
    )


@kernel(allocates=False)
def _fit_plans(rationing: Rationing, X: Ints, left: Floats) -> None:
    """Change the plans in place until they fit. `left` is scratch, with an entry for each stock."""
    draws, offsets = rationing.draws, rationing.offsets
    for x in X:
        for stock in range(len(left)):
            left[stock] = rationing.stocks[stock]
        for line in rationing.lines:
            _add_to_stocks(draws, offsets[line] + x[line], -1.0, left)
        # A line that falls back on its sure option may overdraw another stock, but it never moves
        # again. So the passes come to an end.
        has_changed = True
        while has_changed:
            has_changed = False
            for position, line in enumerate(rationing.lines):
                option, sure = offsets[line] + x[line], rationing.sure_options[position]
                if option != sure and not _fits(draws, option, 0.0, left):
                    _add_to_stocks(draws, option, 1.0, left)
                    option = _substitute(rationing, line, option, sure, left)
                    _add_to_stocks(draws, option, -1.0, left)
                    x[line], has_changed = option - offsets[line], True


@subroutine
def _substitute(rationing: Rationing, line: int, wanted: int, sure: int, left: Floats) -> int:
    """Return the line's option that fits what is `left` and best replaces `wanted`, or else `sure`.

    That is the cheapest one that arrives no more days late than `wanted`, or failing that the least
    late one. Options are numbered across all lines here, and `left` holds the units left of each
    stock.
    """
    best, best_days, best_cost = sure, np.inf, np.inf
    for option in range(rationing.offsets[line], rationing.offsets[line + 1]):
        days = max(rationing.days_late[option], rationing.days_late[wanted])
        cost = rationing.cost[option]
        is_better = days < best_days or (days == best_days and cost < best_cost)
        if is_better and _fits(rationing.draws, option, 1.0, left):
            best, best_days, best_cost = option, days, cost
    return best


@subroutine
def _fits(draws: Draws, option: int, times: float, left: Floats) -> bool:
    """Return whether none of an option's stocks is overdrawn if it is bought `times` more times."""
    fits = True
    for draw in range(draws.starts[option], draws.starts[option + 1]):
        fits &= left[draws.stock[draw]] >= times * draws.units[draw]
    return fits


@subroutine
def _add_to_stocks(draws: Draws, option: int, sign: float, left: Floats) -> None:
    """Take an option's units from what is left of its stocks if `sign` is -1, or give them back."""
    for draw in range(draws.starts[option], draws.starts[option + 1]):
        left[draws.stock[draw]] += sign * draws.units[draw]
