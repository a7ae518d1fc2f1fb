"""What a header says: which column it is, and in which unit.

A *rank* says how surely a header means a column, and is lower the surer that is. A *folded* text
has only its letters and digits, in small letters. A header's *stem* is what is left of it, folded,
without its words on units, per cent and tax.
"""

import re
from functools import lru_cache
from typing import NamedTuple

from moaco_pymoo.tables.layout.hooks import NEVER
from moaco_pymoo.tables.names import folded
from moaco_pymoo.tables.raw import Units
from moaco_pymoo.tables.schema import Column, Table
from moaco_pymoo.tables.values.currencies import CODES, SIGN
from moaco_pymoo.tables.values.units import PER, PIECES, TIME, time_unit, units_per

# The ranks of a header as a column's name. The lowest wins, and `Column.also` counts from 1.
CHOSEN = -100  # the setting `columns` says so
EXACT = 0
DOUBTFUL = 50  # the header may mean something else
LINE_FIELD_LEAD = 25  # taken off the rank of a header that an export marks as a line's field
_WITH_TIME_UNIT = 9  # a header that names a unit of time gets this rank or a better one

_LONGEST = 100  # characters; a longer cell is a sentence
_SIGN = re.compile(
    rf"(?:\b[Ii]n )?(?<![A-Za-z])(?P<k>k)?"
    rf"(?P<sign>{SIGN}|(?i:{'|'.join(sorted(CODES))}))(?![A-Za-z])"
    r"|(?<=[A-Za-z]{3})(?P<attached>[$€£])"
)
_TIME = re.compile(rf"(?:\bin )?\b(?P<unit>{TIME})(?!\w)")
_PER = re.compile(rf"{PER}|\b(?:each|ea)\b")
_THOUSANDS = re.compile(r"(?:\bin )?\bthousands\b|\bx ?1,?000\b|(?<![\d,.])'?000s?\b")
_PERCENT = re.compile(r"(?:\bin )?(?:%|\b(?:per ?cent(?:age)?|pct|prozent)\b)")
_TAX = r"\.? ?(?:of )?(?:vat|[gh]st|tax(?:es)?|mwst|ust|tva|iva|btw)\b"
_WITH_TAX = re.compile(rf"\b(?:inc|incl|including|inkl|with|con){_TAX}|\bttc\b|\bbrutto\b")
_WITHOUT_TAX = (
    r"\bnetto\b"
    rf"|(?:\b(?:ex|exc|excl|excluding|before|without|plus|zzgl|ohne|sin|hors)|\+){_TAX}"
)
_ON_TAX = re.compile(rf"(?i){_WITH_TAX.pattern}|{_WITHOUT_TAX}")
# Words that only confirm what is assumed anyway: single units, and prices before tax.
_REDUNDANT = re.compile(
    r"\((?:in )?(?:pcs|pieces|units|items|qty|(?:\w+ )?uom|net)\)| pcs$| ht\b|\(ht\)"
    rf"|[-\u2013(] ?currency\)?$|{_WITHOUT_TAX}"
)
_NUMBER = re.compile(r"(?:#|\b(?:no|nr|num)\b)[.: ]*$")
_folded_name = lru_cache(maxsize=1024)(folded)


class Match(NamedTuple):
    """A column of the schema that a header may stand for. Of several, the lowest rank wins."""

    column: str
    rank: int
    units: Units


class ParsedHeader(NamedTuple):
    """A header, taken apart.

    `stem` is the folded header without the words that the other fields stand for. `is_related` says
    that an exporting system marked it as a field of a document's lines (see `Layout.related`).
    """

    stem: str
    units: Units
    is_related: bool
    is_percent: bool
    includes_tax: bool


def matches(header: str, table: Table) -> list[Match]:
    """Return a match for each column that a header may stand for, in the order of the table.

    A header of more than 100 characters matches only a column whose name it is, once folded.
    """
    plain = folded(header)
    if len(header) > _LONGEST:
        return [Match(name, EXACT, Units()) for name in table.columns if folded(name) == plain]
    parsed = parse_header(header, table.layout.related)
    found = (_match(plain, parsed, column) for column in table.columns.values())
    return [match for match in found if match]


def names_column(header: str, column: str, table: Table) -> bool:
    """Return whether a header may stand for this column of the table, if only doubtfully."""
    return any(match.column == column for match in matches(header, table))


