"""The cells of a study: each algorithm on each problem, built and checked before any run."""

import warnings
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import astuple, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem

from moaco_pymoo.algorithms.registry import is_ours
from moaco_pymoo.core.front.hypervolume import MOST_OBJECTIVES
from moaco_pymoo.core.spaces.any_space import has_hints, is_permutation, space_of, without_hints
from moaco_pymoo.problems.base import TableProblem
from moaco_pymoo.problems.benchmarks.base import Benchmark
from moaco_pymoo.problems.described import objective_names
from moaco_pymoo.problems.library import library_source
from moaco_pymoo.problems.loading import is_from_library
from moaco_pymoo.study.defining import equal_knowledge
from moaco_pymoo.study.defining.comparisons import Conditions, budget_unit
from moaco_pymoo.study.defining.definition import Study, conditions_of
from moaco_pymoo.study.defining.entries import BUDGETS, SWITCHES, Entry, without
from moaco_pymoo.study.defining.instantiation import build_algorithm, build_problem, uses_repair
from moaco_pymoo.study.defining.precedence import (
    merge_settings,
    settings_of,
    with_switches_in_run,
    without_budgets,
)
from moaco_pymoo.study.running.fingerprints import Fingerprinter, hash_of
from moaco_pymoo.study.running.front_files import read_runs
from moaco_pymoo.study.running.libraries import versions
from moaco_pymoo.study.running.parameters import parameters_of
from moaco_pymoo.study.running.run import Run, RunRules, run_from_points
from moaco_pymoo.study.scoring.known_front import KnownFront, known_front


@dataclass(frozen=True, eq=False)
class Instance:
    """One problem of a study in one of its comparisons, with what is known of its front.

    Attributes:
        entry: The problem's entry. Its label is unique among the instances of all comparisons.
        known: The points of its front that are known before any run.
        hints: Whether the algorithms get the hints. None leaves that to each algorithm.
        permutation: Whether every algorithm must treat the plans as permutations.
        origin: The listed label of the problem whose reference front it shares. That is `name`,
            unless the study lists the same problem earlier with other `hints`.
        conditions: The label and the settings of its comparison.
        name: Its label as the study lists it, which does not name the comparison.
        synthetic: Whether it was taken from the library, and its data there are generated.
    """

    entry: Entry
    problem: Problem
    known: KnownFront
    hints: bool | None = None
    permutation: bool = False
    origin: str = ""
    conditions: Conditions = field(default_factory=dict)
    name: str = ""
    synthetic: bool = False

    @cached_property
    def black_box(self) -> Problem:
        """The problem without its hints."""
        return without_hints(self.problem)


@dataclass(frozen=True, eq=False)
class Cell:
    """One algorithm on one problem, which is run once for each seed.

    Attributes:
        about: Its labels, fingerprint (`key`), budget and parameters, as the manifest stores them.
        given: The runs by seed, if another tool has already made them. `algorithm` is then a
            stand-in that is never run.
    """

    problem: Problem
    algorithm: Algorithm
    rules: RunRules
    about: dict[str, Any]
    given: dict[int, Run] = field(default_factory=dict)


def run_key(cell: Mapping[str, Any], seed: int) -> str:
    """Return the name under which a run is stored, given its cell's `about` and its seed."""
    return f"{cell['key']}-{seed}"


def load_instances(study: Study) -> list[Instance]:
    """Build the study's problems, and return them with the conditions of its first comparison.

    A problem that cannot be built or scored raises a ValueError that names it. Notes on the user's
    own tables are given as warnings.
    """
    instances: list[Instance] = []
    folder = Path(study.folder)
    first = conditions_of(study)[0]
    for entry in study.problems:
        with errors_prefixed(f"problem {entry.label!r}"):
            entry = with_switches_in_run(entry, folder)
            for key in SWITCHES:
                if key in entry.run and any(key in own for own in study.comparisons):
                    raise ValueError(f"the comparisons set {key}, so remove it from this entry")
            problem = build_problem(entry, folder)
            if problem.n_obj > MOST_OBJECTIVES:
                limit = f"a study scores up to {MOST_OBJECTIVES}"
                raise ValueError(f"it has {problem.n_obj} objectives, and {limit}")
            known = known_front(problem, entry.front, folder, entry.best_known)
        from_library = is_from_library(folder, entry.source, entry.keywords)
        if isinstance(problem, TableProblem) and not from_library:
            for remark in problem.checked.faults.remarks():
                warnings.warn(f"{entry.label}: {remark}", stacklevel=3)
        hints = entry.run.get("hints", first["hints"])
        instance = Instance(
            entry,
            problem,
            known,
            hints,
            origin=entry.label,
            conditions=first,
            name=entry.label,
            synthetic=from_library and bool(library_source(entry.source).get("synthetic")),
        )
        first_listed = next((i for i in instances if _are_same_problem(i, instance)), instance)
        permutation = _is_permutation(study, instance)
        instances.append(replace(instance, permutation=permutation, origin=first_listed.origin))
    return instances


