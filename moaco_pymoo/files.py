"""Writing files whole or not at all, and finding the data that comes with the package."""

import os
import re
import shutil
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

SOLUTION_FILES = ("front.csv", "plans.csv", "solution.xlsx", "solution.html")

# Text that a spreadsheet would run as a formula. It may begin with apostrophes, so that text which
# only looks guarded is guarded again, and `unguard` restores it exactly.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def data_folder(name: str) -> Path:
    """Return the folder `problems` or `studies`, in an installed package or in a checkout.

    The path is returned even if no such folder exists.
    """
    package = Path(__file__).resolve().parent
    installed = package / "data" / name
    return installed if installed.is_dir() else package.parent / name


def encodable_name(name: str) -> str:
    """Return a file name with a code such as `u6771` for each character that the system lacks.

    Those are the ones that the file system's encoding cannot hold. Backslashes are removed.
    """
    encoding = sys.getfilesystemencoding()
    return name.encode(encoding, "backslashreplace").decode(encoding).replace("\\", "")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path for a file or folder, which replaces `path` unless the block raises."""
    with replacing_in(path.parent) as scratch:
        yield scratch / path.name


@contextmanager
def replacing_in(folder: Path) -> Iterator[Path]:
    """Yield an empty scratch folder, whose contents move into `folder` unless the block raises.

    They replace the files and folders of the same names, all or none. The rest of `folder` is left
    alone. A file that would replace a folder raises IsADirectoryError.

    `folder` and its parents are made if they are missing, and removed again on a failure.
    """
    made = [path for path in (folder, *folder.parents) if not path.exists()]
    # On Windows, files from a folder of `tempfile` would stay closed to the user's colleagues.
    scratch = folder / f".moaco-{uuid.uuid4().hex[:12]}"
    incoming, old = scratch / "new", scratch / "old"
    try:
        try:
            incoming.mkdir(parents=True)
            old.mkdir()
            yield incoming
            _move_in(sorted(incoming.iterdir()), folder, old)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    except BaseException:
        for path in made:
            with suppress(OSError):  # it stays if somebody else has written to it
                path.rmdir()
        raise


def _move_in(paths: list[Path], folder: Path, old: Path) -> None:
    """Move the paths into `folder`, and what they replace into `old`. Undo all on a failure.

    A single file replaces its target atomically, and nothing goes to `old`. A file never replaces a
    folder: that raises IsADirectoryError before anything has moved.
    """
    for path in paths:
        target = folder / path.name
        if path.is_file() and target.is_dir():
            raise IsADirectoryError(f"cannot write the file {target}: a folder has that name")
    if len(paths) == 1 and paths[0].is_file():
        os.replace(paths[0], folder / paths[0].name)
        return
    moves = [(folder / path.name, old / path.name) for path in paths]
    moves = [move for move in moves if os.path.lexists(move[0])]
    moves += [(path, folder / path.name) for path in paths]
    done = []
    try:
        for source, target in moves:
            os.replace(source, target)
            done.append((source, target))
    except BaseException:  # such as a workbook that is open on Windows
        for source, target in reversed(done):
            os.replace(target, source)
        raise


def write_text(path: Path, text: str) -> None:
    """Write or replace a file, whole or not at all, as UTF-8 with the line ends of `text`."""
    with replacing(path) as scratch:
        scratch.write_bytes(text.encode())


def guard(cell: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula.

    Such text starts with =, +, -, @, a tab or a carriage return. It gets a further apostrophe if it
    has some before that already, so that `unguard` restores it exactly. Any other text, and any
    value that is not text, is returned as it is.
    """
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def unguard(cell: Any) -> Any:
    """Remove the apostrophe that `guard` puts before a formula. Any other value stays as it is."""
    is_guarded = isinstance(cell, str) and cell.startswith("'") and _FORMULA.match(cell)
    return cell[1:] if is_guarded else cell


def csv_text(frame: "pd.DataFrame", *, header: bool = True) -> str:
    """Return a table as CSV without its index. Text that looks like a formula is guarded."""
    safe = frame.rename(columns=guard)
    for place, dtype in enumerate(frame.dtypes):
        if dtype.kind == "O":
            column = frame.iloc[:, place]
            changed = {cell: guard(cell) for cell in column.unique() if guard(cell) is not cell}
            if changed:
                safe.isetitem(place, [changed.get(cell, cell) for cell in column])
    return safe.to_csv(index=False, header=header, lineterminator="\n")


def write_csv(path: Path, frame: "pd.DataFrame") -> None:
    """Write or replace a file with the table's `csv_text`, whole or not at all."""
    write_text(path, csv_text(frame))
