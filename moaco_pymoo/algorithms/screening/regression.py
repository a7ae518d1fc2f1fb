"""The Gaussian-process regression that predicts plans' values where evaluations are few.

The *known* plans are the evaluated ones that it keeps. Their `Features` are *numbers*, which have
an order, and *categories*, which do not. *Outputs* are objectives and constraints, and `Y` holds
some of them, with a row for each known plan. To *tune* is to choose the hyperparameters and the
outputs' scales, which is slow. To *fit* is to compute the posterior under those.
"""

from typing import NamedTuple

import numpy as np

from moaco_pymoo.algorithms.screening.choosing import (
    Prediction,
    outputs_of,
    total_violation,
    without_extremes,
)
from moaco_pymoo.algorithms.screening.gaussian_process import (
    GaussianProcess,
    Inputs,
    loss,
    prior_hyperparameters,
    tuned,
)
from moaco_pymoo.algorithms.screening.one_thread import one_blas_thread
from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.core.front.batch import Batch
from moaco_pymoo.core.front.dominance import ranks
from moaco_pymoo.core.spaces.space import Features, Space

# A fit takes time in the cube of the number of plans, and tuning takes a dozen fits.
_FEWEST_PLANS, _MOST_TUNING_PLANS, _MOST_PLANS = 4, 150, 300
# Only so many categories get a column each: the commonest ones.
_MOST_CATEGORIES = 600
# Tuning is due again once the number of evaluated plans has grown by this factor.
_GROWTH_BETWEEN_TUNINGS = 1.4
# Small whole numbers count as mere names once that raises the log likelihood by so much.
_CLEAR_GAIN = 3.0
# With a unit of so many times an output's range, its logarithmic scale is as good as linear.
_HUGE_UNIT = 1e6
# A prediction on the logarithmic scale is capped here, so that it cannot overflow.
_LARGEST_LOGARITHM = 50.0
# An output's logarithmic scale may have half of one of these quantiles as its unit.
_UNIT_QUANTILES = (0.5, 0.1)
# By how many standard deviations a predicted objective is better than its mean. Constraints get
# that benefit only if one is an equality, which no mean meets exactly. With inequalities alone, it
# would lead to plans that are just infeasible.
_OPTIMISM = 1.0
_N_CANDIDATES = 300


class _Columns:
    """The inputs of a regression on some known plans: their numbers, and then their categories.

    Each number is a column, and so is each of the 600 commonest categories. What all those plans
    agree in is left out, since nothing can be learnt of it. A variable that is given both as a
    number and as a category keeps its categories only if `numbers_are_names`.

    Attributes:
        inputs: The known plans in these columns.
    """

    def __init__(self, known: Features, numbers_are_names: bool) -> None:
        """Choose the columns from the known plans, and compute `inputs`."""
        codes, first, counts = np.unique(known.categories, return_index=True, return_counts=True)
        groups = np.resize(known.category_groups, known.categories.size)[first]
        is_useful = counts < len(known.categories)
        if not numbers_are_names:
            is_useful &= ~np.isin(groups, known.number_groups)
        useful = np.flatnonzero(is_useful)
        kept = np.sort(useful[np.argsort(-counts[useful], kind="stable")[:_MOST_CATEGORIES]])
        self._categories = codes[kept]
        self._varies = np.ptp(known.numbers, axis=0) > 0
        values = self._uncentred(known)
        self._centre = values.mean(axis=0)
        groups = np.concatenate((known.number_groups[self._varies], groups[kept]))
        self.inputs = Inputs(values - self._centre, groups, known.n_groups)

    def values_of(self, features: Features) -> Floats:
        """Return a row of these columns for each plan, centred on the known plans' mean."""
        return self._uncentred(features) - self._centre

    def _uncentred(self, features: Features) -> Floats:
        """Return a row for each plan: its numbers, and then an indicator for each category.

        An indicator is 0 or the root of a half, so that changing one category into another moves a
        plan by a distance of 1.
        """
        indicators = np.zeros((len(features.categories), len(self._categories)))
        rows, places = np.nonzero(np.isin(features.categories, self._categories))
        columns = self._categories.searchsorted(features.categories[rows, places])
        indicators[rows, columns] = np.sqrt(0.5)
        return np.hstack((features.numbers[:, self._varies], indicators))


