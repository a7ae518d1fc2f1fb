"""The moves on plans that choose an option for each variable."""

from typing import Any, NamedTuple

import numpy as np

from moaco_pymoo.algorithms.front_aco.ants import NOTHING, Ant, Front, ant_loop, deviation_of
from moaco_pymoo.algorithms.front_aco.ledger import (
    Ledger,
    follow,
    mend,
    new_ledger,
    open_ledger,
    price,
    take,
)
from moaco_pymoo.algorithms.front_aco.repertoire import Repertoire
from moaco_pymoo.algorithms.front_aco.starts import nearby_member
from moaco_pymoo.algorithms.front_aco.tabu import most_promising_change
from moaco_pymoo.algorithms.front_aco.tactics import Tactic
from moaco_pymoo.algorithms.front_aco.trails import Trails
from moaco_pymoo.core.compiled import Bools, Floats, Ints, inlined, one_of, subroutine, unsigned
from moaco_pymoo.core.draws import Stream, any_scale, below, few, uniform
from moaco_pymoo.core.spaces.components import component_of
from moaco_pymoo.core.spaces.fingerprints import fingerprint
from moaco_pymoo.core.spaces.moves.choices import other_option

_FORBIDDEN = 1e3  # the cost of a component beyond a party's cap on a bottleneck objective
_MOST_CONSTRAINTS = 16  # that get trails


class Variables(NamedTuple):
    """What the moves that read no trails know of the variables."""

    n_options: Ints
    ordered: Bools
    free: Ints  # those with more than one option


class Tools(NamedTuple):
    """All that the moves on choices work with."""

    variables: Variables
    ledger: Ledger
    variances: Floats  # of the trails
    scales: Floats  # of the trails
    bottlenecks: Ints  # the objectives that are the largest share, not the sum of the shares


@inlined
def borrow(variables: Variables, front: Front, ant: Ant) -> None:
    """Make a part of the change that leads from one member of the front to another near it.

    An ordered variable makes the same step, or half of it. Any other takes the same option.
    """
    stream, n_var = ant.stream, len(ant.plan)
    source = (
        ant.member
        if uniform(stream) < 0.5
        else nearby_member(front.F, ant.member, ant.weights, stream)
    )
    old = front.store[front.rows[source]]
    new = front.store[front.rows[nearby_member(front.F, source, ant.weights, stream)]]
    n_left = 0
    for i in range(n_var):
        n_left += old[i] != new[i]
    i, in_a_run = below(n_var, stream), uniform(stream) < 0.5
    stride = 0.5 if variables.ordered[i] and uniform(stream) < 0.5 else 1.0
    n_wanted = any_scale(n_left, stream) if uniform(stream) < 0.5 else 1 + below(n_left, stream)
    if uniform(stream) < (0.8 if source != ant.member else 1 - stride):
        n_wanted = n_left
    while n_wanted > 0 and n_left:
        i = i + 1 if i + 1 < n_var else 0
        if old[i] == new[i]:
            continue
        if in_a_run or uniform(stream) * n_left < n_wanted:
            shift = int((new[i] - old[i]) * stride + (0.5 if new[i] > old[i] else -0.5))
            option = ant.plan[i] + shift if variables.ordered[i] else new[i]
            ant.plan[i] = min(max(option, 0), variables.n_options[i] - 1)
            n_wanted -= 1
        n_left -= 1


@inlined
def step(variables: Variables, front: Front, ant: Ant) -> None:
    """Change a few variables at random, ordered ones by steps of any scale.

    Each further variable is often close to the last, and may make the same or the opposite step.
    """
    n_options, ordered, free = variables
    stream = ant.stream
    place, draw = below(len(free), stream), uniform(stream)
    for _ in range(few(stream)):
        i = free[place]
        ant.plan[i] = other_option(ant.origin[i], n_options[i], ordered[i], draw)
        reach = any_scale(len(free), stream) if uniform(stream) < 0.5 else below(len(free), stream)
        place = (place + reach * (2 * below(2, stream) - 1)) % len(free)
        draw = uniform(stream) if uniform(stream) < 0.5 else (draw + 0.5 * below(2, stream)) % 1


@inlined
def _optimistic_cost(tools: Tools, deviation: float, old: int, new: int) -> float:
    """Return what the trails expect a change of component to add, less one standard deviation."""
    entries, old, new = tools.ledger.entries, unsigned(old), unsigned(new)
    variance = tools.variances[old] + tools.variances[new]
    return entries[new].cost - entries[old].cost - deviation * np.sqrt(variance)


@inlined
def exchange(tools: Tools, ant: Ant) -> None:
    """Let two variables trade their options, which keeps a count or a sum of all variables."""
    (n_options, _, free), ledger, x = tools.variables, tools.ledger, ant.plan
    first = second = 0
    least, deviation = np.inf, deviation_of(tools.scales, ant.weights)
    n_wanted = any_scale(ant.n_candidates, ant.stream)
    for _ in range(20 + 4 * n_wanted):
        i, j = free[below(len(free), ant.stream)], free[below(len(free), ant.stream)]
        if x[i] == x[j] or x[j] >= n_options[i] or x[i] >= n_options[j]:
            continue
        cost = _optimistic_cost(
            tools, deviation, ledger.held[i], component_of(ledger.components, i, x[j])
        )
        cost += _optimistic_cost(
            tools, deviation, ledger.held[j], component_of(ledger.components, j, x[i])
        )
        if cost < least:
            first, second, least = i, j, cost
        n_wanted -= 1
        if not n_wanted:
            break
    x[first], x[second] = x[second], x[first]


