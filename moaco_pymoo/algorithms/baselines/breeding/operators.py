"""Crossover and mutation that suit each variable of any bounded pymoo problem.

Unordered variables get uniform crossover and a random reset. Ordered ones get pymoo's SBX and
polynomial mutation, but count as unordered here if they have only two options. All operators work
on a `ChoiceSpace`'s option numbers, so their results are rounded to those.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.variable import Real, get
from pymoo.operators.crossover.sbx import cross_sbx
from pymoo.operators.mutation.pm import mut_pm

from moaco_pymoo.algorithms.baselines.breeding.conforming import clipped
from moaco_pymoo.core import checks
from moaco_pymoo.core.compiled import Bools, Floats, Ints
from moaco_pymoo.core.spaces.choice import ChoiceSpace


@dataclass(frozen=True, kw_only=True)
class Variation:
    """How children differ from their parents.

    Attributes:
        crossover_rate: The probability that two parents are crossed, not copied.
        crossover_eta: SBX's distribution index; the larger, the nearer a child is to a parent.
        mutations: How many of a child's variables mutate on average, capped at half of them.
        mutation_rate: The probability that a variable mutates, in place of `mutations`.
        mutation_eta: The polynomial mutation's distribution index.
    """

    crossover_rate: float = 0.9
    crossover_eta: float = 15
    mutations: float = 1
    mutation_rate: float | None = None
    mutation_eta: float = 20

    def __post_init__(self) -> None:
        """Raise a ValueError for a negative setting, or a rate above 1."""
        checks.number("crossover_rate", self.crossover_rate, 0, 1)
        if self.mutation_rate is not None:
            checks.number("mutation_rate", self.mutation_rate, 0, 1)
        for name in ("crossover_eta", "mutations", "mutation_eta"):
            checks.number(name, getattr(self, name))


class PlanCrossover(Crossover):
    """A crossover on a space's rows, which also serves as one of pymoo's.

    As in pymoo's SBX, a callback may set `prob` and `eta`. `ordering` says what a permutation
    stands for.
    """

    def __init__(self, space: Any, variation: Variation, ordering: str | None = None) -> None:
        """Start pymoo's `prob` and `eta` at the values of `variation`."""
        super().__init__(n_parents=2, n_offsprings=2, prob=variation.crossover_rate)
        self.eta = Real(variation.crossover_eta)
        self.space, self.variation, self.ordering = space, variation, ordering

    def cross(self, parents: Ints, random_state: np.random.Generator) -> Ints:
        """Return two children for each pair. Both arrays have the shape (2, pairs, variables).

        A pair is crossed with the probability `prob`. Otherwise its children are copies of it.
        """
        children = self._children(parents, random_state)
        is_crossed = random_state.random((parents.shape[1], 1)) < get(self.prob)
        return np.where(is_crossed, children, parents)

    def do(self, problem: Problem, pop: Any, parents: Any = None, **kwargs: Any) -> Population:
        """Return two children for each pair of individuals, for pymoo's mating.

        `pop` holds the pairs, or else `parents` holds them as indices into `pop`.
        """
        pairs = pop if parents is None else pop[parents]
        plans = np.array([self.space.encode([pair[k].X for pair in pairs]) for k in (0, 1)])
        children = self.cross(plans, np.random.default_rng(kwargs.get("random_state")))
        return Population.new(X=self.space.decode(np.concatenate(children)))

    def settings(self) -> dict[str, Any]:
        """Return the crossover's name and the settings that act. A subclass must implement this."""
        raise NotImplementedError

    def _children(self, parents: Ints, random_state: np.random.Generator) -> Ints:
        """Do as `cross`, but cross every pair. A subclass must implement this."""
        raise NotImplementedError


