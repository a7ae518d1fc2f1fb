"""From a problem, or its files, to a solution."""

import math
import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from moaco_pymoo.core import checks
from moaco_pymoo.core.compiled import Floats
from moaco_pymoo.exact.budget import Budget, Stopped
from moaco_pymoo.problems import load_problem
from moaco_pymoo.problems.milp import has_milp
from moaco_pymoo.solution.comparing import check_published
from moaco_pymoo.solution.proof import search_and_prove
from moaco_pymoo.solution.search import DEFAULT_ALGORITHM, Search
from moaco_pymoo.solution.solution import Solution

File = str | os.PathLike[str]

_COMPLETE = "The front is exact and complete: no plan in the model is better."
_EXACT = "--exact (in Python, exact=True)"
_STOPS = {
    "time limit": "the time limit was reached",
    "interrupted": "the search was interrupted",
    "precision limit": "the solver's precision cannot separate some plans",
}


class NoPlan(RuntimeError):
    """No feasible plan was found. The message tells if it is proven that none exists."""


def solve(
    problem: Problem | File | Sequence[File],
    *,
    algorithm: str = DEFAULT_ALGORITHM,
    evaluations: int = 30_000,
    seed: int = 1,
    linear: bool = True,
    exact: bool = False,
    time_limit: float | None = None,
    front: File | None = None,
    permutation: bool | None = None,
    progress: Callable[[int, float], Any] | None = None,
    **settings: Any,
) -> Solution:
    """Find a problem's trade-offs, as `moaco solve` does. `report.write_solution` writes them.

    A front with more plans than the output files have room for is thinned: see `Solution.thinned`.

    Args:
        problem: A workbook, a folder of tables, a benchmark's file or a list of TSPLIB files, a
            name in the library or any pymoo problem.
        algorithm: A name that `moaco list` shows. With the default one and no time limit, a
            discrete problem with no more plans than `evaluations` is enumerated instead.
        evaluations: The most plans that the algorithm tries. The work on the linear form grows with
            it.
        seed: The same seed gives the same front, unless a time limit cuts the work short.
        linear: Whether the search may use the problem's linear form: for the first plans, to polish
            the front, and for bounds on how good it is. A form of over about 100,000 columns is not
            used, and a problem may opt out. A proof uses the form in any case.
        exact: Whether to go on from the search to a proof. Ctrl-C then gives the best so far, where
            otherwise it raises `KeyboardInterrupt`.
        time_limit: In seconds, for the search and the proof together. Compiling does not count.
        front: The file of a published front to compare with, in place of any that the problem has.
        permutation: Whether a plan is a permutation of the numbers from 0 to n_var - 1, for a
            problem whose class does not tell.
        progress: Called during a proof with the number of proven points and the fraction done.
        **settings: As for `load_problem`, such as `late_after_days=21`. A problem that is already
            built takes none.

    Raises:
        NoPlan: If no feasible plan is found.
        ValueError: If an argument or the problem's files are faulty.
    """
    limit = math.inf
    if time_limit not in (None, math.inf):
        limit = checks.positive("time_limit", time_limit)
    evaluations, seed = checks.count("evaluations", evaluations), checks.count("seed", seed, 0)
    exact = checks.flag("exact", exact)
    permutation = checks.flag_or_none("permutation", permutation)
    if not isinstance(algorithm, str):
        raise ValueError(f"algorithm must be a name, such as 'front-aco', not {algorithm!r}")
    problem = _as_problem(problem, settings)
    published = _published_front(problem, front)
    search = Search(
        problem, algorithm, evaluations, seed, permutation, checks.flag("linear", linear)
    )
    found = _proven(search, limit, progress) if exact else _searched(search, limit)
    order = np.lexsort(found.F.T[::-1])
    return replace(
        found,
        F=found.F[order],
        X=found.X[order],
        proven=found.proven[order],
        bounds=_bounds(found, search),
        published=published,
        inputs=() if front is None else (Path(front).expanduser(),),
    ).thinned()


def _bounds(found: Solution, search: Search) -> Floats:
    """Return a lower bound on each objective, or -inf where none is known.

    It is the front's least value if the front is complete, or has at least as many proven points as
    objectives. Otherwise it is the lesser of that value and the search's bound.
    """
    least = found.F.min(axis=0)
    # A proof takes the ends first, so they are all proven once there is a point for each.
    if found.complete or found.proven.sum() >= len(least):
        return least
    return np.minimum(search.bounds, least)


