"""Rounding a relaxed solution to one option for each variable, by simulated annealing.

Once the other columns are fixed, such as which centers are open, what is left is a generalised
assignment problem. Where its capacities are tight, a MILP solver may take seconds to find any
solution. A local search that may overload rows at a price finds a good one in milliseconds.
"""

from typing import NamedTuple

import numpy as np

from moaco_pymoo.core.compiled import Bools, Floats, Ints, inlined, kernel
from moaco_pymoo.core.draws import Stream, below, new_stream, uniform
from moaco_pymoo.exact.matheuristic.relaxation import WHOLE, Bounds, Relaxed
from moaco_pymoo.problems.indexing import grouped
from moaco_pymoo.problems.milp import Milp

MOST_OPTIONS = 8  # of a variable: those with the least reduced costs
HOT, COLD = 0.2, 0.06  # temperatures, as fractions of the usual cost of a change
PAIRS = 0.75  # the fraction of moves in which a second variable makes room for the first
PENALTY_RATE = 1.2  # how fast the penalties change; over the root of the number of sweeps
TICKS_PER_MOVE = 0.12

_NONE = -1  # in place of an option


class Assignment(NamedTuple):
    """Choose one option for each variable, for the least cost within some rows' bounds.

    Only the options and rows that matter are here, and they are numbered anew.
    """

    first_option: Ints  # variable i has the options first_option[i] to first_option[i + 1] - 1
    variable: Ints  # (options,)
    cost: Floats  # (options,)
    first_entry: Ints  # option k has the entries first_entry[k] to first_entry[k + 1] - 1
    entry_row: Ints  # (entries,)
    entry_weight: Floats  # (entries,)
    first_member: Ints  # row r has the options members[first_member[r] : first_member[r + 1]]
    members: Ints  # (entries,)
    lower: Floats  # (rows,)
    upper: Floats  # (rows,)


class State(NamedTuple):
    """The arrays that the annealing changes."""

    chosen: Ints  # (variables,) the present option
    best: Ints  # (variables,) that of the cheapest feasible solution so far
    load: Floats  # (rows,) the sum of the chosen options' weights
    penalty: Floats  # (rows,) the price of one unit beyond a bound


