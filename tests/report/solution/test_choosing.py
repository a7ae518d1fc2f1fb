"""Limits, comparisons, purchase orders and tours on the page, in a real browser."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from moaco_pymoo.problems import SupplierSelection
from moaco_pymoo.problems.benchmarks import QAP, TSP, Assignment, FlowShop, Knapsack
from moaco_pymoo.problems.supplier.generator import generate
from moaco_pymoo.report.solution.page import differences
from moaco_pymoo.report.solution.page import page as html
from moaco_pymoo.solution import Solution, solve
from tests.cli.running import read_csv
from tests.report.solution.browsing import Keys, Page, screen, webdriver
from tests.report.solution.test_orders import ACME, BOLTO, cells
from tests.solution.orders import ESTIMATED, QUOTED, graded_front, graded_order
from tests.solution.problems import PROBLEMS
from tests.tables.saving import save_csv

FOUR = "days_late, cost, maximise quality, suppliers"


@pytest.mark.parametrize(
    ("objectives", "limits", "copies", "caption"),
    [
        ("late_fraction, cost", {0: 2}, 1, "Click a point"),
        ("cost, late_fraction, suppliers", {1: 2, 2: 2}, 3, "Each chart is a projection"),
        (FOUR, {1: 95, 2: 5}, 1, "Parallel coordinates"),
    ],
)
def test_limits_narrow_the_plans(browser, tmp_path, objectives, limits, copies, caption):
    page, front = Page(browser, solve(graded_order(objectives)), tmp_path), graded_front(objectives)
    assert page.find("#caption").text.startswith(caption)
    assert page.drawn() == sorted([*range(1, len(front) + 1)] * copies)
    names, within = objectives.split(", "), set(range(1, len(front) + 1))
    for m, limit in limits.items():
        page.type(f"#limit-{m}", limit)
        scale = {"late_fraction": 4, "maximise quality": -1}.get(names[m], 1)
        within &= {k for k, f in enumerate(front, 1) if f[m] * scale <= limit * np.sign(scale)}
    assert 1 < len(within) < len(front)
    assert page.drawn() == sorted([*within] * copies)
    assert page.find("#within").text.startswith(f"{len(within)} of the {len(front)} plans")
    assert page.chosen in within
    page.find("#plans-within summary").click()
    page.find("#chart").send_keys(Keys.HOME, Keys.UP)
    assert page.chosen == sorted(within)[1]
    assert page.press(Keys.END, Keys.UP) == f"Plan {max(within)}"
    assert within == set(map(int, page.texts("#plans-within button")))
    page.type(f"#limit-{names.index('cost')}", 1)
    assert page.find("#within").text == "No plan is within these limits."
    assert "outside your limits" in page.find("#headline").text
    page.find("#clear").click()
    assert len(page.drawn()) == len(front) * copies
    page.find("#limit-list [type=range]").send_keys(Keys.HOME)
    assert set(page.drawn()) == {k for k, f in enumerate(front, 1) if f[0] == front[0][0]}


def test_a_click_in_any_panel_or_on_a_line_chooses_its_plan(browser, tmp_path):
    page = Page(browser, solve(graded_order("cost, maximise quality, days_late")), tmp_path)
    for panel, plan in enumerate((2, 3, len(page.front))):
        point = browser.find_elements("css selector", f'.point[data-plan="{plan}"]')[panel]
        webdriver.ActionChains(browser, duration=0).click(point).perform()
        assert page.chosen == plan
    page = Page(browser, solve(graded_order(FOUR)), tmp_path)
    plan = 1 + int(np.argmax([f[1] for f in graded_front(FOUR)]))  # alone at the end of its axis
    x, y = corners(page, f'.point[data-plan="{plan}"]')[1]
    size = page.find("#chart").size
    offset = round(x - size["width"] / 2), round(y - size["height"] / 2)
    mouse = webdriver.ActionChains(browser, duration=0)
    mouse.move_to_element_with_offset(page.find("#chart"), *offset).click().perform()
    assert page.chosen == plan
    assert page.texts("#headline dd")[2] == f"{graded_front(FOUR)[plan - 1][2]:.2f}"


def corners(page, selector):
    return np.array(re.findall(r"[\d.]+", page.find(selector).get_attribute("d")), float).reshape(
        -1, 2
    )


def test_any_two_plans_are_compared_line_by_line(browser, tmp_path):
    page = Page(browser, solve(graded_order(FOUR)), tmp_path)
    last, front = len(page.front), graded_front(FOUR)
    page.type("#number", 2)
    page.find("#keep").click()
    page.type("#number", last)
    for base in (2, 4):
        pairs = zip(page.plans[base], page.plans[last], strict=True)
        moves = [(a["item"], a["supplier"], b["supplier"]) for a, b in pairs]
        expected = [(item, f"{a} → {b}") for item, a, b in moves if a != b]
        assert page.rows("compared", "Item", "Supplier") == expected != []
        gain = front[-1][2] - front[base - 1][2]
        change = f"+{gain:.2f}, better" if gain > 0 else f"\N{MINUS SIGN}{-gain:.2f}, worse"
        assert ("Quality", change if gain else "the same") in page.rows("figures", "", "Change")
        page.type("#other", 4)


def test_a_buyer_sees_what_is_missing_and_nothing_technical(browser, tmp_path):
    page = Page(browser, save_csv(tmp_path / "march", QUOTED), tmp_path, "--evaluations", 3)
    assert page.find("#missing").text == "Cannot be bought in full (2): washer, rivet"
    page.find("#missing summary").click()
    assert "rivet: 7 of the 7 needed" in page.find("#missing").text
    assert "washer: 6 of the 10 needed" in page.find("#missing").text
    assert page.texts("#headline dt") == ["Cost (EUR)", "Late lines"]
    assert not page.texts("#warnings")
    assert "A line is late if it takes more than 28 days." in page.find("#findings").text
    technical = ("seed", "top_up", "min_observations", "front-aco", "evaluations")
    assert [word for word in (*technical, "fraction") if word in page.find("body").text] == []
    page.find("#technical summary").click()
    assert all(word in page.find("body").text for word in technical)


def test_a_warning_is_at_the_top_and_a_lines_own_date_is_mentioned(browser, tmp_path):
    order = [("item", "quantity", "needed_in_days"), ("bolt", 50, 3), ("nut", 13, "")]
    offers = [*QUOTED["offers"], ("bolt", "Quick", 3, 2, 1, "", "EUR", "Q1")]
    page = Page(
        browser, save_csv(tmp_path / "a", QUOTED | {"order": order, "offers": offers}), tmp_path
    )
    assert "differ only in price" in page.find("header #warnings").text
    assert "unless the order says when it is needed" in page.find("#findings").text


def test_the_page_calls_a_freight_from_the_history_an_estimate(browser, tmp_path):
    page = Page(browser, save_csv(tmp_path / "a", ESTIMATED), tmp_path)
    page.type("#number", 1)
    page.find("#show-orders").click()
    freights = [text for text in page.texts("#orders tfoot tr") if text.startswith("Freight")]
    assert freights == ["Freight (estimated)8.00", "Freight1,500"]


def test_the_chosen_plans_purchase_orders_are_shown_saved_and_printed(browser, tmp_path):
    page = Page(browser, save_csv(tmp_path / "march", QUOTED), tmp_path)
    page.type("#number", 2)
    assert page.texts("#splits td") == [
        "bolt",
        "3 from Acme at 0.50, in 5 days\n47 from Bolto at 0.804, in 40 days (late)\nGoods: 39.29",
        "3 from Acme at 0.50, in 5 days\n47 from Quick at 2.00, in 2 days\nGoods: 95.50",
    ]
    # Acme's freight and fee stay, and Quick has none.
    assert page.rows("charges", "Supplier", "Freight and fees") == [
        *(("Bolto", "10.05 → none"), ("Quick", "none → 0.00"))
    ]
    page.find("#show-orders").click()
    assert page.texts("#orders h3") == ["Purchase order to Acme", "Purchase order to Quick"]
    page.type("#number", 1)
    assert page.texts("#orders tfoot tr:last-child") == ["Total9.81", "Total7,140"]
    assert cells(page.download("#save-orders", tmp_path / "all")) == ACME + BOLTO
    saved = page.download(".order:last-child button:last-child", tmp_path / "one")
    assert (saved.name, cells(saved)) == ("order-Bolto.csv", BOLTO)

    page.type("#sender", "Clinic <b>")
    browser.execute_script("window.print = () => {}")
    page.find(".order:last-child button").click()
    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
    printed = page.find("body").text
    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": ""})
    for part in (
        "Purchase order to Bolto",
        "Clinic <b>",
        "bolt B-1 47 120.00 JPY",
        "Total 7,140",
    ):
        assert part in printed
    assert not re.search("Acme|march|Plan", printed + browser.title)
    browser.execute_script("dispatchEvent(new Event('afterprint'))")
    assert (page.texts("#paper *"), browser.title) == ([], "march: choose a plan")


def test_a_printed_order_has_the_order_date_and_the_date_of_need(browser, tmp_path):
    order = [("item", "quantity", "need_by"), ("nut", 13, "2031-03-31")]
    solution = solve(save_csv(tmp_path / "a", QUOTED | {"order": order}), order_date="2031-03-03")
    page = Page(browser, solution, tmp_path)
    browser.execute_script("window.print = () => {}; printOrders(ordersOf(1))")
    assert page.texts("#paper dl > *")[-2:] == ["Date", "2031-03-03"]
    assert page.texts("#paper tbody td[data-heading='Needed by']") == ["2031-03-31"]


def test_the_page_says_which_plans_are_proven(browser, tmp_path):
    whole = solve(graded_order("cost, days_late"))
    proven = np.arange(len(whole.F)) < 2
    page = Page(browser, replace(whole, proven=proven, complete=False, stop="time"), tmp_path)
    assert "For 2 of them it is proven" in page.find("#standing").text
    assert len(page.texts(".unproven")) == len(proven) - 2
    for plan, start in ((2, "Proven"), (3, "Not proven")):
        page.click(plan)
        assert page.find("#proof").text.startswith(start)


def test_each_tour_is_drawn_and_listed_as_in_plans_csv(browser, tmp_path):
    problem = TSP.generate(12)
    page = Page(browser, solve(problem, algorithm="random", evaluations=300), tmp_path)
    for plan in (len(page.front), 1, len(page.front) // 2):
        page.type("#number", plan)
        assert page.rows("plan", "Leg", "From", "To") == page.expected(plan, "leg", "from", "to")
        cities = [int(row["from"]) - 1 for row in page.plans[plan]]
        for k, places in enumerate(problem.maps, 1):
            drawn = corners(page, f"#maps figure:nth-child({k}) .tour") * [1, -1]
            scale = np.ptp(drawn[:, 0]) / np.ptp(places[:, 0])
            expected = (places[cities] - places.min(axis=0)) * scale
            np.testing.assert_allclose(drawn - drawn.min(axis=0), expected, atol=0.3)
    legs = [{frozenset((r["from"], r["to"])) for r in page.plans[k]} for k in (plan, plan - 1)]
    assert set(map(frozenset, page.rows("changes", "From", "To"))) == legs[0] ^ legs[1]


def test_a_page_of_thousands_of_plans_stays_small_and_reaches_each(browser, tmp_path):
    problem, random = TSP.generate(30), np.random.default_rng(1)
    X = np.tile(np.arange(30), (1500, 1))
    for before, x in pairwise(X):
        i, j = np.sort(random.integers(1, 30, 2))
        x[:] = [*before[:i], *before[i:j][::-1], *before[j:]]
    F = np.column_stack((np.arange(1500.0), np.arange(1500.0)[::-1]))
    page = Page(browser, Solution(problem, F, X, "", np.zeros(1500, bool)), tmp_path)
    assert sum(map(len, differences(X))) < X.size / 4
    assert len(page.drawn()) < 750
    page.find("#chart").send_keys(Keys.END, Keys.DOWN)
    assert page.rows("plan", "Leg", "From") == page.expected(1499, "leg", "from")


def test_the_page_of_many_lines_holds_only_the_differences_between_plans(browser, tmp_path):
    problem = SupplierSelection(**generate(lines=300, suppliers=10, offers_per_line=3, seed=1))
    X = np.tril(np.ones((15, 300), int)) * (problem.n_options - 1)  # a line more each time
    F = np.column_stack((np.arange(15.0), np.arange(15.0)[::-1] / 300))
    few, many = (Solution(problem, F[:n], X[:n], "", np.zeros(n, bool)) for n in (5, 15))
    page = Page(browser, many, tmp_path)
    bytes_a_plan = ((tmp_path / "solution.html").stat().st_size - len(html(few).encode())) / 10
    assert bytes_a_plan < 600  # where the numbers of a plan's rows alone would take 1,100
    page.find("#chart").send_keys(Keys.END)
    assert page.rows("plan", "Item", "Group") == page.expected(15, "item", "supplier")


def test_lists_come_back_from_their_differences():
    random = np.random.default_rng(2)
    lists = [random.integers(0, 4, random.integers(0, 9)) for _ in range(500)]  # with repeats
    before = []
    for own, pieces in zip(lists, map(iter, differences(lists)), strict=True):
        made = []
        for piece in pieces:
            first = next(pieces) if piece < 0 else None
            places = range(first, first - piece) if piece < 0 <= first else None
            if piece < 0 and places is None:
                places = range(-1 - first, -1 - first + piece, -1)
            made += [piece] if piece >= 0 else [before[place] for place in places]
        assert made == own.tolist()
        before = made


BENCHMARKS = {
    kind.family: lambda kind=kind: kind.generate(7)
    for kind in (Assignment, QAP, FlowShop, Knapsack)
}


@pytest.mark.parametrize("kind", [*PROBLEMS, *BENCHMARKS])
def test_any_problem_has_a_page_that_works(browser, tmp_path, kind):
    solution = solve(
        (PROBLEMS | BENCHMARKS)[kind](), algorithm="random", evaluations=200, linear=False
    )
    page, n_obj = Page(browser, solution, tmp_path), solution.problem.n_obj
    assert page.chosen == solution.marks["best compromise"]
    assert page.find("#chart").is_displayed() == (n_obj > 1)
    assert len(page.texts("#maps .tour")) == (kind == "tour")
    shown = [float(text.replace(",", "")) for text in page.texts("#headline dd")]
    assert shown == pytest.approx(
        solution.front.iloc[page.chosen - 1, 1:].tolist(), rel=0.01, abs=0.005
    )
    assert page.texts("#plan tbody tr")
    if n_obj > 1:
        assert len(page.texts("#chart text")) >= 6  # so negative values have their ticks too
        page.find("#chart").send_keys(Keys.END)
        assert page.chosen == len(solution.F)
        assert len(solution.F) == 1 or "→" in page.find("#changes").text


@pytest.mark.parametrize("objectives", ["cost", "cost, late_fraction, suppliers", FOUR])
def test_a_narrow_screen_needs_no_sideways_scrolling(browser, tmp_path, objectives):
    with screen(browser, 360):
        Page(browser, solve(graded_order(objectives)), tmp_path).find("#show-orders").click()
        assert browser.execute_script("return document.documentElement.scrollWidth") <= 360


def test_haiti_goes_from_its_tables_to_a_proven_front_of_three_objectives_and_a_page(
    browser, shared_data, tmp_path
):
    options = "--exact", "--set", "objectives=cost, late_fraction, suppliers"
    page = Page(browser, shared_data / "scms/haiti", tmp_path, *options)
    assert "It is proven that there is no better plan" in page.find("#standing").text
    front = [
        (float(r["cost"]), round(float(r["late_fraction"]) * 67), float(r["suppliers"]))
        for r in page.front
    ]
    assert [f[2] for f in front] == [
        len({r["supplier"] for r in rows}) for rows in page.plans.values()
    ]
    # Without the third objective, it is the published front of two.
    pairs = {f[:2] for f in front}
    best = [p for p in pairs if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in pairs)]
    known = read_csv(shared_data / "scms/haiti-front.csv")
    assert sorted(best) == [(float(row["cost"]), int(row["late_lines"])) for row in known]
    fewest = min(f[2] for f in front)
    page.type("#limit-2", int(fewest))
    assert set(page.drawn()) == {k for k, f in enumerate(front, 1) if f[2] == fewest}
    page.find("#show-orders").click()
    assert len(page.texts("#orders h3")) == fewest
