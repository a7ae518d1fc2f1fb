"""Resolving ambiguous numbers and dates by the way in which other cells are written.

A *convention* is a decimal mark (`point` or `comma`) or an order of dates, such as `day-first`.
"""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from moaco_pymoo.tables.faults import Faults
from moaco_pymoo.tables.values.cells import CONVENTIONS, SETTING_OF, AmbiguousCell, Cells


def resolve_ambiguities(
    columns: Sequence[Cells], chosen: Mapping[str, str], faults: Faults
) -> None:
    """Resolve cells such as `1,234` wherever there is something to go by.

    That is, in this order: the column's other cells, the file's, the setting, the tables of the
    same `Origin.style` (such as the same separator), and custom. By custom, `1.234` has a decimal
    point if it comes from Python or a comma-separated file, and `03.04.2021` is day-first. Custom
    is not used if the file's cells contradict each other. A table's further files, such as
    `routes-north.csv`, come from other people, so they are not compared with the other tables.

    The columns are changed in place, and a cell that nothing decides stays in `ambiguous`. A note
    is recorded where the setting was overruled, or where only the other tables decided and custom
    would not have given the same. `chosen` holds the settings `decimal_mark` and `date_order`, as
    far as they were given.
    """
    for setting, conventions in CONVENTIONS.items():
        alike = [cells for cells in columns if SETTING_OF.get(cells.column.kind) == setting]
        for cells in (cells for cells in alike if cells.ambiguous):
            origin = cells.origin
            own = set.intersection(*(c.fitting for c in alike if c.origin is origin))
            same_style = [
                c for c in alike if c.origin.style == origin.style and not c.origin.is_further
            ]
            wide = set(conventions).intersection(*(c.fitting for c in same_style))
            evidence: dict[str, set[Any]] = {
                "the column's other cells": cells.fitting,
                "the table's other cells": own,
                "the setting": {chosen.get(setting)},
                "the other tables": set() if origin.is_further else wide,
            }
            note = None
            for code, cell in list(cells.ambiguous.items()):
                decided = _decide(cell, {**evidence, "custom": {cell.usual} if own else set()})
                if decided is None:
                    continue
                convention, source = decided
                cells.resolve(code, cell.readings[convention])
                against_setting = chosen.get(setting, convention) != convention
                if against_setting or (source == "the other tables" and convention != cell.usual):
                    note = (
                        f"{origin.source}, column {cells.column.name}: {cell.text!r} was read as "
                        f"{_shown(cell.readings[convention])}, going by {source} "
                        f"({setting} {convention})."
                    )
            if note:
                faults.note(note)


def _decide(cell: AmbiguousCell, evidence: Mapping[str, set[Any]]) -> tuple[str, str] | None:
    """Return the convention to read the cell by, and the evidence that decided, or None.

    `evidence` holds the conventions that each source allows, with the most trusted source first.
    They narrow the cell's readings in turn until one value is left. A source that allows none of
    them is passed over.
    """
    possible = set(cell.readings)
    for source, fitting in evidence.items():
        possible = possible & fitting or possible
        if len({cell.readings[convention] for convention in possible}) == 1:
            return min(possible), source
    return None


def ambiguity_message(cell: AmbiguousCell, column_kind: str) -> str:
    """Return the message for a cell whose readings nothing decides between."""
    values = " or ".join(dict.fromkeys(map(_shown, cell.readings.values())))
    remedies = ", or ".join(
        f"--set {SETTING_OF[column_kind]}={convention} for {_shown(value)}"
        for convention, value in cell.readings.items()
    )
    return f"{cell.text!r} is ambiguous: it can be {values}. Add {remedies}"


def _shown(value: Any) -> str:
    """Return a number or a date in a spelling that cannot be misread."""
    return f"{value.day} {value:%B %Y}" if isinstance(value, date) else f"{value:.15g}"
