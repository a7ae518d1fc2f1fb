"""What a price list leaves to its file's name, or to the rows above.

The functions change a *subtable*, which is rows of one table that share a header, in place. A
*minimum* here is an offer's least quantity. A *single sheet* is both the order and the offers. A
file looks like an *export* of an ERP system if the header of its items names a list of related
records, as `Order Lines/Product` does.
"""

import re
from collections.abc import Collection

import numpy as np

from moaco_pymoo.problems.supplier import vocabulary
from moaco_pymoo.problems.supplier.sheets.rows import (
    ONLY_TOTAL,
    drop_rows_without_offer,
    has_footer_label,
)
from moaco_pymoo.tables.faults import Faults
from moaco_pymoo.tables.layout.header_names import names_column, parse_header
from moaco_pymoo.tables.layout.subtable import Subtable, is_blank, texts
from moaco_pymoo.tables.names import folded
from moaco_pymoo.tables.values.cells import possible_numbers
from moaco_pymoo.tables.values.currencies import CODES

DITTO = ('"', "''", '-"-', "\u201d", "\u3003", "ditto", "Ditto")
_TERMS_OF_AN_OFFER = ("lead_time_days", "pack_size", "valid_from", "valid_until", "sku", "currency")


def fill_in(subtable: Subtable, ordered: Collection[str], faults: Faults) -> None:
    """Fill in a price list's blank items and suppliers, and drop the rows that are no offer.

    A cell is filled only where the file's name, the row's other names or the rows above suggest its
    value. No rows are filled from above or dropped if the subtable lacks the item, the supplier or
    the price. `ordered` has the items of the order. A subtable with no lead times gets a blank one
    in every row. Notes and warnings on the changes go to `faults`.
    """
    names_suppliers = subtable.get("supplier") is not None
    if subtable.author and not names_suppliers:
        _take_supplier_from_name(subtable, faults)
    _warn_of_currency_in_name(subtable, faults)
    subtable.replace(
        "lead_time_days", subtable["lead_time_days"]
    )  # empty, if the subtable has none
    if any(subtable.get(name) is None for name in ("item", "supplier", "unit_price")):
        return
    has_ditto = subtable["item"].isin(DITTO).to_numpy()
    for name in ("item", "supplier"):
        subtable.replace(name, subtable[name].mask(subtable[name].isin(DITTO), ""))
    if is_blank(subtable["item"]).any() and not subtable.origin.is_single_sheet:
        _name_unnumbered_items(subtable, faults)
    if is_blank(subtable["supplier"]).any():
        _carry_suppliers_down(subtable, faults)
    if is_blank(subtable["item"]).any():
        _carry_items_down(subtable, has_ditto, faults, names_suppliers=names_suppliers)
    drop_rows_without_offer(subtable, ordered, faults)


def _take_supplier_from_name(subtable: Subtable, faults: Faults) -> None:
    """Take the supplier from the bid tab's header, or with a note from the file's name."""
    subtable.replace("supplier", subtable.constant(subtable.author))
    if subtable.origin.label and folded(subtable.author).startswith(folded(subtable.origin.label)):
        faults.note(
            f"{subtable.origin.source} names no supplier, and was read as from {subtable.author!r}."
        )


def _warn_of_currency_in_name(subtable: Subtable, faults: Faults) -> None:
    """Warn of a currency code in the file's name.

    There is no warning if a column of currencies is read, or one whose header names a currency.
    """
    codes = CODES.intersection(re.split(r"[\W_]", subtable.origin.label))
    if (
        codes
        and subtable.get("currency") is None
        and not any(read.units.sign for read in subtable.read)
    ):
        faults.warn(
            f"{subtable.origin.source}: the {min(codes)} in its name is not taken for its prices' "
            f"currency. If they are in {min(codes)}, add a column currency that says so."
        )


def _other_name_columns(subtable: Subtable) -> list[int]:
    """Return the positions of further names of the item: unread, or read as its description."""
    read = {own.header for own in subtable.read if own.column != "description"}
    return [
        position
        for position, header in enumerate(subtable.headers)
        if header not in read
        and position not in subtable.ignored
        and names_column(header, "item", subtable.table)
        and not parse_header(header, vocabulary.RELATED).is_related
    ]


