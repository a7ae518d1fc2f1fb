"""The slopes of ordered variables, against a dense Kalman step and functions with known effects."""

import numpy as np
import pytest

from moaco_pymoo.algorithms.screening import trails as module
from moaco_pymoo.algorithms.screening.slopes import SlopedTrails, option_trails
from moaco_pymoo.algorithms.screening.trails import Trails
from moaco_pymoo.core.spaces.components import option_components

N_VAR, N_OPTIONS = 20, 12
COMPONENTS = option_components(np.full(N_VAR, N_OPTIONS), True)
ALL = np.ones(N_VAR, dtype=bool)
RANDOM = np.random.default_rng(0)
SLOPES, TABLES = RANDOM.normal(size=(N_VAR, 2)), RANDOM.normal(size=(N_VAR, N_OPTIONS, 2))


def linear(plans):
    return plans @ SLOPES


def categorical(plans):
    return TABLES[range(N_VAR), plans].sum(axis=1)


def pairs(random, n, options):
    old, other = random.choice(options, size=(2, n, N_VAR))
    return old, np.where(random.random(old.shape) < 0.15, other, old)


def fitted(trails, function, n_batches, options=N_OPTIONS):
    random = np.random.default_rng(1)
    for _ in range(n_batches):
        old, new = pairs(random, 20, options)
        trails.fit(old, new, function(new) - function(old), random)
    return trails


def relative_miss(trails, function, options=N_OPTIONS):
    old, new = pairs(np.random.default_rng(2), 300, options)
    true = function(new) - function(old)
    return (trails.predict(old, new)[0] - true).std() / true.std()


def test_slopes_predict_options_that_no_plan_has_had():
    seen, unseen = np.arange(0, N_OPTIONS, 2), np.arange(1, N_OPTIONS, 2)
    sloped = fitted(SlopedTrails(COMPONENTS, ALL, 2, None), linear, 20, seen)
    plain = fitted(Trails(COMPONENTS, 2), linear, 20, seen)
    assert relative_miss(sloped, linear, unseen) < 0.3
    assert relative_miss(plain, linear, unseen) == pytest.approx(1)


@pytest.mark.parametrize("function", [linear, categorical])
def test_any_sum_is_learnt_in_the_end(function):
    trails = fitted(SlopedTrails(COMPONENTS, ALL, 2, None), function, 100)
    assert relative_miss(trails, function) < 0.01


@pytest.mark.parametrize("scale", [1e-9, 1, 1e12])
def test_the_prior_rises_for_numbers_and_falls_for_categories(scale):
    def prior_after(function):
        trails = SlopedTrails(COMPONENTS, ALL, 2, None)
        return fitted(trails, lambda plans: scale * function(plans), 30).slope_prior

    first = SlopedTrails(COMPONENTS, ALL, 2, None).slope_prior
    assert prior_after(categorical) < 0.7 * first
    assert prior_after(linear) > 3 * first


def test_one_equation_is_a_kalman_step_on_own_effects_and_slopes(monkeypatch):
    monkeypatch.setattr(module, "_REPLAYED_TERMS", 0)
    components = option_components(np.array([8, 6, 7]), True)
    trails = SlopedTrails(components, np.array([True, False, True]), 1, 0.0)
    prior = trails.slope_prior
    # A row of `features` says how a component's mean follows from the unknowns.
    slope_columns = np.zeros((21, 2))
    slope_columns[:8, 0] = prior * np.linspace(-7 / 16, 7 / 16, 8)
    slope_columns[14:, 1] = prior * np.linspace(-3 / 7, 3 / 7, 7)
    features = np.hstack((np.eye(21), slope_columns))
    h = features[[5, 8 + 2]].sum(axis=0) - features[[1, 8 + 0]].sum(axis=0)
    old, new = np.array([[1, 0, 3]]), np.array([[5, 2, 3]])
    trails.fit(old, new, np.array([[7.0]]), np.random.default_rng(0))
    assert trails.means[:, 0] == pytest.approx(features @ h * 7 / (h @ h))
    assert trails.variances == pytest.approx(1 - h[:21] ** 2 / (h @ h))
    assert trails._unknown_variances[21] == pytest.approx(1 - h[21] ** 2 / (h @ h))


def test_a_change_of_the_prior_keeps_the_fitted_equations_true():
    trails = fitted(SlopedTrails(COMPONENTS, ALL, 2, None), linear, 100)
    trails._multiply_prior(0.25)
    assert relative_miss(fitted(trails, linear, 1), linear) < 0.01


@pytest.mark.parametrize(
    ("n_options", "ordered", "has_slopes"),
    [([6, 2], [True, True], True), ([5, 2], [True, True], False), ([9, 2], [False, True], False)],
)
def test_only_ordered_variables_of_many_options_have_slopes(n_options, ordered, has_slopes):
    components = option_components(np.array(n_options), np.array(ordered))
    trails = option_trails(components, np.array(ordered), 2, None)
    assert isinstance(trails, SlopedTrails) == has_slopes
