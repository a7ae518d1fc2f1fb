"""One algorithm on one problem with one seed."""

import random
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem

from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.core.front.dominance import front_rows
from moaco_pymoo.core.front.recorder import Recorder
from moaco_pymoo.problems.base import TableProblem
from moaco_pymoo.study.running.copying import copy_for_run
from moaco_pymoo.study.running.libraries import versions
from moaco_pymoo.study.running.plan_check import PlanCheck
from moaco_pymoo.study.running.trail_log import PheromoneLog


@dataclass(frozen=True)
class RunRules:
    """The budget of a run, and which of its plans are scored.

    Attributes:
        unit, amount: The budget, in "evaluations", "generations" or "seconds".
        score: "archive" for all that is evaluated within the budget, or "result" for the front that
            the run returns.
        by_cpu: Whether a budget in seconds counts CPU time, and not wall time.
        permutation: Whether a plan that is no permutation makes the run fail.
    """

    unit: str
    amount: float
    score: str
    by_cpu: bool = False
    permutation: bool = False


@dataclass
class Run:
    """What is kept of a run. One that failed has an `error`, and no front, trace or times.

    Attributes:
        evaluations: How many it used; 0 for a failed run, and None for a run of another tool.
        seconds, cpu_seconds: The wall and CPU time of the search, without compiling and recording.
        F, X: The points and the plans of its final, feasible front, as `RunRules.score` chooses it.
            Another tool's run has no plans.
        trace_evaluations: The evaluations used at each checkpoint of the trace.
        trace_seconds: The time used at each checkpoint. It is empty unless the budget is in time.
        trace_sizes, trace_F: The front at checkpoint i is the non-dominated points among
            `trace_F[:trace_sizes[i]]`. It covers all that was evaluated, whatever the `score`.
        pheromone: A colony's `PheromoneLog.table`.
        about: Its labels, seed, budget and parameters. It is empty until `run_missing` stores it.
    """

    evaluations: int | None = 0
    seconds: float = np.nan
    cpu_seconds: float = np.nan
    F: Floats = field(default_factory=lambda: np.empty((0, 0)))
    X: NDArray[Any] = field(default_factory=lambda: np.empty((0, 0)))
    trace_evaluations: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    trace_seconds: Floats = field(default_factory=lambda: np.empty(0))
    trace_sizes: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    trace_F: Floats = field(default_factory=lambda: np.empty((0, 0)))
    pheromone: Floats = field(default_factory=lambda: np.empty((0, 0)))
    error: str = ""
    traceback: str = ""
    warnings: list[str] = field(default_factory=list)
    versions: dict[str, str] = field(default_factory=versions)
    about: dict[str, Any] = field(default_factory=dict)


def failed_run(error: BaseException) -> Run:
    """Return the record of a run that ended with this exception."""
    message = " ".join(f"{type(error).__name__}: {error}".split())
    return Run(error=message, traceback="".join(traceback.format_exception(error)))


def run_from_points(F: Floats) -> Run:
    """Return the record of another tool's run: the distinct non-dominated points of F, sorted."""
    F = np.unique(F + 0.0, axis=0) if len(F) else F  # adding 0.0 turns -0.0 into 0.0
    return Run(evaluations=None, F=F[front_rows(F)], versions={})


def perform_run(problem: Problem, algorithm: Algorithm, rules: RunRules, seed: int) -> Run:
    """Run a copy of the algorithm on a copy of the problem, and return the record of the run.

    An exception is caught, and gives the record of a failed run. Ctrl-C passes on. A run that does
    not fail has its first ten distinct warnings in its record. Warnings are not shown.
    """
    try:
        with warnings.catch_warnings(record=True) as caught, _seeded_globals(seed):
            run = _record_search(*_copies(problem, algorithm), rules, seed)
    except (Exception, SystemExit) as error:
        return failed_run(error)
    run.warnings = list(dict.fromkeys(str(warning.message) for warning in caught))[:10]
    return run


