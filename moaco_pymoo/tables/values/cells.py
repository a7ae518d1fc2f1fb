"""Turning the cells of one column into values of its kind.

It takes two passes, because `1,234` and `03/04/2021` can be resolved only once all cells are seen.
Each distinct cell is read once, which keeps long tables quick. Its number among the distinct cells
is its *code*. A *convention* is a decimal mark or an order of dates, and a *reading* is a cell's
value under one convention.
"""

import datetime
import math
import re
from collections.abc import Iterable
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from moaco_pymoo.tables.names import as_text, folded, quoted
from moaco_pymoo.tables.raw import Origin, Shown, Units, Unreadable
from moaco_pymoo.tables.schema import Column, Measure
from moaco_pymoo.tables.values.currencies import sign_in
from moaco_pymoo.tables.values.dates import ORDERS, read_date
from moaco_pymoo.tables.values.numbers import DECIMAL_MARKS, read_number, without_noise
from moaco_pymoo.tables.values.rules import broken_rule, read_choice, read_yes_or_no
from moaco_pymoo.tables.values.units import Wording, converted, read_wording

# The setting that decides between the readings of a kind of cell, and its values.
SETTING_OF = {"number": "decimal_mark", "integer": "decimal_mark", "date": "date_order"}
CONVENTIONS = {"decimal_mark": DECIMAL_MARKS, "date_order": ORDERS}

_PLAIN = re.compile(r"[0-9]+(?:([.,])[0-9][0-9]?)?")  # no separator of thousands fits
_NOTHING = {"name": "", "text": "", "date": None, "flag": False}
_DTYPES: dict[str, Any] = {"name": object, "text": object, "date": "datetime64[s]", "flag": bool}


class AmbiguousCell(NamedTuple):
    """A cell that different conventions read differently.

    `readings` has its value by convention. `usual` is the customary convention, if there is one.
    """

    text: str
    readings: dict[str, Any]
    usual: str | None


