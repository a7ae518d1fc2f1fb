"""Proving a front from the plans of a search, and joining the proven plans with the others."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from moaco_pymoo import exact
from moaco_pymoo.core.clock import now
from moaco_pymoo.core.compiled import Bools, Floats
from moaco_pymoo.exact.budget import Budget
from moaco_pymoo.problems.fronts import Front, Status, non_dominated_indices
from moaco_pymoo.problems.milp import has_milp
from moaco_pymoo.solution.comparing import NOISE, weakly_dominated
from moaco_pymoo.solution.search import Search

Progress = Callable[[int, float], Any] | None


def search_and_prove(search: Search, limit: float, progress: Progress) -> tuple[Front, Bools]:
    """Search and then try to prove the front, within `limit` seconds in all.

    Return the non-dominated plans of the search and the proof together, and for each whether it is
    proven. The front's status says why a proof is incomplete. No proof is run if the search has
    tried every plan, which proves its front, or if it was stopped, which proves nothing. A problem
    that has no MILP and cannot be enumerated raises a ValueError before the search. `progress` is
    called during the proof with the number of proven points and the fraction done.
    """
    if not has_milp(search.problem):
        _proof(search, 1e-9, None)  # refuses at once what cannot be proven
    end = now() + limit
    with Budget(limit) as budget:
        search.run(budget)
    F, X = search.F, search.X
    if search.has_tried_all:
        return Front(F, X, "complete"), np.ones(len(F), dtype=bool)
    status: Status = "interrupted" if budget.interrupted else budget.status
    if status == "complete":
        try:
            proof = _proof(search, max(end - now(), 1e-9), progress)
        except KeyboardInterrupt:  # while the model was being built
            status = "interrupted"
        else:
            return best_of_both(proof, *_with_those_met(proof, search))
    return Front(F, X, status), np.zeros(len(F), dtype=bool)


def best_of_both(proof: Front, F: Floats, X: np.ndarray) -> tuple[Front, Bools]:
    """Join a proof's front with the plans X from elsewhere, whose objectives are F.

    Return the non-dominated plans of both, and for each whether it is one of the proof's. If X adds
    a point to a complete proof, the status becomes "precision limit".
    """
    if len(F) and len(proof.F):
        is_new = ~weakly_dominated(F, proof.F, NOISE * np.abs(proof.F).max(axis=0))
        F, X = F[is_new], X[is_new]
    if not len(F):
        return proof, np.ones(len(proof.F), dtype=bool)
    if len(proof.F):
        F, X = np.concatenate((proof.F, F)), np.concatenate((proof.X, X))
    kept = non_dominated_indices(F)
    # A complete proof leaves nothing new, unless the solver could not tell some plans apart.
    status = "precision limit" if proof.complete else proof.status
    return Front(F[kept], X[kept], status), kept < len(proof.F)


def _with_those_met(proof: Front, search: Search) -> tuple[Floats, np.ndarray]:
    """Return F and X of the search's plans, and of further ones that an unfinished proof found.

    `proof.met` holds the feasible plans that the proof came across, proven or not. Such a plan is
    added unless one of the search's is as good in every objective. Dominated plans are not removed.
    """
    F, X = search.F, search.X
    if proof.met is None:
        return F, X
    values = search.problem.evaluate(proof.met, return_values_of=["F"])
    if not len(F):
        return values, proof.met
    is_new = ~weakly_dominated(values, F, NOISE * np.abs(F).max(axis=0))
    return np.concatenate((F, values[is_new])), np.concatenate((X, proof.met[is_new]))


def _proof(search: Search, seconds: float, progress: Progress) -> Front:
    """Try to prove the front in `seconds`: by a MILP from the search's plans, or by enumeration."""
    problem, limit = search.problem, None if seconds == math.inf else seconds
    if search.permutation and not has_milp(problem):
        return exact.enumerate_front(problem, limit, permutation=True, progress=progress)
    return exact.exact_front(problem, limit, start=search.X, progress=progress)
