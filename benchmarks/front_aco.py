"""FrontACO's quality, its rivals, and what each of its parts contributes.

    python benchmarks/front_aco.py [PART ...] [--seeds 10] [--data DIR]

DIR holds the public sets that the manual's page on benchmarks lists, and the folder black-boxes.
Each run's front is kept under results/benchmarks, so that a second call goes on where the first
stopped. After changing an algorithm, delete its folder there.
"""

import argparse
import hashlib
import importlib
import json
import sys
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import moocore
import numpy as np
from instances import (
    FRESH_ORDERS,
    STORE,
    IntegerDTLZ2,
    NKLandscape,
    Penalised,
    fresh_order,
    proven_front,
)
from markdown_tables import print_table
from pymoo.core.termination import NoTermination
from scipy.stats import mannwhitneyu

from moaco_pymoo import get_algorithm
from moaco_pymoo.algorithms.front_aco.algorithm import MOVES
from moaco_pymoo.problems import SupplierSelection, load_problem
from moaco_pymoo.problems.benchmarks import TSP, read_front
from moaco_pymoo.problems.supplier.generator import generate

DATA = STORE.parents[2] / "shared" / "data"
FRESH = {f"{shape}-{seed}": (shape, seed) for shape, seed in FRESH_ORDERS}
# The files of each public instance, and last that of its published front, if it has one.
PUBLIC = {
    "euclidAB100": "btsp/euclidA100.tsp btsp/euclidB100.tsp btsp/best.euclidAB100.tsp",
    "randomCD100": "btsp/randomC100.tsp btsp/randomD100.tsp btsp/best.randomCD100.tsp",
    "euclidAB300": "btsp/euclidA300.tsp btsp/euclidB300.tsp btsp/besteuclidAB300.pf",
    "Tuyttens 50": "assignment/Tuyttens00_AP_n50.raw assignment/Tuyttens00_AP_n50_result.json",
    "Tuyttens 100": "assignment/Tuyttens00_AP_n100.raw assignment/Tuyttens00_AP_n100_result.json",
    "Kirlik AP 15": "kirlik/AP_p-3_n-15_ins-1.dat kirlik/EffSet_AP_p-3_n-15_ins-1.txt",
    "KC20-2fl-1uni": "mqap/KC20-2fl-1uni.dat",
    "KC10-2fl-1uni": "mqap/KC10-2fl-1uni.dat mqap/KC10-2fl-1uni.PO",
    "KC10-2fl-3rl": "mqap/KC10-2fl-3rl.dat mqap/KC10-2fl-3rl.PO",
    "flow shop 20x10": "flowshop/020_10_01.txt",
    "Zitzler 250.2": "zitzler/knapsack.250.2 zitzler/knapsack.250.2.pareto",
    "Zitzler 100.3": "zitzler/knapsack.100.3 zitzler/knapsack.100.3.pareto",
    "Kirlik KP 100": "kirlik/KP_p-3_n-100_ins-1.dat kirlik/EffSet_KP_p-3_n-100_ins-1.txt",
}
SYNTHETIC: dict[str, Callable[[], Any]] = {
    "DTLZ2": IntegerDTLZ2,
    "NK": lambda: NKLandscape(5000),
    "penalty 1e6": lambda: Penalised(1e6),
    "infinite penalty": lambda: Penalised(np.inf),
    "1,000 cities": lambda: TSP.generate(1000),
    "2,260 lines": lambda: SupplierSelection(
        **generate(lines=2260, suppliers=60, offers_per_line=1.84, seed=2260)
    ),
}
BLACK_BOXES = ("Pipes", "Sensors")
RIVALS = ("nsga2", "ibea", "moead", "pls")


class Case(NamedTuple):
    """One algorithm on one problem. A whole `budget` counts evaluations, any other CPU seconds."""

    problem: str
    budget: int | float
    hints: bool = False
    algorithm: str = "front-aco"
    settings: dict[str, Any] = {}

    @property
    def label(self) -> str:
        """The problem and the budget, for a table."""
        budget = f"{self.budget:,}" if isinstance(self.budget, int) else f"{self.budget:g} s"
        return f"{self.problem}{', hinted' * self.hints}, {budget}"

    def changed(self, **settings: Any) -> "Case":
        """Return the same case with these settings of the algorithm."""
        return self._replace(settings=settings)


