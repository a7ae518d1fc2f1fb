"""One reader for the formats in which fronts are published."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from moaco_pymoo.core import checks
from moaco_pymoo.core.compiled import Floats
from moaco_pymoo.core.front.dominance import front_rows
from moaco_pymoo.problems.benchmarks.files.points import read_points
from moaco_pymoo.problems.benchmarks.files.reader import File
from moaco_pymoo.problems.described import objective_names

_MOST_PROVEN = 12  # the largest TSP, QAP or flow shop whose published front is taken as exact


@dataclass(frozen=True, eq=False)
class PublishedFront:
    """Points from a file, with the signs that the problem gives its objectives.

    Attributes:
        F: The points that no other dominates, once each, by ascending first objective.
        exact: Whether they are the whole true front, rather than the best that are known.
        runs: All points of each of the file's sets. Empty lines or comments divide plain lines of
            numbers into sets, and a table, a JSON file or a file of tours is one set.
    """

    F: Floats
    exact: bool
    runs: tuple[Floats, ...]

    @classmethod
    def of(cls, runs: list[Floats], exact: bool) -> "PublishedFront":
        """Pool the points of one or more runs, and keep those that no other dominates."""
        F = np.unique(np.concatenate(runs) + 0.0, axis=0)  # adding turns -0 into 0
        return cls(F[front_rows(F)], exact, tuple(runs))


def read_front(
    file: File, problem: Any = None, *, exact: bool | None = None, maximised: bool | None = None
) -> PublishedFront:
    """Read a published front, whose format is told from its content and its name's ending.

    It may be lines of numbers, a CSV file or workbook with the objectives' names as headers, a JSON
    file of MOrepo or the library, a mobkp instance, a result of Gadegaard's, a TSPLIB tour, or a
    list of optima.

    Args:
        file: The path.
        problem: The problem whose front it is. It tells the number and the signs of the objectives.
            A workbook, a tour and a list of optima need it. In plain lines of numbers, a
            permutation must evaluate to the values after it.
        exact: Whether the front is proven. By default a mobkp front and a list of optima are, and a
            result of Gadegaard's is not. A JSON file must call itself optimal or complete, and a
            tour must have ".opt." in its name. Any other front counts as proven, unless it holds
            several runs, has "best" in its name, or is that of a TSP, QAP or flow shop with several
            objectives and over 12 variables.
        maximised: Whether all values are to be negated, or none. By default the file's format
            decides if it can. Otherwise the problem's maximised objectives are negated, and a
            knapsack's only if they are positive.

    Raises:
        ValueError: If the file is damaged or does not fit the problem.
    """
    path = Path(file)
    runs, says_exact, says_maximised = read_points(file, problem)
    n_obj = runs[0].shape[1]
    if problem is not None and n_obj != problem.n_obj:
        sizes = f"{n_obj} objectives, but the problem has {problem.n_obj}"
        raise ValueError(f"{path}: its points have {sizes}")
    maximised = says_maximised if maximised is None else checks.flag("maximised", maximised)
    negated = _columns_to_negate(path, runs, problem) if maximised is None else maximised
    runs = [np.where(negated, 0.0 - run, run) for run in runs]
    if exact is None:
        exact = _seems_exact(path, runs, problem) if says_exact is None else says_exact
    return PublishedFront.of(runs, checks.flag("exact", exact))


def _columns_to_negate(path: Path, runs: list[Floats], problem: Any) -> bool | list[bool]:
    """Return whether the file's columns must be negated: one answer for all, or one for each.

    A file holds a maximised objective as it is, where the problem gives its negative. Without a
    problem, no column is negated. For a knapsack all are if any value is positive, and values of
    both signs raise a ValueError.
    """
    if problem is None:
        return False
    if getattr(problem, "family", None) != "knapsack":
        return [name in getattr(problem, "maximised", ()) for name in objective_names(problem)]
    # Some sets publish a knapsack's profits, and others their negatives.
    F = np.concatenate(runs)
    if F.min() < 0 < F.max():
        raise ValueError(
            f"{path} has values of both signs, so say whether they are profits "
            "(maximised=True) or negated profits (maximised=False)"
        )
    return bool(F.max() > 0)


def _seems_exact(path: Path, runs: list[Floats], problem: Any) -> bool:
    """Guess whether a front is proven, where its file does not say.

    It is, unless there are several runs, the file has "best" in its name, or the problem is a TSP,
    QAP or flow shop with several objectives and over 12 variables.
    """
    is_hard = getattr(problem, "family", None) in ("tsp", "qap", "flowshop") and (
        problem.n_obj > 1 and problem.n_var > _MOST_PROVEN
    )
    return not (is_hard or len(runs) > 1 or "best" in path.name.lower())
