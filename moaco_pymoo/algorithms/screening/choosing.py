"""Choosing which candidates to evaluate, from what a predictor expects of them."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.core.front.archive import Archive
from moaco_pymoo.core.front.batch import Batch

# Candidates are compared with at most so many plans, evenly spread over the front.
_MOST_FRONT_PLANS = 200
# In each round of refining, so many of the best candidates get so many variants each.
_N_ROUNDS, _N_REFINED, _N_VARIANTS = 2, 20, 5
# An objective is fitted up to so many times as far above its least value as its median is.
_MOST_TYPICAL_EXCESSES = 100


class Prediction(NamedTuple):
    """What some candidates are expected to be worth, a row for each."""

    F: Floats
    violation: Floats  # 0 for a candidate that is expected to be feasible


class Predictor(Protocol):
    """A model of the objectives and the constraints."""

    def n_candidates(self, n_plans: int) -> int:
        """Return among how many candidates it is worth choosing so many plans."""

    def learn(self, batch: Batch) -> None:
        """Take in plans that have just been evaluated."""

    def predict(self, plans: Ints) -> Prediction | None:
        """Return an optimistic prediction for each plan, or None if too little is known yet."""


def outputs_of(batch: Batch) -> Floats:
    """Return what a predictor learns: each plan's objectives, and then its constraints.

    A constraint holds where it is at most 0, so an equality makes two. The row of a plan that
    could not be evaluated is NaN.
    """
    columns = [batch.F]
    if "G" in batch.extra:
        columns.append(batch.extra["G"])
    if "H" in batch.extra:
        columns += [batch.extra["H"], -batch.extra["H"]]
    outputs = np.column_stack(columns)
    return np.where(np.isfinite(batch.CV)[:, None] & np.isfinite(outputs), outputs, np.nan)


def without_extremes(outputs: Floats, n_obj: int) -> Floats:
    """Return outputs that a model can fit, in which huge penalties and failures are merely bad.

    Each objective is capped at 100 times as far above its least value as the median of its distinct
    values is. Constraints are not. NaN becomes its column's worst value, or 0 if it has no other.
    """
    outputs = outputs.copy()
    for values in outputs.T[:n_obj]:
        levels = np.unique(values[~np.isnan(values)])  # a fixed penalty then counts only once
        if len(levels) > 2:
            typical_excess = levels[(len(levels) - 1) // 2] - levels[0]
            np.minimum(values, levels[0] + _MOST_TYPICAL_EXCESSES * typical_excess, out=values)
    worst = np.nan_to_num(np.fmax.reduce(outputs, axis=0))
    return np.where(np.isnan(outputs), worst, outputs)


def total_violation(predicted: Floats, known: Floats) -> Floats:
    """Return each row's sum of predicted violations, in units of the known constraints' spreads."""
    spreads = known.std(axis=0)
    return (np.maximum(predicted, 0) / np.where(spreads > 0, spreads, 1.0)).sum(axis=1)


def ranked(prediction: Prediction, front: Archive, n_chosen: int) -> Ints:
    """Return all candidates' indices, from the one that should improve the front most.

    Less predicted violation comes first. Among equals, a candidate's gain is its additive epsilon:
    by how much all its objectives could worsen before a plan on the front dominated it. Each of the
    first `n_chosen` candidates then counts as part of the front, which spreads them along it.
    """
    known = front.F[:: 1 + len(front) // _MOST_FRONT_PLANS]
    units = _objective_units(known, prediction.F)
    F = prediction.F / units
    gains = np.full(len(F), np.inf)
    if front.violation == 0:
        gains = _gains_over(known / units, F)
    violation, chosen = prediction.violation.copy(), np.empty(min(n_chosen, len(F)), dtype=np.int64)
    for k in range(len(chosen)):
        least_violating = np.flatnonzero(violation == violation.min())
        chosen[k] = best = least_violating[gains[least_violating].argmax()]
        violation[best] = np.inf
        np.minimum(gains, _gains_over(F[[best]], F), out=gains)
    rest = np.lexsort((-gains, violation))[: len(F) - len(chosen)]
    return np.concatenate((chosen, rest))


def refine(
    plans: Ints, predictor: Predictor, front: Archive, vary: Callable[[Ints, Ints], None]
) -> None:
    """Replace the least promising candidates by variants of the most promising, a few times over.

    `vary(sources, targets)` must write a variant of each source row of `plans` to its target row.
    Each round builds on the last, so the search takes several steps for one evaluation. Nothing
    changes among fewer than ten candidates, or while the predictor knows too little.
    """
    n_refined = min(_N_REFINED, len(plans) // (2 * _N_VARIANTS))
    prediction = predictor.predict(plans) if n_refined else None
    if prediction is None:
        return
    for n_rounds_left in reversed(range(_N_ROUNDS)):
        ranking = ranked(prediction, front, n_refined)
        targets = ranking[-n_refined * _N_VARIANTS :]
        vary(np.repeat(ranking[:n_refined], _N_VARIANTS), targets)
        if n_rounds_left and (new := predictor.predict(plans[targets])) is not None:
            prediction.F[targets], prediction.violation[targets] = new.F, new.violation


def _gains_over(front: Floats, F: Floats) -> Floats:
    """Return the additive epsilon of each row of F, which is below 0 if the front dominates it."""
    leads = np.full((len(front), len(F)), -np.inf)
    for front_values, values in zip(front.T, F.T, strict=True):
        np.maximum(leads, front_values[:, None] - values, out=leads)
    return leads.min(axis=0)


def _objective_units(front: Floats, predicted: Floats) -> Floats:
    """Return each objective's range on the front, to measure gains in.

    The candidates count too if the front has under three plans or no range. Failing that, it is 1.
    """
    units = np.ptp(front if len(front) > 2 else np.vstack((front, predicted)), axis=0)
    units = np.where(units > 0, units, np.ptp(predicted, axis=0))
    return np.where(units > 0, units, 1.0)
