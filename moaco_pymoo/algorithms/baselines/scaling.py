"""Scales and weights for the objectives, taken from the plans at hand."""

import numpy as np

from moaco_pymoo.core.compiled import Floats


def strength_weights(F: Floats, among: Floats) -> Floats:
    """Return weights that sum to 1 for each row of F, largest where it does best among others.

    `among` holds the objective values with which the rows are compared. Before they are scaled to
    sum to 1, a weight is 0.001 plus the row's distance below the worst of those values, as a
    fraction of their range, clipped to run from 0 to 1.
    """
    span = np.ptp(among, axis=0)
    weights = np.clip((among.max(axis=0) - F) / np.where(span > 0, span, 1), 0, 1) + 1e-3
    return weights / weights.sum(axis=1, keepdims=True)


def objective_ranges(*samples: Floats) -> Floats:
    """Return each objective's range in the first sample in which it varies, or 1 if in none."""
    ranges = np.zeros(samples[0].shape[1])
    for F in samples:
        if len(F) and not ranges.all():
            ranges = np.where(ranges > 0, ranges, np.ptp(F.T.copy(), axis=1))
    return np.where(ranges > 0, ranges, 1.0)