def in_all_comparisons(study: Study, instances: list[Instance]) -> list[Instance]:
    """Return each instance once for each comparison, with a label that names the comparison.

    If the study lists no `comparisons`, the given instances come first and keep their labels. With
    `hints = [true, false]`, copies for the second setting follow, except of a problem that sets its
    own `hints`. A ValueError is raised if two labels coincide.
    """
    every = [] if study.comparisons else list(instances)
    for conditions in conditions_of(study)[0 if study.comparisons else 1 :]:
        ending = conditions.get("label") or f"{'with' if conditions['hints'] else 'no'} hints"
        for instance in instances:
            if study.comparisons or "hints" not in instance.entry.run:
                entry = replace(instance.entry, label=f"{instance.name}, {ending}")
                hints = entry.run.get("hints", conditions["hints"])
                every.append(replace(instance, entry=entry, hints=hints, conditions=conditions))
    for label, count in Counter(instance.entry.label for instance in every).items():
        if count > 1:
            raise ValueError(
                f"the label {label!r} is also the one that a comparison gives to another "
                "problem: choose another label"
            )
    return every


def _are_same_problem(a: Instance, b: Instance) -> bool:
    """Tell whether two instances differ in `hints`, but not in source, keywords or known front."""
    same = a.entry.source == b.entry.source and repr(a.entry.keywords) == repr(b.entry.keywords)
    return same and a.hints is not b.hints and np.array_equal(a.known.F, b.known.F)


def _is_permutation(study: Study, instance: Instance) -> bool:
    """Tell whether the problem's plans are permutations, which then holds for all algorithms.

    They are if the problem, its entry, or any algorithm or its operators say so. A ValueError is
    then raised if the problem's entry or an algorithm's sets `permutation = false`, or if the
    problem's variables cannot form a permutation.
    """
    problem = instance.problem
    entries = [entry for entry in study.algorithms if not entry.fronts]
    stated = [e.run.get("permutation", e.keywords.get("permutation")) for e in entries]
    if is_permutation(problem) or True in (instance.entry.run.get("permutation"), *stated):
        found = True
    else:
        customised = [
            e
            for e in entries
            if not isinstance(e.source, str) or ":" in e.source or e.keywords or e.run
        ]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # they are built again for their runs
            built = (_build_pair(study, instance, entry)[1] for entry in customised)
            found = any(
                equal_knowledge.wants_permutation(algorithm, problem) for algorithm in built
            )
    if found:
        with errors_prefixed(f"problem {instance.entry.label!r}"):
            if False in (instance.entry.run.get("permutation"), *stated):
                raise ValueError(
                    "its plans are permutations for all algorithms or for none, and here they are "
                    "permutations: remove permutation = false"
                )
            space_of(problem, permutation=True)  # raises if the bounds allow no permutation
    return found


def _build_pair(
    study: Study, instance: Instance, entry: Entry
) -> tuple[Problem, Algorithm, dict[str, Any]]:
    """Return the problem as this algorithm may see it, the algorithm, and their settings.

    The problem has no hints where `hints` is false. The settings are those of the study, the
    comparison and both entries, merged, and include the budget. A setting that the algorithm cannot
    take raises a ValueError that names the algorithm and the problem.
    """
    shared = {name: getattr(study, name) for name in ("repair", "greedy_start", *BUDGETS)}
    shared["hints"] = instance.hints
    conditions, own = instance.conditions, instance.entry
    if unit := budget_unit(conditions):
        # The comparison's budget replaces an entry's budget only if that is in another unit.
        shared = merge_settings(shared, {unit: conditions[unit]})
        others = [other for other in BUDGETS if other != unit]
        own = replace(own, run=without(own.run, others))
        entry = without_budgets(entry, others, Path(study.folder))
    with errors_prefixed(f"algorithm {entry.label!r} on {instance.entry.label!r}"):
        settings, factory_keywords = settings_of(shared, entry, own, Path(study.folder))
        if (
            settings["hints"]
            and settings["repair"] is None
            and isinstance(instance.problem, Benchmark)
        ):
            settings["repair"] = True  # a knapsack's greedy repair is knowledge, as hints are
        hides_hints = settings["hints"] is False
        problem = instance.black_box if hides_hints else instance.problem
        if hides_hints and study.hints is not False and study.greedy_start:
            settings["greedy_start"] = False  # only the comparisons with hints get it
        wanted = settings.get("local_search", conditions.get("local_search", study.local_search))
        if wanted and hides_hints and ("local_search" in settings or study.hints is False):
            raise ValueError("local_search reads hints, so it cannot go with hints = false")
        settings["local_search"] = wanted if equal_knowledge.has_local_search(problem) else None
        settings["permutation"] = instance.permutation or settings.get("permutation")
        keywords = {key: value for key, value in settings.items() if key not in BUDGETS}
        algorithm = build_algorithm(entry, problem, keywords, Path(study.folder), factory_keywords)
    return problem, algorithm, settings


