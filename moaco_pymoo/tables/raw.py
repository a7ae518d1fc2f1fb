"""What a reader hands to the checks besides plain cells."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

Row = tuple[int, Sequence[Any]]  # its number as a spreadsheet shows it, and its cells


class Units(NamedTuple):
    """What a header, or a cell format, says about the numbers that it belongs to.

    Attributes:
        unit: A unit of time, or `%` for a fraction that is written in per cent.
        per: How many units a price is for, or `PER_PACK`.
        sign: A currency's sign or code.
        scale: 1000 if the numbers are in thousands.
    """

    unit: str = ""
    per: float | None = None
    sign: str = ""
    scale: int = 1


@dataclass(frozen=True)
class Shown:
    """A number that a workbook shows with a currency sign or with words."""

    amount: float
    words: str

    def __str__(self) -> str:
        """Return the amount alone, without its words."""
        return f"{self.amount:.15g}"


@dataclass(frozen=True)
class Unreadable:
    """A cell of a workbook that holds no value, although it is not empty."""

    cause: str

    def __str__(self) -> str:
        """Return `#ERROR` whatever the cause, so that the cell counts as filled."""
        return "#ERROR"


@dataclass(eq=False)
class Origin:
    """Where a raw table came from, and what its reader found.

    It travels in the DataFrame's `attrs`, so a family's constructor takes tables from files and
    from Python alike. The frame's index holds the file's row numbers.

    Attributes:
        source: What messages call the file or sheet.
        style: `python`, `workbook`, or the separator of a text file.
        name: The file's name without its suffix, or the sheet's name.
        label: What that name has besides the table's: `north` for `routes-north.csv`. For a single
            sheet it is the file's name without its suffix.
        is_version: Whether the name ends in a number, a date or a word such as `final`. An author's
            number (`Layout.numbered_author`) does not count.
        is_single_sheet: Whether it holds two tables at once (see `Layout.also_holds`).
        counts_from_1904: Whether the workbook counts its dates from 1904, not 1900.
        failure: Why nothing could be read.
        bad_rows, titles: What is wrong with a row, and each row above the header, by row number.
        typed_headers: For each header that a row of units was joined to, the header as it was
            typed, unless another column was typed with the same one.
        further: The frames of the table's *further* files, which are added to its first, as
            `routes-north.csv` is to `routes.csv`.
    """

    source: str
    style: str = "python"
    name: str = ""
    label: str = ""
    is_version: bool = False
    is_single_sheet: bool = False
    counts_from_1904: bool = False
    failure: str | None = None
    bad_rows: dict[int, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    titles: dict[int, str] = field(default_factory=dict)
    further: list[pd.DataFrame] = field(default_factory=list)
    typed_headers: dict[str, str] = field(default_factory=dict)

    @property
    def is_further(self) -> bool:
        """Whether the file or sheet is named like a further one, such as `routes-north`.

        That is so if it has a `label` or `is_version`, unless it holds two tables at once.
        """
        return (bool(self.label) or self.is_version) and not self.is_single_sheet

    def __deepcopy__(self, memo: Any) -> "Origin":
        """Return this very origin, since pandas would copy it in every operation on its frame."""
        return self

    def attach(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Store this origin in the frame's `attrs`, and return the frame."""
        frame.attrs["moaco_origin"] = self
        return frame

    @classmethod
    def of(cls, frame: pd.DataFrame, table: str) -> "Origin":
        """Return the frame's origin, or if it has none, a fresh one whose `source` is `table`."""
        return frame.attrs.get("moaco_origin") or cls(table)


def frames_of(first: pd.DataFrame) -> list[pd.DataFrame]:
    """Return a raw table, followed by the frames of the same table's further files."""
    return [first, *Origin.of(first, "").further]
