"""The moves. Each changes a few variables of an ant's plan. Guided ones read the model."""

import numpy as np

from moaco_pymoo.algorithms.front_aco.choices.arrays import Ant, Trail, Variables, put
from moaco_pymoo.algorithms.front_aco.choices.model import USERS, Books, Model, book, judge
from moaco_pymoo.algorithms.front_aco.choices.starts import near
from moaco_pymoo.core.compiled import Ints, inlined, subroutine, unsigned
from moaco_pymoo.core.draws import Stream, any_scale, below, few, uniform
from moaco_pymoo.core.spaces.moves.choices import other_option


@inlined
def borrow(variables: Variables, trail: Trail, ant: Ant, stream: Stream) -> None:
    """Take over a part of what sets one member of the front apart from another close to it."""
    start = ant.member if uniform(stream) < 0.5 else near(trail.F, ant.member, ant.weights, stream)
    a = trail.store[trail.rows[start]]
    b = trail.store[trail.rows[near(trail.F, start, ant.weights, stream)]]
    x, count = ant.x, 0
    for i in range(len(x)):
        count += a[i] != b[i]
    i, in_a_run = below(len(x), stream), uniform(stream) < 0.5
    stride = 0.5 if variables.ordered[i] and uniform(stream) < 0.5 else 1.0  # half the way
    wanted = any_scale(count, stream) if uniform(stream) < 0.5 else 1 + below(count, stream)
    if uniform(stream) < (0.8 if start != ant.member else 1 - stride):
        wanted = count
    while wanted > 0 and count:
        i = i + 1 if i + 1 < len(x) else 0
        if a[i] != b[i]:
            if in_a_run or uniform(stream) * count < wanted:
                _repeat(variables, ant, i, (b[i] - a[i]) * stride, b[i])
                wanted -= 1
            count -= 1


@inlined
def _repeat(variables: Variables, ant: Ant, i: int, shift: float, option: int) -> None:
    """An ordered variable makes the same step, and any other takes the same option."""
    if variables.ordered[i]:
        option = ant.x[i] + int(shift + (0.5 if shift > 0 else -0.5))
    put(ant, i, min(max(option, 0), variables.n_options[i] - 1))


@inlined
def echo(variables: Variables, trail: Trail, ant: Ant, stream: Stream) -> None:
    """Repeat changes that paid elsewhere, each the most promising of a sample."""
    changes, x, weights = trail.changes, ant.x, ant.weights
    caution = 4 * uniform(stream)  # how much more a loss in an objective counts than a gain
    for turn in range(few(stream) if uniform(stream) < 0.7 else any_scale(16, stream)):
        best, side, least = -1, 0, np.inf if turn == 0 or uniform(stream) < 0.3 else 0.0
        k = below(len(changes), stream)
        for _ in range(any_scale(32, stream) + 2):
            k = k + 1 if k + 1 < len(changes) else 0
            i = changes[k, 0, 0]
            if i >= 0:
                undoes, cost = x[i] == changes[k, 0, 2], 0.0
                for m in range(len(weights)):
                    effect = trail.effects[k, m] * weights[m] * (1 - 2 * undoes)
                    cost += effect + caution * max(effect, 0.0)
                if cost < least and (undoes or x[i] == changes[k, 0, 1] or uniform(stream) < 0.3):
                    best, side, least = k, undoes, cost
        relative = uniform(stream) < 0.5  # else an ordered variable takes the very option
        for place in range(changes.shape[1] if best >= 0 else 0):
            i = changes[best, place, 0]
            if i < 0:
                break
            old, new = changes[best, place, 1 + side], changes[best, place, 2 - side]
            _repeat(variables, ant, i, float(new - (old if relative else x[i])), new)


@inlined
def follow(variables: Variables, trail: Trail, ant: Ant, stream: Stream) -> None:
    """Rebuild some variables by the pheromone of this section of the front.

    Each is the first, of some drawn at random, for which the trails suggest another option.
    """
    n_options, _, free, offsets = variables
    wanted = few(stream) if uniform(stream) < 0.7 else any_scale(len(free), stream)
    for _ in range(min(2 * len(free), 20 * wanted)):
        i = free[below(len(free), stream)]
        start, n_trails = offsets[i], offsets[i + 1] - offsets[i]
        point, chosen = uniform(stream), 0  # a variable's trails sum to 1
        for k in range(n_trails - 1):
            point -= trail.tau[ant.section, unsigned(start + k)]
            chosen += point >= 0
        if chosen != ant.x[i] * n_trails // n_options[i]:
            option = int((chosen + uniform(stream)) * n_options[i] / n_trails)
            put(ant, i, min(option, n_options[i] - 1))
        if ant.changed[0] == wanted:
            return


