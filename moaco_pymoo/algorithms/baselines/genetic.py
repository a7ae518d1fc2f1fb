"""The base class of our genetic algorithms, which gives them operators that suit the problem."""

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
from pymoo.core.result import Result
from pymoo.util.display.multi import MultiObjectiveOutput
from pymoo.util.display.single import SingleObjectiveOutput
from pymoo.util.optimum import filter_optimum

from moaco_pymoo.algorithms.baselines.baseline import Baseline
from moaco_pymoo.algorithms.baselines.breeding.breeder import (
    Breeder,
    NewPlans,
    duplicate_elimination,
)
from moaco_pymoo.algorithms.baselines.breeding.operators import Variation
from moaco_pymoo.algorithms.baselines.population import QuickPopulation, evaluate_new
from moaco_pymoo.colony.adapter import is_stock
from moaco_pymoo.colony.operators import checked_directions
from moaco_pymoo.colony.running.resuming import Resumable
from moaco_pymoo.colony.running.snapshots import Snapshot
from moaco_pymoo.colony.running.tried import TriedPlans
from moaco_pymoo.core import checks
from moaco_pymoo.core.compiled import Bools, Floats, Ints
from moaco_pymoo.core.keywords import refuse_unknown
from moaco_pymoo.core.spaces.any_space import warn_if_like_permutation
from moaco_pymoo.core.spaces.moves.permutations import checked_ordering
from moaco_pymoo.core.spaces.starting import given_population


