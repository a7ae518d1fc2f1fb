"""Pareto local search in two phases, with an anytime order and with perturbation.

result = minimize(problem, get_algorithm("pls", problem), ("n_eval", 30_000), seed=1)
"""

from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from moaco_pymoo.algorithms.baselines.knowledge import Knowledge
from moaco_pymoo.algorithms.baselines.pls.descents import UNBORN, Descents, accept
from moaco_pymoo.algorithms.baselines.pls.members import Members
from moaco_pymoo.algorithms.baselines.pls.scan import Scan
from moaco_pymoo.algorithms.baselines.scaling import objective_ranges
from moaco_pymoo.colony.base import Colony
from moaco_pymoo.core import checks
from moaco_pymoo.core.compiled import Ints
from moaco_pymoo.core.front.batch import Batch
from moaco_pymoo.core.spaces.any_space import space_of
from moaco_pymoo.core.spaces.choice import FINE_GRID
from moaco_pymoo.core.spaces.moves.permutations import checked_ordering
from moaco_pymoo.core.weights import spread_weights

# So many descents from perturbed plans run side by side; with a local search, as many as fit.
_N_PERTURBED = 8
# After so many batches that the repair turned into known plans, the next are random.
_MAX_BARREN_BATCHES = 20
_NO_OWNERS = np.empty(0, dtype=np.int64)


