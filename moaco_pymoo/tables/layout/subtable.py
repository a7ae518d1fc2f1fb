"""A subtable: rows of one table that share a header, such as one file's."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from moaco_pymoo.tables.faults import Faults
from moaco_pymoo.tables.layout.column_setting import ColumnSetting
from moaco_pymoo.tables.layout.header_names import CHOSEN, EXACT, LINE_FIELD_LEAD, matches
from moaco_pymoo.tables.names import as_text
from moaco_pymoo.tables.raw import Origin, Units
from moaco_pymoo.tables.schema import Table


class Candidate(NamedTuple):
    """A column of the user's file that may be a certain column of the schema.

    The lower its `rank`, the more surely its header means that column.
    """

    position: int
    header: str
    rank: int
    units: Units

    @property
    def plain_rank(self) -> int:
        """The rank that the header would have without a prefix that marks it as a line's field."""
        return self.rank + LINE_FIELD_LEAD if CHOSEN < self.rank < EXACT else self.rank


class ReadColumn(NamedTuple):
    """The cells that are read as the schema's `column`, and what their header said."""

    column: str
    cells: pd.Series
    units: Units = Units()
    rank: int = EXACT
    header: str = ""


@dataclass(eq=False)
class Subtable:
    """Rows of one table that share a header, before their cells are converted.

    Attributes:
        frame: The user's cells, under the user's headers and with the user's row numbers.
        setting: The setting `columns`, which all subtables share.
        author: Whose rows these are, if the file's name or a header says so and no column does.
        read: The columns that are read. `find_columns` fills it, and may name a column twice.
        used: The positions of the user's columns that are read, or are otherwise accounted for.
        renamed: For a column of names, the names to replace and their replacements.
    """

    table: Table
    frame: pd.DataFrame
    origin: Origin
    setting: ColumnSetting
    author: str = ""
    read: list[ReadColumn] = field(default_factory=list)
    used: set[int] = field(default_factory=set)
    renamed: dict[str, dict[str, str]] = field(default_factory=dict)

    @cached_property
    def headers(self) -> list[str]:
        """The user's headers as clean text, in the order of the columns."""
        return [as_text(header) for header in self.frame.columns]

    @cached_property
    def ignored(self) -> set[int]:
        """The positions of the columns that the setting `columns` says to ignore."""
        meanings = (self.setting.meaning(h, self.table, self.origin) for h in self.headers)
        return {position for position, meaning in enumerate(meanings) if meaning == []}

    @cached_property
    def candidates(self) -> dict[str, list[Candidate]]:
        """For each column of the schema, the user's columns that may be it, the best first.

        Columns that the setting `columns` names replace those guessed from their headers. The
        result is cached, and `link_names` and the table's layout may narrow it in place.
        """
        guessed: dict[str, list[Candidate]] = {name: [] for name in self.table.columns}
        chosen: dict[str, list[Candidate]] = {}
        for position, header in enumerate(self.headers):
            said = self.setting.meaning(header, self.table, self.origin)
            for name, rank, units in matches(header, self.table) if said is None else said:
                into = guessed if said is None else chosen
                into.setdefault(name, []).append(Candidate(position, header, rank, units))
        return {name: sorted(own, key=precedence) for name, own in (guessed | chosen).items()}

    def unused(self) -> dict[int, str]:
        """Return the headers of the columns that are neither used nor ignored, by position."""
        left_out = self.used | self.ignored
        return {p: header for p, header in enumerate(self.headers) if p not in left_out}

    def cells(self, position: int) -> pd.Series:
        """Return the cells of the user's column at this position."""
        return self.frame.iloc[:, position]

    def texts(self, position: int) -> pd.Series:
        """Return the cells of the user's column at this position as text."""
        return texts(self.cells(position))

    def get(self, name: str) -> ReadColumn | None:
        """Return what is read as the schema's column of this name, or None.

        Of a column that is read twice, the first is returned.
        """
        return next((read for read in self.read if read.column == name), None)

    def __getitem__(self, name: str) -> pd.Series:
        """Return the cells that are read as the schema's column of this name.

        If no column is read as that, the result has None in every row.
        """
        read = self.get(name)
        return self.constant(None) if read is None else read.cells

    def replace(self, name: str, cells: pd.Series) -> None:
        """Read these cells as the schema's column of this name, whether or not it was read before.

        The user's `frame` is not changed.
        """
        if self.get(name) is None:
            self.read.append(ReadColumn(name, cells))
        self.read = [r._replace(cells=cells) if r.column == name else r for r in self.read]

    def add_column(self, header: str, cells: pd.Series) -> None:
        """Append a column to `frame`, for a family's own checks to find by its header.

        It counts as used, so it is not reported as unread. It is not added to `read`.
        """
        self.used.add(len(self.headers))
        self.headers.append(header)
        self.frame = self.frame.copy()
        self.frame.insert(self.frame.shape[1], header, cells.to_numpy(), allow_duplicates=True)

    def constant(self, value: object) -> pd.Series:
        """Return a column that has this value in every row."""
        return pd.Series([value] * len(self.frame), index=self.frame.index, dtype=object)

    def keep_rows(self, rows: np.ndarray) -> None:
        """Keep only these rows in `frame` and `read`: a mask, or positions, which may repeat."""
        self.frame = self.frame.iloc[rows]
        self.read = [read._replace(cells=read.cells.iloc[rows]) for read in self.read]

    def refuse(self, faults: Faults, column: str | None, cause: str) -> None:
        """Record a fault in the subtable as a whole, or in one column. Nothing is raised."""
        faults.add(self.table.name, None, column, cause, source=self.origin.source)


SubtablesByTable = dict[str, list[Subtable]]


def precedence(candidate: Candidate) -> tuple[int, bool]:
    """Return the key that sorts candidates from the best to the worst.

    Of equal ranks, a header that names a currency comes last, because exporting systems repeat a
    price in their own currency.
    """
    return candidate.rank, bool(candidate.units.sign)


def texts(cells: pd.Series) -> pd.Series:
    """Return the cells as text, with an empty text for a missing value."""
    values = cells.to_numpy(dtype=object)
    with_gaps = zip(values.tolist(), pd.isna(values).tolist(), strict=True)
    found = ["" if is_missing else as_text(cell) for cell, is_missing in with_gaps]
    return pd.Series(found, cells.index, dtype=object, name=cells.name)


def filled_texts(cells: Iterable[Any]) -> list[str]:
    """Return the cells of a row that are not empty, as text."""
    present = (as_text(cell) for cell in cells if pd.isna(cell) is not True)
    return [text for text in present if text]


def is_blank(cells: pd.Series) -> np.ndarray:
    """Return for each cell whether it is missing or holds only spaces."""
    spaces = [type(cell) is str and not cell.strip() for cell in cells.tolist()]
    return pd.isna(cells.to_numpy()) | np.array(spaces, dtype=bool)
