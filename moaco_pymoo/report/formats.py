"""A table of results as CSV, Markdown and LaTeX. Names stay text in each."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from moaco_pymoo.core.compiled import Bools
from moaco_pymoo.files import csv_text
from moaco_pymoo.report.latex import Cell, escape_latex, tabular


def number(value: Any) -> str:
    """Return a table's value as text for people, with "-" for a missing one.

    Integers are shown whole. A float has four decimals up to a size of 1, then four digits, and no
    decimals from 1,000. Sizes between 0 and 0.001, or from 1e12, get an exponent instead. Text
    stays text, on one line.
    """
    if isinstance(value, str):
        return " ".join(value.split())
    if pd.isna(value):
        return "-"
    if isinstance(value, int | np.integer) or 999.95 <= abs(value) < 1e12:
        return f"{value:,.0f}"
    if value and not 1e-3 <= abs(value) < 1e12:
        return f"{value:.1e}"
    return f"{value + 0.0:.4f}" if abs(value) <= 1 else f"{value:#.4g}"


def _two_places(value: Any) -> str:
    """Return a float with two decimals, and any other value as `number` does."""
    return f"{value:.2f}" if isinstance(value, float) and np.isfinite(value) else number(value)


_FORMS = dict.fromkeys(("mean_rank", "a12", "percent"), _two_places)


@dataclass(frozen=True)
class Table:
    """A table of a report, which can be written as CSV, Markdown or LaTeX, or put on the page.

    Attributes:
        best: For each cell of `frame`, whether it is set in bold. None sets none in bold.
        data: What the CSV file holds, or None if that is `frame` too.
    """

    frame: pd.DataFrame
    best: Bools | None = None
    caption: str = ""
    data: pd.DataFrame | None = None

    @property
    def header(self) -> list[str]:
        """The names of the columns, as text."""
        return [number(name) for name in self.frame.columns]

    @property
    def numeric(self) -> list[bool]:
        """Whether each column holds numbers, and so is aligned right."""
        return [dtype.kind in "iuf" for dtype in self.frame.dtypes]

    def rows(self) -> list[list[Cell]]:
        """Return the cells of each row below the header: their text and whether they are bold."""
        best = np.zeros(self.frame.shape, dtype=bool) if self.best is None else self.best
        forms = [_FORMS.get(name, number) for name in self.frame.columns]
        return [
            [Cell(form(value), b) for form, value, b in zip(forms, row, bold, strict=True)]
            for row, bold in zip(self.frame.to_numpy(object), best.tolist(), strict=True)
        ]

    def markdown(self) -> str:
        """Return the table in Markdown, followed by its caption."""
        rows = [
            [_escape_markdown(name) for name in self.header],
            ["---:" if numeric else "---" for numeric in self.numeric],
            *(
                [f"**{_escape_markdown(c)}**" if b else _escape_markdown(c) for c, b in r]
                for r in self.rows()
            ),
        ]
        caption = f"\n{_escape_markdown(number(self.caption))}\n" if self.caption else ""
        return "".join(f"| {' | '.join(row)} |\n" for row in rows) + caption

    def latex(self) -> str:
        """Return a `tabular` for the booktabs package, after the caption as a comment."""
        comment = f"% {escape_latex(number(self.caption))}\n" if self.caption else ""
        header = [Cell(name, False) for name in self.header]
        return comment + tabular([header, *self.rows()], self.numeric)

    def save(self, folder: Path, name: str) -> None:
        """Write NAME.csv, NAME.md and NAME.tex."""
        data = self.frame if self.data is None else self.data
        texts = {"csv": csv_text(data), "md": self.markdown(), "tex": self.latex()}
        for suffix, text in texts.items():
            (folder / f"{name}.{suffix}").write_bytes(text.encode())


def _escape_markdown(text: str) -> str:
    """Put a backslash before each character that Markdown could read as markup."""
    # An underscore inside a word starts no emphasis.
    return re.sub(r"[\\`*\[\]<>|$~&]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text)
