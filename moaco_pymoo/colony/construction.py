"""How ants choose options."""

import numpy as np

from moaco_pymoo.colony.walking import offsets_of, trail_rows_of, walk_all
from moaco_pymoo.core.compiled import Floats, Ints, kernel, subroutine, unsigned
from moaco_pymoo.core.draws import Stream, fill_uniform, new_stream
from moaco_pymoo.core.spaces.space import Space

# Draws stop just short of the total, so that rounding cannot reach a last option of weight 0.
ALMOST_ONE = 1 - 1e-12
_LEAST = 1e-300  # a smaller total has no finite inverse


def construct(
    weights: Floats,
    rows: Ints,
    offsets: Ints | Space,
    random_state: np.random.Generator,
    *,
    q0: float = 0.0,
) -> Ints:
    """Return a plan for each ant. Ant k draws each option in proportion to `weights[rows[k]]`.

    `weights` has a column for each option, or else this raises a ValueError. `rows` has an entry
    for each ant. It is taken modulo the number of rows of `weights`, so a single row serves every
    ant.

    With the chance `q0`, an ant takes a variable's heaviest option instead, or one of them at
    random: the pseudo-random proportional rule. Where all of a variable's weights are 0, its
    options are equally likely.

    `offsets` may be the colony's `space`. If its plans are permutations, the ants build those
    instead, by the rules of `walking.walk`.
    """
    starts, trail_rows = offsets_of(offsets), trail_rows_of(offsets)
    weights, stream = np.atleast_2d(weights), new_stream(random_state)
    n_rows, n_options = weights.shape
    if n_options != starts[-1]:
        raise ValueError(f"there are {starts[-1]} options, but {n_options} weights a row")
    if trail_rows is not None:
        by_row = np.ascontiguousarray(weights, dtype=float)
        return walk_all(trail_rows, by_row, rows % n_rows, float(q0), stream)
    by_option = np.ascontiguousarray(weights.T, dtype=float)
    return _construct(by_option, rows % n_rows, starts, float(q0), stream)


@kernel
def _construct(weights: Floats, rows: Ints, offsets: Ints, q0: float, stream: Stream) -> Ints:
    """Do `construct` for choices, with `weights` transposed: ant k uses the column `rows[k]`.

    It takes one variable at a time for all ants, so that the processor can overlap their work.
    """
    n_ants, n_rows = len(rows), weights.shape[1]
    X = np.empty((n_ants, len(offsets) - 1), dtype=np.int64)
    wheels = np.empty((most_options(offsets), n_rows))
    totals, heaviest, n_tied = np.empty(n_rows), np.empty(n_rows), np.empty(n_rows)
    draws, choices = np.empty(n_ants), np.empty(n_ants, dtype=np.int64)
    for i in range(X.shape[1]):
        size = offsets[i + 1] - offsets[i]
        if size > 1:
            _lay_wheels(weights, offsets[i], size, q0, wheels, totals, heaviest, n_tied)
            fill_uniform(stream, draws)
        spin_all(wheels, size, rows, draws, choices)
        for ant in range(n_ants):
            X[ant, i] = choices[ant]
    return X


@subroutine
def most_options(offsets: Ints) -> int:
    """Return the largest number of options that a variable has."""
    most = 0
    for i in range(len(offsets) - 1):
        most = max(most, offsets[i + 1] - offsets[i])
    return most


@subroutine
def _lay_wheels(
    weights: Floats,
    start: int,
    size: int,
    q0: float,
    wheels: Floats,
    total: Floats,
    top: Floats,
    tied: Floats,
) -> None:
    """Fill each column of `wheels` with the running sums of one variable's probabilities.

    The variable has `size` options from `start` on. They divide 1 - `q0` in proportion to their
    weights in the same column of `weights`, and the heaviest ones divide `q0` equally. If all
    weights are 0, all options are equally likely. The last three arrays are scratch space, with an
    entry for each column.
    """
    for row in range(len(total)):
        total[row] = top[row] = tied[row] = 0.0
    for option in range(unsigned(start), unsigned(start + size)):
        for row in range(len(total)):
            weight, most = weights[option, row], top[row]
            total[row] += weight
            # This counts the heaviest options with no branch: a heavier one restarts the count.
            tied[row] = tied[row] * (weight <= most) + (weight >= most)
            top[row] = max(most, weight)
    # Now `tied` becomes each heaviest option's extra chance, and `total` the factor on a weight.
    for row in range(len(total)):
        # Where every trail has vanished, all options tie as the heaviest.
        tied[row] = (q0 if total[row] > _LEAST else 1.0) / tied[row]
        total[row] = (1 - q0) / total[row] if total[row] > _LEAST else 0.0
    for k in range(size):
        option = unsigned(start + k)
        for row in range(len(total)):
            weight = weights[option, row]
            wheels[k, row] = weight * total[row] + tied[row] * (weight == top[row])
        if k > 0:
            for row in range(len(total)):
                wheels[k, row] += wheels[unsigned(k - 1), row]


@subroutine
def spin_all(wheels: Floats, size: int, columns: Ints, draws: Floats, choices: Ints) -> None:
    """Set `choices[ant]` to the index of the first running sum that is above `draws[ant]`.

    The ant's sums are the first `size` entries of the column `columns[ant]` of `wheels`. If none is
    above its draw, it gets the last.
    """
    for ant in range(len(choices)):
        choices[ant] = 0
    while size > 1:  # a binary search with no branch to mispredict
        half = size // 2
        for ant in range(len(choices)):
            edge = wheels[unsigned(choices[ant] + half - 1), unsigned(columns[ant])]
            choices[ant] += half * (edge <= draws[ant] * ALMOST_ONE)
        size -= half


@kernel(inline=True)
def spin(weights: Floats, start: int, end: int, draw: float) -> int:
    """Return one of the options from `start` up to `end`, in proportion to their weights.

    This is the roulette wheel, turned by a uniform `draw`. The result counts from `start`.

    If all weights are 0, or their sum is not finite, all options are equally likely.
    """
    total = 0.0
    for option in range(unsigned(start), unsigned(end)):
        total += weights[option]
    point = draw * total * ALMOST_ONE
    choice = 0
    for option in range(unsigned(start), unsigned(end - 1)):
        point -= weights[option]
        choice += point >= 0
    # Where every trail has vanished, all options are alike.
    return choice if 0 < total < np.inf else min(int(draw * (end - start)), end - start - 1)
