"""Noticing that a user has evaluated an algorithm's individuals again, as for a dynamic problem."""

import functools
import itertools
import operator
from collections.abc import Iterable
from typing import Any

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population

from moaco_pymoo.core.compiled import Floats

_values_of = operator.attrgetter("F", "G", "H")


class Snapshot:
    """The plans and values of a population at one moment.

    The genetic baselines take one in every generation, so it must be cheap. Work that is needed
    only after a change is put off until then. Values are compared exactly, bit for bit.
    """

    def __init__(self, pop: Population) -> None:
        """Keep a reference to each individual's X, and a copy of its F, G and H."""
        individuals = pop.tolist()
        self._plans = [one.X for one in individuals]
        # The very arrays, which an evaluation replaces even where the values stay the same.
        self._arrays = list(map(_values_of, individuals))
        self._values = _joined(self._arrays)  # a copy, in case they are changed in place

    def differs_from(self, pop: Population) -> bool:
        """Whether the population's objective or constraint values are other than they were."""
        return _joined(map(_values_of, pop.tolist())).tobytes() != self._values.tobytes()

    def evaluated_since(self, pop: Population) -> list[Individual]:
        """Return the individuals whose values have changed, or whose F is another array.

        Their `CV` is set to None, since pymoo would keep that of the old constraint values.
        """
        row_of = {id(F): row for row, (F, _, _) in enumerate(self._arrays)}
        found = [
            one
            for one in pop
            if id(one.F) not in row_of or self.has_other_values(row_of[id(one.F)], one)
        ]
        for one in found:
            one.CV = None
        return found

    @property
    def X(self) -> np.ndarray:
        """The plans that the population had."""
        return np.array(self._plans)

    def has_other_values(self, row: int, one: Individual) -> bool:
        """Whether the values of `one` differ from those that individual number `row` had."""
        return _joined([_values_of(one)]).tobytes() != self._rows[row].tobytes()

    @functools.cached_property
    def _rows(self) -> list[Floats]:
        """The F, G and H that each individual had, as one flat array for each."""
        sizes = [len(_joined([arrays])) for arrays in self._arrays]
        return np.split(self._values, np.cumsum(sizes))


def _joined(values: Iterable[tuple[Any, ...]]) -> Floats:
    """Return the F, G and H of some individuals as one flat array. None becomes NaN."""
    arrays = [np.empty(0), *itertools.chain.from_iterable(values)]
    try:
        return np.concatenate(arrays, dtype=float)
    except (TypeError, ValueError):  # a user has set a plain number, or None
        return np.concatenate([np.asarray(array, dtype=float).ravel() for array in arrays])
