"""One sheet that is both the order and the offers: a cart, a bill of materials or a bid tab.

Each row with a quantity is a line to buy. But rows of the same item, quantity and date of need are
offers for one line if they differ in supplier, minimum quantity or lead time. So are the item's
rows with no quantity.

The sheet comes as two subtables of the same cells: `as_order`, whose headers are matched with the
order's columns, and `sheet`, whose headers are matched with those of the offers.
"""

import re

import numpy as np
import pandas as pd

from moaco_pymoo.problems.supplier import vocabulary
from moaco_pymoo.problems.supplier.sheets.line_totals import (
    totals_agree,
    totals_among_prices,
    warn_of_summed_prices,
)
from moaco_pymoo.problems.supplier.sheets.reshaping import (
    ASKED,
    Columns,
    columns_except,
    subtable_with,
)
from moaco_pymoo.problems.supplier.sheets.rows import is_total_row, leave_out
from moaco_pymoo.tables.faults import Faults
from moaco_pymoo.tables.layout.columns import refuse_missing, refuse_rivals
from moaco_pymoo.tables.layout.header_names import CHOSEN, DOUBTFUL, EXACT
from moaco_pymoo.tables.layout.subtable import (
    Candidate,
    Subtable,
    SubtablesByTable,
    is_blank,
    texts,
)
from moaco_pymoo.tables.layout.unread import is_running_number
from moaco_pymoo.tables.names import words_of
from moaco_pymoo.tables.raw import Units
from moaco_pymoo.tables.values.cells import possible_numbers

_ONLY_OF_THE_ORDER = ("needed_in_days", "need_by", "min_shelf_life_days")
_LAST_SURE_QUANTITY = 2  # the rank of the last group of headers that can only be quantities
_OF_BOTH = ("description", "unit")
_WITH_UNIT = re.compile(
    r"(?i)^(?:x ?)?(?P<number>\d[\d.,]*) ?"
    r"(?:x|(?P<unit>[cm]?m[23²³]?|k?g|lbs?|oz|t|tons?|ft|feet|in|yd|m?l|gal|meters?|metres?"
    r"|sets?|pairs?|rolls?|sheets?|spools?|packs?|boxe?s?|bags?))?$"
)
_PLACEHOLDER = re.compile(vocabulary.PLACEHOLDER)
_NOT_WANTED = re.compile(vocabulary.NOT_WANTED)


def is_single_sheet(subtables: SubtablesByTable) -> bool:
    """Return whether the order and the offers come from one and the same sheet."""
    order, offers = subtables["order"], subtables["offers"]
    return (
        bool(order and offers)
        and order[0].origin is offers[0].origin
        and order[0].origin.is_single_sheet
    )


def split_off_the_order(subtables: SubtablesByTable, faults: Faults) -> None:
    """Divide the sheet's columns between the order and the offers, and name each row's item.

    The two tables' entries in `subtables` are replaced, without the rows of totals and those with a
    quantity of 0. If the sheet has no quantities, no items, or more items than an order may have
    rows, the order is left empty, and a fault is recorded here or when the offers' columns are
    found.
    """
    as_order, sheet = subtables["order"][0], subtables["offers"][0]
    quantity = _choose_quantity(as_order, sheet, faults)
    if quantity is None:
        subtables["order"] = []
        return
    dates = [c for name in _ONLY_OF_THE_ORDER for c in as_order.candidates[name][:1]]
    of_order = {candidate.position for candidate in (quantity, *dates)}
    names = _name_columns(sheet, quantity.position)
    if not names:  # the offers will report that the item is missing
        subtables["order"], subtables["offers"] = (
            [],
            [subtable_with(sheet, columns_except(sheet, of_order))],
        )
        return
    with_quantity = sheet.cells(names[0].position)[~is_blank(sheet.cells(quantity.position))]
    if with_quantity[~is_blank(with_quantity)].nunique() > as_order.table.max_rows:
        as_order.refuse(faults, None, as_order.table.too_long)
        subtables["order"], subtables["offers"] = [], []
        return
    faults.note(
        f"{sheet.origin.source} was read as both the order and the offers, "
        f"with {names[0].header!r} as the item."
    )
    left_out = of_order | _replaced_by_item(sheet, names[0])
    shown = {
        name: sheet.cells(candidate.position)
        for name in _OF_BOTH
        for candidate in reversed(sheet.candidates[name])
        if candidate.position not in left_out
    }
    quantities, units = _split_units(sheet, quantity, shown.get("unit"), faults)
    totals = totals_among_prices(sheet, quantities)
    if not totals:
        warn_of_summed_prices(sheet, quantities, faults)
    columns = _with_supplier_named(columns_except(sheet, left_out | totals), sheet)
    columns += [("total", sheet.cells(position)) for position in totals]
    if units is not None and "unit" not in shown:
        shown["unit"] = units
        columns.append(("unit", units))
    items = _item_names(sheet, names, quantities)
    needs = [(quantity.header, quantities), *((c.header, sheet.cells(c.position)) for c in dates)]
    order = subtable_with(as_order, [("item", items), *needs, *shown.items()])
    offers = subtable_with(sheet, [("item", items), *columns, (ASKED, quantities)])
    order.candidates["quantity"] = [quantity._replace(position=1)]
    order.candidates["item"] = offers.candidates["item"] = [Candidate(0, "item", EXACT, Units())]
    _keep_lines(order, offers, faults)
    subtables["order"], subtables["offers"] = [order], [offers]


