"""pymoo's generational MOEA/D, with suited operators, scaled objectives and constraints."""

from typing import Any

import numpy as np
from pymoo.algorithms.moo.moead import ParallelMOEAD, default_decomp
from pymoo.core.decomposition import Decomposition
from pymoo.core.mating import Mating
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.decomposition.pbi import PBI
from pymoo.decomposition.weighted_sum import WeightedSum
from pymoo.util.optimum import filter_optimum

from moaco_pymoo.algorithms.baselines.breeding.operators import Variation
from moaco_pymoo.algorithms.baselines.directions import checked_directions, directions_for
from moaco_pymoo.algorithms.baselines.genetic import SuitedGA
from moaco_pymoo.algorithms.baselines.scaling import objective_ranges
from moaco_pymoo.core import checks
from moaco_pymoo.core.compiled import Bools, Floats, Ints, kernel
from moaco_pymoo.core.front.dominance import front_rows

# With a weight of 0, a subproblem would keep a plan that another dominates.
_LEAST_WEIGHT = 1e-6
# In a space this small, a good plan that its neighbourhood refused may be the only one of its kind,
# and is never bred again. So the result is the front of all plans evaluated.
_SMALL_SPACE = 1000


class _SubproblemMating(Mating):
    """A child for each of some subproblems, which it remembers."""

    def _do(
        self, problem: Problem, pop: Population, n_offsprings: int, **kwargs: Any
    ) -> Population:
        homes, parents = kwargs["algorithm"].draw_parents(n_offsprings, self.crossover.n_parents)
        children = super()._do(problem, pop, n_offsprings, parents=parents, **kwargs)
        return children[:n_offsprings].set(subproblem=homes)


