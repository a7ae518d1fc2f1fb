"""Each of MOACO's components against a slow, obvious version."""

import itertools

import numpy as np
import pytest
from pymoo.operators.sampling.rnd import PermutationRandomSampling
from pymoo.optimize import minimize

from moaco_pymoo import MOACO, get_algorithm
from moaco_pymoo.algorithms.composed.settings import CLASSICS, CONFIGURED, IDLE_WITH, LEVELS
from moaco_pymoo.algorithms.composed.weights import rows_of_ants, weight_vectors, weights_by_colony
from moaco_pymoo.colony import Batch
from moaco_pymoo.problems.benchmarks import TSP
from moaco_pymoo.study import Study, run_study
from tests.algorithms.published import slow
from tests.conformance.cases import Logged, assert_sound

THREE = [[(a, b, (a * 7 + b * 3) % 5 + 1) for a, b in block] for block in slow.OPTIONS]
INVERSE = np.concatenate([np.min(block, axis=0) / block for block in slow.OPTIONS]).T
AGGREGATIONS = ["sum", "product", "random"]


def test_the_weights_of_a_colony():
    assert weight_vectors("ants", 5, 2)[:, 0].tolist() == [0, 0.25, 0.5, 0.75, 1]
    assert weight_vectors(1, 5, 2).tolist() == [[0.5, 0.5]]
    assert weight_vectors("corners", 5, 2).tolist() == [[0, 1], [1, 0]]
    expected = np.array([[0, 3, 0], [0, 0, 3], [1, 1, 1], [3, 0, 0]]) / 3
    assert weight_vectors("corners-and-middle", 5, 3) == pytest.approx(expected)


@pytest.mark.parametrize("n_obj", [2, 3])
@pytest.mark.parametrize(
    ("ranges", "ends"),
    [
        ("same", [(0, 1)] * 3),
        ("disjoint", [(0, 1 / 3), (1 / 3, 2 / 3), (2 / 3, 1)]),
        ("overlapping", [(0, 0.5), (0.25, 0.75), (0.5, 1)]),
    ],
)
def test_the_colonies_ranges(ranges, ends, n_obj):
    points = weight_vectors(6, 6, n_obj)
    found = weights_by_colony(points, 3, ranges)
    assert found.sum(axis=1) == pytest.approx(1)
    assert found[:, 0] == pytest.approx([a + (b - a) * p[0] for a, b in ends for p in points])
    for row, point in zip(found, itertools.cycle(points)):
        assert row[1] * point[-1] == pytest.approx(row[-1] * point[1])


def test_one_weight_a_generation_sweeps_to_and_fro():
    turns = [rows_of_ants(4, 2, 3, True, turn).tolist() for turn in range(6)]
    assert turns == [[w, 3 + w, w, 3 + w] for w in (0, 1, 2, 1, 0, 1)]
    assert rows_of_ants(2, 1, 1, True, 7).tolist() == [0, 0]


def test_weights_that_outnumber_the_ants_take_turns():
    turns = [rows_of_ants(4, 2, 3, False, turn).tolist() for turn in range(3)]
    assert turns == [[0, 3, 1, 4], [2, 5, 0, 3], [1, 4, 2, 5]]


def test_a_smaller_colony_goes_on_where_it_stopped_itself():
    turns = [rows_of_ants(5, 2, 3, False, turn).tolist() for turn in range(3)]
    assert turns == [[0, 3, 1, 4, 2], [0, 5, 1, 3, 2], [0, 4, 1, 5, 2]]


@pytest.mark.parametrize("sweep", [False, True])
def test_every_colony_takes_all_its_weights(sweep):
    for n_ants, n_colonies, n_weights in itertools.product(range(5, 13), range(1, 6), range(1, 8)):
        turns = [rows_of_ants(n_ants, n_colonies, n_weights, sweep, t) for t in range(n_weights)]
        assert np.unique(turns).tolist() == list(range(n_colonies * n_weights))


