"""Setting a table in LaTeX so that it fits the text of the `article` class."""

import re
from collections.abc import Sequence
from math import ceil
from typing import NamedTuple

# All widths are in points, for Computer Modern at 8 points.
_TEXT_WIDTH = 345.0
_COLUMN_GAP = 6.0
_WIDEST_FIRST_COLUMN = 110.0
_BOLD_FACTOR = 1.16
_LETTER_WIDTHS = {
    **dict.fromkeys(" .,:;'!|-fijl", 2.9),
    **dict.fromkeys("()[]Irst", 3.4),
    **dict.fromkeys("0123456789/acegoz", 4.3),
    **dict.fromkeys("bdhknpquvxy_†", 4.8),
    **dict.fromkeys("ABCDEFGHJKLNOPQRSTUVXYZmw+≈\u2212=<>%&", 7.1),
}
_OTHER_LETTER_WIDTH = 8.8

_GREEK = ("alpha", "beta", "gamma", "rho", "tau")
_ESCAPES = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # After the end of a row, these would be read as its arguments.
    "[": "{[}",
    "*": "{*}",
    # The signs of significance and of failure, and the letters that parameters have.
    "\u2212": "$-$",
    "≈": r"$\approx$",
    "†": r"\dag{}",
    **{sign: f"$\\{name}$" for sign, name in zip("αβγρτ", _GREEK, strict=True)},
}


class Cell(NamedTuple):
    """The text of one table cell, and whether it is bold."""

    text: str
    is_bold: bool


def escape_latex(text: str) -> str:
    """Escape LaTeX's special characters. A few signs, such as ≈, † and β, become commands."""
    return text.translate(str.maketrans(_ESCAPES))


def tabular(rows: Sequence[Sequence[Cell]], numeric: Sequence[bool]) -> str:
    """Return a `tabular` in 8-point type, whose first row is the header.

    Columns that do not fit go on in further blocks below, each of which repeats the first column.
    Text that is too long for a line is wrapped. The `numeric` columns are aligned right, unless a
    column of text stands above or below them in another block.
    """
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    first_width = min(widths[0], _WIDEST_FIRST_COLUMN)
    room = _TEXT_WIDTH - first_width
    widths = [first_width, *(min(width, room - _COLUMN_GAP) for width in widths[1:])]
    size = _block_size(widths[1:], room)
    # The blocks share the columns of one tabular, and so their alignment.
    alignments = ["r" if numeric[0] else "l"]
    alignments += ["r" if all(numeric[1 + k :: size]) else "l" for k in range(size)]
    lines = [
        r"{\fontsize{8}{10}\selectfont\setlength{\tabcolsep}{3pt}%",
        rf"\begin{{tabular}}{{@{{}}{''.join(alignments)}@{{}}}}",
    ]
    texts = [[_cell_text(*pair) for pair in zip(row, widths, strict=True)] for row in rows]
    for start in range(1, max(len(widths), 2), size):
        block = ([row[0], *(row[start:] + [""] * size)[:size]] for row in texts)
        header, *body = [" & ".join(row) + r" \\" for row in block]
        lines += [r"\midrule" if start > 1 else r"\toprule", header, r"\midrule", *body]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}}%", ""])


def _block_size(widths: Sequence[float], room: float) -> int:
    """Return the number of columns in a block, for the fewest blocks of about the same size.

    A block must fit the width `room`. If not even two columns do, the result is 1.
    """
    for n_blocks in range(1, len(widths)):
        size = ceil(len(widths) / n_blocks)
        if sum(max(widths[k::size]) + _COLUMN_GAP for k in range(size)) <= room:
            return size
    return 1


def _width(cell: Cell) -> float:
    """Return an estimate of a cell's width on one line in points, which errs on the wide side."""
    plain = sum(_LETTER_WIDTHS.get(letter, _OTHER_LETTER_WIDTH) for letter in cell.text)
    return plain * _BOLD_FACTOR if cell.is_bold else plain


def _cell_text(cell: Cell, width: float) -> str:
    """Return a cell as LaTeX. One that is wider than its column becomes a paragraph."""
    is_wrapped = _width(cell) > width
    # A long name or path has no space to break at, so it may break after every 12 letters.
    pieces = re.findall(r"\s*\S{1,12}", cell.text) if is_wrapped else [cell.text]
    text = r"\allowbreak{}".join(map(escape_latex, pieces))
    text = rf"\textbf{{{text}}}" if cell.is_bold else text
    return rf"\parbox[t]{{{int(width)}pt}}{{\raggedright {text}\strut}}" if is_wrapped else text