@cache
def problem_of(name: str) -> Any:
    if name in FRESH:
        return fresh_order(*FRESH[name])
    if name in BLACK_BOXES:
        sys.path.append(str(DATA / "black-boxes"))
        return getattr(importlib.import_module("black_boxes"), name)()
    if name in PUBLIC:
        paths = [DATA / file for file in PUBLIC[name].split()]
        return TSP.read(*paths[:2]) if len(paths) == 3 else load_problem(paths[0])
    return SYNTHETIC[name]() if name in SYNTHETIC else load_problem(name)


@cache
def known_front(name: str) -> np.ndarray:
    """Return the exact or the best published front of a problem, which may be empty."""
    problem, files = problem_of(name), PUBLIC.get(name, "").split()
    if name in FRESH:
        return proven_front(problem, name)
    if len(files) > 1:
        return read_front(DATA / files[-1], problem).F
    known = problem.front() if name in SYNTHETIC and hasattr(problem, "front") else None
    known = problem.pareto_front() if known is None else known
    return np.empty((0, problem.n_obj)) if known is None else known


def run(case: Case, seed: int, is_done: Callable[[Any], bool] = lambda _: False) -> np.ndarray:
    """Return the front of all feasible plans that one run evaluated. `is_done` may end it early."""
    problem, seen = problem_of(case.problem), []
    algorithm = get_algorithm(case.algorithm, problem, hints=case.hints, **case.settings)
    if case.algorithm != "front-aco":  # a rival's result is only its last population
        problem.callback = lambda X, out: seen.append(feasible(out))
    is_timed, start = isinstance(case.budget, float), time.process_time()
    termination = NoTermination() if is_timed else ("n_eval", case.budget)
    algorithm.setup(problem, termination=termination, seed=seed)
    while algorithm.has_next() and not (is_timed and time.process_time() - start > case.budget):
        algorithm.next()
        if is_done(algorithm):
            break
    problem.callback = None
    if seen:
        return moocore.filter_dominated(np.vstack(seen))
    return algorithm.front.F[: len(algorithm.front) * (algorithm.front.violation == 0)]


def feasible(out: dict[str, Any]) -> np.ndarray:
    """Return the objectives of those evaluated plans that meet all constraints."""
    F = out["F"]
    G, H = (np.zeros(len(F)) if out.get(c) is None else out[c] for c in "GH")
    violations = np.column_stack((np.reshape(G, (len(F), -1)), abs(np.reshape(H, (len(F), -1)))))
    return F[(violations <= 0).all(axis=1)]


def fronts_of(case: Case, seeds: int, **keywords: Any) -> list[np.ndarray]:
    """Return the front of each seed's run, and make the runs that are not stored yet."""
    fronts, is_compiled = [], not isinstance(case.budget, float)
    for seed in range(1, seeds + 1):
        key = hashlib.sha1(repr((*case, seed)).encode()).hexdigest()[:12]
        path = STORE / "runs" / case.algorithm / case.problem / f"{key}.npy"
        if not path.exists():
            if not is_compiled:  # the clock must not count the compiling or loading of kernels
                is_compiled = run(case._replace(budget=15_000), 0) is not None
            path.parent.mkdir(parents=True, exist_ok=True)
            np.save(path, run(case, seed, **keywords))
        fronts.append(np.load(path))
    return fronts


@cache
def scale_of(name: str) -> tuple[np.ndarray, np.ndarray, float]:
    """Return the ideal point, the ranges and the scaled hypervolume of a problem's reference.

    The reference is the known front together with all stored runs. The black boxes bring theirs.
    """
    if name in BLACK_BOXES:
        scale = json.loads((DATA / "black-boxes" / "scales.json").read_text())[name]["5000"]
        return np.array(scale["low"]), np.subtract(scale["high"], scale["low"]), scale["volume"]
    found = [np.load(path) for path in (STORE / "runs").glob(f"*/{name}/*.npy")]
    best = moocore.filter_dominated(np.vstack([known_front(name), *found]))
    ideal, ranges = best.min(axis=0), np.where(np.ptp(best, axis=0) > 0, np.ptp(best, axis=0), 1)
    return ideal, ranges, moocore.hypervolume((best - ideal) / ranges, ref=1.1)


