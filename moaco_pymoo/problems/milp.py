"""A problem as a mixed-integer linear programme, in a form that needs no solver.

A *column* is a variable of the MILP, and a *row* is a linear constraint. A *term* is some columns
with a weight for each.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from moaco_pymoo.core import checks
from moaco_pymoo.core.compiled import Bools, Floats, Ints
from moaco_pymoo.core.spaces.choice import ChoiceSpace


class Matrix(NamedTuple):
    """A MILP's rows as a sparse matrix, whose entries are sorted by row and then by column.

    Attributes:
        row, column, weight: Each entry's place, and its weight, which is never 0.
        lower, upper: The least and the most that each row's weighted sum may be.
    """

    row: Ints
    column: Ints
    weight: Floats
    lower: Floats
    upper: Floats

    def only(self, is_kept: Bools) -> "Matrix":
        """Return a matrix of the rows that the mask `is_kept` selects, numbered anew."""
        kept, number = is_kept[self.row], np.cumsum(is_kept) - 1
        bounds = self.lower[is_kept], self.upper[is_kept]
        return Matrix(number[self.row[kept]], self.column[kept], self.weight[kept], *bounds)

    def contain(self, is_wanted: Bools) -> Bools:
        """Return, for each row, whether it has a column that the mask `is_wanted` selects."""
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
    `add_variables`, `add_choices` and `add_permutation` says which columns are the plan, and sets
    `decode` and `encode` to convert between their values and a plan. A form that calls none of the
    three sets `decode` and `encode` itself. With the plan's columns fixed, the rows must allow the
    plan if and only if it is feasible, and the least values of the objectives must be the
    problem's.

    Args:
        objectives: Their number, or their names. With names, `add_to_objective` and `set_amounts`
            take a name as well as an index, and ignore any other name. So a form may state all the
            objectives that a family offers, whichever were chosen.

    Attributes:
        decode: Turns the values of all columns into a plan.
        encode: Turns a plan into the columns that fix it, and their values.
        amounts: For each objective, what `set_amounts` gave. With None, its own weights are used.
        hard: Whether branching is long even from a good plan, as it is with batch sizes. Then it
            pays to solve subproblems one by one, and to let the solver look for plans itself.
        easy: Whether the search alone finds the front, so that `solve` takes only bounds from here.
        trusted: Whether solves skip the checks against the problem's evaluation. The package's own
            forms are trusted, as they are tested against enumeration. They may leave out any plan
            that another one matches or dominates.
    """

    decode: Callable[[Floats], Ints]
    encode: Callable[[Ints], tuple[Ints, Floats]]

    def __init__(self, objectives: int | Sequence[str] = 2) -> None:
        """Start with no columns or rows. `decode` and `encode` do not exist until they are set."""
        self.names = tuple(objectives) if isinstance(objectives, Sequence) else ()
        self.n_obj = checks.count("objectives", len(self.names) or objectives)
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.integer: list[bool] = []
        self.choices: Choices | None = None  # set by `add_choices`
        self.constants = [0.0] * self.n_obj
        self.amounts: list[Floats | None] = [None] * self.n_obj
        self.hard = False
        self.trusted = False
        self.easy = False
        self._terms: list[list[Term]] = [[] for _ in range(self.n_obj)]  # of each objective
        self._row_terms: list[Term] = []
        self._row_of_term: list[int] = []
        self._row_bounds: list[tuple[float, float]] = []
        self._matrix: Matrix | None = None

    def add_columns(
        self, count: int, *, lower: ArrayLike = 0, upper: ArrayLike = 1, integer: bool = True
    ) -> Ints:
        """Add `count` columns, which are binary by default, and return their indices.

        Each bound is one number or one for each column. A lower bound above its upper one raises a
        ValueError.
        """
        first = len(self.upper)
        least, most = (np.full(count, bound, float) for bound in (lower, upper))
        if not (least <= most).all():
            raise ValueError("a column's lower bound must be a number at or below its upper one")
        self.lower += least.tolist()
        self.upper += most.tolist()
        self.integer += [integer] * count
        return np.arange(first, first + count)

    def add_variables(self, problem: Any) -> Ints:
        """Add an integer column for each variable of the problem, and return their indices.

        They are the plan. Each holds its variable's own value, within the variable's bounds. This
        sets `decode` and `encode`, whose plans are option numbers, which count from 0 at the lower
        bound.
        """
        space = ChoiceSpace(problem)
        low, columns = space.low, self.add_columns(space.n_var, lower=space.low, upper=space.high)
        self.decode = lambda values: np.rint(values[columns] - low).astype(np.int64)
        self.encode = lambda x: (columns, low + x)
        return columns

    def add_permutation(self, n: int) -> Ints:
        """Add and return n by n binary columns as the plan. Column [i, j] is 1 if `x[i] == j`.

        The constraints that make them a permutation are added too. This sets `decode` and `encode`.
        """
        square = self.add_columns(n * n).reshape(n, n)
        for line in (*square, *square.T):
            self.add_row((line, 1), lower=1, upper=1)
        self.decode = lambda values: values[square].argmax(axis=1)
        self.encode = lambda x: (square.ravel(), np.eye(n)[x].ravel())
        return square

    def add_choices(self, offsets: Ints, *, useful: ArrayLike = True) -> Ints:
        """Add and return a binary column for each option, as the plan.

        Variable i has the options `offsets[i]` to `offsets[i + 1] - 1`, and a row is added that
        makes exactly one of them 1. `useful` is a mask of the options, and the columns of those
        that it leaves out are fixed at 0. This sets `choices`, `decode` and `encode`.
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
        """Add the constraint that the sum of these terms is from `lower` to `upper`.

        Each term is a pair of some columns and their weights. One weight may stand for all.

        A ValueError is raised at once if a term's shapes do not match or `lower` is above `upper`.
        A column that does not exist, or a weight that is not finite, raises one only later, in
        `matrix`.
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

        A ValueError is raised at once for an index out of range, a name where the objectives have
        none, or shapes that do not match. A column that does not exist, or a weight that is not
        finite, raises one only later, in the method `objective`.
        """
        if (index := self._index(objective)) is not None:
            self._terms[index].append(self._term(columns, weights))
            self.constants[index] += float(constant)

    def set_amounts(self, objective: int | str, amounts: ArrayLike) -> None:
        """Give amounts such that each of an objective's values is a sum of whole multiples of them.

        The objective's step is found from them. Amounts are needed where the objective has columns
        that are not integer: a lead time, for example, is a sum of the options' times.

        `objective` is read as in `add_to_objective`, so a name that was not chosen is ignored.
        """
        if (index := self._index(objective)) is not None:
            self.amounts[index] = np.asarray(amounts, float).ravel()

    def _term(self, columns: ArrayLike, weights: ArrayLike) -> Term:
        """Return copies of a term's columns and weights as flat arrays of one length.

        They are broadcast together, and a ValueError is raised if they cannot be.
        """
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
        """Return terms as one. Raise a ValueError unless columns exist and weights are finite."""
        columns = np.concatenate([np.empty(0, np.int64), *(term.columns for term in terms)])
        weights = np.concatenate([np.empty(0), *(term.weights for term in terms)])
        if not np.isfinite(weights).all():
            raise ValueError("a term's weights must be finite")
        if columns.size and not 0 <= columns.min() <= columns.max() < len(self.upper):
            raise ValueError("a term is some columns that were added, and then their weights")
        return Term(columns, weights)

    def _index(self, objective: int | str) -> int | None:
        """Return an objective's index, or None for a name that is not among those chosen.

        An index out of range raises a ValueError, as does any name if the objectives have none.
        """
        if isinstance(objective, str) and self.names:
            return self.names.index(objective) if objective in self.names else None
        if isinstance(objective, str) or not 0 <= objective < self.n_obj:
            raise ValueError(f"the objectives are 0 to {self.n_obj - 1}, not {objective!r}")
        return objective

    def objective(self, objective: int) -> Floats:
        """Return each column's weight in the objective with this index, without its constant.

        A ValueError is raised if a term has an unknown column or a weight that is not finite.
        """
        term = self._joined(self._terms[objective])
        return np.bincount(term.columns, term.weights, len(self.upper)).astype(float)

    def matrix(self) -> Matrix:
        """Return all rows as one matrix. A column that a row names twice gets the summed weight.

        A ValueError is raised if a term has an unknown column or a weight that is not finite.
        """
        if self._matrix is None:
            joined, n_columns = self._joined(self._row_terms), len(self.upper)
            lengths = [len(term.columns) for term in self._row_terms]
            rows = np.repeat(np.array(self._row_of_term, np.int64), lengths)
            cells, entries = np.unique(rows * n_columns + joined.columns, return_inverse=True)
            weight = np.bincount(entries, joined.weights).astype(float)
            row, column = np.divmod(cells[weight != 0], n_columns)
            lower, upper = np.array(self._row_bounds, float).reshape(-1, 2).T
            self._matrix = Matrix(row, column, weight[weight != 0], lower, upper)
        return self._matrix

    def parts(self) -> Ints:
        """Return, for each column, the number of the independent subproblem that it is in.

        Two columns are in the same subproblem if a chain of rows connects them.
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

    An inherited method does not count if the subclass overrides `_evaluate`. A method that is
    inherited from one of this package's problems never counts, because the package's MILPs are used
    without being checked against the evaluation.
    """
    for problem_class in type(problem).__mro__:
        if "milp" in vars(problem_class) or "_evaluate" in vars(problem_class):
            is_inherited_from_us = is_built_in(problem_class) and problem_class is not type(problem)
            return callable(vars(problem_class).get("milp")) and not is_inherited_from_us
    return False


def has_milp(problem: Any) -> bool:
    """Whether the problem can be solved as a MILP, with its present settings. Nothing is built.

    A problem whose MILP holds only for some settings has a method `why_not_linear`, which returns
    the reason where it does not hold.
    """
    if not states_milp(problem):
        return False
    return not (hasattr(problem, "why_not_linear") and problem.why_not_linear())


def is_built_in(problem_class: type) -> bool:
    """Whether a class is one of this package's problems, and not a user's subclass of one."""
    return problem_class.__module__.startswith(f"{__package__}.")