class Annealer:
    """Rounds relaxed solutions of a MILP whose plan was made by `add_choices`."""

    def __init__(self, milp: Milp, random: np.random.Generator) -> None:
        assert milp.choices is not None
        self._random, self._matrix = random, milp.matrix()
        self._columns, offsets = milp.choices
        self._variable = np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))
        self._offsets, self._is_integer = offsets, np.array(milp.integer)

    def round(
        self, relaxed: Relaxed, bounds: Bounds, costs: Floats, sweeps: int
    ) -> tuple[Ints, float]:
        """Return a plan near a relaxed solution, and the ticks of work that it took.

        The plan is infeasible if no feasible one was met. The integer columns besides the plan's
        must be whole in the solution. A sweep is as many moves as there are variables.
        """
        options = self._promising_options(relaxed, bounds)
        problem = self._assignment(options, relaxed.values, costs)
        starts, values = problem.first_option[:-1], relaxed.values[self._columns[options]]
        chosen = np.lexsort((-values, problem.variable))[starts]
        has_rival = np.diff(problem.first_option) > 1
        n_moves = 0
        if has_rival.any() and len(problem.lower):
            changes = np.abs(problem.cost[starts[has_rival] + 1] - problem.cost[starts[has_rival]])
            usual_cost = changes.mean() or 1.0
            rows, sizes = problem.entry_row, np.abs(problem.entry_weight)
            usual_weight = np.bincount(rows, sizes) / np.bincount(rows)
            state = State(chosen, chosen.copy(), 0 * usual_weight, usual_cost / usual_weight)
            _anneal(problem, state, sweeps, usual_cost, new_stream(self._random))
            chosen, n_moves = state.best, sweeps * len(starts)
        ticks = 500 + len(self._matrix.row) / 10 + n_moves * TICKS_PER_MOVE
        return options[chosen] - self._offsets[:-1], ticks

    def _promising_options(self, relaxed: Relaxed, bounds: Bounds) -> Ints:
        """Return each variable's few options with the least reduced costs, the best first.

        An option that breaks a row on its own, as at a closed center, is left out.
        """
        matrix, values = self._matrix, relaxed.values
        is_option = np.isin(np.arange(len(values)), self._columns)
        least, most = self._sum_ranges(is_option & (bounds.upper > 0), values)
        too_much = (matrix.weight > 0) & (
            matrix.weight > (matrix.upper - least)[matrix.row] + WHOLE
        )
        too_little = (matrix.weight < 0) & (
            matrix.weight < (matrix.lower - most)[matrix.row] - WHOLE
        )
        is_possible = bounds.upper > 0
        is_possible[matrix.column[(too_much | too_little) & is_option[matrix.column]]] = False
        used = values[self._columns]
        options = np.flatnonzero(is_possible[self._columns] | (used > WHOLE))
        merit = np.where(used > WHOLE, -used, np.abs(relaxed.reduced_costs[self._columns]))
        options = options[np.lexsort((merit[options], self._variable[options]))]
        variables = self._variable[options]
        return options[
            np.arange(len(options)) - np.searchsorted(variables, variables) < MOST_OPTIONS
        ]

    def _sum_ranges(self, is_free: Bools, values: Floats) -> tuple[Floats, Floats]:
        """Return the least and the greatest sum of each row when only some options may change.

        The other options are 0, and the other integer columns keep their values. A continuous
        column is taken to make up for anything, since the problem itself judges the result.
        """
        matrix, n_rows = self._matrix, len(self._matrix.lower)
        fixed = self._fixed_sums(values)
        weight = matrix.weight * is_free[matrix.column]
        is_loose = np.bincount(matrix.row, ~self._is_integer[matrix.column], n_rows) > 0
        least = fixed + np.bincount(matrix.row, np.minimum(weight, 0), n_rows)
        most = fixed + np.bincount(matrix.row, np.maximum(weight, 0), n_rows)
        return np.where(is_loose, -np.inf, least), np.where(is_loose, np.inf, most)

    def _fixed_sums(self, values: Floats) -> Floats:
        """Return what the columns that are not options add to each row."""
        others = np.rint(values)
        others[self._columns] = 0
        return self._matrix.sums(others)

    def _assignment(self, options: Ints, values: Floats, costs: Floats) -> Assignment:
        """Return the problem that is left with these options, with only the rows that can bind."""
        matrix, variable = self._matrix, self._variable[options]
        number = np.full(len(values), _NONE)
        number[self._columns[options]] = np.arange(len(options))
        least, most = self._sum_ranges(number != _NONE, values)
        entries = np.flatnonzero(number[matrix.column] != _NONE)
        row, option = matrix.row[entries], number[matrix.column[entries]]
        # A row on one variable alone is kept by the choice of options, or by choosing just one.
        some_variable = np.zeros(len(least), np.int64)
        some_variable[row] = variable[option]
        joins = np.bincount(row, variable[option] != some_variable[row], len(least)) > 0
        binds = joins & np.isfinite(least) & ((least < matrix.lower) | (most > matrix.upper))
        entries, option = entries[binds[row]], option[binds[row]]
        rows, row = np.unique(matrix.row[entries], return_inverse=True)
        by_option, first_entry = grouped(option, len(options))
        by_row, first_member = grouped(row, len(rows))
        fixed = self._fixed_sums(values)[rows]
        return Assignment(
            first_option=grouped(variable, len(self._offsets) - 1)[1],
            variable=variable,
            cost=costs[self._columns[options]],
            first_entry=first_entry,
            entry_row=row[by_option].astype(np.int64),
            entry_weight=matrix.weight[entries[by_option]],
            first_member=first_member,
            members=option[by_row],
            lower=matrix.lower[rows] - fixed - 1e-9,
            upper=matrix.upper[rows] - fixed + 1e-9,
        )


