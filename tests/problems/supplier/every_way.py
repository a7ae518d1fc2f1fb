"""An oracle that knows nothing of options: it tries every amount from every price list.

Its rules are those of the manual. A line takes one price list of a supplier, in whole packs within
the stock. Suppliers share a line only if, without one of them, the others have too little.
"""

import itertools
import math

import moocore
import numpy as np

from moaco_pymoo.problems import SupplierSelection
from tests.problems.supplier.orders import all_plans
from tests.problems.supplier.quotations import SlowBuyer, random_quotes, with_percentages


def front_of(F):
    F = np.round(np.asarray(F, float), 8)
    return (
        np.unique(moocore.filter_dominated(F), axis=0)
        if len(F) and F.shape[1] > 1
        else np.sort(F, axis=0)[:1]
    )


def covers(better, worse):
    """Whether each point of one front has one in the other that is as good."""
    return all((better <= point + 1e-7).all(axis=1).any() for point in worse)


def enumerated(problem):
    F, G = problem.evaluate(all_plans(problem), return_values_of=["F", "G"])
    return front_of(F[(G <= 0).all(axis=1)])


def compared(seeds, choices, percentages=False, **shape):
    """Each order, its front, and the oracle's fronts."""
    for seed in seeds:
        tables, entries = random_quotes(seed, **shape), choices[seed % len(choices)]
        tables = with_percentages(tables, seed) if percentages else tables
        slow = SlowBuyer(**tables)
        if slow.lines and (oracle := EveryWay(slow, entries)).is_tried:
            problem = SupplierSelection(**tables, objectives=entries)
            yield seed, problem, enumerated(problem), oracle


class EveryWay:
    """`front` is that of all purchases. `plain_front` is that of the purchases in which each
    supplier has packs to spare on one line at most, as with a top-up, and `tight_front` on none."""

    def __init__(self, slow, entries, most=400_000):
        self.slow, self.names = slow, list(slow.terms)
        lines = [self._ways(item) for item in slow.lines]
        self.is_tried = math.prod(len(line["late"]) for line in lines) <= most
        if not self.is_tried:
            return
        total = lines[0]
        for line in lines[1:]:
            total = {
                key: (total[key][:, None] + own).reshape(-1, *own.shape[1:])
                for key, own in line.items()
            }
        cost, used = self._bills(total["value"], total["units"]), total["units"] > 0
        ratings = [float(terms.rating) for terms in slow.terms.values()]
        values = {
            "cost": cost,
            "late_fraction": total["is_late"] / len(lines),
            "expected_late": total["chance"] / len(lines),
            "days_late": total["late"],
            "suppliers": used.sum(axis=1),
            "co2": total["co2"],
            "per_line(co2)": total["mean_co2"],
            "unit_mean(co2)": total["needed_co2"] / float(sum(map(slow.need, slow.lines))),
            "maximise co2": -total["mean_co2"] / len(lines),
            "rating": used @ ratings,
            "maximise rating": -total["mean_rating"] / len(lines),
        }
        F, is_sold = np.column_stack([values[entry] for entry in entries]), np.isfinite(cost)
        self.front = front_of(F[is_sold])
        self.plain_front = front_of(F[is_sold & (total["spare"] <= 1).all(axis=1)])
        self.tight_front = front_of(F[is_sold & (total["spare"] == 0).all(axis=1)])

    def _bills(self, values, units):
        total = values.sum(axis=1)
        for terms, value, n in zip(self.slow.terms.values(), values.T + 1e-9, units.T, strict=True):
            free_over = math.inf if terms.free_shipping_over is None else terms.free_shipping_over
            is_short = value < float(terms.min_order_value or 0)
            is_short |= n < float(getattr(terms, "min_order_quantity", 0))
            fine = np.where(
                is_short, math.inf if terms.penalty is None else float(terms.penalty), 0
            )
            freight = float(terms.fixed_cost) + float(terms.freight_rate) * (value - 1e-9)
            total += np.where(n > 0, freight * (value < float(free_over)) + fine, 0)
        return total

    def _ways(self, item):
        need, offered = self.slow.need(item), self.slow.offered(item)
        found = []
        for size in range(1, len(self.names) + 1):
            for lists in itertools.combinations(offered, size):
                stocks = [prices.amounts[-1] for prices in lists]
                is_forced = sum(stocks) - max(stocks) < need <= sum(stocks)
                if is_forced and len({prices.supplier for prices in lists}) == size:
                    found.append(self._shares(item, lists, float(need)))
        return {key: np.concatenate([ways[key] for ways in found]) for key in found[0]}

    def _shares(self, item, lists, need):
        tables = [self._amounts(prices, need) for prices in lists]
        rows = np.indices([len(table) for table in tables]).reshape(len(lists), -1)
        parts = np.stack([table[own] for table, own in zip(tables, rows, strict=True)], axis=1)
        units, value, step = parts[parts[:, :, 0].sum(axis=1) >= need].transpose(2, 0, 1)
        bought = units.sum(axis=1)
        spare = (bought - need)[:, None]
        # A part that the line does not need at all is no top-up.
        spares = np.where(spare >= units, 2, spare >= step)
        seller = np.eye(len(self.names))[[self.names.index(prices.supplier) for prices in lists]]
        allowed = self.slow.lines[item].needed_in_days or 28
        late = np.full(len(units), float(max(0, *(prices.days - allowed for prices in lists))))
        co2 = units @ [float(prices.rows[0].co2) for prices in lists]
        rating = units @ [float(self.slow.terms[prices.supplier].rating) for prices in lists]
        return {
            "value": value @ seller,
            "units": units @ seller,
            "spare": spares @ seller,
            "late": late,
            "chance": np.full(len(units), float(self.slow.late_chance(item, lists))),
            "is_late": 1.0 * (late > 0),
            "co2": co2,
            "mean_co2": co2 / bought,
            "needed_co2": co2 / bought * need,
            "mean_rating": rating / bought,
        }

    def _amounts(self, prices, need):
        """Rows of units, value, and the units that can be given up at the same unit price.

        They end where more can gain nothing: past the need, the last break and every threshold.
        """
        terms, rows, before = self.slow.terms[prices.supplier], [], None
        units_cap = max(need, getattr(terms, "min_order_quantity", 0), prices.rows[-1].min_quantity)
        value_cap = max(terms.min_order_value or 0, terms.free_shipping_over or 0)
        for units in prices.amounts:
            value = prices.value(units)
            rows.append((units, value, prices.pack if value / units == before else math.inf))
            before = value / units
            if units >= units_cap and value >= value_cap:
                break
        return np.array(rows, float)