class ParetoLocalSearch(Knowledge, Colony):
    """Descends on a few weighted sums, and then explores the neighbours of the front's plans.

    Args:
        n_ants: The most neighbours evaluated at once, and the least in a generation.
        n_descents: The weighted sums of the first phase; 0 skips it.
        width: How many neighbours a new plan tries at once. It grows as they fail.
        haste: How fast a plan loses its turn as its neighbours are tried. With 0 it keeps it.
        perturbation: The share of the evaluations that go to descents from perturbed plans. It is
            at least a half while the front has only far neighbours left.
        kick: The least number of random moves in a perturbation.
        step_ratio: An ordered variable moves by 1, by this, by its square and so on.
        ordering: What a permutation stands for: "tour", "assignment" or "schedule".
        hints: True tries first the neighbours that the hints like; False does not even look at
            which kinds there are.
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
        """The settings that act on this problem."""
        space = space_of(problem, self.grid, self.given_operators, self.permutation, self.hints)
        moves = space.neighbourhood(self.ordering, self.step_ratio)
        names = "pop_size", "n_descents", "width", "haste", "perturbation", "kick"
        own = {name: getattr(self, name) for name in names} | {"moves": moves.name}
        own["eliminate_duplicates"] = self.eliminate_duplicates
        if moves.has_steps:
            own["step_ratio"] = self.step_ratio
        if self.guided and moves.n_hinted:
            own["guided"] = True
        return own | self._hint_settings(problem)

    def _prepare(self) -> None:
        moves = self.space.neighbourhood(self.ordering, self.step_ratio)
        self._scan, self._members = Scan(moves, self.guided), Members(self.space.n_obj)
        self._units = np.ones(self.space.n_obj)
        self._descents: Descents | None = None
        self._in_first_phase = self.n_descents > 0
        # A local search leaves nothing for a descent to do.
        self._end_of_descent = self._scan.end_of_near if self._local_search is None else 0
        self._owners: Ints = _NO_OWNERS  # the descent of each plan that is being evaluated
        self._owed = 0.0  # evaluations, to the descents
        self._n_barren = self._n_in_generation = 0

    def _construct(self) -> Ints:
        self._n_barren += 1
        self._owners = _NO_OWNERS
        is_lost = self.front.violation == np.inf or self._n_barren > _MAX_BARREN_BATCHES
        if is_lost or not self._scan.end:
            self._in_first_phase &= self._descents is None
            return super()._improved(self.space.random(self.n_ants, self.random_state))
        while not len(plans := self._first_phase() if self._in_first_phase else self._next_turn()):
            pass
        return plans

    def _improved(self, plans: Ints) -> Ints:
        return plans  # a local search would only undo a neighbour's move

    def _learn(self, ants: Batch) -> None:
        self._n_barren = 0
        self._n_in_generation += ants.size
        if len(self._entrants):
            self._members.follow(self.front.F, self.random_state)
            self._units = objective_ranges(self.front.F, ants.F)
        if self._descents is not None and len(self._owners):
            owners = self._owners[ants.ids % len(self._owners)]  # a user may tell other plans
            accept(self._descents, owners, ants.X, ants.F, ants.CV, self._units, self._scan.n_short)

    def _generation_is_over(self) -> bool:
        if self._n_in_generation < self.n_ants:
            return False
        self._n_in_generation = 0
        return True

    def _first_phase(self) -> Ints:
        if self._descents is None:
            self._descents = self._first_descents()
        if (self._descents.tried < self._end_of_descent).any():
            return self._descend(self._descents)
        self._in_first_phase, self._descents = False, None
        return self.front.store[:0]

    def _first_descents(self) -> Descents:
        """Each starts from the plan that is best for its weights."""
        front, n_obj = self.front, self.space.n_obj
        weights = spread_weights(max(self.n_descents, n_obj) if n_obj > 1 else 1, n_obj) + 1e-4
        best = ((front.F - front.F[0]) / self._units @ weights.T).argmin(axis=0)
        descents = Descents.unborn(weights, self.space.n_var, self.random_state)
        descents.X[:], descents.F[:] = front.store[front.rows[best]], front.F[best]
        descents.CV[:] = front.violation
        descents.tried[:] = 0 if self._local_search is None else UNBORN
        return descents

    def _next_turn(self) -> Ints:
        """Near neighbours of the front, or else far ones; or a step of the perturbed descents."""
        least, share, end = self._members.tried.min(), self.perturbation, self._scan.end_of_near
        haste = self.haste
        if least < self._scan.n_short:  # the best moves of all plans come before the worse of any
            end, haste = self._scan.n_short, max(haste, 1)
        elif least >= end:
            share, end = max(share, 0.5), self._scan.end
        if self._owed > 0 or least >= end or share == 1:
            plans = self._descend(self._perturbed_descents())
            self._owed = max(self._owed - (1 - share) * max(len(plans), 1), -self.n_ants)
        else:
            plans = self._explore(end, haste)
            self._owed += share * len(plans)
        return plans

    def _explore(self, end: int, haste: float) -> Ints:
        members, front = self._members, self.front
        rows = members.choose(end, haste, -(-self.n_ants // self.width))
        tried = members.tried[rows]
        widths = self._widths(tried, end, self.n_ants)
        n_fitting = np.searchsorted(np.cumsum(widths), self.n_ants, side="right")
        rows, tried, widths = rows[:n_fitting], tried[:n_fitting], widths[:n_fitting]
        weights = None
        if self._scan.n_short:
            weights = members.trade_offs(rows, self._units) / self._units
        homes, starts = front.store[front.rows[rows]], members.starts[rows]
        plans, _ = self._scan.neighbours(homes, starts, tried, widths, weights, self.random_state)
        members.tried[rows] += widths
        self._owners = _NO_OWNERS
        return plans[~self._built.knows(plans)]

    def _descend(self, descents: Descents) -> Ints:
        """The next neighbours of each descent, and the first plan of those that have none."""
        X, tried, random_state = descents.X, descents.tried, self.random_state
        widths = self._widths(tried, self._end_of_descent, max(1, self.n_ants // len(X)))
        unborn = np.flatnonzero(tried == UNBORN)
        widths[unborn] = 0
        weights = descents.weights / self._units if self._scan.n_short else None
        found = self._scan.neighbours(X, descents.starts, tried, widths, weights, random_state)
        tried += widths
        is_new = ~self._built.knows(found[0])
        plans, self._owners = found[0][is_new], found[1][is_new]
        if not len(unborn):
            return plans
        first = X[unborn]
        if self._local_search is not None:
            self._local_search.improve(first, descents.weights[unborn], random_state)
        self._owners = np.concatenate((self._owners, unborn))
        return np.concatenate((plans, first))

    def _widths(self, tried: Ints, end: int, most: int) -> Ints:
        """Few while moves succeed, since a batch yields one step; many once they fail."""
        n_short = self._scan.n_short
        failed = np.where(tried < n_short, tried, tried - n_short) if n_short else tried
        return np.minimum(np.minimum(self.width + failed // 4, most), end - tried)

    def _perturbed_descents(self) -> Descents:
        """Those that are over start again, from a random plan of the front after random moves."""
        front, random_state = self.front, self.random_state
        if self._descents is None:
            n = _N_PERTURBED if self._local_search is None else self.n_ants
            blank = np.zeros((min(n, self.n_ants), self.space.n_obj))
            self._descents = Descents.unborn(blank, self.space.n_var, random_state)
        descents = self._descents
        over = np.flatnonzero((descents.tried >= self._end_of_descent) | (descents.tried == UNBORN))
        if len(over):
            rows = random_state.integers(len(front), size=len(over))
            plans = front.store[front.rows[rows]]
            # Half are of the least size, and a few so large that they are restarts.
            sizes = self.kick * 2 ** np.minimum(random_state.geometric(0.5, len(over)) - 1, 20)
            self._scan.moves.perturb(plans, np.minimum(sizes, 2 * self.space.n_var), random_state)
            noise = random_state.uniform(0.5, 1.5, (len(over), self.space.n_obj))
            descents.weights[over] = self._members.trade_offs(rows, self._units) * noise
            descents.X[over], descents.tried[over] = plans, UNBORN
        return descents
