"""Which table a file or sheet holds, going by its name: `routes-north (2).csv` holds routes."""

import re
from collections.abc import Collection
from typing import NamedTuple

from moaco_pymoo.tables.names import folded

_GAP = r"[\W_]"
_MONTHS = "january|february|march|april|may|june|july|august|september|october|november|december"
# Words in the name of a file that is out of date, and of one that is a version and may be current.
_RETIRED = re.compile(
    rf"(?i)^(?:copy of|kopie von){_GAP}|(?:^|{_GAP})(?:old|older|backup|bak|copy|kopie|orig"
    rf"|original|previous|prev|draft|archived?|template|example|sample|obsolete|unused)[\W_\d]*$"
)
_VERSION = re.compile(rf"(?i)(?:(?:^|{_GAP}+)(?:v?\d+|q\d|new|final|updated|rev|{_MONTHS})\)?)+$")


class Named(NamedTuple):
    """What the name of a file or sheet says about its content.

    Attributes:
        label: What the name has besides the table's name and a version: `north`.
        is_version: Whether the name ends in a number, a date or a word such as `final`.
        is_retired: Whether the name calls it a copy, a backup or the like.
        rest: The label together with the version.
    """

    table: str
    label: str = ""
    is_version: bool = False
    is_retired: bool = False
    rest: str = ""


def table_named(name: str, tables: Collection[str]) -> Named | None:
    """Return what the name of a file or sheet says, or None if it names none of the tables.

    It must be a table's name in any case, or begin or end with one as a separate word. So
    `routes-north` and `North routes` name the table `routes`, and `routesheet` does not. Only a
    small letter after the table's name continues its word, so `ROUTESHEET` does name it.
    """
    for table in tables:
        if folded(name) == folded(table):
            return Named(table)
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z\d])", " ", name)
    is_retired = bool(_RETIRED.search(spaced))
    # A table's name at the end is tried first, because the last word says what a thing is.
    for pattern in (r"(.*?)(?<![^\W_]){}((?:[\W_\d]|copy|old)*)", r"()(?:[\W_\d]*){}(?![a-z])(.*)"):
        for table in tables:
            word = f"(?i:{re.escape(table)})"
            if found := re.fullmatch(pattern.format(word), name):
                rest = re.sub(rf"^(?:{_GAP}|from )+|[-_ .]+$", "", f"{found[1]} {found[2]}")
                version = _VERSION.search(rest)
                label = rest[: version.start()] if version else rest
                label = label if label.count("(") == label.count(")") else label.strip("()")
                is_retired |= bool(_RETIRED.search(found[1]))
                return Named(table, label.strip("-_ "), bool(version), is_retired, rest)
    return None
