"""From rows of cells to a raw table: finding the header, and passing over empty rows."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any

import pandas as pd

from moaco_pymoo.files import unguard
from moaco_pymoo.tables.layout.header_names import Match, matches, units_only, with_units
from moaco_pymoo.tables.names import as_text, folded
from moaco_pymoo.tables.raw import Origin, Row
from moaco_pymoo.tables.schema import SETTINGS, Table

HEADER_WITHIN = 50  # the header must be among this many filled rows at the top
MAX_COLUMNS = 1000
_SEPARATORS = ",;\t|"
_LETTER = re.compile(r"[^\W\d]")
_FENCE = re.compile(r"(?<![^\r\n])`{3,}\w* *(?![^\r\n])")  # a line of Markdown, such as ```csv
_LISTS = ("objectives", "columns", "ignore")  # settings whose values have separators in them


class NoHeaderError(ValueError):
    """Raised if none of a file's first rows names a column of the table."""


def table_from_text(text: str, table: Table, origin: Origin) -> pd.DataFrame:
    """Read delimited text, with the separator that brings out the most known headers.

    The separator is stored in `origin.style`. Errors are those of `table_from_rows`, and a
    ValueError for a quotation mark that is not closed. The apostrophe that keeps a cell from being
    taken for a formula, as in `'=1`, is removed. So are the fences around a table that was copied
    from Markdown.
    """
    text = text.replace("\0", "").rstrip("\x1a")
    if "```" in text:
        text = _FENCE.sub("", text)
    start = text[:100_000]
    separators = [s for s in _SEPARATORS if s in start or s == ","]
    origin.style = max(separators, key=lambda separator: _separator_score(start, separator, table))
    frame = table_from_rows(_records(text, origin.style), table, origin)
    return origin.attach(frame.map(unguard)) if re.search(r"'[=+\-@\t\r]", text) else frame


def table_from_rows(rows: Iterable[Row], table: Table, origin: Origin) -> pd.DataFrame:
    """Find the header, and return the rows below it with their numbers as the index.

    Empty rows are dropped, and so are repeats of a header of several cells. A row of units right
    below the header is joined to it. Every row is cut or padded to the header's width. Titles,
    notes and bad rows are recorded in `origin`. Raises a NoHeaderError if there is no header, and a
    ValueError if there are more than `table.max_rows` rows or `MAX_COLUMNS` columns.

    An optional table with no filled row is no error, and gives a frame with no rows.
    """
    filled = (row for row in rows if _is_filled(row[1]))
    top = list(islice(filled, HEADER_WITHIN))
    if not top and table.optional:
        origin.notes.append(f"{origin.source} is empty.")
        return origin.attach(pd.DataFrame(columns=list(table.columns)))
    position, header, titles = table.layout.find_header(
        top, _header_position(top, table, origin), table
    )
    for number, title in titles:
        origin.titles[number] = " ".join(filter(None, map(as_text, title)))
    if len(header) > MAX_COLUMNS:
        raise ValueError(f"the table has more columns than the limit of {MAX_COLUMNS:,}")
    # Reports repeat their header on each page, and so do exports that were pasted together.
    repeated = top[position][1] if len(header) > 1 else None
    below = (row for row in chain(top[position + 1 :], filled) if row[1] != repeated)
    body = list(islice(below, table.max_rows + 1))
    if body and (fuller := _with_units(header, body[0][1])):
        origin.notes.append(f"{origin.source}: row {body[0][0]} was read as the columns' units.")
        typed = [as_text(name) for name in header]
        pairs = zip(fuller, typed, strict=True)
        origin.typed_headers = {full: name for full, name in pairs if typed.count(name) == 1}
        header, body = fuller, [*body[1:], *islice(below, 1)]
    if len(body) > table.max_rows:
        raise ValueError(table.too_long)
    header, body = table.layout.fit_rows(header, body, table, origin)
    if table is SETTINGS and not any(header[2:]):
        body = [(number, _rejoined(cells)) for number, cells in body]
    _check_widths(header, body, origin)
    cells = [c if len(c) == len(header) else padded(c, len(header)) for _, c in body]
    numbers = [number for number, _ in body]
    columns = list(map(str, header))
    return origin.attach(pd.DataFrame(cells, index=numbers, columns=columns, dtype=object))


def _header_position(top: list[Row], table: Table, origin: Origin) -> int:
    """Return the position of the row that names most of the table's columns.

    A single sheet (one that holds two tables) is surely meant as this table. So if no row has two
    known headers, the row with the most cells of words is taken, if it has at least three, and the
    user is later asked what they mean. Raises a NoHeaderError if no row will do.
    """
    scores = [known_headers(cells, table) for _, cells in top]
    if origin.is_single_sheet and max(scores, default=0) < 2:
        words = [sum(_is_word(cell) for cell in cells) for _, cells in top]
        if max(words, default=0) > 2:
            return words.index(max(words))
    if any(scores):
        return scores.index(max(scores))
    if origin.is_single_sheet:
        raise NoHeaderError("no row is a header that names its columns" if top else "it is empty")
    needed = ", ".join(name for name, column in table.columns.items() if column.required)
    raise NoHeaderError(
        f"no row names the columns {needed}" if top else f"it is empty; it needs {needed}"
    )


