"""Plots, pages and workbooks."""

import os
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pathlib import Path

    from moaco_pymoo.study import Results

__all__ = ["write_report"]

DETAILS = 18  # problems with figures of their own; each takes about a second to draw


def write_report(
    results: "Results",
    out: str | os.PathLike[str],
    *,
    indicator: str | None = None,
    details: int = DETAILS,
) -> "Path":
    """Write report.html, runs.csv, figures/ and tables/, and return the page's path.

    Args:
        results: From `run_study` or `load_results`.
        out: The folder.
        indicator: What to rank by, if not the study's own indicator.
        details: The most problems that get figures of their own. Those on which the algorithms
            differ most are chosen.
    """
    from moaco_pymoo.report.page import write_study  # seaborn is slow to import

    return write_study(results, results.compare(indicator), out, details)
