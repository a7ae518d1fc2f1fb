"""Whole runs: each part of the search pays where it should, and the keywords do what they say."""

from itertools import product

import moocore
import numpy as np
import pytest
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from pymoo.termination import get_termination
from scipy.optimize import linear_sum_assignment

from moaco_pymoo import ChoiceProblem, FrontACO, PermutationProblem
from moaco_pymoo.algorithms.front_aco import choices
from moaco_pymoo.algorithms.front_aco.ants import PARTY, Front, Parties
from moaco_pymoo.algorithms.front_aco.starts import choose_starts
from moaco_pymoo.algorithms.screening import slopes
from moaco_pymoo.core.draws import new_stream
from moaco_pymoo.core.front.crowding import measure_front
from moaco_pymoo.problems import load_problem
from tests.public_data import Knapsack


def hv_ratio(F, exact):
    ideal, span = exact.min(axis=0), np.ptp(exact, axis=0)
    found, best = (moocore.hypervolume((P - ideal) / span, ref=1.1) for P in (F, exact))
    return found / best


def run(problem, evaluations, seed=1, **settings):
    algorithm = FrontACO(surrogate=False, **settings)
    return minimize(problem, algorithm, ("n_eval", evaluations), seed=seed).algorithm


def gap(problem, exact, evaluations, seeds=3, **settings):
    fronts = (run(problem, evaluations, seed, **settings).front.F for seed in range(seeds))
    return 1 - np.mean([hv_ratio(F, exact) for F in fronts])


class BlackBox(Problem):
    def __init__(self, function, n_var, most, **keywords):
        super().__init__(n_var=n_var, n_obj=2, xl=0, xu=most, vtype=int, **keywords)
        self.function = function

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"] = self.function(X)
        if self.n_eq_constr:
            out["H"] = X.sum(axis=1) - 8


class Assignment(PermutationProblem):
    costs = np.random.default_rng(0).integers(1, 100, (2, 20, 20))

    def __init__(self, **hints):
        super().__init__(20, closed=False, **hints)

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"] = self.costs[:, range(20), X].sum(axis=2).T

    def supported_front(self):
        sums = (w * self.costs[0] + (1 - w) * self.costs[1] for w in np.linspace(0.001, 0.999, 99))
        return self.evaluate(np.array([linear_sum_assignment(cost)[1] for cost in sums]))


@pytest.fixture(scope="module")
def knapsack():
    """A synthetic knapsack, and its front by dynamic programming."""
    random = np.random.RandomState(1)
    profits, weights = random.randint(1, 100, (50, 2)), random.randint(1, 20, 50)
    states = np.zeros((1, 3))
    for item in np.column_stack([-profits, weights]):
        states = np.vstack([states, states + item])
        states = moocore.filter_dominated(states[states[:, 2] <= 250])
    return Knapsack(profits, weights, 250), moocore.filter_dominated(states[:, :2])


@pytest.mark.parametrize("switch", ["use_pheromone", "estimate"])
def test_fitted_trails_pay_on_a_knapsack(knapsack, switch):
    unfitted = gap(*knapsack, 1500, hints=False, **{switch: False})
    assert gap(*knapsack, 1500, hints=False) < min(0.01, unfitted / 5)


def test_fitted_trails_pay_on_a_permutation_and_tell_which_moves_suit_it():
    problem, exact = Assignment(), Assignment().supported_front()
    assert gap(problem, exact, 2500) < min(0.02, gap(problem, exact, 2500, use_pheromone=False) / 5)
    chances = run(problem, 2500).move_chances()
    assert sum(chances.values()) == pytest.approx(1)
    assert chances["reverse"] + chances["slide"] + chances["insert"] < 0.2


def test_assign_reaches_the_optimum_for_any_weights():
    problem = Assignment(positions=Assignment.costs)
    found, best = run(problem, 400, n_ants=10, moves="assign").front.F, problem.supported_front()
    assert sum((found == point).all(axis=1).any() for point in best) > 0.9 * len(best)


def test_misleading_hints_are_corrected():
    problem, exact = Assignment(positions=-Assignment.costs), Assignment().supported_front()
    assert gap(problem, exact, 4000) < min(0.1, gap(problem, exact, 4000, use_pheromone=False) / 2)


def test_hints_pay_on_an_order_and_are_left_as_they_are():
    problem = load_problem("order-21")
    exact = problem.pareto_front()
    assert gap(problem, exact, 1000) < min(0.02, gap(problem, exact, 1000, hints=False) / 3)
    assert (run(problem, 2000)._search.trails.means == problem.hints.shares).all()


