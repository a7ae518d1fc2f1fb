import itertools

import numpy as np
import pytest
from pymoo.optimize import minimize

from moaco_pymoo import NSACO
from moaco_pymoo.problems import load_problem
from tests.algorithms.published import slow

# Two customers, each with (center, vehicle) options. The second cannot use center 0.
ROUTES = [list(itertools.product(centers, (0, 1))) for centers in ((0, 1, 2), (1, 2))]
FACILITY, MODE = np.concatenate(ROUTES).T
CUSTOMER = np.repeat([0, 1], [6, 4])
OFFSETS = np.array([0, 6, 10])
FIGURES = np.random.default_rng(3).uniform(1, 5, (10, 2))
OPENING = np.array([2.0, 3.0, 5.0])


def depots():
    hints = {"facilities": FACILITY, "modes": MODE, "opening_costs": np.outer(OPENING, [1, 0])}
    return slow.Sums([FIGURES[:6], FIGURES[6:]], **hints)


def plan_chances(opens, routes, modes):
    """Each pair of options' probability, over every set of centers that an ant may open."""
    result = np.zeros((6, 4))
    for drawn in itertools.product((False, True), repeat=3):
        for first, second in itertools.product(range(6), range(6, 10)):
            is_open, p = np.array(drawn), np.where(drawn, opens, 1 - opens).prod()
            for option in (first, second):
                own = CUSTOMER[option] == CUSTOMER
                allowed = own & is_open[FACILITY] if (own & is_open[FACILITY]).any() else own
                p *= allowed[option] * routes[option] / routes[allowed & (MODE == 0)].sum()
                p *= modes[option] / modes[own & (FACILITY[option] == FACILITY)].sum()
                is_open[FACILITY[option]] = True
            result[first, second - 6] += p
    return result.ravel()


@pytest.mark.parametrize("scaled", [False, True])
def test_ants_open_centers_then_choose_among_them_then_choose_a_vehicle(scaled):
    powers = {"alpha_facility": 2, "beta_facility": 0.5, "alpha": 1.5, "beta": 3}
    modes = {"alpha_mode": 2.5, "beta_mode": 1}
    colony = slow.started(NSACO, depots(), n_ants=3000, scaled=scaled, **powers, **modes)
    colony.tau_state[:] = [1, 2, 2, 1, 1, 1.5]
    colony.tau_route[:] = [1, 3, 2, 1, 2]
    colony.tau_mode[:] = [1, 2, 1.5, 1]
    costs = OPENING / (OPENING.mean() if scaled else 1)
    closed, opened = np.array([1, 2, 1]) ** 2 * costs**0.5, np.array([2, 1, 1.5]) ** 2 / costs**0.5
    distances = FIGURES.reshape(5, 4).prod(axis=1) ** (1 / 4)
    routes = np.repeat(np.array([1, 3, 2, 1, 2]) ** 1.5 / distances**3, 2)
    vehicles = np.array([[1, 2], [1.5, 1]])[CUSTOMER, MODE] ** 2.5 / FIGURES[:, 0]
    X = colony.ask().get("X")
    assert len(X) == 6000
    expected = plan_chances(opened / (opened + closed), routes, vehicles)
    slow.assert_drawn_from(X[:, :1] * 4 + X[:, 1:], expected, np.array([0, 24]))


def test_the_front_deposits_one_on_all_three_matrices_before_evaporation():
    colony = slow.started(NSACO, depots(), n_ants=8, evaporation=0.2, tau_0=3)
    states, routes, modes = np.full((3, 2), 3.0), np.full((2, 3), 3.0), np.full((2, 2), 3.0)
    for _ in range(4):
        slow.step(colony)
        X, F = colony.pop.get("X", "F")
        best = X[slow.peel(F) == 1] + OFFSETS[:-1]
        for options in best:
            for center in range(3):
                states[center, int(center in FACILITY[options])] += 1 / len(best)
            routes[[0, 1], FACILITY[options]] += 1 / len(best)
            modes[[0, 1], MODE[options]] += 1 / len(best)
        states, routes, modes = 0.8 * states, 0.8 * routes, 0.8 * modes
        np.testing.assert_allclose(colony.tau_state, states.ravel())
        expected = routes[CUSTOMER, FACILITY], modes[CUSTOMER, MODE]
        np.testing.assert_allclose(colony.trails(), expected)


def test_twice_the_ants_are_cut_by_rank_and_then_by_crowding():
    colony = slow.started(NSACO, n_ants=4)
    second = [(1, 9), (2, 8), (3, 7.5), (5, 4), (9, 1)]  # the middle ones have 0.44, 0.88 and 1.56
    F = np.array([(10, 10), *second, (0, 0), (11, 11)], dtype=float)
    colony.tell(colony.ask().set(F=F))
    assert set(map(tuple, colony.pop.get("F"))) == {(0, 0), (1, 9), (5, 4), (9, 1)}
    colony.tell(colony.ask().set(F=F + 20))
    assert colony.pop.get("F").min() == 20  # no earlier ant survives


def test_without_facilities_or_modes_one_layer_is_left():
    colony = slow.started(NSACO, slow.Sums(hinted=False), n_ants=1000, alpha=2)
    colony.tau_route[:] = tau = np.random.default_rng(0).uniform(0.2, 1, 12)
    slow.assert_drawn_from(colony.ask().get("X"), slow.chances(tau**2))


def test_all_three_layers_keep_their_trails_when_the_problem_changes():
    colony = minimize(load_problem("small-depots"), NSACO(8), ("n_gen", 3), seed=1).algorithm
    before = {name: getattr(colony, name).copy() for name in ("tau_state", "tau_route", "tau_mode")}
    colony._discard_values()
    for name, tau in before.items():
        assert (tau != colony.tau_0).any()
        np.testing.assert_array_equal(getattr(colony, name), tau)