class Cells:
    """The cells of one column, converted as `column` asks. A bad cell raises nothing.

    `units` are those that the header names. With `year_first`, 21/03/04 may be in 2021.

    Attributes:
        fitting: The conventions under which every readable cell makes sense.
        ambiguous, causes, signs, pers: The ambiguous cells, what is wrong with the bad ones, each
            currency sign, and how many units each price is for. Their keys are the codes of
            distinct cells, which `rows` turns into positions.
        codes: For each row, the code of its distinct cell.
        with_unit, bare: The codes of the numbers that name a unit in a column of `days` or
            `percent`, and the codes of the numbers that name no unit. A currency, `pcs` and
            `per 100` are no units here.
        examples: The text and the code of one cell for each way in which words were turned into a
            number.
        passed_over: Words in the cells' formats that are no unit of this column.
    """

    def __init__(
        self,
        cells: pd.Series,
        column: Column,
        origin: Origin,
        *,
        units: Units | None = None,
        year_first: bool = False,
    ) -> None:
        """Read each distinct cell now. An ambiguous one stays empty until `resolve`."""
        self.units = units or Units()
        self.column = column
        self.origin = origin
        self.fitting = set(CONVENTIONS.get(SETTING_OF.get(column.kind, ""), ()))
        self.ambiguous: dict[int, AmbiguousCell] = {}
        self.causes: dict[int, str] = {}
        self.signs: dict[int, str] = {}
        self.pers: dict[int, float] = {}
        self.with_unit: list[int] = []
        self.bare: list[int] = []
        self.examples: dict[object, tuple[str, int]] = {}
        self.passed_over: set[str] = set()
        self._words = {folded(w): n for ws, n in column.words.items() for w in ws.split(",")}
        self._year_first = year_first
        self.codes, distinct = _distinct(cells)
        self._values: list[Any] = [_NOTHING.get(column.kind, math.nan)] * len(distinct)
        for code in self._read_plain(distinct):
            try:
                self._read(code, distinct[code])
            except ValueError as error:
                self.causes[code] = str(error)

    def resolve(self, code: int, value: Any) -> None:
        """Give the ambiguous cell with this code the value of one of its readings.

        If the value breaks a rule of the column, the cell stays empty and is added to `causes`.
        """
        text = self.ambiguous.pop(code).text
        try:
            self._accept(code, value, text)
        except ValueError as error:
            self.causes[code] = str(error)

    def values(self) -> np.ndarray:
        """Return a value for each row. Bad and ambiguous cells are empty.

        An empty cell has the column's default if there is one, but a bad cell never does.
        """
        return np.array(self._values, dtype=_DTYPES.get(self.column.kind, float))[self.codes]

    def possible_numbers(self) -> np.ndarray:
        """Return an array (rows, 2): each number as read with a decimal point, and with a comma.

        The two are equal unless the cell is ambiguous. A cell with no number gives NaN.
        """
        readings = np.repeat(np.array(self._values, dtype=float)[:, None], 2, axis=1)
        for code, cell in self.ambiguous.items():
            readings[code] = [cell.readings[name] for name in DECIMAL_MARKS]
        return readings[self.codes]

    def value(self, code: int) -> Any:
        """Return the value of the distinct cell with this code."""
        return self._values[code]

    def by_row(self, by_code: dict[int, Any], otherwise: Any) -> np.ndarray:
        """Expand `signs` or `pers` to an entry for each row, with `otherwise` where it has none."""
        each = [by_code.get(code, otherwise) for code in range(len(self._values))]
        return np.array(each, dtype=object if otherwise == "" else float)[self.codes]

    def rows(self, codes: Iterable[int]) -> np.ndarray:
        """Return the positions of the rows whose cells have these codes."""
        is_wanted = np.zeros(len(self._values), dtype=bool)
        is_wanted[list(codes)] = True
        return np.flatnonzero(is_wanted[self.codes])

    def _read_plain(self, distinct: list[Any]) -> list[int]:
        """Read the plain names and numbers, which most cells are, and return the others' codes.

        A plain name is printable ASCII. A plain number is a float, or digits with up to two
        decimals, that keeps the column's rules and has no units in its header.
        """
        column, others = self.column, []
        is_name = column.kind in ("name", "text") and not column.choices
        is_number = column.kind in ("number", "integer") and self.units == Units()
        decimal_marks = set()
        for code, cell in enumerate(distinct):
            is_text = type(cell) is str
            if is_name and is_text and cell.isascii() and cell.isprintable() and cell.strip():
                self._values[code] = cell.strip()
                continue
            found = _PLAIN.fullmatch(cell) if is_number and is_text else None
            if found or (is_number and type(cell) is float):
                number = float(cell.replace(",", ".") if found else cell)
                if not broken_rule(number, column):
                    self._values[code] = number
                    self.bare.append(code)
                    decimal_marks.add(found and found[1])
                    continue
            others.append(code)
        for decimal_mark, convention in ((".", "point"), (",", "comma")):
            if decimal_mark in decimal_marks:
                self.fitting &= {convention}
        return others

    def _read(self, code: int, cell: Any) -> None:
        """Read one distinct cell according to the column's kind, or raise a ValueError."""
        kind = self.column.kind
        if isinstance(cell, Unreadable):
            raise ValueError(cell.cause)
        shown = ""
        if isinstance(cell, Shown):
            shown, cell = cell.words, cell.amount
        text = "" if cell is None else as_text(cell)
        if not text:
            if not self.column.may_be_empty:
                raise ValueError("the value is missing")
            if self.column.default is not None:
                self._values[code] = self.column.default
        elif kind in ("name", "text"):
            self._values[code] = read_choice(text, self.column.choices)
        elif kind == "flag":
            self._values[code] = read_yes_or_no(text)
        elif kind == "date":
            self._read_date(code, cell, text)
        else:
            self._read_number(code, cell, text, shown)

    def _read_number(self, code: int, cell: Any, text: str, shown: str) -> None:
        """Store a cell's number, with its unit and currency, or raise a ValueError.

        `text` is the cell as text, and `shown` is the words that its cell format adds to it.
        """
        wording, sign = None, ""
        if not isinstance(cell, str | bool) and isinstance(cell, Real | Decimal):
            readings = dict.fromkeys(DECIMAL_MARKS, float(cell))
            if shown:
                wording, sign = self._read_format(shown)
                text = f"{text} {shown}"
        else:
            readings, sign = read_number(text)
        if not readings and self._read_word(code, text):
            return
        if not readings and self.column.measure in ("any", "fraction") and text.endswith("%"):
            readings = {
                m: without_noise(n / 100) for m, n in read_number(text[:-1].strip())[0].items()
            }
            wording = Wording(text, "%")
        elif not readings and self.column.measure == "percent" and text.endswith("%"):
            readings, wording = read_number(text[:-1].strip())[0], Wording(text, "%")
        elif not readings and (wording := self._wording(text)):
            readings, sign = read_number(wording.number)
        if not readings:
            raise ValueError(self._not_a_number_message(cell, text))
        if sign and self.column.measure == "percent":
            raise ValueError(f"{quoted(text)} is an amount of money, and not a percentage")
        if sign or self.units.sign:
            self.signs[code] = sign or self.units.sign
        if wording or self.units[:2] != ("", None) or self.units.scale != 1:
            readings = self._in_units(code, text, readings, wording or Wording(text))
        if not wording or not wording.unit:
            self.bare.append(code)
        plain = "." in text and self.origin.style in (",", "python")
        self._take_readings(code, text, readings, "point" if plain else None)

    def _read_word(self, code: int, text: str) -> bool:
        """Read a word that stands for a number (`Column.words`), and return whether it was one.

        The #N/A of a failed look-up does not count as `n/a`.
        """
        if folded(text) not in self._words or "#" in text:
            return False
        if not math.isnan(value := self._words[folded(text)]):
            self._values[code] = value
        elif self.column.default is not None:
            self._values[code] = self.column.default
        self.examples.setdefault(str(value) if folded(text) else "dash", (text, code))
        return True

    def _wording(self, text: str) -> Wording | None:
        """Return a text's number and unit, or None if it is no amount or is over 79 characters."""
        if len(text) >= 80:
            return None
        if self.column.filler:
            text = re.sub(rf"(?i)\.? (?:{self.column.filler})\.?$", "", text)
        return read_wording(text, self.column.measure, self.column.ranges)

    def _read_format(self, shown: str) -> tuple[Wording | None, str]:
        """Return the unit and the currency sign in the words of a cell format.

        Words that are neither are added to `passed_over`. A `k` for thousands is dropped, since the
        cell holds the full number.
        """
        sign = sign_in(shown)
        rest = shown.replace(sign, "", 1).strip()
        if rest.lower() == "k":  # such a format divides what it shows
            return None, sign
        wording = self._wording(f"1 {rest}") if rest else None
        if rest and not wording:
            self.passed_over.add(rest)
        return wording, sign

    def _in_units(
        self, code: int, text: str, readings: dict[str, float], wording: Wording
    ) -> dict[str, float]:
        """Convert the readings to days or single units. A cell's unit overrides its header's.

        A price is not divided: the units that it is for go into `pers`. The cell is entered in
        `with_unit` and `examples` where those apply.
        """
        if (per := wording.per or self.units.per) is not None:
            self.pers[code] = per
        if wording.unit and self.column.measure in ("days", "percent"):
            self.with_unit.append(code)
        is_converted = wording.unit not in ("", "days") and self.column.measure != "percent"
        if is_converted or wording.is_bound:
            self.examples.setdefault((wording.unit, wording.is_bound), (text, code))
        unit, scale = wording.unit or self.units.unit, self.units.scale
        if self.units.unit == "%" and not wording.unit:
            return {name: without_noise(number / 100) for name, number in readings.items()}
        if unit in ("", "days", "%") and scale == 1:
            return readings
        return {
            decimal_mark: without_noise(converted(n * scale, unit))
            for decimal_mark, n in readings.items()
        }

    def _not_a_number_message(self, cell: Any, text: str) -> str:
        """Return the message for a cell that is no number, with advice where there is some."""
        cause = f"{quoted(text)} is not a number"
        if isinstance(cell, datetime.date) and self.column.ranges:
            return f"{cause}; a spreadsheet turns 3-5 into a date, but not '3 to 5'"
        return cause if self.column.required else f"{cause}; leave the cell empty if there is none"

    def _read_date(self, code: int, cell: Any, text: str) -> None:
        """Read a date from a workbook's date cell or from text, or raise a ValueError."""
        if isinstance(cell, datetime.date):
            self._values[code] = datetime.date(cell.year, cell.month, cell.day)
            return
        serials = not self.origin.counts_from_1904
        readings = read_date(text, serials=serials, year_first=self._year_first)
        if not readings and self._read_word(code, text):
            return
        if not readings:
            raise ValueError(f"{quoted(text)} is not a date; write it like 2024-01-31")
        self._take_readings(code, text, readings, "day-first" if re.match(r"\d+\.", text) else None)

    def _take_readings(
        self, code: int, text: str, readings: dict[str, Any], usual: str | None
    ) -> None:
        """Accept the value if all conventions agree on it, and else keep the cell as ambiguous.

        `fitting` is narrowed to the conventions that can read the cell. `usual` is the convention
        to fall back on, if there is a customary one.
        """
        self.fitting.intersection_update(readings)
        values = set(readings.values())
        if len(values) == 1:
            self._accept(code, values.pop(), text)
        else:
            self.ambiguous[code] = AmbiguousCell(text, readings, usual)

    def _accept(self, code: int, value: Any, text: str) -> None:
        """Store the value, or raise a ValueError if it is outside the column's bounds."""
        if self.column.kind != "date" and (rule := broken_rule(value, self.column)):
            raise ValueError(f"{text[:40]} {rule}")
        self._values[code] = value


