"""The tables compile in LaTeX's article class, and none runs into the margin."""

import shutil
import subprocess

import pandas as pd
import pytest

from moaco_pymoo.algorithms.registry import NAMES
from moaco_pymoo.report.formats import Table
from moaco_pymoo.report.tables import ranked_tables, shared_tables
from moaco_pymoo.study import Study, run_study
from tests.study.toys import Broken, Line, Offset

pytestmark = pytest.mark.skipif(not shutil.which("pdflatex"), reason="TeX is not installed")


def overfull_boxes(bodies, folder):
    preamble = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    lines = []
    for number, body in enumerate(bodies):
        (folder / f"t{number}.tex").write_text(body, "utf-8")
        lines.append(rf"\begin{{table}}\centering\input{{t{number}}}\end{{table}}\clearpage")
    (folder / "a.tex").write_text("\n".join([preamble, *lines, r"\end{document}"]))
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-draftmode", "a.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout[-2000:]
    return [line for line in done.stdout.splitlines() if line.startswith(r"Overfull \hbox")]


def test_every_table_of_a_study_fits_an_article(tmp_path):
    algorithms = {name: Offset(place // 2 / 20) for place, name in enumerate(NAMES[:13])}
    algorithms[r"50% of W_M & #1 {x} ~^\ [y] $"] = Broken()
    problems = {"order-02": Line(), "a/very/long/path/to/THE_INSTANCE_OF_2024_MARCH.dat": Line(2)}
    results = run_study(Study(problems, algorithms, seeds=8, evaluations=3))
    tables = ranked_tables(results, results.compare(), results.anytime(), None)
    tables |= shared_tables(results)
    tables["long"] = Table(pd.DataFrame({"name": ["x"], "text": ["WWW words " * 30 + "m" * 99]}))
    assert r"$\approx$" in tables["paper"].latex()
    # The longest are files to look things up in, and would not fit on a page.
    short = [t if len(t.frame) < 20 else Table(t.frame.tail(5)) for t in tables.values()]
    assert overfull_boxes([table.latex() for table in short], tmp_path) == []


def test_a_table_that_is_too_wide_is_noticed(tmp_path):
    assert overfull_boxes([r"\begin{tabular}{l}" + "m" * 50 + r"\end{tabular}"], tmp_path)