def make_cell(study: Study, instance: Instance, entry: Entry, fingerprinter: Fingerprinter) -> Cell:
    """Build and fingerprint the algorithm of `entry` on one instance. Nothing is run yet.

    For an entry with `fronts`, the cell instead holds another tool's runs, read from those files.
    """
    if entry.fronts:
        with errors_prefixed(f"algorithm {entry.label!r} on {instance.entry.label!r}"):
            return _cell_from_files(study, instance, entry, fingerprinter)
    problem, algorithm, settings = _build_pair(study, instance, entry)
    unit = next(unit for unit in reversed(BUDGETS) if settings.get(unit) is not None)
    amount = float(settings[unit]) if unit == "seconds" else int(settings[unit])
    by_cpu = unit == "seconds" and study.clock == "cpu"
    rules = RunRules(unit, amount, study.score, by_cpu, instance.permutation)
    fingerprints = fingerprinter.fingerprint(problem), fingerprinter.fingerprint(algorithm)
    greedy = bool(settings["greedy_start"]) and has_hints(problem)
    searches = equal_knowledge.searches_locally(algorithm, problem)
    with errors_prefixed(f"algorithm {entry.label!r} on {instance.entry.label!r}"):
        about = {
            "problem": instance.entry.label,
            "algorithm": entry.label,
            "key": hash_of([*fingerprints, astuple(rules), versions()["moaco-pymoo"]]),
            "budget": [unit, amount],
            "repair": uses_repair(algorithm, problem),
            "greedy_start": greedy,
            "hints": equal_knowledge.use_of_hints(
                algorithm, problem, greedy or bool(settings["hints"])
            ),
            "local_search": searches if is_ours(algorithm) else bool(settings["local_search"]),
            "parameters": parameters_of(algorithm, problem),
        }
    return Cell(problem, algorithm, rules, about)


def _cell_from_files(
    study: Study, instance: Instance, entry: Entry, fingerprinter: Fingerprinter
) -> Cell:
    """Return a cell that holds another tool's runs, which are read from the entry's `fronts`.

    A ValueError is raised if the study has several problems and `fronts` lacks `{problem}`.
    """
    if "{problem}" not in entry.fronts and len(study.problems) > 1:
        raise ValueError("the study has several problems, so fronts needs {problem} in its name")
    names = objective_names(instance.problem)
    runs = read_runs(entry.fronts, Path(study.folder), instance.origin, study.seeds, names)
    signs = _signs_of_file_values(instance, entry, np.concatenate(list(runs.values())))
    given = {seed: run_from_points(signs * F) for seed, F in runs.items()}
    about = {
        "problem": instance.entry.label,
        "algorithm": entry.label,
        "key": fingerprinter.fingerprint([[seed, run.F] for seed, run in given.items()]),
        "budget": ["", 0],
        "repair": False,
        "greedy_start": False,
        "hints": {True: "yes", False: "no", None: "unknown"}[entry.keywords.get("hints")],
        "parameters": {},
    }
    return Cell(instance.problem, Algorithm(), RunRules("", 0, study.score), about, given)


def _signs_of_file_values(instance: Instance, entry: Entry, F: np.ndarray) -> np.ndarray:
    """Return for each objective -1 if another tool's points F are maximised, and otherwise 1.

    The entry's `maximise` decides. Without it all are 1, but a ValueError is raised if F has only
    values from 0 up, not all 0, in an objective that the problem seems to negate. An objective
    seems negated if its values on the known front are at most 0, and not all 0. Without known
    points, the problem's `maximised` names the negated objectives.
    """
    names, known = objective_names(instance.problem), instance.known.F
    if (stated := entry.keywords.get("maximise")) is not None:
        maximised = [stated] * len(names) if isinstance(stated, bool) else stated
        if not isinstance(maximised, list | tuple) or [type(f) for f in maximised] != [bool] * len(
            names
        ):
            raise ValueError(f"maximise must be true, false or a list of {len(names)} of them")
        return np.where(maximised, -1.0, 1.0)
    is_negated: Any = np.isin(names, maximised_names(instance.problem))
    if len(known):
        is_negated = (known <= 0).all(axis=0) & known.any(axis=0)
    for k in np.flatnonzero(is_negated & (F >= 0).all(axis=0) & F.any(axis=0)):
        raise ValueError(
            f"its values of {names[k]} are positive, and the problem's negative: add "
            "maximise = true if they were maximised, or maximise = false if not"
        )
    return np.ones(len(names))


def maximised_names(problem: Problem) -> list[str]:
    """Return the names of the objectives that the problem negates, because they are maximised."""
    names = getattr(problem, "maximised", ())
    return [str(name) for name in names] if isinstance(names, list | tuple) else []


@contextmanager
def errors_prefixed(name: str) -> Iterator[None]:
    """Within this block, re-raise a ValueError or TypeError as a ValueError led by `name`."""
    try:
        yield
    except (ValueError, TypeError) as error:
        raise ValueError(f"{name}: {error}") from error
