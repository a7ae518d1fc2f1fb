"""A genetic algorithm's operators on one problem: the user's own, and our defaults for the rest."""

from typing import Any, NamedTuple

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

from moaco_pymoo.algorithms.baselines.breeding.conforming import ConformingRepair, clipped
from moaco_pymoo.algorithms.baselines.breeding.guided_mutation import GuidedMutation
from moaco_pymoo.algorithms.baselines.breeding.operators import (
    ChoiceCrossover,
    ChoiceMutation,
    PlanCrossover,
    PlanMutation,
)
from moaco_pymoo.algorithms.baselines.breeding.permutations import (
    PermutationCrossover,
    PermutationMutation,
)
from moaco_pymoo.colony.running.tried import TriedPlans
from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.core.spaces.any_space import is_permutation, space_of
from moaco_pymoo.core.spaces.choice import ChoiceSpace
from moaco_pymoo.core.spaces.permutation import PermutationSpace
from moaco_pymoo.core.spaces.repair import apply_repair, resolve_repair

_DEFAULT_OPERATORS: dict[type, tuple[type[PlanCrossover], type[PlanMutation]]] = {
    ChoiceSpace: (ChoiceCrossover, ChoiceMutation),
    PermutationSpace: (PermutationCrossover, PermutationMutation),
}
# How often a plan is changed when the repair keeps turning it into a known one.
_MAX_ATTEMPTS = 100


class NewPlans(NamedTuple):
    """Plans that have not been tried before.

    `X` has them in the problem's form and after any repair, and `built` as the space's rows before
    it. `origins` has the index of the given plan that each was made from.
    """

    X: np.ndarray
    built: Ints
    origins: Ints


