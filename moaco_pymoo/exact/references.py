"""Keeping the library's stored fronts up to date."""

import fnmatch
import json
import math
from collections.abc import Sequence

import numpy as np

from moaco_pymoo.core.compiled import Ints
from moaco_pymoo.core.spaces.any_space import space_of
from moaco_pymoo.exact.matheuristic.subproblems import thinned_indices
from moaco_pymoo.exact.proving import exact_front
from moaco_pymoo.problems.fronts import (
    FILE_NAME,
    Front,
    Unproven,
    non_dominated_indices,
    read_front,
    read_unproven,
    write_front,
)
from moaco_pymoo.problems.library import library_folder, library_names, library_source
from moaco_pymoo.problems.loading import load_from_library
from moaco_pymoo.suggest import did_you_mean

MOST_BEST_KNOWN = 500  # plans that are stored beside a partial front


def matching_names(patterns: Sequence[str]) -> list[str]:
    """Return, once each, the library's instances that match names or patterns such as `order-*`.

    An empty list stands for all instances. Those that are too large for any proof are left out. A
    pattern that matches nothing, or only such instances, raises a ValueError.
    """
    library = library_names()
    names = []
    for pattern in patterns or ["*"]:
        if not (matches := fnmatch.filter(library, pattern)):
            raise ValueError(f"the library has no {pattern!r}.{did_you_mean(pattern, library)}")
        provable = [name for name in matches if library_source(name).get("provable", True)]
        if not provable:
            raise ValueError(f"{', '.join(matches)}: too large for a proof, so no front is stored")
        names += provable
    return list(dict.fromkeys(names))


def current_front(name: str) -> Front | None:
    """Return an instance's stored front, or None if it is missing or out of date.

    It is out of date if its fingerprint is not the problem's, or if its plans, evaluated again, are
    not all feasible with the stored objectives.
    """
    path, problem = library_folder(name) / FILE_NAME, load_from_library(name)
    front = read_front(path, problem) if path.exists() else None
    if front is None or not len(front.X):
        return front
    try:
        space_of(problem).check(front.X)
    except ValueError:
        return None
    F, G = problem.evaluate(front.X, return_values_of=["F", "G"])
    return front if np.allclose(F, front.F, rtol=1e-12, atol=0) and (G <= 0).all() else None


def rebuild(name: str, time_limit: float | None, max_points: int | None) -> tuple[Front, bool]:
    """Prove an instance's front and store it. Return the front, and whether it was stored.

    The proof starts from the stored best known plans, and the limits are those of `exact_front`. A
    front is not stored if the proof was interrupted. Nor is a partial one that has no points or
    fewer than the stored one, or that would replace a complete one. A stored front that is out of
    date counts as missing.
    """
    path, problem = library_folder(name) / FILE_NAME, load_from_library(name)
    old = current_front(name)
    best = None if old is None else read_unproven(path, problem)
    front = exact_front(problem, time_limit, max_points, start=None if best is None else best.X)
    needed = 1 if old is None else math.inf if old.complete else len(old.F)
    if front.status == "interrupted" or not (front.complete or len(front.F) >= needed):
        return front, False
    command = f"moaco fronts {name} --again"
    if front.status == "time limit":
        command += f" --time-limit {time_limit:g}"
    if not front.complete and max_points is not None:
        command += f" --max-points {max_points}"
    write_front(path, problem, front, command, best)
    return front, True


def can_improve(name: str) -> bool:
    """Return whether an instance's stored front is up to date but partial."""
    front = current_front(name)
    return front is not None and not front.complete


def store_best_known(name: str, X: Ints, command: str) -> int:
    """Merge feasible plans into an instance's best known plans, and return how many are stored.

    The non-dominated ones of X, the earlier best known plans and the proven ones are written to the
    instance's front file, thinned to `MOST_BEST_KNOWN`. The instance's stored front must be up to
    date and partial, and have two objectives. `command` is what found the plans.
    """
    path, problem = library_folder(name) / FILE_NAME, load_from_library(name)
    front = current_front(name)
    assert front is not None
    X = np.vstack((front.X, X))  # a later proof may prove other points in place of these
    if (old := read_unproven(path, problem)) is not None:
        command = old.command if command in old.command.split("; ") else f"{old.command}; {command}"
        X = np.vstack((old.X, X))
    F = problem.evaluate(X, return_values_of=["F"])
    kept = non_dominated_indices(F)
    kept = kept[thinned_indices(F[kept], MOST_BEST_KNOWN)]
    proof = json.loads(path.read_bytes())["command"]
    write_front(path, problem, front, proof, Unproven(X[kept], command))
    return len(kept)
