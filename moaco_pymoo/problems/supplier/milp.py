"""Supplier selection as a MILP.

A *portion* is what an option buys under one offer. A *top-up* buys more of one portion, to reach a
*threshold*: its supplier's minimum or free shipping. It first *jumps* to a price break, if it uses
one, and then adds *further packs*. A *column* is a variable of the MILP, and a *row* is a
constraint. Values are in *ticks*, of which `OrderArrays.scale` make one unit of the currency.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.problems.milp import Milp
from moaco_pymoo.problems.supplier.offers.breaks import NEARLY
from moaco_pymoo.problems.supplier.options.arrays import (
    NOT_SHARED,
    OrderArrays,
    options_and_portions,
    run_numbers,
)
from moaco_pymoo.problems.supplier.options.building import top_up_packs

if TYPE_CHECKING:
    from moaco_pymoo.problems.supplier.model import SupplierSelection

EASY_OPTIONS = 2000  # with up to so many options, the search alone finds the front, or nearly
_NEVER = -1  # stands in place of the most packs for a top-up that no plan takes


class SupplierColumns(NamedTuple):
    """One supplier's columns in the MILP. `used` is the binary that says whether it is used.

    The last three fields have an entry for each of the supplier's portions in each option, sorted
    by line. `chosen` is the binary of the option that has the portion.
    """

    supplier: int
    used: Ints
    chosen: Ints
    portions: Ints
    lines: Ints


class TopUpColumns(NamedTuple):
    """The top-ups that one supplier may get, each with a binary `taken` and its further `packs`."""

    numbers: Ints  # their indices in `OrderArrays.top_ups`
    taken: Ints
    packs: Ints


class Goods(NamedTuple):
    """Columns whose weighted sums are the value and the units bought from one supplier."""

    columns: Ints
    value: Floats
    units: Floats
    shared_stock: Ints  # the shared stock that each column draws on, or NOT_SHARED


def why_not_linear(problem: "SupplierSelection") -> str:
    """Return why the problem's settings rule out a MILP, or an empty text if they do not.

    Only `top_up="proportional"` does, where cost is an objective or there is a constraint.
    """
    if problem.arrays.proportional and ("cost" in problem.objectives or problem.n_ieq_constr):
        return (
            "the exact method does not model top_up='proportional'. Use the default top-up, or "
            "moaco_pymoo.exact.enumerate_front if the order is small"
        )
    return ""


def formulate(problem: "SupplierSelection") -> Milp:
    """Return the order as a MILP: binaries for the options and the suppliers, packs for top-ups.

    A ValueError is raised if `why_not_linear` gives a reason. If the order has at most
    `EASY_OPTIONS` options, `Milp.easy` is set, so that `solve` takes only bounds from the MILP.
    """
    if reason := why_not_linear(problem):
        raise ValueError(reason)
    order, has_cost = problem.arrays, "cost" in problem.objectives
    milp = Milp(problem.objectives)
    milp.easy = bool(order.offsets[-1] <= EASY_OPTIONS)
    chosen = milp.add_choices(order.offsets)
    if (rationing := problem.rationing) is not None:  # the rows allow only plans that fit as given
        encode = milp.encode
        milp.encode = lambda x: encode(rationing.fitted(x))
    for name, summands in problem.summands.items():
        milp.add_to_objective(name, chosen, summands.of_option / summands.divisor)
    options, portions = options_and_portions(order)
    suppliers, lines = order.portions.supplier[portions], run_numbers(order.offsets)[options]
    most_packs = _most_packs(order)
    for supplier in np.unique(suppliers):
        is_own = suppliers == supplier
        own = SupplierColumns(
            supplier, milp.add_columns(1), chosen[options[is_own]], portions[is_own], lines[is_own]
        )
        weights = [s.of_supplier[supplier] / s.divisor for s in problem.summands.values()]
        for k, weight in enumerate(weights):
            milp.add_to_objective(k, own.used, weight)
        for of_line in _by_line(own.chosen, own.lines):
            milp.add_row((np.unique(of_line), 1), (own.used, -1), upper=0)
        if min(weights) < 0:
            milp.add_row((own.chosen, 1), (own.used, -1), lower=0)
        is_strict = problem.n_ieq_constr and np.isinf(order.terms.penalty[supplier])
        if (has_cost or is_strict) and _may_be_below_a_threshold(order, own):
            top_ups = _add_top_ups(milp, order, own, most_packs)
            goods = _goods(order, own, top_ups)
            _add_thresholds(milp, order, own, top_ups, goods)
        else:
            goods = _goods(order, own, TopUpColumns(*np.empty((3, 0), np.int64)))
        for stock in np.unique(goods.shared_stock[goods.shared_stock != NOT_SHARED]):
            draws = goods.shared_stock == stock
            units = float(order.shared_stocks[stock])
            milp.add_row((goods.columns[draws], goods.units[draws]), upper=units / NEARLY)
    return milp


def _by_line(columns: Ints, lines: Ints) -> list[Ints]:
    """Return the columns as an array for each line. `lines` has each one's line, and is sorted."""
    return np.split(columns, np.flatnonzero(np.diff(lines)) + 1)


