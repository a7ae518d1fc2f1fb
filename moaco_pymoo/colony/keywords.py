"""Refusing the misspelt keywords that pymoo's algorithms swallow."""

import inspect
from collections.abc import Iterable

from pymoo.core.algorithm import Algorithm

from moaco_pymoo.suggest import unknown


def keywords_of(*callables: type) -> list[str]:
    """The named parameters of the constructors of these classes, and of no others."""
    found = (
        parameter
        for one in callables
        if "__init__" in vars(one) and one is not object
        for parameter in list(inspect.signature(vars(one)["__init__"]).parameters.values())[1:]
    )
    return list(dict.fromkeys(p.name for p in found if p.kind is not p.VAR_KEYWORD))


_PYMOO_KEYWORDS = keywords_of(Algorithm)


def refuse_unknown(algorithm: Algorithm, leftover: Iterable[str]) -> None:
    """Raise unless every keyword that the algorithm did not take is one of pymoo's own."""
    kind = type(algorithm)
    for name in leftover:
        if name not in _PYMOO_KEYWORDS:
            raise unknown(f"{kind.__name__} parameter", name, keywords_of(*kind.__mro__))
