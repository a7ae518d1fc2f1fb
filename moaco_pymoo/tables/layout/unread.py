"""Deciding which of the columns, titles and remarks that were not read deserve a warning.

As a rule, what holds a number, a date, a unit, or yes and no may change the answer, unless it only
repeats what was read. All such things go into one warning, `Faults.unread`. A *remark* is free text
in a user's file, and a *term* is a word of `Layout.terms`.

A *watched* header is one that matches `Layout.watched`, so that its column matters even if it holds
only words. A *lenient* table is one whose bad cells are skipped instead of refused.
"""

import re
from collections.abc import Iterable
from itertools import combinations, islice, pairwise
from typing import Any

import numpy as np

from moaco_pymoo.tables.faults import Faults
from moaco_pymoo.tables.layout.header_names import matches, parse_header
from moaco_pymoo.tables.layout.subtable import Subtable, filled_texts
from moaco_pymoo.tables.names import NEAR_MISS, closest, quoted, words_of
from moaco_pymoo.tables.schema import Table
from moaco_pymoo.tables.unread_warning import LONGEST_QUOTE
from moaco_pymoo.tables.values.cells import possible_numbers
from moaco_pymoo.tables.values.currencies import SIGN
from moaco_pymoo.tables.values.units import PACKS, PIECES, TIME

# A number alone or with a unit, as in `100/box` or `2wks`. `R1` and `1N4148` are codes.
_FIGURE = re.compile(
    rf"(?<![\w.,-])(?!R\d)(?:-|x|{SIGN}|(?i:{PACKS}))?[.,]?\d[\d.,:/-]*(?:T[\d:.]+Z?)?[^\W\d]{{0,8}}"
    r"(?!\w|[.,-]\w)|\d *%"
)
_UNIT_OR_FLAG = re.compile(
    rf"(?:{SIGN})|(?i:yes|no|y|n|true|false|x|ja|nein|oui|non|s[ií]|[✓✔✗]"
    rf"|(?:(?:per|by the|/) ?)?(?:{TIME}|(?:{PACKS}|dozen|doz|hundred|thousand|gross|pair|set|roll"
    r"|pallet|tube|tray|drum|bottle|sheet|[km]?g|kilo|lb|oz|t|ton|tonne|[cm]?m|met(?:er|re)|ft|foot"
    r"|feet|yd|m?l|lit(?:er|re)|gal|m[23²³]|c)(?:e?s)?)\.?)"
)
_STATED_UNIT = re.compile(
    rf"(?i:\b(?:per|pro|je) +(?:hundred|thousand|dozen|{PACKS})\b"
    r"|\bin (?:weeks|months|hours|thousands|(?:working|business) days)\b"
    r"|\b(?:vat|gst|tax|taxes|mwst|tva|iva)\b)"
    r"|\b(?i:prices?|costs?|amounts?|currency|preise?|währung)\b"
    rf".{{0,25}}?(?<![A-Za-z])(?:{SIGN})(?![A-Za-z])"
)
_CHANGES_NOTHING = re.compile(rf"(?i)[0.,% $€£]*|-|n/?a|none|{PIECES}|(?:https?://|www\.)\S*")
_SECTION_NUMBER = re.compile(
    r"(?i)^(?:(?:section|part|schedule|division|group|lot|phase|page)\b\W*(?:no\W*)?\d+"
    r"|\d[\d.]*(?=[.):]? +\W*[^\W\d]{3})(?<!\d{3})[.):])"
)
_REMARKS = re.compile(r"(?i)note|comment|remark|term|condition|status|life ?cycle|bemerkung")
_COUNTER = re.compile(
    r"(?:(?:line|row|item|s|sl|sr|ser|serial|lfd) ?)?"
    r"(?:no|nr|num|number|n|id|index|idx|pos|position|seq|ref)?"
)
_TOTAL_WORDS = (
    r"total|subtotal|ext|extended|extension|amount|amt|sum|summe|gesamt|gesamtpreis|betrag|montant"
    r"|importe|line (?:price|cost|value)|order (?:price|cost|value)|(?:net|goods) value"
)
_LINE_TOTAL = re.compile(
    rf"(?:(?:line|sub|item|net|price|cost|prix|precio) )*(?:{_TOTAL_WORDS})"
    r"(?: (?:price|cost|value|amount|total|net|ht|ex|excl|vat|gst|tax|currency))*"
)
_MOST_REMARKS = 10  # the most remarks that are quoted from one column
_MOST_FACTORS = 12  # columns that are tried as the factors of a total
_SEARCHED = 500  # only this many characters at the start of a cell are searched