def _may_be_below_a_minimum(order: OrderArrays, own: SupplierColumns) -> bool:
    """Return whether any portion of the supplier, bought alone, misses any of its minimums."""
    value, units = (
        order.portions.value[own.portions].min(),
        order.portions.units[own.portions].min(),
    )
    min_value, min_units = order.terms.min_value[own.supplier], order.terms.min_units[own.supplier]
    return bool(value < min_value * NEARLY or units < min_units * NEARLY)


def _may_be_below_a_threshold(order: OrderArrays, own: SupplierColumns) -> bool:
    """Return whether the supplier has free shipping, or a minimum that a plan can miss."""
    return np.isfinite(order.terms.free_over[own.supplier]) or _may_be_below_a_minimum(order, own)


def _goods(order: OrderArrays, own: SupplierColumns, columns: TopUpColumns) -> Goods:
    """Return the columns that buy from a supplier: its options, its top-ups and their packs."""
    portions, top_ups, numbers = order.portions, order.top_ups, columns.numbers
    topped_up = np.searchsorted(top_ups.starts, numbers, side="right") - 1
    value = portions.value[own.portions], top_ups.added_value[numbers], top_ups.pack_price[numbers]
    units = portions.units[own.portions], top_ups.added_units[numbers], top_ups.pack_size[numbers]
    return Goods(
        columns=np.concatenate((own.chosen, columns.taken, columns.packs)),
        value=np.concatenate(value),
        units=np.concatenate(units),
        shared_stock=portions.shared_stock[np.concatenate((own.portions, topped_up, topped_up))],
    )


def _add_thresholds(
    milp: Milp, order: OrderArrays, own: SupplierColumns, top_ups: TopUpColumns, goods: Goods
) -> None:
    """Add rows by which a supplier in use meets its minimums or gets its penalty, or ships free.

    The penalty and the freight that is saved go into the cost. At most one top-up may be taken. A
    supplier whose chosen goods are all free may be paid its minimum value, since no top-up can
    reach that.
    """
    terms, supplier, used = order.terms, own.supplier, own.used
    min_value, penalty = terms.min_value[supplier], terms.penalty[supplier]
    free_over, may_miss = terms.free_over[supplier], _may_be_below_a_minimum(order, own)

    def require(amounts: Floats, least: float, when: Ints, unless: tuple[Ints, ...] = ()) -> None:
        """Make the goods' amounts sum to `least` if `when` is set and none of `unless` is."""
        if least > 0:
            bought = goods.columns, np.minimum(amounts, least)
            milp.add_row(bought, (when, -least), *((c, least) for c in unless), lower=0)

    penalised = milp.add_columns(int(may_miss and np.isfinite(penalty)))
    milp.add_to_objective("cost", penalised, penalty / order.scale)
    # One portion is topped up. Beside a penalty, that can pay only for free shipping.
    milp.add_row((top_ups.taken, 1), (penalised, np.isinf(free_over)), (used, -1), upper=0)
    if may_miss:
        is_priced = order.portions.value[own.portions] > 0
        minimum_paid = milp.add_columns(int(not is_priced.all()))  # if all the goods are free
        milp.add_to_objective("cost", minimum_paid, min_value / order.scale)
        for priced in own.chosen[is_priced] if len(minimum_paid) else ():
            milp.add_row((minimum_paid, 1), (priced, 1), upper=1)
        require(goods.value, min_value, when=used, unless=(penalised, minimum_paid))
        require(goods.units, terms.min_units[supplier], when=used, unless=(penalised,))
    if np.isfinite(free_over):
        ships_free = milp.add_columns(1)
        milp.add_to_objective("cost", ships_free, -terms.fixed_cost[supplier] / order.scale)
        milp.add_row((ships_free, 1), (used, -1), upper=0)
        require(goods.value, free_over, when=ships_free)
        if rate := terms.freight_rate[supplier]:
            _add_waivable_freight(milp, own, goods, rate / order.scale, ships_free)


