"""Budgets in seconds, on a clock that only the objective moves."""

import time

import numpy as np
import pytest
from matplotlib.figure import Figure

from moaco_pymoo.report.plots import plot_convergence
from moaco_pymoo.study import Study, load_results, run_study
from tests.study.toys import Line, Script

CLOCKS = {"perf_counter": 0.0, "thread_time": 0.0}
BATCHES = [[[0, 3]], [[0, 2]], [[0, 1]], [[0, 0]]]


class Slow(Line):
    def _evaluate(self, X, out, *args, **kwargs):
        CLOCKS["perf_counter"] += 0.375
        CLOCKS["thread_time"] += 0.28125
        super()._evaluate(X, out)


@pytest.fixture(autouse=True)
def _clocks(monkeypatch):
    class Time:
        perf_counter = staticmethod(lambda: CLOCKS["perf_counter"])
        thread_time = staticmethod(lambda: CLOCKS["thread_time"])

    monkeypatch.setattr("moaco_pymoo.core.clock.time", Time)
    assert time.perf_counter is not Time.perf_counter


def timed(out=None, **keys):
    problem = {"name": Slow(), "front": [[0, 10], [10, 0]]}
    return run_study(Study([problem], [Script(BATCHES)], seeds=1, **keys), out)


@pytest.mark.parametrize("score", ["archive", "result"])
@pytest.mark.parametrize(
    ("keys", "evaluations", "front"),
    [
        ({"seconds": 1}, 2, [[2, 12]]),
        ({"seconds": 1, "clock": "cpu"}, 3, [[1, 11]]),
        ({"seconds": 0.1}, 0, []),
    ],
)
def test_only_what_is_evaluated_in_time_scores(keys, score, evaluations, front):
    results = timed(score=score, **keys)
    assert results.runs[["evaluations", "status"]].values.tolist() == [[evaluations, "ok"]]
    assert results.front("Slow", "Script", 1).values.tolist() == front


def test_convergence_is_by_time(tmp_path):
    timed(tmp_path, seconds=1.6)
    results = load_results(tmp_path)
    trace = results.trace("epsilon").set_index("seconds").loc[0.3:]
    assert trace.index.tolist() == [0.3, 0.5, 0.7, 1, 1.5, 1.6]
    assert trace["evaluations"].tolist()[:4] == [0, 1, 1, 2]
    assert trace["epsilon"].tolist()[:4] == [np.inf, 1.3, 1.3, 1.2]
    ax = plot_convergence(results, indicator="epsilon", ax=Figure().add_subplot())
    assert (ax.get_xlabel(), ax.lines[0].get_xydata()[-1].tolist()) == ("seconds", [1.6, 1.0])
    assert "do not repeat exactly" in " ".join(ax.texts[0].get_text().split())


@pytest.mark.parametrize("phase", [0.0, 0.014])
@pytest.mark.parametrize(("wall", "busy"), [(0.001, 0.001), (0.1, 0.001)], ids=["busy", "waiting"])
def test_a_cpu_clock_that_ticks_as_on_windows_times_short_runs(phase, wall, busy, monkeypatch):
    class Quick(Line):
        def _evaluate(self, X, out, *args, **kwargs):
            CLOCKS["perf_counter"] += wall
            CLOCKS["thread_time"] += busy
            super()._evaluate(X, out)

    monkeypatch.setitem(CLOCKS, "thread_time", phase)
    monkeypatch.setattr("moaco_pymoo.core.clock._CPU_TICK", 1 / 64)
    ticking = staticmethod(lambda: int(64 * CLOCKS["thread_time"]) / 64)
    monkeypatch.setattr("moaco_pymoo.core.clock.time.thread_time", ticking)
    study = Study([Quick()], [Script(BATCHES)], seeds=1, evaluations=4, clock="cpu")
    [seconds] = run_study(study).runs["seconds"]
    if wall == busy:
        assert seconds == pytest.approx(0.004)
        assert run_study(study.scaled(seconds=0.0055)).runs["evaluations"].tolist() == [5]
    else:
        assert 0 < seconds <= 2 / 64
