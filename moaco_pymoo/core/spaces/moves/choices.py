"""The moves on a plan of options: its numbered neighbours, and random changes.

A *near* move changes one variable, and a *far* move two. A *stride* is the number of options by
which an ordered variable moves up or down. A *strided* variable is an ordered one with more than
five options, whose near moves are strides of several sizes. Any other has a near move to each of
its other options. A *free* variable has more than one option.
"""

from typing import NamedTuple

import numpy as np

from moaco_pymoo.core.compiled import Bools, Floats, Ints, inlined, kernel, subroutine
from moaco_pymoo.core.draws import Stream, any_scale, below, few, new_stream, uniform
from moaco_pymoo.core.spaces.hints import Hints
from moaco_pymoo.core.spaces.moves.neighbourhood import Neighbourhood

# An ordered variable with no more options than this tries them all.
FEW_OPTIONS = 5
# The least stride of an ordered variable, as a fraction of its range, where that is more than 1.
FINEST_STRIDE = 1e-6


class SingleChanges(NamedTuple):
    """The near moves: move k adds `shift[k]` to the option number of `variable[k]`."""

    variable: Ints
    shift: Ints
    first_move: Ints  # variable i has the moves from first_move[i] up to first_move[i + 1]
    n_options: Ints  # the number of options of each variable
    strided: Bools  # whether a variable's shifts stop at its bounds; otherwise they wrap around
    free: Ints  # the variables that have more than one option


class OptionCosts(NamedTuple):
    """The hints that price a change. The last facility costs nothing, and stands for none."""

    offsets: Ints
    shares: Floats  # (options, objectives)
    facility: Ints  # the facility that each option needs open
    opening: Floats  # (facilities, objectives)


class ChoiceNeighbourhood(Neighbourhood):
    """The moves on plans of options. A near move changes one variable, and a far one two.

    Args:
        offsets: Where each variable's options start, and where the last one's end.
        ordered: Whether each variable's neighbouring options are alike.
        hints: The problem's, if it has any.
        stride_ratio: A strided variable moves up or down by 1, by this, by its square and so on.
            With millions of options, the strides start at a millionth of them instead of at 1.
    """

    def __init__(
        self, offsets: Ints, ordered: Bools, hints: Hints | None, stride_ratio: int
    ) -> None:
        """Number the moves. `predict` will work only if the hints have shares or opening costs."""
        n_options = np.diff(offsets)
        strided = ordered & (n_options > FEW_OPTIONS)
        shifts = [
            _strides(n, stride_ratio) if by_strides else np.arange(1, n)
            for n, by_strides in zip(n_options.tolist(), strided, strict=True)
        ]
        n_moves = np.array([len(own) for own in shifts])
        free = np.flatnonzero(n_moves)
        self._changes = SingleChanges(
            variable=np.repeat(np.arange(len(n_options)), n_moves),
            shift=np.concatenate(shifts),
            first_move=np.concatenate(([0], np.cumsum(n_moves))),
            n_options=n_options,
            strided=strided,
            free=free,
        )
        self.name, self.has_strides = "single changes", bool(strided.any())
        self.n_near, self.n_far = int(n_moves.sum()), len(free) * (len(free) - 1)
        self.n_hinted = 0
        if hints is not None and (hints.shares is not None or hints.opening_costs.any()):
            self.n_hinted = self.n_near
            n_facilities, n_obj = hints.opening_costs.shape
            self._costs = OptionCosts(
                offsets=offsets,
                shares=np.zeros((offsets[-1], n_obj)) if hints.shares is None else hints.shares,
                facility=np.where(hints.facilities < 0, n_facilities, hints.facilities),
                opening=np.vstack((hints.opening_costs, np.zeros(n_obj))),
            )

    def apply(self, plans: Ints, moves: Ints, random_state: np.random.Generator) -> Bools:
        """Make move `moves[k]` in plan k, in place, and say which plans changed."""
        return _apply_moves(self._changes, plans, moves, new_stream(random_state))

    def predict(self, plans: Ints, weights: Floats, moves: Ints) -> Floats:
        """Return what each near move adds to its plan's weighted shares and opening costs.

        A move that would leave its plan as it is gets infinity.
        """
        return _cost_changes(self._changes, self._costs, plans, weights, moves)