def _replaced_by_item(sheet: Subtable, chosen: Candidate) -> set[int]:
    """Return the positions of the columns that are not needed once each row has its item.

    They are the `chosen` column and any that is called `item`, unless they hold SKUs, and the line
    numbers whose header means no other column.
    """
    named = {c.position for c in sheet.candidates["item"] if c.rank <= EXACT or c == chosen}
    skus = {c.position for c in sheet.candidates["sku"] if c.rank < DOUBTFUL}
    numbers = {p for p in range(len(sheet.headers)) if is_running_number(sheet, p)}
    read = {c.position for name, own in sheet.candidates.items() if name != "item" for c in own}
    return (named - skus) | (numbers - read)


def _with_supplier_named(columns: Columns, sheet: Subtable) -> Columns:
    """Return the columns with a header such as `Source` renamed, if no other names the supplier.

    The new header is `supplier`. A column that is empty or holds a link is not renamed.
    """
    if sheet.candidates["supplier"]:
        return columns
    for position, (header, cells) in enumerate(columns):
        is_free = header in sheet.unused().values() and not is_blank(cells).all()
        are_links = texts(cells).str.contains(r"://|www\.").any()
        if is_free and re.fullmatch(vocabulary.SOURCE, words_of(header)) and not are_links:
            return [*columns[:position], ("supplier", cells), *columns[position + 1 :]]
    return columns


def _split_units(
    sheet: Subtable, quantity: Candidate, units: pd.Series | None, faults: Faults
) -> tuple[pd.Series, pd.Series | None]:
    """Return the quantities without words, as in `2x`, `LS` and `2.5 m`, and the units they named.

    If a cell names a unit, a warning says that the price is taken to be for that unit.

    Args:
        units: The sheet's own column of units, if it has one. A cell that names another unit is
            then left as it is.

    Returns:
        The quantities, with 1 for a lump sum, and each row's unit, or None if no cell names one.
    """
    cells, written = sheet.cells(quantity.position), sheet.texts(quantity.position)
    stated = sheet.constant("") if units is None else texts(units)
    cells = cells.astype(object).mask(written.str.fullmatch(_PLACEHOLDER), "")
    is_lump_sum = written.mask(written == "", stated).str.fullmatch(vocabulary.LUMP_SUM)
    found = written.str.extract(_WITH_UNIT)
    named = found["unit"].fillna("")
    is_split = found["number"].notna() & (found["number"] != written)
    is_split &= (named == "") | (named == stated) | (units is None)
    cells = cells.mask(is_split, found["number"]).mask(is_lump_sum, 1)
    if not (has_unit := is_split & (named != "")).any():
        return cells, None
    faults.warn(
        f"{sheet.origin.source}, row {has_unit.idxmax()}: for {written[has_unit].iloc[0]!r} the "
        f"price was taken to be per {named[has_unit].iloc[0]}, and so on for other such rows. "
        "If a price is for the whole quantity, write 1 as that quantity."
    )
    return cells, named


