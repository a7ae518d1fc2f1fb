"""The values of one part of a table, with all that its cells and headers said besides."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from moaco_pymoo.tables.faults import Faults
from moaco_pymoo.tables.layout.headings import EXACT
from moaco_pymoo.tables.layout.mapping import CHOSEN
from moaco_pymoo.tables.layout.part import Found, Part
from moaco_pymoo.tables.schema import Column
from moaco_pymoo.tables.values.cells import Cells
from moaco_pymoo.tables.values.clues import ambiguity
from moaco_pymoo.tables.values.units import PER_PACK


class Block:
    """A part's cells, as far as its columns are there or may be left out."""

    def __init__(self, part: Part, *, year_first: bool = False) -> None:
        self.part, self.table, self.origin = part, part.table, part.origin
        self._given = {found.column: found for found in part.found}
        nothing = pd.Series([None] * len(part.frame), dtype=object)
        absent = [
            Found(name, nothing)
            for name, column in self.table.columns.items()
            if name not in self._given and (not column.required or not len(nothing))
        ]
        self.columns = [
            Cells(f.cells, self._column(f), self.origin, units=f.units, year_first=year_first)
            for f in (*part.found, *absent)
        ]

    def _column(self, found: Found) -> Column:
        """Under another system's name, a pack of 0 is how that system says that there is none."""
        column = self.table.columns[found.column]
        if found.rank != EXACT and column.above == 0 and not column.required:
            return replace(column, above=None)
        return column

    def report(self, start: int, faults: Faults, *, has_totals: bool) -> np.ndarray:
        """Report the bad cells, and return the rows to keep. `start` is the block's position."""
        table, rows = self.table, self.part.frame.index
        wanted = np.ones(len(rows), dtype=bool)
        if table.lenient and self.origin.bad_rows:  # their cells have shifted
            wanted &= ~rows.isin(list(self.origin.bad_rows))
        if has_totals:
            wanted[-1] = False
            faults.note(f"{self.origin.source}: row {rows[-1]} holds totals, and was left out.")
        keep, report = wanted.copy(), faults.skip if table.lenient else faults.add
        order = list(table.columns)
        for cells in sorted(self.columns, key=lambda cells: order.index(cells.column.name)):
            name = cells.column.name
            for row in cells.rows(cells.unsettled):
                doubt = cells.unsettled[cells.codes[row]]
                if wanted[row]:
                    faults.add(table.name, start + row, name, ambiguity(doubt, cells.column.kind))
            bad = [row for row in cells.rows(cells.causes) if wanted[row]]
            for row in bad:
                report(table.name, start + row, name, cells.causes[cells.codes[row]])
            if table.lenient and not cells.column.may_be_empty:
                keep[bad] = False
            self._remark(cells, faults)
        return keep

    def values(self, start: int, faults: Faults) -> dict[str, np.ndarray]:
        """Each column's values. What a price is for goes into its own column, if there is one."""
        values: dict[str, np.ndarray] = {}
        for cells in self.columns:
            name, own = cells.column.name, cells.values()
            if cells.column.above != self.table.columns[name].above:
                own[own == 0] = cells.column.default or np.nan
            values[name] = np.fmax(values[name], own) if name in values else own
        terms = self.table.price_list
        for cells in self.columns:
            name, is_listed = cells.column.name, terms and cells.column.name == terms.price
            if is_listed:
                self._remark_on_packs(cells, values, faults)
            if not cells.pers:
                continue
            pers = cells.spread(cells.pers, np.nan)
            if terms and terms.pack in self._given:
                pers = np.where(pers == PER_PACK, np.nan_to_num(values[terms.pack], nan=1), pers)
            cause = "the price is for a pack, and no column gives the units in a pack"
            faults.add(self.table.name, start + np.flatnonzero(pers == PER_PACK), name, cause)
            if terms and is_listed:
                stated = values[terms.per]
                rows = np.flatnonzero((stated != 1) & (pers > 1) & (pers != stated))
                cause = f"{name} says that it is for another number of units"
                faults.add(self.table.name, start + rows, terms.per, cause)
                values[terms.per] = np.where(pers > 1, pers, stated)
            else:
                each = values[name] / np.where(pers > 0, pers, 1)
                values[name] = np.array([float(f"{price:.15g}") for price in each])
        return values

    def signs(self, name: str) -> np.ndarray:
        cells = next(cells for cells in self.columns if cells.column.name == name)
        return cells.spread(cells.signs, "")

    def _remark(self, cells: Cells, faults: Faults) -> None:
        column, found = cells.column, self._given.get(cells.column.name)
        if found is None:
            return
        place = f"{self.origin.source}, column {column.name}"
        examples = [(text, cells.value(code)) for text, code in cells.examples.values()]
        if examples:
            said = (f"{text!r} as {_in_words(value)}" for text, value in examples)
            faults.note(f"{place}: read {', '.join(said)}.")
        for words in sorted(cells.passed_over)[:3]:
            say = (
                faults.warn
                if column.measure == "days" or re.match("/|per ", words)
                else faults.note
            )
            say(f"{place}: the format shows {words!r} beside the number, which was passed over.")
        bare = [number for number in map(cells.value, cells.bare) if number]
        units = [key[0] for key in cells.examples if isinstance(key, tuple) and key[0]]
        if (bare and units and not found.units.unit and found.rank != EXACT) or (
            bare and "%" in units
        ):
            faults.warn(f"{place}: some cells are in {units[0]}, but {bare[0]:g} names no unit.")
        if column.any_unit and (unit := next(iter(units), found.units.unit)) not in ("", "days"):
            faults.warn(f"{place}: {unit} were turned into days. {column.any_unit}")
        is_stock = "yes" in "".join(column.words) and found.rank not in (EXACT, CHOSEN)
        if "yes" in "".join(column.words) and "dash" in cells.examples:
            faults.warn(f"{place}: a dash was read as no limit. If it means none, write 0.")
        if is_stock and set(bare) == {1}:
            faults.warn(f"{place}: 1 was read as one unit. If it means yes, write yes.")
        if column.zero_is_odd and len(rows := np.flatnonzero(cells.values() == 0)):
            more = f" and {len(rows) - 1:,} more" * (len(rows) > 1)
            faults.note(
                f"{place}: 0 was taken to mean that it costs nothing, in row "
                f"{self.part.frame.index[rows[0]]}{more}. "
                "If the amount is only unknown, delete the row."
            )

    def _remark_on_packs(self, cells: Cells, values: dict[str, np.ndarray], faults: Faults) -> None:
        """Beside a pack size, a bare `Price` is as often that of the pack."""
        terms, name = self.table.price_list, cells.column.name
        assert terms
        is_bare = self._given[name].rank > 1 and not cells.pers and terms.per not in self._given
        if is_bare and (values[terms.pack] > 1).any():
            header = self.part.claims[name][0].header
            faults.warn(
                f"{self.origin.source}: {header!r} was taken to be for one unit. If it is for a "
                f"pack, give the setting columns as '{header} = {name} per pack'."
            )


def _in_words(value: float | None) -> str:
    if value is None or np.isnan(value):
        return "empty"
    return "never" if np.isinf(value) else f"{value:g}"
