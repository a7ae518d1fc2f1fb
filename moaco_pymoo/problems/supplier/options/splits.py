"""The further options of a line whose offers have too little stock.

A split takes all of some stocks, which together are less than the line needs, and the rest from one
more. Packs and breaks can make that overshoot, so the cheapest way to divide the line among the
same price schedules is an option too, and so are those of `reallocation`.

A *portion* is what an option buys under one offer. A *threshold* is a supplier's minimum or its
free shipping. A *price schedule* is a supplier's offers for one line that differ only in price and
minimum quantity, and each of those is a *tier*. A *group* is price schedules that cover a line
together.
"""

import itertools
import math
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple

import moocore
import numpy as np

from moaco_pymoo.problems.supplier.offers.breaks import NEARLY
from moaco_pymoo.problems.supplier.options.allocation import (
    CheapestAllocation,
    Option,
    Portion,
    Schedule,
    Tier,
)
from moaco_pymoo.problems.supplier.options.reallocation import (
    ObjectiveColumn,
    all_allocations,
    allocations_to_thresholds,
    portion_from,
)
from moaco_pymoo.problems.supplier.options.thresholds import Supplier

# For each option that a line may keep: the nodes of the search for groups, and the groups found.
_NODES_PER_OPTION, _GROUPS_PER_OPTION = 25, 4
_MOST_RAISED = 28  # the most variants of one option that are tried; three portions have up to 27


class Line(NamedTuple):
    """A line of the order with its offers."""

    number: int
    need: float
    schedules: list[Schedule]

    def single_offers(self) -> list[Option]:
        """Return the options that cover the line with one offer."""
        options: list[Option] = []
        for tier in (tier for schedule in self.schedules for tier in schedule.tiers):
            packs = max(float(math.ceil(self.need / tier.size * NEARLY)), tier.min_packs)
            if packs <= tier.max_packs:
                options.append(((tier, packs),))
        return options


class Group(NamedTuple):
    """Price lists that cover a line together."""

    sold_out: tuple[Schedule, ...]  # those that sell all of their stock
    last: Schedule  # the one that sells the rest


class Budget(NamedTuple):
    """How much work and how many options one line may take."""

    options: int  # the most options that are kept besides the single offers
    allocations: int  # if `all_allocations` finds more, `allocations_to_thresholds` replaces it
    tries: int  # the most allocations that `all_allocations` may try before it gives up


