"""The reference directions of NSGA-III and MOEA/D."""

import itertools
import math

import numpy as np

from moaco_pymoo.colony.operators import check_direction_width
from moaco_pymoo.core.compiled import Floats
from moaco_pymoo.core.weights import spread_weights


def directions_for(given: Floats | None, size: int, n_obj: int) -> Floats:
    """Return the given directions, or else `size` of them for so many objectives, one a row.

    The default is Das and Dennis's lattice if one has this size, and otherwise an even spread.
    Given directions without a column for each objective raise a ValueError.
    """
    if given is not None:
        check_direction_width(given, n_obj)
        return given
    for n_divisions in range(1, size if n_obj > 2 else 0):
        if math.comb(n_divisions + n_obj - 1, n_obj - 1) == size:
            cuts = itertools.combinations_with_replacement(range(n_divisions + 1), n_obj - 1)
            return np.diff(np.array(list(cuts)), prepend=0, append=n_divisions) / n_divisions
    return spread_weights(size, n_obj)
