"""The further options of a line whose offers have too little stock.

The simplest split takes all of some stocks, which together are less than the line needs, and the
rest from one more. Packs and breaks can make that overshoot, so the cheapest way to divide the line
among the same price schedules is an option too, and so are those of `reallocation`.

A *portion* is what an option buys under one offer. A *threshold* is a supplier's minimum or its
free shipping. A *price schedule* is a supplier's offers for one line that differ only in price and
minimum quantity, and each of those is a *tier*. A *group* is price schedules that cover a line
together.
"""

import itertools
import math
from collections.abc import Collection, Iterator, Sequence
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
from moaco_pymoo.problems.supplier.options.groups import (
    all_groups,
    by_stock,
    greedy_groups,
    sold_out_then_rest,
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


class Budget(NamedTuple):
    """How much work and how many options one search for a line's splits may take.

    Attributes:
        options: The most options that are kept besides the single offers.
        allocations: If `all_allocations` finds more, `allocations_to_thresholds` replaces it.
        tries: The most tries that `all_allocations` may make before it gives up.
    """

    options: int
    allocations: int
    tries: int


class Splitter:
    """Finds the options of a line beyond its single offers."""

    def __init__(
        self, suppliers: Sequence[Supplier], columns: Sequence[ObjectiveColumn], budget: Budget
    ) -> None:
        """Keep all suppliers by number, the objective columns, and the budget of each search."""
        self._suppliers, self._columns, self._budget = suppliers, columns, budget

    def options(self, line: Line, scarce: Collection[int] = ()) -> tuple[list[Option], bool]:
        """Return a line's further options, and whether they are all that a front could need.

        `scarce` has the ids of the stocks that other lines need too. An option that takes less of
        one is kept even if it is worse otherwise, as far as the budget allows.
        """
        need = line.need * NEARLY
        singles = line.single_offers()
        limit = self._budget.options
        most_nodes = _NODES_PER_OPTION * limit
        nodes = list(itertools.islice(all_groups(line.schedules, need), most_nodes + 1))
        groups = [group for group in nodes if group]
        is_complete = len(nodes) <= most_nodes and len(groups) <= _GROUPS_PER_OPTION * limit
        if not is_complete:
            greedy = greedy_groups(line.schedules, need, self._suppliers, self._columns)
            groups = [*greedy, *groups[:limit]]
        found, seen, improvable = list(singles), set(), []
        for group in groups:
            found += sold_out_then_rest(group, need)
            members = (*group.sold_out, group.last)
            if (key := frozenset(schedule.top.offer for schedule in members)) not in seen:
                seen.add(key)
                cheapest = CheapestAllocation(members, need)
                found.append(cheapest.best)
                is_complete &= cheapest.proven
                if cheapest.proven and not self._is_best_in_every_way(members, cheapest.best):
                    improvable.append((members, cheapest.best))
        found = [option for option in dict.fromkeys(found) if _needs_every_portion(option, need)]
        raised, has_all_raised = self._raised_to_whole_stock(found, line.schedules, need)
        found += raised
        dearer, has_all_dearer = self._dearer_allocations(line.number, improvable, need)
        scarce_offers = [
            {tier.offer for schedule in same for tier in schedule.tiers}
            for same in by_stock([p for p in line.schedules if p.stock_id in scarce])
        ]
        kept = self._non_dominated(list(dict.fromkeys(found + dearer)), set(singles), scarce_offers)
        if len(kept) > limit:
            return self._most_promising(kept), False
        return kept, is_complete and has_all_raised and has_all_dearer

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

    def _raised_to_whole_stock(
        self, options: list[Option], schedules: list[Schedule], need: float
    ) -> tuple[list[Option], bool]:
        """Return variants in which portions grow to their whole stock, and whether they are all.

        A portion is raised only if its whole stock is below one of its supplier's thresholds, that
        supplier offers another line or stock, and the added value is less than the threshold may
        save. The options themselves are not returned, and nor is a variant with a portion that it
        does not need. An option gets fewer than `_MOST_RAISED` variants; the flag is False if one
        has more. A portion may also grow only to the end of the tier that sells the most value.

        The evaluation's *top-up*, which buys more than is needed to reach a threshold, by default
        adds to one portion only. With these variants, several portions can reach a threshold
        together.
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

        raised, is_complete = [], True
        for option in options:
            choices = [list(variants(tier, packs)) for tier, packs in option]
            is_complete &= math.prod(map(len, choices)) <= _MOST_RAISED
            combinations = itertools.product(*choices)
            raised += [tuple(sorted(c)) for c in itertools.islice(combinations, 1, _MOST_RAISED)]
        return [option for option in raised if _needs_every_portion(option, need)], is_complete

    def _criteria(self, option: Option) -> tuple[float, ...]:
        """Return an option's cost, days late, chance of being late, and each objective column."""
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

        An option is dominated by one that is no worse in any criterion and adds no supplier. At
        each supplier that `rewards_buying`, the two must also buy the very same, or each buy enough
        for all of that supplier's thresholds. `scarce_offers` has the offers of each scarce stock,
        and the units taken from each are further criteria.
        """

        def criteria_of(option: Option) -> tuple[float, ...]:
            """Return the option's `_criteria`, and the units that it takes of each scarce stock."""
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

        The best in each criterion are chosen first, and then the others by Pareto rank, with ties
        going to the lowest total cost. The criteria are that cost, which includes the suppliers'
        fixed costs per line, the figures of `_criteria`, and the number of portions.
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


def _needs_every_portion(option: Option, need: float) -> bool:
    """Return whether an option is not empty, and falls short without any one of its portions."""
    units = [tier.size * packs for tier, packs in option]
    return bool(units) and sum(units) - min(units) < need


def _late_chance(option: Option) -> float:
    """Return the chance that some portion is late.

    Suppliers are late independently of each other. For a supplier with several portions, the
    highest of their chances counts.
    """
    of_supplier: dict[int, float] = {}
    for tier, _ in option:
        of_supplier[tier.supplier] = max(of_supplier.get(tier.supplier, 0.0), tier.late_chance)
    return 1 - math.prod(1 - chance for chance in of_supplier.values())
