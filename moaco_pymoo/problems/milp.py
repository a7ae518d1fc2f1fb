"""A problem as a mixed-integer linear programme, in a form that needs no solver."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from moaco_pymoo.core import checks
from moaco_pymoo.core.compiled import Bools, Floats, Ints
from moaco_pymoo.core.spaces.choice import ChoiceSpace


class Matrix(NamedTuple):
    """A MILP's rows as a sparse matrix, whose entries are sorted by row and then by column."""

    row: Ints  # (entries,)
    column: Ints  # (entries,)
    weight: Floats  # (entries,), never 0
    lower: Floats  # (rows,) the least that a row's weighted sum may be
    upper: Floats  # (rows,) the most that it may be

    def only(self, is_kept: Bools) -> "Matrix":
        """Return a matrix of some of the rows, which are numbered anew."""
        kept, number = is_kept[self.row], np.cumsum(is_kept) - 1
        bounds = self.lower[is_kept], self.upper[is_kept]
        return Matrix(number[self.row[kept]], self.column[kept], self.weight[kept], *bounds)

    def contain(self, is_wanted: Bools) -> Bools:
        """Return, for each row, whether it has one of the wanted columns."""
        return np.bincount(self.row, is_wanted[self.column], len(self.lower)) > 0

    def sums(self, values: Floats) -> Floats:
        """Return each row's weighted sum of the columns' values."""
        sums = np.bincount(self.row, self.weight * values[self.column], len(self.lower))
        return np.asarray(sums, dtype=float)


class Choices(NamedTuple):
    """The binary columns of a plan that picks one option for each variable."""

    columns: Ints  # (options,)
    offsets: Ints  # variable i has the options offsets[i] to offsets[i + 1] - 1


class Term(NamedTuple):
    """Some columns, with a weight for each."""

    columns: Ints
    weights: Floats


