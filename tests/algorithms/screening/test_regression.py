"""The Gaussian process against textbook formulas, and what the regression makes of plans."""

import numpy as np
import pytest
from pymoo.core.problem import Problem
from scipy.optimize import approx_fprime
from scipy.stats import multivariate_normal
from threadpoolctl import threadpool_info, threadpool_limits

from moaco_pymoo.algorithms.screening import gaussian_process as gp
from moaco_pymoo.algorithms.screening.choosing import Prediction, ranked, refine
from moaco_pymoo.algorithms.screening.regression import KernelRegression
from moaco_pymoo.core.front.archive import Archive
from moaco_pymoo.core.front.batch import Batch
from moaco_pymoo.core.spaces.any_space import space_of

LOGS = np.array([-0.3, 0.4, -3.0, 0.2, -0.5])  # all weights, linear, noise, and the two groups


@pytest.fixture
def random():
    return np.random.default_rng(0)


def slow_kernel(A, B, logs=LOGS):
    weights = np.exp(logs[0] + logs[[3, 3, 4]])

    def one(a, b):
        r = np.sqrt(5) * np.linalg.norm(a - b)
        return 1 + np.exp(logs[1]) * a @ b + (1 + r + r**2 / 3) * np.exp(-r)

    return np.array([[one(a * weights, b * weights) for b in B] for a in A])


def data(random):
    return gp.Inputs(random.normal(size=(9, 3)), np.array([0, 0, 1]), 2), random.normal(size=(9, 2))


def batch_of(X, F, **constraints):
    return Batch.evaluated(X, np.arange(len(X)), {"F": np.array(F, dtype=float), **constraints})


def front_of(F):
    front = Archive(1, 2)
    front.add(batch_of(np.zeros((len(F), 1), dtype=np.int64), F))
    return front


def predicted(space, values_of, random, n_known=80, **constraints):
    """Return the regression, its prediction for fresh plans, and those plans."""
    known, fresh = space.random(n_known, random), space.random(50, random)
    regression = KernelRegression(space)
    regression.learn(
        batch_of(known, values_of(known), **{k: f(known) for k, f in constraints.items()})
    )
    return regression, regression.predict(fresh), fresh


def integers(n_var, n_values):
    return space_of(Problem(n_var=n_var, n_obj=2, xl=0, xu=n_values - 1, vtype=int))


def correlation(a, b):
    return np.corrcoef(a, b)[0, 1]


def test_the_posterior_follows_the_textbook(random):
    (inputs, Y), new = data(random), random.normal(size=(4, 3))
    inverse = np.linalg.inv(slow_kernel(inputs.values, inputs.values) + np.exp(-3) * np.eye(9))
    between, centred = slow_kernel(new, inputs.values), Y - Y.mean(axis=0)
    left = np.diag(slow_kernel(new, new) - between @ inverse @ between.T)
    means, deviations = gp.GaussianProcess(LOGS, inputs, Y).predict(new)
    np.testing.assert_allclose(means, Y.mean(axis=0) + between @ inverse @ centred)
    np.testing.assert_allclose(
        deviations**2, np.outer(left, np.diag(centred.T @ inverse @ centred) / 9)
    )


def test_the_loss_is_the_negative_log_posterior_and_has_its_slope(random):
    inputs, Y = data(random)

    def slow(logs):
        K = slow_kernel(inputs.values, inputs.values, logs) + np.exp(logs[2]) * np.eye(9)
        fit = sum(
            multivariate_normal.logpdf(y, cov=K * (y @ np.linalg.solve(K, y) / 9)) for y in Y.T
        )
        offsets = (logs - gp.prior_hyperparameters(inputs)) / [0.7, 1.5, 2, 1, 1]
        return (offsets @ offsets / 2 - fit) / Y.size

    value, slope = gp.loss(LOGS, inputs, Y)
    assert value - gp.loss(LOGS / 2, inputs, Y)[0] == pytest.approx(slow(LOGS) - slow(LOGS / 2))
    np.testing.assert_allclose(slope, approx_fprime(LOGS, slow, 1e-6), atol=1e-4)


