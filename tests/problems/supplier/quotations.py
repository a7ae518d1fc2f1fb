"""Small orders with breaks, stock and free shipping, and a slow buyer in exact fractions.

A part is a price list and the units bought from it. A purchase has a list of parts for each item.
"""

import functools
import itertools
import math
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pandas as pd

from moaco_pymoo.exact import exact_front
from moaco_pymoo.problems import SupplierSelection
from tests.problems.supplier.orders import all_plans, exact_rows

RATES = {"EUR": Fraction(1), "USD": Fraction(1, 2)}
BOLTO = {"supplier": "Bolto", "unit_price": 0.8}


def acme(unit_price, **cells):
    return {"supplier": "Acme", "unit_price": unit_price, **cells}


def bolts(*offers, quantity=50, order=None, terms=None, **keywords):
    """An order of bolts, which arrive in 5 days unless stated."""
    offers = pd.DataFrame([{"item": "bolts", "lead_time_days": 5, **offer} for offer in offers])
    names = offers["supplier"].unique()
    suppliers = [{"supplier": name, **(terms or {}).get(name, {})} for name in names]
    order = pd.DataFrame(order or {"item": ["bolts"], "quantity": [quantity]})
    return SupplierSelection(order, offers, pd.DataFrame(suppliers), **keywords)


def cheapest(problem):
    """The least cost, on which the MILP must agree, and that plan's suppliers and units."""
    X = all_plans(problem)
    F, G = problem.evaluate(X, return_values_of=["F", "G"])
    costs = np.where((G <= 0).all(axis=1), F[:, 0], np.inf)
    assert exact_front(problem).F[0, 0] == costs.min()
    plan = problem.plan(X[costs.argmin()])
    return costs.min(), list(zip(plan["supplier"], plan["units"], strict=True))


def random_quotes(seed, *, lines=3, minimums=True, sellers="ABCD", scarce=False):
    random = np.random.default_rng(seed)

    def any_of(*values):
        return values[random.integers(len(values))]

    order, offers = [], []
    for item in [f"i{k}" for k in range(lines)]:
        need = any_of(4, 6, 7.5, 10)
        order.append({"item": item, "quantity": need, "needed_in_days": any_of(None, None, 7, 45)})
        for place, name in enumerate(random.permutation(list(sellers))[: any_of(2, 3, 3, 4)]):
            stock = any_of(None, 3, 4, 5, 9, 14) if place else any_of(None, 8, 12)
            stock = any_of(1, 2, 3, 5) if scarce else stock
            for days in random.permutation([5, 20, 30, 60])[: any_of(1, 1, 1, 2)]:
                per, price = any_of(1, 1, 10), any_of(1, 1.3, 1.7, 2, 2.9)
                alike = {
                    "item": item,
                    "supplier": name,
                    "lead_time_days": days,
                    "pack_size": any_of(1, 1, 2, 3, 2.5),
                    "stock": stock,
                    "price_per": per,
                    "currency": any_of("EUR", "USD"),
                    "co2": any_of(0, 1, 2.5, 4),
                }
                breaks = any_of([0], [0], [2], [1, 4], [0, 8], [1, 5, 12])
                for least, share in zip(breaks, [1, 0.8, 0.5], strict=False):
                    quoted = round(price * per * share, 6)
                    offers.append({**alike, "min_quantity": least, "unit_price": quoted})
    suppliers = pd.DataFrame(
        {
            "supplier": name,
            "fixed_cost": any_of(0, 1.5, 6),
            "min_order_value": any_of(0, 0, 9, 21),
            "min_order_quantity": any_of(0, 0, 0, 11),
            "penalty": any_of(None, None, 1, 7),
            "free_shipping_over": any_of(None, 8, 18),
            "currency": any_of("EUR", "USD"),
            "rating": any_of(-1, 2, 3),
        }
        for name in sellers
    )
    terms = ["min_order_value", "min_order_quantity", "penalty", "free_shipping_over"]
    return {
        "order": pd.DataFrame(order),
        "offers": pd.DataFrame(offers),
        "suppliers": suppliers if minimums else suppliers.drop(columns=terms),
        "rates": pd.DataFrame({"currency": list(RATES), "rate": list(map(float, RATES.values()))}),
    }


