import itertools
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from moaco_pymoo.problems import InventoryPlanning, load_problem

seeds = st.integers(0, 10**6)
PARTS = ["batch_cost", "production_cost", "transport_cost", "stockout_cost", "holding_cost"]
LOTS = "capacity min_order increment batch_cost"


def random_tables(seed):
    """Shuffled rows with gaps, a component that two products share, and tight limits."""
    rng = np.random.default_rng(seed)

    def table(columns, keys, draw, needed=()):
        rows = [
            (*key, *draw())
            for key in itertools.product(*keys)
            if key[0] in needed or rng.random() < 0.7
        ]
        return pd.DataFrame(rows, columns=columns.split()).sample(frac=1, random_state=rng)

    def money(count):
        return rng.integers(0, 500, count) / 100

    def terms():
        return *money(1), *rng.integers([6, 0, 1], [30, 7, 5]), *money(1)

    def sale():
        return rng.integers(6, 20), *money(2)

    suppliers, plants, customers = ["s1", "s2"], ["p1", "p2"], ["k1", "k2"]
    products, components = ["A", "B"], ["a", "b", "c"]
    materials = [("B", "c", 1), ("A", "a", 1), ("B", "b", 3), ("A", "b", 2)]
    tables = {
        "demand": table(
            "customer product period quantity price shortage_cost",
            [customers, products, [1, 2, 4]],
            sale,
            needed=["k1"],
        ),
        "suppliers": pd.DataFrame({"supplier": suppliers, "score": rng.uniform(1, 30, 2)}),
        "supply": table(f"supplier component price {LOTS}", [suppliers, components], terms, ["s1"]),
        "production": table(f"plant product unit_cost {LOTS}", [plants, products], terms, ["p1"]),
        "materials": pd.DataFrame(materials, columns=["product", "component", "quantity"]),
    }
    plants, customers = tables["production"].plant.unique(), tables["demand"].customer.unique()
    lane = "distance rate"
    tables["inbound"] = table(
        f"supplier plant {lane}", [suppliers, plants], lambda: money(2), ["s1"]
    )
    tables["outbound"] = table(
        f"plant customer {lane}", [plants, customers], lambda: money(2), ["p1"]
    )
    tables["stock"] = table(
        "plant item initial holding_cost",
        [["p1"], products + components],
        lambda: (rng.integers(0, 25), *money(1)),
    )
    return tables


def batch_sizes(terms, most):
    return [0, *range(terms.min_order or terms.increment, most + 1, terms.increment)]


class SlowPlan:
    """The model in plain loops over the tables' rows."""

    def __init__(self, tables, x):
        self.rows = {name: list(table.itertuples()) for name, table in tables.items()}
        self.choices = iter(x)
        self.stock = Counter({(s.plant, s.item): s.initial for s in self.rows["stock"]})
        self.unmet = {(d.customer, d.product, d.period): d.quantity for d in self.rows["demand"]}
        self.wanted = dict(self.unmet)
        self.totals, self.moves, self.n_options = Counter(), [], []
        for period in range(1, tables["demand"].period.max() + 1):
            for offer in self.rows["supply"]:
                self.order(period, offer)
            for line in self.rows["production"]:
                self.ship(period, line)
            for s in self.rows["stock"]:
                self.totals["holding_cost"] += self.stock[s.plant, s.item] * s.holding_cost
        for d in self.rows["demand"]:
            lost = self.unmet[d.customer, d.product, d.period]
            self.totals["stockout_cost"] += lost * (d.price + d.shortage_cost)

    def recipe(self, product):
        return {m.component: m.quantity for m in self.rows["materials"] if m.product == product}

    def candidates(self, sizes):
        """The chosen size and all smaller ones, the largest first."""
        self.n_options.append(len(sizes))
        return sizes[: next(self.choices) + 1][::-1]

    def move(self, key, quantity, terms, lane):
        self.moves.append([*key, quantity])
        self.totals["batch_cost"] += terms.batch_cost if quantity else 0
        self.totals["transport_cost"] += quantity * lane.distance * lane.rate

    def order(self, period, offer):
        scores = {s.supplier: s.score for s in self.rows["suppliers"]}
        room = offer.capacity
        for lane in self.rows["inbound"]:
            made_there = [p.product for p in self.rows["production"] if p.plant == lane.plant]
            used = any(offer.component in self.recipe(product) for product in made_there)
            if lane.supplier != offer.supplier or not used:
                continue
            sizes = self.candidates(batch_sizes(offer, offer.capacity))
            quantity = next(size for size in sizes if size <= room)
            room -= quantity
            self.stock[lane.plant, offer.component] += quantity
            self.move((period, offer.component, offer.supplier, lane.plant), quantity, offer, lane)
            self.totals["production_cost"] += quantity * offer.price
            self.totals["risk"] += quantity * sum(scores.values()) / scores[offer.supplier]

    def ship(self, period, line):
        room, recipe = line.capacity, self.recipe(line.product)
        for lane in self.rows["outbound"]:
            sale = (lane.customer, line.product, period)
            if lane.plant != line.plant or sale not in self.wanted:
                continue
            sizes = self.candidates(batch_sizes(line, min(line.capacity, self.wanted[sale])))
            for quantity in sizes:
                made = max(quantity - self.stock[line.plant, line.product], 0)
                enough = all(made * n <= self.stock[line.plant, c] for c, n in recipe.items())
                if enough and quantity <= min(room, self.unmet[sale]):
                    break
            room -= quantity
            self.unmet[sale] -= quantity
            self.stock[line.plant, line.product] += made - quantity
            self.stock.subtract({(line.plant, c): made * n for c, n in recipe.items()})
            self.move((period, line.product, line.plant, lane.customer), quantity, line, lane)
            self.totals["production_cost"] += made * line.unit_cost


