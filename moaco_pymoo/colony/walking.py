"""Trails on permutations, and how an ant walks one.

Trails lie in rows, as those on choices do: a row for each item with the items that may follow it,
and then a row for each position with the items that may stand there. With hints, a row holds only
its candidates, the at most 60 items that the hints rank best, so that a thousand cities need no
million trails.
"""

from typing import Any, NamedTuple

import numpy as np

from moaco_pymoo.core.compiled import Bools, Floats, Ints, kernel, subroutine
from moaco_pymoo.core.draws import Stream, below, uniform
from moaco_pymoo.core.front.batch import Batch
from moaco_pymoo.core.front.dominance import ranks
from moaco_pymoo.core.spaces.edges import candidates, floors_and_units
from moaco_pymoo.core.spaces.permutation import PermutationSpace
from moaco_pymoo.core.spaces.space import Space

_LEAST_CHANCE = 0.1  # the least chance of following edges, or positions, while it adapts
# An item of a permutation takes at most its edge, that edge's reverse, and its position.
MOST_OPTIONS_PER_VARIABLE = 3


class TrailRows(NamedTuple):
    """The rows of trails on a permutation, for kernels. An option is one entry of a row."""

    offsets: Ints
    items: Ints  # the item that each option stands for
    option: np.ndarray  # (rows, items): each item's option in a row, or -1 if it is no candidate
    edges: int  # the first row of edges, or -1 where there are none
    positions: int  # the first row of positions, or -1 where there are none
    closed: bool
    symmetric: bool
    # The hints, scaled by `_scaled_excess`, by which an ant chooses when no candidate is free.
    # They are empty without such hints.
    edge_costs: Floats
    position_costs: Floats
    edge_chance: Floats  # one entry: the chance that an ant follows the edges
    by_edges: Bools  # whether each ant of the last generation followed the edges
    adapts: bool  # whether that chance follows the results, since the hints favour neither kind


class WalkedSpace(PermutationSpace):
    """A permutation space with rows of trails, so that it looks like a choice space to `Pheromone`.

    `n_options`, `offsets` and `attributes` describe the rows as they would variables. `most_ants`
    is the most plans that are built at once.
    """

    def __init__(self, space: PermutationSpace, most_ants: int) -> None:
        super().__init__(space.n_var, space.n_obj, space.hints, space.ordering)
        hints, n = self.hints, self.n_var
        on_edges = n > 1 and (hints.edges is not None or hints.positions is None)
        on_positions = not (on_edges and self.cyclic)  # an open path needs a first item
        edge_costs = _scaled_excess(hints.edges, diagonal=False)
        position_costs = _scaled_excess(hints.positions, diagonal=True)
        blocks = (
            [_rows_of_candidates(edge_costs, hints.edges, n, diagonal=False)] if on_edges else []
        )
        if on_positions:
            blocks.append(_rows_of_candidates(position_costs, hints.positions, n, diagonal=True))
        self.n_options: Ints = np.repeat([items.shape[1] for items, _ in blocks], n)
        self.offsets: Ints = np.concatenate(([0], np.cumsum(self.n_options)))
        self.common_range = False
        self.attributes: Floats | None = None
        if len(edge_costs) or len(position_costs):
            parts = [np.ones((i.size, self.n_obj)) if a is None else a for i, a in blocks]
            self.attributes = np.concatenate(parts)
        items = np.concatenate([items.ravel() for items, _ in blocks])
        option = np.full((len(self.n_options), n), -1, dtype=np.int32)
        option[np.repeat(np.arange(len(option)), self.n_options), items] = np.arange(len(items))
        undecided = on_edges and on_positions and len(edge_costs) == len(position_costs)
        self.paths = TrailRows(
            self.offsets,
            items,
            option,
            0 if on_edges else -1,
            n * on_edges if on_positions else -1,
            hints.closed,
            hints.symmetric,
            edge_costs,
            position_costs,
            np.array([0.5 if undecided else float(on_edges)]),
            np.zeros(most_ants, dtype=bool),
            undecided,
        )

    def options(self, plans: Ints) -> Ints:
        """Return the options that each plan takes, filled up with -1."""
        return options_taken(self.paths, plans)


def with_trail_rows(space: Space, most_ants: int) -> Space:
    """Return the space as `construct` and `Pheromone` need it: permutations get rows of trails."""
    return WalkedSpace(space, most_ants) if isinstance(space, PermutationSpace) else space


def favour_better_trails(paths: TrailRows, ants: Batch) -> None:
    """Send more ants along the kind of trail, edges or positions, whose ants ranked better.

    This changes `paths.edge_chance` in place, and only if `paths.adapts`.
    """
    if not paths.adapts:
        return
    by_edges = paths.by_edges[ants.ids % len(paths.by_edges)]
    if by_edges.any() and not by_edges.all():
        rank = ranks(ants)
        lead = (rank[~by_edges].mean() - rank[by_edges].mean()) / (rank.std() or 1)
        chance = paths.edge_chance
        chance[0] = np.clip(chance[0] + 0.1 * lead, _LEAST_CHANCE, 1 - _LEAST_CHANCE)


def offsets_of(space: Any) -> Ints:
    """Return where each row of trails starts, given a space or those offsets themselves."""
    return getattr(space, "offsets", space)


def paths_of(space: object) -> TrailRows | None:
    """Return a space's rows of trails for walking, or None if ants do not walk in it.

    Given None, numba compiles none of a kernel's code for permutations.
    """
    return space.paths if isinstance(space, WalkedSpace) else None


