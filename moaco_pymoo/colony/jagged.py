"""Choosing all of one ant's options at once, for ants that must run in turn.

The weights lie in jagged rows: all first options, then all second ones, and so on, with the
variables that have the most options in front. A loop over one row then compiles to vector
instructions.
"""

from typing import NamedTuple

import numpy as np

from moaco_pymoo.colony.construction import ALMOST_ONE
from moaco_pymoo.core.compiled import Floats, Ints, kernel, subroutine, unsigned

_N_SCRATCH_ROWS = 6


class Jagged(NamedTuple):
    """Where each option's weight lies: that of option k of variable i at starts[k] + columns[i].

    `places` lists those indices for all options, variable by variable.
    """

    columns: Ints  # the column of each variable
    starts: Ints  # where each row starts; the last row is empty
    places: Ints  # the index of each option's weight, in the usual order of options


def jagged(offsets: Ints) -> Jagged:
    """Return the jagged layout for variables whose options start at these offsets."""
    sizes = np.diff(offsets)
    columns = np.argsort(np.argsort(-sizes, kind="stable"))
    rows = np.arange(offsets[-1]) - np.repeat(offsets[:-1], sizes)
    starts = np.cumsum([0, *np.bincount(rows), 0])
    return Jagged(columns, starts, starts[rows] + np.repeat(columns, sizes))


@kernel
def workspace(n_var: int) -> Floats:
    """Return the scratch space that `choose_all` needs for so many variables."""
    return np.empty((_N_SCRATCH_ROWS, n_var))


@subroutine
def choose_all(
    weights: Floats, layout: Jagged, draws: Floats, q0: float, scratch: Floats, x: Ints
) -> None:
    """Fill x with an option for each variable, chosen by that variable's uniform draw.

    A draw below `q0` takes one of the heaviest options. Any other takes an option in proportion to
    its weight, or any option alike if all weigh 0. `weights` lie as `layout` says, and `scratch`
    comes from `workspace`.
    """
    columns, starts = layout.columns, layout.starts
    # For each variable: the sum of its weights, the heaviest, and how many options have that.
    total, top, tied = scratch[0], scratch[1], scratch[2]
    # What is left of its draw, the weight that a greedy draw looks for, and the options passed.
    point, wanted, passed = scratch[3], scratch[4], scratch[5]
    for i in range(len(x)):
        total[i] = top[i] = tied[i] = passed[i] = 0.0
        point[unsigned(columns[i])] = draws[i]
    for k in range(len(starts) - 2):
        row = weights[starts[k] : starts[k + 1]]
        for j in range(len(row)):
            weight, most = row[j], top[j]
            total[j] += weight
            tied[j] = tied[j] * (weight <= most) + (weight >= most)
            top[j] = max(most, weight)
    stretch = 1 / (1 - q0) if q0 < 1 else 0.0
    for j in range(len(x)):
        draw, weight, ties, heaviest = point[j], total[j], tied[j], top[j]
        greedy = draw < q0
        draw = draw / q0 if greedy else (draw - q0) * stretch
        # Ties are many while trails are level, and where all have vanished. The draw breaks them.
        greedy |= weight == 0
        point[j] = draw * (ties if greedy else weight * ALMOST_ONE)
        wanted[j] = heaviest if greedy else -1.0
    for k in range(len(starts) - 3):
        # No draw passes a variable's last option, so only variables with a further one count.
        row = weights[starts[k] : starts[k] + starts[k + 2] - starts[k + 1]]
        for j in range(len(row)):
            weight, heaviest = row[j], wanted[j]
            # A roulette draw loses the option's weight, and a greedy one 1 for a heaviest option.
            point[j] -= weight * (heaviest < 0) + (weight == heaviest)
            passed[j] += point[j] >= 0
    for i in range(len(x)):
        x[i] = int(passed[unsigned(columns[i])])
