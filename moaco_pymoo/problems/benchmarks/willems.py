"""Willems's (2008) real supply chains as supply-chain configurations with safety stock.

A row has eight fields about one stage. Its *inputs* follow, from the column `up_stages` to the end
of the row: pairs of a stage that feeds it and a quantity.
"""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from moaco_pymoo.files import unguard
from moaco_pymoo.problems.benchmarks.files.formats import WILLEMS_FIELDS, is_willems_header
from moaco_pymoo.problems.benchmarks.files.reader import File, Reader, is_comment, read_bytes
from moaco_pymoo.problems.chain.model import SupplyChainConfiguration
from moaco_pymoo.tables.checking import Checked, check_tables
from moaco_pymoo.tables.faults import WARNING
from moaco_pymoo.tables.layout.hooks import Layout
from moaco_pymoo.tables.names import as_text, folded, quoted
from moaco_pymoo.tables.raw import Origin, Row
from moaco_pymoo.tables.schema import READING, Column, Schema, Table
from moaco_pymoo.tables.sources import grids
from moaco_pymoo.tables.sources.places import Place, TextFiles, first_rows
from moaco_pymoo.tables.sources.workbook import XLS, ZIP, Workbook

_INPUTS = "up_stages"
# The names that the chain's own tables have for the fields.
_NAMES = {
    "stage_id": "stage",
    "ext_demand_mean": "demand",
    "ext_demand_std": "demand_std",
    "max_s_time": "max_service_time",
    "ext_demand_thres": "safety_factor",
    "lead_time": "time",
    "cost_rate": "cost",
}


class _StagesWithInputs(Layout):
    """The layout of rows that run on beyond the header, for as many inputs as a stage has."""

    def fit_rows(
        self, header: Sequence[Any], body: list[Row], table: Table, origin: Origin
    ) -> tuple[Sequence[Any], list[Row]]:
        """Gather each row's inputs into one last cell, as a list of pairs, and drop the comments.

        A row with half of a pair is recorded as bad. So is a row that ends before its last field,
        except in a file that is separated by tabs. A ValueError is raised if the inputs do not come
        after the fields.
        """
        width = _start_of_inputs(header, table)
        rows: list[Row] = []
        for number, cells in body:
            if is_comment(as_text(cells[0])):
                _warn_if_a_stage(number, cells, origin)
                continue
            inputs = list(cells[width:])
            while inputs and not as_text(inputs[-1]):  # a spreadsheet pads all rows to the longest
                inputs.pop()
            # An editor that trims lines takes their last tabs with it.
            if len(cells) < len(WILLEMS_FIELDS) <= width and origin.style != "\t":
                origin.bad_rows[number] = (
                    f"a stage needs {len(WILLEMS_FIELDS)} fields, but this row has {len(cells)}"
                )
            elif len(inputs) % 2 or not all(map(as_text, inputs)):
                origin.bad_rows[number] = (
                    f"from the column {_INPUTS} on, each stage must be followed by its quantity. "
                    f"Any other column must stand before {_INPUTS}"
                )
                inputs = []
            pairs = list(zip(inputs[::2], inputs[1::2], strict=True))
            rows.append((number, [*grids.padded(cells, width), pairs]))
        return [*header[:width], _INPUTS], rows


_STAGES = Table(
    "stages",
    Column("stage_id", "name"),
    Column("lead_time", measure="days"),
    Column("max_s_time", blank=True, measure="days"),
    Column("cost_rate", measure="price", also=("cost",)),
    *(Column(name, blank=True) for name in WILLEMS_FIELDS[4:]),
    layout=_StagesWithInputs(),
)
_LINKS = Table("links", Column(_INPUTS, "name"), Column("quantity", above=0), may_be_empty=True)


def read_chain(file: File, **settings: Any) -> SupplyChainConfiguration:
    """Read one of Willems's files as a chain whose stages have one option each.

    The file may be text, gzipped text, or a workbook whose first sheet is read. The chain's default
    objective is `safety_stock_cost`. The setting `safety_factor` or `service_level` replaces the
    factors in the file. A damaged file raises a ValueError.
    """
    reader = Reader(file)
    path, is_workbook = reader.path, _is_workbook(reader.path)
    try:
        rows = _workbook_rows(path) if is_workbook else _text_rows(path, settings.get("encoding"))
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    tables, notes = _tables(rows, settings)
    if not is_workbook:
        reader.warn_if_cut_short()
    if settings.keys() & {"safety_factor", "service_level"}:
        del tables["stages"]["safety_factor"]
    settings.pop("columns", None)  # it speaks of the file's headers, which the tables do not have
    try:
        problem = SupplyChainConfiguration.from_tables(
            tables, {"objectives": "safety_stock_cost", **settings}
        )
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    problem.label, problem.inputs = path.stem if is_workbook else reader.name, [path]
    faults = problem.checked.faults  # many real stages cost nothing, which needs no note
    faults.notes = notes + [n for n in faults.notes if not n.startswith("options, column cost")]
    return problem


