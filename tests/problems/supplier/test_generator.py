import hashlib

import numpy as np
import pandas as pd
import pytest

from moaco_pymoo.problems import SupplierSelection, load_problem
from moaco_pymoo.problems.supplier.generator import generate

# Bosman (2022), Table 8: lines, suppliers and offers per line.
TABLE_8 = [
    (16, 10, 1.31), (123, 45, 3.43), (3, 2, 1.33), (2, 2, 1.5), (9, 7, 2.11), (8, 6, 2.38),
    (24, 16, 1.92), (10, 14, 3.4), (11, 7, 2.27), (50, 20, 2.2), (3, 4, 3.67), (8, 4, 2.38),
    (226, 6, 1.84), (44, 14, 1.39), (2, 4, 3.5), (3, 5, 4), (16, 14, 4.75), (6, 2, 2.17),
    (2, 3, 2), (4, 3, 3), (39, 29, 7.44), (3, 2, 2), (7, 8, 4.43), (8, 7, 2.88), (6, 4, 3.83),
    (114, 63, 2.98), (27, 20, 2.48), (19, 8, 2.21), (49, 30, 2.84),
]  # fmt: skip


@pytest.fixture(scope="module")
def orders():
    return [load_problem(f"order-{number:02}") for number in range(1, 30)]


def test_the_orders_have_the_shapes_of_table_8(orders):
    shapes = [
        (p.n_var, p.tables["offers"]["supplier"].nunique(), round(p.n_options.mean(), 2))
        for p in orders
    ]
    assert shapes == TABLE_8


def test_the_orders_never_change(orders):
    """Their stored fronts, and every published result, hold for this content only."""
    digest = hashlib.sha256("".join(problem.fingerprint for problem in orders).encode())
    assert digest.hexdigest()[:16] == "f6c550ff2d9a04df"


def test_lead_times_and_fixed_costs_spread_as_in_table_2():
    tables = generate(lines=2260, suppliers=2000, offers_per_line=3, seed=0)
    days, costs = tables["offers"]["lead_time_days"], tables["suppliers"]["fixed_cost"]
    assert days.mean() == pytest.approx(65.45, rel=0.1)
    assert costs.mean() == pytest.approx(75.78, rel=0.1)
    assert 1 <= days.min() < 5
    assert 400 < days.max() <= 554
    assert costs.min() == 0
    assert 1000 < costs.max() <= 2693.33
    assert SupplierSelection(**tables).n_var == 2260


def test_packs_top_ups_and_penalties_matter(orders):
    random = np.random.default_rng(0)
    plans = pd.concat(p.plan(random.integers(p.n_options)) for p in orders)
    assert (plans["units"] - plans["top_up_units"] > plans["quantity"]).mean() > 0.2
    assert (plans["top_up_units"] > 0).sum() > 20
    assert (plans["penalty"] > 0).sum() > 20


def test_the_seed_decides_the_order():
    shape = {"lines": 5, "suppliers": 3, "offers_per_line": 2}
    first, again, other = (generate(**shape, seed=seed)["offers"] for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


def test_too_few_offers_for_the_suppliers_are_refused():
    with pytest.raises(ValueError, match="make 4"):
        generate(lines=2, suppliers=5, offers_per_line=2, seed=0)


def test_each_offer_is_followed_by_its_breaks_at_rising_quantities_and_lower_prices():
    shape = {"lines": 30, "suppliers": 8, "offers_per_line": 3, "seed": 1}
    plain, tables = generate(**shape)["offers"], generate(**shape, breaks=2)
    quantities, prices = (
        tables["offers"][column].to_numpy().reshape(-1, 3)
        for column in ("min_quantity", "unit_price")
    )
    assert prices[:, 0].tolist() == plain["unit_price"].tolist()
    assert (np.diff(quantities) > 0).all()
    assert (np.diff(prices) < 0).all()
    assert SupplierSelection(**tables).n_var == 30


def test_stocks_come_in_whole_packs_and_cover_every_line():
    tables = generate(lines=30, suppliers=8, offers_per_line=3, seed=1, stock=True)
    offers, wanted = tables["offers"], tables["order"].set_index("item")["quantity"]
    assert (offers["stock"] % offers["pack_size"] == 0).all()
    assert (offers.groupby("item")["stock"].sum() >= wanted).all()
    assert (offers["stock"] < offers["item"].map(wanted)).mean() == pytest.approx(0.4, abs=0.15)


def test_about_half_of_the_suppliers_ship_for_free():
    tables = generate(lines=300, suppliers=200, offers_per_line=3, seed=1, free_shipping=True)
    assert tables["suppliers"]["free_shipping_over"].notna().mean() == pytest.approx(0.5, abs=0.1)
