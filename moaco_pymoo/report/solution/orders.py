"""A plan's purchase orders as files: a workbook to send and a CSV file to import, for each.

An *order* here is a purchase order: what one plan buys from one supplier.
"""

import re
import textwrap
import unicodedata
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter

from moaco_pymoo.files import csv_text, encodable_name, replacing
from moaco_pymoo.problems.supplier.offers.currencies import decimals_of
from moaco_pymoo.problems.supplier.purchases import PurchaseOrder
from moaco_pymoo.report.solution.sheets import write_text
from moaco_pymoo.solution.solution import Solution
from moaco_pymoo.tables.writing import cell_text

_CSV_COLUMNS = [
    *("supplier", "item", "sku", "units", "price", "price_per", "price_currency"),
    *("amount", "currency", "lead_time_days"),
]
_OPTIONAL_COLUMNS = ["description", "unit", "discount_percent", "needed_in_days", "need_by"]
_TEXT_COLUMNS = ("item", "description", "sku", "unit", "currency", "need_by")
CHARGES = {"goods": "Goods", "freight": "Freight", "penalty": "Small-order fee", "total": "Total"}
ESTIMATE = "Freight (estimated)"
_REPLACEABLE_FILE = re.compile(r"order-.*\.(csv|xlsx)|\.DS_Store|Thumbs\.db", re.DOTALL)


def write_orders(solution: Solution, out: Path, plan: int | str) -> Path:
    """Write a plan's purchase orders into `out`/orders-plan-N, and return that folder.

    The plan is given by its number or its label. An earlier folder of that name is replaced whole,
    but a ValueError is raised if it holds files other than purchase orders.
    """
    orders = solution.purchase_orders(plan)
    folder = out / f"orders-plan-{solution.number(plan)}"
    # The folder is replaced whole, or an order to a supplier that is no longer used would stay.
    if folder.is_file():
        raise ValueError(f"cannot write to {folder}: it is a file, not a folder")
    for path in sorted(folder.glob("*")):
        if not (path.is_file() and _REPLACEABLE_FILE.fullmatch(path.name)):
            raise ValueError(
                f"{folder} would be replaced, but it holds {path.name}; move that away"
            )
    with replacing(folder) as scratch:
        scratch.mkdir()
        for name, order in zip(_file_names(orders), orders.values(), strict=True):
            charges = _charges(order, order.supplier in solution.estimated_freight)
            text = csv_text(_csv_table(order, charges))
            # With a byte-order mark, by which Excel knows UTF-8.
            (scratch / f"{name}.csv").write_bytes(text.encode("utf-8-sig"))
            _write_workbook(scratch / f"{name}.xlsx", order, charges, order_date(solution))
    return folder


def order_date(solution: Solution) -> str:
    """Return the setting `order_date` as a text such as 2025-03-31, or "" if it is not set."""
    return cell_text(solution.about.settings.get("order_date"))


def csv_columns(of_lines: Iterable[str]) -> list[str]:
    """Return the columns of an order's CSV file, given those of its lines.

    A fixed set always comes first, for imports. The `_OPTIONAL_COLUMNS` that the lines have follow.
    """
    present = set(of_lines)
    return [*_CSV_COLUMNS, *(name for name in _OPTIONAL_COLUMNS if name in present)]


def _file_names(suppliers: Iterable[str]) -> list[str]:
    """Return a name "order-SUPPLIER" for each supplier's files, without an ending.

    Each run of characters other than letters, digits, `_`, `&` and `+` becomes a hyphen, and long
    names are cut. Names that would then be equal, whatever their capitals, get "-2", "-3" and so
    on.
    """
    names, taken = [], set()
    for supplier in suppliers:
        plain = re.sub(r"[^\w&+]+", "-", unicodedata.normalize("NFC", supplier))[:50].strip("-")
        name = stem = f"order-{encodable_name(plain)[:150] or 'supplier'}"
        count = 1
        while name.casefold() in taken:
            count += 1
            name = f"{stem}-{count}"
        taken.add(name.casefold())
        names.append(name)
    return names


def _charges(order: PurchaseOrder, is_estimated: bool) -> dict[str, float]:
    """Return the sums below an order's lines by their wording: goods, freight, any fee, total.

    `is_estimated` says that the freight comes from past purchases, and not from a quotation.
    """
    return {
        ESTIMATE if name == "freight" and is_estimated else words: getattr(order, name)
        for name, words in CHARGES.items()
        if name != "penalty" or order.penalty
    }