def test_it_nears_the_exact_front_of_an_order_and_repeats_no_plan():
    problem, seen = load_problem("order-21"), []
    problem.callback = lambda X, out: seen.extend(map(bytes, X))
    colony = run(problem, 10_000)
    assert hv_ratio(colony.front.F, problem.pareto_front()) > 0.995
    assert len(set(seen)) == len(seen) == colony.evaluator.n_eval


def test_trails_learn_the_shares_and_not_the_opening_costs_that_the_hints_give():
    random = np.random.default_rng(0)
    costs, opening = random.random((8, 4, 2)), 5 * random.random((4, 2))

    class Depots(ChoiceProblem):
        def _evaluate(self, X, out, *args, **kwargs):
            is_open = (X[:, :, None] == range(4)).any(axis=1)
            out["F"] = costs[range(8), X].sum(axis=1) + is_open @ opening

    problem = Depots([4] * 8, facilities=[range(4)] * 8, opening_costs=opening)
    means = run(problem, 1500)._search.trails.means.reshape(8, 4, 2)
    assert means - means[:, :1] == pytest.approx(costs - costs[:, :1], abs=0.02)


COSTS = np.random.RandomState(0).randint(1, 100, (40, 2)) * [1.0, -1.0]


@pytest.mark.parametrize("big", [1e6, 1e12])
def test_a_finite_penalty_does_not_spoil_the_trails(big):
    problem = BlackBox(lambda X: np.where(X[:, :1] == 3, big, X @ COSTS), 40, 3)
    means = run(problem, 3000)._search.trails.means.reshape(40, 4, 2)
    assert np.median(abs(means[:, 1] - means[:, 0] - COSTS)) < 1


def test_most_plans_keep_a_fixed_sum():
    problem, sums = BlackBox(lambda X: X @ COSTS, 40, 1, n_eq_constr=1), []
    problem.callback = lambda X, out: sums.extend(X.sum(axis=1))
    run(problem, 2000)
    assert np.mean(np.equal(sums, 8)) > 0.5


def test_the_tabu_search_leaves_the_local_optima_of_a_rugged_landscape():
    random, n = np.random.RandomState(0), 50
    tables, links = random.rand(2 * n, 32), np.zeros((n, 2 * n), dtype=int)
    for column in range(2 * n):
        links[random.permutation(n)[:5], column] = 2 ** np.arange(5)
    problem = BlackBox(lambda X: tables[range(2 * n), X @ links].reshape(-1, 2, n).sum(2), n, 1)
    fronts = [
        [run(problem, 12000, seed, scouts=on).front.F for seed in range(4)] for on in (True, False)
    ]
    best = moocore.filter_dominated(np.vstack(fronts[0] + fronts[1]))
    walked, alone = (1 - np.mean([hv_ratio(F, best) for F in some]) for some in fronts)
    assert walked < 0.8 * alone


def traps(X):
    """Four bits trade off. In each later group every 1 costs, unless all of its bits are set."""
    groups = np.split(X[:, 4:], np.cumsum([2, 2, 2, 2, 7, 7, 7, 7, 7]), axis=1)
    cost = sum(np.where(group.all(axis=1), -2, group.sum(axis=1)) for group in groups)
    position = X[:, :4].sum(axis=1)
    return np.column_stack([cost + 3 * position, cost - 3 * position])


def test_paths_solve_traps_that_the_tabu_search_cannot(monkeypatch):
    def n_unsolved():
        runs = (run(BlackBox(traps, 54, 1), 10_000, seed, n_ants=25) for seed in range(4))
        return sum(10 + colony.front.F.sum(axis=1).min() / 4 for colony in runs)

    with_paths = n_unsolved()
    monkeypatch.setattr(choices.SpaceMoves, "has_paths", False)
    assert with_paths < 0.7 * n_unsolved()


def test_regroup_finds_the_few_sites_to_open_without_hints():
    random = np.random.default_rng(0)
    costs, opening = random.integers(1, 100, (30, 10, 2)), random.integers(200, 600, (10, 2))

    def totals(X):
        is_open = (X[:, :, None] == np.arange(10)).any(axis=1)
        return costs[np.arange(30), X].sum(axis=1) + is_open @ opening

    # For each set of sites and each of some weights, every customer takes its best open site.
    sets = np.array(list(product([0, np.inf], repeat=10))[:-1])
    weighted = (costs @ [w, 1 - w] for w in np.linspace(0, 1, 9))
    plans = np.vstack([(one + sets[:, None]).argmin(axis=2) for one in weighted])
    best, problem = moocore.filter_dominated(totals(plans)), BlackBox(totals, 30, 9)
    others = ["borrow", "step", "exchange", "descend", "sweep"]
    assert gap(problem, best, 4000) < 0.5 * gap(problem, best, 4000, moves=others)


