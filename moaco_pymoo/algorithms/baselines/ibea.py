"""The adaptive indicator-based evolutionary algorithm of Zitzler and Künzli (2004).

from pymoo.optimize import minimize
from pymoo.problems import get_problem
from moaco_pymoo import IBEA

result = minimize(get_problem("zdt1"), IBEA(pop_size=100), ("n_gen", 200), seed=1)
"""

from typing import Any

import numpy as np
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.selection import Selection
from pymoo.core.survival import Survival

from moaco_pymoo.algorithms.baselines.breeding.operators import Variation
from moaco_pymoo.algorithms.baselines.genetic import BaselineGA
from moaco_pymoo.core import checks
from moaco_pymoo.core.compiled import Floats, Ints, kernel
from moaco_pymoo.suggest import unknown

REFERENCE = 2.0  # the hypervolume's reference point, in each objective scaled to [0, 1]
LEAST_KAPPA = 0.002  # a little below this, exp(1 / kappa) overflows


class IBEA(BaselineGA):
    """IBEA, which takes every argument of pymoo's `NSGA2`.

    The operators that are left out are chosen to suit the problem. `BaselineGA` lists their
    settings and the further keywords, such as `archive_size` and `repair`.

    Args:
        indicator: "epsilon" (additive) or "hypervolume". Like `kappa`, it has no effect if a
            `survival` is given.
        kappa: The fitness scaling factor. The smaller it is, the more a plan's fitness depends on
            its strongest rival alone.
    """

    default_pop_size = 25
    default_variation = Variation(crossover_rate=0.8, mutations=0.5, mutation_eta=2)
    levels = {**BaselineGA.levels, "kappa": (0.005, 0.02, 0.05, 0.1)}
    published_settings = {
        "pop_size": 200,
        "archive_size": 50,
        "crossover_rate": 0.9,
        "crossover_eta": 20,
        "mutation_eta": 20,
    }

    def __init__(
        self, *args: Any, indicator: str = "epsilon", kappa: float = 0.05, **kwargs: Any
    ) -> None:
        """Check `indicator` and `kappa`. Use IBEA's survival and selection where none is given."""
        super().__init__(*args, **kwargs)
        if indicator not in INDICATORS:
            raise unknown("indicator", indicator, INDICATORS)
        self.indicator, self.kappa = indicator, checks.number("kappa", kappa, LEAST_KAPPA)
        self.survival: Survival = self.survival or IndicatorSurvival(indicator, self.kappa)
        self.selection: Selection = self.selection or FitnessTournament()

    def _own_settings(self, problem: Problem) -> dict[str, Any]:
        """Return `indicator` and `kappa` by name, or {} if the survival is of another class."""
        in_use = isinstance(self.survival, IndicatorSurvival)
        return {"indicator": self.indicator, "kappa": self.kappa} if in_use else {}


class IndicatorSurvival(Survival):
    """IBEA's fitness assignment and environmental selection (Zitzler and Künzli's steps 2, 3).

    pymoo puts feasible plans first, and ranks the others by their violation.
    """

    def __init__(self, indicator: str, kappa: float) -> None:
        super().__init__(filter_infeasible=True)
        self.indicator, self.kappa = indicator, kappa

    def _do(
        self, problem: Problem, pop: Population, *, n_survive: int, **kwargs: Any
    ) -> Population:
        """Return the `n_survive` fittest individuals, each with its `fitness` set."""
        losses = pairwise_losses(
            np.array([one.F for one in pop], float), self.indicator, self.kappa
        )
        survivors, fitness = remove_worst(losses, n_survive)
        return pop[survivors].set(fitness=fitness)


