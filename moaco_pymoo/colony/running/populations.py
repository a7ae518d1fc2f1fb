"""The populations that pymoo and the user read from an algorithm that works on arrays."""

import functools
from collections import Counter
from typing import Any, NamedTuple

import numpy as np
from pymoo.core.population import Population
from pymoo.core.result import Result

from moaco_pymoo.colony.running.snapshots import Snapshot
from moaco_pymoo.core.front.archive import Archive
from moaco_pymoo.core.front.batch import Batch


class LazyPopulation:
    """An attribute that is set to a Batch or an Archive, and read as a Population.

    It may also be set to a list of batches and populations, which are then merged. The first
    reading leaves a snapshot, by which the algorithm notices if the reader changes the values.
    """

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __set__(self, algorithm: Any, value: Any) -> None:
        vars(algorithm)[self.name] = value

    def __get__(self, algorithm: Any, owner: type) -> Any:
        if algorithm is None:
            return self
        attributes = vars(algorithm)
        if not isinstance(attributes[self.name], Population | None):
            attributes[self.name] = _as_population(attributes[self.name], algorithm.space)
            algorithm._snapshots[self.name] = Snapshot(attributes[self.name])
        return attributes[self.name]


class LazyResult(Result):
    """pymoo's result, whose `opt` and `pop` are made when they are first read.

    Making the individuals of a long front can take longer than the search, and most callers read
    only `X` and `F`. A copy or a pickle of it is a plain `Result`.

    Args:
        result: The result whose other attributes it takes. Its `pop` is the last generation.
        algorithm: The algorithm, whose `opt` is set to the same `front`, so that the two share
            their individuals.
        front: The plans of `opt`.
    """

    def __init__(self, result: Result, algorithm: Any, front: Batch) -> None:
        vars(self).update(vars(result))
        del self.opt, self.pop
        algorithm.opt = shared = [front]
        self._source = _Source(algorithm, algorithm.space, shared, result.pop)

    @functools.cached_property
    def opt(self) -> Population:
        """The front as it was when the result was made."""
        source = self._source
        if vars(source.algorithm)["opt"] is source.front:
            return source.algorithm.opt  # so that it notices if the reader changes the values
        return _as_population(source.front, source.space)

    @functools.cached_property
    def pop(self) -> Population:
        """The front, and then the rest of the last generation."""
        return front_first(self.opt, self._source.last_generation)

    def __reduce__(self) -> tuple[Any, ...]:
        attributes = {"opt": self.opt, "pop": self.pop, **vars(self)}
        del attributes["_source"]
        return Result, (), attributes


class _Source(NamedTuple):
    """What a `LazyResult` makes its populations from."""

    algorithm: Any
    space: Any
    front: list[Any]  # one Batch, which the first reading replaces by a Population
    last_generation: Population


def _as_population(value: Any, space: Any) -> Population:
    """Return a Batch, an Archive, a Population or a list of batches and populations as one.

    The batches in a list are replaced by populations, in place. An archive with no feasible plan
    gives only its first plan.
    """
    if isinstance(value, list):
        # In place, so that `pop` and `off` share their individuals.
        value[:] = [_as_population(entry, space) for entry in value]
        return functools.reduce(Population.merge, value)
    if isinstance(value, Archive):
        # Where nothing is feasible, pymoo's optimum is a single plan.
        value = value.plans if value.violation == 0 else value.plans.take(slice(1))
    return value.to_population(space) if isinstance(value, Batch) else value


def front_first(front: Population, last: Population) -> Population:
    """Return the front, and then the individuals of the `last` generation that are not on it.

    They are matched by their objective values: each plan of the front cancels one with the same.
    """
    n_to_skip = Counter(np.asarray(one.F).tobytes() for one in front)
    is_off_front = np.empty(len(last), dtype=bool)
    for k, one in enumerate(last):
        point = np.asarray(one.F).tobytes()
        is_off_front[k] = n_to_skip[point] <= 0
        n_to_skip[point] -= 1
    return Population.merge(front, last[is_off_front])
