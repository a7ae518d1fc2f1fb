"""pymoo's SPEA2, with its own selection and survival and with our operators."""

from typing import Any

from pymoo.algorithms.moo.spea2 import SPEA2, SPEA2Survival
from pymoo.core.population import Population
from pymoo.operators.selection.tournament import TournamentSelection

from moaco_pymoo.algorithms.baselines.genetic import BaselineGA
from moaco_pymoo.algorithms.baselines.stand_ins import (
    QuickDominator,
    SafeNormalization,
    data_column,
    quick_distances,
    tournament_winners,
    with_stand_ins,
)
from moaco_pymoo.core.compiled import Ints


class BaselineSPEA2(BaselineGA, SPEA2):
    """The SPEA2 that studies call `spea2`. It takes the keywords of `BaselineGA`."""

    published_settings = {
        "pop_size": 50,
        "archive_size": 200,
        "crossover_rate": 0.8,
        "crossover_eta": 15,
        "mutation_eta": 20,
    }

    def __init__(self, *, survival: Any = None, **kwargs: Any) -> None:
        """Make a survival of its own, which normalises the objectives, unless one is given."""
        # pymoo's default survival is one object, which would carry its scales from run to run.
        super().__init__(survival=survival or _SafeSurvival(normalize=True), **kwargs)

    def _init_pymoo(self, pop_size: int, **keywords: Any) -> None:
        """Call pymoo's constructor, with a quicker form of its tournament as default selection."""
        super()._init_pymoo(pop_size, **{"selection": TournamentSelection(_winners)} | keywords)


def _winners(pop: Population, pairs: Ints, **context: Any) -> Ints:
    """Return the same winners as pymoo's `spea_binary_tournament`, but for all pairs at once."""
    losses = data_column(pop, "SPEA_F")
    return tournament_winners(pop, pairs, by_dominance=False, losses=losses, **context)


class _SafeSurvival(SPEA2Survival):
    """pymoo's survival for SPEA2, which here copes with a constant objective."""

    norm: SafeNormalization | None

    def _do(self, problem: Any, *args: Any, **kwargs: Any) -> Any:
        """Return the survivors by pymoo's own code, with our normalisation and quicker tables."""
        self.norm = self.norm or SafeNormalization(problem.n_obj)
        survive = with_stand_ins(
            SPEA2Survival._do, Dominator=QuickDominator, vectorized_cdist=quick_distances
        )
        return survive(self, problem, *args, **kwargs)
