"""Where runs are carried out: in this process, in joblib's workers or on a dask cluster.

A *task* is one run that is still to be done. An *attempt* is a function that carries out tasks
until they are all done or a worker dies.
"""

import os
import pickle
import sys
import threading
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import cloudpickle
import joblib
from joblib.externals.loky.process_executor import BrokenProcessPool

from moaco_pymoo.algorithms.front_aco import FrontACO
from moaco_pymoo.study.running.cells import Cell
from moaco_pymoo.study.running.libraries import PACKAGE, is_library, versions
from moaco_pymoo.study.running.run import Run, failed_run, perform_run
from moaco_pymoo.workers import prepare_worker


class Task(NamedTuple):
    """One run that is to be done: a cell, a seed and the key under which the run is stored."""

    key: str
    cell: Cell
    seed: int


# A worker's threads share the global random generators and the warning filters.
_ONE_AT_A_TIME = threading.Lock()
_MUST_MATCH = ("moaco-pymoo", "pymoo", "numpy", "numba")  # what a seed gives depends on these
_CONNECT_SECONDS = 10.0  # for a scheduler to answer
_WORKER_DIED = (
    "its worker died, also when the run was tried alone: it may need more memory than there is, "
    "or its code may crash Python"
)

Finished = tuple[Task, Run]
# Yields what finishes. If a worker dies, it stops and returns the tasks that were under way.
Attempt = Callable[[Iterator[Task]], Generator[Finished, None, list[Task]]]


def execute(tasks: list[Task], jobs: int, scheduler: str | None) -> Iterator[Finished]:
    """Carry out the tasks, and yield each with its run as it finishes. A run may have failed.

    They run on the dask cluster at `scheduler` if there is one, and otherwise in `jobs` worker
    processes, or in this process if `jobs` is 1. Tasks that cannot be pickled also run in this
    process, last and with a warning.
    """
    if tasks and (scheduler is not None or jobs > 1):
        pack = _CellPickler()
        sendable = [task for task in tasks if pack(task.cell)]
        tasks = [task for task in tasks if not pack(task.cell)]
        if sendable and scheduler is not None:
            with _dask_client(scheduler) as client:
                yield from _retry_after_crashes(partial(_on_cluster, client, pack), sendable)
        elif sendable:
            yield from _in_local_workers(sendable, jobs, pack)
    for task in tasks:
        cell = task.cell
        yield task, perform_run(cell.problem, cell.algorithm, cell.rules, task.seed)


def _in_local_workers(tasks: list[Task], jobs: int, pack: "_CellPickler") -> Iterator[Finished]:
    """Yield each task with its run from `jobs` processes, which share the work of compiling.

    The tasks of a worker that dies are tried again.
    """
    compiled: set[_KernelSet] = set()
    attempt = partial(_in_processes, jobs, pack)
    for task, run in _retry_after_crashes(attempt, _spreading_compilation(tasks, compiled)):
        compiled.add(_kernel_set(task))
        yield task, run


class _KernelSet(NamedTuple):
    """What decides which kernels a run needs.

    Attributes:
        package: That of the algorithm. The algorithms of one package share many kernels.
        hints: The cell's use of hints, as in the column `hints` of runs.csv.
    """

    package: str
    algorithm: type
    problem: type
    hints: str


def _kernel_set(task: Task) -> _KernelSet:
    """Return a key that is equal for tasks that are likely to need the same kernels."""
    algorithm, problem = type(task.cell.algorithm), type(task.cell.problem)
    package = ".".join(algorithm.__module__.split(".")[:3])
    return _KernelSet(package, algorithm, problem, task.cell.about["hints"])


def _spreading_compilation(tasks: list[Task], compiled: set[_KernelSet]) -> Iterator[Task]:
    """Yield the tasks in an order in which workers seldom wait for another's compilation.

    The first task of each set of kernels goes early, FrontACO's first of all, unless another set of
    the same package is being compiled. Next come the tasks whose kernels are in `compiled`, in
    their given order. If there is neither, a task is yielded that will have to wait. The caller
    adds to `compiled` as runs finish.
    """
    queues: dict[_KernelSet, deque[int]] = {}
    for position, task in enumerate(tasks):
        queues.setdefault(_kernel_set(task), deque()).append(position)
    begun: set[_KernelSet] = set()
    while waiting := [kernels for kernels, queue in queues.items() if queue]:
        busy = {kernels.package for kernels in begun - compiled}
        # FrontACO takes longest to compile, so it starts first and is waited for last.
        waiting.sort(key=lambda k: (not issubclass(k.algorithm, FrontACO), queues[k][0]))
        startable = [k for k in waiting if k not in begun and k.package not in busy]
        ready = sorted((k for k in waiting if k in compiled), key=lambda k: queues[k][0])
        chosen = next(iter([*startable, *ready]), waiting[-1])
        begun.add(chosen)
        yield tasks[queues[chosen].popleft()]


def _retry_after_crashes(attempt: Attempt, tasks: Iterable[Task]) -> Iterator[Finished]:
    """Carry out the tasks by `attempt`, and go on when a worker dies.

    The tasks that were under way are then tried one at a time, each twice at most. A task whose
    worker dies both times is yielded with a failed run.
    """
    waiting = iter(tasks)
    while interrupted := (yield from attempt(waiting)):
        for task in interrupted:
            if (yield from attempt(iter([task]))) and (yield from attempt(iter([task]))):
                yield task, Run(error=_WORKER_DIED)


