"""The tables of a study's report."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from moaco_pymoo.core.compiled import Bools, Floats
from moaco_pymoo.report.captions import budget_in_words, conditions, count, names_of
from moaco_pymoo.report.finding import what_wins
from moaco_pymoo.report.formats import Table
from moaco_pymoo.study.scoring.anytime import Anytime
from moaco_pymoo.study.scoring.comparison import Comparison, runs_to_rank
from moaco_pymoo.study.scoring.indicators import INDICATORS, SCORES
from moaco_pymoo.study.scoring.results import (
    Results,
    about_problem,
    budget_of,
    name_in_comparison,
    provenance_of,
)
from moaco_pymoo.study.scoring.statistics import FEWEST_PROBLEMS

_CELL = ["problem", "algorithm"]
_SIGNS = {"win": "+", "loss": "\u2212", "tie": "≈"}
_SOME_FAILED = "†"


def ranked_tables(
    results: Results, comparison: Comparison, anytime: Anytime | None, control: str | None
) -> dict[str, Table]:
    """Return the tables of one comparison, by the names of their files. Empty ones are left out.

    The table "paper" is laid out for publication. It tests each algorithm against `control`, which
    is by default the first in rank. There are no tables by budget if `anytime` is None.
    """
    order = comparison.ranking["algorithm"].tolist()
    tables = {
        "ranking": Table(
            without_powerless_tests(comparison, comparison.ranking), data=comparison.ranking
        ),
        "medians": Table(
            comparison.medians[order].reset_index(allow_duplicates=True),
            _best_cells(comparison, order),
        ),
        "wins-ties-losses": _wins_table(comparison, order),
        "pairs": Table(
            without_powerless_tests(comparison, comparison.pairs), data=comparison.pairs
        ),
        "tests-by-problem": Table(comparison.by_problem),
        "indicators": _indicators_table(results, order),
        **(_anytime_tables(anytime) if anytime else {}),
    }
    about = conditions(results)
    tables = {name: replace(spelled(t, results), caption=about) for name, t in tables.items()}
    if not comparison.enough_seeds:
        caption = f"{_sentence_on_too_few_runs(comparison)} {about}"
        for name in ("wins-ties-losses", "tests-by-problem"):
            tables[name] = replace(tables[name], caption=caption)
    tables["paper"] = _paper_table(results, comparison, order[0] if control is None else control)
    return {name: table for name, table in tables.items() if len(table.frame)}


def shared_tables(results: Results) -> dict[str, Table]:
    """Return the whole study's tables by the names of their files. Empty ones are left out."""
    tables = {
        "indicators-by-problem": _indicators_by_problem(results),
        "problems": _problems_table(results),
        "parameters": _parameters_table(results),
        "failures": _failures_table(results),
    }
    return {name: spelled(table, results) for name, table in tables.items() if len(table.frame)}


def spelled(table: Table, results: Results) -> Table:
    """Return the table with algorithms' names as papers spell them. Its CSV keeps the labels."""
    names, frame = names_of(results), table.frame.copy()
    for position, column in enumerate(frame.columns):
        if column in ("algorithm", "rival"):
            frame.isetitem(position, [names.get(cell, cell) for cell in frame.iloc[:, position]])
    data = table.frame if table.data is None else table.data
    return replace(table, frame=frame.rename(columns=names), data=data)


def without_powerless_tests(comparison: Comparison, frame: pd.DataFrame) -> pd.DataFrame:
    """Return a copy without the columns of tests that have too few seeds or problems."""
    powerless = [] if comparison.enough_seeds else ["wins", "ties", "losses"]
    if len(comparison.medians) < comparison.problems_needed:
        powerless += ["p_signed_rank", "p_signed_rank_holm"]
    if len(comparison.medians) < FEWEST_PROBLEMS:
        powerless += ["p_friedman_holm"]
    return frame.drop(columns=powerless, errors="ignore")


def _sentence_on_too_few_runs(comparison: Comparison) -> str:
    """Return the caption's sentence for a study with too few seeds to test on one problem."""
    return (
        f"There are too few runs for a test, which needs {comparison.seeds_needed} seeds or more."
    )


def _best_cells(comparison: Comparison, order: list[str]) -> Bools:
    """Return which cells are bold: the best of each problem's row, unless all tie.

    The columns are one for the problems' names, and then the algorithms in `order`.
    """
    ranks = comparison.ranks[order].to_numpy()
    best = (ranks == ranks.min(axis=1, keepdims=True)) & (np.ptp(ranks, axis=1) > 0)[:, None]
    return np.pad(best, ((0, 0), (1, 0)))


