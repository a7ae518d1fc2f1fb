"""Writing a study as the text of a study file."""

import datetime
import json
import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from moaco_pymoo.algorithms.registry import NAMES
from moaco_pymoo.problems.library import library_names
from moaco_pymoo.problems.loading import is_from_library
from moaco_pymoo.study.defining.definition import FILE_CONTENTS, Study
from moaco_pymoo.study.defining.entries import Entry, short_name


def study_text(study: Study, folder: Path) -> str:
    """Return the study as TOML, for a file that is to be saved in `folder`.

    The entries' paths stay as they are. If the study reads files, or could take tables in `folder`
    for one of the library's instances, the TOML key `folder` leads back to the study's own folder.
    The study's problems and algorithms must be names and paths, and not objects.
    """
    settings = {
        field.name: getattr(study, field.name)
        for field in fields(Study)[2:]
        if getattr(study, field.name) != field.default
    }
    if study.seeds == tuple(range(1, len(study.seeds) + 1)):
        settings["seeds"] = len(study.seeds)
    settings.pop("folder", None)
    if _reads_files(study) or _has_shadowed_name(study, folder):
        home = Path(study.folder).resolve()
        same_drive = home.anchor == folder.resolve().anchor
        settings["folder"] = Path(os.path.relpath(home, folder.resolve())) if same_drive else home
    lines = [f"{key} = {_toml_value(value)}" for key, value in settings.items()]
    lists = [entries_text(key, getattr(study, key)) for key in ("problems", "algorithms")]
    return "\n".join([*lines, *lists, ""])


def study_file_for(study: Study, folder: Path) -> bytes | None:
    """Return the content of a study file that describes this study, to be kept in `folder`.

    A study that was read from a file gives that file's bytes, whose paths are not adjusted to
    `folder`. One that was changed or made in Python gives its `study_text`, or None if TOML cannot
    state it, as when it holds objects or a keyword of None.

    The `study_text` is also given if the study's folder or `folder` has tables under the name of a
    library instance that the study lists, since the bytes could then stand for other data.
    """
    if study in FILE_CONTENTS and not _has_shadowed_name(study, folder):
        return FILE_CONTENTS[study]
    try:
        text = study_text(study, folder)
        tomllib.loads(text)
    except (TypeError, ValueError):
        return None
    return text.encode()


def entries_text(key: str, entries: tuple[Entry, ...]) -> str:
    """Return the TOML that lists these entries under `key`, one to a line."""
    return "\n".join(
        [f"{key} = [", *(f"  {_toml_value(_entry_as_data(entry))}," for entry in entries), "]"]
    )


def _reads_files(study: Study) -> bool:
    """Tell whether the study names any file or module, and so depends on its folder.

    It does if a `front` or `best_known` is a path, if a problem's source is not a name from the
    library, or if an algorithm's source is not a built-in name.
    """
    entries = (*study.problems, *study.algorithms)
    fronts = [front for entry in entries for front in (entry.front, entry.best_known)]
    names_front = any(isinstance(front, str | os.PathLike) for front in fronts)
    return (
        names_front
        or any(entry.source not in library_names() for entry in study.problems)
        or any(str(entry.source) not in NAMES for entry in study.algorithms)
    )


def _has_shadowed_name(study: Study, folder: Path) -> bool:
    """Tell whether local tables would be read in place of a library instance that the study names.

    Such tables are looked for both in the study's own folder and in `folder`.
    """
    return any(
        not is_from_library(place, entry.source, entry.keywords)
        for entry in study.problems
        if entry.source in library_names()
        for place in (Path(study.folder), folder)
    )


def _entry_as_data(entry: Entry) -> Any:
    """Return an entry as a study file states it: as a dict, or as its bare source.

    The source stands alone only if the entry has its default label, and has no keywords, `run`,
    `front`, `best_known`, `tune` or `family`. An entry with `fronts` always gives a dict.
    """
    keywords = {**entry.keywords, "family": entry.family} if entry.family else entry.keywords
    if entry.fronts:
        return {"label": entry.label, "fronts": entry.fronts, **keywords}
    label = entry.label if entry.label != short_name(entry.source) else None
    extras = {
        "label": label,
        "run": entry.run or None,
        "front": entry.front,
        "tune": entry.tune,
        "best_known": entry.best_known,
    }
    rest = {**keywords, **{key: value for key, value in extras.items() if value is not None}}
    return {"name": entry.source, **rest} if rest else entry.source


def _toml_value(value: Any) -> str:
    """Return a value as TOML on one line. An object that JSON cannot hold raises a TypeError.

    Paths, dates and times are allowed too. None gives "null", which is not valid TOML.
    """
    if isinstance(value, Mapping):
        pairs = [f"{_toml_key(key)} = {_toml_value(item)}" for key, item in value.items()]
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml_value, value))}]"
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, float):
        return repr(float(value))
    plain = value.as_posix() if isinstance(value, Path) else value
    return json.dumps(plain, ensure_ascii=False).replace("\x7f", "\\u007f")


def _toml_key(key: str) -> str:
    """Return a TOML key, in quotation marks if it needs them."""
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _toml_value(key)
