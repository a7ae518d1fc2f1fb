"""Collecting everything that is wrong with a set of tables, to report it all at once.

A *lenient* table is one whose bad cells are skipped instead of refused.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from moaco_pymoo.tables.raw import Origin
from moaco_pymoo.tables.unread_warning import UnreadWarning

Rows = int | np.integer | Iterable[int] | None

WARNING = "Warning: "  # the start of every note that is a warning

# A column that is wrong throughout must not bury the other faults.
_LISTED_PER_COLUMN = 100
_GATHERED_FROM = 4  # a fault that at least this many rows share is listed once, with its rows


class Fault(NamedTuple):
    """One thing that is wrong, and where: `source` is the file or sheet.

    `row` is a number in the file or a label in the DataFrame, or None if no row is meant.
    """

    table: str
    row: Any
    column: str | None
    cause: str
    source: str


class Faults:
    """Collects faults, which stop the loading, and notes and warnings, which do not.

    A row is given by its position in the checked table. Messages turn that into the row of the
    user's file, or into the label in the index of the user's DataFrame. So a table's rows must be
    registered (`register_rows`) before one is named. `tables` gives the order in which the tables'
    faults are listed.

    Attributes:
        notes: The notes and warnings so far. A warning begins with `WARNING`.
        unread: Collects the user's columns and remarks that were not read, for one warning.
        advice: The last line of the error, such as a setting that would mend the faults.
    """

    def __init__(self, tables: Iterable[str] = ()) -> None:
        """Start with no faults, no notes and no registered rows."""
        self.notes: list[str] = []
        self.unread = UnreadWarning()
        self.advice = ""
        self._faults: list[Fault] = []
        self._skipped: list[Fault] = []
        self._sources = {table: table for table in tables}
        self._rows: dict[str, pd.Index] = {}
        self._files: dict[str, np.ndarray] = {}  # each row's source, where a table has several

    def __bool__(self) -> bool:
        """Return whether any fault has been recorded."""
        return bool(self._faults)

    def add_from_reader(self, table: str, origin: Origin, *, lenient: bool = False) -> None:
        """Record the notes and faults that the reader found in one file or sheet.

        The origin's `failure` is always a fault. Its `bad_rows`, such as those with too many cells,
        are faults too, but in a lenient table they are recorded as skipped.
        """
        self.notes += origin.notes
        if origin.failure:
            self.add(table, None, None, origin.failure, source=origin.source)
        bad = [Fault(table, row, None, why, origin.source) for row, why in origin.bad_rows.items()]
        (self._skipped if lenient else self._faults).extend(bad)

    def register_rows(self, table: str, runs: Sequence[tuple[str, pd.Index]]) -> None:
        """Store the file and the row number of each row of a table, for later messages.

        `runs` holds pairs of a file or sheet and the numbers of its rows, in the table's order.
        """
        sources = list(dict.fromkeys(source for source, _ in runs))
        self._sources[table] = sources[0] if len(sources) == 1 else table
        self._rows[table] = runs[0][1].append([rows for _, rows in runs[1:]])
        if len(sources) > 1:
            each = np.array([source for source, _ in runs], dtype=object)
            self._files[table] = each.repeat([len(rows) for _, rows in runs])

    def keep_rows(self, table: str, rows: np.ndarray) -> None:
        """Forget the rows that were dropped from a table. `rows` is True for those that stay."""
        self._rows[table] = self._rows[table][rows]
        if table in self._files:
            self._files[table] = self._files[table][rows]

    def source(self, table: str) -> str:
        """Return the name of the table's file or sheet.

        It is the table's own name if the table has several files or sheets, or if its rows are not
        registered.
        """
        return self._sources.get(table, table)

    def row(self, table: str, position: int | np.integer) -> Any:
        """Return the number that the user sees for a row: 7, or `7 of a.csv` with several files."""
        label, source = self._locate(table, position)
        return f"{label} of {source}" if table in self._files else label

    def describe_row(self, table: str, position: int | np.integer) -> str:
        """Return a row's file and number in words, such as `routes.csv, row 7`."""
        label, source = self._locate(table, position)
        return f"{source}, row {label}"

    def add(
        self, table: str, rows: Rows, column: str | None, cause: str, *, source: str = ""
    ) -> None:
        """Record a fault in one row, in each of several, or with None in the table as a whole.

        `rows` are positions in the checked table, and an empty list records nothing. A `source`
        replaces the name of the rows' file in the message.
        """
        located = self._locate_all(table, rows)
        self._faults += [Fault(table, row, column, cause, source or at) for row, at in located]

    def skip(self, table: str, rows: Rows, column: str | None, cause: str) -> None:
        """Record cells or rows that could not be used, which is reported but is no fault.

        The arguments are those of `add`. Nothing is dropped from the table.
        """
        located = self._locate_all(table, rows)
        self._skipped += [Fault(table, row, column, cause, at) for row, at in located]

    def note(self, text: str) -> None:
        """Record a sentence that the user should see beside the results."""
        self.notes.append(text)

    def warn(self, text: str) -> None:
        """Record a note on something that may well make the results wrong."""
        self.notes.append(WARNING + text)

    def remarks(self) -> list[str]:
        """Return all that the user should read beside the results, with no text twice.

        The warnings come first, and then the notes. Last is a sentence for each file in which
        something was skipped, with the number of such rows and the first cause.
        """
        sentences = self._warnings()
        sentences += [note for note in dict.fromkeys(self.notes) if not note.startswith(WARNING)]
        skipped = self._in_order(self._skipped)
        for source in dict.fromkeys(fault.source for fault in skipped):
            own = [fault for fault in skipped if fault.source == source]
            first = _describe_location(source, [own[0].row], own[0].column)
            sentences.append(
                f"{source}: {len({fault.row for fault in own}):,} of the rows could "
                f"not be used, wholly or in part. The first is {first}: "
                f"{own[0].cause.rstrip('.')}."
            )
        return sentences

    def skipped(self) -> pd.DataFrame:
        """Return the table, row, column and cause of each cell or row that could not be used."""
        rows = [
            (table, f"{row} of {source}" if table in self._files else row, column, cause)
            for table, row, column, cause, source in self._in_order(self._skipped)
        ]
        return pd.DataFrame(rows, columns=list(Fault._fields[:4]))

    def raise_if_any(self) -> None:
        """Raise one ValueError that lists the faults, if there are any.

        A fault that four or more rows share takes one line. Each column of a file gets at most 100
        lines, and its other faults are only counted. Up to ten warnings and the `advice` follow.
        """
        if not self._faults:
            return
        # One row may be read in several subtables, and one sheet as two tables.
        faults = list({fault._replace(table=""): fault for fault in self._faults}.values())
        lines = []
        listed: Counter[tuple[str, str | None]] = Counter()
        unlisted: defaultdict[tuple[str, str | None], list[Any]] = defaultdict(list)
        for (_, _, column, cause, source), rows in _gathered(self._in_order(faults)):
            listed[source, column] += 1
            if listed[source, column] <= _LISTED_PER_COLUMN:
                lines.append(f"{_describe_location(source, rows, column)}: {cause}")
            else:
                unlisted[source, column] += rows
        for (source, column), rows in unlisted.items():
            lines.append(f"{_describe_location(source, rows, column)}: {len(rows):,} more")
        if len(faults) > 1:
            lines.insert(0, f"{len(faults):,} faults in the tables:")
        # What was not read, or was guessed, is often the cause.
        lines += self._warnings()[:10]
        if self.advice:
            lines.append(self.advice)
        raise ValueError("\n  ".join(lines))

    def _warnings(self) -> list[str]:
        """Return the distinct warnings, beginning with the one on what was not read."""
        unread = [WARNING + self.unread.text()] if self.unread else []
        return unread + [note for note in dict.fromkeys(self.notes) if note.startswith(WARNING)]

    def _locate(self, table: str, position: int | np.integer) -> tuple[Any, str]:
        """Return the user's number for the row at this position, and its file or sheet."""
        label = self._rows[table][position]
        source = self._files[table][position] if table in self._files else self.source(table)
        return label.item() if isinstance(label, np.generic) else label, source

    def _locate_all(self, table: str, rows: Rows) -> list[tuple[Any, str]]:
        """Return the user's number and the file or sheet of each of these rows.

        None stands for the whole table, and gives one pair with None as its number.
        """
        if rows is None:
            return [(None, self.source(table))]
        positions = [rows] if isinstance(rows, int | np.integer) else rows
        return [self._locate(table, position) for position in positions]

    def _in_order(self, faults: list[Fault]) -> list[Fault]:
        """Return the faults sorted by table, file and row."""
        tables = {name: position for position, name in enumerate(self._sources)}
        return sorted(
            faults,
            key=lambda f: (tables.get(f.table, -1), f.source, f.row if type(f.row) is int else -1),
        )


