"""pymoo's generational MOEA/D, with our operators, scaled objectives and constraints.

A *subproblem* is one direction, and holds one plan of the population. Its *neighbours* are the
subproblems with the nearest directions. A plan is *broken* if it has NaN or infinite values.
"""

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
from moaco_pymoo.algorithms.baselines.directions import directions_for
from moaco_pymoo.algorithms.baselines.genetic import BaselineGA
from moaco_pymoo.algorithms.baselines.scaling import objective_ranges
from moaco_pymoo.core import checks
from moaco_pymoo.core.compiled import Bools, Floats, Ints, kernel
from moaco_pymoo.core.front.dominance import front_rows

# With a weight of 0, a subproblem would keep a plan that another dominates.
_LEAST_WEIGHT = 1e-6
# In a space this small, a good plan that its neighbourhood refused is lost for good, since no
# plan is bred twice. So the result is the front of all plans evaluated.
_SMALL_SPACE = 1000


class _SubproblemMating(Mating):
    """Breeds one child for each of some subproblems, and notes the subproblem on the child."""

    def _do(
        self, problem: Problem, pop: Population, n_offsprings: int, **kwargs: Any
    ) -> Population:
        """Return the children, each with the number of its subproblem."""
        subproblems, parents = kwargs["algorithm"].draw_parents(
            n_offsprings, self.crossover.n_parents
        )
        children = super()._do(problem, pop, n_offsprings, parents=parents, **kwargs)
        return children[:n_offsprings].set(subproblem=subproblems)


