"""NSACO (Bagherinejad and Dehghani 2016, section 4.2): three layers of choices, NSGA-II's sorting.

Equations and figures are numbered as in that paper. The layers are those of `colony.layers`:
which facilities are open, a route for each variable, and a mode on that route. Each variable has
its own trails on modes, which its routes share.

result = minimize(problem, NSACO(), ("n_eval", 3000), seed=1)
"""

from typing import Any, NamedTuple

import numpy as np

from moaco_pymoo.colony import Batch, construct
from moaco_pymoo.colony.base import PublishedColony
from moaco_pymoo.colony.construction import most_options, spin, spin_all
from moaco_pymoo.colony.layers import Layers, layer_heuristics, split_into_layers
from moaco_pymoo.colony.walking import trail_rows_of
from moaco_pymoo.core import checks
from moaco_pymoo.core.compiled import Floats, Ints, kernel, unsigned
from moaco_pymoo.core.draws import Stream, fill_uniform, new_stream, uniform
from moaco_pymoo.core.front.crowding import crowding_distances
from moaco_pymoo.core.front.dominance import ranks

_ALPHAS = (0.5, 1, 1.3, 1.6, 2)
_BETAS = (0, 0.5, 1, 2, 4)


class _ByLayer(NamedTuple):
    """An array of trails, heuristics or weights for each layer of an ant's choices.

    `states` has two entries for each facility: for its being closed, and then open.
    """

    states: Floats
    routes: Floats
    modes: Floats


