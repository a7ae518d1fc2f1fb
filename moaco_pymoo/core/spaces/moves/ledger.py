"""The ledger, which keeps the predicted values of one plan of options up to date as it changes.

It has an *account* for each facility, with its users and loads. Without facilities, one account
bears all loads, as in a knapsack, or else the constraints that trails have learnt. A facility has
a *shortfall* if it pays for missing its least loads, and is *upset* if a change may have made a
further one there worthwhile. A ledger only steers: the problem evaluates every plan.

A facility's *users* are the variables whose option needs it. A *measure* is one type of load, such
as weight. A *charge* is the weighted cost of a facility's being open and of its shortfall. To
*book* a plan or a change is to enter it in the ledger. A load's *price* is what it costs to make up
one missing unit with more of an option. A *barred* component is one that mending must replace. A
*bottleneck* objective is the largest of a plan's shares instead of their sum.
"""

from typing import Any, NamedTuple

import numpy as np

from moaco_pymoo.core.compiled import Floats, Ints, inlined, record, subroutine, unsigned
from moaco_pymoo.core.spaces.components import OptionComponents, component_of
from moaco_pymoo.core.spaces.hints import Hints
from moaco_pymoo.core.weights import weigh

NOTHING = -1  # in place of a component or an objective
TOLERANCE = 1e-9  # a smaller violation is a rounding error
_BARRED = 1e8  # the cost of a component beyond a bottleneck's cap
_NO_PRICE = 1e100  # the price of a load that cannot be made up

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
    payer=int,  # the first objective with shortfall costs, or NOTHING if being short violates
    payer_weight=float,
    violation=float,  # what booked changes have added to it since the caller last set this to 0
    n_upset=int,  # the height of the stack `upset`
)


class Assessment(NamedTuple):
    """The fields of a facility's account that depend on its loads."""

    charge: float
    violation: float
    shortfall: float


class Ledger(NamedTuple):
    """One booked plan with its accounts.

    Where there are facilities, the last account is for the options that need none. Otherwise all
    options are in the first. The last row of `loads` has no load, so that NOTHING can index it.
    """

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
    upset: Ints  # a stack of the upset facilities
    state: Any  # one record


def new_ledger(
    components: OptionComponents, means: Floats, n_obj: int, hints: Hints | None
) -> Ledger:
    """Return the ledger of the hints' facilities and loads, or else of the learnt constraints.

    `means` has a row for each component, with its `n_obj` objectives and then any learnt
    constraints. The ledger shares that array. `open_ledger` must book its first plan.
    """
    count, n_var = len(means), len(components.n_options)
    n_facilities = len(hints.opening_costs) if hints else 0
    n_measures = max(means.shape[1] - n_obj, hints.loads.shape[1] if hints else 0)
    n_accounts = max(n_facilities, n_measures > 0) + 1
    entries = np.zeros(count, _ENTRY)
    accounts = np.zeros(n_accounts, _ACCOUNT)
    measures = np.zeros((n_accounts, n_measures), _MEASURE)
    loads = np.zeros((count + 1, n_measures), _LOAD)
    opening_costs = np.zeros((n_accounts, n_obj))
    state = np.zeros(1, _STATE)
    entries["variable"] = np.repeat(np.arange(n_var), np.diff(components.offsets))
    measures["least"], measures["most"], measures["unit"] = -np.inf, np.inf, 1.0
    loads["price"] = _NO_PRICE
    state["payer"] = NOTHING
    if hints and n_facilities:
        entries["facility"] = np.where(hints.facilities < 0, n_facilities, hints.facilities)
        opening_costs[:-1] = hints.opening_costs
    if hints and hints.loads.size:
        loads["amount"][:-1] = hints.loads
        measures["unit"] = hints.loads.mean(axis=0) + 1e-300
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
        upset=np.zeros(n_accounts, dtype=np.int64),
        state=state,
    )  # fmt: skip


@inlined
def _keeps_accounts(ledger: Ledger) -> bool:
    """Whether there is any facility or load. If not, the one account stays empty, to save time."""
    return len(ledger.accounts) > 1


