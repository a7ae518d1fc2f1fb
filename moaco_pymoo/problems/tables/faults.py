"""Collecting everything that is wrong with a set of tables, to report it all at once."""

from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

Rows = int | np.integer | Iterable[int] | None

# A column that is wrong throughout must not bury the other faults.
_LISTED_PER_COLUMN = 20


class Fault(NamedTuple):
    table: str
    row: Any  # as the user knows it, or None
    column: str | None
    cause: str


class Faults:
    """Faults, which stop the loading, and remarks, which do not.

    A row is given by its position in the checked table. Messages turn that into the row of the
    user's file, or into the label in the index of the user's DataFrame.
    """

    def __init__(self) -> None:
        self.notes: list[str] = []
        self._faults: list[Fault] = []
        self._skipped: list[Fault] = []
        self._sources: dict[str, str] = {}
        self._rows: dict[str, pd.Index] = {}

    def __bool__(self) -> bool:
        return bool(self._faults)

    def locate(self, table: str, source: str, rows: pd.Index) -> None:
        """Say where a table came from, and what the user calls each of its rows."""
        self._sources[table] = source
        self._rows[table] = rows

    def source(self, table: str) -> str:
        return self._sources.get(table, table)

    def row(self, table: str, position: int) -> Any:
        """The user's number for a row."""
        return self._rows[table][position]

    def add(self, table: str, rows: Rows, column: str | None, cause: str) -> None:
        """Record a fault in one row, in each of several, or with None in the table as a whole."""
        self._faults += [Fault(table, row, column, cause) for row in self._labels(table, rows)]

    def skip(self, table: str, rows: Rows, column: str | None, cause: str) -> None:
        """Record cells or rows that could not be used, which is reported but is no fault."""
        self._skipped += [Fault(table, row, column, cause) for row in self._labels(table, rows)]

    def note(self, text: str) -> None:
        """Record a sentence that the user should see beside the results."""
        self.notes.append(text)

    def skipped(self) -> pd.DataFrame:
        return pd.DataFrame(self._in_order(self._skipped), columns=list(Fault._fields))

    def raise_if_any(self) -> None:
        """Raise one ValueError that lists the faults."""
        if not self._faults:
            return
        lines = []
        counts: Counter[tuple[str, str | None]] = Counter()
        for fault in self._in_order(self._faults):
            counts[fault.table, fault.column] += 1
            if counts[fault.table, fault.column] <= _LISTED_PER_COLUMN:
                lines.append(f"{self._place(*fault[:3])}: {fault.cause}")
        for (table, column), count in counts.items():
            if count > _LISTED_PER_COLUMN:
                more = count - _LISTED_PER_COLUMN
                lines.append(f"{self._place(table, None, column)}: and {more:,} more")
        if len(lines) > 1:
            lines.insert(0, f"{len(self._faults):,} faults in the tables:")
        raise ValueError("\n  ".join(lines))

    def _labels(self, table: str, rows: Rows) -> list[Any]:
        if rows is None:
            return [None]
        positions = [rows] if isinstance(rows, int | np.integer) else list(rows)
        return self._rows[table][positions].tolist() if positions else []

    def _in_order(self, faults: list[Fault]) -> list[Fault]:
        tables = {name: place for place, name in enumerate(self._sources)}
        return sorted(
            faults, key=lambda f: (tables.get(f.table, -1), f.row if type(f.row) is int else -1)
        )

    def _place(self, table: str, row: Any, column: str | None) -> str:
        parts = [self.source(table)]
        if row is not None:
            parts.append(f"row {row}")
        if column is not None:
            parts.append(f"column {column}")
        return ", ".join(parts)
