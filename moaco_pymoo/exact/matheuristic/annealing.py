"""Solving an `Assignment` by simulated annealing, in which rows may be violated at a price.

A *row* is a linear constraint, and its *load* is the sum of the chosen options' weights in it.
Options are numbered across all variables, with each variable's most promising one first. A *tick*
is about a microsecond of work.
"""

from typing import NamedTuple

import numpy as np

from moaco_pymoo.core.compiled import Floats, Ints, inlined, kernel
from moaco_pymoo.core.draws import Stream, below, new_stream, uniform
from moaco_pymoo.exact.matheuristic.assignment import Assignment
from moaco_pymoo.exact.matheuristic.work import Work

HOT, COLD = 1.5, 0.1  # temperatures, as fractions of the usual cost of a change
FOCUS = 0.8  # the fraction of moves that start in a violated row, while there is one
PAIRS = 0.85  # the fraction of moves in which a second variable makes room for the first
FIRST_PENALTY = 10.0  # for violating a row by its mean weight, in usual costs of a change
PENALTY_RATE = 0.9  # a sweep multiplies a violated row's penalty by exp(this / sqrt(sweeps))
MOST_ROWS_SCANNED = 50  # in the search for a violated row

_NONE = -1  # in place of an option


class State(NamedTuple):
    """The arrays that the annealing changes.

    `chosen` holds each variable's present option, and `best` its option in the cheapest feasible
    plan so far. `load` holds each row's load, and `penalty` the price of one unit beyond a bound.
    """

    chosen: Ints  # (variables,)
    best: Ints  # (variables,)
    load: Floats  # (rows,)
    penalty: Floats  # (rows,)


def annealed(problem: Assignment, sweeps: int, random: np.random.Generator, work: Work) -> Ints:
    """Anneal, and return the cheapest plan seen that keeps the rows' bounds, or else the start.

    The plan holds each variable's value, from `problem.choice`, and not this module's option
    numbers.

    The start has each variable's first option, and may be infeasible. It is returned at once if
    there are no rows or no variable has a choice. A sweep is as many moves as there are variables.
    The ticks of the whole annealing are added to `work.spent`.
    """
    chosen = problem.first_option[:-1].copy()
    with_rival = chosen[np.diff(problem.first_option) > 1]
    if not len(with_rival) or not len(problem.lower):
        return problem.choice[chosen]
    usual_cost = np.abs(problem.cost[with_rival + 1] - problem.cost[with_rival]).mean() or 1.0
    rows = problem.entry_row
    usual_weight = np.bincount(rows, np.abs(problem.entry_weight)) / np.bincount(rows)
    penalty = FIRST_PENALTY * usual_cost / usual_weight
    state = State(chosen, chosen.copy(), np.zeros(len(penalty)), penalty)
    _anneal(problem, state, sweeps, usual_cost, new_stream(random))
    members_per_row = len(problem.members) / len(penalty)  # each move scans a row's members
    work.spent += sweeps * len(chosen) * (0.15 + members_per_row / 500)
    return problem.choice[state.best]


@kernel(allocates=False)
def _anneal(
    problem: Assignment, state: State, sweeps: int, usual_cost: float, stream: Stream
) -> None:
    """Anneal from `state.chosen`, and leave the cheapest feasible choice seen in `state.best`.

    `state.load` must start at 0, and `state.best` as a copy of `state.chosen`. `usual_cost` is the
    typical cost of changing one option, which scales the temperature. A move changes one variable's
    option, and most often that of a second variable which shares a row with the option taken.

    Rows may be violated at a penalty. After each sweep the penalties of the violated rows rise and
    the others fall slightly. If no row is violated, they all fall.
    """
    chosen = state.chosen
    cost, best_cost = 0.0, np.inf
    dearer = np.exp(PENALTY_RATE / np.sqrt(sweeps))
    cheaper, slightly_cheaper = dearer**-4.0, dearer**-0.07
    for variable in range(len(chosen)):
        cost += problem.cost[chosen[variable]]
        _add_weights(problem, state, chosen[variable], 1.0)
    if _is_feasible(problem, state):  # `best` starts as a copy of it
        best_cost = cost
    for sweep in range(sweeps):
        temperature = usual_cost * HOT * (COLD / HOT) ** (sweep / sweeps)
        for turn in range(len(chosen)):
            variable = turn
            if uniform(stream) < FOCUS:
                variable = _in_violated_row(problem, state, turn, stream)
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
            else:
                state.penalty[row] *= slightly_cheaper


