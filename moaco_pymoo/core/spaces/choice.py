"""Any bounded pymoo problem, seen as a choice of one option for each variable."""

import copy
import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from moaco_pymoo.core.compiled import Bools, Floats, Ints
from moaco_pymoo.core.draws import Stream
from moaco_pymoo.core.spaces.components import MOST_INTERVALS, OptionComponents, option_components
from moaco_pymoo.core.spaces.fingerprints import FingerprintSet
from moaco_pymoo.core.spaces.hints import Hints
from moaco_pymoo.core.spaces.moves.choices import ChoiceNeighbourhood, with_changes
from moaco_pymoo.core.spaces.moves.making_new import make_choices_new
from moaco_pymoo.core.spaces.moves.neighbourhood import sample_moves
from moaco_pymoo.core.spaces.problem import ChoiceProblem, within
from moaco_pymoo.core.spaces.space import DEFAULT_ARCHIVE_SIZE, Features, Space
from moaco_pymoo.core.spaces.starting import best_options
from moaco_pymoo.core.spaces.variables import FINE_GRID, OptionGrid

# A variable with more options than this is as good as real: its fronts have no natural size.
_MANY_OPTIONS = 10_000
# An ordered variable with up to so many options may really stand for unordered categories.
_FEW_OPTIONS = 12


class ChoiceSpace(OptionGrid, Space):
    """The plans that take one option for each variable. A row holds the options' numbers.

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
        """Number the options, and take the hints if the problem is a `ChoiceProblem`."""
        self.n_obj: int = problem.n_obj
        self.hints: Hints | None = None
        if isinstance(problem, ChoiceProblem):
            self.hints = problem.hints.for_objectives(self.n_obj)
            grid = FINE_GRID
        super().__init__(problem, grid, operators)
        self._free = np.flatnonzero(self.n_options > 1)
        self._neighbourhoods: dict[int, ChoiceNeighbourhood] = {}  # those built, by `step_ratio`
        if self.hints is not None:
            self.ordered = self.hints.ordered

    @property
    def attributes(self) -> Floats | None:
        """Each option's attributes, or its shares if only those are given; None without either."""
        return None if self.hints is None else self.hints.attributes

    @property
    def common_range(self) -> Bools | bool:
        """Whether each objective's attribute compares across variables; False without hints."""
        return self.hints is not None and self.hints.common_range

    @cached_property
    def size(self) -> int:
        """The number of plans."""
        return math.prod(self.n_options.tolist())

    def random(self, n_plans: int, random_state: np.random.Generator) -> Ints:
        """Draw plans uniformly."""
        return random_state.integers(self.n_options, size=(n_plans, self.n_var))

    def options(self, plans: Ints) -> Ints:
        """Return each plan's options as indices into arrays that have an entry for every option."""
        return plans + self.offsets[:-1]

    def without_grid(self) -> "ChoiceSpace":
        """Return a copy with the finest grid, on which reals are as good as continuous.

        A space that is `exact` has no grid, and returns itself.
        """
        if self.exact:
            return self
        fine = copy.copy(self)
        vars(fine).pop("size", None)  # it is cached
        fine._neighbourhoods = {}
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

        It first tries random changes of one variable. Each plan that becomes new is added to
        `known` and marked in `is_new`, and their number is returned. `n_left` is the number of
        plans that `known` lacks, or -1 if the space has more plans than a run can remember.
        """
        variables = self.n_options, self.ordered, self._free
        return make_choices_new(known.keys, known.slots, plans, is_new, *variables, n_left, stream)

    @property
    def n_enumerated(self) -> int:
        """The number of plans, each of which has one row."""
        return self.size

    def plans_numbered(self, numbers: Ints) -> Ints:
        """Return the plans with these indices in lexicographic order, counted from 0."""
        plans = np.empty((len(numbers), self.n_var), np.int64)
        for i in reversed(range(self.n_var)):
            numbers, plans[:, i] = np.divmod(numbers, self.n_options[i])
        return plans

    def neighbourhood(
        self, ordering: str | None = None, step_ratio: int = 2
    ) -> ChoiceNeighbourhood:
        """Return the changes of one variable, and then those of two.

        An ordered variable with more than five options moves by strides that grow by the factor
        `step_ratio`. An `ordering` other than None raises a ValueError.
        """
        if ordering is not None:
            raise ValueError("ordering has no effect where plans are no permutations: leave it out")
        if step_ratio not in self._neighbourhoods:
            built = ChoiceNeighbourhood(self.offsets, self.ordered, self.hints, step_ratio)
            self._neighbourhoods[step_ratio] = built
        return self._neighbourhoods[step_ratio]

    def simplest_neighbours(self, x: Ints, most: int, random_state: np.random.Generator) -> Ints:
        """Return up to `most` copies of x with one variable set to any option, in random order.

        That option may be the present one, so some copies may equal x. With over a million options
        in all, some may also repeat.
        """
        options = sample_moves(self.offsets[-1], most, random_state)
        variables = np.searchsorted(self.offsets, options, side="right") - 1
        return with_changes(x, variables, options - self.offsets[variables])

    def components(self) -> OptionComponents:
        """Return a component for each option, or for each interval of a wide ordered variable.

        An ordered variable with over 32 options is cut into 32 intervals, unless the hints give
        shares, facilities or loads.
        """
        if self.hints is not None and self.hints.tell_of_options:
            return option_components(self.n_options, ordered=False)
        return option_components(self.n_options, self.ordered)

    def move_names(self) -> tuple[str, ...]:
        """Return the names of FrontACO's moves on options.

        "borrow", "step", "exchange", "descend" and "sweep" are always there. Two or more facilities
        add "close", "open" and "replace". With fewer facilities, "regroup" is added if all
        variables have equally many options: at least three, and at most 32 if any is ordered.
        "tighten" needs a bottleneck, an objective that is the largest of its shares.
        """
        most_options = MOST_INTERVALS if self.ordered.any() else math.inf
        names: tuple[str, ...] = ("borrow", "step", "exchange", "descend", "sweep")
        if self.hints is not None and len(self.hints.opening_costs) > 1:
            names += ("close", "open", "replace")
        elif 2 < self.n_options.min() == self.n_options.max() <= most_options:
            names += ("regroup",)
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
        """Return the plan of least weighted shares for each row of weights; none without shares.

        The shares are first scaled to one size, and opening costs and loads are ignored.
        """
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

        It is 500 if a variable lies on a grid or has over 10,000 options. Any other space has no
        limit with one or two objectives. With more objectives, it is as many plans as fit into
        80 MB, but from 500 to 20,000.
        """
        if not self.exact or self.n_options.max() > _MANY_OPTIONS:
            return DEFAULT_ARCHIVE_SIZE
        return super().default_archive_size() if self.n_obj > 2 else None
