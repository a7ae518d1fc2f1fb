import io
import pickle
from itertools import permutations

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pymoo.problems import get_problem

from moaco_pymoo.files import unguard
from moaco_pymoo.problems.described import Described
from moaco_pymoo.report import write_solution
from moaco_pymoo.solution import NoPlan, solve
from moaco_pymoo.solution.figures import tidy
from tests.cli.running import contents, moaco, save_odd_order
from tests.solution.orders import graded_front, graded_order
from tests.solution.problems import PROBLEMS, Elementwise, Mixed, Named, Queue


def as_read(text):
    table = pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False)
    return [list(map(unguard, row)) for row in (table.columns, *table.to_numpy())]


def assert_files_equal_frames(solution, folder):
    assert write_solution(solution, folder) == folder / "solution.html"
    book = openpyxl.load_workbook(folder / "solution.xlsx")
    for name, frame in (("front", solution.front), ("plans", solution.plans)):
        written = (folder / f"{name}.csv").read_text(encoding="utf-8")
        assert as_read(written) == as_read(frame.to_csv(index=False))
        cells = [list(row[: frame.shape[1]]) for row in book[name].values]
        assert cells == [list(frame), *frame.astype(object).replace("", None).to_numpy().tolist()]
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)


@pytest.mark.parametrize("name", ["small-clinic", "small-furniture"])
def test_python_gives_what_the_command_writes(tmp_path, name):
    assert_files_equal_frames(solve(name, evaluations=300, seed=4), tmp_path / "a")
    moaco("solve", name, "--evaluations", 300, "--seed", 4, "--out", tmp_path / "b")
    for file in ("front.csv", "plans.csv", "solution.html"):
        assert (tmp_path / "a" / file).read_bytes() == (tmp_path / "b" / file).read_bytes()


@pytest.mark.parametrize("kind", PROBLEMS)
def test_any_pymoo_problem_goes_through_to_the_files_and_is_left_as_it_was(tmp_path, kind):
    problem = PROBLEMS[kind]()
    before = dict(vars(problem))
    solution = solve(problem, evaluations=100)
    assert_files_equal_frames(solution, tmp_path)
    assert vars(problem).keys() == before.keys()
    assert all(vars(problem)[name] is value for name, value in before.items())
    F, G, H = problem.evaluate(solution.X, return_values_of=["F", "G", "H"])
    np.testing.assert_allclose(solution.F, F, rtol=1e-13)
    assert (G <= 0).all()
    assert (H == 0).all()
    values = [list(x.values()) if isinstance(x, dict) else x.tolist() for x in solution.X]
    assert solution.plans.groupby("plan")["value"].agg(list).tolist() == values
    assert solution.heading in str(solution)


def test_a_users_callback_is_called_and_put_back_even_after_an_error():
    seen = []

    def callback(X, out):
        seen.extend(X)
        if len(seen) > 150:
            raise ZeroDivisionError

    problem = Elementwise(callback=callback)
    solve(problem, evaluations=50, algorithm="random")
    assert len(seen) >= 50
    with pytest.raises(ZeroDivisionError):
        solve(problem, algorithm="random")
    assert problem.callback is callback


def test_objectives_keep_clear_of_the_tables_own_columns():
    solution = solve(Named(), evaluations=300)
    front = solution.front
    assert list(front) == ["plan", "objective_plan", "objective_mark", "=1+1", "late_fraction"]
    assert front["plan"].tolist() == list(range(1, len(front) + 1))
    assert front.iloc[:, 1:].to_numpy().tolist() == solution.X.tolist()  # "mark" is not negated
    assert "%" not in str(solution)  # only an order's late_fraction counts lines


def test_a_users_own_table_may_have_any_columns(tmp_path):
    class Rota(Elementwise, Described):
        label, objectives = "rota", ("a", "b")

        def plan(self, x):
            return pd.DataFrame({"plan": list("uvw"), 7: x})

    solution = solve(Rota(), evaluations=100)
    assert list(solution.plans) == ["plan", "own_plan", "7"]
    assert_files_equal_frames(solution, tmp_path)


@pytest.mark.parametrize("how", [{}, {"exact": True, "evaluations": 10}, {"algorithm": "nsga2"}])
def test_permutation_true_gives_the_front_of_the_orders(how):
    solution = solve(Queue(), permutation=True, **{"evaluations": 3000, **how})
    points = {tuple(f) for f in Queue().evaluate(np.array(list(permutations(range(5)))))}
    best = [p for p in points if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in points)]
    assert list(map(tuple, solution.F)) == sorted(best)
    assert (np.sort(solution.X) == np.arange(5)).all()


def test_a_problem_that_looks_like_a_permutation_gets_a_warning():
    with pytest.warns(UserWarning, match="permutation=True"):
        solve(Queue(), evaluations=50)


@pytest.mark.parametrize("evaluations", [5, 1000])
def test_named_discrete_variables_are_proven(evaluations):
    solution = solve(Mixed(real=False), exact=True, evaluations=evaluations)
    assert solution.complete
    assert solution.F.tolist() == [[k / 2, 8 - k / 2] for k in range(12)]


