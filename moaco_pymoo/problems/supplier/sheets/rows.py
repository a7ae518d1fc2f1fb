"""Rows that are no offer and no line: headings, totals, charges and small print.

A *subtable* is rows of one table that share a header. Rows are dropped from it in place. *The
warning* is the one on all that was not read, `Faults.unread`.
"""

import re
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np

from moaco_pymoo.problems.supplier import vocabulary
from moaco_pymoo.tables.faults import Faults
from moaco_pymoo.tables.layout.subtable import Subtable, filled_texts, is_blank, texts
from moaco_pymoo.tables.layout.unread import report_unread_row
from moaco_pymoo.tables.names import quoted
from moaco_pymoo.tables.values.cells import possible_numbers

ONLY_TOTAL = re.compile(vocabulary.ONLY_TOTAL)
_TOTAL = re.compile(vocabulary.TOTAL)
_CHARGE = re.compile(vocabulary.CHARGE)


def items_with(column: str, subtables: Iterable[Subtable]) -> set[str]:
    """Return the items of the rows of these subtables that have a value in this column."""
    cells = (subtable["item"][~is_blank(subtable[column])] for subtable in subtables)
    return {name for own in cells for name in texts(own) if name}


def drop_headings_and_totals(order: Subtable, offered: Collection[str], faults: Faults) -> None:
    """Leave out the rows of an order that are section headings, totals or remarks.

    A row with no quantity counts as a heading. But a row that names an `offered` item stays, so
    that a forgotten quantity is a fault. Only if that name is a word such as `Total`, with a
    quantity that is blank or a sum, is such a row dropped. If every row would be dropped, none is.
    Nothing is done if the order lacks the column of items or that of quantities.
    """
    if order.get("item") is None or order.get("quantity") is None:
        return
    items, quantities = texts(order["item"]).tolist(), texts(order["quantity"]).tolist()
    numbers = possible_numbers(order["quantity"], order.origin)
    unwanted = np.zeros(len(items), dtype=bool)
    for row, (item, cells) in enumerate(zip(items, order.frame.to_numpy(), strict=True)):
        if item in offered:  # the price list may have a row of totals too
            is_sum = ONLY_TOTAL.fullmatch(item) and _is_sum_of_rows_above(numbers, row)
            unwanted[row] = bool(is_sum or (ONLY_TOTAL.fullmatch(item) and not quantities[row]))
        else:
            is_heading = not quantities[row] or (not item and np.isnan(numbers[row]).all())
            unwanted[row] = is_heading or is_total_row(item, cells, numbers, row)
    if not unwanted.all():
        leave_out(order, unwanted, faults)


def is_total_row(item: str, cells: Iterable[Any], quantities: np.ndarray, row: int) -> bool:
    """Return whether the row with this item and these cells holds totals.

    `quantities` are those of all rows, as `possible_numbers` gives them, and `row` is this one's
    position. A row with no item holds totals if some cell says so or its quantity is a sum. A row
    named `Grand total` or the like always does. One named `Total parts` or `Total station` does
    only if its quantity is the sum of rows above it.
    """
    if not item:
        return any(map(_TOTAL.search, filled_texts(cells))) or _is_sum_of_rows_above(
            quantities, row
        )
    if ONLY_TOTAL.fullmatch(item):
        return True
    return bool(_TOTAL.search(item)) and _is_sum_of_rows_above(quantities, row)


def _is_sum_of_rows_above(numbers: np.ndarray, row: int) -> bool:
    """Return whether a row's number is the sum of two or more rows directly above it.

    `numbers` has each row's two readings, one for each decimal mark, and either may fit. Rows with
    no number are passed over.
    """
    above = numbers[:row][::-1]
    sums = np.cumsum(above[~np.isnan(above).all(axis=1)], axis=0)[1:]
    return bool(np.isclose(sums, numbers[row]).any())


def leave_out(subtable: Subtable, unwanted: np.ndarray, faults: Faults) -> None:
    """Drop the rows for which `unwanted` is true. Some are quoted in the warning.

    A row is quoted if it holds no totals, but states a figure, a unit or a commercial term. One
    note names the first row of totals, and one the first other row that is not empty.
    """
    source, dropped = subtable.origin.source, subtable.frame[unwanted]
    totals, others = [], []
    for row, cells in zip(dropped.index, dropped.to_numpy(), strict=True):
        filled = filled_texts(cells)
        words = [cell for cell in filled if re.search(r"[^\W\d]{3}", cell)]
        if any(map(_TOTAL.search, words)) and not any(_is_sentence(cell) for cell in words):
            totals.append(row)
        elif filled:
            others.append(f"row {row} ({quoted((words or filled)[0])})")
            if any(_is_charge(cell) for cell in words) and len(filled) > len(words):
                _quote_in_warning(subtable, row, filled, faults)
            else:
                report_unread_row(subtable.table, source, row, filled, faults)
    if totals:
        faults.note(
            f"{source}: row {totals[0]} holds totals, and was left out with any others like it."
        )
    if others:
        faults.note(
            f"{source}: {others[0]} was left out with any others like it, "
            + _why_left_out(subtable)
        )
    subtable.keep_rows(~unwanted)