class FitnessTournament(Selection):
    """IBEA's mating selection (step 5): binary tournaments with replacement.

    Less violation wins, and then more fitness.
    """

    def _do(
        self, problem: Problem, pop: Population, n_select: int, n_parents: int, **kwargs: Any
    ) -> Ints:
        """Return `n_select` rows of `n_parents` winners, as indices into the population."""
        violation = np.where(pop.get("FEAS"), 0, pop.get("CV"))[:, 0]
        fitness = np.array([one.data.get("fitness", 0.0) for one in pop])
        a, b = kwargs["random_state"].integers(len(pop), size=(2, n_select, n_parents))
        is_tied = violation[a] == violation[b]
        a_wins = np.where(is_tied, fitness[a] >= fitness[b], violation[a] < violation[b])
        return np.where(a_wins, a, b)


def pairwise_losses(F: Floats, indicator: str, kappa: float) -> Floats:
    """Return the matrix whose entry (a, b) is the fitness that plan b loses to plan a (step 2).

    It is exp(-I(a, b) / (c * kappa)), where I is the indicator on objectives scaled from 0 to 1
    and c is its largest absolute value. The diagonal is 0.
    """
    span = np.ptp(F, axis=0)
    scaled = (F - F.min(axis=0)) / np.where(span > 0, span, 1)
    values = INDICATORS[indicator](np.ascontiguousarray(scaled))
    c = np.abs(values).max() or 1.0
    losses = np.exp(values / (-c * kappa))
    np.fill_diagonal(losses, 0)
    return losses


def remove_worst(losses: Floats, n_survive: int) -> tuple[Ints, Floats]:
    """Return the indices and the fitness of the `n_survive` plans that survive.

    The least fit plan is removed again and again. A plan's fitness is minus the sum of its
    `pairwise_losses` to the plans that are left. Of equally unfit plans, the one with the lower
    index goes.
    """
    fitness = np.zeros(len(losses))
    _mark_worst(losses, n_survive, fitness)
    survivors = np.flatnonzero(fitness < np.inf)
    return survivors, fitness[survivors]


@kernel(allocates=False)
def _mark_worst(losses: Floats, n_survive: int, fitness: Floats) -> None:
    """Turn the zeros in `fitness` into each survivor's fitness, and infinity for the others.

    `losses[a, b]` is what plan a takes off the fitness of plan b. The least fit plan is dropped,
    and its losses are given back, until `n_survive` are left.
    """
    n = len(losses)
    for a in range(n):
        for b in range(n):
            fitness[b] -= losses[a, b]
    for _ in range(n - n_survive):
        worst = 0  # np.argmin takes longer to compile than all the rest
        for b in range(n):
            if fitness[b] < fitness[worst]:
                worst = b
        fitness[worst] = np.inf
        for b in range(n):
            fitness[b] += losses[worst, b]


@kernel
def epsilon_indicator(F: Floats) -> Floats:
    """Return the matrix whose entry (a, b) is the most by which a exceeds b in any objective.

    That is how far a must improve in all objectives to be no worse than b. It may be negative.
    """
    values = np.empty((len(F), len(F)))
    for a in range(len(F)):
        for b in range(len(F)):
            most = -np.inf
            for k in range(F.shape[1]):
                most = max(most, F[a, k] - F[b, k])
            values[a, b] = most
    return values


@kernel
def hypervolume_indicator(F: Floats) -> Floats:
    """Return the matrix whose entry (a, b) is the volume that b adds to a's.

    Where a dominates b, it is minus the volume that a adds to b's. F must be scaled from 0 to 1,
    and the reference point is 2 in each objective.
    """
    values = np.empty((len(F), len(F)))
    for a in range(len(F)):
        for b in range(len(F)):
            of_a = of_b = of_both = 1.0
            a_covers_b = True
            for k in range(F.shape[1]):
                of_a *= REFERENCE - F[a, k]
                of_b *= REFERENCE - F[b, k]
                of_both *= REFERENCE - max(F[a, k], F[b, k])
                a_covers_b &= F[a, k] <= F[b, k]
            values[a, b] = of_b - (of_a if a_covers_b else of_both)
    return values


INDICATORS = {"epsilon": epsilon_indicator, "hypervolume": hypervolume_indicator}
