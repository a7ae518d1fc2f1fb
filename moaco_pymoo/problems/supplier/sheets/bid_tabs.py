"""Bid tabs: price lists with a row for each item, and columns for each supplier.

A *subtable* is rows of one table that share a header, and a *bid* is one supplier's columns. The
functions that split a bid tab record a note, or a warning where they are unsure.

An *estimate* is a column of the buyer's own expected prices, such as `Engineer's estimate`. A
*folded* name has only its letters and digits, in small letters.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from moaco_pymoo.problems.supplier import vocabulary
from moaco_pymoo.problems.supplier.sheets.breaks import break_columns
from moaco_pymoo.problems.supplier.sheets.reshaping import (
    ASKED,
    Columns,
    columns_except,
    is_total_header,
    subtable_with,
)
from moaco_pymoo.tables.faults import Faults
from moaco_pymoo.tables.layout.column_setting import IGNORE
from moaco_pymoo.tables.layout.header_names import DOUBTFUL, matches, names_column
from moaco_pymoo.tables.layout.subtable import Subtable, is_blank
from moaco_pymoo.tables.names import folded, words_of
from moaco_pymoo.tables.schema import Table
from moaco_pymoo.tables.values.cells import Cells, possible_numbers

_GAPS = " \n-\u2013_:/|,."
_FOOTER_ROWS = 10  # the terms of a whole bid are looked for in so many last rows of a bid tab
_MOST_APART = (
    50  # the factor by which bare columns may differ and still be prices of the same items
)


@dataclass
class _Bid:
    """One supplier's columns: their headers without the supplier's name, by their position."""

    supplier: str
    headers: dict[int, str] = field(default_factory=dict)
    price: int | None = None  # the position of the column of prices


def split_by_supplier(
    subtable: Subtable, suppliers: Collection[str], order: Table, faults: Faults
) -> list[Subtable]:
    """Return a subtable for each bid if this one is a bid tab, and else a list of just this one.

    Each has the bid's own columns and those that all bids share. Where the headers name the
    suppliers, estimates are left out.

    Args:
        suppliers: The names in the table of suppliers, if there is one.
        order: The table of the order, which knows the headers of quantities.
    """
    pieces = _split_repeated_groups(subtable, order, faults)
    if not pieces and not subtable.candidates["unit_price"] and not subtable.candidates["supplier"]:
        known = {*map(folded, suppliers), folded(subtable.author)}
        pieces = _split_named_columns(subtable, known, order, faults)
    return pieces or [subtable]


def _split_repeated_groups(subtable: Subtable, order: Table, faults: Faults) -> list[Subtable]:
    """Split `Supplier 1, Price 1, Supplier 2, Price 2`, with or without the numbers.

    The result is empty if the subtable has another layout. Each piece keeps only the rows in which
    its group has a filled cell, and a piece with no rows is left out.
    """
    stems = [
        re.sub(r"[ _#]*(?<![\d,.])\d\d?(?=$| [^\d])", "", h, count=1) for h in subtable.headers
    ]
    starts = [p for p, stem in enumerate(stems) if names_column(stem, "supplier", subtable.table)]
    starts = [p for p in starts if folded(stems[p]) == folded(stems[starts[0]])]
    groups = _equal_groups(stems, starts) or _numbered_groups(subtable.headers, stems, starts)
    if not groups or not all(
        any(names_column(stems[p], "unit_price", subtable.table) for p in group) for group in groups
    ):
        return []
    if all(_holds_prices(subtable, start) for start in starts):
        return []
    if len(groups) > 1:
        faults.note(
            f"{subtable.origin.source} was read as a bid tab, with {len(groups)} bids in a row."
        )
    shared = _shared_columns(subtable, {position for group in groups for position in group}, order)
    pieces = []
    for group in groups:
        piece = subtable_with(subtable, [*shared, *((stems[p], subtable.cells(p)) for p in group)])
        piece.keep_rows(~np.all([is_blank(subtable.cells(p)) for p in group], axis=0))
        pieces.append(piece)
    return [piece for piece in pieces if len(piece.frame)]


def _numbered_groups(headers: list[str], stems: list[str], starts: list[int]) -> list[list[int]]:
    """Return for each column of suppliers the positions of the columns with its number, or [].

    `stems` are the headers without their numbers, and `starts` the positions of the suppliers. The
    result is empty unless each of those has a number of its own.
    """
    numbers = [
        re.findall(r"\d+", header)[:1] if header != stem else []
        for header, stem in zip(headers, stems, strict=True)
    ]
    groups = [[p for p, own in enumerate(numbers) if own == numbers[start]] for start in starts]
    grouped = [position for group in groups for position in group]
    is_clear = all(numbers[start] for start in starts) and len(grouped) == len(set(grouped))
    # One supplier beside `Price 1` and `Price 2` has price breaks.
    is_whole = len(starts) > 1 or len(grouped) == sum(map(bool, numbers))
    return groups if is_clear and is_whole else []


def _equal_groups(stems: list[str], starts: list[int]) -> list[list[int]]:
    """Return the positions of each group of columns, if all groups have the same headers, or [].

    `stems` are the headers without their numbers. A group begins at each of `starts`, and is as
    wide as the gap between the first two. The result is also empty if there are fewer than two
    starts, or if a stem occurs twice within a group.
    """
    if len(starts) < 2:
        return []
    width = starts[1] - starts[0]
    groups = [list(range(start, min(start + width, len(stems)))) for start in starts]
    names = [[folded(stems[position]) for position in group] for group in groups]
    return groups if all(own == names[0] for own in names) and len(set(names[0])) == width else []


def _split_named_columns(
    subtable: Subtable, known: set[str], order: Table, faults: Faults
) -> list[Subtable]:
    """Split a bid tab whose headers name the suppliers, as `Acme price` or just `Acme` do.

    The result is empty if the subtable is no such tab. `known` holds folded names of suppliers. One
    bid is enough only if its supplier is known, or if it says `price` and stands beside an
    estimate. Last rows such as `Lead time` become columns of each bid. A warning in `faults` may
    ask whether all the headers are really suppliers.
    """
    taken = {c.position for candidates in subtable.candidates.values() for c in candidates}
    # `LCSC` may head that distributor's numbers, or its prices.
    doubtful = {c.position for c in subtable.candidates["sku"] if c.rank >= DOUBTFUL}
    taken -= doubtful - {c.position for c in subtable.candidates["item"]}
    taken |= {position for found in break_columns(subtable) for position in found.positions}
    free = {p: h for p, h in subtable.unused().items() if h not in ("", ASKED) and p not in taken}
    estimates = {p: h for p, h in free.items() if re.search(vocabulary.ESTIMATE, words_of(h))}
    free = {p: h for p, h in free.items() if p not in estimates or folded(h) in known}
    bids = _bids_by_header(subtable, free, known)
    is_explicit = any(bid.price is not None for bid in bids.values())
    _add_bare_prices(subtable, free, bids, known, only_known=is_explicit)
    bids = {key: bid for key, bid in bids.items() if bid.price is not None}
    has_rival = len(bids) > 1 or (is_explicit and estimates)
    if not has_rival and not bids.keys() & known:
        return []
    is_sure = is_explicit or bids.keys() <= known
    if not is_sure and not _are_comparable(subtable, list(bids.values())):
        return []
    message = (
        f"{subtable.origin.source} was read as a bid tab, with the unit prices of "
        f"{', '.join(repr(bid.supplier) for bid in bids.values())}."
    )
    if is_sure:
        faults.note(message)
    else:
        line = subtable.setting.line_with("HEADER", IGNORE)
        faults.warn(f"{message} If one of these is not a supplier, add {line} with its header.")
    _add_totals_and_skus(subtable, bids)
    used = {position for bid in bids.values() for position in bid.headers}
    if estimates := {p: h for p, h in estimates.items() if p not in used}:
        left_out = ", ".join(map(repr, estimates.values()))
        faults.note(
            f"{subtable.origin.source}: estimates are no offers, and were left out: {left_out}."
        )
    shared, footers = _shared_columns(subtable, used | set(estimates), order), _footers(subtable)
    pieces = []
    for bid in bids.values():
        assert bid.price is not None
        own = [(header, subtable.cells(position)) for position, header in bid.headers.items()]
        own += [
            (h, subtable.constant(subtable.cells(bid.price).iloc[row]))
            for row, h in footers.items()
        ]
        piece = subtable_with(subtable, [*shared, *own], bid.supplier)
        piece.keep_rows(~np.isin(np.arange(len(subtable.frame)), list(footers)))
        pieces.append(piece)
    return pieces


def _bids_by_header(
    subtable: Subtable, headers: dict[int, str], known: set[str]
) -> dict[str, _Bid]:
    """Group the headers that name both a supplier and a column, by the supplier's folded name."""
    bids: dict[str, _Bid] = {}
    for position, header in headers.items():
        if found := _supplier_and_column(header, subtable.table, known):
            supplier, column = found
            bid = bids.setdefault(folded(supplier), _Bid(supplier))
            bid.headers[position] = column
            if bid.price is None and names_column(column, "unit_price", subtable.table):
                bid.price = position
    return bids