def with_percentages(tables, seed):
    """The same order with discounts, freight in per cent and on-time rates."""
    random = np.random.default_rng(seed)
    offers, suppliers = tables["offers"].copy(), tables["suppliers"].copy()
    price_list = offers.groupby(["item", "supplier", "lead_time_days"]).ngroup()
    for column, values in (
        ("discount_percent", [0, 10, 37.5]),
        ("on_time_rate", [np.nan, 0.5, 0.9]),
    ):
        offers[column] = random.choice(values, price_list.max() + 1)[price_list]
    suppliers["freight_percent"] = random.choice([0, 7.5, 40], len(suppliers))
    suppliers["on_time_rate"] = random.choice([np.nan, 0.75], len(suppliers))
    return tables | {"offers": offers, "suppliers": suppliers}


def with_shared_skus(tables, seed):
    """The same order, in which all items are the same few SKUs of each supplier.

    A dear supplier Z has no limit, so that every line can be covered.
    """
    random = np.random.default_rng(seed)
    first = tables["offers"].query("item == 'i0'")
    second_skus = first.assign(lead_time_days=first["lead_time_days"] + 1, min_quantity=0)
    second_skus = second_skus.drop_duplicates("supplier")[:2]
    offers = pd.concat([tables["offers"], second_skus], ignore_index=True)
    place = offers.groupby(["item", "supplier"])["lead_time_days"].rank(method="dense")
    offers["sku"] = offers["supplier"] + place.astype(int).astype(str)
    skus = offers["sku"].unique()
    offers["stock"] = offers["sku"].map({sku: random.choice([5, 7, 9, 16]) for sku in skus})
    unlimited = offers.drop_duplicates("item").assign(
        supplier="Z", sku="Z", stock=np.nan, unit_price=9, price_per=1, min_quantity=0
    )
    z = tables["suppliers"][:1].assign(supplier="Z", min_order_value=0, min_order_quantity=0)
    return tables | {
        "offers": pd.concat([offers, unlimited], ignore_index=True),
        "suppliers": pd.concat([tables["suppliers"], z], ignore_index=True),
    }


