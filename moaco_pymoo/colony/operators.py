"""The keywords that a script written for a genetic algorithm still passes to a colony."""

import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from pymoo.core.duplicate import DefaultDuplicateElimination, DuplicateElimination
from pymoo.core.mating import Mating
from pymoo.core.variable import Real

from moaco_pymoo.core.compiled import Floats

_GENETIC_KEYWORDS = (
    *("selection", "crossover", "mutation", "mating", "survival"),
    *("n_neighbors", "prob_neighbor_mating", "decomposition"),  # of MOEA/D
)
# These make plans, and so may be all that keeps a plan valid.
_BREEDING_KEYWORDS = ("crossover", "mutation", "mating")


def take_genetic_operators(keywords: dict[str, Any]) -> dict[str, Any]:
    """Remove a genetic algorithm's keywords from the dict, and return those that are not None.

    They are its operators, such as `crossover` and `survival`, and MOEA/D's own settings.
    """
    taken = {name: keywords.pop(name, None) for name in _GENETIC_KEYWORDS}
    return {name: operator for name, operator in taken.items() if operator is not None}


def own_operators(keywords: Mapping[str, Any]) -> list[str]:
    """Return which of "crossover", "mutation" and "mating" are the user's own code.

    An operator counts if it, or a crossover or mutation inside it, is of a class that is not
    pymoo's. A mating's selection is not looked at.
    """
    return [
        name
        for name in _BREEDING_KEYWORDS
        if not all(map(_is_pymoos, _with_inner_operators(keywords.get(name))))
    ]


def _with_inner_operators(operator: Any) -> Iterator[Any]:
    """Yield an operator and its own `crossover` and `mutation`, at any depth; nothing for None.

    For a dict of operators, as mixed variables have, it does so for each value.
    """
    if isinstance(operator, Mapping):
        for inner in operator.values():
            yield from _with_inner_operators(inner)
    elif operator is not None:
        yield operator
        for name in ("crossover", "mutation"):
            yield from _with_inner_operators(getattr(operator, name, None))


def _is_pymoos(operator: Any) -> bool:
    """Whether the operator's very class, and not only a base of it, comes from pymoo."""
    return type(operator).__module__.startswith("pymoo.")


def warn_of_ignored(colony_name: str, given: Mapping[str, Any], ignored: Mapping[str, Any]) -> None:
    """Warn that a colony ignores some of the `given` operators, if it does.

    A colony that uses none of them breeds no plans. If there are `own_operators` among them, the
    warning then adds that plans may break those operators' rules.
    """
    if not ignored:
        return
    if used := ", ".join(name for name in given if name not in ignored):
        message = f"{colony_name} breeds with your {used}, and ignores {', '.join(ignored)}"
        warnings.warn(message, stacklevel=4)
        return
    message = f"{colony_name} breeds no plans, so it ignores {', '.join(ignored)}"
    if own := own_operators(ignored):
        message += (
            f". Its plans may break any rule that your own {' and '.join(own)} would keep, such as "
            "the size of a subset. State that rule as a constraint or a repair, or use FrontACO, "
            "which can make its plans with your operators"
        )
    warnings.warn(message, stacklevel=4)


def mating_of(colony_name: str, operators: Mapping[str, Any]) -> Any:
    """Return `operators["mating"]`, or else a new `Mating` of the other operators.

    A missing selection, crossover or mutation gets a stand-in, which cannot be called.
    """
    if "mating" in operators:
        return operators["mating"]
    names = "selection", "crossover", "mutation"
    return Mating(*(operators.get(name) or _AbsentOperator(colony_name, name) for name in names))


class _AbsentOperator:
    """Stands in for a missing operator. A callback may set its attributes, and gets a warning."""

    def __init__(self, colony_name: str, name: str) -> None:
        """Set `prob` and `prob_var`, which a callback may read, without giving the warning."""
        message = f"{colony_name} has no {name}, so its settings have no effect"
        vars(self).update(_message=message, prob=Real(1.0), prob_var=None)

    def __setattr__(self, name: str, value: Any) -> None:
        """Set the attribute, and warn that this has no effect."""
        warnings.warn(vars(self)["_message"], stacklevel=2)
        vars(self)[name] = value


def own_duplicate_rule(given: Any) -> DuplicateElimination | None:
    """Return the `given` value of `eliminate_duplicates` if it is a rule to apply, or else None.

    A colony itself avoids equal plans. So there is nothing to apply for True, False or None, nor
    for pymoo's rules that drop only equal plans or none.
    """
    if not isinstance(given, DuplicateElimination):
        return None
    if not _is_pymoos(given):
        return given
    if type(given).__name__ in ("NoDuplicateElimination", "MixedVariableDuplicateElimination"):
        return None
    is_default = type(given) is DefaultDuplicateElimination
    return None if is_default and vars(given) == vars(DefaultDuplicateElimination()) else given


def checked_directions(ref_dirs: Any) -> Floats | None:
    """Return `ref_dirs` as a new table with a row for each direction, or None for None.

    Raises ValueError unless all entries are finite and 0 or more, and no row is all 0.
    """
    if ref_dirs is None:
        return None
    directions = np.array(ref_dirs, dtype=float)
    is_table = directions.ndim == 2 and directions.size and np.isfinite(directions).all()
    if not is_table or (directions < 0).any() or not directions.any(axis=1).all():
        raise ValueError("ref_dirs must be rows of numbers of 0 or more, none of them all 0")
    return directions


def check_direction_width(directions: Floats | None, n_obj: int) -> None:
    """Raise unless reference directions, if there are any, have a column for each objective."""
    if directions is not None and directions.shape[1] != n_obj:
        raise ValueError(f"ref_dirs has {directions.shape[1]} columns, for {n_obj} objectives")
