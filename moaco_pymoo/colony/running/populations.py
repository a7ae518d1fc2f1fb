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
        """Note the attribute's name, under which the algorithm holds the value."""
        self.name = name

    def __set__(self, algorithm: Any, value: Any) -> None:
        """Store the value as it is, without making individuals."""
        vars(algorithm)[self.name] = value

    def __get__(self, algorithm: Any, owner: type) -> Any:
        """Return a Population or None. Any other value is converted once, and gets a snapshot."""
        if algorithm is None:
            return self
        attributes = vars(algorithm)
        if not isinstance(attributes[self.name], Population | None):
            attributes[self.name] = _as_population(attributes[self.name], algorithm.space)
            algorithm._snapshots[self.name] = Snapshot(attributes[self.name])
        return attributes[self.name]


class PendingFront(NamedTuple):
    """The front of a `LazyResult`, whose individuals are yet to be made.

    `plans` is a list of one Batch, which was also set as the algorithm's `opt`. The first reading
    replaces it by a Population in place, so that the result and the algorithm share individuals.
    """

    plans: list[Any]
    algorithm: Any
    space: Any

    def population(self) -> Population:
        """Return the front's individuals, even if the algorithm has gone on to another front."""
        if vars(self.algorithm)["opt"] is self.plans:
            return self.algorithm.opt  # so that it notices if the reader changes the values
        return _as_population(self.plans, self.space)


class PendingPopulation(NamedTuple):
    """The `pop` of a `LazyResult`, which will be the front and then the last generation."""

    front: PendingFront
    last_generation: Population

    def population(self) -> Population:
        """Return the front's individuals, followed by the others of the last generation."""
        return front_first(self.front.population(), self.last_generation)


class LazyResult(Result):
    """pymoo's result, whose `opt` and `pop` are made when one of them is first read.

    Making the individuals of a long front can take longer than the search, and most callers read
    only `X` and `F`. It also makes them when it is copied, pickled or given to `vars`. From then on
    it is a plain `Result`.
    """

    def __getattribute__(self, name: str) -> Any:
        """Return an attribute, but first make the populations if they would show in it."""
        if name in ("opt", "pop", "__dict__", "__reduce_ex__"):
            self.__class__ = Result  # type: ignore[assignment]
            for attribute in ("opt", "pop"):
                value = getattr(self, attribute)
                if isinstance(value, PendingFront | PendingPopulation):  # else the user has set it
                    setattr(self, attribute, value.population())
        return object.__getattribute__(self, name)


def make_lazy(result: Result, algorithm: Any, front: Batch) -> None:
    """Turn a result into a `LazyResult` of this front, and set the algorithm's `opt` to the front.

    The result is changed in place.
    """
    algorithm.opt = plans = [front]
    pending = PendingFront(plans, algorithm, algorithm.space)
    vars(result).update(opt=pending, pop=PendingPopulation(pending, algorithm.pop))
    result.__class__ = LazyResult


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
