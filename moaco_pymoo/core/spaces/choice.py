"""Any bounded pymoo problem, seen as a choice of one option for each variable."""

import copy
import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from pymoo.core.problem import Problem
from pymoo.core.variable import Integer, Real

from moaco_pymoo.core.compiled import Bools, Floats, Ints
from moaco_pymoo.core.draws import Stream
from moaco_pymoo.core.spaces.components import OptionComponents, option_components
from moaco_pymoo.core.spaces.fingerprints import FingerprintSet
from moaco_pymoo.core.spaces.hints import Hints
from moaco_pymoo.core.spaces.moves.choices import ChoiceNeighbourhood, make_choices_new
from moaco_pymoo.core.spaces.moves.neighbourhood import sample_moves
from moaco_pymoo.core.spaces.problem import ChoiceProblem, within
from moaco_pymoo.core.spaces.space import DEFAULT_ARCHIVE_SIZE, Features, Space
from moaco_pymoo.core.spaces.starting import best_options
from moaco_pymoo.core.spaces.variables import (
    PERMUTATION_CLASSES,
    class_names,
    named_bounds,
    number_of_value,
    values_of_numbers,
    variable_bounds,
    variable_type,
)

# A grid so fine that reals are as good as continuous, and integers keep every value.
FINE_GRID = 2**40 + 1

# However coarse the grid, an integer variable with no more values than this keeps them all.
WHOLE_RANGE = 1001

# A variable with more options than this is as good as real: its fronts have no natural size.
_MANY_OPTIONS = 10_000
# Whole numbers with up to so many values may be mere names, though they count as ordered.
_FEW_OPTIONS = 12