class PlanMutation(Mutation):
    """A mutation of a space's rows, which also serves as one of pymoo's.

    As in pymoo's PM, a callback may set `prob`, `prob_var` and `eta`. `ordering` says what a
    permutation stands for.
    """

    def __init__(self, space: Any, variation: Variation, ordering: str | None = None) -> None:
        """Start `eta` at the value of `variation`, with `prob` at 1 and no `prob_var`."""
        super().__init__()
        self.space, self.variation, self.ordering = space, variation, ordering
        self.eta = Real(variation.mutation_eta)

    @property
    def is_adjusted(self) -> bool:
        """Whether somebody has set `prob_var`, or lowered `prob` below 1."""
        return self.prob_var is not None or bool(np.any(get(self.prob) < 1))

    def _rate(self, n_variables: int) -> float:
        """Return the probability with which each of so many variables mutates.

        It is `prob_var` if that is set, or else `mutation_rate`, or else `mutations` divided by the
        number of variables, but then at most 0.5.
        """
        if self.prob_var is not None:
            return get(self.prob_var)
        if self.variation.mutation_rate is not None:
            return self.variation.mutation_rate
        return min(0.5, self.variation.mutations / max(1, n_variables))

    def mutate(self, plans: Ints, random_state: np.random.Generator) -> Ints:
        """Return a mutated copy of each plan. A subclass must implement this."""
        raise NotImplementedError

    def settings(self) -> dict[str, Any]:
        """Return `mutation_rate` or else `mutations`. A subclass adds its name and settings."""
        rate = self.variation.mutation_rate
        return {"mutations": self.variation.mutations} if rate is None else {"mutation_rate": rate}

    def _do(self, problem: Problem, X: Any, *, random_state: Any, **kwargs: Any) -> np.ndarray:
        """Return mutated copies of X, for pymoo's mating."""
        plans = self.space.encode(clipped(problem, X))  # a user's crossover may leave the bounds
        return self.space.decode(self.mutate(plans, random_state))


class ChoiceCrossover(PlanCrossover):
    """Uniform crossover for unordered variables, and rounded SBX for ordered ones."""

    def settings(self) -> dict[str, Any]:
        """Return the names of the crossovers in use, and their settings."""
        found: dict[str, Any] = {"crossover": _operator_names(self.space, "uniform", "SBX")}
        found["crossover_rate"] = self.variation.crossover_rate
        if _is_ordered(self.space).any():
            found["crossover_eta"] = self.variation.crossover_eta
        return found

    def _children(self, parents: Ints, random_state: np.random.Generator) -> Ints:
        """Return two children for each pair of parents, in an array of the same shape."""
        n_pairs, ordered = parents.shape[1], _is_ordered(self.space)
        children = np.where(random_state.random(parents.shape[1:]) < 0.5, parents[::-1], parents)
        if ordered.any():
            half = np.full((n_pairs, 1), 0.5)
            eta = np.full((n_pairs, 1), float(get(self.eta)))
            values, bounds = parents[..., ordered].astype(float), _widened_bounds(self.space)
            blended = cross_sbx(values, *bounds, eta, half, half, random_state=random_state)
            children[..., ordered] = np.rint(blended)
        return children


class ChoiceMutation(PlanMutation):
    """A random other option for unordered variables, and polynomial mutation for ordered ones."""

    def mutate(self, plans: Ints, random_state: np.random.Generator) -> Ints:
        """Return a copy of each plan in which each variable has mutated with the same chance.

        An ordered variable that mutates may be rounded back to the option that it had.
        """
        n_plans, ordered = len(plans), _is_ordered(self.space)
        rate = self._rate(int(np.count_nonzero(self.space.n_options > 1)))
        mutants = plans.copy()
        may_reset = ~ordered & (self.space.n_options > 1)
        rows, columns = np.nonzero((random_state.random(plans.shape) < rate) & may_reset)
        n_options = self.space.n_options[columns]
        mutants[rows, columns] += random_state.integers(1, n_options)  # always another option
        mutants[rows, columns] %= n_options
        if ordered.any():
            values, bounds = plans[:, ordered].astype(float), _widened_bounds(self.space)
            eta, rates = np.full(n_plans, float(get(self.eta))), np.full(n_plans, rate)
            moved = mut_pm(values, *bounds, eta, rates, False, random_state=random_state)
            mutants[:, ordered] = np.rint(moved)
        return mutants

    def settings(self) -> dict[str, Any]:
        """Return the names of the mutations in use, and their settings."""
        names = _operator_names(self.space, "reset", "polynomial")
        found = {"mutation": names} | super().settings()
        if _is_ordered(self.space).any():
            found["mutation_eta"] = self.variation.mutation_eta
        return found


def _operator_names(space: ChoiceSpace, unordered: str, ordered: str) -> str:
    """Return the name for unordered variables, for ordered ones or both, as the space has them."""
    is_ordered = _is_ordered(space)[space.n_options > 1]
    if not is_ordered.any():
        return unordered
    return ordered if is_ordered.all() else f"{unordered} and {ordered}"


def _is_ordered(space: ChoiceSpace) -> Bools:
    """Say which variables get SBX and polynomial mutation: ordered ones with over two options.

    Between two options, their small changes would hardly ever survive the rounding.
    """
    return space.ordered & (space.n_options > 2)


def _widened_bounds(space: ChoiceSpace) -> tuple[Floats, Floats]:
    """Return the ordered variables' first and last option numbers, each moved out by 0.499.

    Rounding then reaches the first and the last option as often as any other.
    """
    last = space.n_options[_is_ordered(space)].astype(np.float64) - 1
    return np.full(len(last), -0.499), last + 0.499
