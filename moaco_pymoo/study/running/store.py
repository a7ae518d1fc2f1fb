"""A study's folder: `study.json` says which runs belong to it, and `runs/` holds a file a run.

A run's file is named by its cell's fingerprint and its seed, and is written atomically. So any
number of studies can fill one folder at once, and one that is killed leaves no half of a run.
"""

import io
import json
import os
import uuid
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock

from moaco_pymoo.study.running.run import Run

FORMAT = 1
STUDY_COPY = "study.copy.toml"  # a name that the user's own study file is unlikely to have
_OUTPUTS = {
    "study": ("runs", "runs.csv", "report.html", "figures", "tables"),
    "tuning": ("runs", "tuned.toml", "figures", "tables"),
}
_DAMAGE = (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile, zlib.error)


class Store:
    """The runs in a folder, or in memory if there is no folder.

    `kind` is "study", or "tuning" for the runs of a tuning, whose manifest is tuning.json.
    """

    def __init__(self, folder: str | os.PathLike[str] | None, kind: str = "study") -> None:
        """Note where the runs are. The folder is neither checked nor created yet."""
        self.kind = kind
        self.folder = None if folder is None else Path(folder)
        # Results read their runs later, perhaps in a process with another working directory.
        self._runs_folder = Path(folder or "", "runs").absolute()
        self._memory: dict[str, Run] = {}

    def check_usable(self) -> None:
        """Raise ValueError unless the folder is safe to write to.

        The folder is refused if it is a file, if its manifest is damaged or of a newer format, or
        if it has no manifest but has files with the names of our outputs. A missing folder passes.
        """
        if self.folder is None:
            return
        if self.folder.exists() and not self.folder.is_dir():
            raise ValueError(f"{self.folder} is a file, but a {self.kind} needs a folder")
        in_the_way = [name for name in _OUTPUTS[self.kind] if (self.folder / name).exists()]
        if self.has_manifest():
            self.read_manifest()
        elif in_the_way:
            raise ValueError(
                f"{self.folder} holds no {self.kind}, but has {', '.join(in_the_way)}, "
                f"which a {self.kind} would replace: choose another folder"
            )

    @contextmanager
    def publishing(self, manifest: dict[str, Any]) -> Iterator[None]:
        """Write the manifest under a lock on the folder, and hold that lock during the block.

        The folder is created if need be. A store in memory does nothing.
        """
        if self.folder is not None:
            self.folder.mkdir(parents=True, exist_ok=True)
        with FileLock(self.folder / ".lock") if self.folder else nullcontext():
            if self.folder is not None:
                text = json.dumps({"format": FORMAT, **manifest})
                _write_atomically(self._manifest, text.encode())
            yield

    def keep_study_file(self, content: bytes | None) -> None:
        """Write the copy of the study file. For None, remove that of an earlier study."""
        if self.folder is not None and content is not None:
            _write_atomically(self.folder / STUDY_COPY, content)
        elif self.folder is not None:
            (self.folder / STUDY_COPY).unlink(missing_ok=True)

    def has_manifest(self) -> bool:
        """Tell whether the folder already has the manifest of this store's `kind`."""
        return self.folder is not None and self._manifest.exists()

    def read_manifest(self) -> dict[str, Any]:
        """Return the content of study.json or tuning.json, without its `format`.

        A file that is missing, damaged or of a newer format raises a ValueError.
        """
        path = self._manifest
        if not path.is_file():
            raise ValueError(f"{self.folder} holds no {self.kind}: it has no {path.name}")
        try:
            manifest = json.loads(path.read_bytes())
            newer = manifest.pop("format") > FORMAT
            if not newer and not {"problems", "algorithms", "seeds"} <= manifest.keys():
                raise KeyError("a key is missing")
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise ValueError(f"{path} is damaged, or was not written by a {self.kind}") from error
        if newer:
            raise ValueError(f"{path} is in a later format, which needs a newer moaco-pymoo")
        return manifest

    def save(self, key: str, run: Run) -> None:
        """Store a run under this key, in place of any earlier one. Its file appears whole."""
        if self.folder is None:
            self._memory[key] = run
            return
        arrays: dict[str, Any] = {k: v for k, v in vars(run).items() if isinstance(v, np.ndarray)}
        facts = {name: value for name, value in vars(run).items() if name not in arrays}
        if not len(run.trace_seconds):
            del arrays["trace_seconds"]
        if run.X.dtype.hasobject:  # mixed variables; a pickle would not be safe to open
            facts["X"] = arrays.pop("X").tolist()
        text = json.dumps({"format": FORMAT, **facts}, default=_json_fallback)
        buffer = io.BytesIO()
        np.savez_compressed(buffer, facts=np.frombuffer(text.encode(), np.uint8), **arrays)
        _write_atomically(self._path(key), buffer.getvalue())

    def load(self, key: str, *arrays: str) -> Run | None:
        """Return a stored run, or None if it is missing or damaged.

        If `arrays` are named, only those are read from the file, and the run's others are empty,
        except for plans that are objects. A store in memory returns the whole run. A file of a
        newer format raises a ValueError.
        """
        if self.folder is None:
            return self._memory.get(key)
        try:
            with np.load(io.BytesIO(self._path(key).read_bytes())) as stored:
                facts = json.loads(stored["facts"].tobytes())
                wanted = (set(arrays) or set(stored.files)) & set(stored.files) - {"facts"}
                found: dict[str, Any] = {name: stored[name] for name in wanted}
        except _DAMAGE:
            return None
        if facts.pop("format") > FORMAT:
            raise ValueError(f"{self._path(key)} was written by a newer moaco-pymoo")
        if "X" in facts:
            facts["X"] = np.array(facts["X"], dtype=object)
        return Run(**facts, **found)

    @property
    def _manifest(self) -> Path:
        """The path of study.json, or of tuning.json."""
        return Path(self.folder or "", f"{self.kind}.json")

    def _path(self, key: str) -> Path:
        """Return the path of the run with this key."""
        return self._runs_folder / f"{key}.npz"


def _write_atomically(path: Path, content: bytes) -> None:
    """Create or replace a file so that no reader sees it half written. Its folder is created."""
    path.parent.mkdir(exist_ok=True)
    scratch = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        scratch.write_bytes(content)
        os.replace(scratch, path)
    finally:
        scratch.unlink(missing_ok=True)


def _json_fallback(value: Any) -> Any:
    """Return a stand-in for a value that JSON cannot hold: a list, a number or its repr."""
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else repr(value)