def _scaled_excess(costs: Floats | None, *, diagonal: bool) -> Floats:
    """Return the costs less the mean of the rows' least, in each objective's usual unit.

    Without costs the result is empty. `diagonal` says whether the diagonal entries count.
    """
    if costs is None:
        return np.empty((0, 0, 0))
    floors, units = floors_and_units(costs, diagonal=diagonal)
    return (costs - floors[:, None, None] / costs.shape[1]) / units[:, None, None]


def _rows_of_candidates(
    excess: Floats, raw: Floats | None, n: int, *, diagonal: bool
) -> tuple[Ints, Floats | None]:
    """Return the candidate items of each of n rows, and each candidate's `raw` costs.

    Without costs, every item is a candidate, and the second result is None.
    """
    if raw is None:
        return (np.arange(n)[:, None] + np.arange(not diagonal, n)) % n, None
    items = candidates(excess, np.ones(len(raw)), diagonal=diagonal)
    return items, np.take_along_axis(raw, items[None], 2).reshape(len(raw), -1).T


@kernel
def options_taken(paths: TrailRows, X: Ints) -> Ints:
    """Return the options that each permutation of X takes, filled up with -1."""
    taken = np.full((len(X), most_taken(paths)), -1)
    for k in range(len(X)):
        options_of(paths, X[k], taken[k])
    return taken


@subroutine
def most_taken(paths: TrailRows) -> int:
    """Return the most options that one permutation can take."""
    per_item = (paths.edges >= 0) * (1 + paths.symmetric) + (paths.positions >= 0)
    return paths.option.shape[1] * per_item


@subroutine
def options_of(paths: TrailRows, x: Ints, taken: Ints) -> int:
    """Write the options that the permutation x takes to the front of `taken`, and count them."""
    count = 0
    for i in range(len(x)):
        linked = paths.edges >= 0 and (i > 0 or paths.closed)
        for option in (
            paths.option[x[i - 1], x[i]] if linked else -1,
            paths.option[x[i], x[i - 1]] if linked and paths.symmetric else -1,
            paths.option[paths.positions + i, x[i]] if paths.positions >= 0 else -1,
        ):
            if option >= 0:
                taken[count] = option
                count += 1
    return count


@kernel
def walk_all(paths: TrailRows, weights: Floats, rows: Ints, q0: float, stream: Stream) -> Ints:
    """Return a permutation for each ant. Ant k walks by the weights `weights[rows[k]]`."""
    X = np.empty((len(rows), paths.option.shape[1]), dtype=np.int64)
    for ant in range(len(rows)):
        walk(paths, weights[rows[ant]], q0, stream, ant, X[ant])
    return X


@kernel
def walk(paths: TrailRows, weights: Floats, q0: float, stream: Stream, ant: int, x: Ints) -> None:
    """Fill x with a permutation, each step drawn among the free items by their weights.

    Where no free candidate has any weight, the ant takes the cheapest free item by the hints, or
    without hints a random one. Whether it went by edges or by positions is noted in
    `paths.by_edges`.
    """
    n = len(x)
    by_edges = uniform(stream) < paths.edge_chance[0]
    paths.by_edges[ant % len(paths.by_edges)] = by_edges
    costs = paths.edge_costs if by_edges else paths.position_costs
    free, spent, places = np.ones(n), np.full(len(costs), 0.1), np.arange(n)
    for step in range(n):
        if not by_edges:  # in a random order, or the last positions would always get the rest
            other = step + below(n - step, stream)
            places[step], places[other] = places[other], places[step]
        place = places[step]
        if by_edges and step == 0 and paths.positions < 0:
            item = below(n, stream)
        else:
            follows = by_edges and step > 0
            origin = x[place - 1] if follows else place
            row = origin if follows else paths.positions + origin
            guided = len(costs) > 0 and follows == by_edges
            item = draw_item(paths, weights, row, free, q0, stream)
            if item < 0:
                item = _fall_back(costs[: len(costs) * guided], origin, spent, free, stream)
            for m in range(len(costs) * guided):
                spent[m] += max(costs[m, origin, item], 0.0)
        x[place], free[item] = item, 0.0


@subroutine
def draw_item(
    paths: TrailRows, weights: Floats, row: int, free: Floats, q0: float, stream: Stream
) -> int:
    """Draw one of a row's items by weight among those whose `free` is 1; -1 if none has any.

    With the chance q0, it is one of the heaviest.
    """
    start, end = paths.offsets[row], paths.offsets[row + 1]
    total = top = 0.0
    for option in range(start, end):
        weight = weights[option] * free[paths.items[option]]
        total, top = total + weight, max(top, weight)
    if not 0 < total < np.inf:
        return -1
    least = top if uniform(stream) < q0 else 0.0
    if least:
        total = 0.0
        for option in range(start, end):
            weight = weights[option] * free[paths.items[option]]
            total += weight * (weight >= least)
    point, item = uniform(stream) * total, -1
    for option in range(start, end):
        weight = weights[option] * free[paths.items[option]]
        if weight > 0 and weight >= least:
            point, item = point - weight, paths.items[option]
            if point < 0:
                break
    return item


@subroutine
def _fall_back(costs: Floats, origin: int, spent: Floats, free: Floats, stream: Stream) -> int:
    """Return the free item that is cheapest from `origin`, or without costs a random one.

    Each objective counts the more, the less the ant has `spent` on it so far.
    """
    best, least = -1, np.inf
    for item in range(len(free)):
        if free[item]:
            value = 0.0 if len(costs) else uniform(stream)
            for m in range(len(costs)):
                value += costs[m, origin, item] / spent[m]
            if best < 0 or value < least:
                best, least = item, value
    return best