def test_it_predicts_curved_and_long_tailed_objectives_and_a_constraint(random):
    def values_of(X):
        return np.column_stack(((X[:, 0] - 40) ** 2, np.exp((X[:, 1] + X[:, 2]) / 15)))

    def constraint(X):
        return X[:, [3]] - 50.5

    _, prediction, X = predicted(integers(8, 100), values_of, random, G=constraint)
    assert correlation(prediction.F[:, 0], values_of(X)[:, 0]) > 0.99
    assert correlation(np.log(prediction.F[:, 1].clip(1)), np.log(values_of(X)[:, 1])) > 0.95
    assert ((prediction.violation > 0) == (X[:, 3] > 50)).mean() > 0.95


@pytest.mark.parametrize("are_names", [False, True])
def test_it_finds_out_whether_small_whole_numbers_are_names(are_names, random):
    effects = random.random((6, 5, 2))
    effects = effects if are_names else effects[:, :1] * np.arange(5)[:, None]

    def values_of(X):
        return effects[np.arange(6), X].sum(axis=1)

    regression, prediction, X = predicted(integers(6, 5), values_of, random)
    assert regression.numbers_are_names == are_names
    assert correlation(prediction.F[:, 0], values_of(X)[:, 0]) > 0.99


def test_it_learns_the_edges_and_the_positions_of_a_permutation(random):
    costs = random.random((6, 6))

    def values_of(X):
        length = (costs + costs.T)[X[:, 1:], X[:, :-1]].sum(axis=1)
        return np.column_stack((length, costs[np.arange(6), X].sum(axis=1)))

    space = space_of(Problem(n_var=6, n_obj=2), permutation=True)
    _, prediction, X = predicted(space, values_of, random)
    assert min(map(correlation, prediction.F.T, values_of(X).T)) > 0.98


@pytest.mark.parametrize("failure", [np.nan, 1e12])
def test_failed_evaluations_are_avoided_and_spoil_no_other_prediction(failure, random):
    def values_of(X):
        return np.where(X[:, :1] == 1, failure, X[:, 1:] @ [[1, 0], [2, 0], [4, 1], [8, 1]])

    _, prediction, X = predicted(integers(5, 2), values_of, random, n_known=40)
    works = X[:, 0] == 0
    assert prediction.F[works, 0].mean() < prediction.F[~works, 0].min()
    assert correlation(prediction.F[works, 0], values_of(X)[works, 0]) > 0.9


def test_it_keeps_the_best_plans_and_the_newest_of_a_long_run():
    regression = KernelRegression(integers(1, 1000))
    for X in np.split(np.arange(1000)[:, None], 10):
        regression.learn(batch_of(X, np.hstack((X, X))))
    assert regression._known.X.ravel().tolist() == [*range(200), *range(900, 1000)]


def blas_threads():
    return {one["num_threads"] for one in threadpool_info() if one["user_api"] == "blas"}


@pytest.mark.skipif(not blas_threads(), reason="threadpoolctl knows no BLAS that is used here")
def test_it_fits_on_one_thread_and_restores_the_users_number(monkeypatch, random):
    seen = []
    monkeypatch.setattr(KernelRegression, "_fit", lambda self: seen.append(blas_threads()))
    with threadpool_limits(2, user_api="blas"):
        predicted(integers(2, 5), lambda X: X, random)
        assert (seen, blas_threads()) == ([{1}], {2})


def test_candidates_go_by_violation_and_then_by_what_they_add_to_the_front():
    F = np.array([[4.0, 4], [4.1, 4.1], [0, 0], [8.5, 1.5], [11, 11]])
    prediction = Prediction(F, np.array([0, 0, 0.5, 0, 0]))
    front = front_of([[0, 10], [6, 6], [10, 0]])
    # Row 1 is nearly as good as row 0, but adds nothing once that is chosen.
    assert ranked(prediction, front, 5).tolist() == [0, 3, 1, 4, 2]


def test_refining_makes_several_moves_from_the_best_candidates():
    class Exact:
        def predict(self, plans):
            return Prediction(np.hstack((plans, plans)).astype(float), np.zeros(len(plans)))

    def step_down(sources, targets):
        plans[targets] = plans[sources] - 1

    plans = np.arange(10)[:, None]
    refine(plans, Exact(), front_of([[9, 9]]), step_down)
    assert plans.min() == -2
    assert plans.max() < 5
