"""CHAC (Bosman 2022, section 4.3): islands, each with its own weights, matrices and front.

Equations and sections are numbered as in that thesis. A *matrix* has a trail for each option.

result = minimize(problem, CHAC(), ("n_eval", 3000), seed=1)
"""

from typing import Any, NamedTuple

import numpy as np

from moaco_pymoo.algorithms.published import thesis
from moaco_pymoo.colony import Batch, Pheromone, appeal, spread_weights
from moaco_pymoo.colony.base import PublishedColony
from moaco_pymoo.colony.blending import weighted_product
from moaco_pymoo.colony.jagged import Jagged, choose_all, jagged, workspace
from moaco_pymoo.colony.walking import (
    MOST_OPTIONS_PER_VARIABLE,
    TrailRows,
    options_of,
    trail_rows_of,
    walk,
)
from moaco_pymoo.core import checks
from moaco_pymoo.core.compiled import Floats, Ints, kernel, unsigned
from moaco_pymoo.core.draws import Stream, fill_uniform, new_stream
from moaco_pymoo.core.front.crowding import thin
from moaco_pymoo.core.front.dominance import merge


class CHAC(PublishedColony):
    """The island colony. Ant k lives on island k modulo `n_islands`.

    Each island has its own weights, a matrix for each objective and a front. Without `scaled`, the
    front's plans deposit 1 / f for an objective's value f. Where the thesis is silent or
    contradicts itself, it is read as follows:

    - Algorithm 8 sends migrants the opposite way to the text. The text is followed, as it agrees
      with equation 26: a copy of the cheapest plan goes towards the island that favours cost.
    - If f is 0, the trail is clamped to `tau_max`. The deposit is 1 / (1 + scaled excess) instead
      if `scaled` is set, the plan is infeasible or the objective has been negative.
    - The update after each choice is clamped too.
    - Algorithm 7 starts the trails at an L that it does not define. The text says the maximum.

    A feasible plan's *scaled excess* in an objective is its distance from the best feasible value
    so far, divided by the objective's range. For infeasible plans, see `Scale.gaps`.

    Args:
        q0: The chance that an ant takes the most attractive option instead of drawing one.
        tau_0: The level towards which an ant pulls the trails of the options that it takes, by the
            fraction `evaporation`.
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
        alpha: float = 3,
        beta: float = 4,
        evaporation: float = 0.1,
        tau_min: float = 0.03,
        tau_max: float = 10,
        q0: float = 0.8,
        tau_0: float = 0.3,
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
        """Give each island its weights, a matrix of trails for each objective, and a front."""
        n_obj = self.space.n_obj
        self.lambdas = spread_weights(self.n_islands, n_obj)  # equation 28
        # Island c has the matrices from c * n_obj on, one for each objective.
        self.pheromone = Pheromone(self.space, self.tau_max, self.n_islands * n_obj)
        # All islands' fronts in one batch, island after island. Its ids are the islands.
        self.fronts = Batch.empty(self.space.n_var, n_obj)
        heuristics = appeal(self.space, self.beta * self.lambdas)
        self._heuristics = np.ascontiguousarray(heuristics * np.ones((self.n_islands, 1)))
        self._layout = None if trail_rows_of(self.space) else jagged(self.space.offsets)

    def _construct(self) -> Ints:
        """Return a plan for each ant. Building them also updates the trails locally."""
        islands = _Islands(
            tau=self.pheromone.tau.reshape(self.n_islands, self.space.n_obj, -1),
            exponents=self.alpha * self.lambdas,
            heuristics=self._heuristics,
        )
        rule = _Rule(self.q0, self.evaporation, self.tau_0, self.tau_min, self.tau_max)
        stream = new_stream(self.random_state)
        X = np.empty((self.n_ants, self.space.n_var), dtype=np.int64)
        offsets, trail_rows = self.space.offsets, trail_rows_of(self.space)
        _build_plans(islands, rule, offsets, self._layout, trail_rows, X, stream)
        return X

    def _learn(self, ants: Batch) -> None:
        """Update the islands' fronts, perhaps migrate, evaporate, and let each front deposit.

        A plan adds 1 / f to each objective's matrix of its own island, where f is its value in that
        objective or what `Scale.divisors` puts in its place. All trails are then kept between
        `tau_min` and `tau_max`.
        """
        self._admit(Batch(ants.X, ants.F, ants.CV, ants.ids % self.n_islands, {}))
        if self.random_state.random() < self.migration:
            self._admit(self._migrants())
        self.pheromone.evaporate(self.evaporation)  # equation 24
        amounts = 1 / self.scale.divisors(self.fronts)  # equation 25
        self.pheromone.deposit(self.fronts.X, amounts, self.fronts.ids * self.space.n_obj)
        self.pheromone.clamp(self.tau_min, self.tau_max)

    def _admit(self, plans: Batch) -> None:
        """Merge each plan into the front of the island whose number it has in `plans.ids`.

        Each island's front is thinned to the limit of the colony's archive, if that has one.
        """
        pool, limit = self.fronts.join(plans), self.front.limit
        rows = _merge_islands(pool.F, pool.CV, pool.ids, self.fronts.size, self.n_islands)
        if limit is not None and len(rows) > limit:
            fronts = (rows[pool.ids[rows] == island] for island in range(self.n_islands))
            rows = np.concatenate([front[thin(pool.F[front], limit)] for front in fronts])
        self.fronts = pool.take(rows)

    def _migrants(self) -> Batch:
        """Return the plans that migrate, with their target islands in `ids` (section 4.3.3).

        An island sends its best plan in each objective that it favours to the island with the next
        larger weight on that objective. It favours an objective whose weight is at least 1 /
        `n_obj`. If no island has a larger weight, nothing is sent.
        """
        rows, targets = [], []
        for island, m in np.argwhere(self.lambdas >= 1 / self.space.n_obj - 1e-12):
            members, weights = np.flatnonzero(self.fronts.ids == island), self.lambdas[:, m]
            favour_it_more = np.flatnonzero(weights > weights[island])
            if len(members) and len(favour_it_more):
                rows.append(members[self.fronts.F[members, m].argmin()])
                targets.append(favour_it_more[weights[favour_it_more].argmin()])
        return self.fronts.take(rows)._replace(ids=np.array(targets, dtype=np.int64))


@kernel
def _merge_islands(F: Floats, CV: Floats, islands: Ints, n_old: int, n_islands: int) -> Ints:
    """Return the indices of the rows of F that are on their island's front, island by island.

    `islands` gives each row's island. The first `n_old` rows are the fronts so far, in the order of
    their islands, and the other rows are plans to add. Only an island's least violating plans
    count.
    """
    rows, violations = np.empty(len(F), dtype=np.int64), np.empty(len(F) - n_old)
    size = end = 0
    for island in range(n_islands):
        start = end
        while end < n_old and islands[end] == island:
            end += 1
        least = CV[start] if start < end else np.inf
        for k in range(n_old, len(F)):
            violations[k - n_old] = CV[k] if islands[k] == island else np.nan
            if violations[k - n_old] < least:
                least, start = CV[k], end  # less violation displaces the whole front
        order, added = merge(F[start:end], F[n_old:], violations, least)
        for k in order:
            rows[size] = start + k if k < end - start else n_old + added[k - (end - start)]
            size += 1
    return rows[:size]


class _Islands(NamedTuple):
    """What the ants of each island go by."""

    tau: Floats  # the trails: (islands, objectives, options)
    exponents: Floats  # of each objective's trails: (islands, objectives)
    heuristics: Floats  # already raised to their exponents: (islands, options)


class _Rule(NamedTuple):
    """The parameters of `CHAC` that govern an ant's choices and its local update."""

    q0: float
    evaporation: float
    tau_0: float
    tau_min: float
    tau_max: float


