"""Refusing the misspelt keywords that pymoo's algorithms swallow."""

import inspect
from collections.abc import Callable, Collection, Iterable
from typing import Any

from pymoo.core.algorithm import Algorithm

from moaco_pymoo.suggest import unknown


def keywords_of(factory: Callable[..., Any]) -> list[str]:
    """Return the keywords of a function or class, with those that a class passes to its bases.

    A base's keywords count only as long as each `__init__` before it takes `**kwargs`.
    """
    names: list[str] = []
    classes = factory.__mro__[:-1] if isinstance(factory, type) else []
    for function in filter(None, [vars(cls).get("__init__") for cls in classes] or [factory]):
        parameters = inspect.signature(function).parameters.values()
        names += [p.name for p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
        if not any(p.kind is p.VAR_KEYWORD for p in parameters):
            break
    return [name for name in dict.fromkeys(names) if name != "self"]


_PYMOO_KEYWORDS = keywords_of(Algorithm)


def refuse_unknown(
    algorithm_class: type, given: Iterable[str], known: Collection[str] = _PYMOO_KEYWORDS
) -> None:
    """Raise ValueError for the first of the `given` keywords that is not `known`.

    By default the known keywords are those of pymoo's `Algorithm`. The message calls it a parameter
    of `algorithm_class`, and lists the keywords which that class takes.
    """
    for name in given:
        if name not in known:
            raise unknown(
                f"{algorithm_class.__name__} parameter", name, keywords_of(algorithm_class)
            )
