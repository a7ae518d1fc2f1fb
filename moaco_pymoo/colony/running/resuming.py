"""Going on with a run: from a copy in its history, from a checkpoint, or after a second `setup`."""

from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.callback import Callback
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.util.display.display import Display
from pymoo.util.misc import termination_from_tuple

from moaco_pymoo.colony.running.tried import Bookmark, TriedPlans
from moaco_pymoo.core.saving import Saved


class Resumable(Saved, Algorithm):
    """An algorithm of which every copy can run on. Its tried plans, if any, are in `_tried`."""

    _tried: Any = None  # TriedPlans; in the history a Bookmark; None where plans are not tracked
    _is_from_history = False
    _is_copy = False  # whether it was pickled or copied during its run
    _problem_signature: tuple[Any, ...] = ()  # its class's name, n_var and n_obj

    termination: Any
    history: Any
    callback: Any
    display: Any
    n_iter: Any
    is_initialized: bool

    def __getstate__(self) -> dict[str, Any]:
        """Return the state to copy. A copy for the history only refers to the tried plans."""
        state = super().__getstate__()
        # pymoo unsets these two while it copies the algorithm into the history.
        if self.history is None and self.callback is None:
            state["_is_from_history"] = True
            if isinstance(self._tried, TriedPlans):  # up to 16 MB, too much for each generation
                state["_tried"] = self._tried.bookmark()
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Restore the state, and note whether this is a copy of a run that had begun."""
        super().__setstate__(state)
        self._is_copy = self.is_initialized

    def _wake_from_history(self) -> None:
        """If this is a copy in a run's history, give it back all that it needs to run."""
        if not self._is_from_history:
            return
        self._is_from_history = False
        self.history = [] if self.history is None else self.history
        self.callback = Callback() if self.callback is None else self.callback
        self.display = self.display or Display(self.output, verbose=False, progress=False)
        self.n_iter += 1  # pymoo copies an algorithm just before it counts the generation
        if isinstance(self._tried, Bookmark):
            self._tried = self._tried.restore(Population.merge(self.opt, self.pop))

    def _continues_in_setup(
        self, problem: Problem, verbose: bool, keywords: dict[str, Any]
    ) -> bool:
        """Begin `setup`, and return whether it carries on a run and so has nothing more to do.

        As in pymoo, a run that has begun carries on, and the `keywords` of `setup`, such as a later
        termination, become its attributes. But for another problem or another seed, it is marked as
        not begun, and its count of evaluations returns to 0. A copy or an unpickled algorithm holds
        only a copy of its problem. So it carries on with any problem of the same class and size,
        even under a new seed.
        """
        self._wake_from_history()
        signature = type(problem).__qualname__, problem.n_var, problem.n_obj
        has_new_seed = keywords.get("seed", self.seed) != self.seed
        is_same_run = problem is self.problem and not has_new_seed
        is_same_run |= self._is_copy and signature == self._problem_signature
        if not (self.is_initialized and is_same_run):
            if self.is_initialized:
                self.evaluator.n_eval = 0
            self.is_initialized = self._is_copy = False
            self._problem_signature = signature
            return False
        self.__dict__.update(keywords, problem=problem)
        self.termination = termination_from_tuple(self.termination)
        if has_new_seed:
            self.random_state = np.random.default_rng(self.seed)
        if verbose:
            self.display = Display(self.output, verbose=True, progress=False)
        return True
