"""g-ACO (Bosman 2022, section 4.1): a matrix for each objective, and one objective for each ant.

Equations are numbered as in that thesis. A *matrix* has a trail for each option.

result = minimize(problem, GACO(), ("n_eval", 3000), seed=1)
"""

from typing import Any

import numpy as np

from moaco_pymoo.algorithms.published import thesis
from moaco_pymoo.colony import Batch, Pheromone, appeal, construct
from moaco_pymoo.colony.base import PublishedColony
from moaco_pymoo.core import checks
from moaco_pymoo.core.compiled import Ints


class GACO(PublishedColony):
    """The generic multi-objective colony, in which each ant follows one objective's trails.

    For each objective, the generation's best plan deposits 1 / (1 + excess) on that objective's
    matrix. That plan is the best over all ants, not only over those that serve the objective.
    Without scaling, an excess in money makes the deposit almost 0 unless the plan is the best so
    far.

    A feasible plan's *excess* in an objective is its distance from the best feasible value so far,
    divided by the objective's range if `scaled` is set. For infeasible plans, see `Scale.gaps`.

    Args:
        alpha: The exponent of the trails in an ant's choice.
        beta: The exponent of the heuristics in an ant's choice.
        evaporation: The fraction of each trail that a generation removes, theta in the thesis.
        tau_min: The least pheromone on an option.
        tau_max: The most pheromone on an option. All trails start at this level.
        **kwargs: See `Colony`.
    """

    published_settings = thesis.TABLE_4
    levels = thesis.LEVELS

    def __init__(
        self,
        n_ants: int | None = None,
        *,
        alpha: float = 1.5,
        beta: float = 4,
        evaporation: float = 0.1,
        tau_min: float = 0.1,
        tau_max: float = 3,
        **kwargs: Any,
    ) -> None:
        super().__init__(n_ants, **kwargs)
        self.alpha = checks.number("alpha", alpha)
        self.beta = checks.number("beta", beta)
        self.evaporation = checks.number("evaporation", evaporation, 0, 1)
        self.tau_min, self.tau_max = checks.trail_limits(tau_min, tau_max)

    def _prepare(self) -> None:
        """Lay a matrix of trails for each objective, and give each ant an objective at random.

        An ant keeps its objective in every generation, unless the problem changes during the run.
        """
        n_obj = self.space.n_obj
        self.pheromone = Pheromone(self.space, self.tau_max, n_obj)
        self.objectives = self.random_state.integers(n_obj, size=self.n_ants)
        self._heuristics = appeal(self.space, self.beta * np.eye(n_obj))

    def _construct(self) -> Ints:
        """Return a plan for each ant, built on the trails and heuristic of its objective."""
        weights = self.pheromone.attraction(self.alpha) * self._heuristics  # equation 16
        return construct(weights, self.objectives, self.space, self.random_state)

    def _learn(self, ants: Batch) -> None:
        """Evaporate, then let the best plan in each objective deposit on that objective's matrix.

        That plan is the best of all the ants that violate least. It deposits 1 / (1 + g), where g
        is its excess, or for an infeasible plan a measure of its violation (`Scale.gaps`). Trails
        are then clipped to lie between `tau_min` and `tau_max`.
        """
        self.pheromone.evaporate(self.evaporation)  # equation 14
        objectives = np.arange(self.space.n_obj)
        best = [ants.best(m) for m in range(self.space.n_obj)]
        gaps = self.scale.gaps(ants)[best, objectives]
        self.pheromone.deposit(ants.X[best], 1 / (1 + gaps), objectives)  # equation 15
        self.pheromone.clamp(self.tau_min, self.tau_max)
