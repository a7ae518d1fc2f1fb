"""The heuristic values (eta) of the published colonies, computed from a problem's hints.

`values` has an entry, or a row with a column for each objective, for every option. Less is better.
`common_range` is one flag for all objectives, or an array with a flag for each.
"""

import numpy as np

from moaco_pymoo.colony.walking import WalkedSpace
from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.core.spaces.choice import ChoiceSpace

# The least heuristic value. Bosman (2022) calls it epsilon, and gives no figure for it.
EPSILON = 0.01


def per_variable(reduce: np.ufunc, values: Floats, offsets: Ints) -> Floats:
    """Return for each option a reduction, such as the minimum, over its variable's options."""
    return np.repeat(reduce.reduceat(values, offsets[:-1]), np.diff(offsets), axis=0)


def closeness(values: Floats, offsets: Ints, common_range: np.ndarray | bool = False) -> Floats:
    """Return each option's value mapped linearly from 1 at its variable's least to 0 at its most.

    Where the least and the most are equal, the result is 1. For an objective with `common_range`,
    they are the least and the most of all variables.
    """
    low = np.where(common_range, values.min(axis=0), per_variable(np.minimum, values, offsets))
    high = np.where(common_range, values.max(axis=0), per_variable(np.maximum, values, offsets))
    return np.divide(high - values, high - low, out=np.ones_like(values), where=high > low)


def linear(values: Floats, offsets: Ints, common_range: np.ndarray | bool = False) -> Floats:
    """Return `closeness`, but at least `EPSILON`, so that no option is ruled out.

    For an objective with `common_range`, options are scaled over all variables and not within each.
    """
    return np.maximum(closeness(values, offsets, common_range), EPSILON)


def appeal(space: ChoiceSpace | WalkedSpace, exponents: Floats) -> Floats:
    """Return each option's heuristic value, with a row for each row of `exponents`.

    In each objective, an option's attribute is mapped linearly from 1 at the least to 0 at the
    most, but to at least `EPSILON` (see `closeness`; equations 17 and 18 of Bosman, 2022). These
    values are raised to the row's exponents, one for each objective, and multiplied. The
    products are then scaled so that each variable's best option gets 1, which changes no
    probability.

    Without attributes, or if all exponents are 0, the result is a single row of ones.
    """
    values = space.attributes
    if values is None or not exponents.any():
        return np.ones((1, space.offsets[-1]))
    logs = np.log(linear(values, space.offsets, space.common_range)) @ exponents.T
    return np.exp(logs - per_variable(np.maximum, logs, space.offsets)).T


def inverse(values: Floats, offsets: Ints) -> Floats:
    """Return for each option its variable's least value divided by its own: a unitless 1 / value.

    A variable with a negative value is shifted up to 0, and 0 counts as half of the variable's
    least value above it. If all of a variable's values are equal, each of its options gets 1.
    """
    values = values - np.minimum(per_variable(np.minimum, values, offsets), 0)
    least = per_variable(np.minimum, np.where(values > 0, values, np.inf), offsets)
    values = np.where(values > 0, values, np.where(np.isfinite(least), least / 2, 1))
    return per_variable(np.minimum, values, offsets) / values
