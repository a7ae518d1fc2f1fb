"""Running and scoring the configurations that are tried for one algorithm.

A *configuration* is a value for each tuned parameter, and a *trial* is one configuration with its
runs.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.study.defining.definition import Study
from moaco_pymoo.study.defining.entries import Entry
from moaco_pymoo.study.defining.precedence import merge_settings
from moaco_pymoo.study.running.cells import Cell, Instance, make_cell, run_key
from moaco_pymoo.study.running.fingerprints import Fingerprinter
from moaco_pymoo.study.running.run import Run
from moaco_pymoo.study.running.runner import run_missing
from moaco_pymoo.study.running.store import Store
from moaco_pymoo.study.scoring.indicators import INDICATORS, measure
from moaco_pymoo.study.scoring.known_front import KnownFront
from moaco_pymoo.study.scoring.reference import Reference
from moaco_pymoo.study.tuning.parameter_space import Configuration


@dataclass
class TrialRunner:
    """Carries out and stores the runs of a tuning, and reports how many are `done`.

    `progress` is called with the number of runs so far, stored ones included.
    """

    study: Study
    store: Store
    jobs: int = 1
    scheduler: str | None = None
    progress: Callable[[int], None] = lambda done: None
    fingerprinter: Fingerprinter = field(default_factory=Fingerprinter)
    done: int = 0

    def cell(self, instance: Instance, entry: Entry, configuration: Configuration) -> Cell:
        """Build the algorithm of `entry` with this configuration, for one problem.

        A ValueError is raised if the algorithm refuses the configuration.
        """
        return make_cell(
            self.study, instance, with_configuration(entry, configuration), self.fingerprinter
        )

    def carry_out(self, cells: list[Cell]) -> None:
        """Run each cell with every seed, except for the stored runs that did not fail."""

        def show(done: int, _: int) -> None:
            """Report the runs done in this call, added to those of earlier calls."""
            self.progress(self.done + done)

        run_missing(cells, self.study.seeds, self.store, self.jobs, self.scheduler, show)
        self.done += len(cells) * len(self.study.seeds)


def with_configuration(entry: Entry, configuration: Configuration) -> Entry:
    """Return an algorithm's entry with the configuration among its parameters, and no `tune`."""
    return replace(entry, keywords=merge_settings(entry.keywords, configuration), tune=None)


