"""The moves on plans that choose an option for each variable.

All change `ant.plan` in place, if they find a change. All but `borrow`, `step` and `exchange` also
update the ledger. A *cost*, or loss, is what the trails predict a change to add to the weighted
sum. A *bottleneck* objective is the largest of a plan's shares instead of their sum.
"""

from typing import Any, NamedTuple

import numpy as np

from moaco_pymoo.algorithms.front_aco.ants import NOTHING, Ant, Front
from moaco_pymoo.algorithms.front_aco.mending import VIOLATION_COST, fill, reassign, take
from moaco_pymoo.algorithms.front_aco.tabu import change_picker
from moaco_pymoo.algorithms.screening.trails import deviation_of
from moaco_pymoo.core.compiled import Floats, Ints, inlined, subroutine, unsigned
from moaco_pymoo.core.draws import Stream, any_scale, below, few, uniform
from moaco_pymoo.core.front.nearby import nearby_member
from moaco_pymoo.core.spaces.components import component_of
from moaco_pymoo.core.spaces.moves.choices import Variables, change_a_few, repeat_change
from moaco_pymoo.core.spaces.moves.ledger import TOLERANCE, Ledger, price

_RANDOM_DRAWS = 20  # of a facility before they are gone through in turn, or of an option in use


class MoveData(NamedTuple):
    """All that the moves on choices work with."""

    variables: Variables
    ledger: Ledger
    variances: Floats  # of the trails
    scales: Floats  # of the trails
    bottlenecks: Ints  # the objectives that are the largest share, not the sum of the shares


@inlined
def borrow(data: MoveData, front: Front, ant: Ant) -> None:
    """Repeat some or all of the difference between two members with objectives near the start's."""
    F, source, stream = front.F, ant.member, ant.stream
    if uniform(stream) < 0.5:
        source = nearby_member(F, source, ant.weights, stream)
    target = nearby_member(F, source, ant.weights, stream)
    old, new = front.plan_table[front.rows[source]], front.plan_table[front.rows[target]]
    wholly = source != ant.member and uniform(stream) < 0.8
    repeat_change(data.variables, ant.plan, old, new, wholly, stream)


@inlined
def step(data: MoveData, front: Front, ant: Ant) -> None:
    """Change a few variables at random."""
    change_a_few(data.variables, ant.plan, ant.stream)


@inlined
def _optimistic_cost(data: MoveData, deviation: float, component: int) -> float:
    """Return what the trails expect taking a component to add, less one standard deviation.

    `deviation` is that of an unfitted trail. A component that the plan holds costs infinity.
    """
    entries, new = data.ledger.entries, unsigned(component)
    old = unsigned(data.ledger.held[unsigned(entries[new].variable)])
    if new == old:
        return np.inf
    variance = data.variances[old] + data.variances[new]
    return entries[new].cost - entries[old].cost - deviation * np.sqrt(variance)


@inlined
def exchange(data: MoveData, front: Front, ant: Ant) -> None:
    """Swap the option numbers of two variables: the most promising of some random pairs."""
    n_options, free = data.variables.n_options, data.variables.free
    x, components = ant.plan, data.ledger.components
    deviation = deviation_of(data.scales, ant.weights)
    first, second, least = 0, 0, np.inf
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
    """Change one variable, or a few in turn, each time by the most promising of a sample."""
    ledger, stream, deviation = data.ledger, ant.stream, deviation_of(data.scales, ant.weights)
    count = len(ledger.entries)
    for _ in range(few(stream) if uniform(stream) < 0.3 else 1):
        best, least = NOTHING, np.inf
        new, stride = below(count, stream), 1 + below(count, stream)
        for _ in range(1 + any_scale(ant.n_candidates, stream)):
            new += stride if new + stride < count else stride - count
            cost = _optimistic_cost(data, deviation, new)
            if cost < least:
                best, least = new, cost
        if best != NOTHING:
            take(ledger, ant, best)


@inlined
def sweep(data: MoveData, front: Front, ant: Ant) -> None:
    """Give successive variables their best options, with opening costs and limits counted."""
    n_var = len(ant.plan)
    length = n_var if uniform(ant.stream) < 0.3 else any_scale(n_var, ant.stream)
    reassign(data.ledger, ant, length, NOTHING)


@inlined
def tighten(data: MoveData, front: Front, ant: Ant) -> None:
    """Lower a bottleneck objective: each variable at the bottleneck takes its best other option."""
    reassign(data.ledger, ant, 0, NOTHING)


