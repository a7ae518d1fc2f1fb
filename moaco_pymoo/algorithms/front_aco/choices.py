"""The moves on plans that choose an option for each variable."""

from typing import Any, NamedTuple

import numpy as np

from moaco_pymoo.algorithms.front_aco import ledger as books
from moaco_pymoo.algorithms.front_aco.ants import NOTHING, Ant, Front, ant_loop, deviation_of
from moaco_pymoo.algorithms.front_aco.ledger import Ledger, price, take
from moaco_pymoo.algorithms.front_aco.starts import nearby_member
from moaco_pymoo.algorithms.front_aco.tabu import change_picker, note_way_back
from moaco_pymoo.algorithms.front_aco.tactics import MoveSet, Tactic
from moaco_pymoo.algorithms.front_aco.trails import Trails
from moaco_pymoo.core.compiled import Floats, Ints, inlined, one_of, subroutine, unsigned
from moaco_pymoo.core.draws import Stream, any_scale, below, few, uniform
from moaco_pymoo.core.spaces.components import component_of
from moaco_pymoo.core.spaces.fingerprints import fingerprint
from moaco_pymoo.core.spaces.moves.choices import Variables, change_a_few, repeat_change

_VIOLATING, _BARRED = 1e5, 1e8  # what a violation costs, and a component beyond a bottleneck's cap
_MOST_CONSTRAINTS = 16  # that get trails
_TRUSTED_CONSTRAINT = 0.7  # with less trust, ants ignore a constraint's trails
_MOST_SLOW_TRIES = 7500  # demanding tries at facilities, in a whole run


class MoveData(NamedTuple):
    """All that the moves on choices work with."""

    variables: Variables
    ledger: Ledger
    variances: Floats  # of the trails
    scales: Floats  # of the trails
    bottlenecks: Ints  # the objectives that are the largest share, not the sum of the shares


@inlined
def borrow(data: MoveData, front: Front, ant: Ant) -> None:
    """Repeat what leads from the ant's start, or a member near it, to another nearby member."""
    F, source, stream = front.F, ant.party.member, ant.stream
    if uniform(stream) < 0.5:
        source = nearby_member(F, source, ant.weights, stream)
    target = nearby_member(F, source, ant.weights, stream)
    old, new = front.store[front.rows[source]], front.store[front.rows[target]]
    wholly = source != ant.party.member and uniform(stream) < 0.8
    repeat_change(data.variables, ant.plan, old, new, wholly, stream)


@inlined
def step(data: MoveData, front: Front, ant: Ant) -> None:
    """Change a few variables at random."""
    change_a_few(data.variables, ant.plan, ant.stream)


@inlined
def _optimistic_cost(data: MoveData, deviation: float, component: int) -> float:
    """Return what the trails expect taking a component to add, less one standard deviation."""
    entries, new = data.ledger.entries, unsigned(component)
    old = unsigned(data.ledger.held[unsigned(entries[new].variable)])
    if new == old:
        return np.inf
    variance = data.variances[old] + data.variances[new]
    return entries[new].cost - entries[old].cost - deviation * np.sqrt(variance)


@inlined
def exchange(data: MoveData, front: Front, ant: Ant) -> None:
    """Let two variables trade their options, which keeps a count or a sum of all variables."""
    (n_options, _, free), components, x = data.variables, data.ledger.components, ant.plan
    first, second, least, deviation = 0, 0, np.inf, deviation_of(data.scales, ant.weights)
    n_wanted = any_scale(ant.n_candidates, ant.stream)
    for _ in range(20 + 4 * n_wanted):
        i, j = free[below(len(free), ant.stream)], free[below(len(free), ant.stream)]
        if x[i] == x[j] or x[j] >= n_options[i] or x[i] >= n_options[j]:
            continue
        cost = _optimistic_cost(data, deviation, component_of(components, i, x[j]))
        cost += _optimistic_cost(data, deviation, component_of(components, j, x[i]))
        if cost < least:
            first, second, least = i, j, cost
        n_wanted -= 1
        if not n_wanted:
            break
    x[first], x[second] = x[second], x[first]


@inlined
def descend(data: MoveData, front: Front, ant: Ant) -> None:
    """Make a few changes of one variable, each the most promising of a sample."""
    ledger, stream, deviation = data.ledger, ant.stream, deviation_of(data.scales, ant.weights)
    count = len(ledger.entries)
    for _ in range(few(stream) if uniform(stream) < 0.3 else 1):
        best, least = NOTHING, np.inf
        new, stride = below(count, stream), 1 + below(count, stream)
        for _ in range(1 + any_scale(ant.n_candidates, stream)):
            new += stride - count * (new + stride >= count)
            cost = _optimistic_cost(data, deviation, new)
            if cost < least:
                best, least = new, cost
        if best != NOTHING:
            take(ledger, ant, best)