def _name_unnumbered_items(subtable: Subtable, faults: Faults) -> None:
    """Name a row that has no part number by its product name, if it is another product.

    The name must differ from that of the last row above with a part number. A column of
    descriptions does not count, since each supplier may word those in its own way. A note is
    recorded.
    """
    for position in _other_name_columns(subtable):
        header, no_item = subtable.headers[position], is_blank(subtable["item"])
        if _is_description(header) or no_item.all():
            continue
        names = subtable.texts(position).to_numpy()
        apart = no_item & (names != "") & (names != names[_rows_above(no_item)])
        if apart.any():
            faults.note(
                f"{subtable.origin.source}: row {subtable.frame.index[apart][0]} has no item, "
                f"and so goes by its {header!r}, as do others like it."
            )
            subtable.replace("item", subtable["item"].astype(object).mask(apart, names))


def _is_description(header: str) -> bool:
    """Return whether a header says `description`, in English or another known language."""
    words = ("description", *vocabulary.DESCRIPTION[0].split(","))
    return any(folded(word) in folded(header) for word in words)


def _carry_suppliers_down(subtable: Subtable, faults: Faults) -> None:
    """Fill in the supplier, currency and dates where only a quotation's first row states them.

    Nothing is filled in if the blanks look more like suppliers that were forgotten: the first row
    has none, a single sheet has fewer blanks than named suppliers, or a file that is no export
    names only one supplier or repeats one. Where cells are filled in, `faults` gets a warning, or
    only a note if the file looks like an export.
    """
    no_supplier = is_blank(subtable["supplier"])
    rows = no_supplier & ~is_blank(subtable["item"]) & ~is_blank(subtable["unit_price"])
    rows &= ~texts(subtable["item"]).str.fullmatch(ONLY_TOTAL).to_numpy(bool)
    if not rows.any() or no_supplier[0]:
        return
    named = texts(subtable["supplier"])[~no_supplier]
    is_export = parse_header(subtable.candidates["item"][0].header, vocabulary.RELATED).is_related
    if not is_export and (len(named) < 2 or not named.is_unique):
        return  # the supplier was more likely forgotten
    if subtable.origin.is_single_sheet and rows.sum() < len(named):
        return  # a bill of materials with a few gaps, and no list that is grouped by supplier
    sources = np.where(rows, _rows_above(no_supplier), np.arange(len(rows)))
    for read in list(subtable.read):
        is_date = subtable.table.columns[read.column].kind == "date"
        if (is_date or read.column in ("supplier", "currency")) and is_blank(read.cells)[
            rows
        ].all():
            subtable.replace(read.column, read.cells.iloc[sources])
    (faults.note if is_export else faults.warn)(_carried_message(subtable, "supplier", rows))


def _carry_items_down(
    subtable: Subtable, has_ditto: np.ndarray, faults: Faults, *, names_suppliers: bool
) -> None:
    """Give each row that clearly continues the one above that row's item.

    A further price break of the same supplier takes its other blank cells from above too, except
    for its price and minimum. Any such row takes a blank supplier or unit from above. `has_ditto`
    marks the rows whose item was a ditto mark, which need no other evidence. `names_suppliers` says
    whether the file has a column of suppliers. `faults` gets a note, and also a warning if a
    continuing row has a different description.
    """
    evidence = _Continuations(subtable, names_suppliers)
    no_item = is_blank(subtable["item"])
    follows, is_break = np.zeros((2, len(no_item)), dtype=bool)
    for row in np.flatnonzero(no_item).tolist():
        if row > 0 and (follows[row - 1] or not no_item[row - 1]):
            is_break[row] = evidence.is_price_break(row)
            follows[row] = has_ditto[row] or evidence.continues(row)
    if not follows.any():
        return
    for row in np.flatnonzero(follows & evidence.is_described_anew)[:1]:
        faults.warn(
            f"{subtable.origin.source}: row {subtable.frame.index[row]} has no item, and takes "
            "that of the row above, whose description differs. If it is another item, name it."
        )
    for index, read in enumerate(subtable.read):
        if read.column not in ("unit_price", "min_quantity"):
            rows = follows & is_break & is_blank(read.cells)
            if read.column == "item":
                rows = follows
            elif read.column in ("supplier", "unit"):
                rows = follows & is_blank(read.cells)
            subtable.read[index] = read._replace(cells=read.cells.iloc[_rows_above(rows)])
    faults.note(_carried_message(subtable, "item", follows))


