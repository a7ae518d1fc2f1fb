import math

import pytest

from moaco_pymoo.problems import SupplyChainConfiguration, load_problem
from moaco_pymoo.problems.chain.generator import generate


@pytest.mark.parametrize(
    ("name", "kinds", "options", "links", "plans", "demand"),
    [
        ("chain-3", (8, 7, 2), 32, 16, 12_288, 19),
        ("chain-5", (14, 8, 0), 44, 21, 4_194_304, 5),
        ("chain-6", (18, 11, 9), 76, 37, pytest.approx(2.74e11, abs=1e9), 150),
        ("chain-7", (18, 11, 9), 105, 37, pytest.approx(1.28e16, abs=1e14), 150),
    ],
)
def test_library_has_the_shapes_of_table_2(name, kinds, options, links, plans, demand):
    problem = load_problem(name)
    tables = problem.tables
    counts = [tables["stages"].stage.str.startswith(k).sum() for k in ("part", "ass", "deliv")]
    assert tuple(counts) == kinds
    assert (len(tables["options"]), len(tables["links"])) == (options, links)
    assert math.prod(problem.n_options.tolist()) == plans
    assert tables["stages"].demand.sum() == demand
    assert (tables["options"].time % 1 == 0).all()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("shape", "links"),
    [
        ({"parts": 1, "assemblies": 1, "demands": [[1]]}, 2),
        ({"parts": 40, "assemblies": 15, "demands": [[3, 4], [5]], "extra_links": 10}, 67),
    ],
)
def test_other_shapes_use_every_stage_and_trade_cost_for_time(seed, shape, links):
    tables = generate(seed=seed, **shape)
    assert len(tables["links"]) == links
    assert (SupplyChainConfiguration(**tables).network.demand > 0).all()
    steps = tables["options"].groupby("stage")[["time", "cost"]].diff().dropna()
    assert (steps.time < 0).all()
    assert (steps.cost > 0).all()


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        ({"assemblies": 3}, "4 or more assemblies"),
        ({"option_counts": [1, 2]}, "covers 3 stages, not all 38"),
        ({"extra_links": 181}, "from 0 to 180"),
    ],
)
def test_impossible_shapes_are_refused(shape, message):
    with pytest.raises(ValueError, match=message):
        generate(seed=0, **shape)
