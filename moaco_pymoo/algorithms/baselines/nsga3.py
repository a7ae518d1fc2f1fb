"""pymoo's NSGA-III, with its own survival and with our operators."""

from functools import partial
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga3 import NSGA3, ReferenceDirectionSurvival
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.operators.selection.tournament import TournamentSelection

from moaco_pymoo.algorithms.baselines.breeding.operators import Variation
from moaco_pymoo.algorithms.baselines.directions import directions_for
from moaco_pymoo.algorithms.baselines.genetic import BaselineGA
from moaco_pymoo.algorithms.baselines.stand_ins import SafeNormalization, tournament_winners
from moaco_pymoo.core.compiled import Floats


class BaselineNSGA3(BaselineGA, NSGA3):
    """pymoo's NSGA-III. By default `ref_dirs` has a direction for each plan that survives."""

    default_pop_size = 25
    default_variation = Variation(crossover_rate=1.0, crossover_eta=5, mutation_eta=2)

    survival: Any

    def __init__(self, pop_size: int | None = None, **kwargs: Any) -> None:
        """Keep any survival of the user's. Ours needs the problem, so `_fit_to` makes it."""
        super().__init__(pop_size, **kwargs)
        self._own_survival = self.survival

    def _init_pymoo(self, pop_size: int, **keywords: Any) -> None:
        """Call pymoo's constructor, with a seeded tournament as the default selection."""
        selection = TournamentSelection(partial(tournament_winners, by_dominance=False))
        defaults = {"ref_dirs": None, "selection": selection, "survival": None}
        super()._init_pymoo(pop_size, **defaults | keywords)

    def _own_settings(self, problem: Problem) -> dict[str, Any]:
        """Return the number of reference directions, for `effective_parameters`."""
        given = self._own_directions
        return {"ref_dirs": self.archive_size if given is None else len(given)}

    def _setup(self, problem: Problem, **kwargs: Any) -> None:
        """Skip pymoo's setup, which needs the directions before `_fit_to` has made them."""

    def _fit_to(self, problem: Problem, **kwargs: Any) -> None:
        """Do as `BaselineGA` does, and set `ref_dirs` and `survival`: the user's, or else ours."""
        super()._fit_to(problem, **kwargs)
        self.ref_dirs = directions_for(self._own_directions, self.archive_size, problem.n_obj)
        self.survival = self._own_survival or _SafeSurvival(self.ref_dirs)

    def _set_optimum(self, **kwargs: Any) -> None:
        """Set `opt` to the population's front. pymoo keeps at most one plan per direction."""
        Algorithm._set_optimum(self)


class _SafeSurvival(ReferenceDirectionSurvival):
    """pymoo's survival by reference directions, which here copes with a constant objective."""

    def __init__(self, ref_dirs: Floats) -> None:
        """Replace pymoo's normalisation by a `SafeNormalization`."""
        super().__init__(ref_dirs)
        self.norm = SafeNormalization(ref_dirs.shape[1])

    def _do(self, problem: Problem, pop: Population, n_survive: int, **kwargs: Any) -> Population:
        """Return `n_survive` survivors. With one objective, they are those of least value."""
        if problem.n_obj == 1:  # where all directions are one
            return pop[np.argsort(pop.get("F")[:, 0], kind="stable")[:n_survive]]
        return super()._do(problem, pop, n_survive, **kwargs)