def known_headers(cells: Sequence[Any], table: Table) -> int:
    """Return how many of the table's columns a row names.

    Each cell counts only for the column that it most likely means, and each column counts once.
    """
    found = (matches(as_text(cell), table) for cell in cells[:MAX_COLUMNS] if _is_word(cell))
    return len({min(own, key=lambda m: _preference(m, table)).column for own in found if own})


def _preference(match: Match, table: Table) -> tuple[bool, int]:
    """Return the key that sorts a header's meanings: surest first, but descriptive text last."""
    return table.columns[match.column].is_only_shown, match.rank


def _is_word(cell: Any) -> bool:
    """Return whether a cell is text with a letter in it."""
    return isinstance(cell, str) and bool(_LETTER.search(cell))


def _with_units(header: Sequence[Any], below: Sequence[Any]) -> list[str] | None:
    """Return the header with the units of the row below it, or None if that is no row of units.

    That row's first cell must be empty or a dash, and every other cell empty or only units, per
    cent or words on tax. After a dash, some cell must say one of those.
    """
    said = [as_text(cell).strip("()[]- ") for cell in padded(below, len(header))]
    if said[0] or not all(map(units_only, said)):
        return None
    if below[0] == "-" and not any(with_units("", text) for text in said):
        return None
    return [with_units(as_text(name), text) for name, text in zip(header, said, strict=True)]


def _rejoined(cells: Sequence[Any]) -> Sequence[Any]:
    """Return a row of the settings as a name and one value, if its list runs over several cells.

    That happens where a list is typed without quotation marks. Only the settings `objectives`,
    `columns` and `ignore` are joined, and any other row is returned as it is.
    """
    if folded(cells[0]) not in _LISTS or len(cells) < 3:
        return cells
    return [cells[0], "; ".join(str(cell) for cell in cells[1:] if str(cell).strip())]


def _is_filled(cells: Sequence[Any]) -> bool:
    """Return whether any cell of the row holds more than spaces."""
    if cells and str(cells[0]).strip():  # a shortcut, since most rows fill their first cell
        return True
    return any(cell != "" and str(cell).strip() for cell in cells)


def _records(text: str, separator: str, *, strict: bool = True) -> Iterator[Row]:
    """Yield the numbered rows of delimited text.

    A row that cannot be parsed raises a ValueError if `strict`, and otherwise ends the rows.
    """
    lines = io.StringIO(text, newline="")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
    number = 0
    try:
        for number, cells in enumerate(reader, 1):
            yield number, cells
    except csv.Error:
        if strict:
            raise ValueError(
                f"row {number + 1} has a quotation mark that is not closed at the end of its "
                "cell, or a cell of over 130,000 characters"
            ) from None


def _separator_score(text: str, separator: str, table: Table) -> tuple[int, int]:
    """Return how well a separator splits the text, as a key to maximise.

    It is the greatest pair (known headers, number of cells) among the first filled rows, or (0, 0)
    if there are none.
    """
    rows = (cells for _, cells in _records(text, separator, strict=False) if any(cells))
    top = list(islice(rows, HEADER_WITHIN))
    return max(((known_headers(cells, table), len(cells)) for cells in top), default=(0, 0))


def _check_widths(header: Sequence[Any], body: list[Row], origin: Origin) -> None:
    """Record the rows with more cells than the header as bad, and note those with fewer.

    A separator too many shifts every later cell of its row into the wrong column. Extra cells that
    are empty are accepted if all rows have the same number of cells.
    """
    widths = {len(cells) for _, cells in body}
    if widths <= {len(header)}:
        return
    for number, cells in body:
        extra = cells[len(header) :]
        if extra and (any(extra) or len(widths) > 1):
            origin.bad_rows[number] = (
                f"the row has {len(cells)} cells, but the header has {len(header)}. "
                f"Put a name or number that contains {origin.style!r} in quotation marks"
            )
    named = max(position for position, name in enumerate(header, 1) if name)
    if short := [number for number, cells in body if len(cells) < named]:
        origin.notes.append(
            f"{origin.source}: row {short[0]} has fewer cells than the header"
            + (f", as have {len(short) - 1:,} more" if short[1:] else "")
            + ". The last columns were taken as empty."
        )


def padded(cells: Sequence[Any], width: int) -> list[Any]:
    """Return the row cut off, or filled up with empty cells, to this width."""
    return [*cells[:width], *[""] * (width - len(cells))]