@inlined
def open_ledger(ledger: Ledger, plan: Ints, values: Floats, weights: Floats) -> None:
    """Book a plan afresh, price all components and facilities by `weights`, and bar none.

    `values` are the plan's objectives and then any learnt constraints, and only the constraints are
    read. `totals` is set to 0, and so from then on holds what changes add to the objectives.
    """
    entries, accounts, measures = ledger.entries, ledger.accounts, ledger.measures
    ledger.state[0].payer_weight = weights[ledger.state[0].payer]
    for m in range(len(weights)):  # so that no rounding error outlives a plan
        ledger.totals[m] = 0.0
    first_weight = weights[0]
    for c in range(len(entries)):
        entries[c].cost, entries[c].is_barred = first_weight * ledger.means[c, 0], False
    for m in range(1, len(weights)):
        weight = weights[m]
        for c in range(len(entries)):
            entries[c].cost += weight * ledger.means[c, m]
    for f in range(len(accounts)):
        accounts[f].n_users, accounts[f].opening = 0, weigh(ledger.opening_costs, f, weights)
        for k in range(measures.shape[1]):
            measures[f, k].load, measures[f, k].price = 0.0, _NO_PRICE
    for i in range(len(plan)):
        ledger.plan[i] = plan[i]
        c = ledger.held[i] = component_of(ledger.components, i, plan[i])
        if not _keeps_accounts(ledger):
            continue
        f = unsigned(entries[unsigned(c)].facility)
        accounts[f].n_users += 1
        for k in range(measures.shape[1]):
            measure, load = measures[f, k], ledger.loads[unsigned(c), k]
            measure.load += load.amount
            measure.price = min(measure.price, load.price)
    for k in range(len(values) - len(weights)):  # the true values are better than the sums
        measures[0, k].load = values[len(weights) + k]
    for f in range(len(accounts)):
        _update_account(ledger, f)


@inlined
def assess(ledger: Ledger, facility: int, gained: int, lost: int) -> Assessment:
    """Return a facility's charge, violation and shortfall if it gained and lost a component.

    Either component may be NOTHING. A facility that would have no users gets 0 for all three.
    """
    account, state = ledger.accounts[unsigned(facility)], ledger.state[0]
    if account.n_users + (gained >= 0) - (lost >= 0) == 0:
        return Assessment(0.0, 0.0, 0.0)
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
    return Assessment(charge, violation, shortfall)


@inlined
def _update_account(ledger: Ledger, facility: int) -> None:
    """Set a facility's charge, violation and shortfall from its present users and loads."""
    account, now = ledger.accounts[unsigned(facility)], assess(ledger, facility, NOTHING, NOTHING)
    account.charge, account.violation, account.shortfall = now.charge, now.violation, now.shortfall


@inlined
def price(ledger: Ledger, old: int, new: int) -> tuple[float, float]:
    """Return what a variable's change of component adds to the weighted sum and the violation.

    `old` must be the component that is booked. The facilities' charges count, and nothing changes.
    """
    left, joined = ledger.entries[unsigned(old)], ledger.entries[unsigned(new)]
    cost, violation = joined.cost - left.cost, 0.0
    if not _keeps_accounts(ledger):
        return cost, violation
    stays = joined.facility == left.facility
    for side in range(1 if stays else 2):
        if side == 0:
            facility, gained, lost = joined.facility, new, old if stays else NOTHING
        else:
            facility, gained, lost = left.facility, NOTHING, old
        before, after = ledger.accounts[unsigned(facility)], assess(ledger, facility, gained, lost)
        cost += after.charge - before.charge
        violation += after.violation - before.violation
    return cost, violation


@subroutine
def book(ledger: Ledger, new: int, notes_upsets: bool) -> None:
    """Book a variable's change to a new component, in all but `ledger.plan`.

    If `notes_upsets`, the facilities that the change upsets are put on the stack `ledger.upset`.
    """
    variable = unsigned(ledger.entries[unsigned(new)].variable)
    old = ledger.held[variable]
    ledger.held[variable] = new
    if _keeps_accounts(ledger):
        _book_user(ledger, old, -1, notes_upsets)
        _book_user(ledger, new, 1, notes_upsets)
    else:
        for m in range(len(ledger.totals)):
            ledger.totals[m] -= ledger.means[unsigned(old), m]
            ledger.totals[m] += ledger.means[unsigned(new), m]