@inlined
def step(variables: Variables, trail: Trail, ant: Ant, stream: Stream) -> None:
    """Change a few variables at random, ordered ones by steps of any scale.

    A further variable, often a close one, may make the same step or the opposite, or swap.
    """
    n_options, ordered, free, _ = variables
    i, draw = trail.changes[below(len(trail.changes), stream), 0, 0], uniform(stream)
    if i < 0 or uniform(stream) < 0.5:  # else one whose change has paid
        i = free[below(len(free), stream)]
    option = other_option(ant.x[i], n_options[i], ordered[i], draw)
    for _ in range(few(stream)):
        place, kind = below(len(free), stream), uniform(stream)
        if uniform(stream) < 0.5:
            place = (i + any_scale(len(free), stream) * (2 * below(2, stream) - 1)) % len(free)
        j = free[place]
        if kind < 0.2 and ant.x[i] != ant.x[j] < n_options[i] and ant.x[i] < n_options[j]:
            option = ant.x[j]
            put(ant, j, ant.x[i])
        put(ant, i, option)
        draw = uniform(stream) if kind < 0.5 else (draw + 0.5 * (kind < 0.75)) % 1
        i, option = j, other_option(ant.x[j], n_options[j], ordered[j], draw)


@inlined
def descend(variables: Variables, model: Model, ant: Ant, books: Books, stream: Stream) -> None:
    """Make a few changes, each the most promising of a sample of options."""
    offsets, values, variable = variables.offsets, books.values, model.variable
    for _ in range(few(stream) if uniform(stream) < 0.3 else 1):
        best, least = -1, np.inf
        option, stride = below(len(values), stream), 1 + below(len(values), stream)
        for _ in range(1 + any_scale(32, stream)):
            option += stride - len(values) * (option + stride >= len(values))
            i = unsigned(variable[unsigned(option)])
            now = offsets[i] + ant.x[i]
            loss = values[unsigned(option)] - values[unsigned(now)]
            if (loss < least) & (option != now):
                best, least = option, loss
        if best >= 0:
            put(ant, variable[best], best - offsets[variable[best]])


@inlined
def sweep(variables: Variables, model: Model, ant: Ant, books: Books, stream: Stream) -> None:
    """Give each of a run of variables its best option."""
    n_var, i = len(ant.x), below(len(ant.x), stream)
    for _ in range(n_var if uniform(stream) < 0.3 else any_scale(n_var, stream)):
        i = i + 1 if i + 1 < n_var else 0
        _reassign(model, variables.offsets, ant, books, i, -1)


@subroutine
def _reassign(model: Model, offsets: Ints, ant: Ant, books: Books, i: int, closed: int) -> None:
    now = offsets[i] + ant.x[i]
    best, least = now, 0.0 if closed < 0 else np.inf
    for option in range(offsets[i], offsets[i + 1]):
        cost = books.values[unsigned(option)] - books.values[unsigned(now)]
        if (cost < least or closed >= 0) and model.facility[option] != closed:
            cost, strain = judge(model, books, now, option)
            cost += 1e30 * max(strain, 0.0)
            if cost < least:
                best, least = option, cost
    if best != now:
        put(ant, i, best - offsets[i])
        book(model, offsets, ant, books)


@inlined
def close(variables: Variables, model: Model, ant: Ant, books: Books, stream: Stream) -> None:
    """Empty a facility: each of its variables takes its best option elsewhere."""
    offsets, f = variables.offsets, 0
    for _ in range(20):
        f = below(len(books.accounts) - 1, stream)
        if books.accounts[f, USERS]:
            break
    first, count = model.served_offsets[f], model.served_offsets[f + 1] - model.served_offsets[f]
    turn = below(count, stream)
    free = uniform(stream) < 0.3  # the first may go anywhere, and so open a facility for the rest
    for place in range(count):
        option = model.served[first + (place + turn) % count]
        i = model.variable[option]
        if offsets[i] + ant.x[i] == option and free and not ant.changed[0]:
            put(ant, i, other_option(ant.x[i], variables.n_options[i], False, uniform(stream)))
            book(model, offsets, ant, books)
        if offsets[i] + ant.x[i] == option:
            _reassign(model, offsets, ant, books, i, f)


BLIND, GUIDED = (borrow, echo, follow, step), (descend, sweep, close)
MOVES = tuple(move.__name__ for move in BLIND + GUIDED)
# The moves of version 0.1 that have become part of another.
MERGED = {"exchange": "step", "retune": "sweep", "replace": "close"}
MERGED |= dict.fromkeys(("open", "shift", "poach"), "descend")
