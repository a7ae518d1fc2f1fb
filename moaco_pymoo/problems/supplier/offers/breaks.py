"""How many packs each offer sells at its price.

A *price schedule* is a supplier's offers for one line that differ only in price and minimum
quantity. A quantity gets the lowest price that it reaches, so an offer ends at a cheaper break.
"""

import numpy as np
import pandas as pd

from moaco_pymoo.core.compiled import Floats, Ints

# A requirement is multiplied by this before it is compared, so that float noise never misses it.
NEARLY = 1 - 1e-12
_MOST_DECIMALS = 6


def pack_sizes(offers: pd.DataFrame, quantities: Floats) -> Floats:
    """Return each offer's pack size. `quantities` has, for each offer, that of its line.

    An offer that states none sells single units. If such an offer's line has a quantity that is not
    whole, the offer sells in increments of the last decimal of that line's quantity, stocks and
    minimum quantities instead. So 2.5 kg are bought as 25 increments of 0.1 kg. A quantity with
    `_MOST_DECIMALS` decimals or more is divided into equal increments.
    """
    sizes = offers["pack_size"].fillna(1).to_numpy(float, copy=True)
    is_fractional = _decimals(quantities) > 0
    if is_fractional.any():
        own, quantity = offers[is_fractional], quantities[is_fractional]
        amounts = np.column_stack((quantity, own["stock"], own["min_quantity"]))
        decimals = pd.Series(_decimals(amounts).max(axis=1), own.index)
        increments = 1 / 10.0 ** decimals.groupby(own["line"]).transform("max").to_numpy()
        # A quantity with yet more decimals, such as a third, is divided into equal increments.
        divided = quantity / np.ceil(quantity / increments)
        increments = np.where(_decimals(quantity) < _MOST_DECIMALS, increments, divided)
        sizes[is_fractional] = np.where(own["pack_size"].isna(), increments, sizes[is_fractional])
    return sizes


def _decimals(amounts: Floats) -> Ints:
    """Return how many decimals each amount has, up to `_MOST_DECIMALS`. Infinity has none."""
    counts = np.zeros(amounts.shape, np.int64)
    for decimals in range(_MOST_DECIMALS):
        counts += ~np.isclose(amounts, amounts.round(decimals), rtol=1 - NEARLY, atol=0)
    return counts


def pack_ranges(offers: pd.DataFrame) -> dict[str, Floats]:
    """Return the `min_packs` and `max_packs` at each offer's price, and the `packs_in_stock`.

    The last two may be infinite. An offer whose `min_packs` exceeds its `max_packs` sells nothing.

    `max_packs` ends at the stock, or one pack below the next cheaper price break.
    """
    size = offers["pack_size"].to_numpy()
    min_packs = np.maximum(np.ceil(offers["min_quantity"].to_numpy() / size * NEARLY), 1)
    in_stock = np.floor(offers["stock"].to_numpy() / size / NEARLY)
    max_packs = in_stock.copy()
    lower, higher = price_breaks(offers)
    np.minimum.at(max_packs, lower, min_packs[higher] - 1)
    return {"min_packs": min_packs, "max_packs": max_packs, "packs_in_stock": in_stock}


def price_breaks(offers: pd.DataFrame) -> tuple[Ints, Ints]:
    """Return each pair of an offer and a cheaper one of its schedule with a higher `min_quantity`.

    The pairs come as two arrays of positions in `offers`: those of the dearer offers, which ascend,
    and those of the cheaper ones.
    """
    if not offers["min_quantity"].any():
        return np.empty(0, np.int64), np.empty(0, np.int64)
    rows = offers[["schedule", "min_quantity", "unit_price"]].assign(
        position=np.arange(len(offers))
    )
    pairs = rows.merge(rows[rows["min_quantity"] > 0], on="schedule", suffixes=("", "_above"))
    is_above = pairs["min_quantity_above"] > pairs["min_quantity"]
    pairs = pairs[is_above & (pairs["unit_price_above"] < pairs["unit_price"])]
    pairs = pairs.sort_values(["position", "min_quantity_above", "position_above"])
    return pairs["position"].to_numpy(np.int64), pairs["position_above"].to_numpy(np.int64)
