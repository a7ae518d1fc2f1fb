"""Plots, pages and workbooks."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from moaco_pymoo.solution import Solution
    from moaco_pymoo.study import Results

__all__ = ["write_purchase_orders", "write_report", "write_solution"]

DETAILS = 18  # problems with figures of their own; each takes about a second to draw


def write_report(
    results: "Results",
    out: str | os.PathLike[str],
    *,
    indicator: str | None = None,
    details: int = DETAILS,
    control: str | None = None,
    margin: float | None = None,
) -> Path:
    """Write report.html, runs.csv, figures/ and tables/, and return the page's path.

    Args:
        results: From `run_study` or `load_results`.
        out: The folder. An earlier report and study.json in it are replaced. A ValueError is raised
            if it holds no study but has other files of those names.
        indicator: What to rank by, if not the study's own indicator.
        details: The most problems that get figures of their own. Those on which the algorithms
            differ most are chosen. The one figure of trails is drawn even with 0.
        control: The algorithm that tables/paper tests against, if not the study's own control.
        margin: The largest difference in medians that counts as a tie, if not the study's own.
    """
    from moaco_pymoo.report.page import ranked_sections, write_study  # seaborn is slow to import

    return write_study(results, ranked_sections(results, indicator, margin), out, details, control)


def write_solution(solution: "Solution", out: str | os.PathLike[str]) -> Path:
    """Write solution.html, solution.xlsx, front.csv and plans.csv, and return the page's path.

    Args:
        solution: From `solve`.
        out: The folder. Files of these names are replaced, all or none. A ValueError is raised if
            one of them is an input of the solution, or if the folder cannot be written.
    """
    from moaco_pymoo.report.solution import output

    output.write_solution(solution, Path(out))
    return Path(out, output.PAGE)


def write_purchase_orders(
    solution: "Solution", out: str | os.PathLike[str], plan: int | str = "best compromise"
) -> Path:
    """Write a workbook and a CSV file for each supplier of a plan, and return their folder.

    Args:
        solution: From `solve`, for an order from suppliers.
        out: Where the folder orders-plan-N goes. An earlier one is replaced, but a ValueError is
            raised if it holds anything but purchase orders.
        plan: Its number, or a label such as "cheapest".
    """
    from moaco_pymoo.report.solution.orders import write_orders

    return write_orders(solution, Path(out), plan)
