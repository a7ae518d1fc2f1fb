"""What FrontACO adds to a colony: the user's genetic operators, and screening.

A colony *breeds* if the user's operators make its plans, in place of ants. Its candidates are
screened by a *predictor*: the regression (`KernelRegression`) if the run uses it, or else trails
(`TrailPredictor`) if the colony breeds and `_may_fit` allows it. Bred plans that are not made of
numbers are never screened. With the regression and no repair, the run may also *refine* its
candidates before it screens them: it replaces the least promising by *variants*, which are changed
copies of the most promising.
"""

import math
import warnings
from typing import Any

import numpy as np
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from moaco_pymoo.algorithms.screening.breeding import Breeder
from moaco_pymoo.algorithms.screening.choosing import Predictor, ranked, refine
from moaco_pymoo.algorithms.screening.trail_predictor import TrailPredictor
from moaco_pymoo.colony.adapter import Proposal
from moaco_pymoo.colony.base import Colony
from moaco_pymoo.colony.operators import own_operators
from moaco_pymoo.core import checks
from moaco_pymoo.core.compiled import Bools, Floats, Ints
from moaco_pymoo.core.front.batch import Batch
from moaco_pymoo.core.spaces.operators import OperatorSpace
from moaco_pymoo.core.spaces.space import Space

_BREEDING_NAMES = ("selection", "crossover", "mutation", "mating")
# By default the regression screens runs of fewer evaluations, on no more variables, than these.
_SMALL_BUDGET = 1000
_MOST_VARIABLES = 500
# It then splits the budget into about so many generations.
_N_GENERATIONS = 30
# The first generation is larger: this fraction of the budget, but at least so many plans.
_FIRST_FRACTION, _SMALLEST_FIRST_GENERATION = 1 / 15, 8
_MOST_MOVES = 16  # between an ant's plan and a variant of it
# Many small strides do better than a few large ones, so an ordered variable's strides lie this
# factor apart.
_STRIDE_RATIO = 16


