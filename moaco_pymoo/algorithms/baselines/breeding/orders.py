"""Crossover and mutation for permutations, by what they stand for.

| ordering   | crossover      | mutation  |
|------------|----------------|-----------|
| tour       | order          | inversion |
| assignment | cycle          | swap      |
| schedule   | position-based | insertion |

Where there are several orderings, each mating and each mutation draws one.
"""

from typing import Any

import numpy as np

from moaco_pymoo.algorithms.baselines.breeding.operators import (
    PlanCrossover,
    PlanMutation,
    Variation,
)
from moaco_pymoo.core.compiled import Bools, Ints, kernel
from moaco_pymoo.core.draws import Stream, below, new_stream, uniform
from moaco_pymoo.core.spaces.moves.permutations import ORDERINGS
from moaco_pymoo.core.spaces.permutation import PermutationSpace

_TOUR, _ASSIGNMENT, _SCHEDULE = range(3)  # as in ORDERINGS
_CROSSOVERS = {"tour": "order", "assignment": "cycle", "schedule": "position-based"}


class OrderingCrossover(PlanCrossover):
    def settings(self) -> dict[str, Any]:
        names = " or ".join(
            _CROSSOVERS[ordering] for ordering in self.space.orderings(self.ordering)
        )
        return {"crossover": names, "crossover_rate": self.variation.crossover_rate}

    def _blend(self, parents: Ints, random_state: np.random.Generator) -> Ints:
        kinds = np.array(
            [list(ORDERINGS).index(ordering) for ordering in self.space.orderings(self.ordering)]
        )
        # Order crossover would tear two mirror images of one tour apart.
        alike = np.array([self.space.canonical(side) for side in parents])
        return _cross(alike, kinds, new_stream(random_state))


class OrderingMutation(PlanMutation):
    def __init__(
        self, space: PermutationSpace, variation: Variation, ordering: str | None = None
    ) -> None:
        super().__init__(space, variation)
        self.moves = space.neighbourhood(ordering)
        usual = min(0.5, variation.mutations / space.n_var)
        self.rate = usual if variation.mutation_rate is None else variation.mutation_rate

    def settings(self) -> dict[str, Any]:
        return {"mutation": self.moves.name} | super().settings()

    def mutate(self, plans: Ints, random_state: np.random.Generator) -> Ints:
        mutants, counts = plans.copy(), random_state.binomial(plans.shape[1], self.rate, len(plans))
        self.moves.perturb(mutants, counts, random_state)
        return mutants


@kernel
def _cross(parents: Ints, kinds: Ints, stream: Stream) -> Ints:
    """A child keeps some places of one parent, and gets the other items in the other's order."""
    n, children = parents.shape[2], np.empty_like(parents)
    kept, scratch = np.empty(n, dtype=np.bool_), np.empty(n, dtype=np.int64)
    for pair in range(parents.shape[1]):
        kind, start = kinds[below(len(kinds), stream)], 0
        if kind == _TOUR:
            a, b = below(n, stream), below(n, stream)
            for place in range(n):
                kept[place] = min(a, b) <= place <= max(a, b)
            start = max(a, b) + 1
        elif kind == _ASSIGNMENT:
            _draw_cycles(parents[0, pair], parents[1, pair], kept, scratch, stream)
        else:
            for place in range(n):
                kept[place] = uniform(stream) < 0.5
        for side in range(2):
            own, other, child = parents[side, pair], parents[1 - side, pair], children[side, pair]
            for place in range(n):
                child[place], scratch[own[place]] = own[place], kept[place]
            source = start
            for place in range(start, start + n):
                if not kept[place % n]:
                    while scratch[other[source % n]]:
                        source += 1
                    child[place % n] = other[source % n]
                    source += 1
    return children


@kernel
def _draw_cycles(first: Ints, second: Ints, kept: Bools, places: Ints, stream: Stream) -> None:
    """Keep or not, alike, each least set of places at which both parents hold the same items."""
    for place in range(len(first)):
        places[first[place]] = place
    for start in range(len(first)):
        place, keep = start, uniform(stream) < 0.5
        while places[second[place]] >= 0:
            kept[place], item = keep, second[place]
            place, places[item] = places[item], -1
