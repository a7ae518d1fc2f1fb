import re
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

from moaco_pymoo.report import drawing, write_report
from moaco_pymoo.report.finding import find
from moaco_pymoo.report.formats import Table, number
from moaco_pymoo.study import Study, run_study
from tests.study.toys import Broken, Line, Offset, Picks

HOSTILE = r"=<script>x</script> $\frac{ & 50%_#|"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.texts = set(), [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, text):
        self.texts.append(text.strip())


class Hopeless(Line):
    def _evaluate(self, X, out, *args, **kwargs):
        out["F"] = np.full((len(X), 2), np.nan)


@pytest.fixture
def _no_drawing(monkeypatch):
    """Drawing takes most of a report's time, and has tests of its own."""
    monkeypatch.setattr(drawing, "save", lambda spec, to: (to / f"{spec.name}.png").touch())


no_drawing = pytest.mark.usefixtures("_no_drawing")


def results_of(algorithms, problems=None, **settings):
    settings = {"seeds": 8, "evaluations": 6} | settings
    return run_study(Study(problems or [Line()], algorithms, **settings))


def test_the_page_stands_alone_and_names_stay_text(tmp_path):
    problems = {HOSTILE: Line(), "hopeless": Hopeless()}
    results = results_of({HOSTILE: Offset(), "broken": Broken()}, problems, title=HOSTILE)
    page = Page(write_report(results, tmp_path, indicator="igd_plus"))
    assert "script" not in page.tags
    assert all(link.startswith(("data:", "#")) for link in page.links)
    assert f"{HOSTILE} ranks first, ahead of broken." in page.texts
    for pdf in tmp_path.glob("figures/*.pdf"):
        assert float(re.search(rb"/MediaBox \[ 0 0 (\S+)", pdf.read_bytes())[1]) <= 7 * 72
    assert "RuntimeError: out of <ants>" in page.texts
    pictures = {path.stem for path in tmp_path.glob("figures/*.png")}
    assert pictures == {path.stem for path in tmp_path.glob("figures/*.pdf")}
    assert len(pictures) == sum(link.startswith("data:image/png") for link in page.links) == 9
    assert pd.read_csv(tmp_path / "tables" / "ranking.csv")["algorithm"][0] == f"'{HOSTILE}"


def test_tables_in_markdown_and_latex():
    frame = pd.DataFrame({"a_b": [r"*x|$\ 5%"], "mean": [0.5], "n": [12345]})
    table = Table(frame, np.array([[False, True, False]]))
    assert table.markdown().splitlines() == [
        "| a_b | mean | n |",
        "| --- | ---: | ---: |",
        r"| \*x\|\$\\ 5% | **0.5000** | 12,345 |",
    ]
    assert table.latex().splitlines()[3:6] == [
        r"a\_b & mean & n \\",
        r"\midrule",
        r"{*}x\textbar{}\$\textbackslash{} 5\% & \textbf{0.5000} & 12,345 \\",
    ]


def test_a_wide_table_goes_on_in_blocks():
    wide = "0" * 30
    lines = Table(pd.DataFrame([["1", *[wide] * 3]], columns=list("pabc"))).latex().splitlines()
    rows = "p & a & b", f"1 & {wide} & {wide}", "p & c & ", f"1 & {wide} & "
    assert [line for line in lines if "&" in line] == [rf"{row} \\" for row in rows]


@pytest.mark.parametrize(
    ("algorithms", "headline"),
    [
        ({"b": Offset(1), "a": Offset(0)}, "a ranks first, ahead of b."),
        ({"a": Offset(0, 1), "b": Offset(0.01, 1)}, "a ranks first, but not significantly ahead"),
        ({"a": Offset(), "b": Offset(), "c": Offset(1)}, "a and b share first place, ahead of c."),
        ({"a": Offset(), "b": Offset(0.001)}, "a ranks first, but its lead over b is within the"),
        ({"a": Offset(), "b": Offset()}, "All 2 algorithms tie."),
        ({"a": Offset()}, "a has a mean hv_ratio of 1.0000"),
        ({"a": Broken()}, "Every run failed."),
    ],
)
def test_the_headline_says_no_more_than_the_tests(algorithms, headline):
    results = results_of(algorithms)
    assert find(results, results.compare()).headline.startswith(headline)


