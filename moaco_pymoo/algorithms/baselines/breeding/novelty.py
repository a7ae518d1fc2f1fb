"""Children that no earlier generation has had, by the same rule as the colonies' ants."""

from typing import Any

import numpy as np
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair

from moaco_pymoo.algorithms.baselines.breeding.gate import clipped
from moaco_pymoo.colony.memory import Memory
from moaco_pymoo.core.compiled import Ints
from moaco_pymoo.core.spaces.repair import apply_repair
from moaco_pymoo.core.spaces.space import Space

# How often a plan is changed when the repair keeps turning it into a known one.
_MAX_ATTEMPTS = 100


class Novelty:
    """Changes known plans until they are new.

    pymoo instead compares children with the population alone, and mates again for each duplicate.
    In a space not much larger than the population, that takes a hundred matings a generation.
    """

    def __init__(self, space: Space, repair: Repair | None) -> None:
        self._space, self._repair = space, repair
        self._built = Memory(space)
        # A repair turns different plans into the same one, so its results are remembered apart.
        self._evaluated = self._built if repair is None else Memory(space)

    @property
    def exhausted(self) -> bool:
        return self._built.exhausted or self._evaluated.exhausted

    def remember(self, pop: Population) -> None:
        """Take note of plans that are evaluated as they are."""
        self._evaluated.add(self._space.encode(pop.get("X")))

    def renew(self, problem: Problem, plans: Ints, **context: Any) -> tuple[np.ndarray, Ints]:
        """The problem's X for as many of the plans as can be made new, repaired, and their rows."""
        space, rows, found, found_rows = self._space, np.arange(len(plans)), [], []
        for _ in range(_MAX_ATTEMPTS):
            is_new = self._built.make_new(plans, context["random_state"])
            plans, rows = plans[is_new], rows[is_new]
            X = space.decode(plans)
            if self._repair is None or not len(plans):
                found.append(X)
                found_rows.append(rows)
                break
            X = space.conform(clipped(problem, apply_repair(self._repair, problem, X, **context)))
            is_new = self._evaluated.add(space.encode(X))
            found.append(X[is_new])
            found_rows.append(rows[is_new])
            plans, rows = plans[~is_new], rows[~is_new]
        return np.concatenate(found), np.concatenate(found_rows)
