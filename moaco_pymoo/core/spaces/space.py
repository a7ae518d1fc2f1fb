"""The protocol of a space: all that an algorithm may ask about the plans of a problem."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from moaco_pymoo.core.compiled import Bools, Floats, Ints
from moaco_pymoo.core.draws import Stream
from moaco_pymoo.core.spaces.components import Components
from moaco_pymoo.core.spaces.fingerprints import FingerprintSet, fingerprints_of, keys_for
from moaco_pymoo.core.spaces.moves.local_search import LocalSearch
from moaco_pymoo.core.spaces.moves.neighbourhood import Neighbourhood

# Where fronts have no natural size, as with real variables, an archive keeps this many plans.
DEFAULT_ARCHIVE_SIZE = 500
# With three or more objectives a discrete front can be huge, so it gets a limit too.
_MANY_OBJECTIVES_ARCHIVE_SIZE = 20_000
_MOST_ARCHIVE_VALUES = 10**7  # over all plans of an archive: 80 MB


class Features(NamedTuple):
    """Plans as a regression sees them. Columns of one group are thought to matter equally.

    Attributes:
        numbers: A row for each plan, of quantities from 0 to 1.
        categories: A row for each plan, with a code for each thing that it has, such as an edge.
        number_groups, category_groups: The group of each column of those two tables.
    """

    numbers: Floats
    number_groups: Ints
    categories: Ints
    category_groups: Ints
    n_groups: int


class Space(Protocol):
    """The plans that a problem allows.

    Inside the package a plan is a row of `n_var` 64-bit integers, and `plans` is a table of such
    rows. `X` is the same plans in the problem's own form. A subclass writes the methods that raise
    NotImplementedError. The others suit a space with no hints and no moves of its own.

    Attributes:
        n_var: The length of a row.
        n_obj: The number of objectives.
        exact: Whether every X that the problem allows is decoded from some row. Where it is not,
            as with real variables on a grid, algorithms keep each plan's X beside its row.
        hints: What the problem tells of its objectives, in a form that suits the space, or None.
        has_bounds: Whether each value may vary on its own between bounds, so that a plan beyond
            them becomes valid when it is clipped.
        dtype: The type of the values of X, if it is known.
    """

    n_var: int
    n_obj: int
    exact: bool
    hints: Any = None
    has_bounds: bool = False
    dtype: type | None = None

    @property
    def size(self) -> int | float:
        """The number of different plans, or infinity if it is unknown, as it is by default."""
        return np.inf

    def random(self, n_plans: int, random_state: np.random.Generator) -> Ints:
        """Draw plans at random."""
        raise NotImplementedError

    def encode(self, X: Any) -> Ints:
        """Return X as rows, in a new array. Raise ValueError for a plan outside the space."""
        raise NotImplementedError

    def decode(self, plans: Ints) -> np.ndarray:
        """Return the problem's X for these rows, as a new array."""
        raise NotImplementedError

    def conform(self, X: Any) -> np.ndarray:
        """Return X in the problem's own type. Raise ValueError for a plan outside the space."""
        return self.decode(self.encode(X))

    def check(self, X: Any) -> None:
        """Raise ValueError unless the problem allows every plan of X as it stands."""
        self.encode(X)

    def on_grid(self, X: Any) -> Bools:
        """Say which plans of X come back unchanged from `encode` and `decode`.

        By default a space has no grid, and all do.
        """
        return np.ones(len(X), dtype=bool)

    def without_grid(self) -> "Space":
        """Return a space whose rows tell apart even plans between the points of this one's grid.

        By default a space has no grid, and returns itself.
        """
        return self

    def contains(self, plans: Ints) -> bool:
        """Whether every row is a plan of this space, so that kernels may index with it."""
        raise NotImplementedError

    @property
    def row_rule(self) -> str:
        """What `contains` demands of a row, in words for an error message."""
        return "a plan of the space"

    def fingerprints(self, plans: Ints) -> Ints:
        """Return a hash of each plan, never 0. All ways to write one plan get the same hash."""
        return fingerprints_of(keys_for(self.n_var), plans)

    def make_new(
        self, known: FingerprintSet, plans: Ints, is_new: Bools, n_left: int, stream: Stream
    ) -> int:
        """Try to change each plan that is not `is_new`, in place, until `known` lacks it.

        Each plan that becomes new is added to `known` and marked in `is_new`. `n_left` is the
        number of plans that `known` lacks, or -1 if there are more than a run can remember. With
        -1, a plan is given up after `MAX_RANDOM_CHANGES` changes. By default a space changes no
        plans.

        Returns how many plans became new.
        """
        return 0

    @property
    def n_enumerated(self) -> int:
        """How many rows `plans_numbered` has. They include every plan at least once."""
        raise NotImplementedError

    def plans_numbered(self, numbers: Ints) -> Ints:
        """Return the rows that have these indices in lexicographic order, counted from 0."""
        raise NotImplementedError

    def neighbourhood(self, ordering: str | None = None, step_ratio: int = 2) -> Neighbourhood:
        """Return the numbered moves of this space, for local search and for mutation.

        Args:
            ordering: What a permutation stands for: "tour", "assignment" or "schedule".
            step_ratio: The factor by which the strides of an ordered variable grow, if it has more
                than five options.
        """
        raise NotImplementedError

    def simplest_neighbours(self, x: Ints, most: int, random_state: np.random.Generator) -> Ints:
        """Return up to `most` plans that are at most one simplest change from x, in random order.

        That change is another option for one variable, or a swap of two items. The result may
        include x itself, and repeats.
        """
        raise NotImplementedError

    def components(self) -> Components:
        """Return the components that plans are made of, on which FrontACO lays its trails."""
        raise NotImplementedError

    def move_names(self) -> tuple[str, ...]:
        """Name the moves of FrontACO that this space and its hints allow: by default none."""
        return ()

    def features(self, plans: Ints) -> Features:
        """Describe the plans for a regression. By default nothing is known of them."""
        no_columns, no_groups = np.empty((len(plans), 0), np.int64), np.empty(0, np.int64)
        return Features(no_columns.astype(float), no_groups, no_columns, no_groups, 0)

    def local_search(self) -> LocalSearch | None:
        """Return the local search that improves plans by the hints alone, or by default None."""
        return None

    def best_plans(self, weights: Floats) -> Ints:
        """Return the plan that the hints favour for each row of weights on the objectives.

        The objectives are first scaled to one size. Without hints no plan is returned.
        """
        return np.empty((0, self.n_var), dtype=np.int64)

    def greedy_plans(self) -> Ints:
        """Return the plan that the hints favour for each objective alone; none without hints."""
        return self.best_plans(np.eye(self.n_obj))

    def default_archive_size(self) -> int | None:
        """Return the most plans that a front keeps unless the user says; None for no limit.

        It is 500 where the space is not `exact`. Otherwise it is as many plans as fit into 80 MB,
        but at least 500, and with three or more objectives at most 20,000.
        """
        if not self.exact:
            return DEFAULT_ARCHIVE_SIZE
        fitting = max(_MOST_ARCHIVE_VALUES // self.n_var, DEFAULT_ARCHIVE_SIZE)
        return min(fitting, _MANY_OBJECTIVES_ARCHIVE_SIZE) if self.n_obj > 2 else fitting
