"""Printing to the terminal, so that no character in a user's names can act as a control code."""

import re
import sys
from collections.abc import Collection, Sequence
from unicodedata import combining, east_asian_width

import click

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def say(line: str = "", *, err: bool = False) -> None:
    """Print one line, with escapes for control characters and for any that cannot be encoded."""
    line = _CONTROL.sub(lambda found: repr(found[0])[1:-1], line)
    encoding = getattr(sys.stderr if err else sys.stdout, "encoding", None) or "utf-8"
    click.echo(line.encode(encoding, "backslashreplace").decode(encoding), err=err)


def say_table(rows: Sequence[Sequence[str]], *, right: Collection[int] = ()) -> None:
    """Print rows in aligned columns. The columns with the indices `right` are aligned right."""
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        gaps = [" " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)]
        cells = (gaps[k] + cell if k in right else cell + gaps[k] for k, cell in enumerate(row))
        say("  ".join(cells).rstrip())


def _width(text: str) -> int:
    """Return how many columns of a terminal the text takes.

    A wide East Asian character takes two, and a combining accent none.
    """
    n_wide = sum(east_asian_width(character) in "WF" for character in text)
    n_accents = sum(combining(character) != 0 for character in text)
    return len(text) + n_wide - n_accents
