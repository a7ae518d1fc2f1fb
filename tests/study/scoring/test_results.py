import pytest

from moaco_pymoo.study import Study, run_study
from tests.study.toys import Broken, Corners, Line, Offset


def test_results_and_comparisons_sum_themselves_up():
    problem = {"name": Line(), "label": "<b>", "front": [[0, 10], [5, 5], [10, 0]]}
    algorithms = {"far": Offset(1), "near": Offset(), "problem": Broken()}
    results = run_study(Study([problem], algorithms, seeds=2, evaluations=6, title="Three"))
    text, _, header, row = str(results).splitlines()
    assert text.startswith("Three: 6 runs, of which 2 failed. The median hv_ratio, where a failed")
    assert header.split() == ["problem", "far", "near", "problem"]
    assert row.split() == ["<b>", f"{0.25 / 0.46:.4f}", "1.0", "0.0"]
    text, _, _, *rows = str(results.compare()).splitlines()
    assert text == "Ranked by hv_ratio on <b>."
    assert [row.split()[1] for row in rows] == ["near", "far", "problem"]
    for html in results._repr_html_(), results.compare()._repr_html_():
        assert "<table" in html
        assert "&lt;b&gt;" in html
        assert "<b>" not in html


def test_a_study_in_which_all_fails_still_prints():
    results = run_study(Study([Line()], [Broken()], seeds=1))
    assert "1 failed" in str(results)
    assert "Broken" in str(results.compare())


def test_as_many_objectives_as_moocore_takes_are_scored_and_more_are_refused(tmp_path):
    def study(n_obj):
        return Study([Corners(n_obj)], ["random"], seeds=1, evaluations=5)

    assert run_study(study(31)).runs["hv_ratio"].tolist() == [1]
    with pytest.raises(ValueError, match="32 objectives, and a study scores up to 31"):
        run_study(study(32), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_the_margin_is_the_studys_for_its_indicator_and_none_for_an_old_store():
    results = run_study(Study([Line()], [Offset()], seeds=1, evaluations=3, margin=0.02))
    margins = [results.compare(name).margin for name in ("hv_ratio", "igd_plus", "onvg")]
    assert margins == [0.02, 0.001, 0]
    assert results.compare(margin=0).margin == 0
    del results._manifest["margin"]
    assert results.compare().margin == 0
    with pytest.raises(ValueError, match="margin must be a number of 0 or more"):
        Study([Line()], [Offset()], margin=-1)
