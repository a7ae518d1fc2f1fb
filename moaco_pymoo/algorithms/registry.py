"""Algorithms by name, set up to suit a problem."""

import importlib
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem

from moaco_pymoo.algorithms.baselines.baseline import Baseline
from moaco_pymoo.algorithms.composed.colony import MOACO
from moaco_pymoo.algorithms.composed.settings import CLASSICS, CONFIGURED
from moaco_pymoo.algorithms.front_aco import FrontACO
from moaco_pymoo.algorithms.published.chac import CHAC
from moaco_pymoo.algorithms.published.cpaco import CPACO
from moaco_pymoo.algorithms.published.gaco import GACO
from moaco_pymoo.algorithms.published.iwd import IWD
from moaco_pymoo.algorithms.published.naaco import NAACO
from moaco_pymoo.algorithms.published.nsaco import NSACO
from moaco_pymoo.algorithms.published.pareto_aco import ParetoACO
from moaco_pymoo.algorithms.published.taco import TACO
from moaco_pymoo.colony.base import Colony
from moaco_pymoo.core import checks
from moaco_pymoo.core.spaces.any_space import has_hints, is_permutation, space_of
from moaco_pymoo.core.spaces.repair import resolve_repair
from moaco_pymoo.core.spaces.starting import weighted_plans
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
    "moaco": MOACO,
}
# By module and class: pymoo's genetic algorithms load SciPy, so each is imported when it is used.
_BASELINES = {
    "nsga2": "nsga2.BaselineNSGA2",
    "spea2": "spea2.BaselineSPEA2",
    "ibea": "ibea.IBEA",
    "moead": "moead.BaselineMOEAD",
    "nsga3": "nsga3.BaselineNSGA3",
    "sms-emoa": "sms_emoa.BaselineSMSEMOA",
    "pls": "pls.search.ParetoLocalSearch",
    "random": "random_search.RandomSearch",
}
# The keywords of `get_algorithm` that `equip` applies, since not every constructor takes them.
_EQUIPMENT = ("hints", "permutation", "local_search", "greedy_start")
NAMES = (*COLONIES, "moaco-configured", *CLASSICS, *_BASELINES)


def get_algorithm(name: str, problem: Problem, **parameters: Any) -> Algorithm:
    """Return the algorithm of this name, with operators that suit the problem.

    Besides its own parameters, each takes:
        repair: A pymoo `Repair`; True for the problem's own; False for none.
        greedy_start: Whether to start from the plans that are greedy in each objective. A problem
            without hints has none.
        published: Whether to take the settings of the algorithm's paper; for the genetic
            algorithms, those of Türk, Özcan and John (2017). True raises a ValueError for an
            algorithm that has no such settings.
        hints: False for a black box. True gives every algorithm the same knowledge: starting plans
            that the hints call best, guidance for any moves that it makes, and by default the local
            search on tours. With None, the colonies read the hints, and the baselines by default
            use them only to tell what a permutation stands for.
        permutation: Whether a plan is a permutation of the numbers from 0 to n_var - 1.
        local_search: Whether each tour is shortened by the edge hints before it is evaluated.
    """
    make = algorithm_class = _class_of(name)
    if checks.flag("published", parameters.pop("published", False)):
        if not hasattr(algorithm_class, "published_settings"):
            raise ValueError(f"{name} has no published settings")
        make = algorithm_class.published
    repair = resolve_repair(problem, parameters.pop("repair", None))
    parameters = _named_settings(name, problem, parameters) | parameters
    shared = {key: parameters.pop(key) for key in _EQUIPMENT if key in parameters}
    algorithm = make(repair=repair or False, **parameters)
    equip(algorithm, problem, **shared)
    return algorithm


