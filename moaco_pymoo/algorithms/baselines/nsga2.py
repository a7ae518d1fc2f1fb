"""pymoo's NSGA-II, with its own selection and survival and with our operators."""

from typing import Any

from pymoo.algorithms.moo.nsga2 import NSGA2, binary_tournament
from pymoo.core.population import Population
from pymoo.operators.selection.tournament import TournamentSelection

from moaco_pymoo.algorithms.baselines.breeding.operators import Variation
from moaco_pymoo.algorithms.baselines.genetic import BaselineGA
from moaco_pymoo.algorithms.baselines.stand_ins import data_column, tournament_winners
from moaco_pymoo.core.compiled import Ints


class BaselineNSGA2(BaselineGA, NSGA2):
    """The NSGA-II that studies call `nsga2`. It takes the keywords of `BaselineGA`.

    To test one idea on equal terms, give it a `selection` or a `survival` of your own, or subclass
    it. All else then stays as in the baseline.
    """

    default_pop_size = 25
    default_variation = Variation(crossover_eta=2, mutation_eta=2)
    published_settings = {
        "pop_size": 200,
        "crossover_rate": 0.9,
        "crossover_eta": 20,
        "mutation_eta": 10,
    }

    def _init_pymoo(self, pop_size: int, **keywords: Any) -> None:
        """Call pymoo's constructor, with a quicker form of its tournament as default selection."""
        super()._init_pymoo(pop_size, **{"selection": TournamentSelection(_winners)} | keywords)


def _winners(pop: Population, pairs: Ints, algorithm: Any, **context: Any) -> Ints:
    """Return the same winners as pymoo's `binary_tournament`, but for all pairs at once."""
    if algorithm.tournament_type != "comp_by_dom_and_crowding":
        return binary_tournament(pop, pairs, algorithm, **context)
    losses = -data_column(pop, "crowding")
    return tournament_winners(pop, pairs, by_dominance=True, losses=losses, **context)
