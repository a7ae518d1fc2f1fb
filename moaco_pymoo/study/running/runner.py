"""Running what is missing of a study.

A *cell* is one algorithm on one problem, and an `Instance` is one problem in one comparison (see
cells.py).
"""

import os
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import joblib

from moaco_pymoo.core import checks
from moaco_pymoo.files import write_csv
from moaco_pymoo.study.defining.definition import Study
from moaco_pymoo.study.defining.equal_knowledge import has_local_search
from moaco_pymoo.study.defining.precedence import split_keywords, warn_of_overridden
from moaco_pymoo.study.defining.study_text import study_file_for
from moaco_pymoo.study.running.backends import Task, execute
from moaco_pymoo.study.running.cells import (
    Cell,
    Instance,
    errors_prefixed,
    in_all_comparisons,
    load_instances,
    make_cell,
    run_key,
)
from moaco_pymoo.study.running.fingerprints import Fingerprinter
from moaco_pymoo.study.running.libraries import versions
from moaco_pymoo.study.running.manifest import make_manifest
from moaco_pymoo.study.running.store import Store
from moaco_pymoo.study.scoring.known_front import proof_seconds, proven_front
from moaco_pymoo.study.scoring.results import Results
from moaco_pymoo.suggest import unknown

Progress = Callable[[int, int], None]


def run_study(
    study: Study | str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
    only: Iterable[str] = (),
) -> Results:
    """Run a study and score it.

    A problem or algorithm that cannot be built raises a ValueError before any run. A run that fails
    does not stop the others: its message is in the column `error` of the results.

    Args:
        study: A `Study`, a TOML file or the name of a built-in study.
        out: A folder for the runs, runs.csv and, if TOML can state the study, a copy of it. A run
            that it already holds is repeated only if it failed, its file is damaged, or its
            problem, algorithm, settings or code have changed. With None the runs stay in memory.
        jobs: The number of processes, or -1 for one a core.
        scheduler: The address of a dask scheduler, to run there instead.
        progress: Called with the runs done and the runs in all, at the start and after each run.
        only: The labels of the comparisons to run now. Stored runs of the others are scored too.
    """
    study = study if isinstance(study, Study) else Study.from_file(study)
    jobs = job_count(jobs)
    store = Store(out)
    fingerprinter = Fingerprinter()
    store.check_usable()
    only = [only] if isinstance(only, str) else list(only)
    labels = [comparison["label"] for comparison in study.comparisons]
    for label in only:
        if not labels:
            raise ValueError(f"the study has no list of comparisons to choose {label!r} from")
        if label not in labels:
            raise unknown("comparison", label, labels)
    instances = in_all_comparisons(study, load_instances(study))
    cells = [
        make_cell(study, i, entry, fingerprinter) for i in instances for entry in study.algorithms
    ]
    _warn_of_unused_keys(study, instances)
    instances = _with_proofs(study, instances, store, fingerprinter)
    manifest = make_manifest(study, instances, cells)
    _warn_of_outdated_runs(store, manifest)
    with store.publishing(manifest):  # now, so that an unfinished study can be reported
        store.keep_study_file(study_file_for(study, store.folder) if store.folder else None)
    due = {i.entry.label for i in instances if not only or i.conditions["label"] in only}
    cells = [cell for cell in cells if cell.about["problem"] in due]
    run_missing(cells, study.seeds, store, jobs, scheduler, progress)
    results = Results(manifest, store)
    if store.folder is not None:
        with store.publishing(manifest):
            write_csv(store.folder / "runs.csv", results.runs)
    return results


def _warn_of_unused_keys(study: Study, instances: list[Instance]) -> None:
    """Warn of algorithm settings that every problem overrides.

    It also warns if `local_search` is asked for, but no problem has the edge hints that it needs.
    A factory's own keyword of that name does not ask for it.
    """
    entries, folder = [instance.entry for instance in instances], Path(study.folder)
    tables = [entry.run for entry in entries]  # a problem's switches have been moved there
    for entry in study.algorithms:
        warn_of_overridden(entries, entry, folder)
        tables += [entry.run, split_keywords(entry, folder)[0]]
    wanted = any(table.get("local_search") for table in (vars(study), *study.comparisons, *tables))
    if wanted and not any(has_local_search(instance.problem) for instance in instances):
        warnings.warn(
            "local_search has no effect: it improves tours, and no problem has hints on edges",
            stacklevel=3,
        )


