"""The space of whatever a user's own operators make, and what their sampling tells of a problem.

The *form* of plans is their type, their length and the range of their values.
"""

import copy
import hashlib
import io
import numbers
import pickle
from typing import Any

import numpy as np
from pymoo.core.problem import Problem
from pymoo.core.variable import Binary, Choice, Real

from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.core.spaces.choice import ChoiceSpace
from moaco_pymoo.core.spaces.hints import PermutationHints
from moaco_pymoo.core.spaces.permutation import PermutationSpace
from moaco_pymoo.core.spaces.problem import ChoiceProblem
from moaco_pymoo.core.spaces.space import Features, Space
from moaco_pymoo.core.spaces.variables import named_bounds, number_of_value

# In an outline, a real or a wide integer variable is rounded to one of so many levels.
_MOST_LEVELS = 1024
# Among fewer plans, or fewer items, the same items may turn up in every plan by chance.
_FEWEST_PLANS_TO_TELL = 4
_FEWEST_ITEMS = 4


class OperatorSpace(Space):
    """Plans that only the user's operators can make: subsets, schedules or any objects.

    This space never changes a plan and cannot decode one, so algorithms keep each plan's X beside
    its row. A row is the plan's outline followed by the fingerprint of its exact X. The outline
    serves only to predict the plan's values: it rounds real numbers, and clips what is out of
    bounds. Every outline is empty unless the sample is a table of finite numbers, or dicts of such
    numbers and the options of a `Choice`.

    Args:
        problem: The user's problem, which need not state the types or bounds of its variables.
        sample: The X of some plans, from which their form is read.

    Attributes:
        outlines: The space of choices or permutations that the outlines lie in, or None.
    """

    exact = False

    def __init__(self, problem: Problem, sample: np.ndarray) -> None:
        """Choose the space of the outlines by the sample, which is not kept."""
        self.n_obj = problem.n_obj
        self.outlines: Space | None = None
        self._vars = getattr(problem, "vars", None)
        self._n_unpicklable = 0
        table = self._table(sample)
        if table is not None and np.isfinite(table).all():
            self._read_form(problem, table, sample.dtype.kind == "f")
        self.n_var = 1 if self.outlines is None else self.outlines.n_var + 1

    def _read_form(self, problem: Problem, table: Floats, is_float: bool) -> None:
        """Set `outlines` from a table of sampled plans. `is_float` says that they came as floats.

        The outlines are permutations if the problem has no `vars`, and `_rearranged_columns` finds
        that whole plans are rearrangements of the same distinct items. In any other case, each
        column is a variable with 1,024 evenly spaced levels. A column that is judged to take only
        whole numbers, and needs no more levels than that, has one for each whole number instead.
        """
        n_columns = table.shape[1]
        self._sequence = slice(0, 0) if self._vars else _rearranged_columns(table)
        n_items = self._sequence.stop - self._sequence.start
        self._is_permutation = len(np.unique(table[0, self._sequence])) == n_columns
        if self._is_permutation:
            self.outlines = PermutationSpace(n_columns, self.n_obj, PermutationHints())
            return
        self._low, high = _bounds_or_range(problem, table)
        self._low[self._sequence], high[self._sequence] = 0, n_items - 1
        is_whole = (table % 1 == 0).all(axis=0)
        if self._vars:
            is_whole = np.array([not isinstance(var, Real) for var in self._vars.values()])
        elif is_float and len(table) < _FEWEST_PLANS_TO_TELL:
            is_whole[:] = False
        is_counted = is_whole & (high - self._low < _MOST_LEVELS)
        is_counted[self._sequence] = n_items <= _MOST_LEVELS
        self._n_levels = np.where(is_counted, high - self._low + 1, _MOST_LEVELS).astype(np.int64)
        self._spacing = np.where(is_counted, 1.0, (high - self._low) / (_MOST_LEVELS - 1))
        self._spacing[self._spacing == 0] = 1.0
        ordered: Any = True
        if self._vars:
            ordered = [not isinstance(var, Choice | Binary) for var in self._vars.values()]
        self.outlines = ChoiceSpace(ChoiceProblem(self._n_levels, self.n_obj, ordered=ordered))

    def encode(self, X: Any) -> Ints:
        """Return a row for each plan of X: its outline, and then its fingerprint.

        If any plan is not as many numbers as a sampled one, all outlines are placeholders.
        """
        plans = np.zeros((len(X), self.n_var), dtype=np.int64)
        table = None if self.outlines is None else self._table(X)
        if table is not None and table.shape[1] == self.n_var - 1:
            plans[:, :-1] = self._outline(table)
        elif self.outlines is not None:  # unlike the sample, so any valid outline will do
            plans[:, :-1] = self._outline(np.zeros((1, self.n_var - 1)))
        exact = np.asarray(X)
        if table is not None and not self._vars and not (np.abs(table) > 2**53).any():
            exact = table + 0.0  # equal numbers are then equal bytes, even True and 1, or -0 and 0
        plans[:, -1] = [self._fingerprint(x) for x in exact]
        return plans

    def conform(self, X: Any) -> np.ndarray:
        """Return X as it is, since the user's operators know best what their problem takes."""
        return np.asarray(X)

    def contains(self, plans: Ints) -> bool:
        """Whether every row has a valid outline."""
        return self.outlines is None or self.outlines.contains(self.outlines_of(plans))

    def fingerprints(self, plans: Ints) -> Ints:
        """Return the hash of each plan's exact X."""
        return plans[:, -1].copy()

    def outlines_of(self, plans: Ints) -> Ints:
        """Return the plans' outlines, which are rows of the space `outlines`."""
        return np.ascontiguousarray(plans[:, :-1])

    def features(self, plans: Ints) -> Features:
        """Describe the plans' outlines for a regression."""
        if self.outlines is None:
            return super().features(plans)
        return self.outlines.features(self.outlines_of(plans))

    def _table(self, X: Any) -> Floats | None:
        """Return the plans as a table of numbers, or None if they are anything else.

        With `vars`, a `Choice` gives the number of its option.
        """
        if not self._vars:
            return number_table(X)
        try:
            for name, var in self._vars.items():
                named_bounds(name, var)  # refuses a class of variable that is not pymoo's
            rows = [[number_of_value(name, var, x) for name, var in self._vars.items()] for x in X]
            return number_table(np.array(rows, dtype=object))
        except ValueError:
            return None

    def _outline(self, table: Floats) -> Ints:
        """Return the outlines of a table of plans.

        For permutations, the items are numbered from 0 by their values. Otherwise each value
        becomes its nearest level. But the columns that `_rearranged_columns` found in a sample get
        the position of each item instead, from the least item to the greatest.
        """
        places = table[:, self._sequence].argsort(axis=1, kind="stable")
        if self._is_permutation:
            return places.argsort(axis=1)  # the items, numbered from 0
        # Where each item stands says more about a sequence than which item stands at each place.
        table = table.copy()
        table[:, self._sequence] = places
        levels = np.rint((table - self._low) / self._spacing)
        return np.nan_to_num(levels).clip(0, self._n_levels - 1).astype(np.int64)

    def _fingerprint(self, x: Any) -> int:
        """Return a hash of one plan, never 0. One that cannot be pickled always counts as new."""
        if isinstance(x, np.ndarray) and x.dtype != object:
            content = x.tobytes() if x.dtype.kind in "biuf" else repr(x.tolist()).encode()
        else:
            try:
                content = _pickled(x)
            except Exception:  # a user's object may raise anything
                self._n_unpicklable += 1
                content = b"unpicklable %d" % self._n_unpicklable
        digest = hashlib.blake2b(content, digest_size=8).digest()
        return int.from_bytes(digest, "little", signed=True) or 1


