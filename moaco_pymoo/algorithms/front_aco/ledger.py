"""The ledger with which ants on choices price a change, and mend what it upsets.

It has an account for each facility, with its users and loads. Without facilities, one account
bears all loads, as in a knapsack, or else the constraints that the trails have learnt. The ledger
only steers: the problem evaluates every plan.
"""

from typing import Any, NamedTuple

import numpy as np

from moaco_pymoo.algorithms.front_aco.ants import NOTHING, Ant
from moaco_pymoo.core.compiled import Floats, Ints, inlined, record, subroutine, unsigned
from moaco_pymoo.core.draws import below, uniform
from moaco_pymoo.core.spaces.components import OptionComponents, component_of, option_of
from moaco_pymoo.core.spaces.hints import Hints
from moaco_pymoo.core.weights import weigh

_MOST_SCANNED = 256  # of a facility's components, in the search for one mending change
_NO_PRICE = 1e100

# Of a component. The cost is its weighted mean, and it is barred beyond a bottleneck's cap.
_ENTRY = record(variable=int, facility=int, cost=float, is_barred=bool)
_ACCOUNT = record(
    first=int,  # the facility's components are served[first:end]
    end=int,
    n_users=int,
    opening=float,  # its weighted opening cost
    penalty=float,  # the most that a shortfall costs
    charge=float,  # its weighted cost now, for being open and being short
    shortfall=float,  # what it would cost to make up its least loads
    violation=float,
    may_gain=bool,  # whether mending should try to bring a variable to it
    may_lose=bool,  # or to take one away
)
# A price is that of making up one unit of load with more of an option: at a facility, the least
# among its users. Violations are counted in `unit`.
_LOAD = record(amount=float, price=float)
_MEASURE = record(load=float, price=float, least=float, most=float, unit=float)
_STATE = record(
    payer=int,  # the objective that pays for a shortfall, or NOTHING if that is a violation
    payer_weight=float,
    violation=float,
    n_pending=int,
)


class Ledger(NamedTuple):
    """The books. The last account is for no facility, and the last row of `loads` for NOTHING."""

    components: OptionComponents
    means: Floats  # of the trails
    entries: Any  # a record a component
    accounts: Any  # a record a facility
    measures: Any  # a record for each facility and measure of load
    loads: Any  # a record for each component and measure of load
    opening_costs: Floats  # (facilities, objectives)
    served: Ints  # the components, by facility
    plan: Ints  # that is booked
    held: Ints  # each variable's component in that plan
    totals: Floats  # that plan's expected objectives, up to a constant
    pending: Ints  # a stack of the facilities that are to be mended
    state: Any  # one record


def new_ledger(
    components: OptionComponents, means: Floats, n_obj: int, hints: Hints | None
) -> Ledger:
    """Return the ledger of the hints' facilities and loads, or else of the learnt constraints."""
    count, n_var = len(means), len(components.n_options)
    n_facilities = len(hints.opening_costs) if hints else 0
    n_measures = max(means.shape[1] - n_obj, hints.loads.shape[1] if hints else 0)
    n_accounts = max(n_facilities, n_measures > 0) + 1
    entries, accounts = np.zeros(count, _ENTRY), np.zeros(n_accounts, _ACCOUNT)
    measures, state = np.zeros((n_accounts, n_measures), _MEASURE), np.zeros(1, _STATE)
    loads, opening_costs = np.zeros((count + 1, n_measures), _LOAD), np.zeros((n_accounts, n_obj))
    entries["variable"] = np.repeat(np.arange(n_var), np.diff(components.offsets))
    measures["least"], measures["most"], measures["unit"] = -np.inf, np.inf, 1.0
    loads["price"], state["payer"] = _NO_PRICE, NOTHING
    if hints and n_facilities:
        entries["facility"] = np.where(hints.facilities < 0, n_facilities, hints.facilities)
        opening_costs[:-1] = hints.opening_costs
    if hints and hints.loads.size:
        loads["amount"][:-1], measures["unit"] = hints.loads, hints.loads.mean(axis=0) + 1e-300
        measures["least"][:-1], measures["most"][:-1] = hints.min_loads, hints.max_loads
    if hints and hints.shortfall_costs is not None:
        state["payer"] = payer = hints.shortfall_costs.any(axis=0).argmax()
        accounts["penalty"][:-1] = hints.shortfall_costs[:, payer]
        np.divide(abs(means[:, [payer]]), hints.loads, loads["price"][:-1], where=hints.loads > 0)
    sizes = np.bincount(entries["facility"], minlength=n_accounts)
    accounts["first"], accounts["end"] = sizes.cumsum() - sizes, sizes.cumsum()
    return Ledger(
        components, means, entries, accounts, measures, loads, opening_costs,
        served=np.argsort(entries["facility"], kind="stable"),
        plan=np.zeros(n_var, dtype=np.int64),
        held=np.zeros(n_var, dtype=np.int64),
        totals=np.zeros(n_obj),
        pending=np.zeros(n_accounts, dtype=np.int64),
        state=state,
    )  # fmt: skip