def _describe_location(source: str, rows: list[Any], column: str | None) -> str:
    """Return a location in words, such as `routes.csv, rows 2 to 5, column cost`."""
    words = [source]
    if rows[0] is not None:
        words.append(f"rows {_ranges(rows)}" if rows[1:] else f"row {rows[0]}")
    if column is not None:
        words.append(f"column {column}")
    return ", ".join(words)


def _gathered(faults: list[Fault]) -> Iterator[tuple[Fault, list[Any]]]:
    """Yield each fault with a list of its rows, in the given order.

    Faults with the same file, column and cause come once, with all their rows, if there are four or
    more. Any other fault comes with just its own row.
    """
    sharing = defaultdict(list)
    for _, row, column, cause, source in faults:
        sharing[source, column, cause].append(row)
    for fault in faults:
        rows = sharing[fault.source, fault.column, fault.cause]
        if 0 < len(rows) < _GATHERED_FROM:
            yield fault, [fault.row]
        elif rows:
            yield fault, rows.copy()
            rows.clear()


def _ranges(rows: list[Any]) -> str:
    """Return row numbers as a text such as `2 to 5, 9`.

    Of more than 21 ranges, only the first 20 and the last are shown, with `...` between them.
    """
    runs = [[rows[0], rows[0]]]
    for row in rows[1:]:
        if type(row) is int and row - 1 == runs[-1][1]:
            runs[-1][1] = row
        else:
            runs.append([row, row])
    texts = [str(first) if first == last else f"{first} to {last}" for first, last in runs]
    return ", ".join([*texts[:20], "...", texts[-1]] if len(texts) > 21 else texts)
