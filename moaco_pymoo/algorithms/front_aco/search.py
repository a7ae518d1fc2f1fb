"""A generation of FrontACO: where the ants start, and what the colony learns from them."""

from typing import TYPE_CHECKING, Any

import numpy as np

from moaco_pymoo.algorithms.front_aco import tabu
from moaco_pymoo.algorithms.front_aco.ants import (
    NOTHING,
    PARTY,
    PARTY_SIZE,
    REPORT,
    Front,
    Generation,
    Parties,
)
from moaco_pymoo.algorithms.front_aco.repertoire import Repertoire
from moaco_pymoo.algorithms.front_aco.starts import choose_starts
from moaco_pymoo.algorithms.front_aco.tactics import Tactic, Tactics
from moaco_pymoo.colony import Batch
from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.core.draws import new_stream
from moaco_pymoo.core.weights import spread_weights

if TYPE_CHECKING:
    from moaco_pymoo.algorithms.front_aco.algorithm import FrontACO

_GOOD_AGREEMENT = 0.8  # with which hints need no fitting
_HINTED_VARIANCE = 0.2
_LEAST_FOCUS, _MOST_FOCUS = 0.05, 0.9
_YOUNG = 0.05  # while this fraction of the focused ants advances, the front is young
_LAST_STRETCH = 0.15  # of a known budget, in which the front is filled in however young it is
_MOST_TABU = 0.85  # of the parties
_STALLED = 2.0  # if this many of a plan's neighbours join the front, half as many parties walk


