"""A family's tables as CSV files or as a workbook, filled or empty, which the reader takes back."""

import datetime
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter

from moaco_pymoo.files import csv_text
from moaco_pymoo.tables.schema import SETTINGS, Column, Schema, Table

Tables = Mapping[str, pd.DataFrame]

_INTRODUCTION = (
    "Fill in one sheet for each table, save the workbook, and give it to `moaco solve`. "
    "Columns with a dark header are needed; the others may stay empty."
)


def blank_tables(schema: Schema) -> dict[str, pd.DataFrame]:
    """Return every table with all its columns and no rows, and every setting with no value."""
    tables = {name: pd.DataFrame(columns=list(t.columns)) for name, t in schema.tables.items()}
    names = list(schema.all_settings)
    return {**tables, "settings": pd.DataFrame({"setting": names, "value": None})}


def as_csv_files(tables: Tables) -> dict[str, bytes]:
    """Return each table's CSV file in UTF-8, by a name such as `routes.csv`. Nothing is written."""
    return {f"{name}.csv": csv_text(t.map(cell_text)).encode() for name, t in tables.items()}


def write_workbook(path: Path, schema: Schema, tables: Tables) -> None:
    """Write a workbook with a sheet of help, and a sheet with all columns for every table.

    A table that `tables` lacks gets only its headers, and columns that the schema lacks are left
    out. The last sheet lists every setting, with the values of `tables["settings"]`.
    """
    blank = blank_tables(schema)
    given = dict(tables["settings"].to_numpy()) if "settings" in tables else {}
    blank["settings"]["value"] = pd.Series(
        map(given.get, blank["settings"]["setting"]), dtype=object
    )
    with xlsxwriter.Workbook(path) as book:
        styles = _styles(book)
        _write_help(book.add_worksheet("help"), schema, styles)
        for name, table in {**schema.tables, "settings": SETTINGS}.items():
            frame = blank[name] if name == "settings" else tables.get(name, blank[name])
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            for position, column in enumerate(table.columns.values()):
                cells = frame[column.name].tolist() if column.name in frame else []
                _write_column(sheet, position, column, cells, styles)


def _styles(book: Any) -> dict[str, Any]:
    """Add the cell formats `needed` and `optional` (headers), `name` and `date`. Return them."""
    styles = {
        "needed": {"bold": True, "font_color": "white", "bg_color": "#1f4e79"},
        "optional": {"bold": True, "bg_color": "#dde7f0"},
        "name": {"num_format": "@"},  # or Excel turns a typed 007 into 7
        "date": {"num_format": "yyyy-mm-dd"},
    }
    return {name: book.add_format(style) for name, style in styles.items()}


def _write_column(sheet: Any, position: int, column: Column, cells: list[Any], styles: Any) -> None:
    """Write one column's header and cells. `position` counts the sheet's columns from 0."""
    longest = max((len(cell) for cell in cells if isinstance(cell, str)), default=0)
    width = min(max(len(column.name), longest, 18 if column.kind == "name" else 10) + 2, 60)
    sheet.set_column(position, position, width, styles.get(column.kind))
    sheet.write_string(
        0, position, column.name, styles["needed" if column.required else "optional"]
    )
    if column.help:
        sheet.data_validation(
            0, position, 0, position, {"validate": "any", "input_message": column.help[:255]}
        )
    for row, cell in enumerate(cells, 1):
        if pd.isna(cell) or cell == "":
            continue
        if isinstance(cell, datetime.date):
            sheet.write_datetime(row, position, cell, styles["date"])
        elif isinstance(cell, str) and cell.startswith("<r>"):  # or XlsxWriter takes it for markup
            sheet.write_rich_string(row, position, "<", "r", cell[2:])
        elif isinstance(cell, str | bool):
            sheet.write_string(row, position, cell_text(cell))
        else:
            sheet.write_number(row, position, AllDigits(cell))


def _write_help(sheet: Any, schema: Schema, styles: Any) -> None:
    """Write the sheet that explains every table, column and setting."""
    for position, width in enumerate((14, 22, 28, 90)):
        sheet.set_column(position, position, width)
    sheet.write_string(0, 0, _INTRODUCTION)
    sections: list[tuple[Table, list[Any]]]
    sections = [(table, list(table.columns.values())) for table in schema.tables.values()]
    row = 1
    for table, columns in [*sections, (SETTINGS, list(schema.all_settings.values()))]:
        need = "optional" if table.optional else "needed"
        sheet.write_row(row + 1, 0, [table.name, "", need, table.help], styles[need])
        row += 2
        for column in columns:
            sheet.write_row(row, 1, [column.name, _if_empty(column), column.help])
            row += 1


def _if_empty(column: Column) -> str:
    """Return the help sheet's words on a column: `5 if empty`, `may be empty` or `needed`."""
    if column.default is not None:
        return f"{cell_text(column.default)} if empty"
    return "may be empty" if column.may_be_empty else "needed"


def cell_text(cell: Any) -> str:
    """Return a checked value as a user would type it.

    A missing value is empty, a flag is `yes` or `no`, a date is like 2024-01-31, and 12.0 is `12`.
    """
    if pd.isna(cell):
        return ""
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, datetime.date):
        return cell.isoformat()[:10]
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)


class AllDigits(float):
    """A float that XlsxWriter writes with all its digits: it would use 16, and some need 17."""

    def __format__(self, spec: str) -> str:
        """Return the shortest text that gives this float again, whatever `spec` asks for."""
        return cell_text(float(self))
