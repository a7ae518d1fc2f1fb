"""What FrontACO adds to a colony: the user's operators as moves, and screening by regression."""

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
from moaco_pymoo.core.spaces.components import Components
from moaco_pymoo.core.spaces.operators import OperatorSpace
from moaco_pymoo.core.spaces.space import Space

_BREEDING_NAMES = ("selection", "crossover", "mutation", "mating")
# By default the regression screens runs of fewer evaluations, on no more variables, than these.
_SMALL_BUDGET = 1000
_MOST_VARIABLES = 500
# It then splits the budget into about so many generations, of which the first is larger.
_N_GENERATIONS = 30
_FIRST_FRACTION, _SMALLEST_FIRST_GENERATION = 1 / 15, 8
# A variant of an ant's plan has up to so many moves. Many small steps do better than a few large
# ones, so the sizes of an ordered variable's steps lie this factor apart.
_MOST_MOVES, _STEP_RATIO = 16, 16


class ScreeningColony(Colony):
    """A colony that may make more candidates than it evaluates, and breed them if it is told how.

    Args:
        operators: Whether plans are made by the given `crossover` and `mutation`, or `mating`,
            and by nothing else. By default they are if one of those is, or holds, a class that is
            not pymoo's.
        surrogate: Whether a kernel regression chooses each generation among many candidates. By
            default it does for a budget of under 1,000 evaluations, unless the run reads hints,
            has over 500 variables, or can afford to evaluate every plan.
        **kwargs: See `Colony`.
    """

    # pymoo's tournament for NSGA2 reads this, and may be part of the user's mating.
    tournament_type = "comp_by_dom_and_crowding"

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
        """The number of plans that a sampling draws, which a small budget may lower."""
        return self._first_size or super().pop_size

    @property
    def trail_offsets(self) -> Ints:
        """Where each group of rival components starts in `trails()`, and where the last ends."""
        if not isinstance(self._predictor, TrailPredictor):
            return np.zeros(1, dtype=np.int64)
        return self._predictor.components.rivals().offsets

    def trails(self) -> Floats:
        """Return the trails that screen children, a row an objective; none if no trails do."""
        if not isinstance(self._predictor, TrailPredictor) or self._predictor.trails is None:
            return np.empty((0, 0))
        return self._predictor.trails.preferences(np.eye(self.space.n_obj))

    def _new_trails(self, components: Components, n_outputs: int) -> Any:
        """Return the trails that screen the children of the user's operators."""
        raise NotImplementedError

    def _may_fit(self) -> bool:
        """Whether the colony's settings let it fit a model to the evaluations unasked."""
        return True

    def _ignored_operators(self) -> dict[str, Any]:
        """Return the user's genetic operators, less those that breed if this colony does."""
        used = _BREEDING_NAMES if self.breeds else ()
        return {name: one for name, one in self._genetic.items() if name not in used}

    def _make_space(self, problem: Problem) -> Space:
        """Return the space of the user's operators, or else the problem's own.

        The generations are sized first, since the space may be read from the first of them.
        """
        self._uses_regression = self._wants_regression(problem)
        usual_ants = self.n_ants
        self._size_for_regression()
        if not self.breeds:
            space = self._problem_space(problem)
            if self.surrogate is None and space.size <= (self.budget or 0):  # all plans get tried
                self._uses_regression, self._first_size, self.n_ants = False, None, usual_ants
            return space
        if not len(self._given_sample()):
            space = self._problem_space(problem)
            plans = space.random(self.pop_size, self.random_state)
            self._sampled = Population.new(X=space.decode(plans))
        # This space has no moves and draws no plans, so it leaves those methods unwritten.
        return OperatorSpace(problem, self._given_sample().get("X"))  # type: ignore[abstract]

    def _wants_regression(self, problem: Problem) -> bool:
        """Whether `surrogate`, or else the budget, hints and variables, call for the regression."""
        if self.surrogate is not None:
            return self.surrogate
        is_small = (self.budget or math.inf) < _SMALL_BUDGET
        has_hints = self.reads_hints(problem) and not self.breeds
        return is_small and not has_hints and problem.n_var <= _MOST_VARIABLES and self._may_fit()

    def _size_for_regression(self) -> None:
        """Make generations small, since the regression learns only between them.

        The user's `pop_size` is then an upper limit, while their `n_offsprings` holds as it is.
        """
        self._first_size, budget = None, self.budget
        if self._uses_regression and budget is not None and self._given_offsprings is None:
            largest = self._given_pop_size or self.default_ants
            first = max(math.ceil(budget * _FIRST_FRACTION), _SMALLEST_FIRST_GENERATION)
            self._first_size = min(largest, first)
            self.n_ants = min(largest, max(math.ceil(budget / _N_GENERATIONS), 2))

    def _prepare_screening(self) -> None:
        """Make the breeder and the predictor that the run needs. `_prepare` must call this."""
        space, self._predictor = self.space, None
        self._breeder = self._new_breeder() if self.breeds else None
        if self.breeds and space.outlines is None:
            if self.surrogate:
                message = "plans that are not made of numbers cannot be screened by a surrogate"
                warnings.warn(message, stacklevel=2)
        elif self._uses_regression:
            from moaco_pymoo.algorithms.screening.regression import KernelRegression  # loads SciPy

            self._predictor = KernelRegression(space)
        elif self.breeds and self._may_fit():
            self._predictor = TrailPredictor(space, self._new_trails, self.random_state)
        # Refining would judge plans before their repair, and so pursue the wrong ones.
        self._refines = self._uses_regression and self._repair is None

    def _new_breeder(self) -> Breeder:
        """Return a breeder with the user's operators, and NSGA2's for missing ones if that is safe.

        It is safe for real variables with no sampling of the user's: plans drawn at random keep no
        rule that a default operator could break.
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
        return Breeder(self.space, self.mating, names, self._given_pop_size or self.default_ants)

    def _n_candidates(self) -> int:
        """Return how many candidates to make for the next generation."""
        if not self.is_initialized:
            return self._first_size or self.n_ants
        return self.n_ants if self._predictor is None else self._predictor.n_candidates(self.n_ants)

    def _build_once(self) -> tuple[Ints, np.ndarray, Bools]:
        """Make candidates once. Return them as rows and as X, and which are new."""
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

        If the run refines candidates, it does so with the user's mutation.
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
        """Return the ants' plans, changed in place by `refine` if the run refines candidates."""
        if self._refines and self._predictor is not None:
            neighbourhood = self.space.neighbourhood(step_ratio=_STEP_RATIO)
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

        Without a predictor, and in the first generation, return None to keep all candidates. While
        the predictor knows too little, the first candidates are taken.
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
        """Apply the user's rule for duplicates, unless `_select_candidates` will apply it later."""
        if self._predictor is None or not self.is_initialized:
            return super()._are_distinct(X)
        return np.ones(len(X), dtype=bool)

    def _absorb(self, batch: Batch) -> bool:
        """Let the breeder and the predictor learn from evaluated plans, and then the colony."""
        for learner in (self._breeder, self._predictor):
            if learner is not None:
                learner.learn(batch)
        return super()._absorb(batch)