class ChoiceSpace(Space):
    """Turns plans of option numbers into a problem's own X, and back.

    Args:
        problem: A `ChoiceProblem`, a problem with `xl` and `xu`, or one with `vars`.
        grid: The most options that a real variable gets, or an integer one with over 1,001 values.
            They are evenly spaced. The options of a `ChoiceProblem` or a `Choice` are never
            thinned.
        operators: The user's sampling, repair and so on, which may tell the type of the variables
            where the problem does not.
    """

    has_bounds = True
    dtype: type

    def __init__(
        self, problem: Problem, grid: int = FINE_GRID, operators: Iterable[Any] = ()
    ) -> None:
        names = class_names(problem, *operators)
        for name in sorted(PERMUTATION_CLASSES & names):
            raise ValueError(
                f"{name} needs permutations, but here each variable is chosen on its own, "
                "so values would repeat"
            )
        self.n_var: int = problem.n_var
        self.n_obj: int = problem.n_obj
        self.vars: dict[Any, Any] | None = getattr(problem, "vars", None)
        self.hints: Hints | None = None
        if isinstance(problem, ChoiceProblem):
            self.hints = problem.hints.for_objectives(self.n_obj)
        if self.vars is None:
            self.dtype = variable_type(problem, names)
            self.low, self.high = variable_bounds(problem, self.dtype)
            self.real: Bools = np.full(self.n_var, self.dtype is float)
            self.ordered: Bools = np.full(self.n_var, self.dtype is not bool)
        else:
            self.dtype = object
            ranges = np.array(
                [named_bounds(name, var) for name, var in self.vars.items()], dtype=float
            )
            self.low, self.high = ranges.reshape(-1, 2).T.copy()
            self.real = np.array([isinstance(v, Real) for v in self.vars.values()])
            self.ordered = np.array([isinstance(v, Real | Integer) for v in self.vars.values()])
        self._round_bounds_inwards()
        self._lay_grid(grid if self.hints is None else FINE_GRID)
        if self.hints is not None:
            self.ordered = self.hints.ordered

    def _round_bounds_inwards(self) -> None:
        """Make the bounds of whole variables whole, and refuse bounds with no value between."""
        self.low = np.where(self.real, self.low, np.ceil(self.low))
        self.high = np.where(self.real, self.high, np.floor(self.high))
        # A float may have rounded a larger whole bound outwards, even beyond what 64 bits hold.
        for bound, inwards in ((self.low, np.inf), (self.high, -np.inf)):
            is_inexact = ~self.real & np.isfinite(bound) & (np.abs(bound) >= 2**53)
            bound[is_inexact] = np.nextafter(bound[is_inexact].clip(-(2.0**63), 2.0**63), inwards)
        width = self.high - self.low
        for i in np.flatnonzero(~(np.isfinite(width) & (width >= 0))):
            raise ValueError(
                f"variable {self._name(i)} needs finite bounds with a value between them, "
                f"but it runs from {self.low[i]:g} to {self.high[i]:g}"
            )

    def _lay_grid(self, grid: int) -> None:
        """Number each variable's options. Reals and wide integers get `grid` evenly spaced ones."""
        width = self.high - self.low
        gridded = (self.real & (width > 0)) | (self.ordered & (width >= max(grid, WHOLE_RANGE)))
        self.n_options: Ints = np.where(gridded, grid, width + 1).astype(np.int64)
        self.step: Floats = np.where(gridded, width / np.maximum(self.n_options - 1, 1), 1.0)
        # Option k of variable i is entry offsets[i] + k of every array on options.
        self.offsets: Ints = np.concatenate(([0], np.cumsum(self.n_options)))
        # Without a grid, every X that the problem allows is some plan of option numbers.
        self.exact = not gridded.any()
        self._free = np.flatnonzero(self.n_options > 1)
        # Whether the option numbers are the problem's X as they stand.
        self._is_identity = self.exact and self.dtype is int and not self.low.any()

    @property
    def attributes(self) -> Floats | None:
        """The raw figure behind each objective for each option, where the problem gives one."""
        return None if self.hints is None else self.hints.attributes

    @property
    def common_range(self) -> Bools | bool:
        """Whether each objective's attribute compares across variables."""
        return self.hints is not None and self.hints.common_range

    @cached_property
    def size(self) -> int:
        """The number of plans."""
        return math.prod(self.n_options.tolist())

    def random(self, n_plans: int, random_state: np.random.Generator) -> Ints:
        """Draw plans uniformly."""
        return random_state.integers(self.n_options, size=(n_plans, self.n_var))

    def decode(self, plans: Ints) -> np.ndarray:
        """Return the problem's X for plans of option numbers, as a new array."""
        if self._is_identity:
            return plans.copy()
        return self._in_own_type(self._values_at(plans))

    def _values_at(self, plans: Ints) -> Floats:
        """Return the number on the grid for each option number."""
        # The last option is the bound itself, which a multiple of the step can miss by a bit.
        values = np.minimum(self.low + plans * self.step, self.high)
        return np.where(plans == self.n_options - 1, self.high, values)

    def _in_own_type(self, values: Floats) -> np.ndarray:
        """Return a table of numbers as the problem's X: of its `vtype`, or a dict for each plan."""
        if self.dtype is float:
            return values
        values = np.where(self.real, values, np.rint(values))
        if self.vars is None:
            return values.astype(self.dtype)
        columns = [values_of_numbers(var, values[:, i]) for i, var in enumerate(self.vars.values())]
        X = np.empty(len(values), dtype=object)
        X[:] = [dict(zip(self.vars, row, strict=True)) for row in zip(*columns, strict=True)]
        return X

    def encode(self, X: Any) -> Ints:
        """Return the option numbers nearest to the problem's X. Raise if it is out of bounds."""
        values = self._as_numbers(X)
        if self._is_identity and values.dtype.kind == "i":
            plans = np.array(values, dtype=np.int64, order="C")
            if within(plans, self.n_options):
                return plans
        plans = np.rint((self._within_bounds(values) - self.low) / self.step).astype(np.int64)
        return np.clip(plans, 0, self.n_options - 1)

    def conform(self, X: np.ndarray) -> np.ndarray:
        """Return X in the problem's type, with values between the points of the grid left alone."""
        return self._in_own_type(self._within_bounds(self._as_numbers(X)))

    def check(self, X: Any) -> None:
        """Raise unless every plan has values of the problem's types, within its bounds."""
        values = self._as_numbers(X)
        if self._is_identity and values.dtype == np.int64 and within(values, self.n_options):
            return
        self._within_bounds(values)
        if values.dtype.kind not in "iub":
            for row, i in np.argwhere(~self.real & (values.astype(float) % 1 != 0)):
                raise ValueError(
                    f"variable {self._name(i)} takes whole numbers, "
                    f"but a plan gives it {values[row, i]:g}"
                )

    def options(self, plans: Ints) -> Ints:
        """Return the options that each plan takes, as entries of the arrays on options."""
        return plans + self.offsets[:-1]

    def on_grid(self, X: np.ndarray) -> Bools:
        """Say which plans of X lie exactly on the grid."""
        return (self._as_numbers(self.decode(self.encode(X))) == self._as_numbers(X)).all(axis=1)

    def without_grid(self) -> "ChoiceSpace":
        """Return this space with the finest grid, on which reals are as good as continuous."""
        if self.exact:
            return self
        fine = copy.copy(self)
        vars(fine).pop("size", None)  # it is cached
        fine._lay_grid(FINE_GRID)
        return fine

    def contains(self, plans: Ints) -> bool:
        """Whether every number is one of its variable's options."""
        return within(plans, self.n_options)

    @property
    def row_rule(self) -> str:
        """What `contains` demands of a row, in words for an error message."""
        return "each from 0 to below its variable's entry in space.n_options"

    def make_new(
        self, known: FingerprintSet, plans: Ints, is_new: Bools, n_left: int, stream: Stream
    ) -> int:
        """Try to change each plan that is not `is_new`, in place, until `known` lacks it.

        It changes one variable at a time. Each plan that becomes new is added to `known` and
        flagged in `is_new`, and their number is returned. `n_left` is the number of plans that
        `known` lacks, or -1 for too many to go through.
        """
        variables = self.n_options, self.ordered, self._free
        return make_choices_new(known.keys, known.slots, plans, is_new, *variables, n_left, stream)

    @property
    def n_enumerated(self) -> int:
        """The number of plans, each of which has one row."""
        return self.size

    def plans_numbered(self, numbers: Ints) -> Ints:
        """Return the plans with these places in lexicographic order, counted from 0."""
        plans = np.empty((len(numbers), self.n_var), np.int64)
        for i in reversed(range(self.n_var)):
            numbers, plans[:, i] = np.divmod(numbers, self.n_options[i])
        return plans

    def neighbourhood(
        self, ordering: str | None = None, step_ratio: int = 2
    ) -> ChoiceNeighbourhood:
        """Return the changes of one variable, and then those of two.

        An ordered variable with more than five options moves by steps that grow by the factor
        `step_ratio`. An `ordering` other than None raises a ValueError.
        """
        if ordering is not None:
            raise ValueError("ordering has no effect where plans are no permutations: leave it out")
        return ChoiceNeighbourhood(self.offsets, self.ordered, self.hints, step_ratio)

    def simplest_neighbours(self, x: Ints, most: int, random_state: np.random.Generator) -> Ints:
        """Return up to `most` copies of x with one variable set to any option, in random order.

        That option may be the present one, so some copies may equal x. See also `sample_moves`.
        """
        options = sample_moves(self.offsets[-1], most, random_state)
        variables = np.searchsorted(self.offsets, options, side="right") - 1
        plans = np.tile(x, (len(options), 1))
        plans[np.arange(len(options)), variables] = options - self.offsets[variables]
        return plans

    def components(self) -> OptionComponents:
        """Return a component for each option, or for each interval of a wide ordered variable.

        Where the hints describe options, no variable is cut into intervals.
        """
        if self.hints is not None and self.hints.tell_of_options:
            return option_components(self.n_options, ordered=False)
        return option_components(self.n_options, self.ordered)

    def move_names(self) -> tuple[str, ...]:
        """Return the moves of all choices, and those that facilities and bottlenecks allow."""
        names: tuple[str, ...] = ("borrow", "step", "exchange", "descend", "sweep")
        if self.hints is not None and len(self.hints.opening_costs) > 1:
            names += ("close", "open", "replace")
        if self.hints is not None and self.hints.bottlenecks.any():
            names += ("tighten",)
        return names

    def features(self, plans: Ints) -> Features:
        """Describe the plans for a regression, with a group of columns for each variable.

        An ordered or binary variable gives a number from 0 to 1, and any other a category. An
        ordered one with 3 to 12 options gives both.
        """
        is_binary, is_few = self.n_options <= 2, self.n_options <= _FEW_OPTIONS
        counted = np.flatnonzero(self.ordered | is_binary)
        named = np.flatnonzero(~is_binary & (is_few | ~self.ordered))
        numbers = plans[:, counted] / np.maximum(self.n_options[counted] - 1, 1)
        return Features(numbers, counted, self.options(plans)[:, named], named, self.n_var)

    def best_plans(self, weights: Floats) -> Ints:
        """Return the plan of least weighted shares for each row of weights; none without shares."""
        if self.hints is None or self.hints.shares is None:
            return super().best_plans(weights)
        return best_options(self.hints.shares, self.offsets, weights)

    def greedy_plans(self) -> Ints:
        """Return the plan of least attributes for each objective; none without attributes.

        These are the greedy plans of Bosman (2022), section 4.5.2. Ties go to the option that is
        best in the other attributes, in their order.
        """
        if (attributes := self.attributes) is None:
            return super().greedy_plans()
        variable = np.repeat(np.arange(self.n_var), self.n_options)
        starts = self.offsets[:-1]
        rankings = (np.lexsort((*attributes.T[::-1], own, variable)) for own in attributes.T)
        return np.array([ranking[starts] - starts for ranking in rankings], dtype=np.int64)

    def default_archive_size(self) -> int | None:
        """Return the most plans that a front keeps by default, or None for no limit.

        It is 500 if a variable lies on a grid or has over 10,000 options. Otherwise one or two
        objectives get no limit. More get as many plans as fit into 80 MB, but from 500 to 20,000.
        """
        if not self.exact or self.n_options.max() > _MANY_OPTIONS:
            return DEFAULT_ARCHIVE_SIZE
        return super().default_archive_size() if self.n_obj > 2 else None

    def _as_numbers(self, X: Any) -> np.ndarray:
        """Return X as a table of numbers, in which a `Choice` has the number of its option."""
        if self.vars is not None:
            X = [[number_of_value(name, var, x) for name, var in self.vars.items()] for x in X]
        values = np.asarray(X)
        if values.ndim != 2 or values.shape[1] != self.n_var:
            raise ValueError(f"a plan has {self.n_var} values, but the shape is {values.shape}")
        return values

    def _within_bounds(self, values: np.ndarray) -> Floats:
        """Return the values with misses by mere rounding clipped. Raise for any further out.

        The allowed miss is a billionth of its range for a real variable, and 0.5 for any other.
        """
        values = values.astype(float, order="C")
        slack = np.where(self.real, 1e-9 * (self.high - self.low), 0.5)
        slack = np.maximum(slack, 4e-16 * np.maximum(-self.low, self.high))
        inside = (values >= self.low - slack) & (values <= self.high + slack)
        for row, i in np.argwhere(~inside):
            raise ValueError(
                f"variable {self._name(i)} runs from {self.low[i]:g} to {self.high[i]:g}, "
                f"but a plan gives it {values[row, i]:g}"
            )
        return np.clip(values, self.low, self.high)

    def _name(self, i: int | np.integer) -> str:
        """Return how an error message names variable i."""
        return str(i) if self.vars is None else repr(list(self.vars)[i])
