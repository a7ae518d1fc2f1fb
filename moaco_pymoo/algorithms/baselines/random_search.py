"""Uniform sampling, the floor of every comparison."""

from typing import Any

from pymoo.core.problem import Problem

from moaco_pymoo.algorithms.baselines.baseline import Baseline
from moaco_pymoo.colony.base import Colony
from moaco_pymoo.core.compiled import Ints
from moaco_pymoo.core.front.batch import Batch
from moaco_pymoo.core.spaces.variables import FINE_GRID


class RandomSearch(Baseline, Colony):
    """A colony that learns nothing. It takes `Colony`'s keywords, with a finer default `grid`."""

    def __init__(self, n_ants: int | None = None, *, grid: int = FINE_GRID, **kwargs: Any) -> None:
        super().__init__(n_ants, grid=grid, **kwargs)

    def effective_parameters(self, problem: Problem) -> dict[str, Any]:
        """Return `pop_size`, `eliminate_duplicates` and, if it acts here, `local_search`.

        Other settings, such as `grid` and `repair`, are not listed even where they act.
        """
        own = {"pop_size": self.n_ants, "eliminate_duplicates": self.eliminate_duplicates}
        return own | self._local_search_setting(problem)

    def _prepare(self) -> None:
        """Prepare nothing, since there are no trails."""

    def _construct(self) -> Ints:
        """Return `n_ants` uniformly random plans."""
        return self.space.random(self.n_ants, self.random_state)

    def _learn(self, ants: Batch) -> None:
        """Learn nothing."""