def _add_bare_prices(
    subtable: Subtable,
    headers: dict[int, str],
    bids: dict[str, _Bid],
    known: set[str],
    *,
    only_known: bool,
) -> None:
    """Add to `bids` the columns of prices whose header is just a supplier's name.

    With `only_known` the name must be in `known` or already in `bids`: beside `Acme price`, bare
    numbers are something else.
    """
    used = {position for bid in bids.values() for position in bid.headers}
    for position, header in headers.items():
        supplier, bracket, units = header.partition("(")
        if not names_column(f"unit_price ({units}", "unit_price", subtable.table):
            supplier, bracket, units = header, "", ""
        supplier, key = supplier.strip(), folded(supplier)
        may_be_name = not re.search(vocabulary.NO_BARE_SUPPLIER, supplier.lower())
        may_be_name = (
            may_be_name and not _is_no_supplier(supplier) and subtable.headers.count(header) < 2
        )
        if position in used or not (
            key in known or key in bids or (may_be_name and not only_known)
        ):
            continue
        if _holds_prices(subtable, position) and not _holds_catalogue_numbers(subtable, position):
            bid = bids.setdefault(key, _Bid(supplier))
            if bid.price is None:
                bid.headers[position], bid.price = f"unit_price {bracket}{units}".strip(), position


