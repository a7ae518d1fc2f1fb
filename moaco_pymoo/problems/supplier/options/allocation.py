"""The cheapest way to divide a line among some price schedules, by branch and bound on whole packs.

A *price schedule* is a supplier's offers for one line that differ only in price and minimum
quantity, and each of those is a *tier*. A *portion* is some packs that are bought at one tier.
Prices and costs are in *ticks*, of which `OrderArrays.scale` make one unit of the currency.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from moaco_pymoo.problems.supplier.offers.breaks import NEARLY

MOST_NODES = 2_000  # after so many nodes, a branch and bound stops and keeps its best so far
MOST_SCHEDULES = 30  # no search is made among more price schedules than this
_IMPROVEMENT = 1 - 1e-11  # a bound must be below this fraction of the best cost, to beat noise


class Tier(NamedTuple):
    """One offer of a price schedule, and how many packs it sells at its price.

    A pack has `size` units. Its `price` counts towards the supplier's minimum and free shipping.
    Its `cost` is that price with any freight in per cent that cannot be waived.
    """

    offer: int
    supplier: int
    size: float
    price: float
    cost: float
    min_packs: float
    max_packs: float
    days_late: float
    late_chance: float  # 0 unless it is an objective

    @property
    def max_units(self) -> float:
        """The most units that it sells at its price, which may be infinite."""
        return self.max_packs * self.size


class Schedule(NamedTuple):
    """A supplier's tiers for one line that differ only in price and minimum quantity.

    `stock` is the units that it can sell in whole packs, and `top` the cheapest tier that sells all
    of them. An option takes at most one portion from each `stock_id`.
    """

    supplier: int
    stock_id: int
    tiers: list[Tier]
    top: Tier
    stock: float

    @classmethod
    def of(cls, tiers: list[Tier], stock_id: int) -> "Schedule":
        """Return the price schedule that has these tiers."""
        top = min(tiers, key=lambda tier: (-tier.max_packs, tier.price))
        return cls(top.supplier, stock_id, tiers, top, top.max_units)


Portion = tuple[Tier, float]  # a tier, and the packs that are bought at it
Option = tuple[Portion, ...]  # a way to buy one line, with its portions in the order of the offers


class _Relaxation(NamedTuple):
    """The cheapest way to buy some units if packs could be divided."""

    cost: float  # infinite if there is no way
    first_packs: float  # the packs beyond its minimum that the first undecided tier sells


class CheapestAllocation:
    """Finds the cheapest way to buy `need` units or more, with one portion from every schedule.

    Attributes:
        best: That option, or an empty one if none was found.
        proven: False if the search was cut short at `MOST_NODES`, or skipped for having more than
            `MOST_SCHEDULES` schedules. `best` may then be dearer than the cheapest, or empty.
    """

    def __init__(self, schedules: Sequence[Schedule], need: float) -> None:
        """Run the whole search, and leave its result in `best` and `proven`."""
        self.best: Option = ()
        self._cost, self._nodes = math.inf, 0
        self.proven = False
        if len(schedules) > MOST_SCHEDULES:
            return
        # Only multiples of the packs' common divisor can be bought. Without rounding the need up
        # to one, no bound would be tight and equal prices would make a long search.
        millionths = [schedule.top.size * 1e6 for schedule in schedules]
        if all(math.isclose(size, round(size), rel_tol=1e-14) for size in millionths):
            divisor = math.gcd(*map(round, millionths)) / 1e6
            need = math.ceil(need / divisor) * divisor * NEARLY
        choices = []
        for schedule in schedules:
            others = sum(other.stock for other in schedules if other is not schedule)
            choices.append([tier for tier in schedule.tiers if tier.max_units + others >= need])
        for tiers in itertools.islice(itertools.product(*choices), MOST_NODES + 1):
            # The smallest packs come last, where their number follows from the others'.
            self._tiers = sorted(tiers, key=lambda tier: -tier.size)
            unit_costs = [tier.cost / tier.size for tier in self._tiers]
            self._cheapest_first = sorted(range(len(tiers)), key=unit_costs.__getitem__)
            self._nodes += 1
            missing = need - sum(tier.min_packs * tier.size for tier in tiers)
            cost = sum(tier.min_packs * tier.cost for tier in tiers)
            if cost + self._relax(0, missing).cost < self._cost * _IMPROVEMENT:
                self._branch((), missing, cost)
        self.proven = self._nodes <= MOST_NODES

    def _branch(self, decided: tuple[float, ...], missing: float, cost: float) -> None:
        """Try each promising number of packs for the next tier, and keep any cheaper option found.

        Args:
            decided: The packs of the tiers before it, beyond their minimums.
            missing: The units that these and all the minimums leave to be bought.
            cost: What these and all the minimums cost.
        """
        position = len(decided)
        tier = self._tiers[position]
        enough = max(math.ceil(missing / tier.size), 0)
        if position == len(self._tiers) - 1:
            if tier.min_packs + enough <= tier.max_packs and cost + enough * tier.cost < self._cost:
                self._cost = cost + enough * tier.cost
                portions = zip(self._tiers, (*decided, enough), strict=True)
                self.best = tuple(sorted((own, own.min_packs + packs) for own, packs in portions))
            return
        # The bound is convex in the packs, so it rises on both sides of the relaxed optimum.
        start = math.floor(self._relax(position, missing).first_packs)
        most = int(min(enough, tier.max_packs - tier.min_packs))
        for side in (range(start, -1, -1), range(start + 1, most + 1)):
            for packs in side:
                rest, paid = missing - packs * tier.size, cost + packs * tier.cost
                bound = paid + self._relax(position + 1, rest).cost
                if bound >= self._cost * _IMPROVEMENT or self._nodes > MOST_NODES:
                    break
                self._nodes += 1
                self._branch((*decided, packs), rest, paid)

    def _relax(self, first: int, missing: float) -> _Relaxation:
        """Return the cheapest way to buy the missing units if packs could be divided.

        Only the tiers from position `first` on are used, and only their packs beyond their
        minimums. The cost is infinite if they have too few.
        """
        cost = first_packs = 0.0
        for position in self._cheapest_first:
            if position >= first and missing > 0:
                tier = self._tiers[position]
                room = tier.max_packs - tier.min_packs
                packs = min(missing / tier.size, room)
                missing = missing - packs * tier.size if packs == room else 0.0
                cost += packs * tier.cost
                if position == first:
                    first_packs = packs
        return _Relaxation(math.inf if missing > 0 else cost, first_packs)
