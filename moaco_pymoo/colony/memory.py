"""A bounded memory of plans, so that none is evaluated twice while it is remembered."""

import numpy as np

from moaco_pymoo.core.compiled import Bools, Ints, kernel
from moaco_pymoo.core.draws import new_stream
from moaco_pymoo.core.spaces.fingerprints import FingerprintSet, keys_for, put, slot_of
from moaco_pymoo.core.spaces.space import Space

# The most plans remembered at a time, in 8 MB. A full memory starts afresh.
CAPACITY = 2**19
_TOO_MANY = -1  # in place of a number of plans that the memory cannot hold


class Memory:
    """A set of plans of one space, which keeps only their fingerprints.

    Args:
        space: The space whose rows the plans are.
        capacity: The most plans that it holds. It starts afresh when more would be added.

    Attributes:
        table: The fingerprints, for kernels. It is replaced as it grows.
        count: How many it holds.
    """

    def __init__(self, space: Space, capacity: int = CAPACITY) -> None:
        """Start empty, with a small table. Its size does not depend on `capacity`."""
        self.table = FingerprintSet(keys_for(space.n_var), np.zeros(64, dtype=np.int64))
        self.count = 0
        self._capacity = capacity
        self._space = space
        self._n_plans = int(space.size) if space.size <= capacity else _TOO_MANY

    @property
    def exhausted(self) -> bool:
        """Whether the memory holds every plan of the space."""
        return self.count == self._n_plans

    def add(self, plans: Ints) -> Bools:
        """Remember the plans, and say which were new. Of equal ones, only the first is.

        If the space is larger than the capacity, and the plans, new or not, would take the memory
        past it, the memory first forgets all earlier plans.
        """
        self._make_room(len(plans))
        is_new = _put_all(self.table.slots, self._space.fingerprints(plans))
        self.count += int(np.count_nonzero(is_new))
        return is_new

    def knows(self, plans: Ints) -> Bools:
        """Say which of the plans the memory holds."""
        return _are_held(self.table.slots, self._space.fingerprints(plans))

    def make_new(self, plans: Ints, random_state: np.random.Generator) -> Bools:
        """Try to change each known plan in place, a little at a time, until it is new.

        All new plans are remembered. Returns which plans are new. One stays known if the space
        has run out, if it has no way to change plans, or if it is larger than the memory and
        50 random changes found nothing new.
        """
        before = self.count
        is_new = self.add(plans)
        if self.count != before + len(plans):
            n_left = _TOO_MANY if self._n_plans == _TOO_MANY else self._n_plans - self.count
            stream = new_stream(random_state)
            self.count += self._space.make_new(self.table, plans, is_new, n_left, stream)
        return is_new

    def forget(self, plans: Ints) -> None:
        """Remove those of the plans that the memory holds."""
        for hashed in self._space.fingerprints(plans).tolist():
            self.count -= _remove(self.table.slots, hashed)

    def _make_room(self, n_plans: int) -> None:
        """Grow the table for so many more plans. It is emptied first where `add` says so."""
        slots = self.table.slots
        needed = self.count + n_plans
        if self._n_plans != _TOO_MANY:
            needed = min(needed, self._n_plans)
        elif needed > self._capacity:
            slots[:] = 0
            self.count, needed = 0, n_plans
        if 2 * needed > len(slots):
            larger = np.zeros(1 << (2 * int(needed) - 1).bit_length(), np.int64)
            _put_all(larger, slots)
            self.table = self.table._replace(slots=larger)


def _remove(slots: Ints, hashed: int) -> bool:
    """Take a fingerprint out of the slots, and return whether it was there.

    This is needed so seldom that it is not compiled.
    """
    slot = slot_of(slots, hashed)
    if slots[slot] == 0:
        return False
    slots[slot] = 0
    # A search stops at a free slot, so the fingerprints that follow the gap are put in again.
    while slots[slot := (slot + 1) % len(slots)] != 0:
        following, slots[slot] = int(slots[slot]), 0
        put(slots, following)
    return True


@kernel
def _put_all(slots: Ints, fingerprints: Ints) -> Bools:
    """Write each fingerprint that is not 0 into the slots, and say which were new."""
    is_new = np.empty(len(fingerprints), dtype=np.bool_)
    for k in range(len(fingerprints)):
        is_new[k] = fingerprints[k] != 0 and put(slots, fingerprints[k])
    return is_new


@kernel
def _are_held(slots: Ints, fingerprints: Ints) -> Bools:
    """Say which of the fingerprints the slots hold."""
    is_held = np.empty(len(fingerprints), dtype=np.bool_)
    for k in range(len(fingerprints)):
        is_held[k] = slots[slot_of(slots, fingerprints[k])] != 0
    return is_held
