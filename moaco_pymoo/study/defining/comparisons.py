"""A study's comparisons: the same problems and algorithms under several conditions.

A comparison's *conditions* are a dict of its `label` and any of `hints`, `local_search` and a
budget. A *table* is a dict, as in TOML.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from moaco_pymoo.core import checks
from moaco_pymoo.files import encodable_name
from moaco_pymoo.study.defining.entries import BUDGETS, check_budget
from moaco_pymoo.suggest import unknown

Conditions = dict[str, Any]
_KEYS = ("label", "hints", "local_search", *BUDGETS)


def parse_comparisons(listed: Any) -> tuple[Conditions, ...]:
    """Check a study's `comparisons`, and return the conditions of each.

    Two labels that would give the same file names are refused.
    """
    if isinstance(listed, str) or not isinstance(listed, Sequence):
        raise ValueError(f"comparisons must be a list of tables, not {listed!r}")
    comparisons: dict[str, Conditions] = {}
    for position, item in enumerate(listed, start=1):
        try:
            comparison = _parse_comparison(item)
            if (name := file_suffix(comparison["label"])) in comparisons:
                raise ValueError(
                    f"its label is too like {comparisons[name]['label']!r}: "
                    "the two would get the same file names"
                )
        except ValueError as error:
            raise ValueError(f"comparisons, entry {position}: {error}") from error
        comparisons[name] = comparison
    return tuple(comparisons.values())


def _parse_comparison(item: Any) -> Conditions:
    """Check one table of `comparisons`, and return it without the keys that are None."""
    if not isinstance(item, Mapping):
        raise ValueError(f'it must be like {{ label = "black box", hints = false }}, not {item!r}')
    for key in item:
        if key not in _KEYS:
            raise unknown("key", key, _KEYS)
    if not isinstance(label := item.get("label"), str) or not re.search(r"\w", label):
        raise ValueError(f"it needs a label with a letter or a digit, not {label!r}")
    check_budget(item)
    hints, searches = (checks.flag_or_none(key, item.get(key)) for key in ("hints", "local_search"))
    if searches and hints is False:
        raise ValueError("local_search reads hints, so it cannot go with hints = false")
    return {key: value for key, value in item.items() if value is not None}


def file_suffix(label: str) -> str:
    """Return the ending of a comparison's file names, such as "-black-box" for "Black box"."""
    return "-" + encodable_name("-".join(re.findall(r"\w+", label.casefold())))[:50]


def budget_unit(settings: Mapping[str, Any]) -> str | None:
    """Return "evaluations", "generations" or "seconds", whichever the settings give, or None."""
    return next((unit for unit in BUDGETS if settings.get(unit) is not None), None)