@inlined
def descend(tools: Tools, ant: Ant) -> None:
    """Make a few changes of one variable, each the most promising of a sample."""
    ledger, stream, deviation = tools.ledger, ant.stream, deviation_of(tools.scales, ant.weights)
    count = len(ledger.entries)
    for _ in range(few(stream) if uniform(stream) < 0.3 else 1):
        best, least = NOTHING, np.inf
        new, stride = below(count, stream), 1 + below(count, stream)
        for _ in range(1 + any_scale(ant.n_candidates, stream)):
            new += stride - count * (new + stride >= count)
            old = ledger.held[unsigned(ledger.entries[unsigned(new)].variable)]
            cost = _optimistic_cost(tools, deviation, old, new)
            if (cost < least) & (new != old):
                best, least = new, cost
        if best != NOTHING:
            take(ledger, ant, best)


@subroutine
def _reassign(ledger: Ledger, ant: Ant, n_optional: int, closed: int) -> None:
    """Go through the variables from a random one on, and give some their best other option.

    Those at the facility `closed`, or beyond a bottleneck's cap, must change. If there can be none
    of those, pass the number of variables that may change where that gains and violates nothing.
    """
    entries, offsets, n_var = ledger.entries, ledger.components.offsets, len(ant.plan)
    i = below(n_var, ant.stream)
    for _ in range(n_optional or n_var):
        i = i + 1 if i + 1 < n_var else 0
        old = ledger.held[i]
        must = entries[old].facility == closed or entries[old].cost > _FORBIDDEN / 2
        best, least = NOTHING, np.inf if must else 0.0
        for new in range(offsets[i], offsets[i + 1] if must or n_optional else 0):
            entry = entries[unsigned(new)]
            if (
                (must or entry.cost - entries[old].cost < least)
                and new != old
                and entry.facility != closed
            ):
                cost, violation = price(ledger, old, new)
                cost += 0.01 * _FORBIDDEN * (violation > 1e-9) * (1 + violation)
                if cost < least:
                    best, least = new, cost
        if best != NOTHING:
            take(ledger, ant, best)


@inlined
def sweep(tools: Tools, ant: Ant) -> None:
    """Give each of a run of variables its best option, with opening costs and limits counted."""
    n_var = len(ant.plan)
    _reassign(
        tools.ledger,
        ant,
        n_var if uniform(ant.stream) < 0.3 else any_scale(n_var, ant.stream),
        NOTHING,
    )


@inlined
def tighten(tools: Tools, ant: Ant) -> None:
    """Lower a bottleneck objective: each variable at the bottleneck takes its best other option."""
    _reassign(tools.ledger, ant, 0, NOTHING)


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
            if (
                loss < least
                and entries[old].facility != facility
                and (not n_brought or price(ledger, old, new)[1] <= 1e-9)
            ):
                best, least = new, loss
        if best == NOTHING:
            break
        if below(n_brought + 1, ant.stream) == 0:
            rival = entries[ledger.held[entries[best].variable]].facility
        take(ledger, ant, best)
    return rival


@inlined
def close(tools: Tools, ant: Ant) -> None:
    """Close a facility."""
    _reassign(tools.ledger, ant, 0, _draw_facility(tools.ledger.accounts, True, ant.stream))


@inlined
def open_(tools: Tools, ant: Ant) -> None:
    """Open a facility."""
    _fill(tools.ledger, ant, _draw_facility(tools.ledger.accounts, False, ant.stream))


@inlined
def replace(tools: Tools, ant: Ant) -> None:
    """Open a facility and close another, mostly one from which it has drawn users."""
    ledger = tools.ledger
    closed = _draw_facility(ledger.accounts, True, ant.stream)
    rival = _fill(ledger, ant, _draw_facility(ledger.accounts, False, ant.stream))
    _reassign(ledger, ant, 0, rival if uniform(ant.stream) < 0.7 else closed)


@inlined
def tabu(tools: Tools, ant: Ant) -> None:
    """Make the change of one variable that the party's walker finds most promising."""
    ledger = tools.ledger
    for _ in range(20):
        new = most_promising_change(ant)
        old = ant.report.way_back = ledger.held[ledger.entries[new].variable]
        if new == old:
            ant.losses[new] = np.inf
        elif price(ledger, old, new)[1] <= 1e-9:
            take(ledger, ant, new)
            return


_BLIND = (borrow, step)
_GUIDED = (exchange, descend, sweep, close, open_, replace, tighten, tabu)
_blind_move, _guided_move = one_of(_BLIND), one_of(_GUIDED)
_N_BLIND = len(_BLIND)
MOVES = tuple(move.__name__.rstrip("_") for move in _BLIND + _GUIDED)
_TIGHTEN = MOVES.index("tighten")