@pytest.mark.parametrize("agreement", [0.0, 0.7])
def test_more_ants_in_the_middle_of_a_run_get_no_more_walkers_or_paths_than_exist(agreement):
    colony = run(BlackBox(traps, 54, 1), 3_000, n_ants=20)
    search, colony.n_ants = colony._search, 100
    search.bandit.recent["joining"], search.bandit.recent["agreement"] = 0, agreement
    search.bandit.best_trust = 0.7
    n_walkers, n_paths = search._count_walkers_and_paths(100)
    assert 0 < 5 * n_walkers + n_paths <= 20


def test_plans_of_an_earlier_and_larger_generation_join_the_front_but_teach_nothing():
    colony = FrontACO(n_ants=50).setup(BlackBox(two_ends, 20, 3), seed=1)
    colony.next()
    earlier, colony.n_ants = colony.ask(), 5
    colony._construct()
    colony.evaluator.eval(colony.problem, earlier)
    colony.tell(infills=earlier)
    assert not colony._search.trails.means.any()
    assert (colony.front.F.min(axis=0) <= earlier.get("F").min(axis=0)).all()


def test_regroup_rests_once_the_trails_are_exact():
    problem = BlackBox(lambda X: X @ COSTS, 40, 3)
    early, late = (run(problem, budget).move_chances()["regroup"] for budget in (40, 5000))
    assert late < 1e-6 < 0.01 < early


def test_exact_trails_are_no_longer_fitted_and_generations_grow():
    colony = FrontACO().setup(BlackBox(lambda X: X @ COSTS, 40, 3), termination=("n_eval", 10_000))
    while colony.evaluator.n_eval < 5_000:
        colony.next()
    means = colony._search.trails.means.copy()
    assert means[1::4] - means[::4] == pytest.approx(COSTS, abs=1)
    colony.next()
    assert (colony._search.trails.means == means).all()
    assert len(colony.ask()) == 200


@pytest.mark.parametrize("n_obj", [1, 2, 3])
def test_a_front_is_measured_as_numpy_does_and_keeps_its_ranges_above_zero(n_obj):
    F = moocore.filter_dominated(np.random.default_rng(0).random((99, 3))[:, : max(n_obj, 2)])
    F = F[F[:, 0].argsort()] if n_obj > 1 else F[:1, :1].copy()
    ideal, ranges = np.zeros(n_obj), np.full(n_obj, 7.0)
    measure_front(F, ideal, ranges)
    assert (ideal == F.min(axis=0)).all()
    assert (ranges == (np.ptp(F, axis=0) if n_obj > 1 else 7)).all()


def two_ends(X):
    """The first ten variables trade one objective for the other. The rest are best at 2."""
    rest = (X[:, 10:] != 2).sum(axis=1)
    return np.column_stack([rest + X[:, :10].sum(axis=1), rest - X[:, :10].sum(axis=1)])


def test_each_direction_has_trails_that_favour_its_own_plans():
    colony = run(BlackBox(two_ends, 20, 3), 2000, n_sections=3)
    trails = colony.trails().reshape(3, 20, 4)
    assert colony.trail_offsets.tolist() == list(range(0, 81, 4))
    assert trails.sum(axis=2) == pytest.approx(1)
    assert trails[:, 10:, 2].min() > 0.9
    assert min(trails[0, :10, 3].min(), trails[2, :10, 0].min()) > 0.9


def test_trails_stay_even_without_pheromone():
    assert run(BlackBox(two_ends, 20, 3), 500, use_pheromone=False).trails() == pytest.approx(0.25)


def test_a_move_that_cannot_pay_grows_rare_only_if_moves_adapt():
    # The front is one plan, so there is nothing to borrow.
    problem = BlackBox(lambda X: np.outer(X.sum(axis=1), [1, 2]), 400, 1)
    settings = {"moves": ["borrow", "descend"], "scouts": False}
    learnt, fixed = (
        run(problem, 1000, adaptive=on, **settings).move_chances()["borrow"] for on in (True, False)
    )
    assert learnt < 0.3 < fixed == pytest.approx(0.5)


