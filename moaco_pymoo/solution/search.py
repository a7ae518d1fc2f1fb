"""Finding a front without a proof: by an algorithm, with help from the problem's linear form.

The *matheuristic* is that help: it rounds the form's relaxation to first plans, polishes the
algorithm's front with small MILPs, and gives lower bounds.
"""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np
from pymoo.core.problem import Problem

from moaco_pymoo.core import checks
from moaco_pymoo.core.compiled import Floats
from moaco_pymoo.core.front.recorder import Recorder
from moaco_pymoo.core.spaces.any_space import space_of, warn_if_like_permutation
from moaco_pymoo.exact.budget import Budget, Stopped
from moaco_pymoo.exact.enumeration import enumerate_in_batches
from moaco_pymoo.exact.forms import estimated_columns, milp_form
from moaco_pymoo.problems.fronts import non_dominated_indices
from moaco_pymoo.problems.milp import has_milp, states_milp

if TYPE_CHECKING:
    from moaco_pymoo.exact.matheuristic import Matheuristic

DEFAULT_ALGORITHM = "front-aco"
TICKS_PER_EVALUATION = 200  # work on the linear form; a tick is roughly a microsecond
MOST_COLUMNS = 100_000  # of a linear form that is used
BEFORE_POLISHING = 0.6  # the fraction of the evaluations; the rest spread what the polishing found
# The most plans that a proof by enumeration is advised for, by whether they are evaluated singly.
_MOST_ENUMERATED = {False: 100_000_000, True: 5_000_000}


