"""Iterated racing: configurations run problem by problem, and those that fall behind are dropped.

It follows the idea of F-Race (Birattari and others 2002) and irace (López-Ibáñez and others 2016).
A *configuration* is a value for each tuned parameter, and a *trial* is one with its runs. The
*elites* are the three best trials that have run every problem.
"""

import numpy as np
from scipy import stats

from moaco_pymoo.core.compiled import Bools, Floats, Ints
from moaco_pymoo.study.tuning.parameter_space import Configuration, ParameterSpace, active, draw
from moaco_pymoo.study.tuning.trials import Trials

_FIRST_TEST = 3  # the number of problems that every trial runs before any is dropped
_FIRST_RACE_SIZE, _RACE_SIZE = 30, 12  # trials that enter a race
_ELITES = 3
_ALPHA = 0.05


def race(trials: Trials, space: ParameterSpace, budget: int, random: np.random.Generator) -> None:
    """Add configurations to the trials by iterated racing.

    It spends at most the runs that `budget` configurations would take on all problems. Since bad
    ones are dropped early, it can try more configurations than that if there are over three
    problems.
    """
    n_problems = trials.n_problems
    left = total = budget * n_problems
    while left >= n_problems:
        elites = trials.ranking()[:_ELITES]
        is_first = left == total
        # The budget must let one trial finish, and each of the others reach the first test.
        size = 1 + (left - n_problems) // min(_FIRST_TEST, n_problems)
        parents = [] if is_first else [trials.configurations[number] for number in elites]
        wanted = min(size, _FIRST_RACE_SIZE if is_first else _RACE_SIZE)
        entrants = _untried_configurations(
            space, parents, trials.configurations, wanted, left / total, random
        )
        if not entrants:  # the space is used up
            return
        left -= _run_race(
            trials, trials.enter(entrants), elites, random.permutation(n_problems), left
        )


def _run_race(trials: Trials, alive: Ints, elites: Ints, order: Ints, allowed: int) -> int:
    """Run the trials `alive` on the problems in `order`, dropping those that fall behind.

    They are ranked together with the `elites`, which have run every problem. Tests begin after the
    third problem. The result is the number of pairs of a configuration and a problem that were run,
    at most `allowed`. To stay within `allowed`, the last in rank are dropped even if they are not
    significantly behind.
    """
    spent = 0
    for done, problem_index in enumerate(order, start=1):
        alive = alive[: allowed - spent - (len(order) - done)]  # so that the leader can finish
        trials.run(alive, [problem_index])
        spent += len(alive)
        racing = np.concatenate((alive, elites))
        signed_scores = trials.signed_scores[racing][:, order[:done]].mean(axis=2)
        ranks = stats.rankdata(-signed_scores.round(10), axis=0)
        standing = ranks.mean(axis=1)[: len(alive)].argsort(kind="stable")
        if _FIRST_TEST <= done < len(order):
            standing = standing[~behind(ranks)[standing]]
        if not len(alive := alive[standing]):
            break
    return spent


def behind(ranks: Floats) -> Bools:
    """Tell for each row of `ranks` whether it is significantly worse than the best row.

    A row is a configuration and a column is a problem. A lower rank is better. The test is
    Conover's, at 5%.
    """
    k, n = ranks.shape
    means, df = ranks.mean(axis=1), (k - 1) * (n - 1)
    variance = np.square(ranks - means[:, None]).sum() / df
    return means - means.min() > stats.t.ppf(1 - _ALPHA / 2, df) * np.sqrt(2 * variance / n)


def _untried_configurations(
    space: ParameterSpace,
    parents: list[Configuration],
    tried: list[Configuration],
    count: int,
    fraction_left: float,
    random: np.random.Generator,
) -> list[Configuration]:
    """Return up to `count` untried configurations: near the parents, or random if there are none.

    The chance that a value is changed falls with the `fraction_left` of the budget, but not below
    one in the number of parameters. If too few are found near the parents, the rest are random.
    """
    seen, found = set(map(repr, tried)), []
    rate = max(0.1 + 0.3 * fraction_left, 1 / len(space))
    for attempt in range(200 * count):
        is_near = parents and attempt < 100 * count
        child = _recombined(space, parents, rate, random) if is_near else draw(space, random)
        if repr(child) not in seen:
            seen.add(repr(child))
            found.append(child)
        if len(found) == count:
            break
    return found


def _recombined(
    space: ParameterSpace, parents: list[Configuration], rate: float, random: np.random.Generator
) -> Configuration:
    """Return a mix of two parents, in which each value is changed with the probability `rate`.

    The parents are listed best first, and the better ones are likelier to be chosen. One may be
    chosen twice. Each parameter comes from one of the two, and gets a random value if that parent
    lacks it. Parameters whose `when` conditions then do not hold are left out.
    """
    odds = np.arange(len(parents), 0, -1)
    pair = random.choice(len(parents), 2, p=odds / odds.sum())
    child = {}
    for name, values in space.items():
        parent = parents[pair[random.integers(2)]]
        if name not in parent:
            child[name] = values.draw(random)
        else:
            changes = random.random() < rate
            child[name] = values.near(parent[name], random) if changes else parent[name]
    return active(space, child)
