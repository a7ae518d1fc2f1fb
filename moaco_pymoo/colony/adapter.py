"""pymoo's Algorithm on arrays: no Individual is built until somebody reads one.

A *turn* builds, evaluates and learns from one batch. Most colonies have one turn in a generation. A
plan's *row* is its form as integers in the space, and `X` is its form for the problem. If the user
writes new values to a plan of `pop`, `off` or `opt`, the problem has changed. The plans that were
then on the front are the *outdated front*, and must be evaluated again.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from pymoo.core.algorithm import MetaAlgorithm
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.result import Result

from moaco_pymoo.colony.running.budget import evaluation_budget
from moaco_pymoo.colony.running.populations import LazyPopulation, front_first, make_lazy
from moaco_pymoo.colony.running.resuming import Resumable
from moaco_pymoo.colony.running.snapshots import Snapshot
from moaco_pymoo.core import checks
from moaco_pymoo.core.compiled import Ints
from moaco_pymoo.core.front.archive import Archive
from moaco_pymoo.core.front.batch import Batch

_VALUES = ["F", "G", "H"]


class replaceable:
    """A computed attribute that, unlike a property, a user's subclass may set for its own ends."""

    def __init__(self, compute: Callable[[Any], Any]) -> None:
        """Keep the method that computes the value, and take over its docstring."""
        self._compute, self.__doc__ = compute, compute.__doc__

    def __get__(self, instance: Any, owner: type) -> Any:
        """Compute the value afresh. A reading on the class gives the descriptor itself."""
        return self if instance is None else self._compute(instance)


class Proposal(NamedTuple):
    """Plans that are ready to be evaluated, one a row."""

    plans: Ints  # as the space's rows
    ids: Ints  # the index of each plan among those that `_construct` returned
    X: np.ndarray  # in the problem's own form
    built: Ints  # the rows before any repair

    def take(self, rows: Any) -> "Proposal":
        """Return a proposal of the plans that these indices, or this mask, select."""
        return Proposal(*(column[rows] for column in self))


def is_stock(evaluator: Any) -> bool:
    """Whether an evaluator may be bypassed by calling the problem directly.

    It must be of pymoo's own class, have no callback, and evaluate just F, G and H.
    """
    is_plain = type(evaluator) is Evaluator and evaluator.callback is None
    return is_plain and evaluator.evaluate_values_of == _VALUES


