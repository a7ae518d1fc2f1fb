"""Checking a price list's prices against its own totals for each row.

A *subtable* is rows of one table that share a header, and a *block* is a subtable converted to
values. The column `ASKED` of a subtable holds the quantities that its totals are for.
"""

import re
from itertools import permutations

import numpy as np
import pandas as pd

from moaco_pymoo.problems.supplier import vocabulary
from moaco_pymoo.problems.supplier.sheets.reshaping import ASKED, is_total_header
from moaco_pymoo.tables.faults import Faults
from moaco_pymoo.tables.layout.header_names import DOUBTFUL, names_column
from moaco_pymoo.tables.layout.subtable import Subtable, filled_texts, is_blank, texts
from moaco_pymoo.tables.values.block import Block
from moaco_pymoo.tables.values.cells import possible_numbers

_CENT = 0.0101  # a total may be off by a cent from rounding, and a little for float noise


def set_quantities_aside(subtable: Subtable) -> None:
    """Count the subtable's column `ASKED` as used, so that it is not reported as unread."""
    if ASKED in subtable.headers:
        subtable.used.add(subtable.headers.index(ASKED))


def price_lump_sums(subtable: Subtable, faults: Faults) -> None:
    """Where a row asks for a quantity of 1 and gives only a total, take that total as its price.

    This needs the column `ASKED` and exactly one column of totals. A note is recorded.
    """
    totals = _total_columns(subtable)
    if ASKED not in subtable.headers or len(totals) != 1 or subtable.get("unit_price") is None:
        return
    prices, amounts = texts(subtable["unit_price"]), subtable.cells(totals[0])
    rows = (prices == "") | prices.str.fullmatch(vocabulary.LUMP_SUM)
    rows &= (
        possible_numbers(subtable.cells(subtable.headers.index(ASKED)), subtable.origin) == 1
    ).any(axis=1)
    rows &= (possible_numbers(amounts, subtable.origin, "money") > 0).any(axis=1)
    if rows.any():
        subtable.replace("unit_price", subtable["unit_price"].astype(object).mask(rows, amounts))
        faults.note(
            f"{subtable.origin.source}: row {rows.idxmax()} is a lump sum, "
            "so its total is its price."
        )


def attach_quantities(order: Subtable, offers: Subtable) -> None:
    """Add the column `ASKED`, if missing, to a price list with totals or unread quantities.

    It holds the price list's own quantities if there are any, and else the order's. A column of its
    own that only repeats the order's quantities counts as used, and so is not warned of.
    """
    if ASKED in offers.headers:
        return
    own = [p for p, h in offers.unused().items() if names_column(h, "quantity", order.table)]
    if not own and not _total_columns(offers):
        return
    needed = dict(zip(texts(order["item"]), texts(order["quantity"]), strict=True))
    quantities = texts(offers["item"]).map(needed).astype(object)
    least = offers.get("min_quantity")
    if own:
        if (quantities.isna() | (quantities.to_numpy() == offers.texts(own[0]).to_numpy())).all():
            offers.used.add(own[0])
        quantities = offers.cells(own[0])
    elif least is not None and least.rank >= DOUBTFUL:  # a plain `Quantity`
        quantities = least.cells
    offers.add_column(ASKED, quantities)


def check_prices(block: Block, values: dict[str, np.ndarray], faults: Faults) -> bool:
    """Compare each row's total with what its quantity costs, and warn if they differ.

    Returns whether anything was compared, which needs a row whose total, quantity (in `ASKED`) and
    price are all above 0. Of several columns of totals, the one that fits best is taken, and counts
    as used. `values` holds the block's typed columns.
    """
    subtable = block.subtable
    if ASKED not in subtable.headers:
        return False
    quantities = possible_numbers(subtable.cells(subtable.headers.index(ASKED)), subtable.origin)
    wrong_rows = {}
    for position in _total_columns(subtable):
        totals = possible_numbers(subtable.cells(position), subtable.origin, "money")
        is_stated = (totals > 0).any(axis=1) & (quantities > 0).any(axis=1)
        is_stated &= values["unit_price"] > 0
        if is_stated.any():
            agrees = _agree(quantities, totals, values, in_packs=subtable.origin.is_single_sheet)
            wrong_rows[position] = np.flatnonzero(is_stated & ~agrees)
    if not wrong_rows:
        return False
    position = min(wrong_rows, key=lambda position: len(wrong_rows[position]))
    subtable.used.add(position)
    if len(rows := wrong_rows[position]):
        faults.warn(_mismatch_message(subtable, position, rows, quantities[:, 0], values))
    return True


def totals_agree(quantities: pd.Series, prices: pd.Series, subtable: Subtable) -> bool:
    """Return whether some column of the subtable's totals is these quantities times these prices.

    Only the rows in which all three are above 0 are compared, to within 1% and a cent. With no such
    row, the result is False. A column that equals `quantities` does not count.
    """
    totals = (subtable.cells(position) for position in _total_columns(subtable))
    return any(
        not own.equals(quantities) and _is_product(own, quantities, prices, subtable)
        for own in totals
    )


def totals_among_prices(sheet: Subtable, quantities: pd.Series) -> set[int]:
    """Return the positions of the columns that seem to be prices, but are their rows' totals.

    Beside `Each`, a column `Cost` may hold totals, although its header alone makes it the price.
    The set is empty unless some quantity is above 1.
    """
    if not (possible_numbers(quantities, sheet.origin) > 1).any():
        return set()
    cells = {c.position: sheet.cells(c.position) for c in sheet.candidates["unit_price"]}
    return {
        total
        for total, price in permutations(cells, 2)
        if not cells[total].equals(cells[price])
        and _is_product(cells[total], quantities, cells[price], sheet)
    }


