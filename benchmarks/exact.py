"""Time exact fronts, or check them against published ones, and print Markdown tables.

    python benchmarks/exact.py          the 29 orders and each family's largest instance
    python benchmarks/exact.py check    public instances of two objectives
    python benchmarks/exact.py kirlik   Kirlik and Sayin's; a name such as KP_p-3_n-30 picks one
    python benchmarks/exact.py known    the stored best known fronts, against a bound

The public instances must be at ../shared/data. Each fails if a front is not what it should be.
"""

import statistics
import sys
import time
from pathlib import Path
from typing import Any

import moocore
import numpy as np
import pandas as pd
from markdown_tables import print_table

from moaco_pymoo.exact import Front, exact_front
from moaco_pymoo.exact.budget import Budget
from moaco_pymoo.exact.forms import milp_form
from moaco_pymoo.exact.matheuristic.relaxation import Goal, Relaxation
from moaco_pymoo.exact.matheuristic.work import Work
from moaco_pymoo.exact.solver import Solver
from moaco_pymoo.problems import load_problem
from moaco_pymoo.problems.fronts import best_known_front, stored_front
from moaco_pymoo.problems.library import library_names

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT.parent / "shared" / "data"
AIM = 30  # seconds for an order
# Each family's instance with the most options, and the limits that it needs.
LARGEST: dict[str, dict[str, Any]] = {
    "order-02": {},
    "chain-7": {},
    "dc-large-7": {"max_points": 100, "time_limit": 60},
    "inventory-24": {"time_limit": 60},
}
KIRLIK = [
    *(f"KP_p-3_n-{n}" for n in (10, 20, 30, 50)),
    *(f"KP_p-{p}_n-20" for p in (4, 5)),
    *(f"AP_p-3_n-{n}" for n in (5, 10)),
]
TANGENTS = 40  # to the relaxation's front


def timed(problem: Any, **limits: Any) -> tuple[Front, float]:
    start = time.process_time()
    front = exact_front(problem, **limits)
    return front, time.process_time() - start


def prove(name: str, **limits: Any) -> tuple[Front, float]:
    """Prove a library instance's front afresh. It must agree with the stored one."""
    problem = load_problem(name)
    front, seconds = timed(problem, **limits)
    print(f"{name}: {len(front.F)} points, {front.status}, {seconds:.2f} s", file=sys.stderr)
    stored = stored_front(problem)
    if stored is None:
        sys.exit(f"{name} has no stored front")
    if stored.complete:
        np.testing.assert_allclose(front.F, stored.F, rtol=1e-11, err_msg=name)
    # Partial fronts may have other points, but no proven point dominates another.
    both = np.unique(np.vstack((front.F, stored.F)), axis=0)
    if not (np.diff(both, axis=0) * [1, -1] > 0).all():
        sys.exit(f"{name}: one proven point dominates another")
    return front, seconds


def print_times() -> None:
    for name in library_names():
        if name.startswith("small-"):
            exact_front(load_problem(name), max_points=2)  # compiles the kernels
    runs = {name: prove(name) for name in library_names() if name.startswith("order-")}
    seconds = {name: took for name, (_, took) in runs.items()}
    slowest = sorted(seconds, key=seconds.__getitem__, reverse=True)[:3]
    print(f"| orders | complete | under {AIM} s | under 1 s | median, s | the slowest, s |")
    print("|---:|---:|---:|---:|---:|---|")
    cells = [
        len(runs),
        sum(front.complete for front, _ in runs.values()),
        sum(took < AIM for took in seconds.values()),
        sum(took < 1 for took in seconds.values()),
        f"{statistics.median(seconds.values()):.2f}",
        ", ".join(f"{name}: {seconds[name]:.1f}" for name in slowest),
    ]
    print(f"| {' | '.join(map(str, cells))} |\n")
    print("| largest instance | variables | options | points | status | seconds |")
    print("|---|---:|---:|---:|---|---:|")
    for name, limits in LARGEST.items():
        problem, (front, took) = load_problem(name), runs.get(name) or prove(name, **limits)
        size = f"{problem.n_var:,} | {problem.n_options.sum():,}"
        print(f"| {name} | {size} | {len(front.F)} | {front.status} | {took:.1f} |", flush=True)


