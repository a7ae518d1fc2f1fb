"""Finding the cell formats, errors and hidden rows of .ods and .xls workbooks.

These are a sheet's *extras*: what calamine, the library that reads the values, does not report.
"""

import io
import re
from pathlib import Path
from xml.etree import ElementTree
from zipfile import ZipFile

from moaco_pymoo.tables.sources.cell_formats import (
    NO_RESULT,
    CellFormat,
    SheetExtras,
    check_extent,
    format_showing,
    read_format,
)

_BY_XLWT = b"\x5c\x00\x70\x00None    "  # the record that names the last writer


def ods_extras(archive: ZipFile) -> dict[str, SheetExtras]:
    """Return the extras of each sheet of an OpenDocument workbook, by the sheet's name.

    A ValueError is raised if a sheet spans more than `cell_formats.MAX_CELLS` cells.
    """
    sheets: dict[str, SheetExtras] = {}
    extras, row, widest = SheetExtras(), 0, 0
    with archive.open("content.xml") as content:
        for _, element in ElementTree.iterparse(content):
            if element.tag.endswith("}table"):
                sheets[_attributes(element)["name"]] = extras
                extras, row, widest = SheetExtras(), 0, 0
            elif element.tag.endswith("}table-row"):
                about = _attributes(element)
                rows = range(row, row + int(about.get("number-rows-repeated", 1)))
                if width := _scan_ods_row(element, rows, extras):
                    widest = max(widest, width)
                    check_extent(rows.stop, widest)
                    if about.get("visibility", "visible") != "visible":
                        extras.hidden_rows += len(rows)
                row = rows.stop
                element.clear()
    return sheets


def _scan_ods_row(cells: ElementTree.Element, rows: range, extras: SheetExtras) -> int:
    """Add one row's extras, and return the row's width up to its last filled cell.

    `rows` are the rows that the element stands for, since equal rows are stored once. A ValueError
    is raised if the sheet spans more than `cell_formats.MAX_CELLS` cells.
    """
    column = width = 0
    for cell in cells:
        about = _attributes(cell)
        columns = range(column, column + int(about.get("number-columns-repeated", 1)))
        column = columns.stop
        if "value-type" not in about and "formula" not in about:
            continue
        width = column
        check_extent(rows.stop, width)
        text = " ".join("".join(line.itertext()) for line in cell.iterfind("{*}p"))
        if (tall := int(about.get("number-rows-spanned", 1))) > 1:
            extras.merged.append(((rows[0], columns[0]), (rows[0] + tall - 1, columns[0])))
        positions = ((row, column) for row in rows for column in columns)
        if "error" in (v for key, v in cell.items() if key.endswith("}value-type")):
            extras.unreadable += [
                (*position, f"the cell shows the error {text}") for position in positions
            ]
        elif (
            "formula" in about and not any(key.endswith("value") for key in about) and not len(cell)
        ):
            extras.unreadable += [(*position, NO_RESULT) for position in positions]
        elif "value" in about and (form := _ods_format(about, text)):
            extras.formats += [(*position, form) for position in positions]
    return width


def _ods_format(about: dict[str, str], text: str) -> CellFormat | None:
    """Return a number's cell format from its XML attributes and its text, or None for none."""
    if about["value-type"] == "percentage":
        return CellFormat(percent=100)
    if re.fullmatch(r"0\d+", text):
        return CellFormat(zeros=len(text))
    words = re.sub(r"\d(?:[\d.,'\s]*\d)?(?:[eE][-+]\d+)?", " ", text, count=1)
    return (
        CellFormat(about["currency"])
        if "currency" in about and "/" not in words
        else format_showing(words)
    )


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    """Return an XML element's attributes without their namespaces."""
    return {key.rpartition("}")[2]: value for key, value in element.items()}


def xls_extras(path: Path) -> tuple[dict[str, SheetExtras], bool]:
    """Return the extras of each sheet of an .xls workbook, and whether dates count from 1904.

    A damaged file raises an EOFError.
    """
    import xlrd

    content = path.read_bytes()
    try:
        book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, logfile=io.StringIO()
        )
    except Exception as error:  # a damaged file raises all kinds
        raise EOFError from error
    codes = {key: form.format_str or "" for key, form in book.format_map.items()}
    formats = [read_format(codes.get(style.format_key, "")) for style in book.xf_list]
    is_stale = _BY_XLWT in content  # which stores an empty text for each formula
    sheets = {}
    for sheet in book.sheets():
        sheets[sheet.name] = extras = SheetExtras()
        extras.hidden_rows = sum(bool(row.hidden) for row in sheet.rowinfo_map.values())
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    shown = xlrd.error_text_from_code.get(cell.value, "")
                    extras.unreadable.append((row, column, f"the cell shows the error {shown}"))
                elif is_stale and cell.ctype == xlrd.XL_CELL_TEXT and not cell.value:
                    extras.unreadable.append((row, column, NO_RESULT))
                elif cell.ctype == xlrd.XL_CELL_NUMBER and (form := formats[cell.xf_index]):
                    extras.formats.append((row, column, form))
    return sheets, bool(book.datemode)
