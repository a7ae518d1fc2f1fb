"""The genetic operators that a script written for NSGA2 still passes to a colony."""

import warnings
from collections.abc import Iterator, Mapping
from typing import Any

_GENETIC_KEYWORDS = ("selection", "crossover", "mutation", "mating", "survival", "n_offsprings")
# These make plans, and so may be all that keeps a plan valid.
_BREEDING_KEYWORDS = ("crossover", "mutation", "mating")


def take_genetic_operators(keywords: dict[str, Any]) -> dict[str, Any]:
    """Remove a genetic algorithm's operators from the keywords, and return those that are set."""
    taken = {name: keywords.pop(name, None) for name in _GENETIC_KEYWORDS}
    return {name: operator for name, operator in taken.items() if operator is not None}


def own_operators(keywords: Mapping[str, Any]) -> list[str]:
    """Return which of "crossover", "mutation" and "mating" run code that is not pymoo's own."""
    return [
        name
        for name in _BREEDING_KEYWORDS
        if not all(map(_is_pymoos, _with_parts(keywords.get(name))))
    ]


def _with_parts(operator: Any) -> Iterator[Any]:
    """Yield an operator and all those inside it, as in a mating or a dict of them by type."""
    if isinstance(operator, Mapping):
        for part in operator.values():
            yield from _with_parts(part)
    elif operator is not None:
        yield operator
        for name in ("crossover", "mutation"):
            yield from _with_parts(getattr(operator, name, None))


def _is_pymoos(operator: Any) -> bool:
    """Whether the operator's very class, and not only a base of it, comes from pymoo."""
    return type(operator).__module__.startswith("pymoo.")


def warn_of_ignored(colony_name: str, ignored: Mapping[str, Any]) -> None:
    """Warn that a colony ignores these operators, and of the risk if they are the user's own."""
    if not ignored:
        return
    message = f"{colony_name} breeds no plans, so it ignores {', '.join(ignored)}"
    if own := own_operators(ignored):
        message += (
            f". Its plans may break any rule that your own {' and '.join(own)} would keep, such as "
            "the size of a subset. State that rule as a constraint or a repair, or use FrontACO, "
            "which can make its plans with your operators"
        )
    warnings.warn(message, stacklevel=4)
