"""A study's manifest: the description of the study that its folder keeps as study.json."""

from pathlib import Path
from typing import Any

from pymoo.core.algorithm import Algorithm

from moaco_pymoo.study.defining.algorithm_families import canonical_family, family_of
from moaco_pymoo.study.defining.definition import Study
from moaco_pymoo.study.defining.entries import Entry
from moaco_pymoo.study.defining.precedence import own_keywords
from moaco_pymoo.study.running.cells import Cell, Instance


def make_manifest(study: Study, instances: list[Instance], cells: list[Cell]) -> dict[str, Any]:
    """Return the content of study.json: all that a report needs besides the runs, as plain data."""
    algorithms = {cell.about["algorithm"]: cell.algorithm for cell in cells}
    return {
        "title": study.title,
        "indicator": study.indicator,
        "margin": study.margin,
        "control": study.control,
        "score": study.score,
        "clock": study.clock,
        "flat_scale": "range",
        "seeds": list(study.seeds),
        "problems": [instance.about() for instance in instances],
        "algorithms": [
            {
                "label": entry.label,
                "name": entry.source if isinstance(entry.source, str) else "",
                "family": _family(study, entry, algorithms[entry.label]),
                # The stored format calls an entry's keywords "options".
                "options": {key: str(value) for key, value in entry.keywords.items()},
            }
            for entry in study.algorithms
        ],
        "cells": [cell.about for cell in cells],
    }


def _family(study: Study, entry: Entry, algorithm: Algorithm) -> str:
    """Return the algorithm family that the entry states, or else that of its algorithm.

    A stated `family` does not count if the entry's factory takes it as its own parameter.
    """
    if entry.family.strip() and "family" not in own_keywords(entry, Path(study.folder)):
        return canonical_family(entry.family)
    return family_of(entry.source if isinstance(entry.source, str) else "", algorithm)
