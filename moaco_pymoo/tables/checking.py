"""From raw DataFrames, read from files or built in Python, to checked and typed ones.

A *subtable* is the rows of one table that share a header, and a *block* is a subtable whose cells
have been converted to values. A *further column* is one that the schema lacks and a setting names.
A *lenient* table is one whose bad cells are skipped instead of refused.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from moaco_pymoo.tables.faults import Faults
from moaco_pymoo.tables.keys import (
    check_references,
    check_unique,
    implied_names,
    merge_repeats,
    note_near_matches,
)
from moaco_pymoo.tables.layout.arranging import arrange, with_further_columns
from moaco_pymoo.tables.layout.column_setting import ColumnSetting
from moaco_pymoo.tables.layout.subtable import ReadColumn, Subtable
from moaco_pymoo.tables.layout.unread import report_unread_columns
from moaco_pymoo.tables.raw import Origin
from moaco_pymoo.tables.schema import Schema, Table
from moaco_pymoo.tables.settings import GivenSettings, Settings
from moaco_pymoo.tables.sources.totals import blocks_with_totals
from moaco_pymoo.tables.values.ambiguity import ambiguity_message, resolve_ambiguities
from moaco_pymoo.tables.values.block import Block
from moaco_pymoo.tables.values.money import Signs, reconcile_currencies

__all__ = ["Checked", "Settings", "check_tables"]


@dataclass(frozen=True)
class Checked:
    """A schema's tables, each with all its columns and an index from 0, and the family's settings.

    Attributes:
        schema: The family's schema, widened by the further columns.
        further: For the name of each further column that was found, its table and its name there.
        faults: What was wrong or worth noting. It may hold faults that are not yet raised.
        currency: The currency of the results, as far as the signs in the cells tell it, or else "".
    """

    tables: dict[str, pd.DataFrame]
    settings: dict[str, Any]
    faults: Faults
    schema: Schema
    further: dict[str, tuple[str, str]] = field(default_factory=dict)
    currency: str = ""

    def __getitem__(self, table: str) -> pd.DataFrame:
        """Return the checked table of this name."""
        return self.tables[table]


def check_tables(
    schema: Schema,
    frames: Mapping[str, pd.DataFrame | None],
    settings: Settings = None,
    keywords: Mapping[str, Any] | None = None,
    further: Callable[[dict[str, Any]], Iterable[str]] | None = None,
) -> Checked:
    """Check and convert the tables and the settings.

    A ValueError is raised if a required table or column is missing, if a table cannot be used at
    all, or if a keyword is no setting. A bad cell is left empty and is only recorded, so that the
    caller can add its own faults before it calls `faults.raise_if_any()`. A row of totals and a
    lenient table's unusable rows are dropped, and rows may be merged (see `merge_repeats`). The
    given frames are not changed.

    Args:
        frames: Each table by its name. An optional one may be None or left out.
        settings: A table with the columns `setting` and `value`, or a dict.
        keywords: Values that override `settings`. A value of None counts as not given.
        further: A function that takes the settings, and returns the names of more columns of
            numbers to read from the tables that allow them (`Table.open`).
    """
    faults = Faults(schema.tables)
    given = GivenSettings(schema, settings, keywords or {}, faults)
    names = further(given.values()) if further else ()
    schema, further_columns = with_further_columns(schema, frames, names, faults)
    conventions = given.reading_settings()
    year_first = conventions.get("date_order") == "year-first"
    subtables = arrange(schema, frames, given.values() | conventions, faults)
    blocks = [
        Block(subtable, year_first=year_first) for own in subtables.values() for subtable in own
    ]
    columns = [cells for block in blocks for cells in block.columns]
    resolve_ambiguities([*columns, *given.cells.values()], conventions, faults)
    for name, cell in given.cells.items():
        doubts = [ambiguity_message(doubt, cell.column.kind) for doubt in cell.ambiguous.values()]
        for cause in [*cell.causes.values(), *doubts]:
            given.report(name, cause)

    totalled = [
        blocks[position] for position in blocks_with_totals([block.columns for block in blocks])
    ]
    tables = {name: pd.DataFrame() for name in schema.tables}
    signs: Signs = {}
    for table in sorted(map(schema.tables.__getitem__, subtables), key=lambda table: table.implied):
        own = [block for block in blocks if block.table is table]
        if not own:
            implied = implied_names(table, schema, tables, faults) if table.implied else []
            own = [_block_of_names(table, implied)]
        tables[table.name] = _typed_table(table, own, totalled, signs, faults)
    currency = reconcile_currencies(schema, tables, signs, conventions.get("currency", ""), faults)
    complete = [t for t in schema.tables.values() if len(tables[t.name].columns) == len(t.columns)]
    for table in complete:
        tables[table.name] = merge_repeats(table, tables[table.name], faults)
        check_unique(table, tables[table.name], faults)
    for table in schema.tables.values():
        check_references(table, tables, faults)
    note_near_matches(schema, tables, faults)
    if len(complete) < len(tables):
        faults.raise_if_any()
    return Checked(tables, given.values(), faults, schema, further_columns, currency)


def _block_of_names(table: Table, names: list[str]) -> Block:
    """Return a block with a row for each of these names, for a table with no subtables."""
    frame = pd.DataFrame(index=range(len(names)))
    read = [ReadColumn(table.unique[0], pd.Series(names, dtype=object))] if names else []
    return Block(Subtable(table, frame, Origin(table.name), ColumnSetting(None), read=read))


def _typed_table(
    table: Table, blocks: list[Block], totalled: list[Block], signs: Signs, faults: Faults
) -> pd.DataFrame:
    """Join a table's blocks into one typed DataFrame, and report their bad cells.

    A lenient table's unusable rows are dropped, and so is the last row of each block in `totalled`,
    which holds totals. A required column that some block lacks is left out. Each column's currency
    signs are added to `signs`, and `faults` learns the rows' numbers and the columns that were not
    read.
    """
    faults.register_rows(
        table.name, [(block.origin.source, block.subtable.frame.index) for block in blocks]
    )
    starts = np.cumsum([0, *(len(block.subtable.frame) for block in blocks)])
    placed = list(zip(blocks, starts, strict=False))
    keep = np.concatenate([b.report(at, faults, has_totals=b in totalled) for b, at in placed])
    values = [block.values(start, faults) for block, start in placed]
    for block in blocks:
        report_unread_columns(block.subtable, faults)
    faults.keep_rows(table.name, keep)
    signed = {cells.column.name for block in blocks for cells in block.columns if cells.signs}
    typed, index = {}, pd.RangeIndex(keep.sum())  # one index spares pandas the aligning
    for name, column in table.columns.items():
        if not all(name in own for own in values):
            continue
        kept = np.concatenate([own[name] for own in values])[keep]
        always_given = column.default is not None or not column.may_be_empty
        if column.kind == "integer" and always_given and not np.isnan(kept).any():
            kept = kept.astype(np.int64)
        typed[name] = pd.Series(kept, index, dtype=kept.dtype)
        if name in signed:
            signs[table.name, name] = np.concatenate([block.signs(name) for block in blocks])[keep]
    return pd.DataFrame(typed, index if typed else None)
