"""Paying a supplier that is below its minimum or its free shipping: by a top-up or a penalty.

These are subroutines of the kernel in `pricing`. They take its arrays of records: `portions`,
`top_ups`, one supplier's `terms` and its ledger `entry`. The supplier's portions in the plan form a
list, which starts at the entry's `last_portion` and goes on through `previous`.

A *portion* is what the plan buys of one line under one offer, and a *top-up* buys more of it. The
*ledger* has an entry of totals for each supplier. A minimum is *strict* if it has no penalty. Money
is in *ticks*, of which `OrderArrays.scale` make one unit of the currency. A *shared stock* is one
on which several lines draw.
"""

from typing import TYPE_CHECKING, Any

import numpy as np

from moaco_pymoo.core.compiled import Ints, subroutine, unsigned
from moaco_pymoo.problems.supplier.offers.breaks import NEARLY
from moaco_pymoo.problems.supplier.options.arrays import NOT_SHARED

if TYPE_CHECKING:
    from moaco_pymoo.problems.supplier.pricing import Extras

Records = np.ndarray  # with named fields
Record = Any  # one of them

NO_PORTION = -1  # ends a supplier's list of portions
NO_TOP_UP, PROPORTIONAL = -1, -2  # in place of a top-up's number

# What a plan buys from one supplier, and how that supplier is paid.
LEDGER_ENTRY = np.dtype(
    [
        ("value", float),
        ("units", float),
        ("last_portion", np.int64),
        ("charge", float),  # the penalty; infinite if a strict minimum is out of reach
        ("top_up", np.int64),
        ("top_up_packs", float),  # the further packs after that top-up's jump (see `TopUps`)
        ("target_value", float),  # what the top-up had to reach
        ("target_units", float),
    ]
)

# What a top-up may aim at.
_MINIMUMS, _MINIMUMS_AND_FREE_SHIPPING, _FREE_SHIPPING_WITH_PENALTY = range(3)


@subroutine
def is_below_minimum(value: float, units: float, min_value: float, min_units: float) -> bool:
    """Return whether a supplier is used, and is below its minimum value or its minimum units."""
    return (units > 0) & ((value < min_value * NEARLY) | (units < min_units * NEARLY))


@subroutine
def cheapest_way_to_pay(
    entry: Record,
    terms: Record,
    portions: Records,
    top_ups: Records,
    previous: Ints,
    extras: "Extras | None",
) -> tuple[float, float]:
    """Choose between a supplier's penalty and its top-ups, and write the choice into its entry.

    Return what the choice adds to the cost, which is negative if it saves more freight, and a
    violation, which is usually 0. If no top-up reaches a strict minimum, the violation is the
    fraction of it that is missing, the added cost is 0, and the entry's `charge` is infinite.

    A top-up may aim at the minimums, at those and free shipping, or at free shipping with the
    penalty paid. Of equally cheap ways, the one without a top-up wins, and then the first of these
    aims. Each aim is met by the cheapest top-up of a single portion. With `extras.proportional`,
    all portions grow by one factor instead, even if that costs more, and a single portion is topped
    up only if they cannot all grow. If all the goods are free, the minimum value may be paid as a
    charge. If no top-up is chosen, the entry's `top_up` is left as it was.
    """
    value, units = entry["value"], entry["units"]
    min_value, min_units = terms["min_value"] * NEARLY, terms["min_units"] * NEARLY
    free_over, is_short = terms["free_over"] * NEARLY, (value < min_value) | (units < min_units)
    freight = (terms["fixed_cost"] + terms["freight_rate"] * value) * (value < free_over)
    entry["charge"] = terms["penalty"] if is_short else 0.0
    best = entry["charge"]
    first_aim = _MINIMUMS if is_short else _MINIMUMS_AND_FREE_SHIPPING
    last_aim = _FREE_SHIPPING_WITH_PENALTY if is_short else _MINIMUMS_AND_FREE_SHIPPING
    if (freight == 0) | (free_over == np.inf):
        last_aim = _MINIMUMS
    for aim in range(first_aim, last_aim + 1):
        charge, target_value, target_units = 0.0, min_value, min_units
        if aim == _FREE_SHIPPING_WITH_PENALTY:
            charge, target_value, target_units = terms["penalty"], free_over, 0.0
        elif aim == _MINIMUMS_AND_FREE_SHIPPING:
            target_value = free_over if free_over > min_value else min_value
        elif value == 0:  # no number of free packs reaches a minimum value, so that is paid instead
            charge, target_value = terms["min_value"], 0.0
        if charge + (target_value - value) - freight >= best:
            continue
        added, number, packs = np.inf, PROPORTIONAL, 0.0
        if extras is not None:  # noqa: SIM102 - numba drops this branch only if it is alone
            if extras.proportional:
                added = _value_of_proportional_top_up(
                    entry, target_value, target_units, portions, top_ups, previous
                )
        if added == np.inf:
            added, number, packs = _cheapest_top_up(
                entry, target_value, target_units, portions, top_ups, previous, extras
            )
        if added == np.inf:
            continue
        more_freight = -freight if value + added >= free_over else terms["freight_rate"] * added
        further = added + charge + more_freight
        if further < best:
            best, entry["charge"] = further, charge
            entry["top_up"], entry["top_up_packs"] = number, packs
            entry["target_value"], entry["target_units"] = target_value, target_units
    if best < np.inf:
        return best, 0.0
    of_value = 1 - value / min_value if value < min_value else 0.0
    of_units = 1 - units / min_units if units < min_units else 0.0
    return 0.0, of_value if of_value > of_units else of_units


