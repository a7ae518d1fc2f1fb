"""One table for each of many plans, with every distinct row held once.

Neighbours on a front differ in a few rows, so a million rows are a few thousand distinct ones.
Formatting each of those once is what keeps the output of a long front quick and its report small.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from moaco_pymoo.core.compiled import Ints

_ROWS_AT_ONCE = 200_000


@dataclass(frozen=True)
class Pooled:
    """Many tables with the same columns, which share their rows.

    Table k is `rows.iloc[members[k]]`.
    """

    rows: pd.DataFrame
    members: list[Ints]

    @classmethod
    def of(cls, tables: Iterable[pd.DataFrame]) -> "Pooled":
        """Pool one or more tables, without holding all of them in memory at once."""
        pools: list[pd.DataFrame] = []
        members: list[Ints] = []
        for chunk in _chunks(tables):
            rows, indices = _distinct(chunk)
            indices += sum(map(len, pools))
            members += np.split(indices, np.cumsum([len(table) for table in chunk[:-1]], dtype=int))
            pools.append(rows)
        rows, indices = _distinct(pools)
        return cls(rows, [indices[own] for own in members])

    def with_column_freed(self, name: str) -> "Pooled":
        """Return these tables with texts as column names, and no column called `name`.

        Such a column gets `own_` before its name, as often as it takes to make the name unique.
        """
        columns = [str(column) for column in self.rows]
        own = f"own_{name}"
        while own in columns:
            own = f"own_{own}"
        renamed = [own if column == name else column for column in columns]
        return replace(self, rows=self.rows.set_axis(renamed, axis=1))


def _chunks(tables: Iterable[pd.DataFrame]) -> Iterable[list[pd.DataFrame]]:
    """Yield the tables in lists, each of which ends once it has `_ROWS_AT_ONCE` rows or more."""
    chunk, size = [], 0
    for table in tables:
        chunk.append(table)
        size += len(table)
        if size >= _ROWS_AT_ONCE:
            yield chunk
            chunk, size = [], 0
    if chunk:
        yield chunk


def _distinct(tables: list[pd.DataFrame]) -> tuple[pd.DataFrame, Ints]:
    """Return the distinct rows of all the tables, and each original row's index among them."""
    together = pd.concat([table for table in tables if len(table)] or tables, ignore_index=True)
    groups = together.groupby(list(together), sort=False, dropna=False).ngroup().to_numpy()
    _, first, indices = np.unique(groups, return_index=True, return_inverse=True)
    return together.iloc[first].reset_index(drop=True), indices
