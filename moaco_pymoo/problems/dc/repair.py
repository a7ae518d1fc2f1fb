"""Moving customers out of overloaded centers.

A center has *room* for a customer if its capacity still holds with that customer's demand. In
the kernels, `work` is the `Workspace`.
"""

from typing import Any, NamedTuple

import numpy as np
from pymoo.core.repair import Repair

from moaco_pymoo.core.compiled import Floats, Ints, kernel, unsigned
from moaco_pymoo.core.spaces.problem import ChoiceProblem
from moaco_pymoo.problems.dc.kernels import fits
from moaco_pymoo.problems.dc.routes import Routes

_NONE = -1  # in place of a customer or an option
_UNKNOWN = -2  # an option that has not been looked up yet


class Move(NamedTuple):
    """One customer leaves an overloaded center, and another may come in exchange.

    Attributes:
        outgoing: The customer that leaves, or _NONE if no move is possible.
        incoming: The customer that comes, or _NONE. A move without one is a *transfer*.
    """

    outgoing: int
    outgoing_option: int
    incoming: int
    incoming_option: int


class Scores(NamedTuple):
    """What each option and each center adds to all objectives together. Lower is better.

    Each objective is divided by the mean sum of a random plan's shares of it, and the results are
    summed.

    Attributes:
        option: Each option's score. Options are numbered through all customers, as in `Routes`.
        opening: The score of opening each center.
        ranked: The options, sorted by customer, then by vehicle, and then by ascending score.
        start, end: The options of option k's customer and vehicle are `ranked[start[k]:end[k]]`.
    """

    option: Floats
    opening: Floats
    ranked: Ints
    start: Ints
    end: Ints


class Workspace(NamedTuple):
    """The arrays that describe the plan under repair. The plans of one call use them in turn.

    Attributes:
        chosen: Each customer's present option.
        at: The center that serves each customer.
        back: For each customer, the option that would bring it to the center being relieved.
        load: Each center's load.
        served: Each center's number of customers.
        out: For each center, the option that would take the outgoing customer there.
    """

    chosen: Ints
    at: Ints
    back: Ints
    load: Floats
    served: Ints
    out: Ints


class OverloadRepair(Repair):
    """Relieves overloaded centers, and leaves a plan without an overload as it is.

    A *transfer* takes a customer to a center with room. The one that adds the least to the
    objectives for each unit of overload removed is made first. But one that keeps the customer's
    vehicle goes before any that changes it, because the vehicle decides where on the front a plan
    lies. Where no transfer is possible, a customer changes places with one of smaller demand.
    Packing centers is a hard problem, so a plan can stay infeasible.
    """

    def __init__(self, routes: Routes, shares: Floats, opening_costs: Floats) -> None:
        """Keep the routes and compute their `Scores`. Each `_do` makes its own `Workspace`."""
        super().__init__()
        self.routes, self.scores = routes, _scores(routes, shares, opening_costs)

    def _do(self, problem: ChoiceProblem, X: Any, **kwargs: Any) -> Ints:
        """Return a repaired copy of the plans X."""
        plans = problem.choices(X).copy()
        n_customers, n_centers = len(self.routes.demand), len(self.routes.capacity)
        chosen, at, back = (np.empty(n_customers, np.int64) for _ in range(3))
        served, out = (np.empty(n_centers, np.int64) for _ in range(2))
        work = Workspace(chosen, at, back, np.empty(n_centers), served, out)
        _repair(self.routes, self.scores, work, plans.reshape(-1, n_customers))
        return plans


def _scores(routes: Routes, shares: Floats, opening_costs: Floats) -> Scores:
    """Return the `Scores`, from `shares` and `opening_costs` with a column for each objective."""
    counts = np.diff(routes.offsets)
    weight = np.repeat(1 / counts, counts)
    usual = np.array([(share * weight).sum() or 1.0 for share in shares.T])
    option = (shares / usual).sum(axis=1)
    group = np.repeat(np.arange(len(counts)), counts) * (routes.vehicle.max() + 1) + routes.vehicle
    ranked = np.lexsort((option, group)).astype(np.int64)
    return Scores(
        option=option,
        opening=(opening_costs / usual).sum(axis=1),
        ranked=ranked,
        start=np.searchsorted(group[ranked], group, "left").astype(np.int64),
        end=np.searchsorted(group[ranked], group, "right").astype(np.int64),
    )


