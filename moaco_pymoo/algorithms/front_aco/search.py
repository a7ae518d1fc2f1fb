"""A generation of FrontACO: where the ants start, and what the colony learns from them.

A generation has first the walkers' parties, then the parties that start from the front, and last
the paths' ants. The fewer plans join the front, the more ants the walkers and paths get.
"""

from typing import Any

import numpy as np

from moaco_pymoo.algorithms.front_aco import ants as loop
from moaco_pymoo.algorithms.front_aco import tabu
from moaco_pymoo.algorithms.front_aco.ants import PARTY_SIZE, Front, Generation, Parties
from moaco_pymoo.algorithms.front_aco.bandit import EXACT, TRUSTED, Bandit, MoveSet
from moaco_pymoo.algorithms.front_aco.fitting import fit_trails
from moaco_pymoo.algorithms.front_aco.paths import Paths
from moaco_pymoo.algorithms.front_aco.starts import choose_starts
from moaco_pymoo.colony import Batch
from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.core.draws import new_stream
from moaco_pymoo.core.front.crowding import measure_front
from moaco_pymoo.core.spaces.starting import weighted_plans
from moaco_pymoo.core.weights import spread_weights

# With so much agreement between predictions and evaluations, the trails need no fitting.
_AGREEMENT_OF_HINTS = 0.8
_AGREEMENT_WITHOUT_HINTS = 0.97
_PROBATION = 2000  # evaluations, which are fitted even if the trails are not trusted
_FITTED_IN_DOUBT = 25  # ants of a later generation, on average, if the trails are not trusted
_LEAST_FOCUS, _MOST_FOCUS = 0.05, 0.9
_YOUNG = 0.05  # the focus is the fraction of focused ants that advance, divided by this
_LAST_STRETCH = 0.15  # of a known budget, in which the focus is least, to fill the front in
_MOST_WALKING, _MOST_ON_PATHS = 0.94, 0.8  # the largest fractions of the ants that each gets
_STALLED = 4.0  # paths get half of theirs if so many of a plan's neighbours join the front
_WALKERS_WORTH = 5.0  # and walkers, if others join it up to so many times as often as theirs
_RUGGED, _SMOOTH = 0.35, 0.55  # the agreement up to which a landscape is rugged, and then smooth