def possible_numbers(cells: pd.Series, origin: Origin, measure: Measure = "units") -> np.ndarray:
    """Return an array (cells, 2): each number as read with a decimal point, and with a comma.

    A cell with no number gives NaN. `measure` says which units may stand beside a number. A range
    gives its lower end for the measures `units` and `days`, and NaN for any other. This serves to
    look at columns that are not read, or whose decimal mark is not yet known.
    """
    column = Column("any", blank=True, minimum=None, measure=measure, ranges="lower")
    return Cells(cells, column, origin).possible_numbers()


def _distinct(cells: pd.Series) -> tuple[np.ndarray, list[Any]]:
    """Return each row's code, and the distinct cells by code, with None for a missing one."""
    values = cells.to_numpy(dtype=object, copy=True)
    values[pd.isna(values)] = None
    keys = values.tolist()
    has_flags = not {bool, np.bool_}.isdisjoint(map(type, keys))
    if has_flags:  # True equals 1
        keys = [(type(cell), cell) for cell in keys]
    try:
        code_of = {key: code for code, key in enumerate(dict.fromkeys(keys))}
    except TypeError:
        plain = Unreadable("a cell must hold one value, not a list or the like")
        return _distinct(cells.map(lambda cell: cell if pd.api.types.is_hashable(cell) else plain))
    codes = np.fromiter(map(code_of.__getitem__, keys), np.intp, len(keys))
    return codes, [key[1] for key in code_of] if has_flags else list(code_of)
