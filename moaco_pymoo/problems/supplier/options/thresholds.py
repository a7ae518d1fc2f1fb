"""What a supplier's thresholds mean for the options of a single line.

A *threshold* is an amount from which a supplier's order gets cheaper: its minimums, or its free
shipping. It can pay to buy more of a split line from a supplier that is just below one.

A *pack* is the quantity in which an offer is sold, and a *tier* is one offer of a schedule.
*Freight in per cent* is freight that is charged as a percentage of the value of the goods.
"""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from moaco_pymoo.core.compiled import Bools
from moaco_pymoo.problems.supplier.offers.breaks import NEARLY
from moaco_pymoo.problems.supplier.options.allocation import Schedule, Tier
from moaco_pymoo.problems.supplier.options.arrays import Terms

MOST_OTHER_LINES = 12  # about how many of a supplier's other lines are counted towards a threshold


class Threshold(NamedTuple):
    """The value and the units that an order must reach, and the most that reaching them saves."""

    value: float
    units: float
    saving: float

    def packs_to_reach(self, tier: Tier) -> float:
        """Return the fewest packs of a tier that reach the threshold alone, whatever its stock.

        That is infinite if free packs would have to reach a value.
        """
        if self.value > 0 and not tier.price:
            return math.inf
        for_value = self.value / tier.price if tier.price else 0
        return math.ceil(max(for_value, self.units / tier.size) * NEARLY)


class Sale(NamedTuple):
    """A supplier's cheapest offer that covers a line or, if none does, its largest offer."""

    line: int
    value: float
    units: float


class Supplier(NamedTuple):
    """A supplier's terms, as the search for splits needs them.

    Attributes:
        fixed_cost_per_line: Its fixed cost, divided by the number of lines that it offers.
        rewards_buying: Whether it has a threshold, or merely using it improves an objective.
        sales: One for each line that it offers, by unit price relative to the line's lowest.
    """

    fixed_cost_per_line: float
    rewards_buying: bool
    has_waivable_rate: bool  # whether free shipping saves a freight in per cent
    thresholds: list[Threshold]
    sales: list[Sale]
    n_stocks: int  # how many pairs of a line and a stock it offers

    def packs_for_all_thresholds(self, tier: Tier) -> float:
        """Return the fewest packs of a tier that reach all of the supplier's thresholds alone.

        That is 0 if it has no threshold, and infinite if free packs would have to reach a value.
        """
        return max((threshold.packs_to_reach(tier) for threshold in self.thresholds), default=0)

    def is_best_for_thresholds(self, schedule: Schedule, tier: Tier, packs: float) -> bool:
        """Return True if no other portion from this schedule could make the supplier charge less.

        That is so if these packs of this tier reach all thresholds. It is so too if they are the
        most packs and the most value that the schedule sells, and free shipping would save no
        freight in per cent.
        """
        if packs >= self.packs_for_all_thresholds(tier):
            return True
        return not self.has_waivable_rate and all(
            other.max_packs <= packs and other.max_packs * other.price <= packs * tier.price
            for other in schedule.tiers
        )

    def remaining_thresholds(self, line: int) -> list[Threshold]:
        """Return what a line must add to reach each threshold, alone or beside other lines.

        The supplier's other lines are added one by one, in the order of `sales`. Only its first
        `MOST_OTHER_LINES + 1` sales are looked at.
        """
        others = [sale for sale in self.sales[: MOST_OTHER_LINES + 1] if sale.line != line]
        remaining = []
        for threshold in self.thresholds:
            value, units = threshold.value, threshold.units
            for sale in [Sale(line, 0.0, 0.0), *others]:
                value, units = value - sale.value, units - sale.units
                if value > 0 or units > 0:
                    remaining.append(Threshold(value, units, threshold.saving))
        return remaining


def suppliers_of(offers: pd.DataFrame, terms: Terms, is_rewarded: Bools) -> list[Supplier]:
    """Return a `Supplier` for each supplier, in the order of `terms`.

    `is_rewarded` says of each supplier whether merely using it improves an objective.
    """
    n_stocks = offers.drop_duplicates(["supplier_index", "line", "stock_id"])["supplier_index"]
    n_stocks = np.bincount(n_stocks)
    rewards_buying = terms.has_threshold() | is_rewarded
    waivable_rate, most_saved = terms.waivable_rate(), terms.most_freight_saved()
    suppliers = []
    for k, sales in enumerate(_sales(offers, len(is_rewarded))):
        min_value, min_units = float(terms.min_value[k]), float(terms.min_units[k])
        penalty, free_over = float(terms.penalty[k]), float(terms.free_over[k])
        thresholds = []
        if min_value > 0 or min_units > 0:
            thresholds.append(Threshold(min_value, min_units, penalty))
        if 0 < free_over < math.inf:
            shortfall = penalty if min_units > 0 else min(penalty, min_value)
            thresholds.append(Threshold(free_over, 0.0, float(most_saved[k]) + shortfall))
        suppliers.append(
            Supplier(
                fixed_cost_per_line=float(terms.fixed_cost[k]) / len(sales),
                rewards_buying=bool(rewards_buying[k]),
                has_waivable_rate=bool(waivable_rate[k]),
                thresholds=thresholds,
                sales=sales,
                n_stocks=int(n_stocks[k]),
            )
        )
    return suppliers


def _sales(offers: pd.DataFrame, n_suppliers: int) -> list[list[Sale]]:
    """Return each supplier's sales, first those whose unit price is nearest the line's lowest."""
    packs = offers["covering_packs"].fillna(offers["max_packs"])
    sales = offers[["supplier_index", "line"]].assign(
        value=packs * offers["pack_price"], units=packs * offers["pack_size"]
    )
    # Of a supplier's offers for a line, the cheapest that covers it is taken, or else the largest.
    sales["rank"] = (-sales["units"]).mask(offers["covering_packs"].notna(), -np.inf)
    sales = sales.sort_values(["rank", "value"]).drop_duplicates(["supplier_index", "line"])
    price = sales["value"] / sales["units"]
    sales["relative_price"] = price / price.groupby(sales["line"]).transform("min")
    ranked = sales.sort_values(["relative_price", "line"])[["supplier_index", *Sale._fields]]
    by_supplier: list[list[Sale]] = [[] for _ in range(n_suppliers)]
    for supplier, *sale in ranked.itertuples(index=False, name=None):
        by_supplier[supplier].append(Sale(*sale))
    return by_supplier
