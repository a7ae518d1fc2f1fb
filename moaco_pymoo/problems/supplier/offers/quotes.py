"""What can be bought, from whom and on which terms, in the currency of the results."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from moaco_pymoo.problems.indexing import listed
from moaco_pymoo.problems.supplier.offers import eligibility, estimates, stock
from moaco_pymoo.problems.supplier.offers.breaks import NEARLY, pack_ranges, pack_sizes
from moaco_pymoo.problems.supplier.offers.currencies import Exchange, exchange_rates
from moaco_pymoo.tables.checking import Checked

MONEY = ["fixed_cost", "min_order_value", "penalty", "free_shipping_over"]
_COPIED = [
    *("item", "supplier", "sku", "description", "unit", "pack_size", "min_quantity"),
    *("price_per", "discount_percent", "lead_time_days"),
]
_MAY_DIFFER_IN_A_SCHEDULE = {
    "unit_price",
    "price_per",
    "discount_percent",
    "min_quantity",
    "stock",
}
_WORTH_MERGING = 0.99  # warn if lines bought together cost less than this fraction of them apart
_MOST_NAMED = 5  # the most items that a warning names


class Quotes(NamedTuple):
    """The lines of an order that can be bought, and the offers and suppliers for them.

    Attributes:
        currency: The name of the results' currency, or an empty text.
        lines: A row for each variable, with `item`, `days_allowed` and `need`. The need is the
            line's quantity, or what it is sure to get if the stock is short.
        offers: A row for each line and each offer that can serve it, sorted by `line`. The columns
            `line` and `supplier_index` are positions in the other two tables, and `row` is one in
            the checked table. `unit_price` is for one unit, converted, and after any discount.
        suppliers: Only those with such an offer, since others would slow every evaluation.
        excluded: The offers that cannot be used, with the reasons. An offer is neither here nor in
            `offers` if its least purchase already reaches a cheaper price break.
        not_bought: The lines that no plan covers in full.
        fingerprint_facts: What decides the evaluation but is not hashed with the tables.
    """

    currency: str
    lines: pd.DataFrame
    offers: pd.DataFrame
    suppliers: pd.DataFrame
    excluded: pd.DataFrame
    not_bought: pd.DataFrame
    fingerprint_facts: dict[str, list[int]]


def usable_quotes(
    data: Checked, objective_columns: Sequence[str], *, with_late_chances: bool
) -> Quotes:
    """Return the offers that can be used, converted and with estimates. Raise any faults so far.

    Args:
        objective_columns: The columns of the offers that are objectives.
        with_late_chances: Whether to estimate each offer's chance of being late.
    """
    if with_late_chances:
        objective_columns = [*objective_columns, "on_time_rate"]
    matches = eligibility.match_offers(data)
    order = data["order"].assign(days_allowed=eligibility.days_allowed(data))
    eligible = eligibility.eligible_rows(data, matches)
    eligibility.require_order_date(data, eligible)
    rates = exchange_rates(data, eligible)
    data.faults.raise_if_any()

    offers = _converted_offers(data, matches[matches["reason"] == ""], rates, objective_columns)
    suppliers, facts = _converted_suppliers(data, rates), _fingerprint_facts(data, matches, offers)
    available = np.inf
    if np.isfinite(offers["stock"]).any():
        offers, available = _within_stock(offers, suppliers, order, matches)
    offers = _without_hidden_tiers(offers)
    unserved = eligibility.unserved_lines(data, matches)
    data.faults.raise_if_any()

    excluded = _excluded_offers(data, matches)
    order = order.drop(unserved["line"]).assign(need=available)
    is_short = order["need"] < order["quantity"] * NEARLY
    order["need"] = order["need"].where(is_short, order["quantity"])
    not_bought = _not_bought(data, unserved, order[is_short], offers)

    suppliers = suppliers[suppliers["supplier"].isin(offers["supplier"])].reset_index(drop=True)
    offers = offers.sort_values("line", kind="stable", ignore_index=True)
    offers = offers.assign(
        days_allowed=order["days_allowed"][offers["line"]].to_numpy(),
        line=order.index.get_indexer(offers["line"]),
        supplier_index=pd.Index(suppliers["supplier"]).get_indexer(offers["supplier"]),
        agreed_days=offers["lead_time_days"],
    )
    offers = offers.assign(**estimates.lead_times(data, offers))
    if offers["lead_time_days"].notna().all() and eligibility.lacks_order_date(data):
        # The history gave all lead times. This is no fault, since 0.2 opened such tables.
        data.faults.warn(
            "The need_by dates were not used, since the setting order_date is missing. Those "
            "lines count as late after their needed_in_days, or else after late_after_days."
        )
    if with_late_chances:
        offers = offers.assign(**estimates.offer_late_chances(data, offers))
    suppliers = suppliers.assign(**estimates.fixed_costs(data, suppliers))
    _warn_of_free_shipping_from_zero(data, suppliers)
    order = order.reset_index(drop=True)
    _warn_of_savings_by_merging(data, offers, order)
    return Quotes(rates.currency, order, offers, suppliers, excluded, not_bought, facts)


def _converted_offers(
    data: Checked, matches: pd.DataFrame, rates: Exchange, objective_columns: Sequence[str]
) -> pd.DataFrame:
    """Return a row for each of these matches (an offer with a line), with the matches' index.

    `unit_price` is for one unit, in the currency of the results and after any discount. `schedule`
    numbers the price schedules, which are a supplier's offers for a line that differ only in price
    and minimum quantity. The columns of `pack_ranges` are added, and a note names the items that
    are bought in fractions.
    """
    given = data["offers"].iloc[matches["row"]].set_axis(matches.index)
    converted = rates.offers.iloc[matches["row"]].set_axis(matches.index)
    after_discount = (100 - given["discount_percent"]) / 100
    offers = pd.concat([given[_COPIED], converted, matches.drop(columns="reason")], axis=1).assign(
        quoted_price=given["unit_price"],
        unit_price=given["unit_price"] / given["price_per"] * converted["rate"] * after_discount,
        reserved=0.0,
    )
    sizes = pack_sizes(offers, data["order"]["quantity"].to_numpy()[offers["line"]])
    is_fraction = offers["pack_size"].isna() & (sizes != 1)
    if is_fraction.any():
        data.faults.note(
            f"Fractional quantities are bought as they are: {listed(offers['item'][is_fraction])}. "
            "For goods that come in whole units, give the offer a pack_size of 1."
        )
    offers = offers.assign(pack_size=sizes, sells_fractions=is_fraction)
    alike = [offers[name] for name in ("line", "supplier", "stock_id", "pack_size")]
    for name in dict.fromkeys(["lead_time_days", "shelf_life_days", *objective_columns]):
        if name not in {"pack_size", *_MAY_DIFFER_IN_A_SCHEDULE}:
            alike.append(given[name])
    offers["schedule"] = offers.groupby(alike, sort=False, dropna=False).ngroup()
    return offers.assign(**pack_ranges(offers))


def _fingerprint_facts(
    data: Checked, matches: pd.DataFrame, offers: pd.DataFrame
) -> dict[str, list[int]]:
    """Return which offers sell fractions and which stock each draws on, if either matters.

    The tables' fingerprint leaves out the SKUs, and does not tell an empty pack size from 1. For
    most orders neither changes a result, and the facts are empty.
    """
    facts = {}
    if offers["sells_fractions"].any():
        facts["fractional_offers"] = offers["row"][offers["sells_fractions"]].tolist()
    ordered = matches[matches["line"] != eligibility.NO_LINE]
    in_stock = ordered[ordered["stock"] > 0]
    limited = ordered["stock_id"] != stock.UNLIMITED
    if limited.any():
        supplier = data["offers"]["supplier"].to_numpy()[ordered["row"]]
        keys = [ordered["line"], pd.Series(supplier, ordered.index)]
        n_stocks = in_stock["stock_id"].groupby(keys).nunique()
        is_back_order = ~limited & limited.groupby(keys).transform("any")
        if (n_stocks > 1).any() or is_back_order.any() or stock.is_shared(in_stock).any():
            facts["stocks"] = ordered["stock_id"].tolist()
    return facts


def _converted_suppliers(data: Checked, rates: Exchange) -> pd.DataFrame:
    """Return the suppliers with their amounts in the currency of the results."""
    given = data["suppliers"]
    money = given[MONEY].mul(rates.suppliers["rate"], axis=0)
    unchanged = given[["supplier", "min_order_quantity", "freight_percent"]]
    return pd.concat([unchanged, money, rates.suppliers], axis=1).assign(row=np.arange(len(given)))


def _within_stock(
    offers: pd.DataFrame, suppliers: pd.DataFrame, order: pd.DataFrame, matches: pd.DataFrame
) -> tuple[pd.DataFrame, pd.Series]:
    """Return the offers that stock does not rule out, and the units that each line is sure of.

    The reason for each offer that is dropped is written into `matches`, except for those that
    `_without_hidden_tiers` drops. The offers get the column `reserved`: the units of a shared stock
    that `stock.supply` sets aside for the offer's line.
    """

    def without(reasons: pd.Series) -> pd.DataFrame:
        """Write these reasons into `matches`, and return the offers that have none."""
        matches.loc[reasons.index, "reason"] = reasons
        return offers.drop(reasons.index)

    offers = without(_too_little_stock(offers))
    offers = _without_hidden_tiers(without(_minimum_out_of_reach(offers, suppliers)))
    supply = stock.supply(offers, order)
    gets_nothing = (matches["line"].map(supply.units) == 0) & (matches["reason"] == "")
    matches.loc[gets_nothing, "reason"] = "other lines need all of its stock"
    return offers.assign(reserved=supply.reserved)[~gets_nothing[offers.index]], supply.units


def _without_hidden_tiers(offers: pd.DataFrame) -> pd.DataFrame:
    """Drop the offers that sell no pack, as their least purchase already reaches a price break."""
    return offers[offers["min_packs"] <= offers["max_packs"]]


def _too_little_stock(offers: pd.DataFrame) -> pd.Series:
    """Return a reason for each offer whose stock is below its smallest possible purchase."""
    short = offers[offers["packs_in_stock"] < offers["min_packs"]]
    smallest = short["min_packs"] * short["pack_size"]
    reasons = [
        f"a stock of {units:.12g}, where at least {least:.12g} must be bought"
        for units, least in zip(short["stock"], smallest, strict=True)
    ]
    return pd.Series(reasons, short.index, dtype=object)


def _minimum_out_of_reach(offers: pd.DataFrame, suppliers: pd.DataFrame) -> pd.Series:
    """Return a reason for each offer of a supplier whose whole stock misses its strict minimum.

    A minimum is strict if it has no penalty. Only the stock of the ordered items counts, and a
    stock that several lines share counts in full for each of them. A supplier with a free offer
    is not ruled out by its minimum value, since that can simply be paid.
    """
    strict = suppliers[suppliers["penalty"].isna()].set_index("supplier")
    own = _without_hidden_tiers(offers[offers["supplier"].isin(strict.index)])
    units = own["max_packs"] * own["pack_size"]
    # The minimum value of free goods is simply paid.
    value = (units * own["unit_price"]).mask(own["unit_price"] == 0, np.inf)
    most = pd.DataFrame({"min_order_value": value, "min_order_quantity": units})
    most = most.groupby([own["supplier"], own["line"], own["stock_id"]]).max()
    most = most.groupby(level="supplier").sum()
    missed = (most < strict.loc[most.index, most.columns] * NEARLY).any(axis=1)
    rows = offers.index[offers["supplier"].isin(most.index[missed])]
    return pd.Series("all of the supplier's stock is below its minimum order", rows, dtype=object)


def _excluded_offers(data: Checked, matches: pd.DataFrame) -> pd.DataFrame:
    """Return the `item`, `supplier`, `unit_price` and `reason` of the excluded offers.

    An offer has a row for each distinct reason among its lines. A note counts the offers.
    """
    refused = matches[matches["reason"] != ""].drop_duplicates(["row", "reason"])
    if len(refused):
        count = refused["row"].nunique()
        data.faults.note(
            f"Offers excluded: {count:,} of {len(data['offers']):,}. "
            "The results list each with its reason."
        )
    excluded = data["offers"][["item", "supplier", "unit_price"]].iloc[refused["row"]]
    return excluded.assign(reason=refused["reason"].to_numpy()).reset_index(drop=True)


def _not_bought(
    data: Checked, unserved: pd.DataFrame, short: pd.DataFrame, offers: pd.DataFrame
) -> pd.DataFrame:
    """Return the `item`, `quantity`, `missing` units and `reason` of lines not covered in full.

    If there are none, the table has no columns either.

    Args:
        unserved: The lines that have no usable offer.
        short: The lines whose stock is short, for which a warning is recorded.
    """
    if unserved.empty and short.empty:
        return pd.DataFrame()
    shares_stock = short.index.isin(offers["line"][stock.is_shared(offers)])
    reasons = [
        f"all suppliers together can sell only {need:,.12g}"
        + (" beside what other lines need of the same stock." if is_sharing else ".")
        for need, is_sharing in zip(short["need"], shares_stock, strict=True)
    ]
    short = short.assign(missing=(short["quantity"] - short["need"]).round(9), reason=reasons)
    if len(short):
        sentences = [
            f"{line.item!r} lacks {line.missing:,.12g} of {line.quantity:,.12g}."
            for line in short.head(_MOST_NAMED).itertuples()
        ]
        if len(short) > _MOST_NAMED:
            sentences.append("And so on.")
        data.faults.warn(
            f"The stock is short for {len(short):,} of the {len(data['order']):,} items. Every "
            f"plan buys what there is, and the rest cannot be bought. {' '.join(sentences)}"
        )
    unserved = unserved.set_index("line").assign(missing=lambda table: table["quantity"])
    table = pd.concat([table for table in (unserved, short) if len(table)]).sort_index()
    return table[["item", "quantity", "missing", "reason"]].reset_index(drop=True)


def _warn_of_savings_by_merging(data: Checked, offers: pd.DataFrame, order: pd.DataFrame) -> None:
    """Warn where lines with the same item or SKU would cost over 1% less as one line.

    Each line is bought by itself, so each rounds up to whole packs and reaches its own breaks.
    """
    if not order["item"].duplicated().any() and (offers["sku"] == "").all():
        return
    product, need = stock.product_numbers(offers), offers["line"].map(order["need"])
    is_first = ~offers[["line"]].assign(product=product).duplicated()

    def units_for(quantity: pd.Series) -> pd.Series:
        """Return the fewest units that each offer sells to cover a quantity, whatever its stock."""
        packs = np.maximum(np.ceil(quantity / offers["pack_size"] * NEARLY), offers["min_packs"])
        return packs * offers["pack_size"]

    def over_lines(of_line: pd.Series) -> pd.Series:
        """Sum a figure over the lines that each offer's SKU can serve."""
        return of_line.where(is_first, 0).groupby(product).transform("sum")

    least_alone = (units_for(need) * offers["unit_price"]).groupby(offers["line"]).transform("min")
    together = units_for(over_lines(need))
    is_cheaper = together * offers["unit_price"] < _WORTH_MERGING * over_lines(least_alone)
    if (is_cheaper := is_cheaper & (together * NEARLY <= offers["stock"])).any():
        data.faults.warn(
            "Each line is bought by itself, but because of packs or price breaks the lines of "
            f"{listed(offers['item'][is_cheaper])} would cost less together. To buy them together, "
            "give them one name and one date."
        )


def _warn_of_free_shipping_from_zero(data: Checked, suppliers: pd.DataFrame) -> None:
    """Warn where a `free_shipping_over` of 0 waives a freight. Exports write 0 for "never"."""
    has_freight = (suppliers["fixed_cost"] > 0) | (suppliers["freight_percent"] > 0)
    always_free = (suppliers["free_shipping_over"] == 0) & has_freight
    if always_free.any():
        data.faults.warn(
            f"free_shipping_over is 0 for {listed(suppliers['supplier'][always_free])}, so no "
            "freight is ever paid there. Leave it empty where shipping is never free."
        )
