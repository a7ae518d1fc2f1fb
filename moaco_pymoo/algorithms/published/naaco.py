"""na-ACO (Bosman 2022, section 4.5): a colony for each objective, learning from the others' plans.

Equations, sections and algorithms are numbered as in that thesis. A *matrix* has a trail for each
option. A *greedy plan* takes the options that the hints call best in one objective.

result = minimize(problem, NAACO(), ("n_eval", 3000), seed=1)
"""

from typing import Any

import numpy as np

from moaco_pymoo.algorithms.published import thesis
from moaco_pymoo.colony import Batch, Pheromone, appeal, construct
from moaco_pymoo.colony.base import PublishedColony
from moaco_pymoo.core import checks
from moaco_pymoo.core.compiled import Floats, Ints


class NAACO(PublishedColony):
    """The non-dominated archiving colony.

    A generation has 1 + `n_cycles` * objectives turns, in each of which one colony builds plans.
    Ask and tell take one turn at a time.

    After a generation all trails are reset, and every plan of the archive deposits. Without
    `scaled`, the amount is L / f. Here f is an objective's value, and L is its best value among the
    greedy plans, which are built from the hints alone. Where the thesis is silent or contradicts
    itself, it is read as follows:

    - The greedy plans are evaluated after any `sampling`, and count towards the budget. They can be
      in the result, but do not deposit. With `eliminate_duplicates`, a known one is changed like
      any plan. Without hints, or if none is feasible, L is the best value found.
    - The deposit is (1 + L's scaled excess) / (1 + the plan's scaled excess) if `scaled` is set,
      the plan is infeasible, L is 0 or the objective has been negative. L = 0 would otherwise make
      every deposit vanish.
    - Equation 30 evaporates the whole of the colony's matrix. Algorithm 12 could be read as
      evaporating only the plan's options.
    - Trails are clamped, as section 4.5.2 says. Section 5.3 says that they are not.

    A feasible plan's *scaled excess* in an objective is its distance from the best feasible value
    so far, divided by the objective's range. For infeasible plans, see `Scale.gaps`.

    Args:
        q0: The chance that an ant takes the most attractive option instead of drawing one.
        tau_0: The level to which trails are reset after a generation.
        n_cycles: How often each colony learns and builds in a generation. With 1, the first colony
            learns only from its own plans.
        **kwargs: See `Colony`. The other parameters are those of `GACO`.
    """

    default_ants = 200  # a turn then builds as many plans as the others' generations
    published_settings = thesis.TABLE_4 | {"q0": thesis.Q0, "tau_0": thesis.TAU_0, "n_cycles": 4}
    levels = thesis.LEVELS | {
        "q0": thesis.Q0_LEVELS,
        "tau_0": thesis.TAU_0_LEVELS,
        "n_cycles": (2, 4, 8),  # with 1, the first colony never learns from another (4.5.2)
    }

    def __init__(
        self,
        n_ants: int | None = None,
        *,
        alpha: float = 1.5,
        beta: float = 4,
        evaporation: float = 0.1,
        tau_min: float = 0.1,
        tau_max: float = 100,
        q0: float = 0.2,
        tau_0: float = 0.3,
        n_cycles: int = 2,
        **kwargs: Any,
    ) -> None:
        super().__init__(n_ants, **kwargs)
        self.alpha = checks.number("alpha", alpha)
        self.beta = checks.number("beta", beta)
        self.evaporation = checks.number("evaporation", evaporation, 0, 1)
        self.tau_min, self.tau_max = checks.trail_limits(tau_min, tau_max)
        self.q0 = checks.number("q0", q0, 0, 1)
        self.tau_0 = checks.positive("tau_0", tau_0)
        self.n_cycles = checks.count("n_cycles", n_cycles)

    def _prepare(self) -> None:
        """Lay a matrix of trails for each objective's colony, and set the order of their turns."""
        n_obj = self.space.n_obj
        self.pheromone = Pheromone(self.space, self.tau_max, n_obj)
        self._heuristics = appeal(self.space, self.beta * np.eye(n_obj)) * np.ones((n_obj, 1))
        # The objective whose colony builds in each turn of a generation (Algorithm 12).
        self._turns = [0, *list(range(n_obj)) * self.n_cycles]
        self._turn = 0
        # The greedy plans only set the size of deposits, so `found`, which deposits, omits them.
        self.found = self._new_archive()
        self.greedy: Batch | None = None
        self._greedy_to_evaluate = self.space.greedy_plans()
        self._is_greedy_turn = False

    def _construct(self) -> Ints:
        """Return the greedy plans at first, if any, and then those of the colony whose turn it is.

        A colony has an equal fraction of the `n_ants` ants, but at least one.
        """
        self._is_greedy_turn = len(self._greedy_to_evaluate) > 0
        if self._is_greedy_turn:
            plans = self._greedy_to_evaluate
            self._greedy_to_evaluate = plans[:0]
            return plans
        k = self._turns[self._turn]
        n_ants = max(len(range(k, self.n_ants, self.space.n_obj)), 1)
        weights = self.pheromone.attraction(self.alpha, k) * self._heuristics[k]  # equations 32, 33
        return construct(weights, np.arange(n_ants), self.space, self.random_state, q0=self.q0)

    def _learn(self, ants: Batch) -> None:
        """Update the trails after one turn.

        Within a generation, the colony that builds next evaporates, and learns from the best of
        these ants in its own objective. After the last turn, all trails are reset to `tau_0`, and
        the front of all plans that ants have built in the run deposits. The greedy plans are only
        kept, for `_deposits`.
        """
        if self._is_greedy_turn:
            self.greedy = ants if ants.CV.min() == 0 else None
            return
        self.found.add(ants)
        self._turn = (self._turn + 1) % len(self._turns)
        if self._turn:
            k = self._turns[self._turn]
            best = ants.take([ants.best(k)])
            self.pheromone.evaporate(self.evaporation, k)  # equation 30
            self.pheromone.deposit(best.X, self.evaporation * self._deposits(best)[:, k], k)
        else:
            self.pheromone.reset(self.tau_0)
            self.pheromone.deposit(self.found.plans.X, self._deposits(self.found.plans))
        self.pheromone.clamp(self.tau_min, self.tau_max)

    def _generation_is_over(self) -> bool:
        """Return whether the last turn of a generation has just been learnt from."""
        return self._turn == 0 and not self._is_greedy_turn

    def _deposits(self, plans: Batch) -> Floats:
        """Return what each plan deposits on each objective's matrix (equation 31).

        That is the greedy plans' best value over the plan's own. Where no greedy plan is feasible,
        the best value found so far takes its place. `Scale.ratios` says how values are scaled.
        """
        return self.scale.ratios(self.front.plans if self.greedy is None else self.greedy, plans)
