"""The changes that an ant makes by its ledger: moving variables between facilities, and mending.

A move may *upset* a facility, by taking it beyond a limit or by making room at it. To *mend* a
plan is to make the best further change at each upset facility, until none is left. A facility with
a *shortfall* pays for being below its least load. For *bottlenecks* and caps, see `choices._begin`.
"""

import numpy as np

from moaco_pymoo.algorithms.front_aco.ants import Ant
from moaco_pymoo.core.compiled import inlined, subroutine, unsigned
from moaco_pymoo.core.draws import below, uniform
from moaco_pymoo.core.spaces.components import option_of
from moaco_pymoo.core.spaces.moves.ledger import NOTHING, TOLERANCE, Ledger, assess, book, price

_MOST_SCANNED = 256  # of a facility's components, in the search for one mending change
VIOLATION_COST = 1e5


@inlined
def take(ledger: Ledger, ant: Ant, component: int) -> None:
    """Put a component in the plan and the ledger. If it spans several options, draw one."""
    i = ledger.entries[component].variable
    ant.plan[i] = ledger.plan[i] = option_of(ledger.components, i, component, ant.stream)
    book(ledger, component, ant.mends)


@subroutine
def reassign(ledger: Ledger, ant: Ant, n_optional: int, closed: int) -> None:
    """Go through the variables from a random one on, and give some their best other option.

    Those at the facility `closed`, or beyond a bottleneck's cap, must change if they can. If
    `n_optional` is 0, all are visited and no other changes. Otherwise only so many are visited, and
    each also changes where that gains and adds no violation. `closed` may be NOTHING.
    """
    entries, offsets, n_var = ledger.entries, ledger.components.offsets, len(ant.plan)
    i = below(n_var, ant.stream)
    for _ in range(n_optional or n_var):
        i = i + 1 if i + 1 < n_var else 0
        old = ledger.held[unsigned(i)]
        present = entries[unsigned(old)]
        must_change = present.facility == closed or present.is_barred
        if not (must_change or n_optional):
            continue
        best, least = NOTHING, np.inf if must_change else 0.0
        for new in range(offsets[i], offsets[i + 1]):
            entry = entries[unsigned(new)]
            may_pay = must_change or entry.cost - present.cost < least
            if may_pay and new != old and entry.facility != closed:
                cost, violation = price(ledger, old, new)
                if violation > TOLERANCE:
                    cost += VIOLATION_COST * (1 + violation)
                if cost < least:
                    best, least = new, cost
        if best != NOTHING:
            take(ledger, ant, best)


@subroutine
def fill(ledger: Ledger, ant: Ant, facility: int) -> int:
    """Bring to a facility the variable that loses least, and then all that gain and fit.

    The first may break a limit. Returns a random newcomer's old facility, or this one if none came.
    """
    account, entries = ledger.accounts[facility], ledger.entries
    rival = facility
    for n_brought in range(len(ant.plan)):
        best, least = NOTHING, 0.0 if n_brought else np.inf
        for place in range(account.first, account.end):
            new = ledger.served[unsigned(place)]
            old = ledger.held[unsigned(entries[unsigned(new)].variable)]
            loss = entries[unsigned(new)].cost - entries[unsigned(old)].cost
            if loss < least and entries[unsigned(old)].facility != facility:
                _, violation = price(ledger, old, new)
                if not n_brought or violation <= TOLERANCE:
                    best, least = new, loss
        if best == NOTHING:
            break
        if below(n_brought + 1, ant.stream) == 0:
            rival = entries[ledger.held[entries[best].variable]].facility
        take(ledger, ant, best)
    return rival


@inlined
def mend(ledger: Ledger, ant: Ant) -> None:
    """At each upset facility that has users, make the best further change, until none is left."""
    state = ledger.state[0]
    while state.n_upset:  # this ends, since no variable that the ant has changed is changed again
        state.n_upset -= 1
        facility = ledger.upset[state.n_upset]
        account = ledger.accounts[facility]
        remedy = _best_remedy(ledger, ant, facility) if account.n_users else NOTHING
        account.may_gain = account.may_lose = False
        if remedy != NOTHING:
            take(ledger, ant, remedy)


@inlined
def _best_remedy(ledger: Ledger, ant: Ant, facility: int) -> int:
    """Return the component that best brings a variable to a facility or takes one away, or NOTHING.

    A violation, and half of the time a shortfall, is met by the change that costs least for what
    it relieves. Otherwise the change must gain. Costs are blurred, so that ants differ. At most 256
    of the facility's components are tried, and none of a variable that the ant has changed.
    """
    entries, offsets, account = ledger.entries, ledger.components.offsets, ledger.accounts[facility]
    is_violated = account.violation > 0
    fills = not is_violated and account.shortfall > 0 and uniform(ant.stream) < 0.5
    best, least = NOTHING, np.inf if is_violated or fills else 0.0
    count = account.end - account.first
    place = account.first + (below(count, ant.stream) if count > _MOST_SCANNED else 0)
    for _ in range(min(count, _MOST_SCANNED)):
        own = ledger.served[unsigned(place)]
        place = place + 1 if place + 1 < account.end else account.first
        i = unsigned(entries[unsigned(own)].variable)
        old = ledger.held[i]
        is_user = old == own
        may_move = (account.may_lose and not fills) if is_user else account.may_gain
        if ant.plan[i] != ant.origin[i] or not may_move:
            continue
        present = entries[unsigned(old)]
        left = ledger.accounts[unsigned(present.facility)]
        most_saved = left.charge - (left.opening if left.n_users > 1 else 0.0)
        first, end = (offsets[i], offsets[i + unsigned(1)]) if is_user else (own, own + 1)
        for new in range(first, end):
            entry = entries[unsigned(new)]
            joined, loss = ledger.accounts[unsigned(entry.facility)], entry.cost - present.cost
            bound = loss - most_saved + joined.opening - joined.charge
            may_pay = is_violated or fills or bound < least
            if not may_pay or (is_user and entry.facility == facility):
                continue
            cost, violation = price(ledger, old, new)
            is_harmless = 1.0 if violation <= 0 else 0.0
            relief = -violation if is_violated else is_harmless
            if fills:
                relief *= account.shortfall - assess(ledger, facility, new, NOTHING).shortfall
            if relief > TOLERANCE:
                cost += 0.5 * abs(loss) * (uniform(ant.stream) - 0.5)
                if cost / relief < least:
                    best, least = new, cost / relief
    return best
