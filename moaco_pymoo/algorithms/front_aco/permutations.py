"""The moves on permutations. Each is screened by the kind of component that it changes least."""

from typing import Any, NamedTuple

import numpy as np

from moaco_pymoo.algorithms.front_aco.ants import (
    PARTY_SIZE,
    Ant,
    Front,
    Generation,
    Parties,
    ant_loop,
    deviation_of,
    weigh,
)
from moaco_pymoo.algorithms.front_aco.repertoire import Repertoire
from moaco_pymoo.algorithms.front_aco.starts import nearby_member
from moaco_pymoo.algorithms.front_aco.tabu import most_promising_change
from moaco_pymoo.algorithms.front_aco.tactics import Tactic
from moaco_pymoo.algorithms.front_aco.trails import Trails
from moaco_pymoo.core.compiled import Floats, Ints, inlined, one_of, unsigned
from moaco_pymoo.core.draws import Stream, any_scale, below, uniform
from moaco_pymoo.core.spaces import components as parts
from moaco_pymoo.core.spaces.components import ARC, EDGE, POSITION, PRECEDENCE, item_at
from moaco_pymoo.core.spaces.fingerprints import fingerprint
from moaco_pymoo.core.spaces.moves import local_search, rearranging
from moaco_pymoo.core.spaces.moves.rearranging import ADVANCE, POSTPONE, REVERSE, SWAP, apply_move
from moaco_pymoo.core.weights import spread_weights

_MOST_CANDIDATES = 400


class Tools(NamedTuple):
    """All that the moves on permutations work with."""

    components: parts.PermutationComponents
    means: Floats  # of the trails
    variances: Floats
    scales: Floats
    cyclic: bool
    mirrored: bool
    places: Ints  # scratch space, for the place of each item
    listed: Ints  # scratch space, for a list of components or items
    workspace: local_search.Workspace | None


@inlined
def _trade(tools: Tools, ant: Ant, a: int, b: int, c: int, d: int) -> tuple[float, float]:
    """Return the weighted mean and the variance of gaining component (a, b) and losing (c, d)."""
    gained = parts.pair_component(tools.components, ant.kind, a, b)
    lost = parts.pair_component(tools.components, ant.kind, c, d)
    mean = weigh(tools.means, gained, ant.weights) - weigh(tools.means, lost, ant.weights)
    return mean, tools.variances[unsigned(gained)] + tools.variances[unsigned(lost)]


@inlined
def _two_places(n: int, stream: Stream) -> tuple[int, int]:
    """Draw two different places, the lower one first."""
    i, j = below(n, stream), below(n - 1, stream)
    return (i, j + 1) if j >= i else (j, i)


@inlined
def swap(tools: Tools, front: Front, ant: Ant) -> None:
    """Swap two items, which changes two positions."""
    x, deviation = ant.plan, deviation_of(tools.scales, ant.weights)
    best, least = (0, 0), np.inf
    for _ in range(ant.n_candidates):
        i, j = _two_places(len(x), ant.stream)
        mean_i, variance_i = _trade(tools, ant, i, x[j], i, x[i])
        mean_j, variance_j = _trade(tools, ant, j, x[i], j, x[j])
        cost = mean_i + mean_j - deviation * np.sqrt(variance_i + variance_j)
        if cost < least:
            best, least = (i, j), cost
    apply_move(x, SWAP, best[0], best[1])


@inlined
def reverse(tools: Tools, front: Front, ant: Ant) -> None:
    """Reverse a stretch, which changes two edges: the 2-opt move."""
    x, deviation, components = ant.plan, deviation_of(tools.scales, ant.weights), tools.components
    best, least = (0, 1), np.inf
    for _ in range(ant.n_candidates):
        i, j = _two_places(len(x), ant.stream)
        before, after = item_at(components, x, i - 1), item_at(components, x, j + 1)
        mean_i, variance_i = _trade(tools, ant, before, x[j], before, x[i])
        mean_j, variance_j = _trade(tools, ant, x[i], after, x[j], after)
        cost = mean_i + mean_j - deviation * np.sqrt(variance_i + variance_j)
        if cost < least and j - i < len(x) - 1 - components.closed:  # else no edge changes
            best, least = (i, j), cost
    apply_move(x, REVERSE, best[0], best[1])


