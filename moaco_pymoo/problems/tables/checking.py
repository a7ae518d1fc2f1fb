"""From raw DataFrames, read from files or built in Python, to checked and typed ones."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from moaco_pymoo.problems.tables.cells import convert
from moaco_pymoo.problems.tables.faults import Faults
from moaco_pymoo.problems.tables.schema import Schema, Table
from moaco_pymoo.suggest import did_you_mean, unknown

Settings = pd.DataFrame | Mapping[str, Any] | None


@dataclass(frozen=True)
class Checked:
    """Every table of a schema, with all its columns and rows counted from 0, and every setting."""

    tables: dict[str, pd.DataFrame]
    settings: dict[str, Any]
    faults: Faults

    def __getitem__(self, table: str) -> pd.DataFrame:
        return self.tables[table]


def check_tables(
    schema: Schema,
    frames: Mapping[str, pd.DataFrame | None],
    settings: Settings = None,
    keywords: Mapping[str, Any] | None = None,
) -> Checked:
    """Check and convert the tables, and the settings, which `keywords` override.

    A missing table or column raises a ValueError. A bad cell is left empty and is only recorded,
    so that the caller can add its own faults before it calls `faults.raise_if_any()`.
    """
    faults = Faults()
    tables = {}
    for name, table in schema.tables.items():
        frame = frames.get(name)
        if frame is None:
            frame = pd.DataFrame(columns=list(table.columns))
        tables[name] = _check_table(table, frame, faults)
    for table in schema.tables.values():
        _check_references(table, tables, faults)
    if isinstance(settings, pd.DataFrame):
        settings = dict(zip(settings["setting"], settings["value"], strict=True))
    given = {**(settings or {}), **(keywords or {})}
    for name in given:
        if name not in schema.settings:
            raise unknown("setting", name, schema.settings)
    values = {}
    for name, setting in schema.settings.items():
        values[name] = setting.default
        if given.get(name) is not None:
            array, causes = convert(pd.Series([given[name]]), setting)
            values[name] = pd.Timestamp(array[0]) if setting.kind == "date" else array.tolist()[0]
            for cause in causes.values():
                faults.add("settings", None, name, cause)
    return Checked(tables, values, faults)


def _check_table(table: Table, frame: pd.DataFrame, faults: Faults) -> pd.DataFrame:
    source = frame.attrs.get("source", table.name)
    faults.locate(table.name, source, frame.index)
    typed, keep = {}, np.ones(len(frame), dtype=bool)
    if frame.empty and not table.may_be_empty:
        raise ValueError(f"{source}: the table has no rows")
    for name, column in table.columns.items():
        if name not in frame and column.required:
            raise ValueError(f"{source}: the column {name} is missing")
        cells = frame[name] if name in frame else pd.Series([None] * len(frame))
        values, causes = convert(cells, column)
        typed[name] = pd.Series(values, dtype=values.dtype)
        for row, cause in causes.items():
            (faults.skip if table.lenient else faults.add)(table.name, row, name, cause)
            keep[row] &= column.may_be_empty or not table.lenient
    faults.locate(table.name, source, frame.index[keep])
    checked = pd.DataFrame(typed)[keep].reset_index(drop=True)
    if table.unique:
        rows = np.flatnonzero(checked.duplicated(list(table.unique)))
        faults.add(table.name, rows, table.unique[-1], "this is a duplicate")
    return checked


def _check_references(table: Table, tables: dict[str, pd.DataFrame], faults: Faults) -> None:
    for name, column in table.columns.items():
        if column.refers_to is None:
            continue
        other, key = column.refers_to.split(".")
        here, there = tables[table.name][name], tables[other][key]
        for row in np.flatnonzero(~here.isin(there) & (here != "")) if len(there) else ():
            cause = f"{here[row]!r} is not in {other}.{did_you_mean(here[row], there)}"
            faults.add(table.name, row, name, cause)
        for row in np.flatnonzero(~there.isin(here)) if column.covers else ():
            faults.add(other, row, key, f"{there[row]!r} has no row in {table.name}")
