"""The traces of runs: the front and its score at checkpoints along the way."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

import numpy as np
import pandas as pd

from moaco_pymoo.core.compiled import Floats
from moaco_pymoo.core.front.dominance import front_rows
from moaco_pymoo.core.front.recorder import checkpoints, time_checkpoints
from moaco_pymoo.study.running.run import Run
from moaco_pymoo.study.scoring.indicators import INDICATORS, measure
from moaco_pymoo.study.scoring.reference import Reference

RUN_COLUMNS = ["problem", "algorithm", "seed"]
TRACE_ARRAYS = ("trace_evaluations", "trace_seconds", "trace_sizes", "trace_F")


def checkpoints_up_to(budget: float, unit: str = "evaluations") -> list[float]:
    """Return the checkpoints that are at most `budget`, in "evaluations" or in "seconds".

    Those in evaluations are 10, 15, 20, 30, 50, 70, 100, 150 and so on.
    """
    every = time_checkpoints() if unit == "seconds" else checkpoints()
    return list(takewhile(lambda checkpoint: checkpoint <= budget, every))


def score_trace(run: Run, reference: Reference, indicator: str) -> Floats:
    """Return a row for each checkpoint of a run: the evaluations, the seconds and the score.

    The seconds are NaN unless the budget was in time. A run without a trace gives no rows.
    """
    front = reference.F[:0]
    taken = 0  # the rows of `trace_F` that the front has been given
    scores: list[float] = []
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


def trace_frame(traces: dict[tuple[str, str, int], Floats], indicator: str) -> pd.DataFrame:
    """Join the results of `score_trace`, given by problem, algorithm and seed, into one table.

    It has a row for each checkpoint of each run, and a column `seconds` only if a run has them.
    """
    owners = pd.DataFrame(list(traces), columns=RUN_COLUMNS)
    owners = owners.take(np.repeat(np.arange(len(traces)), [len(t) for t in traces.values()]))
    evaluations, seconds, scores = np.concatenate([np.empty((0, 3)), *traces.values()]).T
    timed = {} if np.isnan(seconds).all() else {"seconds": seconds}
    columns = {"evaluations": evaluations.astype(int), indicator: scores, **timed}
    return owners.reset_index(drop=True).assign(**columns)


def scores_at(
    budgets: Sequence[float], unit: str, runs: pd.DataFrame, traces: pd.DataFrame, indicator: str
) -> Floats:
    """Return each run's score at each of the budgets, with a row for each row of `runs`.

    A run that ended early keeps its last score. Before its first checkpoint a run scores worst,
    and a failed run does throughout.
    """
    spent, scores = traces[unit].to_numpy(), traces[indicator].to_numpy()
    rows_of = traces.groupby(RUN_COLUMNS).indices
    found = np.empty((len(runs), len(budgets)))
    for row, run in enumerate(runs[RUN_COLUMNS].itertuples(index=False, name=None)):
        own = rows_of.get(run, [])
        n_passed = np.searchsorted(spent[own], budgets, side="right")
        found[row] = np.append(INDICATORS[indicator].worst, scores[own])[n_passed]
    return found


def cut_short(run: Run, evaluations: int) -> Run:
    """Return a run as it stood at its last checkpoint up to `evaluations`. There must be one.

    Its budget must not be in seconds. The result has no plans and no times, since its trace holds
    neither. A failed run stays as it is.
    """
    if run.error:
        return run
    n_kept = int(np.searchsorted(run.trace_evaluations, evaluations, side="right"))
    points = run.trace_F[: run.trace_sizes[n_kept - 1]]
    front = points[front_rows(points)]
    is_earlier = (run.pheromone[:, :1] <= evaluations).all(axis=1)  # column 0 has the evaluations
    return replace(
        run,
        evaluations=int(run.trace_evaluations[n_kept - 1]),
        seconds=np.nan,
        cpu_seconds=np.nan,
        F=front[np.lexsort(front.T[::-1])],
        X=np.empty((0, 0)),
        trace_evaluations=run.trace_evaluations[:n_kept],
        trace_sizes=run.trace_sizes[:n_kept],
        pheromone=run.pheromone[is_earlier],
    )
