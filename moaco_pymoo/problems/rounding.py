"""Removing the noise of floating-point sums."""

import math

from moaco_pymoo.core.compiled import kernel

_DIGITS = 13


@kernel
def rounded_sum(value: float) -> float:
    """Return a positive sum rounded to 13 significant digits.

    Equal sums then nearly always compare equal in whatever order they were added. Without the
    rounding, a plan that is better only in the last bit would stand on the front. A value that is
    not between 1e-200 and 1e200, such as a negative one, is returned as it is.
    """
    if not 1e-200 < value < 1e200:
        return value
    decimals = _DIGITS - 1 - math.floor(math.log10(value))
    scale = 10.0 ** abs(decimals)
    if decimals < 0:
        return round(value / scale) * scale
    return round(value * scale) / scale
