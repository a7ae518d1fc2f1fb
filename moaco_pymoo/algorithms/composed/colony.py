"""MOACO, after López-Ibáñez and Stützle (2012): a colony whose design choices are parameters.

A *matrix* has a trail, or a heuristic value, for each option. A *weight* is a vector of weights on
the objectives, and `lambdas` holds those of all colonies. A *depositor* is a plan that deposits.

result = minimize(problem, MOACO(trail_matrices="one", n_colonies=3), ("n_eval", 3000), seed=1)
result = minimize(problem, MOACO.classic("p-aco"), ("n_eval", 3000), seed=1)
"""

import math
from typing import Any, Self

import numpy as np

from moaco_pymoo.algorithms.composed import deposits, settings
from moaco_pymoo.algorithms.composed.ants import AGGREGATIONS, Colonies, Rule, blend, build_plans
from moaco_pymoo.algorithms.composed.weights import rows_of_ants, weight_vectors, weights_by_colony
from moaco_pymoo.colony import Batch, Colony, Pheromone
from moaco_pymoo.colony.heuristics import inverse, linear
from moaco_pymoo.colony.jagged import jagged
from moaco_pymoo.colony.walking import trail_rows_of
from moaco_pymoo.core import checks
from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.core.draws import new_stream
from moaco_pymoo.core.front.dominance import non_dominated
from moaco_pymoo.suggest import unknown


