"""Tuning each algorithm of a study with the same effort.

A *configuration* is a value for each tuned parameter, and a *trial* is one configuration with its
runs. A *space* here is a parameter space: the values that each tuned parameter may take. Listed
values are *levels*. A parameter's `when` names the values that other parameters must have for it to
apply.
"""

import os
import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from moaco_pymoo.algorithms.registry import NAMES, tuning_levels
from moaco_pymoo.core import checks
from moaco_pymoo.core.compiled import Ints
from moaco_pymoo.study.defining.definition import Study
from moaco_pymoo.study.defining.entries import BUDGETS, SIZES, Entry
from moaco_pymoo.study.running.cells import Instance, load_instances
from moaco_pymoo.study.running.runner import Progress, job_count
from moaco_pymoo.study.running.store import Store
from moaco_pymoo.study.tuning import racing, searches, taguchi
from moaco_pymoo.study.tuning.parameter_space import (
    Configuration,
    Levels,
    ParameterSpace,
    parse_space,
)
from moaco_pymoo.study.tuning.split import held_out
from moaco_pymoo.study.tuning.trials import TrialRunner, Trials, with_configuration
from moaco_pymoo.suggest import unknown

_SEARCHES = {
    "random": searches.random_search,
    "narrowing": searches.narrowing,
    "optuna": searches.with_optuna,
    "race": racing.race,
}
METHODS = (*_SEARCHES, "taguchi")
DEFAULT_TRIALS = 100  # as in Bosman (2022), and Bagherinejad and Dehghani (2016)


@dataclass(frozen=True)
class Outcome:
    """The result of tuning one algorithm. Trial 0 is the algorithm as the study gives it.

    Attributes:
        chosen: The best trial's configuration, which is empty if that is trial 0. With Taguchi's
            design it is always the best levels.
        trials: A row for each trial, as `Trials.table` gives it.
        scores: The mean indicator as `train_before` and `train_after`, and then as `test_before`
            and `test_after` if any problem was held out.
        analysis: The main effects and the ANOVA, for Taguchi's design only.
        problems_run: How many problems each trial ran, for a race only.
    """

    label: str
    chosen: Configuration
    trials: pd.DataFrame
    scores: dict[str, float]
    analysis: taguchi.Analysis | None
    problems_run: Ints | None = None


@dataclass(frozen=True)
class Tuning:
    """The result of `tune`.

    Attributes:
        outcomes: One for each algorithm that had values to try.
        train, test: The labels of the training problems, and of those that were held out.
        study: The tuned algorithms on the test problems, or on all if none was held out.
    """

    method: str
    outcomes: list[Outcome]
    train: list[str]
    test: list[str]
    study: Study


