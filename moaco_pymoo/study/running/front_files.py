"""Runs as text: reading those of other tools, and writing ours in moocore's format.

That format has a row of numbers for each point, and a blank line or a `#` comment between runs. A
*field* is the text between two separators in a row.
"""

import csv
import gzip
import io
import lzma
import re
import warnings
import zlib
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from moaco_pymoo.core.compiled import Floats
from moaco_pymoo.files import encodable_name, replacing_in
from moaco_pymoo.tables.names import folded
from moaco_pymoo.tables.sources.decoding import as_unicode

_NO_POINTS = "no feasible plan"  # in a comment; moocore's format cannot hold an empty run
_RUN_COLUMNS = ("set", "run", "seed")
_COMPRESSIONS = {".gz": gzip, ".xz": lzma}
_MOST_BYTES = 256 * 2**20


class Line(NamedTuple):
    """A line of a file, and its number counted from 1."""

    number: int
    text: str


def read_runs(
    pattern: str, folder: Path, problem: str, seeds: Sequence[int], objectives: Sequence[str]
) -> dict[int, Floats]:
    """Read another tool's runs on one problem, and return the points of each seed.

    `pattern` is the path from `folder`, in which "{problem}" and "{seed}" are filled in. Without
    "{seed}", one file holds all runs in the order of the seeds. `problem` is the problem's label.
    The points have a column for each of the names in `objectives`, with the signs of the file.

    In a file of all runs, fewer runs than seeds raise a ValueError, and extra ones are dropped with
    a warning.
    """

    def path(seed: int) -> Path:
        """Return the path that the pattern gives for this seed."""
        values = {"{problem}": problem, "{seed}": str(seed)}
        name = re.sub("{problem}|{seed}", lambda match: values[match[0]], pattern)
        return folder / Path(name).expanduser()

    if "{seed}" in pattern:
        return {seed: _read_one_run(path(seed), objectives) for seed in seeds}
    runs = read_sets(path(0), objectives)
    counts = f"the runs in {path(0)} number {len(runs)}, and the study's seeds {len(seeds)}"
    if len(runs) < len(seeds):
        raise ValueError(
            f"{counts}. Separate the runs by blank lines, or give each its own file and put "
            "{seed} in fronts"
        )
    if len(runs) > len(seeds):
        warnings.warn(f"{counts}: only the first {len(seeds)} are scored", stacklevel=1)
    return dict(zip(seeds, runs, strict=False))


def _read_one_run(path: Path, objectives: Sequence[str]) -> Floats:
    """Return all points in a file as one run, and warn if the file seems to hold several."""
    sets = read_sets(path, objectives)
    if sum(len(F) > 1 for F in sets) > 1:
        warnings.warn(
            f"{path} has {len(sets)} blocks of rows, which count as one run", stacklevel=1
        )
    return np.concatenate([np.empty((0, len(objectives))), *sets])


def read_sets(path: Path, objectives: Sequence[str]) -> list[Floats]:
    """Return the sets of points in a file, each as an array with a column for each objective.

    A column headed `set`, `run` or `seed` says which set a row is in. Without such a column, blank
    lines or comments separate the sets. The sets come in the order of the file. A comment that ends
    in "no feasible plan" gives an empty set. A row that cannot be read raises a ValueError with its
    line.
    """
    blocks = _split_into_blocks(_read_text(path))
    lines = [line for block in blocks for line in block]
    if not lines:
        return [np.empty((0, len(objectives)))] * len(blocks)
    separator = _guess_separator(lines[-1].text, len(objectives))
    first = _split_row(lines[0].text, separator)
    width = len(objectives)
    columns = list(range(width))
    run_column = None
    if _is_header(first):
        columns, run_column = _find_columns(path, first, objectives)
        width = len(first)
        headed = next(index for index, block in enumerate(blocks) if block)
        blocks[headed : headed + 1] = [blocks[headed][1:]] if blocks[headed][1:] else []
    sets: dict[object, list[list[float]]] = {}
    for index, block in enumerate(blocks):
        if not block:
            sets[index] = []
        for number, line in block:
            fields = _split_row(line, separator, width)
            if fields == first and _is_header(fields):
                continue  # files that were joined repeat their header
            try:
                point = _parse_point(fields, columns, width, separator)
            except ValueError as error:
                raise ValueError(f"{path}, line {number}: {error}") from None
            sets.setdefault(index if run_column is None else fields[run_column], []).append(point)
    return [np.array(points, float).reshape(-1, len(objectives)) for points in sets.values()]


def _read_text(path: Path) -> str:
    """Return the text of a file, which may be compressed as .gz or .xz.

    Text that is not Unicode is read as Windows-1252. A file that is missing, unreadable or larger
    than 256 MiB when unpacked raises a ValueError.
    """
    if not path.is_file():
        raise ValueError(f"there is no file {path}")
    compression: Any = _COMPRESSIONS.get(path.suffix.lower(), io)
    try:
        with compression.open(path, "rb") as file:
            data = file.read(_MOST_BYTES + 1)
    except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
        raise ValueError(f"cannot read {path}: {error}") from error
    if len(data) > _MOST_BYTES:
        raise ValueError(f"{path} is larger than {_MOST_BYTES // 2**20} MiB")
    text = as_unicode(data)
    return data.decode("cp1252", "replace") if text is None else text.lstrip("\ufeff")


