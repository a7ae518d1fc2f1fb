"""Problems whose plans are permutations of n items, and the space of those permutations."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair

from moaco_pymoo.core import checks
from moaco_pymoo.core.compiled import Bools, Floats, Ints, kernel
from moaco_pymoo.core.draws import Stream
from moaco_pymoo.core.spaces.components import ARC, EDGE, PRECEDENCE, PermutationComponents
from moaco_pymoo.core.spaces.edges import edges_of
from moaco_pymoo.core.spaces.fingerprints import FingerprintSet, fingerprint, keys_for
from moaco_pymoo.core.spaces.hints import PermutationHints
from moaco_pymoo.core.spaces.moves.local_search import LocalSearch
from moaco_pymoo.core.spaces.moves.making_new import make_permutations_new
from moaco_pymoo.core.spaces.moves.neighbourhood import sample_moves
from moaco_pymoo.core.spaces.moves.permutations import ORDERINGS, PermutationNeighbourhood
from moaco_pymoo.core.spaces.moves.rearranging import standardise
from moaco_pymoo.core.spaces.problem import check_problem_keywords
from moaco_pymoo.core.spaces.space import Features, Space
from moaco_pymoo.core.spaces.starting import nearest_neighbour_tours, optimal_assignments


class PermutationProblem(Problem):
    """A problem in which x is a permutation of the numbers from 0 to n - 1.

    Subclass it and write `_evaluate` as for any pymoo problem; X arrives as integers. The hints
    are optional, and only steer the search.

    A closed problem with `edges` and no `positions` is a tour: its rotations count as one plan,
    and so do its reflections if the edges are symmetric.

    Args:
        n: The number of items.
        n_obj: The number of objectives.
        edges: `edges[k, i, j]` estimates what j straight after i adds to objective k.
        positions: `positions[k, i, j]` estimates what `x[i] == j` adds to objective k.
        closed: Whether the first item follows the last.
        repair: A pymoo `Repair` that suits the problem.
        repair_by_default: Whether algorithms use it unless they are given `repair=False`.
        **kwargs: Passed to pymoo's `Problem`, such as `n_ieq_constr`. Others are refused.
    """

    def __init__(
        self,
        n: int,
        n_obj: int = 2,
        edges: ArrayLike | None = None,
        positions: ArrayLike | None = None,
        closed: bool = True,
        *,
        repair: Repair | None = None,
        repair_by_default: bool = False,
        **kwargs: Any,
    ) -> None:
        check_problem_keywords(PermutationProblem, kwargs, repair)
        n, n_obj = checks.count("n", n), checks.count("n_obj", n_obj)
        closed = checks.flag("closed", closed)
        between = _matrices("edges", edges, n_obj, n)
        at = _matrices("positions", positions, n_obj, n)
        cyclic = closed and between is not None and at is None
        symmetric = between is not None and all(np.array_equal(m, m.T) for m in between)
        self.hints = PermutationHints(between, at, closed, cyclic, symmetric)
        self.repair, self.repair_by_default = repair, repair_by_default
        super().__init__(n_var=n, n_obj=n_obj, xl=0, xu=n - 1, vtype=int, **kwargs)

    def permutations(self, X: ArrayLike) -> Ints:
        """Return one plan or several as integers that a kernel can index with safely, or raise."""
        return checked_permutations(X, self.n_var)

    orders = permutations  # its name in version 0.2

    def do(self, X: ArrayLike, return_values_of: list[str], *args: Any, **kwargs: Any) -> Any:
        """Evaluate X as pymoo does, after checking that each plan is a permutation."""
        return super().do(self.permutations(X), return_values_of, *args, **kwargs)


def _matrices(name: str, given: Any, n_obj: int, n: int) -> Floats | None:
    """Return a hint as a new n by n matrix for each objective, or None for None.

    The diagonals of "edges" are set to 0. A wrong shape, or any other entry that is not finite,
    raises a ValueError.
    """
    if given is None:
        return None
    try:
        values = np.array(given, dtype=float, order="C", ndmin=3)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be {n_obj} matrices of {n} by {n} numbers") from error
    if values.shape != (n_obj, n, n):
        raise ValueError(
            f"{name} must have the shape {(n_obj, n, n)}, a matrix an objective; "
            f"it has the shape {np.shape(given)}"
        )
    if name == "edges":  # no item follows itself, and files put any large number there
        values[:, np.arange(n), np.arange(n)] = 0
    if not np.isfinite(values).all():
        raise ValueError(f"{name} must be finite")
    return values


def checked_permutations(X: ArrayLike, n: int) -> Ints:
    """Return X as integers, perhaps without a copy. Raise unless each row is a permutation."""
    given = np.asarray(X)
    if given.ndim not in (1, 2) or given.shape[-1] != n:
        raise ValueError(f"a plan is a permutation of {n} items, but the shape is {given.shape}")
    with np.errstate(invalid="ignore"):
        plans = np.ascontiguousarray(given, dtype=np.int64)
    rows = plans.reshape(-1, n)
    if plans is not given:
        rows = np.where(plans == given, plans, -1).reshape(-1, n)
    if (row := _first_non_permutation(rows if rows.flags.writeable else rows.copy())) >= 0:
        shown = np.array2string(given.reshape(-1, n)[row], threshold=12, precision=2)
        raise ValueError(
            f"a plan must hold each of the numbers from 0 to {n - 1} once, but one is {shown}"
        )
    return plans


@kernel
def _first_non_permutation(X: Ints) -> int:
    """Return the index of the first row that is no permutation, or -1 if all are."""
    n = X.shape[1]
    last_row_with = np.full(n, -1)  # for each item, the last row in which it was seen
    for k in range(len(X)):
        for i in range(n):
            if not 0 <= X[k, i] < n or last_row_with[X[k, i]] == k:
                return k
            last_row_with[X[k, i]] = k
    return -1


class PermutationSpace(Space):
    """The permutations of a problem's n items. A row is the problem's X itself.

    Attributes:
        cyclic: Whether a permutation's rotations are one plan.
        mirrored: Whether its reflections are that plan too.
        ordering: What the problem says that a permutation stands for: "tour", "assignment" or
            "schedule". It is None if the problem does not say.
    """

    exact = True
    dtype = int
    hints: PermutationHints

    def __init__(
        self, n_var: int, n_obj: int, hints: PermutationHints, ordering: str | None = None
    ) -> None:
        """Keep the hints, but drop their matrices if those are not for `n_obj` objectives."""
        self.n_var, self.n_obj, self.ordering = n_var, n_obj, ordering
        given = [m for m in (hints.edges, hints.positions) if m is not None]
        # One of pymoo's wrappers may have changed the number of objectives.
        self.hints = hints if all(len(m) == n_obj for m in given) else hints.blank()
        self.cyclic = hints.cyclic
        self.mirrored = hints.cyclic and hints.symmetric and n_var > 2

    @cached_property
    def size(self) -> int:
        """The number of plans. Rotations are one if `cyclic`, and reflections if `mirrored`."""
        return self.n_enumerated // (2 if self.mirrored else 1)

    @property
    def n_enumerated(self) -> int:
        """The number of plans, with a tour counted once in each direction."""
        return math.factorial(self.n_var - 1 if self.cyclic else self.n_var)

    def plans_numbered(self, numbers: Ints) -> Ints:
        """Return the permutations with these indices in lexicographic order, counted from 0.

        The first `n_enumerated` of a cyclic space are those that start with item 0.
        """
        plans = np.empty((len(numbers), self.n_var), np.int64)
        for place in reversed(range(self.n_var)):
            # Each digit of a Lehmer code is a rank among the items that are left.
            numbers, plans[:, place] = np.divmod(numbers, self.n_var - place)
            plans[:, place + 1 :] += plans[:, place + 1 :] >= plans[:, place, None]
        return plans

    def random(self, n_plans: int, random_state: np.random.Generator) -> Ints:
        """Draw permutations uniformly."""
        return random_state.permuted(np.tile(np.arange(self.n_var), (n_plans, 1)), axis=1)

    def encode(self, X: Any) -> Ints:
        """Return X as a new table of integers. Raise ValueError for what is no permutation."""
        return checked_permutations(X, self.n_var).reshape(-1, self.n_var).copy()

    def decode(self, plans: Ints) -> Ints:
        """Return a copy of the rows, which are the problem's X as they stand."""
        return plans.copy()

    def conform(self, X: Any) -> Ints:
        """Return X as a new table of integers. Raise ValueError for what is no permutation."""
        return self.encode(X)

    def contains(self, plans: Ints) -> bool:
        """Whether every row is a permutation."""
        return _first_non_permutation(plans) < 0

    @property
    def row_rule(self) -> str:
        """What `contains` demands of a row, in words for an error message."""
        return "a permutation: give `construct` and `Pheromone` the space, not its offsets"

    def canonical(self, plans: Ints) -> Ints:
        """Return each plan in the one form that all its rotations share.

        If the space is `mirrored`, its reflections share that form too. If the space is not
        `cyclic`, the result is `plans` itself.
        """
        return _standard_tours(plans, self.mirrored) if self.cyclic else plans

    def fingerprints(self, plans: Ints) -> Ints:
        """Return a hash of each plan, which all rows with the same `canonical` form share."""
        if not self.cyclic:
            return super().fingerprints(plans)
        return _tour_fingerprints(keys_for(self.n_var), plans, self.mirrored)

    def make_new(
        self, known: FingerprintSet, plans: Ints, is_new: Bools, n_left: int, stream: Stream
    ) -> int:
        """Try to change each plan that is not `is_new`, in place, until `known` lacks it.

        It first tries random swaps, or reversals in a symmetric tour. Each plan that becomes new is
        added to `known` and marked in `is_new`, and their number is returned. `n_left` is the
        number of plans that `known` lacks, or -1 if there are more than a run can remember.
        """
        return make_permutations_new(
            known.keys, known.slots, plans, is_new, self.cyclic, self.mirrored, n_left, stream
        )

    def orderings(self, given: str | None = None) -> tuple[str, ...]:
        """Return all that a permutation may stand for, by the user, the problem or its hints.

        An ordering that is `given`, or else one that the problem states, is the only one. Without
        either, a cyclic space, or edge hints alone, give "tour". Position hints alone give
        "assignment" and "schedule", and any other case all three.
        """
        if (stated := given or self.ordering) is not None:
            return (stated,)
        has_edges, has_positions = self.hints.edges is not None, self.hints.positions is not None
        if self.cyclic or (has_edges and not has_positions):
            return ("tour",)
        if has_positions and not has_edges:
            return ("assignment", "schedule")
        return tuple(ORDERINGS)

    def neighbourhood(
        self, ordering: str | None = None, step_ratio: int = 2
    ) -> PermutationNeighbourhood:
        """Return the reversals, swaps and insertions. `step_ratio` has no effect here.

        The near moves are those that suit any of `orderings(ordering)`, and the rest are far ones.
        """
        return PermutationNeighbourhood(self.n_var, self.hints, self.orderings(ordering))

    def simplest_neighbours(self, x: Ints, most: int, random_state: np.random.Generator) -> Ints:
        """Return up to `most` copies of x with two places swapped, in random order.

        The two places may be the same, so some copies may equal x. `sample_moves` draws up to
        `most` ordered pairs of places. Those in descending order are dropped, so a long
        permutation gets only about half that many copies.
        """
        i, j = np.divmod(sample_moves(self.n_var**2, most, random_state), self.n_var)
        i, j = i[i <= j], j[i <= j]
        plans, rows = np.tile(x, (len(i), 1)), np.arange(len(i))
        plans[rows, i], plans[rows, j] = x[j], x[i]
        return plans

    def components(self) -> PermutationComponents:
        """Return the components: edges for a symmetric tour, and edges and arcs for another tour.

        A space that is not cyclic has edges, arcs, items at positions, and one item before another.
        """
        last_component_kind = PRECEDENCE
        if self.cyclic:
            last_component_kind = EDGE if self.hints.symmetric else ARC
        return PermutationComponents(self.n_var + 1, self.hints.closed, last_component_kind + 1)

    def move_names(self) -> tuple[str, ...]:
        """Return the names of FrontACO's moves on permutations.

        "reverse" and "slide" are always there. "swap", "insert", "cross" and "assign" need a space
        that is not cyclic, and "shorten" needs edge hints.
        """
        names: tuple[str, ...] = ("reverse", "slide")
        if not self.cyclic:
            names += ("swap", "insert", "cross", "assign")
        if self.hints.edges is not None:
            names += ("shorten",)
        return names

    def features(self, plans: Ints) -> Features:
        """Describe permutations for a regression, in three groups of columns.

        The edges and the items at positions are categories. The items' positions are also numbers,
        which tell which items come early. A cyclic space has only the edges.
        """
        n = self.n_var
        following = np.roll(plans, -1, axis=1)
        edges = np.minimum(plans, following) * n + np.maximum(plans, following)
        if self.cyclic:
            edges = edges if self.mirrored else plans * n + following
            no_numbers = super().features(plans)
            return no_numbers._replace(
                categories=edges, category_groups=np.zeros(n, int), n_groups=1
            )
        categories = np.hstack((edges[:, :-1], n * n + np.arange(n) * n + plans))
        places = plans.argsort(axis=1) / n
        return Features(places, np.full(n, 2), categories, np.repeat([0, 1], [n - 1, n]), 3)

    def local_search(self) -> LocalSearch | None:
        """Return the local search on the edge hints; None without them, or under four items."""
        edges = edges_of(self.hints)
        return None if edges is None else LocalSearch(edges)

    def best_plans(self, weights: Floats) -> Ints:
        """Return the nearest-neighbour tour or the optimal assignment for each row of weights.

        Edge hints give the tours, and otherwise position hints the assignments. Without either,
        no plan is returned.
        """
        if self.hints.edges is not None:
            return nearest_neighbour_tours(self.hints.edges, weights)
        if self.hints.positions is not None:
            return optimal_assignments(self.hints.positions, weights)
        return super().best_plans(weights)


@kernel
def _standard_tours(tours: Ints, mirrored: bool) -> Ints:
    """Return the tours in standard form, which starts at item 0.

    If `mirrored`, that form goes on to the lesser of that item's two neighbours.
    """
    standard = np.empty(tours.shape, dtype=np.int64)
    for k in range(len(tours)):
        standardise(tours[k], True, mirrored, standard[k])
    return standard


@kernel
def _tour_fingerprints(keys: Ints, tours: Ints, mirrored: bool) -> Ints:
    """Return the fingerprint of each tour's standard form."""
    found, standard = np.empty(len(tours), dtype=np.int64), np.empty(len(keys), dtype=np.int64)
    for k in range(len(tours)):
        standardise(tours[k], True, mirrored, standard)
        found[k] = fingerprint(keys, standard)
    return found