def need_data() -> None:
    if not DATA.is_dir():
        sys.exit(f"the public instances are not at {DATA}")


def print_checks() -> None:
    need_data()
    wrong = []

    def report(name: str, published: float, found: float, front: Front, seconds: float) -> None:
        print(f"| {name} | {published:g} | {found:g} | {seconds:.1f} |", flush=True)
        if not front.complete or found != published:
            wrong.append(name)

    print("| instance | published | found | seconds |\n|---|---:|---:|---:|")
    optima = pd.read_csv(DATA / "holmberg" / "optima.csv", index_col="instance")["optimum"]
    for name in (f"p{number}" for number in range(1, 25)):
        front, seconds = timed(load_problem(DATA / "holmberg" / name))
        report(f"Holmberg {name}, least cost", optima[name], front.F[0, 0], front, seconds)
    counts = pd.read_csv(DATA / "uflp" / "YN_counts.csv", index_col="instance")["n_nondominated"]
    front, seconds = timed(load_problem(DATA / "uflp" / "F50-52.txt"))
    report("F50-52, points", counts["F50-52"], len(front.F), front, seconds)
    if wrong:
        sys.exit(f"not as published: {'; '.join(wrong)}")


def print_kirlik(*names: str) -> None:
    need_data()
    exact_front(load_problem("knapsack-50"), max_points=1)  # loads the solver
    print("| instance | objectives | size | published points | proven | the same | seconds |")
    print("|---|---:|---:|---:|---:|---|---:|")
    wrong = []
    for name in names or KIRLIK:
        if not (files := sorted((DATA / "kirlik").glob(f"{name}_ins-*.dat"))):
            sys.exit(f"{DATA / 'kirlik'} has no {name}")
        for file in files:
            problem = load_problem(file)
            published = np.loadtxt(file.with_name(f"EffSet_{file.stem}.txt"), ndmin=2).tolist()
            front, seconds = timed(problem)
            same = front.complete and front.F.tolist() == sorted(published)
            wrong += [] if same else [file.stem]
            cells = [f"`{file.stem}`", problem.n_obj, problem.n_var, len(published), len(front.F)]
            cells += ["yes" if same else "no", f"{seconds:.1f}"]
            print(f"| {' | '.join(map(str, cells))} |", flush=True)
    if wrong:
        sys.exit(f"not as published: {'; '.join(wrong)}")


def share_of_bound(problem: Any, F: np.ndarray) -> float:
    """A front's hypervolume over that of tangents to the relaxation's, which no plan is below."""
    solver = Solver(problem, milp_form(problem), Budget(None))
    steps = solver.steps.measure(F)
    ideal, span = steps.min(axis=0), np.ptp(steps, axis=0)
    levels, least = (np.arange(11_000) + 0.5) / 10_000, np.full(11_000, -np.inf)
    relaxation = Relaxation(solver, Work(np.inf))
    for slope in np.tan(np.linspace(0, np.pi / 2, TANGENTS, endpoint=False)):
        bounds = relaxation.set_goal(Goal((1, slope * span[0] / span[1]), (np.inf,)))
        relaxed = relaxation.solve(bounds)
        assert relaxed is not None
        cost, level = (solver.steps.weights @ relaxed.values - ideal) / span
        least = np.maximum(least, cost + slope * (level - levels))
    assert ideal[1] == 0  # so no plan is below the levels
    bound = 1.1 * np.maximum(1.1 - least, 0).mean()
    return moocore.hypervolume((steps - ideal) / span, ref=[1.1, 1.1]) / bound


def print_best_known() -> None:
    rows = []
    for name in library_names():
        if name.startswith("inventory-") or name == "small-furniture":
            front = best_known_front(problem := load_problem(name))
            assert front is not None
            share = f"{share_of_bound(problem, front.F):.3f}"
            rows.append([f"`{name}`", problem.n_var, len(front.F), front.proven.sum(), share])
    header = ["instance", "variables", "points", "proven", "share of the bound"]
    print_table("Best known fronts", header, rows)


if __name__ == "__main__":
    match sys.argv[1:]:
        case []:
            print_times()
        case ["check"]:
            print_checks()
        case ["kirlik", *chosen]:
            print_kirlik(*chosen)
        case ["known"]:
            print_best_known()
        case _:
            sys.exit(__doc__)