@inlined
def open_ledger(ledger: Ledger, plan: Ints, values: Floats, weights: Floats) -> None:
    """Book a plan afresh. `values` are its objectives, and then any learnt constraints."""
    entries, accounts, measures = ledger.entries, ledger.accounts, ledger.measures
    ledger.state[0].payer_weight = weights[ledger.state[0].payer]
    for c in range(len(entries)):
        entries[c].cost, entries[c].is_barred = weigh(ledger.means, c, weights), False
    for f in range(len(accounts)):
        accounts[f].n_users, accounts[f].opening = 0, weigh(ledger.opening_costs, f, weights)
        for k in range(measures.shape[1]):
            measures[f, k].load, measures[f, k].price = 0.0, _NO_PRICE
    for i in range(len(plan)):
        ledger.plan[i] = plan[i]
        c = ledger.held[i] = component_of(ledger.components, i, plan[i])
        f = unsigned(entries[unsigned(c)].facility)
        accounts[f].n_users += 1
        for k in range(measures.shape[1]):
            measure, load = measures[f, k], ledger.loads[unsigned(c), k]
            measure.load += load.amount
            measure.price = min(measure.price, load.price)
    for k in range(len(values) - len(weights)):  # the true values are better than the sums
        measures[0, k].load = values[len(weights) + k]
    for f in range(len(accounts)):
        account = accounts[f]
        account.charge, account.violation, account.shortfall = _assess(ledger, f, NOTHING, NOTHING)


@inlined
def _assess(ledger: Ledger, facility: int, gained: int, lost: int) -> tuple[float, float, float]:
    """Return a facility's charge, violation and shortfall if it gained and lost a component.

    Either component may be NOTHING.
    """
    account, state = ledger.accounts[unsigned(facility)], ledger.state[0]
    if account.n_users + (gained >= 0) - (lost >= 0) == 0:
        return 0.0, 0.0, 0.0
    violation = shortfall = 0.0
    for k in range(ledger.loads.shape[1]):
        measure, added = ledger.measures[unsigned(facility), k], ledger.loads[gained, k]
        load = measure.load + added.amount - ledger.loads[lost, k].amount
        if load > measure.most:
            violation += (load - measure.most) / measure.unit
        elif load < measure.least and state.payer == NOTHING:
            violation += (measure.least - load) / measure.unit
        elif load < measure.least:
            shortfall = max(shortfall, (measure.least - load) * min(measure.price, added.price))
    charge = account.opening + state.payer_weight * min(shortfall, account.penalty)
    return charge, violation, shortfall


@inlined
def price(ledger: Ledger, old: int, new: int) -> tuple[float, float]:
    """Return what a variable's change of component adds to the weighted sum and the violation."""
    left, joined = ledger.entries[unsigned(old)], ledger.entries[unsigned(new)]
    cost, violation = joined.cost - left.cost, 0.0
    for leaves in range(1 + (joined.facility != left.facility)):
        f = left.facility if leaves else joined.facility
        gained, lost = NOTHING if leaves else new, old if f == left.facility else NOTHING
        charge, violated, _ = _assess(ledger, f, gained, lost)
        cost += charge - ledger.accounts[unsigned(f)].charge
        violation += violated - ledger.accounts[unsigned(f)].violation
    return cost, violation


