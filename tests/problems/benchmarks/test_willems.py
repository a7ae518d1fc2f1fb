"""Willems's chain files."""

import numpy as np
import pytest

from moaco_pymoo.problems import load_problem
from tests.problems.benchmarks.samples import saved
from tests.problems.benchmarks.test_files import SAVINGS

CHAIN = """\
stage_id,lead_time,max_s_time,cost_rate,risk_pool,ext_demand_mean,ext_demand_std,ext_demand_thres,up_stages
Shop,1.5,0,4,,10,3,2,Part #1,2,Box,1
Part #1,9,,5,2,,,
Box,4,,0,2,,,,
"""


def test_a_file_is_a_chain_with_safety_stock(tmp_path):
    problem = load_problem(saved(tmp_path, CHAIN, "mine.csv"), holding_rate=0.5)
    assert (problem.label, problem.objectives, problem.notes) == (
        "mine",
        ("safety_stock_cost",),
        [],
    )
    shop, part = 14 * 6 * 2**0.5, 5 * 12 * 3
    assert problem.evaluate(np.zeros(3)) == pytest.approx(0.5 * (shop + part))
    halved = load_problem(tmp_path / "mine.csv", safety_factor=1)
    assert halved.evaluate(np.zeros(3)) == pytest.approx(0.5 * (shop + part))
    assert load_problem(tmp_path / "mine.csv", objectives="lead_time").evaluate(np.zeros(3)) == 10.5


def test_however_a_file_is_saved_it_gives_the_same_problem(tmp_path):
    padded = "".join(line + "," * (12 - line.count(",")) + "\n" for line in CHAIN.splitlines())
    contents = [save(CHAIN) for save in SAVINGS.values()]
    contents += [padded + ",,,\n", CHAIN.replace(",", ";").replace("1.5", "1,5")]
    contents += [CHAIN.replace(",", "\t")]
    contents += [CHAIN.replace("cost_rate", "cost"), CHAIN.replace("Part #1", '"Part #1"')]
    assert len({load_problem(saved(tmp_path, content)).fingerprint for content in contents}) == 1


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("Box,1\n", "Box\n", "line 2: .* followed by its quantity"),
        ("Box,1\n", "Bax,1\n", "links, row 2, column from: .*'Bax'"),
        ("Box,4,", "Box,four,", "line 4: expected a number for lead_time"),
        ("Box,4,", "Box,,", "row 4, column time"),
        ("10,3,2", "10,-3,2", "row 2, column demand_std"),
        ("5,2,,,", "5,1,,,", "line 3: risk_pool must be 2"),
        ("5,2,,,", "5", "line 3: a stage needs 8 fields"),
        ("max_s_time,cost_rate", "cost_rate,max_s_time", "line 1: the header must start with"),
        ("0,2,,,,", "0,2,,,,Shop,1", "closes the cycle"),
    ],
)
def test_damage_is_refused_with_its_line(tmp_path, old, new, cause):
    with pytest.raises(ValueError, match=f"(?s)sample.*{cause}"):
        load_problem(saved(tmp_path, CHAIN.replace(old, new)))


def test_all_published_chains_are_read_whole(shared_data):
    files = sorted((shared_data / "willems").glob("willems_*.csv"))
    assert len(files) == 38
    for file in files:
        rows = [line.split(",") for line in file.read_text().splitlines()[1:]]
        problem = load_problem(file, holding_rate=1)
        assert problem.tables["stages"]["stage"].tolist() == [row[0] for row in rows]
        assert len(problem.tables["links"]) == sum(len(row[9::2]) for row in rows)
        assert not any(note.startswith("Warning") for note in problem.notes), file


@pytest.mark.parametrize("separator", [";", "\t"])
def test_a_comma_in_a_name_is_no_decimal_comma(tmp_path, separator):
    lines = [
        "stage_id;lead_time;max_s_time;cost_rate;risk_pool;ext_demand_mean;ext_demand_std;"
        "ext_demand_thres",
        "Bolt, M8;2;;1,5;;;;",
        "Shop;1;0;2;2;10;3;1,645;Bolt, M8;2,5",
    ]
    (tmp_path / "chain.csv").write_text("\n".join(lines).replace(";", separator))
    links = load_problem(tmp_path / "chain.csv").tables["links"]
    assert links[["from", "to", "quantity"]].to_numpy().tolist() == [["Bolt, M8", "Shop", 2.5]]