def hv_ratios(case: Case, seeds: int) -> np.ndarray:
    ideal, ranges, most = scale_of(case.problem)
    fronts = [(F - ideal) / ranges for F in fronts_of(case, seeds)]
    return np.array([moocore.hypervolume(F, ref=1.1) / most if len(F) else 0 for F in fronts])


class Comparison(NamedTuple):
    """A table with a row a problem. Each other column is tested against the first."""

    columns: list[str]
    rows: list[list[Case | None]]
    digits: int = 3

    def show(self, title: str, seeds: int) -> None:
        lines = []
        for first, *others in self.rows:
            assert first is not None
            ours, cells = hv_ratios(first, seeds), []
            for case in (first, *others):
                theirs = ours if case is None else hv_ratios(case, seeds)
                is_significant = mannwhitneyu(theirs, ours).pvalue < 0.05
                sign = (" +" if np.median(theirs) > np.median(ours) else " -") * int(is_significant)
                cells.append(f"{np.median(theirs):.{self.digits}f}{sign}" if case else "")
            lines.append([first.label, *cells])
        print_table(f"{title}: median hv_ratio of {seeds} seeds", ["problem", *self.columns], lines)


def comparisons() -> dict[str, Comparison]:
    """Return the tables that compare medians, by the name of their part."""
    shop, qap = "flow shop 20x10", "KC20-2fl-1uni"
    blind = [
        Case(name, 5_000) for name in ("euclidAB100", "Tuyttens 50", "Kirlik AP 15", qap, shop)
    ]
    blind += [
        Case("Pipes", 5_000),
        Case("Sensors", 5_000),
        Case("DTLZ2", 3_000),
        Case("NK", 15_000),
    ]
    library = ("order-02", "dc-large-4", "inventory-12", "chain-7")
    hinted = [Case(name, 5_000, True) for name in (*library, "euclidAB100", qap, shop)]
    timed = [Case(name, 0.25, True) for name in (qap, shop)]
    timed += [Case(name, 0.5, True) for name in ("euclidAB100", "randomCD100", "Tuyttens 50")]
    timed += [Case("Tuyttens 100", 0.5, True), Case("euclidAB300", 2.0, True)]
    long = [Case(name, 30_000) for name in ("Zitzler 250.2", "Kirlik KP 100", "Zitzler 100.3")]
    long += [Case("order-02", 100_000), Case("penalty 1e6", 5_000), Case("infinite penalty", 5_000)]
    long += [Case(f"inventory-{n}", 30_000, True) for n in ("01", "12", "24")]
    return {
        "blind": Comparison(
            ["FrontACO", "no pheromone", *RIVALS],
            [
                [c, c.changed(use_pheromone=False), *(c._replace(algorithm=r) for r in RIVALS)]
                for c in blind
            ],
        ),
        "hints": Comparison(
            ["with hints", "without", "hints never fitted"],
            [[c, c._replace(hints=False), c.changed(use_pheromone=False)] for c in hinted],
        ),
        "timed": Comparison(
            ["FrontACO", "pls"],
            [[c, c._replace(algorithm="pls") if c.budget < 0.5 else None] for c in timed],
            digits=4,
        ),
        "long": Comparison(["FrontACO"], [[case] for case in long], digits=4),
    }


def show_orders(seeds: int) -> None:
    medians = [np.median(hv_ratios(Case(name, 3_000, True), seeds)) for name in FRESH]
    row = [len(FRESH), f"{np.mean(medians):.4f}", f"{min(medians):.4f}"]
    title = f"Median hv_ratio of {seeds} seeds at 3,000 evaluations"
    print_table(title, ["fresh orders", "mean", "lowest"], [row])


