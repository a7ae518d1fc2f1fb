import tomllib

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from moaco_pymoo.cli import main
from moaco_pymoo.report import drawing, page
from moaco_pymoo.study import Study, load_results, run_study


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def _no_drawing(monkeypatch):
    """Drawing takes most of the time, and has tests of its own."""
    placed = page.placed_figures
    monkeypatch.setattr(page, "placed_figures", lambda *arguments: [next(placed(*arguments))])
    monkeypatch.setattr(drawing, "save", lambda spec, to: (to / f"{spec.name}.png").touch())


def moaco(line, *arguments):
    return CliRunner().invoke(main, [*line.split(), *map(str, arguments)], catch_exceptions=False)


@pytest.mark.usefixtures("_no_drawing")
def test_the_default_study_its_rerun_and_its_report(tmp_path):
    first = moaco("study --seeds 1 --evaluations 100 --jobs 1")
    out = tmp_path / "results" / "quick"
    runs = pd.read_csv(out / "runs.csv")
    assert list(runs)[:6] == ["problem", "algorithm", "seed", "evaluations", "seconds", "hv_ratio"]
    assert runs[["status", "evaluations", "reference"]].drop_duplicates().values.tolist() == [
        ["ok", 100, "exact"]
    ]
    assert len(runs) == 2 * 3 * 14
    assert set(runs["hints"][:42]) == {"yes"}
    assert set(runs["hints"][42:]) == {"no"}
    assert first.stdout.startswith("With hints, at 100 evaluations a run:\n- ")
    opening, _, tables = " ".join(first.stdout.split()).partition(" With hints rank algorithm ")
    assert "Without hints, at 100 evaluations a run: " in opening
    assert opening.count("8 published colonies") == 2
    assert tables.startswith("mean_rank hv_ratio")
    assert "NSGA-II" in tables
    assert "nsga2" not in first.stdout
    assert len(Study.from_file(out / "study.copy.toml").seeds) == 1
    again = moaco("study --seeds 1 --evaluations 100 --jobs 1")
    assert "84 of 84 runs are already stored" in again.stderr
    html = (out / "report.html").read_bytes()
    (out / "report.html").unlink()
    assert moaco("report", out).stdout.splitlines()[:-1] == first.stdout.splitlines()[:-1]
    assert (out / "report.html").read_bytes() == html
    timed = moaco("report --control nsga2 --export fronts --indicator seconds", out)
    assert "mean_rank  seconds" in timed.stdout
    assert (out / "tables/paper-no-hints.md").read_text("utf-8").startswith("| Problem | NSGA-II |")
    assert len(list(tmp_path.glob("fronts/*.txt"))) == 84
    earlier = moaco("report", out, "--at", 60, "--indicator", "epsilon", "--margin", 0.5)
    assert earlier.stdout.startswith("With hints, at 50 evaluations a run:")
    assert "so the ranking is at 50" in earlier.stderr
    assert set(pd.read_csv(out / "at-50" / "runs.csv")["evaluations"]) == {50}
    assert set(pd.read_csv(out / "runs.csv")["evaluations"]) == {100}


@pytest.mark.usefixtures("_no_drawing")
def test_a_study_on_a_real_order_never_beats_its_exact_front(shared_data):
    moaco("study --seeds 1 --evaluations 60 --jobs 1 --out h", shared_data / "scms" / "haiti")
    exact = pd.read_csv(shared_data / "scms" / "haiti-front.csv") / [1, 67]  # late lines
    results = load_results("h")
    assert set(results.runs["status"]) == {"ok"}
    for point in results.reference("haiti").to_numpy():
        assert (exact.to_numpy() <= point + np.array([0.01, 1e-6])).all(axis=1).any()


@pytest.mark.usefixtures("_no_drawing")
def test_a_study_in_which_every_run_fails_says_why(tmp_path):
    (tmp_path / "s.toml").write_text(
        'problems = ["tests.study.toys:Line"]\nalgorithms = ["tests.study.toys:Broken"]\nseeds = 1'
    )
    result = moaco("study s.toml --jobs 1")
    assert result.exit_code == 1
    assert "Failed: Broken on Line: RuntimeError: out of <ants>" in result.stderr


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("study turk-2071", "Did you mean 'turk-2017'"),
        ("study --jobs 0", "jobs must be a whole number"),
        ("report nowhere", "nowhere holds no study"),
        ("tune quick --method taguchi --trials 3", "always has 16"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(line, message, tmp_path):
    result = moaco(line)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
    assert not list(tmp_path.iterdir())


def test_a_tunings_result_runs_as_a_study(tmp_path):
    (tmp_path / "tuned_things.py").write_text("from tests.study.toys import Line, bowl\n")
    (tmp_path / "s.toml").write_text(
        'problems = ["tuned_things:Line", { name = "tuned_things:Line", factor = 2 }]\n'
        'algorithms = [{ name = "tuned_things:bowl", b = 1, tune.a = [1, 2, 3, 4] }]\n'
        "seeds = 1\nevaluations = 3\n"
    )
    result = moaco("tune s.toml --method taguchi --jobs 1 --out t")
    printed = result.stdout[result.stdout.index("algorithms = ") : result.stdout.index("Study:")]
    assert tomllib.loads(printed) == {"algorithms": [{"name": "tuned_things:bowl", "b": 1, "a": 3}]}
    tuned = Study.from_file("t/tuned.toml")
    assert tuned.algorithms[0].keywords == {"b": 1, "a": 3}
    split = pd.read_csv("t/tables/split.csv").set_index("part")["problem"]
    assert run_study(tuned).runs[["problem", "status"]].values.tolist() == [[split["test"], "ok"]]
    assert pd.read_csv("t/tables/trials.csv")["settings"].fillna("")[:2].tolist() == ["", "a=1"]
    assert (tmp_path / "t" / "figures" / "main-effects-1.pdf").is_file()


@pytest.mark.usefixtures("_no_drawing")
@pytest.mark.parametrize("name", ["quotes.csv", "quotes.xls"])
def test_any_file_of_tables_is_a_problem_and_no_study_file(tmp_path, name):
    rows = ["item,supplier,price,quantity,lead time", "bolt,Acme,3,50,9", "bolt,Best,4,50,2"]
    (tmp_path / name).write_text("\n".join([*rows, ""]).replace(",", "\t"))
    result = moaco("study --seeds 1 --evaluations 20 --jobs 1", name)
    assert result.exit_code == 0, result.output
    assert set(pd.read_csv(tmp_path / "results" / "quotes" / "runs.csv")["status"]) == {"ok"}
