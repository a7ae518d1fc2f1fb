"""The mutation of the baselines with `hints=True`, in which the hints choose among moves."""

from typing import Any

import numpy as np
from pymoo.core.problem import Problem
from pymoo.core.variable import get

from moaco_pymoo.algorithms.baselines.breeding.conforming import clipped
from moaco_pymoo.algorithms.baselines.breeding.operators import PlanMutation
from moaco_pymoo.algorithms.baselines.scaling import objective_ranges, strength_weights
from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.core.spaces.moves.neighbourhood import Neighbourhood

# The fraction of the children that are guided. The others mutate blindly, since hints may mislead.
GUIDED_FRACTION = 0.5
# A guided child makes the best of so many random moves.
N_CANDIDATES = 32


class GuidedMutation(PlanMutation):
    """Gives each child, with a chance of a half, the best of 32 random moves by the hints.

    The others get the `blind` mutation, which reads no hints.
    """

    def __init__(self, blind: PlanMutation, moves: Neighbourhood) -> None:
        """Take over the space and settings of `blind`. The hints must price some of the `moves`."""
        self._blind, self._moves = blind, moves
        super().__init__(blind.space, blind.variation)

    @property
    def eta(self) -> Any:
        """The blind mutation's distribution index."""
        return self._blind.eta

    @eta.setter
    def eta(self, value: Any) -> None:
        """Pass a new distribution index on to the blind mutation."""
        self._blind.eta = value

    def settings(self) -> dict[str, Any]:
        """Return the blind mutation's settings, and that this one is guided."""
        return self._blind.settings() | {"guided": True}

    def mutate(
        self, plans: Ints, random_state: np.random.Generator, pop: Any = (), parents: Any = ()
    ) -> Ints:
        """Return a mutated copy of each plan.

        A guided plan gets random weights on the objectives, divided by their ranges in the
        population `pop`. Where `parents` holds an individual for each plan, the weights favour the
        objectives in which that parent is good. With a `prob_var` of 0, no plan is guided.
        """
        self._blind.prob_var = self.prob_var
        mutants = self._blind.mutate(plans, random_state)
        if self.prob_var is not None and not get(self.prob_var):
            return mutants
        rows = np.flatnonzero(random_state.random(len(plans)) < GUIDED_FRACTION)
        guided = plans[rows]
        weights = random_state.exponential(size=(len(rows), self.space.n_obj))
        F = self._objectives(pop)
        F = F[np.isfinite(F).all(axis=1)]
        if len(F):
            weights /= objective_ranges(F)
            if len(parents):
                own = self._objectives(parents)[rows]
                weights *= strength_weights(np.where(np.isfinite(own), own, F[0]), F)
        candidates = random_state.integers(self._moves.n_hinted, size=(len(rows), N_CANDIDATES))
        best = self._moves.predict(guided, weights, candidates).argmin(axis=1)
        self._moves.apply(guided, candidates[np.arange(len(rows)), best], random_state)
        mutants[rows] = guided
        return mutants

    def _objectives(self, individuals: Any) -> Floats:
        """Return the individuals' objective values as a table, which may have no rows."""
        return np.array([one.F for one in individuals], float).reshape(-1, self.space.n_obj)

    def _do(self, problem: Problem, X: Any, *, random_state: Any, **kwargs: Any) -> np.ndarray:
        """Return mutated copies of X, for pymoo's mating."""
        plans, pop = self.space.encode(clipped(problem, X)), kwargs["algorithm"].pop
        return self.space.decode(self.mutate(plans, random_state, pop))
