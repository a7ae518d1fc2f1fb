"""pymoo's SMS-EMOA, with its own survival and with our operators."""

from functools import partial
from typing import Any

import numpy as np
from pymoo.algorithms.moo.sms import SMSEMOA, LeastHypervolumeContributionSurvival
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.operators.selection.tournament import TournamentSelection

from moaco_pymoo.algorithms.baselines.breeding.operators import Variation
from moaco_pymoo.algorithms.baselines.genetic import BaselineGA
from moaco_pymoo.algorithms.baselines.scaling import objective_ranges
from moaco_pymoo.algorithms.baselines.stand_ins import tournament_winners


class BaselineSMSEMOA(BaselineGA, SMSEMOA):
    """The SMS-EMOA that studies call `sms-emoa`. It takes the keywords of `BaselineGA`."""

    default_pop_size = 25
    default_variation = Variation(crossover_rate=1.0, crossover_eta=2, mutation_eta=2)

    def _init_pymoo(self, pop_size: int, **keywords: Any) -> None:
        """Call pymoo's constructor with our tournament selection and our survival as defaults.

        A `selection` or a `survival` in `keywords` replaces only the default of the same name.
        """
        selection = TournamentSelection(partial(tournament_winners, by_dominance=True))
        defaults = {"selection": selection, "survival": _SafeSurvival()}
        super()._init_pymoo(pop_size, **defaults | keywords)


class _SafeSurvival(LeastHypervolumeContributionSurvival):
    """pymoo's survival by hypervolume, which here copes with a constant objective."""

    def _do(
        self, problem: Problem, pop: Population, *, n_survive: int, **kwargs: Any
    ) -> Population:
        """Return `n_survive` survivors. With one objective, they are those of least value."""
        F = np.array([one.F for one in pop], dtype=float)
        if problem.n_obj == 1:  # where there is no hypervolume
            return pop[np.argsort(F[:, 0], kind="stable")[:n_survive]]
        # As in pymoo, the parents set the scales; but only the feasible ones, and no range is 0.
        parents = np.array(
            [one.F for one in kwargs["algorithm"].pop if one.CV[0] <= 0], dtype=float
        )
        parents = parents if len(parents) else F
        ideal = parents.min(axis=0)
        nadir = np.maximum(parents.max(axis=0), ideal + objective_ranges(parents, F))
        return super()._do(problem, pop, n_survive=n_survive, ideal=ideal, nadir=nadir, **kwargs)
