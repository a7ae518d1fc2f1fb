"""The five classes, against slow and obvious versions."""

import itertools
import pickle

import numpy as np
import pytest
from pymoo.optimize import minimize

from moaco_pymoo import get_algorithm
from moaco_pymoo.core.spaces.choice import ChoiceSpace
from moaco_pymoo.problems.benchmarks import QAP, TSP, Assignment, FlowShop, Knapsack

KINDS = [TSP, Assignment, QAP, FlowShop, Knapsack]
each_kind = pytest.mark.parametrize("kind", KINDS)


def plans(problem, count, seed=0):
    random = np.random.default_rng(seed)
    if isinstance(problem, Knapsack):
        return random.integers(0, 2, (count, problem.n_var))
    return np.array([random.permutation(problem.n_var) for _ in range(count)])


def objectives(problem, X):
    return problem.evaluate(X, return_values_of=["F"])


def lopsided(kind, n, n_obj):
    """An instance with no symmetry that could hide a swapped index."""
    random = np.random.default_rng(n)
    matrices = random.integers(0, 50, (n_obj, n, n))
    if kind is QAP:
        return QAP(random.integers(0, 50, (n, n)), matrices)
    return kind(matrices) if kind in (TSP, Assignment) else kind.generate(n, n_obj)


def slowly(problem, x):
    n = range(len(x))
    if isinstance(problem, TSP):
        return [sum(d[x[i - 1], x[i]] for i in n) for d in problem.distances]
    if isinstance(problem, Assignment):
        return [sum(c[i, x[i]] for i in n) for c in problem.costs]
    if isinstance(problem, QAP):
        d = problem.distances
        return [sum(f[i, j] * d[x[i], x[j]] for i in n for j in n) for f in problem.flows]
    if isinstance(problem, Knapsack):
        return [-sum(p[i] for i in n if x[i]) for p in problem.profits]
    done, machines = {}, range(problem.times.shape[1])
    for i, m in itertools.product(n, machines):
        done[i, m] = max(done.get((i - 1, m), 0), done.get((i, m - 1), 0)) + problem.times[x[i], m]
    ends = [done[i, machines[-1]] for i in n]
    late = [max(ends[i] - problem.due_dates[x[i]], 0) for i in n]
    return [max(ends), sum(late), sum(ends), max(late), sum(t > 0 for t in late)][: problem.n_obj]


@each_kind
@pytest.mark.parametrize(("n", "n_obj"), [(1, 1), (2, 2), (7, 1), (9, 5)])
def test_evaluation_follows_the_definition(kind, n, n_obj):
    problem = lopsided(kind, n, n_obj)
    X = plans(problem, 10)
    assert objectives(problem, X).tolist() == [slowly(problem, x) for x in X]
    assert len(problem.objectives) == n_obj
    assert len(problem.plan(X[0])) == n


@pytest.mark.parametrize("kind", [TSP, Assignment, QAP])
def test_a_plans_rows_add_up_to_its_objectives(kind):
    problem = lopsided(kind, 6, 2)
    x = plans(problem, 1)[0]
    assert problem.plan(x)[list(problem.objectives)].sum().tolist() == slowly(problem, x)
    with pytest.raises(ValueError, match="expected one plan"):
        problem.plan(plans(problem, 2))


def test_plans_count_from_one():
    tour = TSP.generate(4).plan([2, 0, 3, 1])
    assert tour[["from", "to"]].to_numpy().tolist() == [[1, 4], [4, 2], [2, 3], [3, 1]]
    schedule = FlowShop([[1, 5], [2, 1]], [9, 2]).plan([1, 0])
    assert schedule.to_numpy().tolist() == [[1, 2, 0, 3, 2, 1], [2, 1, 2, 8, 9, 0]]
    knapsack = Knapsack([4, 5], [2, 3], 4)
    assert knapsack.plan([0, 1]).to_numpy().tolist() == [[1, "no", 4, 2], [2, "yes", 5, 3]]
    assert knapsack.summaries([0, 1])["loads"].to_numpy().tolist() == [[1, 3, 4]]


