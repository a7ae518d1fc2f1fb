"""Objectives counted in steps, so that the unit of money or time does not affect a proof.

An objective's step is the least difference between two of its values, such as a cent. Its *figures*
are the numbers that its values are sums of: its `Milp.amounts` if they are set, and otherwise its
weights.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from moaco_pymoo.core.compiled import Bools, Floats, Ints
from moaco_pymoo.problems.milp import Milp

# The finest steps, as fractions of an objective's median figure. The other objectives are
# constraints, which the solver holds less precisely than it minimises.
FINEST_COST, FINEST_OTHER = 1e-10, 1e-7
FINEST_CENT = 1e-9  # the least fraction of the largest figure at which a cent still counts


class Steps(NamedTuple):
    """The objectives of a MILP, counted in steps and reordered so that the cost is first.

    Where no objective is called `cost`, the one with the finest steps takes that role.

    Attributes:
        order: The index of each objective among the problem's own.
        sizes: Each objective's step, in the problem's units (see `step_size`).
        origin: Each objective's constant term, in the problem's units.
        weights: Each column's weight in each objective, in steps; 0 if the column is fixed at 0.
        whole: Whether every value of each objective is a whole number of steps from its origin. It
            is false where the figures' common divisor is too small to be the step.
        largest: The largest magnitude, in steps, of a figure or an integer column's weight in the
            objectives after the first. It is at least 1.
    """

    order: Ints  # (objectives,)
    sizes: Floats  # (objectives,)
    origin: Floats  # (objectives,)
    weights: Floats  # (objectives, columns)
    whole: Bools  # (objectives,)
    largest: float

    @classmethod
    def of(cls, milp: Milp) -> "Steps":
        """Work out the steps of a MILP's objectives from their figures."""
        used = (np.array(milp.upper) != 0) | (np.array(milp.lower) != 0)
        weights = np.array([milp.objective(k) for k in range(milp.n_obj)]) * used
        amounts = [w if a is None else a for w, a in zip(weights, milp.amounts, strict=True)]
        first = milp.names.index("cost") if "cost" in milp.names else _finest_objective(amounts)
        order = np.array([first, *(k for k in range(milp.n_obj) if k != first)])
        amounts = [amounts[k] for k in order]
        finest = [FINEST_COST, *[FINEST_OTHER] * (milp.n_obj - 1)]
        sizes = np.array(list(map(step_size, amounts, finest)))
        weights = weights[order] / sizes[:, None]
        # Without the division's noise, the solver gets the very same model in any unit.
        weights = np.where(_is_whole(weights), np.rint(weights), weights)
        counts = [np.abs(a) / size for a, size in zip(amounts, sizes, strict=True)]
        figures = np.concatenate([[1], *counts[1:], np.abs(weights[1:, milp.integer]).ravel()])
        whole = np.array([_is_whole(count).all() for count in counts])
        origin = np.array(milp.constants)[order]
        return cls(order, sizes, origin, weights, whole, round(figures.max()))

    def measure(self, F: Floats) -> Floats:
        """Convert objectives from the problem's units and order to steps.

        Each objective's constant term is subtracted first. F is one point, or has a row for each.
        """
        return (F[..., self.order] - self.origin) / self.sizes

    def in_units(self, counts: Floats) -> Floats:
        """Convert objectives from steps back to the problem's units and order."""
        return (self.origin + counts * self.sizes)[..., np.argsort(self.order)]

    def bounds(self, milp: Milp) -> tuple[Floats, Floats]:
        """Return each objective's least and greatest value in steps, by the columns' bounds."""
        ends = np.where(self.weights != 0, np.array([milp.lower, milp.upper])[:, None], 0)
        terms = ends * self.weights
        return terms.min(axis=0).sum(axis=1), terms.max(axis=0).sum(axis=1)


def _finest_objective(amounts: list[Floats]) -> int:
    """Return the index of the objective whose largest figure is the greatest number of steps.

    `amounts` holds each objective's figures.
    """
    counts = [np.abs(a).max(initial=0) / step_size(a, FINEST_COST) for a in amounts]
    return int(np.argmax(np.rint(counts)))


def _is_whole(values: Floats) -> Bools:
    """Return which values are whole numbers, to within 1e-13 of their size."""
    return np.isclose(values, np.rint(values), rtol=1e-13, atol=0)


def step_size(amounts: Floats, finest: float) -> float:
    """Return the figures' greatest common divisor, or a floor if the divisor is smaller.

    The floor is `finest` times the median of the distinct non-zero magnitudes. If all figures are
    whole cents, the floor is at most `FINEST_CENT` times the largest. If all are 0, the step is 1.
    """
    sizes = np.unique(np.abs(amounts[amounts != 0]))
    if not len(sizes):
        return 1.0
    floor = finest * float(np.median(sizes))
    if _is_whole(100 * sizes).all():  # cents count for as long as the solver can tell them apart
        floor = min(floor, FINEST_CENT * float(sizes[-1]))
    divisor = 1  # the candidate step is the smallest figure divided by this
    while (step := sizes[0] / divisor) > floor:
        counts = sizes / step
        uneven = counts[~np.isclose(counts, np.rint(counts), rtol=1e-14, atol=0)]
        if not len(uneven):
            return float(step)
        divisor *= _denominator(uneven[0])
    return floor


def _denominator(ratio: float) -> int:
    """Return the denominator, 2 or more, of a simple fraction that equals `ratio` to 14 digits."""
    most = 2
    while abs((near := Fraction(ratio).limit_denominator(most)) - ratio) > 1e-14 * ratio:
        most *= 2
    return max(2, near.denominator)
