"""FrontACO on choice problems: its quality, its rivals on black boxes, and its ablation.

    python benchmarks/front_aco.py [orders] [exact] [others] [rivals] [ablation] [pheromone] [large]

`--seeds` sets the runs of each setting. Each run's front is kept under results/benchmarks, so that
a second call goes on where the first stopped. Delete that folder after changing an algorithm.
"""

import argparse
import hashlib
import time
import warnings
from functools import cache
from typing import Any

import moocore
import numpy as np
from instances import (
    FRESH_ORDERS,
    HARD_ORDERS,
    STORE,
    IntegerDTLZ2,
    NKLandscape,
    Penalised,
    fresh_order,
    proven_front,
)
from markdown_tables import print_table
from pymoo.optimize import minimize

from moaco_pymoo import get_algorithm
from moaco_pymoo.algorithms.front_aco.choices import MOVES
from moaco_pymoo.problems import SupplierSelection, load_problem
from moaco_pymoo.problems.supplier.generator import generate

DATA = STORE.parents[2] / "shared" / "data"
FRESH = {f"{shape}-{seed}": (shape, seed) for shape, seed in FRESH_ORDERS}
KNAPSACKS = {
    "Zitzler 250.2": ("zitzler/knapsack.250.2", "zitzler/knapsack.250.2.pareto"),
    "Kirlik KP_p-3_n-100": (
        "kirlik/KP_p-3_n-100_ins-1.dat",
        "kirlik/EffSet_KP_p-3_n-100_ins-1.txt",
    ),
    "Zitzler 100.3": ("zitzler/knapsack.100.3", "zitzler/knapsack.100.3.pareto"),
}
PENALTIES = {"penalty 1e6": 1e6, "penalty 1e12": 1e12, "infinite penalty": np.inf}
RIVALS = ("nsga2", "spea2", "ibea", "moead", "nsga3", "sms-emoa", "pls")
Case = tuple[str, int, dict[str, Any]]  # a problem, the evaluations, and the algorithm's settings


@cache
def problem_of(name: str) -> Any:
    if name in FRESH:
        return fresh_order(*FRESH[name])
    if name in KNAPSACKS:
        return load_problem(DATA / KNAPSACKS[name][0], front=DATA / KNAPSACKS[name][1])
    if name in PENALTIES:
        return Penalised(PENALTIES[name])
    if name == "2,260 lines":
        tables = generate(lines=2260, suppliers=60, offers_per_line=1.84, seed=2260)
        return SupplierSelection(**tables)
    return {"DTLZ2": IntegerDTLZ2(), "NK": NKLandscape(5000)}.get(name) or load_problem(name)


def front_of_run(name: str, evaluations: int, settings: dict[str, Any], seed: int) -> np.ndarray:
    """The best of all feasible plans that were evaluated, as in a study."""
    key = hashlib.sha1(repr((evaluations, settings, seed)).encode()).hexdigest()[:12]
    path = STORE / "runs" / name / f"{key}.npy"
    if not path.exists():
        problem, seen = problem_of(name), []
        algorithm = get_algorithm(problem=problem, **{"name": "front-aco"} | settings)
        if "name" in settings:  # a rival's result is only its last population
            problem.callback = lambda X, out: seen.append(feasible(out))
        result = minimize(problem, algorithm, ("n_eval", evaluations), seed=seed)
        problem.callback = None
        path.parent.mkdir(parents=True, exist_ok=True)
        np.save(path, moocore.filter_dominated(np.vstack(seen or [result.F])))
    return np.load(path)


def feasible(out: dict[str, Any]) -> np.ndarray:
    G = out.get("G")
    return out["F"] if G is None else out["F"][(np.reshape(G, (len(out["F"]), -1)) <= 0).all(1)]


def reference(name: str) -> np.ndarray:
    """The known front, and what any run that is kept has added to it."""
    problem = problem_of(name)
    if name in FRESH:
        return proven_front(problem, name)
    known = problem.front() if hasattr(problem, "front") else problem.pareto_front()
    found = [np.load(path) for path in (STORE / "runs" / name).glob("*.npy")]
    return moocore.filter_dominated(np.vstack(found + [known] * (known is not None)))


