"""What the library calamine does not report: cell formats, errors and hidden rows."""

import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from moaco_pymoo.tables.raw import Shown, Unreadable

MAX_CELLS = 20_000_000  # from A1 to the last filled row and column, all held in memory
NO_RESULT = (
    "the formula has no result yet; open the workbook in a spreadsheet, recalculate and save it"
)

# Quoted words, an escaped letter, a currency, a colour or condition, padding, a digit, or the rest.
_TOKEN = re.compile(
    r'"(?P<quoted>[^"]*)"|\\(?P<escaped>.)|\[\$(?P<currency>[^-\]]*)[^\]]*\]|\[[^\]]*\]|[_*].'
    r"|(?P<digit>(?i:general)|[0#?@][0#?.,/ ]*(?<![ /])(?:[eE][-+]0+)?)|(?P<other>.)",
    re.DOTALL,
)


class CellFormat(NamedTuple):
    """What a cell's number format adds to its number: words, leading zeros or a per cent sign.

    `zeros` is the width to which a whole number is padded. `percent` is what the stored number is
    multiplied by if it is shown with `%`. Each is 0 where it does not apply.
    """

    words: str = ""
    zeros: int = 0
    percent: float = 0

    def apply(self, value: float) -> Any:
        """Return the stored number as the cell shows it.

        That is text for a percentage (`5%`) and for leading zeros (`007`), and else a `Shown`. A
        fraction in a format with leading zeros stays a number.
        """
        if self.percent:  # a fee of 5% must not be read as an amount of 0.05
            return f"{self.percent * value:.12g}%"
        if self.zeros:
            return f"{int(value):0{self.zeros}d}" if value % 1 == 0 else value
        return Shown(value, self.words)


def read_format(code: str) -> CellFormat | None:
    """Return what a format code adds to positive numbers.

    The result is None for a code that only arranges digits, unless it is two or more zeros alone,
    as `000` is. It is None for a date's code too, provided that it has no `0` in it.
    """
    if re.fullmatch("00+", code):
        return CellFormat(zeros=len(code))
    sections: list[list[re.Match[str]]] = [[]]
    for token in _TOKEN.finditer(code):
        if token["other"] == ";":
            sections.append([])
        else:
            sections[-1].append(token)
    # Conditions, as in [=0]"at once";0 "weeks", are for the exceptions.
    usual = (own for own in sections if not any(re.match(r"\[[<=>]", token[0]) for token in own))
    words = ""
    for token in next(usual, sections[0]):
        if token["other"] == "%":
            return CellFormat(percent=100)
        if token["other"] and token["other"] in "dmyhsDMYHS" and not code.count("0"):
            return None  # a date, which calamine knows
        words += " " if token["digit"] else token[token.lastgroup] if token.lastgroup else ""
    return format_showing(words)


def format_showing(words: str) -> CellFormat | None:
    """Return the cell format that shows these words beside a number, or None if there are none.

    A lone `%` gives a percentage whose stored number is not multiplied by 100.
    """
    words = " ".join(words.replace("(s)", "s").split()).strip(" -(),.:")
    if words == "%":
        return CellFormat(percent=1)
    return CellFormat(words) if words else None


@dataclass
class SheetExtras:
    """What a sheet holds besides plain values. Rows and columns count from 0.

    `unreadable` has the row, column and cause of each error and of each formula with no result.
    `merged` has the merged ranges only where calamine does not give them.
    """

    formats: list[tuple[int, int, CellFormat]] = field(default_factory=list)
    unreadable: list[tuple[int, int, str]] = field(default_factory=list)
    merged: list[Any] = field(default_factory=list)
    hidden_rows: int = 0

    def apply(self, grid: list[list[Any]]) -> None:
        """Apply the cell formats to the grid of values, and put in the `Unreadable` cells.

        The grid is changed in place, and grows if an unreadable cell lies outside it.
        """
        for row, column, form in self.formats:
            cells = grid[row] if row < len(grid) else []
            if column < len(cells) and type(cells[column]) in (int, float):
                cells[column] = form.apply(cells[column])
        for row, column, cause in self.unreadable:
            grid += [[] for _ in range(row + 1 - len(grid))]
            grid[row] += [""] * (column + 1 - len(grid[row]))
            grid[row][column] = Unreadable(cause)
        if self.unreadable:
            width = max(map(len, grid))
            for cells in grid:
                cells += [""] * (width - len(cells))


def check_extent(rows: int, columns: int) -> None:
    """Raise a ValueError if a sheet of this size has more than `MAX_CELLS` cells.

    One stray cell far from the table would make calamine fill the memory with empty ones.
    """
    if rows * columns > MAX_CELLS:
        raise ValueError(
            f"cells are filled as far as column {columns:,} and row {rows:,}, and the limit "
            f"is {MAX_CELLS:,} cells. Delete what lies outside the table"
        )