@inlined
def _largest_share(ledger: Ledger, objective: int) -> float:
    largest = -np.inf
    for component in ledger.held:
        largest = max(largest, ledger.means[component, objective])
    return largest


@inlined
def _begin(
    tools: Tools, move: int, start: Ints, values: Floats, weights: Floats, stream: Stream
) -> None:
    """Open the ledger. A bottleneck objective has no part in the costs, but gets a cap."""
    ledger = tools.ledger
    open_ledger(ledger, start, values, weights)
    for m in tools.bottlenecks:
        cap = _largest_share(ledger, m)
        if move == _TIGHTEN:
            cap -= 1e-9 * abs(cap) + 1e-300
        elif uniform(stream) < 0.3:
            cap = max(cap, ledger.means[below(len(ledger.means), stream), m])
        for c in range(len(ledger.entries)):
            ledger.entries[c].cost += (
                _FORBIDDEN * (ledger.means[c, m] > cap) - weights[m] * ledger.means[c, m]
            )


@inlined
def _make_move(tools: Tools, move: int, front: Front, ant: Ant) -> float:
    """Make a move and mend after it. Return the expected change in the violation."""
    ledger, state = tools.ledger, tools.ledger.state[0]
    follow(ledger, ant.origin, False)
    for m in tools.bottlenecks:
        ledger.totals[m] = _largest_share(ledger, m)
    state.violation = 0.0
    for m in range(len(ant.change)):
        ant.change[m] = -ledger.totals[m]
    if move < _N_BLIND:
        _blind_move(move, (tools.variables, front, ant))
    else:
        _guided_move(move - _N_BLIND, (tools, ant))
    if move <= _N_BLIND:
        follow(ledger, ant.plan, ant.mends)
    mend(ledger, ant)
    for m in tools.bottlenecks:
        ledger.totals[m] = _largest_share(ledger, m)
    for m in range(len(ant.change)):
        ant.change[m] += ledger.totals[m]
    return state.violation if abs(state.violation) > 1e-9 else 0.0


@inlined
def _hash_plan(tools: Tools, keys: Ints, plan: Ints) -> int:
    return fingerprint(keys, plan)


class SpaceRepertoire(Repertoire):
    """The moves of a colony's space of choices. If it `learns`, constraints may get trails too."""

    send_ants = staticmethod(ant_loop(_begin, _make_move, _hash_plan))

    def __init__(self, colony: Any, learns: bool) -> None:
        space, problem, hints = colony.space, colony.problem, colony.space.hints
        hints = hints if hints is not None and hints.tell_of_options else None
        has_accounts = hints is not None and (len(hints.opening_costs) > 0 or hints.loads.size > 0)
        n_constraints = min(problem.n_eq_constr + problem.n_ieq_constr, _MOST_CONSTRAINTS)
        n_constraints = n_constraints if learns and not has_accounts else 0
        self._n_obj, self._n_equalities = space.n_obj, min(problem.n_eq_constr, n_constraints)
        self.trails = trails = Trails(
            space.components(), space.n_obj + n_constraints, colony.evaporation
        )
        self.hinted = np.array([hints is not None and hints.shares is not None])
        if self.hinted[0]:
            trails.means[:, : space.n_obj] = space.hints.shares
        variables = Variables(space.n_options, space.ordered, np.flatnonzero(space.n_options > 1))
        ledger = new_ledger(space.components(), trails.means, space.n_obj, hints)
        bottlenecks = np.flatnonzero(hints.bottlenecks if hints else [])
        self.tools = Tools(variables, ledger, trails.variances, trails.scales, bottlenecks)
        self.has_surcharges = has_accounts or len(bottlenecks) > 0
        if hints and len(hints.opening_costs):  # where a try takes much longer
            self.n_demanding_tries = FTRIES
        self.n_changes, self.n_neighbours = len(trails.means), len(trails.means) - space.n_var
        # Some blind moves are not mended, so that plans which the ledger misjudges stay in reach.
        self.tactics = [
            Tactic(name, move, n_candidates=32, mending=0.9 if move <= _N_BLIND else 1.0)
            for move, name in enumerate(MOVES)
            if name in space.move_names()
        ]
        self.tabu_tactics = [Tactic("tabu", MOVES.index("tabu"), mending=0.0)]

    def adopt_trails(self) -> None:
        """Make the constraints' trails the ledger's loads, with limits on the trusted ones."""
        trails, n_obj, equalities = self.trails, self._n_obj, slice(self._n_equalities)
        if len(trails.scales) > n_obj:
            measures, scales = self.tools.ledger.measures[0], trails.scales[n_obj:] + 1e-300
            self.tools.ledger.loads["amount"][:-1] = trails.means[:, n_obj:]
            slack = np.where(trails.trust[0, n_obj:] > CTRUST, 1e-3 * scales, np.inf)
            slack[equalities] *= 200  # an estimate never meets an equality exactly
            measures["unit"], measures["most"] = scales, slack
            measures["least"][equalities] = -slack[equalities]


FTRIES, CTRUST = 2, 0.7
