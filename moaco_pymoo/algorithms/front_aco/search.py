"""A generation of FrontACO: where the ants start, and what the colony learns from them."""

from typing import Any

import numpy as np

from moaco_pymoo.algorithms.front_aco import ants as loop
from moaco_pymoo.algorithms.front_aco import tabu
from moaco_pymoo.algorithms.front_aco.ants import PARTY_SIZE, Front, Generation, Parties
from moaco_pymoo.algorithms.front_aco.starts import choose_starts
from moaco_pymoo.algorithms.front_aco.tactics import EXACT, TRUSTED, MoveSet, Tactics
from moaco_pymoo.algorithms.screening.choosing import without_extremes
from moaco_pymoo.colony import Batch
from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.core.draws import Stream, new_stream
from moaco_pymoo.core.spaces.starting import weighted_plans
from moaco_pymoo.core.weights import spread_weights

_GOOD_AGREEMENT = 0.8  # with which hints need no fitting
_PROBATION = 2000  # evaluations, which are all fitted
_FITTED_IN_DOUBT = 25  # ants of a later generation, on average, if the trails are not trusted
_LEAST_FOCUS, _MOST_FOCUS = 0.05, 0.9
_YOUNG = 0.05  # while this fraction of the focused ants advances, the front is young
_LAST_STRETCH = 0.15  # of a known budget, in which the front is filled in however young it is
_SMOOTH = 0.72  # with more trust, the landscape has few but deep traps, which take long kicks
_MOST_WALKING = 0.85  # of the parties
_STALLED = 2.0  # if this many of a plan's neighbours join the front, half as many parties walk


