"""Telling installed libraries from code that may change between two runs."""

import importlib.util
import sys
import sysconfig
from functools import cache
from importlib import metadata
from pathlib import Path

PACKAGE = "moaco_pymoo"
_RECORDED = ("moaco-pymoo", "pymoo", "numpy", "numba", "scipy", "moocore")


def is_library(module: str | None) -> bool:
    """Tell whether a loaded module is Python's own, or from an installed package but this one.

    None stands for the built-ins. pymoo always counts, wherever it is, and `__main__` never does.
    Apart from `__main__` and this package, a loaded module without a file counts too. The Python
    files of an editable install do not count.
    """
    top = (module or "builtins").partition(".")[0]
    if top in (PACKAGE, "__main__"):
        return False
    file = getattr(sys.modules.get(module or ""), "__file__", None)
    if not isinstance(file, str):
        return top in sys.stdlib_module_names or module in sys.modules
    return top == "pymoo" or _is_installed(file)


def is_users_module(module: str) -> bool:
    """Tell whether a module is the user's own, without importing it."""
    top = module.partition(".")[0]
    if top == PACKAGE:
        return False
    if top in sys.modules:
        return not is_library(top)
    spec = importlib.util.find_spec(top)
    return spec is not None and spec.has_location and not _is_installed(spec.origin)


@cache
def _is_installed(file: str) -> bool:
    """Tell whether a module's file is in site-packages or the standard library, or is not .py."""
    path = Path(file)
    return (
        path.suffix != ".py"
        or not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
        or path.is_relative_to(sysconfig.get_path("stdlib"))
    )


@cache
def versions() -> dict[str, str]:
    """Return the versions of Python and of the libraries that a run's result may depend on."""
    python = ".".join(map(str, sys.version_info[:3]))
    return {"python": python, **{name: metadata.version(name) for name in _RECORDED}}
