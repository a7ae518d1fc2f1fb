"""Random draws for kernels, all from the run's own generator."""

import numpy as np

from moaco_pymoo.colony.compiled import kernel


@kernel
def below(n: int, rng: np.random.Generator) -> int:
    """One of 0 to n - 1, each alike."""
    return int(rng.random() * n)


@kernel
def any_scale(n: int, rng: np.random.Generator) -> int:
    """One of 1 to n, each order of magnitude alike."""
    return int((n + 1.0) ** rng.random())


@kernel
def few(rng: np.random.Generator) -> int:
    """1 with a chance of a half, 2 with a quarter, and so on."""
    return 1 - int(np.log2(1 - rng.random()))


@kernel
def near(member: int, size: int, rng: np.random.Generator) -> int:
    """Another member of a front, a close one more likely than a distant one."""
    if size == 1:
        return 0
    if member == 0 or (member < size - 1 and rng.random() < 0.5):
        return member + any_scale(size - 1 - member, rng)
    return member - any_scale(member, rng)