def test_the_headline_names_a_problem_that_the_winner_loses():
    def by_scale(problem, good_at):
        return Offset(float(problem.factor not in good_at))

    algorithms = {
        "a": {"name": by_scale, "good_at": (1, 2)},
        "b": {"name": by_scale, "good_at": [3]},
    }
    results = results_of(algorithms, {str(factor): Line(factor) for factor in (1, 2, 3)})
    headline = find(results, results.compare()).headline
    assert headline == "a ranks first, but b is better on 1 problem."


def test_an_unfair_or_weak_study_is_pointed_out():
    algorithms = {"a": Offset(), "b": {"name": Offset(1), "run": {"evaluations": 9}}}
    results = results_of(algorithms, [{"name": Line(), "front": [[1, 11], [11, 1]]}], seeds=2)
    cautions = " ".join(find(results, results.compare()).cautions)
    for words in ("budget is not the same", "--seeds 4 or more", "better than the front given"):
        assert words in cautions


def test_an_unfinished_study_is_not_told_to_use_more_seeds():
    results = results_of({"a": Offset(), "b": Offset(1)}, [Line()], seeds=5)
    results.runs = results.runs[results.runs["seed"] <= 2]
    cautions = " ".join(find(results, results.compare()).cautions)
    assert "at least 4 seeds, and fewer are done so far" in cautions
    assert "--seeds" not in cautions


@pytest.mark.parametrize(
    ("excess", "indicator", "said"),
    [(20, "hv_ratio", True), (20, "igd_plus", False), (1, "hv_ratio", False)],
)
def test_runs_that_tie_at_no_hypervolume_are_pointed_out(excess, indicator, said):
    results = results_of({"near": Offset(), "far": Offset(excess)}, [Line(top=20)], seeds=2)
    cautions = " ".join(find(results, results.compare(indicator)).cautions)
    assert ("2 of 4 runs ended too far" in cautions) == said


@no_drawing
@pytest.mark.parametrize("n", [3, 6])
def test_a_test_that_cannot_be_significant_is_left_out_and_said_in_words(n, tmp_path):
    problems = {str(factor): Line(factor) for factor in range(1, n + 1)}
    results = results_of({"a": Offset(), "b": Offset(1)}, problems, seeds=2)
    texts = Page(write_report(results, tmp_path, details=0)).texts
    words = " ".join(texts)
    assert "lead" in texts
    assert "wins" not in texts
    assert f"the better one on {n} of the {n} problems" in words
    is_enough = n == 6
    assert ("p_signed_rank" in texts) == ("p = " in words) == ("p = 0.031" in words) == is_enough
    assert ("too few problems" in words) != is_enough
    assert (tmp_path / "figures" / "critical-difference.png").exists() == is_enough


@no_drawing
def test_the_papers_table(tmp_path):
    problem = {"name": Line(), "front": [[0, 10], [5, 5], [10, 0]]}
    algorithms = {"best": Offset(), "nsga2": Offset(1), "same": Offset(1), "broken": Broken()}
    write_report(results_of(algorithms, [problem], control="nsga2"), tmp_path, details=0)
    lines = (tmp_path / "tables" / "paper.md").read_text("utf-8").splitlines()
    middle = f"{0.25 / 0.46:.3f} (0.000)"
    assert [lines[0], *lines[2:4]] == [
        "| Problem | NSGA-II | best | same | broken |",
        f"| Line | {middle} | **1.000 (0.000) +** | {middle} ≈ | failed \u2212 |",
        "| +/\u2212/≈ |  | 1/0/0 | 0/0/1 | 0/1/0 |",
    ]
    assert "A failed run scores worst" in lines[-1]
    assert "Hints: " in lines[-1]
    assert "over 8 runs of 6 evaluations" in lines[-1]
    for name in ("ranking", "medians", "pairs", "indicators"):
        assert "A failed run scores worst" in (tmp_path / "tables" / f"{name}.md").read_text(
            "utf-8"
        )
    latex = (tmp_path / "tables" / "paper.tex").read_text("ascii")
    assert rf"\textbf{{1.000 (0.000) +}} & {middle} $\approx$ & failed $-$" in latex


