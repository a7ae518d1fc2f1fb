"""The moves on permutations, and what else the ants' loop needs of such a space.

All moves change `ant.plan` in place. `swap`, `reverse`, `slide` and `insert` sample candidates, and
make the one whose predicted weighted change, less its standard deviation, is least. Each reads the
trails of the kind of component that its docstring names. A *stretch* is a run of successive places.
"""

from typing import Any, NamedTuple

import numpy as np

from moaco_pymoo.algorithms.front_aco import ants as loop
from moaco_pymoo.algorithms.front_aco.ants import Ant, Front, Generation, Parties
from moaco_pymoo.algorithms.front_aco.bandit import Arm, MoveSet
from moaco_pymoo.algorithms.front_aco.tabu import change_picker
from moaco_pymoo.algorithms.screening.trails import Trails, deviation_of
from moaco_pymoo.core.compiled import Floats, Ints, inlined, one_of, unsigned
from moaco_pymoo.core.draws import Stream, any_scale, two_places, uniform
from moaco_pymoo.core.front.nearby import nearby_member
from moaco_pymoo.core.spaces import components as pairs
from moaco_pymoo.core.spaces.components import ARC, EDGE, POSITION, PRECEDENCE, item_at
from moaco_pymoo.core.spaces.fingerprints import fingerprint
from moaco_pymoo.core.spaces.moves import local_search, rearranging
from moaco_pymoo.core.spaces.moves.rearranging import POSTPONE, REVERSE, SWAP, apply_move
from moaco_pymoo.core.weights import weigh

_MOST_CANDIDATES = 400


class MoveData(NamedTuple):
    """All that the moves on permutations work with."""

    components: pairs.PermutationComponents
    means: Floats  # of the trails
    variances: Floats
    scales: Floats
    cyclic: bool
    mirrored: bool
    places: Ints  # scratch space, for the place of each item
    listed: Ints  # scratch space, for a list of components or items
    workspace: local_search.Workspace | None


@inlined
def _trade(data: MoveData, ant: Ant, a: int, b: int, c: int, d: int) -> tuple[float, float]:
    """Return the weighted cost of trading component (c, d) for (a, b), and their variance sum."""
    gained = pairs.pair_component(data.components, ant.component_kind, a, b)
    lost = pairs.pair_component(data.components, ant.component_kind, c, d)
    mean = weigh(data.means, gained, ant.weights) - weigh(data.means, lost, ant.weights)
    return mean, data.variances[unsigned(gained)] + data.variances[unsigned(lost)]


@inlined
def swap(data: MoveData, front: Front, ant: Ant) -> None:
    """Swap two items, which changes two positions."""
    x, deviation = ant.plan, deviation_of(data.scales, ant.weights)
    best, least = (0, 0), np.inf
    for _ in range(ant.n_candidates):
        i, j = two_places(len(x), ant.stream)
        mean_i, variance_i = _trade(data, ant, i, x[j], i, x[i])
        mean_j, variance_j = _trade(data, ant, j, x[i], j, x[j])
        cost = mean_i + mean_j - deviation * np.sqrt(variance_i + variance_j)
        if cost < least:
            best, least = (i, j), cost
    apply_move(x, SWAP, best[0], best[1])


@inlined
def reverse(data: MoveData, front: Front, ant: Ant) -> None:
    """Reverse a stretch, which changes two edges: the 2-opt move."""
    x, deviation, components = ant.plan, deviation_of(data.scales, ant.weights), data.components
    best, least = (0, 1), np.inf
    for _ in range(ant.n_candidates):
        i, j = two_places(len(x), ant.stream)
        before, after = item_at(components, x, i - 1), item_at(components, x, j + 1)
        mean_i, variance_i = _trade(data, ant, before, x[j], before, x[i])
        mean_j, variance_j = _trade(data, ant, x[i], after, x[j], after)
        cost = mean_i + mean_j - deviation * np.sqrt(variance_i + variance_j)
        if cost < least and j - i < len(x) - 1 - components.closed:  # else no edge changes
            best, least = (i, j), cost
    apply_move(x, REVERSE, best[0], best[1])


