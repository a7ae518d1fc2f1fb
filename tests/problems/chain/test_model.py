import functools
import itertools
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from moaco_pymoo.problems import SupplyChainConfiguration, load_problem

seeds = st.integers(0, 10**6)


def random_tables(seed):
    """Any acyclic network, with shuffled rows, zero times, quantities and demand anywhere."""
    rng = np.random.default_rng(seed)
    names = [f"s{k}" for k in range(rng.integers(1, 9))]
    demand = [rng.choice([np.nan, 0, 2.5, 7]) for _ in names[1:]] + [3]
    options = [
        (name, f"o{k}", rng.integers(0, 5) / 10, rng.integers(0, 900) / 100)
        for name in names
        for k in range(rng.integers(1, 4))
    ]
    links = [
        (a, b, rng.choice([0.5, 1, 3]))
        for a, b in itertools.combinations(names, 2)
        if rng.random() < 0.4
    ]
    tables = {
        "stages": pd.DataFrame({"stage": names, "demand": demand}),
        "options": pd.DataFrame(options, columns=["stage", "option", "time", "cost"]),
        "links": pd.DataFrame(links, columns=["from", "to", "quantity"]),
    }
    return {name: table.sample(frac=1, random_state=rng) for name, table in tables.items()}


def slow_objectives(tables, x, days):
    stages, options = tables["stages"], tables["options"]
    links = tables["links"].to_numpy().tolist()
    outside = dict(zip(stages.stage, stages.demand.fillna(0), strict=True))
    chosen = {
        stage: options[options.stage == stage].iloc[k]
        for stage, k in zip(stages.stage, x, strict=True)
    }

    def units(stage):
        return outside[stage] + sum(n * units(b) for a, b, n in links if a == stage)

    def finish(stage):
        return chosen[stage].time + max((finish(a) for a, b, _ in links if b == stage), default=0)

    return [days * sum(units(s) * chosen[s].cost for s in chosen), max(map(finish, chosen))]


def chain(stages, options, links, **settings):
    return SupplyChainConfiguration(
        pd.DataFrame(stages, columns=["stage", "demand"]),
        pd.DataFrame(options, columns=["stage", "option", "time", "cost"]),
        pd.DataFrame(links, columns=["from", "to"]),
        **settings,
    )


def plain_chain(names, links):
    return chain([(name, 1) for name in names], [(name, "o", 1, 1) for name in names], links)


@given(seeds)
def test_evaluation_and_plan_agree_with_the_slow_version(seed):
    tables = random_tables(seed)
    problem = SupplyChainConfiguration(**tables, period_days=30)
    X = np.random.default_rng(seed).integers(0, problem.n_options, (3, problem.n_var))
    for x, f in zip(X, problem.evaluate(X), strict=True):
        expected = slow_objectives(tables, x, 30)
        plan = problem.plan(x)
        assert f == pytest.approx(expected, rel=1e-12)
        assert [plan.cost.sum(), plan.finish.max()] == pytest.approx(expected, rel=1e-12)
        assert plan.stage.tolist() == tables["stages"].stage.tolist()


@functools.cache
def enumerated(name):
    problem = load_problem(name)
    F = problem.evaluate(np.indices(problem.n_options).reshape(problem.n_var, -1).T)
    front = []
    for cost, time in sorted(F.tolist()):
        if not front or time < front[-1][1]:
            front.append((cost, time))
    return len(F), np.array(front)


def spacing(front):
    distances = np.abs(front[:, None] - front).sum(axis=2)
    return np.sort(distances, axis=1)[:, 1].std(ddof=1)


def hyperarea(front):
    return np.diff(front[:, 0], prepend=0) @ front[:, 1] / 1e6


@pytest.mark.parametrize(
    ("name", "plans", "points", "expected_spacing", "expected_area"),
    [
        ("notebook-blue", 3072, 10, 125_328, 4_561.9),
        ("notebook-gray", 6144, 12, 247_613, 11_277.2),
        ("notebook", 24_576, 12, 388_724, 16_395.4),
        ("notebook-2014", 24_576, 13, 560_151, 23_628.9),
    ],
)
def test_notebook_fronts(name, plans, points, expected_spacing, expected_area):
    count, front = enumerated(name)
    assert (count, len(front)) == (plans, points)
    assert spacing(front) == pytest.approx(expected_spacing, abs=0.5)
    assert hyperarea(front) == pytest.approx(expected_area, abs=0.05)


@pytest.mark.parametrize(
    ("name", "printed"), [("notebook-blue", (125_328, 4_561)), ("notebook-gray", (247_613, 11_277))]
)
def test_table_3_of_the_2016_paper(name, printed):
    _, front = enumerated(name)
    assert (math.floor(spacing(front)), math.floor(hyperarea(front))) == printed


