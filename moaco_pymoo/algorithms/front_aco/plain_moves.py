"""Moves that need no hints."""

from moaco_pymoo.algorithms.front_aco.terrain import Ant, Guide, Terrain, Trail
from moaco_pymoo.colony.compiled import Ints, kernel
from moaco_pymoo.colony.draws import Stream, any_scale, below, few, uniform
from moaco_pymoo.colony.memory import other_option


@kernel
def near(member: int, size: int, stream: Stream) -> int:
    """Another member of a front, a close one more likely than a distant one."""
    if size == 1:
        return 0
    if member == 0 or (member < size - 1 and uniform(stream) < 0.5):
        return member + any_scale(size - 1 - member, stream)
    return member - any_scale(member, stream)


@kernel
def _differences(a: Ints, b: Ints, found: Ints) -> int:
    count = 0
    for i in range(len(a)):
        found[count] = i
        count += a[i] != b[i]
    return count


@kernel
def borrow(guide: Guide, trail: Trail, ant: Ant, member: int, stream: Stream) -> None:
    """Take choices from a neighbour on the front: some at random, or all that touch a facility."""
    x, found = ant.x, ant.scratch
    mate = trail.store[trail.rows[near(member, len(trail.rows), stream)]]
    count = _differences(x, mate, found)
    if count and len(guide.opening) > 1 and uniform(stream) < 0.5:
        offsets, facility = guide.offsets, guide.facility
        i = found[below(count, stream)]
        target = facility[offsets[i] + (mate[i] if uniform(stream) < 0.5 else x[i])]
        for k in range(count):
            i = found[k]
            if facility[offsets[i] + mate[i]] == target or facility[offsets[i] + x[i]] == target:
                x[i] = mate[i]
    elif count:
        for _ in range(any_scale(count, stream)):
            i = found[below(count, stream)]
            x[i] = mate[i]


@kernel
def echo(terrain: Terrain, trail: Trail, ant: Ant, member: int, stream: Stream) -> None:
    """Repeat the change that leads from one member of the front to another close to it."""
    size = len(trail.rows)
    start = near(member, size, stream)
    end = near(start, size, stream) if uniform(stream) < 0.3 else start + 2 * below(2, stream) - 1
    a = trail.store[trail.rows[start]]
    b = trail.store[trail.rows[min(max(end, 0), size - 1)]]
    x, found, ordered, n_options = ant.x, ant.scratch, terrain.ordered, terrain.n_options
    for k in range(_differences(a, b, found)):
        i = found[k]
        x[i] = min(max(x[i] + b[i] - a[i], 0), n_options[i] - 1) if ordered[i] else b[i]


@kernel
def follow(terrain: Terrain, trail: Trail, ant: Ant, member: int, stream: Stream) -> None:
    """Rebuild a few variables by the pheromone of this section of the front.

    Each is the first, of some drawn at random, for which the trails suggest another option.
    """
    n_options, _, free, offsets = terrain
    x, tau = ant.x, trail.tau[member * len(trail.tau) // len(trail.rows)]
    wanted = few(stream)
    for _ in range(min(4 * len(free), 40 * wanted)):
        i = free[below(len(free), stream)]
        start, n_trails = offsets[i], offsets[i + 1] - offsets[i]
        point = uniform(stream)  # a variable's trails sum to 1
        chosen = 0
        for k in range(n_trails - 1):
            point -= tau[start + k]
            chosen += point >= 0
        if chosen != x[i] * n_trails // n_options[i]:
            if n_trails < n_options[i]:
                chosen = int((chosen + uniform(stream)) * n_options[i] / n_trails)
            x[i] = min(chosen, n_options[i] - 1)
            wanted -= 1
            if not wanted:
                return


@kernel
def exchange(terrain: Terrain, ant: Ant, stream: Stream) -> None:
    """Two variables trade options, or pass on some of an amount, which keeps totals as they are."""
    n_options, ordered, free, _ = terrain
    x = ant.x
    for _ in range(20):
        i, j = free[below(len(free), stream)], free[below(len(free), stream)]
        if ordered[i] and ordered[j] and uniform(stream) < 0.5:
            room = min(x[i], n_options[j] - 1 - x[j])
            if room > 0 and i != j:
                amount = room if uniform(stream) < 0.5 else any_scale(room, stream)
                x[i], x[j] = x[i] - amount, x[j] + amount
                return
        elif x[i] != x[j] and x[i] < n_options[j] and x[j] < n_options[i]:
            x[i], x[j] = x[j], x[i]
            return


@kernel
def step(terrain: Terrain, ant: Ant, stream: Stream) -> None:
    """Change a few variables at random, ordered ones by steps of any scale."""
    for _ in range(few(stream)):
        i = terrain.free[below(len(terrain.free), stream)]
        ant.x[i] = other_option(ant.x[i], terrain.n_options[i], terrain.ordered[i], uniform(stream))
