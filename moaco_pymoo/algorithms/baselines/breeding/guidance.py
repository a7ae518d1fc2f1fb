"""The hint-guided mutation."""

from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from moaco_pymoo.algorithms.baselines.breeding.gate import clipped
from moaco_pymoo.algorithms.baselines.breeding.operators import PlanMutation
from moaco_pymoo.algorithms.baselines.scaling import objective_ranges, strength_weights
from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.core.spaces.moves.neighbourhood import Neighbourhood

# The share of the children that are guided. The others mutate blindly, since hints may mislead.
GUIDED_SHARE = 0.5
# A guided child makes the best of so many random moves.
N_CANDIDATES = 32


class GuidedMutation(PlanMutation):
    """Some children make a move that the hints like, in place of the blind mutation."""

    def __init__(self, blind: PlanMutation, moves: Neighbourhood) -> None:
        super().__init__(blind.space, blind.variation)
        self._blind, self._moves = blind, moves

    def settings(self) -> dict[str, Any]:
        return self._blind.settings() | {"guided": True}

    def mutate(
        self, plans: Ints, random_state: np.random.Generator, pop: Any = (), mothers: Any = ()
    ) -> Ints:
        """The population gives the objectives' scales, and a child's mother its trade-off."""
        mutants = self._blind.mutate(plans, random_state)
        rows = np.flatnonzero(random_state.random(len(plans)) < GUIDED_SHARE)
        guided, weights = plans[rows], random_state.exponential(size=(len(rows), self.space.n_obj))
        F = self._objectives(pop)
        if len(F := F[np.isfinite(F).all(axis=1)]):
            weights /= objective_ranges(F)
            if len(mothers):
                own = self._objectives(mothers)[rows]
                weights *= strength_weights(np.where(np.isfinite(own), own, F[0]), F)
        candidates = random_state.integers(self._moves.n_hinted, size=(len(rows), N_CANDIDATES))
        best = self._moves.predict(guided, weights, candidates).argmin(axis=1)
        self._moves.apply(guided, candidates[np.arange(len(rows)), best], random_state)
        mutants[rows] = guided
        return mutants

    def _objectives(self, individuals: Any) -> Floats:
        return np.array([one.F for one in individuals], float).reshape(-1, self.space.n_obj)

    def _do(self, problem: Problem, X: Any, *, random_state: Any, **kwargs: Any) -> np.ndarray:
        plans, pop = self.space.encode(clipped(problem, X)), kwargs["algorithm"].pop
        return self.space.decode(self.mutate(plans, random_state, pop))
