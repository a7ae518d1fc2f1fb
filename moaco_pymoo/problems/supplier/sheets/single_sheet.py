"""One sheet that is both the order and the offers: a cart, a bill of materials or a bid tab.

Each row with a quantity is a line to buy. Rows of the same item and quantity that name other
suppliers or other terms are offers for one line, and so are the item's rows with no quantity.
"""

import re

import numpy as np
import pandas as pd

from moaco_pymoo.problems.supplier import vocabulary
from moaco_pymoo.problems.supplier.sheets.line_totals import totals_agree
from moaco_pymoo.problems.supplier.sheets.reshaping import ASKED, columns_except, part_with
from moaco_pymoo.problems.supplier.sheets.rows import is_total_row, leave_out
from moaco_pymoo.tables.faults import Faults
from moaco_pymoo.tables.layout.columns import refuse_missing, refuse_rivals
from moaco_pymoo.tables.layout.header_names import CHOSEN, DOUBTFUL, EXACT
from moaco_pymoo.tables.layout.part import (
    Candidate,
    Part,
    PartsByTable,
    is_blank,
    texts,
)
from moaco_pymoo.tables.layout.unread import is_running_number
from moaco_pymoo.tables.raw import Units
from moaco_pymoo.tables.values.cells import possible_numbers

_ONLY_OF_THE_ORDER = ("needed_in_days", "need_by", "min_shelf_life_days")
_OF_BOTH = ("description", "unit")
_NO_NAME = re.compile(vocabulary.NO_NAME)
_NOT_WANTED = re.compile(vocabulary.NOT_WANTED)


def is_single_sheet(parts: PartsByTable) -> bool:
    """Return whether the order and the offers come from one and the same sheet."""
    order, offers = parts["order"], parts["offers"]
    return (
        bool(order and offers)
        and order[0].origin is offers[0].origin
        and order[0].origin.is_single_sheet
    )


def split_off_the_order(parts: PartsByTable, faults: Faults) -> None:
    """Divide the sheet's columns between the order and the offers, and name each row's item.

    If the sheet has no quantities or no items, that is a fault, and the order is left empty.
    """
    as_order, sheet = parts["order"][0], parts["offers"][0]
    quantity = _choose_quantity(as_order, sheet, faults)
    if quantity is None:
        parts["order"] = []
        return
    names = _name_columns(sheet, quantity.position)
    quantities = sheet.cells(quantity.position)
    own = {name: as_order.candidates[name][:1] for name in _ONLY_OF_THE_ORDER}
    of_order = [quantity.position, *(c.position for found in own.values() for c in found)]
    if not names:
        parts["order"] = []
        parts["offers"] = [
            part_with(sheet, [*columns_except(sheet, of_order), (ASKED, quantities)])
        ]
        return
    faults.note(
        f"{sheet.origin.source} was read as both the order and the offers, "
        f"with {names[0].header!r} as the item."
    )
    items = _item_names(sheet, names, quantities)
    # The column that became the item is read as nothing else, unless it is a supplier's own number.
    left_out = {c.position for c in sheet.candidates["item"] if c.rank <= EXACT or c == names[0]}
    left_out -= {c.position for c in sheet.candidates["sku"] if c.rank < DOUBTFUL}
    left_out |= {
        c.position for c in sheet.candidates["item"] if is_running_number(sheet, c.position)
    }
    shown = [c.position for name in _OF_BOTH for c in sheet.candidates[name]]
    shown = [p for p in shown if p not in left_out and p not in of_order]
    columns = [(sheet.headers[p], sheet.cells(p)) for p in [*of_order, *shown]]
    order = part_with(as_order, [("item", items), *columns])
    order.used.update(range(len(order.headers)))  # the offers report what is unread
    order.candidates["quantity"] = [quantity._replace(position=1)]
    columns = columns_except(sheet, {*left_out, *of_order})
    offers = part_with(sheet, [("item", items), *columns, (ASKED, quantities)])
    order.candidates["item"] = offers.candidates["item"] = [Candidate(0, "item", EXACT, Units())]
    _keep_lines(order, offers, faults)
    parts["order"], parts["offers"] = [order], [offers]


