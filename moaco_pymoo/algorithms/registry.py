"""Algorithms by name, set up to suit a problem."""

import importlib
from typing import Any

from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem

from moaco_pymoo.algorithms.chac import CHAC
from moaco_pymoo.algorithms.cpaco import CPACO
from moaco_pymoo.algorithms.front_aco import FrontACO
from moaco_pymoo.algorithms.gaco import GACO
from moaco_pymoo.algorithms.iwd import IWD
from moaco_pymoo.algorithms.naaco import NAACO
from moaco_pymoo.algorithms.nsaco import NSACO
from moaco_pymoo.algorithms.pareto_aco import ParetoACO
from moaco_pymoo.algorithms.taco import TACO
from moaco_pymoo.colony import checks
from moaco_pymoo.colony.base import Colony, PublishedColony
from moaco_pymoo.colony.heuristics import greedy_plans
from moaco_pymoo.colony.repair import resolve_repair
from moaco_pymoo.colony.space import ChoiceSpace
from moaco_pymoo.suggest import unknown

COLONIES: dict[str, type[Colony]] = {
    "g-aco": GACO,
    "t-aco": TACO,
    "chac": CHAC,
    "c-paco": CPACO,
    "na-aco": NAACO,
    "pareto-aco": ParetoACO,
    "nsaco": NSACO,
    "iwd": IWD,
    "front-aco": FrontACO,
}
# The functions of the module `baselines`, which is imported late because it loads SciPy.
_BASELINES = {"nsga2": "nsga2", "spea2": "spea2", "ibea": "ibea", "random": "random_search"}
NAMES = (*COLONIES, *_BASELINES)


def get_algorithm(name: str, problem: Problem, **parameters: Any) -> Algorithm:
    """The algorithm of this name, with operators that suit the problem.

    Besides its own parameters, each takes:
        repair: True or False for the problem's own repair, or a pymoo `Repair`.
        greedy_start: Whether to start from the plans that are greedy in each objective. A problem
            without hints has none.
        published: Whether to take the settings of the algorithm's paper; for the genetic
            algorithms, those of Türk, Özcan and John (2017).
    """
    if name not in NAMES:
        raise unknown("algorithm", name, NAMES)
    published = checks.flag("published", parameters.pop("published", False))
    colony = COLONIES.get(name)
    if published and not (issubclass(colony, PublishedColony) if colony else name != "random"):
        raise ValueError(f"{name} has no published settings")
    repair = resolve_repair(problem, parameters.pop("repair", None))
    starts = None
    if checks.flag("greedy_start", parameters.pop("greedy_start", False)):
        if parameters.get("sampling") is not None:
            raise ValueError("greedy_start and sampling both set the first plans; give one")
        space = ChoiceSpace(problem)
        starts = space.decode(plans) if len(plans := greedy_plans(space)) else None
    if colony is None:
        given = {"repair": repair, "starts": starts} | ({"published": True} if published else {})
        return getattr(_baselines(), _BASELINES[name])(problem, **given | parameters)
    if starts is not None:
        parameters["sampling"] = starts
    make = colony.published if published and issubclass(colony, PublishedColony) else colony
    return make(repair=repair or False, **parameters)


def tuning_levels(name: str) -> dict[str, tuple[Any, ...]]:
    """The values that tuning tries for each of an algorithm's parameters."""
    if name not in NAMES:
        raise unknown("algorithm", name, NAMES)
    return dict(COLONIES[name].levels if name in COLONIES else _baselines().LEVELS.get(name, {}))


def _baselines() -> Any:
    return importlib.import_module("moaco_pymoo.algorithms.baselines")