class Milp:
    """Columns, linear rows and linear objectives, in the problem's own units.

    A problem's method `milp()` returns one, and `exact_front` then proves its front with it. One of
    `add_variables`, `add_choices` and `add_permutation` says which columns are the plan. With those
    held at a plan, the rows must allow it just if it is feasible, and the least values of the
    objectives must be the problem's.

    Args:
        objectives: Their number, or their names. An objective is then given by its place or by
            its name, and what is said of a name that is not among them is left out. So a form may
            state all that a family offers.
    """

    decode: Callable[[Floats], Ints]  # from the columns' values to a plan
    encode: Callable[[Ints], tuple[Ints, Floats]]  # from a plan to the columns that fix it

    def __init__(self, objectives: int | Sequence[str] = 2) -> None:
        self.names = tuple(objectives) if isinstance(objectives, Sequence) else ()
        self.n_obj = checks.count("objectives", len(self.names) or objectives)
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.integer: list[bool] = []
        self.choices: Choices | None = None  # set by `add_choices`
        self.constants = [0.0] * self.n_obj
        # For each objective, figures of which each of its values is a sum with whole factors.
        # Left at None, they are the objective's own weights.
        self.amounts: list[Floats | None] = [None] * self.n_obj
        # Whether branching is long even from a good plan, as it is with batch sizes. Then it pays
        # to solve independent parts one by one, and to let the solver look for plans itself.
        self.hard = False
        # The package's own forms are tested against enumeration, and not checked at each use. They
        # may leave out any plan that another one matches or dominates.
        self.trusted = False
        # Whether the search alone finds the front, so that `solve` takes only bounds from this.
        self.easy = False
        self._terms: list[list[Term]] = [[] for _ in range(self.n_obj)]  # of each objective
        self._row_terms: list[Term] = []
        self._row_of_term: list[int] = []
        self._row_bounds: list[tuple[float, float]] = []
        self._matrix: Matrix | None = None

    def add_columns(
        self, count: int, *, lower: ArrayLike = 0, upper: ArrayLike = 1, integer: bool = True
    ) -> Ints:
        """Add columns, which are binary by default, and return their numbers."""
        first = len(self.upper)
        least, most = (np.full(count, bound, float) for bound in (lower, upper))
        if not (least <= most).all():
            raise ValueError("a column's lower bound must be a number at or below its upper one")
        self.lower += least.tolist()
        self.upper += most.tolist()
        self.integer += [integer] * count
        return np.arange(first, first + count)

    def add_variables(self, problem: Any) -> Ints:
        """Add and return a column for each integer or binary variable. They are the plan."""
        space = ChoiceSpace(problem)
        low, columns = space.low, self.add_columns(space.n_var, lower=space.low, upper=space.high)
        self.decode = lambda values: np.rint(values[columns] - low).astype(np.int64)
        self.encode = lambda x: (columns, low + x)
        return columns

    def add_permutation(self, n: int) -> Ints:
        """Add and return n by n binary columns as the plan. Column [i, j] is 1 if `x[i] == j`."""
        square = self.add_columns(n * n).reshape(n, n)
        for line in (*square, *square.T):
            self.add_row((line, 1), lower=1, upper=1)
        self.decode = lambda values: values[square].argmax(axis=1)
        self.encode = lambda x: (square.ravel(), np.eye(n)[x].ravel())
        return square

    def add_choices(self, offsets: Ints, *, useful: ArrayLike = True) -> Ints:
        """Add and return a binary column for each option, as the plan.

        Exactly one column of each variable is 1. An option that is not `useful` is never chosen.
        """
        chosen = self.add_columns(offsets[-1], upper=useful)
        self.choices = Choices(chosen, np.asarray(offsets, np.int64))
        blocks = np.split(chosen, offsets[1:-1])
        for block in blocks:
            self.add_row((block, 1), lower=1, upper=1)
        self.decode = lambda values: np.array([values[block].argmax() for block in blocks])
        self.encode = lambda x: (chosen, np.isin(chosen, chosen[offsets[:-1] + x]).astype(float))
        return chosen

    def add_row(
        self, *terms: tuple[ArrayLike, ArrayLike], lower: float = -np.inf, upper: float = np.inf
    ) -> None:
        """Add a constraint on a sum of terms.

        Each term is a pair of some columns and their weights. One weight may stand for all.
        """
        checked = [self._term(columns, weights) for columns, weights in terms]
        if not lower <= upper:
            raise ValueError(f"a row cannot run from {lower} to {upper}")
        self._row_terms += checked
        self._row_of_term += [len(self._row_bounds)] * len(checked)
        self._row_bounds.append((lower, upper))
        self._matrix = None

    def add_to_objective(
        self, objective: int | str, columns: ArrayLike, weights: ArrayLike, constant: float = 0
    ) -> None:
        """Add a term and a constant to an objective, which is minimised as in the problem's F.

        `objective` is an index or a name. A name that is not among the chosen objectives is
        ignored.
        """
        if (place := self._place(objective)) is not None:
            self._terms[place].append(self._term(columns, weights))
            self.constants[place] += float(constant)

    def set_amounts(self, objective: int | str, amounts: ArrayLike) -> None:
        """Name figures of which each of an objective's values is a sum with whole factors.

        The objective's step is found from them. They are needed where it has columns that are not
        integer: a lead time, for example, is a sum of the options' times.

        A name that is not among the chosen objectives is ignored.
        """
        if (place := self._place(objective)) is not None:
            self.amounts[place] = np.asarray(amounts, float).ravel()

    def _term(self, columns: ArrayLike, weights: ArrayLike) -> Term:
        """Return copies of a term's columns and weights as flat arrays of one length."""
        numbers, factors = np.array(columns, np.int64), np.array(weights, float)
        if not factors.ndim:  # as in most terms, for which broadcasting would take much longer
            factors = factors.repeat(numbers.size)
        elif numbers.shape != factors.shape:
            try:
                numbers, factors = np.broadcast_arrays(numbers, factors)
            except ValueError:
                shapes = f"columns of the shape {numbers.shape} and weights of {factors.shape}"
                raise ValueError(f"a term has {shapes}") from None
        return Term(numbers.ravel(), factors.ravel())

    def _joined(self, terms: list[Term]) -> Term:
        """Return some terms as one, after checking their columns and weights."""
        columns = np.concatenate([np.empty(0, np.int64), *(term.columns for term in terms)])
        weights = np.concatenate([np.empty(0), *(term.weights for term in terms)])
        if not np.isfinite(weights).all():
            raise ValueError("a term's weights must be finite")
        if columns.size and not 0 <= columns.min() <= columns.max() < len(self.upper):
            raise ValueError("a term is some columns that were added, and then their weights")
        return Term(columns, weights)

    def _place(self, objective: int | str) -> int | None:
        """Return an objective's position, or None for a name that is not among those chosen."""
        if isinstance(objective, str) and self.names:
            return self.names.index(objective) if objective in self.names else None
        if isinstance(objective, str) or not 0 <= objective < self.n_obj:
            raise ValueError(f"the objectives are 0 to {self.n_obj - 1}, not {objective!r}")
        return objective

    def objective(self, objective: int) -> Floats:
        """Return each column's weight in an objective."""
        term = self._joined(self._terms[objective])
        return np.bincount(term.columns, term.weights, len(self.upper)).astype(float)

    def matrix(self) -> Matrix:
        """Return all rows as one matrix. A column that a row names twice gets the summed weight."""
        if self._matrix is None:
            joined, n_columns = self._joined(self._row_terms), len(self.upper)
            lengths = [len(term.columns) for term in self._row_terms]
            rows = np.repeat(np.array(self._row_of_term, np.int64), lengths)
            cells, places = np.unique(rows * n_columns + joined.columns, return_inverse=True)
            weight = np.bincount(places, joined.weights).astype(float)
            row, column = np.divmod(cells[weight != 0], n_columns)
            lower, upper = np.array(self._row_bounds, float).reshape(-1, 2).T
            self._matrix = Matrix(row, column, weight[weight != 0], lower, upper)
        return self._matrix

    def parts(self) -> Ints:
        """Return, for each column, the number of its independent part of the MILP.

        The parts are the connected components of the columns, where a row connects all that it has.
        """
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        matrix = self.matrix()
        same_row = matrix.row[:-1] == matrix.row[1:]
        before, after = matrix.column[:-1][same_row], matrix.column[1:][same_row]
        links = coo_array((np.ones(len(before)), (before, after)), shape=(len(self.upper),) * 2)
        return connected_components(links, directed=False)[1]


def states_milp(problem: Any) -> bool:
    """Whether the problem has a method `milp` that describes its own evaluation.

    A subclass that overrides `_evaluate` does not inherit the method. Nor does any subclass of one
    of this package's problems, whose MILPs are used unchecked.
    """
    for kind in type(problem).__mro__:
        if "milp" in vars(kind) or "_evaluate" in vars(kind):
            is_inherited_from_us = is_built_in(kind) and kind is not type(problem)
            return callable(vars(kind).get("milp")) and not is_inherited_from_us
    return False


def has_milp(problem: Any) -> bool:
    """Whether the problem can be solved as a MILP, with its present settings. Nothing is built.

    A problem whose MILP holds only for some settings has a method `why_not_linear`, which returns
    the reason where it does not hold.
    """
    if not states_milp(problem):
        return False
    return not (hasattr(problem, "why_not_linear") and problem.why_not_linear())


def is_built_in(kind: type) -> bool:
    """Whether a class is one of this package's problems, and not a user's subclass of one."""
    return kind.__module__.startswith(f"{__package__}.")
