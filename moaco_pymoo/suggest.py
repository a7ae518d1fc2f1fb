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


def unknown(kind: str, name: str, known: Iterable[str]) -> ValueError:
    """Return the error for an unknown name of some `kind`, which lists the known names."""
    names = list(known)
    return ValueError(
        f"unknown {kind} {name!r}.{did_you_mean(str(name), names)} Choose from: {', '.join(names)}"
    )
