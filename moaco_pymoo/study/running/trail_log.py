"""A few snapshots of a colony's trails over a run."""

from typing import Any

import numpy as np
import pandas as pd

from moaco_pymoo.colony.base import Colony
from moaco_pymoo.core.compiled import Floats, Ints

_SNAPSHOTS = 20
_VARIABLES, _OPTIONS = 8, 48  # about as many as a picture can show


class PheromoneLog:
    """Snapshots of a colony's trails during one run, for its first few variables.

    For permutations, an item or a position stands for a variable (see `Colony.trail_offsets`).
    """

    def __init__(self) -> None:
        """Start with no snapshots. The options to record are chosen at the first one."""
        self._snapshots: list[tuple[int, Floats]] = []
        self._variables: Ints = np.empty(0, dtype=np.int64)  # each recorded option's variable
        self._options: Ints = np.empty(0, dtype=np.int64)
        self._due = 0.0  # the fraction of the run at which the next snapshot is taken

    def observe(self, algorithm: Any, evaluations: int) -> None:
        """Take a snapshot of a colony's trails at first, and after each twentieth of its run.

        Call it after each generation, with the evaluations so far. Other algorithms are ignored.
        """
        progress = min(algorithm.termination.perc, 1.0)
        if progress < self._due or not isinstance(algorithm, Colony):
            return
        # A little less than a twentieth, so that rounding does not put a snapshot off.
        self._due = min(progress + 0.999 / _SNAPSHOTS, 1.0)
        trails = np.atleast_2d(algorithm.trails())
        if not trails.size:  # random sampling is a colony without any
            self._due = np.inf
            return
        if not self._snapshots:
            self._choose_options(np.asarray(algorithm.trail_offsets))
        if not len(self._options):  # no variable is small enough to show, so stop observing
            self._due = np.inf
        self._snapshots.append((evaluations, trails[:, self._options]))

    def table(self) -> Floats:
        """Return each option's fraction of its variable's pheromone in each snapshot.

        The first row gives each option's variable, and each further row is a snapshot. The first
        column has the evaluations. If a colony has several sets of trails, such as one for each
        objective, their fractions are averaged. A set with negative trails is first shifted up to
        start at 0. If nothing was recorded, the table is empty.
        """
        if not self._snapshots or not len(self._options):
            return np.empty((0, 0))
        evaluations, snapshots = zip(*self._snapshots, strict=True)
        trails = np.array(snapshots, dtype=float)
        trails -= np.minimum(trails.min(axis=2, keepdims=True), 0)
        together = self._variables[:, None] == self._variables
        totals = trails @ together
        even = np.broadcast_to(1 / together.sum(axis=0), trails.shape).copy()
        fractions = np.divide(trails, totals, out=even, where=totals > 0).mean(axis=1)
        return np.column_stack(
            [[0, *evaluations], np.vstack([self._variables, fractions.round(3)])]
        )

    def _choose_options(self, offsets: Ints) -> None:
        """Choose the options to record: those of the first variables that have more than one.

        At most 8 variables with 48 options in all are taken. A first variable with 49 to 480
        options is taken alone. If it has more than 480, nothing is recorded. `offsets` gives the
        index of each variable's first option.
        """
        sizes = np.diff(offsets)
        variables = np.flatnonzero(sizes > 1)[:_VARIABLES]
        fitting = np.searchsorted(np.cumsum(sizes[variables]), _OPTIONS, side="right")
        if fitting == 0 and len(variables) and sizes[variables[0]] <= 10 * _OPTIONS:
            fitting = np.intp(1)
        variables = variables[:fitting]
        self._variables = np.repeat(variables, sizes[variables])
        self._options = np.array([o for v in variables for o in range(*offsets[v : v + 2])], int)


def pheromone_frame(table: Floats) -> pd.DataFrame:
    """Return a `PheromoneLog.table` with a row for each option and a column for each snapshot."""
    if not table.size:
        return pd.DataFrame()
    variables = table[0, 1:].astype(int)
    options = np.arange(len(variables)) - np.searchsorted(variables, variables)
    return pd.DataFrame(
        table[1:, 1:].T,
        index=pd.MultiIndex.from_arrays([variables, options], names=["variable", "option"]),
        columns=pd.Index(table[1:, 0].astype(int), name="evaluations"),
    )
