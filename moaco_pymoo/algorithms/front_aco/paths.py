"""Paths, by which the colony finds changes that pay only together, where few variables interact.

Dropping a supplier pays only when all its lines leave. A *path* looks for such a group of changes
to one member of the front. In each *round*, ants try single changes of the path's plan, and so
measure each one's *loss*: what it adds to the weighted sum. Half of the paths are of each sort:

- *Path relinking* changes many variables at random, and returns them to the member by least loss.
  Changes that pay together lose most when one of them is undone, so they stay until the end.
- *Linkage learning* measures the losses before and after one random change. Those that have grown
  are linked to that change. It makes them all at once, and descends from there.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from moaco_pymoo.algorithms.front_aco.ants import Parties
from moaco_pymoo.algorithms.screening.trails import Trails
from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.core.spaces.moves.choices import with_changes
from moaco_pymoo.core.spaces.moves.neighbourhood import sample_moves

_VIOLATION_COST = 1e3  # on the scale of a party's weights, on which the front measures about 1
_MOST_CHANGES = 1024  # in one round
_MOST_STARTED = 4  # paths in one generation, since most end at once in a space that is well tried
_PASSED_OVER = 0.3  # the chance that a path ranks an option last, whatever the trails say


class Paths:
    """The paths of a colony on a space of choices. Each of their ants evaluates one try."""

    def __init__(self, colony: Any, trails: Trails) -> None:
        self._colony, self._trails = colony, trails
        self._paths: list[Path] = []

    def propose(self, parties: Parties, plans: Ints) -> None:
        """Fill `plans` with the paths' waiting tries. If too few wait, start up to 4 new paths."""
        self._paths = [path for path in self._paths if len(path.waiting)]
        for p in range(min(len(parties.starts), _MOST_STARTED)):
            if sum(len(path.waiting) for path in self._paths) < len(plans):
                self._paths.append(self._start(parties.starts[p].copy(), parties.weights[p].copy()))
        plans[:] = parties.starts[0]  # spare ants get a known plan, which the colony will change
        for path in self._paths:
            rows = path.waiting[: len(plans)]
            plans[: len(rows)] = path.tries[rows]
            plans = plans[len(rows) :]

    def advance(self, n_proposed: int, numbers: Ints, F: Floats, CV: Floats) -> None:
        """Tell the paths how their tries fared. Row k belongs to the proposed plan `numbers[k]`."""
        values, told = np.full((n_proposed, F.shape[1] + 1), np.nan), np.column_stack((F, CV))
        values[numbers] = np.where(np.isfinite(told), told, np.nan)  # a failed plan tells nothing
        for path in self._paths:
            own, values = values[: len(path.waiting)], values[len(path.waiting) :]
            path.tell(own @ np.append(path.weights, _VIOLATION_COST))

    def _start(self, member: Ints, weights: Floats) -> "Path":
        """Return a new path, whose changes mostly take the options that the trails favour."""
        random = self._colony.random_state
        variables, options = _single_changes(self._colony, member)
        changed = with_changes(member, variables, options)
        predicted, _ = self._trails.predict(np.tile(member, (len(changed), 1)), changed)
        costs = predicted[:, : len(weights)] @ weights
        costs[random.random(len(costs)) < _PASSED_OVER] = np.inf
        best_first = np.argsort(costs, kind="stable")
        _, firsts = np.unique(variables[best_first], return_index=True)
        chosen = random.permutation(best_first[firsts])  # one change of each variable
        variables, options = variables[chosen], options[chosen]
        relinks = random.random() < 0.5
        # Even linkage learning leaves the member, whose known neighbours cannot be evaluated again.
        n_kicked = round(random.uniform(0.2, 1) * len(chosen)) if relinks else 1
        path = Path(self._colony, member, weights)
        path.plan[variables[:n_kicked]] = options[:n_kicked]
        if relinks:
            path.relink()
        else:
            path.learn_linkage(variables[1:], options[1:])
        return path


