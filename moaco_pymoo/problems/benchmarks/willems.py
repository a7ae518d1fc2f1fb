"""Willems's (2008) real supply chains as supply-chain configurations with safety stock."""

import csv
import math
from typing import Any

import pandas as pd

from moaco_pymoo.problems.benchmarks.files.reader import File, Reader, quoted
from moaco_pymoo.problems.chain.model import SupplyChainConfiguration

# The fields with which each row starts. Pairs of a stage that feeds it and a quantity follow.
_FIELDS = (
    *("stage_id", "lead_time", "max_s_time", "cost_rate", "risk_pool"),
    *("ext_demand_mean", "ext_demand_std", "ext_demand_thres"),
)


def read_chain(file: File, **settings: Any) -> SupplyChainConfiguration:
    """Read one of Willems's CSV files as a chain whose stages have one option each.

    Its default objective is `safety_stock_cost`. The setting `safety_factor` or `service_level`
    replaces the factors in the file. A damaged file raises a ValueError.
    """
    reader = Reader(file)
    reader.restart(comments=False)  # a stage may be called "Part #5"
    tables = _tables(reader)
    if settings.keys() & {"safety_factor", "service_level"}:
        del tables["stages"]["safety_factor"]
    try:
        problem = SupplyChainConfiguration.from_tables(
            tables, {"objectives": "safety_stock_cost", **settings}
        )
    except ValueError as error:
        raise ValueError(f"{reader.path}: {error}") from None
    problem.label, problem.inputs = reader.name, [reader.path]
    notes = problem.checked.faults.notes  # many real stages cost nothing, which needs no note
    notes[:] = [note for note in notes if not note.startswith("options, column cost")]
    return problem


def _tables(reader: Reader) -> dict[str, pd.DataFrame]:
    """Read the file as the tables `stages`, `options` and `links`.

    Each row's index is its line in the file. Cells may be separated by commas, or by semicolons or
    tabs with decimal commas. A damaged file raises a ValueError.
    """
    header = reader.take("the header")
    separator = next(sign for sign in ",;\t" if sign in header)
    names = [name.strip().lower() for name in next(csv.reader([header], delimiter=separator))]
    if ["cost_rate" if name == "cost" else name for name in names[: len(_FIELDS)]] != list(_FIELDS):
        raise reader.fault(f"the header must start with {', '.join(_FIELDS)}")
    stages, links, link_lines = {}, [], []
    while reader.peek():
        cells = [cell.strip() for cell in next(csv.reader([reader.take("")], delimiter=separator))]
        if not any(cells):  # a spreadsheet's empty row
            continue
        if separator == "\t":  # the reader strips a line of its last, empty cells
            cells += [""] * (len(_FIELDS) - len(cells))
        if separator != ",":  # as spreadsheets save it where numbers have decimal commas
            named = {0, *range(len(_FIELDS), len(cells), 2)}  # the cells with stages' names
            cells = [cell if k in named else cell.replace(",", ".") for k, cell in enumerate(cells)]
        stages[reader.line] = _stage(reader, cells[: len(_FIELDS)])
        for source, quantity in _inputs(reader, cells[len(_FIELDS) :]):
            links.append((source, stages[reader.line]["stage"], quantity))
            link_lines.append(reader.line)
    if not stages:
        raise reader.fault("the file ends before the first stage")
    reader.end("the last stage")
    rows = pd.DataFrame.from_dict(stages, orient="index")
    return {
        "stages": rows.drop(columns=["time", "cost"]),
        "options": rows[["stage", "time", "cost"]].assign(option="as published"),
        "links": pd.DataFrame(links, columns=["from", "to", "quantity"], index=link_lines),
    }


def _stage(reader: Reader, cells: list[str]) -> dict[str, Any]:
    """Return a stage's name, demand, time, cost and stock figures from its line's first cells.

    The keys are the columns of the chain's tables, and an empty cell gives NaN. A ValueError is
    raised for too few cells, a bad number, or a `risk_pool` other than 2 or empty.
    """
    if len(cells) < len(_FIELDS):
        raise reader.fault(f"a stage needs {len(_FIELDS)} fields, but this line has {len(cells)}")
    fields = dict(zip(_FIELDS, cells, strict=True))
    number = {name: _number(reader, fields[name], name) for name in _FIELDS[1:]}
    if number["risk_pool"] != 2 and not math.isnan(number["risk_pool"]):
        raise reader.fault("risk_pool must be 2 or empty: demands are taken as independent")
    return {
        "stage": fields["stage_id"],
        "demand": number["ext_demand_mean"],
        "demand_std": number["ext_demand_std"],
        "max_service_time": number["max_s_time"],
        "safety_factor": number["ext_demand_thres"],
        "time": number["lead_time"],
        "cost": number["cost_rate"],
    }


def _inputs(reader: Reader, cells: list[str]) -> list[tuple[str, float]]:
    """Return the stages that the last cells of the current line name, each with its quantity.

    Empty cells at the end are ignored. Any other name or quantity without its partner raises a
    ValueError.
    """
    while cells and not cells[-1]:  # a spreadsheet pads all rows to the longest
        cells = cells[:-1]
    if len(cells) % 2 or not all(cells):
        raise reader.fault("after the eighth field, each stage must be followed by its quantity")
    return [
        (source, _number(reader, quantity, f"the quantity of {quoted(source)}"))
        for source, quantity in zip(cells[::2], cells[1::2], strict=True)
    ]


def _number(reader: Reader, cell: str, what: str) -> float:
    """Return the number in a cell of the current line, or NaN if the cell is empty.

    Anything but one number raises a ValueError, in which `what` names the cell.
    """
    values = reader.parse(cell, what)
    if len(values) > 1:
        raise reader.fault(f"expected one number for {what}, but found {quoted(cell)}")
    return values[0] if values else math.nan
