"""Children of good plans, made by the user's own crossover and mutation."""

import copy
import math
from collections.abc import Collection
from typing import Any

import numpy as np
from pymoo.core.population import Population

from moaco_pymoo.colony.memory import Memory
from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.core.front.batch import Batch
from moaco_pymoo.core.front.crowding import crowding_distances
from moaco_pymoo.core.front.dominance import ranks
from moaco_pymoo.core.spaces.space import Space

# Few parents converge sooner, so there are more only while the front itself has more plans.
_FEWEST_PARENTS = 20
# How often the children that were evaluated before are mutated again, or else replaced.
_MOST_ROUNDS = 4


class Breeder:
    """Keeps the best plans so far as parents, and passes copies of them to the user's operators.

    Args:
        space: The space of those operators' plans.
        mating: The user's mating, or one that holds their selection, crossover and mutation.
            They are read from it at each use, so a callback may change them.
        names: Which of "mating", "selection", "crossover" and "mutation" to use. With "mating",
            the other three are ignored.
        most_parents: The best 20 plans are always kept. Further non-dominated ones are kept up
            to this number in all.

    Attributes:
        parents: The plans kept, sorted by rank and then from the least crowded to the most.
    """

    def __init__(
        self, space: Space, mating: Any, names: Collection[str], most_parents: int
    ) -> None:
        """Start with no parents, until `learn` gives some."""
        self._space = space
        self._mating = mating
        self._most_parents = most_parents
        self._names = {"mating"} if "mating" in names else set(names)
        self.parents = Batch.empty(space.n_var, space.n_obj)
        self._ranks: Ints = np.empty(0, dtype=np.int64)
        self._crowding: Floats = np.empty(0)

    @property
    def can_mutate(self) -> bool:
        """Whether `mutated` may be called: `names` has "mutation", and no "mating"."""
        return "mutation" in self._names

    def move_chances(self) -> dict[str, float]:
        """Return, by name, the fraction of the children for which each operator is the first.

        The "crossover" and the "mutation" get a half each, or all if only one is used, and a
        "mating" gets all. A child that starts with the mutation is a mutated copy of one parent.
        """
        used = sorted(self._names - {"selection"})
        return dict.fromkeys(used, 1 / len(used))

    def learn(self, batch: Batch) -> None:
        """Keep the best of the parents and these evaluated plans, by rank and crowding distance.

        The number kept grows with the non-dominated plans, from 20 up to `most_parents`.
        """
        # Among equals the newer plan wins, so that the parents drift across plateaus.
        pool = batch.join(self.parents) if self.parents.size else batch
        rank = ranks(pool)
        n_non_dominated = int((rank == 1).sum())
        n_kept = max(min(n_non_dominated, self._most_parents), _FEWEST_PARENTS)
        crowding = np.zeros(pool.size)
        for level in np.unique(np.sort(rank)[:n_kept]):
            crowding[rank == level] = crowding_distances(pool.F[rank == level])
        kept = np.lexsort((-crowding, rank))[:n_kept]
        self.parents, self._ranks, self._crowding = pool.take(kept), rank[kept], crowding[kept]

    def children(self, n_children: int, tried: Memory, algorithm: Any) -> tuple[Ints, np.ndarray]:
        """Return about so many children, as the space's rows and as X. There must be parents.

        A child that `tried` holds, or that repeats another, is mutated again, or replaced if there
        is no mutation. That is done up to four times, so some repeats may remain. `algorithm` is
        the colony, which the operators receive as they would a genetic algorithm.
        """
        parents = self.parents.to_population(self._space)
        parents.set(rank=self._ranks - 1, crowding=self._crowding)  # pymoo's ranks start at 0
        X = self._bred(parents, n_children, algorithm)
        plans = self._space.encode(X)
        for _ in range(_MOST_ROUNDS):
            is_repeat = np.ones(len(X), dtype=bool)
            is_repeat[np.unique(self._space.fingerprints(plans), return_index=True)[1]] = False
            is_repeat |= tried.knows(plans)
            if not is_repeat.any():
                break
            if self.can_mutate:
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
        """Return the X of about so many children, in random order.

        Either the user's mating makes them all, or they are crossed and copied in the fractions of
        `move_chances`. Any mutation is then applied to the crossed children too, since it may be
        what makes them valid. If the mating makes no child, a copy of the best parent is returned.
        """
        if "mating" in self._names:
            children = self._mated(parents, n_children, algorithm)
        else:
            n_crossed = math.ceil(n_children * self.move_chances().get("crossover", 0))
            rows = self._tournaments(n_children - n_crossed, algorithm.random_state)
            children = _own_copy(self.parents.extra["X"][rows])
            if n_crossed:
                children = Population.merge(self._crossed(parents, n_crossed, algorithm), children)
            if self.can_mutate:
                children = self._apply("mutation", children, algorithm)
        if not len(children):  # a mating that finds nothing new returns nothing
            return self.parents.extra["X"][:1].copy()
        return children.get("X")[algorithm.random_state.permutation(len(children))]

    def _mated(self, parents: Population, n_children: int, algorithm: Any) -> Population:
        """Return about so many children of the user's mating, or fewer if it runs out of them."""
        children = Population.empty()
        # A mating may compare all its children in pairs, so it makes a few at a time.
        n_at_a_time = max(len(parents), _FEWEST_PARENTS)
        for n_made in range(0, n_children, n_at_a_time):
            n_more = min(n_at_a_time, n_children - n_made)
            more = self._apply("mating", _copies(parents), algorithm, n_more)
            if not len(more):
                break
            children = Population.merge(children, more)
        return children

    def _crossed(self, parents: Population, n_children: int, algorithm: Any) -> Population:
        """Return at least so many children of the user's crossover.

        The user's selection chooses their parents, or else binary tournaments do.
        """
        crossover = self._mating.crossover
        shape = math.ceil(n_children / crossover.n_offsprings), crossover.n_parents
        if "selection" in self._names:
            mates = self._apply("selection", parents, algorithm, shape[0], n_parents=shape[1])
        else:
            mates = parents[self._tournaments(math.prod(shape), algorithm.random_state)]
        return self._apply("crossover", _copies(mates.ravel()).reshape(shape), algorithm)

    def _tournaments(self, n_winners: int, random_state: np.random.Generator) -> Ints:
        """Return indices into `parents`, each the better of two that are drawn at random."""
        return random_state.integers(self.parents.size, size=(2, n_winners)).min(axis=0)

    def _apply(self, name: str, pop: Population, algorithm: Any, *args: Any, **kwargs: Any) -> Any:
        """Return what the operator `name`, such as "mutation", makes of `pop`.

        It is called as pymoo would call it: with the problem, `pop`, the further arguments, the
        algorithm and its random state.
        """
        context = {"algorithm": algorithm, "random_state": algorithm.random_state}
        operator = self._mating if name == "mating" else getattr(self._mating, name)
        return operator(algorithm.problem, pop, *args, **kwargs, **context)


def _own_copy(X: np.ndarray) -> Population:
    """Return unevaluated individuals for these plans, sharing no object with X or each other."""
    X = X.copy()
    if X.dtype == object:
        for row in range(len(X)):
            X[row] = copy.deepcopy(X[row])
    return Population.new(X=X)


def _copies(individuals: Population) -> Population:
    """Return shallow copies of individuals, each with its own X, which an operator may change."""
    copies = Population.create(*map(copy.copy, individuals))
    for one in copies:
        one.X = copy.deepcopy(one.X)
    return copies
