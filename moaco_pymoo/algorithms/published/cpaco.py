"""c-PACO (Bosman 2022, section 4.4): trails rebuilt from a population that is kept diverse.

Equations, sections and algorithms are numbered as in that thesis.

result = minimize(problem, CPACO(), ("n_eval", 3000), seed=1)
"""

from typing import Any

import numpy as np

from moaco_pymoo.algorithms.published import thesis
from moaco_pymoo.colony import Batch, Pheromone, appeal, construct
from moaco_pymoo.colony.base import PublishedColony
from moaco_pymoo.core import checks
from moaco_pymoo.core.compiled import Floats, Ints, kernel
from moaco_pymoo.core.front.dominance import no_worse, ranks


class CPACO(PublishedColony):
    """The crowding population-based colony. By default its first population is random.

    Each ant's plan meets `n_rivals` random members. It replaces the most similar one if it violates
    less, or at equal violation dominates that member. Trails are then reset to `tau_0`, and each
    member deposits 1 / rank. Where the thesis is silent or contradicts itself, it is read as
    follows:

    - The first population counts as evaluations. It deposits nothing until a plan has competed with
      it, so the first ants walk on equal trails as in Algorithm 9.
    - Rivals are drawn anew for each plan, as in Algorithm 11. Algorithm 9 draws them once a
      generation.
    - Table 4 lists an evaporation and limits for c-PACO. Its rules use neither.

    Args:
        alpha: The exponent of the trails in an ant's choice.
        beta: The exponent of the heuristics in an ant's choice.
        tau_0: The trail on an option that no member uses.
        n_members: The size of the population, S in the thesis; by default half of the ants.
        n_rivals: How many members a plan is compared with, S'; by default a tenth of the ants.
        **kwargs: See `Colony`.
    """

    published_settings = {"n_ants": 100, "alpha": 1, "beta": 0, "tau_0": thesis.TAU_0}
    _sizes = ("n_ants", "n_members", "n_rivals")
    levels = {
        "alpha": thesis.LEVELS["alpha"],
        "beta": thesis.LEVELS["beta"],
        "tau_0": thesis.TAU_0_LEVELS,
    }

    def __init__(
        self,
        n_ants: int | None = None,
        *,
        alpha: float = 1.5,
        beta: float = 1,
        tau_0: float = 0.3,
        n_members: int | None = None,
        n_rivals: int | None = None,
        **kwargs: Any,
    ) -> None:
        super().__init__(n_ants, **kwargs)
        self.alpha = checks.number("alpha", alpha)
        self.beta = checks.number("beta", beta)
        self.tau_0 = checks.positive("tau_0", tau_0)
        members = max(self.n_ants // 2, 1) if n_members is None else n_members
        self.n_members = checks.count("n_members", members)
        rivals = max(self.n_ants // 10, 1) if n_rivals is None else n_rivals
        self.n_rivals = min(checks.count("n_rivals", rivals), self.n_members)

    def _ants_for(self, budget: int | None) -> int:
        """Return the size of a generation. If a small budget cuts it, cut the population too.

        That lowers `n_members` and `n_rivals`.
        """
        n_ants = super()._ants_for(budget)
        if n_ants < self.n_ants:
            self.n_members = min(self.n_members, n_ants)
            self.n_rivals = min(self.n_rivals, self.n_members)
        return n_ants

    def _prepare(self) -> None:
        """Lay equal trails, start an empty population, and draw each ant's weights."""
        self.pheromone = Pheromone(self.space, self.tau_0)
        self.population = Batch.empty(self.space.n_var, self.space.n_obj)
        self.lambdas = self.random_state.dirichlet(np.ones(self.space.n_obj), self.n_ants)
        self._heuristics = appeal(self.space, self.beta * self.lambdas)

    def _construct(self) -> Ints:
        """Return random plans until the population is full, and then a plan for each ant."""
        if n_missing := self.n_members - self.population.size:
            return self.space.random(n_missing, self.random_state)
        weights = self.pheromone.attraction(self.alpha) * self._heuristics  # equation 29
        return construct(weights, np.arange(self.n_ants), self.space, self.random_state)

    def _learn(self, ants: Batch) -> None:
        """Let the ants' plans fill the population or compete for places in it.

        If any competed, the trails are rebuilt: `tau_0`, plus 1 / rank for each member that uses
        the option. The rank is that of non-dominated sorting, from 1.
        """
        pool = self.population.join(ants)
        members = np.arange(min(self.n_members, pool.size))
        draws = self.random_state.random((pool.size - len(members), self.n_rivals))
        _crowd_in(pool.X, pool.F, pool.CV, members, draws)  # Algorithm 11
        self.pop = self.population = pool.take(members)
        if len(draws):  # in Algorithm 9, the first ants still walk on equal trails
            self.pheromone.reset(self.tau_0)
            self.pheromone.deposit(self.population.X, 1 / ranks(self.population))  # section 4.4.1


@kernel
def _crowd_in(X: Ints, F: Floats, CV: Floats, members: Ints, draws: Floats) -> None:
    """Let each ant's plan replace the most similar of a few random members, if it is better.

    X, F and CV hold the population followed by the ants' plans. `members` holds the indices of the
    population's plans, and is updated in place. `draws` has a row of uniform numbers for each ant,
    one for each rival that it meets. The most similar rival has the most equal entries of X. Better
    means less violation, or at equal violation dominating.
    """
    size, n_var = len(members), X.shape[1]
    n_new, n_rivals = draws.shape
    shuffled = np.arange(size)
    for k in range(n_new):
        new = size + k
        closest, most_common = 0, -1
        for j in range(n_rivals):
            pick = j + int(draws[k, j] * (size - j))  # a partial shuffle draws distinct rivals
            shuffled[j], shuffled[pick] = shuffled[pick], shuffled[j]
            rival, common = members[shuffled[j]], 0
            for i in range(n_var):
                common += X[new, i] == X[rival, i]
            if common > most_common:
                closest, most_common = shuffled[j], common
        old = members[closest]
        better = no_worse(F, new, F, old) and not no_worse(F, old, F, new)
        if CV[new] < CV[old] or (CV[new] == CV[old] and better):
            members[closest] = new