def slow_blend(matrices, weights, how, drawn):
    if len(matrices) == 1 or how == "random":
        return matrices[drawn % len(matrices)]
    pairs = list(zip(matrices, weights, strict=True))
    if how == "sum":
        return sum(w * matrix for matrix, w in pairs)
    return np.prod([matrix**w for matrix, w in pairs], axis=0)


@pytest.mark.parametrize("trails", [*AGGREGATIONS, "one"])
@pytest.mark.parametrize("heuristics", [*AGGREGATIONS, "one"])
@pytest.mark.parametrize(("form", "q0"), [("inverse", 0), ("linear", 0.4)])
def test_ants_choose_by_the_blended_matrices(trails, heuristics, form, q0):
    settings = {"heuristic_form": form, "q0": q0, "alpha": 2, "beta": 1.5, "weights": 3}
    for part, how in (("trail", trails), ("heuristic", heuristics)):
        settings[f"{part}_matrices" if how == "one" else f"{part}_aggregation"] = how
    colony = slow.started(MOACO, n_ants=12_000, n_colonies=2, colony_weights="disjoint", **settings)
    tau = colony.pheromone.tau
    tau[:] = np.random.default_rng(0).random(tau.shape) ** 2 + 0.02
    eta = INVERSE if form == "inverse" else slow.thesis_heuristics()
    eta = eta.mean(axis=0, keepdims=True) if heuristics == "one" else eta
    X = colony._construct()
    for place, home in itertools.product(range(3), range(2)):
        first, own, expected = home / 2 + place / 4, np.split(tau, 2)[home], 0
        weights = first, 1 - first
        for drawn, chance in enumerate(weights):
            pull = slow_blend(own, weights, trails, drawn) ** 2
            appeal = slow_blend(eta, weights, heuristics, drawn) ** 1.5
            expected += chance * slow.chances(pull * appeal, q0)
        slow.assert_drawn_from(X[2 * place + home :: 6], expected)


def test_each_ant_of_a_colony_system_sees_the_last_ones_local_update():
    settings = {"rule": "acs", "local_evaporation": 0.3, "floor": 0.2, "q0": 1, "beta": 0}
    colony = slow.started(MOACO, n_ants=9, weights=1, trail_aggregation="sum", **settings)
    assert colony.trails() == pytest.approx(0.05)
    tau = np.random.default_rng(0).uniform(0.1, 1, (2, 12))
    colony.pheromone.tau[:] = tau
    for x in colony._construct():
        assert x.tolist() == [part.argmax() for part in np.split(tau.sum(0), slow.OFFSETS[1:-1])]
        tau[:, slow.columns(x)] = 0.7 * tau[:, slow.columns(x)] + 0.3 * 0.05
    assert colony.trails() == pytest.approx(tau)


def test_on_a_tour_the_local_update_lowers_the_edges_walked():
    colony = slow.started(MOACO, TSP.generate(6), n_ants=1, rule="acs", floor=0.6)
    colony.pheromone.reset(1)
    [tour], expected = colony._construct(), colony.trails() * 0 + 1
    for a, b in zip(tour, np.roll(tour, 1), strict=True):
        expected[:, colony.space.trail_rows.option[[a, b], [b, a]]] = 0.9 + 0.1 * 0.1
    assert colony.trails() == pytest.approx(expected)


def slow_candidates(colony, plans, n_weights):
    """Plans are (x, f, violation, row of the weights)."""
    regional = colony.n_colonies > 1 and colony.colony_update == "region"
    if regional or colony.depositors == "non-dominated":
        least = min(plan[2] for plan in plans)
        front = slow.front([(plan, plan[1]) for plan in plans if plan[2] == least])
        plans = sorted((plan for plan, _ in front), key=lambda plan: -plan[1][0])
    if regional:
        size = max(len(plans), colony.n_colonies)
        places = [(k + 0.5) / size + 1e-9 for k in range(size)]
        n_rows = colony.n_colonies * n_weights
        plans = [(*plans[int(p * len(plans) - 1e-6)][:3], int(p * n_rows)) for p in places]
    return plans


