"""The components that plans are made of, and those in which two plans differ.

A component is something that a plan has or lacks, such as one option of a variable or one edge
of a tour. The components of a space are numbered from 0, so that arrays can hold a figure for
each. A space may have several kinds of component, each of which describes a plan on its own.
Options are one kind, numbered 0. A permutation has up to four: EDGE (two items are neighbours),
ARC (one comes straight after another), POSITION (an item stands at a position) and PRECEDENCE (one
item comes anywhere before another).
"""

from typing import NamedTuple, Protocol

import numpy as np

from moaco_pymoo.core.compiled import Bools, Floats, Ints, inlined, kernel, subroutine
from moaco_pymoo.core.draws import Stream, below
from moaco_pymoo.core.spaces.moves.rearranging import locate

# An ordered variable with more values than this has a component for each of as many intervals.
MOST_INTERVALS = 32

EDGE, ARC, POSITION, PRECEDENCE = range(4)


class Differences(NamedTuple):
    """How pairs of plans differ. Pair k has the entries from `bounds[k]` up to `bounds[k + 1]`.

    An entry is a component. Its sign is 1 if only `new[k]` has it, and -1 if only `old[k]` does.
    """

    bounds: Ints
    components: Ints
    signs: Floats


class Rivals(NamedTuple):
    """Groups of components that compete, as the options of one variable do.

    Group k is `components[offsets[k] : offsets[k + 1]]`.
    """

    offsets: Ints
    components: Ints


class Components(Protocol):
    """The components of one space."""

    @property
    def size(self) -> int:
        """The number of components."""

    @property
    def n_kinds(self) -> int:
        """The number of kinds of component."""

    def rivals(self) -> Rivals:
        """Return the groups of components that compete."""

    def differences(self, old: Ints, new: Ints, component_kind: int) -> Differences:
        """List the components, of one kind, in which `old[k]` and `new[k]` differ, for each k."""


class OptionComponents(NamedTuple):
    """A component for each option of each variable, or for each interval of a wide variable."""

    offsets: Ints  # variable i has the components from offsets[i] up to offsets[i + 1]
    n_options: Ints

    @property
    def size(self) -> int:
        """The number of components."""
        return int(self.offsets[-1])

    @property
    def n_kinds(self) -> int:
        """The number of kinds of component, which is 1."""
        return 1

    def rivals(self) -> Rivals:
        """Return the components of each variable as a group."""
        return Rivals(self.offsets, np.arange(self.size))

    def differences(self, old: Ints, new: Ints, component_kind: int) -> Differences:
        """List the components in which `old[k]` and `new[k]` differ, for each k.

        Two options in the same interval do not differ.
        """
        return _option_differences(self, old, new)


def option_components(n_options: Ints, ordered: Bools | bool) -> OptionComponents:
    """Return the components of variables, of which the wide `ordered` ones are cut in intervals.

    An ordered variable with more than `MOST_INTERVALS` options gets that many components. Any other
    variable gets one for each option.
    """
    counts = np.where(ordered, np.minimum(n_options, MOST_INTERVALS), n_options)
    return OptionComponents(np.concatenate(([0], np.cumsum(counts))), n_options)


@inlined
def component_of(components: OptionComponents, variable: int, option: int) -> int:
    """Return the component that a plan has if the variable takes this option."""
    first = components.offsets[variable]
    count = components.offsets[variable + 1] - first
    if count == components.n_options[variable]:
        return first + option
    return first + option * count // components.n_options[variable]


