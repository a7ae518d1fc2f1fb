"""Ways to divide a split line that cost more than the cheapest way, and may still be on a front.

Moving units to a dearer supplier can reach its minimum or its free shipping, and can improve a
column that is an objective. A *group* is the price schedules among which a line is divided, and an
*allocation* is one such division. A *threshold* is a supplier's minimum or its free shipping. A
*tier* is one offer of a price schedule.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import moocore
import numpy as np

from moaco_pymoo.core.compiled import Floats
from moaco_pymoo.problems.supplier.options.allocation import (
    CheapestAllocation,
    Option,
    Schedule,
    Tier,
)
from moaco_pymoo.problems.supplier.options.thresholds import Supplier

_TRIES_TO_SET_UP = 20  # preparing one choice of tiers takes as long as trying so many allocations


class ObjectiveColumn(NamedTuple):
    """A user's column that is an objective, with its sign such that less is better.

    With `per_unit` it counts for each unit bought, and without it as a mean over a line's units.
    """

    per_unit: bool
    of_offer: Sequence[float]


def all_allocations(
    groups: Sequence[Sequence[Schedule]],
    need: float,
    suppliers: Sequence[Supplier],
    columns: Sequence[ObjectiveColumn],
    most_tries: int,
) -> list[Option] | None:
    """Return the groups' non-dominated ways to divide a line with no pack to spare.

    Only ways that use the same tiers are compared, by `_criteria`. Return None if finding them
    would take more than `most_tries` tries. A try is one combination of packs, and each choice of
    tiers counts as `_TRIES_TO_SET_UP` more.
    """
    searches, tries = [], 0
    for group in groups:
        for tiers in itertools.product(*(schedule.tiers for schedule in group)):
            ranges = _possible_packs(tiers, need)
            # The widest range is not tried, since its packs follow from the others'.
            tries += _TRIES_TO_SET_UP + math.prod(sorted(map(len, ranges))[:-1])
            if tries > most_tries:
                return None
            if all(ranges):
                searches.append((tiers, ranges))
    found = []
    for tiers, ranges in searches:
        packs = _packs_without_surplus(tiers, ranges, need)
        if len(packs) > 1:
            packs = packs[moocore.is_nondominated(_criteria(tiers, packs, suppliers, columns))]
        found += [tuple(sorted(zip(tiers, row, strict=True))) for row in packs.tolist()]
    return found


def allocations_to_thresholds(
    group: Sequence[Schedule],
    cheapest: Option,
    need: float,
    suppliers: Sequence[Supplier],
    line: int,
) -> Iterator[Option]:
    """Yield allocations in which one supplier sells enough to reach a threshold.

    `cheapest` is the group's cheapest allocation, and `line` the line's number. A supplier's
    `remaining_thresholds` are what this line must add to reach a threshold, alone or beside other
    lines. For each that `cheapest` misses, the cheapest allocation found to reach it is yielded, or
    an empty option if none was found. These are the likeliest to matter where `all_allocations` has
    too many to try.
    """
    tier_of = {tier.offer: tier for schedule in group for tier in schedule.tiers}
    for schedule in group:
        others = [other for other in group if other is not schedule]
        tier, packs = portion_from(schedule, cheapest)
        for threshold in suppliers[schedule.supplier].remaining_thresholds(line):
            if packs < threshold.packs_to_reach(tier):
                raised = [
                    own._replace(min_packs=max(own.min_packs, threshold.packs_to_reach(own)))
                    for own in schedule.tiers
                ]
                raised = [
                    own
                    for own in raised
                    if own.min_packs <= own.max_packs and own.min_packs * own.size < need
                ]
                best = CheapestAllocation([schedule._replace(tiers=raised), *others], need).best
                yield tuple((tier_of[own.offer], count) for own, count in best)


def portion_from(schedule: Schedule, option: Option) -> tuple[Tier, float]:
    """Return the tier and the packs that an option buys from one of its price schedules."""
    return next((tier, packs) for tier, packs in option if tier in schedule.tiers)


def _possible_packs(tiers: Sequence[Tier], need: float) -> list[range]:
    """Return, for each tier, the numbers of packs that leave a rest which the others can sell."""
    ranges = []
    for tier in tiers:
        others = [other for other in tiers if other is not tier]
        least_units = max(need - sum(other.max_units for other in others), 0)
        most_units = need - sum(other.min_packs * other.size for other in others)
        least = max(tier.min_packs, math.ceil(least_units / tier.size))
        most = min(tier.max_packs, max(tier.min_packs, math.ceil(most_units / tier.size)))
        ranges.append(range(int(least), int(most) + 1 if most_units > 0 else 0))
    return ranges


def _packs_without_surplus(tiers: Sequence[Tier], ranges: Sequence[range], need: float) -> Floats:
    """Return the allocations that cover `need` and could spare no pack and no portion.

    Each is a row, with the packs of each tier. `ranges` is what `_possible_packs` returns.
    """
    widest = max(range(len(ranges)), key=lambda position: len(ranges[position]))
    size, least, most = np.array([(t.size, t.min_packs, t.max_packs) for t in tiers]).T
    axes = [[0] if position == widest else own for position, own in enumerate(ranges)]
    packs = np.array(list(itertools.product(*axes)), float)
    packs[:, widest] = np.maximum(np.ceil((need - packs @ size) / size[widest]), least[widest])
    surplus = (packs @ size - need)[:, None]
    # A portion at its minimum can only be given up as a whole.
    is_needed = surplus < np.where(packs == least, packs, 1) * size
    return packs[((packs <= most) & is_needed).all(axis=1)]


def _criteria(
    tiers: Sequence[Tier],
    packs: Floats,
    suppliers: Sequence[Supplier],
    columns: Sequence[ObjectiveColumn],
) -> Floats:
    """Return, for each row of packs, figures of which less is better whatever else a plan buys.

    They are the cost, a column of zeros since moocore needs two criteria, the objective columns,
    and the negated packs by which each portion gets towards its supplier's thresholds. Where a
    smaller portion may be better too, those packs also count with a positive sign.
    """
    units = packs * [tier.size for tier in tiers]
    # moocore needs two criteria at least, so the second is a constant.
    criteria = [packs @ [tier.cost for tier in tiers], np.zeros(len(packs))]
    for column in columns:
        total = units @ [column.of_offer[tier.offer] for tier in tiers]
        criteria.append(total if column.per_unit else total / units.sum(axis=1))
    for tier, own_packs in zip(tiers, packs.T, strict=True):
        supplier = suppliers[tier.supplier]
        if supplier.thresholds:
            progress = np.minimum(own_packs, supplier.packs_for_all_thresholds(tier))
            criteria.append(-progress)
            # Below a threshold, a smaller portion can be better too. It pays less freight in per
            # cent, and it has more breaks to be topped up to, which add units cheaply.
            if supplier.has_waivable_rate or supplier.thresholds[0].units > 0:
                criteria.append(progress)
    return np.column_stack(criteria)