def _add_waivable_freight(
    milp: Milp, own: SupplierColumns, goods: Goods, rate: float, ships_free: Ints
) -> None:
    """Charge `rate` times the goods' value, unless the supplier ships free.

    Each of the goods' columns gets a twin that takes its freight off again. The twin is at most the
    column itself, and is 0 unless the binary column `ships_free` is 1.
    """
    columns, first, position = np.unique(goods.columns, return_index=True, return_inverse=True)
    freight, upper = rate * np.bincount(position, goods.value), np.array(milp.upper)[columns]
    waived = milp.add_columns(len(columns), upper=upper)
    milp.add_to_objective("cost", columns, freight)
    milp.add_to_objective("cost", waived, -freight)
    for twin, column in zip(waived, columns, strict=True):
        milp.add_row((twin, 1), (column, -1), upper=0)
    is_option = first < len(own.chosen)
    for of_line in _by_line(waived[is_option], own.lines[first[is_option]]):
        milp.add_row((of_line, 1), (ships_free, -1), upper=0)
    for twin, most in zip(waived[~is_option], upper[~is_option], strict=True):
        milp.add_row((twin, 1), (ships_free, -most), upper=0)


def _add_top_ups(
    milp: Milp, order: OrderArrays, own: SupplierColumns, most_packs: Floats
) -> TopUpColumns:
    """Add the columns of a supplier's top-ups, each allowed only if its portion is bought.

    The top-ups at one offer's own price differ only in how many packs they may add, so they share
    their columns. The value that top-ups add goes into the cost. `most_packs` is what `_most_packs`
    returns, and top-ups that can never pay get no columns.
    """
    top_ups, portion = order.top_ups, run_numbers(order.top_ups.starts)
    useful = np.flatnonzero(np.isin(portion, own.portions) & (most_packs != _NEVER))
    keys = np.where(top_ups.added_units[useful] == 0, -1 - top_ups.offer[useful], useful)
    _, first, column_of = np.unique(keys, return_index=True, return_inverse=True)
    taken, packs = milp.add_columns(len(first)), []
    for position, is_taken in enumerate(taken):
        alike = useful[column_of == position]
        most_of_portion = np.full(len(order.portions.offer), float(_NEVER))
        most_of_portion[portion[alike]] = most_packs[alike]
        fits = most_of_portion[own.portions] != _NEVER
        chosen, most = own.chosen[fits], most_of_portion[own.portions[fits]]
        (further,) = milp.add_columns(1, upper=most.max())
        packs.append(further)
        milp.add_row((is_taken, 1), (chosen, -1), upper=0)
        milp.add_row((further, 1), (is_taken, -most.max()), upper=0)
        if len(alike) > 1:
            milp.add_row((further, 1), (chosen, -most), upper=0)
    numbers, with_freight = useful[first], 1 + order.terms.sure_rate()[own.supplier]
    milp.add_to_objective("cost", taken, top_ups.added_value[numbers] * with_freight / order.scale)
    milp.add_to_objective("cost", packs, top_ups.pack_price[numbers] * with_freight / order.scale)
    return TopUpColumns(numbers, taken, np.array(packs, np.int64))


def _most_packs(order: OrderArrays) -> Floats:
    """Return an upper bound on each top-up's further packs, or _NEVER if it can never pay."""
    top_ups, terms, portion = order.top_ups, order.terms, run_numbers(order.top_ups.starts)
    price, free_over = top_ups.pack_price, np.nan_to_num(terms.free_over, posinf=0)
    for_minimums = top_up_packs(order, terms.min_value, terms.min_units)
    for_shipping = top_up_packs(order, free_over, terms.min_units)
    saving = terms.most_freight_saved()[order.portions.supplier[portion]]
    worth_the_saving = np.ceil(saving / np.where(price > 0, price, np.inf))
    most = np.maximum(for_minimums, np.minimum(for_shipping, for_minimums + worth_the_saving))
    # A top-up can pay only while its value is within the freight that it may save, plus what the
    # minimums cost otherwise: the penalty, or the cheapest sure top-up of the portion alone.
    reaches = (for_minimums <= top_ups.sure_room) & (price > 0)
    enough = terms.penalty[order.portions.supplier]
    np.minimum.at(enough, portion[reaches], (top_ups.added_value + for_minimums * price)[reaches])
    left = enough[portion] + saving - top_ups.added_value
    with np.errstate(divide="ignore", invalid="ignore"):
        most = np.fmin(np.minimum(most, top_ups.room), np.ceil(left / price))
    is_useful = ((most > 0) | (top_ups.added_units > 0)) & (left >= 0)
    return np.where(is_useful, most, _NEVER)