def test_plan_gives_the_schedule_and_the_slack():
    problem = chain(
        [("bike", 2), ("frame", None), ("wheel", None), ("bell", 1)],
        [
            ("frame", "sea", 9, 5),
            ("frame", "air", 2, 8),
            ("wheel", "sea", 4, 1),
            ("bike", "line", 3, 10),
            ("bell", "post", 1, 2),
        ],
        [("frame", "bike"), ("wheel", "bike")],
        period_days=10,
    )
    plan = problem.plan([0, 1, 0, 0])
    assert plan.option.tolist() == ["line", "air", "sea", "post"]
    assert plan.cost.tolist() == [200, 160, 20, 20]
    assert plan.start.tolist() == [4, 0, 0, 0]
    assert plan.finish.tolist() == [7, 2, 4, 1]
    assert plan.slack.tolist() == [0, 2, 0, 6]


def test_equal_lead_times_are_equal_numbers():
    options = [("a", "1", 0.1, 1), ("a", "2", 0.3, 1), ("b", "1", 0.2, 1), ("b", "2", 0, 1)]
    problem = chain([("a", None), ("b", 1)], options, [("a", "b")])
    assert problem.evaluate(np.array([[0, 0], [1, 1]]))[:, 1].tolist() == [0.3, 0.3]


def test_with_no_demand_each_final_stage_sells_one_unit_a_day():
    stages = [(name, None) for name in "abc"]
    problem = chain(stages, [(name, "o", 1, 1) for name in "abc"], [("a", "b"), ("a", "c")])
    assert problem.plan([0, 0, 0]).units_per_day.tolist() == [2, 1, 1]
    assert "one unit a day" in problem.notes[0]


def test_a_long_chain_needs_no_recursion():
    names = [f"s{k}" for k in range(3000)]
    problem = plain_chain(names, list(itertools.pairwise(names)))
    assert problem.evaluate(np.zeros(3000)).tolist() == [250 * 3000 * 3001 / 2, 3000]


@given(seeds)
def test_the_least_shares_give_the_best_of_each_objective(seed):
    problem = SupplyChainConfiguration(**random_tables(seed))
    F = problem.evaluate(np.indices(problem.n_options).reshape(problem.n_var, -1).T)
    blocks = np.split(problem.hints.shares, problem.offsets[1:-1])
    greedy = np.array([block.argmin(axis=0) for block in blocks]).T
    assert np.diag(problem.evaluate(greedy)) == pytest.approx(F.min(axis=0))


def test_time_shares_follow_the_longest_path():
    times = {"slow": 50, "twin": 50, "quick": 2, "last": 10}
    options = [(name, "o", time, 1) for name, time in times.items()]
    links = [(name, "last") for name in ("slow", "twin", "quick")]
    problem = chain([(name, 1) for name in times], options, links)
    assert problem.hints.shares[:, 1] == pytest.approx([25, 25, 0, 10], abs=1e-3)


@pytest.mark.parametrize(
    ("links", "message"),
    [
        (["da", "ab", "bc", "ca"], "row 3, column to: .* cycle 'a' -> 'b' -> 'c' -> 'a'"),
        (["ab", "bb"], "row 1, column to: .* cycle 'b' -> 'b'"),
        (["ab", "bz"], "row 1, column to: .*'z'"),
        (["ab", "ab"], "links, row 1"),
    ],
)
def test_bad_links_are_named(links, message):
    with pytest.raises(ValueError, match=message):
        plain_chain("abcd", [tuple(link) for link in links])


def test_all_faults_are_reported_at_once():
    with pytest.raises(ValueError, match="4 faults") as error:
        chain(
            [("frame", 1), ("wheel", 1), ("bell", 1)],
            [("frame", "o", -1, 1), ("wheel", "o", 1, 1)],
            [("frame", "wheel"), ("wheel", "frame"), ("weel", "bell")],
        )
    for part in ("'bell' has no row in options", "column time", "cycle", "Did you mean 'wheel'"):
        assert part in str(error.value)


def test_a_stage_that_no_demand_reaches_is_noted():
    tables = load_problem("small-bicycles").tables
    assert not SupplyChainConfiguration(**tables).notes
    tables["links"] = tables["links"].query("`from` != 'gears'")
    [note] = SupplyChainConfiguration(**tables).notes
    assert note.startswith("No demand reaches 'gears',")


@given(seeds)
def test_a_stage_may_slip_by_its_slack_and_no_further(seed):
    tables = random_tables(seed)
    x = np.zeros(len(tables["stages"]), dtype=int)
    plan = SupplyChainConfiguration(**tables).plan(x)
    stage, slack = plan.loc[0, ["stage", "slack"]]
    options = tables["options"]
    delayed = options.assign(time=options.time + (options.stage == stage) * (slack + 1))
    lead_time = slow_objectives({**tables, "options": delayed}, x, 1)[1]
    assert lead_time == pytest.approx(plan.finish.max() + 1)
