"""From each table's raw frames to subtables (rows that share a header) whose columns are known."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

import pandas as pd

from moaco_pymoo.suggest import did_you_mean
from moaco_pymoo.tables.faults import Faults
from moaco_pymoo.tables.layout.column_setting import ColumnSetting
from moaco_pymoo.tables.layout.columns import find_columns
from moaco_pymoo.tables.layout.further_files import spell_authors, without_unfit_files
from moaco_pymoo.tables.layout.header_names import DOUBTFUL
from moaco_pymoo.tables.layout.linking import link_names
from moaco_pymoo.tables.layout.subtable import Subtable, SubtablesByTable
from moaco_pymoo.tables.layout.unread import report_unread_row
from moaco_pymoo.tables.names import as_text, folded
from moaco_pymoo.tables.raw import Origin, frames_of
from moaco_pymoo.tables.schema import Column, Schema, Table


def arrange(
    schema: Schema, frames: Mapping[str, Any], settings: Mapping[str, Any], faults: Faults
) -> SubtablesByTable:
    """Return each table's subtables, with their columns found and their layout's rules applied.

    A table that cannot be used is left out, such as one that needs rows and has none. An optional
    table that is not given has no subtables. What is wrong is recorded in `faults`, and nothing is
    raised.

    Args:
        frames: Each table's raw DataFrame, by the table's name.
        settings: The values of the family's settings, and of the given settings that say how to
            read files, such as `columns`.
    """
    setting = ColumnSetting(settings.get("columns"))
    faults.unread.ignore(settings.get("ignore", ""))
    tables = list(schema.tables.values())
    given = {t.name: _raw_subtables(t, frames.get(t.name), setting, faults) for t in tables}
    unusable = {name for name, own in given.items() if own is None}
    subtables = {name: own or [] for name, own in given.items()}
    for table in tables:
        table.layout.split(table, subtables, faults)
    link_names(schema, subtables, faults)
    for table in tables:
        _find_columns_of_table(table, subtables, settings, faults)
    for table in tables:
        table.layout.complete(table, subtables, faults)
    for table in tables:
        n_rows = sum(len(subtable.frame) for subtable in subtables[table.name])
        if n_rows > table.max_rows:
            faults.add(table.name, None, None, table.too_long)
            unusable.add(table.name)
        elif n_rows == 0 and not table.may_be_empty:  # its layout may have dropped them all
            if not faults:
                faults.add(table.name, None, None, "the table has no rows")
            unusable.add(table.name)
    known = dict.fromkeys(name for table in tables for name in table.columns)
    for entry in () if unusable else setting.unused:
        cause = (
            f"{entry!r} fits no table. Write 'HEADER = COLUMN', or 'HEADER = ignore', where HEADER "
            f"stands in one of your files and COLUMN is one of {', '.join(known)}"
        )
        faults.add("the setting columns", None, None, cause)
    if setting.proposed:
        faults.advice = f"If this is what the headers mean, add {setting.proposed_line()}"
    return {name: own for name, own in subtables.items() if name not in unusable}


def _raw_subtables(
    table: Table, given: Any, setting: ColumnSetting, faults: Faults
) -> list[Subtable] | None:
    """Return a subtable for each file of the table that has rows, or None if it cannot be used.

    `given` is the table's raw DataFrame. An optional table that is not given has no subtables. A
    table cannot be used, and gets a fault, if it is missing, no DataFrame, unreadable, or empty
    where it needs rows. The same holds if a file has more than `max_rows` rows, unless it holds two
    tables.
    """
    if given is None and table.optional:
        return []
    if not isinstance(given, pd.DataFrame):
        wrong = f"the table must be a DataFrame, not {type(given).__name__}"
        faults.add(table.name, None, None, "the table is missing" if given is None else wrong)
        return None
    subtables, is_usable = [], True
    frames = frames_of(given)
    for frame in frames:
        origin, cause = Origin.of(frame, table.name), ""
        if len(frame) > table.max_rows and not origin.is_single_sheet:
            cause = table.too_long
        elif not any(len(frame) for frame in frames) and not table.may_be_empty:
            cause = "the table has no rows"
        if cause and not origin.failure:
            faults.add(table.name, None, None, cause, source=origin.source)
        is_usable &= not (cause or origin.failure)
        if len(frame) and not cause:
            subtables.append(Subtable(table, frame, origin, setting, origin.label))
        else:
            faults.add_from_reader(table.name, origin, lenient=table.lenient)
    return subtables if is_usable else None


def _find_columns_of_table(
    table: Table, subtables: SubtablesByTable, settings: Mapping[str, Any], faults: Faults
) -> None:
    """Decide which of the table's files are read, and find the columns of each subtable.

    The files that are not read are dropped from `subtables`. The reader's notes and faults on the
    others, and the titles above their headers, are passed on to `faults`.
    """
    if table.layout.author_column:
        spell_authors(table, subtables)
    own = subtables[table.name] = without_unfit_files(subtables[table.name], faults)
    origins = list(dict.fromkeys(subtable.origin for subtable in own))
    for origin in origins:
        faults.add_from_reader(table.name, origin, lenient=table.lenient)
        for row, text in origin.titles.items():
            report_unread_row(table, origin.source, row, [text], faults)
    excused = _excused_columns(table, subtables, settings)
    for subtable in own:
        find_columns(
            subtable, faults, excused | {table.layout.author_column if subtable.author else ""}
        )
    if any(origin.is_further for origin in origins):
        sources = " and ".join(dict.fromkeys(origin.source for origin in origins))
        faults.note(f"The table {table.name} was read from {sources}.")


def _excused_columns(
    table: Table, subtables: SubtablesByTable, settings: Mapping[str, Any]
) -> set[str]:
    """Return the names of the table's required columns that a file may lack.

    Such a column names a setting that can stand in for it (`Column.otherwise`). It is excused if
    that setting is given, if another table's file has a column of the same name, or if none of this
    table's files has a header that surely means it.
    """
    others = [subtable for name, own in subtables.items() if name != table.name for subtable in own]
    return {
        name
        for name, column in table.columns.items()
        if column.otherwise
        and (
            settings[column.otherwise] is not None
            or any(subtable.candidates.get(name) for subtable in others)
            or all(
                c.rank >= DOUBTFUL
                for subtable in subtables[table.name]
                for c in subtable.candidates[name]
            )
        )
    }


def with_further_columns(
    schema: Schema, frames: Mapping[str, Any], names: Iterable[str], faults: Faults
) -> tuple[Schema, dict[str, tuple[str, str]]]:
    """Widen the schema by columns of numbers with these names.

    Returns the wider schema, and for each name its table and its column's name there. Each name
    must be a header or a known column in one of the tables that allow further columns
    (`Table.open`). A name that is in none of them is recorded as a fault and left out. So is one
    that is in several, except that the first table is taken if the schema has the column in each. A
    column that the schema has already is kept as it is, and is a fault if it holds no numbers.
    """
    tables, found = dict(schema.tables), {}
    headers = {name: _headers(t, frames.get(name)) for name, t in tables.items() if t.open}
    for name in names:
        holders = [table for table, own in headers.items() if folded(name) in map(folded, own)]
        if all(folded(name) in map(folded, schema.tables[t].columns) for t in holders):
            holders = holders[:1]
        if len(holders) != 1:
            advice = did_you_mean(name, [header for own in headers.values() for header in own])
            cause = (
                f"{' and '.join(holders)} both have a column {name!r}. Rename one of them"
                if holders
                else f"{name!r} is no objective, and no column of {' or '.join(headers)}.{advice}"
            )
            faults.add("the setting objectives", None, None, cause)
            continue
        table = tables[holders[0]]
        column = next(
            (column for column in table.columns.values() if folded(column.name) == folded(name)),
            Column(name, blank=True, minimum=None, measure="any", help="An objective."),
        )
        if column.kind not in ("number", "integer"):
            faults.add("the setting objectives", None, None, f"{name!r} holds no numbers")
        tables[table.name], found[name] = table.with_column(column), (table.name, column.name)
    return Schema(*tables.values(), settings=tuple(schema.settings.values())), found


def _headers(table: Table, given: Any) -> Collection[str]:
    """Return the table's column names, and the headers of all the frames that were given for it."""
    frames = frames_of(given) if isinstance(given, pd.DataFrame) else []
    return [*table.columns, *(as_text(header) for frame in frames for header in frame.columns)]