@inlined
def slide(tools: Tools, front: Front, ant: Ant) -> None:
    """Move a stretch elsewhere, which changes three edges and reverses none: the Or-opt move."""
    x, deviation, components = ant.plan, deviation_of(tools.scales, ant.weights), tools.components
    best, least = (0, 1, 1), np.inf
    for _ in range(ant.n_candidates):
        i, j = _two_places(len(x), ant.stream)
        length = 1 + int((j - i) * uniform(ant.stream) ** 8)
        middle = i + length if uniform(ant.stream) < 0.5 else j + 1 - length
        before, after = item_at(components, x, i - 1), item_at(components, x, j + 1)
        mean_i, variance_i = _trade(tools, ant, before, x[middle], before, x[i])
        mean_m, variance_m = _trade(tools, ant, x[j], x[i], x[middle - 1], x[middle])
        mean_j, variance_j = _trade(tools, ant, x[middle - 1], after, x[j], after)
        cost = mean_i + mean_m + mean_j - deviation * np.sqrt(variance_i + variance_m + variance_j)
        if cost < least and j - i < len(x) - components.closed:  # else it only rotates the tour
            best, least = (i, middle, j), cost
    rearranging.swap_blocks(x, best[0], best[1], best[2])


@inlined
def insert(tools: Tools, front: Front, ant: Ant) -> None:
    """Move one item elsewhere, which changes its precedence with each item that it passes."""
    x, deviation = ant.plan, deviation_of(tools.scales, ant.weights)
    best, least = (0, 0), np.inf
    for _ in range(1 + ant.n_candidates // 4):
        i, j = _two_places(len(x), ant.stream)
        j = i + any_scale(j - i, ant.stream) if uniform(ant.stream) < 0.5 else j
        source, target = (i, j) if uniform(ant.stream) < 0.5 else (j, i)
        mean = variance = 0.0
        for place in range(i, j + 1 if ant.n_candidates > 1 else i):
            first, second = x[min(place, source)], x[max(place, source)]
            passed = _trade(tools, ant, second, first, first, second)
            mean, variance = mean + passed[0], variance + passed[1] * (place != source)
        cost = mean - deviation * np.sqrt(variance)
        if cost < least:
            best, least = (source, target), cost
    source, target = best
    apply_move(
        x, POSTPONE if source < target else ADVANCE, min(source, target), max(source, target)
    )


@inlined
def cross(tools: Tools, front: Front, ant: Ant) -> None:
    """Take over a stretch of a nearby member of the front.

    Either its items are swapped into that member's positions, or the items of the ant's own
    stretch are put in that member's order.
    """
    other = front.store[front.rows[nearby_member(front.F, ant.member, ant.weights, ant.stream)]]
    first, last = _two_places(len(other), ant.stream)
    if uniform(ant.stream) < 0.5:
        rearranging.adopt_positions(ant.plan, other, first, last, tools.places)
    else:
        rearranging.adopt_order(ant.plan, other, first, last, tools.places)


@inlined
def shorten(tools: Tools, front: Front, ant: Ant) -> None:
    """Take one step of an iterated local search on the edge hints."""
    local_search.kick_and_descend(tools.workspace, ant.plan, ant.stream)


@inlined
def tabu(tools: Tools, front: Front, ant: Ant) -> None:
    """Make the change that the party's walker finds most promising.

    Change number a * n + b brings item a to the place of item b: by a swap, an insertion or a
    reversal, whichever suits the kind of component.
    """
    x, n = ant.plan, len(ant.plan)
    a, b = divmod(most_promising_change(ant), n)
    rearranging.locate(x, tools.places)
    source, target = tools.places[a], tools.places[b]
    kind = SWAP if ant.kind == POSITION else REVERSE
    if ant.kind == PRECEDENCE:
        kind = POSTPONE if source < target else ADVANCE
    apply_move(x, kind, min(source, target), max(source, target))
    ant.report.way_back = a * n + x[source]


# Kernels cannot call SciPy, so parties that `assign` swap, and `finish` then does better if it can.
_MOVES = {"swap": swap, "reverse": reverse, "slide": slide, "insert": insert, "cross": cross}
_MOVES |= {"shorten": shorten, "assign": swap, "tabu": tabu}
MOVES = tuple(_MOVES)
_move, _SHORTEN = one_of(tuple(_MOVES.values())), MOVES.index("shorten")


@inlined
def _begin(
    tools: Tools, move: int, start: Ints, values: Floats, weights: Floats, stream: Stream
) -> None:
    if move == _SHORTEN:
        local_search.set_weights(tools.workspace, weights)


@inlined
def _make_move(tools: Tools, move: int, front: Front, ant: Ant) -> float:
    """Make a move, and predict its change by the trails of the ant's kind."""
    _move(move, (tools, front, ant))
    for m in range(len(ant.change)):
        ant.change[m] = 0.0
    for sign in range(-1, 2, 2):
        old, new = (ant.origin, ant.plan) if sign > 0 else (ant.plan, ant.origin)
        for k in range(
            parts.list_gained(tools.components, ant.kind, old, new, tools.places, tools.listed)
        ):
            for m in range(len(ant.change)):
                ant.change[m] += sign * tools.means[tools.listed[k], m]
    return 0.0


@inlined
def _hash_plan(tools: Tools, keys: Ints, plan: Ints) -> int:
    rearranging.standardise(plan, tools.cyclic, tools.mirrored, tools.listed)
    return fingerprint(keys, tools.listed[: len(plan)])


class SpaceRepertoire(Repertoire):
    """The moves of a colony's space of permutations."""

    send_ants = staticmethod(ant_loop(_begin, _make_move, _hash_plan))

    def __init__(self, colony: Any, learns: bool) -> None:
        space, hints, n = colony.space, colony.space.hints, colony.space.n_var
        components, directed = space.components(), EDGE if hints.symmetric else ARC
        self.trails = trails = Trails(components, space.n_obj, colony.evaporation)
        self.hinted = np.zeros(components.n_kinds, dtype=bool)
        for kind, matrices in ((directed, hints.edges), (POSITION, hints.positions)):
            if matrices is not None:
                self._table(kind)[:], self.hinted[kind] = matrices.transpose(1, 2, 0), True
        self._local_search = None if colony.local_search is False else space.local_search()
        self.tools = Tools(
            components, trails.means, trails.variances, trails.scales, space.cyclic, space.mirrored,
            places=np.zeros(n + 1, dtype=np.int64),
            listed=np.zeros(2 * n + 2, dtype=np.int64),
            workspace=self._local_search and self._local_search.workspace(),
        )  # fmt: skip
        self.n_changes, self.n_neighbours = n * n, n * (n - 1)
        kinds = {"reverse": EDGE, "slide": directed, "shorten": directed, "insert": PRECEDENCE}
        self.tactics, self.tabu_tactics = [], []
        for name in space.move_names():
            tactic = Tactic(name, MOVES.index(name), kinds.get(name, POSITION))
            screened = tactic._replace(n_candidates=min(_MOST_CANDIDATES, n * n // 2 + 1))
            if name == "assign":
                self.tactics.append(screened._replace(least_trust=0.95))
            elif name != "shorten" or self._local_search:
                self.tactics += [tactic] if name in ("cross", "shorten") else [tactic, screened]
            if name in ("swap", "reverse", "insert"):
                self.tabu_tactics.append(tactic._replace(move=MOVES.index("tabu")))

    def _table(self, kind: int) -> Floats:
        """Return a view of one kind's means, by row, column and objective, without the depot."""
        side, means = self.trails.components.side, self.trails.means
        return means.reshape(-1, side, side, means.shape[1])[kind, :-1, :-1]

    def first_plans(self, space: Any, n_plans: int, random_state: np.random.Generator) -> Ints:
        """Return the plans that the hints favour, shortened by the local search if there is one."""
        if self._local_search is None:
            return super().first_plans(space, n_plans, random_state)
        weights = spread_weights(n_plans, space.n_obj)
        plans = space.best_plans(weights)
        self._local_search.improve(plans, weights, random_state)
        return plans

    def finish(
        self,
        front: Front,
        parties: Parties,
        moves: Ints,
        generation: Generation,
        random_state: np.random.Generator,
    ) -> None:
        """Give ants that `assign` the best assignment after noise, if that should join the front.

        The noise reaches points that are best for no weights.
        """
        for p in np.flatnonzero(moves == MOVES.index("assign")):
            from scipy.optimize import linear_sum_assignment  # slow to import

            table, start, places = (
                self._table(POSITION),
                parties.starts[p],
                np.arange(parties.starts.shape[1]),
            )
            cost = table @ parties.weights[p]
            noise = (cost[places, start] - cost.min(axis=1)).mean() or np.ptp(cost) / len(start)
            for k in range(p * PARTY_SIZE, min(p * PARTY_SIZE + NLAP, len(generation.plans))):
                blur = random_state.random(cost.shape) * noise * random_state.random() ** NPOW
                _, plan = linear_sum_assignment(cost + blur)
                F = parties.values[p] + (table[places, plan] - table[places, start]).sum(axis=0)
                if not (F + 1e-6 * front.ranges >= front.F).all(axis=1).any():
                    generation.plans[k], generation.expected[k] = plan, F


NLAP, NPOW = 3, 1
