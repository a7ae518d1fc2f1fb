"""Checks of what an algorithm is given. A check that fails raises a ValueError.

`name` is the name of the checked parameter, for the error's message. A number that is too large
for a float fails every check, even if it is an integer.
"""

import math
import warnings
from numbers import Real
from typing import Any

import numpy as np
from pymoo.core.population import Population


def number(name: str, value: Any, low: float = 0, high: float = math.inf) -> float:
    """Return the value as a float, if it is a finite number from `low` to `high`."""
    if not _is_number(name, value) or not low <= value <= high:
        span = f"of {low:g} or more" if high == math.inf else f"from {low:g} to {high:g}"
        raise ValueError(f"{name} must be a number {span}, not {value!r}")
    return float(value)


def positive(name: str, value: Any) -> float:
    """Return the value as a float, if it is a finite number above 0."""
    if not _is_number(name, value) or value <= 0:
        raise ValueError(f"{name} must be a number above 0, not {value!r}")
    return float(value)


def count(name: str, value: Any, low: int = 1) -> int:
    """Return the value as an int, if it is a whole number of `low` or more."""
    if not _is_number(name, value) or value % 1 or value < low:
        raise ValueError(f"{name} must be a whole number of {low} or more, not {value!r}")
    return int(value)


def flag(name: str, value: Any) -> bool:
    """Return the value if it is True or False. What merely converts, such as "no", is refused."""
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be true or false, not {value!r}")
    return bool(value)


def flag_or_none(name: str, value: Any) -> bool | None:
    """Return the value if it is True, False or None."""
    return None if value is None else flag(name, value)


def trail_limits(tau_min: Any, tau_max: Any) -> tuple[float, float]:
    """Return `tau_min` and `tau_max`, the least and the most pheromone on a component.

    Raises ValueError unless both are finite, `tau_max` is above 0, and `tau_min` is from 0 to
    `tau_max`.
    """
    high = positive("tau_max", tau_max)
    return number("tau_min", tau_min, 0, high), high


def objectives(pop: Population, n_obj: int) -> None:
    """Raise unless each individual has been evaluated, and so has `n_obj` values in F."""
    if any(one.F is None or np.size(one.F) != n_obj for one in pop):
        raise ValueError(f"each individual needs its {n_obj} objective values in F")


def warn_of_broken_plans() -> None:
    """Warn that the problem gave NaN or infinity for some plans, which count as infeasible."""
    message = "some plans have NaN or infinite values, and count as infeasible"
    warnings.warn(message, RuntimeWarning, stacklevel=3)


def _is_number(name: str, value: Any) -> bool:
    """Return whether the value is a finite real number. True and False are not numbers here.

    Raises ValueError for a number that is too large to convert to a float.
    """
    try:
        return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    except OverflowError:
        raise ValueError(f"{name} must be within the range of a float, about 1e308") from None