class Search:
    """The non-dominated plans of one run of `solve`, before any proof.

    The arguments are as for `solve`. There are no plans until `run` is called.

    Attributes:
        F: The objectives of those plans.
        X: The plans, as the problem takes them.
        bounds: For each objective, a value that no plan is below; -inf if none is known.
        evaluations: How many plans the algorithm, or an enumeration, has tried.
        has_tried_all: Whether those are known to be all the plans that there are.
        may_use_milp: Whether `linear` is set and the problem has a linear form of about
            `MOST_COLUMNS` columns at most. A problem can opt out by `linear_in_solve = False`.
    """

    def __init__(
        self,
        problem: Problem,
        algorithm: str,
        evaluations: int,
        seed: int,
        permutation: bool | None,
        linear: bool,
    ) -> None:
        """Find the problem's `space` and decide `may_use_milp`. No linear form is built yet."""
        self.problem, self.permutation = problem, permutation
        self.space = space_of(problem, permutation=permutation)
        self.F: Floats = np.empty((0, problem.n_obj))
        self.X: np.ndarray = np.empty((0, problem.n_var))
        self.bounds: Floats = np.full(problem.n_obj, -np.inf)
        self.evaluations, self.has_tried_all = 0, False
        self._algorithm, self._allowed, self._seed = algorithm, evaluations, seed
        self.may_use_milp = (
            linear
            and getattr(problem, "linear_in_solve", True)
            and has_milp(problem)
            and estimated_columns(problem) <= MOST_COLUMNS
        )
        self._matheuristic: Matheuristic | None = None
        self._n_undefined = 0  # plans with a value that is NaN or infinite

    def run(self, budget: Budget) -> None:
        """Search until the evaluations are spent, every plan is tried or the algorithm ends.

        The plans are enumerated instead if the evaluations cover a whole discrete space, the
        algorithm is the default and there is no time limit. Otherwise the linear form is tried if
        `may_use_milp`. One that turns out faulty is dropped with a warning.

        If the budget raises `Stopped`, it passes on, and `F` and `X` hold the best plans so far.
        """
        is_small = self.space.exact and self.space.size <= self._allowed
        try:
            # A time limit could end an enumeration in one corner of the space.
            if is_small and self._algorithm == DEFAULT_ALGORITHM and not budget.is_timed:
                self._enumerate(budget)
            elif self.may_use_milp:
                self._run_with_milp(budget)
            else:
                self._run_algorithm(self._allowed, budget)
        finally:
            self._take_matheuristics_results()
        if self._n_undefined and not len(self.F):
            checks.warn_of_broken_plans()

    @property
    def is_spent(self) -> bool:
        """Whether the algorithm has used all its evaluations."""
        return self.evaluations >= self._allowed

    @property
    def is_complete(self) -> bool:
        """Whether the front is known to be exact.

        It is if every plan was tried, or if one plan reaches the lower bounds of all objectives at
        once.
        """
        return self.has_tried_all or bool((self.bounds >= self.F).all(axis=1).any())

    @property
    def seems_provable(self) -> bool:
        """Whether an exact method is likely to prove the whole front within a few minutes.

        For a problem that states a MILP, it is false unless the matheuristic is in use.
        """
        if states_milp(self.problem):  # such a problem is never enumerated
            return self._matheuristic is not None and self._matheuristic.seems_provable
        most = _MOST_ENUMERATED[bool(self.problem.elementwise)]
        return self.space.exact and self.space.size <= most

    def __str__(self) -> str:
        """Say what found the plans, in a phrase that can follow "found by"."""
        helped = self._matheuristic is not None and not self._matheuristic.is_easy
        finder = f"the linear form and {self._algorithm}" if helped else self._algorithm
        return f"{finder} in {self.evaluations:,} evaluations with seed {self._seed}"

    def _enumerate(self, budget: Budget) -> None:
        """Evaluate every plan, which needs no algorithm and none of its compiling.

        It sets `F`, `X`, `evaluations` and `has_tried_all` as it goes, so they hold even if the
        budget raises `Stopped`. It warns if the variables look like an undeclared permutation.
        """
        if self.permutation is None:
            warn_if_like_permutation(self.space)
        for best in enumerate_in_batches(self.problem, self.space):
            self.F, self.X = best.F, self.space.decode(best.plans)
            self.evaluations, self._n_undefined = best.n_evaluated, best.n_undefined
            self.has_tried_all = best.n_evaluated == self.space.n_enumerated
            if not self.has_tried_all:
                budget.left()

    def _run_with_milp(self, budget: Budget) -> None:
        """Round the relaxation to first plans, search, polish the front and search again.

        Under a time limit, the first three phases get 1/3, 1/2 and 2/3 of the time that is then
        left. A form is *easy* if it declares that the algorithm needs no help, and it then gives
        only bounds. If the form is easy or turns out faulty at the start, the algorithm runs just
        once, with all the evaluations.
        """
        from moaco_pymoo.exact.matheuristic import Matheuristic  # which loads HiGHS

        with self._dropping_a_faulty_form(), budget.portion(1 / 3):
            milp, ticks = milp_form(self.problem), TICKS_PER_EVALUATION * self._allowed
            assert milp is not None
            self._matheuristic = Matheuristic(self.problem, milp, budget, ticks, self._seed)
            self._matheuristic.find_bounds()
            if not self._matheuristic.is_easy:
                self._matheuristic.find_starts()
        matheuristic = self._matheuristic
        if matheuristic is None or matheuristic.is_easy:
            self._run_algorithm(self._allowed, budget)
            return
        with budget.portion(1 / 2):
            self._run_algorithm(math.ceil(BEFORE_POLISHING * self._allowed), budget)
        with self._dropping_a_faulty_form(), budget.portion(2 / 3):
            matheuristic.polish()
        if not self.is_spent and not self.has_tried_all:
            budget.left()
            self._run_algorithm(self._allowed - self.evaluations, budget)
        if self._matheuristic is not None:
            self._matheuristic.findings.recombine()

    @contextmanager
    def _dropping_a_faulty_form(self) -> Iterator[None]:
        """Turn any error in the `with` block but `Stopped` into a warning, and drop the form.

        The matheuristic's plans are kept, but it is not used again and its bounds are forgotten.
        """
        try:
            yield
        except Stopped:
            raise
        except Exception as error:  # a user's `milp` may raise anything, and the search needs none
            warnings.warn(f"solving without the linear form, because {error}", stacklevel=2)
            self._take_matheuristics_results()
            self._matheuristic, self.bounds = None, np.full(self.problem.n_obj, -np.inf)

    def _run_algorithm(self, evaluations: int, budget: Budget) -> None:
        """Build the algorithm afresh, run it for up to this many evaluations, and keep its front.

        Up to a quarter of them, rounded up, go to plans of the front so far, from which it starts.
        It stops early once it has tried every plan. Its seed is the search's plus the evaluations
        so far. What it found is kept even if the budget raises `Stopped`.
        """
        problem, callback = self.problem, self.problem.callback
        tried: set[int] = set()  # fingerprints, where the space is small enough to be exhausted

        def note(X: Any, out: Any) -> None:
            """Call the problem's own callback, and fill `tried` if the space may be exhausted."""
            if callback is not None:
                callback(X, out)
            if self.space.exact and self.space.size <= evaluations:
                counted = self.space.encode(np.atleast_1d(X))[: evaluations - found.evaluations]
                tried.update(self.space.fingerprints(counted).tolist())

        found = Recorder(problem.n_obj, evaluations, note)
        algorithm = self._new_algorithm(most_starts=math.ceil(evaluations / 4))
        setup = {"termination": ("n_eval", evaluations), "seed": self._seed + self.evaluations}
        try:
            for _ in found.follow(problem, algorithm, **setup):
                if len(tried) == self.space.size or found.evaluations == evaluations:
                    break
                budget.left()
        finally:
            problem.callback = callback
            self.evaluations += found.evaluations
            self._n_undefined += found.n_undefined
            self.has_tried_all = len(tried) == self.space.size
            self._keep(found.F, found.X)

    def _new_algorithm(self, most_starts: int) -> Any:
        """Return the algorithm, which starts from up to `most_starts` plans of the front so far.

        Those plans are evenly spaced in the order of the first objective.
        """
        from moaco_pymoo.algorithms import registry  # slow to import

        keywords: dict[str, Any] = {}
        if self.permutation is not None:
            keywords["permutation"] = self.permutation
        if getattr(self.problem, "repair_in_solve", False):
            keywords["repair"] = True
        algorithm = registry.get_algorithm(self._algorithm, self.problem, **keywords)
        self._take_matheuristics_results()
        if len(self.F):
            spread = np.linspace(0, len(self.F) - 1, min(len(self.F), most_starts)).astype(int)
            starts = self.X[np.argsort(self.F[:, 0])[spread]]
            if isinstance(algorithm, registry.Colony):
                algorithm.sampling = starts
            else:
                algorithm.starts, algorithm.hinted_start = starts, True
        return algorithm

    def _keep(self, F: Floats, X: np.ndarray) -> None:
        """Join an algorithm's front with the known plans.

        While a matheuristic is in use the plans go to the front that it keeps, and `self.F` and
        `self.X` are not yet updated.
        """
        if not len(F):
            return
        if self._matheuristic is not None:
            self._matheuristic.findings.keep(self.space.encode(X), F)
        elif not len(self.F):
            self.F, self.X = F, X
        else:
            F, X = np.vstack((self.F, F)), np.concatenate((self.X, X))
            kept = non_dominated_indices(F)
            self.F, self.X = F[kept], X[kept]

    def _take_matheuristics_results(self) -> None:
        """Copy the front and the bounds from the matheuristic, if one is in use."""
        if (matheuristic := self._matheuristic) is not None:
            self.F, self.X = matheuristic.findings.F, self.space.decode(matheuristic.findings.plans)
            self.bounds = matheuristic.bounds
