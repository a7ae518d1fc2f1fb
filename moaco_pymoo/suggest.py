"""Messages for a name that is not known."""

import difflib
import unicodedata
from collections.abc import Iterable


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """Return " Did you mean ...?" with the closest known name, or "" if none is close."""
    by_folded = {_folded(other): other for other in known}
    close = difflib.get_close_matches(_folded(name), by_folded, n=1, cutoff=0.7)
    return f" Did you mean {by_folded[close[0]]!r}?" if close else ""


def _folded(name: str) -> str:
    """Return the name in a form that ignores case and the variants of a character."""
    return unicodedata.normalize("NFKC", name).casefold()


def unknown(what: str, name: str, known: Iterable[str]) -> ValueError:
    """Return a ValueError for an unknown name, with any close known one and a list of them all.

    `what` says what was to be named, such as "algorithm".
    """
    names = list(known)
    return ValueError(
        f"unknown {what} {name!r}.{did_you_mean(str(name), names)} Choose from: {', '.join(names)}"
    )