@inlined
def _book_user(ledger: Ledger, component: int, sign: int, notes_upsets: bool) -> None:
    """Add a component to the totals and its facility's account; with a `sign` of -1, remove it.

    This also updates `state.violation`, and with `notes_upsets` the stack of upset facilities.
    """
    c, state = unsigned(component), ledger.state[0]
    facility = ledger.entries[c].facility
    f = unsigned(facility)
    account = ledger.accounts[f]
    account.n_users += sign
    opens_or_closes = account.n_users == (1 if sign > 0 else 0)
    for m in range(len(ledger.totals)):
        opening = ledger.opening_costs[f, m] if opens_or_closes else 0.0
        ledger.totals[m] += sign * (ledger.means[c, m] + opening)

    may_gain, may_lose = opens_or_closes, account.n_users == 1
    for k in range(ledger.loads.shape[1]):
        measure, load = ledger.measures[f, k], ledger.loads[c, k]
        if sign > 0:
            may_lose |= measure.load < 1.5 * measure.least  # another user may now go
            measure.load += load.amount
            measure.price = min(measure.price, load.price)
        else:
            may_gain |= measure.most < np.inf  # there is room now
            measure.load -= load.amount
            if opens_or_closes:
                measure.price = _NO_PRICE
            elif measure.load < measure.least and state.payer != NOTHING:
                # The search is slow, so the price may be outdated until a shortfall needs it.
                measure.price = _least_price(ledger, facility, k)

    former_violation, former_payment = account.violation, min(account.shortfall, account.penalty)
    _update_account(ledger, facility)
    state.violation += account.violation - former_violation
    ledger.totals[state.payer] += min(account.shortfall, account.penalty) - former_payment

    may_gain |= account.violation > 0 or account.shortfall > 0
    may_lose |= account.violation > 0
    if notes_upsets and (may_gain or may_lose) and facility < len(ledger.accounts) - 1:
        if not (account.may_gain or account.may_lose):
            ledger.upset[state.n_upset] = facility
            state.n_upset += 1
        account.may_gain |= may_gain
        account.may_lose |= may_lose


@inlined
def _least_price(ledger: Ledger, facility: int, measure: int) -> float:
    """Return the least price at which a user of the facility makes up a unit of this measure.

    It is `_NO_PRICE` if no user has such a load.
    """
    account, least = ledger.accounts[unsigned(facility)], _NO_PRICE
    for place in range(account.first, account.end):
        component = ledger.served[unsigned(place)]
        variable = unsigned(ledger.entries[unsigned(component)].variable)
        own_price = ledger.loads[unsigned(component), measure].price
        least = min(least, own_price if ledger.held[variable] == component else _NO_PRICE)
    return least


@inlined
def follow(ledger: Ledger, plan: Ints, notes_upsets: bool) -> None:
    """Make this plan the booked one, by a `book` for each variable in which the two differ.

    If `notes_upsets`, the facilities that the changes upset are put on the stack `ledger.upset`.
    """
    for i in range(len(plan)):
        if plan[i] != ledger.plan[i]:
            ledger.plan[i] = plan[i]
            book(ledger, component_of(ledger.components, i, plan[i]), notes_upsets)


@inlined
def find_bottlenecks(ledger: Ledger, bottlenecks: Ints) -> None:
    """Set the total of each of these objectives to the booked plan's largest share in it."""
    for m in bottlenecks:
        ledger.totals[m] = -np.inf
        for component in ledger.held:
            ledger.totals[m] = max(ledger.totals[m], ledger.means[component, m])


@inlined
def cap_bottleneck(ledger: Ledger, objective: int, weight: float, cap: float) -> None:
    """Take a bottleneck objective out of the components' costs, and bar all shares above `cap`.

    `weight` is the objective's weight in those costs. A barred component gets a huge cost.
    """
    for c in range(len(ledger.entries)):
        entry, share = ledger.entries[c], ledger.means[c, objective]
        entry.cost -= weight * share
        if share > cap:
            entry.cost += _BARRED
            entry.is_barred = True
