import math

import numpy as np
import pytest

from moaco_pymoo import IWD
from tests.algorithms.published import slow

SETTINGS = {"local_rate": 0.3, "global_rate": 0.2, "drop_soil": 5, "velocity": 2, "theta": 0.5}


def weights(soil):
    """Equation 8."""
    blocks = np.split(soil, slow.OFFSETS[1:-1])
    return np.concatenate([1 / (0.5 + block - min(block.min(), 0)) for block in blocks])


def flow(soil, x, figures):
    """Equations 9 to 11 for one drop. Returns the soil that it carries."""
    velocity, carried = 2, 5
    for j in slow.columns(x):
        velocity += 1 / (0.01 + soil[j] ** 2)
        time = sum(math.exp(1 / figure) for figure in figures[j]) / velocity
        removed = 1 / (0.01 + time**2)
        soil[j] = 0.7 * soil[j] - 0.3 * removed
        carried += removed
    return carried


@pytest.mark.parametrize("scaled", [False, True])
def test_soil_follows_equations_9_to_12(scaled):
    colony = slow.started(IWD, n_ants=5, initial_soil=3, scaled=scaled, **SETTINGS)
    blocks = map(np.array, slow.OPTIONS)
    figures = np.concatenate([1 + (b - b.min(0)) / np.ptp(b, 0) if scaled else b for b in blocks])
    soil = np.full(12, 3.0)
    for _ in range(4):
        X, F = slow.step(colony)
        drops = [((x, flow(soil, x, figures)), f) for x, f in zip(X, F, strict=True)]
        for (x, carried), _ in sorted(slow.front(drops), key=lambda drop: drop[1][0]):
            soil[slow.columns(x)] = 0.8 * soil[slow.columns(x)] - 0.2 * carried / (4 - 1)
        np.testing.assert_allclose(colony.soil, soil)
        np.testing.assert_allclose(colony.trails(), [weights(soil)])
    assert soil.min() < 0


def test_each_drop_chooses_by_the_soil_that_those_before_it_left():
    colony = slow.started(IWD, n_ants=10, scaled=False, **SETTINGS)
    random, plans, rules = np.random.default_rng(0), [], []
    for _ in range(200):
        colony.soil[:] = soil = random.uniform(-2, 6, 12)
        for x in colony.ask().get("X"):
            plans.append(x)
            rules.append(slow.chances(weights(soil)))
            flow(soil, x, np.concatenate(slow.OPTIONS))
    slow.assert_drawn_from(plans, rules)


def test_a_time_of_zero_removes_no_soil_but_the_decay_applies():
    problem = slow.Sums([[(3.0, 0.0)], [(3.0, 0.0)]])
    colony = slow.started(IWD, problem, n_ants=1, initial_soil=10, scaled=False, **SETTINGS)
    colony.ask()
    assert colony.soil.tolist() == [7, 7]


def test_a_river_in_which_every_evaluation_failed_erodes_nothing():
    colony = slow.started(IWD, n_ants=3, **SETTINGS)
    drops = colony.ask()
    soil = colony.soil.copy()
    with pytest.warns(Warning, match="infeasible"):
        colony.tell(drops.set(F=np.full((3, 2), np.nan)))
    np.testing.assert_array_equal(colony.soil, soil)