def report_unread_columns(subtable: Subtable, faults: Faults) -> None:
    """Add the subtable's unread columns that may matter to the warning, and note the others.

    An empty column with no header is passed over. So is a *proposed* one, which the advice on a
    fault already names for the setting `columns`. A column that the setting `ignore` lists is kept
    out of the warning.
    """
    harmless = []
    for position, header in subtable.unused().items():
        if header in subtable.setting.proposed:
            continue
        cells = [text for text in subtable.texts(position).unique() if text]
        name = header or "(no name)"
        if telling := _telling_cells(subtable, position, cells):
            sample = ", ".join(quoted(text, LONGEST_QUOTE) for text in telling)
            faults.unread.add_column(
                subtable.origin.source, name, sample, _columns_to_suggest(subtable, header)
            )
        elif header or cells:
            harmless.append(repr(name))
    if harmless:
        faults.note(f"{subtable.origin.source}: ignored columns: {', '.join(harmless)}.")


def report_unread_row(
    table: Table, source: str, row: object, cells: Iterable[Any], faults: Faults
) -> None:
    """Quote a title, a heading or a remark in the warning if it holds a figure, a unit or a term.

    The terms are those of `Layout.terms`. Nothing is quoted from a lenient table, or from one that
    does not bear on the evaluation. The setting `ignore` can silence a row too.
    """
    text = " ".join(filled_texts(cells))
    if table.decides and not table.lenient and _states_something(text, table):
        faults.unread.add_row(source, row, text, table.layout.advice_on_remarks)


def without_section_number(text: str) -> str:
    """Return a heading without a leading number such as that of `Section 2` or `2. Earthworks`.

    The spaces after the number are kept. A bare number goes only if it ends in `.`, `)` or `:` and
    a word follows, so `2.1 Earthworks` stays as it is.
    """
    return _SECTION_NUMBER.sub("", text, 1)


def is_line_total(header: str) -> bool:
    """Return whether a header is that of the money for a whole row, such as `Ext. price`."""
    sign = parse_header(header).units.sign
    words = words_of(re.sub(f"(?i){re.escape(sign)}", " ", header) if sign else header)
    return bool(_LINE_TOTAL.fullmatch(words.removesuffix(" in")))


def is_running_number(subtable: Subtable, position: int) -> bool:
    """Return whether a column only numbers the rows.

    Its numbers must never fall, and its header must say so. The first column may instead have no
    header, or any header if it counts from 1 to at least 4. Cells that do not begin with a digit
    are passed over.
    """
    cells = [text.rstrip(".") for text in subtable.texts(position) if text[:1].isdigit()]
    if not cells or not all(text.isdecimal() and len(text) < 8 for text in cells):
        return False
    numbers = [int(text) for text in cells]
    if _COUNTER.fullmatch(words_of(subtable.headers[position])):
        return all(a <= b for a, b in pairwise(numbers)) and (
            bool(subtable.headers[position]) or position == 0
        )
    return position == 0 and len(numbers) > 3 and numbers == list(range(1, len(numbers) + 1))


def _columns_to_suggest(subtable: Subtable, header: str) -> list[str]:
    """Return all absent columns that bear on the evaluation, however unlike the header they are.

    Those that begin with `min_` are left out if the header has `max` in it.
    """
    is_maximum = "max" in header.casefold()
    return [n for n in _absent_columns(subtable) if not (is_maximum and n.startswith("min_"))]


def _absent_columns(subtable: Subtable) -> list[str]:
    """Return the names of the columns that bear on the evaluation, and that the subtable lacks."""
    columns = subtable.table.columns.values()
    return [c.name for c in columns if c.decides and subtable.get(c.name) is None]