class Path:
    """One path, whose `plan` is at first its member. `relink` or `learn_linkage` starts it.

    `tries` holds the plans of the present round: one for each change, and last `plan` itself.
    `waiting` lists the rows that are yet to be evaluated. If there are none, the path has ended.
    """

    def __init__(self, colony: Any, member: Ints, weights: Floats) -> None:
        self._colony, self._member, self.weights = colony, member, weights
        self.plan, self._weighted_sum = member.copy(), np.nan  # NaN until it is evaluated
        self._may_widen = True  # whether its descent has yet to try all variables

    def relink(self) -> None:
        """Start a round of path relinking. Each try gives one variable the member's option."""
        changed = np.flatnonzero(self.plan != self._member)
        self._try(changed, self._member[changed], self._make_returns)

    def learn_linkage(self, variables: Ints, options: Ints) -> None:
        """Start linkage learning, to find which of these changes are linked to the first."""
        self._try(variables, options, self._make_first)

    def tell(self, weighted_sums: Floats) -> None:
        """Note the sums of the first waiting tries, NaN where unknown. End a complete round."""
        self._sums[self.waiting[: len(weighted_sums)]] = weighted_sums
        self.waiting: Ints = self.waiting[len(weighted_sums) :]
        if len(weighted_sums) and not len(self.waiting):
            self._weighted_sum = self._sums[-1]
            self._end_round(self._sums[:-1] - self._weighted_sum)

    def _try(self, variables: Ints, options: Ints, end_round: Callable[[Floats], None]) -> None:
        """Start a round of changes. `end_round` will get their losses, NaN for known plans."""
        self._variables, self._options, self._end_round = variables, options, end_round
        self.tries = np.vstack((with_changes(self.plan, variables, options), self.plan))
        self._sums = np.append(np.full(len(variables), np.nan), self._weighted_sum)
        is_new = ~self._colony._built.knows(self.tries)
        can_measure = len(variables) > 0 and (is_new[-1] or not np.isnan(self._weighted_sum))
        self.waiting = np.flatnonzero(is_new & can_measure)

    def _make(self, rows: Any) -> None:
        """Make the changes of these rows of the round in the path's plan."""
        self.plan[self._variables[rows]] = self._options[rows]
        self._weighted_sum = self._sums[rows[0]] if len(rows) == 1 else np.nan

    def _make_returns(self, losses: Floats) -> None:
        """Undo the changes whose undoing loses nothing, or else the cheapest, and relink again."""
        harmless = np.flatnonzero(losses <= 0)
        self._make(harmless if len(harmless) else np.argsort(losses)[:1])
        self.relink()

    def _make_first(self, losses: Floats) -> None:
        """Keep these losses, make the first change, and try the others again."""
        self._former_losses = losses
        self._make([0])
        self._try(self._variables, self._options, self._make_linked)

    def _make_linked(self, losses: Floats) -> None:
        """Apply the first change and its linked ones to the member and descend, or end if none."""
        linked = np.flatnonzero(losses > self._former_losses + 1e-9)
        if len(linked):
            self.plan = self._member.copy()
            self._make(np.append(0, linked))
            variables, options = _single_changes(self._colony, self.plan)
            is_changed = (self.plan != self._member)[variables]
            self._try(variables[is_changed], options[is_changed], self._descend)

    def _descend(self, losses: Floats) -> None:
        """Make the best change and retry the others that gain. Then try all variables once."""
        gains = losses < 0
        if gains.any():
            self._make([np.nanargmin(losses)])
            gains &= self._options != self.plan[self._variables]
        if gains.any():
            self._try(self._variables[gains], self._options[gains], self._descend)
        elif self._may_widen and np.count_nonzero(self.plan != self._member) > 1:
            self._may_widen = False
            self._try(*_single_changes(self._colony, self.plan), self._descend)


def _single_changes(colony: Any, plan: Ints) -> tuple[Ints, Ints]:
    """Return the variables and the new options of up to 1,024 of a plan's near moves, shuffled."""
    neighbourhood = colony.space.neighbourhood()
    moves = sample_moves(neighbourhood.n_near, _MOST_CHANGES, colony.random_state)
    plans = np.tile(plan, (len(moves), 1))
    neighbourhood.apply(plans, moves, colony.random_state)
    rows, variables = np.nonzero(plans != plan)
    return variables, plans[rows, variables]
