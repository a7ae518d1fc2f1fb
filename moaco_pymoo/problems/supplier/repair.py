"""Moving lines so that suppliers meet their minimums (Bosman 2022, Algorithms 2 to 4).

A supplier is *short* if it is used but is below one of its minimums. A *portion* is what an option
buys under one offer, and a *top-up* buys more of a portion than its line needs. A minimum is
*strict* if it has no penalty. The kernels number the options across all lines, and count money in
*ticks*, of which `OrderArrays.scale` make one unit of the currency.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from pymoo.core.repair import Repair

from moaco_pymoo.core.compiled import Bools, Floats, Ints, kernel, subroutine, unsigned
from moaco_pymoo.problems.supplier.objectives import LATENESS, Summands, unit_prices
from moaco_pymoo.problems.supplier.offers.breaks import NEARLY
from moaco_pymoo.problems.supplier.offers.quotes import Quotes
from moaco_pymoo.problems.supplier.options.arrays import (
    OrderArrays,
    Terms,
    options_and_portions,
    run_numbers,
)
from moaco_pymoo.problems.supplier.top_ups import is_below_minimum

_NO_OPTION = -1


class MinimumsRepair(Repair):
    """Tries to give a supplier that is below its minimum more lines, or to take all of them away.

    Where neither works, or where cost is an objective and the change costs more than the supplier's
    penalty, its lines stay as they are. The evaluation then tops it up (Algorithm 5) or pays the
    penalty. If the minimum is strict and stock rules out a top-up, one line after another gets the
    option that buys the most from that supplier. A repaired plan may still be infeasible.

    It first tries to give the supplier more lines. It tries taking them away first if the
    supplier's lines are late on average or, where lateness is no objective, if merely using the
    supplier worsens an objective besides the cost, such as `suppliers`. If the way that is tried
    first works but costs too much, the other is not tried.
    """

    def __init__(
        self, order: OrderArrays, quotes: Quotes, objectives: Mapping[str, Summands]
    ) -> None:
        """Build the `RepairTables`. Each call of `_do` makes its own `Draft`."""
        super().__init__()
        self.tables = _repair_tables(order, quotes, objectives)
        self.terms = order.terms
        if "cost" not in objectives:  # then no penalty is a reason to undo a move
            self.terms = order.terms._replace(penalty=np.full_like(order.terms.penalty, np.inf))

    def _do(self, problem: Any, X: Any, **kwargs: Any) -> Ints:
        """Return a repaired copy of the plans X, as integers."""
        plans = problem.choices(X).copy()
        n_lines, n_suppliers = problem.n_var, len(self.terms.fixed_cost)
        draft = Draft(
            options=np.empty(n_lines, np.int64),
            replaced=np.empty(n_lines, np.int64),
            n_portions=np.empty(n_suppliers, np.int64),
            value=np.empty(n_suppliers),
            units=np.empty(n_suppliers),
            slowness=np.empty(n_suppliers),
        )
        _repair_plans(self.tables, self.terms, draft, plans.reshape(-1, n_lines))
        return plans


class RepairTables(NamedTuple):
    """The options of an order, arranged for moving lines between suppliers.

    When a supplier's lines are given away, each goes to an option of the lowest possible `rank`. A
    supplier's *catalogue* has an entry for each line that it offers, the most valuable first.
    """

    offsets: Ints  # (lines + 1,)
    # For each option:
    line: Ints
    rank: Floats
    starts: Ints  # option k has the portions starts[k] to starts[k + 1] - 1
    # For each portion of each option:
    supplier: Ints
    value: Floats
    units: Floats
    slowness: Floats  # if it sums to over 0 at a supplier, giving its lines away is tried first
    value_room: Floats  # the most that a top-up can add
    units_room: Floats
    # Each supplier's catalogue, with an entry for each line that it offers, most valuable first:
    catalogue_starts: Ints
    best_option: Ints
    largest_option: Ints  # the one in which the supplier sells the most
    # For each supplier, whether its minimums are strict and its stock limits a top-up:
    may_be_stuck: Bools
    split: bool  # whether options and portions differ; if not, option k is portion k


class Draft(NamedTuple):
    """A plan under repair: each line's option, and the totals of each supplier."""

    # For each line:
    options: Ints
    replaced: Ints  # the options that the current move has given up, so that it can be undone
    # For each supplier:
    n_portions: Ints
    value: Floats
    units: Floats
    slowness: Floats


