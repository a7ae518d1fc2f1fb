"""A problem's front, with all that a reader needs in order to choose a plan from it.

A value's *natural sign* is the one that it has before a maximised objective is negated for F. A
*plain* problem is a pymoo problem that does not describe its own plans. The *highlighted* plans are
those with a label. A *comparison* here is a plan from elsewhere, such as what was really bought,
set beside the front.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from pymoo.core.problem import Problem

from moaco_pymoo.core.compiled import Bools, Floats, Ints
from moaco_pymoo.core.summary import Summarised
from moaco_pymoo.problems.described import Described, described
from moaco_pymoo.solution import comparing
from moaco_pymoo.solution.figures import Measure, measures, tidy, tidy_table
from moaco_pymoo.solution.labels import COMPROMISE, check_orders, label_named, labelled_plans
from moaco_pymoo.solution.pooling import Pooled
from moaco_pymoo.tables.faults import WARNING
from moaco_pymoo.tables.writing import cell_text

if TYPE_CHECKING:
    from moaco_pymoo.problems.benchmarks import PublishedFront
    from moaco_pymoo.problems.supplier.purchases import PurchaseOrder

_SHOWN_PLANS = 25
MAX_PLAN_ROWS = 5_000_000  # of all plans together, which make a plans.csv of some 400 MB
MAX_REAL_ROWS = 1_000_000  # where the values are real, so that the page must hold every one


@dataclass(frozen=True, repr=False, eq=False)
class Solution(Summarised):
    """The plans of a front, numbered from 1, from the best in the first objective to the worst.

    Attributes:
        problem: What was solved.
        F: The objectives as pymoo has them, a row a plan. A maximised one is negated.
        X: The plans, as the problem takes them.
        standing: Some sentences on how the front was found and what is proven of it.
        proven: For each plan, whether it is proven that no other beats it.
        complete: Whether it is proven that no trade-off was missed.
        stop: Why a proof was cut short, or an empty text.
        n_left_out: How many plans `thinned` has dropped.
        published: A published front to compare with, or None.
        inputs: Files besides the problem's own that were read, which no output may replace.
        bounds: For each objective, a value that no plan's F is below; -inf where none is known.
            None means that there are no bounds at all.
    """

    problem: Problem
    F: Floats
    X: np.ndarray
    standing: str
    proven: Bools
    complete: bool = False
    stop: str = ""
    n_left_out: int = 0
    published: "PublishedFront | None" = None
    inputs: tuple[Path, ...] = ()
    bounds: Floats | None = None

    @cached_property
    def about(self) -> Described:
        """The problem's description: its label, its objectives' names and its plans' tables."""
        return described(self.problem)

    @cached_property
    def measures(self) -> list[Measure]:
        """How each objective is named and formatted."""
        return measures(self.about, self.F, self.problem.n_var)

    @property
    def front(self) -> pd.DataFrame:
        """Each plan's number and its objectives in their natural sign, as in front.csv.

        Where a proof was cut short, the column `proven` follows.
        """
        objectives = zip(self.measures, self.natural(self.F).T, strict=True)
        columns = {measure.column: values for measure, values in objectives}
        proven = {"proven": self.proven} if self.stop else {}
        return pd.DataFrame({"plan": np.arange(1, len(self.F) + 1), **columns, **proven})

    @cached_property
    def plans(self) -> pd.DataFrame:
        """The tables of the front's plans as one, with a column `plan` of numbers (plans.csv)."""
        members = self.tables.members[: len(self.F)]
        plans = self.tables.rows.take(np.concatenate(members)).reset_index(drop=True)
        plans.insert(0, "plan", np.repeat(np.arange(1, len(self.F) + 1), list(map(len, members))))
        return plans

    @cached_property
    def marks(self) -> dict[str, int]:
        """Plan numbers by label: the best in each objective, the best compromise and the knee."""
        return labelled_plans(self.F, self.measures)

    @property
    def gaps(self) -> dict[str, float]:
        """By objective, how far its best plan may be from the optimum, relative to the optimum.

        A gap is 0 where the plan reaches the objective's entry in `bounds`. Otherwise it is
        infinite if there is no bound, or if the optimum may be 0.
        """
        bounds = np.full(len(self.measures), -np.inf) if self.bounds is None else self.bounds
        gaps = map(comparing.relative_gap, self.F.min(axis=0).tolist(), bounds.tolist())
        return dict(zip(self.about.objectives, gaps, strict=True))

    @cached_property
    def hv_ratio(self) -> float | None:
        """This front's hypervolume over the published front's, or None if there is none."""
        front = self.published
        return None if front is None else comparing.hypervolume_ratio(self.F, front.F)

    def purchase_orders(self, plan: int | str = COMPROMISE) -> dict[str, "PurchaseOrder"]:
        """Return the purchase order for each supplier in the plan with this number or label.

        An unknown plan, or a problem that is no order from suppliers, raises a ValueError.
        """
        check_orders(self.problem, plan)
        return self.problem.purchase_orders(self.X[self.number(plan) - 1])

    def number(self, plan: int | str) -> int:
        """Return the number of the plan with this number or label, or raise a ValueError."""
        if isinstance(plan, str) and not plan.strip().isdecimal():
            return self.marks[label_named(plan, self.marks)]
        is_whole = isinstance(plan, str | Integral) and not isinstance(plan, bool)
        if not is_whole or not 1 <= int(plan) <= len(self.F):
            raise ValueError(f"there is no plan {plan}: the numbers run from 1 to {len(self.F)}")
        return int(plan)

    def natural(self, F: Floats) -> Floats:
        """Return points with their maximised objectives no longer negated.

        Floating-point noise is removed too, except for a plain pymoo problem.
        """
        values = F * [measure.sign for measure in self.measures] + 0.0
        return values if self._is_plain else tidy(values)

    def shown(self, F: Floats) -> list[list[str]]:
        """Return the points F, which are as pymoo has them, as texts in their natural sign.

        There is a list for each point, with a text for each objective.
        """
        points = self.natural(np.reshape(F, (-1, len(self.measures)))).tolist()
        return [[m.text(value) for m, value in zip(self.measures, f, strict=True)] for f in points]

    def figures(self, f: Floats) -> str:
        """Return one point as a phrase, such as "cost 1,200, risk 35"."""
        return ", ".join(map(" ".join, zip(self.about.objectives, *self.shown(f), strict=True)))

    def labels_of(self, plan: int) -> str:
        """Return the labels of the plan with this number, joined by commas; "" if it has none.

        With one objective, only the first label is given.
        """
        names = [name for name, number in self.marks.items() if number == plan]
        return ", ".join(names if len(self.measures) > 1 else names[:1])

    def spread(self, most: int) -> list[int]:
        """Return sorted plan numbers: the highlighted plans, and others at even intervals.

        There are at most `most`, unless the highlighted plans alone are more.
        """
        count, highlighted = len(self.F), set(self.marks.values())
        inner = highlighted - {1, count}
        even = np.linspace(1, count, count if count <= most else max(most - len(inner), 0))
        return sorted(highlighted | set(even.round().astype(int).tolist()))

    def thinned(self) -> "Solution":
        """Return this solution with no more plans than the output files have room for.

        Plans times variables may be at most `MAX_PLAN_ROWS`, or `MAX_REAL_ROWS` for real or mixed
        variables. A longer front keeps its highlighted plans and others at evenly spaced plan
        numbers. The plans that stay are numbered anew, `standing` says so, and `n_left_out` counts
        the others. `complete` stays as it is.
        """
        room = MAX_REAL_ROWS if self.X.dtype.kind in "fO" else MAX_PLAN_ROWS
        kept = np.array(self.spread(room // self.problem.n_var)) - 1
        if len(kept) == len(self.F):
            return self
        standing = (
            f"{self.standing} The files have room for {len(kept):,} of its {len(self.F):,} "
            "plans, which are spread over the front and numbered anew."
        )
        F, X, proven = self.F[kept], self.X[kept], self.proven[kept]
        left_out = len(self.F) - len(kept)
        return replace(self, F=F, X=X, proven=proven, standing=standing, n_left_out=left_out)

    @property
    def overview(self) -> pd.DataFrame:
        """A short table of formatted text, with the highlighted plans and some between them."""
        plans = np.array(self.spread(_SHOWN_PLANS))
        table = pd.DataFrame(
            self.shown(self.F[plans - 1]), columns=[m.column for m in self.measures]
        )
        table.insert(0, "plan", list(map(str, plans)))
        if self.stop:
            table["proven"] = np.where(self.proven[plans - 1], "yes", "no")
        table.insert(table.shape[1], "", list(map(self.labels_of, plans)), allow_duplicates=True)
        return table

    @property
    def heading(self) -> str:
        """The line above the overview, with the problem's label and the number of plans."""
        count, shown = len(self.F), len(self.spread(_SHOWN_PLANS))
        remark = f", of which {shown} are shown" if shown < count else ""
        return f"{self.about.label}: {count:,} plan{'s' * (count > 1)}{remark}"

    def _summary(self) -> tuple[str, pd.DataFrame]:
        """Return the text and the table that printing a solution shows."""
        sentences = [f"{self.heading}.", *self.warnings, self.standing, *self.findings, *self.notes]
        return " ".join(sentences), self.overview

    @cached_property
    def findings(self) -> list[str]:
        """Sentences that help to read the front.

        They cover, where these apply, the bounds, splits that were left out, the currency, when
        the goods are needed, the maximised objectives and a published front.
        """
        found = []
        if self.bounds is not None and not self.complete:
            found += comparing.against_bounds(self.F, self.bounds, self.measures)
        omits_splits = any("too many ways to split" in note for note in self.about.notes)
        if omits_splits and (found or self.proven.any()):
            claim = "proof" if self.proven.any() else "bound"
            found.append(
                f"The {claim} covers only the likely ways to split lines between suppliers."
            )
        if self.currency:
            found.append(f"Amounts are in {self.currency}.")
        elif self.about.family == "supplier":
            found.append(
                "Amounts are in the currency of your prices. "
                "To name it, add a flag such as --set currency=EUR to the command."
            )
        found += getattr(self.about, "when_needed", [])
        if more := [measure.words for measure in self.measures if measure.sign < 0]:
            names = " and ".join(filter(None, [", ".join(more[:-1]), more[-1]]))
            found.append(f"More is better for {names}.")
        if (front := self.published) is not None and self.hv_ratio is not None:
            scores = self.F, self.hv_ratio, front.F, front.exact
            found.append(comparing.against_published(*scores, self.measures))
        return found

    @cached_property
    def shortages(self) -> list[str]:
        """For each item of an order that no plan buys in full, what is missing and why."""
        table = self.details.get("not_bought", pd.DataFrame())
        return [
            f"{row.item}: {cell_text(row.missing)} of the {cell_text(row.quantity)} needed "
            f"({row.reason.rstrip('.')})"
            for row in table.itertuples()
        ]

    @cached_property
    def estimated_freight(self) -> list[str]:
        """The suppliers whose fixed cost is not given but estimated above 0 from past purchases."""
        table = self.details.get("fixed_costs", pd.DataFrame())
        rows = table.itertuples()
        return [row.supplier for row in rows if row.fixed_cost and row.fixed_cost_source != "given"]

    @property
    def currency(self) -> str:
        """The currency of the problem's amounts, or an empty text if it names none."""
        return getattr(self.about, "currency", "")

    @cached_property
    def warnings(self) -> list[str]:
        """The notes on the input tables that may mean a wrong result."""
        return [note for note in self.about.notes if note.startswith(WARNING)]

    @cached_property
    def notes(self) -> list[str]:
        """The notes on the input tables that are not warnings."""
        return [note for note in self.about.notes if not note.startswith(WARNING)]

    @property
    def settings(self) -> str:
        """A sentence on the settings, such as what counts as late; empty if none has a value."""
        texts = [
            f"{name} {cell_text(value)}"
            for name, value in self.about.settings.items()
            if value is not None
        ]
        return f"Settings: {'; '.join(texts)}." if texts else ""

    @cached_property
    def comparisons(self) -> list[comparing.Comparison]:
        """The plans from elsewhere, such as what was really bought, each set beside the front."""
        found = []
        for name, x in self.about.comparisons().items():
            f = self.problem.evaluate(x, return_values_of=["F"])
            found.append(comparing.compare(name, x, f, self.F, self.measures, self.currency))
        return found

    @cached_property
    def tables(self) -> Pooled:
        """The table of each plan of the front, and then of each comparison."""
        return self._pooled(map(self.about.plan, self.all_plans))

    @cached_property
    def summaries(self) -> dict[str, Pooled]:
        """The family's further tables by name, for each of `all_plans` in turn."""
        each = [self.about.summaries(x) for x in self.all_plans]
        return {name: self._pooled(tables[name] for tables in each) for name in each[0]}

    @cached_property
    def orders(self) -> dict[str, Pooled]:
        """The lines and the totals of the purchase orders, for the plans of `all_plans` in turn.

        The keys are "order_lines" and "order_totals". The dict is empty for a problem without
        purchase orders.
        """
        if not hasattr(self.about, "order_tables"):
            return {}
        totals = []

        def lines_of(x: Ints) -> pd.DataFrame:  # one by one, as all would take gigabytes
            """Return a plan's order lines, and add its totals to `totals`."""
            lines, own = self.problem.order_tables(x)
            totals.append(own)
            return lines

        lines = self._pooled(map(lines_of, self.all_plans))
        return {"order_lines": lines, "order_totals": self._pooled(totals)}

    @cached_property
    def details(self) -> dict[str, pd.DataFrame]:
        """The family's tables on the problem as a whole, and "unused_rows" if any were skipped."""
        checked, details = getattr(self.about, "checked", None), self.about.details()
        if checked is not None and len(skipped := checked.faults.skipped()):
            details = {**details, "unused_rows": skipped}
        return {name: tidy_table(table) for name, table in details.items()}

    @property
    def all_plans(self) -> list[Any]:
        """The plans of the front, followed by those of the comparisons."""
        return [*self.X, *(comparison.x for comparison in self.comparisons)]

    @property
    def _is_plain(self) -> bool:
        """Whether the problem does not describe itself. Its numbers are then never tidied."""
        return self.about.family == "plain"

    def _pooled(self, tables: Iterable[pd.DataFrame]) -> Pooled:
        """Pool a table of each plan, and rename a column `plan` to `own_plan`.

        Floating-point noise is removed, except for a plain pymoo problem.
        """
        pooled = Pooled.of(tables).with_column_freed("plan")  # for the plan's number
        return pooled if self._is_plain else replace(pooled, rows=tidy_table(pooled.rows))
