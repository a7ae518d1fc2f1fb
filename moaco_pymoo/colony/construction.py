"""How ants choose options."""

import numpy as np

from moaco_pymoo.colony.compiled import Floats, Ints, kernel


def construct(
    weights: Floats,
    rows: Ints,
    offsets: Ints,
    random_state: np.random.Generator,
    *,
    q0: float = 0.0,
) -> Ints:
    """One plan an ant. Ant k draws each option in proportion to `weights[rows[k]]`.

    A single row of weights serves every ant. With the chance `q0`, an ant takes a variable's
    heaviest option instead: the pseudo-random proportional rule.
    """
    weights = np.ascontiguousarray(np.atleast_2d(weights), dtype=float)
    if weights.shape[1] != offsets[-1]:
        raise ValueError(f"there are {offsets[-1]} options, but {weights.shape[1]} weights a row")
    draws = random_state.random((len(rows), len(offsets) - 1))
    return _construct(weights, rows % len(weights), offsets, draws, float(q0))


@kernel
def _construct(weights: Floats, rows: Ints, offsets: Ints, draws: Floats, q0: float) -> Ints:
    X = np.empty(draws.shape, dtype=np.int64)
    # Variable by variable, so that the processor can predict the loops over its options.
    for i in range(X.shape[1]):
        start, end = offsets[i], offsets[i + 1]
        for ant in range(len(X)):
            X[ant, i] = choose(weights, rows[ant], start, end, draws[ant, i], q0)
    return X


@kernel(inline=True)
def choose(weights: Floats, row: int, start: int, end: int, draw: float, q0: float) -> int:
    """One of the options from start to end, counted from 0, for one uniform draw."""
    choice = 0
    if draw < q0:
        # Ties are many while trails are level, so they are broken at random.
        top, n_tied = -1.0, 0
        for option in range(start, end):
            if weights[row, option] > top:
                top, n_tied = weights[row, option], 0
            n_tied += weights[row, option] == top
        skip = int(draw / q0 * n_tied)
        for option in range(start, end - 1):
            skip -= weights[row, option] == top
            choice += skip >= 0
        return choice
    draw = (draw - q0) / (1 - q0)
    total = 0.0
    for option in range(start, end):
        total += weights[row, option]
    if not 0 < total < np.inf:  # every trail has vanished
        return min(int(draw * (end - start)), end - start - 1)
    # Just below the total, so that rounding cannot reach a last option of weight 0.
    point = draw * total * (1 - 1e-12)
    for option in range(start, end - 1):
        point -= weights[row, option]
        choice += point >= 0
    return choice
