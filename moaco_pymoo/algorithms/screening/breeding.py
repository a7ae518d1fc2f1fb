"""Children of good plans, made by the user's own crossover and mutation."""

import copy
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from pymoo.core.population import Population

from moaco_pymoo.colony.memory import Memory
from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.core.front.batch import Batch
from moaco_pymoo.core.front.crowding import crowding_distances
from moaco_pymoo.core.front.dominance import ranks
from moaco_pymoo.core.spaces.space import Space

B = {"cross": 0.5, "tour": 2, "size": 20, "big": 0}
# How often the children that were evaluated before are mutated again, or else replaced.
_MOST_ROUNDS = 4


class Breeder:
    """Keeps the best plans so far as parents, and passes copies of them to the user's operators.

    Args:
        space: The space of those operators' plans.
        operators: The user's "mating", or their "crossover", "mutation" and "selection".
        n_parents: How many plans are kept.

    Attributes:
        parents: The plans kept, sorted by rank and then from the least crowded to the most.
    """

    def __init__(self, space: Space, operators: Mapping[str, Any], n_parents: int) -> None:
        self._space, self._operators, self._n_parents = space, operators, n_parents
        self.parents = Batch.empty(space.n_var, space.n_obj)
        self._ranks: Ints = np.empty(0, dtype=np.int64)
        self._crowding: Floats = np.empty(0)

    def move_chances(self) -> dict[str, float]:
        """Return the fraction of the children that each of the user's operators starts."""
        if "mating" in self._operators:
            return {"mating": 1.0}
        given = [name for name in ("crossover", "mutation") if name in self._operators]
        return dict.fromkeys(given, 1 / len(given))

    def learn(self, batch: Batch) -> None:
        """Let evaluated plans compete with the parents, as in NSGA-II's survival."""
        # Among equals the newer plan wins, so that the parents drift across plateaus.
        pool = batch.join(self.parents) if self.parents.size else batch
        rank, crowding = ranks(pool), np.zeros(pool.size)
        last_rank = np.sort(rank)[: self._n_parents][-1]
        for level in np.unique(rank[rank <= last_rank]):
            crowding[rank == level] = crowding_distances(pool.F[rank == level])
        kept = np.lexsort((-crowding, rank))[: self._n_parents]
        self.parents, self._ranks, self._crowding = pool.take(kept), rank[kept], crowding[kept]

    def children(self, n_children: int, tried: Memory, algorithm: Any) -> tuple[Ints, np.ndarray]:
        """Return about so many children, as the space's rows and as X.

        Children that `tried` holds are bred further, but some may remain. `algorithm` is the
        colony, which the operators receive as they would a genetic algorithm.
        """
        parents = self.parents.to_population(self._space)
        parents.set(rank=self._ranks - 1, crowding=self._crowding)
        X = self._bred(parents, n_children, algorithm)
        plans = self._space.encode(X)
        for _ in range(_MOST_ROUNDS):
            is_repeat = np.ones(len(X), dtype=bool)
            is_repeat[np.unique(self._space.fingerprints(plans), return_index=True)[1]] = False
            is_repeat |= tried.knows(plans)
            if not is_repeat.any():
                break
            if "mutation" in self.move_chances():
                others = self.mutated(X[is_repeat], algorithm)
            else:
                others = self._bred(parents, int(is_repeat.sum()), algorithm)
            X = np.concatenate((X[~is_repeat], others))
            plans = np.concatenate((plans[~is_repeat], self._space.encode(others)))
        return plans, X

    def mutated(self, X: np.ndarray, algorithm: Any) -> np.ndarray:
        """Return what the user's mutation makes of copies of these plans."""
        return self._apply("mutation", _own_copy(X), algorithm).get("X")

    def _bred(self, parents: Population, n_children: int, algorithm: Any) -> np.ndarray:
        """Return the X of children, in random order. Each has been through the mutation, if any.

        A crossover's children are never taken alone, since the mutation may be what mends them.
        """
        if "mating" in self._operators:
            children = self._mated(parents, n_children, algorithm)
        else:
            n_crossed = math.ceil(n_children * self.move_chances().get("crossover", 0))
            if "mutation" in self._operators:
                n_crossed = math.ceil(n_children * B["cross"])
            rows = self._tournaments(n_children - n_crossed, algorithm.random_state)
            children = _own_copy(self.parents.extra["X"][rows])
            if n_crossed:
                children = Population.merge(self._crossed(parents, n_crossed, algorithm), children)
            if "mutation" in self._operators:
                children = self._apply("mutation", children, algorithm)
        if not len(children):  # a mating that finds nothing new returns nothing
            return self.parents.extra["X"][:1].copy()
        return children.get("X")[algorithm.random_state.permutation(len(children))]

    def _mated(self, parents: Population, n_children: int, algorithm: Any) -> Population:
        """Return children of the user's mating, which chooses among the parents itself."""
        children = Population.empty()
        # A mating may compare all its children in pairs, so it makes one generation at a time.
        for n_made in range(0, n_children, self._n_parents):
            n_more = min(self._n_parents, n_children - n_made)
            more = self._apply("mating", _copies(parents), algorithm, n_more)
            if not len(more):
                break
            children = Population.merge(children, more)
        return children

    def _crossed(self, parents: Population, n_children: int, algorithm: Any) -> Population:
        """Return at least so many children of the user's crossover."""
        crossover = self._operators["crossover"]
        shape = math.ceil(n_children / crossover.n_offsprings), crossover.n_parents
        if "selection" in self._operators:
            mates = self._apply("selection", parents, algorithm, shape[0], n_parents=shape[1])
        else:
            mates = parents[self._tournaments(math.prod(shape), algorithm.random_state)]
        return self._apply("crossover", _copies(mates.ravel()).reshape(shape), algorithm)

    def _tournaments(self, n_winners: int, random_state: np.random.Generator) -> Ints:
        """Return rows of `parents`, each the better of two that are drawn at random."""
        return random_state.integers(self.parents.size, size=(B["tour"], n_winners)).min(axis=0)

    def _apply(self, name: str, pop: Population, algorithm: Any, *args: Any, **kwargs: Any) -> Any:
        """Call one of the user's operators with the arguments that pymoo would give it."""
        context = {"algorithm": algorithm, "random_state": algorithm.random_state}
        return self._operators[name](algorithm.problem, pop, *args, **kwargs, **context)


def _own_copy(X: np.ndarray) -> Population:
    """Return new individuals for these plans, which share no object with them or each other."""
    if X.dtype == object:
        X = X.copy()
        for row in range(len(X)):
            X[row] = copy.deepcopy(X[row])
    return Population.new(X=X)


def _copies(individuals: Population) -> Population:
    """Return copies of individuals, so that an operator which writes to them spoils no parent."""
    copies = Population.create(*map(copy.copy, individuals))
    for one in copies:
        one.X = copy.deepcopy(one.X)
    return copies