def slow_shares(colony, own, m):
    """The (plan, amount) pairs of a colony's own candidates in objective m."""
    if colony.depositors == "non-dominated":
        values = [plan[1][m] for plan in own]
        if colony.trail_matrices == "one" or len(own) < 2:
            return [(plan, 1) for plan in own]
        return [(plan, max((max(values) - plan[1][m]) / np.ptp(values), 0.01)) for plan in own]
    groups = [own]
    if colony.depositors == "best-of-weight":
        rows = np.flatnonzero(colony.lambdas[:, m])
        groups = [[plan for plan in own if plan[3] == row] for row in rows]
    ranked = [sorted(group, key=lambda plan: (plan[2], plan[1][m])) for group in groups]
    return [(plan, 1) for group in ranked for plan in group[: colony.n_depositors or 1]]


def slow_deposits(colony, plans, n_obj):
    n_weights, deposits = len(colony.lambdas) // colony.n_colonies, []
    plans = slow_candidates(colony, plans, n_weights)
    for home in range(colony.n_colonies):
        own = [plan for plan in plans if plan[3] // n_weights == home]
        lists = [slow_shares(colony, own, m) for m in range(n_obj)]
        if colony.trail_matrices == "one":
            lists = [list(itertools.chain(*lists))]
        for pairs in lists:
            deposits.append(np.zeros(12))
            for plan, amount in pairs:
                deposits[-1][slow.columns(plan[0])] += amount / sum(a for _, a in pairs)
    return np.array(deposits) > 0 if colony.deposit_once else np.array(deposits)


@pytest.mark.parametrize("depositors", LEVELS["depositors"])
@pytest.mark.parametrize("best_so_far", [False, True])
@pytest.mark.parametrize("trail_matrices", ["one", "each"])
@pytest.mark.parametrize("colonies", [(1, "region"), (3, "origin"), (3, "region")])
def test_the_update(depositors, best_so_far, trail_matrices, colonies):
    random = np.random.default_rng(1)
    for rule, once, n_obj, most in [
        ("max-min", 0, 2, None),
        ("acs", 0, 3, 2),
        ("max-min", 1, 2, 3),
    ]:
        colony = slow.started(
            MOACO,
            slow.Sums(THREE if n_obj == 3 else slow.OPTIONS),
            **{"n_ants": 18, "weights": 3, "evaporation": 0.4, "floor": 1, "rule": rule},
            **{"depositors": depositors, "best_so_far": best_so_far, "deposit_once": bool(once)},
            **{"n_colonies": colonies[0], "colony_update": colonies[1]},
            trail_matrices=trail_matrices,
            n_depositors=None if depositors == "non-dominated" else most,
        )
        tau, seen = colony.trails(), []
        assert tau == pytest.approx(0.25 if rule == "acs" else 1)
        for turn in range(5):  # in the first, no plan is feasible
            X, F = colony._construct(), random.random((18, n_obj))
            CV = random.integers(turn == 0, 3, 18).astype(float)
            rows = rows_of_ants(18, colonies[0], 3, False, turn)
            seen = seen * best_so_far + list(zip(X, F, CV, rows, strict=True))
            tau = colony.trails() if rule == "acs" else tau
            colony._absorb(Batch(X, F, CV, np.arange(18), {}))
            deposits = slow_deposits(colony, seen, n_obj)
            kept = 1 - 0.4 * deposits if rule == "acs" else 0.6
            tau = np.clip(kept * tau + 0.4 * deposits, 0.25, 1)
            assert colony.trails() == pytest.approx(tau)


def test_the_least_crowded_of_the_front_deposit():
    settings = {"n_depositors": 3, "evaporation": 1, "floor": 1e-9, "trail_matrices": "one"}
    colony = slow.started(MOACO, Logged(1, xu=4), n_ants=5, **settings)
    colony._absorb(slow.batch([[0, 10], [1, 9], [5, 5], [9, 1], [10, 0]]))
    assert colony.trails()[0] == pytest.approx([1 / 3, 0, 1 / 3, 0, 1 / 3], abs=1e-8)


def test_the_local_search_goes_by_each_ants_weights():
    problem = TSP.generate(30)
    settings = {"weights": "corners", "beta": 0, "local_search": True}
    _, F = slow.step(slow.started(MOACO, problem, n_ants=6, **settings))
    assert F.argmin(axis=1).tolist() == [1, 0] * 3


def test_without_alpha_the_trails_have_no_effect():
    def log(**settings):
        problem = Logged()
        minimize(problem, MOACO(20, **settings), ("n_gen", 5), seed=1)
        return problem.log.tolist()

    assert log(alpha=0) == log(alpha=0, evaporation=1) != log(evaporation=1)


@pytest.mark.parametrize("name", IDLE_WITH)
def test_a_conditional_parameter_acts_only_under_its_condition(name):
    def n_outcomes(given):
        problem = slow.Sums(slow.OPTIONS * 4)
        runs = (MOACO(20, **given, **{name: value}) for value in LEVELS[name])
        return len({minimize(problem, run, ("n_gen", 4), seed=1).X.tobytes() for run in runs})

    parent, idle = IDLE_WITH[name]
    assert n_outcomes({parent: idle}) == 1
    assert n_outcomes({parent: next(v for v in LEVELS[parent] if v != idle)}) > 1


@pytest.mark.parametrize("seed", range(40))
def test_any_setting_runs_on_any_space(seed):
    random = np.random.default_rng(seed)
    settings = {name: values[random.integers(len(values))] for name, values in LEVELS.items()}
    n_obj = seed % 4 + 1
    problem = [
        TSP.generate(seed % 7 + 2, n_obj),
        Logged(
            F=lambda X: X[:, :n_obj] - X[:, 1 : n_obj + 1], G=lambda X: 8 - X[:, 4:].sum(axis=1)
        ),
        slow.Sums(THREE),
    ][seed % 3]
    colony = MOACO(**settings | {"n_ants": int(random.integers(1, 30))})
    result = minimize(problem, colony, ("n_eval", 120), seed=1)
    assert_sound(result, problem)
    assert (result.algorithm.trails() > 0).all()


def test_each_classic_runs_in_a_study_on_an_order_and_on_a_tour():
    study = Study(["order-07", TSP.generate(15)], ["moaco", *CLASSICS], seeds=1, evaluations=300)
    results = run_study(study)
    assert len(results.runs) == 20
    assert (results.runs["evaluations"] == 300).all()
    assert (results.runs["hv_ratio"] > 0).all()


def test_a_classic_is_a_row_that_can_be_changed():
    for colony in MOACO.classic("p-aco", weights=4), get_algorithm("p-aco", Logged(), weights=4):
        assert (type(colony), colony.n_depositors, colony.weights) == (MOACO, 2, 4)
    with pytest.raises(ValueError, match="Did you mean 'm-aco-1'"):
        MOACO.classic("maco-1")


@pytest.mark.parametrize(
    ("problem", "options", "family"),
    [
        (Logged(), {}, "orders"),
        (Logged(), {"permutation": True}, "tours"),
        (Logged(), {"sampling": PermutationRandomSampling()}, "tours"),
        (TSP.generate(5), {"hints": False}, "tours"),
    ],
)
def test_the_configured_row_suits_the_space(problem, options, family):
    colony = get_algorithm("moaco-configured", problem, **options)
    assert CONFIGURED[family].items() <= vars(colony).items()
    changed = get_algorithm("moaco-configured", problem, pop_size=33, alpha=0, **options)
    assert (changed.n_ants, changed.alpha) == (33, 0)


@pytest.mark.parametrize(
    ("name", "value"),
    [("rule", "mmas"), ("weights", 0), ("weights", "all"), ("trail_matrices", 2), ("floor", 0)],
)
def test_bad_settings_are_refused(name, value):
    with pytest.raises(ValueError, match=f"{name} must be"):
        MOACO(**{name: value})


@pytest.mark.parametrize("depositors", ["non-dominated", "best-of-objective"])
def test_plans_whose_evaluation_failed_deposit_nothing(depositors):
    colony = slow.started(MOACO, n_ants=3, depositors=depositors, evaporation=0.25)
    with pytest.warns(Warning, match="infeasible"):
        colony.tell(colony.ask().set(F=np.full((3, 2), np.nan)))
    assert (colony.trails() == 1 - 0.25).all()
