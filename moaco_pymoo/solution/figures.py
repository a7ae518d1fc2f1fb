"""Numbers as people read them: without float noise, and in their *natural sign*.

That is the sign that a value has before a maximised objective is negated for pymoo's F.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from moaco_pymoo.core.compiled import Floats
from moaco_pymoo.problems.described import Described

_OWN_COLUMNS = ("plan", "proven", "mark")  # of the front's tables, beside the objectives
_COUNTS = ("suppliers", "centers", "days_late")
_LATE_LINE_DECIMALS = {"late_fraction": 0, "expected_late": 2}
# Pairs (digits, fraction): a value is rounded to that many significant digits if this changes it
# by no more than that fraction.
_NOISE = ((10, 1e-13), (13, 5e-16))


@dataclass(frozen=True)
class Measure:
    """How one objective is named and formatted for readers.

    Attributes:
        column: Its header in the front's tables. It is `name`, unless another column has that.
        sign: -1 if it is maximised, so that F holds the negated value, and 1 if it is minimised.
        decimals: How many decimals to show, so that the plans can be told apart.
        lines: The order's number of lines if this objective is their late fraction, or else 0.
        line_decimals: The decimals of the count of late lines. An expected count is not whole.
    """

    name: str
    column: str
    sign: int
    decimals: int
    lines: int = 0
    line_decimals: int = 0

    @property
    def words(self) -> str:
        """The objective's name with spaces for underscores."""
        return self.name.replace("_", " ")

    @property
    def is_cost(self) -> bool:
        """Whether this is the objective `cost`, which is an amount of money to minimise."""
        return self.name == "cost" and self.sign > 0

    @property
    def best(self) -> str:
        """The label of the plan that is best in this objective, such as "cheapest"."""
        if self.is_cost:
            return "cheapest"
        least = "fewest" if self.name in _COUNTS else "least"
        return f"{least if self.sign > 0 else 'highest'} {self.words}"

    @property
    def better(self) -> str:
        """The phrase for an improvement in this objective, such as "a lower risk"."""
        if self.sign < 0:
            return f"a higher {self.words}"
        return f"{'fewer' if self.name in _COUNTS else 'a lower'} {self.words}"

    def text(self, value: float) -> str:
        """Format a value of this objective, which is given in its natural sign.

        A fraction of late lines reads "25.0% (2 of 8)". Any other value has `decimals` decimals, or
        two if that is 0 and the value is not whole. One whose size is below 1e-6 (but not 0) or at
        least 1e18 has six significant digits instead.
        """
        if self.lines:
            return f"{value:.1%} ({value * self.lines:,.{self.line_decimals}f} of {self.lines:,})"
        if 0 < abs(value) < 1e-6 or abs(value) >= 1e18:
            return f"{value:.6g}"
        decimals = self.decimals or (2 if value % 1 else 0)
        return f"{value + 0.0:,.{decimals}f}"


def measures(about: Described, F: Floats, n_var: int) -> list[Measure]:
    """Return a `Measure` for each objective of a problem, with decimals that suit the front F.

    `n_var` is the problem's number of variables, which for a supplier problem is the number of
    lines in its order.
    """
    found, taken = [], {*_OWN_COLUMNS, *about.objectives}
    for name, values in zip(about.objectives, F.T, strict=True):
        column = name
        while name in _OWN_COLUMNS and column in taken:
            column = f"objective_{column}"
        sign = -1 if name in getattr(about, "maximised", ()) else 1
        measure = Measure(name, column, sign, _decimals(tidy(values)))
        if about.family == "supplier" and name in _LATE_LINE_DECIMALS:
            measure = replace(measure, lines=n_var, line_decimals=_LATE_LINE_DECIMALS[name])
        found.append(measure)
    return found


def _decimals(values: Floats) -> int:
    """Return how many decimals to show: 0 if all values are whole, and otherwise 2 to 9.

    It is the fewest that show all values exactly, or that tell them apart and show three digits of
    the largest. If 8 are not enough, it is 9.
    """
    if (values % 1 == 0).all():
        return 0
    distinct, digits = len(np.unique(values)), 2 - math.floor(math.log10(np.abs(values).max()))
    for decimals in range(2, 9):
        rounded = values.round(decimals)
        if (rounded == values).all() or (decimals >= digits and len(set(rounded)) == distinct):
            return decimals
    return 9


def tidy(values: Floats) -> Floats:
    """Return the values without floating-point noise, such as 0.91 for 0.9099999999999999.

    A value is rounded to 10 significant digits if that changes it by at most 1e-13 of its size, or
    else to 13 if that changes it by at most 5e-16. Whole numbers, and values such as 2/3, stay as
    they are.
    """
    distinct, indices = np.unique(values, return_inverse=True)
    rough = np.flatnonzero(np.isfinite(distinct) & (distinct != np.floor(distinct)))
    for digits, noise in _NOISE:
        short = np.array([float(f"{value:.{digits}g}") for value in distinct[rough].tolist()])
        near = np.abs(short - distinct[rough]) <= noise * np.abs(short)
        distinct[rough[near]] = short[near]
        rough = rough[~near]
    return (distinct[indices] + 0.0).reshape(values.shape)  # adding turns -0 into 0


def tidy_table(table: pd.DataFrame) -> pd.DataFrame:
    """Return a copy of a table with `tidy` applied to its columns of floats."""
    tidied = table.copy()
    for name in table.select_dtypes(np.float64):
        tidied[name] = tidy(table[name].to_numpy())
    return tidied
