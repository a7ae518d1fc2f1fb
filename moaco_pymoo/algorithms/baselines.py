"""The four algorithms that the colonies are compared with, by one calling convention.

Each function takes `repair` (None for no repair), `starts` (plans for the first population) and
`pop_size`. The genetic ones take `published=True` and the options of `SuitedGA` too, and import
pymoo's slow-loading modules only when they are called. Operators are fitted when a run is set up.
"""

from typing import Any

from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair

from moaco_pymoo.algorithms.random_search import RandomSearch
from moaco_pymoo.colony import checks

_GENETIC_LEVELS: dict[str, tuple[Any, ...]] = {
    "pop_size": (25, 50, 100, 200),
    "crossover_rate": (0.6, 0.8, 0.9, 1.0),
    "mutations": (0.5, 1, 2, 4),
    "crossover_eta": (2, 5, 15, 30),
    "mutation_eta": (2, 5, 10, 20),
}
# The values that tuning tries for each parameter.
LEVELS: dict[str, dict[str, tuple[Any, ...]]] = {
    "nsga2": _GENETIC_LEVELS,
    "spea2": _GENETIC_LEVELS,
    "ibea": {**_GENETIC_LEVELS, "kappa": (0.005, 0.02, 0.05, 0.1)},
    "random": {},
}


def nsga2(problem: Problem, **parameters: Any) -> Algorithm:
    from moaco_pymoo.algorithms.pymoo_gas import SuitedNSGA2

    return _genetic(SuitedNSGA2, **parameters)


def spea2(problem: Problem, **parameters: Any) -> Algorithm:
    from moaco_pymoo.algorithms.pymoo_gas import SuitedSPEA2

    return _genetic(SuitedSPEA2, **parameters)


def ibea(problem: Problem, **parameters: Any) -> Algorithm:
    from moaco_pymoo.algorithms.ibea import IBEA

    return _genetic(IBEA, **parameters)


def random_search(
    problem: Problem, *, repair: Repair | None = None, starts: Any = None, **parameters: Any
) -> Algorithm:
    return RandomSearch(**{"repair": repair or False, "sampling": starts, **parameters})


def _genetic(
    kind: Any, *, repair: Repair | None = None, published: bool = False, **parameters: Any
) -> Algorithm:
    make = kind.published if checks.flag("published", published) else kind
    return make(repair=repair or False, **parameters)