def _choose_quantity(as_order: Part, sheet: Part, faults: Faults) -> Candidate | None:
    """Return the column of the quantities to buy, or None after recording a fault.

    Of several, as with `Qty` per board and `Order qty`, the sheet's line totals may decide.
    Otherwise the user is asked.
    """
    column = as_order.table.columns["quantity"]
    candidates = [
        candidate
        for candidate in as_order.candidates["quantity"]
        if not np.isnan(possible_numbers(sheet.cells(candidate.position), sheet.origin)).all()
    ]
    if not candidates:
        as_order.used |= {c.position for own in sheet.candidates.values() for c in own}
        refuse_missing(as_order, column, faults)
        return None
    if len(candidates) > 1 and sheet.candidates["unit_price"]:
        prices = sheet.cells(sheet.candidates["unit_price"][0].position)
        confirmed = [c for c in candidates if totals_agree(sheet.cells(c.position), prices, sheet)]
        candidates = confirmed[:1] or candidates
    # A header that says more than `Quantity` is as likely meant, so it is no worse a candidate.
    plain = [c._replace(rank=max(c.rank, 1)) for c in candidates if c.rank <= 1]
    plain.sort(key=lambda c: -np.nansum(possible_numbers(sheet.cells(c.position), sheet.origin)))
    refuse_rivals(as_order, column, plain, faults)
    return candidates[0]


def _name_columns(sheet: Part, quantity: int) -> list[Candidate]:
    """Return the columns that name the rows, the best first. `quantity` is a position to skip.

    Line numbers count only if nothing else names the rows. A supplier's own number comes after the
    item's names, unless the sheet is of one supplier and has only references to parts of a drawing.
    """
    names = [c for c in sheet.candidates["item"] if c.position != quantity]
    if names and names[0].rank == CHOSEN:
        return names
    names += [c for c in sheet.candidates["sku"] if c.position not in [n.position for n in names]]
    names = [c for c in names if not is_blank(sheet.cells(c.position)).all()]
    names.sort(key=lambda c: bool(re.search(vocabulary.DESIGNATOR, c.header)))
    return [c for c in names if not _numbers_each_row(sheet, c.position)] or names


def _numbers_each_row(sheet: Part, position: int) -> bool:
    """Return whether a column gives each row a small number of its own, as `Item no.` does."""
    numbers = [text.rstrip(".") for text in sheet.texts(position) if text[:1].isdigit()]
    is_running = is_running_number(sheet, position) and len(set(numbers)) == len(numbers)
    return is_running and int(numbers[0]) <= 10


def _item_names(sheet: Part, names: list[Candidate], quantities: pd.Series) -> pd.Series:
    """Return each row's item: its first name, or for a row with a quantity the next that it has.

    A row that may be another supplier's offer for the row above is not given a name of its own.
    """
    columns = [sheet.texts(candidate.position) for candidate in names]
    columns = [cells.mask(cells.str.fullmatch(_NO_NAME), "") for cells in columns]
    asked = texts(quantities)
    may_continue = asked == ""
    for supplier in sheet.candidates["supplier"][:1]:
        suppliers = sheet.texts(supplier.position)
        may_continue |= (asked == asked.shift()) & (suppliers != suppliers.shift())
    own_numbers = {c.position for c in sheet.candidates["sku"] if c.rank < DOUBTFUL}
    items = columns[0]
    for candidate, cells in zip(names[1:], columns[1:], strict=True):
        is_same = (cells == cells.shift()) | (candidate.position in own_numbers)
        items = items.mask((items == "") & (asked != "") & ~(may_continue & is_same), cells)
    return items


def _keep_lines(order: Part, offers: Part, faults: Faults) -> None:
    """Keep the order's rows that have a quantity, and drop totals and unwanted rows from both."""
    header, items = order.headers[1], order.texts(0).tolist()
    quantities, numbers = order.texts(1), possible_numbers(order.cells(1), order.origin)
    is_zero = quantities.str.fullmatch(_NOT_WANTED).to_numpy(bool)
    is_line = (quantities != "").to_numpy() & ~is_zero & (quantities != header).to_numpy()
    is_other = (quantities == header).to_numpy().copy()  # a header that is repeated
    for row, cells in enumerate(offers.frame.to_numpy()):
        if is_line[row] and (not items[row] or re.search(vocabulary.TOTAL, items[row])):
            is_text = np.isnan(numbers[row]).all()
            is_other[row] = is_text or is_total_row(items[row], cells, numbers, row)
    if (unwanted := is_zero & (order.texts(0) != "").to_numpy()).any():
        faults.note(
            f"{order.origin.source}: rows with no quantity to buy were left out "
            f"({unwanted.sum():,} in all, from row {order.frame.index[unwanted][0]})."
        )
    order.keep_rows(is_line & ~is_other)
    offers.keep_rows(~unwanted)
    leave_out(offers, is_other[~unwanted], faults)
    if order.frame.empty:
        order.refuse(faults, "quantity", "no row has a quantity to buy")