def _named_settings(name: str, problem: Problem, parameters: dict[str, Any]) -> dict[str, Any]:
    """Return the settings of MOACO that a name such as "p-aco" stands for; none for other names.

    Those of "moaco-configured" depend on whether the problem or the user's `parameters` call for
    permutations. They leave out `n_ants` if the user gave a `pop_size`.
    """
    if name != "moaco-configured":
        return CLASSICS.get(name, {})
    operators = [parameters.get(key) for key in ("sampling", "crossover", "mutation")]
    on_permutations = parameters.get("permutation") or is_permutation(problem, operators)
    settings = dict(CONFIGURED["tours" if on_permutations else "orders"])
    if "pop_size" in parameters:  # pymoo's word for n_ants
        del settings["n_ants"]
    return settings


def is_ours(algorithm: Algorithm) -> bool:
    """Return whether the algorithm is a colony or baseline of this package, which `equip` takes."""
    return isinstance(algorithm, Colony | Baseline)


def equip(
    algorithm: Any,
    problem: Problem,
    hints: bool | None = None,
    permutation: bool | None = None,
    local_search: bool | None = None,
    greedy_start: bool = False,
) -> None:
    """Apply these keywords of `get_algorithm`, in place, to an algorithm not yet set up.

    With `hints=True` or `greedy_start`, this also sets its first plans, if the hints suggest any.
    It raises a ValueError if that would replace first plans that the algorithm has, and always for
    `greedy_start` with a `sampling`. `hints=False` with `greedy_start` or `local_search` raises one
    too.
    """
    if checks.flag_or_none("permutation", permutation) is not None:
        algorithm.permutation = permutation
    if checks.flag_or_none("local_search", local_search) is not None:
        algorithm.local_search = local_search
    checks.flag("greedy_start", greedy_start)
    if checks.flag_or_none("hints", hints) is not None:
        if not hints and (greedy_start or local_search):
            name = "greedy_start" if greedy_start else "local_search"
            raise ValueError(f"{name} reads hints, so it cannot go with hints=False")
        algorithm.hints = bool(hints)
        if isinstance(algorithm, Baseline):
            algorithm.guided = bool(hints)
        if hints and algorithm.local_search is None:
            algorithm.local_search = True
    if greedy_start and algorithm.sampling is not None:
        raise ValueError("greedy_start and sampling both set the first plans; give one")
    if (hints or greedy_start) and has_hints(problem):
        _start_from_hints(algorithm, problem, bool(hints), greedy_start)


def _start_from_hints(algorithm: Any, problem: Problem, weighted: bool, greedy: bool) -> None:
    """Set the algorithm's first plans to those that the problem's hints call best, if any.

    `weighted` adds the best plans for a spread of weights on the objectives, and `greedy` the best
    plan for each objective alone. Raises ValueError if they would replace its own first plans.
    """
    space = space_of(problem, permutation=algorithm.permutation)
    groups = [space.greedy_plans()] if greedy else []
    if weighted:
        groups.append(weighted_plans(space))
    plans = np.concatenate(groups)
    if not len(plans):
        return
    for name in ("sampling", "starts"):
        if getattr(algorithm, name, None) is not None:
            keyword = "hints=True" if weighted else "greedy_start"
            raise ValueError(f"{keyword} and {name} both set the first plans; give one")
    attribute = "sampling" if isinstance(algorithm, Colony) else "starts"
    setattr(algorithm, attribute, space.decode(plans))
    if isinstance(algorithm, Baseline):
        algorithm.hinted_start = True


def tuning_levels(name: str) -> dict[str, tuple[Any, ...]]:
    """Return the values that tuning tries, by parameter. A classic's fixed ones are left out."""
    fixed = CLASSICS.get(name, {})
    return {key: values for key, values in _class_of(name).levels.items() if key not in fixed}


def _class_of(name: str) -> Any:
    """Return the class of the algorithm with this name. An unknown name raises a ValueError."""
    if name not in NAMES:
        raise unknown("algorithm", name, NAMES)
    if name not in _BASELINES:
        return COLONIES.get(name, MOACO)
    module, _, class_name = _BASELINES[name].rpartition(".")
    return getattr(
        importlib.import_module(f"moaco_pymoo.algorithms.baselines.{module}"), class_name
    )
