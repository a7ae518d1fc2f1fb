"""Proven Pareto fronts and compromises."""

import importlib
from typing import TYPE_CHECKING, Any

from moaco_pymoo.exact.enumeration import enumerate_front
from moaco_pymoo.problems.fronts import Front
from moaco_pymoo.problems.milp import Milp

if TYPE_CHECKING:
    from moaco_pymoo.exact.metric import Compromise, lp_metric
    from moaco_pymoo.exact.proving import exact_front

__all__ = ["Compromise", "Front", "Milp", "enumerate_front", "exact_front", "lp_metric"]

# These load HiGHS, which an enumeration does not need. So each is imported when it is first used.
_MODULES = {"Compromise": "metric", "lp_metric": "metric", "exact_front": "proving"}


def __getattr__(name: str) -> Any:
    """Import and return a name whose module loads HiGHS, when it is first used."""
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    """List the module's names, with those that are not imported yet."""
    return sorted({*globals(), *__all__})