class Search:
    """The state of one run, with the given tactics out of a repertoire."""

    def __init__(
        self, colony: "FrontACO", repertoire: Repertoire, tactics: list[Tactic], learns: bool
    ) -> None:
        self.colony, self.repertoire, self.trails = colony, repertoire, repertoire.trails
        self._learns, space, hinted = learns, colony.space, repertoire.hinted
        if hinted.any():
            self.trails.trust[:, : space.n_obj] = np.where(hinted, 1.0, 0.4)[:, None]
            self.trails.variances.reshape(len(hinted), -1)[hinted] = _HINTED_VARIANCE
        elif not learns:
            self.trails.trust[:] = 0.5
        self.tactics = Tactics(
            tactics, repertoire.tabu_tactics, hinted, repertoire.n_demanding_tries
        )
        self._adopt_trails()
        # No weight is 0, so that the ends of the front are not just weakly non-dominated.
        self.directions = (
            spread_weights(max(colony.n_sections, space.n_obj + 1), space.n_obj) + 0.02
        )
        self.ideal, self.ranges = np.zeros(space.n_obj), np.ones(space.n_obj)
        self._may_walk = colony.scouts and repertoire.n_changes <= tabu.MOST_CHANGES
        self._walkers = tabu.new_walkers(
            repertoire.n_changes if self._may_walk else 1, max(repertoire.n_neighbours, 1),
            -(-colony.n_ants // PARTY_SIZE), space.n_var, len(self.trails.scales), space.n_obj,
        )  # fmt: skip
        self._n_walking = 0
        self._spans = np.zeros(len(self.trails.scales))  # of each output's ordinary values
        self._out: tuple[Parties, Generation] | None = None  # the ants that are being evaluated

    @property
    def hints_hold(self) -> bool:
        """Whether there are hints, and they have lately predicted the ants' plans well."""
        return self.tactics.recent[0]["agreement"] > _GOOD_AGREEMENT

    def construct(self, n_ants: int) -> Ints:
        """Return a new plan for each of so many ants."""
        colony, archive, repertoire = self.colony, self.colony.front, self.repertoire
        n_var, n_obj, random_state = colony.space.n_var, colony.space.n_obj, colony.random_state
        if archive.violation == np.inf or colony.space.size == 1:  # no plan to start from
            return self._first_plans(n_ants)
        front = Front(archive.F, archive.rows, archive.store, self.ideal, self.ranges)
        n, stream, table = -(-n_ants // PARTY_SIZE), new_stream(random_state), self.tactics.table
        starts, values = np.empty((n, n_var), np.int64), np.zeros((n, len(self.trails.scales)))
        parties = Parties(np.zeros(n, PARTY), starts, values, np.empty((n, n_obj)))
        choose_starts(front, self.directions, self._focus(), self.tactics.chances, parties, stream)
        if values.shape[1] > n_obj:
            values[:, n_obj:] = self._constraints(archive.extra_of(parties.about["member"]), n)
        self._send_walkers(parties)
        plans, seen = (
            np.empty((n_ants, n_var), np.int64),
            np.zeros(2 << n_ants.bit_length(), np.int64),
        )
        generation = Generation(plans, np.empty((n_ants, n_obj)), np.zeros(n_ants, REPORT), seen)
        losses, known = self._walkers.losses, colony._built.table
        repertoire.send_ants(
            repertoire.tools, front, parties, table, losses, known, generation, stream
        )
        repertoire.finish(
            front, parties, table["move"][parties.about["tactic"]], generation, random_state
        )
        self._out = parties, generation
        return plans.copy()

    def learn(self, ants: Batch, joined: Ints) -> None:
        """Learn from evaluated ants. `joined` are the rows whose plans have joined the front."""
        if len(joined):
            self._measure_front()
        values, out, self._out = ants.F, self._out, None
        if len(self.trails.scales) > values.shape[1]:
            values = np.column_stack((values, self._constraints(ants.extra, ants.size)))
        if out is None:  # plans that no ant built, each of which is compared with the one before
            rows = self._ordinary(values, ants.CV)
            if (
                self._learns
                and len(rows) > 1
                and not (self.hints_hold or self.repertoire.has_surcharges)
            ):
                for kind in range(self.trails.components.n_kinds if FIRST else 0):
                    self.trails.fit(
                        ants.X[rows[:-1]],
                        ants.X[rows[1:]],
                        np.diff(values[rows], axis=0),
                        self.colony.random_state,
                        kind,
                    )
                self._adopt_trails()
            return
        parties, generation = out
        if self._n_walking:
            tabu.advance(
                self._walkers,
                self._n_walking,
                parties,
                generation.reports,
                ants.ids,
                ants.X,
                values,
                ants.CV,
                joined,
            )
        if self._learns and not (self.hints_hold and values is ants.F):
            self._fit(ants, values, parties, generation)
        self.tactics.reward(parties, generation, ants, joined, self.colony.adaptive)

    def _first_plans(self, n_ants: int) -> Ints:
        """Return random plans. At first, up to half are instead those that the hints favour."""
        colony, space = self.colony, self.colony.space
        plans = space.random(n_ants, colony.random_state)
        if not len(colony.front):
            best = self.repertoire.first_plans(space, (n_ants + 1) // 2, colony.random_state)
            plans[: len(best)] = best
        return plans

    def _focus(self) -> float:
        """Return the fraction of the parties that are to push the front in a few directions."""
        colony = self.colony
        if colony.budget and colony.evaluations_left < _LAST_STRETCH * colony.budget:
            return _LEAST_FOCUS
        return min(max(self.tactics.recent[0]["advancing"] / _YOUNG, _LEAST_FOCUS), _MOST_FOCUS)

    def _send_walkers(self, parties: Parties) -> None:
        """Give parties to the tabu search, if the trails are doubted and the front has stalled."""
        self._n_walking, walkers = 0, self._walkers
        if not self._may_walk or self._doubt < 0.05 or self.colony.front.violation:
            return
        n_joining = self.tactics.recent[0]["joining"] * self.repertoire.n_neighbours
        fraction = _MOST_TABU * self._doubt / (1 + (n_joining / _STALLED) ** 2)
        self._n_walking = min(
            int(fraction * len(parties.about) / walkers.n_parties), len(walkers.about)
        )
        if self._n_walking:
            # A new walker's kind of change is that of a party's move, and so one that pays.
            kinds, first = self.tactics.table["kind"], len(self.tactics.drawn)
            tactic = first + int((kinds[first:] == kinds[parties.about[0]["tactic"]]).argmax())
            tabu.take_over(walkers, self._n_walking, tactic, parties)

    def _measure_front(self) -> None:
        """Set the front's ideal point and ranges, from its two ends or a sample of it."""
        F, scale = self.colony.front.F, self.colony.scale
        F = F[:: max(len(F) - 1, 1) if F.shape[1] == 2 else 1 + len(F) // 300]
        self.ideal[:] = F.min(axis=0)
        ranges = F.max(axis=0) - self.ideal if len(F) > 1 else scale.worst - scale.best
        np.copyto(self.ranges, ranges, where=ranges > 0)

    def _constraints(self, columns: dict[str, Any], n_plans: int) -> Floats:
        """Return the constraints that have trails, equalities first; 0 if the plans lack them."""
        found = np.column_stack(
            [np.empty((n_plans, 0)), *(columns[c] for c in "HG" if c in columns)]
        )
        wanted = len(self.trails.scales) - self.colony.space.n_obj
        return found[:, :wanted] if found.shape[1] >= wanted else np.zeros((n_plans, wanted))

    def _fit(self, ants: Batch, values: Floats, parties: Parties, generation: Generation) -> None:
        """Fit the trails to how each ant's plan differs from the one that it changed."""
        rows = self._ordinary(values, ants.CV)
        ids = ants.ids[rows]
        # `sources` index the parties' starts, followed by the ants' rows.
        source_of = np.full(len(generation.plans) + 1, NOTHING)
        source_of[ids] = len(parties.starts) + rows
        sources = np.maximum(source_of[generation.reports["parent"][ids]], ids // PARTY_SIZE)
        old, new = np.concatenate((parties.starts, ants.X))[sources], ants.X[rows]
        changes = values[rows] - np.concatenate((parties.values, values))[sources]
        if self.repertoire.has_surcharges:  # which the trails must not learn
            built = np.concatenate((parties.starts, generation.plans[ants.ids]))[sources]
            n_obj = ants.F.shape[1]
            before = np.concatenate((parties.values[:, :n_obj], generation.expected[ants.ids]))[
                sources
            ]
            summed, _ = self.trails.predict(built, generation.plans[ids])
            changes[:, :n_obj] -= generation.expected[ids] - before - summed[:, :n_obj]
        kinds = self.tactics.table["kind"][parties.about["tactic"][ids // PARTY_SIZE]]
        for kind in set(kinds.tolist()):
            own = kinds == kind
            self.trails.fit(old[own], new[own], changes[own], self.colony.random_state, kind)
        self._adopt_trails()

    def _adopt_trails(self) -> None:
        """Let the moves, the tactics and the tabu search follow the trails and their trust."""
        trust = self.trails.trust[:, : self.colony.space.n_obj]
        self.repertoire.adopt_trails()
        self.tactics.rely_on(trust.sum(axis=1) / trust.shape[1])
        self._doubt = min((1 - max(map(min, trust.tolist()))) / 0.35, 1.0) ** 2

    def _ordinary(self, values: Floats, CV: Floats) -> Ints:
        """Return the rows of the plans that have no penalty, which would swamp the trails.

        A value is a penalty if it is infinite, or beyond a gap 20 times as wide as all below it.
        """
        rows = np.flatnonzero(np.inf > CV)
        self._spans *= 0.95  # in case all the first plans had penalties
        columns = values[rows].T.copy()
        for m in np.flatnonzero(np.ptp(columns, axis=1) > 2 * self._spans) if len(rows) else ():
            levels = np.unique(columns[m])
            is_gap = np.diff(levels) > 20 * np.maximum(levels[:-1] - levels[0], self._spans[m])
            is_gap[: 3 * (self._spans[m] == 0)] = False  # so few may be close by chance
            last = levels[is_gap.argmax() if is_gap.any() else -1]
            rows = rows[values[rows, m] <= last]
            self._spans[m] = max(self._spans[m], last - levels[0])
        return rows


FIRST = True
