"""The stages between the plans that ants build and those that are evaluated.

A plan's *row* is its form as integers in the space, and `X` is its form for the problem. The
*user's rule* is a pymoo `DuplicateElimination` that was given as `eliminate_duplicates`. If that
setting is off, no plan is remembered as tried, and so every plan counts as new.
"""

from typing import Any

import numpy as np
from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.population import Population
from pymoo.core.repair import Repair

from moaco_pymoo.colony.adapter import ArrayAlgorithm, Proposal
from moaco_pymoo.colony.memory import Memory
from moaco_pymoo.core.compiled import Bools, Floats, Ints
from moaco_pymoo.core.spaces.moves.local_search import LocalSearch
from moaco_pymoo.core.spaces.repair import apply_repair

# The run ends when this many batches in a row hold nothing new, as pymoo's mating does.
_MAX_FRUITLESS_BATCHES = 100


class ProposingAlgorithm(ArrayAlgorithm):
    """Turns the plans of `_construct` into those that are evaluated.

    They are checked, shortened if `local_search` is on, changed if they were tried before,
    repaired, and then selected.
    """

    _local_search: LocalSearch | None
    _repair: Repair | None
    _duplicates: DuplicateElimination | None  # the user's own rule

    def _construct(self) -> Ints:
        """Build a plan for each ant, in a new array."""
        raise NotImplementedError

    def _ant_weights(self) -> Floats | None:
        """Return each ant's weights on the objectives for the local search; None to draw them.

        This is a hook for subclasses, and here it always returns None.
        """
        return None

    def _select_candidates(self, candidates: Proposal) -> Ints | None:
        """Return the indices of the candidates that are worth evaluating, or None for all.

        The others do not count as tried. If the budget is short, the first indices are taken. This
        is a hook for subclasses, and here it always returns None.
        """
        return None

    @property
    def _built(self) -> Memory:
        """The memory of the plans that the ants have built, as they were before any repair."""
        return self._tried.built

    def _propose(self) -> Proposal:
        """Return the new plans that are selected, but no more than `_most_to_evaluate`."""
        candidates = self._new_candidates()
        rows, most = self._select_candidates(candidates), self._most_to_evaluate()
        if rows is None:
            if len(candidates.ids) <= most:
                return candidates
            rows = np.arange(len(candidates.ids))
        rows = rows[: int(min(most, len(rows)))]
        dropped = candidates.take(np.delete(np.arange(len(candidates.ids)), rows))
        self._tried.forget(dropped.built, dropped.X)
        return candidates.take(rows)

    def _new_candidates(self) -> Proposal:
        """Let the ants build until they have some new plans, and return those, repaired.

        If the space is exhausted, or 100 batches in a row hold nothing new, this ends the run
        and returns one known plan.
        """
        for _ in range(_MAX_FRUITLESS_BATCHES):
            built, X, is_new = self._build_once()
            plans = built
            if self._repair is not None:
                plans, X = self._repair_plans(X)
                is_new[is_new] = self._tried.add_repaired(plans[is_new], X[is_new])
            if self._duplicates is not None and is_new.any():
                is_new[is_new] = self._are_distinct(X[is_new])
            ids = is_new.nonzero()[0]
            if len(ids) == len(plans):
                return Proposal(plans, ids, X, built)
            if len(ids):
                return Proposal(plans[ids], ids, X[ids], built[ids])
            # Plans that were asked for and never told get another chance before the run ends.
            if not self._tried.forget_asked() and self._built.exhausted:
                break
        # Ask must return something, so one plan is repeated as the run ends.
        self.termination.terminate()
        return Proposal(plans[:1], np.zeros(1, dtype=np.int64), X[:1], built[:1])

    def _build_once(self) -> tuple[Ints, np.ndarray, Bools]:
        """Let the ants build once. Return their plans as rows and as X, and which are new.

        The plans pass through `_checked` and `_improved`, and those that were built before are
        changed where possible. All now count as tried. They are not yet repaired.
        """
        built = self._improved(self._checked(self._construct()))
        is_new = self._tried.make_new(built, self.random_state)
        return built, self.space.decode(built), is_new

    def _are_distinct(self, X: np.ndarray) -> Bools:
        """Say which plans the user's rule keeps: no duplicate of another, or of `opt` or `pop`."""
        assert self._duplicates is not None
        pop = Population.new(X=X)
        others = (self.opt, self.pop) if self.is_initialized else ()
        kept = {id(one) for one in self._duplicates.do(pop, *others)}
        return np.array([id(one) in kept for one in pop])

    def _checked(self, built: Any) -> Ints:
        """Return what `_construct` built as integers, or raise if those are no plans of the space.

        The kernels check no bounds, so a slip in a subclass would corrupt memory.
        """
        plans, space = np.asarray(built), self.space
        if plans.dtype.kind in "iub" and plans.shape[1:] == (space.n_var,) and len(plans):
            plans = np.ascontiguousarray(plans, dtype=np.int64)
            if space.contains(plans):
                return plans
        raise ValueError(
            f"{type(self).__name__}._construct must return a row of {space.n_var} integers for "
            f"each ant, {space.row_rule}"
        )

    def _improved(self, plans: Ints) -> Ints:
        """Return the plans after the local search, if there is one. They are changed in place."""
        if self._local_search is not None:
            self._local_search.improve(plans, self._ant_weights(), self.random_state)
        return plans

    def _repair_plans(self, X: np.ndarray) -> tuple[Ints, np.ndarray]:
        """Apply any repair to X. Return the plans as the space's rows and in the problem's form."""
        if self._repair is not None:
            context = {"random_state": self.random_state, "algorithm": self}
            X = apply_repair(self._repair, self.problem, X, **context)
        plans = self.space.encode(X)
        return plans, self.space.decode(plans) if self.space.exact else self.space.conform(X)
