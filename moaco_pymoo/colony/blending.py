"""Blending the objectives' matrices into one matrix, by an ant's weights.

A *matrix* of trails or heuristic values is stored flat, as one row with an entry for each option.
Powers are good to about nine digits (see `powers`).
"""

from moaco_pymoo.colony.powers import exp2, log2
from moaco_pymoo.core.compiled import Floats, subroutine


@subroutine
def weighted_product(matrices: Floats, exponents: Floats, most: float, out: Floats) -> None:
    """Fill `out` with the product of the rows of `matrices`, each raised to its exponent.

    Each value is first divided by `most`, so that the product cannot overflow. A row whose
    exponent is not above 0 is left out.
    """
    for k in range(len(out)):
        out[k] = 0.0
    for m in range(len(exponents)):
        exponent, top = exponents[m], log2(most)
        if exponent > 0:
            for k in range(len(out)):
                out[k] += exponent * (log2(matrices[m, k]) - top)
    for k in range(len(out)):
        out[k] = exp2(out[k])


@subroutine
def weighted_sum(matrices: Floats, weights: Floats, out: Floats) -> None:
    """Fill `out` with the weighted sum of the rows of `matrices`.

    A row whose weight is not above 0 is left out.
    """
    for k in range(len(out)):
        out[k] = 0.0
    for m in range(len(weights)):
        weight = weights[m]
        if weight > 0:
            for k in range(len(out)):
                out[k] += weight * matrices[m, k]


@subroutine
def raise_to(values: Floats, exponent: float) -> None:
    """Raise the values, which are above 0, to a power in place."""
    if exponent != 1:
        for k in range(len(values)):
            values[k] = exp2(exponent * log2(values[k]))
