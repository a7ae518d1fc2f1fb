"""Which plans a run has tried, so that it avoids evaluating one twice and loses none.

The record is a `Memory`, which starts afresh when it is full. An *ask* is one call of pymoo's
`ask`, and its plans are *told* when they come back with their values. `plans` and `built` are rows
of the space, the second from before any repair. `X` is in the problem's own form.
"""

import copy
from typing import NamedTuple

import numpy as np
from pymoo.core.population import Population

from moaco_pymoo.colony.memory import Memory
from moaco_pymoo.core.compiled import Bools, Ints
from moaco_pymoo.core.spaces.space import Space


class _Ask(NamedTuple):
    """Plans that were handed out for evaluation, and have not come back yet."""

    pop: Population
    built: Ints  # their rows before any repair
    X: np.ndarray  # a copy, since the user may write to the individuals


class TriedPlans:
    """The plans that a run has evaluated, or is waiting for the values of.

    A plan is remembered as soon as it is built, so that one generation holds no repeats. It is
    forgotten again if it turns out not to be evaluated.

    Args:
        space: The run's space.
        has_repair: Whether plans are repaired between being built and being evaluated.
        is_active: False where repeats are wanted. No plan is then remembered, and all count as new.

    Attributes:
        built: The plans as they were built, before any repair.
    """

    def __init__(self, space: Space, has_repair: bool, is_active: bool = True) -> None:
        """Start with no plans remembered, and no asks."""
        self._space, self._fine = space, space.without_grid()
        self._has_repair, self._is_active = has_repair, is_active
        self.clear()

    def clear(self) -> None:
        """Forget all plans."""
        self.built = Memory(self._space)
        # A repair turns different plans into the same one, so its results are remembered apart.
        # Like a warm start, they may lie between the points of the grid.
        is_apart = self._has_repair or self._fine is not self._space
        self._evaluated = Memory(self._fine) if is_apart else self.built
        self._asks: list[_Ask] = []

    @property
    def exhausted(self) -> bool:
        """Whether every plan of the space has been evaluated.

        With a repair, a plan counts once its repaired form has been evaluated. This is never true
        while an ask is unanswered, where repeats are wanted, or where the space is larger than the
        memory.
        """
        return (self.built.exhausted or self._evaluated.exhausted) and not self._asks

    def make_new(self, plans: Ints, random_state: np.random.Generator) -> Bools:
        """Try to change in place each plan that was built before, and say which are now new.

        The new ones are remembered as built.
        """
        if not self._is_active:
            return np.ones(len(plans), dtype=bool)
        return self.built.make_new(plans, random_state)

    def add(self, X: np.ndarray) -> Bools:
        """Remember plans in the form in which they are evaluated, and say which were new."""
        if not self._is_active or not len(X):
            return np.ones(len(X), dtype=bool)
        if self._evaluated is not self.built and not self._has_repair:
            self.built.add(self._space.encode(X)[self._space.on_grid(X)])
        return self._evaluated.add(self._fine.encode(X))

    def add_repaired(self, plans: Ints, X: np.ndarray) -> Bools:
        """Remember repaired plans, and say which were new. `plans` are the space's rows for X."""
        if self._is_active and self._fine is self._space:
            return self._evaluated.add(plans)
        return self.add(X)

    def forget(self, built: Ints, X: np.ndarray) -> None:
        """Forget plans that were not evaluated, given both before and after any repair."""
        if self._is_active and len(built):
            self.built.forget(built)
            if self._evaluated is not self.built:
                self._evaluated.forget(self._fine.encode(X))

    def note_asked(self, pop: Population, built: Ints) -> None:
        """Note that these individuals, which were built as these rows, are out for evaluation."""
        if self._is_active and len(pop):
            self._asks.append(_Ask(pop.copy(), built, pop.get("X")))

    def note_told(self, pop: Population) -> None:
        """Remember the plans that came back, and forget those that the user has dropped.

        Dropped are the other plans of the same ask, and those of earlier asks. Later asks may still
        be under way. If `pop` has none of the very individuals that were handed out, all asks count
        as over.
        """
        if not self._is_active or not len(pop):
            return
        asked = {id(one) for ask in self._asks for one in ask.pop}
        told = {id(one) for one in pop}
        are_back = [np.array([id(one) in told for one in ask.pop]) for ask in self._asks]
        # Copies of the individuals cannot be traced to their ask, so then all asks count as over.
        answered = [k + 1 for k, is_back in enumerate(are_back) if is_back.any()]
        n_over = max(answered, default=len(self._asks))
        for ask, is_back in zip(self._asks[:n_over], are_back, strict=False):
            self._forget_unless_told(ask, is_back, pop)
        del self._asks[:n_over]
        if not told <= asked:
            self.add(pop[[id(one) not in asked for one in pop]].get("X"))

    def _forget_unless_told(self, ask: _Ask, is_back: Bools, told: Population) -> None:
        """Forget the plans of an ask that came back neither as themselves nor as copies.

        `is_back` says which of the ask's own individuals are among those `told`.
        """
        if not is_back.all():
            is_dropped = ~is_back & ~np.isin(self._hashes(ask.X), self._hashes(told.get("X")))
            self.forget(ask.built[is_dropped], ask.X[is_dropped])

    def _hashes(self, X: np.ndarray) -> Ints:
        """Return the fingerprint of each plan of X."""
        return self._fine.fingerprints(self._fine.encode(X))

    def forget_asked(self) -> bool:
        """Forget all plans that are out for evaluation, and return whether there were any."""
        asks, self._asks = self._asks, []
        for ask in asks:
            self.forget(ask.built, ask.X)
        return bool(asks)

    def bookmark(self) -> "Bookmark":
        """Return a reference to these plans, which a run's history keeps in place of a copy."""
        return Bookmark(self, self.built, self.built.count)


class Bookmark(NamedTuple):
    """A reference to a run's tried plans, which serves for as long as the run adds no more."""

    tried: TriedPlans
    built: Memory
    n_built: int

    def __deepcopy__(self, memo: dict[int, object]) -> "Bookmark":
        """Return this very bookmark, so that the tried plans are not copied."""
        return self

    def restore(self, at_hand: Population) -> TriedPlans:
        """Return a copy of the tried plans as they were when the bookmark was made.

        If the run has built more since, that state is lost, and the copy holds only the plans
        `at_hand`.
        """
        tried = copy.deepcopy(self.tried)
        if self.tried.built is not self.built or self.built.count != self.n_built:
            tried.clear()
            tried.add(at_hand.get("X"))
        return tried
