"""Giving all algorithms the same knowledge of a problem, and telling what each of them has."""

from typing import Any

import numpy as np
from pymoo.algorithms.base.genetic import GeneticAlgorithm
from pymoo.core.algorithm import Algorithm, LoopwiseAlgorithm
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.sampling import Sampling

from moaco_pymoo.algorithms.front_aco import FrontACO
from moaco_pymoo.algorithms.registry import is_ours
from moaco_pymoo.core.spaces.any_space import has_hints, is_permutation, space_of
from moaco_pymoo.core.spaces.permutation import PermutationProblem
from moaco_pymoo.core.spaces.starting import weighted_plans

_OPERATORS = ("sampling", "crossover", "mutation", "repair")


class SamplingWithStarts(Sampling):
    """A sampling that gives the plans `starts` first, and then plans from the sampling `rest`."""

    def __init__(self, starts: np.ndarray, rest: Any) -> None:
        super().__init__()
        self.starts, self.rest = starts, rest

    def do(self, problem: Problem, n_samples: int, *args: Any, **kwargs: Any) -> Population:
        """Return all the starting plans, even beyond `n_samples`, and others up to that number."""
        first = Population.new(X=self.starts.copy())
        if n_samples <= len(first):
            return first
        return Population.merge(first, self.rest(problem, n_samples - len(first), *args, **kwargs))


def starting_plans(problem: Problem) -> np.ndarray:
    """Return the distinct plans that the hints favour for 50 directions, as an array `X`.

    There are none for a problem without hints.
    """
    space = space_of(problem)
    return space.decode(weighted_plans(space))


def give_starts(algorithm: Any, problem: Problem) -> None:
    """Make a pymoo genetic algorithm start from the hints' starting plans, in place.

    Its other operators stay as they are. If the hints give no plans, nothing happens. If they give
    some, a ValueError is raised for an algorithm that cannot take them: one that is not genetic,
    makes or was given its own first population, or has a fixed population that is too small.
    """
    if not len(starts := starting_plans(problem)):
        return
    remedy = "make it by a factory with a parameter `starts`, or give it run = { hints = false }"
    # An algorithm such as MOEA/D keeps one plan for each weight vector, and has no room for more.
    is_fixed = isinstance(algorithm, LoopwiseAlgorithm) or hasattr(algorithm, "n_neighbors")
    obstacle = ""
    if not isinstance(algorithm, GeneticAlgorithm) or not _samples_as_usual(algorithm):
        obstacle = "cannot be given them"
    elif not callable(algorithm.initialization.sampling):
        obstacle = "has its own first population"
    elif is_fixed and algorithm.pop_size < len(starts):
        obstacle = f"holds only {algorithm.pop_size} of the {len(starts)}"
    if obstacle:
        raise ValueError(
            "hints = true gives all algorithms the same starting plans, and this one "
            f"{obstacle}: {remedy}"
        )
    algorithm.initialization.sampling = SamplingWithStarts(
        starts, algorithm.initialization.sampling
    )


def _samples_as_usual(algorithm: GeneticAlgorithm) -> bool:
    """Tell whether the algorithm takes its first population from its sampling, as pymoo's do."""
    return type(algorithm)._initialize_infill is GeneticAlgorithm._initialize_infill


def operators_of(algorithm: Algorithm) -> list[Any]:
    """Return an algorithm's samplings, crossovers, mutations and repairs, defaults included."""
    owners = (algorithm, *(getattr(algorithm, name, None) for name in ("initialization", "mating")))
    found = [getattr(owner, name, None) for owner in owners for name in _OPERATORS]
    found += getattr(algorithm, "given_operators", ())  # a colony keeps these, but runs none
    return [operator for operator in found if callable(operator)]


def wants_permutation(algorithm: Algorithm, problem: Problem) -> bool:
    """Tell whether the algorithm, its operators or the problem say that plans are permutations."""
    stated = is_ours(algorithm) and getattr(algorithm, "permutation", None)
    return bool(stated) or is_permutation(problem, operators_of(algorithm))


def has_local_search(problem: Problem) -> bool:
    """Tell whether the problem has the hints on edges that the local search on tours needs."""
    return isinstance(problem, PermutationProblem) and problem.hints.edges is not None


def searches_locally(algorithm: Any, problem: Problem) -> bool:
    """Tell whether this algorithm will improve its tours by the local search on this problem.

    It is always false for an algorithm that is not this package's.
    """
    if not is_ours(algorithm) or not algorithm.hints or not has_local_search(problem):
        return False
    default = isinstance(algorithm, FrontACO)
    return default if algorithm.local_search is None else algorithm.local_search


def use_of_hints(algorithm: Any, problem: Problem, started: bool) -> str:
    """Return the value of the column `hints` in runs.csv for this algorithm on this problem.

    It is "yes", "no", or "starts" if only its first plans come from the hints. `started` says
    whether the study gives it such first plans. A problem without hints always gives "no".

    An algorithm without a method `reads_hints` gets "starts" if `started` is true. Without such
    first plans it gets "no" if it and its operators, the problem's own repair aside, are all
    pymoo's, or else "unknown".
    """
    if not has_hints(problem):
        return "no"
    if hasattr(algorithm, "reads_hints"):
        only_starts = started and not getattr(algorithm, "guided", True)
        if only_starts and not searches_locally(algorithm, problem):
            return "starts"
        if algorithm.reads_hints(problem):
            return "yes"
        return "starts" if started else "no"
    if started:
        return "starts"
    problems_repair = getattr(problem, "repair", None)
    used = [item for item in (algorithm, *operators_of(algorithm)) if item is not problems_repair]
    packages = {type(item).__module__.partition(".")[0] for item in used}
    return "no" if packages == {"pymoo"} else "unknown"
