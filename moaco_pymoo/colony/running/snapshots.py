"""Noticing that a user has evaluated an algorithm's individuals again, as for a dynamic problem."""

from typing import Any, NamedTuple

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population


class _Entry(NamedTuple):
    """One individual as it was when the snapshot was taken."""

    X: Any
    F: Any  # the very array, which an evaluation replaces even where the values stay the same
    objectives: bytes
    constraints: bytes


class Snapshot:
    """The plans and values of a population at one moment."""

    def __init__(self, pop: Population) -> None:
        self._entries = [_entry(one) for one in pop]

    def differs_from(self, pop: Population) -> bool:
        """Whether the population now has other individuals or values than it had."""
        return len(pop) != len(self._entries) or any(
            _objectives(one) != old.objectives or _constraints(one) != old.constraints
            for one, old in zip(pop, self._entries, strict=True)
        )

    def evaluated_since(self, pop: Population) -> list[Individual]:
        """Return the individuals that have been given values since, be they the same as before.

        Their violations are cleared, since pymoo would keep those of the old constraint values.
        """
        before = {id(old.F): old for old in self._entries}
        found = []
        for one in pop:
            old = before.get(id(one.F))
            if old is None or not _has_same_values(one, old):
                one.CV = None
                found.append(one)
        return found

    @property
    def X(self) -> np.ndarray:
        """The plans that the population had."""
        return Population.new(X=[old.X for old in self._entries]).get("X")

    def has_other_values(self, row: int, one: Individual) -> bool:
        """Whether an individual's values differ from those that this row of the snapshot had."""
        return not _has_same_values(one, self._entries[row])


def _entry(one: Individual) -> _Entry:
    return _Entry(one.X, one.F, _objectives(one), _constraints(one))


def _has_same_values(one: Individual, old: _Entry) -> bool:
    return _objectives(one) == old.objectives and _constraints(one) == old.constraints


def _objectives(one: Individual) -> bytes:
    """Return the objective values as bytes, in which NaN equals itself."""
    return np.asarray(one.F, dtype=float).tobytes()


def _constraints(one: Individual) -> bytes:
    """Return the values of the inequality and equality constraints as bytes."""
    return np.asarray(one.G, dtype=float).tobytes() + np.asarray(one.H, dtype=float).tobytes()
