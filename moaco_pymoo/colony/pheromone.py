"""Pheromone trails on options."""

import numpy as np
from numpy.typing import ArrayLike

from moaco_pymoo.colony.walking import offsets_of, options_taken, trail_rows_of
from moaco_pymoo.core.compiled import Floats, Ints, kernel, unsigned
from moaco_pymoo.core.spaces.permutation import checked_permutations
from moaco_pymoo.core.spaces.space import Space


class Pheromone:
    """Matrices of trails: `tau[m, offsets[i] + k]` lies on option k of variable i.

    All trails begin at the level `start`. Give the colony's `space` as `offsets`, and the trails
    suit permutations too.
    """

    def __init__(self, offsets: Ints | Space, start: float, n_matrices: int = 1) -> None:
        self.offsets, self._trail_rows = offsets_of(offsets), trail_rows_of(offsets)
        self.tau: Floats = np.full((n_matrices, self.offsets[-1]), float(start))

    def reset(self, level: float) -> None:
        """Set every trail to this level."""
        self.tau.fill(level)

    def evaporate(self, rate: float, matrix: int | slice = slice(None)) -> None:
        """Take the fraction `rate` off the trails of one matrix, or by default of all."""
        self.tau[matrix] *= 1 - rate

    def deposit(self, X: Ints, amounts: ArrayLike, matrix: int | Ints = 0) -> None:
        """Add each plan's amount, or one amount for all, to the trails of its options.

        `matrix` is one for all plans or one for each. Where the amounts have columns, column j goes
        to the matrix `matrix + j`. An option or a matrix that does not exist raises a ValueError,
        by which time the earlier plans may have deposited.
        """
        if self._trail_rows is None:
            plans = np.ascontiguousarray(X, dtype=np.int64).reshape(-1, len(self.offsets) - 1)
        else:
            n = self._trail_rows.option.shape[1]
            plans = options_taken(
                self._trail_rows, checked_permutations(X, n).reshape(-1, n).copy()
            )
        given = np.asarray(amounts, dtype=float)
        each = np.empty((len(plans), given.shape[1] if given.ndim == 2 else 1))
        each.T[:] = given.T
        matrices = np.empty(len(plans), dtype=np.int64)
        matrices[:] = matrix
        offsets = self.offsets if self._trail_rows is None else None
        if not _deposit(self.tau, offsets, plans, each, matrices):
            raise ValueError("a plan deposits on an option or a matrix that does not exist")

    def clamp(self, low: float, high: float) -> None:
        """Bring every trail between these limits."""
        np.minimum(np.maximum(self.tau, low, out=self.tau), high, out=self.tau)

    def attraction(self, alpha: float, matrix: int | slice = slice(None)) -> Floats:
        """Return the trails to the power alpha, up to a factor that keeps them from overflowing.

        They are those of one `matrix`, or by default of all. With an alpha of 1 the result is a
        view of the trails, so do not write to it.
        """
        tau = self.tau[matrix]
        return tau if alpha == 1 else (tau / (tau.max() or 1.0)) ** alpha


@kernel(allocates=False)
def _deposit(tau: Floats, offsets: Ints | None, X: Ints, amounts: Floats, matrices: Ints) -> bool:
    """Add row k of `amounts` to plan k's options, from matrix `matrices[k]` on.

    Without offsets, X holds the columns of tau themselves, or -1 for none, and is not checked.
    Returns False on meeting a matrix, or with offsets an option, that does not exist.
    """
    for k in range(len(X)):
        valid = 0 <= matrices[k] <= len(tau) - amounts.shape[1]
        if offsets is not None:
            for i in range(X.shape[1]):
                valid &= (X[k, i] >= 0) & (X[k, i] < offsets[i + 1] - offsets[i])
        if not valid:
            return False
        for m in range(amounts.shape[1]):
            matrix, amount = unsigned(matrices[k] + m), amounts[k, m]
            for i in range(X.shape[1]):
                if offsets is not None:
                    tau[matrix, unsigned(offsets[i] + X[k, i])] += amount
                elif X[k, i] >= 0:
                    tau[matrix, X[k, i]] += amount
    return True