class Breeder:
    """Fits the operators of `ga`, a `BaselineGA`, to a problem. It leaves `ga` as it is.

    Attributes:
        space: None where all operators are given and the problem does not describe its plans.
        conforming: The repair for pymoo's mating: the run's own, and then rounding and clipping.
        avoids_repeats: Whether a child that was evaluated before is changed until it is new. That
            needs `eliminate_duplicates=True`, and our crossover and mutation, since a user's may
            keep hidden rules.
        is_all_given: Whether the user gave a sampling, and a mating or both crossover and mutation.
    """

    def __init__(self, ga: Any, problem: Problem, repair: Repair | bool | None) -> None:
        """Find the space and the repair. Make any missing operator, unless `ga` has a mating."""
        self.repair = resolve_repair(problem, repair)
        self.crossover, self.mutation, self._mating = ga.crossover, ga.mutation, ga.own_mating
        duplicates = ga.own_duplicates
        self._allows_repeats = not duplicates or isinstance(duplicates, NoDuplicateElimination)
        is_mating_given = self._mating is not None or None not in (ga.crossover, ga.mutation)
        self.is_all_given = is_mating_given and ga.sampling is not None
        self.space: Any = self._space_of(ga, problem)
        self.conforming = ConformingRepair(self.space, self.repair, self._value_type(problem))
        self._local_search = None
        if ga.local_search and self.space is not None:
            self._local_search = self.space.local_search()
        are_ours = self._mating is None and ga.crossover is None and ga.mutation is None
        self.avoids_repeats = are_ours and duplicates is True
        if not is_mating_given:
            self._add_default_operators(ga)

    def _space_of(self, ga: Any, problem: Problem) -> Any:
        """Return the problem's space, or None if only the user's operators know what a plan is."""
        operators = ga.sampling, self.repair, ga.crossover, ga.mutation
        # With all operators given, X may be anything: a string, an object, a permutation from 1 up.
        is_stated = ga.permutation or is_permutation(problem, (ga.sampling, self.repair))
        if is_stated or not self.is_all_given:
            return space_of(
                problem, operators=operators, permutation=ga.permutation, hints=ga.hints
            )
        try:
            return ChoiceSpace(problem, operators=operators)
        except ValueError:
            return None

    def _value_type(self, problem: Problem) -> type | None:
        """Return the type to which a plan's values are converted, or None to leave them alone.

        It is the space's type, or without a space the problem's `vtype`. But a space's `float`
        gives None if `is_all_given` and no `vtype` is declared. Without a space, a `vtype` that is
        not a Boolean, integer or float type gives None.
        """
        is_declared = problem.vtype is not None
        if self.space is not None:
            is_guessed = self.is_all_given and not is_declared and self.space.dtype is float
            return None if is_guessed else self.space.dtype
        dtype_kind = np.dtype(problem.vtype).kind if is_declared else "O"
        return {"b": bool, "i": int, "u": int, "f": float}.get(dtype_kind)

    def _add_default_operators(self, ga: Any) -> None:
        """Make the crossover and the mutation that the user did not give, to suit the space.

        Our mutation is a `GuidedMutation` if `ga` is guided and the hints can price some moves.
        """
        crossover_class, mutation_class = _DEFAULT_OPERATORS[type(self.space)]
        self.crossover = ga.crossover or crossover_class(self.space, ga.variation, ga.ordering)
        self.mutation = ga.mutation or mutation_class(self.space, ga.variation, ga.ordering)
        if ga.guided or ga.ordering is not None:
            moves = self.space.neighbourhood(ga.ordering)  # raises for an ordering on choices
            if ga.guided and ga.mutation is None and moves.n_hinted:
                self.mutation = GuidedMutation(self.mutation, moves)

    def settings(self) -> dict[str, Any]:
        """Return the operators, their settings and `eliminate_duplicates`, by name.

        A user's operator, or their whole mating, is given as the name of its class.
        """
        found: dict[str, Any] = {}
        operators = {"crossover": self.crossover, "mutation": self.mutation}
        for name, one in (operators if self._mating is None else {"mating": self._mating}).items():
            is_ours = isinstance(one, PlanCrossover | PlanMutation)
            found |= one.settings() if is_ours else {name: type(one).__name__}
        return found | {"eliminate_duplicates": not self._allows_repeats}

    def can_stand_in_for(self, mating: Any) -> bool:
        """Whether `breed` and `made_new` may be used in place of this pymoo mating.

        That needs `avoids_repeats`, and that no callback has replaced the mating's crossover or
        mutation, or set the mutation's `prob_var`, or lowered its `prob`.
        """
        is_same = self.avoids_repeats and (
            getattr(mating, "crossover", None) is self.crossover
            and getattr(mating, "mutation", None) is self.mutation
        )
        # Changing repeats until they are new is a mutation too, which would defeat a lower rate.
        return is_same and not self.mutation.is_adjusted

    def first_plans(
        self, size: int, starts: Any, keep_all: bool, random_state: np.random.Generator
    ) -> Ints:
        """Return `size` rows: the plans `starts`, if any, and then random ones.

        With `keep_all`, starts beyond `size` are returned too. If `local_search` is on, all tours
        are then shortened, the starts included.
        """
        plans = self.space.random(size, random_state)
        if starts is not None and len(starts):
            starts = self.space.encode(starts)[: None if keep_all else size]
            plans = np.concatenate((starts, plans[len(starts) :]))
        if self._local_search is not None:
            self._local_search.improve(plans, None, random_state)
        return plans

    def checked_start(self, problem: Problem, pop: Population) -> Population:
        """Return the user's first population, after rounding and clipping its evaluated plans.

        An individual that this changes loses its values. A plan outside the space raises a
        ValueError, unless a repair may still mend it or all operators are the user's.
        """
        if self.space is not None and not self.is_all_given and self.repair is None:
            self.space.encode(pop.get("X"))
        self.conforming.conform(problem, pop[[bool(one.evaluated) for one in pop]])
        return pop

    def breed(self, algorithm: Any, pairs: Any, size: int, weights: Floats | None) -> Ints:
        """Return up to `size` children as rows: each pair's first child, and then the second ones.

        `pairs` holds pairs of individuals, which are crossed. The children are mutated, and
        shortened if `local_search` is on, which weighs the objectives by each child's row of
        `weights`, or at random if that is None. They are not repaired, and may be known.
        """
        random_state = algorithm.random_state
        parents = np.array([self.space.encode([pair[k].X for pair in pairs]) for k in (0, 1)])
        children = np.concatenate(self.crossover.cross(parents, random_state))[:size]
        if isinstance(self.mutation, GuidedMutation):
            main_parents = [pair[k] for k in (0, 1) for pair in pairs][:size]
            children = self.mutation.mutate(children, random_state, algorithm.pop, main_parents)
        else:
            children = self.mutation.mutate(children, random_state)
        if self._local_search is not None:
            self._local_search.improve(children, weights, random_state)
        return children

    def made_new(
        self, problem: Problem, plans: Ints, tried: TriedPlans, **context: Any
    ) -> NewPlans:
        """Change and repair the plans until they are new, and return those for which that works.

        pymoo instead compares children with the population alone, and mates again for each
        duplicate. In a space not much larger than the population, that takes a hundred matings. A
        plan that the repair turns into a known one 100 times is dropped. `plans` may be changed in
        place, and the new plans are remembered in `tried`.
        """
        space, origins, found = self.space, np.arange(len(plans)), []
        for _ in range(_MAX_ATTEMPTS):
            is_new = tried.make_new(plans, context["random_state"])
            plans, origins = plans[is_new], origins[is_new]
            X = space.decode(plans)
            if self.repair is None or not len(plans):
                found.append(NewPlans(X, plans, origins))
                break
            X = space.conform(clipped(problem, apply_repair(self.repair, problem, X, **context)))
            is_new = tried.add(X)
            found.append(NewPlans(X[is_new], plans[is_new], origins[is_new]))
            plans, origins = plans[~is_new], origins[~is_new]
        return NewPlans(*map(np.concatenate, zip(*found, strict=True)))

    def finish_children(
        self, problem: Problem, children: Population, weights: Floats | None, **context: Any
    ) -> Population:
        """Return the children of a pymoo mating within bounds, and after `local_search` if on.

        The local search takes `weights` as in `breed`, and its results are repaired again.
        """
        if self._mating is not None:
            children = self.conforming.conform(problem, children)
        if self._local_search is None:
            return children
        plans = self.space.encode(children.get("X"))
        self._local_search.improve(plans, weights, context["random_state"])
        return self.conforming(problem, children.set(X=plans), **context)


def duplicate_elimination(problem: Problem, given: Any) -> DuplicateElimination:
    """Return pymoo's object for the value `given` for `eliminate_duplicates`.

    A `DuplicateElimination` is returned as it is. True gives pymoo's default for this problem, and
    False or None gives one that keeps all plans.
    """
    if isinstance(given, DuplicateElimination):
        return given
    if not given:
        return NoDuplicateElimination()
    if getattr(problem, "vars", None) is None:
        return DefaultDuplicateElimination()
    return MixedVariableDuplicateElimination()
