"""The best front found so far.

Its plans are its *members*. Their *further columns* are those of `Batch.extra`, such as G.
"""

import numpy as np

from moaco_pymoo.core.compiled import Bools, Floats, Ints
from moaco_pymoo.core.front.batch import Batch
from moaco_pymoo.core.front.crowding import thin
from moaco_pymoo.core.front.staircase import Staircase
from moaco_pymoo.core.front.tree import BoxTree

# Thinning goes through the whole front. So one with a higher limit than this loses a twentieth of
# its plans at a time, and then has room for a while.
_THINNED_TO_THE_LIMIT = 1000
# A front of one or two objectives moves from a sorted list into a tree at about this size.
_LONG_FRONT = 2000
# It does so at once if it needs room for so many points, twice its members and the new batch.
_HUGE_ROOM = 200 * _LONG_FRONT


class Archive:
    """The non-dominated plans among those that violate least, sorted by the first objective.

    The plan of member k is row `rows[k]` of `plan_table`, and newer members have higher rows.
    Any `add` may renumber the rows. Plans are sorted only when read: going through a long front in
    each generation would cost more than the ants do.

    Attributes:
        limit: The most members, or None. Beyond it, the most crowded ones go.
        violation: The constraint violation that all members have. It is infinite at first, and 0
            once a plan is feasible.
    """

    def __init__(self, n_var: int, n_obj: int, limit: int | None = None) -> None:
        """Start with no members. The tables grow as plans are added."""
        self.limit = limit
        self.violation = np.inf
        self.plan_table: Ints = np.empty((0, n_var), dtype=np.int64)
        self._ids = np.empty(0, dtype=np.int64)
        self._extra: dict[str, np.ndarray] = {}
        self._index: Staircase | BoxTree = _empty_index(0, 0, n_obj)
        # The front as it was when `plan_table` had `_n_sorted` rows.
        self._rows, self._F, self._n_sorted = self._ids, self._index.points, 0
        self._plans: Batch | None = None

    @property
    def F(self) -> Floats:
        """The members' objective values, by ascending first objective."""
        self._sort()
        return self._F

    @property
    def rows(self) -> Ints:
        """The row of `plan_table` that holds each member, in the order of `F`."""
        self._sort()
        return self._rows

    @property
    def plans(self) -> Batch:
        """The members as a Batch, in the order of `F`."""
        if self._plans is None:
            rows = self.rows
            extra = {name: column[rows] for name, column in self._extra.items()}
            CV = np.full(len(rows), self.violation)
            self._plans = Batch(self.plan_table[rows], self._F, CV, self._ids[rows], extra)
        return self._plans

    def extra_of(self, members: Ints) -> dict[str, np.ndarray]:
        """Return the further columns, such as G, of the members with these indices in `F`."""
        rows = self.rows[members]
        return {name: column[rows] for name, column in self._extra.items()}

    def __len__(self) -> int:
        """Return the number of members, without sorting them."""
        return self._index.size

    def add(self, batch: Batch, among: Bools | None = None) -> Ints:
        """Take in the batch's plans that belong on the front, and return their indices.

        The indices are those in the batch. `among` flags the only plans to consider. A plan with
        the same values as a member is left out, and one that violates less than the members
        displaces them all. If the front passes its `limit`, it is thinned afterwards, so a plan
        whose index is returned may be gone already. It is thinned to the limit, or to 95% of a
        limit above 1,000.
        """
        CV = batch.CV if among is None else np.where(among, batch.CV, np.nan)
        least = np.fmin.reduce(CV, initial=np.inf) if self.violation else 0.0
        if least < self.violation:
            self.violation = least
            self._index.remove(self.rows)
        is_outgrown = isinstance(self._index, Staircase) and self._index.size >= _LONG_FRONT
        if is_outgrown or self._index.n_points + len(CV) > len(self.plan_table):
            self._make_room(len(CV))
        index = self._index
        start, was_empty = index.n_points, not index.size
        taken = index.add(batch.F, CV, self.violation)
        if not len(taken):
            return taken
        new = slice(start, start + len(taken))
        self.plan_table[new], self._ids[new] = batch.X.take(taken, axis=0), batch.ids[taken]
        self._keep_extra(batch.extra, taken, new, was_empty)
        self._plans = None
        joined = taken[index.alive[new]]
        if self.limit is not None and index.size > self.limit:
            spare = self.limit // 20 if self.limit > _THINNED_TO_THE_LIMIT else 0
            self._thin(self.limit - spare)
        return joined

    def _keep_extra(
        self, extra: dict[str, np.ndarray], taken: Ints, new: slice, is_first: bool
    ) -> None:
        """Copy the further columns, such as G, of a batch's rows `taken` to the table's rows `new`.

        Only the columns that all members have are kept. `is_first` says that there were no members.
        """
        kept = {}
        for name, column in extra.items():
            stored = self._extra.get(name)
            if is_first:
                stored = _enlarged(column, taken[:0], len(self.plan_table))
            if stored is not None and stored.shape[1:] == column.shape[1:]:
                kept[name] = stored.astype(np.result_type(stored, column), copy=False)
                kept[name][new] = column[taken]
        self._extra = kept

    def _sort(self) -> None:
        """Bring `_rows` and `_F` up to date with the points that have come and gone."""
        index, end = self._index, self._index.n_points
        if self._n_sorted < end:
            rows = np.concatenate((self._rows, np.arange(self._n_sorted, end)))
            rows = rows[index.alive[rows]]
            # A stable sort takes linear time over the part that is in order.
            self._rows = rows[index.points[:, 0][rows].argsort(kind="stable")]
            self._F, self._n_sorted = index.points.take(self._rows, axis=0), end

    def _thin(self, size: int) -> None:
        """Drop the most crowded members until `size` are left."""
        kept = thin(self.F, size)
        self._index.remove(np.delete(self._rows, kept))
        self._rows, self._F = self._rows[kept], self._F[kept]

    def _make_room(self, n_new: int) -> None:
        """Forget the plans that have left the front, and make room for at least `n_new` more."""
        kept = np.flatnonzero(self._index.alive)
        room, F = 2 * (len(kept) + n_new), self._index.points[kept]
        self.plan_table = _enlarged(self.plan_table, kept, room)
        self._ids = _enlarged(self._ids, kept, room)
        self._extra = {name: _enlarged(column, kept, room) for name, column in self._extra.items()}
        self._index = _empty_index(len(kept), room, F.shape[1])
        self._index.add(F, np.zeros(len(F)), 0.0, is_front=True)
        self._rows, self._F, self._n_sorted = kept[:0], F[:0], 0


def _empty_index(size: int, room: int, n_obj: int) -> Staircase | BoxTree:
    """Return an empty structure for dominance checks, with space for `room` points.

    It is a sorted list if there are at most two objectives, the front's present `size` is under
    2,000, and `room` is under 400,000. Otherwise it is a tree.
    """
    is_short = n_obj <= 2 and size < _LONG_FRONT and room < _HUGE_ROOM
    return Staircase(room, n_obj) if is_short else BoxTree.with_room(room, n_obj)


def _enlarged(column: np.ndarray, rows: Ints, n_rows: int) -> np.ndarray:
    """Return a copy of these rows of the column, filled up with zeros to `n_rows` rows."""
    larger = np.zeros((n_rows, *column.shape[1:]), dtype=column.dtype)
    # In its default mode, `take` would copy the rows twice.
    column.take(rows, axis=0, out=larger[: len(rows)], mode="clip")
    return larger