def _add_totals_and_skus(subtable: Subtable, bids: dict[str, _Bid]) -> None:
    """Add to each bid its totals and its own part numbers, as in `Acme total` and `Acme PN`."""
    for position, header in subtable.unused().items():
        for bid in bids.values():
            rest = re.sub(re.escape(bid.supplier), " ", header, count=1, flags=re.IGNORECASE)
            if rest == header or position in bid.headers:
                continue
            is_number = rest.strip() == "#" or any(
                (match.column, match.rank) == ("item", 1) for match in matches(rest, subtable.table)
            )
            if is_total_header(rest):
                bid.headers[position] = rest.strip(_GAPS + "()")
            elif is_number or names_column(header, "sku", subtable.table):
                bid.headers[position] = "sku"


def _shared_columns(subtable: Subtable, left_out: set[int], order: Table) -> Columns:
    """Return the columns that hold for every bid, which are all but those at `left_out`.

    The first column of ordered quantities among them is moved to the end, under the header `ASKED`,
    unless the subtable has that header already.
    """
    minimums = {c.position for c in subtable.candidates["min_quantity"] if c.rank < DOUBTFUL}
    minimums |= {c.position for name in ("stock", "pack_size") for c in subtable.candidates[name]}
    quantities = [
        position
        for position, header in subtable.unused().items()
        if position not in left_out | minimums
        and names_column(header, "quantity", order)
        and _holds_prices(subtable, position)
    ]
    if ASKED in subtable.headers or not quantities:
        return columns_except(subtable, left_out)
    return [
        *columns_except(subtable, {*left_out, quantities[0]}),
        (ASKED, subtable.cells(quantities[0])),
    ]


