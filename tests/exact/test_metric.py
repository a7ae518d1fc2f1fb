import math
import signal

import numpy as np
import pytest
from pymoo.core.problem import Problem

from moaco_pymoo.exact import lp_metric
from moaco_pymoo.exact.solver import Solver
from moaco_pymoo.problems import DCAllocation, load_problem
from moaco_pymoo.problems.dc.generator import generate
from tests.exact.instances import FAMILIES, instance, swept_front

each_p = pytest.mark.parametrize("p", [1, 2, 3, math.inf])


@pytest.fixture(scope="module")
def crowded():
    problem = DCAllocation(**generate(seed=106, customers=7, centers=3, vehicles=2))
    return problem, swept_front(problem)


def distances(front, p, weights=(0.5, 0.5), reference=None, scale="range"):
    """Equation 13 for each point, in plain Python."""
    columns = list(zip(*front, strict=True))
    sizes = [{"range": max(c) - min(c) or 1, "ideal": min(c), "none": 1}[scale] for c in columns]
    aims = reference or [min(column) for column in columns]
    for point in front:
        above = [max(f - z, 0) / size for f, z, size in zip(point, aims, sizes, strict=True)]
        terms = list(zip(weights, above, strict=True))
        if p == math.inf:
            yield max(w * d for w, d in terms)
        else:
            yield sum(w * d**p for w, d in terms) ** (1 / p)


def assert_nearest(problem, front, p, **options):
    found, expected = lp_metric(problem, p, **options), list(distances(front, p, **options))
    assert found.complete
    assert found.distance == pytest.approx(min(expected))
    assert expected[front.index(found.F.tolist())] == pytest.approx(min(expected))
    assert problem.evaluate(found.X, return_values_of=["F"]).tolist() == found.F.tolist()


@each_p
@pytest.mark.parametrize("family", FAMILIES)
def test_it_finds_the_nearest_of_all_plans(family, p):
    for seed in range(1, 4):
        problem = instance(family, seed)
        assert_nearest(problem, swept_front(problem), p)


@each_p
@pytest.mark.parametrize(
    "options",
    [
        {"weights": (1, 4)},
        {"scale": "ideal"},
        {"scale": "none", "weights": (1e-4, 1)},
        {"reference": (0, 0)},
        {"reference": (1e9, 0)},
        {"reference": (1e9, 1e9)},
    ],
    ids=str,
)
def test_weights_scales_and_references(crowded, p, options):
    assert_nearest(*crowded, p, **options)


@each_p
def test_a_reference_within_the_front(crowded, p):
    problem, front = crowded
    assert_nearest(problem, front, p, reference=(front[5][0], front[12][1]))


@each_p
def test_it_needs_fewer_solves_than_the_front_has_points(p, monkeypatch):
    problem, solves, minimise = load_problem("dc-small-3"), [], Solver.minimise
    monkeypatch.setattr(Solver, "minimise", lambda *a: solves.append(a) or minimise(*a))
    assert_nearest(problem, problem.pareto_front().tolist(), p)
    assert len(solves) < len(problem.pareto_front()) / 2


class Four(Problem):
    def __init__(self):
        super().__init__(n_var=1, n_obj=3, xl=0, xu=3, vtype=int)

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"] = np.array([[0, 0, 10], [4, 4, 4], [10, 10, 0], [5, 5, 5]])[X[:, 0].astype(int)]


@pytest.mark.parametrize(
    ("p", "x", "distance"), [(1, 0, 1 / 3), (2, 1, 0.4), (5000, 1, 0.4), (math.inf, 1, 0.4 / 3)]
)
def test_other_problems_are_enumerated(p, x, distance):
    found = lp_metric(Four(), p)
    assert (found.X.tolist(), found.distance) == ([x], pytest.approx(distance))


def test_before_the_ends_are_known_there_is_no_answer(crowded):
    found = lp_metric(crowded[0], time_limit=1e-9)
    assert (found.X, found.F, found.distance) == (None, None, math.inf)
    assert (found.status, found.complete) == ("time limit", False)


def test_ctrl_c_gives_a_true_point_that_is_not_called_the_nearest(crowded, monkeypatch):
    (problem, front), solves, minimise = crowded, iter(range(99)), Solver.minimise

    def pressing(*arguments):
        if next(solves) == 6:
            signal.raise_signal(signal.SIGINT)
        return minimise(*arguments)

    monkeypatch.setattr(Solver, "minimise", pressing)
    found = lp_metric(problem)
    assert found.status == "interrupted"
    assert found.F.tolist() in front


@pytest.mark.parametrize(
    "options",
    [
        {"p": 0.5},
        {"p": math.nan},
        {"p": "inf"},
        {"weights": (1, 1)},
        {"weights": (1, 0, 1)},
        {"weights": "equal"},
        {"reference": (0, 0, math.nan)},
        {"scale": "nadir"},
        {"scale": "ideal"},
    ],
    ids=str,
)
def test_bad_options_are_named(options):
    with pytest.raises(ValueError, match=f"^{next(iter(options))}"):
        lp_metric(Four(), **options)
