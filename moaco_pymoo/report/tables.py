"""The tables of a study's report."""

from collections.abc import Callable
from dataclasses import replace
from math import comb
from typing import Any

import numpy as np
import pandas as pd

from moaco_pymoo.core.compiled import Bools, Floats
from moaco_pymoo.report.captions import budget_of, conditions, count, heading
from moaco_pymoo.report.formats import Table
from moaco_pymoo.study.scoring.comparison import Comparison, runs_to_rank
from moaco_pymoo.study.scoring.indicators import INDICATORS, SCORES
from moaco_pymoo.study.scoring.results import Results, about_problem, name_in_part, provenance_of
from moaco_pymoo.study.scoring.statistics import ALPHA, FEWEST_PROBLEMS

_CELL = ["problem", "algorithm"]
_ACROSS = 9  # algorithms that fit across a page
_MARKS = {"win": "+", "loss": "\u2212", "tie": "≈"}


def ranked_tables(
    results: Results, comparison: Comparison, control: str | None
) -> dict[str, Table]:
    """Those of problems that are ranked together, by the names of their files."""
    order = comparison.ranking["algorithm"].tolist()
    tables = {
        "ranking": Table(
            without_powerless_tests(comparison, comparison.ranking), data=comparison.ranking
        ),
        "medians": Table(
            comparison.medians[order].reset_index(allow_duplicates=True), _best(comparison, order)
        ),
        "wins-ties-losses": _wins(comparison, order),
        "pairs": Table(
            without_powerless_tests(comparison, comparison.pairs), data=comparison.pairs
        ),
        "tests-by-problem": Table(comparison.by_problem),
        "indicators": _indicators(results, order),
    }
    about = conditions(results)
    tables = {name: replace(table, caption=about) for name, table in tables.items()}
    for name in () if comparison.enough_seeds else ("wins-ties-losses", "tests-by-problem"):
        caption = f"There are too few runs for any test to be significant. {about}"
        tables[name] = replace(tables[name], caption=caption)
    tables["paper"] = _paper(results, comparison, order[0] if control is None else control)
    return {name: table for name, table in tables.items() if len(table.frame)}


def shared_tables(results: Results) -> dict[str, Table]:
    """Those of the whole study. As above, those with nothing to say are left out."""
    tables = {
        "indicators-by-problem": _by_problem(results),
        "problems": _problems(results),
        "parameters": _parameters(results),
        "failures": _failures(results),
    }
    return {name: table for name, table in tables.items() if len(table.frame)}


def without_powerless_tests(comparison: Comparison, frame: pd.DataFrame) -> pd.DataFrame:
    """A table without the columns of tests that cannot be significant in a study of this size."""
    silent = [] if comparison.enough_seeds else ["wins", "ties", "losses"]
    if len(comparison.medians) < comparison.problems_needed:
        silent += ["p_signed_rank", "p_signed_rank_holm"]
    if len(comparison.medians) < FEWEST_PROBLEMS:
        silent += ["p_friedman_holm"]
    return frame.drop(columns=silent, errors="ignore")


def _best(comparison: Comparison, order: list[str]) -> Bools:
    """The best of each row, unless all tie, beside a first column of names."""
    ranks = comparison.ranks[order].to_numpy()
    best = (ranks == ranks.min(axis=1, keepdims=True)) & (np.ptp(ranks, axis=1) > 0)[:, None]
    return np.pad(best, ((0, 0), (1, 0)))


def _paper(results: Results, comparison: Comparison, control: str) -> Table:
    """Problems by algorithms: the median, the IQR and a mark of significance."""
    order = [a for a in results.algorithms if a in comparison.medians.columns]
    order.sort(key=lambda algorithm: algorithm != control)
    tests = comparison.against(control) if control in order else comparison.by_problem[:0]
    seeds, rivals = len(provenance_of(results).manifest["seeds"]), len(order) - 1
    is_tested = len(tests) > 0 and 2 * rivals / comb(2 * seeds, seeds) < ALPHA
    marks = {(t.problem, t.algorithm): _MARKS[t.outcome] for t in tests.itertuples() if is_tested}
    rows, best = [], _best(comparison, order)
    is_close = any(
        len(set(row.round(_decimals(row)))) < len(set(row)) for row in comparison.medians.to_numpy()
    )
    for problem, medians in comparison.medians[order].iterrows():
        places = _decimals(medians.to_numpy()) + is_close
        texts = [
            f"{m:,.{places}f} ({comparison.spread(problem, a):,.{places}f})"
            for a, m in medians.items()
        ]
        cells = (f"{t} {marks.get((problem, a), '')}" for a, t in zip(order, texts, strict=True))
        rows.append([name_in_part(results, problem), *(cell.strip() for cell in cells)])
    about, budget = INDICATORS[comparison.indicator], budget_of(results)
    runs = count(seeds, "run") + f" of {budget}" * bool(budget)
    caption = (
        f"Median (IQR) of {comparison.indicator} over {runs}: {about.meaning}; "
        f"{'more' if about.sign > 0 else 'less'} is better. The best of a row is bold."
    )
    if is_tested:
        given = ([mark for (_, owner), mark in marks.items() if owner == a] for a in order)
        totals = ("/".join(str(own.count(m)) for m in _MARKS.values()) * bool(own) for own in given)
        rows.append(["/".join(_MARKS.values()), *totals])
        best = np.pad(best, ((0, 1), (0, 0)))
        caption += (
            f" The marks {', '.join(_MARKS.values())} mean significantly better than, worse than "
            f"and not different from {heading(control)} (exact Mann-Whitney test at 5%, with "
            "Holm's correction over a row)."
        )
    elif rivals:
        caption += " There are too few runs for a test."
    frame = pd.DataFrame(rows, columns=["Problem", *map(heading, order)])
    return Table(frame, best, f"{caption} {conditions(results)}", across=_ACROSS)