def hinted(problem, X):
    if isinstance(problem, Knapsack):
        return problem.hints.shares[2 * np.arange(problem.n_var) + X].sum(axis=1)
    if isinstance(problem, TSP):
        return problem.hints.edges[:, X, np.roll(X, -1, axis=1)].sum(axis=2).T
    return problem.hints.positions[:, np.arange(problem.n_var), X].sum(axis=2).T


@pytest.mark.parametrize("kind", [TSP, Assignment, Knapsack])
def test_hints_are_exact_where_the_objectives_are_sums(kind):
    problem = lopsided(kind, 8, 3)
    X = plans(problem, 10)
    assert hinted(problem, X).tolist() == objectives(problem, X).tolist()


def test_a_qaps_hints_are_right_on_average():
    problem, X = lopsided(QAP, 5, 2), np.array(list(itertools.permutations(range(5))))
    np.testing.assert_allclose(hinted(problem, X).mean(0), objectives(problem, X).mean(0))


@pytest.mark.parametrize("problem", [QAP.generate(20), FlowShop.generate(20, 5)], ids=type)
def test_estimates_rise_with_the_objectives(problem):
    X = plans(problem, 500)
    for estimate, value in zip(hinted(problem, X).T, objectives(problem, X).T, strict=True):
        assert np.corrcoef(estimate, value)[0, 1] > 0.25


@each_kind
def test_the_fingerprint_follows_the_content(kind):
    problem = kind.generate(6, seed=3)
    others = [kind.generate(6, seed=4), kind.generate(7, seed=3), kind.generate(6, 3, seed=3)]
    assert problem.fingerprint not in [other.fingerprint for other in others]
    assert pickle.loads(pickle.dumps(kind.generate(6, seed=3))).fingerprint == problem.fingerprint


def test_a_problem_keeps_its_own_copy_and_ignores_a_tours_diagonal():
    given = np.array([[np.inf, 1], [2, 9999]])
    problem = TSP(given)
    given[0, 1] = 5
    assert problem.distances.tolist() == [[[0, 1], [2, 0]]]
    assert given[1, 1] == 9999


@pytest.mark.parametrize("kind", ["euclidean", "random", "asymmetric"])
def test_the_kinds_of_generated_tours(kind):
    problem = TSP.generate(6, kind=kind)
    assert problem.hints.symmetric is (kind != "asymmetric")
    assert (problem.coordinates is not None) is (kind == "euclidean")


def test_a_flow_shops_objectives_are_chosen_by_name():
    problem = FlowShop([[1, 5], [2, 1]], [9, 2], "tardy_jobs, makespan")
    assert problem.evaluate(np.array([1, 0])).tolist() == [1, 8]


def test_a_job_that_finishes_on_its_due_date_is_not_tardy():
    problem = FlowShop([[1, 5], [2, 1]], [8, 3], "tardy_jobs")  # they finish at 8 and 3
    assert problem.evaluate(np.array([1, 0])).tolist() == [0]


def test_a_constraint_is_the_load_less_the_capacity():
    problem = Knapsack([1, 1, 1], [[0.1, 0.2, 0.4], [5, 6, 7]], [0.3, 12])
    G = problem.evaluate(np.array([[1, 1, 0], [0, 1, 1]]))[1]
    assert G[0].tolist() == [0, -1]
    np.testing.assert_allclose(G[1], [0.3, 1])


def test_the_repair_drops_the_least_rewarding_items_and_fills_with_the_most():
    # By profit for weight the order is 3, 0, 2, 1, 4. The last item is a loss.
    problem = Knapsack([[9, 2, 8, 1, -1]], [3, 2, 4, 0, 0], 7)
    X = np.array([[1, 1, 1, 1, 0], [0, 1, 1, 0, 0], [0, 0, 0, 0, 0], [0, 1, 0, 0, 0]])
    repaired = [[1, 0, 1, 1, 0], [0, 1, 1, 1, 0], [1, 0, 1, 1, 0], [1, 1, 0, 1, 0]]
    assert problem.repair._do(problem, X).tolist() == repaired
    assert X[0, :4].all()
    assert not problem.repair_by_default


