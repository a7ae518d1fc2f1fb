"""No key is accepted and then ignored."""

import tomllib
from pathlib import Path

import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2

from moaco_pymoo import CPACO
from moaco_pymoo.study import Study, run_study
from moaco_pymoo.study.defining.study_text import study_text
from tests.study.toys import Line, Offset, Picks


class Mine(NSGA2):
    def __init__(self, size=4, **kwargs):
        self.tilt = kwargs.pop("tilt", 0)
        super().__init__(size, **kwargs)


def passing_on(**keywords):
    return NSGA2(**keywords)


def run(algorithm="c-paco", problem=None, **keys):
    keys = {"seeds": 1, "evaluations": 8} | keys
    return run_study(Study([problem or Picks()], [algorithm], **keys)).runs


@pytest.mark.parametrize(
    "name", ["c-paco", "nsga2", "pymoo.algorithms.moo.nsga2:NSGA2", passing_on]
)
@pytest.mark.parametrize(
    ("key", "value", "remedy"),
    [
        ("termination", ["time", "00:00:01"], "seconds instead"),
        ("seed", 0, "the study's seeds"),
        ("verbose", True, "prints nothing"),
        ("save_history", True, "own traces"),
    ],
)
def test_what_a_study_sets_itself_is_refused_wherever_it_stands(name, key, value, remedy):
    for algorithm, problem in [
        ({"name": name, key: value}, None),
        ({"name": name, "run": {key: value}}, None),
        (name, {"name": Picks(), "run": {key: value}}),
    ]:
        with pytest.raises(ValueError, match=f"{key} would have no effect.*{remedy}"):
            run(algorithm, problem)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"seconds": 1}, "either evaluations or seconds"),
        ({"evaluations": None, "seconds": 0}, "seconds must be a number above 0"),
        ({"hints": "no"}, "hints must be true, false or"),
        ({"hints": False, "local_search": True}, "cannot go with hints"),
        ({"hints": False, "greedy_start": True}, "cannot go with hints"),
        ({"control": "chac"}, "unknown control"),
        ({"algorithm": {"name": "chac", "run": {"hints": 1}}}, "hints must be true or false"),
        ({"algorithm": {"name": "chac", "evaluations": 5, "generations": 2}}, "not both"),
        ({"algorithm": {"name": "chac", "n_ants": 5, "run": {"pop_size": 6}}}, "its own n_ants"),
        ({"algorithm": {"name": Mine, "popsize": 5}}, "popsize has no effect"),
        ({"algorithm": {"name": passing_on, "popsize": 5}}, "Did you mean 'pop_size'"),
        ({"algorithm": {"label": "x", "fronts": "a.txt", "run": {}}}, "run would have no effect"),
        ({"problem": {"name": "pymoo.problems.multi:ZDT1", "nvar": 5}}, "nvar"),
    ],
)
def test_keys_that_could_not_act_are_refused(keys, message):
    with pytest.raises(ValueError, match=message):
        run(**keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"algorithm": CPACO(seed=3)}, "own seed has no effect"),
        ({"algorithm": CPACO(termination=("n_gen", 1))}, "own termination has no effect"),
        ({"local_search": True}, "no problem has hints on edges"),
        ({"prove": 5}, "prove has no effect"),
        (
            {
                "algorithm": {"name": "chac", "n_ants": 5},
                "problem": {"name": Picks(), "run": {"pop_size": 4}},
            },
            "n_ants has no effect",
        ),
    ],
)
def test_settings_that_the_study_replaces_are_pointed_out(keys, message):
    with pytest.warns(UserWarning, match=message):
        run(**keys)


def test_a_factorys_own_keywords_reach_it_whatever_they_are_called():
    def make(seconds, hints, seed):
        assert (seconds, hints, seed) == (7, "few", 2)
        return Offset()

    assert (
        run({"name": make, "seconds": 7, "hints": "few", "seed": 2}, Line())["evaluations"][0] == 8
    )
    assert run({"name": Mine, "tilt": 0}, Line())["status"][0] == "ok"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("key", "value", "table"),
    [
        ("seconds", 5, {"evaluations": 8}),
        ("hints", True, {"hints": False}),
        ("permutation", False, {"permutation": False}),
        ("local_search", True, {"local_search": False}),
        ("local_search", True, {}),
    ],
)
def test_a_factorys_own_keyword_is_not_said_to_have_no_effect(key, value, table):
    received = []

    def make(seconds=None, hints=None, permutation=None, local_search=None):
        received.append(locals()[key])
        return Offset()

    run({"name": make, key: value}, {"name": Line(), "run": table})
    assert set(received) == {value}


@pytest.mark.filterwarnings("error")
def test_a_problems_own_local_search_is_not_said_to_have_no_effect():
    def make(local_search):
        return Picks()

    assert run(problem={"name": make, "local_search": True})["status"][0] == "ok"


@pytest.mark.parametrize(
    ("keys", "table", "message"),
    [
        ({"seconds": 5, "run": {"seconds": 1}}, {"evaluations": 8}, "seconds has no effect"),
        ({"pop_size": 5}, {"pop_size": 4}, "pop_size has no effect"),
        ({"run": {"local_search": True}}, {}, "no problem has hints on edges"),
    ],
)
def test_a_factorys_other_settings_are_still_pointed_out(keys, table, message):
    def make(seconds=None, pop_size=None, local_search=None):
        return Offset()

    with pytest.warns(UserWarning, match=message):
        run({"name": make, **keys}, {"name": Line(), "run": table})


def test_a_new_budget_leaves_a_factorys_own_seconds_alone():
    def make(seconds):
        return Offset()

    study = Study([Line()], [{"name": make, "seconds": 7}], seeds=1).scaled(evaluations=4)
    assert study.algorithms[0].keywords == {"seconds": 7}


@pytest.mark.parametrize("key", ["front", "best_known"])
@pytest.mark.parametrize("form", [str, Path])
def test_a_copy_of_a_study_leads_back_to_the_folder_of_its_front(tmp_path, key, form):
    study = Study([{"name": "order-01", key: form("front.txt")}], ["chac"], folder=tmp_path)
    assert tomllib.loads(study_text(study, tmp_path / "results"))["folder"] == ".."


def test_a_new_budget_replaces_that_of_an_entry_too():
    study = Study([Line()], [{"name": Offset, "generations": 9}], seeds=1).scaled(evaluations=4)
    assert run_study(study).runs["evaluations"].tolist() == [4]
