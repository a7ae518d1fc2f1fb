"""A hash of checked tables that is the same on every platform."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from moaco_pymoo.tables.schema import Column, Schema


def fingerprint(
    schema: Schema, tables: Mapping[str, pd.DataFrame], facts: Mapping[str, Any]
) -> str:
    """Return 32 hexadecimal digits that hash the tables and some further facts.

    Tables, columns and settings whose `decides` is false are left out. So are empty tables and
    unused columns (see `is_used`), so that a family can gain optional ones without changing the
    fingerprints that are stored.

    `facts` holds the settings by their names, and anything else that decides the evaluation. The
    order of the rows counts, and that of the columns does not.
    """
    idle = {name for name, setting in schema.settings.items() if not setting.decides}
    facts = {name: fact for name, fact in facts.items() if name not in idle}
    digest = hashlib.sha256(json.dumps(facts, sort_keys=True, default=str).encode())
    for name, table in sorted(schema.tables.items()):
        for header, column in sorted(table.columns.items()):
            values = tables[name][header]
            if column.hashed_as is not None:
                values = values.fillna(column.hashed_as)
                column = replace(column, default=column.hashed_as)
            if table.decides and column.decides and len(values) and is_used(values, column):
                digest.update(f"{name}.{header}:{len(values)}".encode())
                digest.update(_as_bytes(values, column))
    return digest.hexdigest()[:32]


def is_used(values: pd.Series, column: Column) -> bool:
    """Return whether the column is required, or holds anything but its default or empty cells."""
    if column.required:
        return True
    if column.default is not None:
        return bool((values != column.default).any())
    if column.kind in ("name", "text", "flag"):
        return any(values)
    return bool(values.notna().any())


def _as_bytes(values: pd.Series, column: Column) -> bytes:
    """Return a column's values as bytes that are the same on every platform."""
    if column.kind in ("name", "text"):
        return json.dumps(values.tolist()).encode()
    if column.kind == "date":
        return values.to_numpy("datetime64[s]").astype("<i8").tobytes()
    numbers = values.to_numpy(float) + 0.0  # NaN and zero each have several bit patterns
    return np.where(np.isnan(numbers), np.inf, numbers).astype("<f8").tobytes()
