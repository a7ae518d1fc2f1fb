"""A genetic algorithm's operators on one problem: the user's own, and suited ones for the rest."""

from typing import Any

import numpy as np
from pymoo.core.duplicate import (
    DefaultDuplicateElimination,
    DuplicateElimination,
    NoDuplicateElimination,
)
from pymoo.core.mixed import MixedVariableDuplicateElimination
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair

from moaco_pymoo.algorithms.baselines.breeding.gate import Gate
from moaco_pymoo.algorithms.baselines.breeding.guidance import GuidedMutation
from moaco_pymoo.algorithms.baselines.breeding.novelty import Novelty
from moaco_pymoo.algorithms.baselines.breeding.operators import (
    PlanCrossover,
    PlanMutation,
    SuitedCrossover,
    SuitedMutation,
)
from moaco_pymoo.algorithms.baselines.breeding.orders import OrderingCrossover, OrderingMutation
from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.core.spaces.any_space import is_permutation, space_of
from moaco_pymoo.core.spaces.choice import ChoiceSpace
from moaco_pymoo.core.spaces.permutation import PermutationSpace
from moaco_pymoo.core.spaces.repair import resolve_repair

_DEFAULT_OPERATORS: dict[type, tuple[type[PlanCrossover], type[PlanMutation]]] = {
    ChoiceSpace: (SuitedCrossover, SuitedMutation),
    PermutationSpace: (OrderingCrossover, OrderingMutation),
}


class Breeder:
    """Fits the operators of `ga`, a `SuitedGA`, to a problem. It leaves `ga` as it is.

    Attributes:
        space: None where all operators are given and the problem does not describe its plans.
        novelty: Set where crossover and mutation are both the default, and repeats are unwanted.
        is_all_given: Whether sampling and mating are wholly the user's.
    """

    def __init__(self, ga: Any, problem: Problem, repair: Repair | bool | None) -> None:
        self.repair = resolve_repair(problem, repair)
        self.crossover, self.mutation, self._mating = ga.crossover, ga.mutation, ga.own_mating
        self._has_repeats = not ga.own_duplicates or isinstance(
            ga.own_duplicates, NoDuplicateElimination
        )
        mates_by_itself = self._mating is not None or None not in (ga.crossover, ga.mutation)
        self.is_all_given = mates_by_itself and ga.sampling is not None
        self.space: Any = self._space_of(ga, problem)
        self.gate = Gate(self.space, self.repair, self._dtype(problem))
        self._local_search = self.space.local_search() if ga.local_search else None
        self.novelty: Novelty | None = None
        if not mates_by_itself:
            if ga.crossover is None and ga.mutation is None and ga.own_duplicates is True:
                self.novelty = Novelty(self.space, self.repair)
            self._fill_in(ga, problem)

    def _space_of(self, ga: Any, problem: Problem) -> Any:
        operators = ga.sampling, self.repair, ga.crossover, ga.mutation
        # With all operators given, X may be anything: a string, an object, an order from 1 up.
        if not self.is_all_given or ga.permutation or is_permutation(problem, operators[:2]):
            return space_of(
                problem, operators=operators, permutation=ga.permutation, hints=ga.hints
            )
        try:
            return ChoiceSpace(problem, operators=operators)
        except ValueError:
            return None

    def _dtype(self, problem: Problem) -> type | None:
        """What the problem says of its type, or what the operators make plain."""
        declared = problem.vtype is not None
        if self.space is not None:
            is_guessed = self.is_all_given and not declared and self.space.dtype is float
            return None if is_guessed else self.space.dtype
        kind = np.dtype(problem.vtype).kind if declared else "O"
        return {"b": bool, "i": int, "u": int, "f": float}.get(kind)

    def _fill_in(self, ga: Any, problem: Problem) -> None:
        space, variation = self.space, ga.variation
        crossover_class, mutation_class = _DEFAULT_OPERATORS[type(space)]
        self.crossover = ga.crossover or crossover_class(space, variation, ga.ordering)
        self.mutation = ga.mutation or mutation_class(space, variation, ga.ordering)
        if ga.guided or ga.ordering is not None:
            moves = space.neighbourhood(ga.ordering)
            if ga.guided and ga.mutation is None and moves.n_hinted:
                self.mutation = GuidedMutation(self.mutation, moves)

    def settings(self) -> dict[str, Any]:
        """What is in effect. A user's operator is given by the name of its class."""
        found: dict[str, Any] = {}
        operators = {"crossover": self.crossover, "mutation": self.mutation}
        for name, one in (operators if self._mating is None else {"mating": self._mating}).items():
            is_ours = isinstance(one, PlanCrossover | PlanMutation)
            found |= one.settings() if is_ours else {name: type(one).__name__}
        return found | {"eliminate_duplicates": not self._has_repeats}

    def first_plans(
        self, size: int, starts: Any, keep_all: bool, random_state: np.random.Generator
    ) -> Ints:
        """The starts, filled up with random plans; cut to that size too, unless `keep_all`."""
        plans = self.space.random(size, random_state)
        if starts is not None and len(starts):
            starts = self.space.encode(starts)[: None if keep_all else size]
            plans = np.concatenate((starts, plans[len(starts) :]))
        if self._local_search is not None:
            self._local_search.improve(plans, None, random_state)
        return plans

    def warm_start(self, problem: Problem, pop: Population) -> Population:
        """Given plans that are out of bounds belong to another problem, and are refused."""
        if self.space is not None and not self.is_all_given and self.repair is None:
            self.space.encode(pop.get("X"))
        self.gate.admit(problem, pop[[bool(one.evaluated) for one in pop]])
        return pop

    def breed(
        self, problem: Problem, pairs: Any, size: int, weights: Floats | None, **context: Any
    ) -> tuple[np.ndarray, Ints]:
        """Up to `size` new children, and their rows among the pairs' first and then second ones."""
        assert self.novelty is not None
        random_state = context["random_state"]
        parents = np.array([self.space.encode([pair[k].X for pair in pairs]) for k in (0, 1)])
        children = np.concatenate(self.crossover.cross(parents, random_state))[:size]
        if isinstance(self.mutation, GuidedMutation):
            mothers = [pair[k] for k in (0, 1) for pair in pairs][:size]
            children = self.mutation.mutate(
                children, random_state, context["algorithm"].pop, mothers
            )
        else:
            children = self.mutation.mutate(children, random_state)
        if self._local_search is not None:
            self._local_search.improve(children, weights, random_state)
        return self.novelty.renew(problem, children, **context)

    def finish(
        self, problem: Problem, children: Population, weights: Floats | None, **context: Any
    ) -> Population:
        """Children of pymoo's mating, or of the user's, made ready to be evaluated."""
        if self._mating is not None:
            children = self.gate.admit(problem, children)
        if self._local_search is None:
            return children
        plans = self.space.encode(children.get("X"))
        self._local_search.improve(plans, weights, context["random_state"])
        return self.gate(problem, children.set(X=plans), **context)


def duplicate_elimination(problem: Problem, choice: Any) -> DuplicateElimination:
    if isinstance(choice, DuplicateElimination):
        return choice
    if not choice:
        return NoDuplicateElimination()
    if getattr(problem, "vars", None) is None:
        return DefaultDuplicateElimination()
    return MixedVariableDuplicateElimination()
