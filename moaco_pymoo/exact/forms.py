"""Building a problem's MILP, and checking the outline of one that a user wrote."""

from typing import Any

import numpy as np

from moaco_pymoo.core.spaces.any_space import space_of
from moaco_pymoo.core.spaces.permutation import PermutationProblem
from moaco_pymoo.core.spaces.problem import ChoiceProblem
from moaco_pymoo.problems.milp import Milp, has_milp, is_built_in, states_milp


def milp_form(problem: Any) -> Milp | None:
    """Build and return the problem's MILP, or return None if it states none.

    The MILP of one of this package's own problems is marked `trusted`, so that solves skip its
    checks.

    Raises:
        ValueError: If `problem` is no pymoo problem, if its settings rule out the MILP that it
            states, or if a user's MILP has the wrong objectives or variables.
    """
    if not hasattr(problem, "n_obj"):
        raise ValueError(f"{problem!r} is not a pymoo problem; load_problem gives one for a name")
    if not states_milp(problem):
        return None
    if not has_milp(problem):
        raise ValueError(problem.why_not_linear())
    if not is_built_in(type(problem)):
        return _users_form(problem)
    milp: Milp = problem.milp()
    milp.trusted = True
    return milp


def estimated_columns(problem: Any) -> int:
    """Return about how many columns a plan takes in the problem's MILP, without building it.

    A `ChoiceProblem` takes two for each ordered variable, and one for each option of the others. A
    `PermutationProblem` takes `n_var` squared, and any other problem takes `n_var`.
    """
    if isinstance(problem, ChoiceProblem):  # an ordered variable is a number, in a column or two
        return int(np.where(problem.hints.ordered, 2, problem.n_options).sum())
    return int(problem.n_var**2 if isinstance(problem, PermutationProblem) else problem.n_var)


def _users_form(problem: Any) -> Milp:
    """Build a user's MILP, and raise a ValueError unless its outline fits the problem.

    It must be a `Milp` that says which columns hold the plan, and have as many objectives and
    variables as the problem, whose variables must be discrete. Its constraints are not checked.
    """
    name, milp, space = f"{type(problem).__name__}.milp()", problem.milp(), space_of(problem)
    if not isinstance(milp, Milp):
        raise ValueError(f"{name} must return a Milp, not {milp!r}")
    if milp.n_obj != problem.n_obj:
        raise ValueError(f"{name} has {milp.n_obj} objectives, and the problem {problem.n_obj}")
    if not hasattr(milp, "decode"):
        raise ValueError(f"{name} has no plan: call add_variables, add_choices or add_permutation")
    if not space.exact:
        raise ValueError(f"{name} is for whole numbers, so give the problem vtype=int or bool")
    if (n_var := len(milp.decode(np.zeros(len(milp.upper))))) != problem.n_var:
        raise ValueError(f"{name} has a plan of {n_var} variables, and the problem {problem.n_var}")
    return milp
