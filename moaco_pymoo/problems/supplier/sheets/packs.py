"""What a price is for: so many units, a whole pack, or a unit of measure.

A *subtable* is rows of one table that share a header, and a *block* is a subtable converted to
values.
"""

import re
from typing import Any

import numpy as np
import pandas as pd

from moaco_pymoo.tables.faults import Faults
from moaco_pymoo.tables.layout.header_names import DOUBTFUL
from moaco_pymoo.tables.layout.subtable import ReadColumn, Subtable, texts
from moaco_pymoo.tables.names import folded, quoted
from moaco_pymoo.tables.raw import Shown
from moaco_pymoo.tables.values.block import UNKNOWN_PACK, Block
from moaco_pymoo.tables.values.units import PACKS, PER_PACK, PIECES

_PACK = re.compile(rf"(?i)(?<![a-z])(?:{PACKS})(?![a-z])")
_SINGLE = re.compile(rf"{PIECES}|1|e|no|st|u|un|")
_EACH = re.compile(r"(?i)(?<![a-z])(?:each|ea|units?|items?)\b")  # a piece, or else a pack
_ONE_PIECE = re.compile(rf"(?i)(?:(?<![a-z])(?:per|pro|je|for)|/) *(?:1|{PIECES})\b")
_THOUSAND_OR_METRE = re.compile(r"(?i)(?:^|/ *|per )m\.?$")


def trust_pack_content(subtable: Subtable) -> None:
    """Trust a header such as `Qty per box` as the pack size if the price's header says per pack."""
    if any(price.units.per == PER_PACK for price in subtable.candidates["unit_price"][:1]):
        sizes = subtable.candidates["pack_size"]
        sizes[:] = [size._replace(rank=min(size.rank, DOUBTFUL - 1)) for size in sizes]


def apply_price_basis(
    block: Block, values: dict[str, np.ndarray], start: int, faults: Faults
) -> None:
    """Fill `price_per` from prices such as `12 per 100`, and `pack_size` from `box of 100`.

    A price per pack takes the pack size as its `price_per`. Such a price is a fault if there is no
    column of pack sizes. So is a price for several units if its row's `price_per` is neither that
    number nor 1, and a price for one unit that `_contradicts_one_unit` finds. A price per M counts
    as one for a thousand, with a warning.

    Args:
        values: The block's typed columns, which are changed in place.
        start: The position in the table of the block's first row.
    """
    subtable, prices = block.subtable, block["unit_price"]
    if prices.pers:
        pers, stated = prices.by_row(prices.pers, np.nan), values["price_per"]
        differs = _contradicts_one_unit(subtable, values, pers == 1)
        if subtable.get("pack_size"):
            pers = np.where(pers == PER_PACK, np.nan_to_num(values["pack_size"], nan=1), pers)
        cause = f"{UNKNOWN_PACK}. Add a column pack_size that does"
        faults.add("offers", start + np.flatnonzero(pers == PER_PACK), "unit_price", cause)
        rows = np.flatnonzero(differs | ((stated != 1) & (pers > 1) & (pers != stated)))
        cause = "unit_price says that it is for another number of units. Correct one of the two"
        faults.add("offers", start + rows, "price_per", cause)
        values["price_per"] = np.where(pers > 1, pers, stated)
    if not (values["price_per"] > 1).any():
        return
    is_pack = _names_pack(subtable) & (values["price_per"] > 1) & ~(values["pack_size"] > 1)
    values["pack_size"] = np.where(is_pack, values["price_per"], values["pack_size"])
    if any(_says(_THOUSAND_OR_METRE, read.cells).any() for read in _bases(subtable)):
        faults.warn(
            f"{subtable.origin.source}: a price per M was read as one for a thousand units. "
            "If M is a metre, write 'each' in its place."
        )


def _contradicts_one_unit(
    subtable: Subtable, values: dict[str, np.ndarray], is_for_one: np.ndarray
) -> np.ndarray:
    """Return for each row whether its price says that it is for one unit, but `price_per` differs.

    `is_for_one` marks the prices whose cell or header says so. Only a cell's own words count, since
    a header such as `Price per unit` is just a name for the price. `12 each` may mean each pack, so
    it agrees with a `price_per` that is a pack or equals the pack size. `12 per piece` does not.
    """
    stated, prices = values["price_per"], subtable["unit_price"]
    differs = is_for_one & (stated != 1) & ~np.isnan(stated)
    if not differs.any():
        return differs
    is_pack = (stated == values["pack_size"]) | _names_pack(subtable)
    return differs & np.where(_says(_EACH, prices), ~is_pack, _says(_ONE_PIECE, prices))


