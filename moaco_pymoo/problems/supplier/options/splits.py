"""The further options of a line whose offers have too little stock.

A split takes all of some stocks, which together are less than the line needs, and the rest from one
more. Packs and breaks can make that overshoot, so the cheapest way to divide the line among the
same price lists is an option too, and so are those of `reallocation`.

A *part* is what an option buys under one offer. A *threshold* is a supplier's minimum or its free
shipping. A *price list* is a supplier's offers for one line that differ only in price and minimum
quantity, and each of those is a *tier*. A *group* is price lists that cover a line together.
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
    Part,
    PriceList,
    Tier,
)
from moaco_pymoo.problems.supplier.options.reallocation import (
    ObjectiveColumn,
    all_allocations,
    allocations_to_thresholds,
    part_from,
)
from moaco_pymoo.problems.supplier.options.thresholds import Supplier

# For each option that a line may keep: the steps of the search for groups, and the groups found.
_STEPS_PER_OPTION, _GROUPS_PER_OPTION = 25, 4
_MOST_RAISED = 28  # the most variants of one option that are tried; three parts have up to 27


class Line(NamedTuple):
    """A line of the order with its offers."""

    number: int
    need: float
    price_lists: list[PriceList]

    def single_offers(self) -> list[Option]:
        """Return the options that cover the line with one offer."""
        options: list[Option] = []
        for tier in (tier for prices in self.price_lists for tier in prices.tiers):
            packs = max(float(math.ceil(self.need / tier.size * NEARLY)), tier.min_packs)
            if packs <= tier.max_packs:
                options.append(((tier, packs),))
        return options


class Group(NamedTuple):
    """Price lists that cover a line together."""

    sold_out: tuple[PriceList, ...]  # those that sell all of their stock
    last: PriceList  # the one that sells the rest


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
        most_steps = _STEPS_PER_OPTION * limit
        steps = list(itertools.islice(_all_groups(line.price_lists, need), most_steps + 1))
        groups = [group for group in steps if group]
        is_complete = len(steps) <= most_steps and len(groups) <= _GROUPS_PER_OPTION * limit
        if not is_complete:
            groups = [*self._greedy_groups(line.price_lists, need), *groups[:limit]]
        found, seen, improvable = list(singles), set(), []
        for group in groups:
            found += _sold_out_then_rest(group, need)
            members = (*group.sold_out, group.last)
            if (key := frozenset(prices.top.offer for prices in members)) not in seen:
                seen.add(key)
                cheapest = CheapestAllocation(members, need)
                found.append(cheapest.best)
                is_complete &= cheapest.proven
                if cheapest.proven and not self._is_best_in_every_way(members, cheapest.best):
                    improvable.append((members, cheapest.best))
        found = [option for option in dict.fromkeys(found) if _needs_every_part(option, need)]
        found += self._raised_to_whole_stock(found, line.price_lists, need)
        dearer, has_all_dearer = self._dearer_allocations(line.number, improvable, need)
        scarce_offers = [
            {tier.offer for prices in same for tier in prices.tiers}
            for same in _by_stock([p for p in line.price_lists if p.stock_id in scarce])
        ]
        kept = self._non_dominated(list(dict.fromkeys(found + dearer)), set(singles), scarce_offers)
        if len(kept) > limit:
            return self._most_promising(kept), False
        return kept, is_complete and has_all_dearer

    def _is_best_in_every_way(self, group: Sequence[PriceList], cheapest: Option) -> bool:
        """Return True if no other division among these price lists can beat the cheapest one.

        The test is cautious, so False means only that one might.
        """
        for prices in group:
            supplier = self._suppliers[prices.supplier]
            if not supplier.is_best_for_thresholds(prices, *part_from(prices, cheapest)):
                return False
        for column in self._columns:
            figures = {column.of_offer[tier.offer] for prices in group for tier in prices.tiers}
            if len(figures) > 1 or (column.per_unit and any(figures)):
                return False
        return True

    def _dearer_allocations(
        self, line: int, groups: list[tuple[tuple[PriceList, ...], Option]], need: float
    ) -> tuple[list[Option], bool]:
        """Return other ways to divide the line, and whether they are all that a front could need.

        `groups` has pairs of some price lists and the cheapest way to divide the line among them.

        If finding all ways would exceed the budget, only those that reach a threshold are sought,
        and the flag is False.
        """
        suppliers, budget = self._suppliers, self._budget
        members = [price_lists for price_lists, _ in groups]
        found = all_allocations(members, need, suppliers, self._columns, budget.tries)
        if found is not None and len(found) <= budget.allocations:
            return found, True
        likely = itertools.chain.from_iterable(
            allocations_to_thresholds(price_lists, cheapest, need, suppliers, line)
            for price_lists, cheapest in groups
        )
        tried = itertools.islice(likely, budget.options)
        return [option for option in tried if _needs_every_part(option, need)], False

    def _greedy_groups(self, price_lists: list[PriceList], need: float) -> Iterator[Group]:
        """Yield some groups that are built greedily, for a line that has too many to try them all.

        The price lists are sorted by each key of `_rankings`: unit cost, unit cost with the fixed
        cost, largest stock, each objective column and any chance of being late. They are sold out
        in that order, and after each a group is yielded for every list that could sell the rest.

        This is done with all price lists, and again with the least late ones that together cover
        the line. A group may be yielded more than once.
        """
        for days in sorted({prices.top.days_late for prices in price_lists}):
            quickest = [prices for prices in price_lists if prices.top.days_late <= days]
            if sum(max(p.stock for p in same) for same in _by_stock(quickest)) >= need:
                break
        rankings = self._rankings(need, any(prices.top.late_chance for prices in price_lists))
        for among, ranking in itertools.product((price_lists, quickest), rankings):
            sold_out: tuple[PriceList, ...] = ()
            others, total = sorted(among, key=ranking), 0.0
            while others:
                if sold_out:
                    yield from (Group(sold_out, p) for p in others if total + p.stock >= need)
                short = [other for other in others if total + other.stock < need]
                if not short or (sold_out and short[0] is not others[0]):
                    break
                sold_out, total = (*sold_out, short[0]), total + short[0].stock
                others = [other for other in others if other.stock_id != short[0].stock_id]

    def _rankings(self, need: float, by_chance: bool) -> list[Callable[[PriceList], float]]:
        """Return the sort keys by which price lists are taken greedily, the lowest first.

        They are the unit cost; the unit cost plus the supplier's fixed cost per line, spread over
        the units that the list can supply; the negated stock; each column that is an objective;
        and, with `by_chance`, the chance of being late. All go by the list's `top` tier.
        """

        def unit_cost(prices: PriceList) -> float:
            return prices.top.cost / prices.top.size

        def with_fixed_cost(prices: PriceList) -> float:
            fixed_cost = self._suppliers[prices.supplier].fixed_cost_per_line
            return unit_cost(prices) + fixed_cost / min(prices.stock, need)

        def by_column(column: ObjectiveColumn) -> Callable[[PriceList], float]:
            return lambda prices: column.of_offer[prices.top.offer]

        # Taking the largest stocks first covers the line whenever any choice of stocks can.
        def largest_stock(prices: PriceList) -> float:
            return -prices.stock

        rankings = [unit_cost, with_fixed_cost, largest_stock, *map(by_column, self._columns)]
        return [*rankings, lambda prices: prices.top.late_chance] if by_chance else rankings

    def _raised_to_whole_stock(
        self, options: list[Option], price_lists: list[PriceList], need: float
    ) -> list[Option]:
        """Return variants of the options in which one or more parts grow to their whole stock.

        A part is raised only if its whole stock is below one of its supplier's thresholds, that
        supplier has other stocks, and the added value is less than the threshold may save. The
        options themselves are not returned, and nor is a variant with a part that it does not need.

        The evaluation's *top-up*, which buys more than is needed to reach a threshold, adds to one
        part only. With these variants, several parts can reach a threshold together.
        """
        whole_stocks: dict[int, list[tuple[Tier, float]]] = {}  # by offer: tiers and their saving
        for prices in price_lists:
            supplier = self._suppliers[prices.supplier]
            savings = [
                threshold.saving
                for threshold in supplier.thresholds
                if all(tier.max_packs < threshold.packs_to_reach(tier) for tier in prices.tiers)
            ]
            if savings and prices.stock < math.inf and supplier.n_stocks > 1:
                most_valuable = max(prices.tiers, key=lambda tier: tier.max_packs * tier.price)
                own = [(tier, max(savings)) for tier in dict.fromkeys((prices.top, most_valuable))]
                whole_stocks |= {tier.offer: own for tier in prices.tiers}

        def variants(tier: Tier, packs: float) -> Iterator[Part]:
            """Yield a part as it is, and then raised wherever that costs less than it may save."""
            yield tier, packs
            for whole, saving in whole_stocks.get(tier.offer, ()):
                added = whole.max_packs * whole.price - packs * tier.price
                if whole.max_packs > packs and added < saving:
                    yield whole, whole.max_packs

        raised = []
        for option in options:
            combinations = itertools.product(*itertools.starmap(variants, option))
            raised += [tuple(sorted(c)) for c in itertools.islice(combinations, 1, _MOST_RAISED)]
        return [option for option in raised if _needs_every_part(option, need)]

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

        comparable: dict[frozenset[Part | int], list[tuple[set[int], tuple[float, ...]]]] = {}
        kept = []
        for criteria, _, option in sorted((criteria_of(o), len(o), o) for o in options):
            used = {tier.supplier for tier, _ in option}
            rewarded_parts = frozenset(
                tier.supplier if packs >= supplier.packs_for_all_thresholds(tier) else (tier, packs)
                for tier, packs in option
                if (supplier := self._suppliers[tier.supplier]).rewards_buying
            )
            rivals = comparable.setdefault(rewarded_parts, [])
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
        costs per line, the figures of `_criteria`, and the number of parts.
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


def _all_groups(price_lists: list[PriceList], need: float) -> Iterator[Group | None]:
    """Yield every group, and None at each other step so that the caller can bound the work."""
    short = [prices for prices in price_lists if prices.stock < need]
    stocks = _by_stock(sorted(short, key=lambda prices: -prices.stock))
    for last in price_lists:
        others = [same for same in stocks if same[0].stock_id != last.stock_id]
        # What the stocks from each place on hold together with the last one.
        sizes = (same[0].stock for same in reversed(others))
        remaining = list(itertools.accumulate(sizes, initial=last.stock))[::-1]
        stack: list[tuple[int, float, tuple[PriceList, ...]]] = [(0, 0.0, ())]
        while stack:
            first, total, sold_out = stack.pop()
            yield Group(sold_out, last) if sold_out and total + last.stock >= need else None
            for place in range(first, len(others)):
                if total + remaining[place] < need:
                    break
                for prices in others[place]:
                    if total + prices.stock < need:
                        stack.append((place + 1, total + prices.stock, (*sold_out, prices)))


def _sold_out_then_rest(group: Group, need: float) -> Iterator[Option]:
    """Yield a group's usual splits, one for each tier at which its last list can sell the rest."""
    parts = [(prices.top, prices.top.max_packs) for prices in group.sold_out]
    rest = need - sum(prices.stock for prices in group.sold_out)
    for tier in group.last.tiers:
        if (packs := max(math.ceil(rest / tier.size), tier.min_packs)) <= tier.max_packs:
            yield tuple(sorted([*parts, (tier, float(packs))]))


def _needs_every_part(option: Option, need: float) -> bool:
    """Return whether an option has parts, and would not cover the line without any one of them."""
    units = [tier.size * packs for tier, packs in option]
    return bool(units) and sum(units) - min(units) < need


def _late_chance(option: Option) -> float:
    """Return the chance that some part is late. Suppliers are late independently of each other."""
    of_supplier: dict[int, float] = {}
    for tier, _ in option:
        of_supplier[tier.supplier] = max(of_supplier.get(tier.supplier, 0.0), tier.late_chance)
    return 1 - math.prod(1 - chance for chance in of_supplier.values())


def _by_stock(price_lists: list[PriceList]) -> list[list[PriceList]]:
    """Return the price lists grouped by the stock that they draw on."""
    grouped: dict[int, list[PriceList]] = {}
    for prices in price_lists:
        grouped.setdefault(prices.stock_id, []).append(prices)
    return list(grouped.values())
