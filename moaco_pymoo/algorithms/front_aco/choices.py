"""What the ants' loop needs of a space of choices: its moves, and predictions by the ledger."""

from typing import Any

import numpy as np

from moaco_pymoo.algorithms.front_aco import choice_moves as moves
from moaco_pymoo.algorithms.front_aco.ants import Ant, Front, ant_loop
from moaco_pymoo.algorithms.front_aco.bandit import EXACT, Arm, MoveSet
from moaco_pymoo.algorithms.front_aco.choice_moves import MoveData
from moaco_pymoo.algorithms.front_aco.mending import mend
from moaco_pymoo.algorithms.screening.slopes import option_trails
from moaco_pymoo.core.compiled import Floats, Ints, inlined, one_of
from moaco_pymoo.core.draws import Stream, below, uniform
from moaco_pymoo.core.spaces.fingerprints import fingerprint
from moaco_pymoo.core.spaces.moves.choices import Variables
from moaco_pymoo.core.spaces.moves.ledger import (
    TOLERANCE,
    cap_bottleneck,
    find_bottlenecks,
    follow,
    new_ledger,
    open_ledger,
)

_MOST_CONSTRAINTS = 16  # that get trails
_TRUSTED_CONSTRAINT = 0.7  # with less trust, ants ignore a constraint's trails
_HIGH_JOIN_RATE = 0.25  # the fraction of plans joining the front above which strict tries stop
_SHORT_RUN = 7500  # the largest budget with which ants make strict tries at facilities

# The first moves change the plan without the ledger, which has to follow them.
_UNBOOKED = (moves.borrow, moves.step, moves.exchange)
_OF_GROUPS = (moves.close, moves.open_, moves.replace, moves.regroup)
_MOVES = (*_UNBOOKED, moves.descend, moves.sweep, *_OF_GROUPS, moves.tighten, moves.tabu)
MOVES = tuple(move.__name__.rstrip("_") for move in _MOVES)
_N_UNBOOKED, _TIGHTEN = len(_UNBOOKED), MOVES.index("tighten")
_move = one_of(_MOVES)


@inlined
def _begin(
    data: MoveData, move: int, start: Ints, values: Floats, weights: Floats, stream: Stream
) -> None:
    """Book a party's start, with its `values` and `weights`, and cap each bottleneck objective.

    Such an objective is a plan's largest share. It adds no cost, but a share above the cap gets a
    huge one. The cap is the start's value or sometimes more, and for `tighten` a little less.
    """
    ledger = data.ledger
    open_ledger(ledger, start, values, weights)
    find_bottlenecks(ledger, data.bottlenecks)
    for m in data.bottlenecks:
        cap, shares = ledger.totals[m], ledger.means[:, m]
        if move == _TIGHTEN:
            cap -= 1e-9 * abs(cap) + 1e-300
        elif uniform(stream) < 0.3:
            cap = max(cap, shares[below(len(shares), stream)])
        cap_bottleneck(ledger, m, weights[m], cap)


@inlined
def _make_move(data: MoveData, move: int, front: Front, ant: Ant) -> float:
    """Make a move, mend if the ant does, fill `ant.change` and return the change in violation."""
    ledger, state = data.ledger, data.ledger.state[0]
    follow(ledger, ant.origin, False)
    find_bottlenecks(ledger, data.bottlenecks)
    state.violation = 0.0
    for m in range(len(ant.change)):
        ant.change[m] = -ledger.totals[m]
    _move(move, (data, front, ant))
    if move < _N_UNBOOKED:
        follow(ledger, ant.plan, ant.mends)
    mend(ledger, ant)
    find_bottlenecks(ledger, data.bottlenecks)
    for m in range(len(ant.change)):
        ant.change[m] += ledger.totals[m]
    return state.violation if abs(state.violation) > TOLERANCE else 0.0


@inlined
def _hash_plan(data: MoveData, keys: Ints, plan: Ints) -> int:
    """Return the plan's fingerprint."""
    return fingerprint(keys, plan)


class SpaceMoves(MoveSet):
    """Moves on choices. With `learns` and no facility or load, up to 16 constraints get trails."""

    send_ants = staticmethod(ant_loop(_begin, _make_move, _hash_plan))
    has_paths = True

    def __init__(self, colony: Any, learns: bool) -> None:
        """Make the ledger, an arm for each move, and trails that start from any shares."""
        space, problem, hints = colony.space, colony.problem, colony.space.hints
        hints = hints if hints is not None and hints.tell_of_options else None
        has_accounts = hints is not None and (len(hints.opening_costs) > 0 or hints.loads.size > 0)
        n_constraints = 0
        if learns and not has_accounts:
            n_constraints = min(problem.n_eq_constr + problem.n_ieq_constr, _MOST_CONSTRAINTS)
        self._n_obj = space.n_obj
        self._n_equalities = min(problem.n_eq_constr, n_constraints)

        components, n_outputs = space.components(), space.n_obj + n_constraints
        may_slope = space.ordered & (hints is None)
        self.trails = trails = option_trails(components, may_slope, n_outputs, colony.evaporation)
        self.hinted = np.array([hints is not None and hints.shares is not None])
        if self.hinted[0]:
            trails.means[:, : space.n_obj] = space.hints.shares
        variables = Variables(space.n_options, space.ordered, np.flatnonzero(space.n_options > 1))
        ledger = new_ledger(components, trails.means, space.n_obj, hints)
        bottlenecks = np.flatnonzero(hints.bottlenecks if hints else [])
        self.data = MoveData(variables, ledger, trails.variances, trails.scales, bottlenecks)
        self.has_surcharges = has_accounts or len(bottlenecks) > 0

        if hints is None and not problem.has_constraints():  # others keep their strict tries
            self.high_join_rate = _HIGH_JOIN_RATE
        n_tries = 2
        if hints and len(hints.opening_costs) and (colony.budget or np.inf) > _SHORT_RUN:
            # At facilities a try is slow, and more than one pays only in a short run.
            n_tries, self.n_strict_tries = 1, 0
        # Some parties do not mend, so that plans which the ledger misjudges stay in reach.
        self.arms = []
        for name in space.move_names():
            arm = Arm(name, MOVES.index(name), n_candidates=48, n_tries=n_tries)
            if name == "regroup":  # exact trails show that sharing an option has no effect
                arm = arm._replace(trust_range=(0.0, EXACT))
            self.arms.append(arm._replace(mending_chance=0.9) if arm.move < _N_UNBOOKED else arm)
        self.tabu_arms = [Arm("tabu", MOVES.index("tabu"), n_tries=6, mending_chance=0.0)]
        self.n_changes = components.size
        self.n_neighbours = components.size - space.n_var
        self.wait = max(self.n_neighbours // 100, 2)

    def adopt_trails(self) -> None:
        """Make the constraints' trails the ledger's loads, with limits on the trusted ones."""
        trails, ledger, n_obj = self.trails, self.data.ledger, self._n_obj
        if len(trails.scales) == n_obj:
            return
        ledger.loads["amount"][:-1] = trails.means[:, n_obj:]
        scales = trails.scales[n_obj:] + 1e-300
        slack = np.where(trails.trust[0, n_obj:] > _TRUSTED_CONSTRAINT, 1e-3 * scales, np.inf)
        equalities = slice(self._n_equalities)
        slack[equalities] *= 200  # an estimate never meets an equality exactly
        measures = ledger.measures[0]
        measures["unit"], measures["most"] = scales, slack
        measures["least"][equalities] = -slack[equalities]