class BaselineMOEAD(BaselineGA, ParallelMOEAD):
    """pymoo's MOEA/D. It takes the keywords of `BaselineGA`, with three exceptions.

    `selection`, `survival` and `archive_size` are refused, since each subproblem keeps one plan.

    Args:
        ref_dirs: The weights of the subproblems; by default `pop_size` of them, evenly spread.
        n_neighbors, prob_neighbor_mating: As in pymoo's `MOEAD`.
        decomposition: By default pymoo's choice, or weighted sums where `local_search` acts.
    """

    default_pop_size = 25
    default_variation = Variation(mutation_eta=2)
    mating_class = _SubproblemMating
    levels = {
        **BaselineGA.levels,
        "n_neighbors": (3, 5, 10, 20),
        "prob_neighbor_mating": (0.3, 0.6, 0.9, 1.0),
    }

    def __init__(
        self,
        pop_size: int | None = None,
        *,
        n_neighbors: int = 10,
        prob_neighbor_mating: float = 1.0,
        decomposition: Decomposition | None = None,
        **kwargs: Any,
    ) -> None:
        """Check the settings. `pop_size` must match any `ref_dirs`, and caps `n_neighbors`."""
        for name in ("selection", "survival", "archive_size"):
            if kwargs.get(name) is not None:
                raise ValueError(
                    f"{name} has no effect in MOEA/D, where each subproblem keeps a plan"
                )
        if not isinstance(decomposition, Decomposition | None):
            raise ValueError(f"decomposition must be one of pymoo's, not {decomposition!r}")
        super().__init__(pop_size, **kwargs)
        given = self._own_directions
        if given is not None and self.pop_size != len(given):
            raise ValueError(f"pop_size is {self.pop_size}, but ref_dirs has {len(given)} rows")
        self._own_decomposition = decomposition
        self.n_neighbors = min(checks.count("n_neighbors", n_neighbors), self.pop_size)
        self.prob_neighbor_mating = checks.number(
            "prob_neighbor_mating", prob_neighbor_mating, 0, 1
        )

    def _init_pymoo(self, pop_size: int, **keywords: Any) -> None:
        """Call pymoo's constructor with blank directions, which `_fit_to` replaces."""
        ParallelMOEAD.__init__(self, np.ones((pop_size, 1)), **keywords)  # until `_fit_to`

    def _own_settings(self, problem: Problem) -> dict[str, Any]:
        """Return MOEA/D's own settings, for `effective_parameters`."""
        return {
            "n_neighbors": self.n_neighbors,
            "prob_neighbor_mating": self.prob_neighbor_mating,
            "decomposition": type(self._decomposition_for(problem)).__name__,
        }

    def _decomposition_for(self, problem: Problem) -> Decomposition:
        """Return the user's decomposition, or else the default for this problem."""
        usual = WeightedSum() if self._searches_locally(problem) else default_decomp(problem)
        return self._own_decomposition or usual

    def _setup(self, problem: Problem, **kwargs: Any) -> None:
        """Skip pymoo's setup, which refuses constraints."""

    def _fit_to(self, problem: Problem, **kwargs: Any) -> None:
        """Do as `BaselineGA` does, and lay out the subproblems and their neighbourhoods.

        This sets `ref_dirs`, `neighbors` and `decomposition`, and resets `ideal`.
        """
        super()._fit_to(problem, **kwargs)
        directions = directions_for(self._own_directions, self.pop_size, problem.n_obj)
        self.ref_dirs = np.maximum(directions, _LEAST_WEIGHT)
        self.decomposition = self._decomposition_for(problem)
        self.neighbors = np.array([self._nearest_subproblems(k) for k in range(self.pop_size)])
        self.ideal = np.full(problem.n_obj, np.inf)
        is_small = self.space is not None and self.space.size <= _SMALL_SPACE
        self._front = Population.empty() if is_small and self._tried is not None else None

    def _nearest_subproblems(self, k: int) -> Ints:
        """Return the `n_neighbors` subproblems whose weights are nearest to number k's, k first."""
        distances = np.square(self.ref_dirs - self.ref_dirs[k]).sum(axis=1)
        # The subproblems' numbers break ties, since with one objective all weights are equal.
        separations = np.abs(np.arange(self.pop_size) - k)
        return np.lexsort((separations, distances))[: self.n_neighbors]

    def draw_parents(self, size: int, n_parents: int) -> tuple[Ints, Population]:
        """Return the numbers of `size` subproblems in random order, and a row of parents for each.

        A subproblem repeats only if `size` exceeds their number. Its parents come from its
        neighbours with the chance `prob_neighbor_mating`, and else from the whole population.
        """
        random_state, n = self.random_state, self.pop_size
        subproblems = np.resize(random_state.permutation(n), size)
        places = np.arange(n_parents) % self.n_neighbors
        near = random_state.permuted(self.neighbors[subproblems], axis=1)[:, places]
        is_local = random_state.random((size, 1)) < self.prob_neighbor_mating
        anywhere = random_state.integers(n, size=near.shape)
        return subproblems, self.pop[np.where(is_local, near, anywhere)]

    def _new_children(self) -> Population:
        """Breed for `n_offsprings` subproblems, and return the children that could be made new."""
        subproblems, pairs = self.draw_parents(self.n_offsprings, 2)
        weights = self._sum_weights(subproblems)
        new = self._made_new(self._breeder.breed(self, pairs, len(subproblems), weights))
        return self._as_asked(new, subproblem=subproblems[new.origins])

    def _values_changed(self) -> None:
        """Keep only the plans of `pop` as tried and for the front, and reset the ideal point.

        This is called when the user has given `pop` other values.
        """
        super()._values_changed()
        self.ideal = np.full(self.problem.n_obj, np.inf)
        if self._front is not None:
            self._front = self.opt
        self._set_optimum()

    def _search_weights(self, children: Population) -> Floats | None:
        """Return the weights of each child's subproblem, or None if a child has none."""
        subproblems = [one.data.get("subproblem") for one in children]
        return None if None in subproblems else self._sum_weights(np.array(subproblems))

    def _sum_weights(self, subproblems: Ints) -> Floats:
        """Return, for each of these subproblems, weights for a weighted sum with the same aim.

        They are its direction, or with PBI that direction's inverse, scaled to sum to 1.
        """
        # PBI's directions point to where an objective is bad.
        weights = self.ref_dirs[subproblems] ** (-1 if isinstance(self.decomposition, PBI) else 1)
        return weights / weights.sum(axis=1, keepdims=True)

    def _survivors(self, pop: Population, is_broken: Bools, **context: Any) -> Population:
        """Return a plan for each subproblem from `pop`: the population, and then its challengers.

        A child competes only for its subproblem's neighbours, and any other challenger for all
        subproblems. A first population of full size that was drawn, and not given as plans, is kept
        as it is. `is_broken` marks the plans whose values are not finite.
        """
        n, n_old = self.pop_size, len(self.pop)
        if self._front is not None:
            found = Population.merge(self._front, pop[n_old:])
            self._front = filter_optimum(found, least_infeasible=True)
        F = self._scaled_objectives(pop, is_broken)
        CV = np.array([one.CV[0] for one in pop], dtype=float)
        subproblems = np.array(
            [one.data.pop("subproblem", -1) for one in pop[n_old:]], dtype=np.int64
        )
        holders = np.arange(n) % len(pop)
        values = self._scalar_values(F[holders], np.arange(n))
        is_random = self.starts is None and (self.sampling is None or callable(self.sampling))
        if not n_old and is_random and len(pop) == n:
            return pop
        # A plan that was not bred for a subproblem, such as a given start, competes for all.
        has_subproblem = (subproblems >= 0) & (subproblems < n)
        unassigned = n_old + np.flatnonzero(~has_subproblem)
        bred = n_old + np.flatnonzero(has_subproblem)
        everywhere = np.tile(np.arange(n), (len(unassigned), 1))
        for rows, places in (
            (unassigned, everywhere),
            (bred, self.neighbors[subproblems[has_subproblem]]),
        ):
            if len(rows):
                new_values = self._scalar_values(F[rows.repeat(places.shape[1])], places.ravel())
                replace_worse(holders, values, CV, rows, places, new_values.reshape(places.shape))
        return pop[holders]

    def _scaled_objectives(self, pop: Population, is_broken: Bools) -> Floats:
        """Return F with 0 at the best feasible value so far and 1 at the worst on `pop`'s front.

        Where those two are equal, the unit is the range of the feasible plans, or else 1. If no
        plan of `pop` is feasible, the range of all its plans is used. The plans that `is_broken`
        marks get the values of another plan, or 0 if all are broken. This also updates `ideal`.
        """
        F = np.array([one.F for one in pop], dtype=float)
        F[is_broken] = 0 if is_broken.all() else F[~is_broken][0]
        feasible = F[[one.CV[0] <= 0 for one in pop]]
        if not len(feasible):
            return (F - F.min(axis=0)) / objective_ranges(F)
        self.ideal = np.minimum(self.ideal, feasible.min(axis=0))
        front = np.vstack((feasible[front_rows(feasible)], self.ideal))
        return (F - self.ideal) / objective_ranges(front, feasible)

    def _scalar_values(self, F: Floats, subproblems: Ints) -> Floats:
        """Return the value of each row of F for the subproblem in the same row; less is better."""
        return self.decomposition.do(F, self.ref_dirs[subproblems], _type="one_to_one")

    def _set_optimum(self) -> None:
        """Set `opt` to the front of the population.

        If the space has at most 1,000 plans and the run avoids repeated ones, it is the front of
        all plans so far instead.
        """
        distinct = {id(one): k for k, one in enumerate(self.pop)}  # a plan may hold many places
        plans = self.pop[list(distinct.values())] if self._front is None else self._front
        self.opt = filter_optimum(plans, least_infeasible=True)


@kernel
def replace_worse(
    holders: Ints, values: Floats, CV: Floats, rows: Ints, places: Ints, new_values: Floats
) -> None:
    """Let each plan of `rows` take over those of its subproblems whose present plan is worse.

    `holders` and `values` give the index of each subproblem's plan and that plan's value, and are
    updated. The plan with the index `rows[k]` competes for the subproblems `places[k]` with the
    values `new_values[k]`. It wins by less violation in `CV`, at equal violation by a lower value,
    or if both violations are infinite.
    """
    for k in range(len(rows)):
        for column in range(places.shape[1]):
            place = places[k, column]
            own, other = CV[rows[k]], CV[holders[place]]
            # Of two broken plans the newer stays, so that the search keeps moving.
            if own < other or (
                own == other and (new_values[k, column] < values[place] or own == np.inf)
            ):
                holders[place], values[place] = rows[k], new_values[k, column]
