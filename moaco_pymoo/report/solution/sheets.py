"""Adding long tables to a workbook that XlsxWriter has laid out.

XlsxWriter takes microseconds a cell, and the plans of a front have millions. Here the XML of each
distinct row is made once. Cells need no addresses as long as none is left out.

A *cell* here is a spreadsheet cell.
"""

import math
import re
import zipfile
from collections.abc import Iterable, Mapping
from html import escape
from pathlib import Path
from typing import IO, Any

import pandas as pd

_UNSAFE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_LONGEST_TEXT = 32_767


def cell_xml(value: Any) -> str:
    """Return the XML of a cell: a Python number as a number, and text that will not be run.

    A missing or infinite value gives an empty cell. Text is cut to Excel's 32,767 characters.
    """
    if isinstance(value, bool):
        return f'<c t="b"><v>{value:d}</v></c>'
    if isinstance(value, int | float):
        return f"<c><v>{value}</v></c>" if math.isfinite(value) else "<c/>"
    if value is None or value is pd.NA or value is pd.NaT or value == "":
        return "<c/>"
    text = _UNSAFE.sub(lambda c: f"_x{ord(c[0]):04X}_", str(value)[:_LONGEST_TEXT])
    return f'<c t="inlineStr"><is><t>{escape(text, quote=False)}</t></is></c>'


def write_text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
    """Write a cell with XlsxWriter as plain text, even if it looks like a formula or a link."""
    if text.startswith("<r>"):  # even `write_string` takes that for markup
        sheet.write_rich_string(row, column, "<", "r", text[2:], *([style] if style else []))
    else:
        sheet.write_string(row, column, text, style)


def rows_xml(frame: pd.DataFrame) -> list[str]:
    """Return, for each row of a table, the XML of its cells."""
    columns = [list(map(cell_xml, column.tolist())) for _, column in frame.items()]
    return list(map("".join, zip(*columns, strict=True)))


def copy_with_rows(
    skeleton: IO[bytes], path: Path, bodies: Mapping[int, Iterable[list[str]]]
) -> None:
    """Copy the workbook `skeleton` to `path`, with rows added below some sheets' headers.

    `bodies` maps a sheet's number, from 0, to blocks of rows as `rows_xml` returns them.

    Each of those sheets must have an autofilter over its final size, and no row but its header.
    """
    bodies_by_file = {
        f"xl/worksheets/sheet{number + 1}.xml": body for number, body in bodies.items()
    }
    with (
        zipfile.ZipFile(skeleton) as source,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
    ):
        for name in source.namelist():
            with target.open(name, "w") as file:
                head, end, tail = source.read(name).partition(b"</sheetData>")
                file.write(_with_full_extent(head, tail) if name in bodies_by_file else head)
                first = 2
                for block in bodies_by_file.get(name, ()):
                    rows = [f'<row r="{n}">{cells}</row>' for n, cells in enumerate(block, first)]
                    file.write("".join(rows).encode())
                    first += len(block)
                file.write(end + tail)


def _with_full_extent(head: bytes, tail: bytes) -> bytes:
    """Return a sheet's XML before its rows, `head`, with the size that it has once it is filled.

    Some programs read no further than the stated size. It is taken from the sheet's filter in
    `tail`, the XML after the rows, which already spans the whole table.
    """
    extent = re.findall(rb'<autoFilter (ref="[^"]*")', tail)[0]
    return re.sub(rb'(?<=<dimension )ref="[^"]*"', extent, head, count=1)
