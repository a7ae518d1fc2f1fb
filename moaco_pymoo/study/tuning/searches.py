"""Random search, range narrowing and Optuna. Each adds up to `budget` trials, and runs them.

A *configuration* is a value for each tuned parameter, and a *trial* is one with its runs. A
parameter's values are a *list* or a *range*. Its `when` names the values that other parameters must
have for it to apply.
"""

import itertools
import math
import warnings
from typing import Any

import numpy as np

from moaco_pymoo.study.tuning.parameter_space import (
    Configuration,
    Levels,
    ParameterSpace,
    Range,
    active,
    draw,
)
from moaco_pymoo.study.tuning.trials import Trials

_ROUND = 10  # draws from the ranges, as in Bagherinejad and Dehghani (2016)
_KEPT = 3  # best configurations of a round; on average that halves each range
_OPTUNA_ROUND = 5  # fixed, so that the result does not depend on the number of jobs
# Optuna's own defaults differ between its versions.
_TPE = {"n_startup_trials": 10, "n_ei_candidates": 24, "multivariate": True, "constant_liar": True}


def random_search(
    trials: Trials, space: ParameterSpace, budget: int, random: np.random.Generator
) -> None:
    """Add random configurations to the trials, without repeats (Bosman 2022, section 5.3).

    If every parameter is a list and their combinations fit the budget, all of those are tried.
    """
    lists = [values.values for values in space.values() if isinstance(values, Levels)]
    if len(lists) == len(space) and math.prod(map(len, lists)) <= budget:
        every = (dict(zip(space, values, strict=True)) for values in itertools.product(*lists))
        trials.add(list({repr(one): one for one in (active(space, c) for c in every)}.values()))
    else:
        trials.add(_draw_distinct(space, budget, random))


def narrowing(
    trials: Trials, space: ParameterSpace, budget: int, random: np.random.Generator
) -> None:
    """Add configurations from shrinking ranges (Bagherinejad and Dehghani 2016, section 4.4).

    A round draws up to ten configurations and pools their fronts. Each range then shrinks to the
    span of the three configurations with the most points on the pooled front, with ties broken by
    mean score. A later round may repeat a configuration.

    A list of numbers is first widened to a range, unless another parameter's `when` names it. A
    list that is not widened shrinks to the values of those three configurations.
    """
    parents = {parent for values in space.values() for parent in values.when}
    space = {
        name: v.widened() if isinstance(v, Levels) and name not in parents else v
        for name, v in space.items()
    }
    for spent in range(0, budget, _ROUND):
        numbers = trials.add(_draw_distinct(space, min(_ROUND, budget - spent), random))
        order = np.lexsort([-trials.mean_signed_scores[numbers], -trials.pooled_points(numbers)])
        kept = [trials.configurations[number] for number in numbers[order[:_KEPT]]]
        for name in space:
            if values := [one[name] for one in kept if name in one]:
                space[name] = space[name].around(values)


def with_optuna(
    trials: Trials, space: ParameterSpace, budget: int, random: np.random.Generator
) -> None:
    """Add the configurations that Optuna's TPE sampler proposes to the trials.

    Optuna is told all scores anew in each round, since new runs can move the reference fronts.
    No configuration is tried twice: where TPE only repeats itself, random ones are drawn.
    """
    optuna = import_optuna()
    distributions = {name: _distribution(optuna, values) for name, values in space.items()}
    asked: dict[int, dict[str, Any]] = {}
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        for spent in range(0, budget, _OPTUNA_ROUND):
            with warnings.catch_warnings(action="ignore"):  # Optuna 4 calls them experimental
                sampler = optuna.samplers.TPESampler(seed=int(random.integers(2**32)), **_TPE)
            search = optuna.create_study(direction="maximize", sampler=sampler)
            for number, point in asked.items():
                value = float(trials.mean_signed_scores[number])
                search.add_trial(
                    optuna.trial.create_trial(
                        params=point, distributions=distributions, value=value
                    )
                )
            seen = {repr(_configuration(space, point)) for point in asked.values()}
            points = []
            for attempt in range(200 * _OPTUNA_ROUND):
                if attempt == 4 * _OPTUNA_ROUND:  # TPE only repeats itself, so draw at random
                    search.sampler = optuna.samplers.RandomSampler(int(random.integers(2**32)))
                point = search.ask(distributions).params
                if (setting := repr(_configuration(space, point))) not in seen:
                    seen.add(setting)
                    points.append(point)
                if len(points) == min(_OPTUNA_ROUND, budget - spent):
                    break
            if not points:  # the space is used up
                return
            numbers = trials.add([_configuration(space, point) for point in points])
            asked.update(zip(numbers.tolist(), points, strict=True))
    finally:
        optuna.logging.set_verbosity(verbosity)


def import_optuna() -> Any:
    """Return the module optuna, or raise ValueError with the command that installs it."""
    try:
        import optuna
    except ImportError as error:
        raise ValueError("this method needs Optuna: pip install 'moaco-pymoo[optuna]'") from error
    return optuna


def _draw_distinct(
    space: ParameterSpace, count: int, random: np.random.Generator
) -> list[Configuration]:
    """Return `count` different random configurations, or all that `100 * count` draws find."""
    found: dict[str, Configuration] = {}
    for _ in range(100 * count):  # a narrow space may hold fewer than are wanted
        configuration = draw(space, random)
        found[repr(configuration)] = configuration
        if len(found) == count:
            break
    return list(found.values())


def _distribution(optuna: Any, values: Levels | Range) -> Any:
    """Return the Optuna distribution of one parameter. A list is sampled by index."""
    module = optuna.distributions
    if isinstance(values, Range):
        distribution = module.IntDistribution if values.whole else module.FloatDistribution
        return distribution(values.low, values.high, log=values.log)
    if values.numeric:  # by their indices in the list, so that neighbours count as alike
        return module.IntDistribution(0, len(values.values) - 1)
    return module.CategoricalDistribution(range(len(values.values)))


def _configuration(space: ParameterSpace, point: dict[str, Any]) -> Configuration:
    """Return the configuration that Optuna's parameters `point` stand for."""
    values = {
        name: v.rounded(point[name]) if isinstance(v, Range) else v.values[point[name]]
        for name, v in space.items()
    }
    return active(space, values)
