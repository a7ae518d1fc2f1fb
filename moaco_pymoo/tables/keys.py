"""Checks across rows and tables: duplicates, and names that must stand elsewhere.

A *lenient* table is one whose bad cells are skipped instead of refused.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from moaco_pymoo.suggest import did_you_mean
from moaco_pymoo.tables.faults import Faults
from moaco_pymoo.tables.names import folded
from moaco_pymoo.tables.schema import Schema, Table

# The pairs of names to compare for a column's "did you mean" suggestions: a second or two of work.
_COMPARISONS = 200_000


def merge_repeats(table: Table, frame: pd.DataFrame, faults: Faults) -> pd.DataFrame:
    """Merge the rows that share the table's unique columns, if it has a column to sum.

    The result is the merged table, or `frame` itself if nothing is merged. Each column's `repeats`
    says how its values are combined, and without one the first row's value is kept. `faults` gets a
    note and forgets the dropped rows. It gets a warning too if merged rows differ in a column that
    bears on the evaluation and has a `repeats` other than `sum`. Rows whose first unique column is
    empty are not merged.
    """
    ways = {name: column.repeats for name, column in table.columns.items() if column.repeats}
    if "sum" not in ways.values():
        return frame
    key, keys = table.unique[0], list(table.unique)
    repeated = frame.duplicated(keys, keep=False) & (frame[key] != "")
    if not repeated.any():
        return frame
    groups, merged = frame[repeated].groupby(keys, sort=False, dropna=False), frame.copy()
    for name, way in ways.items():
        merged.loc[repeated, name] = groups[name].transform(_joined if way == "join" else way)
    names = list(frame.loc[repeated, key].unique())
    more = f" and {len(names) - 5:,} more" if len(names) > 5 else ""
    faults.note(
        f"{faults.source(table.name)}: the rows of a repeated {key} were summed: "
        f"{', '.join(map(repr, names[:5]))}{more}."
    )
    for name in (name for name, way in ways.items() if way != "sum"):
        differs = groups[name].transform("nunique", dropna=False) > 1
        if differs.any() and table.columns[name].decides:
            first_name = frame[key][differs.idxmax()]
            faults.warn(
                f"{faults.source(table.name)}: the rows of {first_name!r} differ in {name}. "
                "The strictest that is stated holds for their sum."
            )
    first = ~(repeated & frame.duplicated(keys)).to_numpy()
    faults.keep_rows(table.name, first)
    return merged[first].reset_index(drop=True)


def _joined(texts: pd.Series) -> str:
    """Join the distinct texts that are not empty with semicolons."""
    return "; ".join(text for text in texts.unique() if text)


def implied_names(
    table: Table, schema: Schema, tables: Mapping[str, pd.DataFrame], faults: Faults
) -> list[str]:
    """Return the names for a table that was left out: those by which others refer to it.

    Names that differ only in case or punctuation are changed, in `tables`, to their first spelling,
    with a note. Only the tables that bear on the evaluation (`Table.decides`) are searched for
    names.
    """
    target = f"{table.name}.{table.unique[0]}"
    spellings: dict[str, str] = {}
    for other in (other for other in schema.tables.values() if other.decides):
        for name, column in other.columns.items():
            if column.refers_to != target or name not in tables.get(other.name, ()):
                continue
            cells = tables[other.name][name]
            first = {n: spellings.setdefault(folded(n) or n, n) for n in cells.unique() if n}
            if respelt := {own: usual for own, usual in first.items() if own != usual}:
                tables[other.name][name] = cells.replace(respelt)
                said = ", ".join(f"{a!r} as {b!r}" for a, b in list(respelt.items())[:5])
                faults.note(f"{faults.source(other.name)}, column {name}: read {said}.")
    return list(spellings.values())


def check_unique(table: Table, frame: pd.DataFrame, faults: Faults) -> None:
    """Record a fault for each row that repeats an earlier row's unique columns.

    In a lenient table the row is recorded as skipped instead. A row that lacks a needed name in
    those columns is passed over. `frame` is not changed.
    """
    key = list(table.unique)
    rows = list(zip(*(frame[name].tolist() for name in key), strict=True))
    if len(set(rows)) == len(rows):
        return
    needed = [not table.columns[name].may_be_empty for name in key]
    first: dict[tuple[object, ...], int] = {}
    for row, values in enumerate(rows):
        if any(need and value == "" for need, value in zip(needed, values, strict=True)):
            continue  # reported as missing
        if first.setdefault(values, row) != row:
            named = ", ".join(repr(value) for value in values if value != "")
            cause = f"{named} is a duplicate of row {faults.row(table.name, first[values])}"
            (faults.skip if table.lenient else faults.add)(table.name, row, key[-1], cause)


def note_near_matches(schema: Schema, tables: Mapping[str, pd.DataFrame], faults: Faults) -> None:
    """Note the names in lenient tables that miss a known name only by case or punctuation.

    The known names are those that identify the rows of a table which bears on the evaluation. They
    are compared with the lenient table's column of the same name. No name is changed.
    """
    tables_by_key = {
        t.unique[0]: t.name
        for t in schema.tables.values()
        if t.decides and sum(t.columns[key].required for key in t.unique) == 1
    }
    for table in (t.name for t in schema.tables.values() if t.lenient):
        for key, target in tables_by_key.items():
            if key not in tables[table] or key not in tables[target]:
                continue
            here, known = tables[table][key], set(tables[target][key])
            meant = {folded(name): name for name in sorted(known) if folded(name)}
            respelt = [
                name for name in here.unique() if name not in known and folded(name) in meant
            ]
            if respelt:
                faults.note(
                    f"{faults.source(table)}, column {key}: {here.isin(respelt).sum():,} of the "
                    f"rows match nothing in {faults.source(target)} only because of case, spacing "
                    f"or punctuation. The first has {respelt[0]!r}. "
                    f"Did you mean {meant[folded(respelt[0])]!r}?"
                )


def check_references(table: Table, tables: Mapping[str, pd.DataFrame], faults: Faults) -> None:
    """Record a fault for each name that is missing from the table that its column refers to.

    In a lenient table the name is recorded as skipped instead. Nothing is checked against an empty
    table. For a column with `covers`, each name of the other table that has no row here is a fault
    too, provided that this table has rows. `tables` holds only the columns that could be read.
    """
    for name, column in table.columns.items():
        other, _, key = (column.refers_to or "").partition(".")
        if name not in tables[table.name] or key not in tables.get(other, ()):
            continue
        here, there = tables[table.name][name], tables[other][key]
        named, listed = set(here.tolist()) - {""}, set(there.tolist()) - {""}
        if there.empty or (named <= listed and (not column.covers or listed <= named)):
            continue
        known = [value for value in there.unique() if value]
        unknown = here[~here.isin(known) & (here != "")]
        distinct = unknown.unique()[: 1 + min(100, _COMPARISONS // (len(known) + 1))]
        hints = {value: did_you_mean(value, known) for value in distinct}
        report = faults.skip if table.lenient else faults.add
        for row, value in unknown.items():
            cause = f"unknown {key} {value!r}: it is not in {faults.source(other)}."
            report(table.name, row, name, cause + hints.get(value, ""))
        if column.covers and len(here):
            for row in np.flatnonzero(~there.isin(here) & (there != "")):
                cause = f"{there[row]!r} has no row in {faults.source(table.name)}"
                faults.add(other, row, key, cause)
