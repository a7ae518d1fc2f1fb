"""From the names in tables to the numbers that kernels index with."""

from collections.abc import Hashable, Iterable

import numpy as np

from moaco_pymoo.colony.compiled import Ints


def positions(names: Iterable[Hashable], among: Iterable[Hashable]) -> Ints:
    """Where each name stands among the others, or -1 where it is not there."""
    place = {name: position for position, name in enumerate(among)}
    return np.array([place.get(name, -1) for name in names], dtype=np.int64)


def grouped(groups: Ints, n_groups: int) -> tuple[Ints, Ints]:
    """The rows sorted by group, and starts: group g has `rows[starts[g] : starts[g + 1]]`."""
    rows = np.argsort(groups, kind="stable").astype(np.int64)
    starts = np.searchsorted(groups[rows], np.arange(n_groups + 1)).astype(np.int64)
    return rows, starts
