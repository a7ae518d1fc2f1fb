"""The base class of all colonies."""

from typing import Any, ClassVar, Self

import numpy as np
from pymoo.core.duplicate import DuplicateElimination, NoDuplicateElimination
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair

from moaco_pymoo.colony.adapter import ArrayAlgorithm, Proposal
from moaco_pymoo.colony.memory import Memory
from moaco_pymoo.colony.operators import take_genetic_operators, warn_of_ignored
from moaco_pymoo.colony.pheromone import Pheromone
from moaco_pymoo.colony.scale import Scale
from moaco_pymoo.colony.walking import favour_better_trails, paths_of, with_trail_rows
from moaco_pymoo.core import checks
from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.core.front.archive import Archive
from moaco_pymoo.core.front.batch import Batch
from moaco_pymoo.core.keywords import refuse_unknown
from moaco_pymoo.core.saving import Saved
from moaco_pymoo.core.spaces.any_space import has_hints, space_of, warn_if_like_permutation
from moaco_pymoo.core.spaces.repair import apply_repair, resolve_repair
from moaco_pymoo.core.spaces.space import Space
from moaco_pymoo.core.spaces.starting import given_population

# The run ends when this many batches in a row hold nothing new, as pymoo's mating does.
_MAX_BARREN_BATCHES = 100


