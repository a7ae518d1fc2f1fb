"""The rules that purchasing adds to the general reader of tables, for each table of an order.

A *single sheet* is both the order and the offers. The *candidates* for a column are the headers
that may stand for it. A *lump sum* is a row with a quantity of 1 and a total, but no price.
"""

import re

import numpy as np

from moaco_pymoo.problems.supplier import vocabulary
from moaco_pymoo.problems.supplier.sheets import line_totals, packs, rows, single_sheet
from moaco_pymoo.problems.supplier.sheets.bid_tabs import split_by_supplier
from moaco_pymoo.problems.supplier.sheets.breaks import split_back_orders, split_by_break
from moaco_pymoo.problems.supplier.sheets.filling import fill_in
from moaco_pymoo.problems.supplier.sheets.lines import form_lines
from moaco_pymoo.problems.supplier.sheets.stacked_headers import stacked_header
from moaco_pymoo.tables.faults import Faults
from moaco_pymoo.tables.layout.further_files import listed_authors
from moaco_pymoo.tables.layout.header_names import CHOSEN, DOUBTFUL, EXACT, names_column
from moaco_pymoo.tables.layout.hooks import Header, Layout
from moaco_pymoo.tables.layout.subtable import Subtable, SubtablesByTable, filled_texts
from moaco_pymoo.tables.raw import Row
from moaco_pymoo.tables.schema import Table
from moaco_pymoo.tables.values.block import Block


class PurchasingLayout(Layout):
    """A plain table that is read with purchasing's words."""

    related = vocabulary.RELATED
    watched = vocabulary.WATCHED_HEADERS
    terms = vocabulary.TERMS
    advice_on_remarks = (
        "If such a row changes a price, a quantity or a lead time, correct that cell. Freight and "
        "minimum orders go in a sheet called suppliers (or a file suppliers.csv, in one folder "
        "with the others), with a row for each supplier and the columns supplier, fixed_cost and "
        "min_order_value."
    )


class HistoryLayout(PurchasingLayout):
    """Past deliveries, which are expected to have many columns that are not read."""

    watched = r"currency|freight|shipping cost"


class OrderLayout(PurchasingLayout):
    """An order, which may have section headings and rows of totals."""

    def complete(self, table: Table, subtables: SubtablesByTable, faults: Faults) -> None:
        """Leave out an order's headings and totals, unless it is a single sheet or Python data."""
        offered = rows.items_with("unit_price", subtables["offers"])
        for subtable in subtables["order"]:
            if subtable.origin.style != "python" and not subtable.origin.is_single_sheet:
                rows.drop_headings_and_totals(subtable, offered, faults)


class PriceListLayout(PurchasingLayout):
    """Offers as a bid tab, with price breaks across, in a file for each supplier, and so on.

    Args:
        order: The table of the order, whose columns a single sheet has too.
    """

    author_column = "supplier"
    numbered_author = r"(?:supplier|vendor|bidder|seller)[\W_]*\d+"
    also_holds = "order"

    def __init__(self, order: Table) -> None:
        self._order = order

    def holds_both_tables(self, top: list[Row], table: Table) -> bool:
        """Return whether a sheet's first rows have a header of quantities and one of prices."""
        headers = [text for _, cells in top for text in filled_texts(cells)]
        has_prices = any(
            names_column(text, "unit_price", table) or re.search(r"(?i)\bprice\b", text[:40])
            for text in headers
        )
        return has_prices and any(names_column(text, "quantity", self._order) for text in headers)

    def find_header(self, top: list[Row], position: int, table: Table) -> Header:
        """Return the header, which in a bid tab may be put together from several rows."""
        return stacked_header(top, position, table) or super().find_header(top, position, table)

    def split(self, table: Table, subtables: SubtablesByTable, faults: Faults) -> None:
        """Separate a single sheet's order, and make a subtable for each bidder and price break.

        `subtables` is changed in place. The candidates for discounts, pack sizes and minimums are
        then revised where other headers show what they mean.
        """
        if single_sheet.is_single_sheet(subtables):
            single_sheet.split_off_the_order(subtables, faults)
        suppliers = listed_authors(table, subtables)
        subtables["offers"] = [
            piece
            for subtable in subtables["offers"]
            for bid in split_by_supplier(subtable, suppliers, self._order, faults)
            for piece in split_by_break(bid, faults)
        ]
        for subtable in subtables["offers"]:
            line_totals.set_quantities_aside(subtable)
            _keep_discount_off_net_prices(subtable)
            packs.trust_pack_content(subtable)
            if (
                subtable.origin.is_single_sheet
            ):  # a second `Qty` there is a need too, and no minimum
                minimums = subtable.candidates["min_quantity"]
                minimums[:] = [candidate for candidate in minimums if candidate.rank < DOUBTFUL]

    def complete(self, table: Table, subtables: SubtablesByTable, faults: Faults) -> None:
        """Fill in items and suppliers, drop the rows that are no offers, and compare units.

        Lump sums get their total as their price, a single sheet's rows are formed into lines, and a
        row with a back order becomes two offers. Price lists with totals get the quantities to
        check them by.
        """
        ordered = rows.items_with("quantity", subtables["order"])
        for subtable in subtables["offers"]:
            line_totals.price_lump_sums(subtable, faults)
            fill_in(subtable, ordered, faults)
        if single_sheet.is_single_sheet(subtables):
            form_lines(subtables, faults)
        for order in subtables["order"][:1]:
            for subtable in subtables["offers"]:
                split_back_orders(subtable, faults)
                packs.compare_units(order, subtable, faults)
                line_totals.attach_quantities(order, subtable)

    def finish(
        self, block: Block, values: dict[str, np.ndarray], start: int, faults: Faults
    ) -> None:
        """Work out how many units each price is for, and check the prices against the totals.

        `values` holds the block's typed columns, and is changed in place. `start` is the position
        in the table of the block's first row. With no totals to check, a warning may ask whether
        prices or quantities count packs.
        """
        if {"item", "supplier", "unit_price"} <= values.keys() and len(block.subtable.frame):
            packs.apply_price_basis(block, values, start, faults)
            if not line_totals.check_prices(block, values, faults):
                packs.warn_of_unconfirmed_packs(block, values, faults)


def _keep_discount_off_net_prices(subtable: Subtable) -> None:
    """Leave a discount unread, and so warned of, if the price may have it taken off already.

    That is so if the price is called net or stands beside a list price. A column that is called
    `discount_percent`, or that the setting `columns` names, is read all the same.
    """
    prices = subtable.candidates["unit_price"]
    if not prices:
        return
    others = [header for header in subtable.headers if header != prices[0].header]
    is_net = re.search(vocabulary.NET_PRICE, prices[0].header)
    if is_net or any(re.search(vocabulary.LIST_PRICE, header) for header in others):
        discounts = subtable.candidates["discount_percent"]
        discounts[:] = [candidate for candidate in discounts if candidate.rank in (EXACT, CHOSEN)]