class _Continuations:
    """Judges whether a row with no item is another offer for the item of the row above.

    Args:
        names_suppliers: Whether the file has a column of suppliers.

    Attributes:
        is_described_anew: For each row, whether it states a description other than the last item's.
    """

    def __init__(self, subtable: Subtable, names_suppliers: bool) -> None:
        """Read the rows as they stand now. A blank supplier counts as that of the row above."""
        self._cells = subtable.frame.to_numpy()
        no_supplier = is_blank(subtable["supplier"])
        self._states_supplier = ~no_supplier & names_suppliers
        self._suppliers = texts(subtable["supplier"]).to_numpy()[_rows_above(no_supplier)]
        self._terms = np.array([texts(subtable[name]).to_numpy() for name in _TERMS_OF_AN_OFFER]).T
        least = [r.cells for r in subtable.read if r.column == "min_quantity"] or [
            subtable.constant(None)
        ]
        # Of the two readings of 1,000 the greater is a quantity. A row with none sells from 1.
        quantities = np.hstack([possible_numbers(cells, subtable.origin) for cells in least])
        self._quantities = np.fmax.reduce(quantities, axis=1)
        self._prices = possible_numbers(subtable["unit_price"], subtable.origin, "price")
        descriptions = texts(subtable["description"]).to_numpy()
        last_item = _rows_above(is_blank(subtable["item"]))
        self.is_described_anew = (descriptions != "") & (descriptions != descriptions[last_item])

    def continues(self, row: int) -> bool:
        """Return whether the row has another supplier, a price break or other terms of its own.

        A row that is labelled as a total or a charge never continues. One with another description
        does only if it names another supplier. Other terms, such as a lead time, count only in a
        row that names its supplier.
        """
        if has_footer_label(self._cells[row]):
            return False
        if self._states_supplier[row] and self._suppliers[row] != self._suppliers[row - 1]:
            return True
        if self.is_described_anew[row]:
            return False
        own, above = self._terms[row], self._terms[row - 1]
        has_other_terms = self._states_supplier[row] and ((own != "") & (own != above)).any()
        return bool(has_other_terms) or self.is_price_break(row)

    def is_price_break(self, row: int) -> bool:
        """Return whether the row has the same supplier as the one above, and another minimum.

        A smaller minimum counts only with a higher price, or where the row names its supplier.
        """
        quantity, above = self._quantities[row], np.fmax(self._quantities[row - 1], 1)
        if self._suppliers[row] != self._suppliers[row - 1] or np.isnan(quantity):
            return False
        is_dearer = (self._prices[row] > self._prices[row - 1]).any()
        return bool(
            quantity > above or (quantity < above and (is_dearer or self._states_supplier[row]))
        )


def _carried_message(subtable: Subtable, column: str, rows: np.ndarray) -> str:
    """Return the sentence which says that these rows took a column's value from above."""
    return (
        f"{subtable.origin.source}: a blank {column} was taken to be that of the row above "
        f"({rows.sum():,} in all, from row {subtable.frame.index[rows][0]}). "
        f"Where that is wrong, fill in the {column}."
    )


def _rows_above(is_blank_row: np.ndarray) -> np.ndarray:
    """Return for each blank row the position of the last filled one, and for others their own.

    Blank rows at the very top get 0.
    """
    return np.maximum.accumulate(np.where(is_blank_row, 0, np.arange(len(is_blank_row))))
