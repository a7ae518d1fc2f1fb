"""A study worked out into its runs. All of it is built and checked before any run starts."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import Any

from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem

from moaco_pymoo.study.building import build_algorithm, build_problem, uses_repair
from moaco_pymoo.study.definition import Study
from moaco_pymoo.study.digest import Digester, hashed
from moaco_pymoo.study.entries import BUDGETS, Entry
from moaco_pymoo.study.known import KnownFront, known_front
from moaco_pymoo.study.parameters import parameters_of
from moaco_pymoo.study.run import Protocol

_SIZES = ("pop_size", "n_ants")  # two words for one parameter


@dataclass(frozen=True, eq=False)
class Instance:
    """A problem of a study, with what is known of its front."""

    entry: Entry
    problem: Problem
    known: KnownFront

    def about(self) -> dict[str, Any]:
        problem = self.problem
        numbered = [f"f{k + 1}" for k in range(problem.n_obj)]
        names = getattr(problem, "objectives", None)
        named = isinstance(names, list | tuple) and len(names) == problem.n_obj
        return {
            "label": self.entry.label,
            "variables": int(problem.n_var),
            "objectives": [str(name) for name in names] if named and names else numbered,
            "known": self.known.F.tolist(),
            "known_status": self.known.status,
            "synthetic": _is_synthetic(self.entry.source),
        }


@dataclass(frozen=True, eq=False)
class Cell:
    """One algorithm on one problem."""

    problem: Problem
    algorithm: Algorithm
    protocol: Protocol
    about: dict[str, Any]


def run_key(cell: Mapping[str, Any], seed: int) -> str:
    """The name under which a cell's run is stored."""
    return f"{cell['key']}-{seed}"


def load_instances(study: Study) -> list[Instance]:
    instances = []
    for entry in study.problems:
        with _place(f"problem {entry.label!r}"):
            problem = build_problem(entry, Path(study.folder))
            known = known_front(problem, entry.front, Path(study.folder))
        instances.append(Instance(entry, problem, known))
    return instances


def make_cell(study: Study, instance: Instance, entry: Entry, digester: Digester) -> Cell:
    problem, label = instance.problem, instance.entry.label
    shared = {name: getattr(study, name) for name in ("repair", "greedy_start", *BUDGETS)}
    settings = _layered(shared, entry.options, entry.run, instance.entry.run)
    budget = {unit: settings.pop(unit, None) for unit in BUDGETS}
    unit = "generations" if budget["generations"] else "evaluations"
    protocol = Protocol(unit, int(budget[unit]), study.score)
    with _place(f"algorithm {entry.label!r} on {label!r}"):
        algorithm = build_algorithm(entry, problem, settings, Path(study.folder))
    about = {
        "problem": label,
        "algorithm": entry.label,
        "key": hashed([digester.digest(problem), digester.digest(algorithm), astuple(protocol)]),
        "budget": [unit, protocol.amount],
        "repair": uses_repair(algorithm),
        "greedy_start": bool(settings["greedy_start"]),
        "parameters": parameters_of(algorithm),
    }
    return Cell(problem, algorithm, protocol, about)


def make_manifest(study: Study, instances: list[Instance], cells: list[Cell]) -> dict[str, Any]:
    """All that a report needs besides the runs, as plain data."""
    return {
        "title": study.title,
        "indicator": study.indicator,
        "score": study.score,
        "seeds": list(study.seeds),
        "problems": [instance.about() for instance in instances],
        "algorithms": [
            {
                "label": entry.label,
                "name": entry.source if isinstance(entry.source, str) else "",
                "options": {key: str(value) for key, value in entry.options.items()},
            }
            for entry in study.algorithms
        ],
        "cells": [cell.about for cell in cells],
    }


def _layered(*layers: Mapping[str, Any]) -> dict[str, Any]:
    """Later layers win, also where they say the same thing by another word."""
    merged: dict[str, Any] = {}
    for layer in layers:
        for words in (BUDGETS, _SIZES):
            if any(word in layer for word in words):
                merged = {key: value for key, value in merged.items() if key not in words}
        merged |= layer
    return merged


def _is_synthetic(source: Any) -> bool:
    from moaco_pymoo.problems.library import library_names, library_source

    listed = isinstance(source, str) and source in library_names()
    return listed and bool(library_source(source).get("synthetic"))


@contextmanager
def _place(name: str) -> Iterator[None]:
    try:
        yield
    except (ValueError, TypeError) as error:
        raise ValueError(f"{name}: {error}") from error