@inlined
def option_of(components: OptionComponents, variable: int, component: int, stream: Stream) -> int:
    """Return the option that gives a variable this component; of an interval, any at random."""
    first, n_options = components.offsets[variable], components.n_options[variable]
    count, number = components.offsets[variable + 1] - first, component - first
    if count == n_options:
        return number
    # Division that rounds up gives the interval's first option, and the first of the next.
    low, end = -(-number * n_options // count), -(-(number + 1) * n_options // count)
    return low + below(end - low, stream)


@kernel
def _option_differences(components: OptionComponents, old: Ints, new: Ints) -> Differences:
    """Do `OptionComponents.differences`."""
    bounds = np.empty(len(old) + 1, np.int64)
    listed, signs = np.empty(2 * old.size, np.int64), np.empty(2 * old.size)
    bounds[0] = count = 0
    for k in range(len(old)):
        for i in range(old.shape[1]):
            if old[k, i] != new[k, i]:
                listed[count], signs[count] = component_of(components, i, new[k, i]), 1
                listed[count + 1], signs[count + 1] = component_of(components, i, old[k, i]), -1
                if listed[count] != listed[count + 1]:
                    count += 2
        bounds[k + 1] = count
    return Differences(bounds, listed[:count], signs[:count])


class PermutationComponents(NamedTuple):
    """A square table of components for each kind, whose rows and columns are items or positions.

    The tables have one more row and column, for a depot at which an open path starts and ends. So
    `side` is the number of items plus 1. `closed` says that the first item follows the last. The
    kinds are the first `n_kinds` of EDGE, ARC, POSITION and PRECEDENCE.
    """

    side: int
    closed: bool
    n_kinds: int

    @property
    def size(self) -> int:
        """The number of components: all entries of all tables, though some are never used."""
        return self.n_kinds * self.side**2

    def table(self, values: Floats, component_kind: int) -> Floats:
        """Return a view of one kind's rows of `values`, which has a row for each component.

        Its shape is (items, items, columns of `values`), without the depot.
        """
        return values.reshape(self.n_kinds, self.side, self.side, -1)[component_kind, :-1, :-1]

    def rivals(self) -> Rivals:
        """Return a group for each item, which holds its EDGE components to all other items.

        If the space has POSITION components, a group follows for each position, with all items
        there. Edges to the depot are in no group, and neither are ARC and PRECEDENCE components.
        """
        n = self.side - 1
        a, b = np.indices((n, n))
        tables = [(np.minimum(a, b) * self.side + np.maximum(a, b))[a != b].reshape(n, n - 1)]
        if self.n_kinds > POSITION:
            tables.append((POSITION * self.side + a) * self.side + b)
        groups = [row for table in tables for row in table if len(row)] or [np.zeros(1, np.int64)]
        return Rivals(np.cumsum([0, *map(len, groups)]), np.concatenate(groups))

    def differences(self, old: Ints, new: Ints, component_kind: int) -> Differences:
        """List the components, of one kind, in which `old[k]` and `new[k]` differ, for each k.

        For PRECEDENCE, two plans get no entries if more than `2 * side` pairs of items stand in the
        opposite order in them.
        """
        return _permutation_differences(self, old, new, component_kind)


@inlined
def pair_component(components: PermutationComponents, component_kind: int, a: int, b: int) -> int:
    """Return the number of the component of one kind that joins a and b.

    For ARC and PRECEDENCE, item a comes before item b. For EDGE, their order does not matter. For
    POSITION, item b stands at position a.
    """
    if component_kind == EDGE and a > b:
        a, b = b, a
    return (component_kind * components.side + a) * components.side + b


@inlined
def item_at(components: PermutationComponents, x: Ints, place: int) -> int:
    """Return the item at a position from -1 to len(x).

    If `components.closed`, the positions wrap around. Otherwise the depot, numbered len(x), lies
    beyond either end.
    """
    if 0 <= place < len(x):
        return x[place]
    if not components.closed:
        return len(x)
    return x[0] if place > 0 else x[len(x) - 1]


@kernel
def _permutation_differences(
    components: PermutationComponents, old: Ints, new: Ints, component_kind: int
) -> Differences:
    """Do `PermutationComponents.differences`."""
    most = 4 * components.side
    bounds, places = np.empty(len(old) + 1, np.int64), np.empty(components.side, np.int64)
    listed, signs = np.empty(most * len(old), np.int64), np.empty(most * len(old))
    bounds[0] = count = 0
    for k in range(len(old)):
        free_entries = listed[count : count + most]
        n_gained = list_gained(components, component_kind, old[k], new[k], places, free_entries)
        n_lost = list_gained(
            components, component_kind, new[k], old[k], places, free_entries[n_gained:]
        )
        for entry in range(n_gained + n_lost):
            signs[count + entry] = 1 if entry < n_gained else -1
        count += n_gained + n_lost
        bounds[k + 1] = count
    return Differences(bounds, listed[:count], signs[:count])


@subroutine
def list_gained(
    components: PermutationComponents,
    component_kind: int,
    old: Ints,
    new: Ints,
    places: Ints,
    out: Ints,
) -> int:
    """Write to `out` the components of one kind that only `new` has, and return their number.

    `places` is scratch space of `components.side` entries. For PRECEDENCE alone, the result is 0 if
    more than `2 * components.side` pairs of items have changed their order. Such plans are too far
    apart to learn from.
    """
    n, count = len(old), 0
    locate(old, places)
    if component_kind == POSITION:
        for place in range(n):
            if old[place] != new[place]:
                out[count] = pair_component(components, component_kind, place, new[place])
                count += 1
    elif component_kind == PRECEDENCE:
        latest = -1  # the latest place that an item so far has in the old plan
        for j in range(n):
            may_be_overtaken = places[new[j]] < latest
            for i in range(j if may_be_overtaken else 0):
                if places[new[i]] > places[new[j]]:
                    if count == 2 * components.side:
                        return 0
                    out[count] = pair_component(components, component_kind, new[i], new[j])
                    count += 1
            latest = max(latest, places[new[j]])
    else:
        for place in range(n if components.closed else n + 1):
            a, b = item_at(components, new, place - 1), item_at(components, new, place)
            is_old = item_at(components, old, 0 if a == n else places[a] + 1) == b
            if component_kind == EDGE:
                is_old |= item_at(components, old, n - 1 if a == n else places[a] - 1) == b
            if not is_old:
                out[count] = pair_component(components, component_kind, a, b)
                count += 1
    return count