def tune(
    study: Study,
    out: str | os.PathLike[str] | None = None,
    *,
    method: str = "random",
    trials: int | None = None,
    test_share: float = 0.1,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Tuning:
    """Tune each algorithm on the training problems, and check it on the `test_share` held out.

    Each algorithm gets up to `trials` configurations, 100 by default, besides its untuned one. The
    method "race" may try more configurations, but makes no more runs than `trials` of them would
    need. Taguchi's design takes no `trials`. The values to try are those of the algorithm's table
    `tune`, or else the default levels of a built-in name. An algorithm without values stays as it
    is, and a ValueError is raised if no algorithm has any.

    `out` gets the runs and a manifest, but no report. Stored runs are reused as in `run_study`. Of
    a study with several comparisons, only the first is used. `jobs`, `scheduler` and `progress` are
    as in `run_study`.
    """
    budget = _trial_count(method, trials)
    runner = TrialRunner(study, Store(out, "tuning"), job_count(jobs), scheduler)
    runner.store.check_usable()
    instances = load_instances(study)
    held = held_out([i.problem for i in instances], test_share, np.random.default_rng(0))
    train = [instance for instance, is_test in zip(instances, held, strict=True) if not is_test]
    test = [instance for instance in instances if instance not in train]
    spaces = [
        (entry, _parameter_space(runner, entry, instances, method)) for entry in study.algorithms
    ]
    spaces = [(entry, space) for entry, space in spaces if space]
    if not spaces:
        raise ValueError(
            "there is nothing to tune: give an algorithm the values to try, such as "
            "tune = { beta = [0, 1, 2] }"
        )
    with runner.store.publishing(_manifest(study, method)):
        pass
    total = len(spaces) * len(study.seeds) * ((budget + 1) * len(train) + 2 * len(test))
    if progress:
        progress(0, total)
        runner.progress = lambda done: progress(done, total)
    outcomes = [_tune_algorithm(runner, *pair, train, test, method, budget) for pair in spaces]
    runner.progress(total)
    chosen = {outcome.label: outcome.chosen for outcome in outcomes}
    tuned = replace(
        study,
        problems=[instance.entry for instance in test or train],
        algorithms=[with_configuration(e, chosen.get(e.label, {})) for e in study.algorithms],
    )
    trained_on, tested_on = ([i.entry.label for i in group] for group in (train, test))
    return Tuning(method, outcomes, trained_on, tested_on, tuned)


def _trial_count(method: str, trials: int | None) -> int:
    """Check the method and `trials`, and return how many configurations an algorithm gets.

    It is `trials`, or 100 for None. Taguchi's design gets 17: its 16 and then the best levels.
    """
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    if method == "optuna":
        searches.import_optuna()
    if method != "taguchi":
        return checks.count("trials", DEFAULT_TRIALS if trials is None else trials)
    if trials is not None:
        raise ValueError("Taguchi's design always has 16 trials, so leave out the number of trials")
    return len(taguchi.L16) + 1


def _manifest(study: Study, method: str) -> dict[str, Any]:
    """Return the content of tuning.json: the method, seeds, and problem and algorithm labels."""
    labels = {k: [entry.label for entry in getattr(study, k)] for k in ("problems", "algorithms")}
    return {"method": method, "seeds": list(study.seeds), **labels}


def _tune_algorithm(
    runner: TrialRunner,
    entry: Entry,
    space: ParameterSpace,
    train: list[Instance],
    test: list[Instance],
    method: str,
    budget: int,
) -> Outcome:
    """Search one algorithm's parameters on `train`, and score it before and after on `test`.

    `budget` is the number of configurations, as `_trial_count` gives it.

    A ValueError is raised if the chosen trial failed. Other failed trials give a warning.
    """
    trials = Trials(runner, entry, train)
    trials.add([{}])  # the algorithm as the study gives it
    analysis = None
    if method == "taguchi":
        analysis = taguchi.taguchi(trials, space)
        best = len(trials.configurations) - 1
    else:
        _SEARCHES[method](trials, space, budget, np.random.default_rng(0))
        best = trials.ranking()[0]
    table = trials.table()
    errors = table.iloc[:, -1]
    if errors[best]:
        raise ValueError(f"the best trial of {entry.label!r} failed: {errors[best]}")
    if len(failed := errors[errors != ""]):
        message = f"{len(failed)} trials of {entry.label} failed, the first with: {failed.iloc[0]}"
        warnings.warn(message, stacklevel=1)
    scores = dict(zip(("train_before", "train_after"), table.iloc[[0, best], -2], strict=True))
    if test:
        check = Trials(runner, entry, test)
        check.add([{}, trials.configurations[best]])
        scores.update(zip(("test_before", "test_after"), check.table().iloc[:, -2], strict=True))
    raced = trials.problems_run if method == "race" else None
    return Outcome(entry.label, trials.configurations[best], table, scores, analysis, raced)


def _parameter_space(
    runner: TrialRunner, entry: Entry, instances: list[Instance], method: str
) -> ParameterSpace:
    """Return the values to try for an algorithm: its table `tune`, or else its default space.

    For Taguchi's design, the space must fit the L16 array (see `_within_l16`). A ValueError is
    raised if `tune` names a budget, `repair`, `greedy_start`, a parameter that a table `run` sets,
    or one that the algorithm refuses on the first instance.
    """
    for instance in instances:
        runner.cell(instance, entry, {})  # raises if even the untuned algorithm cannot be built
    overridden = _with_synonyms({*entry.run, *(key for i in instances for key in i.entry.run)})
    try:
        if entry.tune is None:
            space = _default_space(runner, entry, instances[0], overridden)
        else:
            space = parse_space(entry.tune)
            for name in space:
                if name in (*BUDGETS, "repair", "greedy_start"):
                    raise ValueError(f"{name} is the same for all algorithms, and is not tuned")
                if name in overridden:
                    raise ValueError(f"{name} cannot be tuned, because a table `run` sets it")
                if refusal := _refusal(runner, entry, instances[0], name, space):
                    raise ValueError(f"no value of tune.{name} is accepted: {refusal}")
        return _within_l16(entry, space) if method == "taguchi" else space
    except ValueError as error:
        raise ValueError(f"algorithm {entry.label!r}: {error}") from error


def _default_space(
    runner: TrialRunner, entry: Entry, instance: Instance, overridden: set[str]
) -> ParameterSpace:
    """Return a built-in algorithm's own levels, for the parameters that the study leaves open.

    Left out are the parameters that the entry sets or that are in `overridden` (those that a table
    `run` of the study sets), those that the algorithm refuses on this instance, and those that
    another, untuned parameter switches off. One that a tuned parameter can switch off gets a `when`
    condition. The level None is dropped. The space is empty for an algorithm that is not built in.
    """
    levels = tuning_levels(entry.source) if entry.source in NAMES else {}
    fixed = overridden | _with_synonyms(set(entry.keywords))
    # None is left out because a study file could not state it.
    space: ParameterSpace = {
        name: Levels(tuple(value for value in values if value is not None))
        for name, values in levels.items()
        if name not in fixed
    }
    space = {
        name: space[name] for name in space if not _refusal(runner, entry, instance, name, space)
    }
    algorithm = runner.cell(instance, entry, {}).algorithm
    for name, (parent, disabling) in getattr(algorithm, "idle_with", {}).items():
        if name in space and parent in space:
            others = tuple(value for value in levels[parent] if value != disabling)
            space[name] = replace(space[name], when={parent: others})
        elif name in space and getattr(algorithm, parent) == disabling:
            del space[name]
    return space


def _refusal(
    runner: TrialRunner, entry: Entry, instance: Instance, name: str, space: ParameterSpace
) -> str:
    """Return the error if the algorithm refuses the parameter `name`, or else "".

    Up to four evenly spaced values are tried, and one that is accepted is enough.
    """
    cause = ""
    for value in space[name].spread(taguchi.N_LEVELS):
        try:
            runner.cell(instance, entry, {name: value})
        except ValueError as error:
            cause = str(error.__cause__ or error)
        else:
            return ""
    return cause


def _within_l16(entry: Entry, space: ParameterSpace) -> ParameterSpace:
    """Return the space cut to the five parameters that Taguchi's L16 array can hold.

    A default space with more keeps its first five, except any that depend on a dropped one, and a
    warning is given. The user's own is never cut: more than five parameters, or a list of more than
    four values, raise a ValueError.
    """
    names, most = list(space), taguchi.N_FACTORS
    if entry.tune is None:
        if names[most:]:
            left = ", ".join(names[most:])
            warnings.warn(
                f"Taguchi's L16 holds {most} parameters, so {entry.label} keeps its {left} "
                "untuned. Any other method tunes them all",
                stacklevel=1,
            )
        return {
            name: space[name] for name in names[:most] if set(space[name].when) <= {*names[:most]}
        }
    if names[most:]:
        raise ValueError(f"Taguchi's L16 holds {most} parameters, but tune has {len(names)}")
    for name, values in space.items():
        if isinstance(values, Levels) and len(values.values) > taguchi.N_LEVELS:
            raise ValueError(f"Taguchi's L16 holds 4 levels, but {name} has {len(values.values)}")
    return space


def _with_synonyms(names: set[str]) -> set[str]:
    """Return the names with both `pop_size` and `n_ants`, if they include either."""
    return names if names.isdisjoint(SIZES) else names | set(SIZES)