class ScreeningColony(Colony):
    """A colony that may make more candidates than it evaluates, and breed them if it is told how.

    Args:
        operators: Whether plans are made by the given `crossover` and `mutation`, or `mating`,
            in place of ants. By default they are if one of those, or a crossover or mutation inside
            one, is of a class that is not pymoo's.
        surrogate: Whether a kernel regression chooses each generation after the first among many
            candidates. By default it does for a budget of under 1,000 evaluations and at most 500
            variables, if `_may_fit` allows it. That default is off where ants build the plans and
            either read hints or can afford every plan.
        **kwargs: See `Colony`.
    """

    # pymoo's tournament for NSGA2 reads this, and may be part of the user's mating.
    tournament_type = "comp_by_dom_and_crowding"

    evaporation: float | None = None  # of the trails that screen the children of the operators
    _breeder: Breeder | None = None
    _predictor: Predictor | None = None
    _uses_regression = _refines = False
    _first_size: int | None = None  # of the first generation, where the budget has set it

    def __init__(
        self,
        n_ants: int | None = None,
        *,
        operators: bool | None = None,
        surrogate: bool | None = None,
        **kwargs: Any,
    ) -> None:
        """Check the settings. `operators=True` without a crossover, mutation or mating raises."""
        self.operators = checks.flag_or_none("operators", operators)
        self.surrogate = checks.flag_or_none("surrogate", surrogate)
        super().__init__(n_ants, **kwargs)
        if operators and not self._genetic.keys() & {"crossover", "mutation", "mating"}:
            raise ValueError("operators=True needs a crossover, a mutation or a mating")

    @property
    def breeds(self) -> bool:
        """Whether this colony makes its plans with the user's operators."""
        return bool(own_operators(self._genetic)) if self.operators is None else self.operators

    @property
    def pop_size(self) -> int:
        """The number of plans that a sampling draws. With the regression, the budget may set it."""
        return self._first_size or super().pop_size

    @property
    def trail_offsets(self) -> Ints:
        """Where each group of rival components starts in `trails()`, and where the last ends.

        Rivals exclude each other, as a variable's options do. If no trails screen, this is [0].
        """
        if not isinstance(self._predictor, TrailPredictor):
            return np.zeros(1, dtype=np.int64)
        return self._predictor.components.rivals().offsets

    def trails(self) -> Floats:
        """Return how the trails that screen children favour each component over its rivals.

        There is a row for each objective, in which each group of rivals sums to 1. The array is
        empty if no trails screen, or if they have not learnt anything yet.
        """
        if not isinstance(self._predictor, TrailPredictor) or self._predictor.trails is None:
            return np.empty((0, 0))
        return self._predictor.trails.preferences(np.eye(self.space.n_obj))

    def _may_fit(self) -> bool:
        """Whether a predictor may be used although the user has not set `surrogate=True`.

        Here it always may. This is a hook, by which a subclass can forbid it.
        """
        return True

    def _ignored_operators(self) -> dict[str, Any]:
        """Return the user's genetic operators that are to be reported as ignored, by name.

        That is all of them, less the selection, crossover, mutation and mating if it breeds. As in
        pymoo, a mating replaces the other three, which are then ignored unless it holds them too.
        """
        used = set(_BREEDING_NAMES if self.breeds else ())
        if used and (mating := self._genetic.get("mating")) is not None:
            held = {name for name in used if getattr(mating, name, None) is self._genetic.get(name)}
            used = {"mating", *held}
        return {name: one for name, one in self._genetic.items() if name not in used}

    def _make_space(self, problem: Problem) -> Space:
        """Return an `OperatorSpace` if the colony breeds, and else the problem's own space.

        This also decides whether the run uses the regression, and sizes the generations for it. A
        colony that breeds and has no sampling draws its first plans here, at random, since an
        `OperatorSpace` reads the form of the plans from them.
        """
        self._uses_regression = self._wants_regression(problem)
        usual_ants = self.n_ants
        self._size_for_regression()
        if not self.breeds:
            space = self._problem_space(problem)
            can_try_all_plans = space.size <= (self.budget or 0)
            if self.surrogate is None and can_try_all_plans:
                self._uses_regression = False
                self._first_size = None
                self.n_ants = usual_ants
            return space
        if not len(self._given_sample()):
            space = self._problem_space(problem)
            plans = space.random(self.pop_size, self.random_state)
            self._sampled = Population.new(X=space.decode(plans))
        # This space has no moves and draws no plans, so it leaves those methods unwritten.
        return OperatorSpace(problem, self._given_sample().get("X"))  # type: ignore[abstract]

    def _wants_regression(self, problem: Problem) -> bool:
        """Return `surrogate` if it is given, and else whether the regression suits this run.

        It suits a budget of under 1,000 evaluations and at most 500 variables, provided that no
        ants read hints and that `_may_fit` allows it.
        """
        if self.surrogate is not None:
            return self.surrogate
        is_small = (self.budget or math.inf) < _SMALL_BUDGET
        has_hints = self.reads_hints(problem) and not self.breeds
        return is_small and not has_hints and problem.n_var <= _MOST_VARIABLES and self._may_fit()

    def _size_for_regression(self) -> None:
        """Make generations small if the run uses the regression, which learns only between them.

        `n_ants` becomes a thirtieth of the budget, but at least 2. The first generation gets a
        fifteenth, but at least 8. Neither exceeds the user's `n_ants` or `pop_size`, or without
        those `default_ants`. Nothing changes without a budget, or if the user gave `n_offsprings`.
        """
        self._first_size = None
        budget = self.budget
        if self._uses_regression and budget is not None and self._given_offsprings is None:
            largest = self._given_pop_size or self.default_ants
            first = max(math.ceil(budget * _FIRST_FRACTION), _SMALLEST_FIRST_GENERATION)
            self._first_size = min(largest, first)
            self.n_ants = min(largest, max(math.ceil(budget / _N_GENERATIONS), 2))

    def _prepare_screening(self) -> None:
        """Make the breeder and the predictor that the run needs. `_prepare` must call this.

        Bred plans that are not made of numbers get no predictor, with a warning if the user asked
        for a `surrogate`.
        """
        space = self.space
        self._predictor = None
        self._breeder = self._new_breeder() if self.breeds else None
        if self.breeds and space.outlines is None:
            if self.surrogate:
                message = "plans that are not made of numbers cannot be screened by a surrogate"
                warnings.warn(message, stacklevel=2)
        elif self._uses_regression:
            from moaco_pymoo.algorithms.screening.regression import KernelRegression  # loads SciPy

            self._predictor = KernelRegression(space)
        elif self.breeds and self._may_fit():
            self._predictor = TrailPredictor(space, self.evaporation, self.random_state)
        # Refining would judge plans before their repair, and so pursue the wrong ones.
        self._refines = self._uses_regression and self._repair is None

    def _new_breeder(self) -> Breeder:
        """Return a breeder with the user's operators, adding NSGA2's crossover or mutation if safe.

        A missing one is added for real variables with no sampling or mating of the user's: plans
        drawn at random keep no rule that a default operator could break. The added crossover or
        mutation is also set on `self.mating`. A selection only chooses parents for a crossover, so
        there is a warning if it is left without one.
        """
        names = self._genetic.keys() & _BREEDING_NAMES
        is_real = self._given_sample().get("X").dtype.kind == "f"
        if is_real and self.sampling is None and "mating" not in names:
            from pymoo.operators.crossover.sbx import SBX
            from pymoo.operators.mutation.pm import PM

            defaults = {"crossover": SBX(eta=15, prob=0.9), "mutation": PM(eta=20)}
            for name in defaults.keys() - names:
                setattr(self.mating, name, defaults[name])
            names |= defaults.keys()
        if "selection" in names and not names & {"crossover", "mating"}:
            message = f"{type(self).__name__} has no crossover, so it ignores selection"
            warnings.warn(message, stacklevel=2)
        return Breeder(self.space, self.mating, names, self._given_pop_size or self.default_ants)

    def _n_candidates(self) -> int:
        """Return how many candidates to make for the next generation."""
        if not self.is_initialized:
            return self._first_size or self.n_ants
        return self.n_ants if self._predictor is None else self._predictor.n_candidates(self.n_ants)

    def _build_once(self) -> tuple[Ints, np.ndarray, Bools]:
        """Make candidates once. Return them as rows and as X, and which are new.

        Ants build them, unless the colony breeds. Then they are the sampled plans at first, and
        children after that. With `eliminate_duplicates`, the new ones are remembered as tried.
        """
        if self._breeder is None:
            return super()._build_once()
        if self._breeder.parents.size:
            plans, X = self._children(self._breeder)
        else:
            X = self._given_sample().get("X")
            plans = self.space.encode(X)
        return plans, X, self._tried.make_new(plans, self.random_state)

    def _children(self, breeder: Breeder) -> tuple[Ints, np.ndarray]:
        """Return children of the user's operators, as rows and as X.

        If the run refines candidates and the breeder can mutate, its mutation makes the variants.
        """
        plans, X = breeder.children(self._n_candidates(), self._built, self)

        def mutate(sources: Ints, targets: Ints) -> None:
            nonlocal X
            variants = breeder.mutated(X[sources], self)
            X = X.astype(np.result_type(X, variants), copy=False)
            X[targets], plans[targets] = variants, self.space.encode(variants)

        if self._refines and self._predictor is not None and breeder.can_mutate:
            refine(plans, self._predictor, self.front, mutate)
        return plans, X

    def _improved(self, plans: Ints) -> Ints:
        """Return the ants' plans, changed in place by any refining and then by `local_search`.

        The variants for refining are made by 1 to `min(n_var // 2 + 1, 16)` random moves.
        """
        if self._refines and self._predictor is not None:
            neighbourhood = self.space.neighbourhood(step_ratio=_STRIDE_RATIO)
            most_moves = min(self.space.n_var // 2 + 1, _MOST_MOVES)

            def perturb(sources: Ints, targets: Ints) -> None:
                variants = plans[sources]
                n_moves = self.random_state.integers(1, most_moves + 1, len(variants))
                neighbourhood.perturb(variants, n_moves, self.random_state)
                plans[targets] = variants

            refine(plans, self._predictor, self.front, perturb)
        return super()._improved(plans)

    def _select_candidates(self, candidates: Proposal) -> Ints | None:
        """Return the indices of up to `n_ants` candidates that the predictor favours, best first.

        Without a predictor, and in the first generation, return None to keep all candidates. If
        there are no more than `n_ants`, or the predictor knows too little, they are taken in their
        given order. Those that the user's rule for duplicates rejects are left out, but one is
        always kept.
        """
        if self._predictor is None or not self.is_initialized:
            return None
        # The user's rule for duplicates may be slow, so it sees only a shortlist.
        n_listed = self.n_ants * (1 if self._duplicates is None else 2)
        prediction = None
        if len(candidates.ids) > self.n_ants:
            prediction = self._predictor.predict(candidates.plans)
        if prediction is None:
            rows = np.arange(min(n_listed, len(candidates.ids)))
        else:
            rows = ranked(prediction, self.front, n_listed)[:n_listed]
        if self._duplicates is not None:
            is_distinct = super()._are_distinct(candidates.X[rows])
            rows = rows[is_distinct] if is_distinct.any() else rows[:1]
        return rows[: self.n_ants]

    def _are_distinct(self, X: np.ndarray) -> Bools:
        """Say which plans the user's rule for duplicates keeps.

        Where `_select_candidates` will apply that rule later, all plans pass here.
        """
        if self._predictor is None or not self.is_initialized:
            return super()._are_distinct(X)
        return np.ones(len(X), dtype=bool)

    def _absorb(self, batch: Batch) -> bool:
        """Let the breeder, the predictor and the colony learn. Say if the generation is over."""
        for learner in (self._breeder, self._predictor):
            if learner is not None:
                learner.learn(batch)
        return super()._absorb(batch)
