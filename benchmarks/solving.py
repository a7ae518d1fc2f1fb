"""Measure the default `solve` beside FrontACO alone and HiGHS alone, and print Markdown tables.

    python benchmarks/solving.py [--fronts FOLDER] [--cache FOLDER] [--method NAME] [PATTERN ...]
    python benchmarks/solving.py order-02    what the linear form adds to a small order's time

Patterns such as 'inventory-*' or 'delmaire/*' pick instances. The public ones must be at
../shared/data. `--fronts` is the folder `problems` of another version, whose stored fronts are then
the reference. Each run's result is kept in the cache, so a benchmark that was stopped resumes.
"""

import argparse
import fnmatch
import math
import sys
import time
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from markdown_tables import print_table

from moaco_pymoo.core.clock import Clock
from moaco_pymoo.exact.budget import Budget
from moaco_pymoo.exact.forms import milp_form
from moaco_pymoo.exact.solver import Solver
from moaco_pymoo.exact.solver.highs import Highs
from moaco_pymoo.problems import load_problem
from moaco_pymoo.problems.fronts import FILE_NAME, non_dominated_indices, read_front, read_unproven
from moaco_pymoo.problems.library import library_folder
from moaco_pymoo.solution import NoPlan, solve
from moaco_pymoo.solution.comparing import hypervolume_ratio

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
GADEGAARD = ("Diaz_p07_1", "Diaz_p33_1", "Holmberg_p13_2", "Holmberg_p57_2")
INSTANCES = [
    *(f"inventory-{number:02}" for number in range(1, 25)),
    *(f"delmaire/p{number}" for number in (3, 7, 15, 19, 25, 27, 33, 39, 45, 50, 57)),
    "yang/p1",
    "yang/p11",
    "uflp/F50-51.txt",
    *(f"gadegaard/{name}.raw" for name in GADEGAARD),
]
METHODS = ("solve", "front-aco", "highs")
LIMITS = 8  # between the two ends, for HiGHS alone


class Run(NamedTuple):
    X: np.ndarray
    F: np.ndarray
    seconds: float  # of CPU, without compiling
    gap: float  # that the solution states for its cheapest plan


class TimedHighs(Highs):
    """HiGHS with its default heuristics, which stops at a moment of this process's CPU time."""

    deadline = math.inf

    def _check(self, event: Any) -> None:
        event.interrupt(time.process_time() >= self.deadline)


def highs_alone(problem: Any, seconds: float) -> np.ndarray:
    """Return every plan that HiGHS meets at the ends and at evenly spread limits between them.

    Each solve gets an equal part of the time that is left, and starts from the best plan for it.
    Any time that is still left goes to the cheapest end again.
    """
    end, milp = time.process_time() + seconds, milp_form(problem)
    solver = Solver(problem, milp, Budget(None))
    solver.highs = highs = TimedHighs(milp, solver.steps.weights[1:], solver.budget)
    highs.set(mip_rel_gap=1e-4)  # its default
    X, steps = np.empty((0, problem.n_var), np.int64), np.empty((0, problem.n_obj))
    cheapest, no_limit = np.eye(problem.n_obj)[0], np.full(problem.n_obj - 1, np.inf)
    n_solves = 1 if problem.n_obj == 1 else 2 + LIMITS
    for turn in range(n_solves + (n_solves > 1)):
        weights, limits = cheapest[::-1] if turn == 1 else cheapest, no_limit
        if 1 < turn < n_solves and len(X):
            lowest, highest = steps[:, 1].min(), steps[steps[:, 0].argmin(), 1]
            limits = np.array([lowest + (highest - lowest) * (turn - 2) / LIMITS])
        within = np.flatnonzero((steps[:, 1:] <= limits).all(axis=1))
        best = within[np.argsort(steps[within] @ weights)[:1]]
        if time.process_time() >= end:
            break
        solver.set_goal(weights, limits)
        highs.deadline = time.process_time() + (end - time.process_time()) / max(n_solves - turn, 1)
        run = highs.run_briefly(2**31 - 1, math.inf, milp.encode(X[best[0]]) if len(best) else None)
        met = np.array(list(map(milp.decode, run.solutions)), np.int64).reshape(-1, problem.n_var)
        F, feasible = solver.pool.objectives_of(met)
        X, steps = (
            np.vstack((X, met[feasible])),
            np.vstack((steps, solver.steps.measure(F[feasible]))),
        )
    return X


