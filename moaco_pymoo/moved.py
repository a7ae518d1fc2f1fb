"""The names of earlier versions that their programs and their pickles still ask for.

A program's import is led to the module's new place. A pickle cannot be loaded, but it should fail
with the message about its version, and not at the first internal name that has gone.
"""

import importlib
import sys
import warnings
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

from moaco_pymoo.suggest import unknown

# The documented modules of 0.1, and where they are now.
_MOVED_MODULES = {
    "colony.archive": "core.front.archive",
    "colony.batch": "core.front.batch",
    "colony.checks": "core.checks",
    "colony.compiled": "core.compiled",
    "colony.draws": "core.draws",
    "colony.hints": "core.spaces.hints",
    "colony.problem": "core.spaces.problem",
}
# Of the internal modules and classes that have gone, these are the first that a pickle asks for.
# A pickle that needs none of them gets as far as its version stamp: see `core.saving`.
_ALGORITHMS_OF_0_1 = (
    "chac cpaco front_aco.colony gaco ibea iwd naaco novelty nsaco operators pareto_aco pymoo_gas "
    "random_search taco"
)
_GONE_MODULES = {
    **{f"algorithms.{name}": "0.1.0" for name in _ALGORITHMS_OF_0_1.split()},
    "colony.space": "0.1.0",
    "problems.tables": "0.1.0",
    "algorithms.baselines.breeding.gate": "0.2.0",
}
_GONE_CLASSES_OF_0_2 = {
    "algorithms.baselines.moead": "SuitedMOEAD",
    "algorithms.baselines.nsga2": "SuitedNSGA2",
    "algorithms.baselines.nsga3": "SuitedNSGA3",
    "algorithms.baselines.sms_emoa": "SuitedSMSEMOA",
    "algorithms.baselines.spea2": "SuitedSPEA2",
    "colony.walking": "Paths",
    "core.front.tree": "Tree",
    "problems.chain.network": "Network",
    "problems.dc.repair": "Burdens",
    "tables.schema": "PriceList",
}
# FrontACO's moves in earlier versions, and those that have taken their place.
FORMER_MOVES = {"echo": "borrow", "retune": "sweep", "turn": "reverse", "fetch": "slide"}
FORMER_MOVES |= {"place": "swap", "follow": "descend", "shift": "descend", "poach": "descend"}


def present_moves(moves: tuple[str, ...], known: tuple[str, ...]) -> tuple[str, ...]:
    """Return FrontACO's `moves` once each, by their present names.

    A former name gives a warning. Any other name that is not in `known` raises a ValueError.
    """
    for name in moves:
        if name in FORMER_MOVES:
            message = f"the move {name!r} is now part of {FORMER_MOVES[name]!r}"
            warnings.warn(f"{message}, which is made instead", stacklevel=3)
        elif name not in known:
            raise unknown("move", name, known)
    return tuple(dict.fromkeys(FORMER_MOVES.get(name, name) for name in moves))


def outdated(what: str, version: str) -> ValueError:
    """Return the error for a pickled `what`, such as "algorithm", of another version."""
    from moaco_pymoo import __version__

    return ValueError(
        f"this {what} was saved by moaco-pymoo {version}, and cannot be loaded by {__version__}: "
        f"finish the run with {version}"
    )


class _OldNames:
    """An import hook for this package's modules that have moved, gone or lost a class."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        """Return how to load the module `name` if it has moved, gone or lost a class, or None."""
        package, _dot, module = name.partition(".")
        if package != __package__:
            return None
        if module in _MOVED_MODULES or module in _GONE_MODULES:
            return ModuleSpec(name, self)  # type: ignore[arg-type]
        if module in _GONE_CLASSES_OF_0_2 and (spec := PathFinder.find_spec(name, path)):
            spec.loader.create_module = _refusing_module  # type: ignore[union-attr,method-assign]
            return spec
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        """Leave it to Python to make the empty stand-in for a moved or gone module."""

    def exec_module(self, stand_in: ModuleType) -> None:
        """Put a moved module in the place of its stand-in, or raise for one that has gone."""
        module = stand_in.__name__.partition(".")[2]
        if module in _GONE_MODULES:
            raise outdated("algorithm", _GONE_MODULES[module])
        new_name = f"{__package__}.{_MOVED_MODULES[module]}"
        sys.modules[stand_in.__name__] = importlib.import_module(new_name)


def _refusing_module(spec: ModuleSpec) -> ModuleType:
    """Return the module object to load `spec` into, which raises `outdated` for its gone class.

    That class is the one that `_GONE_CLASSES_OF_0_2` lists for the module.
    """
    module = ModuleType(spec.name)

    def missing_attribute(name: str) -> Any:
        """Raise `outdated` for the gone class, and an AttributeError for any other name."""
        if name == _GONE_CLASSES_OF_0_2[spec.name.partition(".")[2]]:
            raise outdated("algorithm", "0.2.0")
        raise AttributeError(f"module {spec.name!r} has no attribute {name!r}")

    vars(module)["__getattr__"] = missing_attribute
    return module


sys.meta_path.insert(0, _OldNames())
