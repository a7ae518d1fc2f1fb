from types import SimpleNamespace

import pytest
from numba.core import event

from moaco_pymoo.core import clock


def test_the_clock_stands_still_for_the_compiler(monkeypatch):
    seconds = [0.0]
    fake = SimpleNamespace(perf_counter=lambda: seconds[0], thread_time=lambda: seconds[0] / 2)
    monkeypatch.setattr(clock, "time", fake)
    monkeypatch.setattr(clock, "_compiling", clock._Compiling())
    with (watch := clock.Clock()):
        seconds[0] += 1
        with event.trigger_event("numba:compiler_lock"):
            with event.trigger_event("numba:compiler_lock"):
                seconds[0] += 40
            seconds[0] += 20
        seconds[0] += 2
    assert (watch.wall, watch.cpu, clock.now()) == (3, 1.5, 3)


def test_a_short_search_takes_some_time_where_the_cpu_clock_has_not_ticked(monkeypatch):
    seconds = [0.0]
    fake = SimpleNamespace(perf_counter=lambda: seconds[0], thread_time=lambda: 0.0)
    monkeypatch.setattr(clock, "time", fake)
    monkeypatch.setattr(clock, "_CPU_TICK", 1 / 64)
    with (run := clock.Clock()):
        seconds[0] += 1 / 256
        with (recording := clock.Clock()):
            seconds[0] += 1 / 32  # another process had the core
    assert run.minus(recording).cpu == pytest.approx(1 / 256)