def measured(method: str, name: str, problem: Any, cache: Path) -> Run:
    """Run one method on an instance, unless the cache has its result."""
    path = cache / f"{name.replace('/', '-')}.{method}.npz"
    if not path.exists():
        allowed = measured("solve", name, problem, cache).seconds if method == "highs" else math.inf
        clock, gap, X = Clock(), math.inf, np.empty((0, problem.n_var), np.int64)
        with clock:
            try:
                if method == "highs":
                    X = highs_alone(problem, allowed)
                else:
                    solution = solve(problem, linear=method == "solve")
                    X, gap = solution.X, solution.gaps["cost"]
            except NoPlan:
                pass
        F = problem.evaluate(X, return_values_of=["F"]) if len(X) else np.empty((0, problem.n_obj))
        kept = non_dominated_indices(F)
        np.savez_compressed(path, X=X[kept], F=F[kept], seconds=clock.cpu, gap=gap)
    with np.load(path) as stored:
        return Run(stored["X"], stored["F"], float(stored["seconds"]), float(stored["gap"]))


def reference(name: str, problem: Any, fronts: Path | None) -> np.ndarray | None:
    """Return the published or stored front of an instance, if there is one."""
    if "/" in name:
        return None if problem.published_front is None else problem.published_front.F
    path = (library_folder(name) if fronts is None else fronts / name) / FILE_NAME
    X = np.vstack((read_front(path, problem).X, read_unproven(path, problem).X))
    F = problem.evaluate(X, return_values_of=["F"])
    return F[non_dominated_indices(F)]


def scores(run: Run, front: np.ndarray | None) -> tuple[float, float]:
    """Return a run's `hv_ratio`, and by how many per cent its cheapest plan exceeds the front's."""
    if front is None or not len(run.F):
        return math.nan, math.nan
    ratio = hypervolume_ratio(run.F, front) if front.shape[1] > 1 else math.nan
    return ratio, 100 * (run.F[0, 0] / front[:, 0].min() - 1)


def print_small_order(name: str = "order-02", repeats: int = 7) -> None:
    """Print the median CPU time to load and solve an order, with and without its linear form."""
    seconds: dict[bool, list[float]] = {True: [], False: []}
    for linear in [True, False] * repeats:
        clock = Clock()
        with clock:
            solve(name, linear=linear)
        seconds[linear].append(clock.cpu)
    medians = [f"{np.median(seconds[linear]):.2f}" for linear in (True, False)]
    print_table("CPU seconds", ["order", "solve", "front-aco"], [[name, *medians]])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("patterns", nargs="*", default=["*"])
    parser.add_argument("--fronts", type=Path)
    parser.add_argument("--cache", type=Path, default=Path("solving-benchmark"))
    parser.add_argument("--method", action="append", choices=METHODS)
    given = parser.parse_args()
    if given.patterns == ["order-02"]:
        print_small_order()
        return
    given.cache.mkdir(parents=True, exist_ok=True)
    rows = []
    for name in (n for pattern in given.patterns for n in fnmatch.filter(INSTANCES, pattern)):
        problem = load_problem(DATA / name if "/" in name else name)
        front = reference(name, problem, given.fronts)
        for method in given.method or METHODS:
            run = measured(method, name, problem, given.cache)
            ratio, excess = scores(run, front)
            cheapest = f"{run.F[0, 0]:,.0f}" if len(run.F) else "no plan"
            figures = f"{ratio:.3f}", cheapest, f"{excess:.2f}", f"{100 * run.gap:.1f}"
            rows.append([name, method, *figures, f"{run.seconds:.1f}"])
            print(*rows[-1], file=sys.stderr, flush=True)
    header = ["instance", "method", "hv_ratio", "cheapest", "excess, %", "stated gap, %", "seconds"]
    print_table("Solving with seed 1 and 30,000 evaluations", header, rows)


if __name__ == "__main__":
    main()
