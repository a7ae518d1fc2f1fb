"""A block: the cells of one subtable (rows of a table that share a header), converted to values.

A *lenient* table is one whose bad cells are skipped instead of refused.
"""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from moaco_pymoo.tables.faults import Faults
from moaco_pymoo.tables.layout.header_names import CHOSEN, EXACT
from moaco_pymoo.tables.layout.subtable import ReadColumn, Subtable
from moaco_pymoo.tables.schema import Column
from moaco_pymoo.tables.values.ambiguity import ambiguity_message
from moaco_pymoo.tables.values.cells import Cells
from moaco_pymoo.tables.values.numbers import without_noise
from moaco_pymoo.tables.values.units import PER_PACK

UNKNOWN_PACK = "the price is for a pack, and no column gives the units in a pack"


class Block:
    """The converted cells of a subtable. With `year_first`, 21/03/04 may be in 2021.

    Attributes:
        columns: The cells of the columns that the subtable has, and a blank cell in every row
            for each optional column that it lacks. A column that is read twice is there twice.
    """

    def __init__(self, subtable: Subtable, *, year_first: bool = False) -> None:
        """Convert all cells now. Bad and ambiguous ones are not reported until `report`."""
        self.subtable, self.table, self.origin = subtable, subtable.table, subtable.origin
        nothing = pd.Series([None] * len(subtable.frame), dtype=object)
        absent = [
            ReadColumn(name, nothing)
            for name, column in self.table.columns.items()
            if subtable.get(name) is None and (not column.required or not len(nothing))
        ]
        self.columns = [
            Cells(r.cells, self._rules(r), self.origin, units=r.units, year_first=year_first)
            for r in (*subtable.read, *absent)
        ]

    def __getitem__(self, name: str) -> Cells:
        """Return the first of `columns` that has this name in the schema."""
        return next(cells for cells in self.columns if cells.column.name == name)

    def _rules(self, read: ReadColumn) -> Column:
        """Return the column to check the cells by, which as a rule is the schema's.

        An optional column that must be above 0 accepts 0 if its header is not the schema's own
        name. Other systems write 0 for an empty cell, and `values` empties it again.
        """
        column = self.table.columns[read.column]
        if read.rank != EXACT and column.above == 0 and not column.required:
            return replace(column, above=None)
        return column

    def report(self, start: int, faults: Faults, *, has_totals: bool) -> np.ndarray:
        """Report the bad cells, and return for each row whether to keep it.

        Bad cells are faults, and their rows are kept. In a lenient table they are recorded as
        skipped, and a row is dropped if it lacks a value that it needs or has too many cells. An
        ambiguous cell is a fault in any table. A bad cell in free text that no result depends on is
        not reported. Notes and warnings on units and odd numbers are recorded too.

        Args:
            start: The position in the table of the block's first row.
            has_totals: Whether the last row holds totals, and so is left out.
        """
        table, rows = self.table, self.subtable.frame.index
        wanted = np.ones(len(rows), dtype=bool)
        if table.lenient and self.origin.bad_rows:  # their cells have shifted
            wanted &= ~rows.isin(list(self.origin.bad_rows))
        if has_totals:
            wanted[-1] = False
            faults.note(f"{self.origin.source}: row {rows[-1]} holds totals, and was left out.")
        keep = wanted.copy()
        report = faults.skip if table.lenient else faults.add
        names = list(table.columns)
        for cells in sorted(self.columns, key=lambda cells: names.index(cells.column.name)):
            name = cells.column.name
            for row in cells.rows(cells.ambiguous):
                if wanted[row]:
                    cause = ambiguity_message(cells.ambiguous[cells.codes[row]], cells.column.kind)
                    faults.add(table.name, start + row, name, cause)
            bad = [row for row in cells.rows(cells.causes) if wanted[row]]
            for row in () if cells.column.is_only_shown else bad:
                report(table.name, start + row, name, cells.causes[cells.codes[row]])
            if table.lenient and not cells.column.may_be_empty:
                keep[bad] = False
            if read := self.subtable.get(name):
                self._note_conversions(cells, read, faults)
                self._note_odd_numbers(cells, read, faults)
        return keep

    def values(self, start: int, faults: Faults) -> dict[str, np.ndarray]:
        """Return each column's values, after the table's layout has finished them.

        A price for several units is divided by their number, unless its column `keeps_basis`. Of a
        column that was read twice, the greater value holds. Faults may be recorded, and `start` is
        the position in the table of the block's first row.
        """
        values: dict[str, np.ndarray] = {}
        for cells in self.columns:
            name, own = cells.column.name, cells.values()
            if cells.column.above != self.table.columns[name].above:
                own[own == 0] = cells.column.default or np.nan
            if cells.pers and not cells.column.keeps_basis:
                pers = cells.by_row(cells.pers, 1.0)
                faults.add(
                    self.table.name, start + np.flatnonzero(pers == PER_PACK), name, UNKNOWN_PACK
                )
                own = np.array([without_noise(price) for price in own / np.abs(pers)])
            values[name] = np.fmax(values[name], own) if name in values else own
        self.table.layout.finish(self, values, start, faults)
        return values

    def signs(self, name: str) -> np.ndarray:
        """Return each row's currency sign in this column, or an empty text."""
        return self[name].by_row(self[name].signs, "")

    def _note_conversions(self, cells: Cells, read: ReadColumn, faults: Faults) -> None:
        """Say which words and units in a column were turned into numbers, and which were not."""
        column = cells.column
        where = f"{self.origin.source}, column {column.name}"
        examples = [(text, cells.value(code)) for text, code in cells.examples.values()]
        if examples:
            said = (f"{text!r} as {_in_words(value)}" for text, value in examples)
            faults.note(f"{where}: read {', '.join(said)}.")
        for words in sorted(cells.passed_over)[:3]:
            may_be_unit = column.measure == "days" or re.match("/|per ", words)
            say = faults.warn if may_be_unit else faults.note
            say(
                f"{where}: the format shows {words!r} beside the number, which was passed over. "
                "The number was read as it stands. If that is wrong, convert it."
            )
        bare = _bare_numbers(cells)
        units = [key[0] for key in cells.examples if isinstance(key, tuple) and key[0]]
        header_has_unit = read.units.unit or read.rank == EXACT
        mixes_percent = "%" in units and column.measure != "fraction"
        if bare and units and (not header_has_unit or mixes_percent):
            faults.warn(
                f"{where}: some cells are in {units[0]}, but {bare[0]:g} names no unit. "
                "Write the unit in every cell."
            )
        if column.any_unit and (unit := next(iter(units), read.units.unit)) not in ("", "days"):
            faults.warn(f"{where}: {unit} were turned into days. {column.any_unit}")

    def _note_odd_numbers(self, cells: Cells, read: ReadColumn, faults: Faults) -> None:
        """Point out dashes, ones, zeros and fractions that may mean something else in a column."""
        column, bare = cells.column, _bare_numbers(cells)
        where = f"{self.origin.source}, column {column.name}"
        is_guessed = read.rank not in (EXACT, CHOSEN)
        if column.is_limit and "dash" in cells.examples:
            faults.warn(f"{where}: a dash was read as no limit. If it means none, write 0.")
        if column.is_limit and is_guessed and set(bare) == {1}:
            faults.warn(f"{where}: 1 was read as one unit. If it means yes, write yes.")
        percents = bare if column.measure == "percent" else []
        if read.units.unit == "%":
            percents = [100 * fraction for fraction in bare]
        if percents and max(percents) < 1:
            faults.warn(
                f"{where}: {percents[0]:g} was read as {percents[0]:g}%. "
                f"If it means {100 * percents[0]:g}%, write that."
            )
        if column.zero_is_odd and len(rows := np.flatnonzero(cells.values() == 0)):
            more = f" and {len(rows) - 1:,} more" if len(rows) > 1 else ""
            faults.note(
                f"{where}: 0 was taken to mean that it costs nothing, in row "
                f"{self.subtable.frame.index[rows[0]]}{more}. "
                "If the amount is only unknown, delete the row."
            )


def _bare_numbers(cells: Cells) -> list[float]:
    """Return the value of each distinct cell whose number names no unit and is not 0.

    Cells such as `1` and `1.0` each give one. A cell that is ambiguous or out of bounds gives NaN.
    """
    return [number for number in map(cells.value, cells.bare) if number]


def _in_words(value: float | None) -> str:
    """Return a converted value for a note: `empty` for none, and `never` for infinity."""
    if value is None or np.isnan(value):
        return "empty"
    return "never" if np.isinf(value) else f"{value:g}"
