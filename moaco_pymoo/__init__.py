"""Ant colonies and IBEA for pymoo."""

import importlib
from typing import TYPE_CHECKING, Any

from moaco_pymoo import moved  # noqa: F401 (it keeps the module names of 0.1 importable)

if TYPE_CHECKING:
    from moaco_pymoo.algorithms.baselines.genetic import BaselineGA
    from moaco_pymoo.algorithms.baselines.ibea import IBEA
    from moaco_pymoo.algorithms.baselines.nsga2 import BaselineNSGA2
    from moaco_pymoo.algorithms.composed.colony import MOACO
    from moaco_pymoo.algorithms.front_aco import FrontACO
    from moaco_pymoo.algorithms.published.chac import CHAC
    from moaco_pymoo.algorithms.published.cpaco import CPACO
    from moaco_pymoo.algorithms.published.gaco import GACO
    from moaco_pymoo.algorithms.published.iwd import IWD
    from moaco_pymoo.algorithms.published.naaco import NAACO
    from moaco_pymoo.algorithms.published.nsaco import NSACO
    from moaco_pymoo.algorithms.published.pareto_aco import ParetoACO
    from moaco_pymoo.algorithms.published.taco import TACO
    from moaco_pymoo.algorithms.registry import get_algorithm
    from moaco_pymoo.core.spaces.permutation import PermutationProblem
    from moaco_pymoo.core.spaces.problem import ChoiceProblem

__version__ = "0.3.0"

__all__ = [
    "CHAC",
    "CPACO",
    "GACO",
    "IBEA",
    "IWD",
    "MOACO",
    "NAACO",
    "NSACO",
    "TACO",
    "BaselineGA",
    "BaselineNSGA2",
    "ChoiceProblem",
    "FrontACO",
    "ParetoACO",
    "PermutationProblem",
    "get_algorithm",
]

# The module of each name that `algorithms.registry` does not import.
_HOMES = {
    "ChoiceProblem": "core.spaces.problem",
    "PermutationProblem": "core.spaces.permutation",
    "BaselineGA": "algorithms.baselines.genetic",
    "BaselineNSGA2": "algorithms.baselines.nsga2",
    "IBEA": "algorithms.baselines.ibea",
}


def __getattr__(name: str) -> Any:
    """Import and return one of the names in `__all__`, or raise AttributeError."""
    # Names load on first use, so that `moaco --help` does not wait for NumPy and numba.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    home = _HOMES.get(name, "algorithms.registry")
    return getattr(importlib.import_module(f"{__name__}.{home}"), name)


def __dir__() -> list[str]:
    """List the module's names, including those that are not imported yet."""
    return sorted({*globals(), *__all__})