class BaselineGA(Baseline, Resumable, GeneticAlgorithm):
    """A pymoo genetic algorithm with the operators that this package's baselines use.

    It chooses a sampling, a crossover and a mutation to suit the problem, avoids repeated plans,
    and takes the hints and the repair as the other baselines do. A subclass brings `selection` and
    `survival`: as arguments, or from one of pymoo's algorithms as a second base class.

    Args:
        pop_size: The size of the first population, and by default of all others.
        sampling, selection, crossover, mutation, survival, output, mating, n_offsprings:
            As in pymoo's `NSGA2`.
        ref_dirs: Reference directions, as for NSGA-III. Here only their number counts, as the
            default for `pop_size`.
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
        **kwargs: pymoo's own keywords, such as `callback`. Others are refused.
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
        self._archive_size = None if size is None else checks.count("archive_size", size)

    def _init_pymoo(self, pop_size: int, **keywords: Any) -> None:
        """Call the constructor of pymoo's algorithm. A subclass may add its own arguments."""
        super().__init__(pop_size=pop_size, **keywords)

    @classmethod
    def published(cls, **changes: Any) -> Self:
        """Return the algorithm as Türk, Özcan and John (2017, Table 10) tuned it.

        It may evaluate a plan more than once. `changes` override any setting. Raises ValueError
        for an algorithm that has no published settings.
        """
        if not hasattr(cls, "published_settings"):
            raise ValueError(f"{cls.__name__} has no published settings")
        settings = {"eliminate_duplicates": False, **cls.published_settings}
        if changes.get("mutation_rate") is None:
            settings["mutations"] = 1  # the paper gives none, and a tuned default must not leak in
        return cls(**settings | changes)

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
        """Return the settings that a subclass adds to `effective_parameters`."""
        return {}

    def setup(self, problem: Problem, verbose: bool = False, *args: Any, **kwargs: Any) -> Any:
        """Prepare a run on this problem, with operators that suit it."""
        if self.output is None:
            self.output = SingleObjectiveOutput() if problem.n_obj == 1 else MultiObjectiveOutput()
        verbose = verbose or self.verbose
        if self._continues_in_setup(problem, verbose, kwargs):
            return self
        super().setup(problem, verbose, *args, **kwargs)
        # This is no part of `_setup`, which pymoo's wrappers for constraints replace.
        self._fit_to(problem, **kwargs)
        return self

    def _fit_to(self, problem: Problem, **kwargs: Any) -> None:
        """Make the operators and the memory of plans for a new run on this problem."""
        if type(self) is BaselineGA and (self.selection is None or self.survival is None):
            raise ValueError("BaselineGA needs a selection and a survival; BaselineNSGA2 has both")
        if not callable(self.sampling) and not np.size(self.sampling):
            self.sampling = None
        self._breeder = breeder = Breeder(self, problem, kwargs.get("repair", self._own_repair))
        self.space, self.repair, self._warned = breeder.space, breeder.repair or NoRepair(), False
        self._tried = None
        if breeder.avoids_repeats:
            self._tried = TriedPlans(self.space, has_repair=breeder.repair is not None)
        self._snapshot: Snapshot | None = None
        if self.permutation is None and not breeder.is_all_given and self.space is not None:
            warn_if_like_permutation(self.space)
        self.eliminate_duplicates = duplicate_elimination(problem, self.own_duplicates)
        self.mating = self.own_mating or self.mating_class(
            self.selection,
            breeder.crossover,
            breeder.mutation,
            repair=breeder.conforming,
            eliminate_duplicates=self.eliminate_duplicates,
        )

    @property
    def _context(self) -> dict[str, Any]:
        """The keywords that pymoo's operators expect besides their arguments."""
        return {"algorithm": self, "random_state": self.random_state}

    def next(self) -> None:
        """Breed and evaluate one generation, and keep the survivors."""
        pop = self.infill()
        are_new = isinstance(pop, QuickPopulation) and not any(
            one.evaluated for one in pop.tolist()
        )
        if are_new and len(pop) and is_stock(self.evaluator):
            evaluate_new(self, pop)
        elif pop is not None:
            self.evaluator.eval(self.problem, pop, algorithm=self)
        self.advance(infills=pop)

    def infill(self) -> Population:
        """Return the next plans to evaluate. This is pymoo's `ask`."""
        self._wake_from_history()
        self._take_in_changed_values()
        return super().infill()

    def advance(self, infills: Any = None, **kwargs: Any) -> Any:
        """Let evaluated individuals compete for survival. This is pymoo's `tell`."""
        self._wake_from_history()
        self._take_in_changed_values()
        return super().advance(infills, **kwargs)

    def result(self) -> Result:
        """Return pymoo's result, with any values that a last callback has changed."""
        self._take_in_changed_values()
        result = super().result()
        for name in ("pop", "opt"):
            if isinstance(pop := getattr(result, name), QuickPopulation):
                setattr(result, name, pop.view(Population))
        return result

    def _take_in_changed_values(self) -> None:
        """If the user has evaluated `pop` again with other values, drop all that is from before."""
        snapshot = getattr(self, "_snapshot", None)
        if snapshot is not None and snapshot.differs_from(self.pop):
            snapshot.evaluated_since(self.pop)
            self._snapshot = Snapshot(self.pop)
            self._values_changed()

    def _values_changed(self) -> None:
        """Let known plans be evaluated again, and find the optimum anew, for a changed problem."""
        if isinstance(self._tried, TriedPlans):
            self._tried.clear()
            self._tried.add(self.pop.get("X"))
        self.opt = filter_optimum(self.pop, least_infeasible=True)

    def _initialize_infill(self) -> Population:
        """Return the first population: the user's sampling, or else `starts` and random plans."""
        breeder, start, tried = self._breeder, self.sampling, self._tried
        if tried is not None:
            tried.forget_asked()  # an earlier ask for the first population went unanswered
        if start is None:
            keep_all = self.hinted_start
            plans = breeder.first_plans(self.pop_size, self.starts, keep_all, self.random_state)
            if tried is not None:
                return self._as_asked(self._made_new(plans))
            start = Population.new(X=breeder.space.decode(plans))
        elif not callable(start):
            start = breeder.checked_start(self.problem, given_population(start, self.problem))
        self.initialization = Initialization(start, breeder.conforming, self.eliminate_duplicates)
        return super()._initialize_infill()

    def _infill(self) -> Population:
        """Return the children of the next generation. If there are none, end the run."""
        breeder = self._breeder
        if breeder.can_stand_in_for(self.mating):
            children = self._new_children()
            # Plans that were asked for and never told get another chance before the run ends.
            if not len(children) and self._tried.forget_asked():
                children = self._new_children()
        else:
            children = GeneticAlgorithm._infill(self)
            if children is not None:
                weights = self._search_weights(children)
                children = breeder.finish_children(self.problem, children, weights, **self._context)
        if children is None or not len(children):
            self.termination.terminate()
            return Population.empty()  # unlike None, an ask-and-tell loop can evaluate this
        return children

    def _new_children(self) -> Population:
        """Select parents, and return children of theirs that have not been tried before."""
        n_pairs = (self.n_offsprings + 1) // 2
        pairs = self.mating.selection(self.problem, self.pop, n_pairs, n_parents=2, **self._context)
        children = self._breeder.breed(self, pairs, self.n_offsprings, None)
        return self._as_asked(self._made_new(children))

    def _made_new(self, plans: Ints) -> NewPlans:
        """Change and repair the plans until they are new, and drop those that stay known."""
        return self._breeder.made_new(self.problem, plans, self._tried, **self._context)

    def _as_asked(self, new: NewPlans, **columns: Any) -> Population:
        """Return new plans as individuals with these further columns, and note them as asked."""
        pop = Population.empty(len(new.X)).view(QuickPopulation)
        pop.set(X=new.X)
        pop.set(**columns)
        self._tried.note_asked(pop, new.built)
        return pop

    def _search_weights(self, children: Population) -> Floats | None:
        """Return the weights on the objectives for each child's local search, or None for any."""
        return None

    def _initialize_advance(self, infills: Any = None, **kwargs: Any) -> None:
        """Let the first population compete for survival, as later ones do."""
        self.start_time = self.start_time or time.time()  # unset where nobody has asked
        self.pop = Population.empty()
        self._advance(infills, **kwargs)

    def _advance(self, infills: Any = None, **kwargs: Any) -> None:
        """Merge the evaluated individuals into the population, and keep the survivors."""
        pop = Population.merge(self.pop, infills).view(QuickPopulation)
        told = pop[len(self.pop) :]
        checks.objectives(told, self.problem.n_obj)
        is_broken = self._make_broken_infeasible(pop)
        if self._tried is not None:
            self._tried.note_told(told)
        self.pop = self._survivors(pop, is_broken, **self._context | kwargs).view(QuickPopulation)
        self._snapshot = Snapshot(self.pop)
        if self._tried is not None and self._tried.exhausted:
            self.termination.terminate()

    def _survivors(self, pop: Population, is_broken: Bools, **context: Any) -> Population:
        """Return the next population. `is_broken` flags the plans with NaN or infinite values."""
        size = self.archive_size
        survivors = self.survival.do(self.problem, pop[~is_broken], n_survive=size, **context)
        # While few plans have proper values, the newest broken plans keep the search moving.
        return Population.merge(survivors, pop[is_broken][::-1][: size - len(survivors)])

    def _make_broken_infeasible(self, pop: Population) -> Bools:
        """Make the plans with NaN or infinite values infeasible, and say which they are.

        Such values would corrupt the sorting into fronts.
        """
        F = np.array(pop.get("F"), dtype=float).reshape(len(pop), self.problem.n_obj)
        is_broken = ~np.isfinite(F).all(axis=1) | ~np.isfinite(pop.get("CV").reshape(len(pop)))
        for one in pop[is_broken]:
            one.CV = np.array([np.inf])
        if is_broken.any() and not self._warned:
            self._warned = True
            checks.warn_of_broken_plans()
        return is_broken


def _given(**options: Any) -> dict[str, Any]:
    """Return those of the keywords that are not None."""
    return {name: value for name, value in options.items() if value is not None}


def _refuse_overridden(settings: dict[str, Any], overriding: dict[str, Any]) -> None:
    """Raise if any of the settings is given together with a keyword that overrides it."""
    if settings and overriding:
        idle, other = next(iter(settings)), next(iter(overriding))
        raise ValueError(f"{idle} has no effect where {other} is given: leave one of them out")


SuitedGA = BaselineGA  # its name in version 0.2
