"""Repeat the papers' experiments on some of their instances, and print Markdown tables.

    python benchmarks/papers.py [PART ...] [--out results/papers] [--jobs -1]

Each part is a built-in study, cut down. Finished runs are kept, so a second call goes on where the
first stopped, and `moaco report results/papers/PART` gives a part's full report.
"""

import argparse
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from markdown_tables import print_table

from moaco_pymoo.exact import lp_metric
from moaco_pymoo.problems import load_problem
from moaco_pymoo.problems.compromise import best_compromise
from moaco_pymoo.study import Results, Study, run_study
from moaco_pymoo.study.scoring.comparison import Comparison
from moaco_pymoo.study.scoring.statistics import ALPHA, holm, wilcoxon

MARKS = {"win": " +", "tie": "", "loss": " \N{MINUS SIGN}"}


def cut(
    name: str, problems: slice | list[str] = slice(None), without: str = "", **changes: Any
) -> Study:
    """A built-in study with ten seeds, on some of its problems and without an algorithm."""
    study = Study.from_file(name)
    if isinstance(problems, slice):
        kept = list(study.problems[problems])
    else:
        kept = [entry for entry in study.problems if entry.label in problems]
    algorithms = [entry for entry in study.algorithms if entry.label != without]
    return replace(study, problems=kept, algorithms=algorithms, **{"seeds": 10} | changes)


def against(comparison: Comparison, control: str) -> pd.DataFrame:
    """Return the tests against one control, with Holm's correction over these alone.

    A paper's claim names its control beforehand, so the other pairs are no part of the question.
    """
    tests = comparison.against(control)
    p_holm = tests.groupby("problem")["p"].transform(holm)
    side = np.where(tests["a12"] > 0.5, "win", "loss")
    return tests.assign(p_holm=p_holm, outcome=np.where(p_holm < ALPHA, side, "tie"))


def print_means(results: Results, indicators: Sequence[str], controls: Sequence[str]) -> None:
    """Mean scores, and by the first of them each algorithm against each control."""
    comparison = results.compare(indicators[0])
    means = results.runs.groupby("algorithm")[list(indicators)].mean()
    rows = {name: [name, *map(figure, means.loc[name])] for name in comparison.ranking["algorithm"]}
    header = ["algorithm", *(f"`{name}`" for name in indicators)]
    for control in controls:
        header += [f"against {control}", "p"]
        medians, tests = comparison.medians, against(comparison, control)
        others = [name for name in rows if name != control]
        p_values = holm([wilcoxon(medians[name], medians[control]) for name in others])
        for name, p in zip(others, p_values, strict=True):
            outcomes = tests.loc[tests["algorithm"] == name, "outcome"].tolist()
            rows[name] += [" / ".join(str(outcomes.count(word)) for word in MARKS), f"{p:.2g}"]
        rows[control] += ["", ""]
    print_table(f"Means on {', '.join(results.problems)}", header, rows.values())


def print_medians(results: Results, indicator: str, control: str) -> None:
    comparison = results.compare(indicator)
    marks = against(comparison, control).set_index(["problem", "algorithm"])["outcome"].map(MARKS)
    rows = (
        [f"`{problem}`", *(figure(v) + marks.get((problem, name), "") for name, v in row.items())]
        for problem, row in comparison.medians.iterrows()
    )
    title = f"Median {indicator}; a sign marks a significant win or loss against {control}"
    print_table(title, ["problem", *comparison.medians], rows)


def figure(value: float) -> str:
    return f"{value:.3f}" if value < 10 else f"{float(f'{value:.3g}'):,.10g}"


def print_bosman(results: Results) -> None:
    print_means(results, ["hv_worst", "hv_ratio"], ["c-paco", "nsga2", "random"])


def print_moncayo_2014(results: Results) -> None:
    means = results.runs.groupby("algorithm", sort=False)[
        ["evaluations", "gd_rss", "onvg_ratio", "exact_share"]
    ].mean()
    p = against(results.compare(), results.algorithms[0]).set_index("algorithm")["p_holm"]
    rows = (
        [name, *map(figure, row), f"{p[name]:.2g}" if name in p else ""]
        for name, row in means.iterrows()
    )
    print_table("Means, and p of gd_rss against the first", ["setting", *means, "p"], rows)


