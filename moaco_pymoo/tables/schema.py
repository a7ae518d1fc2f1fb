"""What a family's tables and settings must look like.

Schema(
    Table("stages", Column("stage", "name"), Column("demand", above=0), unique=("stage",)),
    Table("options", Column("stage", "name", refers_to="stages.stage", covers=True), ...),
    settings=(Setting("days_per_year", default=365),),
)
"""

from collections.abc import Mapping
from copy import copy
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal

from moaco_pymoo.tables.layout.hooks import Layout

ColumnKind = Literal["name", "text", "number", "integer", "date", "flag"]
Measure = Literal["", "days", "units", "money", "price", "percent", "fraction", "any"]

MAX_ROWS = 1_000_000


@dataclass(frozen=True)
class Column:
    """One column, and the type that it has once it is checked.

    | kind       | checked type  | an empty cell with no default             |
    |------------|---------------|-------------------------------------------|
    | name, text | Python `str`  | `""`                                      |
    | number     | float64       | NaN                                       |
    | integer    | int64         | NaN, and so such a column is of float64   |
    | date       | datetime64[s] | NaT                                       |
    | flag       | bool          | False                                     |

    Attributes:
        optional: The column may be left out, and its cells may be empty.
        blank: The column must be there, but its cells may be empty.
        default: What an empty cell means. A column that has one may be left out (`required` is
            False), although `optional` stays as it was given.
        minimum: The least number allowed; None allows negative ones.
        above: A number that every value must exceed.
        maximum: The greatest number allowed.
        choices: The only words allowed, in any case.
        refers_to: `"table.column"`, where each name must stand if that table has rows.
        covers: Each name in the column referred to must stand here too, if this table has rows.
        matches: As `refers_to`, but a name need not stand there.
        measure: Which units a header or a cell may name. A `price` is for one unit, and other
            `money` is not. `5%` is 5 in a column of `percent`, and 0.05 in one of `fraction` or
            `any`. A `fraction` also heeds a `%` in its header. If the column's name ends in
            `_days`, the default is `days`.
        also: Other headers that mean this column. Each text is a group of headers with commas
            between them, and earlier groups are preferred.
        maybe: Headers that can mean something else too. One is taken only if its cells fit, and
            then with a warning, or with a note for a `percent` or a column that does not decide.
            One that names a unit of time counts as sure.
        words: The number that each of some words stands for, with commas between equal ones.
            NaN is an empty cell.
        filler: A pattern of the words that may follow a number without changing it.
        ranges: Which end of `3-5` to take, if any.
        any_unit: For a time that may be in any unit, the advice to give when one is converted to
            days.
        zero_is_odd: A 0 is noted, as systems export it for an amount that they do not know.
        is_limit: An empty cell means no limit. A dash that `words` allows gets a warning. So does a
            column whose numbers other than 0 are all 1, if its header was guessed.
        keeps_basis: A price such as `12 per 100` stays 12, for the table's layout to complete.
            Without this it is divided, to 0.12.
        takes_greatest: Several headers may mean this column, and the greatest value holds.
        repeats: How the values are combined in rows that share the table's unique columns. Rows are
            merged only if some column has `sum`.
        otherwise: A setting that stands in for the column. A required column that has one may be
            left out if that setting is given, or if none of the table's files has the column.
        decides: Whether it bears on the evaluation of plans, and so on the fingerprint.
        hashed_as: The number that an empty cell counts as in the fingerprint. It keeps stored
            fingerprints valid for a column that has lost its default.
        help: What the column holds, for the workbook that users fill in.
    """

    name: str
    kind: ColumnKind = "number"
    _: KW_ONLY
    optional: bool = False
    blank: bool = False
    default: Any = None
    minimum: float | None = 0
    above: float | None = None
    maximum: float | None = None
    choices: tuple[str, ...] = ()
    refers_to: str | None = None
    covers: bool = False
    matches: str | None = None
    measure: Measure = ""
    also: tuple[str, ...] = ()
    maybe: str = ""
    words: Mapping[str, float] = field(default_factory=dict, hash=False)
    filler: str = ""
    ranges: Literal["", "upper", "lower"] = ""
    any_unit: str = ""
    zero_is_odd: bool = False
    is_limit: bool = False
    keeps_basis: bool = False
    takes_greatest: bool = False
    repeats: Literal["", "sum", "min", "max", "join", "first"] = ""
    otherwise: str = ""
    decides: bool = True
    hashed_as: float | None = None
    help: str = ""

    def __post_init__(self) -> None:
        """Give a column whose name ends in `_days` the measure `days`, unless it has one."""
        if not self.measure and self.name.endswith("_days"):
            object.__setattr__(self, "measure", "days")

    @property
    def required(self) -> bool:
        """Whether the column is neither `optional` nor has a default.

        A file may still lack it if it has an `otherwise`, or if the table's layout fills it in.
        """
        return not self.optional and self.default is None

    @property
    def is_only_shown(self) -> bool:
        """Whether it is free text that no result depends on, such as a description."""
        return self.kind == "text" and not self.decides

    @property
    def may_be_empty(self) -> bool:
        """Whether a cell of this column may be empty."""
        return self.blank or not self.required