def _repair_tables(
    order: OrderArrays, quotes: Quotes, objectives: Mapping[str, Summands]
) -> RepairTables:
    """Return the repair's arrays.

    Options are ranked by unit price, with any freight in per cent that cannot be waived, if the
    cost is an objective, and else by the objectives in their order.
    """
    option, portion = options_and_portions(order)
    line, supplier = run_numbers(order.offsets), order.portions.supplier[portion]
    n_suppliers = len(quotes.suppliers)
    rank = prices = unit_prices(quotes, order, with_freight=True)
    if "cost" not in objectives:
        keys = [summands.of_option for summands in reversed(list(objectives.values()))]
        rank = np.argsort(np.lexsort((prices, *keys))).astype(float)
    if objectives.keys() & LATENESS:
        days = quotes.offers["lead_time_days"].to_numpy()[order.portions.offer[portion]]
        slowness = days * NEARLY - quotes.lines["days_allowed"].to_numpy()[line[option]]
    else:  # giving lines away comes first if losing the supplier improves another objective
        counted = [own.of_supplier > 0 for name, own in objectives.items() if name != "cost"]
        slowness = np.any([np.zeros(n_suppliers), *counted], axis=0)[supplier].astype(float)

    by_rank = np.lexsort((rank[option], np.diff(order.starts)[option]))  # splits come last
    by_units = by_rank[np.argsort(-order.portions.units[portion][by_rank], kind="stable")]
    line_and_supplier = line[option] * n_suppliers + supplier

    def first_of_each_line_and_supplier(positions: Ints) -> Ints:
        """Return the first of these positions for each pair of a line and a supplier."""
        _, first = np.unique(line_and_supplier[positions], return_index=True)
        return positions[first]

    best, largest = map(first_of_each_line_and_supplier, (by_rank, by_units))
    worth = (prices * quotes.lines["need"].to_numpy()[line])[option[best]]
    by_worth = np.lexsort((-worth, supplier[best]))
    best, largest = best[by_worth], largest[by_worth]
    is_limited = np.isfinite(quotes.offers["stock"]).groupby(quotes.offers["supplier_index"]).any()
    value_room, units_room = _top_up_room(order)
    return RepairTables(
        offsets=order.offsets,
        line=line,
        rank=rank,
        starts=order.starts,
        supplier=supplier,
        value=order.portions.value[portion],
        units=order.portions.units[portion],
        slowness=slowness,
        value_room=value_room[portion],
        units_room=units_room[portion],
        catalogue_starts=np.searchsorted(supplier[best], np.arange(n_suppliers + 1)),
        best_option=option[best],
        largest_option=option[largest],
        may_be_stuck=np.isinf(order.terms.penalty) & is_limited.to_numpy(),
        split=order.split,
    )


def _top_up_room(order: OrderArrays) -> tuple[Floats, Floats]:
    """Return the most value, and the most units, that a top-up is sure to add to each portion."""
    top_ups, portion = order.top_ups, run_numbers(order.top_ups.starts)
    value, units = np.zeros((2, len(order.portions.offer)))
    packs, is_sure = top_ups.sure_room, top_ups.sure_room >= 0
    priced_packs = np.where(top_ups.pack_price > 0, packs, 0)
    np.maximum.at(
        value, portion, (top_ups.added_value + priced_packs * top_ups.pack_price) * is_sure
    )
    np.maximum.at(units, portion, (top_ups.added_units + packs * top_ups.pack_size) * is_sure)
    return value, units


@kernel(allocates=False)
def _repair_plans(tables: RepairTables, terms: Terms, draft: Draft, X: Ints) -> None:
    """Repair each plan in place, one short supplier after another (Algorithm 2)."""
    for plan in range(len(X)):
        _start_draft(tables, draft, X[plan])
        for supplier in range(len(draft.value)):
            if not _is_short(terms, supplier, draft.value[supplier], draft.units[supplier]):
                continue
            is_quick = draft.slowness[supplier] <= 0
            for attracts in (is_quick, not is_quick):
                if attracts:
                    works, n_moved, increase = _attract_lines(tables, terms, draft, supplier)
                else:
                    works, n_moved, increase = _disperse_lines(tables, terms, draft, supplier)
                if not works or terms.penalty[supplier] < increase:
                    for move in range(n_moved):
                        _move_line(tables, terms, draft, draft.replaced[move])
                if works:
                    break
            if tables.may_be_stuck[supplier]:
                _buy_whole_stocks(tables, terms, draft, supplier)
        for line in range(len(draft.options)):
            X[plan, line] = draft.options[line] - tables.offsets[line]


