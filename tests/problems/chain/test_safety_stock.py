"""Safety stock by the guaranteed-service model, against slow and obvious versions of it."""

import itertools
import math
import re
from functools import cache

import numpy as np
import pandas as pd
import pytest
from pymoo.optimize import minimize

from moaco_pymoo import get_algorithm
from moaco_pymoo.algorithms.registry import NAMES
from moaco_pymoo.core.draws import new_stream
from moaco_pymoo.exact import exact_front
from moaco_pymoo.problems import SupplyChainConfiguration, load_problem
from moaco_pymoo.problems.chain.service import schedule_of
from moaco_pymoo.problems.chain.tree import Tree, optimise_days, service_node, wait_node
from moaco_pymoo.solution import solve
from tests.study.toys import slow_front

BOTH = "safety_stock_cost, service_time"
ALL = f"cost, lead_time, {BOTH}"


def random_tables(seed, n=5, n_options=1, density=0.5):
    """A chain with quantities, fractional times, limits, and customers that feed others too."""
    random = np.random.default_rng(seed)
    names = [f"s{k}" for k in range(n)]
    if density:
        pairs = [pair for pair in itertools.combinations(names, 2) if random.random() < density]
    else:  # a tree, in which links point either way
        pairs = [
            (names[random.integers(k)], names[k])[:: random.choice([1, -1])] for k in range(1, n)
        ]
    links = pd.DataFrame(pairs, columns=["from", "to"])
    links["quantity"] = random.choice([0.5, 1, 3], len(links))
    sells = ~np.isin(names, links["from"]) | (random.random(n) < 0.2)
    stages = pd.DataFrame({"stage": names})
    stages["demand"] = np.where(sells, 50, np.nan)
    stages["demand_std"] = np.where(sells, random.integers(1, 9, n), np.nan)
    stages["max_service_time"] = random.choice([np.nan, np.nan, 1, 3.5], n)
    stages["safety_factor"] = np.where(sells, random.choice([np.nan, 1.2], n), np.nan)
    options = [
        (name, f"o{k}", random.choice([0, 0.4, 1, 2.1]), random.integers(1, 20))
        for name in names
        for k in range(random.integers(1, n_options + 1))
    ]
    options = pd.DataFrame(options, columns=["stage", "option", "time", "cost"])
    return {"stages": stages.iloc[random.permutation(n)], "options": options, "links": links}


def build(tables, objectives=BOTH, **settings):
    settings = {"holding_rate": 0.25, "safety_factor": 2, **settings}
    return SupplyChainConfiguration(**tables, objectives=objectives, **settings)


def slow_model(tables, options):
    """A function from each stage's service time to both objectives, or None if it is infeasible."""
    stages = tables["stages"].set_index("stage").to_dict("index")
    chosen = {
        row.stage: row for row in tables["options"].itertuples() if options[row.stage] == row.option
    }
    links = tables["links"].to_numpy().tolist()

    @cache
    def worth(stage):
        return chosen[stage].cost + sum(q * worth(a) for a, b, q in links if b == stage)

    @cache
    def spread(stage):
        own = np.nan_to_num(stages[stage]["demand_std"])
        own *= np.nan_to_num(stages[stage]["safety_factor"], nan=2)
        return math.hypot(own, *(q * spread(b) for a, b, q in links if a == stage))

    def objectives(service):
        total = 0
        for stage, row in stages.items():
            wait = max((service[a] for a, b, _ in links if b == stage), default=0)
            covered = wait + math.ceil(chosen[stage].time) - service[stage]
            if covered < 0 or service[stage] > row["max_service_time"]:
                return None
            total += 0.25 * worth(stage) * spread(stage) * math.sqrt(covered)
        return total, max(service[stage] for stage in stages if stages[stage]["demand"] > 0)

    return objectives


def slow_stock_front(tables):
    """The front of a chain with one option a stage, from every combination of service times."""
    names = sorted(tables["stages"]["stage"])
    model = slow_model(tables, dict.fromkeys(names, "o0"))
    longest = int(np.ceil(tables["options"]["time"]).sum())
    every = itertools.product(range(longest + 1), repeat=len(names))
    points = filter(None, (model(dict(zip(names, days, strict=True))) for days in every))
    return slow_front(np.round(list(points), 8))


def improved(problem, X, **keywords):
    """The plans after one attempt of the repair at each."""
    problem.repair.probability = 1.0
    return problem.repair._do(problem, X, **keywords)


def random_plans(problem, count):
    return np.random.default_rng(0).integers(0, problem.n_options, (count, problem.n_var))