def print_moncayo_2016(results: Results) -> None:
    results = results.select(algorithms=["iwd", "pareto-aco", "random", "nsga2"])
    for indicator in ("hv_ratio", "gd_rss", "onvg"):
        print_medians(results, indicator, "iwd")
    print_means(results, ["hv_ratio"], ["pareto-aco", "random", "nsga2"])


def print_bagherinejad(results: Results) -> None:
    print_means(results, ["hv_ratio", "igd_plus", "onvg"], ["nsga2", "random"])


def print_errors(results: Results) -> None:
    """Table 7 of Bagherinejad and Dehghani, in which a better value is an error of 0."""
    for scale in ("range", "ideal"):
        rows = []
        for problem in results.problems:
            exact = lp_metric(load_problem(problem), p=1, scale=scale)
            if not exact.complete:
                sys.exit(f"The LP-metric's plan for {problem} is not proven: {exact.status}")
            rows.append([f"`{problem}`"])
            for name in results.algorithms:
                seeds = results.runs["seed"].unique()
                fronts = (results.front(problem, name, seed).to_numpy() for seed in seeds)
                chosen = np.array([F[best_compromise(F)] for F in fronts])
                errors = 100 * np.maximum(chosen / exact.F - 1, 0)
                cost, time = np.median(errors, axis=0)
                rows[-1].append(f"{cost:,.1f} / {time:,.1f} ({(errors < 2).all(axis=1).sum()})")
        title = f"Median % error in cost / time (runs below 2% in both), with scale={scale!r}"
        print_table(title, ["case", *results.algorithms], rows)


def print_turk(results: Results) -> None:
    print_means(results, ["hv_worst", "hv_ratio", "igd_plus"], ["nsga2", "ibea"])


def print_turk_in_full(results: Results) -> None:
    for indicator in ("hv_ratio", "igd_plus", "evaluations"):
        runs = results.runs.pivot_table(indicator, ["problem", "seed"], "algorithm", sort=False)
        rows = ([f"`{p}`", seed, *map(figure, row)] for (p, seed), row in runs.iterrows())
        print_table(f"Each run's {indicator}", ["problem", "seed", *runs], rows)


def print_published(results: Results) -> None:
    print_means(results, ["hv_ratio"], ["random", "nsga2, published"])
    print_means(results, ["igd_plus"], ["nsga2, published"])
    print_medians(results, "hv_ratio", "nsga2, published")


TABLE_7 = ["dc-small-2", "dc-small-4", "dc-small-5"]
TURK = ["inventory-01", "inventory-07", "inventory-19"]
PARTS: dict[str, tuple[Study, Callable[[Results], None]]] = {
    "published": (cut("published", slice(0, None, 4), evaluations=3000), print_published),
    "bosman": (cut("bosman-2022", slice(0, None, 2)), print_bosman),
    "moncayo-2014": (cut("moncayo-2014"), print_moncayo_2014),
    "moncayo-2016": (cut("moncayo-2016"), print_moncayo_2016),
    "bagherinejad": (cut("bagherinejad-2016", slice(0, None, 4)), print_bagherinejad),
    "lp-metric": (cut("bagherinejad-2016", TABLE_7, "random", generations=500), print_errors),
    "turk": (cut("turk-2017", TURK).scaled(evaluations=10_000), print_turk),
    "turk-full": (cut("turk-2017", TURK[:1], "random", seeds=1), print_turk_in_full),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--out", type=Path, default="results/papers", help="the folder of runs")
    parser.add_argument("--jobs", type=int, default=-1)
    arguments = parser.parse_args()
    for part in set(arguments.parts) - set(PARTS):
        parser.error(f"{part} is not one of {', '.join(PARTS)}")
    for part in arguments.parts or PARTS:
        study, print_tables = PARTS[part]
        results = run_study(study, arguments.out / part, jobs=arguments.jobs)
        if len(errors := results.runs.loc[results.runs["status"] != "ok", "error"]):
            sys.exit(f"A run of {part} failed: {errors.iloc[0]}")
        print(f"\n## {part}")
        print_tables(results)


if __name__ == "__main__":
    main()