@subroutine
def _cheapest_top_up(
    entry: Record,
    target_value: float,
    target_units: float,
    portions: Records,
    top_ups: Records,
    previous: Ints,
    extras: "Extras | None",
) -> tuple[float, int, float]:
    """Find the top-up of a single portion that reaches both targets with the least added value.

    Return that value, the top-up's number, and the packs that it adds after its *jump*, which is
    the rise to the price break that it starts from, if any (see `TopUps`). The value is infinite if
    no top-up reaches them.
    """
    least, best_number, best_packs = np.inf, NO_TOP_UP, 0.0
    position = entry["last_portion"]
    while position != NO_PORTION:
        portion, spare_units = portions[unsigned(position)], np.inf
        if extras is not None:
            spare_units = _spare_shared_units(portion, entry, portions, previous)
        # The top-ups are tried from the last to the first, as the portions are, and a later try
        # wins a tie. So a tie goes to the first line's lowest break.
        number = portion["end_top_up"]
        while number > portion["first_top_up"]:
            number -= 1
            top_up = top_ups[unsigned(number)]
            price, size = top_up["pack_price"], top_up["pack_size"]
            lacking = target_value - entry["value"] - top_up["added_value"]
            for_value = lacking / price if lacking > 0 else 0.0  # infinite for free packs
            for_units = (target_units - entry["units"] - top_up["added_units"]) / size
            packs = np.ceil(for_units if for_units > for_value else for_value)
            added = top_up["added_value"] + packs * price
            fits = (packs <= top_up["room"]) & (top_up["added_units"] + packs * size <= spare_units)
            if fits & (added <= least):  # `added` is NaN for infinitely many free packs
                least, best_number, best_packs = added, number, packs
        position = previous[unsigned(position)]
    return least, best_number, best_packs


@subroutine
def _spare_shared_units(portion: Record, entry: Record, portions: Records, previous: Ints) -> float:
    """Return the units that the plan leaves of a portion's stock, or infinity if not shared."""
    spare = portion["stock"]
    position = entry["last_portion"] if portion["shared_stock"] != NOT_SHARED else NO_PORTION
    while position != NO_PORTION:
        other = portions[unsigned(position)]
        spare -= other["units"] * (other["shared_stock"] == portion["shared_stock"])
        position = previous[unsigned(position)]
    return spare


@subroutine
def _value_of_proportional_top_up(
    entry: Record,
    target_value: float,
    target_units: float,
    portions: Records,
    top_ups: Records,
    previous: Ints,
) -> float:
    """Return the value that is added if all portions grow alike up to the targets.

    This is Algorithm 5 of Bosman (2022). The value is infinite if free goods must reach a value, or
    if a portion would pass its stock or reach a break. Shared stocks are tested cautiously: the
    units added on all of them are summed, and the value is infinite if that sum exceeds what is
    left of the emptiest one.
    """
    if entry["value"] == 0 < target_value:
        return np.inf
    added, shared_units, least_spare = 0.0, 0.0, np.inf
    position = entry["last_portion"]
    while position != NO_PORTION:
        portion = portions[unsigned(position)]
        top_up = top_ups[unsigned(portion["first_top_up"])]
        price = top_up["pack_price"]
        packs = proportional_packs(top_up["packs"], price, entry, target_value, target_units)
        if packs > top_up["room"]:
            return np.inf
        added += price * packs
        if portion["shared_stock"] != NOT_SHARED:
            shared_units += packs * top_up["pack_size"]
            spare = _spare_shared_units(portion, entry, portions, previous)
            least_spare = spare if spare < least_spare else least_spare
        position = previous[unsigned(position)]
    return added if shared_units <= least_spare else np.inf


@subroutine
def proportional_packs(
    packs: float, price: float, entry: Record, target_value: float, target_units: float
) -> float:
    """Return the packs that a portion gains if all of its supplier's portions grow by one factor.

    The factor is the least that takes the supplier's ledger `entry` to both targets, and the result
    is rounded up. The portion has `packs` packs, at `price` each. Free packs grow only for the sake
    of the units.
    """
    for_value = target_value / entry["value"] if price > 0 else 0.0
    for_units = target_units / entry["units"]
    factor = for_units if for_units > for_value else for_value
    return np.ceil(packs * factor) - packs if factor > 1 else 0.0