@subroutine
def _start_draft(tables: RepairTables, draft: Draft, x: Ints) -> None:
    """Set the draft to the plan x, with its totals for each supplier."""
    for supplier in range(len(draft.value)):
        draft.n_portions[supplier] = 0
        draft.value[supplier] = draft.units[supplier] = draft.slowness[supplier] = 0.0
    for line in range(len(x)):
        draft.options[line] = tables.offsets[line] + x[line]
        for number in _portions_of(tables, draft.options[line]):
            portion = unsigned(number)
            own = unsigned(tables.supplier[portion])
            draft.n_portions[own] += 1
            draft.value[own] += tables.value[portion]
            draft.units[own] += tables.units[portion]
            draft.slowness[own] += tables.slowness[portion]


@subroutine
def _disperse_lines(
    tables: RepairTables, terms: Terms, draft: Draft, supplier: int
) -> tuple[bool, int, float]:
    """Move each of a supplier's lines to its best option at other suppliers in use (Algorithm 3).

    The best option is the one of the lowest `tables.rank`. Return whether all lines could move, how
    many did, and by how much the goods and the freight rose. It stops at the first line that
    cannot. Nothing is undone: the options that were given up are left in `draft.replaced`.
    """
    n_moved, increase = 0, 0.0
    for entry in range(tables.catalogue_starts[supplier], tables.catalogue_starts[supplier + 1]):
        line = unsigned(tables.line[unsigned(tables.best_option[unsigned(entry)])])
        n_own, _, _ = _bought_from(tables, draft.options[line], supplier)
        if n_own == 0:
            continue
        best, lowest = _NO_OPTION, np.inf
        for option in range(tables.offsets[line], tables.offsets[line + unsigned(1)]):
            fits = tables.rank[unsigned(option)] < lowest
            for portion in _portions_of(tables, option):
                other = tables.supplier[unsigned(portion)]
                fits &= (other != supplier) & (draft.n_portions[unsigned(other)] > 0)
            if fits:
                best, lowest = option, tables.rank[unsigned(option)]
        if best == _NO_OPTION:
            return False, n_moved, increase
        draft.replaced[n_moved] = draft.options[line]
        n_moved += 1
        increase += _move_line(tables, terms, draft, best)
    return True, n_moved, increase


@subroutine
def _attract_lines(
    tables: RepairTables, terms: Terms, draft: Draft, supplier: int
) -> tuple[bool, int, float]:
    """Give a supplier lines that others can spare, until it meets its minimums (Algorithm 4).

    Of the lines that it offers, the most valuable are tried first. Another supplier can spare a
    line unless losing it would make that supplier short. Return whether `supplier` then meets its
    minimums, how many lines moved, and by how much the goods and the freight rose. Nothing is
    undone: the options that were given up are left in `draft.replaced`.
    """
    n_moved, increase = 0, 0.0
    for entry in range(tables.catalogue_starts[supplier], tables.catalogue_starts[supplier + 1]):
        option = tables.best_option[unsigned(entry)]
        current = draft.options[unsigned(tables.line[unsigned(option)])]
        stays = False
        for portion in _portions_of(tables, current):
            other = tables.supplier[unsigned(portion)]
            n_lost, lost_value, lost_units = _bought_from(tables, current, other)
            n_kept, kept_value, kept_units = _bought_from(tables, option, other)
            value, units = draft.value[unsigned(other)], draft.units[unsigned(other)]
            new_value, new_units = value - lost_value + kept_value, units - lost_units + kept_units
            turns_short = (
                (draft.n_portions[unsigned(other)] - n_lost + n_kept > 0)
                & _is_short(terms, other, new_value, new_units)
                & (not _is_short(terms, other, value, units))
            )
            stays |= (other == supplier) | turns_short
        if stays:
            continue
        draft.replaced[n_moved] = current
        n_moved += 1
        increase += _move_line(tables, terms, draft, option)
        if not _is_short(terms, supplier, draft.value[supplier], draft.units[supplier]):
            return True, n_moved, increase
    return False, n_moved, increase