class ArrayAlgorithm(Resumable):
    """Runs `_propose` and `_absorb` under `minimize` and under ask and tell, with equal results."""

    pop = LazyPopulation()
    off = LazyPopulation()
    opt = LazyPopulation()

    space: Any  # a Space, with whatever more the colony needs of it
    front: Archive
    n_ants: int
    sampling: Any
    archive: Any
    output: Any

    def __init__(self, **kwargs: Any) -> None:
        """Start with no snapshots, and pass the keywords on. `setup` makes the state of a run."""
        self._snapshots: dict[str, Snapshot] = {}
        super().__init__(**kwargs)

    @replaceable
    def budget(self) -> int | None:
        """The termination's limit on evaluations, or None. pymoo's preset one does not count."""
        return evaluation_budget(self.termination)

    @property
    def evaluations_left(self) -> float:
        """What remains of the budget, which is below 0 if it is overspent; infinity without one."""
        budget = evaluation_budget(self.termination)
        return math.inf if budget is None else budget - self.evaluator.n_eval

    def _first_population(self) -> Population:
        """In a subclass, return the new plans among those of the user's `sampling`, repaired."""
        raise NotImplementedError

    def _propose(self) -> Proposal:
        """In a subclass, return the next plans: at least one, and at most `_most_to_evaluate`."""
        raise NotImplementedError

    def _absorb(self, batch: Batch) -> bool:
        """In a subclass, learn from evaluated plans, and say if they complete a generation."""
        raise NotImplementedError

    def _discard_values(self) -> None:
        """In a subclass, drop the front and all other values, since the problem has changed."""
        raise NotImplementedError

    def setup(self, problem: Problem, verbose: bool = False, *args: Any, **kwargs: Any) -> Any:
        """Prepare a run on this problem as pymoo's algorithms do, and return the algorithm.

        A run that has begun may carry on instead: see `_continues_in_setup`. An algorithm that is
        wrapped in one of pymoo's `MetaAlgorithm` classes raises a ValueError.
        """
        if isinstance(self, MetaAlgorithm):
            raise ValueError(
                f"{type(self).__name__} revises a population between generations, which a colony "
                "does not keep: run the colony unwrapped, and it puts feasible plans first"
            )
        verbose = verbose or self.verbose
        if verbose and self.output is None:  # imported late, because they load SciPy
            from pymoo.util.display.multi import MultiObjectiveOutput
            from pymoo.util.display.single import SingleObjectiveOutput

            self.output = SingleObjectiveOutput() if problem.n_obj == 1 else MultiObjectiveOutput()
        if self._continues_in_setup(problem, verbose, kwargs):
            return self
        self._started = self._warned = False
        self._snapshots = {}
        # A generation may take several turns, each with a batch of its own.
        self._generation_so_far: list[Batch | Population] = []
        # The plans of the front whose values are from before a change of the problem.
        self._outdated_front: Population | None = None
        self._is_updating_front = False
        super().setup(problem, verbose, *args, **kwargs)
        self._n_asked = self.n_ants
        return self

    def next(self) -> None:
        """Take one turn: build and evaluate one batch of plans, and learn from it."""
        self._get_ready()
        if self._has_given_plans() or self.archive is not None or not is_stock(self.evaluator):
            pop = self.infill()
            self.evaluator.eval(self.problem, pop, algorithm=self)
            self._tell(pop)
        else:
            self._evaluate_arrays(self._propose())

    def infill(self) -> Population:
        """Return the next plans to evaluate. This is pymoo's `ask`.

        Individuals from the user's `sampling` keep any values that they already have.
        """
        self._get_ready()
        pop = self._given_plans() if self._has_given_plans() else Population.empty()
        if len(pop):
            built = self.space.encode(pop.get("X"))
        else:
            proposal = self._propose()
            pop, built = Population.new(X=proposal.X, ant=proposal.ids), proposal.built
            self._n_asked = int(proposal.ids.max()) + 1
        self._tried.note_asked(pop, built)
        return pop.set(n_gen=self.n_iter, n_iter=self.n_iter)

    def advance(self, infills: Any = None, **kwargs: Any) -> Any:
        """Learn from the evaluated individuals `infills`, if any. This is pymoo's `tell`.

        It returns `opt` while the run goes on, and the result once it has ended.
        """
        if infills is not None and np.size(infills):
            self._get_ready()
            is_population = isinstance(infills, Population)
            self._tell(infills if is_population else Population.create(*np.ravel(infills)))
        return self.opt if self.has_next() else self.result()

    def result(self) -> Result:
        """Return pymoo's result. Its `pop` is the front, and then the rest of the last generation.

        While no plan is feasible, the front shows there as a single plan of least violation. `opt`,
        `X` and `F` are then None, unless `return_least_infeasible` is set.
        """
        self._take_in_changed_values()
        front = vars(self)["opt"]
        if not isinstance(front, Archive) or front.violation:
            result = super().result()
            if self.is_initialized:
                result.pop = front_first(self.opt, self.pop)
            return result
        # pymoo would read each column of a long front back from its individuals, which is slow.
        # So it is shown one plan, and the columns are filled in from the arrays.
        self.opt = front.plans.take(slice(1))
        result = super().result()
        make_lazy(result, self, front.plans)
        del self._snapshots["opt"]  # which was of the one plan
        columns = front.plans.columns(self.space)
        for name in ("X", "F", "CV", "G", "H"):
            column = columns[name].copy() if name in columns else np.empty((len(front), 0))
            setattr(result, name, column[0] if front.F.size == 1 else column)
        return result

    def _get_ready(self) -> None:
        """Start the run if it has not started, and take in any values that the user has changed.

        A copy from a run's history is first made able to run. Before `setup`, this raises a
        ValueError.
        """
        if self.problem is None:
            raise ValueError("call setup(problem) before asking for plans")
        self._wake_from_history()
        if not self._started:
            self._initialize()
            self._started = True
        self._take_in_changed_values()

    def _has_given_plans(self) -> bool:
        """Whether the next plans are the user's first ones or the outdated front, not the ants'."""
        return self._outdated_front is not None or not (
            self.is_initialized or self.sampling is None
        )

    def _given_plans(self) -> Population:
        """Return the outdated front if there is one, and else the user's first plans.

        The outdated front is returned only once. Plans tried since the problem last changed are
        left out, and so are those that would need an evaluation beyond `_most_to_evaluate`. The
        rest now count as tried.
        """
        if self._outdated_front is None:
            self._tried.forget_asked()  # an earlier ask for these plans went unanswered
            pop = self._first_population()
        else:
            pop, self._outdated_front = self._outdated_front, None
            self._is_updating_front = True
            pop = pop[self._tried.add(pop.get("X"))]
        fits = np.cumsum([not one.evaluated for one in pop]) <= self._most_to_evaluate()
        if not fits.all():
            X = pop[~fits].get("X")
            self._tried.forget(self.space.encode(X), X)
        return pop[fits]

    def _most_to_evaluate(self) -> float:
        """Return the evaluations left; infinity without a budget, or if it is already spent.

        A spent budget sets no limit, because a user who still asks for plans means to go beyond it.
        """
        n_left = self.evaluations_left
        return n_left if n_left > 0 else math.inf

    def _evaluate_arrays(self, proposal: Proposal) -> None:
        """Evaluate the plans without making individuals of them, and learn from them.

        If the evaluation raises, the plans no longer count as tried.
        """
        plans, X = proposal.plans, proposal.X
        kept = {} if self.space.exact else {"X": X.copy()}  # a repair may have left the grid
        try:
            out = self.problem.evaluate(
                X, return_values_of=list(_VALUES), return_as_dictionary=True, algorithm=self
            )
        except BaseException:  # Ctrl-C too, after which the run may go on
            self._tried.forget(proposal.built, kept["X"] if kept else self.space.decode(plans))
            raise
        self.evaluator.n_eval += len(X)
        if "X" in out:  # pymoo lets a problem replace the plans that it was given
            plans, kept = self.space.encode(out["X"]), {"X": self.space.conform(out["X"])}
        batch = Batch.evaluated(plans, proposal.ids, out | kept)
        self._finish_turn(batch, batch)

    def _tell(self, pop: Population) -> None:
        """Learn from evaluated individuals, which need not be those that were asked for.

        One whose objectives or violation are not finite is given an infinite `CV`. The others also
        go into pymoo's `archive`, if the user gave one.
        """
        batch = self._as_batch(pop)
        self._tried.note_told(pop)
        is_broken = np.isinf(batch.CV)
        for one in pop[is_broken]:
            one.CV = np.array([np.inf])
        if self.archive is not None and not is_broken.all():
            self.archive = self.archive.add(pop[~is_broken])
        self._finish_turn(batch, pop)

    def _as_batch(self, pop: Population) -> Batch:
        """Return individuals as a Batch, whose `ids` are the numbers of the ants that built them.

        One that no ant built gets its index in `pop`, modulo `n_ants`. All numbers are then wrapped
        around, so that none exceeds the highest of the ants' last ask.
        """
        ids = np.array([one.data.get("ant", k % self.n_ants) for k, one in enumerate(pop)])
        return Batch.from_population(pop, self.space, ids.astype(np.int64) % self._n_asked)

    def _finish_turn(self, batch: Batch, shown: Batch | Population) -> None:
        """Learn from a batch. If that ends the generation, run pymoo's callback and termination.

        A generation ends when `_absorb` says so, except in the turn that evaluates the outdated
        front. It also ends when the budget is spent or the run is stopped by force. `shown` holds
        the same plans as `batch`. It is what `pop` and `off` will show, after the plans of the
        generation's earlier turns. Values that are not finite give a warning, once in a run.
        """
        if not self._warned and "F" in batch.extra:
            self._warned = True
            checks.warn_of_broken_plans()
        self._generation_so_far.append(shown)
        self.pop = self.off = self._generation_so_far
        self._snapshots.clear()
        # The outdated front is no generation of its own, or a problem that changes in every
        # generation would leave none to the ants.
        is_over = self._absorb(batch) and not self._is_updating_front
        self.is_initialized = True
        self._is_updating_front = False
        self._set_optimum()
        is_over = is_over or (self.evaluations_left <= 0 and self.has_next())
        if is_over or self.termination.force_termination:
            self._generation_so_far = []
            self._post_advance()
            if not self.has_next():
                self.finalize()

    def _set_optimum(self) -> None:
        """Set `opt` to the front. Its individuals are made only when `opt` is read."""
        self.opt = self.front

    def _take_in_changed_values(self) -> None:
        """Learn from the values that the user has written to `pop`, `off` or `opt`, if any.

        New values for a plan that they showed mean that the problem has changed. The front is then
        rebuilt from the individuals that were evaluated again. Its other plans are evaluated next.
        """
        if not self._snapshots:
            return
        shown = [(old, getattr(self, name)) for name, old in list(self._snapshots.items())]
        if not any(pop is not None and old.differs_from(pop) for old, pop in shown):
            return
        found = {id(one): one for old, pop in shown for one in old.evaluated_since(pop)}
        fresh = Population.create(*(one for one in found.values() if np.size(one.F)))
        self._snapshots.clear()
        if len(fresh):
            batch = self._as_batch(fresh)
            if any(self._contradicts(old, fresh, batch.X) for old, _ in shown):
                self._outdated_front = Population.new(X=self.front.plans.columns(self.space)["X"])
                self._discard_values()
            self._tried.add(fresh.get("X"))
            self._absorb(batch)
            self.pop = [fresh]
        self._set_optimum()

    def _contradicts(self, old: Snapshot, fresh: Population, plans: Ints) -> bool:
        """Whether any individual of `fresh` has other values than its plan had in `old`.

        `plans` holds the rows of those individuals.
        """
        hashes = self.space.fingerprints(self.space.encode(old.X))
        row_of = {hashed: row for row, hashed in enumerate(hashes.tolist())}
        return any(
            hashed in row_of and old.has_other_values(row_of[hashed], one)
            for one, hashed in zip(fresh, self.space.fingerprints(plans).tolist(), strict=True)
        )