class Search:
    """The state of one run of a FrontACO, the `colony`. If it `learns`, it fits the trails."""

    def __init__(self, colony: Any, move_set: MoveSet, learns: bool) -> None:
        self.colony, self.move_set, self.trails = colony, move_set, move_set.trails
        self.tactics, self._learns, n_obj = Tactics(move_set), learns, colony.space.n_obj
        self._n_constraints = len(self.trails.scales) - n_obj  # those that have trails
        if move_set.hinted.any() or not learns:
            self.trails.start_from_hints(move_set.hinted, n_obj)
        self._adopt_trails()
        # No weight is 0, so that the ends of the front are not just weakly non-dominated.
        self.directions = spread_weights(max(colony.n_sections, n_obj + 1), n_obj) + 0.02
        self.ideal, self.ranges = np.zeros(n_obj), np.ones(n_obj)
        self._may_walk = colony.scouts and move_set.n_changes <= tabu.MOST_CHANGES
        n_changes, parties = move_set.n_changes * self._may_walk, self._parties(colony.n_ants)
        self._walkers, self._n_walking = tabu.new_walkers(parties, n_changes, move_set.wait), 0
        self._out: tuple[Parties, Generation] | None = None  # the ants that are being evaluated

    @property
    def hints_hold(self) -> bool:
        """Whether there are hints, and they have lately predicted the ants' plans well."""
        return self.tactics.recent[0]["agreement"] > _GOOD_AGREEMENT

    def construct(self, n_ants: int) -> Ints:
        """Return a new plan for each of so many ants."""
        colony, archive, move_set = self.colony, self.colony.front, self.move_set
        if archive.violation == np.inf or colony.space.size == 1:  # no plan to start from
            return self._first_plans(n_ants)
        front = Front(archive.F, archive.rows, archive.store, self.ideal, self.ranges)
        parties, stream = self._parties(n_ants), new_stream(colony.random_state)
        choose_starts(front, self.directions, self._focus(), self.tactics.chances, parties, stream)
        if self._n_constraints:
            columns = archive.extra_of(parties.about["member"])
            parties.values[:, len(self.ideal) :] = self._constraints(columns, len(parties.about))
        self._send_walkers(parties, stream)
        generation = loop.new_generation(n_ants, colony.space.n_var, colony.space.n_obj)
        tactics, losses, known = self.tactics.table, self._walkers.losses, colony._built.table
        send_ants, data = move_set.send_ants, move_set.data
        send_ants(data, front, parties, tactics, losses, known, generation, stream)
        move_set.move_in_python(front, parties, generation, colony.random_state)
        self._out = parties, generation
        return generation.plans.copy()

    def learn(self, ants: Batch, joined: Ints) -> None:
        """Learn from evaluated ants. `joined` are the rows whose plans have joined the front."""
        if len(joined):
            self._measure_front()
        if self._out is None:  # no ant built these plans
            return
        (parties, generation), self._out, values = self._out, None, ants.F
        generation.reports["has_joined"][ants.ids[joined]] = True
        if self._n_constraints:
            values = np.column_stack((values, self._constraints(ants.extra, ants.size)))
        if n := self._n_walking:
            tabu.advance(self._walkers, n, generation.reports, ants.ids, ants.X, values, ants.CV)
        if self._is_worth_fitting(ants.size):
            self._fit(ants, values, parties, generation)
        self.tactics.reward(parties, generation, ants, self.colony.adaptive)

    def _parties(self, n_ants: int) -> Parties:
        """Return blank parties for so many ants."""
        n, space = -(-n_ants // PARTY_SIZE), self.colony.space
        starts, weights = np.empty((n, space.n_var), np.int64), np.empty((n, space.n_obj))
        values = np.zeros((n, len(self.trails.scales)))
        return Parties(np.zeros(n, loop.PARTY), starts, values, weights)

    def _first_plans(self, n_ants: int) -> Ints:
        """Return random plans. At first, up to half are instead those that the hints favour."""
        colony, space = self.colony, self.colony.space
        plans = space.random(n_ants, colony.random_state)
        if not len(colony.front):
            best = weighted_plans(space, (n_ants + 1) // 2)
            plans[: len(best)] = best
        return plans

    def _focus(self) -> float:
        """Return the fraction of the parties that are to push the front in a few directions."""
        budget = self.colony.budget
        if budget and self.colony.evaluations_left < _LAST_STRETCH * budget:
            return _LEAST_FOCUS
        return min(max(self.tactics.recent[0]["advancing"] / _YOUNG, _LEAST_FOCUS), _MOST_FOCUS)

    def _send_walkers(self, parties: Parties, stream: Stream) -> None:
        """Give parties to the tabu search, if the trails are inexact and the front has stalled."""
        move_set, tactics, n_var = self.move_set, self.tactics, self.colony.space.n_var
        self._n_walking = 0
        if not self._may_walk or tactics.best_trust > EXACT or self.colony.front.violation:
            return
        n_joining = tactics.recent[0]["joining"] * move_set.n_neighbours
        fraction = _MOST_WALKING / (1 + (n_joining / _STALLED) ** 2)
        n = self._n_walking = int(fraction * min(len(parties.about), len(self._walkers.about)))
        if n:
            # A new walker's kind of change is that of a party's move, and so one that pays.
            tactic = tactics.tabu_like(parties.about[0]["tactic"])
            kicks = move_set.most_kicks if tactics.best_trust > _SMOOTH else n_var // 10
            tabu.take_over(self._walkers, n, tactic, kicks, parties, stream)

    def _measure_front(self) -> None:
        """Set the front's ideal point and ranges, from its two ends or a sample of it."""
        F, scale = self.colony.front.F, self.colony.scale
        F = F[:: max(len(F) - 1, 1) if F.shape[1] == 2 else 1 + len(F) // 300]
        self.ideal[:] = F.min(axis=0)
        ranges = F.max(axis=0) - self.ideal if len(F) > 1 else scale.worst - scale.best
        np.copyto(self.ranges, ranges, where=ranges > 0)

    def _constraints(self, columns: dict[str, Any], n_plans: int) -> Floats:
        """Return the constraints that have trails, equalities first; 0 for what is not finite."""
        given = [columns[name] for name in "HG" if name in columns]
        found = np.column_stack([*given, np.zeros((n_plans, self._n_constraints))])
        return np.where(np.isfinite(found), found, 0)[:, : self._n_constraints]

    def _is_worth_fitting(self, n_ants: int) -> bool:
        """Whether to fit this generation. Trails that stay untrusted get only a sample of them."""
        if not self._learns or (self.hints_hold and not self._n_constraints):
            return False
        if self.tactics.best_trust > TRUSTED or self.colony.evaluator.n_eval < _PROBATION:
            return True
        return self.colony.random_state.random() < _FITTED_IN_DOUBT / n_ants

    def _fit(self, ants: Batch, values: Floats, parties: Parties, generation: Generation) -> None:
        """Fit the trails to how each ant's plan differs from the one that it changed."""
        rows, n_obj = np.flatnonzero(np.isfinite(ants.CV)), ants.F.shape[1]
        if len(rows):  # a huge penalty would swamp the trails
            rows = rows[(without_extremes(values[rows], values.shape[1]) == values[rows]).all(1)]
        if self.move_set.has_surcharges:  # which are known only for plans as the ants built them
            rows = rows[(ants.X[rows] == generation.plans[ants.ids[rows]]).all(axis=1)]
        ids = ants.ids[rows]
        # `sources` index the starts and then the ants. Without its parent, an ant has its start.
        source_of = np.zeros(len(generation.plans) + 1, dtype=np.int64)
        source_of[ids] = len(parties.starts) + rows
        sources = np.maximum(source_of[generation.reports["parent"][ids]], ids // PARTY_SIZE)
        old, new = np.concatenate((parties.starts, ants.X))[sources], ants.X[rows]
        changes = values[rows] - np.concatenate((parties.values, values))[sources]
        if self.move_set.has_surcharges:  # which the trails must not learn
            expected = np.concatenate((parties.values[:, :n_obj], generation.expected[ants.ids]))
            summed, _ = self.trails.predict(old, new)
            changes[:, :n_obj] -= generation.expected[ids] - expected[sources] - summed[:, :n_obj]
        kinds = self.tactics.table["kind"][parties.about["tactic"][ids // PARTY_SIZE]]
        for kind in set(kinds.tolist()):
            own = kinds == kind
            self.trails.fit(old[own], new[own], changes[own], self.colony.random_state, kind)
        self._adopt_trails()

    def _adopt_trails(self) -> None:
        """Let the moves and the tactics follow the trails, and the least trust in any objective."""
        self.move_set.adopt_trails()
        self.tactics.rely_on(self.trails.trust[:, : self.colony.space.n_obj].min(axis=1))
