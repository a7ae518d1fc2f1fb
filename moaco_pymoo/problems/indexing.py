"""Between the names in tables and the numbers that kernels index with."""

from collections.abc import Hashable, Iterable

import numpy as np
from numpy.typing import ArrayLike

from moaco_pymoo.core.compiled import Ints
from moaco_pymoo.core.spaces.problem import ChoiceProblem

_LISTED = 5


def positions(names: Iterable[Hashable], among: Iterable[Hashable]) -> Ints:
    """Return the index of each name in `among`, or -1 where it is not there.

    A name that `among` has several times gets its last index.
    """
    index_of = {name: position for position, name in enumerate(among)}
    return np.array([index_of.get(name, -1) for name in names], dtype=np.int64)


def grouped(groups: Ints, n_groups: int) -> tuple[Ints, Ints]:
    """Sort the indices of `groups` by their entries, which are group numbers from 0.

    Return `order` and `starts`, such that `order[starts[g]:starts[g + 1]]` are the indices that
    belong to group g, in ascending order. `groups` is not changed.
    """
    order = np.argsort(groups, kind="stable").astype(np.int64)
    starts = np.searchsorted(groups[order], np.arange(n_groups + 1)).astype(np.int64)
    return order, starts


def one_plan(problem: ChoiceProblem, x: ArrayLike) -> Ints:
    """Return x as a vector of option numbers, or raise a ValueError if it is not one valid plan.

    It may also be given as a matrix of one row. Real values are rounded.
    """
    plans = problem.choices(x)
    if plans.size != problem.n_var:
        raise ValueError(f"expected one plan, but the shape is {plans.shape}")
    return plans.reshape(problem.n_var)


def numbered_names(noun: str, count: int) -> list[str]:
    """Return `count` names for a generated table, such as "plant 1" and "plant 2"."""
    return [f"{noun} {number}" for number in range(1, count + 1)]


def listed(names: Iterable[Hashable]) -> str:
    """Return a text that quotes the first five distinct names, and counts any others.

    With no names the text is empty, so it can be tested for truth.
    """
    distinct = list(dict.fromkeys(names))
    more = f" and {len(distinct) - _LISTED:,} more" if len(distinct) > _LISTED else ""
    return ", ".join(map(repr, distinct[:_LISTED])) + more
