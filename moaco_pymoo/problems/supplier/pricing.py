"""Evaluating plans: the goods, the freight, any top-ups and penalties, and the other objectives.

The kernel adds up what a plan buys from each supplier in a *ledger*, which has an entry for each
supplier. Most suppliers can be billed from that at once. The few at which a top-up may pay go on to
`top_ups.cheapest_way_to_pay`.

A *portion* is what an option buys under one offer. A *top-up* buys more of it, to reach a
supplier's minimum or free shipping. Money is in *ticks* of `1 / scale` until it is written into F.
A minimum is *strict* if it has no penalty. A *shared stock* is one on which several lines draw.
"""

from typing import NamedTuple

import numpy as np

from moaco_pymoo.core.compiled import Floats, Ints, kernel, subroutine, unsigned
from moaco_pymoo.problems.rounding import rounded_sum
from moaco_pymoo.problems.supplier.offers.breaks import NEARLY
from moaco_pymoo.problems.supplier.options.arrays import NOT_SHARED, OrderArrays
from moaco_pymoo.problems.supplier.top_ups import (
    LEDGER_ENTRY,
    NO_PORTION,
    NO_TOP_UP,
    Records,
    cheapest_way_to_pay,
    is_below_minimum,
)

NO_COLUMN = -1
_PORTIONS_COPIED = 4  # so many portions are copied for every option, even if it has fewer
_LARGEST = 1e300  # stands for an infinite penalty, which could not be multiplied by 0


class OtherObjectives(NamedTuple):
    """The objectives besides cost. Each is a sum over the options and the suppliers in use."""

    columns: Ints  # (objectives,), their columns in F
    of_option: Floats  # (objectives, options), or one row of zeros if there are none
    of_supplier: Floats  # (objectives, suppliers), or no rows if all are 0
    divisors: Floats  # (objectives,)


class Extras(NamedTuple):
    """What only some orders need. The kernel for all others gets None, and compiles sooner."""

    split: bool
    starts: Ints  # option k has the portions members[starts[k] : starts[k + 1]]
    members: Ints  # with spare entries at the end, since more portions are copied than there are
    proportional: bool
    rounds_cost: bool


class Pricing:
    """Evaluates the plans of one order.

    Args:
        cost_column: The column of the cost in F, or NO_COLUMN if it is no objective.
        rounds_cost: Whether to round each plan's cost, to remove the noise of float sums.
    """

    def __init__(
        self, order: OrderArrays, others: OtherObjectives, cost_column: int, rounds_cost: bool
    ) -> None:
        """Copy the order's portions, top-ups and terms into the records that the kernel reads."""
        portions, top_ups = order.portions, order.top_ups._asdict()
        starts = top_ups.pop("starts")
        is_shared = portions.shared_stock != NOT_SHARED
        stock = np.full(len(is_shared), np.inf)
        stock[is_shared] = order.shared_stocks[portions.shared_stock[is_shared]] / NEARLY
        # Each table is one array of records, because every array that is passed slows a call.
        self._portions = _records(
            supplier=portions.supplier,
            value=portions.value,
            units=portions.units,
            first_top_up=starts[:-1],
            end_top_up=starts[1:],
            shared_stock=portions.shared_stock,
            stock=stock,
        )
        self._top_ups, self._terms = _records(**top_ups), _records(**order.terms._asdict())
        self._offsets, self._scale = order.offsets, order.scale
        self._others, self._cost_column = others, cost_column
        self._n_obj = len(others.columns) + (cost_column != NO_COLUMN)
        self._may_ship_free = bool(np.isfinite(order.terms.free_over).any())
        most_portions = np.maximum.reduceat(np.diff(order.starts), order.offsets[:-1]).sum()
        self._n_scratch = (
            len(self._portions) + len(self._terms) + int(most_portions) + _PORTIONS_COPIED
        )
        has_fractions = (others.of_option % 1).any() or (others.of_supplier % 1).any()
        self._extras = None
        if order.split or order.proportional or is_shared.any() or rounds_cost or has_fractions:
            members = np.pad(order.members, (0, _PORTIONS_COPIED))
            self._extras = Extras(
                order.split, order.starts, members, order.proportional, rounds_cost
            )

    def evaluate(self, X: Ints) -> tuple[Floats, Floats]:
        """Return F and G for plans that are within every shared stock.

        G has one column. It sums, over the suppliers whose strict minimum no top-up reaches, the
        fraction of that minimum that is missing.
        """
        return self._evaluate(X, np.empty(len(self._terms), LEDGER_ENTRY))

    def ledger(self, x: Ints) -> Records:
        """Return what one plan buys from each supplier, with each one's top-up and penalty.

        An entry's `value` and `units` are without its `top_up`. Its `charge` is the penalty, which
        is infinite if a strict minimum is out of reach. If all the goods are free, the charge may
        be the minimum value instead. The plan must be within every shared stock.
        """
        ledger = np.zeros(len(self._terms), LEDGER_ENTRY)
        ledger["top_up"] = NO_TOP_UP
        self._evaluate(x[None], ledger)
        return ledger

    def _evaluate(self, X: Ints, ledger: Records) -> tuple[Floats, Floats]:
        """Return F and G, and leave the last plan's totals and charges in the ledger."""
        F, G = np.empty((len(X), self._n_obj)), np.empty((len(X), 1))
        _evaluate_plans(
            X,
            F,
            G,
            ledger,
            np.empty(self._n_scratch, np.int64),
            self._offsets,
            self._portions,
            self._top_ups,
            self._terms,
            self._others,
            self._extras,
            self._cost_column,
            self._scale,
            self._may_ship_free,
        )
        return F, G


