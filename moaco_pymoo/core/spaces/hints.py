"""What a problem may tell the ants about its options."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from moaco_pymoo.core.compiled import Bools, Floats, Ints


@dataclass(frozen=True)
class Hints:
    """Checked hints. The options of all variables stand in one array, variable after variable.

    `ChoiceProblem` says what each field means.
    """

    ordered: Bools  # (variables,)
    shares: Floats | None  # (options, objectives)
    attributes: Floats | None  # (options, objectives)
    common_range: Bools  # (objectives,)
    bottlenecks: Bools  # (objectives,)
    facilities: Ints  # (options,), -1 for none
    opening_costs: Floats  # (facilities, objectives)
    modes: Ints  # (options,), all 0 where the problem has none
    loads: Floats  # (options, measures), with no measures where the problem gives none
    # Where no option has a facility, these have one row, for the sum of all loads.
    min_loads: Floats  # (facilities, measures)
    max_loads: Floats  # (facilities, measures)
    shortfall_costs: Floats | None  # (facilities, objectives)

    @classmethod
    def checked(
        cls,
        n_options: Ints,
        n_obj: int,
        *,
        ordered: Any = False,
        shares: Any = None,
        attributes: Any = None,
        common_range: Any = False,
        bottlenecks: Any = False,
        facilities: Any = None,
        opening_costs: Any = None,
        modes: Any = None,
        loads: Any = None,
        min_loads: Any = None,
        max_loads: Any = None,
        shortfall_costs: Any = None,
    ) -> "Hints":
        """Return the hints as arrays of the fields' shapes, with defaults for those not given.

        Shares and attributes stand in for each other. A ValueError is raised if a hint has the
        wrong size or invalid values, or lacks another that it needs.
        """
        total = int(n_options.sum())
        if shares is not None:
            shares = _per_option("shares", shares, n_options, (n_obj,))
        if attributes is not None:
            attributes = _per_option("attributes", attributes, n_options, (n_obj,))
        bottlenecks = _booleans("bottlenecks", bottlenecks, n_obj, "objectives")
        if bottlenecks.any() and shares is None and attributes is None:
            raise ValueError("bottlenecks needs shares, of which such an objective is the largest")
        if facilities is None and opening_costs is not None:
            raise ValueError("opening_costs needs facilities, the one that each option needs open")
        facilities = _whole_per_option("facilities", facilities, n_options, lowest=-1)
        n_facilities = int(facilities.max()) + 1 if total else 0
        opening_costs = _opening_costs(opening_costs, n_facilities, n_obj)
        if loads is None and any(x is not None for x in (min_loads, max_loads, shortfall_costs)):
            raise ValueError(
                "min_loads, max_loads and shortfall_costs need loads, what each option puts on "
                "its facility"
            )
        loads = _loads(loads, n_options)
        n_rows, n_measures = max(len(opening_costs), 1), loads.shape[1]
        if shortfall_costs is not None:
            shortfall_costs = _limits("shortfall_costs", shortfall_costs, (n_rows, n_obj), 0.0)
        return cls(
            ordered=_booleans("ordered", ordered, len(n_options), "variables"),
            shares=attributes if shares is None else shares,
            attributes=shares if attributes is None else attributes,
            common_range=_booleans("common_range", common_range, n_obj, "objectives"),
            bottlenecks=bottlenecks,
            facilities=facilities,
            opening_costs=opening_costs,
            modes=_whole_per_option("modes", modes, n_options, lowest=0),
            loads=loads,
            min_loads=_limits("min_loads", min_loads, (n_rows, n_measures), 0.0),
            max_loads=_limits("max_loads", max_loads, (n_rows, n_measures), np.inf),
            shortfall_costs=shortfall_costs,
        )

    @property
    def tell_of_options(self) -> bool:
        """Whether they give the options shares, facilities or loads."""
        return self.shares is not None or len(self.opening_costs) > 0 or self.loads.size > 0

    def for_objectives(self, n_obj: int) -> "Hints":
        """Return these hints if they are for `n_obj` objectives, or else a reduced copy.

        The copy has no shares, attributes, bottlenecks or shortfall costs, and its opening costs
        are 0. It is needed where a problem that wraps another has changed the objectives.
        """
        if n_obj == len(self.common_range):
            return self
        return replace(
            self,
            shares=None,
            attributes=None,
            common_range=np.zeros(n_obj, dtype=bool),
            bottlenecks=np.zeros(n_obj, dtype=bool),
            opening_costs=np.zeros((len(self.opening_costs), n_obj)),
            shortfall_costs=None,
        )


@dataclass(frozen=True)
class PermutationHints:
    """Checked hints, as `PermutationProblem` describes them, and what follows for its plans.

    `cyclic` says that a rotation is the same plan, and `symmetric` that an edge is the same in
    both directions.
    """

    edges: Floats | None = None  # (objectives, n, n), with 0 on the diagonals
    positions: Floats | None = None  # (objectives, n, n)
    closed: bool = True
    cyclic: bool = False
    symmetric: bool = False

    def blank(self) -> "PermutationHints":
        """Return these hints without the matrices of costs."""
        return replace(self, edges=None, positions=None)


def _per_option(name: str, given: Any, n_options: Ints, tail: tuple[int, ...]) -> Floats:
    """Return a hint as one array with an entry of shape `tail` for each option, or raise.

    It may be given that way, or as one list of entries for each variable.
    """
    shape = (int(n_options.sum()), *tail)
    values = _as_floats(given, tail)
    if values.shape != shape:
        blocks = [_as_floats(block, tail) for block in given] if np.iterable(given) else []
        if [block.shape for block in blocks] != [(n, *tail) for n in n_options]:
            raise ValueError(
                f"{name} must have the shape {shape}, or one block of numbers for each of the "
                f"{len(n_options)} variables with as many rows as it has options"
                + (f"; it has the shape {values.shape}" if values.size else "")
            )
        values = np.concatenate(blocks)
    if not np.isfinite(values).all():
        raise ValueError(f"{name} must be finite")
    return np.ascontiguousarray(values)


def _as_floats(given: Any, tail: tuple[int, ...]) -> Floats:
    """Return a hint as an array of floats, which is empty if the hint is ragged or not numbers.

    `tail` is the shape of one entry. If it is (1,), a plain list becomes a column.
    """
    try:
        values = np.array(given, dtype=float)
    except (TypeError, ValueError):  # no numbers, or blocks of different lengths
        return np.empty(0)
    # With one objective, a plain list is as good as a column.
    return values[:, None] if tail == (1,) and values.ndim == 1 else values


def _whole_per_option(name: str, given: Any, n_options: Ints, lowest: int) -> Ints:
    """Return a whole number of `lowest` or more for each option; all `lowest` if none is given.

    Any other values raise a ValueError.
    """
    if given is None:
        return np.full(n_options.sum(), lowest, dtype=np.int64)
    values = _per_option(name, given, n_options, ())
    if (values != np.rint(values)).any() or (values < lowest).any():
        raise ValueError(f"{name} must be whole numbers of {lowest} or more")
    return values.astype(np.int64)


def _booleans(name: str, given: Any, size: int, things: str) -> Bools:
    """Return `size` booleans, given so many or one for all. An error calls them `things`."""
    booleans = np.array(given, dtype=bool)
    if booleans.shape not in ((), (size,)):
        raise ValueError(f"{name} has {booleans.size} entries, but there are {size} {things}")
    return np.broadcast_to(booleans, size).copy()


def _opening_costs(given: Any, n_facilities: int, n_obj: int) -> Floats:
    """Return the opening costs with a row a facility and a column an objective; by default 0.

    There may be more rows than `n_facilities`. A wrong shape, or a cost that is not finite, raises
    a ValueError.
    """
    if given is None:
        return np.zeros((n_facilities, n_obj))
    costs = np.array(given, dtype=float, order="C")
    if costs.ndim != 2 or costs.shape[1] != n_obj or len(costs) < n_facilities:
        raise ValueError(
            f"opening_costs must have a row for each of the {n_facilities} facilities and "
            f"{n_obj} columns, one an objective; it has the shape {costs.shape}"
        )
    if not np.isfinite(costs).all():
        raise ValueError("opening_costs must be finite")
    return costs


def _loads(given: Any, n_options: Ints) -> Floats:
    """Return the loads with a row an option and a column a measure; by default no column.

    A measure is one type of load, such as weight. A wrong shape, or a load that is negative or not
    finite, raises a ValueError.
    """
    if given is None:
        return np.zeros((n_options.sum(), 0))
    whole = _as_floats(given, ())
    if whole.ndim == 2 and len(whole) == n_options.sum():
        n_measures = whole.shape[1]
    else:  # in blocks, or in one run of plain numbers
        first = _as_floats(next(iter(given), ()) if np.iterable(given) else (), ())
        n_measures = first.shape[1] if first.ndim == 2 else 1
    loads = _per_option("loads", given, n_options, (n_measures,))
    if (loads < 0).any():
        raise ValueError("loads must be 0 or more")
    return loads


def _limits(name: str, given: Any, shape: tuple[int, int], default: float) -> Floats:
    """Return a table of this shape with a row for each facility; all `default` if none is given.

    One number serves all entries, and a list serves a table of one row or one column. Another shape
    or a negative entry raises a ValueError, and so does infinity if `name` is "min_loads".
    """
    values = _as_floats(default if given is None else given, ())
    if values.ndim == 0 or (values.ndim == 1 and 1 in shape and values.size == np.prod(shape)):
        values = np.resize(values, shape)
    if values.shape != shape:
        columns = "objectives" if name == "shortfall_costs" else "measures of load"
        raise ValueError(
            f"{name} must have a row for each of the {shape[0]} facilities and a column for each "
            f"of the {shape[1]} {columns}; it has the shape {values.shape}"
        )
    if name == "min_loads" and not (np.isfinite(values) & (values >= 0)).all():
        raise ValueError(f"{name} must be 0 or more, and finite")
    if not (values >= 0).all():
        raise ValueError(f"{name} must be 0 or more")
    return np.ascontiguousarray(values)