class PriceList:
    def __init__(self, rows):
        self.rows, first = rows, rows[0]
        self.supplier, self.pack, self.days = first.supplier, first.pack_size, first.lead_time_days
        self.sku = getattr(first, "sku", (first.supplier, first.item))
        self.stock = first.stock or math.inf
        most = first.stock or 90  # which is past every minimum
        packs = range(max(math.ceil(first.min_quantity / self.pack), 1), most // self.pack + 1)
        self.amounts = [n * self.pack for n in packs]
        self.value = functools.cache(self._value)

    def _value(self, units):
        prices = [
            row.unit_price / row.price_per * RATES[row.currency]
            for row in self.rows
            if row.min_quantity <= units
        ]
        return (
            units * min(prices) * (1 - getattr(self.rows[0], "discount_percent", 0) / Fraction(100))
        )


class SlowBuyer:
    def __init__(self, order, offers, suppliers, rates):
        self.lines = {row.item: row for row in exact_rows(order)}
        self.terms = {row.supplier: row for row in exact_rows(suppliers)}
        for terms in self.terms.values():
            terms.freight_rate = getattr(terms, "freight_percent", 0) / Fraction(100)
            for name in ("fixed_cost", "min_order_value", "penalty", "free_shipping_over"):
                amount = getattr(terms, name, None)
                setattr(terms, name, None if amount is None else amount * RATES[terms.currency])
        grouped = itertools.groupby(
            exact_rows(offers), lambda row: (row.item, row.supplier, row.lead_time_days)
        )
        self.lists = {key: PriceList(list(rows)) for key, rows in grouped}
        for name in self.terms:  # one whose whole stock is below a strict minimum sells nothing
            own = [[p for p in self.offered(item) if p.supplier == name] for item in self.lines]
            wholes = itertools.product(*([(p, n) for p in o for n in p.amounts] for o in own if o))
            is_limited = "sku" not in offers and all(p.rows[0].stock for p in itertools.chain(*own))
            if is_limited and all(self.bill(name, parts) == math.inf for parts in wholes):
                self.lists = {key: p for key, p in self.lists.items() if p.supplier != name}
        self.missing = {item: line.quantity - self.need(item) for item, line in self.lines.items()}
        self.lines = {item: line for item, line in self.lines.items() if self.need(item)}

    def purchase(self, plan, *, topped_up=False):
        """What a plan's table says."""
        purchase = {}
        for row in exact_rows(plan.select_dtypes(exclude=bool)):
            units = row.units if topped_up else row.units - row.top_up_units
            prices = self.lists[row.item, row.supplier, row.lead_time_days]
            purchase.setdefault(row.item, []).append((prices, units))
        return purchase

    def bill(self, name, parts):
        """What a supplier charges for just these parts, or infinity if it refuses them."""
        terms = self.terms[name]
        value, units = sum(p.value(n) for p, n in parts), sum(n for _, n in parts)
        is_free = terms.free_shipping_over is not None and value >= terms.free_shipping_over
        total = value + (0 if is_free else terms.fixed_cost + terms.freight_rate * value)
        if value < (terms.min_order_value or 0) or units < getattr(terms, "min_order_quantity", 0):
            return math.inf if terms.penalty is None else total + terms.penalty
        return total

    def cheapest_bill(self, name, parts):
        """With any larger amount of any one part, unless that lowers the part's value."""
        bills = [self.bill(name, parts)]
        for place, (prices, units) in enumerate(parts):
            for more in prices.amounts:
                if more > units and prices.value(units) <= prices.value(more) < min(bills):
                    others = parts[:place] + parts[place + 1 :]
                    if more + sum(n for p, n in others if p.sku == prices.sku) <= prices.stock:
                        bills.append(self.bill(name, [*others, (prices, more)]))
        return min(bills)

    def cost(self, purchase, bill=None):
        parts = sorted(itertools.chain(*purchase.values()), key=lambda part: part[0].supplier)
        grouped = itertools.groupby(parts, lambda part: part[0].supplier)
        return sum((bill or self.cheapest_bill)(name, list(own)) for name, own in grouped)

    def late_chance(self, item, price_lists):
        """The chance that a line is late, by going through every way in which suppliers can be."""
        chances = {}
        for prices in price_lists:
            rates = [
                getattr(own, "on_time_rate", None)
                for own in (prices.rows[0], self.terms[prices.supplier])
            ]
            rate = next((rate for rate in rates if rate is not None), 1)
            chance = 1 if prices.days > (self.lines[item].needed_in_days or 28) else 1 - rate
            chances[prices.supplier] = max(chance, chances.get(prices.supplier, 0))
        return sum(
            math.prod(
                p if is_late else 1 - p for p, is_late in zip(chances.values(), way, strict=True)
            )
            for way in itertools.product((False, True), repeat=len(chances))
            if any(way)
        )

    def measures(self, purchase):
        """Every objective but cost, by its entry in the setting."""
        late, co2, units_co2, rating = [], [], 0, []
        for item, parts in purchase.items():
            allowed = self.lines[item].needed_in_days or 28
            late.append(max(0, *(prices.days - allowed for prices, _ in parts)))
            units = sum(n for _, n in parts)
            units_co2 += sum(prices.rows[0].co2 * n for prices, n in parts)
            co2.append(sum(prices.rows[0].co2 * n for prices, n in parts) / units)
            rating.append(sum(self.terms[p.supplier].rating * n for p, n in parts) / units)
        used = {prices.supplier for parts in purchase.values() for prices, _ in parts}
        needs = [self.need(item) for item in purchase]
        chances = [
            self.late_chance(item, [p for p, _ in parts]) for item, parts in purchase.items()
        ]
        return {
            "expected_late": Fraction(sum(chances), len(chances)),
            "late_fraction": Fraction(sum(days > 0 for days in late), len(late)),
            "days_late": sum(late),
            "suppliers": len(used),
            "co2": units_co2,
            "per_line(co2)": sum(co2),
            "unit_mean(co2)": np.dot(co2, needs) / sum(needs),
            "maximise co2": -sum(co2) / len(co2),
            "rating": sum(self.terms[name].rating for name in used),
            "maximise rating": -sum(rating) / len(rating),
        }

    def objectives(self, purchase, entries):
        values = self.measures(purchase)
        return [float(self.cost(purchase) if e == "cost" else values[e]) for e in entries]

    def need(self, item):
        """The quantity, or all that there is."""
        most = SimpleNamespace(**dict.fromkeys(self.terms, 0))
        for prices in self.offered(item):
            setattr(most, prices.supplier, max(getattr(most, prices.supplier), prices.amounts[-1]))
        return min(self.lines[item].quantity, sum(vars(most).values()))

    def offered(self, item):
        return [p for (own, *_), p in self.lists.items() if own == item and p.amounts]