def _supplier_and_column(header: str, table: Table, known: set[str]) -> tuple[str, str] | None:
    """Return the supplier and the rest of a header such as `Acme price` or `Price (Acme)`.

    Of several ways to split it, one with a known supplier wins, and then the longest column name.
    The result is None if no rest names a column other than the item or the supplier, or if the name
    is not in `known` (folded names) and only qualifies a price, as `List` does.
    """
    pairs = []
    for gap in re.finditer(r"[\W_]+", header[:200]):
        before, after = header[: gap.start()], header[gap.start() :]
        if before.count("(") > before.count(")") and after.startswith(")"):
            before, after = before + ")", after[1:]
        before, after = before.strip(_GAPS), after.lstrip(_GAPS)
        bare = after[1:-1] if after.startswith("(") and after.endswith(")") else after
        pairs += [(before, after), (bare, before)]
    fitting = [
        (supplier, rest)
        for supplier, rest in pairs
        if folded(supplier)
        and any(match.column not in ("item", "supplier") for match in matches(rest, table))
    ]
    if not fitting:
        return None
    supplier, rest = max(fitting, key=lambda pair: (folded(pair[0]) in known, len(pair[1])))
    return (supplier, rest) if folded(supplier) in known or not _is_no_supplier(supplier) else None


def _is_no_supplier(name: str) -> bool:
    """Return whether a name from a header cannot be a supplier's, by `vocabulary.NO_SUPPLIER`.

    That holds if its last word qualifies a price or names another figure, as `List`, `Total` and
    `Weight` do, or if it is empty or just a number. Words such as `Best` and `Retail`, which also
    occur in firms' names, count only if the name has no other kind of word.
    """
    return bool(re.search(vocabulary.NO_SUPPLIER, words_of(name)))


def _holds_prices(subtable: Subtable, position: int) -> bool:
    """Return whether a column has a price, and at least as many prices as unreadable cells.

    Empty cells and words such as `no bid` count as neither.
    """
    cells = Cells(subtable.cells(position), subtable.table.columns["unit_price"], subtable.origin)
    n_numbers = len(cells.rows([*cells.bare, *cells.pers]))
    return n_numbers > 0 and n_numbers >= len(cells.rows(cells.causes))


def _holds_catalogue_numbers(subtable: Subtable, position: int) -> bool:
    """Return whether a column's numbers look like codes rather than prices.

    Each cell with a digit must be a run of six digits or more, a run of digits that starts with 0,
    or end in digits that are joined to a letter, as `C25804` and `AB-12` do. At least one cell must
    be all digits and not end in 0, so that prices such as `150000` or `USD5` are not enough.
    """
    numbers = [text for text in subtable.texts(position) if re.search(r"\d", text)]
    are_long = all(re.fullmatch(r"\d{6,}|0\d+|.*[^\W\d]-?\d+", text) for text in numbers)
    return are_long and any(re.fullmatch(r"\d+[1-9]", text) for text in numbers)


def _are_comparable(subtable: Subtable, bids: list[_Bid]) -> bool:
    """Return whether the bids' numbers are near enough in size to be prices of the same items.

    It is also true where they cannot be compared: a header has brackets, as for a unit or a
    currency, or no row has two prices. Near enough means that a row's highest price is at most 50
    times its lowest, in the median.
    """
    cells = [subtable.cells(bid.price) for bid in bids if bid.price is not None]
    if any("(" in header for bid in bids for header in bid.headers.values()):
        return True  # they are in different currencies or units
    prices = np.array([possible_numbers(own, subtable.origin, "price")[:, 0] for own in cells])
    prices[~(prices > 0)] = np.nan
    prices = prices[:, np.isfinite(prices).sum(axis=0) > 1]
    if not prices.size:
        return True
    return bool(np.median(np.nanmax(prices, axis=0) / np.nanmin(prices, axis=0)) <= _MOST_APART)


def _footers(subtable: Subtable) -> dict[int, str]:
    """Return the labels of the last rows that state a bid's lead time, shelf life or currency.

    The keys are the rows' positions. Only the last 10 rows are looked at.
    """
    footers = {}
    first = max(0, len(subtable.frame) - _FOOTER_ROWS)
    for candidate in subtable.candidates["item"]:
        for row, text in enumerate(subtable.texts(candidate.position).iloc[first:], first):
            columns = {match.column for match in matches(text, subtable.table)}
            if columns & {"lead_time_days", "shelf_life_days", "currency"}:
                footers[row] = text
    return footers
