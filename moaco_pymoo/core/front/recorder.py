"""Counting evaluations at the problem, and passing them to an archive.

A *record* is what the trace holds for one checkpoint (see `Recorder.trace`).
"""

import copy
import itertools
import sys
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem
from pymoo.termination.max_time import TimeBasedTermination

from moaco_pymoo.core.clock import Clock
from moaco_pymoo.core.compiled import Floats
from moaco_pymoo.core.front.archive import Archive
from moaco_pymoo.core.front.batch import Batch

_IDLE_GENERATIONS = 1000  # without an evaluation; by then the space is exhausted


def checkpoints() -> Iterator[int]:
    """Yield the evaluations at which a trace has a record: 10, 15, 20, 30, 50, 70, 100, etc."""
    for power in itertools.count():
        yield from (first * 10**power for first in (10, 15, 20, 30, 50, 70))


def time_checkpoints() -> Iterator[float]:
    """Yield the seconds at which a trace has a record: six for each factor of 10, from 0.001."""
    return (count / 10_000 for count in checkpoints())


class Recorder:
    """A problem's callback, which keeps the front of the first `limit` evaluations.

    Args:
        chained: The callback that the problem had before.
        admit: Takes each batch of plans, and returns them as they are to be kept, or raises.

    Attributes:
        count: All evaluations, those beyond the limit too.
        n_undefined: How many of those had an objective or a violation that is NaN or infinite.
        trace: For each checkpoint, its evaluations and those points of the feasible front that have
            joined it since the checkpoint before.
        trace_seconds: The time of each checkpoint, where there is a time limit.
        clock: The time of the search that `follow` runs.
        own_clock: How much of that time went into recording.
    """

    def __init__(
        self,
        n_obj: int,
        limit: float = np.inf,
        chained: Any = None,
        admit: Callable[[np.ndarray], np.ndarray] | None = None,
    ) -> None:
        """Start with no evaluations and no time limit. It is not yet any problem's callback."""
        self.n_obj, self.limit, self.chained, self._admit = n_obj, limit, chained, admit
        self.count = self.n_undefined = 0
        self.trace: list[tuple[int, Floats]] = []
        self.trace_seconds: list[float] = []
        self.clock, self.own_clock = Clock(), Clock()
        self._time_limit, self._by_cpu, self._searching = np.inf, False, False
        # A plan may be of any type, so the archive holds the number of its evaluation instead.
        self._archive = Archive(1, n_obj)
        self._plans: dict[int, np.ndarray] = {}
        self._type: Any = np.int8
        self._checkpoints = checkpoints()
        self._checkpoint = next(self._checkpoints)

    def __deepcopy__(self, memo: dict[int, Any]) -> "Recorder":
        """Return this very recorder, so that a copy of its problem spends the same budget."""
        return self

    @property
    def evaluations(self) -> int:
        """The number of evaluations that count: those within the limit."""
        return int(min(self.count, self.limit))

    @property
    def F(self) -> Floats:
        """The objective values of the feasible front, by ascending first objective."""
        return self._archive.F[: len(self._front_numbers)]

    @property
    def X(self) -> np.ndarray:
        """The plans of the feasible front, in the order of `F`."""
        return np.array(
            [self._plans[number][0] for number in self._front_numbers], dtype=self._type
        )

    @property
    def _front_numbers(self) -> list[int]:
        """For each plan of the feasible front, the number of the evaluation that found it."""
        return [] if self._archive.violation else self._archive.plans.X[:, 0].tolist()

    @property
    def seconds(self) -> float:
        """The time of the search so far, without recording.

        It is CPU time if `limit_time` was given `by_cpu`, and otherwise wall time.
        """
        clock = self.clock
        if self._searching:
            clock = copy.copy(clock)
            clock.__exit__()
        search = clock.minus(self.own_clock)
        return search.cpu if self._by_cpu else search.wall

    def limit_time(self, seconds: float, *, by_cpu: bool = False) -> TimeBasedTermination:
        """Keep only what is evaluated within `seconds`, and return the termination for the run.

        The trace then has its checkpoints by time, not by evaluations. The time is that of the
        property `seconds`: CPU time with `by_cpu`, and otherwise wall time.
        """
        self._time_limit, self._by_cpu, self._checkpoint = seconds, by_cpu, sys.maxsize
        self._time_checkpoints = time_checkpoints()
        self._time_checkpoint = next(self._time_checkpoints)
        return _OutOfTime(self, seconds)

    def follow(self, problem: Problem, algorithm: Algorithm, **setup: Any) -> Iterator[None]:
        """Run an algorithm to its end or to the limit, and yield after each call of its `next`.

        Such a call is a generation, or less than one in some colonies. The recorder becomes the
        problem's callback. `setup` holds keywords for the algorithm's setup. If the algorithm
        counts more evaluations than the problem saw, `count` is raised to match.

        With a limit on evaluations, the run also ends after 1,000 calls in a row without an
        evaluation.
        """
        problem.callback, idle = self, 0
        self._timed(algorithm.setup, problem, verbose=False, **setup)
        while algorithm.has_next() and self.count < self.limit and idle < _IDLE_GENERATIONS:
            before = self.count
            self._timed(algorithm.next)
            self._check_time()
            # An algorithm may have spent more than the problem saw, as in a local search.
            self.count = max(self.count, algorithm.evaluator.n_eval)
            self._trace_up_to(self.evaluations)
            idle = idle + 1 if self.count == before and self.limit < np.inf else 0
            yield

    def _timed(self, method: Callable[..., Any], *args: Any, **kwargs: Any) -> None:
        """Call one of the algorithm's methods, and add its time to `clock`."""
        self._searching = True
        try:
            with self.clock:
                method(*args, **kwargs)
        finally:
            self._searching = False

    def __call__(self, X: Any, out: Mapping[str, Any]) -> None:
        """Record evaluated plans and their values. pymoo calls this after each evaluation.

        Any `chained` callback is called first, and `admit` may change the plans or raise.
        """
        if self.chained is not None:
            self.chained(X, out)
        self._check_time()
        with self.own_clock:
            plans = np.asarray([X] if isinstance(X, dict) else X)
            if self._admit is not None:
                if np.size(out.get("X", ())) == plans.size:  # the problem has replaced them
                    plans = np.reshape(out["X"], plans.shape)
                plans = self._admit(plans)
            self._record(plans, out)

    def _record(self, plans: np.ndarray, out: Mapping[str, Any]) -> None:
        """Count all the plans, and update the front and the trace with those within the limit."""
        size, first = np.size(out["F"]) // self.n_obj, self.count
        values = {k: np.reshape(out[k], (size, -1)) for k in "FGH" if np.size(out.get(k, ()))}
        numbers = np.arange(first, first + size)
        batch = Batch.evaluated(numbers[:, None], numbers, values)._replace(extra={})
        self.n_undefined += int(np.isinf(batch.CV).sum())
        self.count += size
        start = 0
        while start < self.evaluations - first:
            stop = min(self.evaluations, self._checkpoint) - first
            self._keep(plans[start:stop], batch.take(slice(start, stop)))
            self._trace_up_to(first + stop)
            start = stop

    def _keep(self, plans: np.ndarray, batch: Batch) -> None:
        """Add a batch to the archive, and keep a copy of the feasible `plans` that join."""
        rows = self._archive.add(batch)
        if not len(rows) or self._archive.violation:
            return
        plans = plans[rows]
        self._type = np.result_type(self._type, plans.dtype) if self._plans else plans.dtype
        if plans.dtype.kind == "i":  # thousands of plans of a long order would take gigabytes
            plans = plans.astype(np.min_scalar_type(min(plans.min(), -1 - plans.max())))
        for row, number in enumerate(batch.ids[rows].tolist()):
            self._plans[number] = plans[row : row + 1].copy()
        if len(self._plans) > 2 * len(self._archive):
            self._plans = {number: self._plans[number] for number in self._front_numbers}

    def finish(self) -> None:
        """End the trace with a record at the last evaluation within the limit."""
        if self._time_limit < np.inf:
            self._check_time()
            self._add_to_trace(self.evaluations)
            self.trace_seconds.append(min(self.seconds, self._time_limit))
        elif not self.trace or self.trace[-1][0] < self.evaluations:
            self._add_to_trace(self.evaluations)

    def _check_time(self) -> None:
        """If there is a time limit, add a record to the trace for each checkpoint that has passed.

        Once the time is up, `limit` becomes the evaluations so far, so later plans are not kept.
        """
        if self._time_limit == np.inf:
            return
        seconds = self.seconds
        while self._time_checkpoint < min(seconds, self._time_limit):
            with self.own_clock:
                self._add_to_trace(self.evaluations)
            self.trace_seconds.append(self._time_checkpoint)
            self._time_checkpoint = next(self._time_checkpoints)
        if seconds > self._time_limit:
            self.limit = self.evaluations

    def _trace_up_to(self, evaluations: int) -> None:
        """Add a record to the trace for each checkpoint up to so many evaluations."""
        while self._checkpoint <= evaluations:
            self._add_to_trace(self._checkpoint)
            self._checkpoint = next(self._checkpoints)

    def _add_to_trace(self, evaluations: int) -> None:
        """Add a record to the trace, with the points that joined the front since the last one."""
        traced = self.trace[-1][0] if self.trace else 0
        self.trace.append((evaluations, self.F[np.array(self._front_numbers) >= traced]))


class _OutOfTime(TimeBasedTermination):
    """A time limit by a recorder's clock. pymoo's own would count compiling and recording."""

    def __init__(self, recorder: Recorder, seconds: float) -> None:
        """End the run once the recorder's `seconds` reach these."""
        super().__init__(seconds)
        self._recorder = recorder

    def _update(self, algorithm: Algorithm) -> float:
        """Return the fraction of the time that is used up."""
        return self._recorder.seconds / self.max_time
