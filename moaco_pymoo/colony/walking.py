"""Trails on permutations, and how an ant builds one.

Trails lie in rows, as those on choices do. A row of *edges* belongs to an item, and has the items
that may follow it. A row of *positions* belongs to a position, and has the items that may stand
there. A space has one set of rows or both, with the edges first. An *option* is one entry of a row,
numbered through all rows. With hints for its set, a row holds only its *candidates*, the at most 60
items that the hints rank best, so that a thousand cities need no million trails. An item is *free*
until the ant has placed it.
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
# That chance changes by this much for each standard deviation between the two groups' mean ranks.
_ADAPTATION_RATE = 0.1
# An ant starts with this cost in each objective, so that `_fall_back` can divide by it.
_SPENT_AT_START = 0.1
# An item of a permutation takes at most its edge, that edge's reverse, and its position.
MOST_OPTIONS_PER_VARIABLE = 3


class TrailRows(NamedTuple):
    """The rows of trails on a permutation, for kernels.

    Attributes:
        offsets: Where each row's options start.
        items: The item that each option stands for.
        option: `option[row, item]` is the item's option in that row, or -1 if it is no candidate.
        edges, positions: The first row of each set, or -1 if the space lacks that set.
        closed: Whether the first item follows the last.
        symmetric: Whether a plan that takes an edge also takes its reverse.
        edge_costs, position_costs: The hints' `_scaled_costs`, by which an ant chooses when no
            candidate is free. Each is empty without such hints.
        edge_chance: One entry, the chance that an ant goes by edges and not by positions.
        by_edges: Whether each ant of the last generation went by edges.
        adapts: Whether `edge_chance` follows the results. It does if the space has both sets of
            rows, and hints for both or for neither.
    """

    offsets: Ints
    items: Ints
    option: np.ndarray
    edges: int
    positions: int
    closed: bool
    symmetric: bool
    edge_costs: Floats
    position_costs: Floats
    edge_chance: Floats
    by_edges: Bools
    adapts: bool


class WalkedSpace(PermutationSpace):
    """A permutation space with rows of trails, so that it looks like a choice space to `Pheromone`.

    `n_options`, `offsets` and `attributes` describe the rows as they would variables. `most_ants`
    is the most plans that are built at once.
    """

    def __init__(self, space: PermutationSpace, most_ants: int) -> None:
        """Choose the sets of rows and their candidates, and build `trail_rows`.

        Edges get rows unless there is one item, or there are hints for positions alone. Positions
        get rows unless edges do and the permutation is cyclic.
        """
        super().__init__(space.n_var, space.n_obj, space.hints, space.ordering)
        hints, n = self.hints, self.n_var
        on_edges = n > 1 and (hints.edges is not None or hints.positions is None)
        on_positions = not (on_edges and self.cyclic)  # an open path needs a first item
        edge_costs = _scaled_costs(hints.edges, diagonal=False)
        position_costs = _scaled_costs(hints.positions, diagonal=True)
        row_sets = []
        if on_edges:
            row_sets.append(_rows_of_candidates(edge_costs, hints.edges, n, diagonal=False))
        if on_positions:
            row_sets.append(_rows_of_candidates(position_costs, hints.positions, n, diagonal=True))
        self.n_options: Ints = np.repeat([items.shape[1] for items, _ in row_sets], n)
        self.offsets: Ints = np.concatenate(([0], np.cumsum(self.n_options)))
        self.common_range = False
        self.attributes: Floats | None = None
        if len(edge_costs) or len(position_costs):
            self.attributes = np.concatenate(
                [
                    np.ones((items.size, self.n_obj)) if costs is None else costs
                    for items, costs in row_sets
                ]
            )
        items = np.concatenate([items.ravel() for items, _ in row_sets])
        option = np.full((len(self.n_options), n), -1, dtype=np.int32)
        option[np.repeat(np.arange(len(option)), self.n_options), items] = np.arange(len(items))
        n_edge_rows = n if on_edges else 0
        hints_favour_neither = len(edge_costs) == len(position_costs)
        adapts = on_edges and on_positions and hints_favour_neither
        self.trail_rows = TrailRows(
            offsets=self.offsets,
            items=items,
            option=option,
            edges=0 if on_edges else -1,
            positions=n_edge_rows if on_positions else -1,
            closed=hints.closed,
            symmetric=hints.symmetric,
            edge_costs=edge_costs,
            position_costs=position_costs,
            edge_chance=np.array([0.5 if adapts else float(on_edges)]),
            by_edges=np.zeros(most_ants, dtype=bool),
            adapts=adapts,
        )

    def options(self, plans: Ints) -> Ints:
        """Return a row for each plan with the options that it takes, padded with -1."""
        return options_taken(self.trail_rows, plans)


def with_trail_rows(space: Space, most_ants: int) -> Space:
    """Return the space as `construct` and `Pheromone` need it: permutations get rows of trails.

    `most_ants` is the most plans that will be built at once.
    """
    return WalkedSpace(space, most_ants) if isinstance(space, PermutationSpace) else space


def favour_better_trails(trail_rows: TrailRows, ants: Batch) -> None:
    """Send more ants along edges if such ants had the better mean rank, and fewer if the worse.

    They are compared with the ants that went by positions, in non-dominated sorting. This changes
    `trail_rows.edge_chance` in place, within 0.1 and 0.9, and only if `trail_rows.adapts`.
    """
    if not trail_rows.adapts:
        return
    by_edges = trail_rows.by_edges[ants.ids % len(trail_rows.by_edges)]
    if by_edges.any() and not by_edges.all():
        rank = ranks(ants)
        lead = (rank[~by_edges].mean() - rank[by_edges].mean()) / (rank.std() or 1)
        chance = trail_rows.edge_chance
        chance[0] = np.clip(chance[0] + _ADAPTATION_RATE * lead, _LEAST_CHANCE, 1 - _LEAST_CHANCE)


def offsets_of(space: Any) -> Ints:
    """Return where each row of trails starts, given a space or those offsets themselves."""
    return getattr(space, "offsets", space)


def trail_rows_of(space: object) -> TrailRows | None:
    """Return a space's rows of trails for walking, or None if ants do not walk in it.

    Given None, numba compiles none of a kernel's code for permutations.
    """
    return space.trail_rows if isinstance(space, WalkedSpace) else None


def _scaled_costs(costs: Floats | None, *, diagonal: bool) -> Floats:
    """Return each objective's matrix of costs less the mean of its rows' least entries, scaled.

    The divisor is the median of the amounts above 0 by which entries exceed their row's least, or 1
    if there are none. Without costs the result is empty. `diagonal` says whether the diagonal
    entries count.
    """
    if costs is None:
        return np.empty((0, 0, 0))
    floors, units = floors_and_units(costs, diagonal=diagonal)
    return (costs - floors[:, None, None] / costs.shape[1]) / units[:, None, None]


def _rows_of_candidates(
    scaled: Floats, raw: Floats | None, n: int, *, diagonal: bool
) -> tuple[Ints, Floats | None]:
    """Return a table with the candidate items of each of n rows, and those candidates' costs.

    `scaled` is the `_scaled_costs` of the `raw` costs, and chooses the candidates. The second
    result has their raw costs, with a row for each option and a column for each objective. Without
    costs, every item is a candidate, and the second result is None. `diagonal` says whether row i
    may have item i.
    """
    if raw is None:
        return (np.arange(n)[:, None] + np.arange(not diagonal, n)) % n, None
    items = candidates(scaled, np.ones(len(raw)), diagonal=diagonal)
    return items, np.take_along_axis(raw, items[None], 2).reshape(len(raw), -1).T


@kernel
def options_taken(trail_rows: TrailRows, X: Ints) -> Ints:
    """Return a row for each permutation of X with the options that it takes, padded with -1."""
    taken = np.full((len(X), most_taken(trail_rows)), -1)
    for k in range(len(X)):
        options_of(trail_rows, X[k], taken[k])
    return taken


@subroutine
def most_taken(trail_rows: TrailRows) -> int:
    """Return the most options that one permutation can take."""
    per_item = 0
    if trail_rows.edges >= 0:
        per_item += 2 if trail_rows.symmetric else 1
    if trail_rows.positions >= 0:
        per_item += 1
    return trail_rows.option.shape[1] * per_item


@subroutine
def options_of(trail_rows: TrailRows, x: Ints, taken: Ints) -> int:
    """Write the options that the permutation x takes to the front of `taken`, and count them.

    They are its edges, their reverses if those are symmetric, and its items' positions, as far as
    these are candidates.
    """
    count = 0
    for i in range(len(x)):
        linked = trail_rows.edges >= 0 and (i > 0 or trail_rows.closed)
        for option in (
            trail_rows.option[x[i - 1], x[i]] if linked else -1,
            trail_rows.option[x[i], x[i - 1]] if linked and trail_rows.symmetric else -1,
            trail_rows.option[trail_rows.positions + i, x[i]] if trail_rows.positions >= 0 else -1,
        ):
            if option >= 0:
                taken[count] = option
                count += 1
    return count


@kernel
def walk_all(trail_rows: TrailRows, weights: Floats, rows: Ints, q0: float, stream: Stream) -> Ints:
    """Return a permutation for each ant. Ant k walks by the weights `weights[rows[k]]`."""
    X = np.empty((len(rows), trail_rows.option.shape[1]), dtype=np.int64)
    for ant in range(len(rows)):
        walk(trail_rows, weights[rows[ant]], q0, stream, ant, X[ant])
    return X


@kernel
def walk(
    trail_rows: TrailRows, weights: Floats, q0: float, stream: Stream, ant: int, x: Ints
) -> None:
    """Fill x with a permutation, drawing each item among the free ones by its option's weight.

    The ant goes by edges with the chance `trail_rows.edge_chance`, and else fills the positions in
    random order. Which it did is noted in `trail_rows.by_edges`, at the index `ant`. With the
    chance `q0`, a draw takes a heaviest option. Where no free candidate has any weight, the ant
    takes the cheapest free item by the hints, or without hints a random one.

    An ant that goes by edges draws its first item from the first position's row. If there are no
    rows of positions, all first items are equally likely.
    """
    n = len(x)
    by_edges = uniform(stream) < trail_rows.edge_chance[0]
    trail_rows.by_edges[ant % len(trail_rows.by_edges)] = by_edges
    costs = trail_rows.edge_costs if by_edges else trail_rows.position_costs
    free = np.ones(n)
    spent = np.full(len(costs), _SPENT_AT_START)
    places = np.arange(n)
    for n_placed in range(n):
        if not by_edges:  # in a random order, or the last positions would always get the rest
            other = n_placed + below(n - n_placed, stream)
            places[n_placed], places[other] = places[other], places[n_placed]
        place = places[n_placed]
        if by_edges and n_placed == 0 and trail_rows.positions < 0:
            item = below(n, stream)
        else:
            follows = by_edges and n_placed > 0
            origin = x[place - 1] if follows else place
            row = origin if follows else trail_rows.positions + origin
            # The edge costs say nothing about a first item, which is drawn by its position.
            n_costs = len(costs) if follows == by_edges else 0
            item = draw_item(trail_rows, weights, row, free, q0, stream)
            if item < 0:
                item = _fall_back(costs[:n_costs], origin, spent, free, stream)
            for m in range(n_costs):
                spent[m] += max(costs[m, origin, item], 0.0)
        x[place] = item
        free[item] = 0.0


@subroutine
def draw_item(
    trail_rows: TrailRows, weights: Floats, row: int, free: Floats, q0: float, stream: Stream
) -> int:
    """Return one of a row's items, drawn by weight among those whose entry in `free` is 1.

    With the chance `q0`, it is one of the heaviest. The result is -1 if the free items' weights sum
    to 0, or to no finite number.
    """
    start, end = trail_rows.offsets[row], trail_rows.offsets[row + 1]
    total = top = 0.0
    for option in range(start, end):
        weight = weights[option] * free[trail_rows.items[option]]
        total, top = total + weight, max(top, weight)
    if not 0 < total < np.inf:
        return -1
    least = top if uniform(stream) < q0 else 0.0
    if least:
        total = 0.0
        for option in range(start, end):
            weight = weights[option] * free[trail_rows.items[option]]
            total += weight * (weight >= least)
    point, item = uniform(stream) * total, -1
    for option in range(start, end):
        weight = weights[option] * free[trail_rows.items[option]]
        if weight > 0 and weight >= least:
            point, item = point - weight, trail_rows.items[option]
            if point < 0:
                break
    return item


@subroutine
def _fall_back(costs: Floats, origin: int, spent: Floats, free: Floats, stream: Stream) -> int:
    """Return the free item that is cheapest in the row `origin`.

    Each objective's cost is divided by what the ant has `spent` on it so far, and these are summed.
    If `costs` is empty, a random free item is returned.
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