@pytest.mark.parametrize(("n_obj", "focus"), [(2, 0.0), (2, 1.0), (3, 0.0), (3, 1.0)])
def test_a_party_starts_from_a_plan_that_is_good_for_its_weights(n_obj, focus):
    corners = np.array([p for p in product(range(11), repeat=n_obj) if sum(p) == 10]) + 1e-9
    F = 1 - corners / np.linalg.norm(corners, axis=1, keepdims=True)
    F, rows = F[F[:, 0].argsort()], np.arange(len(F))
    front = Front(F, rows, rows[:, None].copy(), np.zeros(n_obj), np.ones(n_obj))
    parties = Parties(np.zeros(200, PARTY), np.zeros((200, 1), int), *np.zeros((2, 200, n_obj)))
    stream = new_stream(np.random.default_rng(0))
    choose_starts(front, np.eye(n_obj) + 0.1, focus, np.array([0.25, 0.75]), parties, stream)
    assert (parties.values == F[parties.starts[:, 0]]).all()
    assert np.mean((parties.values * parties.weights).sum(1) - 1e-9 > F @ parties.weights.T) < 0.15
    assert (len(np.unique(parties.weights, axis=0)) == n_obj) == bool(focus)
    assert parties.about["arm"].mean() == pytest.approx(0.75, abs=0.1)


@pytest.mark.parametrize(
    ("budget", "settings", "size"),
    [
        (5_000, {}, 100),
        (5_000, {"hints": False}, 25),
        (10_000, {}, 200),
        (5_000, {"n_ants": 30}, 30),
    ],
)
def test_a_generation_is_small_while_trails_must_be_fitted(budget, settings, size):
    colony = FrontACO(**settings).setup(load_problem("order-29"), termination=("n_eval", budget))
    assert len(colony.ask()) == size


RISES = np.random.default_rng(0).random((60, 2)) * [1, -1]


def opposed_sums(X):
    return X @ RISES


def test_slopes_bring_integers_nearer_their_front(monkeypatch):
    # The supported front raises the variables one by one, in the order of their ratios.
    steps = np.repeat(RISES[np.argsort(RISES[:, 0] / -RISES[:, 1])], 20, axis=0)
    problem, exact = BlackBox(opposed_sums, 60, 20), np.cumsum([[0, 0], *steps], axis=0)
    with_slopes = gap(problem, exact, 1500)
    monkeypatch.setattr(slopes, "FEW_OPTIONS", 21)
    assert with_slopes < 0.6 * gap(problem, exact, 1500)


@pytest.mark.parametrize(("n_equalities", "may_skip"), [(0, True), (1, False)])
def test_a_fast_growing_front_gets_no_strict_tries_unless_it_has_constraints(
    n_equalities, may_skip
):
    colony = run(BlackBox(opposed_sums, 60, 9, n_eq_constr=n_equalities), 3000)
    colony.termination = get_termination("n_eval", 10_000)
    bandit = colony._search.bandit
    assert bandit.best_trust > 0.97
    for joining, is_strict in ((0.9, not may_skip), (0.0, True)):
        bandit.recent["joining"], bandit.recent["agreement"] = joining, 0.0
        assert len(colony._construct()) == (20 if is_strict else 200)
        colony.next()
        assert bandit.table["n_strict_tries"].any() == is_strict


def test_former_moves_are_accepted_with_a_warning():
    with pytest.warns(UserWarning, match="is now part of") as caught:
        algorithm = FrontACO(moves=["retune", "replace", "shift", "poach", "echo", "follow"])
    assert len(caught) == 5
    assert algorithm.moves == ("sweep", "replace", "descend", "borrow")
    with pytest.warns(UserWarning, match="moves changes nothing"):
        assert run(load_problem("qap-9"), 100, moves="step").move_chances()["echo"] == 0


def test_only_the_chosen_moves_that_the_problem_allows_are_made(knapsack):
    chances = run(knapsack[0], 500, moves=["step", "borrow", "close"]).move_chances()
    assert {move for move, chance in chances.items() if chance} == {"step", "borrow"}


def test_moves_that_cannot_be_made_are_refused(knapsack):
    with pytest.raises(ValueError, match=r"unknown move 'borow'.*borrow"):
        FrontACO(moves=["borow"])
    with pytest.raises(ValueError, match="one that this problem allows"):
        FrontACO(moves="close").setup(knapsack[0])