def _telling_cells(subtable: Subtable, position: int, cells: list[str]) -> list[str]:
    """Return those of a column's distinct `cells` that show why it may matter, or [].

    Zeros, dashes, links and the like never count. If the header is watched or is nearly the name of
    a missing column, the result is the first cell that counts.

    Any other header gives cells only in a table that bears on the evaluation and is not lenient.
    There, a column of remarks gives up to ten cells that state a figure, a unit or a term, and any
    other column gives its first cell with a figure, a unit, or yes or no.

    Except for those remarks, the result is empty if the column only repeats what was read.
    """
    table, header = subtable.table, subtable.headers[position]
    cells = [text for text in cells if not _CHANGES_NOTHING.fullmatch(text)]
    is_watched = re.search(table.layout.watched, words_of(header[:_SEARCHED]))
    if not cells:
        return []
    if is_watched or closest(header, _absent_columns(subtable))[1] >= NEAR_MISS:
        return [] if _repeats_what_was_read(subtable, position) else cells[:1]
    if table.lenient or not table.decides:  # such a table is expected to hold much more
        return []
    if _REMARKS.search(header):
        remarks = (text for text in cells if _states_something(text, table))
        return list(islice(remarks, _MOST_REMARKS))
    examples = (t for t in cells if _FIGURE.search(t[:_SEARCHED]) or _UNIT_OR_FLAG.fullmatch(t))
    telling = list(islice(examples, 1))
    return [] if telling and _repeats_what_was_read(subtable, position) else telling


def _states_something(text: str, table: Table) -> bool:
    """Return whether the first 500 characters of a text hold a figure, a unit or a term.

    A leading section number is no figure. A unit counts only in a phrase such as `per box`,
    `in weeks` or `prices in EUR`. A word for tax, such as `VAT`, counts too.
    """
    text = text[:_SEARCHED]
    has_term = re.search(table.layout.terms, text, re.IGNORECASE) or _STATED_UNIT.search(text)
    return bool(has_term or _FIGURE.search(without_section_number(text)))


def _names_the_row(subtable: Subtable, header: str) -> bool:
    """Return whether a header may mean a column of names that is already read.

    It is False if the header may also mean a column that holds neither names nor text.
    """
    columns = [subtable.table.columns[match.column] for match in matches(header, subtable.table)]
    is_name = any(column.kind == "name" and subtable.get(column.name) for column in columns)
    return is_name and all(column.kind in ("name", "text") for column in columns)


def _repeats_what_was_read(subtable: Subtable, position: int) -> bool:
    """Return whether a column is a second name, a running number, a copy or a row's total.

    A second name has a header that may mean a column of names which is already read. A copy equals
    a used column and has at least three distinct cells, of which one may be empty. A total needs
    both a header such as `Amount` and numbers that are the products of two other columns.
    """
    if _names_the_row(subtable, subtable.headers[position]) or is_running_number(
        subtable, position
    ):
        return True
    cells = subtable.texts(position)
    is_varied = cells.nunique() > 2  # or two columns could agree by chance
    if is_varied and any(cells.equals(subtable.texts(other)) for other in subtable.used):
        return True
    return is_line_total(subtable.headers[position]) and _is_product(subtable, position)


def _is_product(subtable: Subtable, position: int) -> bool:
    """Return whether a column's numbers are, within rounding, the products of two other columns.

    Only the first 12 other columns with numbers are tried. Rows with no total are passed over. A
    column with no number gives False.
    """
    totals = possible_numbers(subtable.cells(position), subtable.origin, "money")
    others = (
        possible_numbers(subtable.cells(p), subtable.origin) for p in range(len(subtable.headers))
    )
    numeric = (own for p, own in enumerate(others) if p != position and not np.isnan(own).all())
    stated = ~np.isnan(totals).all(axis=1)
    return bool(stated.any()) and any(
        np.isclose(first * second, totals, rtol=1e-3, atol=0.011).any(axis=1)[stated].all()
        for first, second in combinations(islice(numeric, _MOST_FACTORS), 2)
    )
