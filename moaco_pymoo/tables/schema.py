"""What a family's tables and settings must look like.

Schema(
    Table("order", Column("item", "name"), Column("quantity", above=0), unique=("item",)),
    Table("offers", Column("item", "name", refers_to="order.item", covers=True), ...),
    settings=(Setting("late_after_days", default=28),),
)
"""

from collections.abc import Mapping
from copy import copy
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal, NamedTuple

Kind = Literal["name", "text", "number", "integer", "date", "flag"]
Measure = Literal["", "days", "units", "money", "price", "any"]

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
        default: What an empty cell means. It makes the column optional.
        minimum: The least number allowed; None allows negative ones.
        above: A number that every value must exceed.
        maximum: The greatest number allowed.
        choices: The only words allowed, in any case.
        refers_to: `"table.column"`, where each name must stand if that table is given.
        covers: Each name in the column referred to must stand here too.
        matches: As `refers_to`, but a name need not stand there.
        measure: Which units a header or a cell may name. A price is for one unit, other money is
            not, and `any` takes percentages. A name that ends in `days` has that measure.
        also: Its usual other names, with commas between them, in groups from the surest down.
        maybe: Names that can mean something else too. They are taken with a warning.
        words: The number that each of some words stands for, with commas between equal ones.
            NaN is an empty cell.
        ranges: Which end of `3-5` to take, if any.
        any_unit: For a time that may be in any unit: what to heed once it is turned into days.
        zero_is_odd: A 0 is noted, as systems export it for an amount that they do not know.
        repeats: What becomes of rows that share the table's unique columns.
        otherwise: A setting, with which the column may be left out.
        decides: Whether it bears on the evaluation, and so on the fingerprint.
        hashed_as: The number that an empty cell counts as in the fingerprint. It keeps stored
            fingerprints valid for a column that has lost its default.
        help: What the column holds, for the workbook that users fill in.
    """

    name: str
    kind: Kind = "number"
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
    ranges: Literal["", "upper", "lower"] = ""
    any_unit: str = ""
    zero_is_odd: bool = False
    repeats: Literal["", "sum", "min", "max", "join", "first"] = ""
    otherwise: str = ""
    decides: bool = True
    hashed_as: float | None = None
    help: str = ""

    def __post_init__(self) -> None:
        if not self.measure and self.name.endswith("_days"):
            object.__setattr__(self, "measure", "days")

    @property
    def required(self) -> bool:
        return not self.optional and self.default is None

    @property
    def may_be_empty(self) -> bool:
        return self.blank or not self.required


@dataclass(frozen=True, kw_only=True)
class Setting(Column):
    """A row of the `settings` table, or a keyword. Left out, it is its default, or None."""

    optional: bool = True


class PriceList(NamedTuple):
    """The columns by which a table can be read in the layouts that price lists have."""

    item: str
    seller: str
    price: str
    least: str  # the quantity from which the price holds
    per: str
    pack: str


class Table:
    """One table.

    Args:
        optional: The table may be left out, and is then a DataFrame with no rows.
        may_be_empty: The table must be there, but need have no rows.
        unique: Columns whose values, taken together, no two rows share.
        lenient: Bad cells are counted and reported, not refused. Such a cell becomes empty where
            its column allows that; else its row is dropped.
        decides: Whether the table bears on the evaluation, and so on the fingerprint.
        single: It has one file or sheet, and others with its name in theirs are not added to it.
        implied: Left out, it has a row for each name in the deciding tables that refer to it.
        price_list: Given, the table may be a bid tab, have a file for each seller, and so on.
        open: Further columns of numbers are read where the settings name them.
        max_rows: The stated limit.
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
        price_list: PriceList | None = None,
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
        self.price_list = price_list
        self.open = open
        self.max_rows = max_rows
        self.help = help

    def with_column(self, column: Column) -> "Table":
        wider = copy(self)
        wider.columns = {**self.columns, column.name: column}
        return wider

    @property
    def too_long(self) -> str:
        return f"the table has more rows than the limit of {self.max_rows:,}"


class Schema:
    """A family's tables, named as its constructor's arguments are, and its settings."""

    def __init__(self, *tables: Table, settings: tuple[Setting, ...] = ()) -> None:
        self.tables = {table.name: table for table in tables}
        self.settings = {setting.name: setting for setting in settings}

    @property
    def all_settings(self) -> dict[str, Setting]:
        """With those on how files are read."""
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
    Setting("columns", "text", help="What headers mean, as in: Qty = stock; Discount = ignore"),
    Setting("ignore", "text", help="Files or sheets not to read, with ; between them."),
)
