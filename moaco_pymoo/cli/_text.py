"""Plain text for the terminal, in which users' names can do nothing but be read."""

import re
import sys
from collections.abc import Collection, Sequence

import click

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def say(line: str = "", *, err: bool = False) -> None:
    """Print one line, with escapes for control characters and for what the terminal lacks."""
    line = _CONTROL.sub(lambda found: repr(found[0])[1:-1], line)
    encoding = getattr(sys.stderr if err else sys.stdout, "encoding", None) or "utf-8"
    click.echo(line.encode(encoding, "backslashreplace").decode(encoding), err=err)


def say_table(rows: Sequence[Sequence[str]], *, right: Collection[int] = ()) -> None:
    """Print rows in columns, those at the places `right` flush right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        pad = (str.rjust if place in right else str.ljust for place in range(len(row)))
        say("  ".join(p(cell, w) for p, cell, w in zip(pad, row, widths, strict=True)).rstrip())
