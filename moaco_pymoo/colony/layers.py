"""A choice space in three layers: which facilities are open, a route, and a mode on it."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from moaco_pymoo.colony.heuristics import inverse, per_variable
from moaco_pymoo.colony.walking import WalkedSpace, trail_rows_of
from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.core.spaces.choice import ChoiceSpace
from moaco_pymoo.core.spaces.hints import Hints


class Layers(NamedTuple):
    """The options of a space, grouped into routes.

    A route is those options of one variable at one facility that differ in their mode alone.

    Attributes:
        route_offsets: Where each variable's routes start, and where the last one's end.
        facility: The facility of each route, or -1 for none.
        member_offsets: Route r has the options `members[member_offsets[r]:member_offsets[r + 1]]`.
        members: All options, route by route.
        route, mode: Those of each option. No two variables share the number of a mode.
    """

    route_offsets: Ints
    facility: Ints
    member_offsets: Ints
    members: Ints
    route: Ints
    mode: Ints


class LayerHeuristics(NamedTuple):
    """The heuristic values of the facilities' states, of each route and of each option.

    `states` has two entries for each facility: for its being closed, and then open.
    """

    states: Floats
    routes: Floats
    options: Floats


def split_into_layers(space: ChoiceSpace | WalkedSpace) -> Layers:
    """Group the options into routes by the hints. Without hints, each option is a route.

    A second option with the same variable, facility and mode belongs to a second route. For
    permutations, each option is a route whatever the hints.
    """
    total = space.offsets[-1]
    variables = np.repeat(np.arange(len(space.n_options)), space.n_options)
    if (hints := _option_hints(space)) is None:  # each option is a route
        each = np.arange(total + 1)
        return Layers(
            route_offsets=space.offsets,
            facility=np.full(total, -1),
            member_offsets=each,
            members=each[:-1],
            route=each[:-1],
            mode=variables,
        )
    facilities, modes = hints.facilities, hints.modes
    # A second option with the same facility and mode, at another price say, is another route.
    seen: Counter[tuple[int, ...]] = Counter()
    repeats = []
    for key in zip(variables.tolist(), facilities.tolist(), modes.tolist(), strict=True):
        repeats.append(seen[key])
        seen[key] += 1
    routes, route = _number_rows(variables, facilities, np.array(repeats))
    _, mode = _number_rows(variables, modes)
    return Layers(
        route_offsets=np.searchsorted(routes[:, 0], np.arange(space.n_var + 1)),
        facility=routes[:, 1].copy(),
        member_offsets=np.concatenate(([0], np.cumsum(np.bincount(route)))),
        members=np.argsort(route, kind="stable"),
        route=route,
        mode=mode,
    )


def layer_heuristics(
    space: ChoiceSpace | WalkedSpace, layers: Layers, scaled: bool
) -> LayerHeuristics:
    """Return NSACO's heuristic values (Bagherinejad and Dehghani 2016, equations 18 to 20).

    A facility gets its opening cost in the first objective for being closed, and 1 / cost for being
    open. A cost of 0 or less counts as half of the least one above 0. With `scaled`, these costs
    are divided by the mean opening cost. If no cost is above 0, both values are 1.

    A route gets the geometric mean of its options' inverse attributes, scaled to 1 for the
    variable's best route. An option gets its inverse share of the first objective. Both inverses
    are those of `heuristics.inverse`. Shares and attributes stand in for each other, and without
    either, all routes and options get 1.
    """
    hints = _option_hints(space)
    costs = np.empty(0) if hints is None else np.maximum(hints.opening_costs[:, 0], 0)
    if costs.any():
        costs = np.maximum(costs, costs[costs > 0].min() / 2) / (costs.mean() if scaled else 1)
    else:
        costs = np.ones_like(costs)
    states = np.column_stack((costs, 1 / costs)).ravel()
    if (attributes := space.attributes) is None:
        return LayerHeuristics(states, np.ones(len(layers.facility)), np.ones(len(layers.route)))
    # The geometric mean over the attributes, and over a route's modes, stands for its distance.
    logs = np.log(inverse(attributes, space.offsets)).mean(axis=1)
    logs = np.bincount(layers.route, logs) / np.bincount(layers.route)
    nearness = np.exp(logs - per_variable(np.maximum, logs, layers.route_offsets))
    shares = attributes if hints is None or hints.shares is None else hints.shares
    return LayerHeuristics(states, nearness, inverse(shares[:, 0], space.offsets))


def _option_hints(space: Any) -> Hints | None:
    """Return a choice space's hints, or None if it has none or if plans are permutations."""
    return space.hints if trail_rows_of(space) is None else None


def _number_rows(*columns: np.ndarray) -> tuple[Ints, Ints]:
    """Return the sorted distinct rows that the columns make, and each row's index among those."""
    rows, numbers = np.unique(np.column_stack(columns), axis=0, return_inverse=True)
    return rows, numbers.ravel()
