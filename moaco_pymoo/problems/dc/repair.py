"""Moving customers out of overloaded centers."""

from typing import Any, NamedTuple

import numpy as np
from pymoo.core.repair import Repair

from moaco_pymoo.colony.compiled import Floats, Ints, kernel
from moaco_pymoo.colony.problem import ChoiceProblem
from moaco_pymoo.problems.dc.kernels import fits, tally
from moaco_pymoo.problems.dc.routes import Routes


class Burdens(NamedTuple):
    """Cost and time in one figure, each divided by its sum over the customers' mean options."""

    option: Floats
    opening: Floats


class OverloadRepair(Repair):
    """Relieves overloaded centers, and leaves a feasible plan as it is.

    Each step moves the customer that adds the least cost and time for each unit of overload that
    it removes, to a center with room. It keeps its vehicle where any such move does, because the
    vehicle decides where on the front a plan lies. Where nobody can move, a customer changes
    places with a smaller one. Packing centers is a hard problem, so a plan can stay infeasible.
    """

    def __init__(self, routes: Routes) -> None:
        super().__init__()
        counts = np.diff(routes.offsets)
        weight = np.repeat(1 / counts, counts)
        cost, time = (routes.cost * weight).sum() or 1.0, (routes.time * weight).sum() or 1.0
        self.routes = routes
        self.burdens = Burdens(
            routes.cost / cost + routes.time / time,
            routes.opening_cost / cost + routes.opening_time / time,
        )

    def _do(self, problem: ChoiceProblem, X: Any, **kwargs: Any) -> Ints:
        plans = problem.choices(X).copy()
        _repair(self.routes, self.burdens, plans.reshape(-1, len(self.routes.demand)))
        return plans


@kernel
def _repair(routes: Routes, burdens: Burdens, X: Ints) -> None:
    load = np.empty(len(routes.capacity))
    served = np.empty(len(load), dtype=np.int64)
    for x in X:
        tally(routes, x, load, served)
        # Every step lowers the total overload, so this ends.
        changed = True
        while changed:
            changed = False
            for center in range(len(load)):
                while not fits(load[center], routes.capacity[center]) and (
                    _move(routes, burdens, x, center, load, served)
                    or _exchange(routes, burdens, x, center, load, served)
                ):
                    changed = True


@kernel
def _move(
    routes: Routes, burdens: Burdens, x: Ints, center: int, load: Floats, served: Ints
) -> bool:
    """Move one of the center's customers to a center with room, if any can go."""
    excess = load[center] - routes.capacity[center]
    best, mover, target = (True, np.inf), -1, -1
    for customer in range(len(x)):
        old, demand = routes.offsets[customer] + x[customer], routes.demand[customer]
        if routes.center[old] != center or demand == 0:
            continue
        for new in range(routes.offsets[customer], routes.offsets[customer + 1]):
            other = routes.center[new]
            if fits(load[other] + demand, routes.capacity[other]):
                added = burdens.option[new] - burdens.option[old]
                added += 0.0 if served[other] else burdens.opening[other]
                key = (routes.vehicle[new] != routes.vehicle[old], added / min(demand, excess))
                if key < best:
                    best, mover, target = key, customer, new
    if mover >= 0:
        _assign(routes, x, mover, target, load, served)
    return mover >= 0


@kernel
def _exchange(
    routes: Routes, burdens: Burdens, x: Ints, center: int, load: Floats, served: Ints
) -> bool:
    """Let one of the center's customers change places with a smaller one, if any can."""
    excess = load[center] - routes.capacity[center]
    best, pair = np.inf, (-1, -1, -1, -1)
    for leaver in range(len(x)):
        here = routes.offsets[leaver] + x[leaver]
        if routes.center[here] != center:
            continue
        for comer in range(len(x)):
            there = routes.offsets[comer] + x[comer]
            other, relief = routes.center[there], routes.demand[leaver] - routes.demand[comer]
            if relief <= 0 or not fits(load[other] + relief, routes.capacity[other]):
                continue
            out = _option_at(routes, burdens, leaver, here, other)
            back = _option_at(routes, burdens, comer, there, center)
            if out >= 0 and back >= 0:
                added = burdens.option[out] - burdens.option[here]
                added += burdens.option[back] - burdens.option[there]
                if added / min(relief, excess) < best:
                    best, pair = added / min(relief, excess), (leaver, out, comer, back)
    if pair[0] >= 0:
        _assign(routes, x, pair[0], pair[1], load, served)
        _assign(routes, x, pair[2], pair[3], load, served)
    return pair[0] >= 0


@kernel
def _option_at(routes: Routes, burdens: Burdens, customer: int, old: int, center: int) -> int:
    """The customer's lightest option at a center, with its vehicle if it can; -1 for none."""
    best, found = (True, np.inf), -1
    for new in range(routes.offsets[customer], routes.offsets[customer + 1]):
        if routes.center[new] == center:
            key = (routes.vehicle[new] != routes.vehicle[old], burdens.option[new])
            if key < best:
                best, found = key, new
    return found


@kernel
def _assign(routes: Routes, x: Ints, customer: int, new: int, load: Floats, served: Ints) -> None:
    old = routes.offsets[customer] + x[customer]
    load[routes.center[old]] -= routes.demand[customer]
    served[routes.center[old]] -= 1
    load[routes.center[new]] += routes.demand[customer]
    served[routes.center[new]] += 1
    x[customer] = new - routes.offsets[customer]
