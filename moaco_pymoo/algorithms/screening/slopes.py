"""Trails that learn from the order of a variable's options.

Plain trails know nothing of an option until a plan has had it. But the effect of a number often
rises or falls steadily with its value. So here an option's mean is the sum of two unknowns: an
effect of its own, and its variable's *slope* times its *place*. Places run evenly from about -0.5
for a variable's first component to about 0.5 for its last. An equation on some options then also
tells of the others.

Integers may stand for categories, whose order means nothing. So the slopes' *prior* follows how
well the slopes alone have predicted the latest changes. It is the standard deviation of a slope
that was never fitted, where that of an option's own effect is 1. The larger it is, the more of each
miss goes to the slopes. It enters the equations as a factor on all places.
"""

from typing import Any

import numpy as np

from moaco_pymoo.algorithms.screening.trails import Equations, Trails
from moaco_pymoo.core.compiled import Bools, Floats, Ints, kernel, record
from moaco_pymoo.core.spaces.components import OptionComponents
from moaco_pymoo.core.spaces.moves.choices import FEW_OPTIONS

# The slopes are first taken to explain this fraction of the changes' variance, on the evidence of
# so many equations.
_FIRST_EXPLAINED, _FIRST_EVIDENCE = 0.3, 50
_MEMORY = 300  # equations
# With this prior, a usual change owes as much variance to a slope as to two options' own effects.
_EVEN_PRIOR = 4.5
_LEAST_PRIOR, _MOST_PRIOR = 0.1, 20.0
_TOLERATED_RATIO = 1.25  # between the prior in use and the right one, since changing it is slow

# For one output, fading sums of products of the true changes and those that the slopes predicted.
_SUMS = record(true_squared=float, predicted_squared=float, product=float)


def option_trails(
    components: OptionComponents, ordered: Bools, n_outputs: int, evaporation: float | None
) -> Trails:
    """Return trails in which each `ordered` variable of more than five options has a slope.

    If there is no such variable, they are plain `Trails`, which also explains the other arguments.
    """
    sloped = ordered & (components.n_options > FEW_OPTIONS)
    if not sloped.any():
        return Trails(components, n_outputs, evaporation)
    return SlopedTrails(components, sloped, n_outputs, evaporation)


class SlopedTrails(Trails):
    """Trails of options, in which the variables that are flagged in `sloped` also have a slope.

    `fit` overwrites all `means`, so these trails cannot start from hints. `variances` are those of
    the options' own effects.

    Attributes:
        slope_prior: The slopes' prior standard deviation.
    """

    def __init__(
        self, components: OptionComponents, sloped: Bools, n_outputs: int, evaporation: float | None
    ) -> None:
        """Start with no slopes and no effects, and with a moderate prior."""
        super().__init__(components, n_outputs, evaporation)
        size, counts = components.size, np.diff(components.offsets)
        variables = np.repeat(np.arange(len(counts)), counts)
        places = (np.arange(size) - components.offsets[variables] + 0.5) / counts[variables] - 0.5
        self.slope_prior = _prior_for(_FIRST_EXPLAINED)
        self._factors = np.where(sloped[variables], self.slope_prior * places, 0.0)
        # The unknowns are the components' own effects, and then a slope for each variable.
        self._slope_of = size + variables
        self._unknown_means = np.zeros((size + len(counts), n_outputs))
        self._unknown_variances = np.ones(size + len(counts))
        self._sums = np.zeros(n_outputs, _SUMS)
        self._n_equations = 0

    def fit(self, old: Ints, new: Ints, changes: Floats, random_state: Any, kind: int = 0) -> None:
        """Fit own effects and slopes as `Trails.fit` fits means, and update means and prior."""
        super().fit(old, new, changes, random_state, kind)
        size = len(self.means)
        by_slopes = self._factors[:, None] * self._unknown_means.take(self._slope_of, axis=0)
        np.add(self._unknown_means[:size], by_slopes, out=self.means)
        self.variances[:] = self._unknown_variances[:size]
        self._n_equations += len(new)
        ratio = _prior_for(self._explained()) / self.slope_prior
        if max(ratio, 1 / ratio) > _TOLERATED_RATIO:
            self._multiply_prior(ratio)

    def _equations(self, old: Ints, new: Ints, changes: Floats, kind: int) -> Equations:
        """Return the equations with terms for the slopes, and note how well those predict them."""
        plain = super()._equations(old, new, changes, kind)
        equations = _add_slopes(plain, self._slope_of, self._factors)
        _add_to_sums(self._sums, equations, self._unknown_means, len(self.means))
        return equations

    def _explained(self) -> float:
        """Estimate the fraction of the latest changes' variance that the slopes alone explain.

        It is the mean over the outputs, and leans towards 0.3 while there are few equations.
        """
        measured = sum(_correlation(own) ** 2 for own in self._sums) / len(self._sums)
        evidence = self._n_equations / (self._n_equations + _FIRST_EVIDENCE)
        return evidence * measured + (1 - evidence) * _FIRST_EXPLAINED

    def _multiply_prior(self, ratio: float) -> None:
        """Multiply the prior by a ratio, in the kept equations too. No prediction changes by it."""
        size = len(self.means)
        self.slope_prior *= ratio
        self._factors *= ratio
        self._unknown_means[size:] /= ratio
        for kept, n_kept in self._kept.values():
            terms = slice(kept.bounds[n_kept])
            kept.factors[terms] *= np.where(kept.unknowns[terms] < size, 1.0, ratio)


