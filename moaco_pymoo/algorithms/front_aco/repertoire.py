"""What the search needs to know of the moves of one kind of space."""

from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from moaco_pymoo.algorithms.front_aco.ants import Front, Generation, Parties
from moaco_pymoo.algorithms.front_aco.tactics import Tactic
from moaco_pymoo.algorithms.front_aco.trails import Trails
from moaco_pymoo.core.compiled import Bools, Ints
from moaco_pymoo.core.spaces.starting import weighted_plans


class Repertoire:
    """The moves that a space allows, with the trails that screen them."""

    send_ants: ClassVar[Callable[..., None]]  # from `ant_loop`

    trails: Trails
    hinted: Bools  # for each kind of component, whether its trails start from hints
    tools: Any  # the first argument of `send_ants`
    tactics: list[Tactic]
    tabu_tactics: list[Tactic]  # one for each kind of component that has simple changes
    n_changes: int  # how many numbers the tabu search needs for those changes
    n_neighbours: int  # to how many plans they lead from any one
    n_demanding_tries = 5
    # Whether ants expect more than the sum of the trails, as with the opening cost of a facility.
    has_surcharges = False

    def first_plans(self, space: Any, n_plans: int, random_state: np.random.Generator) -> Ints:
        """Return up to so many plans that the hints favour, for a spread of weights."""
        return weighted_plans(space, n_plans)

    def finish(
        self,
        front: Front,
        parties: Parties,
        moves: Ints,
        generation: Generation,
        random_state: np.random.Generator,
    ) -> None:
        """Make the parts of the parties' `moves` that cannot be compiled."""

    def adopt_trails(self) -> None:
        """Bring the tools up to date after the trails were fitted."""
