from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

from moaco_pymoo.report import write_report
from moaco_pymoo.report.finding import find
from moaco_pymoo.report.formats import Table
from moaco_pymoo.study import Study, run_study
from tests.study.toys import Broken, Line, Offset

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
    assert "RuntimeError: out of <ants>" in page.texts
    pictures = {path.stem for path in tmp_path.glob("figures/*.png")}
    assert pictures == {path.stem for path in tmp_path.glob("figures/*.pdf")}
    assert len(pictures) == sum(link.startswith("data:image/png") for link in page.links) == 8
    assert pd.read_csv(tmp_path / "tables" / "ranking.csv")["algorithm"][0] == f"'{HOSTILE}"


def test_tables_in_markdown_and_latex():
    frame = pd.DataFrame({"a_b": [r"*x|$\ 5%"], "mean": [0.5], "n": [12345]})
    table = Table(frame, np.array([[False, True, False]]))
    assert table.markdown().splitlines() == [
        "| a_b | mean | n |",
        "| --- | ---: | ---: |",
        r"| \*x\|\$\\ 5% | **0.5000** | 12,345 |",
    ]
    assert table.latex().splitlines()[2:5] == [
        r"a\_b & mean & n \\",
        r"\midrule",
        r"{*}x\textbar{}\$\textbackslash{} 5\% & \textbf{0.5000} & 12,345 \\",
    ]


@pytest.mark.parametrize(
    ("algorithms", "headline"),
    [
        ({"b": Offset(1), "a": Offset(0)}, "a ranks first, ahead of b."),
        ({"a": Offset(0, 1), "b": Offset(0.01, 1)}, "a ranks first, but not significantly ahead"),
        ({"a": Offset(), "b": Offset(), "c": Offset(1)}, "a and b share first place, ahead of c."),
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
    for words in ("budget is not the same", "Use more seeds", "better than the front given"):
        assert words in cautions


@pytest.mark.parametrize(
    ("excess", "indicator", "said"),
    [(20, "hv_ratio", True), (20, "igd_plus", False), (1, "hv_ratio", False)],
)
def test_runs_that_tie_at_no_hypervolume_are_pointed_out(excess, indicator, said):
    results = results_of({"near": Offset(), "far": Offset(excess)}, [Line()], seeds=2)
    cautions = " ".join(find(results, results.compare(indicator)).cautions)
    assert ("2 of 4 runs ended too far" in cautions) == said


@pytest.mark.parametrize("n", [1, 2])
def test_tests_across_problems_are_shown_only_for_several(n, tmp_path):
    problems = {str(factor): Line(factor) for factor in range(1, n + 1)}
    results = results_of({"a": Offset(), "b": Offset(1)}, problems, seeds=2)
    texts = Page(write_report(results, tmp_path, details=0)).texts
    assert "lead" in texts
    assert ("p_signed_rank" in texts) == (n > 1)
