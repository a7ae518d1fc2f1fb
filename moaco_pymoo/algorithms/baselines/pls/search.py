"""Pareto local search in two phases, with an anytime order and with perturbation.

A *descent* is a local search on one weighted sum of the objectives. *Near* moves are the simplest
changes of the space's `Neighbourhood`, such as of one variable, and *far* moves are the others,
such as of two. A *try* is one move from a plan, and counts even if the neighbour is known. If the
hints guide the search, a plan first tries its *shortlist*: the moves that they like best. `Scan`
puts the moves in order. The setting `local_search` is another search, which shortens a tour by the
edge hints without evaluating it.

result = minimize(problem, get_algorithm("pls", problem), ("n_eval", 30_000), seed=1)
"""

import math
from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from moaco_pymoo.algorithms.baselines.baseline import Baseline
from moaco_pymoo.algorithms.baselines.pls.descents import NO_PLAN_YET, Descents, accept_improvements
from moaco_pymoo.algorithms.baselines.pls.members import Members
from moaco_pymoo.algorithms.baselines.pls.scan import Scan
from moaco_pymoo.algorithms.baselines.scaling import objective_ranges
from moaco_pymoo.colony.base import Colony
from moaco_pymoo.core import checks
from moaco_pymoo.core.compiled import Ints
from moaco_pymoo.core.front.batch import Batch
from moaco_pymoo.core.spaces.any_space import space_of
from moaco_pymoo.core.spaces.moves.permutations import checked_ordering
from moaco_pymoo.core.spaces.variables import FINE_GRID
from moaco_pymoo.core.weights import spread_weights

# So many descents from perturbed plans run side by side; with `local_search`, as many as fit.
_N_PERTURBED = 8
# After so many batches that the repair turned into known plans, the next are random.
_MAX_FRUITLESS_BATCHES = 20
_NO_OWNERS = np.empty(0, dtype=np.int64)