@no_drawing
def test_the_page_and_the_papers_table_give_one_verdict(tmp_path):
    # With 8 seeds, p = 0.0047 is significant among 7 rivals, but not among 28 pairs.
    class Ranked(Offset):
        def _setup(self, problem, **kwargs):
            self.excess = self.excess[self.seed - 1] / 20
            super()._setup(problem)

    algorithms = {
        "a": Ranked([1, 2, 3, 4, 5, 6, 7, 14]),
        "b": Ranked([8, 9, 10, 11, 12, 13, 15, 16]),
    }
    algorithms |= {f"same {k}": algorithms["b"] for k in range(6)}
    results = results_of(algorithms, control="a")
    assert results.compare().by_problem["p"][0] == pytest.approx(0.0047, abs=1e-4)
    words = " ".join(Page(write_report(results, tmp_path, details=0)).texts)
    assert "It beats b on 0 of 1 problem" in words
    assert "| +/\u2212/≈ |  | 0/0/1 |" in (tmp_path / "tables" / "paper.md").read_text("utf-8")


@no_drawing
def test_failed_runs_are_never_printed_as_a_score(tmp_path):
    class Flaky(Offset):
        def _setup(self, problem, **kwargs):
            assert self.seed > self.noise
            super()._setup(problem)

    write_report(results_of({"one": Flaky(0, 1), "half": Flaky(0, 4)}), tmp_path, details=0)
    table = (tmp_path / "tables" / "paper.md").read_text("utf-8")
    assert re.search(r"\)†\*\* \| 4 of 8 failed", table)
    assert "† Some of these runs failed." in table


@no_drawing
def test_the_report_says_who_read_hints_and_what_is_in_effect(tmp_path):
    results = results_of(["c-paco", "nsga2", "random"], [Picks()], seeds=1)
    texts = Page(write_report(results, tmp_path, details=0)).texts
    assert "Hints: read by c-PACO; not read by NSGA-II, Random." in texts
    assert any("compare like with like" in text for text in texts)
    table = (tmp_path / "tables" / "parameters.md").read_text("utf-8")
    assert len(table.splitlines()) == 2 + 3
    assert "SBX" not in table
    assert "pop_size = " in table


@no_drawing
def test_each_comparison_has_its_own_finding_and_files(tmp_path):
    listed = [{"label": f"{word} box", "hints": word != "black"} for word in ("black", "W", "late")]
    listed[2]["evaluations"] = 8
    study = Study([Picks()], ["c-paco", "random"], seeds=1, evaluations=9, comparisons=listed)
    results = run_study(study, only=["black box", "W box"])
    texts = Page(write_report(results, tmp_path, details=0)).texts
    assert "Black box, at 9 evaluations a run" in texts
    assert "Hints (black box): nobody read any." in texts
    assert "Median hv_ratio, W box" in texts
    assert '"Late box" is left out: it has no finished run yet.' in texts
    assert "\n| Picks | " in (tmp_path / "tables" / "paper-w-box.md").read_text("utf-8")


def test_nothing_is_claimed_of_another_tools_starting_plans(tmp_path):
    (tmp_path / "runs.txt").write_text("1 2\n")
    theirs = {"label": "x", "fronts": "runs.txt", "hints": True}
    results = results_of(["random", theirs], [Picks()], seeds=1, hints=True, folder=tmp_path)
    assert find(results, results.compare()).conditions == "Hints: every algorithm read them."


def test_a_study_of_other_tools_alone_has_a_report(tmp_path):
    (tmp_path / "runs.txt").write_text("1 2\n2 1\n\n3 3\n")
    results = results_of([{"label": "x", "fronts": "runs.txt"}], seeds=2, folder=tmp_path)
    texts = Page(write_report(results, tmp_path / "out")).texts
    assert any("read from files" in text for text in texts)


@pytest.mark.parametrize(
    ("value", "text"), [(999.94, "999.9"), (999.96, "1,000"), (-999.99, "-1,000")]
)
def test_a_number_that_rounds_to_a_thousand_is_shown_whole(value, text):
    assert number(value) == text