def _pickled(x: Any) -> bytes:
    """Return an object's pickle, made the same whether equal objects in it are shared or not."""
    pickler = pickle.Pickler(stream := io.BytesIO())
    pickler.fast = True
    pickler.dump(x)
    return stream.getvalue()


def number_table(X: Any) -> Floats | None:
    """Return X as floats with a flat row for each plan; None unless all are arrays of numbers."""
    X = np.asarray(X)
    if X.ndim < 2 or not X.size:
        return None
    if X.dtype.kind not in "biuf" and not all(
        isinstance(v, numbers.Real | np.bool_) for v in X.flat
    ):
        return None
    return X.astype(float).reshape(len(X), -1)


def _rearranged_columns(table: Floats) -> slice:
    """Return the longest run of first or last columns in which all plans hold the same items.

    Those columns are a sequence, such as an order of jobs. The slice is empty if there are under
    four plans, if most of those columns never vary, or if they hold at most two different values,
    as a subset of a fixed size does.
    """
    n_plans, n_columns = table.shape
    # Give each value a random tag. Plans' sums of tags then agree just where their items do.
    values, codes = np.unique(table, return_inverse=True)
    tags = np.random.default_rng(0).integers(2**40, size=len(values))[codes.reshape(table.shape)]
    n_first = _longest_agreement(tags.cumsum(axis=1))
    n_last = _longest_agreement(tags[:, ::-1].cumsum(axis=1))
    columns = slice(0, n_first) if n_first >= n_last else slice(n_columns - n_last, n_columns)
    run = table[:, columns]
    if n_plans < _FEWEST_PLANS_TO_TELL or len(np.unique(run)) <= 2:
        return slice(0, 0)
    is_mostly_fixed = (np.ptp(run, axis=0) == 0).mean() > 0.5
    return slice(0, 0) if is_mostly_fixed else columns