class _Model:
    """The tuned settings of a Gaussian process for some outputs, and a scale for each output.

    A scale is log(1 + (output - low) / unit), where low is the output's least value at the last
    tuning. A small unit suits an output with a long tail of bad values, and with a huge unit the
    scale is as good as linear.
    """

    def __init__(self, inputs: Inputs) -> None:
        """Start from the prior's hyperparameters. There are no scales until `tune` is called."""
        self._hyperparameters = prior_hyperparameters(inputs)
        self._lows = self._units = np.empty(0)

    def suits(self, Y: Floats) -> bool:
        """Whether the model has been tuned, and for as many outputs as Y has."""
        return len(self._lows) == Y.shape[1]

    def tune(self, inputs: Inputs, Y: Floats) -> None:
        """Choose each output's scale and then the hyperparameters, by how likely they make Y.

        Of more than 150 plans, only the `_tuning_indices` count towards the likelihood.
        """
        rows = _tuning_indices(len(Y))
        self._lows = Y.min(axis=0)
        self._units = self._best_units(inputs.take(rows), Y[rows] - self._lows)
        standard = _standardised(self._scaled(Y[rows]))
        if standard.size:
            self._hyperparameters = tuned(self._hyperparameters, inputs.take(rows), standard)

    def fitted(self, inputs: Inputs, Y: Floats) -> GaussianProcess:
        """Return the Gaussian process for the outputs Y, each on its scale."""
        return GaussianProcess(self._hyperparameters, inputs, self._scaled(Y))

    def lower_bounds(self, process: GaussianProcess, values: Floats, n_deviations: float) -> Floats:
        """Return the outputs' means less `n_deviations` deviations, at each row of `values`.

        `process` must come from `fitted`. The subtraction is made on the outputs' scales, and the
        result is turned back into their own units. It is an optimistic guess, and no sure bound.
        """
        means, deviations = process.predict(values)
        low = means - n_deviations * deviations
        excess = np.where(low > 0, np.expm1(np.minimum(low, _LARGEST_LOGARITHM)), low)
        return self._lows + self._units * excess

    def _best_units(self, inputs: Inputs, excess: Floats) -> Floats:
        """Return each output's likeliest unit, given the outputs' excess over their least.

        The choice is between a huge unit, and half of the median or of the first decile of the
        excess.
        """
        spreads = np.where(excess.any(axis=0), excess.max(axis=0), 1.0)
        small_units = np.maximum(
            np.quantile(excess, _UNIT_QUANTILES, axis=0) / 2, spreads / _HUGE_UNIT
        )
        units = np.vstack((_HUGE_UNIT * spreads, small_units))
        scaled = [np.log1p(excess / unit) for unit in units]
        process = GaussianProcess(self._hyperparameters, inputs, np.hstack(scaled))
        # The hyperparameters favour the scale that they were tuned on. So the likelihood under
        # them is averaged with that under a plain normal distribution.
        variances = np.sqrt(process.variances.reshape(units.shape) * np.var(scaled, axis=1))
        # As in any change of variables, the likelihood must undo the scale's shrinking.
        losses = np.log(variances + 1e-300) / 2 + np.log(units) + np.mean(scaled, axis=1)
        return units[losses.argmin(axis=0), np.arange(excess.shape[1])]

    def _scaled(self, Y: Floats) -> Floats:
        """Return the outputs on their scales. A value below its low gives (value - low) / unit."""
        excess = (Y - self._lows) / self._units
        return np.where(excess > 0, np.log1p(np.maximum(excess, 0)), excess)


class _Fitted(NamedTuple):
    """The regression on the plans known so far."""

    columns: _Columns
    processes: list[GaussianProcess]  # one for each objective, and then one for any constraints
    outputs: Floats  # of the known plans