@kernel
def _repair(routes: Routes, scores: Scores, work: Workspace, X: Ints) -> None:
    """Relieve the overloaded centers of each plan in X, in place, by one `Move` after another.

    Each move is the best transfer from a center, or the best exchange if no transfer is possible. A
    plan stays overloaded if neither is possible. `work` is overwritten.
    """
    load, served = work.load, work.served
    for plan in range(len(X)):
        for center in range(len(load)):
            load[center], served[center] = 0.0, 0
        for customer in range(X.shape[1]):
            option = work.chosen[customer] = routes.offsets[customer] + X[plan, customer]
            center = work.at[customer] = routes.center[unsigned(option)]
            load[unsigned(center)] += routes.demand[customer]
            served[unsigned(center)] += 1
        # Every move lowers the total overload, so this ends.
        changed = True
        while changed:
            changed = False
            for center in range(len(load)):
                while not fits(load[center], routes.capacity[center]):
                    move = _best_transfer(routes, scores, work, center)
                    if move.outgoing == _NONE:
                        move = _best_exchange(routes, scores, work, center)
                    if move.outgoing == _NONE:
                        break
                    changed = True
                    leaves = (move.outgoing, move.outgoing_option)
                    comes = (move.incoming, move.incoming_option)
                    for customer, option in (leaves, comes):
                        if customer != _NONE:
                            old, new = work.at[customer], routes.center[option]
                            load[old] -= routes.demand[customer]
                            load[new] += routes.demand[customer]
                            served[old] -= 1
                            served[new] += 1
                            work.chosen[customer], work.at[customer] = option, new
                            X[plan, customer] = option - routes.offsets[customer]


@kernel(inline=True)
def _best_transfer(routes: Routes, scores: Scores, work: Workspace, center: int) -> Move:
    """Return the best move that takes one customer from `center` to a center with room.

    It adds the least score, including that of opening an unused center, for each unit of overload
    removed. A move that changes the vehicle is considered only if none keeps it. If no customer can
    move, `outgoing` is _NONE.
    """
    excess = work.load[center] - routes.capacity[center]
    best, mover, target = np.inf, _NONE, _NONE
    for any_vehicle in range(2):
        for customer in range(len(work.at)):
            if work.at[customer] != center or routes.demand[customer] == 0:
                continue
            old, demand = work.chosen[customer], routes.demand[customer]
            relief = demand if demand < excess else excess
            start = routes.offsets[customer] if any_vehicle else scores.start[old]
            end = routes.offsets[customer + 1] if any_vehicle else scores.end[old]
            for rank in range(start, end):
                new = scores.ranked[unsigned(rank)]
                added = scores.option[unsigned(new)] - scores.option[old]
                if not any_vehicle and added / relief >= best:
                    break  # the rest have higher scores still
                other = unsigned(routes.center[unsigned(new)])
                if fits(work.load[other] + demand, routes.capacity[other]):
                    added += 0.0 if work.served[other] else scores.opening[other]
                    if added / relief < best:
                        best, mover, target = added / relief, customer, new
        if mover != _NONE:
            break
    return Move(mover, target, _NONE, _NONE)


@kernel(inline=True)
def _best_exchange(routes: Routes, scores: Scores, work: Workspace, center: int) -> Move:
    """Return the best move in which a customer of `center` swaps with a smaller one elsewhere.

    Each customer gets the option of `_option_at`, and the other center needs room for the
    difference. The best adds the least score for each unit of overload removed. If there is no such
    move, `outgoing` is _NONE. `work.out` and `work.back` are overwritten.
    """
    excess = work.load[center] - routes.capacity[center]
    for incoming in range(len(work.at)):
        work.back[incoming] = _UNKNOWN
    best, move = np.inf, Move(_NONE, _NONE, _NONE, _NONE)
    for outgoing in range(len(work.at)):
        if work.at[outgoing] != center:
            continue
        for other in range(len(work.out)):
            work.out[other] = _UNKNOWN
        for incoming in range(len(work.at)):
            other = unsigned(work.at[incoming])
            relief = routes.demand[outgoing] - routes.demand[incoming]
            if not (relief > 0) & fits(work.load[other] + relief, routes.capacity[other]):
                continue
            here, there = work.chosen[outgoing], work.chosen[incoming]
            if work.out[other] == _UNKNOWN:
                work.out[other] = _option_at(routes, scores, outgoing, here, work.at[incoming])
            if work.back[incoming] == _UNKNOWN:
                work.back[incoming] = _option_at(routes, scores, incoming, there, center)
            out, back = work.out[other], work.back[incoming]
            if out >= 0 and back >= 0:
                added = scores.option[out] - scores.option[here]
                added += scores.option[back] - scores.option[there]
                added /= relief if relief < excess else excess
                if added < best:
                    best, move = added, Move(outgoing, out, incoming, back)
    return move


@kernel
def _option_at(routes: Routes, scores: Scores, customer: int, old: int, center: int) -> int:
    """Return the customer's option at a center, or _NONE if it has no option there.

    That is the option with the same vehicle as option `old` if there is one, or else the one with
    the lowest score.
    """
    found = _NONE
    for new in range(routes.offsets[customer], routes.offsets[customer + 1]):
        if routes.center[new] == center:
            if routes.vehicle[new] == routes.vehicle[old]:
                return new
            if found < 0 or scores.option[new] < scores.option[found]:
                found = new
    return found