class _CellPickler:
    """Pickles each cell once, with the user's modules inside, so that workers need no copy."""

    def __init__(self) -> None:
        """Note which of the user's modules are loaded now. Only those go inside the pickles."""
        self._packed: dict[Cell, bytes] = {}
        self._warned: set[str] = set()
        self._modules = [
            module
            for name, module in list(sys.modules.items())
            if getattr(module, "__name__", None) == name
            and name.partition(".")[0] not in (PACKAGE, "__main__")
            and not is_library(name)
        ]

    def __call__(self, cell: Cell) -> bytes:
        """Return the pickled problem, algorithm and `RunRules` of a cell.

        If they cannot be pickled, it warns and returns b"".
        """
        if cell not in self._packed:
            try:
                with self._by_value():
                    packed = cloudpickle.dumps((cell.problem, cell.algorithm, cell.rules))
            except Exception as error:
                packed = b""
                message = f"runs on {cell.about['problem']} cannot be sent to a worker ({error})"
                if message not in self._warned:
                    self._warned.add(message)
                    warnings.warn(f"{message}, so they are done one at a time", stacklevel=1)
            self._packed[cell] = packed
        return self._packed[cell]

    @contextmanager
    def _by_value(self) -> Iterator[None]:
        """Within this block, cloudpickle stores the user's code itself instead of its name."""
        registered = cloudpickle.list_registry_pickle_by_value()
        added = [module for module in self._modules if module.__name__ not in registered]
        for module in added:
            cloudpickle.register_pickle_by_value(module)
        try:
            yield
        finally:
            for module in added:
                cloudpickle.unregister_pickle_by_value(module)


def _run_pickled(key: str, packed: bytes, seed: int, expected: dict[str, str]) -> tuple[str, Run]:
    """Carry out one run of a pickled cell in a worker, and return the key with the run.

    The run is a failed one if the cell cannot be unpickled, or if the worker's version of this
    package, pymoo, NumPy or numba is not the `expected` one.
    """
    try:
        for name in _MUST_MATCH:
            if versions()[name] != expected[name]:
                raise ImportError(f"a worker has {name} {versions()[name]}, not {expected[name]}")
        problem, algorithm, rules = pickle.loads(packed)
    except Exception as error:
        return key, failed_run(error)
    with _ONE_AT_A_TIME:
        return key, perform_run(problem, algorithm, rules, seed)


def _run_unless_begun(ticket: str, *arguments: Any) -> tuple[str, Run] | None:
    """Call `_run_pickled` on a dask worker, or return None if a worker began this task before.

    Dask repeats a task whose worker died. The event named `ticket` stops that, since the study does
    its own retries. The `arguments` are those of `_run_pickled`.
    """
    from distributed import Event

    if (begun := Event(ticket)).is_set():
        return None
    begun.set()
    return _run_pickled(*arguments)


def _run_in_child(parent: int, *arguments: Any) -> tuple[str, Run]:
    """Call `_run_pickled` in a local worker, which is first prepared by `prepare_worker`.

    `parent` is the id of the process that started the worker.
    """
    prepare_worker(parent)
    return _run_pickled(*arguments)


def _in_processes(
    jobs: int, pack: _CellPickler, tasks: Iterator[Task]
) -> Generator[Finished, None, list[Task]]:
    """Yield each task with its run from `jobs` worker processes.

    If a worker dies, it stops and returns the tasks that were under way.
    """
    under_way: dict[str, Task] = {}

    def calls() -> Iterator[Any]:
        """Yield joblib's call for each task, which counts as under way from then on."""
        for task in tasks:
            under_way[task.key] = task
            arguments = task.key, pack(task.cell), task.seed, versions()
            yield joblib.delayed(_run_in_child)(os.getpid(), *arguments)

    parallel = joblib.Parallel(jobs, "loky", return_as="generator_unordered", batch_size=1)
    try:
        for key, run in parallel(calls()):
            yield under_way.pop(key), run
    except BrokenProcessPool:
        return list(under_way.values())
    return []


@contextmanager
def _dask_client(address: str) -> Iterator[Any]:
    """Connect to the dask scheduler at `address`, and explain a failed or lost connection."""
    try:
        from distributed import Client
    except ImportError as error:
        raise ValueError("a scheduler needs dask: pip install 'moaco-pymoo[cluster]'") from error
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(f"cannot reach a dask scheduler at {address}: {error}") from error
    with client:
        if not client.nthreads():
            warnings.warn(f"the scheduler at {address} has no worker yet; waiting", stacklevel=1)
        try:
            yield client
        except CancelledError as error:
            raise ConnectionError(
                f"lost the dask scheduler at {address}; a rerun does the runs that are missing"
            ) from error


def _on_cluster(
    client: Any, pack: _CellPickler, tasks: Iterator[Task]
) -> Generator[Finished, None, list[Task]]:
    """Yield each task with its run from a dask cluster.

    If a worker dies, it submits no more tasks, and returns those that the worker had begun.
    """
    from distributed import Event, KilledWorker, as_completed

    under_way: dict[Any, Task] = {}
    interrupted: list[Task] = []
    finishing = as_completed(loop=client.loop)
    while True:
        # A window of tasks keeps the scheduler small, and lets workers join at any time.
        window = 0 if interrupted else 4 * sum(client.nthreads().values()) + 4
        for task in islice(tasks, max(window - len(under_way), 0)):
            arguments = task.key, pack(task.cell), task.seed, versions()
            ticket = f"moaco-{uuid.uuid4().hex}"
            future = client.submit(_run_unless_begun, ticket, *arguments, key=ticket)
            under_way[future] = task
            finishing.add(future)
        if not under_way:
            return interrupted
        for future in finishing.next_batch():
            task = under_way.pop(future)
            try:
                outcome = future.result()
            except KilledWorker:
                outcome = None
            Event(future.key, client).clear()
            if outcome is None:
                interrupted.append(task)
            else:
                yield task, outcome[1]
