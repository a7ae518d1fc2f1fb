"""Crossover and mutation for permutations, by what they stand for.

| ordering   | crossover      | mutation  |
|------------|----------------|-----------|
| tour       | order          | inversion |
| assignment | cycle          | swap      |
| schedule   | position-based | insertion |

An *ordering* is what a permutation stands for. Where it may stand for several, each mating and each
move draws one. A *place* is an index into a permutation.
"""

from typing import Any

import numpy as np

from moaco_pymoo.algorithms.baselines.breeding.operators import (
    PlanCrossover,
    PlanMutation,
    Variation,
)
from moaco_pymoo.core.compiled import Bools, Ints, kernel, subroutine
from moaco_pymoo.core.draws import Stream, below, new_stream, uniform
from moaco_pymoo.core.spaces.moves.permutations import ORDERINGS
from moaco_pymoo.core.spaces.permutation import PermutationSpace

_TOUR, _ASSIGNMENT, _SCHEDULE = range(3)  # as in ORDERINGS
_CROSSOVERS = {"tour": "order", "assignment": "cycle", "schedule": "position-based"}


class PermutationCrossover(PlanCrossover):
    """Order, cycle or position-based crossover, by what a permutation stands for."""

    def settings(self) -> dict[str, Any]:
        """Return the names of the crossovers in use, and their rate."""
        names = " or ".join(
            _CROSSOVERS[ordering] for ordering in self.space.orderings(self.ordering)
        )
        return {"crossover": names, "crossover_rate": self.variation.crossover_rate}

    def _children(self, parents: Ints, random_state: np.random.Generator) -> Ints:
        """Return two children for each pair of parents, in an array of the same shape."""
        names = self.space.orderings(self.ordering)
        orderings = np.array([list(ORDERINGS).index(name) for name in names])
        # Order crossover would tear two mirror images of one tour apart.
        standard = np.array([self.space.canonical(side) for side in parents])
        return _cross(standard, orderings, new_stream(random_state))


class PermutationMutation(PlanMutation):
    """Random inversions, swaps or insertions, by what a permutation stands for."""

    def __init__(
        self, space: PermutationSpace, variation: Variation, ordering: str | None = None
    ) -> None:
        """Take the moves that suit `ordering`, or by default the space's own orderings."""
        super().__init__(space, variation)
        self.moves = space.neighbourhood(ordering)

    def settings(self) -> dict[str, Any]:
        """Return the names of the moves in use, and their rate."""
        return {"mutation": self.moves.name} | super().settings()

    def mutate(self, plans: Ints, random_state: np.random.Generator) -> Ints:
        """Return a copy of each plan after a random number of random moves, which may be 0.

        Each variable adds one move with the probability of the mutation rate.
        """
        mutants, n = plans.copy(), self.space.n_var
        counts = random_state.binomial(n, self._rate(n), len(plans))
        self.moves.perturb(mutants, counts, random_state)
        return mutants


@kernel
def _cross(parents: Ints, orderings: Ints, stream: Stream) -> Ints:
    """Return two children for each pair, by the crossover for a random one of the `orderings`.

    Those are indices into `ORDERINGS`. Parents and children have the shape (2, pairs, items).
    """
    n, children = parents.shape[2], np.empty(parents.shape, dtype=np.int64)
    kept, scratch = np.empty(n, dtype=np.bool_), np.empty(n, dtype=np.int64)
    for pair in range(parents.shape[1]):
        ordering = orderings[below(len(orderings), stream)]
        start = 0
        if ordering == _TOUR:
            a, b = below(n, stream), below(n, stream)
            for place in range(n):
                kept[place] = min(a, b) <= place <= max(a, b)
            start = max(a, b) + 1
        elif ordering == _ASSIGNMENT:
            _draw_cycles(parents[0, pair], parents[1, pair], kept, scratch, stream)
        else:
            for place in range(n):
                kept[place] = uniform(stream) < 0.5
        for side in range(2):
            own, other = parents[side, pair], parents[1 - side, pair]
            _inherit(own, other, kept, start, scratch, children[side, pair])
    return children


@subroutine
def _inherit(own: Ints, other: Ints, kept: Bools, start: int, is_placed: Ints, child: Ints) -> None:
    """Give the child the `kept` places of its own parent, and the rest in the other's order.

    The rest are read and written from place `start` on, wrapping round at the end. `is_placed` is
    scratch space.
    """
    n = len(own)
    for place in range(n):
        child[place] = own[place]
        is_placed[own[place]] = kept[place]
    source = start
    for place in range(start, start + n):
        if not kept[place % n]:
            while is_placed[other[source % n]]:
                source += 1
            child[place % n] = other[source % n]
            source += 1


@subroutine
def _draw_cycles(first: Ints, second: Ints, kept: Bools, places: Ints, stream: Stream) -> None:
    """Fill `kept` by tossing a coin for each cycle of two parents. `places` is scratch space.

    A cycle is a least set of places at which both parents hold the same items.
    """
    for place in range(len(first)):
        places[first[place]] = place
    for start in range(len(first)):
        place, keep = start, uniform(stream) < 0.5
        while places[second[place]] >= 0:
            kept[place] = keep
            item = second[place]
            place = places[item]
            places[item] = -1  # so that this cycle is followed only once
