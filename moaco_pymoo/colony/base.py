"""The base class of all colonies."""

import copy
import math
from typing import Any, ClassVar, Self

import numpy as np
from pymoo.core.duplicate import DuplicateElimination, NoDuplicateElimination
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair

from moaco_pymoo.colony.adapter import replaceable
from moaco_pymoo.colony.operators import (
    check_direction_width,
    checked_directions,
    mating_of,
    own_duplicate_rule,
    take_genetic_operators,
    warn_of_ignored,
)
from moaco_pymoo.colony.pheromone import Pheromone
from moaco_pymoo.colony.running.budget import evaluation_budget
from moaco_pymoo.colony.running.proposing import ProposingAlgorithm
from moaco_pymoo.colony.running.tried import TriedPlans
from moaco_pymoo.colony.scale import Scale
from moaco_pymoo.colony.walking import favour_better_trails, trail_rows_of, with_trail_rows
from moaco_pymoo.core import checks
from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.core.front.archive import Archive
from moaco_pymoo.core.front.batch import Batch
from moaco_pymoo.core.keywords import refuse_unknown
from moaco_pymoo.core.spaces.any_space import (
    has_hints,
    is_permutation,
    space_of,
    warn_if_like_permutation,
)
from moaco_pymoo.core.spaces.operators import are_permutations, may_show_form, with_sampled_form
from moaco_pymoo.core.spaces.repair import resolve_repair
from moaco_pymoo.core.spaces.space import Space
from moaco_pymoo.core.spaces.starting import given_population

# A budget that is less than one generation of the usual size is split into this many.
_GENERATIONS_OF_A_SMALL_BUDGET = 5
# Where a problem has no bounds, a sampling draws so many more plans to show its range.
_PLANS_FOR_BOUNDS = 300