def _bases(subtable: Subtable) -> list[ReadColumn]:
    """Return the columns that may say what a price is for."""
    return [read for read in subtable.read if read.column in ("unit_price", "price_per")]


def _names_pack(subtable: Subtable) -> np.ndarray:
    """Return for each row whether its price or `price_per` names a pack, in its cell or header."""
    named = [_says(_PACK, r.cells) | bool(_PACK.search(r.header)) for r in _bases(subtable)]
    return np.asarray(np.any(named, axis=0))


def _says(pattern: re.Pattern[str], cells: pd.Series) -> np.ndarray:
    """Return for each cell whether the pattern is found in its text, or its format if `Shown`."""

    def text_or_format(cell: Any) -> str:
        """Return the words of a `Shown` cell's number format, or any other cell's text."""
        return cell.words if isinstance(cell, Shown) else str(cell).strip()

    return np.array(
        [bool(pattern.search(text_or_format(cell))) for cell in cells.tolist()], dtype=bool
    )


def warn_of_unconfirmed_packs(block: Block, values: dict[str, np.ndarray], faults: Faults) -> None:
    """Warn where prices or quantities may count packs rather than single units.

    Call this for price lists that have no totals to settle the question. The quantities are doubted
    only in a sheet that is both the order and the offers.
    """
    subtable, source = block.subtable, block.origin.source
    price, has_packs = subtable.get("unit_price"), (values["pack_size"] > 1).any()
    assert price is not None
    has_basis = block["unit_price"].pers or subtable.get("price_per")
    if has_packs and price.rank > 1 and not has_basis:  # a bare `Price`, unlike `Unit price`
        line = subtable.setting.line_with(price.header, "unit_price per pack")
        faults.warn(
            f"{source}: {price.header!r} was taken to be for one unit. "
            f"If it is for a pack, add {line}"
        )
    if not block.origin.is_single_sheet:
        return
    if has_packs:
        faults.warn(
            f"{source}: the quantities were taken to count single units, and are rounded up to "
            "whole packs. If they count packs, leave the pack sizes out."
        )
    counted = [unit for unit in dict.fromkeys(values["unit"]) if _counts_units(unit)]
    if counted and (unit := subtable.get("unit")):
        faults.warn(
            f"{source}: both the quantity and the price were taken to be per {counted[0]!r}. "
            "If the quantities count single units, add "
            + subtable.setting.line_with(unit.header, "price_per")
        )


def _counts_units(unit: str) -> bool:
    """Return whether a unit of measure states a count, as `box of 100` does and `m2` does not.

    A count is two digits in a row, or a digit from 2 to 9 that follows no letter.
    """
    return bool(re.search(r"\d\d|(?<![^\W\d])[2-9]", unit))


def compare_units(order: Subtable, offers: Subtable, faults: Faults) -> None:
    """Name the column of units in `Faults.unread` if an offer's unit is not its line's.

    Units are never converted, so a price per box would be taken for that of one piece. An empty
    unit counts as `each`.
    """
    if not (offers.get("unit") or order.get("unit")):
        return
    wanted = dict(zip(texts(order["item"]), texts(order["unit"]), strict=True))
    pairs = zip(texts(offers["item"]), texts(offers["unit"]), strict=True)
    for item, unit in dict.fromkeys(pairs):
        if item in wanted and _unit_key(unit) != _unit_key(wanted[item]):
            subtable = offers if unit or not order.get("unit") else order
            read = subtable.get("unit")
            assert read is not None
            sample = (
                f"{quoted(item)} is ordered by {quoted(wanted[item] or 'each')} and priced by "
                f"{quoted(unit or 'each')}"
            )
            if _counts_units(unit):
                sample += f"; to convert, add {offers.setting.line_with(read.header, 'price_per')}"
            else:
                sample += "; units are not converted, so give both in the same unit"
            faults.unread.add_column(subtable.origin.source, read.header, sample)


def _unit_key(unit: str) -> str:
    """Return what units of measure are compared by: their letters and digits, less a final `s`.

    They are in small letters. Every word for a single piece gives an empty text.
    """
    key = folded(unit)
    return "" if _SINGLE.fullmatch(key) else key.removesuffix("s")
