"""Finding a front by one run of an algorithm."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from moaco_pymoo.algorithms import registry
from moaco_pymoo.core import checks
from moaco_pymoo.core.front.recorder import Recorder
from moaco_pymoo.core.spaces.any_space import space_of


class Search:
    """The non-dominated set of all the plans that an algorithm evaluates."""

    def __init__(
        self, problem: Problem, name: str, budget: int, seed: int, permutation: bool | None
    ) -> None:
        self.problem, self.permutation = problem, permutation
        self.space = space_of(problem, permutation=permutation)
        self.found = Recorder(problem.n_obj, budget, self._note)
        self._name, self._seed, self._budget = name, seed, budget
        kind = {} if permutation is None else {"permutation": permutation}
        self._algorithm = registry.get_algorithm(name, problem, **kind)
        self._callback = problem.callback
        self._is_small = self.space.exact and self.space.size <= budget
        self._tried: set[int] = set()

    def run(self, goes_on: Callable[[], Any]) -> None:
        """Spend the budget, unless `goes_on` says no after a generation."""
        setup = {"termination": ("n_eval", self._budget), "seed": self._seed}
        try:
            for _ in self.found.follow(self.problem, self._algorithm, **setup):
                if self.has_tried_all or self.is_spent or not goes_on():
                    break
        finally:
            self.problem.callback = self._callback
        if self.found.n_undefined and not len(self.found.F):
            checks.warn_of_broken_plans()

    @property
    def has_tried_all(self) -> bool:
        return self._is_small and len(self._tried) == self.space.size

    @property
    def is_spent(self) -> bool:
        return self.found.evaluations == self._budget

    def __str__(self) -> str:
        return f"{self._name} in {self.found.evaluations:,} evaluations with seed {self._seed}"

    def _note(self, X: Any, out: Any) -> None:
        if self._callback is not None:
            self._callback(X, out)
        if self._is_small:
            plans = self.space.encode(np.atleast_1d(X))
            counted = plans[: self._budget - self.found.evaluations]
            self._tried.update(self.space.fingerprints(counted).tolist())
