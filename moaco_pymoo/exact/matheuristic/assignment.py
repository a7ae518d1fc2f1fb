"""What is left of a MILP once only the columns of the plan's options are free.

With the other columns fixed, such as which centers are open, that is a generalised assignment
problem. Where its capacities are tight, a MILP solver may take seconds to find any solution, so
annealing.py and patterns.py solve it in other ways.

A *row* is a linear constraint. `relaxed` is a solution of the MILP's relaxation.
"""

from typing import NamedTuple

import numpy as np

from moaco_pymoo.core.compiled import Bools, Floats, Ints
from moaco_pymoo.exact.matheuristic.relaxation import WHOLE, Bounds, Relaxed
from moaco_pymoo.problems.indexing import grouped
from moaco_pymoo.problems.milp import Matrix, Milp

MOST_OPTIONS = 10  # kept for each variable: those in use, then those of least reduced cost


class Assignment(NamedTuple):
    """Choose one option for each variable, for the least cost within some rows' bounds.

    Only the options and rows that matter are here, and they are numbered anew. Each variable's most
    promising option comes first. For each option, `choice` is its number in the problem's own
    plans, and `relaxed` its value in the relaxed solution. An *entry* is one option's weight in one
    row, and a row's `members` are the options that have an entry there.
    """

    first_option: Ints  # variable i has the options first_option[i] to first_option[i + 1] - 1
    variable: Ints  # (options,)
    choice: Ints  # (options,)
    cost: Floats  # (options,)
    relaxed: Floats  # (options,)
    reduced_cost: Floats  # (options,)
    first_entry: Ints  # option k has the entries first_entry[k] to first_entry[k + 1] - 1
    entry_row: Ints  # (entries,)
    entry_weight: Floats  # (entries,)
    first_member: Ints  # row r has the options members[first_member[r] : first_member[r + 1]]
    members: Ints  # (entries,)
    lower: Floats  # (rows,)
    upper: Floats  # (rows,)


def assignment_at(milp: Milp, relaxed: Relaxed, bounds: Bounds, costs: Floats) -> Assignment:
    """Return the problem that is left when the other integer columns keep their relaxed values.

    Those values must be whole, and the MILP's plan must come from `add_choices`. Unused options
    whose upper bound in `bounds` is 0 are left out. `costs` has the cost of each column of the
    MILP.

    The result is not equivalent to the MILP: it has at most `MOST_OPTIONS` options for each
    variable, and no row with a continuous column. So a plan for it must still be evaluated.
    """
    assert milp.choices is not None
    (columns, offsets), matrix = milp.choices, milp.matrix()
    others = np.rint(relaxed.values)
    others[columns] = 0
    fixed = matrix.sums(others)
    # Rows with a continuous column are dropped, on the assumption that this column can meet them.
    is_loose = matrix.contain(~np.array(milp.integer))
    lower = np.where(is_loose, -np.inf, matrix.lower - fixed)
    upper = np.where(is_loose, np.inf, matrix.upper - fixed)
    rows = matrix._replace(lower=lower, upper=upper)

    owner = np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))
    options = _promising_options(rows, columns, owner, relaxed, bounds)
    variable, number = owner[options], np.full(len(others), -1)
    number[columns[options]] = np.arange(len(options))
    rows = rows.only(_can_bind(rows, number, variable))
    entries = np.flatnonzero(number[rows.column] >= 0)
    option = number[rows.column[entries]]
    by_option, first_entry = grouped(option, len(options))
    return Assignment(
        first_option=grouped(variable, len(offsets) - 1)[1],
        variable=variable,
        choice=options - offsets[variable],
        cost=costs[columns[options]],
        relaxed=relaxed.values[columns[options]],
        reduced_cost=np.abs(relaxed.reduced_costs[columns[options]]),
        first_entry=first_entry,
        entry_row=rows.row[entries[by_option]],
        entry_weight=rows.weight[entries[by_option]],
        first_member=grouped(rows.row[entries], len(rows.lower))[1],
        members=option,
        lower=rows.lower - 1e-9,
        upper=rows.upper + 1e-9,
    )


def _promising_options(
    rows: Matrix, columns: Ints, owner: Ints, relaxed: Relaxed, bounds: Bounds
) -> Ints:
    """Return the indices into `columns` of at most `MOST_OPTIONS` options for each variable.

    `columns` and `owner` give each option's column and variable. The result is grouped by variable.
    The options that the LP solution uses come first, by falling value, and then the others by
    rising size of reduced cost. An unused option is left out if `bounds` forbids it or if it breaks
    one of the rows on its own, as at a closed center.
    """
    is_possible = np.zeros(len(bounds.upper), bool)
    is_possible[columns] = bounds.upper[columns] > 0
    least, most = _sum_ranges(rows, is_possible)
    too_much = rows.weight > np.maximum(rows.upper - least, 0)[rows.row] + WHOLE
    too_little = rows.weight < np.minimum(rows.lower - most, 0)[rows.row] - WHOLE
    is_possible[rows.column[too_much | too_little]] = False
    used = relaxed.values[columns]
    options = np.flatnonzero(is_possible[columns] | (used > WHOLE))
    merit = np.where(used > WHOLE, -used, np.abs(relaxed.reduced_costs[columns]))
    options = options[np.lexsort((merit[options], owner[options]))]
    rank = np.arange(len(options)) - np.searchsorted(owner[options], owner[options])
    return options[rank < MOST_OPTIONS]


def _can_bind(rows: Matrix, number: Ints, variable: Ints) -> Bools:
    """Return a mask of the rows that hold options of several variables and might be broken.

    A row might be broken if some set of its options takes it out of its bounds. `number` is each
    column's option, or -1, and `variable` is each option's variable.
    """
    least, most = _sum_ranges(rows, number >= 0)
    is_option = number[rows.column] >= 0
    row, owner = rows.row[is_option], variable[number[rows.column[is_option]]]
    some_owner = np.zeros(len(least), np.int64)
    some_owner[row] = owner
    has_several = np.bincount(row, owner != some_owner[row], len(least)) > 0
    return has_several & ((least < rows.lower) | (most > rows.upper))


def _sum_ranges(rows: Matrix, is_free: Bools) -> tuple[Floats, Floats]:
    """Return each row's least and greatest sum when the free columns are 0 or 1, and others 0."""
    weight, n_rows = rows.weight * is_free[rows.column], len(rows.lower)
    least = np.bincount(rows.row, np.minimum(weight, 0), n_rows)
    most = np.bincount(rows.row, np.maximum(weight, 0), n_rows)
    return least.astype(float), most.astype(float)