def _warn_of_outdated_runs(store: Store, manifest: dict[str, Any]) -> None:
    """Warn if the folder has runs by another version of this package that will not be reused."""
    if not store.has_manifest():
        return
    earlier = store.read_manifest()
    present = versions()["moaco-pymoo"]
    keys = {cell["key"] for cell in manifest["cells"]}
    outdated = (cell for cell in earlier["cells"] if cell["key"] not in keys)
    for cell in outdated:
        run = store.load(run_key(cell, earlier["seeds"][0]), "F")
        if run and (version := run.versions.get("moaco-pymoo", present)) != present:
            warnings.warn(
                f"{store.folder} has runs by moaco-pymoo {version}, whose results may differ "
                f"from those of {present}. They stay on disk, but the study does its runs again",
                stacklevel=3,
            )
            return


def _with_proofs(
    study: Study, instances: list[Instance], store: Store, fingerprinter: Fingerprinter
) -> list[Instance]:
    """Try to prove the unknown fronts by MILP, and return the instances with what was proven.

    `proof_seconds` says which problems are tried, and for how long. A proof that is cut short gives
    a partial front. If it proves no point, the instance keeps what it had. A store with a folder
    caches the results under proofs/. It warns if `study.prove` is above 0 but no problem is tried.
    """
    proven = {}
    for instance in instances:
        problem, label = instance.problem, instance.origin
        if label not in proven and (seconds := proof_seconds(problem, instance.known, study.prove)):
            cache = (
                store.folder
                and store.folder / "proofs" / f"{fingerprinter.fingerprint(problem)}.json"
            )
            with errors_prefixed(f"problem {label!r}"):
                known = proven_front(problem, label, seconds, cache)
            proven[label] = instance.known if known.status == "none" else known
    if study.prove and not proven:
        message = "prove has no effect: no problem has both a MILP form and an unknown front"
        warnings.warn(message, stacklevel=3)
    return [replace(i, known=proven.get(i.origin, i.known)) for i in instances]


def job_count(jobs: int) -> int:
    """Return the number of processes to use, where -1 means one for each core."""
    return joblib.cpu_count() if jobs == -1 else checks.count("jobs", jobs)


def run_missing(
    cells: list[Cell],
    seeds: Sequence[int],
    store: Store,
    jobs: int,
    scheduler: str | None,
    progress: Progress | None,
) -> None:
    """Carry out and store the runs of these cells that the store lacks, or that failed before.

    Runs that another tool made (`Cell.given`) are only stored. Each distinct warning that the new
    runs recorded is given once. `progress` is called as in `run_study`.
    """
    # Seed by seed: an unfinished study is then balanced, and a busy spell slows all alike.
    tasks = [Task(run_key(cell.about, seed), cell, seed) for seed in seeds for cell in cells]
    unique = {task.key: task for task in tasks}
    missing = [task for key, task in unique.items() if not (run := store.load(key)) or run.error]
    done = len(unique) - len(missing)
    warned: set[str] = set()
    if progress:
        progress(done, len(unique))
    given = [(task, task.cell.given[task.seed]) for task in missing if task.cell.given]
    ours = [task for task in missing if not task.cell.given]
    for task, run in chain(given, execute(ours, jobs, scheduler)):
        run.about = {**task.cell.about, "seed": task.seed, "score": task.cell.rules.score}
        store.save(task.key, run)
        for message in set(run.warnings) - warned:
            warned.add(message)
            cell_name = f"{run.about['algorithm']} on {run.about['problem']}"
            warnings.warn(f"{cell_name}: {message}", stacklevel=3)
        done += 1
        if progress:
            progress(done, len(unique))
