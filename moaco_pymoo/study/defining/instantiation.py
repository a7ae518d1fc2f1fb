"""Building pymoo problems and algorithms from a study's entries."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pymoo.algorithms.base.genetic import GeneticAlgorithm
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem
from pymoo.core.repair import NoRepair, Repair

from moaco_pymoo.algorithms.baselines.genetic import BaselineGA
from moaco_pymoo.algorithms.registry import equip, get_algorithm, is_ours
from moaco_pymoo.colony.base import Colony
from moaco_pymoo.core.keywords import keywords_of, refuse_unknown
from moaco_pymoo.core.spaces.any_space import has_hints
from moaco_pymoo.core.spaces.repair import resolve_repair
from moaco_pymoo.problems.loading import load_relative_to
from moaco_pymoo.study.defining import equal_knowledge
from moaco_pymoo.study.defining.entries import SWITCHES, Entry
from moaco_pymoo.study.defining.factories import (
    call_factory,
    find_factory,
)
from moaco_pymoo.study.defining.precedence import SET_BY_STUDY, own_keywords
from moaco_pymoo.study.running.copying import copy_for_run
from moaco_pymoo.study.running.fingerprints import Fingerprinter
from moaco_pymoo.suggest import did_you_mean


def build_problem(entry: Entry, folder: Path) -> Problem:
    """Return the problem that an entry describes. Paths and modules are relative to `folder`.

    An entry that holds a built problem gives that same object, and raises a ValueError if it has
    keywords.
    """
    source = find_factory(entry.source, folder)
    if isinstance(source, Problem):
        if entry.keywords:
            raise ValueError(f"it is already built, so it cannot take {', '.join(entry.keywords)}")
        return source
    if isinstance(source, str | os.PathLike | list | tuple):  # several paths are a benchmark's
        return load_relative_to(folder, source, entry.keywords)
    return _problem_from_factory(source, entry.keywords)


def _problem_from_factory(factory: Any, keywords: Mapping[str, Any]) -> Problem:
    """Call a problem's factory with the keywords, and return the problem.

    A keyword that the problem merely stores in its `data` raises a ValueError for one of pymoo's
    own problems, and otherwise gives a warning.
    """
    problem = call_factory(factory, keywords, Problem)
    # pymoo files the keywords that no class took under `data`.
    data = problem.data if isinstance(getattr(problem, "data", None), dict) else {}
    unused = [key for key in keywords if key in data and key not in keywords_of(factory)]
    if type(problem).__module__.startswith("pymoo."):
        refuse_unknown(type(problem), unused, ())
    for key in unused:
        warnings.warn(
            f"{type(problem).__name__} has no parameter {key}, and only keeps it in its `data`: "
            "check the spelling",
            stacklevel=1,
        )
    return problem


def build_algorithm(
    entry: Entry,
    problem: Problem,
    settings: Mapping[str, Any],
    folder: Path,
    factory_keywords: Mapping[str, Any],
) -> Algorithm:
    """Return a fresh algorithm for one problem, with the study's repair and hints applied.

    An entry that holds a built algorithm gives a copy. A ValueError is raised if the algorithm has
    been set up before, or cannot take one of the settings.

    Args:
        settings: The algorithm's parameters, and the study's `repair`, `greedy_start`, `hints`,
            `permutation` and `local_search`. Those five keys must be there, but may be None.
        folder: Where the module of a factory is looked for.
        factory_keywords: Keywords that go to the user's factory unchanged, although their names
            are those of a study's settings, such as `seconds`.
    """
    keywords = dict(settings)
    repair = resolve_repair(problem, keywords.pop("repair"))
    shared = {key: keywords.pop(key) for key in (*SWITCHES, "greedy_start")}
    shared["greedy_start"] = bool(shared["greedy_start"])
    source = find_factory(entry.source, folder)
    if isinstance(source, str):
        return get_algorithm(source, problem, repair=repair or False, **shared, **keywords)
    own = own_keywords(entry, folder)
    # A factory that has a parameter for one of the shared settings applies that setting itself.
    taken = {key: value for key, value in shared.items() if key in own and value is not None}
    if not shared["greedy_start"]:
        taken.pop("greedy_start", None)
    if "starts" in own and "starts" not in keywords and shared["hints"] and has_hints(problem):
        taken["starts"] = equal_knowledge.starting_plans(problem)
    if isinstance(source, Algorithm):
        if keywords:
            raise ValueError(f"it is already built, so it cannot take {', '.join(keywords)}")
        algorithm = source
    else:
        algorithm = _algorithm_from_factory(
            source, problem, {**keywords, **taken, **factory_keywords}
        )
    if algorithm.problem is not None:
        raise ValueError("it has been set up or run before: give the study a fresh one")
    _warn_of_replaced_settings(entry.label, algorithm)
    if type(algorithm).__module__ == "pymoo.algorithms.moo.moead" and problem.has_constraints():
        message = "pymoo's MOEA/D refuses constraints, so its runs will fail: use moead instead"
        warnings.warn(f"{entry.label}: {message}", stacklevel=1)
    algorithm = _with_repair(copy_for_run(algorithm), repair)
    if taken.keys() & {"starts", "hints"} and shared["hints"]:
        del shared["hints"]
    _apply_shared_settings(
        algorithm, problem, {key: v for key, v in shared.items() if key not in taken}
    )
    return algorithm


def _algorithm_from_factory(factory: Any, problem: Problem, keywords: dict[str, Any]) -> Algorithm:
    """Call an algorithm's factory, and raise ValueError for a keyword that is seen to be ignored.

    A factory that has a parameter `problem` is given the problem. With `published=True`, the
    factory's method `published` is called instead, if it has one. `keywords` may be changed.
    """
    given_factory = factory
    if hasattr(factory, "published") and keywords.pop("published", False):
        factory = factory.published
    if isinstance(factory, type) and factory.__module__.startswith("pymoo."):
        refuse_unknown(factory, keywords, keywords_of(factory))
    if callable(factory) and "problem" in keywords_of(factory):
        keywords["problem"] = problem
    algorithm = call_factory(factory, keywords, Algorithm)
    # Any other **kwargs may end in pymoo's Algorithm, which drops what it does not know.
    for key in [key for key in keywords if key not in keywords_of(given_factory)]:
        if not is_ours(algorithm) and _is_ignored_keyword(factory, keywords, key, algorithm):
            raise ValueError(
                f"{key} has no effect on it.{did_you_mean(key, keywords_of(type(algorithm)))}"
            )
    return algorithm


def _is_ignored_keyword(
    factory: Any, keywords: dict[str, Any], key: str, algorithm: Algorithm
) -> bool:
    """Tell whether the keyword `key` has no effect on `algorithm`, which the factory made.

    The factory is called twice more, without the key and with a junk value for it. The key is
    ignored if neither call raises and all three algorithms have the same fingerprint.
    """
    fingerprinter = Fingerprinter()
    try:
        other = factory(**keywords | {key: "nonsense"})
        without = factory(**{name: value for name, value in keywords.items() if name != key})
    except Exception:
        return False
    return (
        fingerprinter.fingerprint(other)
        == fingerprinter.fingerprint(without)
        == fingerprinter.fingerprint(algorithm)
    )


def _warn_of_replaced_settings(label: str, algorithm: Algorithm) -> None:
    """Warn if the algorithm has a seed or a termination of its own, since a study replaces both.

    pymoo's default terminations do not count.
    """
    is_default = type(algorithm.termination).__name__.startswith("Default")
    for key in ("seed", *(() if is_default else ("termination",))):
        if getattr(algorithm, key) is not None:
            warnings.warn(
                f"{label}: its own {key} has no effect: {SET_BY_STUDY[key]}", stacklevel=1
            )


def _apply_shared_settings(algorithm: Algorithm, problem: Problem, shared: dict[str, Any]) -> None:
    """Give the algorithm the study's `hints`, `permutation`, `local_search` and `greedy_start`.

    It is changed in place. An algorithm from outside this package ignores `permutation`. With
    `hints` it gets any starting plans that the hints give. A ValueError is raised if it cannot take
    them, and for a true `greedy_start` or `local_search`. One of ours raises a ValueError if
    `equip` refuses the settings, or if it sets `permutation=False` on a permutation problem.
    """
    if is_ours(algorithm):
        if shared.get("permutation") and getattr(algorithm, "permutation", None) is False:
            raise ValueError(
                "the plans are permutations for all algorithms, so permutation cannot be False"
            )
        equip(algorithm, problem, **shared)
        return
    for key in ("greedy_start", "local_search"):
        if shared.get(key):
            raise ValueError(
                f"{key} goes to all algorithms or to none, and this one cannot be given it: make "
                f"it by a factory with a parameter `{key}`, or give it run = {{ {key} = false }}"
            )
    if shared.get("hints") and has_hints(problem):
        equal_knowledge.give_starts(algorithm, problem)


def _with_repair(algorithm: Algorithm, repair: Repair | None) -> Algorithm:
    """Give the study's repair in place to an algorithm that has none, and return the algorithm.

    A colony or a `BaselineGA` is changed only if its repair is None. If the study has no repair, it
    then gets False, so that it does not follow the problem's default. Any other algorithm must be
    one of pymoo's genetic algorithms to take a repair, or a ValueError is raised.
    """
    own = getattr(algorithm, _repair_attribute(algorithm), None)
    if isinstance(own, Repair) and not isinstance(own, NoRepair):
        return algorithm
    if isinstance(algorithm, Colony | BaselineGA):
        if own is None:  # left alone, it would follow the problem's default
            setattr(algorithm, _repair_attribute(algorithm), repair or False)
    elif repair is not None:
        if not isinstance(algorithm, GeneticAlgorithm):
            raise ValueError(
                "the problem's repair goes to all algorithms or to none, and this one cannot be "
                "given it: build it with the repair, or set repair = false"
            )
        algorithm.repair = algorithm.initialization.repair = algorithm.mating.repair = repair
    return algorithm


def uses_repair(algorithm: Algorithm, problem: Problem) -> bool:
    """Tell whether an algorithm from `build_algorithm` will repair its plans on this problem.

    A repair of None counts as no repair, whatever the problem's default is.
    """
    own = getattr(algorithm, _repair_attribute(algorithm), None)
    return bool(resolve_repair(problem, own or False))


def _repair_attribute(algorithm: Algorithm) -> str:
    """Return the name of the attribute that holds an algorithm's repair before its setup."""
    return "_own_repair" if isinstance(algorithm, BaselineGA) else "repair"