def _records(**columns: np.ndarray) -> Records:
    """Return the columns as one array of records with a field for each."""
    fields = [(name, column.dtype) for name, column in columns.items()]
    return np.rec.fromarrays(list(columns.values()), dtype=fields).view(fields, np.ndarray)


@kernel(allocates=False)
def _evaluate_plans(
    X: Ints,
    F: Floats,
    G: Floats,
    ledger: Records,
    scratch: Ints,
    offsets: Ints,
    portions: Records,
    top_ups: Records,
    terms: Records,
    others: OtherObjectives,
    extras: Extras | None,
    cost_column: int,
    scale: float,
    may_ship_free: bool,
) -> None:
    """Write the objectives of the plans X into F, and their violations into G.

    `ledger` is left with the last plan's totals and charges, but an entry's `top_up` is never
    reset. `scratch` is working space, of the size that `Pricing` works out. `may_ship_free` says
    whether any supplier has free shipping. The cost is divided by `scale` and goes into
    `cost_column` of F, unless that is `NO_COLUMN`.
    """
    previous = scratch[
        : len(portions)
    ]  # for each portion, its supplier's portion that was entered before
    pending = scratch[len(portions) :]  # the suppliers at which a top-up may pay
    bought = pending[len(terms) :]  # the portions of one plan
    for plan in range(len(X)):
        x = X[plan]
        total = _fill_ledger(
            x, ledger, previous, bought, offsets, portions, others.of_option, extras
        )
        cost, n_pending = _bill_without_top_ups(ledger, terms, pending, may_ship_free)
        violation = 0.0
        for position in range(n_pending):
            supplier = unsigned(pending[position])
            further, missed = cheapest_way_to_pay(
                ledger[supplier], terms[supplier], portions, top_ups, previous, extras
            )
            cost += further
            violation += missed
        G[plan, 0] = violation
        if cost_column != NO_COLUMN:
            if extras is not None:
                cost = rounded_sum(cost) if extras.rounds_cost else cost
            F[plan, cost_column] = cost / scale
        for k in range(len(others.columns)):
            if k > 0:  # the first was summed while the ledger was filled
                total = 0.0
                for line in range(len(x)):
                    total += others.of_option[k, unsigned(offsets[line] + x[line])]
            if len(others.of_supplier):
                for supplier in range(len(ledger)):
                    total += others.of_supplier[k, supplier] * (ledger[supplier]["units"] > 0)
            if extras is not None:  # noqa: SIM102 - numba drops this branch only if it is alone
                if total != np.floor(total):
                    total = rounded_sum(total) if total > 0 else -rounded_sum(-total)
            F[plan, others.columns[k]] = total / others.divisors[k]