@pytest.mark.parametrize("seed", range(8))
def test_every_plan_is_feasible_and_has_the_objectives_of_the_slow_model(seed):
    tables = random_tables(seed, n=7, n_options=3)
    problem, plain = build(tables, ALL), build(tables, "cost, lead_time")
    X = random_plans(problem, 6)
    for x, f in zip(X, problem.evaluate(X), strict=True):
        plan = problem.plan(x).set_index("stage")
        assert f[2:] == pytest.approx(slow_model(tables, plan["option"])(plan["service_time"]))
        assert f[2] == pytest.approx(plan["safety_stock_cost"].sum())
        options = plan["option"].str[1].astype(int).to_numpy()
        assert f[:2].tolist() == plain.evaluate(options).tolist()


@pytest.mark.parametrize("seed", range(6))
def test_the_plans_and_the_proof_reach_the_front_of_all_service_times(seed):
    tables = random_tables(seed, n=4)
    problem, expected = build(tables), slow_stock_front(tables)
    every_plan = np.indices(problem.n_options).reshape(problem.n_var, -1).T
    np.testing.assert_allclose(slow_front(problem.evaluate(every_plan).round(8)), expected)
    front = exact_front(problem)
    assert front.complete
    np.testing.assert_allclose(front.F, expected)
    np.testing.assert_allclose(exact_front(build(tables, "safety_stock_cost")).F, [expected[0][:1]])
    np.testing.assert_allclose(exact_front(build(tables, ALL)).F[:, 2:], expected)


def test_the_exact_method_says_that_it_cannot_choose_options_too():
    problem = build(random_tables(1, n_options=3))
    with pytest.raises(ValueError, match=r"cannot prove .* unless each stage has one option"):
        solve(problem, exact=True, evaluations=50)
    assert "--exact" not in solve(problem, algorithm="random", evaluations=50).standing


@pytest.mark.parametrize("seed", range(6))
def test_the_repair_finds_the_optimum_of_a_tree_in_one_step(seed):
    tables = random_tables(seed, n=12, density=0)
    tables["options"]["time"] *= 4
    problem = build(tables, "safety_stock_cost")
    F = problem.evaluate(improved(problem, random_plans(problem, 10)))
    np.testing.assert_allclose(F, exact_front(problem).F[0, 0])


@pytest.mark.parametrize("seed", range(4))
def test_the_repair_keeps_the_options_and_the_promise_and_never_raises_the_cost(seed):
    problem = build(random_tables(seed, n=15, n_options=2, density=0.3), ALL)
    X = random_plans(problem, 100)
    first = before = problem.evaluate(X)
    for _ in range(3):
        repaired = improved(problem, X)
        np.testing.assert_array_equal(repaired, improved(problem, X))
        after = problem.evaluate(X := repaired)
        assert (after[:, :2] == before[:, :2]).all()
        assert (after[:, 2] <= before[:, 2] * (1 + 1e-12)).all()
        assert (after[:, 3] <= X[:, -1]).all()
        before = after
    assert after[:, 2].mean() < first[:, 2].mean()


def chain_of(rows, links):
    """A chain from rows of a stage, its time and its cost. Final stages deliver at once."""
    options = pd.DataFrame(rows, columns=["stage", "time", "cost"]).assign(option="only")
    links = pd.DataFrame(links, columns=["from", "to"])
    sells = np.where(options["stage"].isin(links["from"]), np.nan, 1)
    stages = options[["stage"]].assign(demand=sells, demand_std=sells, max_service_time=0 * sells)
    return build({"stages": stages, "options": options, "links": links}, "safety_stock_cost")


def test_the_repair_lets_a_slow_cheap_part_promise_just_the_time_of_a_quick_dear_one():
    rows = [("shop", 0, 18), ("assembly", 10, 1), ("dear", 3, 100), ("cheap", 20, 1)]
    problem = chain_of(rows, [("assembly", "shop"), ("dear", "assembly"), ("cheap", "assembly")])
    [x] = improved(problem, np.zeros((1, problem.n_var)))
    assert problem.plan(x)["service_time"].tolist() == [0, 0, 3, 3]


def test_the_repair_moves_all_the_parts_that_many_products_share():
    # Stock is cheapest at the parts, but no product gains unless all its parts hold it.
    parts, products = [f"part {k}" for k in range(12)], [f"product {k}" for k in range(12)]
    links = [(parts[(k + step) % 12], products[k]) for k in range(12) for step in range(3)]
    rows = [(part, 16, 10) for part in parts] + [(product, 1, 1) for product in products]
    problem = chain_of(rows, links)
    X = problem.n_options[None] - 1  # only the products hold stock
    for seed in range(40):
        X = improved(problem, X, random_state=np.random.default_rng(seed))
    assert problem.evaluate(X) == pytest.approx(0.25 * 2 * 12 * (10 * 3**0.5 * 4 + 31))


