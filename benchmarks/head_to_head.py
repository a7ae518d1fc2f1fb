"""The runs, tables and figures of the manual's head-to-head.

    python benchmarks/head_to_head.py DATA [--out FOLDER] [--jobs 2] [--seeds N] [--scale 0.1]

DATA holds the public sets and the folder black-boxes. It runs the built-in study head-to-head with
two black boxes added, and with fewer algorithms at equal time. Then the best algorithm of each
family goes on to 100,000 evaluations. Runs that --out already has are not repeated, and the figures
are written there. --seeds and --scale, which multiplies every budget, make a quick trial.
"""

import argparse
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from head_to_head_figures import draw_convergence, draw_leads
from head_to_head_scores import BEST_EVOLUTIONARY, OURS, Scores
from markdown_tables import print_table

from moaco_pymoo.report.captions import spelling
from moaco_pymoo.study import Study
from moaco_pymoo.study.defining.algorithm_families import (
    EVOLUTIONARY,
    LOCAL_SEARCH,
    OUR_COLONY,
    PUBLISHED,
)
from moaco_pymoo.study.running.cells import in_all_comparisons, load_instances, make_cell
from moaco_pymoo.study.running.fingerprints import Fingerprinter
from moaco_pymoo.study.running.runner import run_missing
from moaco_pymoo.study.running.store import Store

BLACK_BOX, HINTED, EQUAL_TIME, LONG = "black box", "hinted", "equal time", "long"
LONG_BUDGET, LONG_SEEDS = 100_000, 2
# The defaults have small populations, which suit few evaluations and take longer for each. These
# are SPEA2's, which the manual advises for long runs.
LONG_RUN_SETTINGS = {"pop_size": 100, "crossover_rate": 0.9, "crossover_eta": 15}
LONG_RUN_SETTINGS |= {"mutations": 1, "mutation_eta": 20}
BLACK_BOXES = {
    "Pipes": "black_boxes:Pipes",
    "Routing": {"name": "black_boxes:Routing", "permutation": True},
}
RIVALS = {"best published colony": PUBLISHED, "PLS": LOCAL_SEARCH}


