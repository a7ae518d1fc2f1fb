"""Reading the sheets of a workbook: values from calamine, and cell formats from our own scans."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError
from xml.parsers.expat import ExpatError

from python_calamine import CalamineError, CalamineWorkbook

from moaco_pymoo.tables.raw import Origin, Row
from moaco_pymoo.tables.sources.cell_formats import SheetExtras
from moaco_pymoo.tables.sources.other_books import ods_extras, xls_extras
from moaco_pymoo.tables.sources.xlsx import Xlsx

MAX_BYTES = 200_000_000
ZIP, XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"  # how the files begin, whatever they are called


class Workbook:
    """An open workbook. Whatever is wrong with the file's content is a ValueError."""

    def __init__(self, path: Path) -> None:
        """Check the file's size, and list its `sheets`. An .xls or .ods file is scanned now."""
        self._path = path
        self._xlsx: Xlsx | None = None
        self._extras: dict[str, SheetExtras] = {}
        self._from_1904 = False
        with path.open("rb") as file, _damage_as_value_error():
            if file.read(4) == XLS:
                _check_size(path.stat().st_size, "takes")
                self._extras, self._from_1904 = xls_extras(path)
            else:
                self._open_archive(zipfile.ZipFile(file))
        self.sheets = self._xlsx.sheets if self._xlsx else list(self._extras)

    def rows(self, sheet: str, origin: Origin) -> Iterator[Row]:
        """Return all rows of the sheet, numbered from 1, with their cell formats applied.

        Hidden rows are included, and a cell that is merged downwards fills those of its rows that
        are not empty. `origin` gets notes on both, the style `workbook`, and whether dates count
        from 1904.
        """
        origin.style, origin.counts_from_1904 = "workbook", self._from_1904
        with self._path.open("rb") as file, _damage_as_value_error():
            xlsx = self._xlsx
            extras = xlsx.extras(zipfile.ZipFile(file), sheet) if xlsx else self._extras[sheet]
            file.seek(0)
            with CalamineWorkbook.from_filelike(file) as book:
                read = book.get_sheet_by_name(sheet)
                grid: list[list[Any]] = read.to_python(skip_empty_area=False)
                merged = read.merged_cell_ranges or extras.merged
        extras.apply(grid)
        _fill_merged(merged, grid, origin)
        if extras.hidden_rows:
            origin.notes.append(
                f"{origin.source}: hidden rows were read too ({extras.hidden_rows:,}). "
                "Delete those that should not count."
            )
        return enumerate(grid, 1)

    def _open_archive(self, archive: zipfile.ZipFile) -> None:
        """Read the structure of a zipped workbook, which is an .ods or an .xlsx one.

        A ValueError is raised if it exceeds `MAX_BYTES` once unpacked.
        """
        _check_size(sum(entry.file_size for entry in archive.infolist()), "unpacks to")
        if "content.xml" in archive.namelist():
            self._extras = ods_extras(archive)
        else:
            self._xlsx = Xlsx(archive)
            self._from_1904 = self._xlsx.from_1904


def _check_size(size: int, verb: str) -> None:
    """Raise a ValueError if `size` bytes exceed `MAX_BYTES`. `verb` is for the message."""
    if size > MAX_BYTES:
        raise ValueError(
            f"the workbook {verb} {size / 1e6:,.0f} MB, and the limit is {MAX_BYTES / 1e6:.0f} MB"
        )


@contextmanager
def _damage_as_value_error() -> Iterator[None]:
    """Turn the many errors that a damaged workbook causes into one clear ValueError."""
    broken = (zipfile.BadZipFile, zlib.error, KeyError, ParseError, ExpatError, CalamineError)
    try:
        yield
    except (*broken, EOFError, NotImplementedError, RuntimeError) as error:
        raise ValueError(
            "this is no readable xlsx workbook, nor xls or ods: it is empty, damaged, protected by "
            "a password or of another type. Save it again as an Excel workbook (.xlsx)"
        ) from error


def _fill_merged(ranges: list[Any], grid: list[list[Any]], origin: Origin) -> None:
    """Copy the value of each cell that is merged down several rows into all of those rows.

    Only the range's first column is filled, and rows that are otherwise empty stay empty. Each
    range is its first and its last (row, column). `origin` gets a note.
    """
    tall = [(top, left, low) for (top, left), (low, _) in ranges if top < low and top < len(grid)]
    for top, left, low in tall:
        for cells in grid[top + 1 : low + 1]:
            if left < len(cells) and any(cell != "" for cell in cells):
                cells[left] = grid[top][left]
    if tall:
        origin.notes.append(
            f"{origin.source}: a merged cell was taken to hold for each of its rows."
        )
