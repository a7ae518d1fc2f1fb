import re
import shutil
import subprocess
import sys
from decimal import Decimal
from itertools import pairwise

import pytest

from moaco_pymoo.algorithms.registry import NAMES
from moaco_pymoo.problems import load_problem
from moaco_pymoo.report.solution import output
from moaco_pymoo.solution import solution
from tests.cli.running import contents, moaco, read_csv, read_plans, save_odd_order
from tests.tables.saving import ORDER, save_csv, save_workbook

# Going from Port to Town saves a late line for 1, 2 and 10, and with the last one 5 of freight.
THREE_LINES = {
    "order": [("item", "quantity"), ("a", 1), ("b", 1), ("c", 1)],
    "offers": [
        ("item", "supplier", "unit_price", "lead_time_days"),
        *((item, "Port", 10, 40) for item in "abc"),
        *(("a", "Town", 11, 5), ("b", "Town", 12, 5), ("c", "Town", 20, 5)),
    ],
    "suppliers": [("supplier", "fixed_cost"), ("Port", 5), ("Town", 0)],
    "actual": [("item", "supplier"), ("a", "Port"), ("b", "Port"), ("c", "Town")],
}
THREE_LINES_FRONT = [(35, 1), (36, 2 / 3), (38, 1 / 3), (43, 0)]
# There is capacity enough in all, but no center can take two of the three customers.
NO_FIT = {
    "customers": [("customer", "demand"), *((name, 6) for name in "abc")],
    "centers": [("center", "opening_cost", "capacity"), ("X", 1, 10), ("Y", 1, 10)],
    "routes": [
        ("customer", "center", "cost", "time"),
        *((c, d, 1, 1) for c in "abc" for d in "XY"),
    ],
}


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def front_of(folder):
    return [tuple(map(float, list(row.values())[1:])) for row in read_csv(folder / "front.csv")]


def check_haiti(folder, scms):
    """Price each plan again from the order's own files, and return the front."""
    order, offers, suppliers = (
        read_csv(scms / "haiti" / f"{name}.csv") for name in ("order", "offers", "suppliers")
    )
    offers = {(offer["item"], offer["supplier"]): offer for offer in offers}
    fixed_costs = {row["supplier"]: Decimal(row["fixed_cost"]) for row in suppliers}
    points = []
    for rows in read_plans(folder).values():
        assert [(r["item"], r["units"]) for r in rows] == [tuple(r.values()) for r in order]
        bought = [(offers[r["item"], r["supplier"]], int(r["units"])) for r in rows]
        cost = sum(Decimal(offer["unit_price"]) * units for offer, units in bought)
        cost += sum(fixed_costs[name] for name in {r["supplier"] for r in rows})
        points.append((float(cost), sum(float(o["lead_time_days"]) > 90 for o, _ in bought)))
    assert front_of(folder) == [(cost, late / 67) for cost, late in points]
    return points


@pytest.fixture
def haiti_front(shared_data):
    rows = read_csv(shared_data / "scms" / "haiti-front.csv")
    return [(float(row["cost"]), int(row["late_lines"])) for row in rows]


@pytest.mark.parametrize("algorithm", NAMES)
def test_haiti_with_each_algorithm(shared_data, haiti_front, tmp_path, algorithm):
    scms = shared_data / "scms"
    result = moaco("solve", scms / "haiti", "--algorithm", algorithm, "--evaluations", 450)
    assert f"Found by {algorithm} in 450 evaluations" in result.stdout
    points = check_haiti(tmp_path / "haiti-solution", scms)
    assert points
    for cost, late in points:
        assert any(least <= cost and fewest <= late for least, fewest in haiti_front)
    assert all(a[0] < b[0] and a[1] > b[1] for a, b in pairwise(points))


def test_haitis_exact_front_and_the_lowest_price_rule(shared_data, haiti_front, tmp_path):
    result = moaco("solve", shared_data / "scms" / "haiti", "--exact")
    assert check_haiti(tmp_path / "haiti-solution", shared_data / "scms") == haiti_front
    assert "Lowest unit price: cost 2,102,874.25, late_fraction 68.7% (46 of 67)" in result.stdout
    assert "Plan 2 saves 43,735.30 (2.1%)" in result.stdout