def show_exact(seeds: int) -> None:
    """Count the exact points found. A run ends early once it has them all."""

    def n_found(name: str, F: np.ndarray) -> int:
        exact = known_front(name)
        return int(np.isclose(exact[:, None], F, rtol=1e-9, atol=1e-9).all(2).any(1).sum())

    def counts(name: str, budget: int) -> list[int]:
        def is_done(colony: Any) -> bool:
            return colony.n_iter % 10 == 0 and n_found(name, colony.front.F) == len(
                known_front(name)
            )

        return [
            n_found(name, F) for F in fronts_of(Case(name, budget, True), seeds, is_done=is_done)
        ]

    rows = []
    for label, names, budget in (
        ("20 fresh orders", list(FRESH), 300_000),
        *((name, [name], 300_000) for name in ("order-02", "order-26")),
        *((name, [name], 100_000) for name in ("KC10-2fl-1uni", "KC10-2fl-3rl")),
    ):
        found = np.array([counts(name, budget) for name in names])
        sizes = np.array([len(known_front(name)) for name in names])
        complete = f"{(found == sizes[:, None]).sum()} of {found.size}"
        rows.append([label, f"{budget:,}", sizes.sum(), f"{np.median(found, 1).sum():g}", complete])
    header = ["problems", "evaluations", "exact points", "found, by the medians", "runs with all"]
    print_table(f"Exact points over {seeds} seeds", header, rows)


def ablation() -> dict[str, dict[str, Case]]:
    """Return for each problem's label the cases without one part, by that part's name."""
    table = {}
    for case in (
        Case("order-26", 3_000, True),
        Case("dc-large-4", 3_000, True),
        Case("knapsack-50", 1_000),
        Case("DTLZ2", 3_000),
        Case("Tuyttens 50", 5_000),
    ):
        problem = problem_of(case.problem)
        colony = get_algorithm("front-aco", problem, hints=case.hints).setup(problem)
        variants = {"nothing": case, "learning which moves pay": case.changed(adaptive=False)}
        for move in colony.space.move_names():
            variants[f"`{move}`"] = case.changed(moves=[other for other in MOVES if other != move])
        table[case.label] = variants
    return table


def show_ablation(seeds: int) -> None:
    table = ablation()
    for variants in table.values():
        for case in variants.values():
            fronts_of(case, seeds)
    gaps = [
        {part: f"{1000 * (1 - np.median(hv_ratios(c, seeds))):.1f}" for part, c in variants.items()}
        for variants in table.values()
    ]
    parts = dict.fromkeys(part for column in gaps for part in column)
    rows = ([part, *(column.get(part, "") for column in gaps)] for part in parts)
    title = f"The gap, 1000 x (1 - median hv_ratio), over {seeds} seeds"
    print_table(title, ["removed", *table], rows)


def peak_memory(case: Case) -> int:
    """Return this process's peak memory in MiB, after one run."""
    run(case, 1)
    # getrusage would give the parent's peak if that is higher. This file is Linux's.
    status = Path("/proc/self/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) // 1024


def show_memory(seeds: int) -> None:
    rows = []
    for name, hints in (("1,000 cities", True), ("1,000 cities", False), ("2,260 lines", True)):
        case = Case(name, 20_000, hints)
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            rows.append([case.label, pool.submit(peak_memory, case).result()])
    print_table("Peak memory of a process", ["problem", "MiB"], rows)


OTHER_PARTS = {
    "orders": show_orders,
    "exact": show_exact,
    "ablation": show_ablation,
    "memory": show_memory,
}

if __name__ == "__main__":
    tables = comparisons()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {[*tables, *OTHER_PARTS]}; by default all")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--data", type=Path, default=DATA)
    given = parser.parse_args()
    DATA, chosen = given.data, given.parts or [*tables, *OTHER_PARTS]
    if unknown := set(chosen) - {*tables, *OTHER_PARTS}:
        parser.error(f"there is no part {unknown.pop()}")
    warnings.filterwarnings("ignore", "some plans have NaN or infinite")
    # All runs come first, because each may improve the reference of another table.
    for part in tables.keys() & chosen:
        for each in (case for row in tables[part].rows for case in row if case):
            fronts_of(each, given.seeds)
    for part in chosen:
        if part in tables:
            tables[part].show(part, given.seeds)
        else:
            OTHER_PARTS[part](given.seeds)
