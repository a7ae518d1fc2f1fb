"""Plans made without optimising, to set beside the front (Bosman 2022, section 5.4.2).

`actual` is the user's table of the suppliers from which each item was really bought.
"""

import numpy as np
import pandas as pd

from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.problems.supplier.offers.quotes import Quotes
from moaco_pymoo.problems.supplier.options.arrays import OrderArrays, over_portions, run_numbers
from moaco_pymoo.tables.checking import Checked


def lowest_prices(prices: Floats, offsets: Ints) -> Ints:
    """Return the plan that takes each line's option of the lowest price, or the first of equals.

    `prices` has one for each option of every line, and `offsets` says where each line starts.
    """
    return np.array([block.argmin() for block in np.split(prices, offsets[1:-1])], dtype=np.int64)


def check_actual(data: Checked) -> None:
    """Record a fault where `actual` misses a line, or names an offer that does not exist.

    An empty table is no fault. Items that are not ordered or that nobody offers are not checked
    here, and neither are unknown suppliers.
    """
    actual, items = data["actual"], data["order"]["item"]
    if actual.empty:
        return
    items = items[items.isin(data["offers"]["item"])]  # no plan buys the others
    for item in items[~items.isin(actual["item"]) & (items != "")].unique():
        data.faults.add("actual", None, "item", f"{item!r} is in the order, but has no row here")
    known = actual["item"].isin(items) & actual["supplier"].isin(data["suppliers"]["supplier"])
    for row in np.flatnonzero(
        known & ~_items_and_suppliers(actual).isin(_items_and_suppliers(data["offers"]))
    ):
        cause = f"{actual['supplier'][row]!r} has no offer for {actual['item'][row]!r} to price"
        data.faults.add("actual", row, "supplier", cause)


def actual_plan(data: Checked, quotes: Quotes, order: OrderArrays, prices: Floats) -> Ints | None:
    """Return the plan that buys each line from its supplier in `actual`, at the lowest price.

    `prices` has one for each option. Return None if `actual` names no line that can be bought, or,
    with a note, if one of those suppliers cannot cover its line.
    """
    actual = data["actual"][data["actual"]["item"].isin(quotes.lines["item"])]
    if actual.empty:
        return None
    is_named = _items_and_suppliers(quotes.offers).isin(_items_and_suppliers(actual))[
        order.portions.offer
    ]
    fits = over_portions(order, is_named, np.logical_and) > 0  # no other supplier has a portion
    unserved = quotes.lines["item"].drop(np.unique(run_numbers(order.offsets)[fits]))
    if len(unfit := actual[actual["item"].isin(unserved)]):
        item, supplier = unfit.iloc[0][["item", "supplier"]]
        data.faults.note(
            f"The actual purchase is not compared, because on {len(unfit):,} of its lines "
            f"the offer is excluded or short of stock, as is that of {supplier!r} for {item!r}."
        )
        return None
    return lowest_prices(np.where(fits, prices, np.inf), order.offsets)


def _items_and_suppliers(table: pd.DataFrame) -> pd.MultiIndex:
    """Return each row's pair of item and supplier."""
    return pd.MultiIndex.from_frame(table[["item", "supplier"]])