def _strides(n_options: int, ratio: int) -> Ints:
    """Return the shifts of a strided variable: growing strides up, and then the same ones down.

    Each is `ratio` times the last and less than `n_options`. The first is 1, or a millionth of the
    options if that is more.
    """
    sizes = [max(1, int(n_options * FINEST_STRIDE))]
    while sizes[-1] * ratio < n_options:
        sizes.append(sizes[-1] * ratio)
    return np.array([*sizes, *(-size for size in sizes)])


@inlined
def _shifted(option: int, shift: int, n_options: int, strided: bool) -> int:
    """Return the option after a shift, which stops at the bounds if `strided` and else wraps."""
    option += shift
    if strided:
        return min(max(option, 0), n_options - 1)
    return option if option < n_options else option - n_options


@kernel
def _apply_moves(changes: SingleChanges, plans: Ints, moves: Ints, stream: Stream) -> Bools:
    """Make the numbered move `moves[k]` in plan k, in place, and say which plans changed."""
    n_near, n_others = len(changes.variable), len(changes.free) - 1
    changed = np.empty(len(plans), dtype=np.bool_)
    for k in range(len(plans)):
        x, move = plans[k], moves[k]
        if move < n_near:
            i = changes.variable[move]
            old = x[i]
            x[i] = _shifted(old, changes.shift[move], changes.n_options[i], changes.strided[i])
            changed[k] = x[i] != old
        else:  # there is a far move for each ordered pair of free variables
            first, second = (move - n_near) // n_others, (move - n_near) % n_others
            i, j = changes.free[first], changes.free[second + (second >= first)]
            changed[k] = _change_pair(changes, x, i, j, stream)
    return changed


@subroutine
def _change_pair(changes: SingleChanges, x: Ints, i: int, j: int, stream: Stream) -> bool:
    """Change variables i and j of x together, and return whether either has changed.

    Of two strided variables, i goes up and j down by one random stride, as far as their bounds
    allow. If neither is strided, they swap their options, provided that i < j and the options
    exist. Otherwise each makes a random near move.
    """
    n_options, strided, first_move = changes.n_options, changes.strided, changes.first_move
    old_i, old_j = x[i], x[j]
    by_i = changes.shift[first_move[i] + below(first_move[i + 1] - first_move[i], stream)]
    by_j = changes.shift[first_move[j] + below(first_move[j + 1] - first_move[j], stream)]
    if strided[i] and strided[j]:
        by_i, by_j = abs(by_i), -abs(by_i)
    can_swap = not (strided[i] or strided[j]) and old_j < n_options[i] and old_i < n_options[j]
    if i < j and can_swap:
        x[i], x[j] = old_j, old_i
    else:
        x[i] = _shifted(old_i, by_i, n_options[i], strided[i])
        x[j] = _shifted(old_j, by_j, n_options[j], strided[j])
    return x[i] != old_i or x[j] != old_j


@kernel
def _cost_changes(
    changes: SingleChanges, costs: OptionCosts, plans: Ints, weights: Floats, moves: Ints
) -> Floats:
    """Return what each near move in row k of `moves` adds to plan k's weighted hints.

    Those are its shares and opening costs. A move that changes nothing gets infinity.
    """
    offsets, shares, facility, opening = costs.offsets, costs.shares, costs.facility, costs.opening
    added, n_users = np.empty(moves.shape), np.empty(len(opening), dtype=np.int64)
    for k in range(len(plans)):
        x = plans[k]
        n_users[:] = 0
        for i in range(len(x)):
            n_users[facility[offsets[i] + x[i]]] += 1
        for column in range(moves.shape[1]):
            move = moves[k, column]
            i = changes.variable[move]
            option = _shifted(x[i], changes.shift[move], changes.n_options[i], changes.strided[i])
            old, new = offsets[i] + x[i], offsets[i] + option
            left, joined = facility[old], facility[new]
            opens = n_users[joined] == 0
            closes = n_users[left] == 1 and left != joined
            total = 0.0
            for m in range(weights.shape[1]):
                fixed = opening[joined, m] if opens else 0.0
                if closes:
                    fixed -= opening[left, m]
                total += weights[k, m] * (shares[new, m] - shares[old, m] + fixed)
            added[k, column] = total if new != old else np.inf
    return added


