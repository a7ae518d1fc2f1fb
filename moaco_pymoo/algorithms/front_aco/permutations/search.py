"""A generation on permutations: what the hints offer, and for the rest, ants that read none."""

from typing import Any

import numpy as np

from moaco_pymoo.algorithms.front_aco.permutations import moves
from moaco_pymoo.algorithms.front_aco.permutations.hinted import HintedSearch
from moaco_pymoo.algorithms.front_aco.permutations.offers import Offers
from moaco_pymoo.algorithms.front_aco.permutations.reserve import admit, empty_reserve, gaps_to
from moaco_pymoo.colony import Batch, Pheromone, spread_weights
from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.core.draws import new_stream

_EVAPORATION = 0.1
_N_LAYING = 8  # plans of the front, and as many of the reserve, lay trails in a generation
_MEMORY = 0.95  # the share of its record that a move keeps from one generation to the next
_LONGEST_REST = 8  # generations, of a hinted search that finds nothing


class PermutationSearch:
    def __init__(self, colony: Any) -> None:
        self._colony, space = colony, colony.space
        self.trail_offsets: Ints = space.offsets
        self.pheromone = Pheromone(space, 1 / space.n_var, colony.n_sections)
        self._local_search = None if colony.local_search is False else space.local_search()
        edges = self._local_search.edges if self._local_search else None
        is_hinted = edges is not None or space.hints.positions is not None
        self._hinted = HintedSearch(colony, edges, colony.use_pheromone) if is_hinted else None
        self._reserve = empty_reserve(space.n_var, space.n_obj)
        barred: tuple[str, ...] = moves.EDGE_MOVES if space.paths.edges < 0 else ()
        barred += moves.POSITION_MOVES if space.paths.positions < 0 else ()
        self._allowed = np.array([move not in barred for move in moves.MOVES])
        # Each move from the front, each from the reserve, and last the hinted search.
        self._gains, self._entries, self._tries = np.zeros((3, 2 * len(moves.MOVES) + 1))
        self._orders: moves.Orders | None = None
        self._n_offers = self._idle = self._resting = self._unlearnt = 0
        self._units = np.ones(space.n_obj)
        self._step = 0.0  # how far behind the front a fairly good ant ends

    def move_chances(self) -> dict[str, float]:
        chances = self._chances().reshape(2, -1).sum(axis=0)
        return dict(zip(moves.MOVES, chances.tolist(), strict=True))

    def construct(self) -> Ints:
        colony, space, front = self._colony, self._colony.space, self._colony.front
        if front.violation == np.inf or space.n_var < 2:
            return self._first_plans()
        X = np.empty((colony.n_ants, space.n_var), dtype=np.int64)
        known = colony._built.table, space.cyclic, space.mirrored
        self._n_offers = self._offer(X, known)
        rest, chances = X[self._n_offers :], self._chances()
        reports = np.empty(len(rest), dtype=np.int64), np.empty(len(rest)), np.zeros(len(chances))
        self._orders = moves.Orders(chances, self.pheromone.tau, *known, rest, *reports)
        members, stream = (front.F, front.rows, front.store), new_stream(colony.random_state)
        moves.build(space.paths, *members, self._reserve, self._orders, stream)
        return X

    def _first_plans(self) -> Ints:
        """Random plans. Given hints, half of them are instead good ones for some weights."""
        colony, space = self._colony, self._colony.space
        plans = space.random(colony.n_ants, colony.random_state)
        if not len(colony.front):
            weights = spread_weights((colony.n_ants + 1) // 2, space.n_obj)
            best = space.best_plans(weights)
            if self._local_search is not None:
                self._local_search.improve(best, weights, colony.random_state)
            plans[: len(best)] = best
        return plans

    def _offer(self, X: Ints, known: tuple[Any, bool, bool]) -> int:
        """Hints that mislead are left a tenth of the ants, and a search that has run dry rests."""
        front = self._colony.front
        self._resting -= 1
        if self._hinted is None or front.violation or self._resting > 0:
            return 0
        hinted = (self._entries[-1] + 1) / (self._tries[-1] + 1)
        blind = self._entries[:-1].sum() / (self._tries[:-1].sum() + 1) + 0.01
        share = min(max(hinted / (hinted + blind), 0.1), 0.95)
        room = int(share * len(X) + self._colony.random_state.random())
        F, count = np.empty((room, len(self._units))), np.zeros(1, dtype=np.int64)
        offers = Offers(X[:room], F, count, front.F, *known, np.empty(X.shape[1], dtype=np.int64))
        self._hinted.fill(self._colony, offers, self._units)
        self._idle = 0 if count[0] else self._idle + 1
        self._resting = min(self._idle // 4, _LONGEST_REST)
        return int(count[0])

    def _chances(self) -> Floats:
        """Moves go by how near the front they came, and their origins by the plans that entered."""
        records = self._gains, self._entries, self._tries
        gains, entries, tries = (record[:-1].reshape(2, -1) for record in records)
        rates = (gains + 1e-3) / (tries + 1) * self._allowed
        chances = (rates / rates.sum(axis=1, keepdims=True) + 0.02) * self._allowed
        front, reserve = (entries.sum(axis=1) + 0.01) / (tries.sum(axis=1) + 1)
        share = min(max(front / (front + 3 * reserve), 0.15), 0.8)
        return (chances / chances.sum(axis=1, keepdims=True) * [[share], [1 - share]]).ravel()

    def learn(self, ants: Batch) -> None:
        colony, front, orders = self._colony, self._colony.front, self._orders
        self._orders = None
        if front.violation == np.inf:
            return
        if len(colony._entrants):
            self._units = self._ranges()
        gaps = gaps_to(front.F, front.violation, self._units, ants.F, ants.CV)
        if orders is not None:
            self._score_moves(ants, gaps, orders)
        self._unlearnt += ants.size if orders is None else len(orders.X)
        if 2 * self._unlearnt >= colony.n_ants:  # seldom, while the hints pay
            self._unlearnt = 0
            self._keep(ants, gaps)
            if colony.use_pheromone:
                self._lay_trails()

    def _score_moves(self, ants: Batch, gaps: Floats, orders: moves.Orders) -> None:
        arms = np.append(np.full(self._n_offers, len(orders.chances)), orders.arms)[ants.ids]
        before = np.append(np.zeros(self._n_offers), orders.gaps)[ants.ids]
        entered = np.zeros(ants.size)
        entered[self._colony._entrants] = 1
        gains = entered + 0.1 * (gaps < before) + 0.02 * (gaps < self._step)
        for record, news in ((self._gains, gains), (self._entries, entered), (self._tries, None)):
            record *= _MEMORY
            record += np.bincount(arms, news, len(record))
        self._tries[:-1] += orders.repeats

    def _keep(self, ants: Batch, gaps: Floats) -> None:
        front, reserve = self._colony.front, self._reserve
        reserve.gaps[:] = gaps_to(front.F, front.violation, self._units, reserve.F, reserve.CV)
        behind = np.sort(gaps[(gaps > 0) & ((front.violation > 0) | (ants.CV == 0))])
        if len(behind):
            self._step += (0.2 if self._step else 1) * (behind[len(behind) // 4] - self._step)
        admit(reserve, ants.X, ants.F, ants.CV, gaps, self._step)

    def _lay_trails(self) -> None:
        colony, front, reserve = self._colony, self._colony.front, self._reserve
        rate = _EVAPORATION if colony.evaporation is None else colony.evaporation
        members = colony.random_state.integers(len(front), size=_N_LAYING)
        spares = reserve.order[colony.random_state.integers(reserve.size[0], size=_N_LAYING)]
        places = np.concatenate((members, front.F[:, 0].searchsorted(reserve.F[spares, 0])))
        sections = np.minimum(places, len(front) - 1) * colony.n_sections // len(front)
        plans = np.concatenate((front.store[front.rows[members]], reserve.X[spares]))
        self.pheromone.evaporate(rate)
        self.pheromone.deposit(plans, rate * colony.n_sections / len(plans), sections)
        self.pheromone.clamp(0.1 / colony.space.n_var, np.inf)

    def _ranges(self) -> Floats:
        """Each objective's range on the front, which may be short, plus a little of all seen."""
        columns, scale = self._colony.front.F.T.copy(), self._colony.scale
        ranges = np.ptp(columns, axis=1) + 0.05 * np.maximum(scale.worst - scale.best, 0)
        return np.where(ranges > 0, ranges, 1.0)
