"""Which stock each offer draws on, and how much of each line the stocks can cover.

A stock belongs to a supplier's SKU or, where no SKU is given, to its item. Each stock gets a
number, its `stock_id`. A stock is *shared* if the offers for several lines draw on it.
"""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from moaco_pymoo.core.compiled import Bools
from moaco_pymoo.problems.supplier.offers.breaks import NEARLY
from moaco_pymoo.tables.checking import Checked

UNLIMITED = -1  # the `stock_id` of an offer with no limit
# What people write for an SKU that they do not have. Different items must not share its stock.
_NO_SKU = r"[\W_0]*|n/?a|none|null|nan|false|tb[acd]|unknown|various|misc"


def stocks(data: Checked, is_relevant: Bools) -> pd.DataFrame:
    """Return each offer's `stock` in units and its `stock_id`: infinity and UNLIMITED if no limit.

    Rows of one SKU may state the stock once or each time. Different figures for one lead time
    contradict each other, so the least above 0 holds, with a warning. A row that states 0 has no
    stock. Different figures for different lead times are separate stocks. A row with no figure that
    takes longer than those with one is a back order, and has no limit.

    Args:
        is_relevant: For each row, whether it is for an ordered item and valid on the order's day.
            The figures of other rows are not used.
    """
    offers = data["offers"]
    if offers["stock"].isna().all():
        return pd.DataFrame({"stock": np.inf, "stock_id": UNLIMITED}, index=offers.index)
    stated, product = offers["stock"].where(is_relevant), product_numbers(offers)
    days = offers["lead_time_days"].fillna(-1)
    least = _least_above_zero(stated, [product, days])
    most = stated.groupby([product, days]).transform("max")
    if len(rows := np.flatnonzero(least < most)):
        item, supplier = offers.loc[rows[0], ["item", "supplier"]]
        data.faults.warn(
            f"{supplier!r} states different stocks of {item!r}, from {least[rows[0]]:g} to "
            f"{most[rows[0]]:g}. Wherever that is so, the least holds for all rows together. If "
            "they are separate stocks, give each its sku."
        )
    slowest_stated = days.where(stated.notna()).groupby([product, offers["item"]]).transform("max")
    is_back_order = least.isna() & (days > slowest_stated)
    stock = least.fillna(_least_above_zero(stated, [product])).fillna(np.inf)
    stock = stock.mask(is_back_order, np.inf).mask(stated == 0, 0)
    n_batches = stock.where(is_relevant & (stock > 0)).groupby(product).transform("nunique")
    if len(rows := np.flatnonzero(is_relevant & (is_back_order | (n_batches > 1)))):
        item, supplier = offers.loc[rows[0], ["item", "supplier"]]
        data.faults.note(
            f"Where a stock differs with the lead time, as for {item!r} at {supplier!r}, each "
            "figure is taken for a separate stock, and an empty one for a back order of any size."
        )
    stock_id = stock.groupby([product, stock], sort=False).ngroup()
    return pd.DataFrame({"stock": stock, "stock_id": stock_id.where(stock < np.inf, UNLIMITED)})


def product_numbers(offers: pd.DataFrame) -> pd.Series:
    """Return a number for each row, which is the same for the rows of one supplier's SKU.

    Price breaks may name their SKU only once, so a row with none takes the only one that its
    supplier names for the item. Failing that, the item stands for the SKU. Case is ignored, and a
    placeholder such as "n/a" counts as no SKU.
    """
    if (offers["sku"] == "").all():
        return offers.groupby(["supplier", "item"], sort=False).ngroup()
    sku = offers["sku"].str.casefold()
    sku = sku.mask(sku.str.fullmatch(_NO_SKU))
    of_item = sku.groupby([offers["supplier"], offers["item"]], sort=False)
    sku = sku.fillna(of_item.transform("first").where(of_item.transform("nunique") == 1))
    keys = [offers["supplier"], sku, offers["item"].where(sku.isna())]
    return offers.groupby(keys, sort=False, dropna=False).ngroup()


def _least_above_zero(stated: pd.Series, keys: list[pd.Series]) -> pd.Series:
    """Return each row's group's least figure above 0, or 0 if it has only zeros, or else NaN."""
    least = stated.where(stated > 0).groupby(keys).transform("min")
    return least.fillna(stated.groupby(keys).transform("max"))


def is_shared(offers: pd.DataFrame) -> pd.Series:
    """Return, for each offer, whether an offer for another line draws on the same stock."""
    n_lines = offers.groupby("stock_id")["line"].transform("nunique")
    return (offers["stock_id"] != UNLIMITED) & (n_lines > 1)


class Supply(NamedTuple):
    """How much of the order can be bought.

    Attributes:
        units: For each line, the units that it is sure to get, which may be infinite.
        reserved: For each offer, the units of its shared stock that its line relies on.
    """

    units: pd.Series
    reserved: pd.Series


def supply(offers: pd.DataFrame, order: pd.DataFrame) -> Supply:
    """Work out how much each line is sure to get if all lines are to be bought together.

    A line has the stocks that it alone draws on. If they are too little, units of the shared stocks
    are reserved for it. That is done greedily, so another division might cover more: lines with the
    fewest shared stocks come first, and then the most urgent.
    """
    shared = is_shared(offers)
    in_stock = (offers["packs_in_stock"] * offers["pack_size"]).where(~shared, 0)
    units = in_stock.groupby([offers["line"], offers["stock_id"]]).max().groupby(level=0).sum()
    reserved = pd.Series(0.0, offers.index)
    if not shared.any():
        return Supply(units, reserved)
    lacking = order["quantity"][units.index] * NEARLY - units
    claims = offers[shared & (offers["line"].map(lacking) > 0)]
    pairs = claims.drop_duplicates(["line", "stock_id"])
    left = dict(zip(pairs["stock_id"], pairs["stock"], strict=True))
    wanted = pairs["line"].map(lacking).groupby(pairs["stock_id"]).sum().to_dict()
    by_line = {line: dict(list(own.groupby("stock_id"))) for line, own in claims.groupby("line")}
    for line in sorted(by_line, key=lambda k: (len(by_line[k]), order["days_allowed"][k])):
        missing = lacking[line]
        # The stock for which the other lines compete least is taken first.
        for stock_id in sorted(by_line[line], key=lambda own: wanted[own] - left[own]):
            tiers = by_line[line][stock_id]
            taken = _units_to_take(tiers, missing, left[stock_id]) if missing > 0 else 0.0
            reserved[tiers.index] = taken
            units[line] += taken
            missing -= taken
            left[stock_id] -= taken
            wanted[stock_id] -= lacking[line]
    return Supply(units, reserved)


def _units_to_take(offers: pd.DataFrame, missing: float, left: float) -> float:
    """Return the fewest units with which one offer covers `missing`, or else the most one sells.

    The offers draw on one stock, of which `left` units remain. The result is 0 if `left` is below
    every offer's minimum.
    """
    amounts = [0.0]
    for size, min_packs, max_packs in offers[["pack_size", "min_packs", "max_packs"]].to_numpy():
        available = min(max_packs, math.floor(left / size / NEARLY))
        if min_packs <= available:
            amounts.append(size * min(max(math.ceil(missing / size), min_packs), available))
    return min((units for units in amounts if units >= missing), default=max(amounts))
