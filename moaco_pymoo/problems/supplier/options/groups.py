"""Finding the groups of price schedules that can cover a line together.

A *price schedule* is a supplier's offers for one line that differ only in price and minimum
quantity, and each of those is a *tier*. In a *group*, some schedules sell all of their stock, which
together is less than the line needs, and one more sells the rest. No two draw on the same stock.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from moaco_pymoo.problems.supplier.options.allocation import Option, Schedule
from moaco_pymoo.problems.supplier.options.reallocation import ObjectiveColumn
from moaco_pymoo.problems.supplier.options.thresholds import Supplier


class Group(NamedTuple):
    """Price schedules that cover a line together."""

    sold_out: tuple[Schedule, ...]  # those that sell all of their stock
    last: Schedule  # the one that sells the rest


def all_groups(schedules: list[Schedule], need: float) -> Iterator[Group | None]:
    """Yield every group that covers `need` units, by a depth-first search.

    Each node of the search that is no group yields None, so that the caller can bound the work.
    """
    short = [schedule for schedule in schedules if schedule.stock < need]
    stocks = by_stock(sorted(short, key=lambda schedule: -schedule.stock))
    for last in schedules:
        others = [same for same in stocks if same[0].stock_id != last.stock_id]
        # What the stocks from each position on hold together with the last one.
        sizes = (same[0].stock for same in reversed(others))
        remaining = list(itertools.accumulate(sizes, initial=last.stock))[::-1]
        stack: list[tuple[int, float, tuple[Schedule, ...]]] = [(0, 0.0, ())]
        while stack:
            first, total, sold_out = stack.pop()
            yield Group(sold_out, last) if sold_out and total + last.stock >= need else None
            for position in range(first, len(others)):
                if total + remaining[position] < need:
                    break
                for schedule in others[position]:
                    if total + schedule.stock < need:
                        stack.append((position + 1, total + schedule.stock, (*sold_out, schedule)))


def greedy_groups(
    schedules: list[Schedule],
    need: float,
    suppliers: Sequence[Supplier],
    columns: Sequence[ObjectiveColumn],
) -> Iterator[Group]:
    """Yield some groups that are built greedily, for a line on which `all_groups` was cut short.

    The schedules are sorted by each key of `_rankings`. They are sold out in that order, starting
    with the first that cannot cover the line alone. After each, a group is yielded for every
    schedule that could sell the rest. That ends once the next schedule in the order could sell the
    rest itself.

    This is done with all schedules, and again with the least late ones that together cover the
    line. A group may be yielded more than once.
    """
    for days in sorted({schedule.top.days_late for schedule in schedules}):
        quickest = [schedule for schedule in schedules if schedule.top.days_late <= days]
        if sum(max(p.stock for p in same) for same in by_stock(quickest)) >= need:
            break
    by_chance = any(schedule.top.late_chance for schedule in schedules)
    rankings = _rankings(need, suppliers, columns, by_chance=by_chance)
    for among, ranking in itertools.product((schedules, quickest), rankings):
        sold_out: tuple[Schedule, ...] = ()
        others, total = sorted(among, key=ranking), 0.0
        while others:
            if sold_out:
                yield from (Group(sold_out, p) for p in others if total + p.stock >= need)
            short = [other for other in others if total + other.stock < need]
            if not short or (sold_out and short[0] is not others[0]):
                break
            sold_out, total = (*sold_out, short[0]), total + short[0].stock
            others = [other for other in others if other.stock_id != short[0].stock_id]


def _rankings(
    need: float,
    suppliers: Sequence[Supplier],
    columns: Sequence[ObjectiveColumn],
    *,
    by_chance: bool,
) -> list[Callable[[Schedule], float]]:
    """Return the sort keys by which schedules are taken greedily, the lowest first.

    They are the unit cost; the unit cost plus the supplier's fixed cost, divided by the lines that
    it offers and by the needed units that the schedule can supply; the negated stock; each column
    that is an objective; and, with `by_chance`, the chance of being late. All go by the schedule's
    `top` tier, which is the cheapest that sells all of its stock.
    """

    def unit_cost(schedule: Schedule) -> float:
        """Return the cost of one unit, with any freight in per cent that cannot be waived."""
        return schedule.top.cost / schedule.top.size

    def with_fixed_cost(schedule: Schedule) -> float:
        """Return the unit cost plus one needed unit's part of the fixed cost per line."""
        fixed_cost = suppliers[schedule.supplier].fixed_cost_per_line
        return unit_cost(schedule) + fixed_cost / min(schedule.stock, need)

    def by_column(column: ObjectiveColumn) -> Callable[[Schedule], float]:
        """Return the key that is the `top` tier's value in this column."""
        return lambda schedule: column.of_offer[schedule.top.offer]

    # Taking the largest stocks first covers the line whenever any choice of stocks can.
    def largest_stock(schedule: Schedule) -> float:
        """Return the negated stock, so that the largest sorts first."""
        return -schedule.stock

    rankings = [unit_cost, with_fixed_cost, largest_stock, *map(by_column, columns)]
    return [*rankings, lambda schedule: schedule.top.late_chance] if by_chance else rankings


def sold_out_then_rest(group: Group, need: float) -> Iterator[Option]:
    """Yield the options that buy a group's sold-out stocks whole, and the rest from its last.

    There is one for each tier of the last schedule that can sell that rest.
    """
    portions = [(schedule.top, schedule.top.max_packs) for schedule in group.sold_out]
    rest = need - sum(schedule.stock for schedule in group.sold_out)
    for tier in group.last.tiers:
        if (packs := max(math.ceil(rest / tier.size), tier.min_packs)) <= tier.max_packs:
            yield tuple(sorted([*portions, (tier, float(packs))]))


def by_stock(schedules: list[Schedule]) -> list[list[Schedule]]:
    """Return the price schedules grouped by the stock that they draw on."""
    grouped: dict[int, list[Schedule]] = {}
    for schedule in schedules:
        grouped.setdefault(schedule.stock_id, []).append(schedule)
    return list(grouped.values())