def random_plans(problem, seed, count):
    return np.random.default_rng(seed).integers(0, problem.n_options, (count, problem.n_var))


@pytest.fixture(scope="module", params=range(40))
def random_instance(request):
    """A seed, its tables and their problem, which takes longer to build than to check."""
    tables = random_tables(request.param)
    return request.param, tables, InventoryPlanning(**tables)


def test_evaluation_plan_and_totals_agree_with_the_slow_version(random_instance):
    seed, tables, problem = random_instance
    X = np.vstack([random_plans(problem, seed, 2), problem.n_options - 1])
    for x, f in zip(X, problem.evaluate(X), strict=True):
        slow = SlowPlan(tables, x)
        parts = [slow.totals[part] for part in PARTS]
        plan, totals = problem.plan(x), problem.summaries(x)["totals"].iloc[0]
        assert problem.n_options.tolist() == slow.n_options
        assert f == pytest.approx([sum(parts), slow.totals["risk"]], rel=1e-12)
        assert plan[["period", "item", "from", "to", "quantity"]].to_numpy().tolist() == slow.moves
        assert [plan.cost.sum(), plan.risk.sum()] == pytest.approx([sum(parts[:3]), f[1]])
        assert totals[PARTS].tolist() == pytest.approx(parts)
        served = 1 - sum(slow.unmet.values()) / sum(slow.wanted.values())
        assert totals.service_level == pytest.approx(served)


def check_balances(problem, x):
    """From the tables and the reported plan alone: stock balances and every limit holds."""
    tables = {name: list(table.itertuples()) for name, table in problem.checked.tables.items()}
    terms = {(row[1], row[2]): row for row in tables["supply"] + tables["production"]}
    wanted = Counter({(d.customer, d.product, d.period): d.quantity for d in tables["demand"]})
    stock = Counter({(s.plant, s.item): s.initial for s in tables["stock"]})
    reported = problem.summaries(x)["stock"].to_numpy().tolist()
    plan = problem.plan(x).rename(columns={"from": "origin"})
    for period, moves in plan.groupby("period"):
        used = Counter()
        for move in moves.itertuples():
            limits = terms[move.origin, move.item]
            assert move.quantity in batch_sizes(limits, limits.capacity)
            used[move.origin, move.item] += move.quantity
            if move.kind == "order":
                stock[move.to, move.item] += move.quantity
                continue
            wanted[move.to, move.item, period] -= move.quantity
            stock[move.origin, move.item] += move.made - move.quantity
            for m in tables["materials"]:
                stock[move.origin, m.component] -= move.made * m.quantity * (m.product == move.item)
        assert all(units <= terms[key].capacity for key, units in used.items())
        assert min(stock.values()) >= 0
        assert +stock == {(plant, item): n for plant, item, t, n, _ in reported if t == period}
    assert min(wanted.values()) >= 0


def test_stock_balances_and_no_limit_is_exceeded(random_instance):
    seed, _, problem = random_instance
    check_balances(problem, random_plans(problem, seed, 1)[0])
    check_balances(problem, problem.n_options - 1)


@pytest.mark.parametrize("name", ["small-furniture", "inventory-01", "inventory-24"])
def test_library_plans_balance(name):
    problem = load_problem(name)
    for x in random_plans(problem, 0, 3):
        check_balances(problem, x)


def test_a_case_worked_out_by_hand():
    # Period 1: 40 boards and 120 legs from Budget Timber. With the stock of 5 tables, 20 boards
    # and 50 legs, 20 tables ship and leave 30 boards and 110 legs. The 40 stools are cut to 30.
    problem = load_problem("small-furniture")
    x = [0, 0, 1, 1, 2, 3, 0, 0, 0, 0, 3, 5]
    assert problem.plan(x).quantity.tolist() == [0, 0, 40, 120, 20, 30, 0, 0, 0, 0, 0, 0]
    assert problem.summaries(x)["totals"].iloc[0].to_dict() == pytest.approx(
        {
            "batch_cost": 30 + 30 + 50 + 30,
            "production_cost": 40 * 10 + 120 * 3 + 15 * 25 + 30 * 8,
            "transport_cost": 160 * 120 * 0.005 + 50 * 25 * 0.04,
            "stockout_cost": 10 * 45 + 30 * 150 + 60 * 55,
            "holding_cost": 2 * 20 * 0.1,
            "service_level": 50 / 150,
        }
    )