class Trials:
    """The configurations tried for one algorithm, with their runs on the same problems and seeds.

    A trial is known by its number in `configurations`. A configuration that the algorithm refuses
    scores worst, and so does a run that fails.
    """

    def __init__(self, runner: TrialRunner, entry: Entry, instances: list[Instance]) -> None:
        """Start with no trials, not even the algorithm as `entry` gives it. Nothing is run yet."""
        self._runner, self._entry, self._instances = runner, entry, instances
        self._seeds = runner.study.seeds
        self.configurations: list[Configuration] = []
        self.n_problems = len(instances)
        self._runs: list[dict[int, list[Run]]] = []  # by configuration, problem and seed
        self._scores: dict[int, dict[int, list[float]]] = {}  # by problem, configuration and seed

    def add(self, configurations: Sequence[Configuration]) -> Ints:
        """Add the configurations as trials, run them on every problem, and return their numbers."""
        numbers = self.enter(configurations)
        self.run(numbers, range(self.n_problems))
        return numbers

    def enter(self, configurations: Sequence[Configuration]) -> Ints:
        """Add the configurations as trials that have not run yet, and return their numbers."""
        self.configurations += configurations
        self._runs += [{} for _ in configurations]
        return np.arange(len(self.configurations) - len(configurations), len(self.configurations))

    def run(self, numbers: Ints, problem_indices: Sequence[int]) -> None:
        """Run the trials with these numbers on the problems with these indices."""
        planned = {
            (n, p): self._cell(self.configurations[n], p) for n in numbers for p in problem_indices
        }
        self._runner.carry_out([cell for cell in planned.values() if isinstance(cell, Cell)])
        for (number, problem_index), cell in planned.items():
            runs = [self._load(cell, s) if isinstance(cell, Cell) else cell for s in self._seeds]
            self._runs[number][problem_index] = runs
            self._scores.pop(problem_index, None)  # the new runs may have moved its reference front

    @property
    def signed_scores(self) -> Floats:
        """The study's indicator by configuration, problem and seed, signed so that more is better.

        It is NaN on the problems that a configuration has not run. Unless a problem's exact front
        is known, its scores may change as more trials improve the reference front.
        """
        scores = np.full((len(self.configurations), self.n_problems, len(self._seeds)), np.nan)
        for problem_index in range(self.n_problems):
            if problem_index not in self._scores:
                self._scores[problem_index] = self._score(problem_index)
            for number, by_seed in self._scores[problem_index].items():
                scores[number, problem_index] = by_seed
        return INDICATORS[self._runner.study.indicator].sign * scores

    @property
    def mean_signed_scores(self) -> Floats:
        """Each trial's mean score over the runs that it has, signed so that more is better."""
        return np.nanmean(self.signed_scores, axis=(1, 2)).round(10)

    @property
    def problems_run(self) -> Ints:
        """The number of problems that each trial has run."""
        return np.array([len(runs) for runs in self._runs])

    def ranking(self) -> Ints:
        """Return the numbers of the trials that ran every problem, the best mean score first."""
        order = (-self.mean_signed_scores).argsort(kind="stable")
        return order[self.problems_run[order] == self.n_problems]

    def pooled_points(self, numbers: Ints) -> Ints:
        """Return how many points each of these trials has on their joint front.

        The fronts are joined for each problem and seed, and the counts are summed. The trials must
        have run every problem.
        """
        counts = np.zeros(len(numbers), dtype=np.int64)
        for problem_index, instance in enumerate(self._instances):
            nothing = KnownFront(instance.known.F[:0], "none")
            for runs in zip(
                *(self._runs[number][problem_index] for number in numbers), strict=True
            ):
                pool = Reference(nothing, (run.F for run in runs))
                counts += [pool.count_among(run.F, pool.F) for run in runs]
        return counts

    def table(self) -> pd.DataFrame:
        """Return a row for each trial: its number, its parameters, its mean score and an error.

        The last two columns are the score, with its own sign, and the first error or "". The mean
        is over the problems that the trial ran, which in a race may be only some.
        """
        name = self._runner.study.indicator
        errors = [
            next((run.error for own in runs.values() for run in own if run.error), "")
            for runs in self._runs
        ]
        scores = {name: INDICATORS[name].sign * self.mean_signed_scores, "error": errors}
        settings = pd.DataFrame(self.configurations, dtype=object)
        table = pd.concat([settings, pd.DataFrame(scores)], axis=1)
        return table.rename_axis("trial").reset_index(allow_duplicates=True)

    def _cell(self, configuration: Configuration, problem_index: int) -> Cell | Run:
        """Return the cell of a configuration on one problem, or a failed run if it is refused."""
        try:
            return self._runner.cell(self._instances[problem_index], self._entry, configuration)
        except ValueError as error:
            return Run(error=str(error))

    def _load(self, cell: Cell, seed: int) -> Run:
        """Return the front, times and error of a stored run."""
        run = self._runner.store.load(run_key(cell.about, seed), "F")
        if run is None:
            raise OSError(f"a run has vanished from {self._runner.store.folder}")
        return Run(seconds=run.seconds, cpu_seconds=run.cpu_seconds, F=run.F, error=run.error)

    def _score(self, problem_index: int) -> dict[int, list[float]]:
        """Return the scores of the trials that ran this problem, by trial number and then seed.

        A ValueError is raised if the study's indicator is not defined on the problem.
        """
        study, instance = self._runner.study, self._instances[problem_index]
        runs = {
            number: own[problem_index]
            for number, own in enumerate(self._runs)
            if problem_index in own
        }
        reference = Reference(instance.known, (run.F for own in runs.values() for run in own))

        def score(run: Run) -> float:
            """Return the run's indicator with its own sign, or the worst value if it failed."""
            if run.error:
                return INDICATORS[study.indicator].worst
            if study.indicator == "seconds":
                return run.cpu_seconds if study.clock == "cpu" else run.seconds
            if study.indicator == "hv_ratio":  # far quicker than all indicators together
                return reference.hv_ratio(run.F)
            return measure(run.F, reference)[study.indicator]

        scores = {number: [score(run) for run in own] for number, own in runs.items()}
        if np.isnan(np.array(list(scores.values()), dtype=float)).any():
            raise ValueError(f"{study.indicator} is not defined on {instance.entry.label!r}")
        return scores