class Search:
    """The state of one run of a FrontACO, the `colony`. If it `learns`, it fits the trails."""

    def __init__(self, colony: Any, move_set: MoveSet, learns: bool) -> None:
        """Make the bandit, directions, walkers and paths, and set the trails' first trust."""
        n_obj = colony.space.n_obj
        self.colony, self.move_set, self.trails = colony, move_set, move_set.trails
        self.bandit = Bandit(move_set)
        self._learns = learns
        self._n_constraints = len(self.trails.scales) - n_obj  # those that have trails
        if move_set.hinted.any() or not learns:
            self.trails.start_from_hints(move_set.hinted, n_obj)
        self._adopt_trails()
        # No weight is 0, so that the ends of the front are not just weakly non-dominated.
        self.directions = spread_weights(max(colony.n_sections, n_obj + 1), n_obj) + 0.02
        self.ideal, self.ranges = np.zeros(n_obj), np.ones(n_obj)

        self._may_walk = colony.scouts and move_set.n_changes <= tabu.MOST_CHANGES
        n_changes = move_set.n_changes if self._may_walk else 0
        self._walkers = tabu.new_walkers(self._new_parties(colony.n_ants), n_changes, move_set.wait)
        self._paths = Paths(colony, self.trails) if colony.scouts and move_set.has_paths else None
        # The generation that is being evaluated, and its numbers of ants, walkers and paths' ants.
        self._pending: tuple[Parties, Generation] | None = None
        self._n_ants = self._n_walkers = self._n_on_paths = 0

    @property
    def predicts_well(self) -> bool:
        """Whether the ants' latest predictions were so good that the objectives need no fit."""
        needed = _AGREEMENT_OF_HINTS if self.move_set.hinted.any() else _AGREEMENT_WITHOUT_HINTS
        return self.bandit.recent["agreement"][0] > needed

    def construct(self, n_ants: int) -> Ints:
        """Return a plan for each ant; some may be known. `learn` will expect these plans next."""
        colony, archive, move_set = self.colony, self.colony.front, self.move_set
        if archive.violation == np.inf or colony.space.size == 1:  # no plan to start from
            return self._first_plans(n_ants)
        stream = new_stream(colony.random_state)
        front = Front(archive.F, archive.rows, archive.plan_table, self.ideal, self.ranges)
        plans = np.empty((n_ants, colony.space.n_var), np.int64)
        self._n_walkers, self._n_on_paths = self._count_walkers_and_paths(n_ants)
        n_in_parties = n_ants - self._n_on_paths

        parties = self._new_parties(n_in_parties)
        choose_starts(front, self.directions, self._focus(), self.bandit.chances, parties, stream)
        if self._n_constraints:
            columns = archive.extra_of(parties.about["member"])
            parties.values[:, len(self.ideal) :] = self._constraints(columns, len(parties.about))
        if self._paths and self._n_on_paths:
            self._paths.propose(parties, plans[n_in_parties:])
        if self._n_walkers:
            # A new walker's changes are like a party's move, and so like one that pays.
            arm = self.bandit.tabu_arm_like(parties.about["arm"][0])
            tabu.take_over(self._walkers, self._n_walkers, arm, parties)

        generation = Generation(
            plans=plans[:n_in_parties],
            predicted=np.empty((n_in_parties, len(self.ideal))),
            reports=np.zeros(n_in_parties, loop.REPORT),
            seen=np.zeros(2 << int(n_in_parties).bit_length(), np.int64),
        )
        arms, memories, known = self.bandit.table, self._walkers.memories, colony._built.table
        move_set.send_ants(move_set.data, front, parties, arms, memories, known, generation, stream)
        move_set.move_in_python(front, parties, generation, colony.random_state)
        self._pending, self._n_ants = (parties, generation), n_ants
        return plans.copy()  # the colony changes known plans, but fitting needs them as built

    def learn(self, ants: Batch, joined: Ints) -> None:
        """Learn once from the last `construct`'s ants. `joined` indexes those now on the front."""
        if len(joined):
            self._measure_front()
        if self._pending is None or ants.ids.max(initial=0) >= self._n_ants:
            return  # no ant of the last generation built these plans
        parties, generation = self._pending
        self._pending = None
        joined_ids, n_in_parties = ants.ids[joined], len(generation.plans)
        if self._paths and self._n_on_paths:
            on_path = ants.ids >= n_in_parties
            numbers = ants.ids[on_path] - n_in_parties
            self._paths.advance(self._n_on_paths, numbers, ants.F[on_path], ants.CV[on_path])
            ants = ants.take(np.flatnonzero(~on_path))
            joined_ids = joined_ids[joined_ids < n_in_parties]
        reports = generation.reports
        reports["has_joined"][joined_ids] = True

        values = ants.F
        if self._n_constraints:
            values = np.column_stack((values, self._constraints(ants.extra, ants.size)))
        if self._n_walkers:
            tabu.advance(self._walkers, self._n_walkers, reports, ants.ids, ants.X, values, ants.CV)
        if self._is_worth_fitting(ants.size):
            kinds = self.bandit.table["component_kind"][parties.about["arm"]]
            random_state = self.colony.random_state
            fit_trails(self.move_set, parties, generation, ants, values, kinds, random_state)
            self._adopt_trails()
        self.bandit.reward(parties, generation, ants, self.colony.adaptive)

    def _new_parties(self, n_ants: int) -> Parties:
        """Return parties for so many ants, whose arrays are yet to be filled."""
        n, space = -(-n_ants // PARTY_SIZE), self.colony.space
        return Parties(
            about=np.zeros(n, loop.PARTY),
            starts=np.empty((n, space.n_var), np.int64),
            values=np.zeros((n, len(self.trails.scales))),
            weights=np.empty((n, space.n_obj)),
        )

    def _first_plans(self, n_ants: int) -> Ints:
        """Return random plans. While the front is empty, up to about half come from the hints."""
        plans = self.colony.space.random(n_ants, self.colony.random_state)
        if not len(self.colony.front):
            best = weighted_plans(self.colony.space, (n_ants + 1) // 2)
            plans[: len(best)] = best
        return plans

    def _focus(self) -> float:
        """Return the fraction of the parties that are to push the front in a few directions."""
        budget = self.colony.budget
        if budget and self.colony.evaluations_left < _LAST_STRETCH * budget:
            return _LEAST_FOCUS
        youth = self.bandit.recent["advancing"][0] / _YOUNG
        return min(max(youth, _LEAST_FOCUS), _MOST_FOCUS)

    def _count_walkers_and_paths(self, n_ants: int) -> tuple[int, int]:
        """Return how many walkers, and how many ants on paths, a generation of so many ants has.

        It has none without `scouts`, without a feasible plan, or while a trust is above 0.97.
        The fewer plans join the front, the more it has. Paths, if the space has them, get the ants
        on a smooth landscape, where predictions mostly hold. Otherwise walkers do, five each.
        """
        if self.bandit.best_trust > EXACT or self.colony.front.violation:
            return 0, 0
        recent = self.bandit.recent[0]
        smoothness = (recent["agreement"] - _RUGGED) / (_SMOOTH - _RUGGED)
        smoothness = min(max(smoothness, 0.0), 1.0) if self._paths else 0.0
        n_parties = min(n_ants // PARTY_SIZE, len(self._walkers.about))
        stalled = _STALLED / max(self.move_set.n_neighbours, 1)
        on_paths = _MOST_ON_PATHS * smoothness / (1 + (recent["joining"] / stalled) ** 2)
        worth = _WALKERS_WORTH * (1 - recent["agreement"] / _RUGGED)  # less if moves can be steered
        stalled = max(stalled / 2, worth * recent["walkers_joining"])
        walking = _MOST_WALKING * (1 - smoothness) / (1 + (recent["joining"] / stalled) ** 2)
        n_walkers = int(walking * n_parties) if self._may_walk else 0
        return n_walkers, int(on_paths * n_parties) * PARTY_SIZE

    def _measure_front(self) -> None:
        """Set `ideal` and `ranges` from the front. With one member, the run's ranges are used."""
        F, scale = self.colony.front.F, self.colony.scale
        measure_front(F, self.ideal, self.ranges)
        if len(F) == 1:
            np.copyto(self.ranges, scale.worst - scale.best, where=scale.worst > scale.best)

    def _constraints(self, columns: dict[str, Any], n_plans: int) -> Floats:
        """Return the columns of H and then G that have trails; 0 where missing or not finite."""
        given = [columns[name] for name in ("H", "G") if name in columns]
        found = np.column_stack([*given, np.zeros((n_plans, self._n_constraints))])
        return np.where(np.isfinite(found), found, 0)[:, : self._n_constraints]

    def _is_worth_fitting(self, n_ants: int) -> bool:
        """Decide whether to fit the trails to a generation with so many ants in its parties.

        Never if the run does not learn, or if it `predicts_well` and no constraint has trails.
        After 2,000 evaluations, untrusted trails get a random sample of the generations.
        """
        if not (n_ants and self._learns) or (self.predicts_well and not self._n_constraints):
            return False
        if self.bandit.best_trust > TRUSTED or self.colony.evaluator.n_eval < _PROBATION:
            return True
        return self.colony.random_state.random() < _FITTED_IN_DOUBT / n_ants

    def _adopt_trails(self) -> None:
        """Update the moves, and give the bandit each kind's least trust over the objectives."""
        self.move_set.adopt_trails()
        self.bandit.rely_on(self.trails.trust[:, : self.colony.space.n_obj].min(axis=1))