@subroutine
def _draw_facility(accounts: Any, is_open: bool, stream: Stream) -> int:
    """Draw an open facility, or a closed one that some option needs. Return 0 if there is none."""
    n_facilities = len(accounts) - 1
    for attempt in range(_RANDOM_DRAWS + n_facilities):
        f = below(n_facilities, stream) if attempt < _RANDOM_DRAWS else attempt % n_facilities
        if (accounts[f].n_users > 0) == is_open and accounts[f].end > accounts[f].first:
            return f
    return 0


@inlined
def close(data: MoveData, front: Front, ant: Ant) -> None:
    """Close a random open facility: each of its users takes its best option elsewhere, if any."""
    reassign(data.ledger, ant, 0, _draw_facility(data.ledger.accounts, True, ant.stream))


@inlined
def open_(data: MoveData, front: Front, ant: Ant) -> None:
    """Open a closed facility for the variable that loses least, and all that gain and fit there."""
    fill(data.ledger, ant, _draw_facility(data.ledger.accounts, False, ant.stream))


@inlined
def replace(data: MoveData, front: Front, ant: Ant) -> None:
    """Open a facility and close another, mostly one from which it has drawn users."""
    ledger = data.ledger
    closed = _draw_facility(ledger.accounts, True, ant.stream)
    rival = fill(ledger, ant, _draw_facility(ledger.accounts, False, ant.stream))
    reassign(ledger, ant, 0, rival if uniform(ant.stream) < 0.7 else closed)


@inlined
def _least_loss(ledger: Ledger, ant: Ant, option: int) -> float:
    """Sample variables, and return the least that any would lose by taking the option, or inf."""
    n_var, least = len(ant.plan), np.inf
    for _ in range(2 + any_scale(n_var, ant.stream)):
        i = below(n_var, ant.stream)
        if option != NOTHING and ant.origin[i] != option:
            new = ledger.components.offsets[i] + option
            least = min(least, ledger.entries[new].cost - ledger.entries[ledger.held[i]].cost)
    return least


@inlined
def regroup(data: MoveData, front: Front, ant: Ant) -> None:
    """Give up an option in all variables, bring one into those where it costs least, or do both.

    An option number often means the same in all variables, such as a machine. Variables that lose
    their option all take the one brought in, or else each takes the best of a random sample.
    """
    ledger, stream, x, n_var = data.ledger, ant.stream, ant.origin, len(ant.origin)
    draw, start = uniform(stream), below(n_var, stream)
    dropped = x[below(n_var, stream)] if draw < 0.7 else NOTHING
    added = below(data.variables.n_options[0], stream) if draw > 0.35 else NOTHING
    is_replaced = 0.35 < draw < 0.525  # half of the moves that both drop and add an option
    # The trails of an unused option include the cost of using it at all, so no gain is demanded.
    most_lost = _least_loss(ledger, ant, added)
    for place in range(start, start + n_var):
        i = place % n_var
        must_change = x[i] == dropped
        if not must_change and (is_replaced or added == NOTHING):
            continue
        best, least = NOTHING, np.inf if must_change else most_lost
        for attempt in range(_RANDOM_DRAWS if must_change and not is_replaced else 1):
            option = x[below(n_var, stream)] if attempt else added
            if option != NOTHING and option != x[i]:
                new = ledger.components.offsets[i] + option
                cost, violation = price(ledger, ledger.held[i], new)
                cost += VIOLATION_COST * max(violation, 0.0)
                if cost <= least:
                    best, least = new, cost
        if best != NOTHING:
            take(ledger, ant, best)


@inlined
def _is_allowed(data: MoveData, component: int) -> bool:
    """Whether taking this component would change the plan and add no violation."""
    old = data.ledger.held[data.ledger.entries[component].variable]
    _, violation = price(data.ledger, old, component)
    return component != old and violation <= TOLERANCE


_next_change = change_picker(_is_allowed)


@inlined
def tabu(data: MoveData, front: Front, ant: Ant) -> None:
    """Make the change of one variable that the party's walker finds most promising.

    A change has the number of the component that it takes. `ant.report.way_back` is set to undo it.
    """
    component = _next_change(data, ant)
    ant.report.way_back = data.ledger.held[data.ledger.entries[component].variable]
    take(data.ledger, ant, component)