def test_haiti_with_its_history(shared_data, tmp_path):
    shutil.copytree(shared_data / "scms" / "haiti", "haiti", copy_function=shutil.copyfile)
    (tmp_path / "haiti").chmod(0o755)
    shutil.copyfile(shared_data / "scms" / "history.csv", "haiti/history.csv")
    rows = read_csv(tmp_path / "haiti" / "history.csv")
    unusable = sum(not "" < row["ordered"] <= row["delivered"] for row in rows)
    result = moaco("solve", "haiti", "--evaluations", 500)
    assert f"history.csv: {unusable} of the rows could not be used" in result.stderr
    page = (tmp_path / "haiti-solution" / "solution.html").read_text(encoding="utf-8")
    for source in ("history of the item", "history of the supplier", "agreed"):
        assert f'"{source}"' in page


@pytest.mark.parametrize("how", [(), ("--exact",)])
def test_a_front_that_is_worked_out_by_hand(tmp_path, how):
    result = moaco("solve", save_workbook(tmp_path / "march.xlsx", THREE_LINES), *how)
    assert front_of(tmp_path / "march-solution") == THREE_LINES_FRONT
    lines = [" ".join(line.split()) for line in result.stdout.splitlines()]
    assert lines[1].endswith("The front is exact and complete: no plan in the model is better.")
    assert "1 35 100.0% (3 of 3) cheapest" in lines
    assert "3 38 33.3% (1 of 3) best compromise, knee" in lines
    assert "It is as good as plan 1." in lines
    assert "Actual: cost 45, late_fraction 66.7% (2 of 3)." in lines
    assert "Plan 2 saves 9.00 (20.0%) with no higher late fraction." in lines


@pytest.mark.parametrize(
    "how", [("--evaluations", 7), ("--evaluations", 8, "--algorithm", "random")]
)
def test_a_search_that_missed_a_plan_claims_nothing(tmp_path, how, monkeypatch):
    # Eight evaluations cover the eight plans only if none of them is a repeat.
    from moaco_pymoo.algorithms import registry

    make = registry.get_algorithm
    monkeypatch.setattr(registry, "get_algorithm", lambda *a: make(*a, eliminate_duplicates=False))
    result = moaco("solve", save_csv(tmp_path / "march", THREE_LINES), *how)
    assert "Better plans may exist" in result.stdout


@pytest.mark.parametrize("name", ["small-clinic", "notebook", "small-depots", "small-furniture"])
def test_each_family_gives_the_same_files_for_the_same_seed(tmp_path, name):
    for out in "ab":
        result = moaco("solve", name, "--evaluations", 300, "--seed", 5, "--out", out)
    for file in ("front.csv", "plans.csv", "solution.html"):
        assert (tmp_path / "a" / file).read_bytes() == (tmp_path / "b" / file).read_bytes()
    problem, front = load_problem(name), read_csv(tmp_path / "a" / "front.csv")
    plans = read_plans(tmp_path / "a")
    assert list(front[0]) == ["plan", *problem.objectives]
    assert list(plans) == [int(row["plan"]) for row in front]
    assert list(plans[1][0]) == ["plan", *problem.plan([0] * problem.n_var)]
    assert "best compromise" in result.stdout
    assert "knee" in result.stdout


def test_a_setting_on_the_command_line_wins(tmp_path):
    save_csv(
        tmp_path / "a", {**THREE_LINES, "settings": [("setting", "value"), ("late_after_days", 1)]}
    )
    moaco("solve", "a", "--set", "late_after_days=40")
    assert front_of(tmp_path / "a-solution") == [(35, 0)]


def test_excluded_offers_are_listed_with_their_reasons(tmp_path):
    result = moaco("solve", save_csv(tmp_path / "a"), "--set", "order_date=2021-06-01")
    assert "007 from Müller GmbH: expired on 2021-05-04" in result.stdout


def test_a_name_cannot_drive_the_terminal(tmp_path):
    assert r"from \x1b[31mred" in moaco("solve", save_odd_order(tmp_path / "a")).stdout


def test_the_time_limit_stops_a_search():
    result = moaco("solve", "order-13", "--evaluations", 10**9, "--time-limit", 1e-9)
    assert "until the time limit" in result.stdout


