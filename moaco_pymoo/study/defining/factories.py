"""Finding and calling the user's own factories of problems and algorithms."""

import importlib
import os
import re
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from moaco_pymoo.suggest import did_you_mean

_REFERENCE = re.compile(r"([^\W\d][\w.]*):([^\W\d][\w.]*)")


def find_factory(source: Any, folder: Path) -> Any:
    """Import and return the object that "module:name" names. Any other source is returned as it is.

    The module is looked for in `folder` first. A failed import or an unknown name raises a
    ValueError.
    """
    match = _REFERENCE.fullmatch(source) if isinstance(source, str) else None
    # On Windows, "C:order.xlsx" is a file on a drive, and not a factory in the module C.
    if match is None or (os.path.splitdrive(source)[0] and os.path.exists(source)):
        return source
    found = _import(match[1], folder.resolve())
    for name in match[2].split("."):
        if not hasattr(found, name):
            raise ValueError(f"{match[1]} has no {name!r}.{did_you_mean(name, dir(found))}")
        found = getattr(found, name)
    return found


def _import(module: str, folder: Path) -> Any:
    """Import a module, preferring a file in `folder` to a loaded module of the same name.

    That loaded module is dropped from `sys.modules`. A ValueError is raised if the loaded module is
    one of Python's own, and also if the import fails.
    """
    beside, loaded = folder / f"{module}.py", sys.modules.get(module)
    if loaded and beside.is_file() and Path(getattr(loaded, "__file__", "") or "") != beside:
        if module in sys.stdlib_module_names:
            raise ValueError(f"{beside} has the name of one of Python's own modules: rename it")
        del sys.modules[module]  # another study's module of the same name
    sys.path.insert(0, str(folder))
    importlib.invalidate_caches()
    try:
        return importlib.import_module(module)
    except Exception as error:
        raise ValueError(f"cannot import {module}: {type(error).__name__}: {error}") from error
    finally:
        sys.path.remove(str(folder))


def call_factory(factory: Any, keywords: Mapping[str, Any], expected: type) -> Any:
    """Call the factory with the keywords, and return what it makes.

    A ValueError is raised if it cannot be called, raises, or returns no instance of `expected`.
    """
    if not callable(factory):
        raise ValueError(f"{factory!r} is neither a pymoo {expected.__name__} nor a factory of one")
    try:
        made = factory(**keywords)
    except ValueError:
        raise
    except Exception as error:
        raise ValueError(f"its factory raised {type(error).__name__}: {error}") from error
    if not isinstance(made, expected):
        raise ValueError(
            f"its factory returned {type(made).__name__}, not a pymoo {expected.__name__}"
        )
    return made
