"""The second half of a generation, in which evaluated individuals compete for survival."""

import time
from typing import Any

import numpy as np
from pymoo.core.population import Population
from pymoo.core.result import Result
from pymoo.util.optimum import filter_optimum

from moaco_pymoo.algorithms.baselines.genetic.settings import ConfiguredGA
from moaco_pymoo.algorithms.baselines.population import QuickPopulation
from moaco_pymoo.colony.running.snapshots import Snapshot
from moaco_pymoo.colony.running.tried import TriedPlans
from moaco_pymoo.core import checks
from moaco_pymoo.core.compiled import Bools


class SurvivingGA(ConfiguredGA):
    """The half of `BaselineGA` that takes in evaluated individuals and keeps the survivors.

    A plan is *broken* if it has NaN or infinite values. If the user gives the population other
    values, the problem has *changed*.
    """

    pop: Population
    start_time: float | None
    _snapshot: Snapshot | None
    _warned: bool  # of broken plans, in this run

    @property
    def _context(self) -> dict[str, Any]:
        """The keywords that pymoo's operators expect besides their arguments."""
        return {"algorithm": self, "random_state": self.random_state}

    def advance(self, infills: Any = None, **kwargs: Any) -> Any:
        """Let evaluated individuals compete for survival. This is pymoo's `tell`."""
        self._wake_from_history()
        self._take_in_changed_values()
        return super().advance(infills, **kwargs)

    def result(self) -> Result:
        """Return pymoo's result, with any values that a last callback has changed."""
        self._take_in_changed_values()
        result = super().result()
        for name in ("pop", "opt"):
            if isinstance(pop := getattr(result, name), QuickPopulation):
                setattr(result, name, pop.view(Population))
        return result

    def _take_in_changed_values(self) -> None:
        """Call `_values_changed` if the user has given `pop` other values since it survived."""
        snapshot = getattr(self, "_snapshot", None)
        if snapshot is not None and snapshot.differs_from(self.pop):
            snapshot.evaluated_since(self.pop)
            self._snapshot = Snapshot(self.pop)
            self._values_changed()

    def _values_changed(self) -> None:
        """Forget all tried plans but those of `pop`, and set `opt` to the front of `pop`."""
        if isinstance(self._tried, TriedPlans):
            self._tried.clear()
            self._tried.add(self.pop.get("X"))
        self.opt = filter_optimum(self.pop, least_infeasible=True)

    def _initialize_advance(self, infills: Any = None, **kwargs: Any) -> None:
        """Let the first population compete for survival, as later ones do."""
        self.start_time = self.start_time or time.time()  # unset where nobody has asked
        self.pop = Population.empty()
        self._advance(infills, **kwargs)

    def _advance(self, infills: Any = None, **kwargs: Any) -> None:
        """Merge the evaluated individuals into the population, and keep the survivors.

        This ends a run that remembers its tried plans, once those are all the plans of the space.
        """
        pop = Population.merge(self.pop, infills).view(QuickPopulation)
        told = pop[len(self.pop) :]
        checks.objectives(told, self.problem.n_obj)
        is_broken = self._make_broken_infeasible(pop)
        if self._tried is not None:
            self._tried.note_told(told)
        self.pop = self._survivors(pop, is_broken, **self._context | kwargs).view(QuickPopulation)
        self._snapshot = Snapshot(self.pop)
        if self._tried is not None and self._tried.exhausted:
            self.termination.terminate()

    def _survivors(self, pop: Population, is_broken: Bools, **context: Any) -> Population:
        """Return up to `archive_size` survivors of `pop`, in which `is_broken` marks broken plans.

        The survival chooses among the plans that are not broken. The newest broken plans fill any
        places that are left.
        """
        size = self.archive_size
        survivors = self.survival.do(self.problem, pop[~is_broken], n_survive=size, **context)
        # While few plans have proper values, the newest broken plans keep the search moving.
        return Population.merge(survivors, pop[is_broken][::-1][: size - len(survivors)])

    def _make_broken_infeasible(self, pop: Population) -> Bools:
        """Make the plans with NaN or infinite values infeasible, and say which they are.

        Such values would corrupt the sorting into fronts. The first in a run give a warning.
        """
        F = np.array(pop.get("F"), dtype=float).reshape(len(pop), self.problem.n_obj)
        is_broken = ~np.isfinite(F).all(axis=1) | ~np.isfinite(pop.get("CV").reshape(len(pop)))
        for one in pop[is_broken]:
            one.CV = np.array([np.inf])
        if is_broken.any() and not self._warned:
            self._warned = True
            checks.warn_of_broken_plans()
        return is_broken
