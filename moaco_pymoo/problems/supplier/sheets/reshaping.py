"""Picking columns from a subtable (rows that share a header), and building another from them."""

import re
from collections.abc import Collection

import pandas as pd

from moaco_pymoo.tables.layout.subtable import Subtable
from moaco_pymoo.tables.layout.unread import is_line_total

Columns = list[tuple[str, pd.Series]]  # each with its header

# The header under which the quantities that were asked for travel with the offers. They are no term
# of an offer, and serve only to check the prices against the totals.
ASKED = "quantity asked for"


def is_total_header(header: str) -> bool:
    """Return whether a header is that of a row's total, such as `Ext. price` or `Bid amount`."""
    return is_line_total(re.sub(r"(?i)\b(?:bid|supplier|vendor|quoted?)\b", " ", header))


def columns_except(subtable: Subtable, left_out: Collection[int]) -> Columns:
    """Return the subtable's columns, without those at these positions."""
    return [(h, subtable.cells(p)) for p, h in enumerate(subtable.headers) if p not in left_out]


def subtable_with(like: Subtable, columns: Columns, supplier: str | None = None) -> Subtable:
    """Return a subtable of the same table and file that has these columns.

    Args:
        supplier: Whose offers they are. Left out, they are of the same supplier as `like`.
    """
    cells = {position: column.to_numpy(object) for position, (_, column) in enumerate(columns)}
    frame = pd.DataFrame(cells, index=columns[0][1].index, dtype=object)
    frame = frame.set_axis([header for header, _ in columns], axis=1)
    author = like.author if supplier is None else supplier
    return Subtable(like.table, frame, like.origin, like.setting, author)
