"""Anytime measures: how the algorithms compare at every budget up to the study's own.

They are those of the benchmarking platforms COCO and IOHprofiler, with hv_ratio as the score.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from moaco_pymoo.core.compiled import Floats
from moaco_pymoo.study.scoring.traces import scores_at

# Ten targets for each factor of ten in the distance from 1: from 0.206 to 0.999.
TARGETS = tuple(1 - 10 ** (-k / 10) for k in range(1, 31))


class Anytime:
    """The hv_ratio of all that each run had evaluated, at a series of budgets.

    A failed run scores 0 throughout. Every problem has the same weight. The arguments `runs` and
    `traces` are those tables of `Results`.

    Attributes:
        unit: "evaluations" or "seconds".
        budgets: The checkpoints of the runs' traces, in that unit.
    """

    def __init__(
        self, runs: pd.DataFrame, traces: pd.DataFrame, unit: str, budgets: Sequence[float]
    ) -> None:
        """Look up each run's score at each of the `budgets` in its trace."""
        self.unit, self.budgets = unit, list(budgets)
        self._cells = pd.MultiIndex.from_frame(runs[["problem", "algorithm"]])
        self._scores = scores_at(budgets, unit, runs, traces, "hv_ratio")

    @cached_property
    def ranks(self) -> pd.DataFrame:
        """Each algorithm's mean rank over the problems, with a row for each budget.

        On a problem, algorithms are ranked by their median over the seeds, and 1 is the best.
        """
        medians = self._by_cell(self._scores).median()
        return self._mean_by_budget(medians.groupby("problem").rank(ascending=False))

    def ecdf(self, targets: Sequence[float] = TARGETS) -> pd.DataFrame:
        """Return the fraction of the targets that each algorithm's runs have reached, by budget.

        This is the empirical distribution of the budget needed, over all runs and targets.
        """
        reached = (self._scores[:, :, None] >= _checked(targets)).mean(axis=2)
        return self._mean_by_budget(self._by_cell(reached).mean())

    def needed(self, targets: Sequence[float] = (0.9, 0.99, 0.999)) -> pd.DataFrame:
        """Return the budget that each algorithm needs on each problem to reach each target.

        `expected` is the expected running time (ERT): what all its `runs` spent until they reached
        the target or the end of the budget, over the number of `successes`. It is infinite without
        a success. A run counts as reaching a target at the first checkpoint where it has done so.
        """
        tables = []
        for target in _checked(targets):
            reached = self._scores >= target
            is_success = reached.any(axis=1)
            spent = np.take(self.budgets, np.where(is_success, reached.argmax(axis=1), -1))
            totals = pd.DataFrame({"runs": 1, "successes": is_success, "spent": spent}, self._cells)
            totals = totals.groupby(["problem", "algorithm"], sort=False).sum()
            totals["expected"] = totals.pop("spent") / totals["successes"]
            totals.insert(0, "target", target)
            tables.append(totals)
        return pd.concat(tables).reset_index()

    @cached_property
    def area(self) -> pd.DataFrame:
        """The area under the convergence curve, with problems as rows and algorithms as columns.

        It is the mean hv_ratio over the logarithm of the budget, and then over the seeds. The
        curve keeps each checkpoint's score until the next. So 1 means that every run had the whole
        reference front from the first checkpoint on.
        """
        widths = np.diff(np.log(self.budgets))
        areas = self._scores[:, :-1] @ widths / widths.sum() if len(widths) else self._scores[:, 0]
        return self._by_cell(areas).mean()[0].unstack(sort=False)

    def _by_cell(self, values: Floats) -> "pd.api.typing.DataFrameGroupBy":
        """Group values that have a row for each run by the run's problem and algorithm."""
        return pd.DataFrame(values, self._cells).groupby(["problem", "algorithm"], sort=False)

    def _mean_by_budget(self, by_cell: pd.DataFrame) -> pd.DataFrame:
        """Average over the problems. The result has the budgets as rows, algorithms as columns.

        `by_cell` has a row for each problem and algorithm, and a column for each budget.
        """
        means = by_cell.groupby("algorithm", sort=False).mean().T
        return means.set_axis(pd.Index(self.budgets, name=self.unit))


def _checked(targets: Sequence[float]) -> Floats:
    """Return the targets as an array, and raise ValueError unless they are values of hv_ratio."""
    values = np.atleast_1d(np.asarray(targets, dtype=float))
    if not len(values) or not ((values > 0) & (values <= 1)).all():
        raise ValueError(f"targets must be values of hv_ratio above 0 and up to 1, not {targets}")
    return values