class Colony(Saved, ArrayAlgorithm):
    """An ant colony. A subclass writes `_prepare`, `_construct` and `_learn`.

    Args:
        n_ants: The ants of a generation, over all sub-colonies.
        pop_size: pymoo's word for `n_ants`.
        eliminate_duplicates: Whether a plan that was built before is changed until it is new.
            The run then ends when the space has no plan left.
        repair: A pymoo `Repair`; True for the problem's own; None for the problem's default.
        sampling: The first generation: a pymoo `Sampling`, an array of plans or a `Population`.
        scaled: Whether the rules see objectives scaled to the range found so far.
        grid: The most values that a real variable is given, or an integer one with over 1,001.
        archive_size: The most plans kept on the front. By default 500 for real variables. For
            discrete ones it is 20,000 with three or more objectives, and else there is no limit;
            but with three or more, and for permutations, the plans must also fit into 80 MB.
        hints: Whether to read the problem's hints.
        permutation: Whether a plan is an order of the numbers from 0 to n_var - 1. By default the
            class of the problem or of the sampling tells.
        local_search: Whether each tour is shortened by the edge hints before it is evaluated.
            By default only FrontACO does so.
        **kwargs: pymoo's own options, such as `callback`. A genetic algorithm's operators are
            ignored with a warning, and other keywords are refused.
    """

    default_ants: ClassVar[int] = 100
    # The values that tuning tries for each parameter.
    levels: ClassVar[dict[str, tuple[Any, ...]]] = {}

    _not_in_history = ("_built", "_evaluated")

    pheromone: Pheromone

    def __init__(
        self,
        n_ants: int | None = None,
        *,
        pop_size: int | None = None,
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
        self._genetic = take_genetic_operators(kwargs)
        warn_of_ignored(type(self).__name__, self._ignored_operators())
        refuse_unknown(type(self), kwargs)
        super().__init__(**kwargs)
        if pop_size is not None:
            if n_ants is not None and n_ants != pop_size:
                raise ValueError(f"n_ants ({n_ants}) and pop_size ({pop_size}) are one setting")
            n_ants = checks.count("pop_size", pop_size)
        self.n_ants = checks.count("n_ants", self.default_ants if n_ants is None else n_ants)
        if isinstance(choice := eliminate_duplicates, DuplicateElimination | None):
            eliminate_duplicates = not isinstance(choice, NoDuplicateElimination | None)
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

    def reads_hints(self, problem: Problem) -> bool:
        """Whether a run on this problem would use hints."""
        return self.hints and has_hints(problem)

    @property
    def pop_size(self) -> int:
        return self.n_ants

    @property
    def trail_offsets(self) -> Ints:
        """Where each variable's columns start in `trails()`, and where the last one's end."""
        return self.space.offsets

    def trails(self) -> Floats:
        """A copy of the pheromone, with a row a matrix and a column an option."""
        return self.pheromone.tau.copy() if hasattr(self, "pheromone") else np.empty((0, 0))

    def _prepare(self) -> None:
        """Lay the first trails. `space` and `random_state` are ready."""
        raise NotImplementedError

    def _construct(self) -> Ints:
        """Build a plan of option numbers for each ant, in a new array."""
        raise NotImplementedError

    def _learn(self, ants: Batch) -> None:
        """Update the trails. `front` and `scale` already include these ants."""
        raise NotImplementedError

    def _generation_is_over(self) -> bool:
        """Whether the ants just learnt from were the last of their generation."""
        return True

    def _ant_weights(self) -> Floats | None:
        """The weights of the ants that were just built, for the local search, if they have any."""
        return None

    def _ignored_operators(self) -> dict[str, Any]:
        """Return those of the user's genetic operators that this colony does not use, by name."""
        return self._genetic

    @property
    def given_operators(self) -> tuple[Any, ...]:
        """The sampling, the repair and the genetic operators, which may tell what a plan is."""
        return self.sampling, self.repair, *self._genetic.values()

    def _make_space(self, problem: Problem) -> Space:
        """Return the space in which this colony builds its plans."""
        space = space_of(problem, self.grid, self.given_operators, self.permutation, self.hints)
        return with_trail_rows(space, 2 * self.n_ants)

    def _new_archive(self) -> Archive:
        """Return an empty archive, with the user's limit or else the space's."""
        limit = self.archive_size or self.space.default_archive_size()
        return Archive(self.space.n_var, self.space.n_obj, limit)

    def _setup(self, problem: Problem, **kwargs: Any) -> None:
        self.space = space = self._make_space(problem)
        if self.permutation is None:
            warn_if_like_permutation(space)
        self._local_search = space.local_search() if self.local_search else None
        self.front = self._new_archive()
        self.scale = Scale(problem.n_obj, self.scaled)
        self._repair = resolve_repair(problem, self.repair)
        # A repair turns different plans into the same one, so its results are remembered apart.
        # Like a warm start, they may lie between the points of the grid.
        self._fine = space.without_grid()
        self._built, self._evaluated = Memory(space), Memory(self._fine)
        self._entrants: Ints = np.empty(0, dtype=np.int64)
        self._prepare()

    def _first_population(self) -> Population | None:
        start = self.sampling
        if start is None:
            return None
        if callable(start):
            start = start(self.problem, self.n_ants, random_state=self.random_state)
        pop = given_population(start, self.problem)
        if not len(pop):
            return None
        for one in pop:
            one.data.pop("ant", None)  # of another run
        fresh = pop[[not one.evaluated for one in pop]]
        if len(fresh):
            fresh.set("X", self._repair_plans(fresh.get("X"))[1])
        if not self.eliminate_duplicates:
            return pop
        X = pop.get("X")
        if self._repair is None:
            self._built.add(self.space.encode(X)[self.space.on_grid(X)])
        return pop[self._evaluated.add(self._fine.encode(X))]

    def _propose(self) -> Proposal:
        for _ in range(_MAX_BARREN_BATCHES):
            plans = self._improved(self._checked(self._construct()))
            if self.eliminate_duplicates:
                new = self._built.make_new(plans, self.random_state)
            else:
                new = np.ones(len(plans), dtype=bool)
            X = self.space.decode(plans)
            if self._repair is not None:
                plans, X = self._repair_plans(X)
                if self.eliminate_duplicates:
                    fine = plans if self.space.exact else self._fine.encode(X)
                    new[new] = self._evaluated.add(fine[new])
            ids = new.nonzero()[0]
            if len(ids) == len(plans):
                return plans, ids, X
            if len(ids):
                return plans[ids], ids, X[ids]
            if self._built.exhausted:
                break
        # Ask must return something, so one plan is repeated as the run ends.
        self.termination.terminate()
        return plans[:1], np.zeros(1, dtype=np.int64), X[:1]

    def _checked(self, built: Any) -> Ints:
        """The kernels check no bounds, so a slip in a subclass would corrupt memory."""
        plans, space = np.asarray(built), self.space
        if plans.dtype.kind in "iub" and plans.shape[1:] == (space.n_var,) and len(plans):
            plans = np.ascontiguousarray(plans, dtype=np.int64)
            if space.contains(plans):
                return plans
        raise ValueError(
            f"{type(self).__name__}._construct must return a row of {space.n_var} integers for "
            f"each ant, {space.row_rule}"
        )

    def _improved(self, plans: Ints) -> Ints:
        if self._local_search is not None:
            self._local_search.improve(plans, self._ant_weights(), self.random_state)
        return plans

    def _repair_plans(self, X: np.ndarray) -> tuple[Ints, np.ndarray]:
        if self._repair is not None:
            context = {"random_state": self.random_state, "algorithm": self}
            X = apply_repair(self._repair, self.problem, X, **context)
        plans = self.space.encode(X)
        return plans, self.space.decode(plans) if self.space.exact else self.space.conform(X)

    def _absorb(self, batch: Batch) -> bool:
        self.scale.update(batch)
        self._entrants = self.front.add(batch)
        if (paths := paths_of(self.space)) is not None:
            favour_better_trails(paths, batch)
        self._learn(batch)
        if self._built.exhausted:
            self.termination.terminate()
        return self._generation_is_over()


class PublishedColony(Colony):
    """A colony from a paper."""

    published_settings: ClassVar[dict[str, Any]]

    @classmethod
    def published(cls, **changes: Any) -> Self:
        """The colony with its paper's parameters, on unscaled objectives, repeats included."""
        settings = {"scaled": False, "eliminate_duplicates": False, **cls.published_settings}
        if "pop_size" in changes:
            del settings["n_ants"]
        return cls(**settings | changes)
