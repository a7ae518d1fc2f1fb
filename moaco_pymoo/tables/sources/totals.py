"""Recognising a row of totals below a table."""

import re
from collections.abc import Sequence

import numpy as np

from moaco_pymoo.tables.values.cells import Cells

TOTAL = re.compile(r"(?i)(grand |sub-?)?(totals?|totaal|totale|sum|summe|gesamt):?")


def blocks_with_totals(blocks: Sequence[Sequence[Cells]]) -> set[int]:
    """Return the positions of the blocks whose last row is called Total and sums the others.

    A block is the converted columns of rows that share a header. One column that adds up is enough,
    and tables that were built in Python are never taken to have totals. A name that other rows use
    too, as they would for the oil company Total, is a name like any other.
    """
    labels = {
        position: label for position, own in enumerate(blocks) if (label := _total_label(own))
    }
    if not labels:
        return set()
    used = set()
    for position, columns in enumerate(blocks):
        for cells in columns:
            if cells.column.kind == "name":
                used |= set(cells.values()[: -1 if position in labels else None])
    return {position for position, label in labels.items() if label not in used}


def _total_label(columns: Sequence[Cells]) -> str | None:
    """Return the last row's word for a total, if that row holds totals, and else None.

    The word must be the row's only name or text, apart from columns that are the same in every row,
    and at least one column must add up.
    """
    from_files = [c for c in columns if c.origin.style != "python" and len(c.codes) > 1]
    values = [cells.values() for cells in from_files]
    # An author that comes from the file's name stands in every row.
    names = {c[-1] for c in values if c.dtype == object and c[-1] and (c != c[-1]).any()}
    if len(names) != 1 or not TOTAL.fullmatch(label := names.pop()):
        return None
    numbers = [column for column in values if column.dtype == float and column[-1] > 0]
    adds_up = any(np.isclose(np.nansum(column[:-1]), column[-1], rtol=1e-4) for column in numbers)
    return label if adds_up else None