def is_chain_workbook(path: Path) -> bool:
    """Return whether a file is a readable workbook whose only sheet has Willems's header."""
    if not _is_workbook(path):
        return False
    try:
        book = Workbook(path)
        top = first_rows(Place(path), book) if len(book.sheets) == 1 else []
    except ValueError:
        return False
    return any(is_willems_header(cells) for _, cells in top)


def _is_workbook(path: Path) -> bool:
    """Return whether a file begins as a workbook does, whatever it is called."""
    return read_bytes(path, len(ZIP)) in (ZIP, XLS)


def _workbook_rows(path: Path) -> pd.DataFrame:
    """Return the raw table of stages on a workbook's first sheet."""
    book, origin = Workbook(path), Origin(path.name)
    return grids.table_from_rows(book.rows(book.sheets[0], origin), _STAGES, origin)


def _text_rows(path: Path, encoding: str | None) -> pd.DataFrame:
    """Return the raw table of stages in a text file. An `encoding` of None is guessed."""
    origin = Origin(path.name)
    text = TextFiles([path], read_bytes).text(path, encoding, origin)
    return grids.table_from_text(text, _STAGES, origin)


def _tables(
    rows: pd.DataFrame, settings: Mapping[str, Any]
) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """Return a chain's tables `stages`, `options` and `links`, and the notes on reading them.

    Each row's index is its number in the file. Faults in the raw `rows` raise one ValueError.
    """
    inputs = rows[_INPUTS].explode().dropna()
    pairs = [(unguard(as_text(source)), quantity) for source, quantity in inputs]
    raw_links = pd.DataFrame(pairs, inputs.index, list(_LINKS.columns), dtype=object)
    checked = _checked(rows.drop(columns=_INPUTS), raw_links, settings)
    # A last row of totals has been dropped.
    stages = checked["stages"].set_axis(rows.index[: len(checked["stages"])]).rename(columns=_NAMES)
    links = checked["links"].set_axis(inputs.index).rename(columns={_INPUTS: "from"})
    tables = {
        "stages": stages.drop(columns=["time", "cost", "risk_pool"]),
        "options": stages[["stage", "time", "cost"]].assign(option="as published"),
        "links": links.assign(to=stages["stage"].reindex(links.index).to_numpy()),
    }
    return tables, checked.faults.remarks()


def _checked(stages: pd.DataFrame, links: pd.DataFrame, settings: Mapping[str, Any]) -> Checked:
    """Convert the raw cells of the stages and their inputs, or raise a ValueError with the faults.

    Of the `settings`, only those that say how a file was saved are used. A `risk_pool` that is
    neither 2 nor empty is a fault.
    """
    reading = {setting.name: settings.get(setting.name) for setting in READING}
    reading["decimal_mark"] = reading["decimal_mark"] or _decimal_mark(stages)
    frames = {"stages": stages, "links": Origin.of(stages, "stages").attach(links)}
    checked = check_tables(Schema(_STAGES, _LINKS), frames, keywords=reading)
    is_pooled_otherwise = checked["stages"]["risk_pool"].fillna(2) != 2
    cause = "it must be 2 or empty: demands are taken as independent"
    checked.faults.add("stages", np.flatnonzero(is_pooled_otherwise), "risk_pool", cause)
    checked.faults.raise_if_any()
    return checked


def _decimal_mark(stages: pd.DataFrame) -> str | None:
    """Return the point or comma in the raw safety factors, or None if they have neither or both.

    A safety factor is never in the thousands, so 1.645 shows the decimal mark of its file.
    """
    factors = stages.loc[:, stages.columns.map(folded) == folded("ext_demand_thres")]
    texts = (cell for cell in factors.to_numpy().ravel() if isinstance(cell, str))
    marks = {mark for text in texts for mark in re.findall("[.,]", text)}
    return marks.pop() if len(marks) == 1 else None


def _start_of_inputs(header: Sequence[Any], table: Table) -> int:
    """Return the position of `up_stages` in the header, or else the one after the last field.

    A ValueError is raised if a field stands after `up_stages`.
    """
    n_fields, names = grids.known_headers(header, table), list(map(folded, header))
    end = next(
        k for k in range(len(names) + 1) if grids.known_headers(header[:k], table) == n_fields
    )
    start = names.index(folded(_INPUTS)) if folded(_INPUTS) in names else end
    if start < end:
        raise ValueError(
            f"{_INPUTS} must be the last column, since its stages and quantities run on to the end "
            f"of each row. Move {quoted(as_text(header[end - 1]))} and any other field before it"
        )
    return start


def _warn_if_a_stage(number: int, cells: Sequence[Any], origin: Origin) -> None:
    """Record a warning if a comment has all of a stage's fields, with a figure in the second."""
    if len(cells) >= len(WILLEMS_FIELDS) and as_text(cells[1])[:1].isdigit():
        origin.notes.append(
            f"{WARNING}{origin.source}: row {number} starts with #, and was skipped as a comment. "
            f"If {quoted(as_text(cells[0]))} is a stage, rename it."
        )
