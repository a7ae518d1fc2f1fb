"""A study's runs, scored."""

import copy
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from moaco_pymoo.core.compiled import Floats
from moaco_pymoo.core.front.dominance import front_rows
from moaco_pymoo.core.summary import Summarised
from moaco_pymoo.study.running.cells import run_key
from moaco_pymoo.study.running.front_files import write_fronts
from moaco_pymoo.study.running.run import Run
from moaco_pymoo.study.running.store import Store
from moaco_pymoo.study.running.trail_log import pheromone_frame
from moaco_pymoo.study.scoring.comparison import Comparison, runs_to_rank
from moaco_pymoo.study.scoring.indicators import SCORES, check_indicator, measure
from moaco_pymoo.study.scoring.known_front import KnownFront
from moaco_pymoo.study.scoring.reference import Reference
from moaco_pymoo.suggest import unknown

_RUN = ["problem", "algorithm", "seed"]
_COLUMNS = [*_RUN, "evaluations", "seconds", *SCORES, "reference", "status", "error", "hints"]
_TRACE = ("trace_evaluations", "trace_seconds", "trace_sizes", "trace_F")
_BLIND_BY_NATURE = ("nsga2", "spea2", "ibea", "random")  # when studies kept no record of hints


class Results(Summarised):
    """What `run_study` and `load_results` return.

    Attributes:
        runs: A row a run, as in runs.csv.
        traces: Each run's `hv_ratio` after so many `evaluations`, and `seconds` for time budgets.
        problems: The problems' labels, in the study's order.
        algorithms: The algorithms' labels, in the study's order.
    """

    def __init__(self, manifest: dict[str, Any], store: Store) -> None:
        self._manifest, self._store = manifest, store
        self._problems = {about["label"]: about for about in manifest["problems"]}
        self._cells = {(cell["problem"], cell["algorithm"]): cell for cell in manifest["cells"]}
        self._references: dict[str, Reference] = {}
        self._versions: set[tuple[str, str]] = set()
        self.problems: list[str] = list(self._problems)
        self.algorithms: list[str] = [about["label"] for about in manifest["algorithms"]]
        twins: dict[str, list[str]] = {}
        for label, about in self._problems.items():
            twins.setdefault(about.get("origin", label), []).append(label)
        scored: dict[tuple[str, str, int], tuple[dict[str, Any], Floats]] = {}
        # A few at a time, so that memory does not grow with the study.
        for labels in twins.values():
            scored |= self._score(labels)
        keys = [key for key in self._planned(self.problems) if key in scored]
        runs = pd.DataFrame([scored[key][0] for key in keys], columns=_COLUMNS)
        whole = "Int64" if runs["evaluations"].isna().any() else int
        self.runs = runs.astype({"onvg": "Int64", "evaluations": whole, "seconds": float})
        self.traces = _trace_frame({key: scored[key][1] for key in keys}, "hv_ratio")

    @property
    def parts(self) -> dict[str | bool | None, "Results"]:
        """The study's comparisons, by their labels or else by their value of `hints`.

        Each part is ranked on its own, and the first stands for the study.
        """
        abouts = [self._problems[label] for label in self.problems]
        keys = {about["label"]: about.get("comparison") or about.get("hints") for about in abouts}
        if len(kinds := dict.fromkeys(keys.values())) == 1:
            return dict.fromkeys(kinds, self)
        return {k: self.select(problems=[p for p in keys if keys[p] == k]) for k in kinds}

    def select(
        self, *, problems: Iterable[str] | None = None, algorithms: Iterable[str] | None = None
    ) -> "Results":
        """Some of the problems and algorithms. Their scores stay those of the whole study."""
        if problems is None and algorithms is None:
            return self
        part = copy.copy(self)
        part.problems = _chosen("problem", problems, self.problems)
        part.algorithms = _chosen("algorithm", algorithms, self.algorithms)
        part.runs, part.traces = (
            frame[frame["problem"].isin(part.problems) & frame["algorithm"].isin(part.algorithms)]
            for frame in (self.runs, self.traces)
        )
        return part

    def compare(self, indicator: str | None = None) -> Comparison:
        """Ranks, tests and effect sizes by one indicator; by default the study's own."""
        indicator = check_indicator(indicator or self._manifest["indicator"])
        return Comparison(first_part(self).runs, indicator)

    def trace(self, indicator: str) -> pd.DataFrame:
        """As `traces`, for any indicator of a front."""
        if check_indicator(indicator) == "hv_ratio":
            return self.traces
        if indicator not in SCORES:
            raise ValueError(f"{indicator} is no score of a front, so it has no trace")
        traces = {
            key: _trace(run, self._references[key[0]], indicator)
            for key, run in self._stored(self.problems, *_TRACE).items()
        }
        return _trace_frame(traces, indicator)

    def export(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write each algorithm's fronts on each problem to a file, in moocore's format."""
        cells = self.runs.groupby(["problem", "algorithm"], sort=False)["seed"]
        fronts = (
            (problem, algorithm, {seed: self.front(problem, algorithm, seed) for seed in seeds})
            for (problem, algorithm), seeds in cells
        )
        return write_fronts(Path(folder), fronts)

    def front(self, problem: str, algorithm: str, seed: int) -> pd.DataFrame:
        """A run's front, with a column an objective."""
        return self._frame(problem, self._run(problem, algorithm, seed, "F").F)

    def plans(self, problem: str, algorithm: str, seed: int) -> NDArray[Any]:
        """The x of each row of a run's front."""
        return self._run(problem, algorithm, seed, "X").X

    def pheromone(self, problem: str, algorithm: str, seed: int) -> pd.DataFrame:
        """Each option's share of its variable's trails over a run. Empty but for colonies."""
        return pheromone_frame(self._run(problem, algorithm, seed, "pheromone").pheromone)

    def reference(self, problem: str) -> pd.DataFrame:
        """The front that a problem's runs are measured against."""
        if problem not in self.problems:
            raise unknown("problem", problem, self.problems)
        return self._frame(problem, self._references[problem].F)

    def _summary(self) -> tuple[str, pd.DataFrame]:
        failed, indicator = (self.runs["status"] == "failed").sum(), self._manifest["indicator"]
        by_cell = runs_to_rank(self.runs, indicator).groupby(["problem", "algorithm"], sort=False)
        text = f"{self._manifest['title']}: {len(self.runs):,} runs, of which {failed:,} failed."
        table = by_cell[indicator].median().unstack(sort=False).round(4).rename_axis(columns=None)
        rule = ", where a failed run scores worst" if failed else ""
        return f"{text} The median {indicator}{rule}:", table.reset_index(allow_duplicates=True)

    def _frame(self, problem: str, F: Floats) -> pd.DataFrame:
        names = self._problems[problem]["objectives"]
        return pd.DataFrame(F.reshape(-1, len(names)), columns=names)

    def _run(self, problem: str, algorithm: str, seed: int, array: str) -> Run:
        if problem not in self.problems:
            raise unknown("problem", problem, self.problems)
        if algorithm not in self.algorithms:
            raise unknown("algorithm", algorithm, self.algorithms)
        run = self._store.load(run_key(self._cells[problem, algorithm], seed), array)
        if run is None:
            raise ValueError(f"there is no run of {algorithm!r} on {problem!r} with seed {seed}")
        return run

    def _planned(self, problems: list[str]) -> list[tuple[str, str, int]]:
        seeds = self._manifest["seeds"]
        return [(p, algorithm, s) for p in problems for algorithm in self.algorithms for s in seeds]

    def _stored(self, problems: list[str], *arrays: str) -> dict[tuple[str, str, int], Run]:
        return {
            key: run
            for key in self._planned(problems)
            if (run := self._store.load(run_key(self._cells[key[:2]], key[2]), *arrays))
        }

    def _score(self, twins: list[str]) -> dict[tuple[str, str, int], tuple[dict[str, Any], Floats]]:
        """One problem's runs in all comparisons, against one reference."""
        runs = self._stored(twins, "F", *_TRACE)
        known = KnownFront.from_about(self._problems[twins[0]])
        by_size = self._manifest.get("flat_scale", "size") == "size"
        reference = Reference(known, (run.F for run in runs.values()), by_size)
        self._references |= dict.fromkeys(twins, reference)
        names = {about["label"]: about["name"] for about in self._manifest["algorithms"]}
        scored, by_cpu = {}, self._manifest["clock"] == "cpu"
        for key, run in runs.items():
            self._versions |= run.versions.items()
            cell = self._cells[key[:2]]
            unrecorded = "starts" if cell["greedy_start"] else "no"
            unrecorded = unrecorded if names[key[1]] in _BLIND_BY_NATURE else "unknown"
            row = {
                **dict(zip(_RUN, key, strict=True)),
                "evaluations": run.evaluations,
                "seconds": round(run.cpu_seconds if by_cpu else run.seconds, 6),
                **({} if run.error else measure(run.F, reference)),
                "reference": reference.kind,
                "status": "failed" if run.error else "ok",
                "error": run.error,
                "hints": cell.get("hints", unrecorded),
            }
            scored[key] = row, _trace(run, reference, "hv_ratio")
        return scored


def _trace(run: Run, reference: Reference, indicator: str) -> Floats:
    """A row a checkpoint: the evaluations, the seconds and the score."""
    front, taken, scores = reference.F[:0], 0, list[float]()
    for size in run.trace_sizes:
        if size > taken:
            front = np.concatenate([front, run.trace_F[taken:size]])
            front = front[front_rows(front)]
        if size == taken and scores:
            scores.append(scores[-1])
        elif indicator == "hv_ratio":  # far quicker by itself
            scores.append(reference.hv_ratio(front))
        else:
            scores.append(measure(front, reference, [indicator])[indicator])
        taken = size
    seconds = run.trace_seconds if len(run.trace_seconds) else np.full(len(scores), np.nan)
    return np.column_stack([run.trace_evaluations, seconds, scores])


def _trace_frame(traces: dict[tuple[str, str, int], Floats], indicator: str) -> pd.DataFrame:
    owners = pd.DataFrame(list(traces), columns=_RUN)
    owners = owners.take(np.repeat(np.arange(len(traces)), [len(t) for t in traces.values()]))
    evaluations, seconds, scores = np.concatenate([np.empty((0, 3)), *traces.values()]).T
    timed = {} if np.isnan(seconds).all() else {"seconds": seconds}
    columns = {"evaluations": evaluations.astype(int), indicator: scores, **timed}
    return owners.reset_index(drop=True).assign(**columns)


def _chosen(kind: str, given: Iterable[str] | None, known: list[str]) -> list[str]:
    chosen = known if given is None else [given] if isinstance(given, str) else list(given)
    for label in chosen:
        if label not in known:
            raise unknown(kind, label, known)
    if not chosen:
        raise ValueError(f"{kind}s is empty: name at least one")
    return list(dict.fromkeys(chosen))


def first_part(results: Results) -> Results:
    """The part that stands for a study: the first that has runs."""
    return next((part for part in results.parts.values() if len(part.runs)), results)


class Provenance(NamedTuple):
    """What a report tells of how results came about."""

    manifest: dict[str, Any]
    cells: dict[tuple[str, str], dict[str, Any]]  # by problem and algorithm
    versions: list[tuple[str, str]]


def provenance_of(results: Results) -> Provenance:
    return Provenance(results._manifest, results._cells, sorted(results._versions))


def about_problem(results: Results, problem: str) -> dict[str, Any]:
    if problem not in results.problems:
        raise unknown("problem", problem, results.problems)
    return results._problems[problem]


def name_in_part(results: Results, problem: str) -> str:
    """A problem's label without that of its comparison."""
    return str(about_problem(results, problem).get("name") or problem)


def load_results(folder: str | os.PathLike[str]) -> Results:
    """Score the runs that a study has stored so far. It needs neither problems nor algorithms."""
    store = Store(folder)
    results = Results(store.read_manifest(), store)
    if results.runs.empty:
        raise ValueError(f"the study in {folder} has no finished run yet")
    return results