class SuitedMOEAD(SuitedGA, ParallelMOEAD):
    """It takes `SuitedGA`'s options, but for `selection`, `survival` and `archive_size`.

    Args:
        ref_dirs: The weights of the subproblems; by default `pop_size` of them, evenly spread.
        n_neighbors, prob_neighbor_mating: As in pymoo's `MOEAD`.
        decomposition: By default pymoo's choice, or weighted sums where a local search uses them.
    """

    default_pop_size = 25
    default_variation = Variation(mutation_eta=2)
    mating_class = _SubproblemMating
    levels = {
        **SuitedGA.levels,
        "n_neighbors": (3, 5, 10, 20),
        "prob_neighbor_mating": (0.3, 0.6, 0.9, 1.0),
    }

    def __init__(
        self,
        pop_size: int | None = None,
        *,
        ref_dirs: Any = None,
        n_neighbors: int = 10,
        prob_neighbor_mating: float = 1.0,
        decomposition: Decomposition | None = None,
        **kwargs: Any,
    ) -> None:
        for name in ("selection", "survival", "archive_size"):
            if kwargs.get(name) is not None:
                raise ValueError(
                    f"{name} has no effect in MOEA/D, where each subproblem keeps a plan"
                )
        if (given := checked_directions(ref_dirs)) is not None:
            if pop_size not in (None, len(given)):
                raise ValueError(f"pop_size is {pop_size}, but ref_dirs has {len(given)} rows")
            pop_size = len(given)
        if not isinstance(decomposition, Decomposition | None):
            raise ValueError(f"decomposition must be one of pymoo's, not {decomposition!r}")
        super().__init__(pop_size, **kwargs)
        self._own_directions, self._own_decomposition = given, decomposition
        self.n_neighbors = min(checks.count("n_neighbors", n_neighbors), self.pop_size)
        self.prob_neighbor_mating = checks.number(
            "prob_neighbor_mating", prob_neighbor_mating, 0, 1
        )

    def _init_pymoo(self, pop_size: int, **keywords: Any) -> None:
        ParallelMOEAD.__init__(self, np.ones((pop_size, 1)), **keywords)  # until `_fit`

    def _own_settings(self, problem: Problem) -> dict[str, Any]:
        return {
            "n_neighbors": self.n_neighbors,
            "prob_neighbor_mating": self.prob_neighbor_mating,
            "decomposition": type(self._decomposition_for(problem)).__name__,
        }

    def _decomposition_for(self, problem: Problem) -> Decomposition:
        usual = WeightedSum() if self._searches_locally(problem) else default_decomp(problem)
        return self._own_decomposition or usual

    def _setup(self, problem: Problem, **kwargs: Any) -> None:
        pass  # pymoo's refuses constraints

    def _fit(self, problem: Problem, **kwargs: Any) -> None:
        super()._fit(problem, **kwargs)
        directions = directions_for(self._own_directions, self.pop_size, problem.n_obj)
        self.ref_dirs = np.maximum(directions, _LEAST_WEIGHT)
        self.decomposition = self._decomposition_for(problem)
        self.neighbors = np.array([self._nearest(k) for k in range(self.pop_size)])
        self.ideal = np.full(problem.n_obj, np.inf)
        is_small = self.space is not None and self.space.size <= _SMALL_SPACE
        self._best = Population.empty() if is_small and self._breeder.novelty else None

    def _nearest(self, k: int) -> Ints:
        distances = np.square(self.ref_dirs - self.ref_dirs[k]).sum(axis=1)
        steps = np.abs(np.arange(self.pop_size) - k)  # with one objective, all weights are equal
        return np.lexsort((steps, distances))[: self.n_neighbors]

    def draw_parents(self, size: int, n_parents: int) -> tuple[Ints, Population]:
        """Subproblems in a random order, and for each, parents from its neighbours or from all."""
        random_state, n = self.random_state, self.pop_size
        homes = np.resize(random_state.permutation(n), size)
        places = np.arange(n_parents) % self.n_neighbors
        near = random_state.permuted(self.neighbors[homes], axis=1)[:, places]
        is_local = random_state.random((size, 1)) < self.prob_neighbor_mating
        return homes, self.pop[np.where(is_local, near, random_state.integers(n, size=near.shape))]

    def _new_children(self) -> Population:
        homes, pairs = self.draw_parents(self.n_offsprings, 2)
        weights = self._sum_weights(homes)
        X, rows = self._breeder.breed(self.problem, pairs, len(homes), weights, **self._context)
        return Population.new(X=X, subproblem=homes[rows])

    def _search_weights(self, children: Population) -> Floats | None:
        homes = [one.data.get("subproblem") for one in children]
        return None if None in homes else self._sum_weights(np.array(homes))

    def _sum_weights(self, homes: Ints) -> Floats:
        # PBI's directions point to where an objective is bad.
        weights = self.ref_dirs[homes] ** (-1 if isinstance(self.decomposition, PBI) else 1)
        return weights / weights.sum(axis=1, keepdims=True)

    def _survivors(self, pop: Population, is_broken: Bools, **context: Any) -> Population:
        n, n_old = self.pop_size, len(self.pop)
        if self._best is not None:
            found = Population.merge(self._best, pop[n_old:])
            self._best = filter_optimum(found, least_infeasible=True)
        F, CV = self._scaled(pop, is_broken), np.array([one.CV[0] for one in pop], dtype=float)
        homes = np.array([one.data.pop("subproblem", -1) for one in pop[n_old:]], dtype=np.int64)
        holders = np.arange(n) % len(pop)
        values = self._values(F[holders], np.arange(n))
        is_random = self.starts is None and (self.sampling is None or callable(self.sampling))
        if not n_old and is_random and len(pop) == n:
            return pop
        # A plan that was not bred for a subproblem, such as a given start, is offered to all.
        has_home = (homes >= 0) & (homes < n)
        strays, bred = n_old + np.flatnonzero(~has_home), n_old + np.flatnonzero(has_home)
        everywhere = np.tile(np.arange(n), (len(strays), 1))
        for rows, places in ((strays, everywhere), (bred, self.neighbors[homes[has_home]])):
            if len(rows):
                offered = self._values(F[rows.repeat(places.shape[1])], places.ravel())
                replace_worse(holders, values, CV, rows, places, offered.reshape(places.shape))
        return pop[holders]

    def _scaled(self, pop: Population, is_broken: Bools) -> Floats:
        """0 is the best feasible value so far, and 1 the worst on the present front."""
        F = np.array([one.F for one in pop], dtype=float)
        F[is_broken] = 0 if is_broken.all() else F[~is_broken][0]
        feasible = F[[one.CV[0] <= 0 for one in pop]]
        if not len(feasible):
            return (F - F.min(axis=0)) / objective_ranges(F)
        self.ideal = np.minimum(self.ideal, feasible.min(axis=0))
        front = np.vstack((feasible[front_rows(feasible)], self.ideal))
        return (F - self.ideal) / objective_ranges(front, feasible)

    def _values(self, F: Floats, subproblems: Ints) -> Floats:
        return self.decomposition.do(F, self.ref_dirs[subproblems], _type="one_to_one")

    def _set_optimum(self) -> None:
        distinct = {id(one): k for k, one in enumerate(self.pop)}  # a plan may hold many places
        plans = self.pop[list(distinct.values())] if self._best is None else self._best
        self.opt = filter_optimum(plans, least_infeasible=True)


@kernel
def replace_worse(
    holders: Ints, values: Floats, CV: Floats, rows: Ints, places: Ints, offered: Floats
) -> None:
    """Each plan in turn takes those of its places where it violates less, or else scores less."""
    for k in range(len(rows)):
        for column in range(places.shape[1]):
            place = places[k, column]
            own, other = CV[rows[k]], CV[holders[place]]
            # Of two broken plans the newer stays, so that the search keeps moving.
            if own < other or (
                own == other and (offered[k, column] < values[place] or own == np.inf)
            ):
                holders[place], values[place] = rows[k], offered[k, column]