def _paper_table(results: Results, comparison: Comparison, control: str) -> Table:
    """Return a table of problems by algorithms, with entries such as "median (IQR) +".

    The sign is a win, a loss or a tie against `control`, whose column comes first and has no signs.
    A last row counts the signs. There are no signs unless `comparison.enough_seeds` is true. IQR is
    the interquartile range.
    """
    order = [a for a in results.algorithms if a in comparison.medians.columns]
    order.sort(key=lambda algorithm: algorithm != control)
    tests = comparison.by_problem[comparison.by_problem["rival"] == control]
    tests = tests if comparison.enough_seeds else tests[:0]
    signs = {(test.problem, test.algorithm): _SIGNS[test.outcome] for test in tests.itertuples()}
    texts = _medians_as_text(results, comparison)
    rows = [
        [name_in_comparison(results, p), *(f"{texts[p, a]} {signs.get((p, a), '')}" for a in order)]
        for p in comparison.medians.index
    ]
    best, names = _best_cells(comparison, order), names_of(results)
    about, budget = INDICATORS[comparison.indicator], budget_in_words(results)
    runs = count(len(provenance_of(results).manifest["seeds"]), "run")
    caption = [
        f"Median (IQR) of {comparison.indicator} over {runs}{f' of {budget}' if budget else ''}: "
        f"{about.meaning}; {'more' if about.sign > 0 else 'less'} is better.",
        "The best of a row is bold.",
    ]
    if signs:
        outcomes = [tests.loc[tests["algorithm"] == a, "outcome"].tolist() for a in order[1:]]
        totals = ["/".join(str(own.count(outcome)) for outcome in _SIGNS) for own in outcomes]
        rows.append(["/".join(_SIGNS.values()), "", *totals])
        best = np.pad(best, ((0, 1), (0, 0)))
        meaning = f"mean a win, a loss and a tie against {names[control]}."
        caption += [f"The signs {', '.join(_SIGNS.values())} {meaning}", what_wins(comparison)]
    elif len(order) > 1:
        caption.append(_sentence_on_too_few_runs(comparison))
    if any(text.endswith(_SOME_FAILED) for text in texts.values()):
        caption.append(f"{_SOME_FAILED} Some of these runs failed.")
    frame = pd.DataFrame(rows, columns=["Problem", *(names[a] for a in order)])
    return Table(frame.map(str.strip), best, " ".join([*caption, conditions(results)]))


def _medians_as_text(results: Results, comparison: Comparison) -> dict[tuple[str, str], str]:
    """Return the text "median (IQR)" by problem and algorithm.

    Where half of the runs or more failed, the median is no score, and the text counts the failures.
    Where fewer failed, it ends in a dagger.
    """
    runs = results.runs
    failures = (runs["status"] == "failed").groupby([runs["problem"], runs["algorithm"]])
    n_failed, n_runs = failures.sum().to_dict(), failures.size().to_dict()
    rows = comparison.medians.to_numpy()
    # One more decimal is shown if two different medians of a problem would look the same.
    needs_a_digit = any(len(set(row.round(_decimals(row)))) < len(set(row)) for row in rows)
    texts = {}
    for problem, medians in comparison.medians.iterrows():
        places = _decimals(medians.to_numpy()) + (1 if needs_a_digit else 0)
        for algorithm, median in medians.items():
            failed, total = n_failed[problem, algorithm], n_runs[problem, algorithm]
            text = f"{median:,.{places}f} ({comparison.spread(problem, algorithm):,.{places}f})"
            if 2 * failed >= total:
                text = "failed" if failed == total else f"{failed} of {total} failed"
            elif failed:
                text += _SOME_FAILED
            texts[problem, algorithm] = text
    return texts


def _anytime_tables(anytime: Anytime) -> dict[str, Table]:
    """Return a summary of the anytime measures, the ranks by budget, and the budgets to targets."""
    needed, unit = anytime.needed(), anytime.unit
    summary = pd.DataFrame(
        {"area": anytime.area.mean(), "targets_reached": anytime.ecdf().iloc[-1]}
    )
    for target, rows in needed.groupby("target"):
        # The expected running time of all problems together: all that was spent, for each success.
        failures = (rows["runs"] - rows["successes"]) * anytime.budgets[-1]
        spent = (rows["expected"] * rows["successes"]).where(rows["successes"] > 0, failures)
        totals = rows.assign(spent=spent).groupby("algorithm")[["spent", "successes"]].sum()
        summary[f"{unit} to {target:g}"] = totals["spent"] / totals["successes"]
    summary = summary.sort_values("area", ascending=False, kind="stable").rename_axis("algorithm")
    return {
        "anytime": Table(summary.reset_index()),
        "rank-by-budget": Table(anytime.ranks.reset_index(allow_duplicates=True)),
        "budget-to-target": Table(needed.rename(columns={"expected": f"expected_{unit}"})),
    }


def _decimals(medians: Floats) -> int:
    """Return the decimals, from 0 to 9, that give the largest finite median about three digits."""
    size = np.abs(medians[np.isfinite(medians)]).max(initial=0) or 1
    return int(np.clip(3 - np.ceil(np.log10(size)), 0, 9))


def _wins_table(comparison: Comparison, order: list[str]) -> Table:
    """Return each algorithm's wins, ties and losses against each rival; no rows without rivals."""
    counts = {
        (pair.algorithm, pair.rival): f"{pair.wins}/{pair.ties}/{pair.losses}"
        for pair in comparison.pairs.itertuples()
    }
    rows = [[a, *(counts.get((a, b), "") for b in order)] for a in order if counts]
    return Table(pd.DataFrame(rows, columns=["algorithm", *order]))


