"""How MOACO's ants build their plans, each with its own blend of trails and heuristics.

A *matrix* is one row with a trail, or a heuristic value, for each option. A *blend* makes one
matrix of the objectives' matrices. In the *local update*, an ant moves the trails of its options
towards the least trail.
"""

from typing import NamedTuple

import numpy as np

from moaco_pymoo.colony.blending import raise_to, weighted_product, weighted_sum
from moaco_pymoo.colony.construction import spin
from moaco_pymoo.colony.jagged import Jagged, choose_all, workspace
from moaco_pymoo.colony.walking import MOST_OPTIONS_PER_VARIABLE, TrailRows, options_of, walk
from moaco_pymoo.core.compiled import Floats, Ints, kernel, unsigned
from moaco_pymoo.core.draws import Stream, fill_uniform, uniform

AGGREGATIONS = ("sum", "product", "random")
SUM, PRODUCT, RANDOM = range(len(AGGREGATIONS))


class Rule(NamedTuple):
    """The parameters of `MOACO` that govern an ant's choices and its local update."""

    trail_aggregation: int  # SUM, PRODUCT or RANDOM
    random_heuristics: bool  # whether each choice takes the heuristic of one objective at random
    alpha: float
    q0: float
    local_evaporation: float  # 0 for no local update
    floor: float  # the least trail


class Colonies(NamedTuple):
    """What the ants of all colonies go by.

    Attributes:
        tau: The trails, of the shape (colonies, matrices, options).
        lambdas: The weight vectors, one a row, colony after colony.
        heuristics: Already raised to beta. There is one row for all ants, a row for each weight
            vector, or with `Rule.random_heuristics` a row for each objective.
    """

    tau: Floats
    lambdas: Floats
    heuristics: Floats


@kernel
def blend(matrices: Floats, weights: Floats, aggregation: int, power: float, out: Floats) -> None:
    """Fill `out` with the weighted sum or product of the matrices' rows, raised to `power`.

    `aggregation` is SUM or PRODUCT. With a single row, the weights are ignored.
    """
    if len(matrices) > 1 and aggregation == PRODUCT:
        weighted_product(matrices, power * weights, 1.0, out)
    else:
        weighted_sum(matrices, weights if len(matrices) > 1 else np.ones(1), out)
        raise_to(out, power)


@kernel
def _draw_objectives(weights: Floats, offsets: Ints, stream: Stream, objectives: Ints) -> None:
    """Draw an objective for each variable by `weights`, and write it to each of its options."""
    for i in range(len(offsets) - 1):
        objective = spin(weights, 0, len(weights), uniform(stream))
        for option in range(unsigned(offsets[i]), unsigned(offsets[i + 1])):
            objectives[option] = objective


@kernel
def _pick_by_objective(matrices: Floats, objectives: Ints, out: Floats) -> None:
    """Fill `out` with each option's value in the matrix of the objective drawn for it."""
    for option in range(len(out)):
        out[option] = matrices[unsigned(objectives[option]), option]


@kernel
def build_plans(
    colonies: Colonies,
    rows: Ints,
    sequence: Ints,
    rule: Rule,
    offsets: Ints,
    layout: Jagged | None,  # for choices
    trail_rows: TrailRows | None,  # for permutations
    X: Ints,
    stream: Stream,
) -> None:
    """Fill each row of X with an ant's plan, and apply any local update after each ant.

    `rows` gives each ant's row of `colonies.lambdas`, which also tells its colony. The ants run in
    the given `sequence`, and successive ones with the same row may reuse one blend. Give `layout`
    for a choice of options or `trail_rows` for a permutation, and None for the other.

    An ant meets each variable's trails once. So its objectives can all be drawn before it sets out,
    and its local update can wait until its plan is complete.
    """
    tau, lambdas, heuristics = colonies.tau, colonies.lambdas, colonies.heuristics
    n_colonies, n_matrices, n_options = tau.shape
    n_var = X.shape[1]
    weights, blended, picked = np.empty(n_options), np.empty(n_options), np.empty(n_options)
    objectives = np.empty(n_options, dtype=np.int64)
    taken = np.empty(MOST_OPTIONS_PER_VARIABLE * n_var, dtype=np.int64)
    draws, scratch = np.empty(n_var), workspace(n_var)
    places = np.arange(n_options)  # where each option lies in `weights`
    if layout is not None:
        places = layout.places
    random_trails = rule.trail_aggregation == RANDOM and n_matrices > 1
    draws_objectives = random_trails or rule.random_heuristics
    last_row = last_colony = -1
    for ant in sequence:
        row, x, n_taken = rows[ant], X[ant], n_var
        colony = row * n_colonies // len(lambdas)
        trails = tau[colony]
        if draws_objectives:
            _draw_objectives(lambdas[row], offsets, stream, objectives)
        trails_changed = rule.local_evaporation > 0 or colony != last_colony
        if random_trails:
            _pick_by_objective(trails, objectives, blended)
            raise_to(blended, rule.alpha)
        elif trails_changed or (row != last_row and n_matrices > 1):
            blend(trails, lambdas[row], rule.trail_aggregation, rule.alpha, blended)
        if draws_objectives or trails_changed or row != last_row:
            eta = heuristics[row % len(heuristics)]
            if rule.random_heuristics:
                _pick_by_objective(heuristics, objectives, picked)
                eta = picked
            for option in range(n_options):
                weights[unsigned(places[option])] = blended[option] * eta[option]
        last_row, last_colony = row, colony
        if layout is not None:
            fill_uniform(stream, draws)
            choose_all(weights, layout, draws, rule.q0, scratch, x)
        if trail_rows is not None:
            walk(trail_rows, weights, rule.q0, stream, ant, x)
        if rule.local_evaporation > 0:
            for i in range(n_var):
                taken[i] = offsets[i] + x[i]
            if trail_rows is not None:
                n_taken = options_of(trail_rows, x, taken)
            for m in range(n_matrices):
                for i in range(n_taken):
                    option = unsigned(taken[i])
                    trails[m, option] += rule.local_evaporation * (rule.floor - trails[m, option])
