"""Time supplier selection and the baselines, and print a Markdown table.

python benchmarks/suppliers.py
"""

import statistics
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.operators.crossover.ux import UX
from pymoo.operators.sampling.rnd import IntegerRandomSampling
from pymoo.optimize import minimize

from moaco_pymoo import get_algorithm
from moaco_pymoo.algorithms.operators import SuitedMutation, Variation
from moaco_pymoo.colony.repair import apply_repair
from moaco_pymoo.colony.space import ChoiceSpace
from moaco_pymoo.problems import load_problem
from moaco_pymoo.problems.supplier.generator import generate

N_PLANS = 2_000
N_EVALUATIONS = 10_000
N_HISTORY = 130_000


def seconds(job: Callable[[], Any], repeats: int) -> float:
    """The median time of a job, after one run that compiles its kernels."""
    times = []
    for _ in range(repeats + 1):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return statistics.median(times[1:])


def write_large_order(folder: Path) -> None:
    """A synthetic order of 2,260 lines with a history, in which some dates are missing."""
    tables = generate(lines=2260, suppliers=200, offers_per_line=3, seed=2260)
    random = np.random.default_rng(0)
    bought = tables["offers"].sample(N_HISTORY, replace=True, random_state=0, ignore_index=True)
    day = random.integers(700, size=N_HISTORY)
    ordered = pd.Series(np.datetime64("2020-01-01") + day)
    took = np.rint(bought["lead_time_days"] * random.lognormal(0, 0.3, N_HISTORY))
    tables["history"] = bought[["item", "supplier"]].assign(
        purchase=bought["supplier"] + "/" + day.astype(str),
        ordered=ordered.mask(random.random(N_HISTORY) < 0.1),
        delivered=ordered + pd.to_timedelta(took, unit="D"),
        extra_cost=random.lognormal(3, 1, N_HISTORY).round(2),
    )
    tables["suppliers"] = tables["suppliers"].drop(columns="fixed_cost")
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)


def main() -> None:
    order = load_problem("order-02")
    rows = {}
    with tempfile.TemporaryDirectory() as folder:
        write_large_order(Path(folder))
        loading = seconds(partial(load_problem, folder), 3)
        large = load_problem(folder)
    rows[f"Loading 2,260 lines and {N_HISTORY:,} history rows from CSV"] = f"{loading:.2f} s"
    for problem in (order, large):
        X = ChoiceSpace(problem).random(N_PLANS, np.random.default_rng(0))
        jobs = {
            "Evaluating": partial(problem.evaluate, X),
            "Repairing": partial(apply_repair, problem.repair, problem, X),
        }
        for name, job in jobs.items():
            each = seconds(job, 9) / N_PLANS * 1e6
            rows[f"{name} a random plan of {problem.n_var:,} lines"] = f"{each:.2f} µs"

    reset = SuitedMutation(ChoiceSpace(order), Variation())  # pymoo has none for integer arrays
    stock = NSGA2(sampling=IntegerRandomSampling(), crossover=UX(), mutation=reset)
    algorithms = {name: get_algorithm(name, order) for name in ("nsga2", "spea2", "ibea", "random")}
    for name, algorithm in {"pymoo's own NSGA2": stock, **algorithms}.items():
        run = partial(minimize, order, algorithm, ("n_eval", N_EVALUATIONS), seed=1)
        each = seconds(run, 3) / N_EVALUATIONS * 1e6
        rows[f"An evaluation of order-02 in a run of {name}"] = f"{each:.1f} µs"

    print("| job | time |\n|---|---:|")
    print("\n".join(f"| {job} | {taken} |" for job, taken in rows.items()))


if __name__ == "__main__":
    main()