def _run_scores(results: Results) -> pd.DataFrame:
    """Return every indicator of every run. A failed run scores worst, and has no evaluations.

    A problem on which every run failed is left out. An indicator that no run on a problem has stays
    NaN there.
    """
    runs = runs_to_rank(results.runs, *SCORES)
    spent = runs["evaluations"].astype(float).mask(runs["status"] == "failed")
    undefined = results.runs[list(SCORES)].isna().groupby(results.runs["problem"]).transform("all")
    scores = runs[list(SCORES)].mask(undefined.loc[runs.index])
    return runs[_CELL].assign(evaluations=spent, **scores, seconds=runs["seconds"])


def _indicators_table(results: Results, order: list[str]) -> Table:
    """Return each indicator's mean over the seeds and then the problems, in a row of its own.

    The columns are the algorithms in `order`.
    """
    means = _run_scores(results).groupby(_CELL).mean().groupby("algorithm").mean()
    frame = means.reindex(order).T.dropna(how="all").rename_axis("indicator")
    return Table(frame.reset_index(allow_duplicates=True))


def _indicators_by_problem(results: Results) -> Table:
    """Return each indicator's mean and standard deviation, for each problem and algorithm."""
    with np.errstate(invalid="ignore"):
        frame = _run_scores(results).groupby(_CELL, sort=False).agg(["mean", "std"])
    frame.columns = [name if how == "mean" else f"{name}_std" for name, how in frame.columns]
    return Table(frame.reset_index(), caption=conditions(results))


def _problems_table(results: Results) -> Table:
    """Return each problem's size, reference front and budget, and who had its repair and hints."""
    cells = provenance_of(results).cells
    rows = []
    by_problem = results.runs.groupby("problem")
    reference_kinds, uses = by_problem["reference"].first(), by_problem["hints"].agg(set)
    for label in results.problems:
        about = about_problem(results, label)
        run_here = [a for a in results.algorithms if budget_of(results, label, a).unit]
        own = [cells[label, algorithm] for algorithm in run_here]
        budgets = dict.fromkeys(budget_of(results, label, algorithm) for algorithm in run_here)
        read = uses.get(label, set())
        rows.append(
            {
                "problem": label,
                "data": "synthetic" if about["synthetic"] else "",
                "variables": about["variables"],
                "objectives": ", ".join(about["objectives"]),
                "reference": reference_kinds.get(label, ""),
                "points": len(results.reference(label)),
                "budget": ", ".join(f"{amount:,.12g} {unit}" for unit, amount in budgets),
                "repair": _all_some_or_none([cell["repair"] for cell in own]),
                "greedy_start": _all_some_or_none([cell["greedy_start"] for cell in own]),
                "hints": "unknown"
                if "unknown" in read
                else _all_some_or_none([use != "no" for use in read]),
                "local_search": _all_some_or_none(
                    [cell.get("local_search", False) for cell in own]
                ),
            }
        )
    frame = pd.DataFrame(rows)
    return Table(
        frame.drop(columns="local_search") if set(frame["local_search"]) == {"none"} else frame
    )


def _all_some_or_none(values: list[bool]) -> str:
    """Return "all", "some" or "none", by how many values are true. An empty list gives "none"."""
    if not any(values):
        return "none"
    return "all" if all(values) else "some"


def _parameters_table(results: Results) -> Table:
    """Return a row for each algorithm that had parameters in effect, which lists them.

    The CSV file has a row for every stored parameter instead, whether or not it was in effect.
    """
    shown, stored = _parameter_rows(results, _in_effect), _parameter_rows(results, dict)
    values = shown["value"].replace({"True": "true", "False": "false"}).str.replace("'", "")
    settings = (shown["parameter"] + " = " + values).groupby(shown["algorithm"], sort=False)
    return Table(settings.agg(", ".join).reset_index(name="parameters"), data=stored)


def _parameter_rows(results: Results, choose: Callable[..., dict[str, Any]]) -> pd.DataFrame:
    """Return a row for each algorithm and parameter, with its values over the problems.

    `choose` takes the stored parameters of one problem, and returns those to show. Up to three
    different values are joined by "or", and more become "depends on the problem".
    """
    cells = provenance_of(results).cells
    rows = []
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
    """Return the stored parameters without those that are None or were never used.

    Studies stored by version 0.1 also list operators of pymoo's, which ours then replaced. Of such
    an algorithm, only the parameters of its `variation` are kept, without the prefix `variation.`,
    and `pop_size`, `n_offsprings` and `archive_size`.
    """
    parameters = {name: value for name, value in parameters.items() if value is not None}
    if "variation" not in parameters:
        return parameters
    return {
        name.removeprefix("variation."): value
        for name, value in parameters.items()
        if name.startswith("variation.") or name in ("pop_size", "n_offsprings", "archive_size")
    }


def _failures_table(results: Results) -> Table:
    """Return each error of each problem and algorithm, with its count and its first seed."""
    runs = results.runs[results.runs["status"] == "failed"]
    counts = runs.groupby([*_CELL, "error"], sort=False)["seed"].agg(runs="size", first_seed="min")
    return Table(counts.reset_index())