@pytest.mark.parametrize(
    ("how", "message"),
    [
        (("--evaluations", 5), "no feasible plan was found"),
        (("--evaluations", 5, "--algorithm", "nsga2"), "no feasible plan was found"),
        ((), "Try --exact|no plan is feasible"),
        (("--exact",), "no plan is feasible"),
    ],
)
def test_nothing_feasible_exits_with_1_and_writes_nothing(tmp_path, how, message):
    result = moaco("solve", save_csv(tmp_path / "a", NO_FIT), *how, status=1)
    assert re.search(message, result.stderr)
    assert not (tmp_path / "a-solution").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["small-clinc"], "Did you mean 'small-clinic'"),
        (["small-clinic", "--algorithm", "cpaco"], "Did you mean 'c-paco'"),
        (["small-clinic", "--set", "late_after=3"], "Did you mean 'late_after_days'"),
        (["small-clinic", "--set", "late_after_days=-3"], "must not be negative"),
        (["small-clinic", "--set", "21"], "must be NAME=VALUE"),
        (["notebook", "--orders", 1], "notebook is no order from suppliers"),
        (["small-clinic", "--orders", "chepest"], "Did you mean 'cheapest'"),
        (["small-clinic", "--front", "none.txt"], "none.txt"),
        (["small-clinic", "--time-limit", "nan"], "a number of seconds"),
        (["small-clinic", "--out", "bad/order.csv/deeper"], "is a file, not a folder"),
        (["bad"], "order.csv, row 5, column quantity: -1 must not be negative"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(tmp_path, arguments, message):
    save_csv(tmp_path / "bad", {**ORDER, "order": [*ORDER["order"], ("soap", -1)]})
    result = moaco("solve", *arguments, status=2)
    assert message in result.stderr
    assert not result.stdout
    assert [path.name for path in tmp_path.iterdir()] == ["bad"]


@pytest.mark.parametrize("out", [".", "new/..", "link"])
def test_an_input_is_never_overwritten(tmp_path, out):
    before = save_workbook(tmp_path / "solution.xlsx").read_bytes()
    (tmp_path / "link").symlink_to(tmp_path)
    result = moaco("solve", "solution.xlsx", "--out", out, status=2)
    assert "would overwrite an input" in result.stderr
    assert (tmp_path / "solution.xlsx").read_bytes() == before


def test_results_beside_the_tables_do_not_disturb_the_next_run(tmp_path):
    before = contents(save_csv(tmp_path / "a", THREE_LINES))
    for _ in range(2):
        said = moaco("solve", "a", "--out", "a").stderr.splitlines()
        assert all(line.startswith("Compiling") for line in said)
    assert before.items() < contents(tmp_path / "a").items()


def test_earlier_output_stays_until_the_new_is_complete(tmp_path, monkeypatch):
    moaco("solve", save_csv(tmp_path / "a", THREE_LINES))
    before = contents(tmp_path)

    def full_disk(solution):
        raise OSError("No space left on device")

    monkeypatch.setattr(output, "page", full_disk)
    assert "No space left" in moaco("solve", "a", "--set", "late_after_days=40", status=2).stderr
    assert contents(tmp_path) == before


def test_a_front_too_long_for_the_files_keeps_its_marked_plans_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(solution, "MAX_PLAN_ROWS", 9)
    result = moaco("solve", save_csv(tmp_path / "a", THREE_LINES))
    assert "room for 3 of its 4 plans" in result.stdout
    assert front_of(tmp_path / "a-solution") == [(35, 1), (38, 1 / 3), (43, 0)]


def test_a_search_loads_no_library_that_only_other_commands_need():
    script = (
        "import sys; from moaco_pymoo.cli import main\n"
        "main(['solve', 'small-clinic'], standalone_mode=False)\n"
        "assert 'moaco_pymoo.algorithms.registry' not in sys.modules  # it was enumerated\n"
        "main('solve small-clinic --evaluations 300 --no-linear'.split(), standalone_mode=False)\n"
        "slow = {'matplotlib', 'seaborn', 'highspy', 'scipy.stats', 'scipy.spatial', 'rich'}\n"
        "print('loaded:', sorted(slow & set(sys.modules)))"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert result.stdout.splitlines()[-1] == b"loaded: []"