@subroutine
def _fill_ledger(
    x: Ints,
    ledger: Records,
    previous: Ints,
    bought: Ints,
    offsets: Ints,
    portions: Records,
    weights: Floats,
    extras: Extras | None,
) -> float:
    """Enter the portions of the plan x in the ledger, and return its options' sum of `weights[0]`.

    `weights` is `OtherObjectives.of_option`. Summing its first objective on the way saves a second
    pass over the lines. `previous` links each supplier's portions, as `_enter_portion` says, and
    `bought` is working space.
    """
    for supplier in range(len(ledger)):
        entry = ledger[supplier]
        entry["value"], entry["units"], entry["last_portion"] = 0.0, 0.0, NO_PORTION
    total = 0.0
    if extras is not None:  # noqa: SIM102 - numba drops this branch only if it is alone
        if extras.split:
            n_bought = 0
            for line in range(len(x)):
                option = offsets[line] + x[line]
                total += weights[0, unsigned(option)]
                first, end = extras.starts[unsigned(option)], extras.starts[unsigned(option + 1)]
                # A loop of uneven length would be mispredicted on most lines. The next line
                # overwrites whatever is copied beyond this option's portions.
                for k in range(_PORTIONS_COPIED):
                    bought[unsigned(n_bought + k)] = extras.members[unsigned(first + k)]
                for k in range(_PORTIONS_COPIED, end - first):
                    bought[unsigned(n_bought + k)] = extras.members[unsigned(first + k)]
                n_bought += end - first
            for position in range(n_bought):
                _enter_portion(bought[position], portions, ledger, previous)
            return total
    for line in range(len(x)):
        option = offsets[line] + x[line]
        total += weights[0, unsigned(option)]
        _enter_portion(option, portions, ledger, previous)
    return total


@subroutine
def _enter_portion(number: int, portions: Records, ledger: Records, previous: Ints) -> None:
    """Add the portion with this number to its supplier's value and units in the ledger.

    It becomes that entry's `last_portion`, and `previous[number]` is set to the one before.
    """
    portion = portions[unsigned(number)]
    entry = ledger[unsigned(portion["supplier"])]
    entry["value"] = entry["value"] + portion["value"]
    entry["units"] = entry["units"] + portion["units"]
    previous[unsigned(number)], entry["last_portion"] = entry["last_portion"], number


@subroutine
def _bill_without_top_ups(
    ledger: Records, all_terms: Records, pending: Ints, may_ship_free: bool
) -> tuple[float, int]:
    """Return the plan's cost in ticks before any top-up, and how many suppliers are pending.

    A supplier is *pending* if a top-up may pay there, and `pending` then starts with those. The
    cost has the goods and the freight of all suppliers, and the penalties of those that are not
    pending, which are written into their entries' `charge` too.
    """
    # Flags are multiplied in, because branches that depend on the plan are often mispredicted.
    cost, n_pending = 0.0, 0
    for supplier in range(len(ledger)):
        terms, entry = all_terms[supplier], ledger[supplier]
        value, units = entry["value"], entry["units"]
        penalty = terms["penalty"] if terms["penalty"] < _LARGEST else _LARGEST
        is_short = is_below_minimum(value, units, terms["min_value"], terms["min_units"])
        # A penalty that is within the missing value beats any top-up to the minimum.
        may_pay = is_short & (penalty > terms["min_value"] * NEARLY - value)
        freight = terms["fixed_cost"] * (units > 0) + terms["freight_rate"] * value
        if may_ship_free:
            to_free = terms["free_over"] * NEARLY - value
            freight *= to_free > 0
            may_pay |= (to_free > 0) & (to_free < freight + penalty * is_short)
        entry["charge"] = charge = penalty * (is_short & (not may_pay))
        cost += value + freight  # Bosman (2022), equation 2
        cost += charge
        pending[unsigned(n_pending)] = supplier
        n_pending += may_pay
    return cost, n_pending
