"""Which type of space a problem has, and whether it gives hints."""

import copy
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from moaco_pymoo.core.spaces.choice import ChoiceSpace
from moaco_pymoo.core.spaces.hints import Hints, PermutationHints
from moaco_pymoo.core.spaces.moves.permutations import ORDERINGS
from moaco_pymoo.core.spaces.permutation import PermutationProblem, PermutationSpace
from moaco_pymoo.core.spaces.problem import ChoiceProblem
from moaco_pymoo.core.spaces.space import Space
from moaco_pymoo.core.spaces.variables import FINE_GRID, PERMUTATION_CLASSES, class_names

# What the permutations of pymoo's own problems stand for.
_PYMOO_ORDERINGS = {"TravelingSalesman": "tour", "FlowshopScheduling": "schedule"}


def is_permutation(problem: Problem, operators: Iterable[Any] = ()) -> bool:
    """Whether the class of the problem, or of one of the user's operators, needs permutations."""
    names = class_names(problem, *operators)
    return isinstance(problem, PermutationProblem) or bool(names & PERMUTATION_CLASSES)


def space_of(
    problem: Problem,
    grid: int = FINE_GRID,
    operators: Iterable[Any] = (),
    permutation: bool | None = None,
    hints: bool = True,
) -> Space:
    """Return the space of a problem's plans.

    Raises ValueError if the problem does not describe its variables, or contradicts
    `permutation`.

    Args:
        problem: Any pymoo problem with bounds or `vars`, or a permutation problem.
        grid: The most options that a real variable gets, or an integer one with over 1,001 values.
            A `ChoiceProblem` keeps all its options.
        operators: The user's sampling, repair and so on, whose classes may tell what a plan is.
        permutation: Whether a plan is a permutation, where no class tells it.
        hints: Whether the space gets the problem's hints.
    """
    operators = tuple(operators)
    problem = problem if hints else without_hints(problem)
    is_evident = is_permutation(problem, operators)
    if is_evident and permutation is False:
        raise ValueError("permutation=False, but the problem or an operator needs permutations")
    if not (is_evident or permutation):
        return ChoiceSpace(problem, grid, operators)
    n = problem.n_var
    if n < 1 or getattr(problem, "vars", None) is not None:
        raise ValueError("a permutation problem needs n_var, the number of its items, and no vars")
    is_bounded = problem.xl is not None and problem.xu is not None
    if not is_evident and is_bounded and (np.max(problem.xl) > 0 or np.min(problem.xu) < n - 1):
        raise ValueError(
            f"a permutation holds the numbers from 0 to {n - 1}, but the problem's bounds are "
            f"{np.max(problem.xl):g} and {np.min(problem.xu):g}"
        )
    if isinstance(problem, PermutationProblem):
        return PermutationSpace(n, problem.n_obj, problem.hints, _stated_ordering(problem))
    # A subclass may count from the first city, so only pymoo's own class is known to be a tour.
    is_tour = type(problem).__name__ in class_names(problem) & {"TravelingSalesman"}
    no_costs = PermutationHints(cyclic=is_tour, symmetric=is_tour)
    return PermutationSpace(n, problem.n_obj, no_costs, _stated_ordering(problem))


def _stated_ordering(problem: Problem) -> str | None:
    """Return "tour", "assignment" or "schedule" by the problem's `ordering` or class, or None."""
    own = getattr(problem, "ordering", None)
    if isinstance(own, str) and own in ORDERINGS:
        return own
    names = class_names(problem)
    return next((ordering for name, ordering in _PYMOO_ORDERINGS.items() if name in names), None)


def warn_if_like_permutation(space: Space) -> None:
    """Warn if n integer variables each run from 0 to n - 1, as those of a permutation would.

    There is no warning with fewer than five variables, or for a `ChoiceProblem` or one with `vars`.
    """
    if not isinstance(space, ChoiceSpace) or space.hints is not None or space.dtype is not int:
        return
    n = space.n_var
    if n >= 5 and not space.low.any() and (space.high == n - 1).all():
        message = (
            f"each of the {n} variables is chosen on its own from 0 to {n - 1}, so values may "
            "repeat. Pass permutation=True if a plan is a permutation, or permutation=False if not"
        )
        warnings.warn(message, stacklevel=4)


def has_hints(problem: Problem) -> bool:
    """Whether the problem has shares, facilities, modes, loads, or edge or position hints."""
    if isinstance(problem, PermutationProblem):
        return problem.hints.edges is not None or problem.hints.positions is not None
    if not isinstance(problem, ChoiceProblem):
        return False
    hints = problem.hints
    has_facilities = bool((hints.facilities >= 0).any())
    has_loads = hints.loads.size > 0
    return hints.shares is not None or has_facilities or bool(hints.modes.any()) or has_loads


def has_edge_hints(problem: Problem) -> bool:
    """Whether the problem estimates what it costs to put each item straight after another."""
    return isinstance(problem, PermutationProblem) and problem.hints.edges is not None


def without_hints(problem: Problem) -> Problem:
    """Return a copy of the problem that gives no hints, with the same plans, values and repair.

    The copy shares the problem's arrays, and still says which variables are ordered and whether
    a permutation is a tour. Where `has_hints` is false, the problem itself is returned.
    """
    if not has_hints(problem):
        return problem
    blind = copy.copy(problem)
    vars(blind).update(vars(problem))  # pymoo drops some attributes from a copy
    if isinstance(problem, PermutationProblem):
        blind.hints = problem.hints.blank()
    else:
        blind.hints = Hints.checked(problem.n_options, problem.n_obj, ordered=problem.hints.ordered)
    return blind