@subroutine
def _buy_whole_stocks(tables: RepairTables, terms: Terms, draft: Draft, supplier: int) -> None:
    """Move one line after another to a supplier, until a top-up can reach its minimums.

    Each line gets the option that buys the most from that supplier. If the lines run out first, the
    supplier stays below its minimum.
    """
    for entry in range(tables.catalogue_starts[supplier], tables.catalogue_starts[supplier + 1]):
        if not _is_stuck(tables, terms, draft, supplier):
            return
        _move_line(tables, terms, draft, tables.largest_option[unsigned(entry)])


@subroutine
def _is_stuck(tables: RepairTables, terms: Terms, draft: Draft, supplier: int) -> bool:
    """Return whether a supplier is used, and no one portion's sure top-up reaches its minimums.

    A top-up is *sure* if the stock allows it whatever the other lines take. If all the goods from
    the supplier are free, only its minimum units count.
    """
    value, units = draft.value[supplier], draft.units[supplier]
    for entry in range(tables.catalogue_starts[supplier], tables.catalogue_starts[supplier + 1]):
        line = unsigned(tables.line[unsigned(tables.best_option[unsigned(entry)])])
        for portion in _portions_of(tables, draft.options[line]):
            if tables.supplier[portion] == supplier:
                # The minimum value of free goods is simply paid.
                most_value = value + tables.value_room[portion] if value > 0 else np.inf
                if not _is_short(terms, supplier, most_value, units + tables.units_room[portion]):
                    return False
    return draft.n_portions[supplier] > 0


@subroutine
def _move_line(tables: RepairTables, terms: Terms, draft: Draft, option: int) -> float:
    """Give this option to its line, and return by how much the goods and the freight rise."""
    line = unsigned(tables.line[unsigned(option)])
    old, draft.options[line] = draft.options[line], option
    increase = 0.0
    for moved, sign in ((old, -1), (option, 1)):
        for number in _portions_of(tables, moved):
            portion = unsigned(number)
            own = unsigned(tables.supplier[portion])
            increase += sign * tables.value[portion] - _freight(terms, draft, own)
            draft.n_portions[own] += sign
            in_use = draft.n_portions[own] > 0  # an emptied supplier must not keep float noise
            draft.value[own] = (draft.value[own] + sign * tables.value[portion]) * in_use
            draft.units[own] = (draft.units[own] + sign * tables.units[portion]) * in_use
            draft.slowness[own] = (draft.slowness[own] + sign * tables.slowness[portion]) * in_use
            increase += _freight(terms, draft, own)
    return increase


@subroutine
def _freight(terms: Terms, draft: Draft, supplier: int) -> float:
    """Return the freight that a supplier charges for what the draft buys from it."""
    value = draft.value[supplier]
    is_due = (draft.n_portions[supplier] > 0) & (value < terms.free_over[supplier] * NEARLY)
    return (terms.fixed_cost[supplier] + terms.freight_rate[supplier] * value) * is_due


@subroutine
def _is_short(terms: Terms, supplier: int, value: float, units: float) -> bool:
    """Return whether a supplier would be in use, yet below a minimum, with this value and units."""
    own = unsigned(supplier)
    return is_below_minimum(value, units, terms.min_value[own], terms.min_units[own])


@subroutine
def _portions_of(tables: RepairTables, option: int) -> range:
    """Return the positions of an option's portions in the tables."""
    if tables.split:
        return range(tables.starts[unsigned(option)], tables.starts[unsigned(option + 1)])
    return range(option, option + 1)


@subroutine
def _bought_from(tables: RepairTables, option: int, supplier: int) -> tuple[int, float, float]:
    """Return how many portions an option buys from a supplier, and their value and units."""
    count, value, units = 0, 0.0, 0.0
    for portion in _portions_of(tables, option):
        is_own = tables.supplier[unsigned(portion)] == supplier
        count += is_own
        value += tables.value[unsigned(portion)] * is_own
        units += tables.units[unsigned(portion)] * is_own
    return count, value, units
