"""A study's runs, scored, and what a report may ask about them.

A function here whose first argument is `results` serves the report, and is not for users.
"""

import copy
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from numpy.typing import NDArray

from moaco_pymoo.core import checks
from moaco_pymoo.core.compiled import Floats
from moaco_pymoo.core.summary import Summarised
from moaco_pymoo.study.defining.algorithm_families import family_of
from moaco_pymoo.study.running.cells import run_key
from moaco_pymoo.study.running.front_files import write_fronts
from moaco_pymoo.study.running.run import Run
from moaco_pymoo.study.running.store import Store
from moaco_pymoo.study.running.trail_log import pheromone_frame
from moaco_pymoo.study.scoring.anytime import Anytime
from moaco_pymoo.study.scoring.budgets import (
    Budget,
    Budgets,
    common_checkpoints,
    nearest_cut,
    traced_algorithms,
)
from moaco_pymoo.study.scoring.comparison import Comparison, runs_to_rank
from moaco_pymoo.study.scoring.indicators import INDICATORS, SCORES, check_indicator
from moaco_pymoo.study.scoring.known_front import KnownFront
from moaco_pymoo.study.scoring.reference import Reference
from moaco_pymoo.study.scoring.run_table import run_table, scored_row
from moaco_pymoo.study.scoring.traces import TRACE_ARRAYS, cut_short, score_trace, trace_frame
from moaco_pymoo.suggest import unknown

_RunKey = tuple[str, str, int]  # a problem, an algorithm and a seed


