"""Fronts that others found. `benchmarks/exact.py` has the slower ones."""

import numpy as np
import pandas as pd
import pytest

from moaco_pymoo.exact import exact_front
from moaco_pymoo.problems import load_problem
from tests.exact.instances import assert_own_evaluation, swept_front


@pytest.mark.parametrize(
    ("name", "size"),
    [("notebook-blue", 10), ("notebook-gray", 12), ("notebook", 12), ("notebook-2014", 13)],
)
def test_the_notebook_fronts(name, size):
    problem = load_problem(name)
    front = exact_front(problem)
    assert (front.complete, len(front.F)) == (True, size)
    assert front.F.tolist() == swept_front(problem) == problem.pareto_front().tolist()


def test_the_haiti_order(shared_data):
    problem = load_problem(shared_data / "scms" / "haiti")
    expected = pd.read_csv(shared_data / "scms" / "haiti-front.csv")
    front = exact_front(problem)
    assert front.complete
    np.testing.assert_allclose(front.F * [1, 67], expected, rtol=0, atol=0.005)
    assert_own_evaluation(problem, front)


@pytest.mark.parametrize("name", ["KP_p-3_n-10_ins-1", "AP_p-3_n-5_ins-1"])
def test_kirlik_and_sayins_fronts(shared_data, name):
    front = exact_front(load_problem(shared_data / "kirlik" / f"{name}.dat"))
    assert front.complete
    published = np.loadtxt(shared_data / "kirlik" / f"EffSet_{name}.txt")
    assert front.F.tolist() == sorted(published.tolist())


def test_the_didactic_facility_location(shared_data):
    front = exact_front(load_problem(shared_data / "uflp" / "didactic1.txt"))
    assert (front.complete, len(front.F)) == (True, 14)
    assert front.F.tolist() == np.loadtxt(shared_data / "uflp" / "didactic1_YN.txt").tolist()


@pytest.mark.parametrize("name", ["p1", "p2", "p7", "p13"])
def test_holmbergs_optima(shared_data, name):
    front = exact_front(problem := load_problem(shared_data / "holmberg" / name))
    assert (front.complete, front.F.tolist()) == (True, problem.published_front.F.tolist())
