"""A study's problems and algorithms as the user lists them, checked and labelled.

A *source* is what a problem or an algorithm is made from: a name, a path or several,
"module:factory", a factory or the object itself. A *table* is a dict, as in TOML.
"""

import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePath
from typing import Any

from moaco_pymoo.core import checks

BUDGETS = ("evaluations", "generations", "seconds")
SWITCHES = ("hints", "permutation", "local_search")
SIZES = ("pop_size", "n_ants")  # two words for one parameter


@dataclass(frozen=True)
class Entry:
    """One problem or algorithm of a study.

    Attributes:
        keywords: The entry's other keys. They are passed to the source, except those that the study
            applies itself, such as an algorithm's budget.
        run: Settings for its runs, such as a budget, which override those of the study. But a
            comparison's budget replaces one in another unit.
        front: A problem's exact front, as a file or as points.
        tune: The values over which an algorithm's parameters are tuned.
        best_known: A problem's front that is not proven, in place of `front`.
        fronts: The pattern of the files of another tool's runs, in place of a source.
        family: The algorithm family that the user gives an algorithm.
    """

    source: Any
    label: str = ""
    keywords: Mapping[str, Any] = field(default_factory=dict)
    run: Mapping[str, Any] = field(default_factory=dict)
    front: Any = None
    tune: Any = None
    best_known: Any = None
    fronts: str = ""
    family: str = ""


def check_budget(settings: Mapping[str, Any]) -> None:
    """Raise ValueError if the settings give more than one budget, or one that is not positive.

    Evaluations and generations must also be whole numbers.
    """
    given = [unit for unit in BUDGETS if settings.get(unit) is not None]
    if len(given) > 1:
        raise ValueError(f"give either {given[0]} or {given[1]}, not both")
    for unit in given:
        (checks.positive if unit == "seconds" else checks.count)(unit, settings[unit])


def without(settings: Mapping[str, Any], keys: Sequence[str]) -> dict[str, Any]:
    """Return a copy of the settings without the given keys."""
    return {key: value for key, value in settings.items() if key not in keys}


def parse_entries(entry_kind: str, listed: Any) -> tuple[Entry, ...]:
    """Check a study's list of problems or algorithms, and return entries with unique labels.

    `entry_kind` is "problem" or "algorithm". A mapping in place of the list gives the labels as its
    keys, which cannot be "name" or "fronts". An empty list or a bad entry raises a ValueError.
    """
    if isinstance(listed, Mapping) and "name" not in listed and "fronts" not in listed:
        listed = [
            {**(item if isinstance(item, Mapping) else {"name": item}), "label": label}
            for label, item in listed.items()
        ]
    if isinstance(listed, str | Mapping) or not isinstance(listed, Iterable):
        raise ValueError(f"{entry_kind}s must be a list, not {listed!r}")
    entries = []
    for position, item in enumerate(listed, start=1):
        try:
            entries.append(_parse_entry(entry_kind, item))
        except ValueError as error:
            raise ValueError(f"{entry_kind}s, entry {position}: {error}") from error
    if not entries:
        raise ValueError(f"{entry_kind}s is empty: a study needs at least one")
    return _with_unique_labels(entry_kind, entries)


