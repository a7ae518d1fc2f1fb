"""Which rows of a single sheet are offers for the same line, and which are lines of their own.

A *single sheet* is both the order and the offers. Each of those tables comes as *subtables*, which
are rows that share a header.
"""

from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from moaco_pymoo.problems.supplier.sheets.rows import leave_out
from moaco_pymoo.tables.faults import Faults
from moaco_pymoo.tables.layout.subtable import Subtable, SubtablesByTable, is_blank, texts

_MOST_TRIED = 50  # earlier lines of the same item that a row is compared with


class _Offer(NamedTuple):
    """The cells of a row that say what is offered, as text."""

    supplier: str
    sku: str
    min_quantity: str
    lead_time_days: str
    unit_price: str
    price_per: str
    pack_size: str
    discount_percent: str
    currency: str


@dataclass
class _Line:
    """A line to buy. Of the sheet's `rows` that belong to it, the first stays in the order."""

    need: tuple[str, ...]  # its quantity and its dates
    description: str
    rows: list[Any]
    offers: set[_Offer]


def form_lines(subtables: SubtablesByTable, faults: Faults) -> None:
    """Reduce the order to one row for each line, and name each offer's item after its line.

    The subtables are changed in place. Rows with no supplier get the file's name as theirs. Offers
    are dropped if their item is not ordered, or if they only repeat those of an earlier line.
    Nothing is done if a subtable of the offers lacks the item or the price.
    """
    order, offers = subtables["order"][0], subtables["offers"]
    if any(subtable.get(name) is None for subtable in offers for name in ("item", "unit_price")):
        return
    # The offers have had blank items filled in from the rows above.
    names = {
        row: name
        for subtable in offers
        for row, name in zip(subtable.frame.index, texts(subtable["item"]), strict=True)
    }
    own = zip(order.frame.index, texts(order["item"]), strict=True)
    order.replace(
        "item", pd.Series([names.get(row, name) for row, name in own], order.frame.index, object)
    )
    order.keep_rows(~is_blank(order["item"]))
    ordered = set(order["item"])
    for subtable in offers:
        leave_out(subtable, ~texts(subtable["item"]).isin(ordered).to_numpy(), faults)
        _name_unnamed_suppliers(subtable, faults)

    lines = _lines_by_item(order, offers, faults)
    new_names, repeats = _name_lines(lines)
    _report_lines_named_apart(lines, new_names, offers, faults)
    order.keep_rows(
        order.frame.index.isin([line.rows[0] for own in lines.values() for line in own])
    )
    for subtable in (order, *offers):
        renamed = [new_names[row] for row in subtable.frame.index]
        subtable.replace("item", pd.Series(renamed, subtable.frame.index, dtype=object))
    for subtable in offers:
        subtable.keep_rows(~subtable.frame.index.isin(repeats))


def _name_unnamed_suppliers(subtable: Subtable, faults: Faults) -> None:
    """Give the rows that name no supplier the file's name as their supplier.

    A warning is recorded if any of those rows has a price.
    """
    unnamed = is_blank(subtable["supplier"])
    subtable.replace(
        "supplier", subtable["supplier"].astype(object).mask(unnamed, subtable.origin.label)
    )
    if (unnamed := unnamed & ~is_blank(subtable["unit_price"])).any():
        faults.warn(
            f"{subtable.origin.source}: rows with no supplier are bought from "
            f"{subtable.origin.label!r} ({unnamed.sum():,} in all, "
            f"from row {subtable.frame.index[unnamed][0]}). That is the file's name, and stands "
            "for one supplier. If they come from several, name each in a column supplier."
        )


