"""The permutation flow shop with due dates."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from moaco_pymoo.core.compiled import Floats, Ints, kernel
from moaco_pymoo.core.spaces.permutation import PermutationProblem
from moaco_pymoo.problems.benchmarks import base
from moaco_pymoo.problems.benchmarks.files import formats
from moaco_pymoo.problems.benchmarks.files.reader import File, Reader
from moaco_pymoo.problems.benchmarks.limits import MAX_ORDER
from moaco_pymoo.problems.described import View
from moaco_pymoo.suggest import unknown

OBJECTIVES = ("makespan", "total_tardiness", "total_flow_time", "max_tardiness", "tardy_jobs")


class FlowShop(base.Benchmark, PermutationProblem):
    """Every machine in turn processes the jobs in the order `x`.

    Args:
        times: Jobs by machines.
        due_dates: One a job.
        objectives: Any of "makespan", "total_tardiness", "total_flow_time" (the sum of the jobs'
            completion times), "max_tardiness" and "tardy_jobs".
    """

    family = "flowshop"
    view = View("Jobs", key=("job",), decisions=("position",), effects=("finish", "tardiness"))
    ordering = "schedule"

    def __init__(
        self,
        times: ArrayLike,
        due_dates: ArrayLike,
        objectives: str | Sequence[str] = OBJECTIVES[:2],
    ) -> None:
        """Copy and check the arrays, and estimate the hints on positions from them."""
        self.times = base.checked_array("times", times, "jobs, machines", low=0)
        self.due_dates = base.checked_array("due_dates", due_dates, "jobs")
        n = base.checked_count("the number of jobs", len(self.due_dates), MAX_ORDER)
        if len(self.times) != n:
            raise ValueError(
                f"times needs a row for each of the {n} due dates and a column a machine, "
                f"but has the shape {self.times.shape}"
            )
        self.label, self.objectives = self.family, _checked_objectives(objectives)
        base.check_size(len(self.objectives), n, n)
        self._columns = np.array([OBJECTIVES.index(name) for name in self.objectives])
        positions = [_position_hints(name, self.times, self.due_dates) for name in self.objectives]
        super().__init__(n, len(positions), positions=np.array(positions), closed=False)

    @classmethod
    def read(cls, file: File, objectives: str | Sequence[str] = OBJECTIVES[:2]) -> Self:
        """Read a file in Liefooghe's format.

        It has the numbers of jobs and machines, a seed, and each job's index, due date and times.
        """
        reader = Reader(file)
        return cls(*formats.flowshop(reader), objectives)._with_source(reader)

    @classmethod
    def generate(cls, n: int, n_obj: int = 2, *, seed: int = 1, n_machines: int = 5) -> Self:
        """Draw a synthetic instance of `n` jobs, with the first `n_obj` of the five objectives.

        Times are whole and uniform from 1 to 99. Due dates are whole and uniform from `50 *
        n_machines` to `50 * (n + n_machines - 1)`.
        """
        n = base.checked_count("n", n, MAX_ORDER)
        m = base.checked_count("n_machines", n_machines, MAX_ORDER)
        objectives = OBJECTIVES[: base.checked_count("n_obj", n_obj, len(OBJECTIVES))]
        random, _ = base.generator_and_shape(seed, 1, n, m)
        times = random.integers(1, 100, (n, m))
        return cls(times, random.integers(50 * m, 50 * (n + m - 1) + 1, n), objectives)

    def _defining_arrays(self) -> tuple[Floats, ...]:
        """Return the times and the due dates, even if no chosen objective uses the latter."""
        return self.times, self.due_dates

    def _evaluate(self, X: Ints, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        """Compute all five objectives, and set F to the chosen ones, in the order given."""
        F = _all_objectives(self.permutations(X), self.times, self.due_dates)
        out["F"] = F[:, self._columns]

    def plan(self, x: ArrayLike) -> pd.DataFrame:
        """Return a row for each job, in the order `x`, with its start, finish and tardiness.

        The start is that on the first machine, and the finish that on the last. Jobs count from 1.
        """
        jobs = base.one_plan(self.permutations(x))
        free = np.zeros(self.times.shape[1])
        starts, finishes = np.array(
            [(free[0], _append_job(free, self.times[job])) for job in jobs]
        ).T
        due = self.due_dates[jobs]
        columns = {"position": np.arange(1, len(jobs) + 1), "job": jobs + 1, "start": starts}
        lateness = {"due_date": due, "tardiness": np.maximum(finishes - due, 0)}
        return pd.DataFrame({**columns, "finish": finishes, **lateness})


def _checked_objectives(objectives: str | Sequence[str]) -> tuple[str, ...]:
    """Return the names of the objectives, given as a list or as one text.

    A ValueError is raised if there are none, or if one is unknown or repeated.
    """
    names = objectives.replace(",", " ").split() if isinstance(objectives, str) else objectives
    if not isinstance(names, Sequence) or not names or len(set(map(str, names))) < len(names):
        raise ValueError(f"objectives must name one or more, each once, not {objectives!r}")
    for name in names:
        if name not in OBJECTIVES:
            raise unknown("objective", str(name), OBJECTIVES)
    return tuple(names)


def _position_hints(objective: str, times: Floats, due_dates: Floats) -> Floats:
    """Estimate what each job adds to an objective at each position, if the others are average.

    The result is positions by jobs.
    """
    n, m = times.shape
    before, pace = np.arange(n)[:, None], times.mean(axis=0).max()
    if objective == "makespan":
        # A job that is slow on the first machines keeps the others waiting if it comes early, and
        # one that is slow on the last machines does so if it comes late.
        slope = times @ np.linspace(-1, 1, m) / m * (m > 1)
        return times.mean(axis=1) + slope * (2 * before / max(n - 1, 1) - 1)
    finish = before * pace + times.sum(axis=1)
    tardiness = np.maximum(finish - due_dates, 0)
    delay = times.mean(axis=1) - times.mean()  # by how much a job delays each later one
    if objective == "total_flow_time":
        return finish + (n - 1 - before) * delay
    if objective == "total_tardiness":
        late = (tardiness > 0).mean(axis=1, keepdims=True)
        return tardiness + (late.sum() - late.cumsum(axis=0)) * delay
    if objective == "max_tardiness":
        return tardiness**2 / (tardiness.sum() / n or 1)  # the latest jobs weigh most
    return (tardiness > 0) + 0.0


@kernel(inline=True)
def _append_job(free: Floats, times: Floats) -> float:
    """Schedule one more job, whose `times` are those on each machine, and return its finish.

    `free` holds the moment at which each machine becomes free, and is updated.
    """
    finish = 0.0
    for machine in range(len(free)):
        finish = max(finish, free[machine]) + times[machine]
        free[machine] = finish
    return finish


@kernel
def _all_objectives(X: Ints, times: Floats, due_dates: Floats) -> Floats:
    """Return all five of `OBJECTIVES`, in their order, for each sequence of jobs in X."""
    F, free = np.empty((len(X), len(OBJECTIVES))), np.empty(times.shape[1])
    for plan, jobs in enumerate(X):
        free[:] = 0
        finish = total_tardiness = flow_time = max_tardiness = tardy_jobs = 0.0
        for job in jobs:
            finish = _append_job(free, times[job])
            tardiness = max(finish - due_dates[job], 0.0)
            total_tardiness += tardiness
            flow_time += finish
            max_tardiness = max(max_tardiness, tardiness)
            tardy_jobs += tardiness > 0
        for k, value in enumerate((finish, total_tardiness, flow_time, max_tardiness, tardy_jobs)):
            F[plan, k] = value
    return F