class Runner:
    """Runs one comparison at a time. It scores nothing, since a study's scores take minutes."""

    def __init__(self, data: Path, out: Path, jobs: int, seeds: int | None, scale: float) -> None:
        study = Study.from_file("head-to-head", data=data).scaled(seeds=seeds)
        boxes = Study(BLACK_BOXES, ["random"]).problems
        self.study = replace(study, problems=[*study.problems, *boxes], folder=data / "black-boxes")
        self.instances = load_instances(self.study)
        self.entries = {entry.label: entry for entry in study.algorithms}
        self.store, self.jobs, self.scale = Store(out), jobs, scale
        self.fingerprinter = Fingerprinter()
        out.mkdir(parents=True, exist_ok=True)

    def run(self, conditions: dict, entries: list, seeds: tuple[int, ...]) -> list:
        """Carry out the runs that are missing, and return each cell with its instance and seeds."""
        if "seconds" in conditions:
            conditions = conditions | {"seconds": conditions["seconds"] * self.scale}
        else:
            conditions = conditions | {"evaluations": round(conditions["evaluations"] * self.scale)}
        study = replace(self.study, comparisons=[conditions])
        planned = [
            (instance, make_cell(study, instance, entry, self.fingerprinter), seeds)
            for instance in in_all_comparisons(study, self.instances)
            if not (conditions["hints"] and instance.name in BLACK_BOXES)  # they have no hints
            for entry in entries
        ]

        def show(done: int, total: int) -> None:
            if done % max(total // 10, 1) == 0:
                print(f"{time.strftime('%X')} {conditions['label']}: {done}/{total}", flush=True)

        run_missing([cell for _, cell, _ in planned], seeds, self.store, self.jobs, None, show)
        return planned

    def with_large_population(self, label: str):
        """Return the entry of an evolutionary algorithm with the settings for long runs."""
        return replace(self.entries[label], label=f"{label}, 100 plans", keywords=LONG_RUN_SETTINGS)


def run_all(runner: Runner) -> Scores:
    """Run the four comparisons. The later ones take the algorithms that lead the first two."""
    conditions = {comparison["label"]: comparison for comparison in runner.study.comparisons}
    entries, seeds = runner.entries, runner.study.seeds
    planned = runner.run(conditions[BLACK_BOX], list(entries.values()), seeds)
    planned += runner.run(conditions[HINTED], list(entries.values()), seeds)
    scores = Scores(planned, runner.store)

    evolutionary = scores.order(HINTED, EVOLUTIONARY)[:2]
    timed = ["front-aco", *evolutionary, scores.order(HINTED, PUBLISHED)[0], "pls"]
    large = runner.with_large_population(evolutionary[0])
    planned += runner.run(conditions[EQUAL_TIME], [*map(entries.get, timed), large], seeds)

    best = ["front-aco", scores.order(BLACK_BOX, PUBLISHED)[0], "pls"]
    large = runner.with_large_population(scores.order(BLACK_BOX, EVOLUTIONARY)[0])
    long = {"label": LONG, "hints": False, "evaluations": LONG_BUDGET}
    planned += runner.run(long, [*map(entries.get, best), large], seeds[:LONG_SEEDS])
    return Scores(planned, runner.store)


def tally(outcomes: pd.Series) -> str:
    """Return the wins, ties and losses among outcomes of 1, 0 and -1."""
    return " / ".join(str((outcomes == outcome).sum()) for outcome in (1, 0, -1))


def print_ranking(scores: Scores) -> None:
    comparisons, rows = (BLACK_BOX, HINTED), []
    ranks = {comparison: scores.mean_ranks(comparison) for comparison in comparisons}
    for algorithm in sum(ranks.values()).sort_values().index:
        row = [spelling(algorithm), scores.families[algorithm]]
        for comparison in comparisons:
            outcomes = scores.outcomes(comparison).get((algorithm, BEST_EVOLUTIONARY))
            mean = scores.medians(comparison)[algorithm].clip(lower=0).mean()
            row += [f"{ranks[comparison][algorithm]:.1f}", f"{mean:.3f}"]
            row.append("" if outcomes is None else tally(outcomes))
        rows.append(row)
    columns = [name for c in comparisons for name in (f"{c}: rank", "hv_ratio", "W / T / L")]
    print_table("Against the best evolutionary algorithm", ["algorithm", "family", *columns], rows)


def print_later_comparisons(scores: Scores) -> None:
    rows = []
    for comparison in EQUAL_TIME, LONG:
        for algorithm, rank in scores.mean_ranks(comparison).sort_values().items():
            outcomes = scores.outcomes(comparison).get((algorithm, BEST_EVOLUTIONARY))
            mean = scores.medians(comparison)[algorithm].clip(lower=0).mean()
            spent = scores.spent(comparison, "evaluations")[algorithm].median()
            seconds = scores.spent(comparison, "seconds")[algorithm].median()
            row = [comparison, spelling(algorithm), f"{rank:.1f}", f"{mean:.3f}"]
            row += ["" if outcomes is None else tally(outcomes), f"{spent:,.0f}", f"{seconds:.2f}"]
            rows.append(row)
    header = ["comparison", "algorithm", "rank", "hv_ratio", "W / T / L", "evaluations", "seconds"]
    print_table("At equal time, and in long runs", header, rows)
    spent = scores.spent(EQUAL_TIME, "evaluations")
    theirs = [spent.at[i, scores.best(EQUAL_TIME, i, EVOLUTIONARY)] for i in spent.index]
    for algorithm in spent.columns:
        low, median, high = np.percentile(spent[algorithm] / theirs, [0, 50, 100])
        ratio = f"{median:.1f} ({low:.2f} to {high:.1f}) times"
        print(f"At equal time {algorithm} has {ratio} the evaluations of the {BEST_EVOLUTIONARY}.")


def print_losses(scores: Scores) -> None:
    rows = []
    for comparison in scores.comparisons:
        for name, family in {BEST_EVOLUTIONARY: EVOLUTIONARY, **RIVALS}.items():
            rival = BEST_EVOLUTIONARY if family == EVOLUTIONARY else family
            outcomes = scores.outcomes(comparison)[OURS, rival]
            ours, theirs = (scores.best_medians(comparison, f) for f in (OUR_COLONY, family))
            losses = [f"{i} ({ours[i]:.3f}, {theirs[i]:.3f})" for i in outcomes.index[outcomes < 0]]
            rows.append([comparison, name, tally(outcomes), "; ".join(losses)])
    print_table("FrontACO", ["comparison", "against", "W / T / L", "its losses"], rows)
    for comparison in scores.comparisons:
        outcomes = scores.outcomes(comparison)[PUBLISHED, BEST_EVOLUTIONARY]
        wins = ", ".join(outcomes.index[outcomes > 0]) or "none"
        print(f"{comparison}: the best published colony has {tally(outcomes)}; wins: {wins}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--out", type=Path, default=Path("results/head-to-head"))
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--seeds", type=int)
    parser.add_argument("--scale", type=float, default=1.0)
    given = parser.parse_args()
    scores = run_all(Runner(given.data.resolve(), given.out, given.jobs, given.seeds, given.scale))
    scores.runs.to_csv(given.out / "scores.csv", index=False)
    print(f"{len(scores.runs):,} runs, of {scores.runs['seconds'].sum() / 60:.1f} CPU minutes")
    print_ranking(scores)
    print_later_comparisons(scores)
    print_losses(scores)
    draw_leads(scores, given.out / "head-to-head.png")
    draw_convergence(scores, LONG, given.out / "head-to-head-long.png")
