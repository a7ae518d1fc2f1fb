"""Choosing a run's repair, and applying it to arrays."""

from typing import Any

import numpy as np
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import NoRepair, Repair


def resolve_repair(problem: Problem, repair: Repair | bool | None) -> Repair | None:
    """Return the repair that a run uses, or None.

    A pymoo `Repair` is used as it is. False or a `NoRepair` gives none. True gives the problem's
    own repair, if it has one. None counts as the problem's `repair_by_default`, or as False without
    that attribute. Anything else raises a ValueError.
    """
    if isinstance(repair, Repair):
        return None if type(repair) is NoRepair else repair
    if repair is not None and not isinstance(repair, bool | np.bool_):
        raise ValueError(f"repair must be True, False or a pymoo Repair, not {repair!r}")
    wanted = getattr(problem, "repair_by_default", False) if repair is None else repair
    own = getattr(problem, "repair", None)
    return own if wanted and isinstance(own, Repair) else None


def apply_repair(repair: Repair, problem: Problem, X: np.ndarray, **kwargs: Any) -> np.ndarray:
    """Return X after the repair, which gets the `kwargs` and may also change X in place.

    No Population is made in between unless the repair needs one.
    """
    repair_class = type(repair)
    stock = repair_class.do is Repair.do and repair_class.__call__ is Repair.__call__
    if stock and repair.vtype is None and repair.repair is None:
        return np.asarray(repair._do(problem, X, **kwargs))
    return repair(problem, Population.new(X=X), **kwargs).get("X")
