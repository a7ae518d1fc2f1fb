"""Time the evaluation of chains, allocations and inventory plans, and print Markdown tables.

    python benchmarks/networks.py

The real networks are timed too where the public data are at ../shared/data.
"""

import statistics
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from moaco_pymoo.problems import SupplyChainConfiguration, load_problem
from moaco_pymoo.problems.chain.generator import generate

ROOT = Path(__file__).resolve().parents[1]
N_PLANS = 500
REPEATS = 9


def microseconds(job: Callable[[Any], Any], problem: Any) -> float:
    """The median time for one random plan, after a run that compiles the kernels."""
    X = np.random.default_rng(0).integers(0, problem.n_options, (N_PLANS, problem.n_var))
    times = []
    for _ in range(REPEATS + 1):
        start = time.perf_counter()
        job(X)
        times.append(time.perf_counter() - start)
    return statistics.median(times[1:]) / N_PLANS * 1e6


def synthetic_chains() -> Iterator[SupplyChainConfiguration]:
    for scale in (1, 3, 10, 30, 100, 300):
        shape = {"parts": 40 * scale, "assemblies": 20 * scale, "extra_links": 60 * scale}
        yield SupplyChainConfiguration(**generate(seed=scale, **shape))


def real_chains() -> Iterator[SupplyChainConfiguration]:
    sys.path.insert(0, str(ROOT))
    from tests.public_data import willems

    for path in sorted((ROOT.parent / "shared" / "data" / "willems").glob("willems_*.csv")):
        yield willems(path)


def growth_row(name: str, chains: Iterator[SupplyChainConfiguration]) -> str:
    """The exponent is the slope of log time against log size: 1 means in step."""
    rows = [(p.n_var + len(p.network.inputs), microseconds(p.evaluate, p)) for p in chains]
    if not rows:
        return f"| {name} | not found | | | | |"
    size, took = np.array(sorted(rows)).T
    each = took / size * 1e3
    cells = [
        f"{len(rows)}",
        f"{size[0]:,.0f} to {size[-1]:,.0f}",
        f"{took[0]:.2f} to {took[-1]:.1f}",
        f"{np.median(each):.1f} ({each.min():.1f} to {each.max():.1f})",
        f"{np.polyfit(np.log(size), np.log(took), 1)[0]:.2f}",
    ]
    return f"| {name} | {' | '.join(cells)} |"


def main() -> None:
    print("| chains | number | stages + links | µs a plan | ns a stage or link | exponent |")
    print("|---|---:|---:|---:|---:|---:|")
    print(growth_row("synthetic", synthetic_chains()))
    print(growth_row("Willems, with generated options", real_chains()))
    print("\n| instance | variables | evaluation, µs a plan | repair, µs a plan |")
    print("|---|---:|---:|---:|")
    for name in ("notebook", "chain-7", "dc-small-1", "dc-large-7", "inventory-02", "inventory-24"):
        problem, repair = load_problem(name), ""
        if problem.repair is not None:
            repair = f"{microseconds(partial(problem.repair._do, problem), problem):.2f}"
        took = microseconds(problem.evaluate, problem)
        print(f"| {name} | {problem.n_var} | {took:.2f} | {repair} |")


if __name__ == "__main__":
    main()