def warn_of_summed_prices(sheet: Subtable, quantities: pd.Series, faults: Faults) -> None:
    """Warn if a row of totals adds up the prices without multiplying them by the quantities.

    The prices may then be for whole lines. A sheet with a column of totals is not checked.
    """
    if not sheet.candidates["unit_price"] or _total_columns(sheet):
        return
    price = sheet.candidates["unit_price"][0]
    prices = possible_numbers(sheet.cells(price.position), sheet.origin, "price")
    labels = (" ".join(filled_texts(cells)) for cells in sheet.frame.to_numpy())
    is_total = np.array([bool(re.search(vocabulary.TOTAL, label)) for label in labels])
    lines = prices[~is_total]
    plain_sum = np.nansum(lines, axis=0)
    cost = np.nansum(lines * possible_numbers(quantities, sheet.origin)[~is_total], axis=0)
    if (np.isclose(prices[is_total], plain_sum) & ~np.isclose(plain_sum, cost)).any():
        faults.warn(
            f"{sheet.origin.source}: {price.header!r} was taken for the price of one unit, but the "
            "sheet's total adds it up without the quantities. If it is for a whole line, add a "
            "column of unit prices."
        )


def _is_product(
    totals: pd.Series, quantities: pd.Series, prices: pd.Series, subtable: Subtable
) -> bool:
    """Return whether the totals are the quantities times the prices, to within 1% and a cent.

    Only the rows in which all three are above 0 count. With no such row, the result is False.
    """
    amounts = possible_numbers(totals, subtable.origin, "money")
    products = possible_numbers(quantities, subtable.origin)
    products *= possible_numbers(prices, subtable.origin, "price")
    is_stated = (products * amounts > 0).any(axis=1)
    agrees = np.isclose(products, amounts, rtol=0.01, atol=_CENT).any(axis=1)
    return bool(is_stated.any() and agrees[is_stated].all())


def _total_columns(subtable: Subtable) -> list[int]:
    """Return the positions of the unused columns that hold a total for each row.

    They are known by their headers, and need only have a filled cell, which may be no number.
    """
    totals = [position for position, header in subtable.unused().items() if is_total_header(header)]
    return [position for position in totals if not is_blank(subtable.cells(position)).all()]


def _amounts(
    quantities: np.ndarray, values: dict[str, np.ndarray], *, in_packs: bool
) -> np.ndarray:
    """Return what each row's quantity costs at its price, after any discount.

    With `in_packs`, the quantity is first raised to the row's minimum and to whole packs.
    """
    if in_packs:
        packs, bought = values["pack_size"], np.fmax(quantities, values["min_quantity"])
        quantities = np.where(packs > 1, np.ceil(np.round(bought / packs, 9)) * packs, bought)
    prices = values["unit_price"] / values["price_per"] * (1 - values["discount_percent"] / 100)
    return quantities * prices


def _agree(
    quantities: np.ndarray, totals: np.ndarray, values: dict[str, np.ndarray], *, in_packs: bool
) -> np.ndarray:
    """Return for each row whether its total matches `_amounts`, allowing for a rounded price.

    `quantities` and `totals` have two readings in each row, one for each decimal mark. Unless the
    goods must be bought `in_packs`, a total may be for whole packs or for the bare quantity.
    """
    prices = values["unit_price"]
    # A price may be off by half of its last decimal (the second to the fifth), but by 5% at most.
    digits = np.select(
        [np.isclose(prices, np.round(prices, n), 1e-12, 0) for n in (2, 3, 4)], [2, 3, 4], 5
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        rounding = np.fmin(0.5 * 10.0**-digits / prices, 0.05)
    agrees = np.zeros(len(prices), dtype=bool)
    for quantity, total in zip(quantities.T, totals.T, strict=True):
        for whole_packs in {True, in_packs}:
            amounts = _amounts(quantity, values, in_packs=whole_packs)
            agrees |= np.abs(amounts - total) <= _CENT + amounts * rounding
    return agrees


def _mismatch_message(
    subtable: Subtable,
    position: int,
    rows: np.ndarray,
    quantities: np.ndarray,
    values: dict[str, np.ndarray],
) -> str:
    """Return the warning for these rows, whose totals at `position` contradict their prices."""
    row = rows[0]
    amounts = _amounts(quantities, values, in_packs=subtable.origin.is_single_sheet)
    totals = possible_numbers(subtable.cells(position), subtable.origin, "money")[:, 0]
    advice = "Check for a price per 100 or per pack, a minimum, a discount or a tax."
    price = subtable.get("unit_price")
    for basis in (10, 100, 1000):
        if price and np.allclose(amounts / basis, totals, rtol=0.01, atol=_CENT, equal_nan=True):
            line = subtable.setting.line_with(price.header, f"unit_price per {basis}")
            advice = f"If the prices are for {basis} units, add {line}"
    more = f", and {len(rows) - 1:,} more rows differ too" if len(rows) > 1 else ""
    return (
        f"{subtable.origin.source}, row {subtable.frame.index[row]}: "
        f"{subtable.headers[position]!r} of "
        f"{values['supplier'][row]!r} is {subtable.texts(position).iloc[row]}, but "
        f"{quantities[row]:,.12g} of {values['item'][row]!r} come to {amounts[row]:,.2f} "
        f"as read{more}. The prices were used, and not the totals. {advice}"
    )
