"""CHAC (Bosman 2022, section 4.3): islands, each with its own weights, matrices and front.

result = minimize(problem, CHAC(), ("n_eval", 3000), seed=1)
"""

from typing import Any, NamedTuple

import numpy as np

from moaco_pymoo.algorithms import thesis
from moaco_pymoo.colony import Batch, Pheromone, appeal, checks, spread_weights
from moaco_pymoo.colony.base import PublishedColony
from moaco_pymoo.colony.compiled import Floats, Ints, kernel
from moaco_pymoo.colony.construction import choose


class CHAC(PublishedColony):
    """The island colony. Ant k lives on island k modulo `n_islands`.

    Args:
        q0: The chance that an ant takes the most attractive option instead of drawing one.
        tau_0: The level towards which each choice pulls its trails.
        n_islands: The number of sub-colonies, at most one for each ant.
        migration: The chance that plans migrate after a generation.
        **kwargs: See `Colony`. The other parameters are those of `GACO`.
    """

    published_settings = thesis.TABLE_4 | {
        "beta": 1,
        "evaporation": 0.1,
        "q0": thesis.Q0,
        "tau_0": thesis.TAU_0,
        "n_islands": 4,
        "migration": 0.1,
    }
    levels = thesis.LEVELS | {
        "evaporation": (0.01, 0.03, 0.1, 0.3),
        "q0": thesis.Q0_LEVELS,
        "tau_0": thesis.TAU_0_LEVELS,
    }

    def __init__(
        self,
        n_ants: int | None = None,
        *,
        alpha: float = 2,
        beta: float = 4,
        evaporation: float = 0.1,
        tau_min: float = 0.1,
        tau_max: float = 10,
        q0: float = 0.2,
        tau_0: float = 1,
        n_islands: int = 4,
        migration: float = 0.1,
        **kwargs: Any,
    ) -> None:
        super().__init__(n_ants, **kwargs)
        self.alpha = checks.number("alpha", alpha)
        self.beta = checks.number("beta", beta)
        self.evaporation = checks.number("evaporation", evaporation, 0, 1)
        self.tau_min, self.tau_max = checks.trail_limits(tau_min, tau_max)
        self.q0 = checks.number("q0", q0, 0, 1)
        self.tau_0 = checks.positive("tau_0", tau_0)
        self.n_islands = min(checks.count("n_islands", n_islands), self.n_ants)
        self.migration = checks.number("migration", migration, 0, 1)

    def _prepare(self) -> None:
        n_obj = self.space.n_obj
        self.lambdas = spread_weights(self.n_islands, n_obj)  # equation 28
        # Island c has the matrices from c * n_obj on, one for each objective.
        self.pheromone = Pheromone(self.space.offsets, self.tau_max, self.n_islands * n_obj)
        self.fronts = [self._new_archive() for _ in self.lambdas]
        self._appeal = appeal(self.space, self.beta * self.lambdas) * np.ones((self.n_islands, 1))

    def _construct(self) -> Ints:
        tau = self.pheromone.tau.reshape(*self.lambdas.shape, -1)
        exponents = self.alpha * self.lambdas
        trails = ((tau / self.tau_max) ** exponents[:, :, None]).prod(axis=1)
        islands = _Islands(tau, exponents, self._appeal, trails * self._appeal)
        rule = _Rule(self.q0, self.evaporation, self.tau_0, self.tau_min, self.tau_max)
        draws = self.random_state.random((self.n_ants, self.space.n_var))
        return _walk(islands, rule, self.space.offsets, draws)

    def _learn(self, ants: Batch) -> None:
        homes = ants.ids % self.n_islands
        for island, front in enumerate(self.fronts):
            front.add(ants, among=homes == island)
        if self.random_state.random() < self.migration:
            self._migrate()
        self.pheromone.evaporate(self.evaporation)  # equation 24
        for island, front in enumerate(self.fronts):
            amounts = 1 / self.scale.divisors(front.plans)  # equation 25
            self.pheromone.deposit(front.plans.X, amounts, island * self.space.n_obj)
        self.pheromone.clamp(self.tau_min, self.tau_max)

    def _migrate(self) -> None:
        """Section 4.3.3: an island's best plan in an objective that it favours moves to the next
        island that favours it more."""
        before = [front.plans for front in self.fronts]
        for island, m in np.argwhere(self.lambdas >= 1 / self.space.n_obj - 1e-12):
            plans, weights = before[island], self.lambdas[:, m]
            keener = np.flatnonzero(weights > weights[island])
            if plans.size and len(keener):
                self.fronts[keener[weights[keener].argmin()]].add(plans.take([plans.best(m)]))


class _Islands(NamedTuple):
    tau: Floats  # (islands, objectives, options)
    exponents: Floats  # (islands, objectives)
    appeal: Floats  # (islands, options)
    weights: Floats  # (islands, options): the numerators of equation 27, kept up to date


class _Rule(NamedTuple):
    q0: float
    evaporation: float
    tau_0: float
    tau_min: float
    tau_max: float


@kernel
def _walk(islands: _Islands, rule: _Rule, offsets: Ints, draws: Floats) -> Ints:
    """The ants in turn. Variables do not share trails, so they may be taken one by one."""
    tau, exponents, heuristics, weights = islands
    X = np.empty(draws.shape, dtype=np.int64)
    for i in range(X.shape[1]):
        start, end = offsets[i], offsets[i + 1]
        island = 0
        for ant in range(len(X)):
            X[ant, i] = choose(weights, island, start, end, draws[ant, i], rule.q0)  # 26 and 27
            option = start + X[ant, i]
            log_weight = 0.0
            for m in range(tau.shape[1]):
                trail = tau[island, m, option]
                trail += rule.evaporation * (rule.tau_0 - trail)  # equation 23
                tau[island, m, option] = trail = min(max(trail, rule.tau_min), rule.tau_max)
                if exponents[island, m] > 0:
                    log_weight += exponents[island, m] * np.log(trail / rule.tau_max)
            weights[island, option] = np.exp(log_weight) * heuristics[island, option]
            island = island + 1 if island + 1 < len(tau) else 0
    return X