@inlined
def _any_option(problem: Assignment, variable: int, stream: Stream) -> int:
    """Draw one of a variable's options, perhaps its present one. Earlier ones are more likely."""
    first, draw = problem.first_option[variable], uniform(stream)
    return first + int(draw * (0.3 + 0.7 * draw) * (problem.first_option[variable + 1] - first))


@inlined
def _in_violated_row(problem: Assignment, state: State, fallback: int, stream: Stream) -> int:
    """Draw a variable whose option is in a violated row, or return `fallback` if none is found.

    Up to `MOST_ROWS_SCANNED` rows are scanned from a random one, and the first violated is used.
    """
    n_rows = len(state.load)
    row = below(n_rows, stream)
    for _ in range(min(n_rows, MOST_ROWS_SCANNED)):
        if _excess(problem, row, state.load[row]) > 0:
            member = _chosen_in_row(problem, state.chosen, row, _NONE, stream)
            return fallback if member == _NONE else problem.variable[member]
        row = row + 1 if row + 1 < n_rows else 0
    return fallback


@inlined
def _rival(problem: Assignment, chosen: Ints, option: int, stream: Stream) -> int:
    """Draw one of this option's rows, and return another variable's chosen option in it.

    The result is _NONE if the option is in no row, or the drawn row has no such option.
    """
    first, end = problem.first_entry[option], problem.first_entry[option + 1]
    if first == end:
        return _NONE
    row = problem.entry_row[first + below(end - first, stream)]
    return _chosen_in_row(problem, chosen, row, problem.variable[option], stream)


@inlined
def _chosen_in_row(problem: Assignment, chosen: Ints, row: int, but: int, stream: Stream) -> int:
    """Draw one of a row's chosen options, except that of the variable `but`; _NONE for none."""
    found, count, draw = _NONE, 0, uniform(stream)
    for index in range(problem.first_member[row], problem.first_member[row + 1]):
        member = problem.members[index]
        owner = problem.variable[member]
        if chosen[owner] == member and owner != but:
            count += 1
            draw *= count  # reservoir sampling: this one is taken with the chance 1 / count
            if draw < 1:
                found = member
            else:
                draw = (draw - 1) / (count - 1)  # rescaled, so that the draw is uniform again
    return found


@inlined
def _replacement(problem: Assignment, option: int, vacated: int, stream: Stream) -> int:
    """Draw an option for the variable that now has `option`, to use the room that `vacated` left.

    With a chance of 0.7 it is the variable's first option whose first row is that of the option
    `vacated`, if it has such an option. In all other cases it is drawn by `_any_option`. It may be
    `option` itself.
    """
    variable, entries = problem.variable[option], problem.first_entry
    if entries[vacated] < entries[vacated + 1] and uniform(stream) < 0.7:
        row = problem.entry_row[entries[vacated]]
        for other in range(problem.first_option[variable], problem.first_option[variable + 1]):
            if entries[other] < entries[other + 1] and problem.entry_row[entries[other]] == row:
                return other
    return _any_option(problem, variable, stream)


@inlined
def _exchange(problem: Assignment, state: State, old: int, new: int) -> float:
    """Replace option `old` by `new` in `state`, and return the change in the total penalty.

    The rows' loads are updated too. If `old` is _NONE, nothing changes and the result is 0.
    """
    if old == _NONE:
        return 0.0
    state.chosen[problem.variable[new]] = new
    return _add_weights(problem, state, old, -1.0) + _add_weights(problem, state, new, 1.0)


@inlined
def _add_weights(problem: Assignment, state: State, option: int, sign: float) -> float:
    """Add an option's weights, times `sign`, to the loads. Return the change in total penalty."""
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
    """Whether the load of every row is within its bounds."""
    for row in range(len(state.load)):  # noqa: SIM110 (numba has no generator expressions)
        if _excess(problem, row, state.load[row]) > 0:
            return False
    return True
