"""Several comparisons in one study, and problems whose files the user has to fetch."""

import pytest

from moaco_pymoo.study import Study, run_study
from moaco_pymoo.study.defining.study_text import study_text
from moaco_pymoo.study.scoring.results import provenance_of
from tests.study.toys import Picks, runs_done

THREE = [
    {"label": "black box", "hints": False},
    {"label": "hinted", "hints": True, "evaluations": 40},
    {"label": "equal time", "hints": True, "seconds": 0.01},
]


def study(problem=None, **keys):
    keys = {"comparisons": THREE, "seeds": 1, "evaluations": 30} | keys
    return Study([problem or Picks()], ["c-paco", "random"], **keys)


def budgets(given):
    cells = provenance_of(run_study(given)).cells
    return [cell["budget"] for (_, algorithm), cell in cells.items() if algorithm == "random"]


def test_each_comparison_is_a_part_with_its_own_conditions():
    results = run_study(study())
    assert {label: part.problems for label, part in results.parts.items()} == {
        own["label"]: [f"Picks, {own['label']}"] for own in THREE
    }
    assert results.runs["hints"].tolist() == ["no"] * 2 + ["yes"] * 4
    assert results.runs["evaluations"].tolist()[:4] == [30, 30, 40, 40]
    assert all(
        results.reference(p).equals(results.reference("Picks, hinted")) for p in results.problems
    )


def test_only_the_chosen_run_and_the_rest_join_them_later(tmp_path):
    first = run_study(study(), tmp_path, only=["hinted"])
    assert set(first.runs["problem"]) == set(first.compare().medians.index) == {"Picks, hinted"}
    assert runs_done(run_study, study(comparisons=(), hints=False), tmp_path) == 2
    assert runs_done(run_study, study(), tmp_path, only="black box") == 0  # they are the same runs
    assert len(run_study(study(), tmp_path, only=["equal time"]).runs) == 6
    with pytest.raises(ValueError, match="Did you mean 'hinted'"):
        run_study(study(), only=["hintd"])


def test_a_new_budget_replaces_those_of_its_kind():
    seconds = ["seconds", 0.01]
    assert budgets(study().scaled(evaluations=9)) == [["evaluations", 9]] * 2 + [seconds]
    assert budgets(study().scaled(evaluations=9, seconds=0.02))[1:] == [
        ["evaluations", 9],
        ["seconds", 0.02],
    ]
    assert budgets(study(comparisons=THREE[:2]).scaled(seconds=0.01)) == [seconds] * 2


def test_a_problems_own_budget_does_not_end_a_comparison_at_equal_time():
    own = study({"name": Picks(), "run": {"evaluations": 7}})
    assert budgets(own) == [["evaluations", 7]] * 2 + [["seconds", 0.01]]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"comparisons": "a"}, "a list of tables"),
        ({"comparisons": [{"hints": True}]}, "entry 1: it needs a label"),
        ({"comparisons": [{"label": "a b"}, {"label": "A-B"}]}, "entry 2: .* too like 'a b'"),
        ({"comparisons": [{"label": "a", "second": 1}]}, "Did you mean 'seconds'"),
        ({"comparisons": [{"label": "a", "hints": "no"}]}, "hints must be"),
        ({"comparisons": [{"label": "a", "seconds": 1, "evaluations": 2}]}, "not both"),
        ({"comparisons": [THREE[0] | {"local_search": True}]}, "cannot go with"),
        ({"hints": [True, False]}, "not both"),
        ({"problem": {"name": Picks(), "hints": True}}, "remove it from this entry"),
    ],
)
def test_bad_comparisons_are_refused(keys, message):
    with pytest.raises(ValueError, match=message):
        run_study(study(**keys))


def test_comparisons_are_written_back(tmp_path):
    (tmp_path / "s.toml").write_text(study_text(study("order-07"), tmp_path))
    assert list(Study.from_file(tmp_path / "s.toml").comparisons) == THREE


def test_public_problems_come_from_the_folder_of_data_or_are_left_out(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "a.raw").write_text("2\n1 2\n2 1\n2 1\n1 2\n")
    (tmp_path / "data" / "f.txt").write_text("2 4\n4 2\n")
    public = 'public_problems = [{ name = "a.raw", front = "f.txt" }]\n'
    rest = 'algorithms = ["random"]\nseeds = 1\nevaluations = 9\n'
    (path := tmp_path / "s.toml").write_text(f'problems = ["order-07"]\n{public}{rest}')
    runs = run_study(Study.from_file(path, data=tmp_path / "data")).runs
    assert runs[["problem", "reference", "hv_ratio"]].values.tolist()[1] == ["a.raw", "exact", 1]
    with pytest.warns(UserWarning, match=r"left out.*: a\.raw\..*--data DIR"):
        assert [entry.label for entry in Study.from_file(path).problems] == ["order-07"]
    with pytest.raises(ValueError, match=r"has no a\.raw"):
        Study.from_file(path, data=tmp_path)
    path.write_text(public + rest)
    with pytest.raises(ValueError, match="--data DIR"):
        Study.from_file(path)
    with pytest.raises(ValueError, match="no public_problems"):
        Study.from_file("quick", data=tmp_path)