class ParetoLocalSearch(Baseline, Colony):
    """Descends on a few weighted sums, and then explores the neighbours of the front's plans.

    The first phase makes a descent for each of `n_descents` weight vectors, which moves as soon as
    a batch of neighbours holds an improvement. In the second, the plans of the front try their near
    neighbours a few at a time, the most isolated plan first, and try their far neighbours once no
    near one is left. Meanwhile further descents start from perturbed plans of the front. The order
    is like that of Dubois-Lacoste, López-Ibáñez and Stützle (2015). Unlike their variants, it
    evaluates in batches, keeps all non-dominated plans up to `archive_size`, and with
    `eliminate_duplicates` skips known neighbours. Where `local_search` acts, a descent tries no
    moves: its first plan is only shortened and evaluated.

    Args:
        n_ants: The least evaluations in a full generation. It is also the most neighbours evaluated
            at once, except that each descent may always try one.
        n_descents: The weighted sums of the first phase; 0 skips it. Otherwise there is at least
            one for each objective, and a single objective gets just one.
        width: How many neighbours a plan tries at once at first. It grows as they fail.
        haste: A plan's priority is divided by (its tries + 1) to this power, which is at least 1
            for shortlists. With 0, the most isolated plans keep their turn while they have moves.
        perturbation: The fraction of the evaluations that go to descents from perturbed plans. It
            is at least a half while the front has only far neighbours left.
        kick: The least number of random moves in a perturbation, which never makes over 2 * n_var.
        step_ratio: The ratio between the strides of an ordered variable with over five options.
        ordering: What a permutation stands for: "tour", "assignment" or "schedule".
        hints: True tries first the neighbours that the hints like; None only lets them say
            what a permutation stands for; False ignores them.
        grid: The most values that a real variable is given, as in `Colony`.
        **kwargs: See `Colony`.
    """

    levels = {
        "n_descents": (0, 2, 3, 5, 9),
        "width": (1, 2, 4, 8),
        "haste": (0, 0.5, 1, 2),
        "perturbation": (0, 0.1, 0.25, 0.5),
        "kick": (2, 3, 5, 8),
        "step_ratio": (2, 3, 4, 8),
    }

    def __init__(
        self,
        n_ants: int | None = None,
        *,
        n_descents: int = 3,
        width: int = 4,
        haste: float = 0,
        perturbation: float = 0.25,
        kick: int = 2,
        step_ratio: int = 2,
        ordering: str | None = None,
        hints: bool | None = None,
        grid: int = FINE_GRID,
        **kwargs: Any,
    ) -> None:
        """Check the settings. `hints` of None or True lets it read hints, but only True guides."""
        self.guided = bool(checks.flag_or_none("hints", hints))
        super().__init__(n_ants, grid=grid, hints=hints is None or hints, **kwargs)
        self.n_descents = checks.count("n_descents", n_descents, 0)
        self.width = checks.count("width", width)
        self.haste = checks.number("haste", haste, 0, 10)
        self.perturbation = checks.number("perturbation", perturbation, 0, 1)
        self.kick = checks.count("kick", kick)
        self.step_ratio = checks.count("step_ratio", step_ratio, 2)
        self.ordering = checked_ordering(ordering)

    def effective_parameters(self, problem: Problem) -> dict[str, Any]:
        """Return the search's own settings and the name of its moves, as they act here.

        `step_ratio`, `guided` and `local_search` are listed only where they have an effect on this
        problem. The last two are then True: `guided` says that the hints choose the first moves to
        try, and `local_search` that tours are shortened by the edge hints. The grid, the sampling
        and the repair are not listed.
        """
        space = space_of(problem, self.grid, self.given_operators, self.permutation, self.hints)
        moves = space.neighbourhood(self.ordering, self.step_ratio)
        names = "pop_size", "n_descents", "width", "haste", "perturbation", "kick"
        own = {name: getattr(self, name) for name in names} | {"moves": moves.name}
        own["eliminate_duplicates"] = self.eliminate_duplicates
        if moves.has_strides:
            own["step_ratio"] = self.step_ratio
        if self.guided and moves.n_hinted:
            own["guided"] = True
        return own | self._local_search_setting(problem)

    def _prepare(self) -> None:
        """Number the moves of the space, and start with no front and no descents."""
        moves = self.space.neighbourhood(self.ordering, self.step_ratio)
        self._scan, self._members = Scan(moves, self.guided), Members(self.space.n_obj)
        self._units = np.ones(self.space.n_obj)
        self._descents: Descents | None = None
        self._in_first_phase = self.n_descents > 0
        # `local_search` leaves nothing for a descent to do.
        self._end_of_descent = self._scan.end_of_near if self._local_search is None else 0
        self._owners: Ints = _NO_OWNERS  # the descent of each plan that is being evaluated
        self._owed_to_descents = 0.0  # the evaluations that perturbed descents are still due
        self._n_fruitless = self._n_in_generation = 0

    def _construct(self) -> Ints:
        """Return the next neighbours to evaluate, or else `n_ants` random plans.

        They are random while no plan has finite values, if the space has no moves, or after 20
        batches in a row that held only known plans.
        """
        self._n_fruitless += 1
        self._owners = _NO_OWNERS
        is_stuck = self.front.violation == np.inf or self._n_fruitless > _MAX_FRUITLESS_BATCHES
        if is_stuck or not self._scan.end:
            self._in_first_phase &= self._descents is None
            return super()._improved(self.space.random(self.n_ants, self.random_state))
        while True:
            plans = self._first_phase() if self._in_first_phase else self._second_phase()
            if len(plans):
                return plans

    def _improved(self, plans: Ints) -> Ints:
        """Return the plans as they are, since `local_search` would only undo a neighbour's move."""
        return plans

    def _learn(self, ants: Batch) -> None:
        """Carry the tries over to the new front, and move each descent to any better plan."""
        self._n_fruitless = 0
        self._n_in_generation += ants.size
        if len(self._joined_front):
            self._members.follow(self.front.F, self.random_state)
            self._units = objective_ranges(self.front.F, ants.F)
        if self._descents is not None and len(self._owners):
            owners = self._owners[ants.ids % len(self._owners)]  # a user may tell other plans
            accept_improvements(
                self._descents,
                owners,
                ants.X,
                ants.F,
                ants.CV,
                self._units,
                self._scan.n_shortlisted,
            )

    def _generation_is_over(self) -> bool:
        """Whether this generation has had at least `n_ants` evaluations. If so, reset its count."""
        if self._n_in_generation < self.n_ants:
            return False
        self._n_in_generation = 0
        return True

    def _first_phase(self) -> Ints:
        """Return the first phase's next neighbours, if any. It ends with its last descent."""
        if self._descents is None:
            self._descents = self._first_descents()
        if (self._descents.n_tried < self._end_of_descent).any():
            return self._descend(self._descents)
        self._in_first_phase, self._descents = False, None
        return self.front.plan_table[:0]

    def _first_descents(self) -> Descents:
        """Return a descent for each of a spread of weights, from the front's best plan for them."""
        front, n_obj = self.front, self.space.n_obj
        weights = spread_weights(max(self.n_descents, n_obj) if n_obj > 1 else 1, n_obj) + 1e-4
        best = ((front.F - front.F[0]) / self._units @ weights.T).argmin(axis=0)
        descents = Descents.without_plans(weights, self.space.n_var, self.random_state)
        descents.X[:], descents.F[:] = front.plan_table[front.rows[best]], front.F[best]
        descents.CV[:] = front.violation
        descents.n_tried[:] = 0 if self._local_search is None else NO_PLAN_YET
        return descents

    def _second_phase(self) -> Ints:
        """Return neighbours of the front's plans, or of the perturbed descents if it is their turn.

        The front's plans try their far moves, the larger changes, only when all have tried their
        near ones.
        """
        least = self._members.n_tried.min()
        fraction, end, haste = self.perturbation, self._scan.end_of_near, self.haste
        # All plans try their shortlisted moves before any tries its other moves.
        if least < self._scan.n_shortlisted:
            end, haste = self._scan.n_shortlisted, max(haste, 1)
        elif least >= end:
            fraction, end = max(fraction, 0.5), self._scan.end
        if self._owed_to_descents > 0 or least >= end or fraction == 1:
            plans = self._descend(self._perturbed_descents())
            self._owed_to_descents = max(
                self._owed_to_descents - (1 - fraction) * max(len(plans), 1), -self.n_ants
            )
        else:
            plans = self._explore(end, haste)
            self._owed_to_descents += fraction * len(plans)
        return plans

    def _explore(self, end: int, haste: float) -> Ints:
        """Return unknown neighbours of the front's plans with fewer than `end` tries; maybe none.

        The most isolated plans go first, discounted for their tries by `haste`. They make at most
        `n_ants` tries in all, which are counted.
        """
        members, front = self._members, self.front
        rows = members.choose(end, haste, math.ceil(self.n_ants / self.width))
        n_tried = members.n_tried[rows]
        widths = self._widths(n_tried, end, self.n_ants)
        n_fitting = np.searchsorted(np.cumsum(widths), self.n_ants, side="right")
        rows, n_tried, widths = rows[:n_fitting], n_tried[:n_fitting], widths[:n_fitting]
        weights = None
        if self._scan.n_shortlisted:
            weights = members.trade_offs(rows, self._units) / self._units
        centres, scan_starts = front.plan_table[front.rows[rows]], members.scan_starts[rows]
        plans, _ = self._scan.neighbours(
            centres, scan_starts, n_tried, widths, weights, self.random_state
        )
        members.n_tried[rows] += widths
        self._owners = _NO_OWNERS
        return plans[~self._built.knows(plans)]

    def _descend(self, descents: Descents) -> Ints:
        """Return the next unknown neighbours of each descent, and count those tries.

        A descent that waits for the values of its first plan gives that plan, shortened first if
        `local_search` is on. `_owners` is set to the descent of each plan returned.
        """
        X, n_tried, random_state = descents.X, descents.n_tried, self.random_state
        widths = self._widths(n_tried, self._end_of_descent, max(1, self.n_ants // len(X)))
        waiting = np.flatnonzero(n_tried == NO_PLAN_YET)
        widths[waiting] = 0
        weights = descents.weights / self._units if self._scan.n_shortlisted else None
        plans, owners = self._scan.neighbours(
            X, descents.scan_starts, n_tried, widths, weights, random_state
        )
        n_tried += widths
        is_new = ~self._built.knows(plans)
        plans, self._owners = plans[is_new], owners[is_new]
        if not len(waiting):
            return plans
        first = X[waiting]
        if self._local_search is not None:
            self._local_search.improve(first, descents.weights[waiting], random_state)
        self._owners = np.concatenate((self._owners, waiting))
        return np.concatenate((plans, first))

    def _widths(self, n_tried: Ints, end: int, most: int) -> Ints:
        """Return how many moves each plan tries next: up to `most`, and none beyond try `end`.

        That is `width`, plus a quarter of the tries that have failed. Those are `n_tried`, less the
        length of the hints' shortlist once the plan has tried all of that list. A descent takes
        only one move of a batch, so batches are small while moves succeed.
        """
        n_shortlisted = self._scan.n_shortlisted
        is_past_shortlist = n_tried >= n_shortlisted
        failed = np.where(is_past_shortlist, n_tried - n_shortlisted, n_tried)
        return np.minimum(np.minimum(self.width + failed // 4, most), end - n_tried)

    def _perturbed_descents(self) -> Descents:
        """Return the second phase's descents, after restarting those that have ended.

        Each restarts from a perturbed plan: a random one of the front after some random moves.
        """
        front, random_state = self.front, self.random_state
        if self._descents is None:
            n = _N_PERTURBED if self._local_search is None else self.n_ants
            blank = np.zeros((min(n, self.n_ants), self.space.n_obj))
            self._descents = Descents.without_plans(blank, self.space.n_var, random_state)
        descents = self._descents
        over = np.flatnonzero(
            (descents.n_tried >= self._end_of_descent) | (descents.n_tried == NO_PLAN_YET)
        )
        if len(over):
            rows = random_state.integers(len(front), size=len(over))
            plans = front.plan_table[front.rows[rows]]
            # Half are of the least size, and a few so large that they are restarts.
            sizes = self.kick * 2 ** np.minimum(random_state.geometric(0.5, len(over)) - 1, 20)
            self._scan.moves.perturb(plans, np.minimum(sizes, 2 * self.space.n_var), random_state)
            noise = random_state.uniform(0.5, 1.5, (len(over), self.space.n_obj))
            descents.weights[over] = self._members.trade_offs(rows, self._units) * noise
            descents.X[over], descents.n_tried[over] = plans, NO_PLAN_YET
        return descents
