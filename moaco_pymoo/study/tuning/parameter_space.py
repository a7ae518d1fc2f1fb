"""The values that each tuned parameter may take.

A *configuration* is a value for each tuned parameter. A *space* here is a parameter space, which
maps each parameter's name to its `Range` or `Levels`. A condition `when` maps the names of other
parameters to values, and holds if each of them has one of its values.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from moaco_pymoo.suggest import unknown

Configuration = dict[str, Any]  # a value for each parameter
# A parameter exists only while each of these others has one of its values.
Condition = Mapping[str, tuple[Any, ...]]

# Levels widen to a logarithmic range if the largest is at least this many times the least.
_LOGARITHMIC_FROM = 20


@dataclass(frozen=True)
class Range:
    """A parameter that takes any number from `low` to `high`, or any integer if both are integers.

    With `log` it is drawn evenly in the logarithm. It is set only `when` that condition holds.
    """

    low: float
    high: float
    log: bool = False
    when: Condition = field(default_factory=dict)

    @property
    def whole(self) -> bool:
        """Whether the parameter takes only integers."""
        return isinstance(self.low, int) and isinstance(self.high, int)

    def draw(self, random: np.random.Generator) -> Any:
        """Return a random value from the range, rounded as by `rounded`."""
        if self.whole and not self.log:
            return int(random.integers(int(self.low), int(self.high), endpoint=True))
        return self._at_fraction(random.random())

    def near(self, value: float, random: np.random.Generator) -> Any:
        """Return a normally distributed value around `value`, clipped to the range and rounded.

        The standard deviation is a fifth of the range. With `log`, this applies to the logarithm.
        """
        low, high, at = (np.log(x) if self.log else x for x in (self.low, self.high, value))
        return self._at_fraction(
            float(np.clip(random.normal((at - low) / (high - low), 0.2), 0, 1))
        )

    def spread(self, most: int) -> tuple[Any, ...]:
        """Return up to `most` evenly spaced values, from `low` to `high`.

        With `log`, their logarithms are evenly spaced. Values that round alike are given once.
        """
        return tuple(
            dict.fromkeys(self._at_fraction(fraction) for fraction in np.linspace(0, 1, most))
        )

    def around(self, values: Sequence[Any]) -> Self:
        """Return the smallest range that holds these values, with the same `log` and `when`."""
        return replace(self, low=min(values), high=max(values))

    def rounded(self, value: float) -> Any:
        """Round a value, so that a study file can state exactly what was tried.

        A range of integers gives an integer. Any other gives four significant digits, clipped to
        the range.
        """
        if self.whole:
            return round(value)
        return float(min(max(float(f"{value:.4g}"), self.low), self.high))

    def _at_fraction(self, fraction: float) -> Any:
        """Return the value that lies this fraction of the way from `low` to `high`, rounded.

        With `log`, the way is measured in the logarithm.
        """
        if self.log:
            return self.rounded(self.low * (self.high / self.low) ** fraction)
        return self.rounded(self.low + fraction * (self.high - self.low))


@dataclass(frozen=True)
class Levels:
    """A parameter that takes one of a list of values. It is set only `when` a condition holds."""

    values: tuple[Any, ...]
    when: Condition = field(default_factory=dict)

    @property
    def numeric(self) -> bool:
        """Whether all the values are finite numbers."""
        return all(map(_is_number, self.values))

    def draw(self, random: np.random.Generator) -> Any:
        """Return one of the values at random, each equally likely."""
        return self.values[random.integers(len(self.values))]

    def near(self, value: Any, random: np.random.Generator) -> Any:
        """Return another of the values at random, or `value` if it is the only one.

        Among numbers, those near `value` in the list are likelier.
        """
        distances = np.abs(np.arange(len(self.values)) - self.values.index(value))
        odds = (distances > 0) * (0.3**distances if self.numeric else 1.0)
        return self.values[random.choice(len(odds), p=odds / odds.sum())] if odds.any() else value

    def spread(self, most: int) -> tuple[Any, ...]:
        """Return up to `most` values, evenly spaced along the list."""
        indices = np.linspace(0, len(self.values) - 1, min(most, len(self.values)))
        return tuple(self.values[round(index)] for index in indices)

    def around(self, values: Sequence[Any]) -> Self:
        """Return these levels restricted to the given values."""
        return replace(self, values=tuple(value for value in self.values if value in values))

    def widened(self) -> "Levels | Range":
        """Return the range that the levels span if they are numbers, and otherwise the levels.

        The range is logarithmic if the least level is positive and the largest is at least 20 times
        as large.
        """
        if not self.numeric:
            return self
        number_type = int if all(isinstance(value, int) for value in self.values) else float
        low, high = number_type(min(self.values)), number_type(max(self.values))
        return Range(low, high, log=0 < _LOGARITHMIC_FROM * low <= high, when=self.when)


ParameterSpace = dict[str, Levels | Range]


def draw(space: ParameterSpace, random: np.random.Generator) -> Configuration:
    """Return a random configuration, without the parameters whose conditions do not hold."""
    return active(space, {name: values.draw(random) for name, values in space.items()})


def active(space: ParameterSpace, configuration: Configuration) -> Configuration:
    """Return the configuration without the parameters whose `when` conditions do not hold.

    A parameter whose condition names one that is left out is left out too.
    """

    def exists(name: str) -> bool:
        """Tell whether the parameter's condition holds, and those of the ones that it names."""
        return all(
            exists(p) and configuration[p] in values for p, values in space[name].when.items()
        )

    return {name: value for name, value in configuration.items() if exists(name)}