@pytest.mark.parametrize("seed", range(4))
def test_the_days_on_a_spanning_tree_hold_on_every_link(seed):
    problem = build(random_tables(seed, n=12, density=0.4))
    network, stock, graph, _ = problem.repair.chain
    tree, stream = Tree.empty(graph), new_stream(np.random.default_rng(seed))
    sources, targets = network.links.T
    for x in random_plans(problem, 10):
        optimise_days(stock, graph, schedule_of(network, stock, x), stream, tree)
        assert (tree.day[service_node(sources)] <= tree.day[wait_node(targets)]).all()


def test_a_time_is_rounded_up_but_not_for_its_floating_point_noise():
    problem = chain_of([("noisy", 0.1 * 3 * 10, 1), ("longer", 3.001, 1)], [])
    assert problem.plan([0])["days_covered"].tolist() == [3, 4]


@pytest.mark.parametrize("name", NAMES)
def test_every_algorithm_runs_with_hints(name):
    problem = build(random_tables(2, n=8, n_options=2), f"cost, {BOTH}")
    result = minimize(problem, get_algorithm(name, problem, hints=True), ("n_eval", 200), seed=1)
    np.testing.assert_array_equal(problem.evaluate(result.X), result.F)


def test_the_hints_rise_with_the_cost_of_stock():
    problem = build(random_tables(3, n=12, n_options=3, density=0.2), ALL)
    X = random_plans(problem, 400)
    estimates = problem.hints.shares[problem.offsets[:-1] + X].sum(axis=1)
    for estimate, value in zip(estimates.T, problem.evaluate(X).T, strict=True):
        assert np.corrcoef(estimate, value)[0, 1] > 0.5


def shop_tables(**columns):
    """Two shops that a depot serves, which a factory serves with two parts for each unit."""
    stages = {"stage": ["factory", "depot", "north", "south"], "demand": [None, None, 100, 200]}
    stages |= {"demand_std": [None, None, 12, 16], "max_service_time": [None, None, 0, 1]}
    options = {
        "stage": stages["stage"],
        "option": "only",
        "time": [9, 4, 2, 3],
        "cost": [1, 6, 9, 9],
    }
    links = [("factory", "depot", 2), ("depot", "north", 1), ("depot", "south", 1)]
    return {
        "stages": pd.DataFrame(stages | columns),
        "options": pd.DataFrame(options),
        "links": pd.DataFrame(links, columns=["from", "to", "quantity"]),
    }


@pytest.mark.parametrize("level", [0.8, 0.95])
def test_a_simulation_of_demand_keeps_the_promised_service_level(level):
    """Each stage orders what it is asked for. Only the plan's stocks and promises are read."""
    problem = SupplyChainConfiguration(
        **shop_tables(), objectives="safety_stock_cost", service_level=level
    )
    plan = problem.plan(np.array([3, 2, 0])).set_index("stage")
    promised = plan["service_time"]
    assert promised.tolist() == [3, 2, 0, 1]
    random, n_days = np.random.default_rng(0), 200_000
    north, south = random.normal(100, 12, n_days), random.normal(200, 16, n_days)
    asked = {"north": north, "south": south, "depot": north + south, "factory": 2 * (north + south)}
    means = {"north": 100, "south": 200, "depot": 300, "factory": 600}
    refilled_after = {
        "factory": 9,
        "depot": promised["factory"] + 4,
        "north": promised["depot"] + 2,
        "south": promised["depot"] + 3,
    }
    for stage, orders in asked.items():
        flow = np.zeros(n_days + 20)
        flow[promised[stage] :][:n_days] -= orders  # shipped when they were promised
        flow[refilled_after[stage] :][:n_days] += orders
        usual = means[stage] * (refilled_after[stage] - promised[stage])
        on_hand = usual + plan.loc[stage, "safety_stock"] + flow.cumsum()[20:n_days]
        assert (on_hand >= 0).mean() == pytest.approx(level, abs=0.005), stage


def test_a_stage_that_only_feeds_others_may_have_a_factor_for_its_own_stock():
    problem = build(shop_tables(safety_factor=[None, 3, None, None]))
    stock = problem.plan(np.zeros(3))["safety_stock"]
    assert stock.tolist() == pytest.approx([2 * 40 * 3, 3 * 20 * 2, 24 * 2**0.5, 32 * 3**0.5])