@subroutine
def _reassign(ledger: Ledger, ant: Ant, n_optional: int, closed: int) -> None:
    """Go through the variables from a random one on, and give some their best other option.

    Those at the facility `closed`, or beyond a bottleneck's cap, must change. With `n_optional`,
    only so many are visited, and each may also change where that gains and violates nothing.
    """
    entries, offsets, n_var = ledger.entries, ledger.components.offsets, len(ant.plan)
    i = below(n_var, ant.stream)
    for _ in range(n_optional or n_var):
        i = i + 1 if i + 1 < n_var else 0
        old = ledger.held[i]
        must = entries[old].facility == closed or entries[old].is_barred
        best, least = NOTHING, np.inf if must else 0.0
        for new in range(offsets[i], offsets[i + 1] if must or n_optional else 0):
            entry = entries[unsigned(new)]
            may_pay = must or entry.cost - entries[old].cost < least
            if may_pay and new != old and entry.facility != closed:
                cost, violation = price(ledger, old, new)
                cost += _VIOLATING * (violation > 1e-9) * (1 + violation)
                if cost < least:
                    best, least = new, cost
        if best != NOTHING:
            take(ledger, ant, best)


@inlined
def sweep(data: MoveData, front: Front, ant: Ant) -> None:
    """Give each of a run of variables its best option, with opening costs and limits counted."""
    n_var = len(ant.plan)
    length = n_var if uniform(ant.stream) < 0.3 else any_scale(n_var, ant.stream)
    _reassign(data.ledger, ant, length, NOTHING)


@inlined
def tighten(data: MoveData, front: Front, ant: Ant) -> None:
    """Lower a bottleneck objective: each variable at the bottleneck takes its best other option."""
    _reassign(data.ledger, ant, 0, NOTHING)


@subroutine
def _draw_facility(accounts: Any, is_open: bool, stream: Stream) -> int:
    """Draw one of the open facilities, or one of the closed ones. Return any if there is none."""
    f = below(len(accounts) - 1, stream)
    for attempt in range(len(accounts) + 20):
        if (accounts[f].n_users > 0) == is_open and accounts[f].end > accounts[f].first:
            break
        f = below(len(accounts) - 1, stream) if attempt < 20 else attempt % (len(accounts) - 1)
    return f


@subroutine
def _fill(ledger: Ledger, ant: Ant, facility: int) -> int:
    """Bring to a facility the variable that loses least, and then all that gain and fit.

    Returns the facility that one of them, drawn at random, has left.
    """
    account, entries = ledger.accounts[facility], ledger.entries
    rival = facility
    for n_brought in range(len(ant.plan)):
        best, least = NOTHING, 0.0 if n_brought else np.inf
        for place in range(account.first, account.end):
            new = ledger.served[place]
            old = ledger.held[entries[new].variable]
            loss = entries[new].cost - entries[old].cost
            may_pay = loss < least and entries[old].facility != facility
            if may_pay and (not n_brought or price(ledger, old, new)[1] <= 1e-9):
                best, least = new, loss
        if best == NOTHING:
            break
        if below(n_brought + 1, ant.stream) == 0:
            rival = entries[ledger.held[entries[best].variable]].facility
        take(ledger, ant, best)
    return rival


@inlined
def close(data: MoveData, front: Front, ant: Ant) -> None:
    """Close a random open facility: each of its users takes its best option elsewhere."""
    _reassign(data.ledger, ant, 0, _draw_facility(data.ledger.accounts, True, ant.stream))


@inlined
def open_(data: MoveData, front: Front, ant: Ant) -> None:
    """Open a random closed facility, and bring to it the variables that gain there."""
    _fill(data.ledger, ant, _draw_facility(data.ledger.accounts, False, ant.stream))


@inlined
def replace(data: MoveData, front: Front, ant: Ant) -> None:
    """Open a facility and close another, mostly one from which it has drawn users."""
    ledger = data.ledger
    closed = _draw_facility(ledger.accounts, True, ant.stream)
    rival = _fill(ledger, ant, _draw_facility(ledger.accounts, False, ant.stream))
    _reassign(ledger, ant, 0, rival if uniform(ant.stream) < 0.7 else closed)


@inlined
def _is_allowed(data: MoveData, component: int) -> bool:
    """Whether taking this component would change the plan and violate nothing."""
    old = data.ledger.held[data.ledger.entries[component].variable]
    return component != old and price(data.ledger, old, component)[1] <= 1e-9


_next_change = change_picker(_is_allowed)


@inlined
def tabu(data: MoveData, front: Front, ant: Ant) -> None:
    """Make the change of one variable that the party's walker finds most promising."""
    for _ in range(1 + ant.party.n_kicks):
        component = _next_change(data, ant)
        note_way_back(ant, data.ledger.held[data.ledger.entries[component].variable])
        take(data.ledger, ant, component)


_MOVES = (borrow, step, exchange, descend, sweep, close, open_, replace, tighten, tabu)
MOVES = tuple(move.__name__.rstrip("_") for move in _MOVES)
_move, _TIGHTEN = one_of(_MOVES), MOVES.index("tighten")
_N_UNBOOKED = 3  # the first moves change the plan without the ledger


@inlined
def _find_bottlenecks(ledger: Ledger, bottlenecks: Ints) -> None:
    """Set the total of each bottleneck objective to the booked plan's largest share in it."""
    for m in bottlenecks:
        ledger.totals[m] = -np.inf
        for component in ledger.held:
            ledger.totals[m] = max(ledger.totals[m], ledger.means[component, m])


