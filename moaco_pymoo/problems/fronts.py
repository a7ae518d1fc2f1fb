"""Proven fronts, and those that are stored with the library's instances, proven or best known.

The *library* is the set of instances that come with this package. A problem's `fingerprint` is a
hash of its data and its choice of objectives, and not of its code.
"""

import base64
import json
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args

import moocore
import numpy as np
from numpy.typing import NDArray

from moaco_pymoo.core.compiled import Bools, Floats, Ints
from moaco_pymoo.files import data_folder, write_text
from moaco_pymoo.problems.milp import is_built_in

FILE_NAME = "front.json"
FORMAT = 1

Status = Literal["complete", "time limit", "point limit", "interrupted", "precision limit"]


@dataclass(frozen=True, eq=False)
class Front:
    """Plans that no other plan dominates, one for each point, by ascending first objective.

    All points are proven, except in a front to which `solution.proof` gave a search's plans.

    Attributes:
        F: The objectives, a row a point, as the problem itself evaluates them.
        X: The plans.
        status: "complete", or why points may be missing.
        met: Feasible plans that an unfinished proof by MILP came across, proven or not.
    """

    F: Floats
    X: NDArray[Any]
    status: Status
    met: NDArray[Any] | None = None

    @property
    def complete(self) -> bool:
        """Whether no point is missing. A complete front is empty where no plan is feasible."""
        return self.status == "complete"


@dataclass(frozen=True, eq=False)
class BestKnownFront:
    """Proven points with the best that are known beside them, by ascending first objective.

    Attributes:
        F: The objectives, a row a point. None dominates another.
        X: The plans.
        proven: For each point, whether it is proven. Another plan may dominate one that is not.
        complete: Whether every point is proven, and none is missing.
    """

    F: Floats
    X: Ints
    proven: Bools
    complete: bool


class Unproven(NamedTuple):
    """Good plans that nothing proves, and the command that found them."""

    X: Ints
    command: str


def non_dominated_indices(F: Floats) -> Ints:
    """Return the indices of the non-dominated points of F, in the points' lexicographic order.

    Of equal points the first is kept. An empty F gives no indices. No numba kernel is compiled.
    """
    if F.shape[1] == 1 or not len(F):
        return np.argsort(F[:, 0], kind="stable")[:1]
    front = np.flatnonzero(moocore.is_nondominated(F, keep_weakly=True))
    return front[np.unique(F[front], axis=0, return_index=True)[1]]


def stored_front(problem: Any) -> Front | None:
    """Return the proven points stored for the library's instance with this problem's data.

    They may be only some of the front: see `Front.status`. The result is None if nothing is stored,
    and for a user's subclass, which may evaluate the same tables differently.
    """
    path = _stored_path(problem)
    return None if path is None else read_front(path, problem)


def best_known_front(problem: Any) -> BestKnownFront | None:
    """Return the stored proven points with, if they are incomplete, the best known ones too.

    The unproven plans are evaluated with `problem`, and the infeasible and dominated ones are
    dropped. The result is None if the library stores nothing for this problem's data, and for a
    user's subclass.
    """
    path = _stored_path(problem)
    if path is None or (front := read_front(path, problem)) is None:
        return None
    F, X = front.F, front.X
    if not front.complete and (best := read_unproven(path, problem)) is not None:
        values, G = problem.evaluate(best.X, return_values_of=["F", "G"])
        feasible = (G <= 0).all(axis=1)
        F, X = np.vstack((F, values[feasible])), np.vstack((X, best.X[feasible]))
    kept = non_dominated_indices(F)  # a proven point comes first, so it beats an equal unproven one
    return BestKnownFront(F[kept], X[kept], kept < len(front.F), front.complete)


def _stored_path(problem: Any) -> Path | None:
    """Return the library's front file with this problem's fingerprint; None for a user's class.

    It is None too if no file has that fingerprint.
    """
    fingerprint = getattr(problem, "fingerprint", None)
    # A subclass from elsewhere may evaluate the same tables in another way.
    if fingerprint is None or not is_built_in(type(problem)):
        return None
    for path in sorted(data_folder("problems").glob(f"*/{FILE_NAME}")):
        with path.open("rb") as file:
            if f'"{fingerprint}"'.encode() in file.readline():
                return path
    return None


def read_front(path: Path, problem: Any) -> Front | None:
    """Return the proven points in a front.json, or None if its fingerprint is not the problem's.

    A ValueError is raised if the file is malformed or has a newer format.
    """
    try:
        stored = json.loads(path.read_bytes())
        if stored["format"] > FORMAT:
            raise ValueError(f"it has format {stored['format']}, which needs a newer moaco-pymoo")
        if stored["fingerprint"] != problem.fingerprint:  # which covers the choice of objectives
            return None
        if stored["status"] not in get_args(Status):
            raise ValueError(f"its status {stored['status']!r} is unknown")
        F = np.array([point["f"] for point in stored["points"]], float).reshape(-1, problem.n_obj)
        X = np.array([point["x"] for point in stored["points"]], np.int64).reshape(
            -1, problem.n_var
        )
    except KeyError as error:
        raise ValueError(f"cannot read the front in {path}: it has no {error}") from error
    except (ValueError, TypeError) as error:
        raise ValueError(f"cannot read the front in {path}: {error}") from error
    return Front(F, X, stored["status"])


def read_unproven(path: Path, problem: Any) -> Unproven | None:
    """Return the unproven plans in a front.json, or None if it has none for this problem's data.

    A ValueError is raised if the file is malformed.
    """
    try:
        stored = json.loads(path.read_bytes())
        if stored["fingerprint"] != problem.fingerprint or "best_known" not in stored:
            return None
        best = stored["best_known"]
        changes = np.frombuffer(zlib.decompress(base64.b64decode(best["plans"])), "<i4")
        X = changes.reshape(problem.n_var, best["count"]).T.cumsum(axis=0, dtype=np.int64)
        return Unproven(np.ascontiguousarray(X), best["command"])
    except (KeyError, ValueError, TypeError, zlib.error) as error:
        raise ValueError(f"cannot read the best known plans in {path}: {error!r}") from error


def write_front(
    path: Path, problem: Any, front: Front, command: str, best: Unproven | None = None
) -> None:
    """Store a front as JSON: its description on the first line, then a line a point.

    The file is replaced, and `command` is recorded as the way to make it again. The plans of `best`
    follow on one line, unless the front is complete. Only the plans of `best` are compressed: each
    is stored as its difference from the one before, which is small.
    """
    description = {
        "format": FORMAT,
        "fingerprint": problem.fingerprint,
        "status": front.status,
        "objectives": list(problem.objectives),
        "command": command,
    }
    points = ",\n".join(
        json.dumps({"f": f, "x": x}, separators=(",", ":"))
        for f, x in zip(front.F.tolist(), front.X.tolist(), strict=True)
    )
    further = ""
    if best is not None and not front.complete:
        changes = np.diff(best.X, axis=0, prepend=0).T.astype("<i4").tobytes()
        plans = base64.b64encode(zlib.compress(changes, 9)).decode()
        entry = {"command": best.command, "count": len(best.X), "plans": plans}
        further = f',\n"best_known": {json.dumps(entry)}'
    write_text(path, f'{json.dumps(description)[:-1]}, "points": [\n{points}\n]{further}}}\n')