def _copies(problem: Problem, algorithm: Algorithm) -> tuple[Problem, Algorithm]:
    """Return copies for one run. An algorithm that refers to the problem refers to its copy.

    The problem's runner, the attributes that pymoo does not serialise, and a `TableProblem`'s
    schema and checked tables are shared with the original.
    """
    # pymoo leaves the attributes in `exclude_from_serialization` out of any copy.
    names = ["elementwise_runner", *(problem.exclude_from_serialization or ())]
    if isinstance(problem, TableProblem):  # no run changes these, and they are slow to copy
        names += ["schema", "checked"]
    shared = {name: getattr(problem, name) for name in names}
    memo = {id(value): value for value in shared.values()}
    own_problem = copy_for_run(problem, memo)
    vars(own_problem).update(shared)
    return own_problem, copy_for_run(algorithm, memo | {id(problem): own_problem})


def _record_search(problem: Problem, algorithm: Algorithm, rules: RunRules, seed: int) -> Run:
    """Run the algorithm until it stops or its budget is spent, and return the run's record.

    The problem and the algorithm are changed, so pass copies. A plan that the problem does not
    allow raises a ValueError, and a run without any evaluation a RuntimeError.

    With the score "result", the front is the algorithm's last `opt` within the budget. If even the
    first generation exceeds the budget, it is the front of the evaluations within it.
    """
    limit = rules.amount if rules.unit == "evaluations" else np.inf
    check_plans = PlanCheck(problem, rules.permutation)
    recorder = Recorder(problem.n_obj, limit, problem.callback, check_plans)
    termination: Any = ("n_eval" if limit < np.inf else "n_gen", rules.amount)
    if rules.unit == "seconds":
        termination = recorder.limit_time(rules.amount, by_cpu=rules.by_cpu)
    pheromone = PheromoneLog()
    returned = None
    with check_plans.explaining_errors():
        for _ in recorder.follow(problem, algorithm, termination=termination, seed=seed):
            pheromone.observe(algorithm, recorder.evaluations)
            if rules.score == "result" and recorder.count <= recorder.limit:
                returned = _returned_front(algorithm, problem.n_obj)
    if recorder.count == 0:
        raise RuntimeError("the algorithm never evaluated the problem")
    recorder.finish()
    # Where not even one generation fits the budget, there is no result but the plans seen.
    F, X = returned or (recorder.F, recorder.X)
    X = check_plans(X) if returned and len(X) else X
    order = np.lexsort(F.T[::-1])
    checkpoints, points = zip(*recorder.trace, strict=True)
    return Run(
        evaluations=recorder.evaluations,
        seconds=recorder.clock.minus(recorder.own_clock).wall,
        cpu_seconds=recorder.clock.minus(recorder.own_clock).cpu,
        F=F[order],
        X=X[order] if len(X) else np.empty((0, problem.n_var)),
        trace_evaluations=np.array(checkpoints),
        trace_seconds=np.array(recorder.trace_seconds),
        trace_sizes=np.cumsum([len(added) for added in points]),
        trace_F=np.concatenate(points),
        pheromone=pheromone.table(),
    )


def _returned_front(algorithm: Algorithm, n_obj: int) -> tuple[Floats, NDArray[Any]]:
    """Return F and X of the feasible, non-dominated plans in the algorithm's `opt`."""
    best = algorithm.opt
    if best is None or len(best) == 0:
        return np.empty((0, n_obj)), np.empty(0)
    F = np.array(best.get("F"), dtype=float).reshape(-1, n_obj)
    rows = np.flatnonzero(np.isfinite(F).all(axis=1) & best.get("feas").ravel())
    rows = rows[front_rows(F[rows])]
    return F[rows], best.get("X")[rows]


@contextmanager
def _seeded_globals(seed: int) -> Iterator[None]:
    """Seed the global generators of Python and NumPy within this block, and then restore them.

    That makes runs repeatable even if a problem or an operator draws from those.
    """
    states = random.getstate(), np.random.get_state()
    random.seed(seed)
    np.random.seed(seed % 2**32)
    try:
        yield
    finally:
        random.setstate(states[0])
        np.random.set_state(states[1])
