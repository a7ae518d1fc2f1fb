"""Gaussian-process regression with a linear plus Matérn 5/2 kernel.

Equations are numbered as in Rasmussen and Williams, "Gaussian Processes for Machine Learning"
(2006). Each group of inputs has its own weight in the kernel, so that inputs which do not matter
stop counting as distance. The kernel's overall variance is not tuned: its best value has a formula.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack
from scipy.optimize import minimize

from moaco_pymoo.core.compiled import Floats, Ints

# The hyperparameters are logarithms, in one vector. It starts with the weight of all inputs, and
# the variances of the linear part and of the noise. Each group's own weight follows.
_COMMON, _LINEAR, _NOISE, _N_GENERAL = range(4)
_GENERAL_BOUNDS, _GROUP_BOUNDS = [(-5.0, 2.0), (-5.0, 7.0), (-12.0, 1.0)], (-4.0, 3.0)
# Their prior is normal, with these standard deviations around `prior_hyperparameters`.
_GENERAL_DEVIATIONS, _GROUP_DEVIATION = [0.7, 1.5, 2.0], 1.0
# Tuning goes on from its last result as the data grow, so a few steps at a time are enough.
_TUNING_STEPS = 12


class Inputs(NamedTuple):
    """The points of a regression."""

    values: Floats  # a row for each point, with each column centred on 0
    groups: Ints  # for each column, the group whose weight it has
    n_groups: int

    def take(self, rows: Ints) -> "Inputs":
        """Return the points in these rows."""
        return self._replace(values=self.values[rows])


class _Kernel(NamedTuple):
    """The kernel between two sets of weighted points, with the parts that its gradient needs."""

    covariances: Floats
    products: Floats  # of the points, which make the linear part
    slopes: Floats  # of the Matérn part, with respect to the squared distance


def prior_hyperparameters(inputs: Inputs) -> Floats:
    """Return hyperparameters under which two typical points are strongly correlated."""
    logs = np.zeros(_N_GENERAL + inputs.n_groups)
    spread = np.sqrt(inputs.values.var(axis=0).sum()) or 1.0
    logs[_COMMON] = np.clip(-np.log(spread) - 1, *_GENERAL_BOUNDS[_COMMON])
    logs[_NOISE] = -5.0
    return logs


def tuned(logs: Floats, inputs: Inputs, Y: Floats) -> Floats:
    """Return hyperparameters that explain the outputs Y better than `logs` does."""
    bounds = _GENERAL_BOUNDS + [_GROUP_BOUNDS] * inputs.n_groups
    options = {"maxfun": _TUNING_STEPS, "maxiter": _TUNING_STEPS}
    return minimize(loss, logs, (inputs, Y), "L-BFGS-B", jac=True, bounds=bounds, options=options).x


def loss(logs: Floats, inputs: Inputs, Y: Floats) -> tuple[float, Floats]:
    """Return the negative log posterior of the hyperparameters for each value of Y, and its slope.

    The columns of Y are outputs that share the kernel, each with a variance of its own. The
    likelihood is equation 5.8.
    """
    n_points, n_outputs = Y.shape
    linear, noise = np.exp(logs[_LINEAR]), np.exp(logs[_NOISE])
    points = inputs.values * _column_weights(logs, inputs)
    kernel = _kernel(points, points, linear)
    root = _inverse_root(kernel.covariances, noise)
    inverse = _product(root.T, root)
    alpha = _product(inverse, Y)
    variances = (alpha * Y).mean(axis=0) + 1e-12
    log_determinant = -2 * np.log(root.diagonal()).sum()
    value = (n_points * np.log(variances).sum() + n_outputs * log_determinant) / 2

    # Equation 5.9: the slope with respect to each covariance, and from that to each parameter.
    by_covariance = (n_outputs * inverse - _product(alpha / variances, alpha.T)) / 2
    by_distance = by_covariance * kernel.slopes
    crossed = points * _product(linear * by_covariance - 2 * by_distance, points)
    by_column = 2 * (2 * by_distance.sum(axis=1)[:, None] * points**2 + crossed).sum(axis=0)
    gradient = np.empty(len(logs))
    gradient[_COMMON] = by_column.sum()
    gradient[_LINEAR] = linear * (by_covariance * kernel.products).sum()
    gradient[_NOISE] = noise * by_covariance.trace()
    gradient[_N_GENERAL:] = np.bincount(inputs.groups, by_column, inputs.n_groups)

    offsets = logs - prior_hyperparameters(inputs)
    prior_slopes = offsets / np.square(_GENERAL_DEVIATIONS + [_GROUP_DEVIATION] * inputs.n_groups)
    value += prior_slopes @ offsets / 2
    return value / Y.size, (gradient + prior_slopes) / Y.size


class GaussianProcess:
    """The posterior, given the outputs Y at some inputs and the hyperparameters `logs`.

    Attributes:
        variances: For each output, the factor on the kernel that makes its values most likely.
    """

    def __init__(self, logs: Floats, inputs: Inputs, Y: Floats) -> None:
        self._weights, self._linear = _column_weights(logs, inputs), np.exp(logs[_LINEAR])
        self._points = inputs.values * self._weights
        covariances = _kernel(self._points, self._points, self._linear).covariances
        self._root = _inverse_root(covariances, np.exp(logs[_NOISE]))
        self._means = Y.mean(axis=0)
        self._whitened = _product(self._root, Y - self._means)
        self.variances = (self._whitened**2).mean(axis=0)

    def predict(self, values: Floats) -> tuple[Floats, Floats]:
        """Return the mean and the standard deviation of each output at each row of `values`."""
        points = values * self._weights
        covariances = _kernel(points, self._points, self._linear).covariances
        whitened = _product(covariances, self._root.T)
        prior = 2 + self._linear * (points**2).sum(axis=1)
        unexplained = np.maximum(prior - (whitened**2).sum(axis=1), 0)  # equation 2.26
        means = self._means + _product(whitened, self._whitened)  # equation 2.25
        return means, np.sqrt(unexplained[:, None] * self.variances)


def _column_weights(logs: Floats, inputs: Inputs) -> Floats:
    """Return the factor on each column of the inputs: the inverse of its length scale."""
    own = logs[_N_GENERAL:][inputs.groups]
    return np.exp(logs[_COMMON] + own)


def _kernel(A: Floats, B: Floats, linear: float) -> _Kernel:
    """Return the kernel between the rows of A and of B: 1, plus the linear and Matérn parts."""
    products = _product(A, B.T)
    squares = (A**2).sum(axis=1)[:, None] + (B**2).sum(axis=1) - 2 * products
    distances = np.sqrt(5 * np.maximum(squares, 0))
    decay = np.exp(-distances)
    first_terms = (1 + distances) * decay
    matern = first_terms + 5 / 3 * squares * decay  # equation 4.17
    return _Kernel(1 + linear * products + matern, products, -5 / 6 * first_terms)


def _inverse_root(covariances: Floats, noise: float) -> Floats:
    """Return the inverse of the lower Cholesky factor of the covariances with the noise added."""
    identity = np.eye(len(covariances))
    factor, failed = lapack.dpotrf(covariances + noise * identity, lower=True)
    while failed:  # rounding errors were larger than the noise
        noise *= 100
        factor, failed = lapack.dpotrf(covariances + noise * identity, lower=True)
    return lapack.dtrtri(factor, lower=True)[0]


def _product(A: Floats, B: Floats) -> Floats:
    """Return A @ B by SciPy's BLAS, which can be kept on one thread. NumPy brings another."""
    return blas.dgemm(1.0, B.T, A.T).T