def test_max_service_time_holds_unless_it_is_ignored():
    tables = shop_tables(max_service_time=[None, None, 0, 0])
    assert "ignore_max_service_time" in build(tables).notes[0]
    assert exact_front(build(tables)).F[:, 1].tolist() == [0]
    free = build(tables, ignore_max_service_time=True)
    assert (exact_front(free).F[0].tolist(), free.notes) == ([0, 16], [])


def test_the_new_columns_and_settings_count_only_with_the_new_objectives():
    tables, other = shop_tables(), shop_tables(demand_std=[None, None, 12, 17])
    plain = {**tables, "stages": tables["stages"][["stage", "demand"]]}
    assert (
        build(tables, "cost").fingerprint
        == SupplyChainConfiguration(**plain, objectives="cost").fingerprint
    )
    variants = [build(tables), build(other), build(tables, holding_rate=0.3)]
    variants += [build(tables, safety_factor=1), build(tables, ignore_max_service_time=True)]
    assert len({problem.fingerprint for problem in variants}) == len(variants)
    for problem in variants:
        assert SupplyChainConfiguration(**problem.tables).fingerprint == problem.fingerprint


def test_percentages_are_fractions():
    typed = build(shop_tables(), holding_rate="25%", safety_factor=None, service_level="97.5%")
    assert typed.evaluate(np.zeros(3)) == pytest.approx(
        build(shop_tables(), safety_factor=1.959964).evaluate(np.zeros(3))
    )


@pytest.mark.parametrize(
    ("columns", "settings", "cause"),
    [
        ({"demand_std": [None, None, -1, 2]}, {}, "row 2, column demand_std: .*-1"),
        ({"demand_std": None}, {}, "demand_std: safety stock needs the standard deviation"),
        ({"max_service_time": [0, -2, 0, 0]}, {}, "row 1, column max_service_time"),
        ({"safety_factor": [0, 0, 1, -1]}, {}, "row 3, column safety_factor"),
        ({}, {"safety_factor": None}, "'north', 'south' must have one, unless .* service_level"),
        ({}, {"service_level": 0.9}, "safety_factor or service_level, not both"),
        ({}, {"safety_factor": None, "service_level": 95}, "such as 0.95 or 95%, not 95"),
        ({}, {"safety_factor": None, "service_level": 1}, "below 1"),
        ({}, {"safety_factor": None, "service_level": 0.4}, "at least 0.5"),
        ({}, {"holding_rate": -0.2}, "holding_rate"),
    ],
)
def test_bad_input_is_refused_with_its_cause(columns, settings, cause):
    with pytest.raises(ValueError, match=cause):
        build(shop_tables(**columns), **settings)


def test_times_beyond_the_limit_are_refused_before_anything_is_built():
    tables = shop_tables()
    tables["options"]["time"] *= 1e12
    with pytest.raises(ValueError, match="limit of 2,000,000"):
        build(tables)


@pytest.mark.parametrize(
    ("columns", "settings", "note"),
    [
        ({"demand_std": [None, None, 12, None]}, {}, "Warning: There is no demand_std for 'south'"),
        ({"safety_factor": [None, None, 1, 1]}, {}, "Warning: The setting .* has no effect"),
        ({}, {"holding_rate": 25}, "Warning: The holding_rate is 2500%"),
        ({}, {"holding_rate": None}, "is the value of the stock"),
    ],
)
def test_doubtful_input_gets_a_note(columns, settings, note):
    [found] = build(shop_tables(**columns), **settings).notes
    assert re.search(note, found)


def test_a_single_stage_needs_no_links():
    tables = {name: table.iloc[-1:] for name, table in shop_tables().items()}
    problem = build({**tables, "links": tables["links"].iloc[:0]}, "safety_stock_cost")
    assert solve(problem, evaluations=20).F[0] == pytest.approx(0.25 * 9 * 32 * 2**0.5)


@pytest.mark.parametrize(
    ("file", "rate", "cost"),
    [
        ("safety-stock/bulldozer.txt", 0.3, 632_775),
        ("safety-stock/battery.txt", 0.25, 853_077),
        ("willems/willems_06.csv", 1, 1_292),
    ],
)
def test_a_short_search_finds_the_known_optimum(shared_data, file, rate, cost):
    problem = load_problem(shared_data / file, holding_rate=rate)
    result = minimize(problem, get_algorithm("front-aco", problem), ("n_eval", 300), seed=1)
    assert round(result.F.min()) == cost


def test_the_proof_of_willemss_first_chain_holds_the_published_stock(shared_data):
    problem = load_problem(shared_data / "willems" / "willems_01.csv")
    front = exact_front(problem)
    assert (front.complete, round(front.F[0, 0])) == (True, 19_829)
    assert round(problem.plan(front.X[0])["safety_stock"].sum()) == 946
