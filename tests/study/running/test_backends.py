"""Apart from its timings, runs.csv is the same however the runs are carried out."""

import signal
import socket
import sys
from itertools import islice
from pathlib import Path
from types import SimpleNamespace

import joblib
import pandas as pd
import pytest

from moaco_pymoo import GACO, TACO, FrontACO
from moaco_pymoo.report import page
from moaco_pymoo.study import Study, load_results, run_study
from moaco_pymoo.study.running import backends
from moaco_pymoo.workers import importing_in_workers
from tests import forking
from tests.cli.running import moaco
from tests.study import toys

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the toys die by SIGKILL")

STUDY = """
problems = ["notebook", {{ name = "own_toys:Picks", fuse = '{fuse}' }}]
algorithms = ["c-paco", {{ name = "nsga2", pop_size = 20 }}, "random"]
seeds = 3
evaluations = 150
"""


def untimed(folder):
    return pd.read_csv(folder / "runs.csv", dtype=str).drop(columns="seconds").to_csv()


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """A study with a module that workers cannot import, and its results with one job."""
    folder = tmp_path_factory.mktemp("home")
    (folder / "own_toys.py").write_text(Path(toys.__file__).read_text())
    (folder / "s.toml").write_text(STUDY.format(fuse=folder / "fuse"))
    assert set(run_study(folder / "s.toml", folder / "one").runs["status"]) == {"ok"}
    return folder


def start(home, out):
    process = forking.context().Process(target=run_study, args=(home / "s.toml", out))
    process.start()
    return process


def exit_code(process):
    process.join()
    return process.exitcode


def check_with_a_killed_worker(home, out, **options):
    (home / "fuse").touch()
    run_study(home / "s.toml", out / "killed", **options)
    assert not (home / "fuse").exists()
    assert untimed(out / "killed") == untimed(home / "one")


def test_two_jobs(home, tmp_path):
    check_with_a_killed_worker(home, tmp_path, jobs=2)


def test_the_command_runs_and_draws_in_its_workers(home, tmp_path, monkeypatch):
    placed = page.placed_figures
    monkeypatch.setattr(page, "placed_figures", lambda *arguments: islice(placed(*arguments), 2))
    monkeypatch.setattr(page, "_FIGURES_PER_JOB", 1)
    moaco("study", home / "s.toml", "--jobs", 2, "--out", tmp_path)
    assert untimed(tmp_path) == untimed(home / "one")
    assert len(list(tmp_path.glob("figures/*.pdf"))) == 2


def test_a_module_that_the_workers_import_early_is_there_for_later_work():
    def has_module():
        return "tabnanny" in sys.modules

    def in_workers():
        return joblib.Parallel(2)([joblib.delayed(has_module)()] * 20)

    assert not any(in_workers())
    with importing_in_workers("tabnanny", jobs=2):
        pass
    assert any(in_workers())


def test_a_dask_cluster(home, tmp_path):
    distributed = pytest.importorskip("distributed")
    settings = {
        "distributed.worker.multiprocessing-method": forking.context().get_start_method(),
        # On a busy machine, the cluster would give up on a worker that is slow to start again.
        "distributed.deploy.lost-worker-timeout": "10 minutes",
    }
    with (
        pytest.importorskip("dask").config.set(settings),
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=50,
        ) as cluster,
    ):
        check_with_a_killed_worker(home, tmp_path, scheduler=cluster.scheduler_address)
        # Dask alone would begin it four times for each of our three.
        deadly = Study([toys.Deadly(tmp_path / "deaths")], [toys.Offset()], seeds=1)
        [error] = run_study(deadly, scheduler=cluster.scheduler_address).runs["error"]
    assert "worker died" in error
    assert (tmp_path / "deaths").read_text() == "x" * 3


def test_kill_9_and_then_two_studies_at_once_on_one_folder(home, tmp_path):
    (home / "fuse").touch()
    assert exit_code(start(home, tmp_path)) == -signal.SIGKILL
    stored = {path: path.stat().st_mtime_ns for path in tmp_path.glob("runs/*.npz")}
    assert len(stored) == len(load_results(tmp_path).runs) == 3
    rivals = [start(home, tmp_path), start(home, tmp_path)]
    assert [exit_code(rival) for rival in rivals] == [0, 0]
    assert untimed(tmp_path) == untimed(home / "one")
    assert len(list(tmp_path.glob("runs/*"))) == 18
    assert all(path.stat().st_mtime_ns == written for path, written in stored.items())


def test_a_different_study_that_overtakes_on_one_folder_spoils_nothing(tmp_path):
    slow, fast = (Study([toys.Line()], [toys.Offset(n)], seeds=n, evaluations=3) for n in (2, 3))

    def overtake(done, total):
        if done == 1:
            run_study(fast, tmp_path)

    expected = run_study(slow, tmp_path, progress=overtake).runs
    assert load_results(tmp_path).runs.equals(expected)
    assert len(pd.read_csv(tmp_path / "runs.csv")) == 2
    assert toys.runs_done(run_study, fast, tmp_path) == 0


def test_only_the_run_that_kills_its_worker_fails():
    def attempt(tasks):
        for task in tasks:
            if task == "killer":
                return [task, *([bystander] if (bystander := next(tasks, None)) else [])]
            yield task, None
        return []

    finished = dict(
        backends._retry_after_crashes(attempt, ["first", "killer", "bystander", "last"])
    )
    assert "worker died" in finished.pop("killer").error
    assert finished == dict.fromkeys(["first", "bystander", "last"])


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(backends, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(ValueError, match=f"cannot reach a dask scheduler at {address}"):
            run_study(Study([toys.Line()], [toys.Offset()]), scheduler=address)


def test_workers_begin_on_different_packages_and_later_runs_wait_for_the_first():
    algorithms = {"g": GACO(), "t": TACO(), "o": toys.Offset(), "f": FrontACO()}
    cells = {
        name: SimpleNamespace(algorithm=algorithm, problem=None, about={"hints": "no"})
        for name, algorithm in algorithms.items()
    }
    tasks = {f"{a}{s}": backends.Task(f"{a}{s}", cells[a], s) for s in (1, 2, 3) for a in cells}
    compiled = set()
    order = backends._spreading_compilation(list(tasks.values()), compiled)

    def taken(n, after):
        compiled.update(backends._kernel_set(tasks[key]) for key in after)
        return [task.key for task in islice(order, n)]

    assert taken(3, after=[]) == ["f1", "g1", "o1"]
    assert taken(2, after=["o1"]) == ["o2", "o3"]
    assert taken(3, after=["g1"]) == ["t1", "g2", "g3"]
    assert taken(9, after=[]) == ["t2", "t3", "f2", "f3"]
