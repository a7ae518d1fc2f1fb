"""Writing a solution's four files, all or none."""

import csv
import io
import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from moaco_pymoo.files import SOLUTION_FILES, csv_text, guard, replacing_in
from moaco_pymoo.report.solution.page import page
from moaco_pymoo.report.solution.workbook import write_workbook
from moaco_pymoo.solution.solution import Solution

FRONT, PLANS, WORKBOOK, PAGE = FILES = SOLUTION_FILES


def check_destination(folder: Path, inputs: Sequence[Path]) -> None:
    """Raise a ValueError if the folder cannot be written or an output would replace an input.

    It creates nothing, so it can be called before any time is spent on solving.
    """
    real = folder.resolve()  # new/.. is no folder until the output has made it one
    existing = next(path for path in (real, *real.parents) if path.exists())
    if not existing.is_dir():
        raise ValueError(f"cannot write to {folder}: {existing} is a file, not a folder")
    if not os.access(existing, os.W_OK):
        raise ValueError(f"cannot write to {folder}: {existing} is read-only")
    for target in (real / name for name in FILES):
        if target.exists() and any(path.exists() and target.samefile(path) for path in inputs):
            raise ValueError(f"the output {target} would overwrite an input; choose another folder")


def write_solution(solution: Solution, folder: Path) -> None:
    """Write front.csv, plans.csv, the workbook and the page into the folder, all or none.

    A ValueError is raised if the folder cannot be written, or if an input would be replaced.
    """
    check_destination(folder, [*getattr(solution.about, "inputs", ()), *solution.inputs])
    with replacing_in(folder) as scratch:
        (scratch / FRONT).write_bytes(csv_text(solution.front).encode())
        _write_plans_csv(scratch / PLANS, solution)
        write_workbook(scratch / WORKBOOK, solution)
        (scratch / PAGE).write_bytes(page(solution).encode())


def _write_plans_csv(path: Path, solution: Solution) -> None:
    """Write the rows of the front's plans, each with its plan's number in front.

    Plans have most rows in common, so each distinct row is formatted only once.
    """
    rows = solution.tables.rows
    cells = rows.astype(object).where(rows.notna(), None).to_numpy().tolist()
    lines = np.array([_csv_line(row) for row in cells], dtype=object)
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(_csv_line(["plan", *rows]))
        for number, members in enumerate(solution.tables.members[: len(solution.F)], 1):
            file.write(f"{number},".join(["", *lines[members]]))


def _csv_line(cells: list[object]) -> str:
    """Return the cells as a line of CSV, in which no text can run as a formula."""
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(map(guard, cells))
    return line.getvalue()
