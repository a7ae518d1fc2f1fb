"""What a price list leaves to its file's name, or to the rows above."""

import re

import numpy as np

from moaco_pymoo.tables.faults import Faults
from moaco_pymoo.tables.layout.headings import is_related, matches
from moaco_pymoo.tables.layout.part import Found, Part, is_blank, texts
from moaco_pymoo.tables.names import folded
from moaco_pymoo.tables.schema import PriceList
from moaco_pymoo.tables.sources.totals import TOTAL
from moaco_pymoo.tables.values.currencies import CODES
from moaco_pymoo.tables.values.remarks import stated_term

_DITTO = ('"', "''", '-"-', "\u201d", "\u3003", "ditto", "Ditto")


def fill_in(part: Part, terms: PriceList, faults: Faults) -> None:
    """Name the seller, and fill the cells that are left blank below a row that has them."""
    source, is_named = part.origin.source, part.column(terms.seller) is not None
    if part.seller and not is_named:
        part.found.append(Found(terms.seller, part.constant(part.seller)))
        if part.origin.label and folded(part.seller).startswith(folded(part.origin.label)):
            faults.note(f"{source} names no {terms.seller}, and was read as from {part.seller!r}.")
    codes = CODES.intersection(re.split(r"[\W_]", part.origin.label))
    if codes and part.column("currency") is None and not any(f.units.sign for f in part.found):
        faults.warn(
            f"{source}: the {min(codes)} in its name is not taken for its prices' currency."
        )
    for name, column in part.table.columns.items():
        if column.otherwise and part.column(name) is None:
            part.found.append(Found(name, part.constant(None)))
    if any(part.column(name) is None for name in (terms.item, terms.seller, terms.price)):
        return
    for name in (terms.item, terms.seller):
        part.replace(name, part[name].mask(part[name].isin(_DITTO), ""))
    if not is_blank(part[terms.item]).any() and not is_blank(part[terms.seller]).any():
        return
    is_total = texts(part[terms.price]).str.fullmatch(TOTAL).to_numpy(bool)
    if (is_total := is_total & is_blank(part[terms.item])).any() and not is_total.all():
        faults.note(
            f"{source}: row {part.frame.index[is_total][0]} holds totals, and was left out."
        )
        part.keep(~is_total)
    _name_the_unnumbered(part, terms, faults)
    _carry_sellers(part, terms, faults)
    _carry_items(part, terms, faults)
    _drop_idle_rows(part, terms, faults)


def _name_the_unnumbered(part: Part, terms: PriceList, faults: Faults) -> None:
    """A row with no part number, but a name of its own, is not the item of the row above."""
    taken = {found.cells.name for found in part.found if found.column != "description"}
    for place, header in enumerate(part.headers):
        no_item = is_blank(part[terms.item])
        is_name = any(match.column == terms.item for match in matches(header, part.table))
        is_free = part.cells(place).name not in taken and place not in part.dismissed
        if not is_name or not is_free or is_related(header) or no_item.all():
            continue
        names = part.texts(place)
        apart = no_item & (names != "").to_numpy() & (names.values != names.values[_above(no_item)])
        if not apart.any():
            continue
        first = f"{part.origin.source}: row {part.frame.index[apart][0]} has no {terms.item}"
        if "description" in folded(header):  # which each seller may word in its own way
            faults.warn(f"{first}, and takes that of the row above, whose {header!r} differs.")
        else:
            faults.note(f"{first}, and so goes by its {header!r}, as do others like it.")
            part.replace(terms.item, part[terms.item].astype(object).mask(apart, names.values))


def _carry_sellers(part: Part, terms: PriceList, faults: Faults) -> None:
    """In a list of quotations, only the first row of each names the seller and its terms."""
    no_seller, no_item = is_blank(part[terms.seller]), is_blank(part[terms.item])
    rows = no_seller & ~no_item & ~is_blank(part[terms.price])
    rows[-1] &= not TOTAL.fullmatch(str(part[terms.item].iloc[-1]).strip())
    if not rows.any() or no_seller[0]:
        return
    named = texts(part[terms.seller])[~no_seller]
    is_export = is_related(part.claims[terms.item][0].header)
    if not is_export and (len(named) < 2 or not named.is_unique):
        return  # rather forgotten
    heads = np.where(rows, _above(no_seller), np.arange(len(rows)))
    for place, found in enumerate(part.found):
        column = part.table.columns[found.column]
        is_general = column.kind == "date" or column.name in (terms.seller, "currency")
        if is_general and is_blank(found.cells)[rows].all():
            part.found[place] = found._replace(cells=found.cells.iloc[heads])
    (faults.note if is_export else faults.warn)(_carried(part, terms.seller, rows))


def _carry_items(part: Part, terms: PriceList, faults: Faults) -> None:
    no_item, no_seller = is_blank(part[terms.item]), is_blank(part[terms.seller])
    least, names = part.column(terms.least), texts(part[terms.seller]).to_numpy()
    is_break = np.zeros(len(names), bool) if least is None else ~is_blank(least)
    follows = no_item & (is_break | ~no_seller) & ~np.logical_and.accumulate(no_item)
    follows[-1] &= not TOTAL.fullmatch(names[-1])
    names = names[_above(follows & no_seller)]
    goes_on = follows & (names == np.roll(names, 1))  # the same offer, at another break
    for place, found in enumerate(part.found):
        if found.column not in (terms.price, terms.least):
            rows = {terms.item: follows, terms.seller: follows & no_seller}.get(found.column)
            if rows is None:
                rows = goes_on & is_break & is_blank(found.cells)
            part.found[place] = found._replace(cells=found.cells.iloc[_above(rows)])
    if follows.any():
        faults.note(_carried(part, terms.item, follows))


def _drop_idle_rows(part: Part, terms: PriceList, faults: Faults) -> None:
    """Headings, small print, products that nobody sells, and the gaps in a bid tab."""
    idle = is_blank(part[terms.price]) & (is_blank(part[terms.seller]) | is_blank(part[terms.item]))
    if not idle.any() or idle.all():
        return
    source, rows = part.origin.source, part.frame.index[idle]
    faults.note(f"{source}: row {rows[0]} holds no offer, nor do others like it.")
    for row, cells in zip(rows, part.frame[idle].to_numpy().tolist(), strict=True):
        if term := stated_term(cells):
            faults.warn(f"{source}: no result takes account of row {row}, which says {term!r}.")
            break
    part.keep(~idle)


def _carried(part: Part, column: str, rows: np.ndarray) -> str:
    return (
        f"{part.origin.source}: a blank {column} was taken to be that of the row above "
        f"({rows.sum():,} in all, from row {part.frame.index[rows][0]})."
    )


def _above(rows: np.ndarray) -> np.ndarray:
    """For each of these rows the last row above that is not one, and for any other row itself."""
    return np.maximum.accumulate(np.where(rows, 0, np.arange(len(rows))))