class NSACO(PublishedColony):
    """The non-dominated sorting colony. A generation builds twice `n_ants` plans and keeps half.

    On a problem without facilities or modes, only the choice of routes is left. Where the paper is
    silent or contradicts itself, it is read as follows:

    - The paper gives neither the deposit nor the level at which trails start. Here the kept plans
      of rank 1 share a deposit of 1 on each facility's two states, 1 on each variable's routes and
      1 on each variable's modes. Then trails evaporate, in the order of its Figure 3. A facility
      counts as open if the plan uses it.
    - If all of a variable's facilities were drawn closed, one is opened, drawn by its route's
      weight.
    - The heuristics (equations 18 to 20) come from the hints. The heuristic for closing a facility
      is its opening cost, and that for opening it is the inverse. If `scaled` is set, these costs
      are first divided by their mean. For a route, the geometric mean of the inverse attributes
      replaces the inverse distance. For a mode, the heuristic is the inverse of its share of the
      first objective.

    Args:
        alpha_facility: The exponent of the trails in opening or closing each facility.
        beta_facility: The exponent of its opening cost.
        alpha: The exponent of the trails in choosing among the open facilities.
        beta: The exponent of their nearness, which is the inverse of the options' attributes.
        alpha_mode: The exponent of the trails in choosing a mode.
        beta_mode: The exponent of the mode's cost.
        evaporation: The fraction of each trail that a generation removes, rho in the paper.
        tau_0: The level at which trails start.
        **kwargs: See `Colony`.
    """

    default_ants = 50
    published_settings = {
        "n_ants": 100,
        "alpha_facility": 1.30,
        "beta_facility": 0.40,
        "alpha": 1.58,
        "beta": 0.33,
        "alpha_mode": 1.34,
        "beta_mode": 0.52,
        "evaporation": 0.05,
        "tau_0": 1,
    }
    levels = {
        "alpha_facility": _ALPHAS,
        "beta_facility": _BETAS,
        "alpha": _ALPHAS,
        "beta": _BETAS,
        "alpha_mode": _ALPHAS,
        "beta_mode": _BETAS,
        "evaporation": (0.02, 0.05, 0.1, 0.3, 0.6),
        "tau_0": (0.1, 0.3, 1, 3),
    }

    def __init__(
        self,
        n_ants: int | None = None,
        *,
        alpha_facility: float = 1,
        beta_facility: float = 0,
        alpha: float = 1.3,
        beta: float = 1,
        alpha_mode: float = 1,
        beta_mode: float = 0.5,
        evaporation: float = 0.6,
        tau_0: float = 1,
        **kwargs: Any,
    ) -> None:
        super().__init__(n_ants, **kwargs)
        self.alpha_facility = checks.number("alpha_facility", alpha_facility)
        self.beta_facility = checks.number("beta_facility", beta_facility)
        self.alpha = checks.number("alpha", alpha)
        self.beta = checks.number("beta", beta)
        self.alpha_mode = checks.number("alpha_mode", alpha_mode)
        self.beta_mode = checks.number("beta_mode", beta_mode)
        self.evaporation = checks.number("evaporation", evaporation, 0, 1)
        self.tau_0 = checks.positive("tau_0", tau_0)

    def trails(self) -> Floats:
        """Return two rows: the trail on each option's route, and the trail on its mode.

        Before `setup`, the array is empty.
        """
        if not hasattr(self, "layers"):
            return super().trails()
        return np.array([self.tau_route[self.layers.route], self.tau_mode[self.layers.mode]])

    def _prepare(self) -> None:
        """Split the options into layers, and lay equal trails on each layer."""
        self.layers = split_into_layers(self.space)
        states, nearness, cheapness = layer_heuristics(self.space, self.layers, self.scaled)
        self._heuristics = _ByLayer(
            states**self.beta_facility, nearness**self.beta, cheapness**self.beta_mode
        )
        self.tau_state = np.full(len(states), self.tau_0)  # equation 15: closed, open, closed, ...
        self.tau_route = np.full(len(nearness), self.tau_0)  # equation 16
        self.tau_mode = np.full(self.layers.mode.max() + 1, self.tau_0)  # equation 17

    def _lasting_trails(self) -> list[Floats]:
        """Return the trails of all three layers, which are kept when the problem changes."""
        return [self.tau_state, self.tau_route, self.tau_mode]

    def _construct(self) -> Ints:
        """Return twice `n_ants` plans, each built layer by layer. Permutations have one layer."""
        eta, n_plans = self._heuristics, 2 * self.n_ants
        states = self.tau_state**self.alpha_facility * eta.states  # equation 14, for each layer
        routes = self.tau_route**self.alpha * eta.routes
        modes = (self.tau_mode**self.alpha_mode)[self.layers.mode] * eta.modes
        if trail_rows_of(self.space):  # with no facilities or modes, one layer is left
            return construct(routes, np.arange(n_plans), self.space, self.random_state)
        # Routes weigh more than 0, so that one to an open facility always beats a closed one.
        weights = _ByLayer(states, routes + 1e-300, modes[self.layers.members])
        stream = new_stream(self.random_state)
        return _allocate(self.layers, weights, self.space.offsets, n_plans, stream)

    def _learn(self, ants: Batch) -> None:
        """Keep the best `n_ants` plans as `pop`, let those of rank 1 deposit, and evaporate."""
        rank = ranks(ants)
        kept = _truncate(ants, rank, self.n_ants)
        self.pop = ants.take(kept)
        front = kept[(rank[kept] == 1) & np.isfinite(ants.CV[kept])]
        trails = _ByLayer(self.tau_state, self.tau_route, self.tau_mode)
        _deposit(self.layers, self.space.options(ants.X[front]), trails)
        for tau in trails:
            tau *= 1 - self.evaporation  # after the deposit, as in Figure 3


def _truncate(ants: Batch, rank: Ints, size: int) -> Ints:
    """Return the indices of the `size` best ants: by least `rank`, and then the least crowded.

    They are not sorted. If there are no more than `size` ants, all are kept.
    """
    if ants.size <= size:
        return np.arange(ants.size)
    last = np.partition(rank, size)[size]
    whole, split = np.flatnonzero(rank < last), np.flatnonzero(rank == last)
    least_crowded = np.argsort(-crowding_distances(ants.F[split]), kind="stable")
    return np.concatenate((whole, split[least_crowded[: size - len(whole)]]))


