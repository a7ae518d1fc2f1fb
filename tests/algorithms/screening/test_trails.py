"""The fitting, against NumPy's least squares and a dense Kalman step."""

import numpy as np
import pytest

from moaco_pymoo.algorithms.screening import trails as module
from moaco_pymoo.algorithms.screening.trails import Trails
from moaco_pymoo.core.spaces.components import option_components

N_OPTIONS = np.array([2, 3, 4, 3, 5, 2])


def one_hot(plans):
    return np.hstack([np.eye(n)[plans[:, i]] for i, n in enumerate(N_OPTIONS)])


def pairs(random, n):
    old, other = random.integers(N_OPTIONS, size=(2, n, len(N_OPTIONS)))
    return old, np.where(random.random(old.shape) < 0.4, other, old)


def fitted(function, n_batches, seed=0, **settings):
    """Return trails fitted to a function of plans, and the least-squares effects of the same."""
    random = np.random.default_rng(seed)
    trails = Trails(option_components(N_OPTIONS, False), 2, **settings)
    old, new = pairs(random, 20 * n_batches)
    changes = function(new) - function(old)
    for rows in np.split(np.arange(len(old)), n_batches):
        trails.fit(old[rows], new[rows], changes[rows], random)
    return trails, np.linalg.lstsq(one_hot(new) - one_hot(old), changes)[0]


EFFECTS = np.random.default_rng(1).normal(size=(N_OPTIONS.sum(), 2)) * [1, 1000]


def additive(plans):
    return one_hot(plans) @ EFFECTS


def interacting(plans):
    return np.column_stack([np.sin(plans @ 7.0 ** np.arange(k, k + 6)) for k in (1, 2)])


@pytest.mark.parametrize("n_batches", [5, 100])  # the second outgrows the memory of equations
def test_predictions_are_those_of_least_squares(n_batches):
    trails, effects = fitted(additive, n_batches)
    old, new = pairs(np.random.default_rng(2), 50)
    predicted, _ = trails.predict(old, new)
    assert abs((predicted - (one_hot(new) - one_hot(old)) @ effects) / [1, 1000]).max() < 1e-3


def test_they_stay_near_least_squares_where_the_sums_are_inexact():
    trails, effects = fitted(lambda X: additive(X) + 0.1 * interacting(X) * [1, 1000], 30)
    old, new = pairs(np.random.default_rng(2), 200)
    expected = (one_hot(new) - one_hot(old)) @ effects
    assert ((trails.predict(old, new)[0] - expected).std(0) < 0.15 * expected.std(0)).all()


def test_one_equation_is_a_kalman_step_without_the_covariances(monkeypatch):
    monkeypatch.setattr(module, "_REPLAYED_TERMS", 0)
    random = np.random.default_rng(0)
    trails = Trails(option_components(N_OPTIONS, False), 2, evaporation=0.25)
    trails.trust[:], trails.means[:], trails.variances[:] = 1, EFFECTS, random.random(len(EFFECTS))
    old, new, change = np.zeros((1, 6), int), np.array([[1, 0, 3, 0, 0, 0]]), np.array([[5.0, -7]])
    h, P = (one_hot(new) - one_hot(old))[0], np.diag(trails.variances)
    gain = P @ h / (h @ P @ h)
    shrunk = np.diag(P - np.outer(gain, h) @ P)
    trails.fit(old, new, change, random)
    assert trails.means == pytest.approx(EFFECTS + np.outer(gain, change[0] - h @ EFFECTS))
    assert trails.variances == pytest.approx(shrunk + 0.25 * (1 - shrunk) * abs(h))


def test_trust_tells_a_sum_from_noise():
    assert fitted(additive, 30)[0].trust.min() > 0.95
    assert fitted(interacting, 30)[0].trust.max() < 0.6


def test_the_deviation_is_that_of_the_changed_components():
    trails, _ = fitted(additive, 3)
    old, new = pairs(np.random.default_rng(2), 50)
    variances = abs(one_hot(new) - one_hot(old)) @ trails.variances
    assert trails.predict(old, new)[1] == pytest.approx(np.outer(variances**0.5, trails.scales))
    assert trails.scales[1] > 100 * trails.scales[0] > 0


def test_the_memory_of_equations_does_not_grow():
    short, long = (fitted(additive, n)[0]._kept[0][0] for n in (60, 180))
    assert sum(part.nbytes for part in long) < 1.2 * sum(part.nbytes for part in short)
