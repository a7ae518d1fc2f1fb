"""How ants choose options."""

import numpy as np

from moaco_pymoo.colony.compiled import Floats, Ints, kernel, unsigned
from moaco_pymoo.colony.draws import Stream, fill_uniform, new_stream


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
    return _construct(weights, rows % len(weights), offsets, float(q0), new_stream(random_state))


@kernel
def _construct(weights: Floats, rows: Ints, offsets: Ints, q0: float, stream: Stream) -> Ints:
    X = np.empty((len(rows), len(offsets) - 1), dtype=np.int64)
    draws = np.empty(X.shape[1])
    for ant in range(len(X)):
        fill_uniform(stream, draws)
        choose_all(weights[rows[ant]], offsets, draws, q0, X[ant])
    return X


@kernel
def choose_all(weights: Floats, offsets: Ints, draws: Floats, q0: float, x: Ints) -> None:
    """Set each variable of x by its uniform draw."""
    stretch = 1 / (1 - q0) if q0 < 1 else 0.0
    for i in range(len(x)):
        if draws[i] < q0:
            x[i] = _heaviest(weights, offsets[i], offsets[i + 1], draws[i] / q0)
        else:
            x[i] = spin(weights, offsets[i], offsets[i + 1], (draws[i] - q0) * stretch)


@kernel(inline=True)
def spin(weights: Floats, start: int, end: int, draw: float) -> int:
    """The roulette wheel over the options from start to end. The result counts from 0."""
    total = 0.0
    for option in range(unsigned(start), unsigned(end)):
        total += weights[option]
    # Just below the total, so that rounding cannot reach a last option of weight 0.
    point = draw * total * (1 - 1e-12)
    choice = 0
    for option in range(unsigned(start), unsigned(end - 1)):
        point -= weights[option]
        choice += point >= 0
    # Where every trail has vanished, all options are alike.
    return choice if 0 < total < np.inf else min(int(draw * (end - start)), end - start - 1)


@kernel(inline=True)
def _heaviest(weights: Floats, start: int, end: int, draw: float) -> int:
    """Ties are many while trails are level, so the draw breaks them."""
    top, n_tied, choice = 0.0, 0, 0
    for option in range(unsigned(start), unsigned(end)):
        top = max(top, weights[option])
    for option in range(unsigned(start), unsigned(end)):
        n_tied += weights[option] == top
    skip = int(draw * n_tied)
    for option in range(unsigned(start), unsigned(end - 1)):
        skip -= weights[option] == top
        choice += skip >= 0
    return choice
