"""Changing plans that are already known until they are new.

A plan is *known* if its fingerprint is in a `FingerprintSet`. The kernels take that set's `keys`
and `slots` apart: they run in most generations, and numba takes longer to accept a named tuple.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from moaco_pymoo.core.compiled import Bools, Ints, inlined, kernel, subroutine
from moaco_pymoo.core.draws import Stream, below, uniform
from moaco_pymoo.core.spaces.fingerprints import fingerprint, put
from moaco_pymoo.core.spaces.moves.choices import Variables, other_option
from moaco_pymoo.core.spaces.moves.rearranging import (
    REVERSE,
    SWAP,
    apply_move,
    reverse,
    standardise,
)

# How often a known plan is changed at random. If that finds no new plan, few can be left.
MAX_RANDOM_CHANGES = 50


@inlined
def change_until_new(
    change: Callable[[Any, Ints, Ints, bool, Stream], int],
    form: Any,
    keys: Ints,
    slots: Ints,
    plans: Ints,
    is_new: Bools,
    n_left: int,
    stream: Stream,
) -> int:
    """Try to change each plan that is not `is_new`, in place, until it is new.

    Returns how many became new. Those are marked in `is_new`, and added to `slots`.

    `n_left` is the number of new plans in the space, or -1 if it has more than a run can remember.
    A plan first gets up to `MAX_RANDOM_CHANGES` random changes. A plan that is still known then
    goes through all plans in turn, except that with an `n_left` of -1 it is left in its changed
    state. Once the space has no new plan left, the remaining `plans` stay as they are.

    `change(form, keys, x, at_random, stream)` must change x, at random or else to the next plan in
    a cycle through all plans, and return its fingerprint. `form` is whatever else `change` needs.
    """
    n_made_new = 0
    for k in range(len(plans)):
        if is_new[k] or n_made_new == n_left:
            continue
        n_changes = 0
        while not is_new[k] and (n_left > 0 or n_changes < MAX_RANDOM_CHANGES):
            at_random = n_changes < MAX_RANDOM_CHANGES
            is_new[k] = put(slots, change(form, keys, plans[k], at_random, stream))
            n_changes += 1
        if is_new[k]:
            n_made_new += 1
    return n_made_new


@kernel(allocates=False)
def make_choices_new(
    keys: Ints,
    slots: Ints,
    plans: Ints,
    is_new: Bools,
    n_options: Ints,
    ordered: Bools,
    free: Ints,
    n_left: int,
    stream: Stream,
) -> int:
    """Do `change_until_new` for plans of options, and return how many became new.

    A random change gives one variable another option. `n_options` and `ordered` have an entry for
    each variable, and `free` lists the variables with more than one option.
    """
    variables = Variables(n_options, ordered, free)
    return change_until_new(_change_choices, variables, keys, slots, plans, is_new, n_left, stream)


@inlined
def _change_choices(
    variables: Variables, keys: Ints, x: Ints, at_random: bool, stream: Stream
) -> int:
    """Change x in place, and return its fingerprint.

    With `at_random`, a random variable gets another option. Without it, x is counted up by one: the
    first variable runs fastest, and the first plan follows the last.
    """
    n_options, free = variables.n_options, variables.free
    if at_random:
        i = free[below(len(free), stream)]
        x[i] = other_option(x[i], n_options[i], variables.ordered[i], uniform(stream))
    else:
        for i in free:
            x[i] = (x[i] + 1) % n_options[i]
            if x[i] > 0:
                break
    return fingerprint(keys, x)


class _Symmetry(NamedTuple):
    """Which permutations count as one plan."""

    cyclic: bool  # whether rotations do
    mirrored: bool  # whether reflections do too
    standard: Ints  # scratch space for the form that they all share


@kernel
def make_permutations_new(
    keys: Ints,
    slots: Ints,
    plans: Ints,
    is_new: Bools,
    cyclic: bool,
    mirrored: bool,
    n_left: int,
    stream: Stream,
) -> int:
    """Do `change_until_new` for permutations, and return how many became new.

    `cyclic` says that a plan's rotations count as that plan, and `mirrored` that its reflections do
    too. A random change is a reversal if `mirrored`, and otherwise a swap.
    """
    form = _Symmetry(cyclic, mirrored, np.empty(plans.shape[1], dtype=np.int64))
    return change_until_new(_change_permutation, form, keys, slots, plans, is_new, n_left, stream)


@inlined
def _change_permutation(
    symmetry: _Symmetry, keys: Ints, x: Ints, at_random: bool, stream: Stream
) -> int:
    """Make a reversal or swap in x if `at_random`, or else go to its successor. Return its hash.

    The two random places may be the same, which changes nothing. The hash is shared by all the
    permutations that `symmetry` counts as one plan.
    """
    if at_random:
        i, j = below(len(x), stream), below(len(x), stream)
        apply_move(x, REVERSE if symmetry.mirrored else SWAP, min(i, j), max(i, j))
    else:
        _next_permutation(x)
    standardise(x, symmetry.cyclic, symmetry.mirrored, symmetry.standard)
    return fingerprint(keys, symmetry.standard)


@subroutine
def _next_permutation(x: Ints) -> None:
    """Turn x into its successor in lexicographic order. The first permutation follows the last."""
    i = j = len(x) - 1
    while i > 0 and x[i - 1] > x[i]:
        i -= 1
    if i > 0:
        while x[j] < x[i - 1]:
            j -= 1
        x[i - 1], x[j] = x[j], x[i - 1]
    reverse(x, i, len(x) - 1)
