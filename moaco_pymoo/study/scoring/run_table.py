"""The table `Results.runs`, which is written as runs.csv: a row of scores for each run."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from moaco_pymoo.study.running.run import Run
from moaco_pymoo.study.scoring.indicators import SCORES, measure
from moaco_pymoo.study.scoring.reference import Reference
from moaco_pymoo.study.scoring.traces import RUN_COLUMNS

_COLUMNS = [*RUN_COLUMNS, "evaluations", "seconds", *SCORES]
_COLUMNS += ["reference", "status", "error", "hints"]
# Version 0.1 did not record who read hints, but these algorithms could not.
_NEVER_READ_HINTS = ("nsga2", "spea2", "ibea", "random")


def scored_row(
    run: Run, seed: int, cell: dict[str, Any], manifest: dict[str, Any], reference: Reference
) -> dict[str, Any]:
    """Score one run against the reference front, and return its row. A failed run has no scores.

    `cell` is the manifest's description of the run's algorithm on its problem. The row's `seconds`
    are CPU time or wall time, as the study's `clock` says.
    """
    seconds = run.cpu_seconds if manifest["clock"] == "cpu" else run.seconds
    return {
        "problem": cell["problem"],
        "algorithm": cell["algorithm"],
        "seed": seed,
        "evaluations": run.evaluations,
        "seconds": round(seconds, 6),
        **({} if run.error else measure(run.F, reference)),
        "reference": reference.kind,
        "status": "failed" if run.error else "ok",
        "error": run.error,
        "hints": _use_of_hints(cell, manifest),
    }


def run_table(rows: Sequence[dict[str, Any]]) -> pd.DataFrame:
    """Join rows from `scored_row` into a table. It has all its columns even if it has no rows."""
    table = pd.DataFrame(rows, columns=_COLUMNS)
    whole = "Int64" if table["evaluations"].isna().any() else int
    return table.astype({"onvg": "Int64", "evaluations": whole, "seconds": float})


def _use_of_hints(cell: dict[str, Any], manifest: dict[str, Any]) -> str:
    """Return whether the cell's algorithm used hints: "yes", "no", "starts" or "unknown".

    "starts" means that only its first plans came from them. Version 0.1 did not store this. Its
    cells give "unknown", but those of `_NEVER_READ_HINTS` give "starts" or "no" by `greedy_start`.
    """
    if cell.get("hints") is not None:
        return str(cell["hints"])
    names = {about["label"]: about["name"] for about in manifest["algorithms"]}
    if names[cell["algorithm"]] not in _NEVER_READ_HINTS:
        return "unknown"
    return "starts" if cell["greedy_start"] else "no"