class KernelRegression:
    """A Gaussian process for each objective and one for all constraints, on the space's features.

    It is a `Predictor`. To bound its cost, it keeps at most 300 plans: the newest 100, and the best
    of the others by non-dominated rank.

    Attributes:
        numbers_are_names: Whether the evaluations show that variables with a few whole values
            stand for categories, so that neighbouring values need not be alike.
    """

    def __init__(self, space: Space) -> None:
        """Start with no known plans, and with numbers that do not count as names."""
        self._space = space
        self._known = Batch.empty(space.n_var, space.n_obj)
        self._n_learnt = self._next_tuning = 0
        self._models: list[_Model] = []
        self._fitted: _Fitted | None = None
        self.numbers_are_names = False

    def n_candidates(self, n_plans: int) -> int:
        """Return how many candidates to make for `n_plans`: four for each, but at least 300."""
        return max(_N_CANDIDATES, 4 * n_plans)

    def learn(self, batch: Batch) -> None:
        """Keep plans that have just been evaluated. They are fitted at the next prediction."""
        constraints = {name: column for name, column in batch.extra.items() if name in ("G", "H")}
        known = self._known.join(batch._replace(extra=constraints))
        if known.size > _MOST_PLANS:
            priority = ranks(known)
            priority[-_MOST_PLANS // 3 :] = 0  # the newest show where predictions were wrong
            kept = np.lexsort((-np.arange(known.size), priority))[:_MOST_PLANS]
            known = known.take(np.sort(kept))
        self._known, self._fitted = known, None
        self._n_learnt += batch.size

    @one_blas_thread()
    def predict(self, plans: Ints) -> Prediction | None:
        """Return an optimistic prediction for each plan, or None if `_fit` has too little to fit.

        Objectives are one standard deviation below their means, and so are constraints if any is an
        equality. The first call after `learn` fits the known plans.
        """
        fitted = self._fitted = self._fitted or self._fit()
        if fitted is None:
            return None
        n_obj = self._space.n_obj
        values = fitted.columns.values_of(self._space.features(plans))
        optimism = [_OPTIMISM] * n_obj + [_OPTIMISM if "H" in self._known.extra else 0.0]
        # Without constraints, the last model has no process.
        models = zip(self._models, fitted.processes, optimism, strict=False)
        outputs = np.hstack([model.lower_bounds(gp, values, by) for model, gp, by in models])
        violation = total_violation(outputs[:, n_obj:], fitted.outputs[:, n_obj:])
        return Prediction(outputs[:, :n_obj], violation)

    def _fit(self) -> _Fitted | None:
        """Return the regression on the known plans, after tuning if that is due.

        Tuning is due at the first fit, and whenever 40% more plans have been learnt than at the
        last tuning. Tuning also sets `numbers_are_names`. The result is None if fewer than four
        plans have finite values, or if all have the same features.
        """
        if np.isfinite(self._known.CV).sum() < _FEWEST_PLANS:
            return None
        features, n_obj = self._space.features(self._known.X), self._space.n_obj
        outputs = without_extremes(outputs_of(self._known), n_obj)
        is_due = self._n_learnt >= self._next_tuning
        if is_due:
            self._next_tuning = int(_GROWTH_BETWEEN_TUNINGS * self._n_learnt)
            if _are_numbers_names(features, outputs[:, :n_obj]) != self.numbers_are_names:
                self.numbers_are_names = not self.numbers_are_names
                self._models = []  # they were tuned on other columns
        columns = _Columns(features, self.numbers_are_names)
        if not columns.inputs.values.size:
            return None
        self._models = self._models or [_Model(columns.inputs) for _ in range(n_obj + 1)]
        outputs_by_model = [Y for Y in np.hsplit(outputs, np.arange(1, n_obj + 1)) if Y.size]
        processes = []
        for model, Y in zip(self._models, outputs_by_model, strict=False):
            if is_due or not model.suits(Y):
                model.tune(columns.inputs, Y)
            processes.append(model.fitted(columns.inputs, Y))
        return _Fitted(columns, processes, outputs)


def _are_numbers_names(known: Features, F: Floats) -> bool:
    """Whether the objectives' ranks are clearly likelier if numbers also count as categories.

    This concerns the variables that `known` gives in both forms, and is False if there are none.
    The log likelihood under the prior's hyperparameters must rise by more than 3.
    """
    rows = _tuning_indices(len(F))
    # Ranks keep a few extreme values from deciding.
    Y = _standardised(np.column_stack([np.sort(f).searchsorted(f) for f in F[rows].T]))
    if not (Y.size and np.isin(known.category_groups, known.number_groups).any()):
        return False
    losses = []
    for are_names in (False, True):
        inputs = _Columns(known, are_names).inputs.take(rows)
        if not inputs.values.size:
            return False
        losses.append(Y.size * loss(prior_hyperparameters(inputs), inputs, Y)[0])
    as_numbers, as_names = losses
    return bool(as_numbers - as_names > _CLEAR_GAIN)


def _tuning_indices(n_plans: int) -> Ints:
    """Return the indices of up to 150 known plans to tune on, spread from oldest to newest."""
    return np.linspace(0, n_plans - 1, min(n_plans, _MOST_TUNING_PLANS)).astype(np.int64)


def _standardised(Y: Floats) -> Floats:
    """Return the columns of Y that vary, each with a mean of 0 and a standard deviation of 1."""
    varying = Y[:, np.ptp(Y, axis=0) > 0]
    return (varying - varying.mean(axis=0)) / varying.std(axis=0)
