"""The workbook of a solution: its front, each plan's tables, and the details."""

import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter

from moaco_pymoo.report.solution.sheets import cell_xml, copy_with_rows, rows_xml, write_text
from moaco_pymoo.report.solution.views import missing_items
from moaco_pymoo.solution.figures import Measure
from moaco_pymoo.solution.pooling import Pooled
from moaco_pymoo.solution.solution import Solution
from moaco_pymoo.tables.writing import AllDigits

MAX_ROWS = 500_000  # a sheet; half of what Excel holds, and about what it still filters briskly
_RED = "#b00020"
_CHART_POINT = {"type": "circle", "fill": {"color": "#0b6aa8"}, "border": {"none": True}}
_CONTROL = re.compile(r"[\x00-\x1f\ufffe\uffff]")  # which XlsxWriter does not escape in a box


def write_workbook(path: Path, solution: Solution) -> None:
    """Write solution.xlsx: the front, the plans' tables, the purchase orders and the notes.

    Where the plans could take more than `MAX_ROWS` rows of a sheet, or a tenth of that for purchase
    orders, the sheet gets only some plans, which are spread over the front, and a note says so. The
    tables of `Solution.details`, except for `not_bought`, are cut at `MAX_ROWS`.
    """
    count = len(solution.F)
    details = dict(solution.details)
    notes = [solution.about.label, *solution.warnings, solution.standing, *solution.findings]
    notes += [solution.settings, *solution.notes]
    skeleton = io.BytesIO()
    with xlsxwriter.Workbook(skeleton, {"in_memory": True}) as book:
        sheets = _SheetWriter(book)
        front = solution.front.assign(mark=lambda table: table["plan"].map(solution.labels_of))
        if missing := missing_items(solution):  # in the table, since viewers may not show a box
            front["not_bought"] = f"{missing} (see the sheet not_bought)"
        front_sheet = sheets.add_objectives("front", front, solution.measures)
        _add_remarks_and_charts(book, front_sheet, solution, column=front.shape[1] + 1)
        if "not_bought" in details:
            sheets.add_table("not_bought", details.pop("not_bought")).set_tab_color(_RED)
        groups = {
            "tables": (
                {"plans": solution.tables, **solution.summaries},
                MAX_ROWS,
                "plans.csv and the page have",
            ),
            "purchase orders": (solution.orders, MAX_ROWS // 10, "The page has"),
        }
        for what, (pools, room, elsewhere) in groups.items():
            sizes = [len(members) for pooled in pools.values() for members in pooled.members]
            plans = solution.spread(room // max(sizes, default=1))
            for title, pooled in pools.items():
                sheets.add_plans(title, pooled, {plan - 1: plan for plan in plans})
            if pools and len(plans) < count:
                notes.append(
                    f"This workbook has the {what} of {len(plans):,} of the {count:,} plans, "
                    f"spread over the front. {elsewhere} them all."
                )
        if solution.comparisons:
            sheets.add_objectives("comparisons", _comparisons_table(solution), solution.measures)
            others = {place: c.name for place, c in enumerate(solution.comparisons, count)}
            sheets.add_plans("compared_plans", solution.tables, others)
        for title, frame in details.items():
            sheets.add_table(title, frame.head(MAX_ROWS))
            if len(frame) > MAX_ROWS:
                notes.append(
                    f"The sheet {title} has the first {MAX_ROWS:,} of {len(frame):,} rows."
                )
        sheets.add_table("notes", pd.DataFrame({"notes": filter(None, notes)}), widest=160)
    copy_with_rows(skeleton, path, sheets.bodies)


def _comparisons_table(solution: Solution) -> pd.DataFrame:
    """Return a row for each plan that the front is compared with, such as today's purchases.

    It has that plan's objectives, the verdict, and the `rival` and the `saving` of its `Comparison`
    where there are any.
    """
    names = [measure.column for measure in solution.measures]
    columns = ["compared_with", *names, "no_worse_plan", "saving", "finding"]
    rows = [
        [c.name, *solution.natural(c.f), c.rival, c.saving, c.verdict] for c in solution.comparisons
    ]
    return pd.DataFrame(rows, columns=columns)


def _add_remarks_and_charts(book: Any, sheet: Any, solution: Solution, column: int) -> None:
    """Put a box with any warnings and findings at this column, and charts of the front below it.

    With two or three objectives there is a chart for each pair, and otherwise there is none.
    """
    measures, last = solution.measures, len(solution.F)
    remarks = [*solution.warnings, *solution.findings]
    if len(measures) > 3:
        remarks.append("solution.html draws the front, which has too many objectives for a chart.")
    # In a box, as cells would become part of the table for a program that reads the sheet.
    row = 1
    if remarks:
        height = 1 + sum(1 + len(remark) // 70 for remark in remarks)
        font = {"color": _RED if solution.warnings else "black"}
        box = {"width": 560, "height": 20 * height, "font": font}
        sheet.insert_textbox(row, column, "\n".join(_CONTROL.sub(" ", r) for r in remarks), box)
        row += height + 1
    for up, across in combinations(range(len(measures)), 2) if len(measures) <= 3 else ():
        chart = book.add_chart({"type": "scatter"})
        x, y = (["front", 1, k + 1, last, k + 1] for k in (across, up))
        chart.add_series({"categories": x, "values": y, "marker": _CHART_POINT})
        for set_axis, k in ((chart.set_x_axis, across), (chart.set_y_axis, up)):
            code = "0%" if measures[k].lines else "General"
            set_axis({"name": ["front", 0, k + 1], "label_position": "low", "num_format": code})
        if len(measures) == 3:
            chart.set_title(
                {"name": "A projection: two of the three objectives", "name_font": {"size": 11}}
            )
        chart.set_legend({"none": True})
        sheet.insert_chart(row, column, chart)
        row += 16


class _SheetWriter:
    """Adds sheets to a workbook. Long tables get only their header here.

    Their rows are kept in `bodies`, by the sheet's number, for `copy_with_rows` to add.
    """

    def __init__(self, book: Any) -> None:
        """Add the formats of headers and of text to `book`, an XlsxWriter workbook."""
        self.bodies: dict[int, Iterable[list[str]]] = {}
        self._book = book
        header = {"bold": True, "bg_color": "#dde7f0"}
        self._header = book.add_format(header)
        self._indented = book.add_format({"align": "left", "indent": 1})
        # The indent is for the filter's button.
        self._number_header = book.add_format({**header, "align": "right", "indent": 2})

    def add_objectives(self, title: str, frame: pd.DataFrame, measures: Sequence[Measure]) -> Any:
        """Add and return a sheet for a table that has the objectives from its second column on.

        Such a table is short, so XlsxWriter writes it at once, with number formats.
        """
        sheet, styles = self._add_sheet(title, frame, len(frame), 60), {}
        for place, measure in enumerate(measures, 1):
            code = "0.0%" if measure.lines else f"#,##0.{'0' * measure.decimals}".rstrip(".")
            styles[place] = self._book.add_format({"num_format": code})
            sheet.set_column(place, place, max(18, len(measure.column) + 4))
        for place in range(frame.shape[1]):
            for row, cell in enumerate(frame.iloc[:, place].tolist(), 1):
                if place in styles:
                    sheet.write_number(row, place, AllDigits(cell), styles[place])
                elif isinstance(cell, str) and cell:
                    write_text(sheet, row, place, cell, self._indented)
                elif pd.notna(cell):
                    sheet.write(row, place, cell)
        return sheet

    def add_table(self, title: str, frame: pd.DataFrame, widest: int = 60) -> Any:
        """Add and return a sheet for a table, with columns of at most `widest` characters."""
        sheet = self._add_sheet(title, frame, len(frame), widest)
        self.bodies[sheet.index] = [rows_xml(frame)]
        return sheet

    def add_plans(self, title: str, pooled: Pooled, names: Mapping[int, Any]) -> None:
        """Add a sheet with the tables of several plans, each row with its plan's name in front.

        `names` maps the index in `pooled` of each plan that is wanted to that name.
        """

        def blocks() -> Iterator[list[str]]:
            """Yield the XML of each plan's rows, one plan at a time."""
            rows = rows_xml(pooled.rows)
            for place, name in names.items():
                first = cell_xml(name)
                yield [first + rows[row] for row in pooled.members[place].tolist()]

        sample = pooled.rows.head(1000).copy()
        sample.insert(0, "plan", max(names.values(), key=lambda name: len(str(name))))
        size = sum(len(pooled.members[place]) for place in names)
        self.bodies[self._add_sheet(title, sample, size, 60).index] = blocks()

    def _add_sheet(self, title: str, sample: pd.DataFrame, size: int, widest: int) -> Any:
        """Add and return a sheet with a header and a filter for `size` rows.

        The columns are as wide as the rows in `sample` need, up to `widest` characters.
        """
        sheet = self._book.add_worksheet(title)
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, size, len(sample.columns) - 1)
        for place, name in enumerate(sample):
            cells = sample.iloc[:1000, place].tolist()
            is_text = any(isinstance(cell, str) for cell in cells)
            write_text(sheet, 0, place, str(name), self._header if is_text else self._number_header)
            widths = [len(cell) if isinstance(cell, str) else 10 for cell in [name, *cells]]
            sheet.set_column(place, place, min(max(widths) + 4, widest))
        return sheet
