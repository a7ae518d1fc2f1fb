"""Turning the cells of one column into values of its kind."""

import math
from typing import Any

import numpy as np
import pandas as pd

from moaco_pymoo.problems.tables.schema import Column
from moaco_pymoo.suggest import did_you_mean

_EMPTY = {"name": "", "text": "", "date": np.datetime64("NaT", "s"), "flag": False}
_DTYPES = {"name": object, "text": object, "date": "datetime64[s]", "flag": bool}


def convert(cells: pd.Series, column: Column) -> tuple[np.ndarray, dict[int, str]]:
    """The column's values, and the cause for each position that is bad, and so left empty."""
    nothing = _EMPTY.get(column.kind, math.nan)
    values, causes = [], {}
    for row, cell in enumerate(cells):
        try:
            value = _value(cell, column)
        except ValueError as error:
            value, causes[row] = None, str(error)
        values.append(nothing if value is None else value)
    array = np.array(values, dtype=_DTYPES.get(column.kind, float))
    never_empty = column.default is not None or not column.may_be_empty
    if column.kind == "integer" and never_empty and not causes:
        array = array.astype(np.int64)
    return array, causes


def _value(cell: Any, column: Column) -> Any:
    if pd.isna(cell) or cell == "":
        if not column.may_be_empty:
            raise ValueError("the cell is empty")
        return column.default
    if column.kind in ("name", "text"):
        text = str(cell).strip()
        if column.choices and text not in column.choices:
            raise ValueError(f"{text!r} is not known.{did_you_mean(text, column.choices)}")
        return text
    if column.kind == "date":
        return np.datetime64(pd.Timestamp(cell), "D")
    if column.kind == "flag":
        return str(cell).casefold() in ("true", "yes", "1")
    number = float(cell)
    if column.kind == "integer" and number % 1:
        raise ValueError(f"{number:g} must be a whole number")
    if column.above is not None and number <= column.above:
        raise ValueError(f"{number:g} must be above {column.above:g}")
    if column.minimum is not None and number < column.minimum:
        raise ValueError(f"{number:g} must not be negative")
    if column.maximum is not None and number > column.maximum:
        raise ValueError(f"{number:g} must be at most {column.maximum:g}")
    return number
