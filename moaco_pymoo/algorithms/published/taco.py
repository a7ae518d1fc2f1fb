"""t-ACO (Bosman 2022, section 4.2): one matrix, on which the whole front deposits.

Equations and sections are numbered as in that thesis. A *matrix* has a trail for each option.

result = minimize(problem, TACO(), ("n_eval", 3000), seed=1)
"""

from typing import Any

import numpy as np

from moaco_pymoo.algorithms.published import thesis
from moaco_pymoo.colony import Batch, Pheromone, appeal, construct, spread_weights
from moaco_pymoo.colony.base import PublishedColony
from moaco_pymoo.core import checks
from moaco_pymoo.core.compiled import Ints


class TACO(PublishedColony):
    """The traditional multi-objective colony, in which all ants follow one matrix of trails.

    Where the thesis is silent or contradicts itself, it is read as follows:

    - Every plan on the global front deposits, this generation's included. Algorithm 6 updates the
      front after the deposit, which would leave the first generation with nothing to deposit.
    - Equation 20 is written for one objective. Here a plan deposits the sum of 1 / (1 + excess)
      over the objectives.
    - Equations 21 and 22 lack beta. Each heuristic's exponent is beta times the ant's weight on
      that objective, and the ants' weights are evenly spaced.

    A feasible plan's *excess* in an objective is its distance from the best feasible value so far,
    divided by the objective's range if `scaled` is set. For infeasible plans, see `Scale.gaps`.

    Args:
        q0: The chance that an ant takes the most attractive option instead of drawing one.
        equal_weights: Whether every ant weighs the objectives alike (section 4.2.2). Otherwise
            each has its own weights (section 4.1.5).
        **kwargs: See `Colony`. The other parameters are those of `GACO`.
    """

    published_settings = thesis.TABLE_4 | {"q0": thesis.Q0}
    levels = thesis.LEVELS | {"q0": thesis.Q0_LEVELS}

    def __init__(
        self,
        n_ants: int | None = None,
        *,
        alpha: float = 1,
        beta: float = 8,
        evaporation: float = 0.6,
        tau_min: float = 0.1,
        tau_max: float = 30,
        q0: float = 0.5,
        equal_weights: bool = False,
        **kwargs: Any,
    ) -> None:
        super().__init__(n_ants, **kwargs)
        self.alpha = checks.number("alpha", alpha)
        self.beta = checks.number("beta", beta)
        self.evaporation = checks.number("evaporation", evaporation, 0, 1)
        self.tau_min, self.tau_max = checks.trail_limits(tau_min, tau_max)
        self.q0 = checks.number("q0", q0, 0, 1)
        self.equal_weights = checks.flag("equal_weights", equal_weights)

    def _prepare(self) -> None:
        """Lay one matrix of trails, and give each ant its weights on the heuristics."""
        self.pheromone = Pheromone(self.space, self.tau_max)
        self.lambdas = spread_weights(1 if self.equal_weights else self.n_ants, self.space.n_obj)
        self._heuristics = appeal(self.space, self.beta * self.lambdas)

    def _construct(self) -> Ints:
        """Return a plan for each ant, built on the common trails and its own heuristics."""
        weights = self.pheromone.attraction(self.alpha) * self._heuristics  # equations 21 and 22
        ants = np.arange(self.n_ants)
        return construct(weights, ants, self.space, self.random_state, q0=self.q0)

    def _learn(self, ants: Batch) -> None:
        """Evaporate, then let every plan on the front so far deposit, the better ones more.

        A plan deposits the sum over the objectives of 1 / (1 + g), where g is its excess. Trails
        are then clipped to lie between `tau_min` and `tau_max`.
        """
        self.pheromone.evaporate(self.evaporation)  # equation 19
        front = self.front.plans
        amounts = (1 / (1 + self.scale.gaps(front))).sum(axis=1)  # equation 20
        self.pheromone.deposit(front.X, amounts)
        self.pheromone.clamp(self.tau_min, self.tau_max)
