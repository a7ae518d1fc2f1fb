"""The plans that the hints predict to improve the front. Only those are evaluated."""

from typing import NamedTuple

from moaco_pymoo.core.compiled import Floats, Ints, subroutine
from moaco_pymoo.core.spaces.fingerprints import FingerprintSet as Table
from moaco_pymoo.core.spaces.fingerprints import fingerprint, slot_of
from moaco_pymoo.core.spaces.permutation import standardise


class Offers(NamedTuple):
    X: Ints
    F: Floats  # as predicted
    size: Ints  # one entry: how many rows are filled
    front: Floats  # by ascending first objective
    known: Table
    cyclic: bool
    mirrored: bool
    scratch: Ints


@subroutine
def is_full(offers: Offers) -> bool:
    return offers.size[0] == len(offers.X)


@subroutine
def is_beaten(front: Floats, f: Floats) -> bool:
    """Whether a point of the front is no worse than f."""
    low, high = 0, len(front)
    while low < high:
        middle = (low + high) // 2
        if front[middle, 0] <= f[0]:
            low = middle + 1
        else:
            high = middle
    # With two objectives, the last point that is no worse in the first is the best in the second.
    for k in range(low - 1, max(low - 2, -1) if len(f) <= 2 else -1, -1):
        worse = False
        for m in range(1, len(f)):
            worse |= front[k, m] > f[m]
        if not worse:
            return True
    return False


@subroutine
def is_known(known: Table, cyclic: bool, mirrored: bool, x: Ints, scratch: Ints) -> bool:
    standardise(x, cyclic, mirrored, scratch)
    return known.slots[slot_of(known.slots, fingerprint(known.keys, scratch))] != 0


@subroutine
def offer(offers: Offers, x: Ints, f: Floats) -> None:
    """Take a plan that the front does not beat, in the place of an offer that it beats."""
    place = offers.size[0]
    for k in range(offers.size[0]):
        better = worse = False
        for m in range(len(f)):
            better |= f[m] < offers.F[k, m]
            worse |= f[m] > offers.F[k, m]
        if not better:
            return
        if not worse:
            place = k
    if place == len(offers.X):
        return
    if not is_known(offers.known, offers.cyclic, offers.mirrored, x, offers.scratch):
        copy(x, offers.X[place])
        for m in range(len(f)):
            offers.F[place, m] = f[m]
        offers.size[0] = max(offers.size[0], place + 1)


@subroutine
def copy(source: Ints, target: Ints) -> None:
    for i in range(len(source)):
        target[i] = source[i]