def parse_space(given: Any) -> ParameterSpace:
    """Check a study file's table `tune`, and return the parameter space that it describes."""
    if not isinstance(given, Mapping):
        raise ValueError(f"tune must be a table such as {{ beta = [0, 1, 2] }}, not {given!r}")
    space: ParameterSpace = {}
    for name, values in given.items():
        try:
            space[name] = (
                _parse_table(values) if isinstance(values, Mapping) else _parse_levels(values)
            )
        except ValueError as error:
            raise ValueError(f"tune.{name}: {error}") from error
    for name in space:
        _check_conditions(space, name, ())
    return space


def _check_conditions(space: ParameterSpace, name: str, dependants: tuple[str, ...]) -> None:
    """Raise ValueError if a parameter's `when` names an unknown value, or leads in a circle.

    It also raises one if `when` names a parameter that is not tuned over a list of values.
    `dependants` are the parameters whose conditions have led to this one.
    """
    if name in dependants:
        raise ValueError(f"tune.{name} depends on itself: {' on '.join((*dependants, name))}")
    for parent, values in space[name].when.items():
        if not isinstance(levels := space.get(parent), Levels):
            raise ValueError(f"tune.{name}.when needs tune.{parent} to be a list of values")
        for value in values:
            if value not in levels.values:
                raise ValueError(f"tune.{name}.when: {value!r} is no value of tune.{parent}")
        _check_conditions(space, parent, (*dependants, name))


def _parse_table(given: Mapping[str, Any]) -> Levels | Range:
    """Return the values of a parameter given as a table, with `values` or `low` and `high`.

    An unknown key or a malformed value raises a ValueError.
    """
    keys = ("values", "when") if "values" in given else ("low", "high", "log", "when")
    for key in given:
        if key not in keys:
            raise unknown("key", key, keys if "values" in given else (*keys, "values"))
    when = given.get("when", {})
    if not isinstance(when, Mapping) or any(values in ([], ()) for values in when.values()):
        raise ValueError(f'when must be a table such as {{ rule = "acs" }}, not {when!r}')
    lists = {k: tuple(v) if isinstance(v, list | tuple) else (v,) for k, v in when.items()}
    return replace(
        _parse_levels(given["values"]) if "values" in given else _parse_range(given), when=lists
    )


def _parse_levels(values: Any) -> Levels:
    """Return a list of values as levels. It must not be empty or have a value twice."""
    if not isinstance(values, list | tuple) or not values:
        raise ValueError(f"give a list of values, or {{ low = ..., high = ... }}, not {values!r}")
    if any(value in values[:index] for index, value in enumerate(values)):
        raise ValueError(f"a value stands twice in {list(values)}")
    return Levels(tuple(values))


def _parse_range(given: Mapping[str, Any]) -> Range:
    """Return the range of a table with `low`, `high` and perhaps `log`, or raise ValueError."""
    low, high, log = given.get("low"), given.get("high"), given.get("log", False)
    if low is None or high is None or not (_is_number(low) and _is_number(high) and low < high):
        raise ValueError(f"low and high must be numbers, low the lesser, not {low!r} and {high!r}")
    if not isinstance(log, bool):
        raise ValueError(f"log must be true or false, not {log!r}")
    if log and low <= 0:
        raise ValueError(f"with log = true, low must be above 0, not {low}")
    whole = isinstance(low, int) and isinstance(high, int)
    return Range(low, high, log) if whole else Range(float(low), float(high), log)


def _is_number(value: Any) -> bool:
    """Tell whether the value is a finite integer or float, and not a boolean."""
    return isinstance(value, int | float) and not isinstance(value, bool) and np.isfinite(value)