@kernel(allocates=False)
def _anneal(
    problem: Assignment, state: State, sweeps: int, usual_cost: float, stream: Stream
) -> None:
    """Anneal from `state.chosen`, and leave the cheapest feasible solution in `state.best`.

    Rows may be violated at a penalty. After each sweep the penalties of the violated rows rise, or
    all penalties fall if there are none.
    """
    chosen, cost, best_cost = state.chosen, 0.0, np.inf
    dearer = np.exp(PENALTY_RATE / np.sqrt(sweeps))
    cheaper = dearer**-4.0
    for variable in range(len(chosen)):
        cost += problem.cost[chosen[variable]]
        _add_weights(problem, state, chosen[variable], 1.0)
    for sweep in range(sweeps):
        temperature = usual_cost * HOT * (COLD / HOT) ** (sweep / sweeps)
        for variable in range(len(chosen)):
            old, new = chosen[variable], _any_option(problem, variable, stream)
            if new == old:
                continue
            other_old = other_new = _NONE
            if uniform(stream) < PAIRS:
                other_old = _rival(problem, chosen, new, stream)
            added = problem.cost[new] - problem.cost[old]
            if other_old != _NONE:
                other_new = _replacement(problem, other_old, old, stream)
                added += problem.cost[other_new] - problem.cost[other_old]
            penalties = _exchange(problem, state, old, new)
            penalties += _exchange(problem, state, other_old, other_new)
            change = added + penalties
            if change > 0 and (
                change > 10 * temperature or uniform(stream) > np.exp(-change / temperature)
            ):
                _exchange(problem, state, other_new, other_old)
                _exchange(problem, state, new, old)
                continue
            cost += added
            if cost < best_cost and _is_feasible(problem, state):
                best_cost = cost
                for each in range(len(chosen)):
                    state.best[each] = chosen[each]
        was_feasible = _is_feasible(problem, state)
        for row in range(len(state.load)):
            if was_feasible and state.penalty[row] > 1e-100:
                state.penalty[row] *= cheaper
            elif _excess(problem, row, state.load[row]) > 0:
                state.penalty[row] *= dearer


@inlined
def _any_option(problem: Assignment, variable: int, stream: Stream) -> int:
    """Draw one of a variable's options. The earlier ones, which promise more, are more likely."""
    first, draw = problem.first_option[variable], uniform(stream)
    return first + int(draw * (0.3 + 0.7 * draw) * (problem.first_option[variable + 1] - first))


@inlined
def _rival(problem: Assignment, chosen: Ints, option: int, stream: Stream) -> int:
    """Draw another variable's chosen option that shares a row with this option, or _NONE."""
    first, end = problem.first_entry[option], problem.first_entry[option + 1]
    if first == end:
        return _NONE
    row = problem.entry_row[first + below(end - first, stream)]
    first, end = problem.first_member[row], problem.first_member[row + 1]
    place = first + below(end - first, stream)
    for _ in range(end - first):
        member = problem.members[place]
        owner = problem.variable[member]
        if chosen[owner] == member and owner != problem.variable[option]:
            return member
        place = place + 1 if place + 1 < end else first
    return _NONE


@inlined
def _replacement(problem: Assignment, option: int, vacated: int, stream: Stream) -> int:
    """Draw a new option for the variable of `option`, most often one in the row of `vacated`."""
    variable, entries = problem.variable[option], problem.first_entry
    if entries[vacated] < entries[vacated + 1] and uniform(stream) < 0.7:
        row = problem.entry_row[entries[vacated]]
        for other in range(problem.first_option[variable], problem.first_option[variable + 1]):
            if entries[other] < entries[other + 1] and problem.entry_row[entries[other]] == row:
                return other
    return _any_option(problem, variable, stream)


@inlined
def _exchange(problem: Assignment, state: State, old: int, new: int) -> float:
    """Choose option `new` in place of `old`, unless that is _NONE. Return the added penalties."""
    if old == _NONE:
        return 0.0
    state.chosen[problem.variable[new]] = new
    return _add_weights(problem, state, old, -1.0) + _add_weights(problem, state, new, 1.0)


@inlined
def _add_weights(problem: Assignment, state: State, option: int, sign: float) -> float:
    """Add an option's weights, times `sign`, to the rows' loads. Return the added penalties."""
    added = 0.0
    for entry in range(problem.first_entry[option], problem.first_entry[option + 1]):
        row = problem.entry_row[entry]
        before = _excess(problem, row, state.load[row])
        state.load[row] += sign * problem.entry_weight[entry]
        added += state.penalty[row] * (_excess(problem, row, state.load[row]) - before)
    return added


@inlined
def _excess(problem: Assignment, row: int, load: float) -> float:
    """Return how far a load is outside a row's bounds, or 0."""
    if load > problem.upper[row]:
        return load - problem.upper[row]
    return problem.lower[row] - load if load < problem.lower[row] else 0.0


@inlined
def _is_feasible(problem: Assignment, state: State) -> bool:
    for row in range(len(state.load)):  # noqa: SIM110 (numba has no generator expressions)
        if _excess(problem, row, state.load[row]) > 0:
            return False
    return True
