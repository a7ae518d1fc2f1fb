"""Logarithms and powers of 2 for kernels, good to nine digits.

numba calls the C library for each `np.log` and `np.exp`. The functions here are plain arithmetic,
so a loop over them compiles to vector instructions and is several times quicker.
"""

import math

import numpy as np

from moaco_pymoo.core.compiled import kernel

_MANTISSA_BITS, _BIAS = 52, 1023
# The bits of the root of a half. Subtracting them leaves a mantissa within a root of 2 from 1.
_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))
_LN_2 = math.log(2)
# The coefficients of the series for log2 and for exp2, from the highest power down.
_ATANH = tuple(2 / _LN_2 / k for k in (11, 9, 7, 5, 3, 1))
_EXP = tuple(_LN_2**k / math.factorial(k) for k in range(8, -1, -1))


@kernel
def log2(x: float) -> float:
    """Return the logarithm to base 2 of x, which is above 0. Zero gives about -1023."""
    bits = np.float64(x).view(np.int64)
    exponent = (bits - _ROOT_HALF) >> _MANTISSA_BITS
    near_one = np.int64(bits - (exponent << _MANTISSA_BITS)).view(np.float64)
    z = (near_one - 1) / (near_one + 1)
    s, (a, b, c, d, e, f) = z * z, _ATANH
    return exponent + z * (((((a * s + b) * s + c) * s + d) * s + e) * s + f)


@kernel
def exp2(x: float) -> float:
    """Return 2 to the power x, for x up to 1023. Below -1000, it gives the result of -1000."""
    x = max(x, -1000.0)
    whole = np.rint(x)
    z, (a, b, c, d, e, f, g, h, i) = x - whole, _EXP
    series = (((((((a * z + b) * z + c) * z + d) * z + e) * z + f) * z + g) * z + h) * z + i
    return series * np.int64((np.int64(whole) + _BIAS) << _MANTISSA_BITS).view(np.float64)
