"""Random numbers for kernels.

Each batch of ants gets a SplitMix64 stream (Steele, Lea and Flood 2014), seeded from the run's
`random_state`. So that generator is still the only random state of a run, and a draw costs a
tenth of what a call into NumPy does.
"""

import numpy as np
from numpy.typing import NDArray

from moaco_pymoo.core.compiled import Floats, kernel, subroutine

Stream = NDArray[np.uint64]  # one element, the state

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def new_stream(random_state: np.random.Generator) -> Stream:
    """Return a new stream for kernels, seeded by one draw from the run's generator."""
    return np.array([random_state.bit_generator.random_raw()], dtype=np.uint64)


@kernel
def _scramble(z: np.uint64) -> float:
    """Turn a stream's state into a number from 0 up to 1, by SplitMix64's output function."""
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(11))) * 2.0**-53


@kernel
def uniform(stream: Stream) -> float:
    """Draw a number uniformly from 0 up to, but not including, 1."""
    stream[0] += _GOLDEN
    return _scramble(stream[0])


@kernel
def fill_uniform(stream: Stream, out: Floats) -> None:
    """Fill `out` with the numbers that as many calls of `uniform` would draw, but faster."""
    state = stream[0]
    for k in range(len(out)):
        state += _GOLDEN
        out[k] = _scramble(state)
    stream[0] = state


@kernel
def below(n: int, stream: Stream) -> int:
    """Draw an integer uniformly from 0 to n - 1."""
    return int(uniform(stream) * n)


@kernel
def any_scale(n: int, stream: Stream) -> int:
    """Draw an integer from 1 to n log-uniformly, so each order of magnitude is as likely."""
    return min(int(np.exp(uniform(stream) * np.log(n + 1.0))), n)


@kernel
def few(stream: Stream) -> int:
    """Draw a small count: 1 with a probability of a half, 2 with a quarter, and so on."""
    return 1 - int(np.log2(1 - uniform(stream)))


@subroutine
def two_places(n: int, stream: Stream) -> tuple[int, int]:
    """Draw two different numbers from 0 to n - 1, and return the lower one first.

    n must be at least 2.
    """
    i, j = below(n, stream), below(n - 1, stream)
    return (i, j + 1) if j >= i else (j, i)
