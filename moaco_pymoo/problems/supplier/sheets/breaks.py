"""Rows of a price list that hold several offers: price breaks across, and back orders.

A *subtable* is rows of one table that share a header. Breaks run *across* if each has its own
column.
"""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from moaco_pymoo.problems.supplier.sheets.reshaping import (
    columns_except,
    is_total_header,
    subtable_with,
)
from moaco_pymoo.tables.faults import Faults
from moaco_pymoo.tables.layout.header_names import names_column
from moaco_pymoo.tables.layout.subtable import Subtable, is_blank
from moaco_pymoo.tables.values.cells import possible_numbers

_QUANTITY = r"\d{1,3}(?:[,.]000)+|\d+k?"
_BREAK = re.compile(
    rf"(?i)(?P<price>.*?)[ _(]*(?:(?:@|≥|>=|(?<![a-z])(?:from|at|qty|ab))[ _]*(?P<a>{_QUANTITY})\+?"
    rf"|(?<![\d,.])(?P<b>{_QUANTITY}) *(?:\+|(?<!20\d\d)[-\u2013] *[\d,.]+)"
    rf"|^(?P<c>{_QUANTITY})(?= *pcs))(?: *pcs)?\)?(?P<units> *\(.*\))?"
)
_NUMBERED = re.compile(r"(?P<stem>.*\D)(?P<number>\d\d?)")
_BACK_ORDER = re.compile(
    r"(?i)\s*(?P<stock>\d[\d.,' ]{0,12}?) *(?:pcs )?(?:in stock|ex stock|available|now)\W+"
    r"(?:and )?(?:the )?(?:rest|balance|remainder|more|back-?order)\W+(?P<lead_time>.{1,40})"
)


class BreakColumn(NamedTuple):
    """A column of prices that hold from some quantity on."""

    positions: list[int]  # of the prices, and of the quantities if they have a column
    header: str  # of the prices, without the quantity
    min_quantities: pd.Series


def split_by_break(subtable: Subtable, faults: Faults) -> list[Subtable]:
    """Return a subtable for each column of price breaks, or just this subtable if it has none.

    A break's subtable has that column as its price, a new column `min_quantity`, and the other
    columns except for prices and totals. A plain column of prices gets a subtable too, which comes
    first and has no new column. Only the first subtable keeps its rows with no price. A note is
    recorded. A subtable that is left with no rows is not returned.
    """
    breaks = list(break_columns(subtable))
    if not breaks:
        return [subtable]
    named = ", ".join(repr(subtable.headers[own.positions[0]]) for own in breaks)
    faults.note(f"{subtable.origin.source}: read {named} as price breaks.")
    left_out = {position for own in breaks for position in own.positions}
    # A row's total is for one of its prices only, so it cannot be checked against each.
    left_out |= {p for p in range(len(subtable.headers)) if _holds_totals(subtable, p)}
    plain_prices = {candidate.position for candidate in subtable.candidates["unit_price"]}
    pieces = [subtable_with(subtable, columns_except(subtable, left_out))] if plain_prices else []
    shared = columns_except(subtable, left_out | plain_prices)
    for own in breaks:
        prices = subtable.cells(own.positions[0])
        piece = subtable_with(
            subtable, [*shared, (own.header, prices), ("min_quantity", own.min_quantities)]
        )
        if pieces:  # the first piece keeps the rows with no price, so that they are reported once
            piece.keep_rows(~is_blank(prices))
        pieces.append(piece)
    return [piece for piece in pieces if len(piece.frame)]


def _holds_totals(subtable: Subtable, position: int) -> bool:
    """Return whether a column has a total's header, and either some number or only blanks."""
    if not is_total_header(subtable.headers[position]):
        return False
    cells = subtable.cells(position)
    has_number = np.isfinite(possible_numbers(cells, subtable.origin, "money")).any()
    return bool(has_number or is_blank(cells).all())


def break_columns(subtable: Subtable) -> Iterator[BreakColumn]:
    """Yield each column such as `Price 100+`, and each `Price 2` that has a `Quantity 2`.

    With no plain column of prices, headers that are just growing quantities count too.
    """
    headers = {position: h for position, h in subtable.unused().items() if len(h) < 100}
    numbered = {p: found for p, h in headers.items() if (found := _NUMBERED.fullmatch(h))}
    quantities = {
        int(found["number"]): position
        for position, found in numbered.items()
        if names_column(found["stem"], "min_quantity", subtable.table)
    }
    if not subtable.candidates["unit_price"]:
        headers |= _bare_quantities(headers)
    for position, header in headers.items():
        if found := _BREAK.fullmatch(header):
            price = (found["price"] or "unit_price") + (found["units"] or "")
            digits = (found["a"] or found["b"] or found["c"]).lower().replace("k", "000")
            positions, least = [position], subtable.constant(int(re.sub(r"\D", "", digits)))
        elif position in numbered and int(numbered[position]["number"]) in quantities:
            price = numbered[position]["stem"]
            positions = [position, quantities[int(numbered[position]["number"])]]
            least = subtable.cells(positions[1])
        else:
            continue
        if names_column(price, "unit_price", subtable.table):
            yield BreakColumn(positions, price.strip(" \n-\u2013_:/|,."), least)


def _bare_quantities(headers: dict[int, str]) -> dict[int, str]:
    """Return the headers that are just numbers, with a `+` added to each, by their positions.

    There must be two or more. Each after the first must be at least 5, and at least twice the one
    before. Years and suppliers' numbers grow more slowly, and give an empty dict.
    """
    quantities = {p: int(h) for p, h in headers.items() if re.fullmatch(r"[1-9][0-9]*", h)}
    grows = len(quantities) > 1 and all(
        b >= max(2 * a, 5) for a, b in pairwise(quantities.values())
    )
    return {position: f"{quantity}+" for position, quantity in quantities.items()} if grows else {}


def split_back_orders(subtable: Subtable, faults: Faults) -> None:
    """Make two offers, in place, of a row that says `400 in stock, the rest in 60 days`.

    The first has a stock of 400 and a lead time of 0. The second has no limit, and takes 60 days.
    If any row is split, one note is recorded.
    """
    availability = [
        p for p, h in subtable.unused().items() if names_column(h, "stock", subtable.table)
    ]
    columns = [read.cells for read in subtable.read if read.column in ("lead_time_days", "stock")]
    columns += [subtable.cells(position) for position in availability]
    found = {
        row: match
        for cells in columns
        for row, cell in enumerate(cells.tolist())
        if type(cell) is str and len(cell) > 12 and (match := _BACK_ORDER.fullmatch(cell))
    }
    if not found:
        return
    for position in availability:  # it is accounted for if it says nothing else
        if set(np.flatnonzero(~is_blank(subtable.cells(position)))) <= set(found):
            subtable.used.add(position)
    rows = np.sort(np.concatenate([np.arange(len(subtable.frame)), list(found)]))
    subtable.keep_rows(rows)
    stocks, lead_times = (
        subtable[name].astype(object).copy() for name in ("stock", "lead_time_days")
    )
    for row, match in found.items():
        first = int(np.searchsorted(rows, row))
        stocks.iloc[first : first + 2] = [match["stock"], None]
        lead_times.iloc[first : first + 2] = [0, match["lead_time"]]
    subtable.replace("stock", stocks)
    subtable.replace("lead_time_days", lead_times)
    faults.note(f"{subtable.origin.source}: read {found[min(found)][0]!r} as two offers.")