@inlined
def slide(data: MoveData, front: Front, ant: Ant) -> None:
    """Move a stretch elsewhere, which changes three edges and reverses none: the Or-opt move."""
    x, deviation, components = ant.plan, deviation_of(data.scales, ant.weights), data.components
    best, least = (0, 1, 1), np.inf
    for _ in range(ant.n_candidates):
        i, j = two_places(len(x), ant.stream)
        length = 1 + int((j - i) * uniform(ant.stream) ** 8)
        middle = i + length if uniform(ant.stream) < 0.5 else j + 1 - length
        before, after = item_at(components, x, i - 1), item_at(components, x, j + 1)
        mean_i, variance_i = _trade(data, ant, before, x[middle], before, x[i])
        mean_m, variance_m = _trade(data, ant, x[j], x[i], x[middle - 1], x[middle])
        mean_j, variance_j = _trade(data, ant, x[middle - 1], after, x[j], after)
        cost = mean_i + mean_m + mean_j - deviation * np.sqrt(variance_i + variance_m + variance_j)
        if cost < least and j - i < len(x) - components.closed:  # else it only rotates the tour
            best, least = (i, middle, j), cost
    rearranging.swap_blocks(x, best[0], best[1], best[2])


@inlined
def insert(data: MoveData, front: Front, ant: Ant) -> None:
    """Move one item elsewhere, which changes its precedence with each item that it passes."""
    x, deviation = ant.plan, deviation_of(data.scales, ant.weights)
    best, least = (0, 0), np.inf
    for _ in range(1 + ant.n_candidates // 4):
        i, j = two_places(len(x), ant.stream)
        j = i + any_scale(j - i, ant.stream) if uniform(ant.stream) < 0.5 else j
        source, target = (i, j) if uniform(ant.stream) < 0.5 else (j, i)
        mean = variance = 0.0
        for place in range(i, j + 1):
            if place != source and ant.n_candidates > 1:
                first, second = x[min(place, source)], x[max(place, source)]
                mean_p, variance_p = _trade(data, ant, second, first, first, second)
                mean, variance = mean + mean_p, variance + variance_p
        cost = mean - deviation * np.sqrt(variance)
        if cost < least:
            best, least = (source, target), cost
    rearranging.bring(x, POSTPONE, best[0], best[1])


@inlined
def cross(data: MoveData, front: Front, ant: Ant) -> None:
    """Take over a stretch of a member of the front whose objectives are near the start's.

    At even odds, the stretch gets that member's items by swaps, or is sorted into its order.
    """
    member = nearby_member(front.F, ant.member, ant.weights, ant.stream)
    other = front.plan_table[front.rows[member]]
    first, last = two_places(len(other), ant.stream)
    if uniform(ant.stream) < 0.5:
        rearranging.adopt_positions(ant.plan, other, first, last, data.places)
    else:
        rearranging.adopt_order(ant.plan, other, first, last, data.places)


@inlined
def shorten(data: MoveData, front: Front, ant: Ant) -> None:
    """Perturb the tour, and then improve it by the local search on the edge hints."""
    local_search.kick_and_descend(data.workspace, ant.plan, ant.stream)


@inlined
def _is_allowed(data: MoveData, change: int) -> bool:
    """Whether a change of the tabu search names two different items."""
    return change % data.components.side != 0


_next_change = change_picker(_is_allowed)


@inlined
def tabu(data: MoveData, front: Front, ant: Ant) -> None:
    """Make the change that the party's walker finds most promising.

    Change number a * n + b brings item a to the place of item b: by a swap, an insertion or a
    reversal, whichever suits the kind of component. `ant.report.way_back` is set to undo it.
    """
    x, n = ant.plan, len(ant.plan)
    a, b = divmod(_next_change(data, ant), n)
    move_kind = REVERSE
    if ant.component_kind == POSITION:
        move_kind = SWAP
    elif ant.component_kind == PRECEDENCE:
        move_kind = POSTPONE
    rearranging.locate(x, data.places)
    rearranging.bring(x, move_kind, data.places[a], data.places[b])
    ant.report.way_back = a * n + x[data.places[a]]


# Kernels cannot call SciPy, so ants that `assign` swap, and `move_in_python` may then do better.
_MOVES = {"swap": swap, "reverse": reverse, "slide": slide, "insert": insert, "cross": cross}
_MOVES |= {"shorten": shorten, "assign": swap, "tabu": tabu}
MOVES = tuple(_MOVES)
_move, _SHORTEN = one_of(tuple(_MOVES.values())), MOVES.index("shorten")


@inlined
def _begin(
    data: MoveData, move: int, start: Ints, values: Floats, weights: Floats, stream: Stream
) -> None:
    """If the party's move is `shorten`, give the local search the edge costs under `weights`."""
    if move == _SHORTEN:
        local_search.set_weights(data.workspace, weights)


@inlined
def _make_move(data: MoveData, move: int, front: Front, ant: Ant) -> float:
    """Make a move and fill `ant.change`. Return 0, as no change in violation is predicted here."""
    _move(move, (data, front, ant))
    for m in range(len(ant.change)):
        ant.change[m] = 0.0
    for sign in range(-1, 2, 2):
        old, new = (ant.origin, ant.plan) if sign > 0 else (ant.plan, ant.origin)
        n = pairs.list_gained(
            data.components, ant.component_kind, old, new, data.places, data.listed
        )
        for k in range(n):
            for m in range(len(ant.change)):
                ant.change[m] += sign * data.means[data.listed[k], m]
    return 0.0


@inlined
def _hash_plan(data: MoveData, keys: Ints, plan: Ints) -> int:
    """Return the fingerprint that all ways to write this plan share."""
    rearranging.standardise(plan, data.cyclic, data.mirrored, data.listed)
    return fingerprint(keys, data.listed[: len(plan)])


class SpaceMoves(MoveSet):
    """The moves of a colony's space of permutations."""

    send_ants = staticmethod(loop.ant_loop(_begin, _make_move, _hash_plan))
    n_strict_tries = 10

    def __init__(self, colony: Any, learns: bool) -> None:
        """Make the arms, and trails that start from any edge or position hints."""
        space, hints, n = colony.space, colony.space.hints, colony.space.n_var
        components, directed = space.components(), EDGE if hints.symmetric else ARC
        self.trails = trails = Trails(components, space.n_obj, colony.evaporation)
        self.hinted = np.zeros(components.n_kinds, dtype=bool)
        for kind, matrices in ((directed, hints.edges), (POSITION, hints.positions)):
            if matrices is not None:
                components.table(trails.means, kind)[:] = matrices.transpose(1, 2, 0)
                self.hinted[kind] = True
        search = colony._local_search
        self.data = MoveData(
            components, trails.means, trails.variances, trails.scales, space.cyclic, space.mirrored,
            places=np.zeros(n + 1, dtype=np.int64),
            listed=np.zeros(2 * n + 2, dtype=np.int64),
            workspace=search.workspace() if search else None,
        )  # fmt: skip
        self.n_changes, self.n_neighbours = n * n, n * (n - 1)
        self.wait = max(self.n_neighbours // 25, 2)

        kinds = {"reverse": EDGE, "slide": directed, "shorten": directed, "insert": PRECEDENCE}
        self.arms, self.tabu_arms = [], []
        for name in space.move_names():
            arm = Arm(name, MOVES.index(name), kinds.get(name, POSITION))
            screened = arm._replace(n_candidates=min(_MOST_CANDIDATES, n * n // 2 + 1))
            if name == "assign":
                self.arms.append(screened._replace(trust_range=(0.95, 1.0), prior=3.0))
            elif name == "shorten":  # its plans last, whereas most that others add soon give way
                self.arms += [arm._replace(prior=10.0)] if search else []
            else:
                self.arms += [arm] if name == "cross" else [arm, screened]
            if name in ("swap", "reverse", "insert"):
                self.tabu_arms.append(arm._replace(move=MOVES.index("tabu"), n_tries=6))

    def move_in_python(self, front: Any, parties: Parties, ants: Generation, random: Any) -> None:
        """Let each ant that makes `assign` solve a linear assignment on noisy position trails.

        The ant takes the solution if it is predicted to join the front, and else keeps its swap.
        The noise lets it reach concave parts of the front, which a weighted sum would miss.
        """
        for p, arm in enumerate(parties.about["arm"].tolist()):
            if arm >= len(self.arms) or self.arms[arm].name != "assign":
                continue
            from scipy.optimize import linear_sum_assignment  # slow to import

            table = self.data.components.table(self.trails.means, POSITION)
            start, first = parties.starts[p], p * loop.PARTY_SIZE
            cost, places = table @ parties.weights[p], np.arange(len(start))
            noise = (cost[places, start] - cost.min(axis=1)).mean() or np.ptp(cost) / len(start)
            for k in range(first, min(first + loop.PARTY_SIZE, len(ants.plans))):
                blur = random.random(cost.shape) * noise * random.random()
                _, plan = linear_sum_assignment(cost + blur)
                F = parties.values[p] + (table[places, plan] - table[places, start]).sum(axis=0)
                if not (F + 1e-6 * front.ranges >= front.F).all(axis=1).any():
                    ants.plans[k], ants.predicted[k] = plan, F