def _parse_entry(entry_kind: str, item: Any) -> Entry:
    """Return the entry for one item of the list. Its label is "" unless the item gives one.

    The item is a source, a table with the source as its `name`, a table with `fronts`, or an
    `Entry`, which is returned as it is. A malformed item raises a ValueError.
    """
    if isinstance(item, Entry):
        return item
    keywords = dict(item) if isinstance(item, Mapping) else {"name": item}
    source, label = keywords.pop("name", None), keywords.pop("label", None)
    if label is not None and not (isinstance(label, str) and label.strip()):
        raise ValueError(f"its label must be text, not {label!r}")
    has_family = entry_kind == "algorithm" and isinstance(keywords.get("family"), str)
    family = keywords.pop("family") if has_family else ""
    if entry_kind == "algorithm" and source is None and "fronts" in keywords:
        return replace(_entry_of_other_tool(label, keywords), family=family)
    run = keywords.pop("run", {})
    is_files = entry_kind == "problem" and isinstance(source, list | tuple) and _are_paths(source)
    if source is None or source == "" or (isinstance(source, int | float | list) and not is_files):
        raise ValueError(f"it needs a name, but it is {item!r}")
    if not isinstance(run, Mapping):
        raise ValueError(f"run must be a table such as {{ evaluations = 500 }}, not {run!r}")
    check_budget(run)
    own = ("front", "best_known") if entry_kind == "problem" else ("tune",)
    extra = {key: keywords.pop(key, None) for key in own}
    if extra.get("front") is not None and extra.get("best_known") is not None:
        raise ValueError("give either an exact front or a best_known one, not both")
    return Entry(source, label or "", keywords, dict(run), family=family, **extra)


def _are_paths(names: Sequence[Any]) -> bool:
    """Tell whether there is at least one item, and each is a string or a path."""
    return len(names) > 0 and all(isinstance(name, str | os.PathLike) for name in names)


def _entry_of_other_tool(label: str | None, keywords: dict[str, Any]) -> Entry:
    """Return the entry for an algorithm whose runs another tool has written to files.

    A bad pattern of file names, or a key that would have no effect, raises a ValueError.
    """
    pattern = keywords.pop("fronts")
    if not isinstance(pattern, str | os.PathLike) or not str(pattern):
        raise ValueError(f'fronts must be like "runs/{{problem}}-{{seed}}.txt", not {pattern!r}')
    for name in set(re.findall("{(.*?)}", str(pattern))) - {"problem", "seed"}:
        raise ValueError(f"fronts may hold {{problem}} and {{seed}}, but not {{{name}}}")
    for key in sorted(keywords.keys() - {"maximise", "hints"}):
        raise ValueError(f"the runs in fronts are already done, so {key} would have no effect")
    if label is None:
        raise ValueError("the runs in fronts need a label")
    if "hints" in keywords:
        checks.flag("hints", keywords["hints"])
    return Entry("", label, keywords, fronts=os.fspath(pattern))


def _with_unique_labels(entry_kind: str, entries: list[Entry]) -> tuple[Entry, ...]:
    """Label each unlabelled entry by `short_name`, or by `_long_name` if short names clash.

    Labels that still repeat raise a ValueError.
    """
    short = Counter(entry.label or short_name(entry.source) for entry in entries)
    labelled = []
    for position, entry in enumerate(entries, start=1):
        label = entry.label or short_name(entry.source)
        if not entry.label and short[label] > 1:
            label = _long_name(entry, position)
        labelled.append(replace(entry, label=label))
    for label, count in Counter(entry.label for entry in labelled).items():
        if count > 1:
            raise ValueError(
                f"{entry_kind}s lists {label!r} {count} times: give each its own label"
            )
    return tuple(labelled)


def short_name(source: Any) -> str:
    """Return the default label of a source.

    A name gives itself, a path its file name, "module:factory" the factory's name, and several
    files their stems joined by hyphens. An object gives its `label`, or else its own or its class's
    name.
    """
    if isinstance(source, list | tuple):
        return "-".join(PurePath(name).stem for name in source)
    if isinstance(source, str | os.PathLike):
        return PurePath(source).name.rpartition(":")[2] or str(source)
    return str(getattr(source, "label", "") or getattr(source, "__name__", type(source).__name__))


def _long_name(entry: Entry, position: int) -> str:
    """Return a label that includes the entry's settings, such as "chac (published)".

    A name or a path is given whole. Any other source without settings is told apart by its
    `position` in the list.
    """
    settings = {**entry.keywords, **entry.run}.items()
    details = ", ".join(key if value is True else f"{key}={value}" for key, value in settings)
    if not isinstance(entry.source, str | os.PathLike):
        return f"{short_name(entry.source)} ({details or position})"
    return f"{entry.source} ({details})" if details else str(entry.source)
