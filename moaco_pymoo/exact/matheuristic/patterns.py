"""Solving an assignment with tight capacities as a set-partitioning problem.

Where each center holds a few customers and there is hardly any room to spare, few sets of customers
fill a center well enough. Such a set is a *pattern*. Choosing one pattern for each center is a MILP
whose relaxation is nearly exact, and it finds packings that a local search misses.

A *row* is one capacity constraint, such as a center's, and an option's *weight* is its load there.
"""

import math

import numpy as np

from moaco_pymoo.core.compiled import Bools, Floats, Ints
from moaco_pymoo.exact.budget import Budget
from moaco_pymoo.exact.matheuristic.assignment import Assignment
from moaco_pymoo.exact.matheuristic.work import Work
from moaco_pymoo.exact.solver.highs import Highs, Outcome
from moaco_pymoo.exact.solver.solver import NO_HEURISTICS, cost_scale
from moaco_pymoo.problems.milp import Milp

MOST_VARIABLES = 120
MOST_PER_ROW = 6  # the most variables for each row, on average
MOST_SPARE = 0.25  # spare capacity of the average row, as a fraction of the mean weight
MOST_PARTIAL = 10_000  # patterns that are kept while a row's are built
MOST_PATTERNS = 200  # the most patterns of one row that enter the relaxation
PATTERNS_IN_MILP = 20  # for each row on average: those with the least reduced costs
MOST_NODES = 40
_MOST_MEMBERS = 62  # the most options of one row, since a pattern is held as an integer's bits


def is_tight_packing(problem: Assignment) -> bool:
    """Return whether an assignment is small and tight enough for `packed`.

    Each option must be in exactly one row, with a weight of 0 or more, and no row may have a lower
    bound. There may be at most `MOST_VARIABLES` variables, and at most `MOST_PER_ROW` times as many
    as rows. The spare room of the average row must be from 0 to `MOST_SPARE` times the mean weight.
    """
    n_variables, n_rows = len(problem.first_option) - 1, len(problem.upper)
    if (np.diff(problem.first_entry) != 1).any() or np.isfinite(problem.lower).any():
        return False
    if n_variables > min(MOST_VARIABLES, MOST_PER_ROW * n_rows) or problem.entry_weight.min() < 0:
        return False
    return bool(0 <= _spare_room(problem) <= MOST_SPARE * n_rows * problem.entry_weight.mean())


def packed(problem: Assignment, most_excess: float, budget: Budget, work: Work) -> Ints | None:
    """Return a plan for an assignment that `is_tight_packing`, or None if none was found.

    Only some patterns and `MOST_NODES` nodes are tried, so the plan need not be the cheapest, and
    None proves nothing. It gives up early if the patterns' relaxation costs over `most_excess` more
    than `problem.relaxed` does. The effort is added to `work.spent`.
    """
    patterns = [_patterns_of(problem, row) for row in range(len(problem.upper))]
    row = np.repeat(np.arange(len(patterns)), [len(own) for own in patterns])
    uses = np.vstack(patterns)
    costs = uses @ problem.cost
    scale, no_limits = cost_scale(costs if len(costs) else np.ones(1)), np.empty((0, 0))
    work.spent += 5000 + 4 * len(costs)
    if not all(map(len, patterns)):
        return None

    milp = _partitioning(problem, uses, row)
    relaxation = Highs(milp, no_limits, budget, relaxed=True)
    relaxation.add_rows(milp.matrix())
    relaxation.set(presolve="off")
    relaxation.set_costs(costs * scale)
    outcome = relaxation.run_relaxed(np.zeros(len(costs)), np.ones(len(costs)), 100_000)
    work.spent += relaxation.iterations * (20 + len(costs) / 25)
    most = problem.relaxed @ problem.cost + most_excess
    if outcome != Outcome.kOptimal or relaxation.value / scale > most:
        return None

    reduced_costs = relaxation.primal_and_dual().reduced_costs
    kept = np.sort(np.argsort(reduced_costs, kind="stable")[: PATTERNS_IN_MILP * len(patterns)])
    highs = Highs(_partitioning(problem, uses[kept], row[kept]), no_limits, budget)
    # Cuts and strong branching take far longer here than the nodes that they save.
    highs.set(**NO_HEURISTICS, presolve="off", mip_pool_soft_limit=1, mip_pscost_minreliable=0)
    highs.set_costs(costs[kept] * scale)
    run = highs.run_briefly(MOST_NODES, math.inf, None)
    work.spent += 90 * run.iterations
    if not run.solutions:
        return None
    return problem.choice[uses[kept[run.solutions[-1] > 0.5]].any(axis=0)]


def _spare_room(problem: Assignment) -> float:
    """Return the total capacity less the sum of each variable's least weight."""
    least_weights = np.minimum.reduceat(problem.entry_weight, problem.first_option[:-1])
    return float(problem.upper.sum() - least_weights.sum())


def _patterns_of(problem: Assignment, row: int) -> Bools:
    """Return up to `MOST_PATTERNS` sets of options that fill a row, as masks of all options.

    A set fills the row if it fits and leaves no more than `_spare_room` unused. Only each
    variable's cheapest option in the row is used, and long lists of options and of partial sets are
    cut by reduced cost. The sets with the least sum of reduced costs come first. There may be none.
    """
    members = problem.members[problem.first_member[row] : problem.first_member[row + 1]]
    members = members[np.argsort(problem.cost[members], kind="stable")]
    # Keep only each variable's cheapest option in this row.
    members = members[np.unique(problem.variable[members], return_index=True)[1]]
    members = members[np.argsort(problem.reduced_cost[members], kind="stable")[:_MOST_MEMBERS]]
    members = members[np.argsort(-problem.entry_weight[members], kind="stable")]
    load: Floats = np.zeros(1)
    reduced_cost: Floats = np.zeros(1)
    bits: Ints = np.zeros(1, np.int64)
    for index, member in enumerate(members):
        fits = load + problem.entry_weight[member] <= problem.upper[row]
        load = np.append(load, load[fits] + problem.entry_weight[member])
        reduced_cost = np.append(reduced_cost, reduced_cost[fits] + problem.reduced_cost[member])
        bits = np.append(bits, bits[fits] | (1 << index))
        if len(load) > 2 * MOST_PARTIAL:
            kept = np.argsort(reduced_cost, kind="stable")[:MOST_PARTIAL]
            load, reduced_cost, bits = load[kept], reduced_cost[kept], bits[kept]
    full = np.flatnonzero(load >= problem.upper[row] - _spare_room(problem))
    best = full[np.argsort(reduced_cost[full], kind="stable")[:MOST_PATTERNS]]
    uses = np.zeros((len(best), len(problem.cost)), bool)
    uses[:, members] = (bits[best, None] >> np.arange(len(members))) & 1
    return uses


def _partitioning(problem: Assignment, uses: Bools, row: Ints) -> Milp:
    """Return the MILP that takes one pattern for each row, and covers each variable once.

    Pattern k has the options `uses[k]` and fills `row[k]`. The MILP has no objective yet.
    """
    milp = Milp(1)
    columns = milp.add_columns(len(uses))
    covers = np.logical_or.reduceat(uses, problem.first_option[:-1], axis=1)
    for is_in in (*covers.T, *(row == each for each in range(len(problem.upper)))):
        milp.add_row((columns[is_in], 1), lower=1, upper=1)
    return milp