def _match(plain: str, parsed: ParsedHeader, column: Column) -> Match | None:
    """Return how a header matches one column, or None. `plain` is the whole header, folded."""
    if parsed.is_percent and column.measure in ("money", "price", "units", "days"):
        return None
    if parsed.units.sign and column.is_only_shown:
        return None  # `Unit $` is a price, whatever `Unit` is
    units = _suited(parsed.units, column)
    if column.measure == "fraction" and parsed.is_percent:
        match = _match(plain, parsed._replace(is_percent=False), column)
        return match and match._replace(units=Units("%"))
    if plain == _folded_name(column.name):
        return Match(column.name, EXACT, units)
    ranks = _ranks(column.name, column.also, column.maybe, column.measure)
    stems = [parsed.stem]
    if parsed.units.per is not None:  # a `price per piece` is a `unit price`
        stems.insert(0, f"unit{parsed.stem}")
    if parsed.units.sign and column.measure == "price":  # and so is `Unit $`
        stems += [f"{stem}price" for stem in stems if stem == "unit"]
    rank = next((ranks[stem] for stem in stems if stem in ranks), None)
    if rank is None or units != parsed.units:
        return Match(column.name, ranks[plain], Units()) if plain in ranks else None
    if parsed.includes_tax or (column.measure == "percent" and not parsed.is_percent):
        rank = max(rank, DOUBTFUL)
    if parsed.is_related and rank < DOUBTFUL:  # a line's field goes before its record's
        rank -= LINE_FIELD_LEAD
    return Match(column.name, min(rank, _WITH_TIME_UNIT) if units.unit else rank, units)


def units_only(text: str) -> bool:
    """Return whether a text says nothing but units, per cent and tax, as `EUR/100 incl. VAT` does.

    That holds for an empty text and for `pcs` too. Only the first 100 characters are looked at.
    """
    return bool(re.fullmatch(f"{PIECES}|", parse_header(text[:_LONGEST]).stem))


def with_units(header: str, text: str) -> str:
    """Return the header, followed in brackets by what a text of `units_only` adds to it.

    `Price` and `EUR` give `Price (EUR)`. Per cent and words on tax are added too, unless the header
    has them already. If the text adds nothing, as `pcs` does, the header is returned as it is.
    """
    own, said = parse_header(header), parse_header(text[:_LONGEST])
    if said.units not in (Units(), own.units):
        return f"{header} ({text})"
    added = ["%"] if said.is_percent and not own.is_percent else []
    if (said.includes_tax and not own.includes_tax) or not _ON_TAX.search(header):
        added += _ON_TAX.findall(text)
    return f"{header} ({' '.join(added)})" if added else header


def units_in(header: str, column: Column) -> Units:
    """Return the units that a header names, as far as they make sense for the column."""
    parsed = parse_header(header)
    if column.measure == "fraction" and parsed.is_percent:
        return Units("%")
    return _suited(parsed.units, column)


def _suited(units: Units, column: Column) -> Units:
    """Return the units without those that the column's measure cannot have."""
    is_money = column.measure in ("money", "price")
    return Units(
        units.unit if column.measure == "days" else "",
        units.per if column.measure == "price" else None,
        units.sign if is_money else "",
        units.scale if is_money or column.measure == "units" else 1,
    )


@lru_cache(maxsize=4096)
def parse_header(header: str, related: str = NEVER) -> ParsedHeader:
    """Split a header into its stem and what it says besides: units, per cent and tax.

    `related` is the pattern of what an exporting system adds to the headers of a document's line
    items, such as `Order lines/`. That is taken off the stem too.
    """
    text = " ".join(re.sub(r"_|(?<=[a-z]{2})(?=[A-Z])", " ", header).split())
    unit, per, sign, scale = "", None, "", 1
    if found := _SIGN.search(text):
        sign = found["sign"] or found["attached"]
        sign = sign.upper() if sign.upper() in CODES else sign
        text = text.replace(found[0], " ", 1)
        scale = 1000 if found["k"] else 1
    text, n_related = re.subn(related, "", text.lower())
    text, n_percent = _PERCENT.subn(" ", text)
    text, n_taxes = _WITH_TAX.subn(" ", text)
    text = _NUMBER.sub("number", _REDUNDANT.sub(" ", text))
    if found := _PER.search(text):
        text, per = _PER.sub(" ", text, 1), units_per(found["per"] or "1")
    elif found := re.match(r"(?:pack|box|case|carton) (?=price|cost)", text):
        text, per = text[found.end() :], units_per("pack")
    if _THOUSANDS.search(text):
        text, scale = _THOUSANDS.sub(" ", text, 1), 1000
    if found := _TIME.search(text):
        text, unit = _TIME.sub(" ", text, 1), time_unit(found["unit"])
    units = Units(unit, per, sign, scale)
    return ParsedHeader(folded(text), units, bool(n_related), bool(n_percent), bool(n_taxes))


@lru_cache(maxsize=1024)
def _ranks(name: str, also: tuple[str, ...], maybe: str, measure: str) -> dict[str, int]:
    """Return the rank of each folded header that means a column, given that `Column`'s fields.

    The headers in the first group of `also` have rank 1, those in the second 2, and so on, and the
    headers of `maybe` are `DOUBTFUL`. The column's own name has rank 1, without its unit if it is a
    time or a percentage.
    """
    ranks = {folded(word): DOUBTFUL for word in maybe.split(",") if word}
    for rank, group in reversed(list(enumerate(also, 1))):
        ranks |= {folded(word): rank for word in group.split(",")}
    has_unit_in_name = measure in ("days", "percent")
    return ranks | {parse_header(name).stem if has_unit_in_name else folded(name): 1}
