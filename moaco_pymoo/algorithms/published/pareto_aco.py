"""Pareto-ACO (Moncayo-Martínez and Recio 2014, section 3): each generation's front deposits.

Equations are numbered as in that paper. A *matrix* has a trail for each option.

result = minimize(problem, ParetoACO(), ("n_eval", 3000), seed=1)
"""

from typing import Any

import numpy as np

from moaco_pymoo.colony import Batch, Pheromone, construct
from moaco_pymoo.colony.base import PublishedColony
from moaco_pymoo.colony.heuristics import inverse
from moaco_pymoo.core import checks
from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.core.front.dominance import non_dominated


class ParetoACO(PublishedColony):
    """The Pareto colony. What the paper calls a colony is a generation here.

    Each non-dominated plan of a generation deposits the sum of exp(-f / omega) over the objectives'
    values f, divided by `n_ants`. Of plans with equal values only one deposits. Where the paper is
    silent or contradicts itself, it is read as follows:

    - Equation 9 as printed nearly doubles a chosen trail. The text is followed: evaporate, then
      add.
    - The paper gives no values for its constants omega and epsilon. In the deposit, each is the
      largest absolute value that its objective has had in a feasible plan. If `scaled` is set, or
      for an infeasible plan, f / omega is the scaled excess.
    - The heuristic omega / cost + epsilon / time misprints the time as tau. Here each term is the
      variable's least value divided by the option's value, so that cost and time weigh alike. A
      value of 0 counts as half of the variable's least positive one, and negative values are first
      shifted up to 0.
    - The paper does not say at what level trails start. The published `tau_0` is about one deposit.

    A feasible plan's *scaled excess* in an objective is its distance from the best feasible value
    so far, divided by the objective's range. For infeasible plans, see `Scale.gaps`.

    Args:
        alpha: The exponent of the trails in an ant's choice.
        beta: The exponent of the heuristic in an ant's choice.
        evaporation: The fraction of each trail that a generation removes, rho in the paper.
        tau_0: The level at which trails start, in units of 1 / `n_ants` like the deposits.
        **kwargs: See `Colony`.
    """

    published_settings = {"n_ants": 10_000, "alpha": 3, "beta": 1, "evaporation": 0.1, "tau_0": 1}
    levels = {
        "alpha": (0.5, 0.75, 1, 1.5, 2, 3),
        "beta": (0, 0.5, 1, 2, 4, 8),
        "evaporation": (0.03, 0.1, 0.3, 0.6, 0.9),
        "tau_0": (1, 3, 10, 30, 100),
    }

    def __init__(
        self,
        n_ants: int | None = None,
        *,
        alpha: float = 1,
        beta: float = 2,
        evaporation: float = 0.9,
        tau_0: float = 10,
        **kwargs: Any,
    ) -> None:
        super().__init__(n_ants, **kwargs)
        self.alpha = checks.number("alpha", alpha)
        self.beta = checks.number("beta", beta)
        self.evaporation = checks.number("evaporation", evaporation, 0, 1)
        self.tau_0 = checks.positive("tau_0", tau_0)

    def _prepare(self) -> None:
        """Lay one matrix of trails, and average the objectives' heuristics into one."""
        self.pheromone = Pheromone(self.space, self.tau_0 / self.n_ants)
        values = self.space.attributes
        eta = 1.0 if values is None else inverse(values, self.space.offsets).mean(axis=1)
        self._heuristics = eta**self.beta

    def _construct(self) -> Ints:
        """Return a plan for each ant. All ants follow the same trails and heuristic."""
        weights = self.pheromone.attraction(self.alpha) * self._heuristics  # equation 12
        return construct(weights, np.arange(self.n_ants), self.space, self.random_state)

    def _learn(self, ants: Batch) -> None:
        """Evaporate, then let the non-dominated plans of this generation deposit.

        A plan deposits the sum of exp(-value) over its `_normalised` objectives, divided by
        `n_ants`.
        """
        front = ants.take(non_dominated(ants))
        self.pheromone.evaporate(self.evaporation)  # equation 9
        amounts = np.exp(-self._normalised(front)).sum(axis=1) / self.n_ants  # equation 10
        self.pheromone.deposit(front.X, amounts)

    def _normalised(self, plans: Batch) -> Floats:
        """Return the plans' objectives without their units, for the deposit of equation 10.

        Each objective is divided by the largest absolute value that it has had in a feasible plan,
        or by 1 if that is 0. This stands for the paper's constants omega and epsilon. If the colony
        is `scaled`, or if any of these plans is infeasible, all of them get their scaled excess
        instead (`Scale.gaps`).
        """
        if self.scaled or plans.CV.max() > 0:
            return self.scale.gaps(plans, scaled=True)
        size = np.maximum(np.abs(self.scale.best), np.abs(self.scale.worst))
        return plans.F / np.where(size > 0, size, 1)
