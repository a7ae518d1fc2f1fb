"""A study's manifest: the description of the study that its folder keeps as study.json."""

from pathlib import Path
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm

from moaco_pymoo.core.spaces.any_space import has_hints
from moaco_pymoo.problems.described import objective_names
from moaco_pymoo.study.defining.algorithm_families import canonical_family, family_of
from moaco_pymoo.study.defining.definition import Study
from moaco_pymoo.study.defining.entries import Entry
from moaco_pymoo.study.defining.precedence import own_keywords
from moaco_pymoo.study.running.cells import Cell, Instance, maximised_names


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
        "problems": [_about_problem(instance) for instance in instances],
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


def _about_problem(instance: Instance) -> dict[str, Any]:
    """Return a problem's description for the manifest, as plain data."""
    problem = instance.problem
    return {
        "label": instance.entry.label,
        "origin": instance.origin,
        "name": instance.name,
        "comparison": instance.conditions.get("label"),
        "variables": int(problem.n_var),
        "objectives": objective_names(problem),
        "maximised": maximised_names(problem),
        **instance.known.about(),
        "synthetic": instance.synthetic,
        "hints": instance.hints,
        "has_hints": has_hints(problem),
        **(_tour_maps(problem) if instance.permutation else {}),
    }


def _tour_maps(problem: Any) -> dict[str, Any]:
    """Return the cities' `coordinates` for each objective, and whether a tour is `closed`.

    A problem with one map gives a list of one, and an objective without a map has None. The result
    is empty for a problem that has no coordinates at all.
    """
    places = getattr(problem, "coordinates", getattr(problem, "cities", None))
    maps = [
        np.asarray(given, dtype=float).tolist() if np.shape(given) == (problem.n_var, 2) else None
        for given in (getattr(problem, "maps", None) or [places])
    ]
    closed = bool(getattr(getattr(problem, "hints", None), "closed", True))
    return {"coordinates": maps, "closed": closed} if any(maps) else {}