def _correlation(sums: Any) -> float:
    """Return the correlation of one output's true and predicted changes, or 0 if it is negative."""
    # Python's floats give NaN without a warning where huge changes have overflowed.
    size = float(sums["true_squared"]) ** 0.5 * float(sums["predicted_squared"]) ** 0.5
    return min(max(float(sums["product"]), 0.0) / (size + 1e-300), 1.0)


def _prior_for(explained: float) -> float:
    """Return the prior with which slopes are expected to explain this fraction of the variance."""
    prior = _EVEN_PRIOR * (explained / (1.001 - explained)) ** 0.5
    return min(max(prior, _LEAST_PRIOR), _MOST_PRIOR)


@kernel
def _add_slopes(plain: Equations, slope_of: Ints, factor_of: Floats) -> Equations:
    """Return the equations with one more term for each changed variable that has a slope.

    The terms of `plain` must come in pairs: a variable's gained component, and then its lost one.
    `slope_of` has each component's slope as an unknown, and `factor_of` its place times the prior.
    """
    most_terms = len(plain.factors) // 2 * 3
    bounds = np.empty(len(plain.bounds), np.int64)
    unknowns, factors = np.empty(most_terms, np.int64), np.empty(most_terms)
    bounds[0] = count = 0
    for row in range(len(plain.changes)):
        for term in range(plain.bounds[row], plain.bounds[row + 1], 2):
            gained, lost = plain.unknowns[term], plain.unknowns[term + 1]
            unknowns[count], factors[count] = gained, 1.0
            unknowns[count + 1], factors[count + 1] = lost, -1.0
            count += 2
            if factor_of[gained] != factor_of[lost]:
                unknowns[count] = slope_of[gained]
                factors[count] = factor_of[gained] - factor_of[lost]
                count += 1
        bounds[row + 1] = count
    return Equations(bounds, unknowns[:count], factors[:count], plain.changes)


@kernel(allocates=False)
def _add_to_sums(sums: Any, equations: Equations, means: Floats, first_slope: int) -> None:
    """Add each equation's true changes, and those that its slopes predict, to the fading `sums`.

    The slopes are the unknowns from `first_slope` on. An equation with no slope is passed over, and
    one with many terms counts less, since its changes are larger.
    """
    kept = 1 - 1 / _MEMORY
    for row in range(len(equations.changes)):
        terms = range(equations.bounds[row], equations.bounds[row + 1])
        for m in range(len(sums)):
            true, predicted, has_slope = equations.changes[row, m], 0.0, False
            for term in terms:
                if equations.unknowns[term] >= first_slope:
                    predicted += equations.factors[term] * means[equations.unknowns[term], m]
                    has_slope = True
            if has_slope:
                own = sums[m]
                own.true_squared = kept * own.true_squared + true**2 / len(terms)
                own.predicted_squared = kept * own.predicted_squared + predicted**2 / len(terms)
                own.product = kept * own.product + true * predicted / len(terms)
