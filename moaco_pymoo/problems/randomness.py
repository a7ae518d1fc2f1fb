"""Where a problem's repair gets its random numbers."""

import zlib

import numpy as np

from moaco_pymoo.core.compiled import Ints


def repair_generator(random_state: np.random.Generator | None, plans: Ints) -> np.random.Generator:
    """Return the run's generator, or else one that is seeded by the plans under repair.

    Some algorithms pass none to a repair, and their runs must repeat with their seed too.
    """
    return random_state or np.random.default_rng(zlib.crc32(plans.tobytes()))