def _longest_agreement(running_sums: Ints) -> int:
    """Return the number of columns up to and including the last in which all rows are equal."""
    agreeing = np.ptp(running_sums, axis=0) == 0
    return int(np.flatnonzero(agreeing).max(initial=-1)) + 1


def _bounds_or_range(problem: Problem, table: Floats) -> tuple[Floats, Floats]:
    """Return each column's lower and upper bound, which hold all of the sample `table`.

    They are the sample's range, widened to any finite bounds that the problem states. A sample of
    only 0s and 1s counts as running from 0 to 1 in every column.
    """
    low, high = table.min(axis=0), table.max(axis=0)
    if np.isin(table, (0, 1)).all():  # a small sample of subsets misses some members
        low, high = np.zeros_like(low), np.ones_like(high)
    stated: tuple[Any, ...] = problem.xl, problem.xu
    if named := getattr(problem, "vars", None):
        stated = tuple(zip(*(named_bounds(name, var) for name, var in named.items()), strict=True))
    for found, bounds, wider in zip((low, high), stated, (np.fmin, np.fmax), strict=True):
        if bounds is not None and np.size(bounds) in (1, len(found)):
            given = np.array(bounds, dtype=float).ravel()
            wider(found, np.where(np.isfinite(given), given, np.nan), out=found)
    return low, high


def may_show_form(sampling: Any, problem: Problem) -> bool:
    """Whether this sampling may show something of the variables that the problem does not state.

    It may if it is a user's own `Sampling` or an array of booleans, and the problem has no `vars`
    and is no `ChoiceProblem`. pymoo's samplings are known by their class. Other given plans may be
    a few special ones, such as all zeros, and so show nothing.
    """
    if isinstance(problem, ChoiceProblem) or getattr(problem, "vars", None) is not None:
        return False
    if callable(sampling):
        return not type(sampling).__module__.startswith("pymoo.")
    return isinstance(sampling, np.ndarray) and sampling.dtype == bool


def with_sampled_form(problem: Problem, sample: np.ndarray) -> Problem:
    """Return a copy of the problem with the sample's type, length and range where it has none.

    Raise ValueError if the sampled plans are not rows of numbers.
    """
    table = number_table(sample)
    if table is None:
        raise ValueError(
            "the sampling makes plans that are not rows of numbers, which ants cannot build. "
            "Use FrontACO with the crossover and the mutation that go with this sampling"
        )
    twin = copy.copy(problem)
    vars(twin).update(vars(problem))  # pymoo drops some attributes from a copy
    if problem.vtype is None:
        twin.vtype = {"b": bool, "i": int, "u": int}.get(sample.dtype.kind, float)
    if problem.n_var < 1:
        twin.n_var = table.shape[1]
    low, high = _bounds_or_range(problem, table)
    twin.xl = low if problem.xl is None else problem.xl
    twin.xu = high if problem.xu is None else problem.xu
    return twin


def are_permutations(sample: np.ndarray, n_items: int) -> bool:
    """Whether the sample shows beyond chance that plans are permutations of 0 to n_items - 1.

    That takes at least four items and eight different plans, all of which are permutations.
    """
    table = number_table(sample)
    if table is None or table.shape[1] != n_items or n_items < _FEWEST_ITEMS:
        return False
    is_varied = len(np.unique(table, axis=0)) >= 2 * _FEWEST_PLANS_TO_TELL
    return is_varied and bool((np.sort(table, axis=1) == np.arange(n_items)).all())
