"""The points of a problem's front that are known before any run."""

import json
import os
import warnings
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from moaco_pymoo.core.compiled import Bools, Floats
from moaco_pymoo.files import write_text
from moaco_pymoo.problems import fronts
from moaco_pymoo.problems.benchmarks.base import Benchmark
from moaco_pymoo.problems.benchmarks.files.fronts import read_front
from moaco_pymoo.problems.milp import has_milp, is_built_in

PROOF_SECONDS = 60.0


@dataclass(frozen=True, eq=False)
class KnownFront:
    """The points of a problem's front that are known, and how far they are proven.

    Attributes:
        status: "complete" for the whole exact front, "partial" for some proven points of it,
            "best known" for points that are not all proven, "sample" for those of pymoo's
            `pareto_front()`, or "none".
        is_proven: Which of the best known points are proven, if that is known.
    """

    F: Floats
    status: str
    is_proven: Bools | None = None

    @property
    def proven(self) -> Floats:
        """The points that are proven to lie on the exact front."""
        if self.is_proven is not None:
            return self.F[self.is_proven]
        return self.F if self.status in ("complete", "partial") else self.F[:0]

    def about(self) -> dict[str, Any]:
        """Return the front as plain data, for the study's manifest."""
        proofs = {} if self.is_proven is None else {"proven": self.is_proven.tolist()}
        return {"known": self.F.tolist(), "known_status": self.status, **proofs}

    @classmethod
    def from_about(cls, about: dict[str, Any]) -> "KnownFront":
        """Return the front that a problem's description in a manifest holds."""
        F = np.reshape(about["known"], (-1, len(about["objectives"]))).astype(float)
        proofs = np.array(about["proven"], dtype=bool) if "proven" in about else None
        return cls(F, about["known_status"], proofs)


def known_front(problem: Problem, given: Any, folder: Path, best_known: Any = None) -> KnownFront:
    """Return what is known of a problem's front before any run.

    The first of these counts: the user's exact front `given` or `best_known` one, each as points or
    as a path from `folder`; the problem's `published_front`; the front that this package stores for
    an instance of its library; and pymoo's `pareto_front()`. Without any, the result has no points
    and the status "none". A file that is named but missing raises a ValueError.

    For a benchmark, or a .json or .front file, `read_front` decides whether `given` is exact.
    """
    front = next((f for f in (given, best_known) if f is not None), None)
    if isinstance(front, str | os.PathLike):
        if not (path := folder / Path(front).expanduser()).is_file():
            raise ValueError(f"its front {path} does not exist")
        # A published file says whether it is exact. Any other counts as exact under `front`.
        has_published_format = path.suffix.lower() in (".json", ".front")
        states_exactness = isinstance(problem, Benchmark) or has_published_format
        front = read_front(path, problem, exact=None if states_exactness else True)
    if front is None:
        front = getattr(problem, "published_front", None)
    if front is not None:
        status = "complete" if getattr(front, "complete", True) else "partial"
        if best_known is not None or not getattr(front, "exact", True):
            status = "best known"
        return KnownFront(_checked_points(getattr(front, "F", front), problem.n_obj), status)
    if (stored := fronts.best_known_front(problem)) is not None:
        F = _checked_points(stored.F, problem.n_obj)
        if not stored.proven.all():
            return KnownFront(F, "best known", stored.proven)
        return KnownFront(F, "complete" if stored.complete else "partial")
    try:
        return KnownFront(_checked_points(problem.pareto_front(), problem.n_obj), "sample")
    except Exception:  # most problems have none, and some of pymoo's need arguments or a download
        return KnownFront(np.empty((0, problem.n_obj)), "none")


def proof_seconds(problem: Problem, known: KnownFront, wanted: float | None) -> float:
    """Return the seconds that a study may spend on proving this problem's front, or 0 for no proof.

    It is 0 if the problem has no MILP, or a known front other than pymoo's sample. Any other
    problem gets `wanted`, the study's `prove`. If that is None, a problem of the user's own class
    gets `PROOF_SECONDS`, and one of this package's classes gets 0.
    """
    if known.status not in ("none", "sample") or not has_milp(problem):
        return 0.0
    if wanted is None:
        return 0.0 if is_built_in(type(problem)) else PROOF_SECONDS
    return wanted


def proven_front(problem: Problem, label: str, seconds: float, cache: Path | None) -> KnownFront:
    """Return the front that a MILP proves within `seconds`, with a warning if it is incomplete.

    The file `cache` keeps the result. It is reused, without a warning, if it is complete or had at
    least as many seconds. `label` names the problem in the warning. If an incomplete proof has no
    point, the status is "none". Ctrl-C raises KeyboardInterrupt.
    """
    from moaco_pymoo.exact import exact_front

    if cache is not None:
        with suppress(OSError, ValueError, KeyError, TypeError):  # missing or damaged
            about = json.loads(cache.read_bytes())
            if about["known_status"] == "complete" or about["seconds"] >= seconds:
                return KnownFront.from_about(about)
    front = exact_front(problem, seconds)
    if front.status == "interrupted":
        raise KeyboardInterrupt
    if not front.complete:
        message = f"only {len(front.F):,} points of its front are proven ({front.status})"
        if front.status == "time limit":
            message += f". To allow more than {seconds:g} seconds, set `prove` in the study"
        warnings.warn(f"{label}: {message}", stacklevel=1)
    status = "partial" if len(front.F) else "none"
    if front.complete:
        status = "complete"
    known = KnownFront(np.reshape(front.F, (-1, problem.n_obj)), status)
    if cache is not None:
        about = {"objectives": list(range(problem.n_obj)), "seconds": seconds, **known.about()}
        write_text(cache, json.dumps(about))
    return known


def _checked_points(given: Any, n_obj: int) -> Floats:
    """Return a front as an array, and raise ValueError unless it has `n_obj` finite columns."""
    F = np.array(given, dtype=float)
    F = F.reshape(-1, 1) if F.ndim == 1 and n_obj == 1 else F
    if F.ndim != 2 or F.shape[1] != n_obj or not np.isfinite(F).all():
        raise ValueError(
            f"its front must be finite numbers in {n_obj} columns, one an objective; "
            f"it has the shape {F.shape}"
        )
    return F
