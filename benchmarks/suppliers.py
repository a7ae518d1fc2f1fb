"""Measure the speed and the accuracy of supplier selection, and print Markdown tables.

    python benchmarks/suppliers.py [plain] [quotations] [oracle] [lateness]

With no name it prints all four. The last needs the SCMS history in ../shared/data.
"""

import sys
import time
from collections.abc import Iterator

import numpy as np
import pandas as pd
from markdown_tables import print_table
from networks import ROOT, microseconds, print_timings

from moaco_pymoo.exact import exact_front
from moaco_pymoo.problems import SupplierSelection, load_problem
from moaco_pymoo.problems.supplier.generator import generate

# Lines, suppliers, the suppliers that quote for a line, the seed, and whether to prove the front.
QUOTATIONS = [(50, 20, 3, 1, True), (50, 20, 3, 2, True), (50, 10, 4, 3, True)]
QUOTATIONS += [(1200, 100, 3, 5, False)]
SCARCE = 0.4  # of a line's quantity, for the order in which no supplier covers a line
N_SMALL = 100
SCMS_HISTORY = ROOT.parent / "shared/data/scms/history.csv"
SCORED_YEARS, DAYS_ALLOWED = range(2010, 2016), (28, 60, 90, 120, 180)

Tables = dict[str, pd.DataFrame]


def print_plain() -> None:
    large = generate(lines=2260, suppliers=200, offers_per_line=3, seed=2260)
    print_timings(
        {
            "order-02": load_problem("order-02"),
            "order-02, proportional top-up": load_problem("order-02", top_up="proportional"),
            "synthetic, 200 suppliers": SupplierSelection(**large),
        }
    )


def orders() -> Iterator[tuple[str, Tables, bool]]:
    for lines, suppliers, quotes, seed, proves in QUOTATIONS:
        shape = {"lines": lines, "suppliers": suppliers, "offers_per_line": quotes}
        tables = generate(**shape, seed=seed, breaks=2, stock=True)
        yield f"{lines:,} lines, {suppliers} suppliers", tables, proves
    tables = generate(lines=50, suppliers=20, offers_per_line=5, seed=4, breaks=2)
    quantity = tables["offers"]["item"].map(tables["order"].set_index("item")["quantity"])
    tables["offers"] = tables["offers"].assign(pack_size=1, stock=np.ceil(SCARCE * quantity))
    yield "50 lines, 20 suppliers, scarce", tables, False


def quotation_row(name: str, tables: Tables, proves: bool) -> list[str]:
    """An order with breaks and stock on every offer, beside the same rows without those columns."""
    start = time.process_time()
    problem = SupplierSelection(**tables)
    loading = time.process_time() - start
    rows = tables["offers"].drop(columns=["min_quantity", "stock"])
    plain = SupplierSelection(**{**tables, "offers": rows})
    # Without pymoo's checks, which cost the same for both and would flatter the ratio.
    took, usual = (microseconds(lambda X, p=p: p._evaluate(X, {}), p) for p in (problem, plain))
    proof = ["", ""]
    if proves:
        start = time.process_time()
        front = exact_front(problem, time_limit=600)
        stopped = "" if front.complete else f" ({front.status})"
        proof = [f"{len(front.F)}{stopped}", f"{time.process_time() - start:.1f}"]
    sizes = [f"{len(rows):,}", f"{problem.n_options.sum():,}", f"{loading:.2f}"]
    return [name, *sizes, f"{took:.2f}", f"{usual:.2f}", f"{took / usual:.1f}", *proof]


def print_quotations() -> None:
    header = ["order", "offers", "options", "seconds to load", "µs a plan", "plain, µs a plan"]
    header += ["ratio", "proven points", "seconds to prove"]
    print_table("Breaks and stock", header, (quotation_row(*order) for order in orders()))