class Colony(ProposingAlgorithm):
    """An ant colony. A subclass writes `_prepare`, `_construct` and `_learn`.

    Args:
        n_ants: The ants of a generation, over all sub-colonies. By default the colony's usual
            number, adapted to the run's budget. FrontACO's `surrogate` may lower even a given one.
        pop_size: pymoo's word for `n_ants`.
        n_offsprings: The ants of a generation, as in pymoo. `pop_size` is then the number of plans
            that a `sampling` draws.
        ref_dirs: Reference directions, as for NSGA-III, which may also be the first argument.
            Their number replaces the usual number of ants. The front is not confined to them.
        eliminate_duplicates: Whether a plan that was built before is changed until it is new, or
            else dropped. The run then ends when the space has no plan left, if its bounded memory
            can hold them all. A pymoo `DuplicateElimination` also drops each plan that has a
            duplicate in its generation, the last one or the front.
        repair: A pymoo `Repair`; True for the problem's own; None for the problem's default.
        sampling: The first generation: a pymoo `Sampling`, an array of plans or a `Population`.
        scaled: Whether a published colony scales the values in its formulas, so that their units do
            not matter. FrontACO and MOACO ignore it.
        grid: The most values that a real variable is given, or an integer one with over 1,001.
        archive_size: The most plans kept on the front. By default 500 if a variable lies on a
            grid or has over 10,000 options, or if the user's operators make the plans. Otherwise it
            is as many as fit into 80 MB, but at least 500, and at most 20,000 with three or more
            objectives. Choices with one or two objectives have no such limit.
        hints: Whether to read the problem's hints.
        permutation: Whether a plan is a permutation of the numbers from 0 to n_var - 1. By default
            the class of the problem or of an operator tells, or else the sampled plans may.
        local_search: Whether tours are shortened by the edge hints before they are evaluated. By
            default only FrontACO does so, for its first plans and in its move "shorten".
        **kwargs: pymoo's own keywords, such as `callback`. A genetic algorithm's operators are
            ignored with a warning, unless FrontACO uses them. Other keywords are refused.
    """

    default_ants: ClassVar[int] = 100
    # The values that tuning tries for each parameter.
    levels: ClassVar[dict[str, tuple[Any, ...]]] = {}

    # The parameters that a small budget may lower, and each one's value before and after that.
    _sizes: ClassVar[tuple[str, ...]] = ("n_ants",)
    _lowered: tuple[tuple[str, int, int], ...] = ()

    pheromone: Pheromone
    _sampled: Population | None

    def __init__(
        self,
        n_ants: int | None = None,
        *,
        pop_size: int | None = None,
        n_offsprings: int | None = None,
        ref_dirs: Any = None,
        eliminate_duplicates: bool | DuplicateElimination | None = True,
        repair: Repair | bool | None = None,
        sampling: Any = None,
        scaled: bool = True,
        grid: int = 101,
        archive_size: int | None = None,
        hints: bool = True,
        permutation: bool | None = None,
        local_search: bool | None = None,
        **kwargs: Any,
    ) -> None:
        """Check and store the settings. The sampling and the repair are checked only in a run."""
        self._genetic = take_genetic_operators(kwargs)
        warn_of_ignored(type(self).__name__, self._genetic, self._ignored_operators())
        refuse_unknown(type(self), kwargs)
        super().__init__(**kwargs)
        self._mating = mating_of(type(self).__name__, self._genetic)
        if isinstance(n_ants, np.ndarray | list) and np.ndim(n_ants) == 2 and ref_dirs is None:
            n_ants, ref_dirs = None, n_ants  # as in NSGA3(ref_dirs)
        self.ref_dirs = checked_directions(ref_dirs)
        self._set_sizes(n_ants, pop_size, n_offsprings)
        self._duplicates = own_duplicate_rule(eliminate_duplicates)
        if isinstance(eliminate_duplicates, NoDuplicateElimination | None):
            eliminate_duplicates = False
        elif isinstance(eliminate_duplicates, DuplicateElimination):
            eliminate_duplicates = True
        self.eliminate_duplicates = checks.flag("eliminate_duplicates", eliminate_duplicates)
        self.repair = repair
        self.sampling = sampling
        self.scaled = checks.flag("scaled", scaled)
        self.grid = checks.count("grid", grid, 2)
        self.archive_size = archive_size
        if archive_size is not None:
            self.archive_size = checks.count("archive_size", archive_size)
        self.hints = checks.flag("hints", hints)
        self.permutation = checks.flag_or_none("permutation", permutation)
        self.local_search = checks.flag_or_none("local_search", local_search)

    def _set_sizes(self, n_ants: Any, pop_size: Any, n_offsprings: Any) -> None:
        """Check the parameters that give a generation's size, and set `n_ants` from them.

        If `n_ants` and `pop_size` are both given and differ, this raises a ValueError. The size is
        the first that is given of `n_offsprings`, `n_ants` or `pop_size`, and the number of
        `ref_dirs`. Without any, it is `default_ants`.
        """
        if None not in (n_ants, pop_size) and n_ants != pop_size:
            raise ValueError(f"n_ants ({n_ants}) and pop_size ({pop_size}) are one setting")
        given = {"n_ants": n_ants, "pop_size": pop_size, "n_offsprings": n_offsprings}
        sizes = {name: checks.count(name, n) for name, n in given.items() if n is not None}
        self._size_is_given = bool(sizes)
        self._given_pop_size = sizes.get("pop_size", sizes.get("n_ants"))
        self._given_offsprings = sizes.get("n_offsprings")
        usual = self.default_ants if self.ref_dirs is None else len(self.ref_dirs)
        self.n_ants = self._given_offsprings or self._given_pop_size or usual

    def reads_hints(self, problem: Problem) -> bool:
        """Whether a run on this problem may use hints: here, if `hints` is set and it has any."""
        return self.hints and has_hints(problem)

    @property
    def pop_size(self) -> int:
        """The number of plans that a sampling draws: as given, or else `n_ants`."""
        return self._given_pop_size or self.n_ants

    @replaceable
    def n_offsprings(self) -> int:
        """pymoo's word for the size of a generation."""
        return self.n_ants

    @replaceable
    def mating(self) -> Any:
        """The user's `mating`, or else a pymoo `Mating` that holds the user's genetic operators.

        A callback written for NSGA2 looks for them here. A missing selection, crossover or mutation
        starts as a stand-in, which cannot be called and warns if one of its attributes is set.
        """
        return self._mating

    @property
    def trail_offsets(self) -> Ints:
        """Where each variable's columns start in `trails()`, and where the last one's end.

        For permutations, a group of columns belongs to an item or a position instead. It holds the
        items that may follow that item, or stand at that position (see `walking`).
        """
        return self.space.offsets

    def trails(self) -> Floats:
        """Return a copy of the pheromone: a row for each matrix, and a column for each option.

        Before `setup`, or in a colony without a `pheromone`, the array is empty.
        """
        return self.pheromone.tau.copy() if hasattr(self, "pheromone") else np.empty((0, 0))

    def _prepare(self) -> None:
        """Lay the first trails. `space` and `random_state` are ready.

        This is called at the start of a run, and by `_values_changed` if the problem changes.
        """
        raise NotImplementedError

    def _construct(self) -> Ints:
        """Return a new array with a row for each ant: its option numbers, or a permutation."""
        raise NotImplementedError

    def _learn(self, ants: Batch) -> None:
        """Update the trails. `front` and `scale` already include these ants."""
        raise NotImplementedError

    def _generation_is_over(self) -> bool:
        """Whether the ants just learnt from were the last of their generation.

        Here they always are. A colony that builds a generation in several turns overrides this.
        """
        return True

    def _ants_for(self, budget: int | None) -> int:
        """Return the size of a generation for this budget, in a run whose user gave no size.

        It is `n_ants`, unless the budget is fewer evaluations than that. Then it is a fifth of the
        budget, rounded up.
        """
        if budget is None or budget >= self.n_ants:
            return self.n_ants
        return max(math.ceil(budget / _GENERATIONS_OF_A_SMALL_BUDGET), 1)

    def _values_changed(self) -> None:
        """Call `_prepare` again since the problem has changed, but keep the `_lasting_trails`.

        So a subclass loses all else that `_prepare` makes, such as plans with their old values.
        `_discard_values` calls this after it has cleared the front, the scale and the tried plans.
        """
        kept = [tau.copy() for tau in self._lasting_trails()]
        self._prepare()
        for tau, old in zip(self._lasting_trails(), kept, strict=True):
            tau[:] = old

    def _lasting_trails(self) -> list[Floats]:
        """Return the colony's own arrays of trails that are to be kept when the problem changes.

        Here that is the array of `pheromone`, if the colony has one. A colony that holds its trails
        elsewhere overrides this, and returns the arrays themselves and not copies.
        """
        pheromone = getattr(self, "pheromone", None)
        return [pheromone.tau] if isinstance(pheromone, Pheromone) else []

    def _ignored_operators(self) -> dict[str, Any]:
        """Return those of the user's genetic operators that this colony does not use, by name."""
        return self._genetic

    @property
    def given_operators(self) -> tuple[Any, ...]:
        """The sampling, the repair and the genetic operators, which may tell what a plan is."""
        return self.sampling, self.repair, *self._genetic.values()

    def _make_space(self, problem: Problem) -> Space:
        """Return the space in which this colony builds its plans.

        It is that of `_problem_space`. A space of permutations also gets the tables of edges or
        positions on which `Pheromone` lays trails (see `with_trail_rows`).
        """
        # NSACO builds two plans for each ant, which is the most of any colony.
        return with_trail_rows(self._problem_space(problem), 2 * self.n_ants)

    def _problem_space(self, problem: Problem) -> Space:
        """Return the problem's own space of choices or permutations.

        The user's sampling may be drawn for this. It can show that plans are permutations, or show
        a type or bounds that the problem does not state.
        """
        operators, permutation = self.given_operators, self.permutation
        is_stated = permutation or is_permutation(problem, operators)
        if not is_stated and may_show_form(self.sampling, problem) and len(self._given_sample()):
            X = self._given_sample().get("X")
            if permutation is None and are_permutations(X, problem.n_var):
                permutation = True
            else:
                if not problem.has_bounds() and callable(self.sampling) and X.dtype.kind in "iuf":
                    X = np.concatenate((X, self._drawn_plans(_PLANS_FOR_BOUNDS).get("X")))
                problem = with_sampled_form(problem, X)
        return space_of(problem, self.grid, operators, permutation, self.hints)

    def _given_sample(self) -> Population:
        """Return the plans of the user's `sampling`, or an empty population without one.

        A `Sampling` draws `pop_size` plans at the first call in a run. Later calls return those.
        """
        if self._sampled is None:
            self._sampled = self._drawn_plans(self.pop_size)
        return self._sampled

    def _drawn_plans(self, n_plans: int) -> Population:
        """Draw `n_plans` plans from the user's `sampling` if it is a `Sampling`, and return them.

        An array or a `Population` is copied whole, whatever `n_plans` is. Without a sampling, the
        result is empty.
        """
        start = self.sampling
        if callable(start):
            start = start(self.problem, n_plans, random_state=self.random_state)
        return given_population([] if start is None else start, self.problem)

    def _new_archive(self) -> Archive:
        """Return an empty archive, with the user's limit or else the space's."""
        limit = self.archive_size or self.space.default_archive_size()
        return Archive(self.space.n_var, self.space.n_obj, limit)

    def _setup(self, problem: Problem, **kwargs: Any) -> None:
        """Make the state of a new run. pymoo's `setup` calls this.

        A small budget may lower `n_ants`. Variables that look like an undeclared permutation give a
        warning, and `ref_dirs` without a column for each objective raise a ValueError.
        """
        check_direction_width(self.ref_dirs, problem.n_obj)
        for name, usual, lowered in self._lowered:  # an earlier run's budget no longer counts
            if getattr(self, name) == lowered:
                setattr(self, name, usual)
        sizes = {name: getattr(self, name) for name in self._sizes}
        budget = evaluation_budget(self.termination)
        if not self._size_is_given and (budget is not None or self.ref_dirs is None):
            self.n_ants = self._ants_for(budget)
        self._sampled = None
        self.space = space = self._make_space(problem)
        self._lowered = tuple((name, usual, getattr(self, name)) for name, usual in sizes.items())
        if self.permutation is None:
            warn_if_like_permutation(space)
        self._local_search = space.local_search() if self.local_search else None
        self._repair = resolve_repair(problem, self.repair)
        self._tried = TriedPlans(space, self._repair is not None, self.eliminate_duplicates)
        self._empty_front()
        self._prepare()

    def _empty_front(self) -> None:
        """Start a new front, and a new scale of the objectives."""
        self.front = self._new_archive()
        self.scale = Scale(self.space.n_obj, self.scaled)
        # The indices, in the last batch, of the plans that have entered the front.
        self._joined_front: Ints = np.empty(0, dtype=np.int64)

    def _discard_values(self) -> None:
        """Clear the front, the scale and the tried plans, and then call `_values_changed`."""
        self._tried.clear()
        self._empty_front()
        self._values_changed()

    def _first_population(self) -> Population:
        """Return copies of the plans of the user's `sampling`, to serve as the first generation.

        Any repair is applied to those that have no values yet. If `eliminate_duplicates` is set,
        repeats are left out and the other plans now count as tried. Plans that a user's
        `DuplicateElimination` rejects are left out too.
        """
        pop = copy.deepcopy(self._given_sample())
        if not len(pop):
            return pop
        for one in pop:
            one.data.pop("ant", None)  # of another run
        fresh = pop[[not one.evaluated for one in pop]]
        if len(fresh):
            _, X = self._repair_plans(fresh.get("X"))
            fresh.set("X", X)
        pop = pop[self._tried.add(pop.get("X"))]
        return pop if self._duplicates is None else self._duplicates.do(pop)

    def _absorb(self, batch: Batch) -> bool:
        """Update the scale, the front and the trails, and return whether the generation is over.

        This ends the run once every plan of the space has been evaluated, provided that
        `eliminate_duplicates` is set and the run can remember all those plans.
        """
        self.scale.update(batch)
        self._joined_front = self.front.add(batch)
        if (trail_rows := trail_rows_of(self.space)) is not None:
            favour_better_trails(trail_rows, batch)
        self._learn(batch)
        if self._tried.exhausted:
            self.termination.terminate()
        return self._generation_is_over()


class PublishedColony(Colony):
    """A colony from a paper."""

    published_settings: ClassVar[dict[str, Any]]

    @classmethod
    def published(cls, **changes: Any) -> Self:
        """Return the colony with its paper's parameters, unscaled objectives and repeats.

        "Repeats" means that a plan may be evaluated more than once. `changes` override any
        setting.
        """
        settings = {"scaled": False, "eliminate_duplicates": False, **cls.published_settings}
        if "pop_size" in changes:
            del settings["n_ants"]
        return cls(**settings | changes)