def _split_into_blocks(text: str) -> list[list[Line]]:
    """Return the groups of data lines between blank lines and comments.

    A comment that reports a run without a feasible plan gives an empty group.
    """
    blocks: list[list[Line]] = []
    is_open = False
    for number, whole in enumerate(re.split(r"\r*\n|\r", text), start=1):
        line = whole.strip(" \x1a\xa0")
        if line.startswith("#") and line.endswith(_NO_POINTS):
            blocks.append([])
        if not line.strip(",;\t") or line.startswith("#") or re.fullmatch("sep=.", line):
            is_open = False
            continue
        if not is_open:
            blocks.append([])
        blocks[-1].append(Line(number, line))
        is_open = True
    return blocks


def _guess_separator(line: str, n_obj: int) -> str:
    """Return the character between the values of a row. A space stands for any white space.

    It is the first of semicolon, tab and comma that the row contains, or else a space. But commas
    are decimal signs if the row is `n_obj` numbers between spaces and no comma has a space after
    it.
    """
    for sign in ";\t":
        if sign in line.strip():
            return sign
    words = line.split()
    decimal_commas = len(words) == n_obj and all(_parse_number(w, " ") is not None for w in words)
    return "," if "," in line and not (decimal_commas and ", " not in line) else " "


def _split_row(line: str, separator: str, width: int = 0) -> list[str]:
    """Return the fields of a row, without empty ones at its end beyond the expected `width`.

    Quotation marks and white space around a field are removed.
    """
    if separator == " " or (separator == "\t" and '"' not in line and len(line.split()) == width):
        return [word.strip('"') for word in line.split()]
    fields = [
        c.strip() for c in next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    ]
    while len(fields) > max(width, 1) and not fields[-1]:
        fields.pop()
    return fields


def _parse_number(field: str, separator: str) -> float | None:
    """Return a field's number, or None. A comma is a decimal sign unless it is the separator."""
    plain = field.replace("\u2212", "-")
    try:
        return float(plain if separator == "," else plain.replace(",", "."))
    except ValueError:
        return None


def _is_header(fields: list[str]) -> bool:
    """Tell whether none of the fields is a number."""
    return all(_parse_number(field, " ") is None for field in fields)


def _find_columns(
    path: Path, header: list[str], objectives: Sequence[str]
) -> tuple[list[int], int | None]:
    """Return the indices of the objectives' columns, and that of the run's column or None.

    Objectives are found by their names in the header. Failing that they are taken in order, if
    there are just as many columns besides the run's and none bears another objective's name (f0,
    f1, ... always pass). Any other header raises a ValueError.
    """
    names, wanted = [folded(field) for field in header], [folded(name) for name in objectives]
    run = next((names.index(n) for n in _RUN_COLUMNS if n in names and n not in wanted), None)
    if all(names.count(name) == 1 for name in wanted):
        return [names.index(name) for name in wanted], run
    rest = [index for index, field in enumerate(header) if field and index != run]
    in_place = (names[p] == n or names[p] not in wanted for p, n in zip(rest, wanted, strict=False))
    from_zero = [names[index] for index in rest] == [f"f{k}" for k in range(len(wanted))]
    if len(rest) == len(wanted) and (from_zero or all(in_place)):
        return rest, run
    raise ValueError(
        f"{path} has the columns {', '.join(header)}, but needs {', '.join(objectives)}, "
        f"or just {len(objectives)} in their order"
    )


def _parse_point(fields: list[str], columns: list[int], width: int, separator: str) -> list[float]:
    """Return the finite numbers in the given columns of a row, which must have `width` fields.

    Anything else raises a ValueError.
    """
    if len(fields) != width:
        raise ValueError(f"it has {len(fields)} values, but a row needs {width}")
    point = []
    for column in columns:
        value = _parse_number(fields[column], separator)
        if value is None or not np.isfinite(value):
            raise ValueError(f"{fields[column][:40]!r} is not a finite number")
        point.append(value)
    return point


def write_fronts(
    folder: Path, fronts: Iterable[tuple[str, str, Mapping[int, pd.DataFrame]]]
) -> list[Path]:
    """Write a file PROBLEM-ALGORITHM.txt for each item of `fronts`, and return the paths.

    An item is a problem's label, an algorithm's label and the front of each seed. Files of the same
    names in `folder` are replaced. Runs without points give a warning, since moocore skips them.

    Labels are cut to 50 characters, and characters that a file name cannot hold are replaced. If
    two items would get one name, the later gets a number too.
    """
    names: dict[str, str] = {}  # some file systems do not tell capitals from small letters
    with replacing_in(folder) as scratch:
        for problem, algorithm, by_seed in fronts:
            stem = re.sub(r'[\x00-\x1f<>:"/\\|?*]|^\.', "_", f"{problem[:50]}-{algorithm[:50]}")
            stem = encodable_name(stem)[:150]
            name, number = stem, len(names)
            while name.casefold() in names:
                number += 1
                name = f"{stem}-{number}"
            file_name = f"{name}.txt"
            names[name.casefold()] = file_name
            if empty := sum(F.empty for F in by_seed.values()):
                warnings.warn(
                    f"{file_name}: moocore will skip {empty} runs without points", stacklevel=3
                )
            blocks = [_run_as_text(seed, F) for seed, F in by_seed.items()]
            (scratch / file_name).write_bytes("\n".join(blocks).encode())
    return [folder / name for name in names.values()]


def _run_as_text(seed: int, F: pd.DataFrame) -> str:
    """Return one run in moocore's format: a comment with the seed, and a row for each point."""
    about = _NO_POINTS if F.empty else " ".join(", ".join(F.columns).split())
    rows = [" ".join(map(repr, point)) for point in F.to_numpy().tolist()]
    return "\n".join([f"# seed {seed}: {about}", *rows, ""])