class Results(Summarised):
    """What `run_study` and `load_results` return.

    Attributes:
        runs: A row for each run, as in runs.csv.
        traces: Each run's `hv_ratio` after so many `evaluations`, and `seconds` for time budgets.
            It scores all that the run had evaluated, whatever the study's `score` is.
        problems: The problems' labels, in the study's order or in that given to `select`.
        algorithms: The algorithms' labels, in the study's order or in that given to `select`.
    """

    def __init__(self, manifest: dict[str, Any], store: Store) -> None:
        """Read the manifest's runs from the store and score them. Missing runs are left out."""
        self._manifest, self._store = manifest, store
        self._problems = {about["label"]: about for about in manifest["problems"]}
        self._cells = {(cell["problem"], cell["algorithm"]): cell for cell in manifest["cells"]}
        self._references: dict[str, Reference] = {}
        self._versions: set[tuple[str, str]] = set()
        self._cut_at: int | None = None
        self.problems: list[str] = list(self._problems)
        self.algorithms: list[str] = [about["label"] for about in manifest["algorithms"]]
        self._score_runs()

    @property
    def parts(self) -> dict[str | bool | None, "Results"]:
        """The results of each comparison, by its label or else by its value of `hints`.

        Each is ranked on its own. A study of one comparison gives `self` as the only value.
        """
        abouts = [self._problems[label] for label in self.problems]
        keys = {about["label"]: about.get("comparison") or about.get("hints") for about in abouts}
        if len(distinct := dict.fromkeys(keys.values())) == 1:
            return dict.fromkeys(distinct, self)
        return {k: self.select(problems=[p for p in keys if keys[p] == k]) for k in distinct}

    @property
    def families(self) -> dict[str, str]:
        """Each algorithm's family, such as "published colonies", by the algorithm's label."""
        every = {
            about["label"]: about.get("family") or family_of(about["name"])
            for about in self._manifest["algorithms"]
        }
        return {label: every[label] for label in self.algorithms}

    def select(
        self, *, problems: Iterable[str] | None = None, algorithms: Iterable[str] | None = None
    ) -> "Results":
        """Return the results of the problems and algorithms with these labels. None keeps all.

        The runs are not scored again, so the reference fronts are those of the whole study.
        """
        if problems is None and algorithms is None:
            return self
        some = copy.copy(self)
        some.problems = _chosen_labels("problem", problems, self.problems)
        some.algorithms = _chosen_labels("algorithm", algorithms, self.algorithms)
        some.runs, some.traces = (
            frame[frame["problem"].isin(some.problems) & frame["algorithm"].isin(some.algorithms)]
            for frame in (self.runs, self.traces)
        )
        return some

    def at(self, evaluations: int) -> "Results":
        """Return the results as they stood after that many evaluations of each run.

        All that a run had evaluated by then is scored, against the same reference fronts. These
        results have neither plans nor times. A trace has checkpoints at 10, 15, 20, 30, 50, 70,
        100, 150 and so on, so another number is rounded down, unless it is the budget of all those
        runs. A problem is left out if any algorithm's budget on it is smaller or in seconds, and so
        are other tools' runs. Rounding and leaving out give warnings. A ValueError is raised if no
        problem is left, or if the number cannot be rounded down because it is below 10.
        """
        checks.count("evaluations", evaluations, 1)
        nearest = nearest_cut(budgets_of(self), self.runs, evaluations)
        cut = self.select(problems=nearest.problems, algorithms=nearest.algorithms)
        cut._cut_at = nearest.evaluations
        budget = {"budget": ["evaluations", nearest.evaluations]}
        cut._cells = {pair: cell | budget for pair, cell in self._cells.items()}
        cut._score_runs()
        return cut

    def compare(self, indicator: str | None = None, *, margin: float | None = None) -> Comparison:
        """Return the ranks, tests and effect sizes by one indicator; by default the study's own.

        A difference in medians of at most `margin` is no win. It is by default the study's margin
        for its own indicator, or else the indicator's usual one. A study that was stored before
        version 0.3 has a default of 0.

        In a study of several comparisons, only the first that has runs is ranked. See `parts`.
        """
        indicator = check_indicator(indicator or self._manifest["indicator"])
        if margin is None and "margin" not in self._manifest:
            margin = 0.0  # studies stored before version 0.3 keep their verdicts
        elif margin is None and indicator == self._manifest["indicator"]:
            margin = self._manifest["margin"]
        margin = INDICATORS[indicator].margin if margin is None else checks.number("margin", margin)
        return Comparison(first_comparison(self).runs, indicator, margin)

    def anytime(self) -> Anytime:
        """Return the anytime measures: ranks by budget, targets reached and areas under curves.

        They go up to the last checkpoint that is within every run's budget. Other tools' runs are
        left out. Only the problems that `compare` ranks count, so only those of one comparison. A
        ValueError is raised if there are no traces, or if they have no checkpoint in common.
        """
        first = first_comparison(self)
        traced = first.select(algorithms=traced_algorithms(budgets_of(first)))
        ranked = traced.select(problems=traced.compare("hv_ratio").medians.index)
        if ranked.traces.empty:
            raise ValueError("every run failed, so there are no traces")
        unit, checkpoints = common_checkpoints(budgets_of(ranked), ranked.runs)
        return Anytime(ranked.runs, ranked.traces, unit, checkpoints)

    def trace(self, indicator: str) -> pd.DataFrame:
        """Return a table like `traces` for any indicator of a front.

        An unknown indicator, or one that does not score a front, raises a ValueError.
        """
        if check_indicator(indicator) == "hv_ratio":
            return self.traces
        if indicator not in SCORES:
            raise ValueError(f"{indicator} is not a score of a front, so it has no trace")
        traces = {
            (problem, algorithm, seed): score_trace(run, self._references[problem], indicator)
            for (problem, algorithm, seed), run in self._stored_runs(self.problems).items()
        }
        return trace_frame(traces, indicator)

    def export(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write each algorithm's fronts on each problem in moocore's format; return the paths.

        A failed run is written as one without a feasible plan. Files of these names are replaced.
        """
        cells = self.runs.groupby(["problem", "algorithm"], sort=False)["seed"]
        fronts = (
            (problem, algorithm, {seed: self.front(problem, algorithm, seed) for seed in seeds})
            for (problem, algorithm), seeds in cells
        )
        return write_fronts(Path(folder), fronts)

    def front(self, problem: str, algorithm: str, seed: int) -> pd.DataFrame:
        """Return a run's front, with a column for each objective. Maximised ones are negated.

        The table is empty if the run failed or found no feasible plan.
        """
        return self._as_table(problem, self._run(problem, algorithm, seed, "F").F)

    def plans(self, problem: str, algorithm: str, seed: int) -> NDArray[Any]:
        """Return the plan of each row of a run's front. Results from `at` raise a ValueError.

        The array is empty for a failed run, and for another tool's.
        """
        if self._cut_at is not None:
            raise ValueError("only the plans of a run's final front are stored")
        return self._run(problem, algorithm, seed, "X").X

    def pheromone(self, problem: str, algorithm: str, seed: int) -> pd.DataFrame:
        """Return each option's fraction of its variable's pheromone during a colony's run.

        A row is an option of one of the first few variables, and a column is a snapshot. The table
        is empty if no trails were recorded, as for an algorithm that is no colony.
        """
        return pheromone_frame(self._run(problem, algorithm, seed, "pheromone").pheromone)

    def reference(self, problem: str) -> pd.DataFrame:
        """Return the front that a problem's runs are measured against."""
        if problem not in self.problems:
            raise unknown("problem", problem, self.problems)
        return self._as_table(problem, self._references[problem].F)

    def _summary(self) -> tuple[str, pd.DataFrame]:
        """Return the sentence and the table of medians that `print` and notebooks show."""
        failed, indicator = (self.runs["status"] == "failed").sum(), self._manifest["indicator"]
        by_cell = runs_to_rank(self.runs, indicator).groupby(["problem", "algorithm"], sort=False)
        text = f"{self._manifest['title']}: {len(self.runs):,} runs, of which {failed:,} failed."
        table = by_cell[indicator].median().unstack(sort=False).round(4).rename_axis(columns=None)
        rule = ", where a failed run scores worst" if failed else ""
        return f"{text} The median {indicator}{rule}:", table.reset_index(allow_duplicates=True)

    def _as_table(self, problem: str, F: Floats) -> pd.DataFrame:
        """Return points with the names of the problem's objectives as columns."""
        names = self._problems[problem]["objectives"]
        return pd.DataFrame(F.reshape(-1, len(names)), columns=names)

    def _run(self, problem: str, algorithm: str, seed: int, array: str) -> Run:
        """Return a stored run with the named array, or raise ValueError if there is no such run."""
        if problem not in self.problems:
            raise unknown("problem", problem, self.problems)
        if algorithm not in self.algorithms:
            raise unknown("algorithm", algorithm, self.algorithms)
        if (run := self._load(problem, algorithm, seed, array)) is None:
            raise ValueError(f"there is no run of {algorithm!r} on {problem!r} with seed {seed}")
        return run

    def _load(self, problem: str, algorithm: str, seed: int, *arrays: str) -> Run | None:
        """Read these arrays of a run, or return None if it is not stored.

        The run is cut short if the results are those of a smaller budget.
        """
        key = run_key(self._cells[problem, algorithm], seed)
        if self._cut_at is None:
            return self._store.load(key, *arrays)
        run = self._store.load(key, *arrays, *TRACE_ARRAYS)
        return run and cut_short(run, self._cut_at)

    def _planned_runs(self, problems: list[str]) -> list[_RunKey]:
        """Return the problem, algorithm and seed of each run on these problems, done or not."""
        seeds = self._manifest["seeds"]
        return [(p, algorithm, s) for p in problems for algorithm in self.algorithms for s in seeds]

    def _stored_runs(self, problems: list[str]) -> dict[_RunKey, Run]:
        """Read the front and the trace of each stored run on these problems, failed ones too."""
        runs = {key: self._load(*key, "F", *TRACE_ARRAYS) for key in self._planned_runs(problems)}
        return {key: run for key, run in runs.items() if run}

    def _score_runs(self) -> None:
        """Fill `runs`, `traces` and the reference fronts, reading one problem's runs at a time."""
        labels_by_origin: dict[str, list[str]] = {}
        for label in self.problems:  # a problem has a label in each comparison
            origin = self._problems[label].get("origin", label)
            labels_by_origin.setdefault(origin, []).append(label)
        rows, traces = {}, {}
        for labels in labels_by_origin.values():
            runs = self._stored_runs(labels)
            fronts = [run.F for run in runs.values()]
            if self._cut_at is None:
                known = KnownFront.from_about(self._problems[labels[0]])
                by_size = self._manifest.get("flat_scale", "size") == "size"
                reference = Reference(known, fronts, by_size)
            else:
                reference = self._references[labels[0]].for_runs(fronts)
            self._references = self._references | dict.fromkeys(labels, reference)
            for key, run in runs.items():
                problem, algorithm, seed = key
                cell = self._cells[problem, algorithm]
                self._versions |= run.versions.items()
                rows[key] = scored_row(run, seed, cell, self._manifest, reference)
                traces[key] = score_trace(run, reference, "hv_ratio")
        keys = [key for key in self._planned_runs(self.problems) if key in rows]
        self.runs = run_table([rows[key] for key in keys])
        self.traces = trace_frame({key: traces[key] for key in keys}, "hv_ratio")


def _chosen_labels(noun: str, given: Iterable[str] | None, known: list[str]) -> list[str]:
    """Return the `given` labels once each, or all `known` ones for None.

    An unknown label or an empty list raises a ValueError, which calls the labels `noun`s.
    """
    given = known if given is None else given
    chosen = [given] if isinstance(given, str) else list(given)
    for label in chosen:
        if label not in known:
            raise unknown(noun, label, known)
    if not chosen:
        raise ValueError(f"{noun}s is empty: name at least one")
    return list(dict.fromkeys(chosen))


def budgets_of(results: Results) -> Budgets:
    """Return the budget of each algorithm on each problem."""
    return {(p, a): budget_of(results, p, a) for p in results.problems for a in results.algorithms}


def budget_of(results: Results, problem: str, algorithm: str) -> Budget:
    """Return the budget of an algorithm's runs on a problem."""
    return Budget(*results._cells[problem, algorithm]["budget"])


def started_comparisons(results: Results) -> dict[str | bool | None, Results]:
    """Return those of `results.parts` that have any runs, or all of them if none has."""
    return {key: own for key, own in results.parts.items() if len(own.runs)} or results.parts


def first_comparison(results: Results) -> Results:
    """Return the first of the study's comparisons that has any runs, or else `results` itself."""
    return next((own for own in results.parts.values() if len(own.runs)), results)


class Provenance(NamedTuple):
    """How results came about, for the captions and the setup section of a report.

    Attributes:
        cells: The settings of every cell of the study, by problem and algorithm.
        versions: The name and the version of each library that the runs used.
        cut_at: The evaluations at which `Results.at` cut the runs short, or None.
    """

    manifest: dict[str, Any]
    cells: dict[tuple[str, str], dict[str, Any]]
    versions: list[tuple[str, str]]
    cut_at: int | None


def provenance_of(results: Results) -> Provenance:
    """Return the manifest, the settings and the library versions behind the results."""
    return Provenance(results._manifest, results._cells, sorted(results._versions), results._cut_at)


def about_problem(results: Results, problem: str) -> dict[str, Any]:
    """Return a problem's description in the manifest: its size, objectives and known front."""
    if problem not in results.problems:
        raise unknown("problem", problem, results.problems)
    return results._problems[problem]


def name_in_comparison(results: Results, problem: str) -> str:
    """Return a problem's label without the ending that names its comparison."""
    return str(about_problem(results, problem).get("name") or problem)


def load_results(folder: str | os.PathLike[str]) -> Results:
    """Score the runs that a study has stored so far. It needs neither problems nor algorithms.

    A ValueError is raised if the folder holds no study, or no run yet.
    """
    store = Store(folder)
    results = Results(store.read_manifest(), store)
    if results.runs.empty:
        raise ValueError(f"the study in {folder} has no finished run yet")
    return results