def _choose_quantity(as_order: Subtable, sheet: Subtable, faults: Faults) -> Candidate | None:
    """Return the column of the quantities to buy, or None, with a fault, if there is none.

    If no header or several headers fit, as with `Qty` per board and `Order qty`, the sheet's line
    totals may show which column it is. If several remain, the first is returned. A fault asks which
    is meant if columns disagree whose headers can only mean a quantity.
    """
    column = as_order.table.columns["quantity"]
    candidates = [
        candidate
        for candidate in as_order.candidates["quantity"]
        if sheet.texts(candidate.position).str.match(r"[xX]? ?[.,]?\d").any()
    ]
    prices = [sheet.cells(best.position) for best in sheet.candidates["unit_price"][:1]]
    taken = {c.position for own in sheet.candidates.values() for c in own if c.rank < DOUBTFUL}
    others = [Candidate(p, h, 1, Units()) for p, h in as_order.unused().items() if p not in taken]
    if prices and len(candidates) != 1:
        tried = candidates or others
        confirmed = [c for c in tried if totals_agree(sheet.cells(c.position), prices[0], sheet)]
        candidates = confirmed[:1] or candidates
    if not candidates:
        as_order.used |= {c.position for own in sheet.candidates.values() for c in own}
        refuse_missing(as_order, column, faults)
        return None
    # `Order qty` is as likely meant as `Quantity`. The greatest quantities are proposed.
    plain = [c._replace(rank=1) for c in candidates if c.rank <= _LAST_SURE_QUANTITY]
    plain.sort(key=lambda c: -np.nansum(possible_numbers(sheet.cells(c.position), sheet.origin)))
    refuse_rivals(as_order, column, plain, faults)
    return candidates[0]


def _name_columns(sheet: Subtable, quantity: int) -> list[Candidate]:
    """Return the columns that name the rows, the best first. `quantity` is a position to skip.

    Line numbers count only if nothing else names the rows. A column that can only be a supplier's
    own number comes after the item's names, and references to places on a drawing come last. Empty
    columns are left out. If the setting `columns` names the item's column, only that is returned.
    """
    names = [c for c in sheet.candidates["item"] if c.position != quantity]
    if names and names[0].rank == CHOSEN:
        return names
    names += [c for c in sheet.candidates["sku"] if c.position not in [n.position for n in names]]
    names = [c for c in names if not is_blank(sheet.cells(c.position)).all()]
    names.sort(key=lambda c: bool(re.search(vocabulary.DESIGNATOR, c.header)))
    return [c for c in names if not _numbers_each_row(sheet, c.position)] or names


def _numbers_each_row(sheet: Subtable, position: int) -> bool:
    """Return whether a column is a running number that starts at 10 or less and never repeats."""
    numbers = [text.rstrip(".") for text in sheet.texts(position) if text[:1].isdigit()]
    is_running = is_running_number(sheet, position) and len(set(numbers)) == len(numbers)
    return is_running and int(numbers[0]) <= 10


def _item_names(sheet: Subtable, names: list[Candidate], quantities: pd.Series) -> pd.Series:
    """Return each row's item, which is its cell in the first of the columns `names`.

    Where that cell is blank, a row with a quantity takes its next filled cell in those columns,
    unless the row may be another supplier's offer for the row above. A row that gets no name has an
    empty text. `_with_variants` then tells apart the items of one name.
    """
    columns = [sheet.texts(candidate.position) for candidate in names]
    columns = [cells.mask(cells.str.fullmatch(_PLACEHOLDER), "") for cells in columns]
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
    return _with_variants(sheet, items, names[0])


def _with_variants(sheet: Subtable, items: pd.Series, first: Candidate) -> pd.Series:
    """Return the items with a variant added where a name has several, as in `Screw, red`.

    Variants come from columns such as `Colour`, `Length` or `Value`. A name that is a part number,
    from the column `first`, is left as it is.
    """
    is_number = (items == sheet.texts(first.position)) & (first.plain_rank == 1)
    for position, header in sheet.unused().items():
        if re.fullmatch(vocabulary.VARIANT, words_of(header)):
            variants = sheet.texts(position)
            is_stated = (variants != "") & (items != "") & ~is_number
            is_shared = variants.where(is_stated).groupby(items).transform("nunique") > 1
            items = items.mask(is_stated & is_shared, items + ", " + variants)
    return items


def _keep_lines(order: Subtable, offers: Subtable, faults: Faults) -> None:
    """Keep the order's rows that have a quantity, and drop totals and unwanted rows from both.

    A row is unwanted if its quantity is 0 or a word such as `DNP`. The order's first two columns
    must be the item and the quantity. A fault is recorded if none of its rows is left.
    """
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
