"""What a reader hands to the checks besides plain cells."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

Row = tuple[int, Sequence[Any]]  # its number as a spreadsheet shows it, and its cells


class Units(NamedTuple):
    """What a header, or a cell format, says about the numbers that it belongs to."""

    unit: str = ""  # a unit of time, or % for a fraction
    per: float | None = None  # how many units a price is for, or `PER_PACK`
    sign: str = ""  # a currency's sign or code
    scale: int = 1  # 1000 if the numbers are in thousands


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
        return "#ERROR"


@dataclass(eq=False)
class Origin:
    """Where a raw table came from, and what its reader found.

    It travels in the DataFrame's `attrs`, so a family's constructor takes tables from files and
    from Python alike. The frame's index holds the file's row numbers. `source` names the file or
    sheet in messages. A table's *further* files are those that are added to its first, such as
    `routes-north.csv` beside `routes.csv`.
    """

    source: str
    style: str = "python"  # "python", "workbook", or the separator of a text file
    name: str = ""  # the file's name without its suffix, or the sheet's name
    label: str = ""  # what that name has besides the table's: north for routes-north.csv
    is_version: bool = False  # whether the name has a number or a date, as copies do
    is_single_sheet: bool = False  # whether it holds two tables at once; see `Layout.also_holds`
    counts_from_1904: bool = False  # whether the workbook counts its dates from 1904, not 1900
    failure: str | None = None  # why nothing could be read
    bad_rows: dict[int, str] = field(default_factory=dict)  # what is wrong, by row number
    notes: list[str] = field(default_factory=list)
    titles: dict[int, str] = field(default_factory=dict)  # the rows above the header, by number
    further: list[pd.DataFrame] = field(default_factory=list)  # the same table's other files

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
        """Return the frame's origin. A frame that was built in Python is named after `table`."""
        return frame.attrs.get("moaco_origin") or cls(table)


def frames_of(first: pd.DataFrame) -> list[pd.DataFrame]:
    """Return a raw table, followed by the frames of the same table's further files."""
    return [first, *Origin.of(first, "").further]