def oracle_row(lines: int, percentages: bool) -> list[object]:
    """Small random orders with every kind of term, against every way to buy them."""
    sys.path.insert(0, str(ROOT))
    from tests.problems.supplier.every_way import compared, covers

    seeds, entries = range(1000, 1000 + N_SMALL), ["cost", "days_late", "suppliers"]
    if percentages:
        entries[1] = "expected_late"
    equal, plain, gaps = [], [], [0.0]
    for _, _, front, oracle in compared(seeds, [entries], percentages, lines=lines, sellers="ABC"):
        equal.append(covers(front, oracle.front) and covers(oracle.front, front))
        plain.append(covers(front, oracle.plain_front) and covers(oracle.front, front))
        for point in oracle.front:
            as_good = (front[:, 1:] <= point[1:] + 1e-7).all(axis=1)
            gaps.append(front[as_good, 0].min(initial=np.inf) / point[0] - 1)
    terms = "yes" if percentages else "no"
    return [lines, terms, len(equal), sum(equal), sum(plain), f"{max(gaps):.1%}"]


def print_oracle() -> None:
    header = [
        "lines",
        "terms in per cent",
        "orders",
        "equal fronts",
        "equal or better with one top-up",
        "largest excess",
    ]
    rows = (oracle_row(lines, percentages) for percentages in (False, True) for lines in (1, 2))
    print_table("Every way to buy", header, rows)


def forecasts(history: pd.DataFrame, year: int, days_allowed: int) -> pd.DataFrame:
    """Return a row for each delivery that was ordered in a year, with what was known before it.

    Deliveries whose item and supplier had too little history by then are left out, because both
    rules would only repeat the quoted time.
    """
    past = history[history["delivered"].dt.year < year]
    later = history[history["ordered"].dt.year == year]
    offers = later[["item", "supplier"]].drop_duplicates().assign(unit_price=1, lead_time_days=0)
    order = offers[["item"]].drop_duplicates().assign(quantity=1)
    details = SupplierSelection(
        order, offers, history=past, late_after_days=days_allowed, objectives="expected_late"
    ).details()
    rows = later.merge(details["lead_times"]).merge(details["late_chances"])
    rows = rows[rows["lead_time_source"] != "agreed"]
    return rows.assign(
        was_late=rows["days"] > days_allowed,
        late_on_average=rows["lead_time_days"] > days_allowed,
        usual_chance=(past["days"] > days_allowed).mean(),
    )


def lateness_row(history: pd.DataFrame, days_allowed: int) -> list[str]:
    """Return the Brier scores of three forecasts of whether a delivery takes too long."""
    by_year = [forecasts(history, year, days_allowed) for year in SCORED_YEARS]

    def brier(rows: pd.DataFrame, forecast: str) -> float:
        return ((rows[forecast].astype(float) - rows["was_late"]) ** 2).mean()

    rows = pd.concat(by_year)
    scores = [brier(rows, name) for name in ("late_chance", "late_on_average", "usual_chance")]
    n_won = sum(brier(own, "late_chance") < brier(own, "late_on_average") for own in by_year)
    counts = [str(days_allowed), f"{len(rows):,}", f"{rows['was_late'].mean():.0%}"]
    return [*counts, *(f"{score:.3f}" for score in scores), f"{n_won} of {len(by_year)}"]


def print_lateness() -> None:
    history = pd.read_csv(SCMS_HISTORY, parse_dates=["ordered", "delivered"])
    history = history[["purchase", "item", "supplier", "ordered", "delivered"]]
    history["days"] = (history["delivered"] - history["ordered"]).dt.days
    history = history[history["days"] >= 0]
    header = ["days allowed", "deliveries", "late", "expected_late", "late_fraction"]
    header += ["one chance for all", "years in which expected_late wins"]
    print_table("Brier scores", header, (lateness_row(history, days) for days in DAYS_ALLOWED))
    print("Deliveries ordered in those years:", history["ordered"].dt.year.isin(SCORED_YEARS).sum())


if __name__ == "__main__":
    parts = {
        "plain": print_plain,
        "quotations": print_quotations,
        "oracle": print_oracle,
        "lateness": print_lateness,
    }
    for name in sys.argv[1:] or parts:
        parts[name]()