@pytest.mark.parametrize(
    "objectives",
    [
        "cost",
        "maximise quality",
        "late_fraction, cost",
        "maximise quality, days_late",
        "cost, late_fraction, suppliers",
        "suppliers, maximise quality, days_late",
        "days_late, cost, maximise quality, suppliers",
    ],
)
def test_any_objectives_come_out_in_their_order_and_natural_sign(tmp_path, objectives):
    solution = solve(graded_order(objectives), exact=True, evaluations=20)
    expected = np.array(graded_front(objectives))
    assert solution.front.iloc[:, 1:].to_numpy().tolist() == expected.tolist()
    assert_files_equal_frames(solution, tmp_path)
    ends = {
        "cost": "cheapest",
        "late_fraction": "least late fraction",
        "quality": "highest quality",
    }
    ends |= {"days_late": "fewest days late", "suppliers": "fewest suppliers"}
    memberships = np.zeros(len(expected))
    for name, values in zip(solution.problem.objectives, expected.T, strict=True):
        best = values.max() if name == "quality" else values.min()
        assert values[solution.marks[ends[name]] - 1] == best
        memberships += 1 - abs(values - best) / (np.ptp(values) or 1)
    assert memberships[solution.marks["best compromise"] - 1] == pytest.approx(memberships.max())
    assert 1 <= solution.marks["knee"] <= len(expected)


@pytest.mark.parametrize(
    ("objectives", "verdict"),
    [
        # The lowest prices are all Port's: 70 in all, 73 days late, and a mean quality of 3.5.
        ("cost", "It is as good as plan 1."),
        ("days_late", "Plan 1 has fewer days late, and is no worse in anything."),
        ("maximise quality", "Plan 1 has a higher quality, and is no worse in anything."),
    ],
)
def test_a_comparison_speaks_only_of_the_chosen_objectives(objectives, verdict):
    assert solve(graded_order(objectives)).comparisons[0].verdict == verdict


def test_a_saving_is_of_the_cost_wherever_that_stands(tmp_path):
    problem = graded_order("maximise quality, cost")
    problem.comparisons = lambda: {"from Town": np.array([1, 1, 1, 2])}  # 112, and 4.75
    front = graded_front("maximise quality, cost")
    cost, plan = min((c, k) for k, (quality, c) in enumerate(front, 1) if quality >= 4.75)
    saving = f"{112 - cost:.2f} ({(112 - cost) / 112:.1%})"
    assert (
        solve(problem).comparisons[0].verdict
        == f"Plan {plan} saves {saving} with no lower quality."
    )


def test_names_stay_text_in_a_notebook(tmp_path):
    class Odd(Elementwise):
        objectives = ("<script>a</script>", "$b$ & <img src=x>")

    for problem in (Odd(), save_odd_order(tmp_path / "<img src=x>")):
        html = solve(problem, evaluations=100)._repr_html_()
        assert "&lt;img src=x&gt;" in html
        assert "<img" not in html
        assert "<script" not in html


def test_a_solution_can_be_pickled_and_its_frames_changed_freely(tmp_path):
    solution = solve("small-clinic", evaluations=300)
    write_solution(solution, tmp_path)
    before = contents(tmp_path)
    front, plans = solution.front, solution.plans
    front["cost"] = plans["units"] = 0
    write_solution(pickle.loads(pickle.dumps(solution)), tmp_path)
    assert all(path.read_bytes() == before[path] for path in tmp_path.glob("*.csv"))


@pytest.mark.parametrize(
    ("problem", "keywords", "message"),
    [
        (Elementwise, {}, "neither a pymoo problem nor a path"),
        (Elementwise(), {"late_after_days": 3}, "already built, so it cannot take late_after_days"),
        ("small-clinic", {"out": "x"}, "report.write_solution"),
        ("small-clinic", {"evaluations": 0}, "evaluations must be a whole number"),
        ("small-clinic", {"exact": "no"}, "exact must be true or false"),
        ("small-clinic", {"time_limit": float("nan")}, "time_limit must be a number above 0"),
        ("small-clinic", {"algorithm": object()}, "algorithm must be a name"),
        ("small-clinic", {"front": np.ones((2, 2))}, "front must be the path of a file"),
    ],
)
def test_bad_arguments_are_named_as_python_has_them(problem, keywords, message):
    with pytest.raises(ValueError, match=message):
        solve(problem, **keywords)


def test_a_proof_is_advised_only_where_there_can_be_one():
    assert "exact=True" in solve(Elementwise(), evaluations=50).standing
    assert "exact" not in solve(get_problem("zdt1"), evaluations=50).standing
    with pytest.raises(NoPlan, match=r"Try more evaluations\.$"):
        solve(get_problem("g5"), evaluations=20)


def test_noise_goes_and_real_digits_stay():
    noisy = [13 * 0.07, 0.9099999999999999, 0.1 + 0.2, sum([0.01] * 1000), 2102874.2500000005, -0.0]
    assert list(map(repr, tidy(np.array(noisy)).tolist())) == [
        *("0.91", "0.91", "0.3", "10.0", "2102874.25", "0.0")
    ]
    kept = np.array(
        [*(np.arange(67) / 67), np.pi, 2.0**53 - 1, 1234567890.1234, 1e-300, np.inf, np.nan]
    )
    np.testing.assert_array_equal(tidy(kept), kept)
