"""Pheromone trails on options."""

import numpy as np
from numpy.typing import ArrayLike

from moaco_pymoo.colony.compiled import Floats, Ints, kernel, unsigned


class Pheromone:
    """Matrices of trails: `tau[m, offsets[i] + k]` lies on option k of variable i."""

    def __init__(self, offsets: Ints, start: float, n_matrices: int = 1) -> None:
        self.offsets = offsets
        self.tau: Floats = np.full((n_matrices, offsets[-1]), float(start))

    def reset(self, level: float) -> None:
        self.tau.fill(level)

    def evaporate(self, rate: float, matrix: int | slice = slice(None)) -> None:
        self.tau[matrix] *= 1 - rate

    def deposit(self, X: Ints, amounts: ArrayLike, matrix: int = 0) -> None:
        """Add each plan's amount, or one amount for all, to the options that it chose.

        Where the amounts have columns, those go to `matrix` and the matrices after it.
        """
        plans = np.ascontiguousarray(X, dtype=np.int64).reshape(-1, len(self.offsets) - 1)
        each = np.array(amounts, dtype=float, ndmin=2, order="C")
        if np.ndim(amounts) < 2:
            each = np.full((len(plans), 1), each.T)
        tau = self.tau[matrix : matrix + each.shape[1]]
        if each.shape != (len(plans), len(tau)):
            raise ValueError(f"{each.shape} amounts for {len(plans)} plans and {len(tau)} matrices")
        if not _deposit(tau, self.offsets, plans, each):
            raise ValueError("a plan chooses an option that its variable does not have")

    def clamp(self, low: float, high: float) -> None:
        np.minimum(np.maximum(self.tau, low, out=self.tau), high, out=self.tau)

    def attraction(self, alpha: float, matrix: int | slice = slice(None)) -> Floats:
        """The trails to the power alpha, up to a factor that keeps them from overflowing."""
        tau = self.tau[matrix]
        return tau if alpha == 1 else (tau / (tau.max() or 1.0)) ** alpha


@kernel
def _deposit(tau: Floats, offsets: Ints, X: Ints, amounts: Floats) -> bool:
    for k in range(len(X)):
        for i in range(X.shape[1]):
            option = offsets[i] + X[k, i]
            if not offsets[i] <= option < offsets[i + 1]:
                return False
            for m in range(len(tau)):
                tau[m, unsigned(option)] += amounts[k, m]
    return True
