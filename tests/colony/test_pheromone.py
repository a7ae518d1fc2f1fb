import numpy as np
import pytest

from moaco_pymoo.colony import Pheromone

X = np.array([[0, 2], [0, 1]])


@pytest.fixture
def pheromone():
    return Pheromone(np.array([0, 2, 5]), 1, n_matrices=2)


@pytest.mark.parametrize(
    ("amounts", "matrix", "added"),
    [
        (2, 0, [[4, 0, 0, 2, 2], [0, 0, 0, 0, 0]]),
        ([1, 2], 1, [[0, 0, 0, 0, 0], [3, 0, 0, 2, 1]]),
        ([1, 2], np.array([1, 0]), [[2, 0, 0, 2, 0], [1, 0, 0, 0, 1]]),
        ([[1, 10], [2, 20]], 0, [[3, 0, 0, 2, 1], [30, 0, 0, 20, 10]]),
    ],
)
def test_deposits_add_up_on_the_chosen_options(pheromone, amounts, matrix, added):
    pheromone.deposit(X, amounts, matrix)
    assert (pheromone.tau - 1).tolist() == added


@pytest.mark.parametrize(("x", "matrix"), [([2, 0], 0), ([0, -1], 0), ([0, 0], 2), ([0, 0], -1)])
def test_a_deposit_outside_the_matrices_is_refused(pheromone, x, matrix):
    with pytest.raises(ValueError, match="does not exist"):
        pheromone.deposit(np.array(x), 1, matrix)
    assert (pheromone.tau == 1).all()


def test_evaporation_clamping_and_resetting(pheromone):
    pheromone.evaporate(0.25)
    pheromone.evaporate(0.5, 1)
    assert pheromone.tau[:, 0].tolist() == [0.75, 0.375]
    pheromone.clamp(0.4, 0.6)
    assert pheromone.tau[:, 0].tolist() == [0.6, 0.4]
    pheromone.reset(3)
    assert (pheromone.tau == 3).all()


def test_attraction_keeps_the_ratios_of_powers_without_overflow(pheromone):
    pheromone.tau[1] = np.array([1, 2, 3, 4, 5]) * 1e200
    powers = pheromone.attraction(3, 1)
    np.testing.assert_allclose(powers / powers[0], [1, 8, 27, 64, 125])