class Splitter:
    """Finds the options of a line beyond its single offers."""

    def __init__(
        self, suppliers: Sequence[Supplier], columns: Sequence[ObjectiveColumn], budget: Budget
    ) -> None:
        self._suppliers, self._columns, self._budget = suppliers, columns, budget

    def options(self, line: Line, scarce: Collection[int] = ()) -> tuple[list[Option], bool]:
        """Return a line's further options, and whether they are all that a front could need.

        `scarce` has the ids of the stocks that other lines need too. Taking less of one is a merit.
        """
        need, singles, limit = line.need * NEARLY, line.single_offers(), self._budget.options
        most_nodes = _NODES_PER_OPTION * limit
        nodes = list(itertools.islice(_all_groups(line.schedules, need), most_nodes + 1))
        groups = [group for group in nodes if group]
        is_complete = len(nodes) <= most_nodes and len(groups) <= _GROUPS_PER_OPTION * limit
        if not is_complete:
            groups = [*self._greedy_groups(line.schedules, need), *groups[:limit]]
        found, seen, improvable = list(singles), set(), []
        for group in groups:
            found += _sold_out_then_rest(group, need)
            members = (*group.sold_out, group.last)
            if (key := frozenset(schedule.top.offer for schedule in members)) not in seen:
                seen.add(key)
                cheapest = CheapestAllocation(members, need)
                found.append(cheapest.best)
                is_complete &= cheapest.proven
                if cheapest.proven and not self._is_best_in_every_way(members, cheapest.best):
                    improvable.append((members, cheapest.best))
        found = [option for option in dict.fromkeys(found) if _needs_every_portion(option, need)]
        found += self._raised_to_whole_stock(found, line.schedules, need)
        dearer, has_all_dearer = self._dearer_allocations(line.number, improvable, need)
        scarce_offers = [
            {tier.offer for schedule in same for tier in schedule.tiers}
            for same in _by_stock([p for p in line.schedules if p.stock_id in scarce])
        ]
        kept = self._non_dominated(list(dict.fromkeys(found + dearer)), set(singles), scarce_offers)
        if len(kept) > limit:
            return self._most_promising(kept), False
        return kept, is_complete and has_all_dearer

    def _is_best_in_every_way(self, group: Sequence[Schedule], cheapest: Option) -> bool:
        """Return True if no other division among these price schedules can beat the cheapest one.

        The test is cautious, so False means only that one might.
        """
        for schedule in group:
            supplier = self._suppliers[schedule.supplier]
            if not supplier.is_best_for_thresholds(schedule, *portion_from(schedule, cheapest)):
                return False
        for column in self._columns:
            figures = {column.of_offer[tier.offer] for schedule in group for tier in schedule.tiers}
            if len(figures) > 1 or (column.per_unit and any(figures)):
                return False
        return True

    def _dearer_allocations(
        self, line: int, groups: list[tuple[tuple[Schedule, ...], Option]], need: float
    ) -> tuple[list[Option], bool]:
        """Return other ways to divide the line, and whether they are all that a front could need.

        `groups` has pairs of some price schedules and the cheapest way to divide the line among
        them.

        If finding all ways would exceed the budget, only those that reach a threshold are sought,
        and the flag is False.
        """
        suppliers, budget = self._suppliers, self._budget
        members = [schedules for schedules, _ in groups]
        found = all_allocations(members, need, suppliers, self._columns, budget.tries)
        if found is not None and len(found) <= budget.allocations:
            return found, True
        likely = itertools.chain.from_iterable(
            allocations_to_thresholds(schedules, cheapest, need, suppliers, line)
            for schedules, cheapest in groups
        )
        tried = itertools.islice(likely, budget.options)
        return [option for option in tried if _needs_every_portion(option, need)], False

    def _greedy_groups(self, schedules: list[Schedule], need: float) -> Iterator[Group]:
        """Yield some groups that are built greedily, for a line that has too many to try them all.

        The price schedules are sorted by each key of `_rankings`: unit cost, unit cost with the
        fixed cost, largest stock, each objective column and any chance of being late. They are sold
        out in that order, and after each a group is yielded for every list that could sell the
        rest.

        This is done with all price schedules, and again with the least late ones that together
        cover the line. A group may be yielded more than once.
        """
        for days in sorted({schedule.top.days_late for schedule in schedules}):
            quickest = [schedule for schedule in schedules if schedule.top.days_late <= days]
            if sum(max(p.stock for p in same) for same in _by_stock(quickest)) >= need:
                break
        rankings = self._rankings(need, any(schedule.top.late_chance for schedule in schedules))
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

    def _rankings(self, need: float, by_chance: bool) -> list[Callable[[Schedule], float]]:
        """Return the sort keys by which price schedules are taken greedily, the lowest first.

        They are the unit cost; the unit cost plus the supplier's fixed cost per line, spread over
        the units that the list can supply; the negated stock; each column that is an objective;
        and, with `by_chance`, the chance of being late. All go by the list's `top` tier.
        """

        def unit_cost(schedule: Schedule) -> float:
            return schedule.top.cost / schedule.top.size

        def with_fixed_cost(schedule: Schedule) -> float:
            fixed_cost = self._suppliers[schedule.supplier].fixed_cost_per_line
            return unit_cost(schedule) + fixed_cost / min(schedule.stock, need)

        def by_column(column: ObjectiveColumn) -> Callable[[Schedule], float]:
            return lambda schedule: column.of_offer[schedule.top.offer]

        # Taking the largest stocks first covers the line whenever any choice of stocks can.
        def largest_stock(schedule: Schedule) -> float:
            return -schedule.stock

        rankings = [unit_cost, with_fixed_cost, largest_stock, *map(by_column, self._columns)]
        return [*rankings, lambda schedule: schedule.top.late_chance] if by_chance else rankings

    def _raised_to_whole_stock(
        self, options: list[Option], schedules: list[Schedule], need: float
    ) -> list[Option]:
        """Return variants of the options in which one or more portions grow to their whole stock.

        A portion is raised only if its whole stock is below one of its supplier's thresholds, that
        supplier has other stocks, and the added value is less than the threshold may save. The
        options themselves are not returned, and nor is a variant with a portion that it does not
        need.

        The evaluation's *top-up*, which buys more than is needed to reach a threshold, adds to one
        portion only. With these variants, several portions can reach a threshold together.
        """
        whole_stocks: dict[int, list[tuple[Tier, float]]] = {}  # by offer: tiers and their saving
        for schedule in schedules:
            supplier = self._suppliers[schedule.supplier]
            savings = [
                threshold.saving
                for threshold in supplier.thresholds
                if all(tier.max_packs < threshold.packs_to_reach(tier) for tier in schedule.tiers)
            ]
            if savings and schedule.stock < math.inf and supplier.n_stocks > 1:
                most_valuable = max(schedule.tiers, key=lambda tier: tier.max_packs * tier.price)
                own = [
                    (tier, max(savings)) for tier in dict.fromkeys((schedule.top, most_valuable))
                ]
                whole_stocks |= {tier.offer: own for tier in schedule.tiers}

        def variants(tier: Tier, packs: float) -> Iterator[Portion]:
            """Yield a portion as it is, and then raised where that costs less than it may save."""
            yield tier, packs
            for whole, saving in whole_stocks.get(tier.offer, ()):
                added = whole.max_packs * whole.price - packs * tier.price
                if whole.max_packs > packs and added < saving:
                    yield whole, whole.max_packs

        raised = []
        for option in options:
            combinations = itertools.product(*itertools.starmap(variants, option))
            raised += [tuple(sorted(c)) for c in itertools.islice(combinations, 1, _MOST_RAISED)]
        return [option for option in raised if _needs_every_portion(option, need)]

    def _criteria(self, option: Option) -> tuple[float, ...]:
        """Return an option's cost, its days late, its chance of being late, and its columns."""
        criteria = [
            sum(tier.cost * packs for tier, packs in option),
            max(tier.days_late for tier, _ in option),
            _late_chance(option),
        ]
        units = sum(tier.size * packs for tier, packs in option)
        for column in self._columns:
            total = sum(column.of_offer[tier.offer] * tier.size * packs for tier, packs in option)
            criteria.append(total if column.per_unit else total / units)
        return tuple(criteria)

    def _non_dominated(
        self, options: list[Option], singles: set[Option], scarce_offers: list[set[int]]
    ) -> list[Option]:
        """Return the options that some front could need, cheapest first and without the `singles`.

        An option is dominated by one that is no worse in any criterion and adds no supplier. Both
        must also buy the very same from each supplier that rewards buying, or else both enough for
        all of its thresholds. `scarce_offers` has the offers of each scarce stock, and the units
        taken from each are further criteria.
        """

        def criteria_of(option: Option) -> tuple[float, ...]:
            draws = [
                sum(tier.size * packs for tier, packs in option if tier.offer in offers)
                for offers in scarce_offers
            ]
            return (*self._criteria(option), *draws)

        comparable: dict[frozenset[Portion | int], list[tuple[set[int], tuple[float, ...]]]] = {}
        kept = []
        for criteria, _, option in sorted((criteria_of(o), len(o), o) for o in options):
            used = {tier.supplier for tier, _ in option}
            rewarded_portions = frozenset(
                tier.supplier if packs >= supplier.packs_for_all_thresholds(tier) else (tier, packs)
                for tier, packs in option
                if (supplier := self._suppliers[tier.supplier]).rewards_buying
            )
            rivals = comparable.setdefault(rewarded_portions, [])
            if not any(
                rival_uses <= used and all(a <= b for a, b in zip(rival, criteria, strict=True))
                for rival_uses, rival in rivals
            ):
                rivals.append((used, criteria))
                kept.append(option)
        return [option for option in kept if option not in singles]

    def _most_promising(self, options: list[Option]) -> list[Option]:
        """Return as many of the options as the budget allows, in their given order.

        The best in each criterion come first, and then the others by Pareto rank, with ties going
        to the lowest total cost. The criteria are that cost, which includes the suppliers' fixed
        costs per line, the figures of `_criteria`, and the number of portions.
        """
        fixed_costs = [
            sum(self._suppliers[tier.supplier].fixed_cost_per_line for tier, _ in option)
            for option in options
        ]
        criteria = np.array([(*self._criteria(option), len(option)) for option in options])
        total_cost = criteria[:, 0] + fixed_costs
        criteria = np.column_stack((total_cost, criteria))
        ranks = moocore.pareto_rank(criteria)
        ranks[criteria.argmin(axis=0)] = -1
        best = np.lexsort((total_cost, ranks))[: self._budget.options]
        return [options[k] for k in np.sort(best)]


