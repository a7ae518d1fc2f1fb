"""Which setting holds for an algorithm on a problem, when the study and its entries disagree.

An entry that contradicts itself is refused, and so is a setting that a study cannot honour. An
algorithm's setting that every problem overrides gives a warning.

The *switches* are `hints`, `permutation` and `local_search`. An entry's table `run` holds settings
for its runs.
"""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from pymoo.core.algorithm import Algorithm

from moaco_pymoo.core import checks
from moaco_pymoo.core.keywords import keywords_of
from moaco_pymoo.study.defining.entries import (
    BUDGETS,
    SIZES,
    SWITCHES,
    Entry,
    check_budget,
    without,
)
from moaco_pymoo.study.defining.factories import find_factory

# pymoo's algorithms take these, but in a study they would do nothing.
SET_BY_STUDY = {
    "termination": "give evaluations, generations or seconds instead",
    "seed": "give the study's seeds instead",
    "verbose": "a study prints nothing of single runs",
    "output": "a study prints nothing of single runs",
    "display": "a study prints nothing of single runs",
    "save_history": "a study keeps its own traces",
    "return_least_infeasible": "a study scores only feasible plans",
}


def merge_settings(*mappings: Mapping[str, Any]) -> dict[str, Any]:
    """Merge mappings of settings, of which the later ones win.

    A setting also replaces its alternatives in earlier mappings. The three budgets are alternatives
    to each other, and so are `n_ants` and `pop_size`.
    """
    merged: dict[str, Any] = {}
    for mapping in mappings:
        merged = {key: value for key, value in merged.items() if not _is_set_in(key, mapping)}
        merged |= mapping
    return merged


def _is_set_in(key: str, mapping: Mapping[str, Any]) -> bool:
    """Tell whether the mapping has this key or one of its alternatives, such as another budget."""
    words = next((words for words in (BUDGETS, SIZES) if key in words), (key,))
    return any(word in mapping for word in words)


def own_keywords(entry: Entry, folder: Path) -> list[str]:
    """Return the names of the parameters that the user's own factory declares.

    One that a base class from pymoo or this package also takes does not count, even if the user's
    class declares it again. The list is empty if the source is not a factory that the user wrote.
    """
    factory = find_factory(entry.source, folder)
    home = getattr(factory, "__module__", "").partition(".")[0]
    if not callable(factory) or isinstance(factory, Algorithm) or home in ("pymoo", "moaco_pymoo"):
        return []
    names = keywords_of(factory)
    if isinstance(factory, type):
        bases = [b for b in factory.__mro__ if b.__module__.startswith(("pymoo.", "moaco_pymoo."))]
        return [name for name in names if not bases or name not in keywords_of(bases[0])]
    return names


def split_keywords(algorithm: Entry, folder: Path) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the keywords of an algorithm's entry that are settings, and those for its factory.

    The keywords `seconds`, `hints`, `permutation` and `local_search` are for the factory alone if
    the factory declares them. No table `run` overrides them then.
    """
    shared_names = [key for key in algorithm.keywords if key in ("seconds", *SWITCHES)]
    own = own_keywords(algorithm, folder) if shared_names else []
    for_factory = {key: algorithm.keywords[key] for key in shared_names if key in own}
    return without(algorithm.keywords, list(for_factory)), for_factory


def without_budgets(entry: Entry, units: Sequence[str], folder: Path) -> Entry:
    """Return an algorithm's entry without its budgets in these units.

    A keyword `seconds` that the user's factory declares is no budget, and stays.
    """
    is_own = "seconds" in entry.keywords and "seconds" in own_keywords(entry, folder)
    dropped = [unit for unit in units if unit != "seconds" or not is_own]
    return replace(entry, run=without(entry.run, units), keywords=without(entry.keywords, dropped))


def with_switches_in_run(entry: Entry, folder: Path) -> Entry:
    """Return a problem's entry with `hints`, `permutation` and `local_search` moved into `run`.

    They are settings for the algorithms. One that the problem's factory declares stays a keyword.
    A ValueError is raised if one is not a boolean, or if `run` contradicts it.
    """
    switches = {key: entry.keywords[key] for key in SWITCHES if key in entry.keywords}
    own = own_keywords(entry, folder) if switches else []
    switches = {key: value for key, value in switches.items() if key not in own}
    refuse_conflicts(switches, entry.run)
    keywords = {key: value for key, value in entry.keywords.items() if key not in switches}
    check_switches(run := {**switches, **entry.run})
    return replace(entry, keywords=keywords, run=run)


def check_switches(settings: Mapping[str, Any]) -> None:
    """Raise ValueError unless `hints`, `permutation` and `local_search` are booleans or unset."""
    for key in SWITCHES:
        checks.flag_or_none(key, settings.get(key))


def refuse_conflicts(keywords: Mapping[str, Any], run: Mapping[str, Any]) -> None:
    """Raise ValueError if an entry's table `run` contradicts one of the entry's keywords."""
    for key, value in keywords.items():
        if _is_set_in(key, run) and run.get(key) is not value and run.get(key) != value:
            raise ValueError(f"its table run would override its own {key}: leave one of them out")


def settings_of(
    shared: Mapping[str, Any], algorithm: Entry, problem: Entry, folder: Path
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return one algorithm's settings on one problem, and the keywords for its factory alone.

    The problem's `run` overrides the algorithm's entry, which overrides the study's `shared`
    settings. The keywords `seconds`, `hints`, `permutation` and `local_search` are for the factory
    alone if the factory declares them.

    An algorithm's entry that contradicts itself raises a ValueError. So does a setting that a study
    makes itself, such as `seed`. Such a setting passes if it is None or False, or if the factory
    declares it.
    """
    own = own_keywords(algorithm, folder)
    keywords, factory_keywords = split_keywords(algorithm, folder)
    if algorithm.family and "family" in own:  # it is then the factory's argument, and no more
        keywords.setdefault("family", algorithm.family)
    check_budget(keywords)
    refuse_conflicts(keywords, algorithm.run)
    settings = merge_settings(shared, keywords, algorithm.run, problem.run)
    check_switches(settings)
    for key, remedy in SET_BY_STUDY.items():
        if key not in own and settings.get(key) is not None and settings[key] is not False:
            raise ValueError(f"{key} would have no effect: {remedy}")
    return settings, factory_keywords


def warn_of_overridden(problems: list[Entry], algorithm: Entry, folder: Path) -> None:
    """Warn of each setting of an algorithm that every problem's table `run` overrides.

    Keywords for its factory alone are no settings: see `split_keywords`.
    """
    keywords, _ = split_keywords(algorithm, folder)
    for key in {**keywords, **algorithm.run}:
        if not algorithm.fronts and all(_is_set_in(key, problem.run) for problem in problems):
            message = f"{key} has no effect, because every problem's table run overrides it"
            warnings.warn(f"{algorithm.label}: {message}", stacklevel=1)