def with_changes(plan: Ints, variables: Ints, options: Ints) -> Ints:
    """Return copies of a plan, in the k-th of which variable `variables[k]` has `options[k]`."""
    plans = np.tile(plan, (len(variables), 1))
    plans[np.arange(len(variables)), variables] = options
    return plans


@subroutine
def other_option(option: int, n_options: int, ordered: bool, draw: float) -> int:
    """Return another option of a variable, chosen by a uniform draw from 0 to 1.

    For an unordered variable all are equally likely. An ordered one goes up for a draw below a half
    and else down, except from a bound. Every order of magnitude of the stride is equally likely,
    and it stops at the bound.

    The variable must have at least two options.
    """
    if not ordered:
        return (option + 1 + int(draw * (n_options - 1))) % n_options
    up = draw < 0.5
    finest = max(1.0, n_options * FINEST_STRIDE)
    stride = int(finest * (n_options / finest) ** (2 * draw % 1))
    if option == 0 or (up and option < n_options - 1):
        return min(option + stride, n_options - 1)
    return max(option - stride, 0)


class Variables(NamedTuple):
    """What random changes need to know of the variables."""

    n_options: Ints
    ordered: Bools
    free: Ints  # the variables with more than one option


@inlined
def change_a_few(variables: Variables, x: Ints, stream: Stream) -> None:
    """Change a few variables of x in place at random, ordered ones by strides of any scale.

    It makes one change with a probability of a half, two with a quarter, and so on. Each further
    variable often stands close to the last in x, and may make the same or the opposite stride.
    Changes may hit the same variable and so cancel out. At least one variable must be free.
    """
    n_options, ordered, free = variables
    place, draw = below(len(free), stream), uniform(stream)
    for _ in range(few(stream)):
        i = free[place]
        x[i] = other_option(x[i], n_options[i], ordered[i], draw)
        reach = any_scale(len(free), stream) if uniform(stream) < 0.5 else below(len(free), stream)
        place = (place + reach * (2 * below(2, stream) - 1)) % len(free)
        # The same draw repeats the stride, and one that differs by a half reverses it.
        draw = uniform(stream) if uniform(stream) < 0.5 else (draw + 0.5 * below(2, stream)) % 1


@inlined
def repeat_change(
    variables: Variables, x: Ints, old: Ints, new: Ints, wholly: bool, stream: Stream
) -> None:
    """Make in x, in place, the changes that lead from an old plan to a new one.

    With `wholly`, it treats every variable in which `old` and `new` differ. Otherwise it treats a
    random number of them, either successive ones or any. An ordered variable makes the same stride,
    and any other takes the new option. At random, in up to half of the calls, all strides are
    halved. Options are clipped to their bounds. If `old` and `new` are equal, x stays as it is.
    """
    n_left = 0
    for i in range(len(x)):
        n_left += old[i] != new[i]
    i = below(len(x), stream)
    in_a_run = uniform(stream) < 0.5
    fraction = 0.5 if variables.ordered[i] and uniform(stream) < 0.5 else 1.0
    n_wanted = any_scale(n_left, stream) if uniform(stream) < 0.5 else 1 + below(n_left, stream)
    if wholly or uniform(stream) < 1 - fraction:
        n_wanted = n_left
    while n_wanted > 0 and n_left:
        i = i + 1 if i + 1 < len(x) else 0
        if old[i] == new[i]:
            continue
        if in_a_run or uniform(stream) * n_left < n_wanted:
            shift = int((new[i] - old[i]) * fraction + (0.5 if new[i] > old[i] else -0.5))
            option = x[i] + shift if variables.ordered[i] else new[i]
            x[i] = min(max(option, 0), variables.n_options[i] - 1)
            n_wanted -= 1
        n_left -= 1
