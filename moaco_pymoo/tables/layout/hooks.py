"""Where a family brings its own words and rules to the reading of a table.

A *subtable* is the rows of one table that share a header, and a *block* is a subtable whose cells
have been converted to values. A file's *author* is whoever its rows come from, such as a company.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from collections.abc import Sequence

    import numpy as np

    from moaco_pymoo.tables.faults import Faults
    from moaco_pymoo.tables.layout.subtable import SubtablesByTable
    from moaco_pymoo.tables.raw import Origin, Row
    from moaco_pymoo.tables.schema import Table
    from moaco_pymoo.tables.values.block import Block

NEVER = r"(?!)"  # a pattern that matches nothing


class Header(NamedTuple):
    """The header among the first filled rows of a file.

    `position` is the index of its last row among those rows, and `titles` are the rows above it.
    """

    position: int
    names: Sequence[Any]
    titles: list[Row]


class Layout:
    """How a table's files are laid out. This base class reads one header with rows below it.

    A family subclasses it to read other layouts. The methods are called in the order in which they
    stand here, and the attributes that are patterns must be written in small letters. They then
    match text in any case.

    Attributes:
        author_column: A column that a file's name fills if the file lacks it. A table that has one
            may come in a file or sheet for each author.
        numbered_author: The pattern of a name whose number tells authors apart, and not versions.
        also_holds: Another table. One file or sheet may hold both (see `places.single_sheets`).
        related: The pattern of what an exporting system adds to the headers of a document's line
            items, such as `Invoice lines/`.
        watched: The pattern of the headers that are warned of if unread, even if they hold words.
        terms: The pattern of the remarks that are warned of even if they hold no figure.
        advice_on_remarks: A sentence on what to do about a title or a remark that was not read.
    """

    author_column = ""
    numbered_author = NEVER
    also_holds = ""
    related = NEVER
    watched = NEVER
    terms = NEVER
    advice_on_remarks = "If such a row changes a figure, correct that figure in the table."

    def holds_both_tables(self, top: list[Row], table: Table) -> bool:
        """Return whether a sheet's first rows have the headers of `table` and of `also_holds`.

        In this base class they never have.
        """
        return False

    def find_header(self, top: list[Row], position: int, table: Table) -> Header:
        """Return the header among `top`, a file's first filled rows.

        The row at `position` is the likeliest header. This base class takes it as it stands.
        """
        return Header(position, top[position][1], top[:position])

    def fit_rows(
        self, header: Sequence[Any], body: list[Row], table: Table, origin: Origin
    ) -> tuple[Sequence[Any], list[Row]]:
        """Return the header and the rows below it, as they are to be compared in width.

        A layout whose rows may run on beyond the header gathers their further cells here. It may
        record notes and bad rows in `origin`. This base class changes nothing.
        """
        return header, body

    def split(self, table: Table, subtables: SubtablesByTable, faults: Faults) -> None:
        """Replace the table's subtables with ones in which each row is one row of the table.

        `subtables` holds those of all tables, and is changed in place. This base class does
        nothing.
        """

    def complete(self, table: Table, subtables: SubtablesByTable, faults: Faults) -> None:
        """Fill in cells and drop rows of the table's subtables, once their columns are known.

        This base class does nothing.
        """

    def finish(
        self, block: Block, values: dict[str, np.ndarray], start: int, faults: Faults
    ) -> None:
        """Adjust a block's typed columns, `values`, in place, and check them.

        `start` is the position in the table of the block's first row. This base class does nothing.
        """
