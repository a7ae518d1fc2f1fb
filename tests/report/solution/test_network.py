"""The drawing of a chain on the solution page."""

import pytest

from moaco_pymoo.problems import SupplyChainConfiguration, load_problem
from moaco_pymoo.problems.chain.generator import generate
from moaco_pymoo.report.solution.network import network_data
from moaco_pymoo.solution import solve
from tests.problems.chain.test_safety_stock import build, shop_tables
from tests.report.solution.browsing import Page, webdriver


def test_links_point_rightwards_and_those_of_an_assembly_tree_do_not_cross():
    problem = SupplyChainConfiguration(**generate(seed=1, demands=[[5]], deliveries=False))
    network = network_data(solve(problem, algorithm="random", evaluations=5))
    place = {s: (x, y) for x, column in enumerate(network["columns"]) for y, s in enumerate(column)}
    assert sorted(place) == list(range(problem.n_var))
    links = sorted((place[source], place[target]) for source, target in network["links"])
    assert all(source_x + 1 == target_x for (source_x, _), (target_x, _) in links)
    assert [target for _, target in links] == sorted(target for _, target in links)


def test_other_problems_have_no_network():
    assert network_data(solve(load_problem("tsp-10"), algorithm="random", evaluations=5)) is None


def test_the_page_shows_where_the_chosen_plan_holds_stock(browser, tmp_path):
    tables = shop_tables()
    tables = {name: table.replace("north", "<b>north</b>") for name, table in tables.items()}
    problem = build(tables, ignore_max_service_time=True)
    solution = solve(problem, exact=True, evaluations=50)
    page = Page(browser, solution, tmp_path)
    assert "<b>north</b>" in page.texts("#network text")
    for number in 1, len(solution.X):
        page.type("#number", number)
        held = problem.plan(solution.X[number - 1]).query("safety_stock > 0")
        filled = [text.split(" (")[0] for text in page.texts("#network .full title")]
        assert filled == held.sort_values("safety_stock_cost", ascending=False)["stage"].tolist()
        listed = {
            stage: float(units) for stage, units in page.rows("network", "Stage", "Safety stock")
        }
        assert listed == pytest.approx(dict(held[["stage", "safety_stock"]].to_numpy()), abs=0.01)
    assert len(held) > 1
    webdriver.ActionChains(browser, duration=0).move_to_element(
        page.find("#network .full")
    ).perform()
    assert page.find(".pointed-at").text.startswith(f"{filled[0]} (only) promises")
