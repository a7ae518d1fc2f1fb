"""Setting up a genetic algorithm for a problem, and breeding each generation."""

from typing import Any, ClassVar

import numpy as np
from pymoo.algorithms.base.genetic import GeneticAlgorithm
from pymoo.core.initialization import Initialization
from pymoo.core.mating import Mating
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import NoRepair
from pymoo.util.display.multi import MultiObjectiveOutput
from pymoo.util.display.single import SingleObjectiveOutput

from moaco_pymoo.algorithms.baselines.breeding.breeder import (
    Breeder,
    NewPlans,
    duplicate_elimination,
)
from moaco_pymoo.algorithms.baselines.genetic.surviving import SurvivingGA
from moaco_pymoo.algorithms.baselines.population import QuickPopulation, evaluate_new
from moaco_pymoo.colony.adapter import is_stock
from moaco_pymoo.colony.running.tried import TriedPlans
from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.core.spaces.any_space import warn_if_like_permutation
from moaco_pymoo.core.spaces.starting import given_population


class BaselineGA(SurvivingGA):
    """A pymoo genetic algorithm with the operators that this package's baselines use.

    It chooses a sampling, a crossover and a mutation to suit the problem, by default avoids
    repeated plans, and takes the hints and the repair as the other baselines do. A subclass brings
    `selection` and `survival`: as arguments, or from one of pymoo's algorithms as a second base
    class.

    Args:
        pop_size: How many plans are drawn at first, and by default how many are bred and survive.
        sampling, selection, crossover, mutation, survival, output, mating, n_offsprings:
            As in pymoo's `NSGA2`.
        ref_dirs: Reference directions, as for NSGA-III. Here only their number counts, as the
            default for `pop_size`.
        archive_size: How many plans survive each generation; by default `pop_size`.
        eliminate_duplicates: With the default crossover and mutation, True changes a child that was
            evaluated before until it is new. With a user's crossover, mutation or mating, True acts
            as in pymoo's `NSGA2`. Other values always do.
        repair: A pymoo `Repair`; True for the problem's own; None for the problem's default.
        starts: Up to `pop_size` plans to put in an otherwise random first population.
        crossover_rate, crossover_eta, mutations, mutation_rate, mutation_eta:
            The default operators' settings: see `Variation`.
        hints: True guides the default mutation by the problem's hints; None only lets them say
            what a permutation stands for; False ignores them.
        permutation, local_search: As for a colony.
        ordering: What a permutation stands for: "tour", "assignment" or "schedule".
        **kwargs: pymoo's own keywords, such as `callback`. Others are refused.
    """

    mating_class: ClassVar[type[Mating]] = Mating

    output: Any

    def setup(self, problem: Problem, verbose: bool = False, *args: Any, **kwargs: Any) -> Any:
        """Prepare a run on this problem, with operators that suit it, and return the algorithm.

        A run that has begun may carry on instead: see `_continues_in_setup`.
        """
        if self.output is None:
            self.output = SingleObjectiveOutput() if problem.n_obj == 1 else MultiObjectiveOutput()
        verbose = verbose or self.verbose
        if self._continues_in_setup(problem, verbose, kwargs):
            return self
        super().setup(problem, verbose, *args, **kwargs)
        # This is kept out of `_setup`, which pymoo's wrappers for constraints replace.
        self._fit_to(problem, **kwargs)
        return self

    def _fit_to(self, problem: Problem, **kwargs: Any) -> None:
        """Make the operators, and any memory of tried plans, for a new run on this problem.

        This sets `space`, `repair`, `mating` and `eliminate_duplicates`. It may warn that the
        variables look like an undeclared permutation. A plain `BaselineGA` without a selection or a
        survival raises a ValueError.
        """
        if type(self) is BaselineGA and (self.selection is None or self.survival is None):
            raise ValueError("BaselineGA needs a selection and a survival; BaselineNSGA2 has both")
        if not callable(self.sampling) and not np.size(self.sampling):
            self.sampling = None
        self._breeder = breeder = Breeder(self, problem, kwargs.get("repair", self._own_repair))
        self.space = breeder.space
        self.repair = breeder.repair or NoRepair()
        self._warned = False
        self._tried = None
        if breeder.avoids_repeats:
            self._tried = TriedPlans(self.space, has_repair=breeder.repair is not None)
        self._snapshot = None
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
        """Return the next children, or an empty population if there are none, which ends the run.

        The breeder makes them where it can stand in for pymoo's mating, and else that mating does.
        """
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
        """Select parents, and return up to `n_offsprings` children that have not been tried."""
        n_pairs = (self.n_offsprings + 1) // 2
        pairs = self.mating.selection(self.problem, self.pop, n_pairs, n_parents=2, **self._context)
        children = self._breeder.breed(self, pairs, self.n_offsprings, None)
        return self._as_asked(self._made_new(children))

    def _made_new(self, plans: Ints) -> NewPlans:
        """Change and repair the plans until they are new, and drop those that stay known."""
        return self._breeder.made_new(self.problem, plans, self._tried, **self._context)

    def _as_asked(self, new: NewPlans, **columns: Any) -> Population:
        """Return new plans as individuals, and note that they are out for evaluation.

        Each of the `columns` gives the individuals one more entry, such as their subproblem.
        """
        pop = Population.empty(len(new.X)).view(QuickPopulation)
        pop.set(X=new.X)
        pop.set(**columns)
        self._tried.note_asked(pop, new.built)
        return pop

    def _search_weights(self, children: Population) -> Floats | None:
        """Return each child's weights on the objectives for the local search; None to draw them.

        This is a hook for subclasses, and here it always returns None.
        """
        return None
