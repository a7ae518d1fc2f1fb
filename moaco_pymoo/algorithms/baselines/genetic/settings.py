"""The settings of a genetic algorithm: checking them, and reporting those that act."""

from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
from pymoo.algorithms.base.genetic import GeneticAlgorithm
from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair

from moaco_pymoo.algorithms.baselines.baseline import Baseline
from moaco_pymoo.algorithms.baselines.breeding.breeder import Breeder
from moaco_pymoo.algorithms.baselines.breeding.operators import Variation
from moaco_pymoo.colony.operators import checked_directions
from moaco_pymoo.colony.running.resuming import Resumable
from moaco_pymoo.core import checks
from moaco_pymoo.core.keywords import refuse_unknown
from moaco_pymoo.core.spaces.moves.permutations import checked_ordering

# The settings of the default operators that each keyword would undo.
_CROSSING = ("crossover_rate", "crossover_eta")
_MUTATING = ("mutations", "mutation_rate", "mutation_eta")
_UNDONE_BY = {
    "crossover": _CROSSING,
    "mutation": _MUTATING,
    "mating": _CROSSING + _MUTATING,
    "mutation_rate": ("mutations",),
}


class ConfiguredGA(Baseline, Resumable, GeneticAlgorithm):
    """Checks and keeps the settings of a `BaselineGA`, whose docstring describes them."""

    default_pop_size: ClassVar[int] = 100
    default_variation: ClassVar[Variation] = Variation()
    published_settings: ClassVar[dict[str, Any]]
    # The values that tuning tries for each parameter.
    levels: ClassVar[dict[str, tuple[Any, ...]]] = {
        "pop_size": (25, 50, 100, 200),
        "crossover_rate": (0.6, 0.8, 0.9, 1.0),
        "mutations": (0.5, 1, 2, 4),
        "crossover_eta": (2, 5, 15, 30),
        "mutation_eta": (2, 5, 10, 20),
    }

    mating: Any
    termination: Any

    def __init__(
        self,
        pop_size: int | None = None,
        sampling: Any = None,
        selection: Any = None,
        crossover: Any = None,
        mutation: Any = None,
        survival: Any = None,
        output: Any = None,
        *,
        mating: Any = None,
        n_offsprings: int | None = None,
        ref_dirs: Any = None,
        archive_size: int | None = None,
        eliminate_duplicates: bool | DuplicateElimination = True,
        repair: Repair | bool | None = None,
        starts: Any = None,
        crossover_rate: float | None = None,
        crossover_eta: float | None = None,
        mutations: float | None = None,
        mutation_rate: float | None = None,
        mutation_eta: float | None = None,
        hints: bool | None = None,
        permutation: bool | None = None,
        local_search: bool | None = None,
        ordering: str | None = None,
        **kwargs: Any,
    ) -> None:
        """Check and keep the settings, and call pymoo's constructor.

        A ValueError is raised for a setting of a default operator that the user has replaced, for
        `mutations` with `mutation_rate`, and for `starts` with `sampling`.
        """
        refuse_unknown(type(self), kwargs)
        if isinstance(pop_size, np.ndarray | list) and np.ndim(pop_size) == 2 and ref_dirs is None:
            pop_size, ref_dirs = None, pop_size  # as in NSGA3(ref_dirs)
        self._own_directions = directions = checked_directions(ref_dirs)
        usual = self.default_pop_size if directions is None else len(directions)
        size = checks.count("pop_size", usual if pop_size is None else pop_size)
        given = _given(selection=selection, survival=survival)
        self._init_pymoo(size, output=output, **given, **kwargs)
        self.termination = kwargs.get("termination")  # pymoo's NSGA2 and SPEA2 discard it
        self.selection = self.mating.selection or selection
        self.sampling, self.crossover, self.mutation = sampling, crossover, mutation
        self.starts, self.own_mating, self._own_repair = starts, mating, repair
        self.guided = bool(checks.flag_or_none("hints", hints))
        self.hints = hints is None or bool(hints)
        self.permutation = checks.flag_or_none("permutation", permutation)
        self.local_search = checks.flag_or_none("local_search", local_search)
        self.ordering = checked_ordering(ordering)
        self.n_offsprings = size if n_offsprings is None else n_offsprings
        self.n_offsprings = checks.count("n_offsprings", self.n_offsprings)
        self._archive_size = (
            None if archive_size is None else checks.count("archive_size", archive_size)
        )
        if not isinstance(eliminate_duplicates, DuplicateElimination | None):
            checks.flag("eliminate_duplicates", eliminate_duplicates)
        self.own_duplicates = eliminate_duplicates

        crossing = _given(crossover_rate=crossover_rate, crossover_eta=crossover_eta)
        mutating = _given(
            mutations=mutations, mutation_rate=mutation_rate, mutation_eta=mutation_eta
        )
        _refuse_overridden(crossing, _given(crossover=crossover, mating=mating))
        _refuse_overridden(mutating, _given(mutation=mutation, mating=mating))
        _refuse_overridden(_given(mutations=mutations), _given(mutation_rate=mutation_rate))
        _refuse_overridden(_given(starts=starts), _given(sampling=sampling))
        self.variation = replace(self.default_variation, **crossing, **mutating)

    @property
    def archive_size(self) -> int:
        """How many plans survive each generation. Unless it is set, it follows `pop_size`."""
        return self._archive_size or self.pop_size

    @archive_size.setter
    def archive_size(self, size: int | None) -> None:
        """Check and keep a new size. With None it follows `pop_size` again."""
        self._archive_size = None if size is None else checks.count("archive_size", size)

    def _init_pymoo(self, pop_size: int, **keywords: Any) -> None:
        """Call the constructor of pymoo's algorithm. A subclass may add its own arguments."""
        super().__init__(pop_size=pop_size, **keywords)

    @classmethod
    def published(cls, **changes: Any) -> Self:
        """Return the algorithm as Türk, Özcan and John (2017, Table 10) tuned it.

        It may evaluate a plan more than once, and mutates one variable of a child on average.
        `changes` override the settings. A `crossover` or a `mutation` replaces the paper's settings
        for that operator, and a `mating` those for both. A ValueError is raised for an algorithm
        that has no published settings.
        """
        if not hasattr(cls, "published_settings"):
            raise ValueError(f"{cls.__name__} has no published settings")
        settings = {"eliminate_duplicates": False, **cls.published_settings}
        settings["mutations"] = 1  # the paper gives none, and a tuned default must not leak in
        undone = {name for keyword in _given(**changes) for name in _UNDONE_BY.get(keyword, ())}
        kept = {name: value for name, value in settings.items() if name not in undone}
        return cls(**kept | changes)

    def effective_parameters(self, problem: Problem) -> dict[str, Any]:
        """Return the sizes, operators and subclass settings that act on this problem, by name.

        `n_offsprings` and `archive_size` are listed only where they differ from `pop_size`, and
        `local_search` only where it acts. The sampling, the starts and the repair are not listed.
        """
        sizes = {"n_offsprings": self.n_offsprings, "archive_size": self.archive_size}
        sizes = {name: size for name, size in sizes.items() if size != self.pop_size}
        breeding = Breeder(self, problem, self._own_repair).settings()
        own = self._own_settings(problem) | self._local_search_setting(problem)
        return {"pop_size": self.pop_size} | sizes | breeding | own

    def _own_settings(self, problem: Problem) -> dict[str, Any]:
        """Return the settings that a subclass adds to `effective_parameters`: here, none."""
        return {}


def _given(**keywords: Any) -> dict[str, Any]:
    """Return those of the keywords that are not None."""
    return {name: value for name, value in keywords.items() if value is not None}


def _refuse_overridden(settings: dict[str, Any], overriding: dict[str, Any]) -> None:
    """Raise ValueError unless one of the dicts is empty: `overriding` would undo `settings`."""
    if settings and overriding:
        idle, other = next(iter(settings)), next(iter(overriding))
        raise ValueError(f"{idle} has no effect where {other} is given: leave one of them out")
