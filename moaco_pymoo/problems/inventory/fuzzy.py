"""Trapezoidal interval type-2 fuzzy numbers, and the words of Türk, Özcan and John (2017).

A number is an array of two trapezoids of height 1, each with four corners: the narrow lower
membership function, and then the wide upper one. Sums and products go corner by corner, as in
equation 13, so NumPy's own `+` and `*` are the fuzzy arithmetic.
"""

import numpy as np

from moaco_pymoo.core.compiled import Floats

IMPORTANCE = {  # Table 1
    "low": np.array([[0.0, 0.0, 0.2, 0.3], [0.0, 0.0, 0.2, 0.5]]),
    "moderate": np.array([[0.3, 0.4, 0.4, 0.5], [0.1, 0.4, 0.4, 0.7]]),
    "high": np.array([[0.5, 0.6, 0.6, 0.7], [0.3, 0.6, 0.6, 0.9]]),
    "very high": np.array([[0.7, 0.8, 1.0, 1.0], [0.5, 0.8, 1.0, 1.0]]),
}
RATINGS = {  # Table 2
    "poor": np.array([[0.0, 0, 2, 3], [0, 0, 2, 5]]),
    "good": np.array([[3.0, 4, 4, 5], [1, 4, 4, 7]]),
    "very good": np.array([[5.0, 6, 6, 7], [3, 6, 6, 9]]),
    "excellent": np.array([[7.0, 8, 10, 10], [5, 8, 10, 10]]),
}

_N_INTERVALS = 1000


def centroid(number: Floats) -> tuple[float, float]:
    """Return the lower and the upper end of a fuzzy number's centroid, which is an interval.

    The membership functions are sampled on 1,000 intervals each, so the ends are approximate.
    """
    # Each trapezoid gets a grid of its own, because the lower one can be far narrower.
    edges = np.union1d(
        *(np.linspace(corners[0], corners[3], _N_INTERVALS + 1) for corners in number)
    )
    points, widths = (edges[:-1] + edges[1:]) / 2, np.diff(edges)
    lower, upper = (np.interp(points, corners, [0, 1, 1, 0]) * widths for corners in number)
    return karnik_mendel(points, lower, upper)


def karnik_mendel(points: Floats, lower: Floats, upper: Floats) -> tuple[float, float]:
    """Return the least and the greatest weighted mean of ascending points.

    Each point's weight may be anything from its `lower` to its `upper` value. Karnik and Mendel
    showed that for both means the weights switch from one bound to the other at a single point.
    Their iteration searches for that point; running sums try every point at once.
    """
    left = _switched_means(points, upper, lower).min()
    right = _switched_means(points, lower, upper).max()
    return float(left), float(right)


def _switched_means(points: Floats, first: Floats, then: Floats) -> Floats:
    """Return the weighted mean of the points for each place at which the weights can switch.

    Points before the switch have the weights `first`, and the others have the weights `then`. A
    switch at which all weights are 0 is left out.
    """

    def sums(before: Floats, after: Floats) -> Floats:
        """For each switch, sum `before` ahead of it and `after` from it on."""
        return np.append(0, np.cumsum(before)) + np.append(np.cumsum(after[::-1])[::-1], 0)

    weights = sums(first, then)
    return sums(points * first, points * then)[weights > 0] / weights[weights > 0]
