"""Which problems have a MILP form."""

import importlib
from typing import Any

from moaco_pymoo.problems.library import FAMILIES, family_class
from moaco_pymoo.problems.milp import Milp


def milp_form(problem: Any) -> Milp | None:
    """The MILP of a problem of the four families, or None for any other.

    A subclass gets None too, since it may evaluate the same tables in another way.
    """
    if not hasattr(problem, "n_obj"):
        raise ValueError(f"{problem!r} is not a pymoo problem; load_problem gives one for a name")
    family = getattr(problem, "family", None)
    if family not in FAMILIES or type(problem) is not family_class(family):
        return None
    return importlib.import_module(f"moaco_pymoo.problems.{family}.milp").formulate(problem)