class MOACO(Colony):
    """The composable colony. Trails lie between `min(floor / n_var, 1)` and 1.

    Args:
        trail_matrices, heuristic_matrices: "one", or one for "each" objective.
        trail_aggregation, heuristic_aggregation: How an ant's weights make one matrix of several:
            by their "sum" or "product", or by taking one at "random" for each variable.
        weights: A colony's weight vectors: a number of them, as many as it has "ants", the
            "corners" of the simplex, or "corners-and-middle".
        sweep: Whether a colony's ants all take one weight, the next one in each generation.
        depositors: The "non-dominated" plans, the "best-of-objective", or the "best-of-weight":
            among the plans of each weight, the best in each objective that it weighs above 0.
        n_depositors: The most non-dominated plans that deposit in a colony, by default all; or how
            many plans count as the best in an objective, by default one.
        best_so_far: Whether the depositors come from the whole run, or from the last generation.
        deposit_once: Whether an option gets the whole deposit if any depositor takes it.
        n_colonies: The colonies, each with its own trails; at most one for each ant.
        colony_weights: Whether their ranges of weights are the "same", "disjoint" or "overlapping".
        colony_update: Whether a plan deposits in its colony of "origin", or in that of its
            "region" of the front.
        rule: "max-min" for the MAX-MIN ant system, or "acs" for the ant colony system.
        alpha: The exponent of the trails in an ant's choice. With 0, they have no effect.
        beta: The exponent of the heuristics in an ant's choice.
        heuristic_form: The "inverse" of a hint, or "linear" from its worst value to its best.
        evaporation: The fraction of a trail that a generation replaces; under "acs", at most.
        local_evaporation: Under "acs", how far each ant pulls its trails towards the floor.
        q0: The chance that an ant takes the most attractive option instead of drawing one.
        floor: The least trail, times the number of variables.
        **kwargs: See `Colony`.
    """

    levels = settings.LEVELS
    idle_with = settings.IDLE_WITH

    def __init__(
        self,
        n_ants: int | None = None,
        *,
        trail_matrices: str = "each",
        heuristic_matrices: str = "each",
        trail_aggregation: str = "product",
        heuristic_aggregation: str = "product",
        weights: int | str = "ants",
        sweep: bool = False,
        depositors: str = "non-dominated",
        n_depositors: int | None = None,
        best_so_far: bool = True,
        deposit_once: bool = False,
        n_colonies: int = 1,
        colony_weights: str = "overlapping",
        colony_update: str = "region",
        rule: str = "max-min",
        alpha: float = 1,
        beta: float = 4,
        heuristic_form: str = "inverse",
        evaporation: float = 0.3,
        local_evaporation: float = 0.1,
        q0: float = 0,
        floor: float = 0.5,
        **kwargs: Any,
    ) -> None:
        super().__init__(n_ants, **kwargs)
        self.trail_matrices = _category("trail_matrices", trail_matrices)
        self.heuristic_matrices = _category("heuristic_matrices", heuristic_matrices)
        self.trail_aggregation = _category("trail_aggregation", trail_aggregation)
        self.heuristic_aggregation = _category("heuristic_aggregation", heuristic_aggregation)
        self.weights: int | str = (
            _category("weights", weights)
            if isinstance(weights, str)
            else checks.count("weights", weights)
        )
        self.sweep = checks.flag("sweep", sweep)
        self.depositors = _category("depositors", depositors)
        self.n_depositors = n_depositors
        if n_depositors is not None:
            self.n_depositors = checks.count("n_depositors", n_depositors)
        self.best_so_far = checks.flag("best_so_far", best_so_far)
        self.deposit_once = checks.flag("deposit_once", deposit_once)
        self.n_colonies = min(checks.count("n_colonies", n_colonies), self.n_ants)
        self.colony_weights = _category("colony_weights", colony_weights)
        self.colony_update = _category("colony_update", colony_update)
        self.rule = _category("rule", rule)
        self.alpha = checks.number("alpha", alpha)
        self.beta = checks.number("beta", beta)
        self.heuristic_form = _category("heuristic_form", heuristic_form)
        self.evaporation = checks.number("evaporation", evaporation, 0, 1)
        self.local_evaporation = checks.number("local_evaporation", local_evaporation, 0, 1)
        self.q0 = checks.number("q0", q0, 0, 1)
        self.floor = checks.positive("floor", floor)

    @classmethod
    def classic(cls, name: str, **changes: Any) -> Self:
        """Return a classic colony, such as "p-aco", with any of its parameters changed.

        An unknown name raises a ValueError.
        """
        if name not in settings.CLASSICS:
            raise unknown("classic colony", name, settings.CLASSICS)
        return cls(**settings.CLASSICS[name] | changes)

    def _prepare(self) -> None:
        """Give each colony its weight vectors and equal trails, and compute the heuristics."""
        space, is_acs = self.space, self.rule == "acs"
        colony_size = math.ceil(self.n_ants / self.n_colonies)
        points = weight_vectors(self.weights, colony_size, space.n_obj)
        self.lambdas = weights_by_colony(points, self.n_colonies, self.colony_weights)
        self._n_weights, self._generation = len(points), 0
        self._n_matrices = space.n_obj if self.trail_matrices == "each" else 1
        self._least_trail = min(self.floor / space.n_var, 1.0)
        # Colony c has the matrices from c * _n_matrices on.
        n_all = self.n_colonies * self._n_matrices
        self.pheromone = Pheromone(space, self._least_trail if is_acs else 1.0, n_all)
        self._deposits = Pheromone(space, 0.0, n_all)
        self._elite = Batch.empty(space.n_var, space.n_obj)
        self._heuristics = self._heuristic_rows()
        self._layout = None if trail_rows_of(space) else jagged(space.offsets)
        self._rule = Rule(
            trail_aggregation=AGGREGATIONS.index(self.trail_aggregation),
            random_heuristics=self.heuristic_aggregation == "random" and len(self._heuristics) > 1,
            alpha=self.alpha,
            q0=self.q0,
            local_evaporation=self.local_evaporation if is_acs else 0.0,
            floor=self._least_trail,
        )
        self._assign_weights()

    def _heuristic_rows(self) -> Floats:
        """Return the options' heuristic values, raised to `beta`.

        There is a row for each weight vector, or for each objective if ants draw one at random for
        each variable. Where all ants have the same heuristics there is a single row.
        """
        space = self.space
        if space.attributes is None or self.beta == 0:
            return np.ones((1, space.offsets[-1]))
        if self.heuristic_form == "inverse":
            eta = inverse(space.attributes, space.offsets)
        else:
            eta = linear(space.attributes, space.offsets, space.common_range)
        if self.heuristic_matrices == "one":
            return eta.mean(axis=1)[None] ** self.beta
        eta = np.ascontiguousarray(eta.T)
        if self.heuristic_aggregation == "random":
            return eta**self.beta
        rows = np.empty((len(self.lambdas), eta.shape[1]))
        for weights, row in zip(self.lambdas, rows, strict=True):
            blend(eta, weights, AGGREGATIONS.index(self.heuristic_aggregation), self.beta, row)
        return rows

    def _assign_weights(self) -> None:
        """Give each ant its row of `lambdas` for the next generation."""
        self._rows = rows_of_ants(
            self.n_ants, self.n_colonies, self._n_weights, self.sweep, self._generation
        )
        self._generation += 1

    def _ant_weights(self) -> Floats:
        """Return each ant's weights on the objectives, for the local search."""
        return self.lambdas[self._rows]

    def _construct(self) -> Ints:
        """Return a plan for each ant, built on its colony's trails with its own weights."""
        space, rows = self.space, self._rows
        tau = self.pheromone.tau.reshape(self.n_colonies, self._n_matrices, -1)
        colonies = Colonies(tau, self.lambdas, self._heuristics)
        sequence = rows.argsort(kind="stable")  # ants with the same weights then reuse one blend
        trail_rows, stream = trail_rows_of(space), new_stream(self.random_state)
        X = np.empty((self.n_ants, space.n_var), dtype=np.int64)
        build_plans(
            colonies, rows, sequence, self._rule, space.offsets, self._layout, trail_rows, X, stream
        )
        return X

    def _learn(self, ants: Batch) -> None:
        """Move the trails towards this generation's deposits, and reassign the weights.

        Under "max-min", each trail moves the fraction `evaporation` of the way to its deposit,
        which is from 0 to 1. Under "acs", it moves `evaporation` times its deposit of the way to 1.
        No trail falls below the least one, which `floor` sets.
        """
        # An unchanged front deposits as before.
        if len(self._joined_front) or not (self.best_so_far and self.depositors == "non-dominated"):
            self._deposits.reset(0)
            self._add_deposits(self._possible_depositors(ants))
        tau, deposit = self.pheromone.tau, self._deposits.tau
        if self.deposit_once:
            np.sign(deposit, out=deposit)
        tau += self.evaporation * (deposit * (1 - tau) if self.rule == "acs" else deposit - tau)
        self.pheromone.clamp(self._least_trail, 1.0)
        self._assign_weights()

    def _possible_depositors(self, ants: Batch) -> Batch:
        """Return the plans from which depositors are chosen, with rows of `lambdas` as `ids`.

        For "non-dominated" depositors, or several colonies that are updated by region, they are a
        front: the run's with `best_so_far`, and else that of these ants. Under all other settings
        they are these ants, and with `best_so_far` the last depositors too.
        """
        regional = self.n_colonies > 1 and self.colony_update == "region"
        if regional or self.depositors == "non-dominated":
            front = self.front.plans if self.best_so_far else ants.take(non_dominated(ants))
            if regional:
                return deposits.by_region(front, self.n_colonies, self._n_weights)
            return front._replace(ids=self._rows[front.ids % self.n_ants])  # only the colony counts
        return self._elite.join(
            Batch(ants.X, ants.F, ants.CV, self._rows[ants.ids % self.n_ants], {})
        )

    def _add_deposits(self, plans: Batch) -> None:
        """Choose the depositors among these plans, and add their amounts to `_deposits`.

        The amounts on each matrix are scaled to sum to 1, unless all are 0. A plan with NaN or
        infinite values deposits nothing. With `best_so_far`, "best-of-objective" and
        "best-of-weight" depositors are kept to compete again.
        """
        colonies, limit = plans.ids // self._n_weights, self.n_depositors
        if self.depositors == "non-dominated":
            rows, amounts = deposits.of_front(plans, colonies, self._n_matrices, limit)
        else:
            by_weight = self.depositors == "best-of-weight"
            groups = plans.ids if by_weight else colonies
            counts_for = self.lambdas[plans.ids] > 0 if by_weight else None
            rows, amounts = deposits.of_best(
                plans, groups, counts_for, self._n_matrices, limit or 1
            )
            if self.best_so_far:
                self._elite = plans.take(rows)
        amounts[np.isinf(plans.CV[rows])] = 0  # a plan without values teaches nothing
        colonies, totals = colonies[rows], np.zeros((self.n_colonies, self._n_matrices))
        np.add.at(totals, colonies, amounts)
        np.divide(amounts, totals[colonies], out=amounts, where=amounts > 0)
        self._deposits.deposit(plans.X[rows], amounts, colonies * self._n_matrices)


def _category(name: str, value: Any) -> str:
    """Return the value if the categorical parameter `name` may take it, and raise if not."""
    allowed = settings.CATEGORIES[name]
    if not isinstance(value, str) or value not in allowed:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, allowed))}, not {value!r}")
    return value
