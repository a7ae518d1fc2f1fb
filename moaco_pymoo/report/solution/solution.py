"""A problem's front, with all that a reader needs in order to choose a plan from it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from moaco_pymoo.colony.compiled import Floats, Ints
from moaco_pymoo.problems.base import TableProblem
from moaco_pymoo.problems.compromise import best_compromise, knee
from moaco_pymoo.problems.tables.writing import cell_text
from moaco_pymoo.report.solution.pooling import Pooled

MAX_PLAN_ROWS = 5_000_000  # of all plans together, which make a plans.csv of some 400 MB


@dataclass(frozen=True)
class Comparison:
    """A plan from elsewhere, and the cheapest plan of the front that is no worse in anything."""

    name: str
    x: Ints
    f: Floats
    rival: int | None  # its number, from 1
    saving: float  # of cost, by taking the rival


@dataclass(frozen=True)
class Solution:
    """Plans by ascending cost, which users know by their numbers from 1.

    Attributes:
        standing: A sentence on how the front was found and what is proven of it.
    """

    problem: TableProblem
    F: Floats
    X: Ints
    standing: str

    @cached_property
    def front(self) -> pd.DataFrame:
        objectives = dict(zip(self.problem.objectives, self.F.T, strict=True))
        return pd.DataFrame({"plan": np.arange(1, len(self.F) + 1), **objectives})

    @cached_property
    def marks(self) -> dict[str, int]:
        """The numbers of the plans worth a first look."""
        marks = {"cheapest": 0, "best compromise": best_compromise(self.F), "knee": knee(self.F)}
        for name, values in zip(self.problem.objectives[1:], self.F.T[1:], strict=True):
            marks[f"least {name.replace('_', ' ')}"] = int(values.argmin())
        return {name: row + 1 for name, row in marks.items()}

    def spread(self, most: int) -> list[int]:
        """The numbers of at most so many plans: the marked ones, and others spread evenly."""
        count, marked = len(self.F), set(self.marks.values())
        inner = marked - {1, count}
        even = np.linspace(1, count, count if count <= most else max(most - len(inner), 0))
        return sorted(marked | set(even.round().astype(int).tolist()))

    def thinned(self) -> "Solution":
        """As many of the plans as the files have room for."""
        rows = np.array(self.spread(MAX_PLAN_ROWS // self.problem.n_var)) - 1
        if len(rows) == len(self.F):
            return self
        standing = (
            f"{self.standing} The files have room for {len(rows):,} of its {len(self.F):,} "
            "plans, which are spread over the front and numbered anew."
        )
        return replace(self, F=self.F[rows], X=self.X[rows], standing=standing)

    def marks_of(self, plan: int) -> str:
        return ", ".join(name for name, marked in self.marks.items() if marked == plan)

    @cached_property
    def comparisons(self) -> list[Comparison]:
        found = []
        for name, x in self.problem.comparisons().items():
            f = self.problem.evaluate(x, return_values_of=["F"])
            rivals = np.flatnonzero((f >= self.F).all(axis=1))
            rival = int(rivals[0]) + 1 if len(rivals) else None
            found.append(Comparison(name, x, f, rival, f[0] - self.F[rival - 1, 0] if rival else 0))
        return found

    @cached_property
    def plans(self) -> Pooled:
        """The table of each plan of the front, and then of each comparison."""
        return Pooled.of(map(self.problem.plan, self._all_plans))

    @cached_property
    def summaries(self) -> dict[str, Pooled]:
        """The family's further tables on each plan, in the order of `plans`."""
        each = [self.problem.summaries(x) for x in self._all_plans]
        return {name: Pooled.of(tables[name] for tables in each) for name in each[0]}

    @cached_property
    def details(self) -> dict[str, pd.DataFrame]:
        """Tables on the problem as a whole."""
        details = self.problem.details()
        skipped = self.problem.checked.faults.skipped()
        return {**details, "unused_rows": skipped} if len(skipped) else details

    @cached_property
    def remarks(self) -> list[str]:
        return self.problem.notes

    @property
    def settings(self) -> str:
        """A sentence on the settings, such as what counts as late, if the family has any."""
        texts = [
            f"{name} {cell_text(value)}"
            for name, value in self.problem.settings.items()
            if value is not None
        ]
        return f"Settings: {', '.join(texts)}." if texts else ""

    @cached_property
    def decimals(self) -> list[int]:
        """For each objective, how many decimals tell the plans apart; money shows its cents."""
        decimals = []
        for values in self.F.T:
            whole, distinct = (values % 1 == 0).all(), len(np.unique(values))
            enough = (d for d in range(2, 9) if len(np.unique(values.round(d))) == distinct)
            decimals.append(0 if whole else next(enough, 9))
        return decimals

    def shown(self, f: Floats) -> list[str]:
        """A point's objectives as people read them."""
        texts = []
        for name, value, decimals in zip(self.problem.objectives, f, self.decimals, strict=True):
            if name == "late_fraction":
                lines = self.problem.n_var
                texts.append(f"{value:.1%} ({round(value * lines):,} of {lines:,})")
            else:
                texts.append(f"{value:,.{decimals or 2 * bool(value % 1)}f}")
        return texts

    def verdict(self, comparison: Comparison) -> str:
        """A sentence on how the front compares with a plan from elsewhere."""
        others = " or ".join(name.replace("_", " ") for name in self.problem.objectives[1:])
        if comparison.rival is None:
            return "No plan that was found is as good in every objective."
        if (comparison.f == self.F[comparison.rival - 1]).all():
            return f"It is as good as plan {comparison.rival}."
        if not comparison.saving:
            return f"Plan {comparison.rival} costs the same, with a lower {others}."
        return (
            f"Plan {comparison.rival} saves {comparison.saving:,.{max(self.decimals[0], 2)}f} "
            f"({comparison.saving / comparison.f[0]:.1%}) with no higher {others}."
        )

    @property
    def _all_plans(self) -> list[Ints]:
        return [*self.X, *(comparison.x for comparison in self.comparisons)]