def _csv_table(order: PurchaseOrder, charges: dict[str, float]) -> pd.DataFrame:
    """Return an order's CSV file as a table of texts: its lines, its charges and its total.

    The first of `charges`, the sum of the goods, gets no row.
    """
    lines = order.lines.rename(columns={"currency": "price_currency"}).to_dict("records")
    sums = [{"item": words, "amount": amount} for words, amount in charges.items()]
    whose = {"supplier": order.supplier, "currency": order.currency}
    rows = [row | whose for row in (*lines, *sums[1:])]
    columns = csv_columns(order.lines)
    return pd.DataFrame([[cell_text(row.get(c)) for c in columns] for row in rows], columns=columns)


def _write_workbook(path: Path, order: PurchaseOrder, charges: dict[str, float], date: str) -> None:
    """Write one purchase order as a workbook to print or send. An empty `date` is left blank.

    `charges` holds the amounts to list below the lines, by their wording, such as `Total`.
    """
    in_currency = f" ({order.currency})" if order.currency else ""
    headers = {  # each column's header and its width in characters
        "item": ("Item", 40),
        "description": ("Description", 40),
        "sku": ("Your SKU", 18),
        "units": ("Quantity" if "unit" in order.lines else "Units", 10),
        "unit": ("Unit", 9),
        "price": ("Price", 12),
        "currency": ("Currency", 11),
        "price_per": ("Per", 7),
        "discount_percent": ("Discount (%)", 11),
        "lead_time_days": ("Days to deliver", 9),
        "needed_in_days": ("Needed in days", 9),
        "need_by": ("Needed by", 14),
        "amount": (f"Amount{in_currency}", 16),
    }
    lines = order.lines[[c for c in headers if c in order.lines]]
    lines = lines.loc[:, lines.map(cell_text).any()]
    if "discount_percent" in lines and not lines["discount_percent"].any():
        lines = lines.drop(columns="discount_percent")
    with xlsxwriter.Workbook(path, {"in_memory": True}) as book:
        sheet, styles = book.add_worksheet("order"), _cell_formats(book, order.currency)
        sheet.write_string(0, 0, "Purchase order", styles["title"])
        for row, words in enumerate(("To", "From", "Deliver to", "Order number", "Date"), 2):
            sheet.write_string(row, 0, words, styles["bold"])
        write_text(sheet, 2, 1, order.supplier, styles["bold"])
        if date:
            sheet.write_string(6, 1, date, styles["bold"])
        top, last = 8, lines.shape[1] - 1
        heights: Counter[int] = Counter()
        for place, name in enumerate(lines):
            words, width = headers[name]
            is_text = name in _TEXT_COLUMNS
            sheet.set_column(place, place, width)
            write_text(sheet, top, place, words, styles["header" if is_text else "number header"])
            heights[top] = max(heights[top], _row_height(words, width))
            for row, cell in enumerate(lines[name].tolist(), top + 1):
                if is_text:
                    write_text(sheet, row, place, cell_text(cell), styles["text"])
                    heights[row] = max(heights[row], _row_height(cell_text(cell), width))
                elif pd.notna(cell):
                    sheet.write_number(row, place, cell, styles.get(name, styles["number"]))
        for row, (words, amount) in enumerate(charges.items(), top + len(lines) + 2):
            sheet.write_string(row, 0, words, styles["bold"])
            sheet.write_number(row, last, amount, styles["total" if words == "Total" else "charge"])
        for row, height in heights.items():
            sheet.set_row(row, height)
        sheet.hide_gridlines(2)
        sheet.fit_to_pages(1, 0)
        if "description" in lines:
            sheet.set_landscape()
        sheet.repeat_rows(top)


def _row_height(text: str, width: int) -> int:
    """Return the height in points that a text needs in a column of so many characters.

    LibreOffice does not grow a row by itself, and would print its lines over the next row.
    """
    room = int(width * 0.85)  # the width counts digits, and capitals are wider
    count = sum(len(textwrap.wrap(line, room)) or 1 for line in text.split("\n"))
    return min(15 * count + 1, 409)


def _cell_formats(book: Any, currency: str) -> dict[str, Any]:
    """Add the cell formats of a purchase order to the workbook, and return them by name."""
    money = f"#,##0.{'0' * decimals_of(currency)}".rstrip(".")
    header = {"bold": True, "bg_color": "#dde7f0", "text_wrap": True}
    left = {"align": "left", "indent": 1}  # clear of a number in the column before
    rule = {"bottom": 1, "bottom_color": "#d9e0e7"}
    styles: dict[str, dict[str, Any]] = {
        "title": {"bold": True, "font_size": 16, **left},
        "bold": {"bold": True, **left},
        "header": {**header, **left},
        "number header": {**header, "align": "right"},
        "text": {"text_wrap": True, **left, **rule},
        "number": rule,
        "price": {"num_format": "#,##0.00########", **rule},
        "amount": {"num_format": money, **rule},
        "charge": {"num_format": money},
        "total": {"num_format": money, "bold": True, "top": 1},
    }
    return {name: book.add_format({"valign": "top", **style}) for name, style in styles.items()}