def _decimals(medians: Floats) -> int:
    """Those that give a row's largest value three digits."""
    size = np.abs(medians[np.isfinite(medians)]).max(initial=0) or 1
    return int(np.clip(3 - np.ceil(np.log10(size)), 0, 9))


def _wins(comparison: Comparison, order: list[str]) -> Table:
    counts = {
        (pair.algorithm, pair.rival): f"{pair.wins}/{pair.ties}/{pair.losses}"
        for pair in comparison.pairs.itertuples()
    }
    rows = [[a, *(counts.get((a, b), "") for b in order)] for a in order if counts]
    return Table(pd.DataFrame(rows, columns=["algorithm", *order]))


def _scores(results: Results) -> pd.DataFrame:
    """Failed runs have the worst scores here too, and no evaluations or time."""
    runs = runs_to_rank(results.runs, *SCORES)
    spent = runs["evaluations"].astype(float).mask(runs["status"] == "failed")
    undefined = results.runs[list(SCORES)].isna().groupby(results.runs["problem"]).transform("all")
    scores = runs[list(SCORES)].mask(undefined.loc[runs.index])
    return runs[_CELL].assign(evaluations=spent, **scores, seconds=runs["seconds"])


def _indicators(results: Results, order: list[str]) -> Table:
    means = _scores(results).groupby(_CELL).mean().groupby("algorithm").mean()
    frame = means.reindex(order).T.dropna(how="all").rename_axis("indicator")
    return Table(frame.reset_index(allow_duplicates=True))


def _by_problem(results: Results) -> Table:
    """The mean and the standard deviation over the seeds, as papers print them."""
    with np.errstate(invalid="ignore"):
        frame = _scores(results).groupby(_CELL, sort=False).agg(["mean", "std"])
    frame.columns = [name if kind == "mean" else f"{name}_std" for name, kind in frame.columns]
    return Table(frame.reset_index(), caption=conditions(results))


def _problems(results: Results) -> Table:
    cells, rows = provenance_of(results).cells, []
    by_problem = results.runs.groupby("problem")
    kinds, uses = by_problem["reference"].first(), by_problem["hints"].agg(set)
    for label in results.problems:
        about = about_problem(results, label)
        own = [cell for a in results.algorithms if (cell := cells[label, a])["budget"][0]]
        budgets = dict.fromkeys(f"{cell['budget'][1]:,.12g} {cell['budget'][0]}" for cell in own)
        read = uses.get(label, set())
        rows.append(
            {
                "problem": label,
                "data": "synthetic" if about["synthetic"] else "",
                "variables": about["variables"],
                "objectives": ", ".join(about["objectives"]),
                "reference": kinds.get(label, ""),
                "points": len(results.reference(label)),
                "budget": ", ".join(budgets),
                "repair": _share([cell["repair"] for cell in own]),
                "greedy_start": _share([cell["greedy_start"] for cell in own]),
                "hints": "unknown" if "unknown" in read else _share([use != "no" for use in read]),
                "local_search": _share([cell.get("local_search", False) for cell in own]),
            }
        )
    frame = pd.DataFrame(rows)
    return Table(
        frame.drop(columns="local_search") if set(frame["local_search"]) == {"none"} else frame
    )


def _share(flags: list[bool]) -> str:
    return "none" if not any(flags) else "all" if all(flags) else "some"


def _parameters(results: Results) -> Table:
    """A row an algorithm. The CSV file has a row a parameter, as they are stored."""
    shown, stored = _parameter_rows(results, _in_effect), _parameter_rows(results, dict)
    values = shown["value"].replace({"True": "true", "False": "false"}).str.replace("'", "")
    settings = (shown["parameter"] + " = " + values).groupby(shown["algorithm"], sort=False)
    return Table(settings.agg(", ".join).reset_index(name="parameters"), data=stored)


def _parameter_rows(results: Results, choose: Callable[..., dict[str, Any]]) -> pd.DataFrame:
    cells, rows = provenance_of(results).cells, []
    for algorithm in results.algorithms:
        values: dict[str, dict[str, None]] = {}
        for problem in results.problems:
            for name, value in choose(cells[problem, algorithm]["parameters"]).items():
                values.setdefault(name, {})[str(value)] = None
        for name, seen in values.items():
            shown = " or ".join(seen) if len(seen) <= 3 else "depends on the problem"
            rows.append((algorithm, name, shown))
    return pd.DataFrame(rows, columns=["algorithm", "parameter", "value"], dtype=str)


def _in_effect(parameters: dict[str, Any]) -> dict[str, Any]:
    """Studies stored by version 0.1 list pymoo's operators too, which ours then replaced."""
    parameters = {name: value for name, value in parameters.items() if value is not None}
    if "variation" not in parameters:
        return parameters
    return {
        name.removeprefix("variation."): value
        for name, value in parameters.items()
        if name.startswith("variation.") or name in ("pop_size", "n_offsprings", "archive_size")
    }


def _failures(results: Results) -> Table:
    runs = results.runs[results.runs["status"] == "failed"]
    counts = runs.groupby([*_CELL, "error"], sort=False)["seed"].agg(runs="size", first_seed="min")
    return Table(counts.reset_index())
