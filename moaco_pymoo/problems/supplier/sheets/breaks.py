"""Rows of a price list that hold several offers: price breaks across, and back orders.

A *part* is rows of one table that share a header. Breaks run *across* if each has its own column.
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
    part_with,
)
from moaco_pymoo.tables.faults import Faults
from moaco_pymoo.tables.layout.header_names import names_column
from moaco_pymoo.tables.layout.part import Part, is_blank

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


class PriceBreak(NamedTuple):
    """A column of prices that hold from some quantity on."""

    positions: list[int]  # of the prices, and of the quantities if they have a column
    header: str  # of the prices, without the quantity
    min_quantities: pd.Series


def split_by_break(part: Part, faults: Faults) -> list[Part]:
    """Return a part for each price break that runs across this one, or else the part itself."""
    breaks = list(price_breaks(part))
    if not breaks:
        return [part]
    named = ", ".join(repr(part.headers[own.positions[0]]) for own in breaks)
    faults.note(f"{part.origin.source}: read {named} as price breaks.")
    left_out = {position for own in breaks for position in own.positions}
    # A row's total is for one of its prices only, so it cannot be checked against each.
    left_out |= {position for position, h in enumerate(part.headers) if is_total_header(h)}
    plain_prices = {candidate.position for candidate in part.candidates["unit_price"]}
    pieces = [part_with(part, columns_except(part, left_out))] if plain_prices else []
    shared = columns_except(part, left_out | plain_prices)
    for own in breaks:
        prices = part.cells(own.positions[0])
        piece = part_with(
            part, [*shared, (own.header, prices), ("min_quantity", own.min_quantities)]
        )
        if pieces:  # the first piece keeps the rows with no price, so that they are reported once
            piece.keep_rows(~is_blank(prices))
        pieces.append(piece)
    return [piece for piece in pieces if len(piece.frame)]


def price_breaks(part: Part) -> Iterator[PriceBreak]:
    """Yield each column such as `Price 100+`, and each `Price 2` that has a `Quantity 2`."""
    headers = {position: h for position, h in part.unused().items() if len(h) < 100}
    numbered = {p: found for p, h in headers.items() if (found := _NUMBERED.fullmatch(h))}
    quantities = {
        int(found["number"]): position
        for position, found in numbered.items()
        if names_column(found["stem"], "min_quantity", part.table)
    }
    if not part.candidates["unit_price"]:
        headers |= _bare_quantities(headers)
    for position, header in headers.items():
        if found := _BREAK.fullmatch(header):
            price = (found["price"] or "unit_price") + (found["units"] or "")
            digits = (found["a"] or found["b"] or found["c"]).lower().replace("k", "000")
            positions, least = [position], part.constant(int(re.sub(r"\D", "", digits)))
        elif position in numbered and int(numbered[position]["number"]) in quantities:
            price = numbered[position]["stem"]
            positions = [position, quantities[int(numbered[position]["number"])]]
            least = part.cells(positions[1])
        else:
            continue
        if names_column(price, "unit_price", part.table):
            yield PriceBreak(positions, price.strip(" \n-\u2013_:/|,."), least)


def _bare_quantities(headers: dict[int, str]) -> dict[int, str]:
    """Return headers such as `1`, `10`, `100` with a plus sign, if they grow as breaks do.

    Years and suppliers' numbers grow more slowly, and give an empty dict.
    """
    steps = {p: int(h) for p, h in headers.items() if re.fullmatch(r"[1-9][0-9]*", h)}
    grows = len(steps) > 1 and all(b >= max(2 * a, 5) for a, b in pairwise(steps.values()))
    return {position: f"{step}+" for position, step in steps.items()} if grows else {}


def split_back_orders(part: Part, faults: Faults) -> None:
    """Make two offers, in place, of a row that says `400 in stock, the rest in 60 days`.

    The first has that stock and a lead time of 0. The second has that lead time and no limit.
    """
    availability = [p for p, h in part.unused().items() if names_column(h, "stock", part.table)]
    columns = [read.cells for read in part.read if read.column in ("lead_time_days", "stock")]
    columns += [part.cells(position) for position in availability]
    found = {
        row: match
        for cells in columns
        for row, cell in enumerate(cells.tolist())
        if type(cell) is str and len(cell) > 12 and (match := _BACK_ORDER.fullmatch(cell))
    }
    if not found:
        return
    for position in availability:  # it is accounted for if it says nothing else
        if set(np.flatnonzero(~is_blank(part.cells(position)))) <= set(found):
            part.used.add(position)
    rows = np.sort(np.concatenate([np.arange(len(part.frame)), list(found)]))
    part.keep_rows(rows)
    stocks, lead_times = (part[name].astype(object).copy() for name in ("stock", "lead_time_days"))
    for row, match in found.items():
        first = int(np.searchsorted(rows, row))
        stocks.iloc[first : first + 2] = [match["stock"], None]
        lead_times.iloc[first : first + 2] = [0, match["lead_time"]]
    part.replace("stock", stocks)
    part.replace("lead_time_days", lead_times)
    faults.note(f"{part.origin.source}: read {found[min(found)][0]!r} as two offers.")