def _as_problem(problem: Any, settings: dict[str, Any]) -> Problem:
    """Return a pymoo problem as it is, or load one from its name or files with these settings.

    A ValueError is raised for settings with a problem that is already built, for the setting `out`,
    and for anything that is no problem, name or path.
    """
    if "out" in settings:
        raise ValueError("solve writes nothing: pass its result to report.write_solution")
    if isinstance(problem, Problem):
        if settings:
            raise ValueError(
                f"the problem is already built, so it cannot take {', '.join(settings)}"
            )
        return problem
    files = problem if isinstance(problem, list | tuple) else [problem]
    if not all(isinstance(file, str | os.PathLike) for file in files):
        raise ValueError(f"{problem!r} is neither a pymoo problem nor a path or a name")
    return load_problem(files[0] if len(files) == 1 else files, **settings)


def _published_front(problem: Problem, file: File | None) -> Any:
    """Return the front to compare with: that in `file`, or else the problem's own, or None.

    A ValueError is raised if `file` is no readable front of this problem, or if the front has more
    than the 31 objectives that can be compared.
    """
    if file is None:
        front = getattr(problem, "published_front", None)
    elif isinstance(file, str | os.PathLike):
        from moaco_pymoo.problems.benchmarks import read_front

        front = read_front(file, problem)
    else:
        raise ValueError(f"front must be the path of a file, not a {type(file).__name__}")
    if front is not None:
        check_published(front.F)
    return front


def _searched(search: Search, limit: float) -> Solution:
    """Run the search for at most `limit` seconds, and return its front as an unsorted `Solution`.

    Raise `NoPlan` if it finds no feasible plan, and `KeyboardInterrupt` after Ctrl-C.
    """
    budget = Budget(limit)
    # Ctrl-C cannot pass through the solver as an exception, so the budget takes it meanwhile.
    with budget if search.may_use_milp else suppress(Stopped):
        search.run(budget)
    if budget.interrupted or budget.status == "interrupted":
        raise KeyboardInterrupt
    how = str(search)
    if budget.was_cut_short:
        how += ", until the time limit"
    if not len(search.F):
        raise NoPlan(_why_no_plan(search, how))
    if search.has_tried_all:
        standing = f"Every plan was tried. {_COMPLETE}"
    elif search.is_complete:
        standing = f"Found by {how}. {_COMPLETE}"
    else:
        advice = f"; {_EXACT} proves the front" if search.seems_provable else ""
        standing = f"Found by {how}. Better plans may exist{advice}."
    proven = np.full(len(search.F), search.is_complete)
    return Solution(search.problem, search.F, search.X, standing, proven, search.is_complete)


def _why_no_plan(search: Search, how: str) -> str:
    """Return the message for a search that found no feasible plan.

    If every plan was tried, it says only that none is feasible. Otherwise it names the search by
    `how`, a phrase that can follow "found by", and may advise more evaluations or `--exact`.
    """
    if search.has_tried_all:
        return "no plan is feasible."
    message = f"no feasible plan was found by {how}."
    if search.is_spent:
        message += " Try more evaluations."
    if has_milp(search.problem) or search.seems_provable:
        message += f" Try {_EXACT} to learn whether there is one."
    return message


def _proven(search: Search, limit: float, progress: Any) -> Solution:
    """Search and prove for at most `limit` seconds, and return the front as a `Solution`.

    The proof may be incomplete, and `standing` then says how many plans are proven. Raise `NoPlan`
    if no feasible plan is found.
    """
    front, proven = search_and_prove(search, limit, progress)
    stop = "" if front.complete else _STOPS.get(front.status, front.status)
    if not len(front.F):
        raise NoPlan(f"no feasible plan was found: {stop}." if stop else "no plan is feasible.")
    standing = f"The proof is not complete, because {stop}. " if stop else ""
    unproven = f"were found by {search} or during the proof, and better ones may exist."
    if front.complete:
        standing = _COMPLETE
    elif proven.all():
        standing += "No plan in the model beats one of these, but some trade-offs may be missing."
    elif proven.any():
        standing += (
            f"Proven: {proven.sum():,} of the {len(proven):,} plans, which no plan in the model "
            f"beats. The others {unproven}"
        )
    else:
        standing += f"No plan is proven. These {unproven}"
    return Solution(search.problem, front.F, front.X, standing, proven, front.complete, stop)
