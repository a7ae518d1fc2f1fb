"""Supplier selection as a MILP."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.problems.milp import Milp
from moaco_pymoo.problems.supplier.options.arrays import OrderArrays, options_and_parts, owners
from moaco_pymoo.problems.supplier.options.breaks import NEARLY
from moaco_pymoo.problems.supplier.options.building import packs_for

if TYPE_CHECKING:
    from moaco_pymoo.problems.supplier.model import SupplierSelection


class Account(NamedTuple):
    """A supplier's columns."""

    supplier: int
    used: Ints
    chosen: Ints  # those of the options in which it has a part
    parts: Ints  # and that part


def why_not_linear(problem: "SupplierSelection") -> str:
    """Return why the problem's settings rule out a MILP, or an empty text if they do not."""
    if problem.arrays.proportional and ("cost" in problem.objectives or problem.n_ieq_constr):
        return (
            "the exact method does not model top_up='proportional'. Use the default top-up, or "
            "moaco_pymoo.exact.enumerate_front if the order is small"
        )
    return ""


def formulate(problem: "SupplierSelection") -> Milp:
    """Return the order as a MILP: a binary for each option and supplier, and packs for top-ups."""
    if reason := why_not_linear(problem):
        raise ValueError(reason)
    order, has_cost = problem.arrays, "cost" in problem.objectives
    milp = Milp(problem.objectives)
    chosen = milp.add_choices(order.offsets)
    for k, score in enumerate(problem.scores):
        milp.add_to_objective(k, chosen, score.of_option / score.divisor)
    options, parts = options_and_parts(order)
    sellers, lines = order.parts.supplier[parts], owners(order.offsets)[options]
    most_packs = _most_packs(order)
    for supplier in np.unique(sellers):
        own = sellers == supplier
        account = Account(supplier, milp.add_columns(1), chosen[options[own]], parts[own])
        weights = [score.of_supplier[supplier] / score.divisor for score in problem.scores]
        for k, weight in enumerate(weights):
            milp.add_to_objective(k, account.used, weight)
        for rivals in np.split(account.chosen, np.flatnonzero(np.diff(lines[own])) + 1):
            milp.add_row((rivals, 1), (account.used, -1), upper=0)
        if min(weights) < 0:
            milp.add_row((account.chosen, 1), (account.used, -1), lower=0)
        if has_cost or (problem.n_ieq_constr and np.isinf(order.terms.penalty[supplier])):
            _add_terms(milp, order, account, most_packs)
    return milp


def _add_terms(milp: Milp, order: OrderArrays, account: Account, most_packs: Floats) -> None:
    """A supplier that is used meets its minimums or is paid off, and may ship for free."""
    parts, steps, used = order.parts, order.steps, account.used
    fixed_cost, min_value, min_units, penalty, free_over = (
        figures[account.supplier] for figures in order.terms
    )
    value, units = parts.value[account.parts], parts.units[account.parts]
    may_miss = (value < min_value * NEARLY).any() or (units < min_units * NEARLY).any()
    if not may_miss and np.isinf(free_over):
        return
    own, topped, packs = _add_top_ups(milp, order, account, most_packs)

    def reach(least: float, *waivers: tuple[Ints, float], of_value: bool = True) -> None:
        columns = account.chosen, topped, packs
        weights = (
            (value, steps.value[own], steps.pack_price[own])
            if of_value
            else (units, steps.units[own], steps.pack_size[own])
        )
        bought = [(c, np.minimum(w, least)) for c, w in zip(columns, weights, strict=True)]
        if least > 0:
            milp.add_row(*bought, *((c, sign * least) for c, sign in waivers), lower=0)

    fined = milp.add_columns(int(may_miss and np.isfinite(penalty)))
    milp.add_to_objective("cost", fined, penalty / order.scale)
    # One part is topped up. Beside a penalty, that can pay only for free shipping.
    milp.add_row((topped, 1), (fined, np.isinf(free_over)), (used, -1), upper=0)
    if may_miss:
        paid = milp.add_columns(int((value == 0).any()))  # for goods that are all free
        milp.add_to_objective("cost", paid, min_value / order.scale)
        for priced in account.chosen[value > 0] if len(paid) else ():
            milp.add_row((paid, 1), (priced, 1), upper=1)
        reach(min_value, (fined, 1), (paid, 1), (used, -1))
        reach(min_units, (fined, 1), (used, -1), of_value=False)
    if np.isfinite(free_over):
        free = milp.add_columns(1)
        milp.add_to_objective("cost", free, -fixed_cost / order.scale)
        milp.add_row((free, 1), (used, -1), upper=0)
        reach(free_over, (free, -1))


def _add_top_ups(
    milp: Milp, order: OrderArrays, account: Account, most_packs: Floats
) -> tuple[Ints, Ints, Ints]:
    """The steps that may be taken, and for each a binary and the further packs.

    The parts of one offer share the step at its own price, which differs in its room alone.
    """
    steps, part = order.steps, owners(order.steps.starts)
    own = np.flatnonzero(np.isin(part, account.parts) & (most_packs >= 0))
    keys = np.where(steps.units[own] == 0, -1 - steps.offer[own], own)
    _, first, shared = np.unique(keys, return_index=True, return_inverse=True)
    topped, packs = milp.add_columns(len(first)), []
    for number, is_topped in enumerate(topped):
        alike = own[shared == number]
        most = np.full(len(order.parts.offer), -1.0)
        most[part[alike]] = most_packs[alike]
        fits = most[account.parts] >= 0
        chosen, most = account.chosen[fits], most[account.parts[fits]]
        packs += [*milp.add_columns(1, upper=most.max())]
        milp.add_row((is_topped, 1), (chosen, -1), upper=0)
        milp.add_row((packs[-1], 1), (is_topped, -most.max()), upper=0)
        if len(alike) > 1:
            milp.add_row((packs[-1], 1), (chosen, -most), upper=0)
    milp.add_to_objective("cost", topped, steps.value[own[first]] / order.scale)
    milp.add_to_objective("cost", packs, steps.pack_price[own[first]] / order.scale)
    return own[first], topped, np.array(packs, np.int64)


def _most_packs(order: OrderArrays) -> Floats:
    """The most further packs that any plan takes at each step, or -1 where none takes it."""
    steps, terms, part = order.steps, order.terms, owners(order.steps.starts)
    seller, is_free = order.parts.supplier[part], np.isfinite(terms.free_over)
    for_minimums = packs_for(order, terms.min_value, terms.min_units)
    for_shipping = packs_for(order, np.where(is_free, terms.free_over, 0), terms.min_units)
    saving = (terms.fixed_cost * is_free)[seller]
    worth = np.ceil(saving / np.where(steps.pack_price > 0, steps.pack_price, np.inf))
    most = np.maximum(for_minimums, np.minimum(for_shipping, for_minimums + worth))
    # No plan pays more than its part alone needs for the minimums, and the freight.
    reaches = (for_minimums <= steps.room) & (steps.pack_price > 0)
    enough = terms.penalty[order.parts.supplier]
    np.minimum.at(enough, part[reaches], (steps.value + for_minimums * steps.pack_price)[reaches])
    left = enough[part] + saving - steps.value
    with np.errstate(divide="ignore", invalid="ignore"):
        most = np.fmin(np.minimum(most, steps.room), np.ceil(left / steps.pack_price))
    is_useful = ((most > 0) | (steps.units > 0)) & (left >= 0)
    return np.where(is_useful, most, -1)
