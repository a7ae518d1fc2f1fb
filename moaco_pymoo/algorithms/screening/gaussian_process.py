"""Gaussian-process regression with a linear plus Matérn 5/2 kernel.

Here the *kernel* is the covariance function, and a *point* is one row of inputs. Equations are
numbered as in Rasmussen and Williams, "Gaussian Processes for Machine Learning" (2006).

`logs` holds the logarithms of the hyperparameters: a weight on all inputs, the variances of the
linear term and of the noise, and then a weight for each *group*: columns of the inputs that belong
together, such as one variable's. With those weights, inputs that do not matter stop counting as
distance. The kernel's overall variance is not tuned, since its best value has a formula. `Y` has a
row for each point and a column for each output.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack
from scipy.optimize import minimize

from moaco_pymoo.core.compiled import Floats, Ints

# The indices in `logs` of the three general hyperparameters, and their number.
_COMMON, _LINEAR, _NOISE, _N_GENERAL = range(4)
_GENERAL_BOUNDS = [(-5.0, 2.0), (-5.0, 7.0), (-12.0, 1.0)]
_GROUP_BOUNDS = (-4.0, 3.0)
# The prior on `logs` is normal, with these standard deviations around `prior_hyperparameters`.
_GENERAL_DEVIATIONS = [0.7, 1.5, 2.0]
_GROUP_DEVIATION = 1.0
# Tuning goes on from its last result as the data grow, so a few iterations at a time are enough.
_TUNING_ITERATIONS = 12


class Inputs(NamedTuple):
    """The points of a regression.

    `values` has a row for each point, with each column centred on 0. `groups` gives the group of
    each column, as a number below `n_groups`.
    """

    values: Floats
    groups: Ints
    n_groups: int

    def take(self, rows: Ints) -> "Inputs":
        """Return the points with these indices. They are not centred anew."""
        return self._replace(values=self.values[rows])


class _Kernel(NamedTuple):
    """The kernel between two sets of weighted points, with the arrays that its gradient needs."""

    covariances: Floats
    products: Floats  # of the points, which make the linear term
    slopes: Floats  # of the Matérn term, with respect to the squared distance


def prior_hyperparameters(inputs: Inputs) -> Floats:
    """Return the prior's mean for `logs`, under which typical points are strongly correlated."""
    logs = np.zeros(_N_GENERAL + inputs.n_groups)
    spread = np.sqrt(inputs.values.var(axis=0).sum()) or 1.0
    logs[_COMMON] = np.clip(-np.log(spread) - 1, *_GENERAL_BOUNDS[_COMMON])
    logs[_NOISE] = -5.0
    return logs


def tuned(logs: Floats, inputs: Inputs, Y: Floats) -> Floats:
    """Return better `logs`, by at most 12 iterations of minimising `loss` from the given ones.

    The columns of Y must have a mean of 0. The result need not be a minimum.
    """
    bounds = _GENERAL_BOUNDS + [_GROUP_BOUNDS] * inputs.n_groups
    limits = {"maxfun": _TUNING_ITERATIONS, "maxiter": _TUNING_ITERATIONS}
    return minimize(loss, logs, (inputs, Y), "L-BFGS-B", jac=True, bounds=bounds, options=limits).x


def loss(logs: Floats, inputs: Inputs, Y: Floats) -> tuple[float, Floats]:
    """Return the negative log posterior of `logs`, up to a constant, and its gradient.

    Both are divided by the number of entries of Y. The columns of Y must have a mean of 0. They
    share the kernel, and each has the overall variance that makes it most likely. The likelihood is
    equation 5.8.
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
        """Fit the process, by factorising the inputs' covariances. `logs` is not tuned here."""
        self._weights, self._linear = _column_weights(logs, inputs), np.exp(logs[_LINEAR])
        self._points = inputs.values * self._weights
        covariances = _kernel(self._points, self._points, self._linear).covariances
        self._root = _inverse_root(covariances, np.exp(logs[_NOISE]))
        self._means = Y.mean(axis=0)
        self._whitened = _product(self._root, Y - self._means)
        self.variances = (self._whitened**2).mean(axis=0)

    def predict(self, values: Floats) -> tuple[Floats, Floats]:
        """Return the outputs' means and standard deviations, with a row for each row of `values`.

        `values` must be centred as the known inputs were. The deviations leave out the noise.
        """
        points = values * self._weights
        covariances = _kernel(points, self._points, self._linear).covariances
        whitened = _product(covariances, self._root.T)
        # A point's covariance with itself has 1 from the constant and 1 from the Matérn term.
        prior = 2 + self._linear * (points**2).sum(axis=1)
        unexplained = np.maximum(prior - (whitened**2).sum(axis=1), 0)  # equation 2.26
        means = self._means + _product(whitened, self._whitened)  # equation 2.25
        return means, np.sqrt(unexplained[:, None] * self.variances)


def _column_weights(logs: Floats, inputs: Inputs) -> Floats:
    """Return the factor on each column of the inputs: the inverse of its length scale."""
    own = logs[_N_GENERAL:][inputs.groups]
    return np.exp(logs[_COMMON] + own)


def _kernel(A: Floats, B: Floats, linear: float) -> _Kernel:
    """Return the kernel between the rows of A and of B, which are points already weighted.

    Each covariance is 1, plus `linear` times the points' dot product, plus the Matérn term.
    """
    products = _product(A, B.T)
    squares = (A**2).sum(axis=1)[:, None] + (B**2).sum(axis=1) - 2 * products
    distances = np.sqrt(5 * np.maximum(squares, 0))
    decay = np.exp(-distances)
    first_terms = (1 + distances) * decay
    matern = first_terms + 5 / 3 * squares * decay  # equation 4.17
    return _Kernel(1 + linear * products + matern, products, -5 / 6 * first_terms)


def _inverse_root(covariances: Floats, noise: float) -> Floats:
    """Return the inverse of the lower Cholesky factor of covariances + noise * identity.

    If rounding makes the factorisation fail, the noise is raised a hundredfold until it succeeds.
    """
    identity = np.eye(len(covariances))
    factor, failed = lapack.dpotrf(covariances + noise * identity, lower=True)
    while failed:  # rounding errors were larger than the noise
        noise *= 100
        factor, failed = lapack.dpotrf(covariances + noise * identity, lower=True)
    return lapack.dtrtri(factor, lower=True)[0]


def _product(A: Floats, B: Floats) -> Floats:
    """Return A @ B by SciPy's BLAS, the library that also makes the factorisations."""
    return blas.dgemm(1.0, B.T, A.T).T