def _all_groups(schedules: list[Schedule], need: float) -> Iterator[Group | None]:
    """Yield every group, and None at each other node so that the caller can bound the work."""
    short = [schedule for schedule in schedules if schedule.stock < need]
    stocks = _by_stock(sorted(short, key=lambda schedule: -schedule.stock))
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


def _sold_out_then_rest(group: Group, need: float) -> Iterator[Option]:
    """Yield a group's usual splits, one for each tier at which its last list can sell the rest."""
    portions = [(schedule.top, schedule.top.max_packs) for schedule in group.sold_out]
    rest = need - sum(schedule.stock for schedule in group.sold_out)
    for tier in group.last.tiers:
        if (packs := max(math.ceil(rest / tier.size), tier.min_packs)) <= tier.max_packs:
            yield tuple(sorted([*portions, (tier, float(packs))]))


def _needs_every_portion(option: Option, need: float) -> bool:
    """Return whether an option is not empty, and falls short without any one of its portions."""
    units = [tier.size * packs for tier, packs in option]
    return bool(units) and sum(units) - min(units) < need


def _late_chance(option: Option) -> float:
    """Return the chance that some portion is late.

    Suppliers are late independently of each other. One with several portions counts its worst.
    """
    of_supplier: dict[int, float] = {}
    for tier, _ in option:
        of_supplier[tier.supplier] = max(of_supplier.get(tier.supplier, 0.0), tier.late_chance)
    return 1 - math.prod(1 - chance for chance in of_supplier.values())


def _by_stock(schedules: list[Schedule]) -> list[list[Schedule]]:
    """Return the price schedules grouped by the stock that they draw on."""
    grouped: dict[int, list[Schedule]] = {}
    for schedule in schedules:
        grouped.setdefault(schedule.stock_id, []).append(schedule)
    return list(grouped.values())
