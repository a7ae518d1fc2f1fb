"""Places, which are the files and sheets that may hold tables, and a first look into them."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path

from moaco_pymoo.files import SOLUTION_FILES
from moaco_pymoo.tables.raw import Origin, Row
from moaco_pymoo.tables.schema import SETTINGS, Table
from moaco_pymoo.tables.sources import decoding, grids
from moaco_pymoo.tables.sources.naming import table_named
from moaco_pymoo.tables.sources.workbook import XLS, ZIP, Workbook

TEXT = (".csv", ".tsv", ".txt")
WORKBOOK = (".xlsx", ".xlsm", ".xls", ".ods", ".xlsb", ".numbers")  # the last two, to be refused
_START = 200_000  # bytes of a text file that hold its first rows
# The first header of each file that a solution or a study leaves in its folder.
_RESULT_HEADERS = {**dict.fromkeys(SOLUTION_FILES, "plan"), "runs.csv": "problem"}


@dataclass(frozen=True)
class Place:
    """A file, or a sheet of a workbook, that may hold a table."""

    path: Path
    sheet: str | None = None

    @property
    def name(self) -> str:
        """The sheet's name, or the file's without its suffix."""
        return self.path.stem if self.sheet is None else self.sheet

    def __str__(self) -> str:
        """Return a label for messages, such as `routes.csv` or `plan.xlsx, sheet Routes`."""
        return self.path.name + ("" if self.sheet is None else f", sheet {self.sheet}")


def find_places(path: Path) -> list[Place]:
    """Return the table files of a folder, the sheets of a workbook, or a text file itself.

    A folder's hidden files, lock files and earlier results are left out. A workbook that is given
    as `path` and cannot be read raises a ValueError.
    """
    if path.is_dir():
        suffixes = (*TEXT, *WORKBOOK)
        files = [f for f in sorted(path.iterdir()) if f.suffix.lower() in suffixes and f.is_file()]
        return [Place(f) for f in files if not f.name.startswith((".", "~$")) and not _is_result(f)]
    if path.suffix.lower() in TEXT or is_text(path):
        return [Place(path)]
    try:
        return [Place(path, sheet) for sheet in Workbook(path).sheets]
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _is_result(file: Path) -> bool:
    """Return whether this file was written by a solution or a study, and so holds no input.

    Such a file is known by its name together with its first header. If it is empty or cannot be
    read, its name alone decides.
    """
    if file.name not in _RESULT_HEADERS:
        return False
    with suppress(ValueError, IndexError, OSError):  # it is damaged, empty or locked
        _, headers = first_rows(Place(file))[0]
        return bool(headers[0] == _RESULT_HEADERS[file.name])
    return True


def first_rows(place: Place, book: Workbook | None = None) -> list[Row]:
    """Return up to 50 filled rows from the top of a place, with their numbers.

    Text is split at every comma, semicolon, tab and bar, even inside quotation marks. A workbook
    with no sheet named in `place` gives the rows of its first sheet.

    Args:
        book: The place's workbook, if that is open already.
    """
    rows: Iterable[Row]
    if is_text(place.path):
        data = place.path.read_bytes()
        lines = (decoding.as_unicode(data) or data.decode("latin-1"))[:_START].splitlines()
        rows = enumerate((re.split(r"[,;\t|]", line.replace('"', "")) for line in lines), 1)
    else:
        book = book or Workbook(place.path)
        sheet = place.sheet or book.sheets[0]
        rows = book.rows(sheet, Origin(sheet))
    filled = (row for row in rows if any(cell != "" for cell in row[1]))
    return list(islice(filled, grids.HEADER_WITHIN))


def single_sheets(places: list[Place], tables: list[Table], *, strict: bool = False) -> list[Place]:
    """Return the places that seem to hold two of these tables at once (see `Layout.also_holds`).

    There are none if both tables have a place named after them, or if one has and the places are in
    several files. Otherwise each place with the headers of both tables counts, unless it is one of
    several and is named after a third table.

    If no place has those headers and `strict` is false, a lone file or a workbook's only filled
    sheet counts whatever its headers, provided that it is not named after any table.
    """
    table = next((table for table in tables if table.layout.also_holds), None)
    if table is None:
        return []
    both = {table.name, table.layout.also_holds}
    names = [own.name for own in (*tables, SETTINGS)]
    named = {p: found.table for p in places if (found := table_named(p.name, names))}
    is_one_file = len({place.path for place in places}) == 1
    # In a folder, one of the two names means that the other table's file was forgotten.
    if both <= set(named.values()) or (both & set(named.values()) and not is_one_file):
        return []
    tops = {}
    for place in places:
        if len(places) == 1 or named.get(place, table.name) in both:
            with suppress(ValueError, IndexError):
                tops[place] = first_rows(place)
    recognised = [
        place for place, top in tops.items() if table.layout.holds_both_tables(top, table)
    ]
    filled = [place for place, top in tops.items() if top]
    if len(places) == 1 and not places[0].sheet:
        filled = places  # what is wrong with the file is reported when it is read
    is_alone = is_one_file and len(filled) == 1 and filled[0] not in named
    return recognised or (filled if is_alone and not strict else [])


class TextFiles:
    """The text files of one folder. Those that are not in Unicode share one code page.

    `read` returns a file's bytes, and may unpack them.
    """

    def __init__(self, paths: list[Path], read: Callable[[Path], bytes] = Path.read_bytes) -> None:
        """Read the bytes of all these files now. `text` decodes them, and reads any other file."""
        self._read = read
        self._data = {path: read(path) for path in paths}

    def text(self, path: Path, page: str | None, origin: Origin) -> str:
        """Return a file's text, or raise a ValueError if it cannot be decoded.

        A file in Unicode is read as such, whatever `page` says. Any other is read in the code page
        `page`. If that is None, the page is guessed from all the files and noted in `origin`.
        """
        data = self._data[path] if path in self._data else self._read(path)
        text = decoding.as_unicode(data)
        if text is not None:
            return text
        if page is None:
            page, readings = self._code_page
            origin.notes.append(
                f"{path.name} is not in UTF-8. It was read as {page} ({readings}). "
                "If that is wrong, save it as CSV UTF-8, or add --set encoding=NAME."
            )
        return decoding.in_code_page(data, page)

    @cached_property
    def _code_page(self) -> tuple[str, str]:
        """The guessed code page of the files that are not in Unicode, and a sample for the user."""
        texts = {}
        for data in self._data.values():
            with suppress(ValueError):  # reported when that file is read
                texts[data] = decoding.as_unicode(data)
        legacy = [data for data, text in texts.items() if text is None]
        return decoding.guess_code_page(legacy, filter(None, texts.values()))


def is_text(path: Path) -> bool:
    """Return whether a file holds delimited text, going by its content as well as its name.

    A .csv, .tsv or .txt file does, unless it is a renamed workbook. An .xls file does if it is text
    with tabs, as some systems export it. No other file does.
    """
    if path.suffix.lower() not in (*TEXT, ".xls"):
        return False
    with path.open("rb") as file:
        start = file.read(1000)
    is_delimited = b"\t" in start and b"<" not in start[:10]
    return start[:4] not in (ZIP, XLS) and (path.suffix.lower() in TEXT or is_delimited)