@dataclass(frozen=True, kw_only=True)
class Setting(Column):
    """A row of the `settings` table, or a keyword. Left out, it is its default, or None."""

    optional: bool = True


class Table:
    """One table.

    Args:
        optional: The table may be left out, and then has no rows, unless it is `implied`.
        may_be_empty: The table must be there, but need have no rows.
        unique: Columns whose values, taken together, no two rows share.
        lenient: Bad cells are counted and reported, not refused. Such a cell becomes empty where
            its column allows that; else its row is dropped. An ambiguous cell is still a fault, and
            so is an amount whose currency or pack size cannot be converted.
        decides: Whether the table bears on the evaluation, and so on the fingerprint.
        single: It has one file or sheet, and others with its name in theirs are not added to it.
        implied: Left out, it has a row for each name by which tables with `decides` refer to it.
        layout: The family's own rules for reading the table, if it has any.
        exchange_rate: In a table of exchange rates, the column that gives the worth of the row's
            `currency` in the currency of the results.
        open: Columns of numbers that are not listed here are read too, if the settings name them.
        max_rows: The most rows allowed, in all the table's files together.
        help: What a row is, for the workbook that users fill in.
    """

    def __init__(
        self,
        name: str,
        *columns: Column,
        optional: bool = False,
        may_be_empty: bool = False,
        unique: tuple[str, ...] = (),
        lenient: bool = False,
        decides: bool = True,
        single: bool = False,
        implied: bool = False,
        layout: Layout | None = None,
        exchange_rate: str = "",
        open: bool = False,
        max_rows: int = MAX_ROWS,
        help: str = "",
    ) -> None:
        self.name = name
        self.columns = {column.name: column for column in columns}
        self.optional = optional
        self.may_be_empty = may_be_empty or optional
        self.unique = unique
        self.lenient = lenient
        self.decides = decides
        self.single = single
        self.implied = implied
        self.layout = layout or Layout()
        self.exchange_rate = exchange_rate
        self.open = open
        self.max_rows = max_rows
        self.help = help

    def with_column(self, column: Column) -> "Table":
        """Return a copy of the table with this column added, or in place of one of its name."""
        wider = copy(self)
        wider.columns = {**self.columns, column.name: column}
        return wider

    @property
    def too_long(self) -> str:
        """The message for a table with too many rows."""
        return f"the table has more rows than the limit of {self.max_rows:,}"


class Schema:
    """A family's tables, named as its constructor's arguments are, and its settings."""

    def __init__(self, *tables: Table, settings: tuple[Setting, ...] = ()) -> None:
        self.tables = {table.name: table for table in tables}
        self.settings = {setting.name: setting for setting in settings}

    @property
    def all_settings(self) -> dict[str, Setting]:
        """The family's settings and then the reading settings (`READING`), by their names."""
        return self.settings | {s.name: s for s in READING if s.name not in self.settings}


SETTINGS = Table(
    "settings",
    Column("setting", "name"),
    Column("value", "text", blank=True),
    optional=True,
    single=True,
    help="Optional: an empty value keeps the default.",
)

# Settings of every family. They say how files were saved, and are no part of the problem.
READING = (
    Setting(
        "decimal_mark",
        "name",
        choices=("point", "comma", ".", ","),
        help="Decides whether 1,234 is 1234 (point) or 1.234 (comma) where nothing else does.",
    ),
    Setting(
        "date_order",
        "name",
        choices=("day-first", "month-first", "year-first"),
        help="Decides what 03/04/2021 means where nothing else does.",
    ),
    Setting(
        "encoding",
        "name",
        help="The code page, such as cp1250, of CSV files that are not in Unicode.",
    ),
    Setting("currency", "text", help="The currency of amounts that name none, such as EUR."),
    Setting("columns", "text", help="What headers mean, as in: HEADER = COLUMN; HEADER = ignore"),
    Setting(
        "ignore",
        "text",
        help="Files or sheets not to read, and unread columns or remarks not to warn of.",
    ),
)
