"""Measure how well safety stock is placed in the real chains at ../shared/data.

    python benchmarks/safety_stock.py optima    searches against proofs, up to 60 stages
    python benchmarks/safety_stock.py largest   the front of the chain of 2,025 stages
    python benchmarks/safety_stock.py figure    draws the manual's front of the bulldozer

`optima --proofs FILE` keeps the proven optima in a file, and takes them from it in later runs.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
from markdown_tables import print_table
from pymoo.optimize import minimize

from moaco_pymoo import get_algorithm
from moaco_pymoo.exact import exact_front
from moaco_pymoo.problems import SupplyChainConfiguration, load_problem
from moaco_pymoo.solution import solve

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT.parent / "shared" / "data"
BOTH = "safety_stock_cost, service_time"
SEEDS = (1, 2, 3)
EVALUATIONS = 2_000  # for the algorithms alone
ALONE = {
    "FrontACO": ("front-aco", True),
    "NSGA-II": ("nsga2", True),
    "FrontACO, no repair": ("front-aco", False),
    "NSGA-II, no repair": ("nsga2", False),
}


def small_chains() -> list[SupplyChainConfiguration]:
    return [
        load_problem(DATA / "safety-stock" / "bulldozer.txt", holding_rate=0.3),
        load_problem(DATA / "safety-stock" / "battery.txt", holding_rate=0.25),
        *(load_problem(DATA / "willems" / f"willems_{number:02}.csv") for number in range(1, 11)),
    ]


def proof(problem: SupplyChainConfiguration, file: Path | None) -> list[float]:
    """Return the proven optimum, and the CPU seconds of the MILP with no starting plan."""
    known = json.loads(file.read_text()) if file and file.exists() else {}
    if problem.fingerprint not in known:
        start = time.process_time()
        front = exact_front(problem)
        if not front.complete:
            sys.exit(f"{problem.label} was not proven: {front.status}")
        known[problem.fingerprint] = [front.F[0, 0], time.process_time() - start]
        if file:
            file.write_text(json.dumps(known))
    return known[problem.fingerprint]


def optima_row(problem: SupplyChainConfiguration, proofs: Path | None) -> list[object]:
    optimum, proof_seconds = proof(problem, proofs)

    def worst_gap(costs: list[float]) -> str:
        return f"{max(costs) / optimum - 1:.2%}"

    start = time.process_time()
    solved = [solve(problem, seed=seed).F.min() for seed in SEEDS]
    seconds = (time.process_time() - start) / len(SEEDS)
    row = [problem.label, len(problem.tables["stages"]), f"{optimum:,.0f}", f"{proof_seconds:.1f}"]
    row += [worst_gap(solved), f"{seconds:.1f}"]
    for name, repair in ALONE.values():
        algorithm = get_algorithm(name, problem, hints=True, repair=repair)
        runs = [minimize(problem, algorithm, ("n_eval", EVALUATIONS), seed=seed) for seed in SEEDS]
        row.append(worst_gap([run.F.min() for run in runs]))
    return row


def print_optima(proofs: Path | None) -> None:
    chains = small_chains()
    solve(chains[2], evaluations=200)  # compiles the kernels
    header = ["chain", "stages", "optimum", "proof, s", "`solve`", "`solve`, s", *ALONE]
    rows = (optima_row(problem, proofs) for problem in chains)
    print_table("The worst gap of three seeds", header, rows)


def largest_row(ignore_limits: str) -> list[object]:
    """Run the whole command, which also reads the file and writes the page and the workbook."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    with tempfile.TemporaryDirectory() as folder:
        command = [Path(sys.executable).with_name("moaco"), "solve", "--out", folder]
        command += [DATA / "willems" / "willems_38.csv", "--set", f"objectives={BOTH}"]
        command += ["--set", f"ignore_max_service_time={ignore_limits}"]
        subprocess.run(command, check=True, capture_output=True)
        costs = pd.read_csv(Path(folder) / "front.csv")["safety_stock_cost"]
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    ends = f"{costs.min():,.0f} to {costs.max():,.0f}"
    return [ignore_limits, len(costs), ends, f"{seconds:.0f}", f"{after.ru_maxrss / 1024:.0f}"]


def draw_figure() -> None:
    import matplotlib.pyplot as plt

    file = DATA / "safety-stock" / "bulldozer.txt"
    costs, days = solve(file, objectives=BOTH, holding_rate=0.3, ignore_max_service_time=True).F.T
    figure, axes = plt.subplots(figsize=(6.5, 3.4), layout="constrained")
    axes.plot(days, costs, "o", markersize=4, color="#0b6aa8", clip_on=False)
    axes.set(xlabel="Service time promised to the customer, in days", ylabel="Safety stock cost")
    axes.set(
        xlim=(0, None), ylim=(0, None), title="The bulldozer chain: what a longer promise saves"
    )
    axes.yaxis.set_major_formatter("{x:,.0f}")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e3e8ed")
    figure.savefig(ROOT / "docs" / "reference" / "safety-stock.png", dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["optima", "largest", "figure"])
    parser.add_argument("--proofs", type=Path)
    arguments = parser.parse_args()
    if not DATA.exists():
        sys.exit(f"the public data are not at {DATA}")
    if arguments.part == "optima":
        print_optima(arguments.proofs)
    elif arguments.part == "largest":
        header = ["`ignore_max_service_time`", "plans", "safety_stock_cost", "CPU s", "peak MB"]
        print_table("willems_38", header, map(largest_row, ("no", "yes")))
    else:
        draw_figure()


if __name__ == "__main__":
    main()
