"""The pheromone: for each component, an estimate of what it adds to objectives and constraints.

Two evaluated plans give one equation: the change in an output is the sum of the means of the
components that were gained, less those that were lost. A Kalman filter with a diagonal covariance
fits each new equation, and old ones are replayed so that the means approach least squares.

An *output* is an objective or a constraint. The *unknowns* are the components' means, and any
others that a subclass adds (see `slopes`). A *term* is one unknown in an equation, with its factor:
1 for a gained component, and -1 for a lost one. A *miss* is the true change less the predicted one.
*Rivals* are components that exclude each other, such as a variable's options. A `kind` is the
number of a kind of component (see `core.spaces.components`).
"""

from typing import Any, NamedTuple

import numpy as np

from moaco_pymoo.core.compiled import Bools, Floats, Ints, inlined, kernel, unsigned
from moaco_pymoo.core.draws import Stream, below, new_stream
from moaco_pymoo.core.spaces.components import Components

_MOST_TERMS = 2**18  # in all the equations of one kind that are kept for replay
_REPLAYED_TERMS = 240  # for each new equation, at full trust
_TRUST_MEMORY = 450  # equations
_HINTED_VARIANCE = 0.2
_MISLEADING = 0.45  # the trust at which hints are dropped
_FIRST_TRUST = 0.9
_EVAPORATION = 0.1  # by default, without trust


class Equations(NamedTuple):
    """Equations in arrays that may have room to spare.

    Equation k has the terms from `bounds[k]` up to `bounds[k + 1]`. A term is an unknown times its
    factor, and the terms should add up to `changes[k]`, which has a column for each output.
    """

    bounds: Ints
    unknowns: Ints
    factors: Floats
    changes: Floats


