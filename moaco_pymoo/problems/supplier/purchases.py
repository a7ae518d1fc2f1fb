"""A plan as tables: its lines, its totals and a purchase order for each supplier.

A *portion* is what the plan buys of one line under one offer. *Ticks* are the units in which the
order's arrays count money, `OrderArrays.scale` of them to one unit of the currency. A minimum is
*strict* if it has no penalty. A *shared stock* is one on which several lines draw. The *currency of
the results* is the one into which all prices are converted for comparing plans.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.problems.indexing import listed
from moaco_pymoo.problems.supplier.offers.breaks import NEARLY
from moaco_pymoo.problems.supplier.offers.currencies import decimals_of
from moaco_pymoo.problems.supplier.offers.quotes import Quotes
from moaco_pymoo.problems.supplier.options.arrays import OrderArrays, run_entries, run_numbers
from moaco_pymoo.problems.supplier.options.building import days_late
from moaco_pymoo.problems.supplier.top_ups import (
    NO_TOP_UP,
    PROPORTIONAL,
    Records,
    proportional_packs,
)
from moaco_pymoo.tables.writing import cell_text

_SIGNIFICANT_DIGITS = 13


@dataclass(frozen=True)
class PurchaseOrder:
    """What to order from one supplier, in its own terms.

    Amounts are rounded to the currency's smallest unit, and the rounded amounts add up.

    Attributes:
        currency: That of its prices or, where these are in several, that of its fixed cost.
        lines: `item`, `sku`, `units`, the quoted `price` for `price_per` units in its `currency`,
            the `amount` in the currency of the purchase order, and the agreed `lead_time_days`.
            Where the problem has them, `description`, `unit`, `discount_percent`, `needed_in_days`
            and `need_by` (a text such as 2025-03-31) follow.
        goods: The sum of the amounts.
        freight: The fixed cost and any freight in per cent, unless shipping is free.
        penalty: The fee for an order below the minimum. If all the goods are free, it may be the
            minimum value itself.
    """

    supplier: str
    currency: str
    lines: pd.DataFrame
    goods: float
    freight: float
    penalty: float
    total: float


class OptionalColumns:
    """The columns that plans and purchase orders have only if the problem has a use for them.

    Args:
        option_late_chances: Each option's chance of being late, or None if that is no objective.
        has_splits: Whether some option has several portions.

    Attributes:
        of_plan: Each column's value for every offer. The order's description and unit are
            preferred to the offer's.
        of_order: The same for purchase orders, where the offer's own are preferred.
        of_option: Each column's value for every option.
    """

    def __init__(
        self, quotes: Quotes, option_late_chances: Floats | None, has_splits: bool
    ) -> None:
        """Decide which columns the problem has a use for, and compute their values once."""
        offers = quotes.offers
        self.of_plan: dict[str, np.ndarray] = {}
        self.of_order: dict[str, np.ndarray] = {}
        self.of_option: dict[str, np.ndarray] = {}
        for name in ("description", "unit"):
            offered = offers[name].to_numpy(object)
            ordered = quotes.lines[name].to_numpy(object)[offers["line"]]
            if (offered != "").any() or (ordered != "").any():
                self.of_plan[name] = np.where(ordered != "", ordered, offered)
                self.of_order[name] = np.where(offered != "", offered, ordered)
        if offers["discount_percent"].any():
            self.of_order["discount_percent"] = offers["discount_percent"].to_numpy()
        if quotes.lines["item"].duplicated().any():  # the days tell an item's lines apart
            days = _as_counts(offers["days_allowed"].to_numpy())
            self.of_plan["needed_in_days"] = self.of_order["needed_in_days"] = days
        elif (stated := quotes.lines["needed_in_days"]).notna().any():
            self.of_order["needed_in_days"] = _as_counts(stated.to_numpy()[offers["line"]])
        if (dates := quotes.lines["need_by"]).notna().any():
            self.of_order["need_by"] = dates.map(cell_text).to_numpy(object)[offers["line"]]
        if option_late_chances is not None:
            for name in ("late_chance", "late_chance_source"):
                self.of_plan[name] = offers[name].to_numpy()
            if has_splits:
                self.of_option["line_late_chance"] = option_late_chances


class Purchase:
    """One plan's portions with their top-ups, and what each supplier charges for them.

    Args:
        x: The plan, which must be within every shared stock.
        ledger: What `Pricing.ledger` returns for it.
    """

    def __init__(
        self,
        quotes: Quotes,
        order: OrderArrays,
        optional: OptionalColumns,
        x: Ints,
        ledger: Records,
    ) -> None:
        """Apply the ledger's top-ups to the plan's portions, and work out the freight."""
        self._quotes, self._optional, self._scale = quotes, optional, order.scale
        portions, top_ups, terms = order.portions, order.top_ups, order.terms
        options = order.offsets[:-1] + x
        positions, self._line = run_entries(order.starts, options)
        self._option = options[self._line]
        portion = order.members[positions]
        self._supplier, self._offer = portions.supplier[portion], portions.offer[portion]
        # Money is in ticks. "Plain" is before any top-up.
        self._plain_units, self._plain_value = portions.units[portion], portions.value[portion]
        self._units, self._value = self._plain_units.copy(), self._plain_value.copy()
        for supplier in np.flatnonzero(ledger["top_up"] != NO_TOP_UP):
            entry = ledger[supplier]
            if entry["top_up"] == PROPORTIONAL:
                grown = np.flatnonzero(self._supplier == supplier)
                taken = top_ups.starts[portion[grown]]
                targets = entry["target_value"], entry["target_units"]
                further = [
                    proportional_packs(top_ups.packs[k], top_ups.pack_price[k], entry, *targets)
                    for k in taken
                ]
            else:
                taken, further = np.array([entry["top_up"]]), [entry["top_up_packs"]]
                grown = np.flatnonzero(portion == run_numbers(top_ups.starts)[taken])
            packs = top_ups.packs[taken] + further
            self._offer[grown] = top_ups.offer[taken]
            self._units[grown] = packs * top_ups.pack_size[taken]
            self._value[grown] = packs * top_ups.pack_price[taken]
        goods = np.bincount(self._supplier, self._value, len(ledger))
        freight = terms.fixed_cost + terms.freight_rate * goods
        self._freight = freight * (goods < terms.free_over * NEARLY)
        self._misses_strict_minimum = np.isinf(ledger["charge"])
        self._penalty = np.where(self._misses_strict_minimum, 0, ledger["charge"])
        self._is_late = days_late(quotes)[self._offer] > 0

    def lines(self) -> pd.DataFrame:
        """Return a row for each portion, in the order of the lines and the currency of the results.

        A supplier's freight and penalty stand on its first row. If the plan misses a strict
        minimum, a column `below_minimum` marks that supplier's rows.
        """
        _, first_rows = np.unique(self._supplier, return_index=True)
        is_first = np.isin(np.arange(len(self._supplier)), first_rows)
        pack_size = np.where(
            self._of_offers("sells_fractions"), np.nan, self._of_offers("pack_size")
        )
        columns = {
            "item": self._of_offers("item"),
            "supplier": self._of_offers("supplier"),
            "quantity": _as_counts(self._units_covered()),
            "units": _as_counts(self._units),
            "top_up_units": _as_counts(self._units - self._plain_units),
            "pack_size": _as_counts(pack_size),
            "unit_price": _without_noise(self._of_offers("unit_price")),
            "value": self._money(self._value),
            "fixed_cost": self._money(self._freight[self._supplier] * is_first),
            "penalty": self._money(self._penalty[self._supplier] * is_first),
            "lead_time_days": self._of_offers("lead_time_days"),
            "late": self._is_late,
            **{name: cells[self._offer] for name, cells in self._optional.of_plan.items()},
            **{name: cells[self._option] for name, cells in self._optional.of_option.items()},
        }
        if self._misses_strict_minimum.any():
            columns["below_minimum"] = self._misses_strict_minimum[self._supplier]
        return pd.DataFrame(columns)

    def totals(self) -> pd.DataFrame:
        """Return a row of totals for each supplier in use, in the currency of the results.

        `lines` and `late_lines` count portions. `value` is without the `top_up`.
        """
        used, position = np.unique(self._supplier, return_inverse=True)
        amounts = {
            "value": np.bincount(position, self._plain_value),
            "fixed_cost": self._freight[used],
            "top_up": np.bincount(position, self._value - self._plain_value),
            "penalty": self._penalty[used],
        }
        columns = {
            "supplier": self._quotes.suppliers["supplier"].to_numpy()[used],
            "lines": np.bincount(position),
            "late_lines": np.bincount(position, self._is_late).astype(np.int64),
            **{name: self._money(ticks) for name, ticks in amounts.items()},
            "total": self._money(np.sum(list(amounts.values()), axis=0)),
        }
        return pd.DataFrame(columns)

    def order_tables(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Return the lines of all purchase orders, and a row of totals for each.

        Prices are as quoted, and amounts are in each purchase order's own currency. A ValueError is
        raised if the plan misses a supplier's strict minimum.
        """
        suppliers = self._quotes.suppliers
        if self._misses_strict_minimum.any():
            raise ValueError(
                "this plan cannot be ordered: stock keeps it below the minimum order of "
                + listed(suppliers["supplier"][self._misses_strict_minimum])
            )
        used, first, position = np.unique(self._supplier, return_index=True, return_inverse=True)
        price, per, discount, rate, currency = map(
            self._of_offers, ("quoted_price", "price_per", "discount_percent", "rate", "currency")
        )
        # An order is in the currency of its prices, or in its supplier's if those are in several.
        is_mixed = np.bincount(position, currency != currency[first][position]) > 0
        order_rate = np.where(is_mixed, suppliers["rate"].to_numpy()[used], rate[first])
        order_currency = np.where(is_mixed, suppliers["currency"].to_numpy()[used], currency[first])
        decimals = np.array([decimals_of(name) for name in order_currency])
        net_price = price / per * (100 - discount) / 100 * (rate / order_rate[position])
        amounts = _rounded_half_up(self._units * net_price, decimals[position])
        lines = {
            **{name: self._of_offers(name) for name in ("supplier", "item", "sku")},
            "units": _as_counts(self._units),
            "price": price,
            "price_per": _as_counts(per),
            "currency": currency,
            "amount": amounts,
            "lead_time_days": self._of_offers("agreed_days"),
            **{name: cells[self._offer] for name, cells in self._optional.of_order.items()},
        }
        sums = {
            "goods": _rounded_half_up(np.bincount(position, amounts).astype(float), decimals),
            "freight": _rounded_half_up(self._money(self._freight[used] / order_rate), decimals),
            "penalty": _rounded_half_up(self._money(self._penalty[used] / order_rate), decimals),
        }
        totals = {
            "supplier": suppliers["supplier"].to_numpy()[used],
            "currency": order_currency,
            **sums,
            "total": _rounded_half_up(sums["goods"] + sums["freight"] + sums["penalty"], decimals),
        }
        return pd.DataFrame(lines), pd.DataFrame(totals)

    def orders(self) -> dict[str, PurchaseOrder]:
        """Return the purchase orders by supplier, or raise a ValueError as `order_tables` does."""
        lines, totals = self.order_tables()
        positions = lines.groupby("supplier").indices
        lines = lines.drop(columns="supplier")
        return {
            row["supplier"]: PurchaseOrder(
                lines=lines.iloc[positions[row["supplier"]]].reset_index(drop=True), **row
            )
            for row in totals.to_dict("records")
        }

    def _units_covered(self) -> Floats:
        """Return how much of its line's need each portion covers, not counting any surplus.

        A line's last portion gets whatever the others leave of the need.
        """
        need = self._quotes.lines["need"].to_numpy()
        covered = self._plain_units.copy()
        is_last = np.diff(self._line, append=len(need)) > 0
        covered[is_last] = need - np.bincount(self._line, covered * ~is_last)
        return covered

    def _of_offers(self, column: str) -> np.ndarray:
        """Return a column of the offers, with a value for each of the plan's portions."""
        return np.asarray(self._quotes.offers[column].array.take(self._offer))

    def _money(self, ticks: Floats) -> Floats:
        """Return ticks as amounts in the currency of the results."""
        return _without_noise(ticks / self._scale)


def _without_noise(amounts: Floats) -> Floats:
    """Return amounts of 0 or more without the float noise that rates and divisions bring in."""
    digits = np.floor(np.log10(np.where(amounts > 0, amounts, 1))) + 1
    scale = 10.0 ** np.clip(_SIGNIFICANT_DIGITS - digits, 2, 22)
    return np.rint(amounts * scale) / scale


def _rounded_half_up(amounts: Floats, decimals: Ints) -> Floats:
    """Return each amount to its number of decimals, with halves rounded up as on an invoice."""
    scale = 10.0**decimals
    return np.floor(_without_noise(amounts * scale) + 0.5) / scale


def _as_counts(counts: np.ndarray) -> np.ndarray:
    """Return the numbers as integers if all are whole, and else rounded to nine decimals.

    One NaN among them makes them all floats.
    """
    rounded = np.round(counts, 9)
    return rounded.astype(np.int64) if (rounded % 1 == 0).all() else rounded