@pytest.mark.parametrize("name", ["inventory-02", "inventory-13"])
def test_the_least_shares_beat_random_plans_in_each_objective(name):
    problem = load_problem(name)
    blocks = np.split(problem.hints.shares, problem.offsets[1:-1])
    greedy = problem.evaluate(np.array([block.argmin(axis=0) for block in blocks]).T)
    assert greedy[0, 0] < problem.evaluate(random_plans(problem, 0, 1000))[:, 0].min()
    assert greedy[1, 1] == 0
    assert problem.hints.ordered.all()


def test_stock_and_batch_terms_may_be_left_out():
    tables = load_problem("small-furniture").tables
    del tables["stock"]
    for name in ("supply", "production"):
        tables[name] = tables[name].drop(columns=["min_order", "increment", "batch_cost"])
    problem = InventoryPlanning(**tables)
    assert problem.n_options[:6].tolist() == [121, 321, 101, 241, 21, 41]
    lost = 50 * 150 + 40 * 45 + 60 * 55
    assert problem.evaluate(np.zeros(problem.n_var)).tolist() == [lost, 0]


def test_a_plant_that_no_supplier_reaches_ships_from_stock():
    tables = load_problem("small-furniture").tables
    tables["supply"]["capacity"] = 0
    problem = InventoryPlanning(**tables)
    assert problem.plan(problem.n_options - 1).quantity.tolist() == [10, 0, 0, 0]


@pytest.mark.parametrize(
    ("table", "cell", "value", "message"),
    [
        ("demand", (0, "product"), "tabel", "demand, row 0, column product.*mean 'table'"),
        ("demand", (1, "period"), 1, "demand, row 1"),
        ("demand", (1, "period"), 0, "demand, row 1, column period"),
        ("demand", (3, "customer"), "Market", "'Market' has no row in outbound"),
        ("supply", (2, "capacity"), -5, "supply, row 2, column capacity"),
        ("materials", (0, "component"), "plank", "materials, row 0, column component"),
        ("inbound", (1, "plant"), "Shed", "inbound, row 1, column plant"),
        ("stock", (1, "item"), "legs", "'Workshop' neither makes nor uses 'legs'.*mean 'leg'"),
        ("production", (slice(None), "min_order"), 70, "nothing can be shipped"),
        ("supply", (1, "capacity"), 10**9, "supply, row 1, column increment.*limit is 5,000,000"),
    ],
)
def test_bad_input_is_named(table, cell, value, message):
    tables = load_problem("small-furniture").tables
    tables[table].loc[cell] = value
    with pytest.raises(ValueError, match=message):
        InventoryPlanning(**tables)


def test_a_product_cannot_be_a_component():
    tables = load_problem("small-furniture").tables
    for name in ("supply", "materials"):
        tables[name]["component"] = tables[name]["component"].replace("leg", "stool")
    with pytest.raises(ValueError, match="'stool' is a product too"):
        InventoryPlanning(**tables)


@pytest.mark.parametrize(
    ("table", "column", "value", "start"),
    [
        ("supply", "component", "bord", "Never ordered: ('Northwood', 'bord')."),
        ("supply", "min_order", 5000, "Never ordered: ('Northwood', 'board')."),
        ("demand", "quantity", 3, "Never shipped: ('City store', 'table', 1)."),
    ],
)
def test_rows_that_no_plan_can_use_are_noted(table, column, value, start):
    tables = load_problem("small-furniture").tables
    assert not InventoryPlanning(**tables).notes
    tables[table].loc[0, column] = value
    [note] = InventoryPlanning(**tables).notes
    assert note.startswith(start)


@given(seeds, st.lists(st.sampled_from(["cost", "risk", *PARTS]), min_size=1, unique=True))
def test_chosen_objectives_agree_with_the_slow_version(seed, names):
    tables = random_tables(seed)
    problem = InventoryPlanning(**tables, objectives=", ".join(names))
    [x] = random_plans(problem, seed, 1)
    totals = SlowPlan(tables, x).totals
    totals["cost"] = sum(totals[part] for part in PARTS)
    assert problem.evaluate(x) == pytest.approx([totals[name] for name in names], rel=1e-12)


def test_the_shares_of_the_cost_parts_follow_them_and_add_up_to_that_of_cost():
    problem = load_problem("inventory-01", objectives=", ".join([*PARTS, "cost"]))
    shares = problem.hints.shares
    assert shares[:, :5].sum(axis=1) == pytest.approx(shares[:, 5])
    rng = np.random.default_rng(0)
    X = rng.integers(0, problem.n_options, (200, problem.n_var))
    X *= rng.random(X.shape) < rng.random((200, 1))
    estimates, F = shares[problem.offsets[:-1] + X].sum(axis=1), problem.evaluate(X)
    for part in range(5):
        assert np.corrcoef(estimates[:, part], F[:, part])[0, 1] > 0.5