@inlined
def _begin(
    data: MoveData, move: int, start: Ints, values: Floats, weights: Floats, stream: Stream
) -> None:
    """Open the ledger. A bottleneck objective has no part in the costs, but gets a cap."""
    ledger = data.ledger
    books.open_ledger(ledger, start, values, weights)
    _find_bottlenecks(ledger, data.bottlenecks)
    for m in data.bottlenecks:
        cap, shares = ledger.totals[m], ledger.means[:, m]
        if move == _TIGHTEN:
            cap -= 1e-9 * abs(cap) + 1e-300
        elif uniform(stream) < 0.3:
            cap = max(cap, shares[below(len(shares), stream)])
        for c in range(len(shares)):
            ledger.entries[c].cost += _BARRED * (shares[c] > cap) - weights[m] * shares[c]
            ledger.entries[c].is_barred |= shares[c] > cap


@inlined
def _make_move(data: MoveData, move: int, front: Front, ant: Ant) -> float:
    """Make a move and mend after it. Return the expected change in the violation."""
    ledger, state = data.ledger, data.ledger.state[0]
    books.follow(ledger, ant.origin, False)
    _find_bottlenecks(ledger, data.bottlenecks)
    state.violation = 0.0
    for m in range(len(ant.change)):
        ant.change[m] = -ledger.totals[m]
    _move(move, (data, front, ant))
    if move < _N_UNBOOKED:
        books.follow(ledger, ant.plan, ant.mends)
    books.mend(ledger, ant)
    _find_bottlenecks(ledger, data.bottlenecks)
    for m in range(len(ant.change)):
        ant.change[m] += ledger.totals[m]
    return state.violation if abs(state.violation) > 1e-9 else 0.0


@inlined
def _hash_plan(data: MoveData, keys: Ints, plan: Ints) -> int:
    """Return the plan's fingerprint."""
    return fingerprint(keys, plan)


class SpaceMoves(MoveSet):
    """The moves of a colony's space of choices. If it `learns`, constraints may get trails too."""

    send_ants = staticmethod(ant_loop(_begin, _make_move, _hash_plan))

    def __init__(self, colony: Any, learns: bool) -> None:
        space, problem, hints = colony.space, colony.problem, colony.space.hints
        hints = hints if hints is not None and hints.tell_of_options else None
        has_accounts = hints is not None and (len(hints.opening_costs) > 0 or hints.loads.size > 0)
        n_constraints = min(problem.n_eq_constr + problem.n_ieq_constr, _MOST_CONSTRAINTS)
        n_constraints = n_constraints if learns and not has_accounts else 0
        self._n_obj, self._n_equalities = space.n_obj, min(problem.n_eq_constr, n_constraints)
        components, n_outputs = space.components(), space.n_obj + n_constraints
        self.trails = trails = Trails(components, n_outputs, colony.evaporation)
        self.hinted = np.array([hints is not None and hints.shares is not None])
        if self.hinted[0]:
            trails.means[:, : space.n_obj] = space.hints.shares
        variables = Variables(space.n_options, space.ordered, np.flatnonzero(space.n_options > 1))
        ledger = books.new_ledger(components, trails.means, space.n_obj, hints)
        bottlenecks = np.flatnonzero(hints.bottlenecks if hints else [])
        self.data = MoveData(variables, ledger, trails.variances, trails.scales, bottlenecks)
        self.has_surcharges = has_accounts or len(bottlenecks) > 0
        if hints and len(hints.opening_costs):  # which make a try slow
            self.n_demanding_tries = int(min(_MOST_SLOW_TRIES / (colony.budget or np.inf), 5))
        self.n_changes, self.n_neighbours = len(trails.means), len(trails.means) - space.n_var
        self.most_kicks, self.wait = 3 * space.n_var, max(self.n_neighbours // 100, 2)
        # Some parties do not mend, so that plans which the ledger misjudges stay in reach.
        self.tactics = [
            Tactic(name, move, n_candidates=48, mending=0.9 if move < _N_UNBOOKED else 1.0)
            for move, name in enumerate(MOVES)
            if name in space.move_names()
        ]
        self.tabu_tactics = [Tactic("tabu", MOVES.index("tabu"), n_tries=6, mending=0.0)]

    def adopt_trails(self) -> None:
        """Make the constraints' trails the ledger's loads, with limits on the trusted ones."""
        trails, n_obj, equalities = self.trails, self._n_obj, slice(self._n_equalities)
        if len(trails.scales) > n_obj:
            measures, scales = self.data.ledger.measures[0], trails.scales[n_obj:] + 1e-300
            self.data.ledger.loads["amount"][:-1] = trails.means[:, n_obj:]
            slack = np.where(trails.trust[0, n_obj:] > _TRUSTED_CONSTRAINT, 1e-3 * scales, np.inf)
            slack[equalities] *= 200  # an estimate never meets an equality exactly
            measures["unit"], measures["most"] = scales, slack
            measures["least"][equalities] = -slack[equalities]
