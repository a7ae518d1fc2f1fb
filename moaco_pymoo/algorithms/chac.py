"""CHAC (Bosman 2022, section 4.3): islands, each with its own weights, matrices and front.

result = minimize(problem, CHAC(), ("n_eval", 3000), seed=1)
"""

from typing import Any, NamedTuple

import numpy as np

from moaco_pymoo.algorithms import thesis
from moaco_pymoo.colony import Batch, Pheromone, appeal, checks, spread_weights
from moaco_pymoo.colony.base import PublishedColony
from moaco_pymoo.colony.compiled import Floats, Ints, kernel, unsigned
from moaco_pymoo.colony.construction import choose_all
from moaco_pymoo.colony.draws import Stream, fill_uniform, new_stream

_TINY = 1e-30  # stands for a trail of 0, which has no logarithm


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
        logs = np.log(np.maximum(tau / self.tau_max, _TINY))
        trails = np.exp(exponents[:, None] @ logs)[:, 0]
        islands = _Islands(tau, exponents, self._appeal, trails * self._appeal)
        rule = _Rule(self.q0, self.evaporation, self.tau_0, self.tau_min, self.tau_max)
        return _walk(islands, rule, self.space.offsets, self.n_ants, new_stream(self.random_state))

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
def _walk(islands: _Islands, rule: _Rule, offsets: Ints, n_ants: int, stream: Stream) -> Ints:
    """The ants in turn. A local update touches no later choice of the same ant, so it can wait."""
    X = np.empty((n_ants, len(offsets) - 1), dtype=np.int64)
    draws, log_weights = np.empty(X.shape[1]), np.empty(X.shape[1])
    for ant in range(n_ants):
        c, x = ant % len(islands.tau), X[ant]
        weights, heuristics = islands.weights[c], islands.appeal[c]
        fill_uniform(stream, draws)
        choose_all(weights, offsets, draws, rule.q0, x)  # equations 26 and 27
        log_weights[:] = 0
        for m in range(islands.tau.shape[1]):
            tau, exponent = islands.tau[c, m], islands.exponents[c, m]
            for i in range(len(x)):
                option = unsigned(offsets[i] + x[i])
                trail = tau[option] + rule.evaporation * (rule.tau_0 - tau[option])  # equation 23
                tau[option] = trail = min(max(trail, rule.tau_min), rule.tau_max)
                if exponent > 0:  # single precision is quicker, and ample for a probability
                    log_weights[i] += exponent * np.log(np.float32(trail / rule.tau_max + _TINY))
        for i in range(len(x)):
            option = unsigned(offsets[i] + x[i])
            weights[option] = np.exp(np.float32(log_weights[i])) * heuristics[option]
    return X