def ratios(cases: list[Case], seeds: int) -> list[float]:
    """Each case's median hv_ratio."""
    runs = [[front_of_run(*case, seed) for seed in range(1, seeds + 1)] for case in cases]
    references = {name: reference(name) for name in {case[0] for case in cases}}
    return [
        float(np.median([hv_ratio(F, references[case[0]]) for F in fronts]))
        for case, fronts in zip(cases, runs, strict=True)
    ]


def hv_ratio(F: np.ndarray, best: np.ndarray) -> float:
    ideal, span = best.min(axis=0), np.ptp(best, axis=0)
    span[span == 0] = 1
    found, most = (moocore.hypervolume((P - ideal) / span, ref=1.1) for P in (F, best))
    return found / most


def groups() -> dict[str, list[str]]:
    fresh = {f"fresh, like {o}": [n for n in FRESH if n.startswith(o)] for o in HARD_ORDERS}
    return fresh | {"all 20 fresh": list(FRESH), "order-02": ["order-02"], "order-26": ["order-26"]}


def print_orders(seeds: int) -> None:
    rows = []
    for label, names in groups().items():
        found = [ratios([(name, n, {}) for name in names], seeds) for n in (3_000, 30_000)]
        cells = (f"{summary(some):.4f}" for some in found for summary in (np.mean, min))
        rows.append([label, len(names), *cells])
    header = ["orders", "number", "3,000: mean", "lowest", "30,000: mean", "lowest"]
    print_table(f"Median hv_ratio over {seeds} seeds, by evaluations", header, rows)


def print_exact(seeds: int) -> None:
    def hits(name: str, seed: int) -> int:
        F, exact = front_of_run(name, 300_000, {}, seed), proven(name)
        return int(np.isclose(exact[:, None], F, rtol=1e-9, atol=1e-9).all(2).any(1).sum())

    def proven(name: str) -> np.ndarray:
        return reference(name) if name in FRESH else problem_of(name).pareto_front()

    rows = []
    for label, names in groups().items():
        found = np.array([np.median([hits(n, s + 1) for s in range(seeds)]) for n in names])
        sizes = np.array([len(proven(name)) for name in names])
        shares = found.sum() / sizes.sum(), min(found / sizes)
        rows.append([label, sizes.sum(), f"{found.sum():g}", *(f"{s:.1%}" for s in shares)])
    header = ["orders", "exact points", "found", "pooled", "lowest order"]
    print_table(f"Exact points found at 300,000 evaluations, over {seeds} seeds", header, rows)


def print_others(seeds: int) -> None:
    cases: list[Case] = [(f"inventory-{n:02}", 30_000, {}) for n in (1, 12, 24)]
    cases += [(name, 30_000, {"hints": False}) for name in KNAPSACKS if DATA.exists()]
    cases += [(name, 5_000, {}) for name in PENALTIES]
    found = zip(cases, ratios(cases, seeds), strict=True)
    rows = ([name, f"{n:,}", f"{ratio:.4f}"] for (name, n, _), ratio in found)
    print_table(f"Median hv_ratio over {seeds} seeds", ["problem", "evaluations", "ratio"], rows)


def print_rivals(seeds: int) -> None:
    rows, algorithms = [], [{}, *({"name": rival} for rival in RIVALS)]
    for name, n in (("DTLZ2", 3_000), ("NK", 15_000)):
        found = ratios([(name, n, settings) for settings in algorithms], seeds)
        rows.append([f"{name}, {n:,}", *(f"{ratio:.4f}" for ratio in found)])
    print_table(f"Median hv_ratio over {seeds} seeds", ["problem", "front-aco", *RIVALS], rows)