@subroutine
def book(ledger: Ledger, new: int, mends: bool) -> None:
    """Book a variable's change to a new component. If `mends`, note the facilities it upsets."""
    state, variable = ledger.state[0], ledger.entries[new].variable
    old, ledger.held[variable] = ledger.held[variable], new
    for sign in range(-1, 2, 2):
        c = new if sign > 0 else old
        f = ledger.entries[c].facility
        account = ledger.accounts[f]
        account.n_users += sign
        opens_or_closes = account.n_users == (sign > 0)
        for m in range(len(ledger.totals)):
            opening = ledger.opening_costs[f, m] if opens_or_closes else 0.0
            ledger.totals[m] += sign * (ledger.means[c, m] + opening)
        may_gain, may_lose = opens_or_closes, account.n_users == 1
        for k in range(ledger.loads.shape[1]):
            measure, load = ledger.measures[f, k], ledger.loads[c, k]
            may_gain |= sign < 0 and measure.most < np.inf  # there is room now
            may_lose |= sign > 0 and measure.load < 1.5 * measure.least  # another may now go
            measure.load += sign * load.amount
            if sign > 0:
                measure.price = min(measure.price, load.price)
            elif load.price <= measure.price < _NO_PRICE:
                measure.price = _NO_PRICE
                for place in range(account.first, account.end):
                    user = ledger.served[place]
                    if ledger.held[ledger.entries[user].variable] == user:
                        measure.price = min(measure.price, ledger.loads[user, k].price)
        state.violation -= account.violation
        ledger.totals[state.payer] -= min(account.shortfall, account.penalty)
        account.charge, account.violation, account.shortfall = _assess(ledger, f, NOTHING, NOTHING)
        state.violation += account.violation
        ledger.totals[state.payer] += min(account.shortfall, account.penalty)
        may_gain |= account.violation > 0 or account.shortfall > 0
        may_lose |= account.violation > 0
        if mends and (may_gain or may_lose) and f < len(ledger.accounts) - 1:
            if not (account.may_gain or account.may_lose):
                ledger.pending[state.n_pending] = f
                state.n_pending += 1
            account.may_gain |= may_gain
            account.may_lose |= may_lose


@inlined
def follow(ledger: Ledger, plan: Ints, mends: bool) -> None:
    """Book every variable in which this plan differs from the one that is booked."""
    for i in range(len(plan)):
        if plan[i] != ledger.plan[i]:
            ledger.plan[i] = plan[i]
            book(ledger, component_of(ledger.components, i, plan[i]), mends)


@inlined
def take(ledger: Ledger, ant: Ant, component: int) -> None:
    """Give the ant's plan a component, and book it. Of an interval, any value is taken."""
    i = ledger.entries[component].variable
    ant.plan[i] = ledger.plan[i] = option_of(ledger.components, i, component, ant.stream)
    book(ledger, component, ant.mends)


@inlined
def mend(ledger: Ledger, ant: Ant) -> None:
    """At each facility that was upset, make the best further change, until none is left to make.

    That ends, because no variable is changed twice.
    """
    state = ledger.state[0]
    while state.n_pending:
        state.n_pending -= 1
        f = ledger.pending[state.n_pending]
        account = ledger.accounts[f]
        remedy = _best_remedy(ledger, ant, f) if account.n_users else NOTHING
        account.may_gain = account.may_lose = False
        if remedy != NOTHING:
            take(ledger, ant, remedy)


@inlined
def _best_remedy(ledger: Ledger, ant: Ant, facility: int) -> int:
    """Return the component that best brings a variable to a facility or takes one away, or NOTHING.

    A violation, and half of the time a shortfall, is met by the change that costs least for what
    it relieves. Otherwise the change must gain. Costs are blurred, so that ants differ.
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
        most_saved = left.charge - left.opening * (left.n_users > 1)
        first, end = (offsets[i], offsets[i + unsigned(1)]) if is_user else (own, own + 1)
        for new in range(first, end):
            entry = entries[unsigned(new)]
            joined, loss = ledger.accounts[unsigned(entry.facility)], entry.cost - present.cost
            bound = loss - most_saved + joined.opening - joined.charge
            may_pay = is_violated or fills or bound < least
            if not may_pay or (is_user and entry.facility == facility):
                continue
            cost, violation = price(ledger, old, new)
            relief = -violation if is_violated else 1.0 * (violation <= 0)
            if fills:
                relief *= account.shortfall - _assess(ledger, facility, new, NOTHING)[2]
            if relief > 1e-9:
                cost += 0.5 * abs(loss) * (uniform(ant.stream) - 0.5)
                if cost / relief < least:
                    best, least = new, cost / relief
    return best
