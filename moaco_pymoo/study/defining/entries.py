"""A study's problems and algorithms as the user lists them, checked and labelled."""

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
    """One problem or algorithm of a study."""

    source: Any  # a name, a path or several, "module:factory", a factory or the object itself
    label: str = ""
    options: Mapping[str, Any] = field(default_factory=dict)  # keywords for the source
    run: Mapping[str, Any] = field(default_factory=dict)  # overrides for its runs
    front: Any = None  # a problem's exact front
    tune: Any = None  # the values that an algorithm is tuned over
    best_known: Any = None  # a problem's front that is not proven
    fronts: str = ""  # the files of another tool's runs, in place of a source
    family: str = ""  # the algorithm family that the user gives an algorithm


def check_budget(settings: Mapping[str, Any]) -> None:
    """Raise ValueError if the settings give more than one budget, or one that is not positive."""
    given = [unit for unit in BUDGETS if settings.get(unit) is not None]
    if len(given) > 1:
        raise ValueError(f"give either {given[0]} or {given[1]}, not both")
    for unit in given:
        (checks.positive if unit == "seconds" else checks.count)(unit, settings[unit])


def without(settings: Mapping[str, Any], keys: Sequence[str]) -> dict[str, Any]:
    """Return a copy of the settings without the given keys."""
    return {key: value for key, value in settings.items() if key not in keys}


def parse_entries(kind: str, listed: Any) -> tuple[Entry, ...]:
    """Check a study's list of problems or algorithms, and return entries with unique labels.

    `kind` is "problem" or "algorithm". A mapping in place of the list gives the labels as its keys.
    """
    if isinstance(listed, Mapping) and "name" not in listed and "fronts" not in listed:
        listed = [
            {**(item if isinstance(item, Mapping) else {"name": item}), "label": label}
            for label, item in listed.items()
        ]
    if isinstance(listed, str | Mapping) or not isinstance(listed, Iterable):
        raise ValueError(f"{kind}s must be a list, not {listed!r}")
    entries = []
    for place, item in enumerate(listed, start=1):
        try:
            entries.append(_parse_entry(kind, item))
        except ValueError as error:
            raise ValueError(f"{kind}s, entry {place}: {error}") from error
    if not entries:
        raise ValueError(f"{kind}s is empty: a study needs at least one")
    return _with_unique_labels(kind, entries)


def _parse_entry(kind: str, item: Any) -> Entry:
    """Return the entry for one item of the list, which is a source or a table with a `name`."""
    if isinstance(item, Entry):
        return item
    options = dict(item) if isinstance(item, Mapping) else {"name": item}
    source, label = options.pop("name", None), options.pop("label", None)
    if label is not None and not (isinstance(label, str) and label.strip()):
        raise ValueError(f"its label must be text, not {label!r}")
    has_family = kind == "algorithm" and isinstance(options.get("family"), str)
    family = options.pop("family") if has_family else ""
    if kind == "algorithm" and source is None and "fronts" in options:
        return replace(_entry_of_other_tool(label, options), family=family)
    run = options.pop("run", {})
    is_files = kind == "problem" and isinstance(source, list | tuple) and _are_paths(source)
    if source is None or source == "" or (isinstance(source, int | float | list) and not is_files):
        raise ValueError(f"it needs a name, but it is {item!r}")
    if not isinstance(run, Mapping):
        raise ValueError(f"run must be a table such as {{ evaluations = 500 }}, not {run!r}")
    check_budget(run)
    own = ("front", "best_known") if kind == "problem" else ("tune",)
    extra = {key: options.pop(key, None) for key in own}
    if extra.get("front") is not None and extra.get("best_known") is not None:
        raise ValueError("give either an exact front or a best_known one, not both")
    return Entry(source, label or "", options, dict(run), family=family, **extra)


def _are_paths(names: Sequence[Any]) -> bool:
    return len(names) > 0 and all(isinstance(name, str | os.PathLike) for name in names)


def _entry_of_other_tool(label: str | None, options: dict[str, Any]) -> Entry:
    """Return the entry for an algorithm whose runs another tool has written to files."""
    pattern = options.pop("fronts")
    if not isinstance(pattern, str | os.PathLike) or not str(pattern):
        raise ValueError(f'fronts must be like "runs/{{problem}}-{{seed}}.txt", not {pattern!r}')
    for name in set(re.findall("{(.*?)}", str(pattern))) - {"problem", "seed"}:
        raise ValueError(f"fronts may hold {{problem}} and {{seed}}, but not {{{name}}}")
    for key in sorted(options.keys() - {"maximise", "hints"}):
        raise ValueError(f"the runs in fronts are already done, so {key} would have no effect")
    if label is None:
        raise ValueError("the runs in fronts need a label")
    if "hints" in options:
        checks.flag("hints", options["hints"])
    return Entry("", label, options, fronts=os.fspath(pattern))


def _with_unique_labels(kind: str, entries: list[Entry]) -> tuple[Entry, ...]:
    """Label each unlabelled entry by its short name, or by its long name if that is shared.

    Labels that still repeat raise a ValueError.
    """
    short = Counter(entry.label or short_name(entry.source) for entry in entries)
    labelled = []
    for place, entry in enumerate(entries, start=1):
        label = entry.label or short_name(entry.source)
        if not entry.label and short[label] > 1:
            label = _long_name(entry, place)
        labelled.append(replace(entry, label=label))
    for label, count in Counter(entry.label for entry in labelled).items():
        if count > 1:
            raise ValueError(f"{kind}s lists {label!r} {count} times: give each its own label")
    return tuple(labelled)


def short_name(source: Any) -> str:
    """Return the default label of a source.

    A name or a path gives its last part, "module:factory" the factory's name, and several files
    their stems joined by hyphens. An object gives its `label`, or else its own or its class's name.
    """
    if isinstance(source, list | tuple):
        return "-".join(PurePath(name).stem for name in source)
    if isinstance(source, str | os.PathLike):
        return PurePath(source).name.rpartition(":")[2] or str(source)
    return str(getattr(source, "label", "") or getattr(source, "__name__", type(source).__name__))


def _long_name(entry: Entry, place: int) -> str:
    """Return a label that includes the entry's settings, such as "chac (published)".

    An object without settings is told apart by `place`, its position in the list.
    """
    settings = {**entry.options, **entry.run}.items()
    details = ", ".join(key if value is True else f"{key}={value}" for key, value in settings)
    if not isinstance(entry.source, str | os.PathLike):
        return f"{short_name(entry.source)} ({details or place})"
    return f"{entry.source} ({details})" if details else str(entry.source)