@kernel
def _deposit(layers: Layers, taken: Ints, trails: _ByLayer) -> None:
    """Let each of n plans add 1 / n to each facility's state, and each variable's route and mode.

    `taken` has a row of options for each plan, padded with -1. A plan deposits on the open state of
    each facility that it uses, and on the closed state of the others. Variables share no trails on
    routes or modes, so the total is 1 for each facility, and 1 for each variable in each of the
    other two layers.
    """
    n_facilities = len(trails.states) // 2
    last_user = np.full(n_facilities + 1, -1)  # the last entry serves options without a facility
    for k in range(len(taken)):
        amount = 1 / len(taken)
        for option in taken[k]:
            if option < 0:
                break
            trails.routes[layers.route[option]] += amount
            trails.modes[layers.mode[option]] += amount
            last_user[layers.facility[layers.route[option]]] = k
        for facility in range(n_facilities):
            is_used = last_user[facility] == k
            trails.states[2 * facility + (1 if is_used else 0)] += amount


@kernel
def _draw_open_facilities(states: Floats, n_ants: int, stream: Stream) -> Floats:
    """Draw which facilities each ant opens, by the weights of their closed and open `states`.

    `states` has two entries for each facility, closed first. The result has a row for each facility
    and a column for each ant, with 1 for open. An extra last row, which is always open, serves the
    options that need no facility.
    """
    is_open = np.ones((len(states) // 2 + 1, n_ants))
    for facility in range(len(is_open) - 1):
        closed, opened = states[2 * facility], states[2 * facility + 1]
        for ant in range(n_ants):
            is_open[facility, ant] = uniform(stream) * (closed + opened) <= opened
    return is_open


@kernel
def _allocate(
    layers: Layers,
    weights: _ByLayer,
    offsets: Ints,
    n_ants: int,
    stream: Stream,
) -> Ints:
    """Return a plan for each ant, which opens facilities and then draws routes and their modes.

    A route is drawn among those to the ant's open facilities. If a variable has none, one is drawn
    among all, and its facility opens. `weights.modes` is in the order of `layers.members`. The loop
    takes one variable at a time for all ants, so that the processor can overlap their work.
    """
    routes, modes = weights.routes, weights.modes
    route_offsets, facility = layers.route_offsets, layers.facility
    member_offsets, members = layers.member_offsets, layers.members
    is_open = _draw_open_facilities(weights.states, n_ants, stream)
    X = np.empty((n_ants, len(offsets) - 1), dtype=np.int64)
    # Each ant has a column of running sums over the weights of the current variable's routes.
    wheels, draws = np.empty((most_options(route_offsets), n_ants)), np.empty(n_ants)
    ants, choices = np.arange(n_ants), np.empty(n_ants, dtype=np.int64)
    for i in range(X.shape[1]):
        start, size = route_offsets[i], route_offsets[i + 1] - route_offsets[i]
        for k in range(size):
            weight, site = routes[start + k], facility[start + k]
            for ant in range(n_ants):
                wheels[k, ant] = weight * is_open[site, ant]
            if k > 0:
                for ant in range(n_ants):
                    wheels[k, ant] += wheels[k - 1, ant]
        fill_uniform(stream, draws)
        for ant in range(n_ants):
            if wheels[size - 1, ant] == 0:  # all are closed, so one opens, by its route's weight
                route = start + spin(routes, start, start + size, uniform(stream))
                is_open[facility[route], ant] = 1.0
                for k in range(route - start, size):
                    wheels[k, ant] = 1.0
            draws[ant] *= wheels[size - 1, ant]
        spin_all(wheels, size, ants, draws, choices)
        for ant in range(n_ants):
            route = unsigned(start + choices[ant])
            member, last = member_offsets[route], member_offsets[route + unsigned(1)]
            if last > member + 1:
                member += spin(modes, member, last, uniform(stream))
            X[ant, i] = members[unsigned(member)] - offsets[i]
    return X