def _lines_by_item(
    order: Subtable, offers: list[Subtable], faults: Faults
) -> dict[str, list[_Line]]:
    """Group the sheet's rows into the lines of each item.

    A row with a quantity joins the first of its item's last 50 lines for which it is another offer
    (`_are_rivals`), with a note or a warning, and else begins another line. A row with no quantity
    joins its item's last line above it, or else its first.
    """
    offers_in: defaultdict[Any, set[_Offer]] = defaultdict(set)
    for subtable in offers:
        columns = [texts(subtable[name]) for name in _Offer._fields]
        for row, *cells in zip(subtable.frame.index, *columns, strict=True):
            offers_in[row].add(_Offer(*cells))
    lines: defaultdict[str, list[_Line]] = defaultdict(list)
    joined = []
    columns = [
        texts(order[name])
        for name in ("item", "description", "quantity", "needed_in_days", "need_by")
    ]
    for row, item, description, *need in zip(order.frame.index, *columns, strict=True):
        later = _Line(tuple(need), description, [row], offers_in[row])
        line = next((own for own in lines[item][-_MOST_TRIED:] if _are_rivals(own, later)), None)
        if line is None:
            lines[item].append(later)
            continue
        line.rows.append(row)
        line.offers |= later.offers
        joined.append((item, row, description not in ("", line.description)))
    _report_joined(order.origin.source, joined, faults)
    for subtable in offers:  # a row with no quantity belongs to its item's last line above it
        for row, item in zip(subtable.frame.index, texts(subtable["item"]), strict=True):
            if row not in order.frame.index:
                above = bisect_right(lines[item], row, key=lambda line: line.rows[0])
                lines[item][max(above - 1, 0)].rows.append(row)
                lines[item][max(above - 1, 0)].offers |= offers_in[row]
    return lines


def _are_rivals(line: _Line, later: _Line) -> bool:
    """Return whether a later row of the same item is another offer for the line, not more need.

    The row must have the line's quantity and date of need. Each of its offers must differ from each
    of the line's in supplier, minimum or lead time. The result is False if either has no offer.
    """
    taken = {(own.supplier, own.min_quantity, own.lead_time_days) for own in line.offers}
    terms = {(own.supplier, own.min_quantity, own.lead_time_days) for own in later.offers}
    return line.need == later.need and bool(taken and terms) and taken.isdisjoint(terms)


def _report_joined(source: str, joined: list[tuple[str, Any, bool]], faults: Faults) -> None:
    """Say that rows were taken as offers for one line, with a warning if they describe it anew.

    Each of `joined` is an item, a row, and whether that row has another description.
    """
    if joined:
        item, row, is_doubtful = max(joined, key=lambda own: own[2])
        (faults.warn if is_doubtful else faults.note)(
            f"{source}: rows of the same item and quantity were taken as offers for one line, "
            f"which is bought once ({len(joined):,} in all, such as row {row} for {item!r}"
            f"{', whose description differs' if is_doubtful else ''}). "
            "If each is to be bought, give them different names."
        )


def _name_lines(lines: dict[str, list[_Line]]) -> tuple[dict[Any, str], list[Any]]:
    """Return the name of each row's line, and the rows whose offers only repeat an earlier line's.

    An item's first line keeps the item's name. A later line with the same description and offers as
    an earlier one shares that one's name, and its rows are repeats. Any other is named after the
    item and its first row, as in `bolt (row 7)`.
    """
    names: dict[Any, str] = {}
    repeats = []
    for item, own in lines.items():
        name_by_offers: dict[tuple[str, frozenset[_Offer]], str] = {}
        for line in own:
            offers = line.description, frozenset(line.offers)
            if offers in name_by_offers:
                repeats += line.rows
            else:
                name_by_offers[offers] = f"{item} (row {line.rows[0]})" if name_by_offers else item
            names |= dict.fromkeys(line.rows, name_by_offers[offers])
    return names, repeats


def _report_lines_named_apart(
    lines: dict[str, list[_Line]], names: dict[Any, str], offers: list[Subtable], faults: Faults
) -> None:
    """Say that rows of one item became several lines.

    It is a note in a bid tab whose headers name several suppliers, and otherwise a warning.
    """
    apart = [name for name in dict.fromkeys(names.values()) if name not in lines]
    is_bid_tab = len({subtable.author for subtable in offers}) > 1
    if apart:
        (faults.note if is_bid_tab else faults.warn)(
            f"{offers[0].origin.source}: rows of the same item that differ in their terms "
            f"were taken as lines of their own, and each is bought ({len(apart):,} in all, such as "
            f"{apart[0]!r}). If they are offers for one line, give them all the same quantity and "
            "date of need, or give only the first a quantity."
        )
