"""What the genetic algorithms share: operators that suit the problem, and safe survival."""

import time
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
from pymoo.algorithms.base.genetic import GeneticAlgorithm
from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.initialization import Initialization
from pymoo.core.mating import Mating
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import NoRepair, Repair
from pymoo.util.display.multi import MultiObjectiveOutput
from pymoo.util.display.single import SingleObjectiveOutput

from moaco_pymoo.algorithms.baselines.breeding.breeder import Breeder, duplicate_elimination
from moaco_pymoo.algorithms.baselines.breeding.operators import Variation
from moaco_pymoo.algorithms.baselines.knowledge import Knowledge
from moaco_pymoo.core import checks
from moaco_pymoo.core.compiled import Bools, Floats
from moaco_pymoo.core.keywords import refuse_unknown
from moaco_pymoo.core.saving import Saved
from moaco_pymoo.core.spaces.any_space import warn_if_like_permutation
from moaco_pymoo.core.spaces.moves.permutations import checked_ordering
from moaco_pymoo.core.spaces.starting import given_population


class SuitedGA(Knowledge, Saved, GeneticAlgorithm):
    """A pymoo genetic algorithm that fills in the operators it is not given.

    Args:
        pop_size: The size of the first population, and by default of all others.
        sampling, selection, crossover, mutation, survival, output, mating, n_offsprings:
            As in pymoo's `NSGA2`.
        archive_size: How many plans survive each generation; by default `pop_size`.
        eliminate_duplicates: With the default crossover and mutation, True changes a child that
            was evaluated before until it is new. Otherwise it is as in pymoo's `NSGA2`.
        repair: A pymoo `Repair`; True for the problem's own; None for the problem's default.
        starts: Plans to put in an otherwise random first population.
        crossover_rate, crossover_eta, mutations, mutation_rate, mutation_eta:
            The default operators' settings: see `Variation`.
        hints: True guides the default mutation by the problem's hints; False does not even look at
            which kinds there are.
        permutation, local_search: As for a colony.
        ordering: What a permutation stands for: "tour", "assignment" or "schedule".
        **kwargs: pymoo's own options, such as `callback`. Others are refused.
    """

    default_pop_size: ClassVar[int] = 100
    default_variation: ClassVar[Variation] = Variation()
    published_settings: ClassVar[dict[str, Any]]
    mating_class: ClassVar[type[Mating]] = Mating
    # The values that tuning tries for each parameter.
    levels: ClassVar[dict[str, tuple[Any, ...]]] = {
        "pop_size": (25, 50, 100, 200),
        "crossover_rate": (0.6, 0.8, 0.9, 1.0),
        "mutations": (0.5, 1, 2, 4),
        "crossover_eta": (2, 5, 15, 30),
        "mutation_eta": (2, 5, 10, 20),
    }

    _not_in_history = ("_breeder",)

    pop: Population
    output: Any
    mating: Any
    termination: Any
    start_time: float | None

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
        refuse_unknown(type(self), kwargs)
        size = checks.count("pop_size", self.default_pop_size if pop_size is None else pop_size)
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
        self.archive_size = size if archive_size is None else archive_size
        self.n_offsprings = checks.count("n_offsprings", self.n_offsprings)
        self.archive_size = checks.count("archive_size", self.archive_size)
        if not isinstance(eliminate_duplicates, DuplicateElimination | None):
            checks.flag("eliminate_duplicates", eliminate_duplicates)
        self.own_duplicates = eliminate_duplicates

        crossing = _given(crossover_rate=crossover_rate, crossover_eta=crossover_eta)
        mutating = _given(
            mutations=mutations, mutation_rate=mutation_rate, mutation_eta=mutation_eta
        )
        _refuse_idle(crossing, _given(crossover=crossover, mating=mating))
        _refuse_idle(mutating, _given(mutation=mutation, mating=mating))
        _refuse_idle(_given(mutations=mutations), _given(mutation_rate=mutation_rate))
        _refuse_idle(_given(starts=starts), _given(sampling=sampling))
        self.variation = replace(self.default_variation, **crossing, **mutating)

    def _init_pymoo(self, pop_size: int, **keywords: Any) -> None:
        super().__init__(pop_size=pop_size, **keywords)

    @classmethod
    def published(cls, **changes: Any) -> Self:
        """The algorithm as Türk, Özcan and John (2017) tuned it (Table 10), repeats included."""
        if not hasattr(cls, "published_settings"):
            raise ValueError(f"{cls.__name__} has no published settings")
        settings = {"eliminate_duplicates": False, **cls.published_settings}
        if changes.get("mutation_rate") is None:
            settings["mutations"] = 1  # the paper gives none, and a tuned default must not leak in
        return cls(**settings | changes)

    def effective_parameters(self, problem: Problem) -> dict[str, Any]:
        """The settings that act on this problem."""
        sizes = {"n_offsprings": self.n_offsprings, "archive_size": self.archive_size}
        sizes = {name: size for name, size in sizes.items() if size != self.pop_size}
        breeding = Breeder(self, problem, self._own_repair).settings()
        own = self._own_settings(problem) | self._hint_settings(problem)
        return {"pop_size": self.pop_size} | sizes | breeding | own

    def _own_settings(self, problem: Problem) -> dict[str, Any]:
        return {}

    def setup(self, problem: Problem, verbose: bool = False, *args: Any, **kwargs: Any) -> Any:
        if self.output is None:
            self.output = SingleObjectiveOutput() if problem.n_obj == 1 else MultiObjectiveOutput()
        # Not in `_setup`, which pymoo's wrappers for constraints replace.
        super().setup(problem, verbose or self.verbose, *args, **kwargs)
        self._fit(problem, **kwargs)
        return self

    def _fit(self, problem: Problem, **kwargs: Any) -> None:
        if not callable(self.sampling) and not np.size(self.sampling):
            self.sampling = None
        self._breeder = breeder = Breeder(self, problem, kwargs.get("repair", self._own_repair))
        self.space, self.repair, self._warned = breeder.space, breeder.repair or NoRepair(), False
        if self.permutation is None and not breeder.is_all_given and self.space is not None:
            warn_if_like_permutation(self.space)
        self.eliminate_duplicates = duplicate_elimination(problem, self.own_duplicates)
        self.mating = self.own_mating or self.mating_class(
            self.selection,
            breeder.crossover,
            breeder.mutation,
            repair=breeder.gate,
            eliminate_duplicates=self.eliminate_duplicates,
        )

    @property
    def _context(self) -> dict[str, Any]:
        return {"algorithm": self, "random_state": self.random_state}

    def _initialize_infill(self) -> Population:
        breeder, start = self._breeder, self.sampling
        if start is None:
            plans = breeder.first_plans(
                self.pop_size, self.starts, self.hinted_start, self.random_state
            )
            if breeder.novelty is not None:
                return Population.new(
                    X=breeder.novelty.renew(self.problem, plans, **self._context)[0]
                )
            start = Population.new(X=breeder.space.decode(plans))
        elif not callable(start):
            start = breeder.warm_start(self.problem, given_population(start, self.problem))
        self.initialization = Initialization(start, breeder.gate, self.eliminate_duplicates)
        pop = super()._initialize_infill()
        if breeder.novelty is not None:
            breeder.novelty.remember(pop)
        return pop

    def _infill(self) -> Population:
        breeder = self._breeder
        if breeder.novelty is not None:
            children = self._new_children()
        else:
            children = GeneticAlgorithm._infill(self)
            if children is not None:
                weights = self._search_weights(children)
                children = breeder.finish(self.problem, children, weights, **self._context)
        if children is None or not len(children):
            self.termination.terminate()
            return Population.empty()  # unlike None, an ask-and-tell loop can evaluate this
        return children

    def _new_children(self) -> Population:
        n_pairs = (self.n_offsprings + 1) // 2
        pairs = self.selection(self.problem, self.pop, n_pairs, n_parents=2, **self._context)
        X, _ = self._breeder.breed(self.problem, pairs, self.n_offsprings, None, **self._context)
        return Population.new(X=X)

    def _search_weights(self, children: Population) -> Floats | None:
        """The weights for the local search on each child; None lets it choose."""
        return None

    def _initialize_advance(self, infills: Any = None, **kwargs: Any) -> None:
        self.start_time = self.start_time or time.time()  # unset where nobody has asked
        self.pop = Population.empty()
        self._advance(infills, **kwargs)

    def _advance(self, infills: Any = None, **kwargs: Any) -> None:
        pop = Population.merge(self.pop, infills)
        checks.objectives(pop[len(self.pop) :], self.problem.n_obj)
        is_broken = self._mark_broken(pop)
        self.pop = self._survivors(pop, is_broken, **self._context | kwargs)
        if self._breeder.novelty is not None and self._breeder.novelty.exhausted:
            self.termination.terminate()

    def _survivors(self, pop: Population, is_broken: Bools, **context: Any) -> Population:
        size = self.archive_size
        sound = self.survival.do(self.problem, pop[~is_broken], n_survive=size, **context)
        # While little is sound, the newest broken plans keep the search moving.
        return Population.merge(sound, pop[is_broken][::-1][: size - len(sound)])

    def _mark_broken(self, pop: Population) -> Bools:
        """Make plans with NaN or infinite values infeasible; they would corrupt the sorting."""
        F = np.array([one.F for one in pop], dtype=float).reshape(len(pop), self.problem.n_obj)
        is_broken = ~np.isfinite(F).all(axis=1) | ~np.isfinite([one.CV[0] for one in pop])
        for one in pop[is_broken]:
            one.CV = np.array([np.inf])
        if is_broken.any() and not self._warned:
            self._warned = True
            checks.warn_of_broken_plans()
        return is_broken


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _refuse_idle(settings: dict[str, Any], overriding: dict[str, Any]) -> None:
    if settings and overriding:
        idle, other = next(iter(settings)), next(iter(overriding))
        raise ValueError(f"{idle} has no effect where {other} is given: leave one of them out")
