import numpy as np
import pytest
from pymoo.optimize import minimize

from moaco_pymoo import get_algorithm
from moaco_pymoo.algorithms.registry import NAMES
from moaco_pymoo.problems import load_problem
from tests.public_data import willems


def relaxed_lead_time(problem, x):
    """The longest path by passing over all links until nothing changes."""
    plan, links = problem.plan(x).set_index("stage"), problem.tables["links"]
    source, target = (plan.index.get_indexer(links[end]) for end in ("from", "to"))
    time = plan.time.to_numpy()
    finish, before = time.copy(), None
    while not np.array_equal(finish, before):
        before = finish.copy()
        np.maximum.at(finish, target, before[source] + time[target])
    return finish.max()


@pytest.mark.parametrize("number", [1, 10, 22, 33, 38])
def test_willems_networks_load_and_solve(shared_data, number):
    problem = willems(shared_data / "willems" / f"willems_{number:02}.csv")
    result = minimize(problem, get_algorithm("front-aco", problem), ("n_eval", 300), seed=1)
    published = problem.evaluate(np.zeros(problem.n_var))
    fastest = result.F[:, 1].argmin()
    assert result.F[fastest, 1] == pytest.approx(relaxed_lead_time(problem, result.X[fastest]))
    # The generated options are all dearer and faster than the published ones.
    assert result.F[:, 0].min() >= published[0]
    assert result.F[fastest, 1] < published[1]


@pytest.mark.parametrize("name", NAMES)
def test_no_plan_is_below_the_optimum_of_holmbergs_p1(shared_data, name):
    path = shared_data / "holmberg" / "p1"
    problem = load_problem(path)
    result = minimize(problem, get_algorithm(name, problem), ("n_eval", 600), seed=1)
    assert problem.pareto_front().tolist() == [[8848]]
    assert np.atleast_2d(result.F)[:, 0].min() >= 8848

    numbers = np.array(path.read_text().split()[2:], dtype=float)
    capacity, opening_cost, demand = numbers[:20:2], numbers[1:20:2], numbers[20:70]
    cost = numbers[70:570].reshape(10, 50)
    for x, f in zip(np.atleast_2d(result.X).astype(int), np.atleast_2d(result.F), strict=True):
        assert (np.bincount(x, demand, 10) <= capacity).all()
        assert f[0] == cost[x, range(50)].sum() + opening_cost[np.unique(x)].sum()


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(("name", "last"), [("didactic1", 6), ("didactic2", 414)])
def test_a_published_file_that_stops_at_a_digit_is_not_doubted(shared_data, name, last):
    assert load_problem(shared_data / "uflp" / f"{name}.txt").routes.opening_time[-1] == last


def test_enumerating_didactic1_gives_its_published_front(shared_data):
    problem = load_problem(shared_data / "uflp" / "didactic1.txt")
    F = problem.evaluate(np.indices(problem.n_options).reshape(problem.n_var, -1).T)
    F = F[np.lexsort(F.T[::-1])]
    front = F[np.diff(np.minimum.accumulate(F[:, 1]), prepend=np.inf) < 0]
    np.testing.assert_array_equal(front, np.loadtxt(shared_data / "uflp" / "didactic1_YN.txt"))
