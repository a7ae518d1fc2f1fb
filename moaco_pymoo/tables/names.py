"""Cleaning names, and recognising headers, tables and settings however they are typed."""

import datetime
import difflib
import os
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

# No-break spaces become spaces; invisible characters are dropped, as no user could find them.
_INVISIBLE = str.maketrans("\xa0\u202f\u2007\r", "   \n", "\0\u200b\u2060\ufeff\xad")


def as_text(cell: Any) -> str:
    """Return a cell as its author sees it: a workbook stores the name 12 as 12.0.

    Outer spaces, invisible characters and a time of midnight are dropped. A missing value is not
    treated specially, so None gives `None` and NaN gives `nan`.
    """
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e16:
        return str(int(cell))
    if isinstance(cell, datetime.datetime):
        return str(cell).removesuffix(" 00:00:00")
    text = str(cell)
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", text.replace("\r\n", "\n").translate(_INVISIBLE))
    return text.strip()


def quoted(text: str, longest: int = 60) -> str:
    """Return a user's text in quotation marks for a message, cut to `longest` characters."""
    return repr(text if len(text) <= longest else text[: longest - 3] + "...")


def folded(name: Any) -> str:
    """Return only the letters and digits of a name, in small letters, for comparing."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", str(name))).casefold()


def words_of(name: str) -> str:
    """Return a name in small letters, with one space between its words: `unit price`.

    Words end at punctuation and spaces, and where a capital follows a small letter.
    """
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))).casefold()


def is_misspelling(name: str, known: str) -> bool:
    """Return whether the names differ by one wrong, missing, extra or swapped letter.

    Case and punctuation are ignored. A digit in `name` is no slip, and a `known` name of three
    letters or fewer has no misspellings. Two slips are too many, since they can turn `min` into
    `max`.
    """
    ours, theirs = folded(name), folded(known)
    start = len(os.path.commonprefix([ours, theirs]))  # noqa: RUF071
    a, b = ours[start:], theirs[start:]
    slipped = a[1:] in (b, b[1:]) or a == b[1:] or (a[:2] == b[1::-1] and a[2:] == b[2:])
    return slipped and a != b and len(theirs) > 3 and not a[:1].isdigit()


def closest(name: str, known: Iterable[str]) -> tuple[str, float]:
    """Return the known name that is most like `name`, and their likeness from 0 to 1.

    Case and punctuation are ignored. With no known names, the result is `("", 0.0)`.
    """
    scores = {other: _likeness(folded(name), folded(other)) for other in known}
    return max(scores.items(), key=lambda pair: pair[1], default=("", 0.0))


NEAR_MISS = 0.8  # from this likeness on, a name is surely meant as the known one
ALIKE = 0.6  # from this likeness on, it may be


def _likeness(name: str, known: str) -> float:
    """Return how alike two folded names are, from 0 to 1, by difflib's ratio.

    It is at least `NEAR_MISS` if `name` begins with `known`. It is at least `ALIKE` if either holds
    the other and `name` has more than three characters.
    """
    ratio = difflib.SequenceMatcher(None, name, known).ratio()
    if name.startswith(known):  # as in "Penalty (EUR)"
        return max(ratio, NEAR_MISS)
    if len(name) > 3 and (name in known or known in name):
        return max(ratio, ALIKE)
    return ratio
