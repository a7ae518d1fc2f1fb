"""Choosing which candidates to evaluate, from what a predictor expects of them.

A plan's *outputs* are its objectives followed by its constraints. A prediction is *optimistic* if
it is better than the expected value by the model's uncertainty, which favours unexplored plans.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.core.front.archive import Archive
from moaco_pymoo.core.front.batch import Batch

# Candidates are compared with at most so many plans, from evenly spaced rows of the front.
_MOST_FRONT_PLANS = 200
# In each round of refining, so many of the best candidates get so many variants each.
_N_ROUNDS, _N_REFINED, _N_VARIANTS = 2, 20, 5
# An objective is fitted up to so many times as far above its least value as its median is.
_MOST_TYPICAL_EXCESSES = 100


class Prediction(NamedTuple):
    """The predicted objectives and total violation of some candidates, a row for each."""

    F: Floats
    violation: Floats  # 0 for a candidate that is expected to be feasible


class Predictor(Protocol):
    """A model of the objectives and the constraints."""

    def n_candidates(self, n_plans: int) -> int:
        """Return how many candidates to make, so that `n_plans` can be chosen among them."""

    def learn(self, batch: Batch) -> None:
        """Take in plans that have just been evaluated."""

    def predict(self, plans: Ints) -> Prediction | None:
        """Return an optimistic prediction for each plan, or None if too little is known yet."""


def outputs_of(batch: Batch) -> Floats:
    """Return the outputs of each plan of a batch as a row: F, then any G, then any H and -H.

    So each constraint holds where it is at most 0. A plan that could not be evaluated, which has an
    infinite violation, gets a row of NaN.
    """
    columns = [batch.F]
    if "G" in batch.extra:
        columns.append(batch.extra["G"])
    if "H" in batch.extra:
        columns += [batch.extra["H"], -batch.extra["H"]]
    outputs = np.column_stack(columns)
    return np.where(np.isfinite(batch.CV)[:, None] & np.isfinite(outputs), outputs, np.nan)


def penalty_limits(F: Floats) -> Floats:
    """Return, for each column of F, the value above which an entry counts as a huge penalty.

    It is `least + 100 * (median - least)` over the column's distinct values other than NaN. Of two
    middle values, the lower is the median. With fewer than three such values it is infinite.
    """
    limits = np.full(F.shape[1], np.inf)
    for m, ascending in enumerate(np.sort(F.T)):
        # A fixed penalty counts only once. On so few values, this is quicker than `np.unique`.
        # NaN is sorted last and fails the comparison, so it is left out too.
        is_distinct = np.ones(len(ascending), dtype=bool)
        is_distinct[1:] = ascending[1:] > ascending[:-1]
        levels = ascending[is_distinct]
        if len(levels) > 2:
            typical_excess = levels[(len(levels) - 1) // 2] - levels[0]
            limits[m] = levels[0] + _MOST_TYPICAL_EXCESSES * typical_excess
    return limits


def without_extremes(outputs: Floats, n_obj: int) -> Floats:
    """Return a copy of the outputs in which huge penalties and failures are merely bad values.

    The objectives, which are the first `n_obj` columns, are capped at their `penalty_limits`. Each
    NaN then becomes its column's largest value, or 0 if the whole column is NaN.
    """
    outputs = outputs.copy()
    outputs[:, :n_obj] = np.minimum(outputs[:, :n_obj], penalty_limits(outputs[:, :n_obj]))
    worst = np.nan_to_num(np.fmax.reduce(outputs, axis=0))
    return np.where(np.isnan(outputs), worst, outputs)


def total_violation(predicted: Floats, known: Floats) -> Floats:
    """Return, for each row of `predicted` constraint values, the sum of those above 0.

    Each is first divided by that constraint's standard deviation in `known`, unless that is 0.
    `known` has the constraint values of evaluated plans.
    """
    spreads = known.std(axis=0)
    return (np.maximum(predicted, 0) / np.where(spreads > 0, spreads, 1.0)).sum(axis=1)


def ranked(prediction: Prediction, front: Archive, n_chosen: int) -> Ints:
    """Return all candidates' indices, from the one that should improve the front most.

    Less predicted violation comes first, and among equals the larger gain over the front (see
    `_gains_over`), with each objective divided by its range. An infeasible front counts only for
    those ranges, and a long one is thinned to 200 plans at most. The first `n_chosen` candidates
    are picked one at a time, and each then counts as a plan of the front, which spreads them out.
    """
    known = front.F[:: 1 + len(front) // _MOST_FRONT_PLANS]
    units = _objective_units(known, prediction.F)
    F = prediction.F / units
    gains = np.full(len(F), np.inf)
    if front.violation == 0:
        gains = _gains_over(known / units, F)
    violation = prediction.violation.copy()
    chosen = np.empty(min(n_chosen, len(F)), dtype=np.int64)
    for k in range(len(chosen)):
        least_violating = np.flatnonzero(violation == violation.min())
        chosen[k] = best = least_violating[gains[least_violating].argmax()]
        violation[best] = np.inf  # so that it is not picked again
        np.minimum(gains, _gains_over(F[[best]], F), out=gains)
    rest = np.lexsort((-gains, violation))[: len(F) - len(chosen)]
    return np.concatenate((chosen, rest))


def refine(
    plans: Ints, predictor: Predictor, front: Archive, vary: Callable[[Ints, Ints], None]
) -> None:
    """Replace the least promising `plans`, in place, by variants of the most promising.

    In each of two rounds, the best tenth of the plans, but at most 20, get five variants each.
    `vary(sources, targets)` takes two arrays of indices, and must write a variant of each source
    row of `plans` to its target row. The second round builds on the first without an evaluation
    between them. Nothing changes among fewer than ten plans, or while the predictor knows too
    little.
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
    """Return the gain of each row of F over the points of `front`: its additive epsilon.

    That is the amount by which all its objectives could worsen before a point of the front were as
    good in all of them. It is above 0 only if no such point exists yet.
    """
    leads = np.full((len(front), len(F)), -np.inf)
    for front_values, values in zip(front.T, F.T, strict=True):
        np.maximum(leads, front_values[:, None] - values, out=leads)
    return leads.min(axis=0)


def _objective_units(front: Floats, predicted: Floats) -> Floats:
    """Return each objective's range over the points of `front`, to measure gains in.

    With under three points, the range includes the `predicted` ones. A range of 0 is replaced by
    that of the predicted points, or else by 1.
    """
    units = np.ptp(front if len(front) > 2 else np.vstack((front, predicted)), axis=0)
    units = np.where(units > 0, units, np.ptp(predicted, axis=0))
    return np.where(units > 0, units, 1.0)