def _why_left_out(subtable: Subtable) -> str:
    """Return the end of the note on a row that was left out: why, and how to have it read."""
    if subtable.table.name == "order":
        meant, needs = "something to buy", "an item and a quantity"
    elif subtable.origin.is_single_sheet:
        meant, needs = "something to buy", "an item, a quantity and a price"
    else:
        meant, needs = "an offer", "an item, a supplier and a price"
    return (
        f"because it looks like a heading, a charge or a remark. If it is {meant}, give it {needs}."
    )


def _quote_in_warning(subtable: Subtable, row: object, cells: list[str], faults: Faults) -> None:
    """Quote a row's filled cells in the warning, unless the setting `ignore` silences it."""
    advice = subtable.table.layout.advice_on_remarks
    faults.unread.add_row(subtable.origin.source, row, " ".join(cells), advice)


def drop_rows_without_offer(subtable: Subtable, ordered: Collection[str], faults: Faults) -> None:
    """Leave out the rows of a price list that are no offer, and warn of rows that are charges.

    If every row would be dropped, none is.
    """
    unwanted = _rows_without_offer(subtable, ordered)
    if unwanted.any() and not unwanted.all():
        leave_out(subtable, unwanted, faults)
    _warn_of_charges(subtable, ordered, faults)


def has_footer_label(cells: Iterable[Any]) -> bool:
    """Return whether a cell of the row is only a word for a total or a charge, as `Freight` is."""
    return any(ONLY_TOTAL.fullmatch(cell) or _is_charge(cell) for cell in filled_texts(cells))


def _is_charge(text: str) -> bool:
    """Return whether a text of under 60 characters only names freight, tax, a fee or a discount."""
    return len(text) < 60 and bool(_CHARGE.fullmatch(text))


def _is_sentence(text: str) -> bool:
    """Return whether a text has more than 8 words or a `%`, and so is no label of a total."""
    return len(text.split()) > 8 or "%" in text


def _rows_without_offer(subtable: Subtable, ordered: Collection[str]) -> np.ndarray:
    """Return for each row whether it is no offer, but a heading, a total or small print.

    Such a row has no item, has neither a price nor a supplier, has only the name of something that
    is not `ordered`, or is a total. A total is not `ordered`, and has either a bare label such as
    `Total`, or a longer one and no price. A single sheet's line without a price stays, and so does
    a DataFrame's row with a price and no item.
    """
    no_price = is_blank(subtable["unit_price"])
    unwanted = no_price & is_blank(subtable["supplier"])
    if (
        subtable.origin.is_single_sheet
    ):  # such a row is a line, which is reported as having no price
        unwanted &= ~texts(subtable["item"]).isin(ordered).to_numpy()
    # A DataFrame has no footer, so there a missing item stays as a fault.
    unwanted |= is_blank(subtable["item"]) & (no_price | (subtable.origin.style != "python"))
    items, cells = subtable["item"].to_numpy(), subtable.frame.to_numpy()
    for row in np.flatnonzero(no_price & ~unwanted):
        is_alone = len(filled_texts(cells[row])) == 1
        unwanted[row] = is_alone and str(items[row]).strip() not in ordered
    totals = [name for name in _unordered_names(subtable, ordered) if _TOTAL.search(name)]
    is_labelled = subtable["item"].isin(totals).to_numpy()
    is_plain_total = subtable["item"].isin([n for n in totals if ONLY_TOTAL.fullmatch(n.strip())])
    return unwanted | (is_labelled & no_price) | is_plain_total.to_numpy()


def _unordered_names(subtable: Subtable, ordered: Collection[str]) -> list[str]:
    """Return the distinct cells of the column `item` that are text and are not in the order."""
    names = (cell for cell in subtable["item"].tolist() if type(cell) is str)
    return [name for name in dict.fromkeys(names) if name.strip() not in ordered]


def _warn_of_charges(subtable: Subtable, ordered: Collection[str], faults: Faults) -> None:
    """Quote in the warning each priced row whose item is freight or the like, and not ordered."""
    charges = [name for name in _unordered_names(subtable, ordered) if _is_charge(name.strip())]
    rows = subtable["item"].isin(charges).to_numpy() & ~is_blank(subtable["unit_price"])
    for row, cells in zip(subtable.frame.index[rows], subtable.frame[rows].to_numpy(), strict=True):
        _quote_in_warning(subtable, row, filled_texts(cells), faults)
