"""Messages for a name that is not known."""

import difflib
import unicodedata
from collections.abc import Iterable


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A question that offers the closest known name, with a space before it, or nothing."""
    by_folded = {_plain(other): other for other in known}
    close = difflib.get_close_matches(_plain(name), by_folded, n=1, cutoff=0.7)
    return f" Did you mean {by_folded[close[0]]!r}?" if close else ""


def _plain(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()


def unknown(kind: str, name: str, known: Iterable[str]) -> ValueError:
    """The error for a name that is none of a short list."""
    names = list(known)
    return ValueError(
        f"unknown {kind} {name!r}.{did_you_mean(str(name), names)} Choose from: {', '.join(names)}"
    )
