"""Numbering the values of variables, which needs no space."""

import numpy as np
from pymoo.core.problem import Problem

from moaco_pymoo.core.spaces.variables import OptionGrid


def test_a_grid_numbers_evenly_spaced_values_and_finds_the_nearest():
    grid = OptionGrid(Problem(n_var=2, xl=[0, 10], xu=[1, 30]), 5)
    assert grid.spacing.tolist() == [0.25, 5]
    assert grid.decode(np.array([[1, 4]])).tolist() == [[0.25, 30]]
    assert grid.encode([[0.7, 16]]).tolist() == [[3, 1]]
    assert grid.on_grid(np.array([[0.5, 15], [0.5, 16]])).tolist() == [True, False]