def print_ablation(seeds: int) -> None:
    variants: dict[str, dict[str, Any]] = {
        "nothing": {},
        "the pheromone": {"use_pheromone": False},
        "hints": {"hints": False},
        "learnt shares": {"estimate": False},
        "scouts": {"scouts": False},
        "learning which moves pay": {"adaptive": False},
        **{f"`{move}`": {"moves": [other for other in MOVES if other != move]} for move in MOVES},
    }
    hinted, blind = ["hints", "`close`"], ["learnt shares", "scouts"]
    # A problem, the evaluations, its settings, and the parts that it does not use.
    columns = [
        ("order-26", 3_000, {}, blind),
        ("inventory-12", 10_000, {}, [*blind, "`close`"]),
        ("knapsack-50", 2_000, {"hints": False}, hinted),
        ("DTLZ2", 3_000, {}, hinted),
        ("NK", 15_000, {}, hinted),
    ]
    table = []
    for name, n, base, unused in columns:
        used = [label for label in variants if label not in unused]
        found = ratios([(name, n, base | variants[label]) for label in used], seeds)
        table.append(dict(zip(used, found, strict=True)))
    print_table(
        f"The gap, 1000 x (1 - median hv_ratio), over {seeds} seeds",
        ["removed", *(f"{name}, {n:,}" for name, n, *_ in columns)],
        ([v, *(f"{1000 * (1 - c[v]):.1f}" if v in c else "" for c in table)] for v in variants),
    )


def print_pheromone(seeds: int) -> None:
    problems = (
        ("tsp-100", 10_000, False),
        ("tsp-100", 10_000, True),
        ("qap-20", 10_000, False),
        ("flowshop-20", 10_000, False),
        ("order-26", 5_000, False),
        ("dc-large-7", 5_000, False),
    )
    # In one call, so that the hinted runs are part of the black box's reference too.
    cases = [
        (name, n, {"hints": hints, "use_pheromone": on})
        for name, n, hints in problems
        for on in (True, False)
    ]
    rows, gaps = [], 1000 * (1 - np.reshape(ratios(cases, seeds), (-1, 2)))
    for (name, n, hints), (laid, even) in zip(problems, gaps, strict=True):
        label = f"{name}, {'hinted' if hints else 'black box'}, {n:,}"
        rows.append([label, f"{laid:.1f}", f"{even:.1f}", f"{even / max(laid, 1e-9):.2f}"])
    header = ["problem", "gap with", "without", "times as wide"]
    print_table(f"The gap with and without the pheromone, over {seeds} seeds", header, rows)


def print_large(seeds: int) -> None:
    """Against the best of a run of 400,000 evaluations and of the MILP's two ends."""
    from moaco_pymoo.exact import exact_front

    name, rows = "2,260 lines", []
    problem, long = problem_of(name), front_of_run(name, 400_000, {}, 0)
    ends = exact_front(problem, time_limit=20, max_points=2).F
    for seed in range(1, seeds + 1):
        algorithm = get_algorithm("front-aco", problem).setup(problem, seed=seed)
        start, fronts = time.process_time(), []
        for seconds in (2, 5, 10):
            while time.process_time() - start < seconds:
                algorithm.next()
            fronts.append(algorithm.front.F.copy())
        best = moocore.filter_dominated(np.vstack([long, ends, *fronts]))
        rows.append([seed, *(f"{hv_ratio(F, best):.5f}" for F in fronts)])
    title = f"hv_ratio on 2,260 lines by CPU time; the MILP proved {len(ends)} ends"
    print_table(title, ["seed", "2 s", "5 s", "10 s"], rows)


PARTS = {name[6:]: part for name, part in globals().items() if name.startswith("print_")}
del PARTS["table"]

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"out of {', '.join(PARTS)}; by default all")
    parser.add_argument("--seeds", type=int, default=5)
    given = parser.parse_args()
    if not set(given.parts) <= set(PARTS):
        parser.error(f"the parts are {', '.join(PARTS)}")
    warnings.filterwarnings("ignore", "some plans have NaN or infinite")
    for chosen in given.parts or PARTS:
        PARTS[chosen](given.seeds)
