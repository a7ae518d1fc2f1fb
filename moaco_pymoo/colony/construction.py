"""How ants choose options."""

import numpy as np

from moaco_pymoo.colony.walking import offsets_of, paths_of, walk_all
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

    `rows` is taken modulo the number of rows, so a single row serves every ant.

    With the chance `q0`, an ant takes a variable's heaviest option instead: the pseudo-random
    proportional rule.

    Give the colony's `space` as `offsets`, and the ants build permutations where it has them. The
    result has a row for each entry of `rows`. Where all of a variable's weights are 0, its options
    are equally likely.
    """
    starts, paths = offsets_of(offsets), paths_of(offsets)
    weights, stream = np.atleast_2d(weights), new_stream(random_state)
    n_rows, n_options = weights.shape
    if n_options != starts[-1]:
        raise ValueError(f"there are {starts[-1]} options, but {n_options} weights a row")
    if paths is not None:
        by_row = np.ascontiguousarray(weights, dtype=float)
        return walk_all(paths, by_row, rows % n_rows, float(q0), stream)
    by_option = np.ascontiguousarray(weights.T, dtype=float)
    return _construct(by_option, rows % n_rows, starts, float(q0), stream)


@kernel
def _construct(weights: Floats, rows: Ints, offsets: Ints, q0: float, stream: Stream) -> Ints:
    """Do `construct` for choices, given `weights` with a row an option and a column a weighting.

    It takes one variable at a time for all ants, whose steps then overlap in the processor.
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

    The variable has `size` options from `start` on, and the heaviest ones together get `q0` more.
    The last three arrays are scratch space, with an entry for each column.
    """
    for row in range(len(total)):
        total[row] = top[row] = tied[row] = 0.0
    for option in range(unsigned(start), unsigned(start + size)):
        for row in range(len(total)):
            weight, most = weights[option, row], top[row]
            total[row] += weight
            tied[row] = tied[row] * (weight <= most) + (weight >= most)
            top[row] = max(most, weight)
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
    """Set each ant's choice to the first of its column's `size` running sums above its draw."""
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
