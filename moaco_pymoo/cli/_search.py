"""The two ways in which `moaco solve` finds a front."""

import math
import time
from collections.abc import Mapping
from typing import Any

import click
import numpy as np

from moaco_pymoo.colony.archive import Archive
from moaco_pymoo.colony.batch import Batch
from moaco_pymoo.problems.base import TableProblem
from moaco_pymoo.report.solution.solution import Solution

_IDLE_GENERATIONS = 100  # without an evaluation; by then the space is exhausted
_COMPLETE = "The front is exact and complete: no plan in the model is better."
_STOPS = {
    "time limit": "the time limit was reached",
    "interrupted": "the search was interrupted",
    "precision limit": "the solver's precision cannot separate some plans",
}


class _Collector:
    """A problem's callback, which keeps the best of its first `budget` evaluations."""

    def __init__(self, problem: TableProblem, budget: int) -> None:
        # The archive holds evaluations' numbers. Their plans are kept apart in the smallest type,
        # since thousands of plans of a long order would take gigabytes.
        self.archive = Archive(1, problem.n_obj)
        self._plans: dict[int, np.ndarray] = {}
        self._type = np.min_scalar_type(problem.n_options.max())
        self.count = 0
        self._problem, self._budget = problem, budget
        self._n_plans = math.prod(problem.n_options.tolist())
        self._tried: set[bytes] = set()  # kept only where the budget could cover all plans

    @property
    def X(self) -> np.ndarray:
        return np.array([self._plans[number] for number in self._members()])

    @property
    def has_tried_all(self) -> bool:
        return len(self._tried) == self._n_plans

    def __call__(self, X: Any, out: Mapping[str, Any]) -> None:
        plans = self._problem.choices(np.atleast_2d(X))
        results = {
            key: np.reshape(out[key], (len(plans), -1)) for key in "FG" if np.size(out.get(key, ()))
        }
        size = min(len(plans), self._budget - self.count)
        if not size:
            return
        numbers = self.count + np.arange(len(plans))
        batch = Batch.evaluated(numbers[:, None], numbers, results)._replace(extra={})
        for row in self.archive.add(batch.take(slice(size))).tolist():
            self._plans[self.count + row] = plans[row].astype(self._type)
        if len(self._plans) > 2 * len(self.archive):
            self._plans = {number: self._plans[number] for number in self._members()}
        if self._n_plans <= self._budget:
            self._tried.update(plan.tobytes() for plan in plans[:size].astype(self._type))
        self.count += size

    def _members(self) -> list[int]:
        return self.archive.plans.X[:, 0].tolist()


def search(
    problem: TableProblem, name: str, evaluations: int, seed: int, time_limit: float | None
) -> Solution:
    """The non-dominated set of all the plans that an algorithm evaluates."""
    from moaco_pymoo.algorithms.registry import get_algorithm

    algorithm = get_algorithm(name, problem)
    collector = problem.callback = _Collector(problem, evaluations)
    algorithm.setup(problem, termination=("n_eval", evaluations), seed=seed, verbose=False)
    deadline, idle, stop = None, 0, ""
    while algorithm.has_next() and collector.count < evaluations and idle < _IDLE_GENERATIONS:
        before = collector.count
        algorithm.next()
        idle = idle + 1 if collector.count == before else 0
        # The clock starts after the first generation, which may have had to compile.
        deadline = deadline or time.monotonic() + (time_limit or np.inf)
        if time.monotonic() > deadline:
            stop = ", until the time limit"
            break
    problem.callback = None
    how = f"{name} in {collector.count:,} evaluations with seed {seed}{stop}"
    if collector.archive.violation > 0:
        if collector.has_tried_all:
            raise click.ClickException("no plan is feasible, so nothing was written.")
        more = "more --evaluations, or " if collector.count == evaluations else ""
        raise click.ClickException(
            f"no feasible plan was found by {how}, so nothing was written. "
            f"Try {more}--exact to learn whether there is one."
        )
    standing = f"Found by {how}. Better plans may exist; --exact proves the front."
    if collector.has_tried_all:
        standing = f"Every plan was tried. {_COMPLETE}"
    return Solution(problem, collector.archive.F, collector.X, standing)


def prove(problem: TableProblem, time_limit: float | None) -> Solution:
    """The exact front, or as much of it as is proven by the time limit or by Ctrl-C."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    from moaco_pymoo.exact import exact_front

    columns = (TextColumn("{task.description}"), BarColumn(), TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True)) as bar:
        task = bar.add_task("Proving the front (Ctrl-C keeps what is proven)", total=1)

        def progress(proven: int, share: float) -> None:
            bar.update(task, description=f"Plans proven: {proven:,}", completed=share)

        front = exact_front(problem, time_limit, progress=progress)
    stop = _STOPS.get(front.status, front.status)
    if not len(front.F):
        finding = "no plan is feasible" if front.complete else f"no plan was proven before {stop}"
        raise click.ClickException(f"{finding}, so nothing was written.")
    standing = (
        _COMPLETE
        if front.complete
        else f"The front is not complete, because {stop}. "
        "No plan in the model beats one of these, but some trade-offs may be missing."
    )
    return Solution(problem, front.F, front.X, standing)
