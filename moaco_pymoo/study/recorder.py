"""Counting evaluations at the problem, and keeping the best of them."""

import itertools
from collections.abc import Iterator, Mapping
from typing import Any

import moocore
import numpy as np
from numpy.typing import NDArray

from moaco_pymoo.colony.compiled import Bools, Floats, Ints
from moaco_pymoo.study.clock import Clock

EQUALITY_TOLERANCE = 1e-4  # pymoo's
_BUFFER = 1 << 19  # cells of X; sorting many plans at once is what makes recording cheap


def checkpoints() -> Iterator[int]:
    """The evaluations at which a trace has a point: six a decade, whatever the budget."""
    for power in itertools.count():
        yield from (step * 10**power for step in (10, 15, 20, 30, 50, 70))


def usable(out: Mapping[str, Any], n_obj: int) -> tuple[Floats, Bools]:
    """The objectives of evaluated plans, and which of the plans are feasible and finite."""
    F = np.array(out["F"], dtype=float).reshape(-1, n_obj)
    good = np.isfinite(F).all(axis=1)
    if np.size(G := out.get("G", ())):
        good &= (np.reshape(G, (len(F), -1)) <= 0).all(axis=1)
    if np.size(H := out.get("H", ())):
        good &= (np.abs(np.reshape(H, (len(F), -1))) <= EQUALITY_TOLERANCE).all(axis=1)
    return F, good


def non_dominated(F: Floats) -> Ints:
    """The rows that no other dominates, the first of equal ones, in their order."""
    if len(F) == 0 or F.shape[1] == 1:
        return np.argsort(F[:, 0], kind="stable")[:1]
    return np.flatnonzero(moocore.is_nondominated(F))


class Recorder:
    """A problem's callback, which keeps the non-dominated set of the first `limit` evaluations."""

    def __init__(self, n_obj: int, limit: float, chained: Any = None) -> None:
        self.n_obj, self.limit, self.chained = n_obj, limit, chained
        self.count = 0  # all evaluations, those beyond the limit too
        self.clock = Clock()  # of the time spent on recording
        self.F: Floats = np.empty((0, n_obj))
        self.X: list[Any] = []
        self.trace: list[tuple[int, Floats]] = []  # each checkpoint, and the points new at it
        self._untraced: Bools = np.empty(0, dtype=bool)
        self._checkpoints = checkpoints()
        self._checkpoint = next(self._checkpoints)
        self._batches: list[tuple[NDArray[Any], Floats, Bools]] = []
        self._buffered = 0

    def __deepcopy__(self, memo: dict[int, Any]) -> "Recorder":
        return self  # an algorithm that copies its problem still spends the same budget

    def __call__(self, X: Any, out: Mapping[str, Any]) -> None:
        if self.chained is not None:
            self.chained(X, out)
        with self.clock:
            self._record(X, out)

    def _record(self, X: Any, out: Mapping[str, Any]) -> None:
        F, good = usable(out, self.n_obj)
        plans = np.array([X] if isinstance(X, dict) else X)  # a copy: colonies reuse their arrays
        first, start = self.count, 0
        self.count += len(F)
        end = int(min(self.count, self.limit)) - first
        while start < end:
            stop = min(end, self._checkpoint - first)
            self._batches.append((plans[start:stop], F[start:stop], good[start:stop]))
            self._buffered += plans[start:stop].size
            if first + stop == self._checkpoint:
                self._pass_checkpoint()
            elif self._buffered > _BUFFER:
                self._merge()
            start = stop

    def charge(self, evaluations: int) -> None:
        """Count what an algorithm says it has spent, where that is more than the problem saw."""
        self.count = max(self.count, evaluations)
        while self._checkpoint <= self.evaluations:
            self._pass_checkpoint()

    @property
    def evaluations(self) -> int:
        return int(min(self.count, self.limit))

    def finish(self) -> None:
        if not self.trace or self.trace[-1][0] < self.evaluations:
            self._add_to_trace(self.evaluations)

    def _pass_checkpoint(self) -> None:
        self._add_to_trace(self._checkpoint)
        self._checkpoint = next(self._checkpoints)

    def _add_to_trace(self, evaluations: int) -> None:
        self._merge()
        self.trace.append((evaluations, self.F[self._untraced]))
        self._untraced[:] = False

    def _merge(self) -> None:
        if not self._batches:
            return
        plans, objectives, good = zip(*self._batches, strict=True)
        old = len(self.F)
        F = np.concatenate([self.F, *objectives])
        rows = np.flatnonzero(np.concatenate([np.ones(old, dtype=bool), *good]))
        rows = rows[non_dominated(F[rows])]
        kept, new = rows[rows < old], rows[rows >= old] - old
        starts = np.cumsum([0, *map(len, plans)])
        batches = np.searchsorted(starts, new, side="right") - 1
        found = zip(batches.tolist(), (new - starts[batches]).tolist(), strict=True)
        self.X = [self.X[row] for row in kept.tolist()]
        self.X += [plans[batch][row : row + 1].copy()[0] for batch, row in found]
        self.F = F[rows]
        self._untraced = np.concatenate([self._untraced[kept], np.ones(len(new), dtype=bool)])
        self._batches, self._buffered = [], 0
