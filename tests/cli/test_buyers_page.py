"""The buyer's tutorial, followed step by step, and the examples of the page on price lists."""

import re
from pathlib import Path

import pytest

from moaco_pymoo.problems import load_problem
from moaco_pymoo.problems.supplier.schema import SCHEMA
from moaco_pymoo.solution import solve
from tests.cli.running import moaco
from tests.tables.saving import save_csv, save_workbook

DOCS = Path(__file__).parents[2] / "docs"
TUTORIAL = (DOCS / "guides/buyers.md").read_text(encoding="utf-8")
PAGE = (DOCS / "reference/price-lists.md").read_text(encoding="utf-8")


def typed(text):
    """What a spreadsheet makes of a typed cell."""
    return float(text) if re.fullmatch(r"[\d.]+", text) else text or None


def rows_of(table):
    header, _, *rows = ([c.strip() for c in r.split("|")[1:-1]] for r in table.splitlines())
    return [header, *rows]


def test_following_the_tutorial_gives_its_output(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    quotes, suppliers = (
        [list(map(typed, row)) for row in rows_of(table)]
        for table in re.findall(r"(?s)\n\n(\| (?:Item|Supplier) .*?)\n\n", TUTORIAL)
    )
    solving, ordering = re.findall(r"(?m)^moaco (.*)$", TUTORIAL)
    outputs = re.findall(r"(?s)```text\n((?:march:|plan ).*?)```", TUTORIAL)
    books = {"Sheet1": quotes}, {"Sheet1": quotes, "suppliers": suppliers}
    for sheets, output in zip(books, outputs, strict=True):
        save_workbook(tmp_path / "march.xlsx", sheets)
        result = moaco(*solving.split())
        assert output in result.stdout
        assert "Warning" not in result.stderr
    moaco(*ordering.split())
    assert (tmp_path / "march-solution/orders-plan-2/order-Express.xlsx").exists()
    for export in re.findall(r"`moaco (export .*?)`", TUTORIAL):
        moaco(*export.split())
    assert load_problem("as-read.xlsx").fingerprint == load_problem("march.xlsx").fingerprint


@pytest.mark.parametrize("table", ["order", "offers", "suppliers", "rates"])
def test_the_page_says_how_to_write_every_column(table):
    named = {*re.findall(r"`(\w+)`", PAGE), "item", "quantity", "supplier"}
    assert set(SCHEMA.tables[table].columns) - named == set()


def test_the_quotation_with_several_terms_costs_what_the_page_says(tmp_path):
    found = re.findall(r"(?s)These are the `(\w+)`:\n\n(\|.*?)\n\n", PAGE)
    tables = {name: rows_of(table) for name, table in found}
    tables["order"] = [("item", "quantity"), ("bolts", 900), ("nuts", 50)]
    solution = solve(save_csv(tmp_path / "a", tables))
    acme, bolto = 1000 * 0.4 + 20 * 0.125, 30 * 60 + 1500
    assert solution.F[0, 0] == pytest.approx(acme + bolto * 0.0067)
    assert f"costs {solution.F[0, 0]:.2f} {solution.currency}" in PAGE
    orders = solution.purchase_orders("cheapest").values()
    assert [(o.total, o.currency) for o in orders] == [(acme, "EUR"), (bolto, "JPY")]


def test_the_words_in_cells_are_read_as_the_page_says(tmp_path):
    _, *rows = rows_of(re.search(r"(?s)## Words in place of numbers\n\n(.*?)\n\n", PAGE)[1])
    cases = [(c.strip("`"), w, n) for c, words, n in rows for w in re.findall("`(.*?)`", words)]
    offers = [{"unit_price": 1, "lead_time_days": 1, column: word} for column, word, _ in cases]
    tables = {
        "order": [("item", "quantity"), *((f"item {k}", 1) for k in range(len(cases)))],
        "offers": [
            ("item", "supplier", *offers[0]),
            *((f"item {k}", "Acme", *offer.values()) for k, offer in enumerate(offers)),
        ],
    }
    problem = load_problem(save_csv(tmp_path / "a", tables))
    plan = problem.plan([0] * problem.n_var).set_index("item")
    for k, (column, _, value) in enumerate(cases):
        assert plan[column].get(f"item {k}", "no offer") == typed(value)
