"""Crossover and mutation that suit each variable of any bounded pymoo problem.

Unordered options get uniform crossover and a random reset. Ordered ones get pymoo's SBX and
polynomial mutation, rounded where they are integers. All work on a `ChoiceSpace`'s option numbers.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.operators.crossover.sbx import cross_sbx
from pymoo.operators.mutation.pm import mut_pm

from moaco_pymoo.algorithms.baselines.breeding.gate import clipped
from moaco_pymoo.core import checks
from moaco_pymoo.core.compiled import Bools, Floats, Ints
from moaco_pymoo.core.spaces.choice import ChoiceSpace


@dataclass(frozen=True, kw_only=True)
class Variation:
    """How children differ from their parents.

    Attributes:
        crossover_rate: The probability that two parents are crossed, not copied.
        crossover_eta: SBX's distribution index; the larger, the nearer a child is to a parent.
        mutations: How many of a child's variables mutate on average; at most half of them do.
        mutation_rate: The probability that a variable mutates, in place of `mutations`.
        mutation_eta: The polynomial mutation's distribution index.
    """

    crossover_rate: float = 0.9
    crossover_eta: float = 15
    mutations: float = 1
    mutation_rate: float | None = None
    mutation_eta: float = 20

    def __post_init__(self) -> None:
        checks.number("crossover_rate", self.crossover_rate, 0, 1)
        if self.mutation_rate is not None:
            checks.number("mutation_rate", self.mutation_rate, 0, 1)
        for name in ("crossover_eta", "mutations", "mutation_eta"):
            checks.number(name, getattr(self, name))


class PlanCrossover(Crossover):
    """A crossover on a space's plans, which also serves as one of pymoo's."""

    def __init__(self, space: Any, variation: Variation, ordering: str | None = None) -> None:
        super().__init__(n_parents=2, n_offsprings=2)
        self.space, self.variation, self.ordering = space, variation, ordering

    def cross(self, parents: Ints, random_state: np.random.Generator) -> Ints:
        """Two children for each pair; both arrays have the shape (2, pairs, variables)."""
        children = self._blend(parents, random_state)
        is_crossed = random_state.random((parents.shape[1], 1)) < self.variation.crossover_rate
        return np.where(is_crossed, children, parents)

    def do(self, problem: Problem, pop: Any, parents: Any = None, **kwargs: Any) -> Population:
        pairs = pop if parents is None else pop[parents]
        plans = np.array([self.space.encode([pair[k].X for pair in pairs]) for k in (0, 1)])
        children = self.cross(plans, np.random.default_rng(kwargs.get("random_state")))
        return Population.new(X=self.space.decode(np.concatenate(children)))

    def settings(self) -> dict[str, Any]:
        """What is in effect in this space."""
        raise NotImplementedError

    def _blend(self, parents: Ints, random_state: np.random.Generator) -> Ints:
        raise NotImplementedError


class PlanMutation(Mutation):
    """A mutation of a space's plans, which also serves as one of pymoo's."""

    def __init__(self, space: Any, variation: Variation, ordering: str | None = None) -> None:
        super().__init__()
        self.space, self.variation, self.ordering = space, variation, ordering

    def mutate(self, plans: Ints, random_state: np.random.Generator) -> Ints:
        raise NotImplementedError

    def settings(self) -> dict[str, Any]:
        """What is in effect in this space."""
        rate = self.variation.mutation_rate
        return {"mutations": self.variation.mutations} if rate is None else {"mutation_rate": rate}

    def _do(self, problem: Problem, X: Any, *, random_state: Any, **kwargs: Any) -> np.ndarray:
        plans = self.space.encode(clipped(problem, X))  # a user's crossover may leave the bounds
        return self.space.decode(self.mutate(plans, random_state))


class SuitedCrossover(PlanCrossover):
    def settings(self) -> dict[str, Any]:
        named = {"crossover": _names(self.space, "uniform", "SBX")}
        eta = (
            {"crossover_eta": self.variation.crossover_eta} if _is_ordered(self.space).any() else {}
        )
        return named | {"crossover_rate": self.variation.crossover_rate} | eta

    def _blend(self, parents: Ints, random_state: np.random.Generator) -> Ints:
        n_pairs, ordered = parents.shape[1], _is_ordered(self.space)
        children = np.where(random_state.random(parents.shape[1:]) < 0.5, parents[::-1], parents)
        if ordered.any():
            half = np.full((n_pairs, 1), 0.5)
            eta = np.full((n_pairs, 1), float(self.variation.crossover_eta))
            values, bounds = parents[..., ordered].astype(float), _bounds(self.space)
            blended = cross_sbx(values, *bounds, eta, half, half, random_state=random_state)
            children[..., ordered] = np.rint(blended)
        return children


class SuitedMutation(PlanMutation):
    def __init__(
        self, space: ChoiceSpace, variation: Variation, ordering: str | None = None
    ) -> None:
        super().__init__(space, variation)
        self.eta = float(variation.mutation_eta)
        usual = min(0.5, variation.mutations / max(1, int((space.n_options > 1).sum())))
        self.rate = usual if variation.mutation_rate is None else variation.mutation_rate

    def mutate(self, plans: Ints, random_state: np.random.Generator) -> Ints:
        n_plans, ordered = len(plans), _is_ordered(self.space)
        mutants = plans.copy()
        may_reset = ~ordered & (self.space.n_options > 1)
        rows, columns = np.nonzero((random_state.random(plans.shape) < self.rate) & may_reset)
        n_options = self.space.n_options[columns]
        mutants[rows, columns] += random_state.integers(1, n_options)  # always another option
        mutants[rows, columns] %= n_options
        if ordered.any():
            values, bounds = plans[:, ordered].astype(float), _bounds(self.space)
            eta, rate = np.full(n_plans, self.eta), np.full(n_plans, self.rate)
            moved = mut_pm(values, *bounds, eta, rate, False, random_state=random_state)
            mutants[:, ordered] = np.rint(moved)
        return mutants

    def settings(self) -> dict[str, Any]:
        eta = {"mutation_eta": self.variation.mutation_eta} if _is_ordered(self.space).any() else {}
        return {"mutation": _names(self.space, "reset", "polynomial")} | super().settings() | eta


def _names(space: ChoiceSpace, unordered: str, ordered: str) -> str:
    kinds = set(_is_ordered(space)[space.n_options > 1].tolist()) or {False}
    return " and ".join(ordered if kind else unordered for kind in sorted(kinds))


def _is_ordered(space: ChoiceSpace) -> Bools:
    # Between two values a rounded small step would hardly ever change anything.
    return space.ordered & (space.n_options > 2)


def _bounds(space: ChoiceSpace) -> tuple[Floats, Floats]:
    """Just under half a step beyond the ends, so that rounding gives the ends their full share."""
    last = space.n_options[_is_ordered(space)].astype(np.float64) - 1
    return np.full(len(last), -0.499), last + 0.499
