"""Path relinking, by which the colony finds changes that pay only together.

Dropping a supplier pays only when all its lines leave. So a *path* starts with a *kick*, which
changes many variables of a member of the front, and returns to that member one variable at a time.
It makes every return that lowers its weighted sum. If none is left, it makes the one that loses
least, and tries the others again. Changes that pay together lose most when one of them is undone,
so they stay until the end, where the plan is the member with just those changes.

One ant makes one try of one path. This works where few variables interact.
"""

from typing import Any, NamedTuple

import numpy as np

from moaco_pymoo.algorithms.front_aco.ants import NOTHING, Parties
from moaco_pymoo.algorithms.front_aco.choice_moves import MoveData
from moaco_pymoo.core.compiled import Bools, Floats, Ints, copy, inlined, kernel, record
from moaco_pymoo.core.draws import Stream, below, uniform
from moaco_pymoo.core.spaces.components import component_of
from moaco_pymoo.core.spaces.moves.choices import other_option
from moaco_pymoo.core.weights import weigh

_VIOLATION_COST = 1e3  # on the scale of a party's weights, on which the front measures about 1
_N_CANDIDATES = 4  # for a variable's new option, in a kick that goes by the trails

_PATH = record(
    weighted_sum=float,  # of its plan, with any violation priced in; infinite until evaluated
    n_changed=int,  # the variables in which its plan differs from its member
    variable=int,  # whose return its ant tries, or NOTHING if the ant has the kicked plan
)


class Paths(NamedTuple):
    """A row is a path. The columns of `losses` and `is_tried` are the variables."""

    about: Any  # a record each
    plans: Ints
    members: Ints  # the plans to which they return
    weights: Floats
    losses: Floats  # what the variable's return last added to the weighted sum, or 0
    is_tried: Bools  # whether that was tried since the path last made a return that lost


def new_paths(n_paths: int, n_var: int, n_obj: int) -> Paths:
    """Return so many paths that have yet to start."""
    return Paths(
        about=np.zeros(n_paths, _PATH),
        plans=np.zeros((n_paths, n_var), np.int64),
        members=np.zeros((n_paths, n_var), np.int64),
        weights=np.zeros((n_paths, n_obj)),
        losses=np.zeros((n_paths, n_var)),
        is_tried=np.zeros((n_paths, n_var), bool),
    )


@kernel(allocates=False)
def propose(
    paths: Paths, data: MoveData, parties: Parties, most_kicked: int, plans: Ints, stream: Stream
) -> None:
    """Write the next try of path k to `plans[k]`. There must be a path for each row of `plans`.

    A try is the path's plan with one variable returned. A path that is new or has ended tries a
    kick of up to about `most_kicked` variables from a random party's start, and takes its weights.
    """
    for k in range(len(plans)):
        path = paths.about[k]
        path.variable = _next_variable(paths, k, stream)
        if path.variable == NOTHING:
            p = below(len(parties.about), stream)
            copy(parties.starts[p], paths.members[k])
            copy(parties.weights[p], paths.weights[k])
            _kick(paths, k, data, most_kicked, stream)
        copy(paths.plans[k], plans[k])
        if path.variable != NOTHING:
            plans[k, path.variable] = paths.members[k, path.variable]


@inlined
def _next_variable(paths: Paths, k: int, stream: Stream) -> int:
    """Draw an untried variable of path k to return, or give NOTHING if the path has ended.

    If all are tried, the path first makes the return that lost least, and all count as untried.
    """
    path, plan, member, losses = paths.about[k], paths.plans[k], paths.members[k], paths.losses[k]
    while path.n_changed > 1:  # the last return would give the member, which is known
        i, best = below(len(plan), stream), NOTHING
        for _ in range(len(plan)):
            i = i + 1 if i + 1 < len(plan) else 0
            if plan[i] == member[i]:
                continue
            if not paths.is_tried[k, i]:
                paths.is_tried[k, i] = True
                return i
            if best == NOTHING or losses[i] < losses[best]:
                best = i
        plan[best] = member[best]
        path.weighted_sum += losses[best]
        path.n_changed -= 1
        for i in range(len(plan)):
            paths.is_tried[k, i] = False
    return NOTHING


@inlined
def _kick(paths: Paths, k: int, data: MoveData, most_kicked: int, stream: Stream) -> None:
    """Start path k at its member with random variables changed, at most about `most_kicked`.

    Half of the kicks take random options, and the others the best of a few by the trails.
    """
    path, plan, member, variables = paths.about[k], paths.plans[k], paths.members[k], data.variables
    fraction = (0.2 + 0.8 * uniform(stream)) * min(most_kicked / len(variables.free), 1.0)
    n_candidates = 1 if uniform(stream) < 0.5 else _N_CANDIDATES
    copy(member, plan)
    path.weighted_sum, path.n_changed = np.inf, 0
    for i in variables.free:
        paths.losses[k, i], paths.is_tried[k, i] = 0.0, False
        if uniform(stream) >= fraction:
            continue
        least = np.inf
        for _ in range(n_candidates):
            draw = uniform(stream)
            option = other_option(member[i], variables.n_options[i], variables.ordered[i], draw)
            component = component_of(data.ledger.components, i, option)
            cost = weigh(data.ledger.means, component, paths.weights[k])
            if cost < least:
                plan[i], least = option, cost
        path.n_changed += plan[i] != member[i]


@kernel(allocates=False)
def advance(paths: Paths, numbers: Ints, F: Floats, CV: Floats) -> None:
    """Make each tried return that did not lose, or note its loss. Row k is path `numbers[k]`'s."""
    for row in range(len(numbers)):
        k = numbers[row]
        path, i = paths.about[k], paths.about[k].variable
        weighted_sum = weigh(F, row, paths.weights[k]) + _VIOLATION_COST * min(CV[row], 1e6)
        if i == NOTHING:
            path.weighted_sum = weighted_sum
            continue
        if paths.plans[k, i] == paths.members[k, i]:  # this batch holds the same try twice
            continue
        loss = weighted_sum - path.weighted_sum
        if loss > 0:
            paths.losses[k, i] = loss
        else:
            paths.plans[k, i] = paths.members[k, i]
            path.weighted_sum = weighted_sum
            path.n_changed -= 1
