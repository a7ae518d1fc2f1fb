"""What a buyer reads on the page: long names, units, chances, and what cannot be bought."""

import pandas as pd
import pytest

from moaco_pymoo.solution import solve
from tests.problems.supplier.quotations import BOLTO, acme, bolts
from tests.report.solution.browsing import Page, screen

# The texts of the cells that are drawn beyond the screen or beyond their table's frame.
OUT_OF_VIEW = """
return [...document.querySelectorAll("article details[open] td")].filter((cell) => {
  const edge = Math.min(innerWidth, cell.closest(".scroll").getBoundingClientRect().right);
  return cell.checkVisibility() && cell.getBoundingClientRect().right > edge + 1;
}).map((cell) => cell.textContent);
"""


@pytest.fixture(scope="module")
def long_names():
    names = ["/".join(f"C{k}" for k in range(100, 160)), "galvanised coach screw " * 13 + "x"]
    missing = [f"unobtainable part {k}" for k in range(30)]
    order = {"item": names + missing, "quantity": 1234, "description": "d" * 200, "unit": "pcs"}
    sold = acme(0.56789, sku="S" * 30, stock=5000, lead_time_days=40), BOLTO
    return solve(bolts(*({**o, "item": n} for n in names for o in sold), order=order))


@pytest.mark.parametrize("width", [1366, 390])
def test_long_names_leave_the_amounts_and_the_chart_in_view(browser, tmp_path, long_names, width):
    with screen(browser, width):
        page = Page(browser, long_names, tmp_path)
        assert page.find("#missing").size["height"] < 45
        assert page.find("#chart").location["y"] + page.find("#chart").size["height"] < 768
        page.type("#number", 1)
        page.find("#show-orders").click()
        assert page.texts("#orders tfoot tr:last-child") == ["Total1,401.56"]
        assert browser.execute_script(OUT_OF_VIEW) == []
        assert browser.execute_script("return document.documentElement.scrollWidth") <= width


def test_the_page_shows_each_lines_chance_its_source_and_its_unit(browser, tmp_path):
    order = pd.DataFrame({"item": ["bolts"], "quantity": [50], "description": "M8", "unit": "kg"})
    offers = acme(0.5, stock=30, on_time_rate=0.9), {**BOLTO, "on_time_rate": 0.6}
    safe = {"supplier": "Safe", "unit_price": 2}
    problem = bolts(*offers, safe, order=order.to_dict("list"), objectives="cost, expected_late")
    page = Page(browser, solve(problem), tmp_path)
    page.type("#number", 1)
    assert page.texts("#headline dd") == ["31", "46.0% (0.46 of 1)"]
    columns = (
        "Group",
        "Item",
        "To order",
        "Unit",
        "Chance of being late",
        "Chance for the whole line",
    )
    assert page.rows("plan", *columns) == [
        ("Acme", "boltsM8", "30", "kg", "10.0%on-time rate", "46.0%"),
        ("Bolto", "boltsM8", "20", "kg", "40.0%on-time rate", "46.0%"),
    ]
    page.type("#limit-1", 0.2)
    assert page.drawn() == [3, 4]  # of the chances 0.46, 0.4, 0.1 and 0


def test_the_two_dates_of_an_item_are_compared_apart(browser, tmp_path):
    order = {"item": ["bolts"] * 2, "quantity": [10, 30], "needed_in_days": [7, 90]}
    page = Page(browser, solve(bolts(acme(0.5, lead_time_days=21), BOLTO, order=order)), tmp_path)
    page.type("#number", 2)
    assert page.rows("changes", "Needed in days", "Supplier") == [("7", "Acme → Bolto")]


def test_a_page_with_no_lead_times_says_so(browser, tmp_path):
    page = Page(browser, solve(bolts(acme(2, lead_time_days=None))), tmp_path)
    assert "no lead times, so lateness is not considered" in page.find("#findings").text
    page.find("#show-orders").click()
    assert not any("deliver" in header for header in page.texts("th"))