@kernel
def _build_plans(
    islands: _Islands,
    rule: _Rule,
    offsets: Ints,
    layout: Jagged | None,  # for choices
    trail_rows: TrailRows | None,  # for permutations
    X: Ints,
    stream: Stream,
) -> None:
    """Fill each row of X with an ant's plan, and update its island's trails after each ant.

    That update moves the trails of the ant's options towards `tau_0`. Give `layout` for a choice of
    options or `trail_rows` for a permutation, and None for the other. The thesis updates a trail
    after each choice. That affects no later choice of the same ant, so the updates wait until its
    plan is complete.
    """
    n_islands, n_obj, n_options = islands.tau.shape
    n_ants, n_var = X.shape
    weights = np.empty(n_options)  # the numerators of equation 27, kept up to date
    blended = np.empty(n_options)  # the island's matrices as one
    taken = np.empty(MOST_OPTIONS_PER_VARIABLE * n_var, dtype=np.int64)
    taken_trails, taken_blended = np.empty((n_obj, len(taken))), np.empty(len(taken))
    draws, scratch = np.empty(n_var), workspace(n_var)
    places = np.arange(n_options)  # where each option lies in `weights`
    if layout is not None:
        places = layout.places
    for island in range(n_islands):
        trails, eta = islands.tau[island], islands.heuristics[island]
        exponents = islands.exponents[island]
        weighted_product(trails, exponents, rule.tau_max, blended)
        for option in range(n_options):
            weights[unsigned(places[option])] = blended[option] * eta[option]
        for ant in range(island, n_ants, n_islands):
            x, n_taken = X[ant], n_var
            if layout is not None:
                fill_uniform(stream, draws)
                choose_all(weights, layout, draws, rule.q0, scratch, x)  # equations 26 and 27
                for i in range(n_var):
                    taken[i] = offsets[i] + x[i]
            if trail_rows is not None:
                walk(trail_rows, weights, rule.q0, stream, ant, x)
                n_taken = options_of(trail_rows, x, taken)
            for m in range(n_obj):
                for i in range(n_taken):
                    option = unsigned(taken[i])
                    trail = trails[m, option]
                    trail += rule.evaporation * (rule.tau_0 - trail)  # equation 23
                    trail = min(max(trail, rule.tau_min), rule.tau_max)
                    trails[m, option] = taken_trails[m, i] = trail
            weighted_product(taken_trails, exponents, rule.tau_max, taken_blended[:n_taken])
            for i in range(n_taken):
                option = unsigned(taken[i])
                weights[unsigned(places[option])] = taken_blended[i] * eta[option]
