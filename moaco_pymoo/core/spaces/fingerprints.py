"""Hashes of plans, and a set of such hashes that kernels can read and write."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from moaco_pymoo.core.compiled import Ints, kernel, subroutine


class FingerprintSet(NamedTuple):
    """A hash set with linear probing. Its owner keeps it at most half full."""

    keys: Ints  # the multipliers with which `fingerprint` hashes a plan
    slots: Ints  # as many as a power of 2; each holds a fingerprint, or 0 if it is free


@lru_cache(maxsize=8)
def keys_for(n_var: int) -> Ints:
    """Return the odd multipliers that hash plans of this length. They are the same in every run."""
    return np.random.RandomState(0).randint(-(2**63), 2**63, n_var, dtype=np.int64) | 1


@subroutine
def fingerprint(keys: Ints, x: Ints) -> int:
    """Return the hash of one row: the dot product of x + 1 and `keys`, modulo 2**64.

    A hash of 0 becomes 1, since 0 marks a free slot.
    """
    total = 0
    for i in range(len(x)):
        total += keys[i] * (x[i] + 1)
    return total if total != 0 else 1


@kernel
def fingerprints_of(keys: Ints, plans: Ints) -> Ints:
    """Return the hash of each row."""
    found = np.empty(len(plans), dtype=np.int64)
    for k in range(len(plans)):
        found[k] = fingerprint(keys, plans[k])
    return found


@subroutine
def slot_of(slots: Ints, hashed: int) -> int:
    """Return the slot that holds a fingerprint, or else the free one where it belongs."""
    mask = len(slots) - 1
    slot = (hashed >> 32) & mask
    while slots[slot] != 0 and slots[slot] != hashed:
        slot = (slot + 1) & mask
    return slot


@subroutine
def holds(known: FingerprintSet, hashed: int) -> bool:
    """Whether the set holds this fingerprint."""
    return known.slots[slot_of(known.slots, hashed)] != 0


@subroutine
def put(slots: Ints, hashed: int) -> bool:
    """Add a fingerprint to the slots, and return whether it was new. One slot must be free."""
    slot = slot_of(slots, hashed)
    was_free = slots[slot] == 0
    slots[slot] = hashed
    return was_free