def test_a_repaired_plan_fits_and_has_room_for_no_further_item():
    problem = Knapsack.generate(30, 3, n_constraints=3, room=0.2)
    repaired = problem.repair._do(problem, plans(problem, 50))
    room = problem.capacities - repaired @ problem.weights.T
    assert (room >= 0).all()
    would_fit = (room[:, None] >= problem.weights.T).all(axis=2)
    assert not (would_fit & (repaired == 0)).any()


@pytest.mark.parametrize("seed", [None, 1])
def test_the_repair_weighs_the_objectives_anew_for_each_plan_and_repeats_with_its_seed(seed):
    problem = Knapsack([[10, 0, 6], [0, 10, 6]], [1, 1, 1], 1)

    def packed():
        random = seed and np.random.default_rng(seed)
        return problem.repair._do(problem, np.zeros((3000, 3), int), random_state=random)

    # The third item is the best where the first weight is between 0.4 and 0.6.
    np.testing.assert_allclose(packed().mean(axis=0), [0.4, 0.4, 0.2], atol=0.03)
    np.testing.assert_array_equal(packed(), packed())


def test_the_heuristics_of_a_knapsack_pack_greedily_and_not_everything():
    # By profit for weight, the orders are 0, 2, 1, 3 and 3, 1, 2, 0.
    problem = Knapsack([[9, 2, 8, 1], [1, 6, 4, 20]], [3, 2, 4, 5], 7)
    assert ChoiceSpace(problem).greedy_plans().tolist() == [[1, 0, 1, 0], [0, 1, 0, 1]]
    problem = Knapsack.generate(40, 3, n_constraints=2, room=0.2)
    assert (problem.evaluate(ChoiceSpace(problem).greedy_plans())[1] <= 0).all()


@each_kind
@pytest.mark.parametrize("n_obj", [1, 3])
def test_an_algorithm_runs_on_it(kind, n_obj):
    problem = kind.generate(8, n_obj)
    result = minimize(problem, get_algorithm("g-aco", problem), ("n_eval", 300), seed=1)
    X = np.atleast_2d(result.X)
    assert np.atleast_2d(result.F).tolist() == [slowly(problem, x) for x in X]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: TSP(np.ones((2, 3, 4))), r"shape \(objectives, n, n\), not \(2, 3, 4\)"),
        (lambda: TSP(5), "must have the shape"),
        (lambda: TSP("berlin52.tsp"), r"\.read takes files"),
        (lambda: TSP([[0, np.nan], [1, 0]]), r"finite, but has nan at \(0, 0, 1\)"),
        (lambda: TSP(np.ones((3, 3)), np.ones((2, 2))), r"coordinates .* \(3, 2\)"),
        (lambda: TSP(np.broadcast_to(1, (9, 5000, 5000))), "more than the limit"),
        (lambda: TSP.read(), "the number of files must be"),
        (lambda: TSP.generate(5, kind="euclidian"), "euclidean"),
        (lambda: TSP.generate(10**6), "more than the limit of 5,000"),
        (lambda: Assignment([[1, 2], [3]]), "costs must be numbers"),
        (lambda: Assignment.generate(3, 0), "n_obj must be a whole number"),
        (lambda: QAP(np.ones((3, 3)), np.ones((2, 4, 4))), "3 locations, but flows has 4"),
        (lambda: FlowShop(np.ones((2, 3)), [1, 2, 3]), "a row for each of the 3 due dates"),
        (lambda: FlowShop([[1]], [1], ["makespam"]), "makespan"),
        (lambda: FlowShop([[1]], [1], []), "one or more"),
        (lambda: Knapsack([[1, 2]], [1, -2], 3), "weights must be 0 or more"),
        (lambda: Knapsack([[1, 2]], [1, 2], [3, 4]), r"shape \(2, 2\).* not \(1, 2\)"),
        (lambda: Assignment.generate(3).evaluate(np.array([0, 0, 1])), "each of the numbers"),
    ],
)
def test_bad_arguments_are_named(build, message):
    with pytest.raises(ValueError, match=message):
        build()