class Trails:
    """A mean and a variance for each component of a space.

    Args:
        components: The components of the space.
        n_outputs: The number of objectives, and of the constraints that follow them.
        evaporation: A trail's variance falls from 1 as it is fitted. Each new equation that it is
            in also moves the variance back towards 1 by this fraction of the way. By default the
            fraction rises as the trust in the trails falls.

    Attributes:
        means: What each component adds to each output, up to a constant for each group of rivals.
        variances: How uncertain each component's means are, from 1 at first towards 0.
        scales: For each output, the usual size of a component's effect. The standard deviation
            of a mean is this times the root of its variance.
        trust: For each kind of component and each output, how well the trails predicted the latest
            changes before they were fitted to them: 1 less the misses over the sizes of the
            predicted and the true changes. Trails that know nothing useful get about a half.
            It starts at 0.9.
    """

    def __init__(
        self, components: Components, n_outputs: int, evaporation: float | None = None
    ) -> None:
        """Start with means of 0, variances of 1, scales of 0 and no equations."""
        self.components, self.evaporation = components, evaporation
        self.means = np.zeros((components.size, n_outputs))
        self.variances = np.ones(components.size)
        self._unknown_means, self._unknown_variances = self.means, self.variances
        self.scales = np.zeros(n_outputs)
        self.trust = np.full((components.n_kinds, n_outputs), _FIRST_TRUST)
        self._misses, self._sizes = np.zeros((2, components.n_kinds, n_outputs))
        self._hinted: set[int] = set()  # the kinds whose means still go back to hints
        self._kept: dict[int, tuple[Equations, int]] = {}  # by kind, with the number of rows in use

    def start_from_hints(self, hinted: Bools, n_obj: int) -> None:
        """Trust the kinds of component whose means the caller has set from hints, and no other.

        `hinted` has a flag for each kind. Those get a lower variance, and a trust of 1 in the first
        `n_obj` outputs. The others get a trust of 0.4 there.
        """
        self.trust[:, :n_obj] = np.where(hinted, 1.0, 0.4)[:, None]
        self.variances.reshape(len(hinted), -1)[hinted] = _HINTED_VARIANCE
        self._hinted = set(np.flatnonzero(hinted).tolist())

    def predict(self, old: Ints, new: Ints, kind: int = 0) -> tuple[Floats, Floats]:
        """Return the predicted changes from `old[k]` to `new[k]`, and their standard deviations.

        Both arrays have a row for each pair of plans and a column for each output.
        """
        bounds, components, signs = self.components.differences(old, new, kind)
        pairs = np.repeat(np.arange(len(new)), np.diff(bounds))
        changes = np.zeros((len(new), len(self.scales)))
        np.add.at(changes, pairs, signs[:, None] * self.means[components])
        variances = np.bincount(pairs, self.variances[components], len(new))
        return changes, np.outer(np.sqrt(variances), self.scales)

    def fit(self, old: Ints, new: Ints, changes: Floats, random_state: Any, kind: int = 0) -> None:
        """Fit one kind's trails to pairs of plans, and update `scales` and that kind's trust.

        Row k of `changes` holds the outputs of `new[k]` less those of `old[k]`, and must be finite.
        If the trails began from hints and their mean trust falls below 0.45, they are reset.
        """
        equations, end = self._keep(kind, self._equations(old, new, changes, kind))
        doubt = min(2 * (1 - self.trust[kind].sum() / len(self.scales)), 1.0) ** 2
        evaporation = 0.003 + _EVAPORATION * doubt if self.evaporation is None else self.evaporation
        n_replayed = int(_REPLAYED_TERMS * len(new) * (1 - doubt) ** 2)
        misses, sizes = self._misses[kind], self._sizes[kind]
        _fit(
            self._unknown_means, self._unknown_variances, self.scales, misses, sizes,
            equations, end - len(new), end, evaporation, n_replayed, new_stream(random_state),
        )  # fmt: skip
        # The added term gives the trails the benefit of the doubt until there is evidence.
        self.trust[kind] = 1 - misses / (sizes + 3 * self.scales + 1e-300)
        if kind in self._hinted and self.trust[kind].mean() < _MISLEADING:
            self._drop_hints(kind)

    def _equations(self, old: Ints, new: Ints, changes: Floats, kind: int) -> Equations:
        """Return an equation for each pair of plans, with a term for each changed component."""
        return Equations(*self.components.differences(old, new, kind), changes)

    def _drop_hints(self, kind: int) -> None:
        """Let the trails of this kind of component start from nothing."""
        self._hinted.remove(kind)
        per_kind = len(self.means) // len(self.trust)
        own = slice(kind * per_kind, (kind + 1) * per_kind)
        self.means[own], self.variances[own] = 0, 1
        self._misses[kind] = self._sizes[kind] = 0
        self.trust[kind] = _FIRST_TRUST

    def preferences(self, weights: Floats) -> Floats:
        """Return how strongly each component is favoured, a row for each row of `weights`.

        The columns follow `components.rivals()`, and each group of rivals sums to 1. The lower a
        component's weighted mean, the higher its figure, and the more so the surer the trails are.
        """
        offsets, components = self.components.rivals()
        firsts, sizes, n_obj = offsets[:-1], np.diff(offsets), weights.shape[1]
        costs = weights @ self.means[components, :n_obj].T
        costs -= np.repeat(np.minimum.reduceat(costs, firsts, axis=1), sizes, axis=1)
        # Hints that were never fitted have no scale, so their own spread serves.
        scales = np.linalg.norm(weights * self.scales[:n_obj], axis=1)
        scales = np.where(scales > 0, scales, costs.mean(axis=1))
        variances = np.repeat(np.add.reduceat(self.variances[components], firsts) / sizes, sizes)
        odds = np.exp(-costs / (np.outer(scales, np.sqrt(variances)) + 1e-100))
        return odds / np.repeat(np.add.reduceat(odds, firsts, axis=1), sizes, axis=1)

    def _keep(self, kind: int, new: Equations) -> tuple[Equations, int]:
        """Keep the `new` equations for replay. Return all the kind's kept ones, and their count.

        When the arrays are full, the old equations are forgotten: they have long been fitted.
        """
        kept, end = self._kept.get(kind, (new, 0))
        n_rows, n_terms = len(new.changes), len(new.factors)
        fits = end + n_rows <= len(kept.changes) and kept.bounds[end] + n_terms <= len(kept.factors)
        if not (end and fits):
            room = min(3000 + 40 * len(self.means), _MOST_TERMS) + n_terms + 2 * n_rows
            bounds, unknowns = np.zeros(room // 2 + 1, np.int64), np.empty(room, np.int64)
            changes = np.empty((room // 2, len(self.scales)))
            kept, end = Equations(bounds, unknowns, np.empty(room), changes), 0
        terms = slice(kept.bounds[end], kept.bounds[end] + n_terms)
        kept.unknowns[terms], kept.factors[terms] = new.unknowns, new.factors
        kept.bounds[end : end + n_rows + 1] = new.bounds + terms.start
        kept.changes[end : end + n_rows] = new.changes
        self._kept[kind] = kept, end + n_rows
        return self._kept[kind]


@kernel(allocates=False)
def _fit(
    means: Floats, variances: Floats, scales: Floats, misses: Floats, sizes: Floats,
    equations: Equations, first: int, end: int, evaporation: float, n_left: int, stream: Stream,
) -> None:  # fmt: skip
    """Fit the equations from `first` up to `end`, and then replay random ones before `end`.

    The replay stops once it has gone through `n_left` terms.

    An equation's miss is shared among its terms in proportion to their variances, which are those
    of their unknowns times their squared factors. Only a new equation shrinks the variances and
    adds to `misses` and `sizes`, the sums behind the trust. It also updates `scales`, the usual
    size of a component's effect on each output.
    """
    bounds, unknowns, factors = equations.bounds, equations.unknowns, equations.factors
    while first < end or n_left > 0:
        is_new = first < end
        row = first if is_new else below(end, stream)
        terms = range(unsigned(bounds[row]), unsigned(bounds[row + 1]))
        if is_new:
            first += 1
        else:
            n_left -= max(len(terms), 1)
        if not len(terms):
            continue
        variance = unfitted_variance = 0.0
        for term in terms:
            variance += factors[term] ** 2 * variances[unsigned(unknowns[term])]
            unfitted_variance += factors[term] ** 2
        for m in range(len(scales)):
            predicted, change = 0.0, equations.changes[row, m]
            for term in terms:
                predicted += factors[term] * means[unsigned(unknowns[term]), m]
            correction = (change - predicted) / variance
            for term in terms:
                unknown = unsigned(unknowns[term])
                means[unknown, m] += factors[term] * variances[unknown] * correction
            if is_new:
                # A miss counts only as far as the trails claimed to know the unknowns.
                claim, kept = (1.001 - variance / unfitted_variance) ** 2, 1 - 1 / _TRUST_MEMORY
                misses[m] = kept * misses[m] + claim * abs(change - predicted)
                sizes[m] = kept * sizes[m] + claim * (abs(change) + abs(predicted))
                size = abs(change) / np.sqrt(len(terms))
                scales[m] += (size - scales[m]) * (0.01 if scales[m] else 1.0)
        if is_new:
            for term in terms:
                unknown = unsigned(unknowns[term])
                share = factors[term] ** 2 * variances[unknown] / variance
                shrunk = variances[unknown] * (1 - share)
                variances[unknown] = shrunk + (evaporation + 1e-9) * (1 - shrunk)


@inlined
def deviation_of(scales: Floats, weights: Floats) -> float:
    """Return the standard deviation of the weighted sum of a trail's outputs, at a variance of 1.

    That is the variance of a trail that was never fitted or hinted. `scales` is `Trails.scales`.
    """
    total = 0.0
    for m in range(len(weights)):
        total += (scales[m] * weights[m]) ** 2
    return np.sqrt(total)
