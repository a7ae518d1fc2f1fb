"""The best front found so far."""

import numpy as np

from moaco_pymoo.core.compiled import Bools, Floats, Ints
from moaco_pymoo.core.front.batch import Batch
from moaco_pymoo.core.front.crowding import thin
from moaco_pymoo.core.front.tree import Tree

# Thinning goes through the whole front. So one with a higher limit than this loses a twentieth of
# its plans at a time, and then has room for a while.
_THINNED_TO_THE_LIMIT = 1000


class Archive:
    """The non-dominated plans among those that violate least, sorted by the first objective.

    The options of member k are `store[rows[k]]`, and newer members have higher rows. Plans stay
    where they are as the front changes, and are sorted only when read: going through a long front
    would cost more than the ants do.
    """

    def __init__(self, n_var: int, n_obj: int, limit: int | None = None) -> None:
        self.limit = limit
        self.violation = np.inf
        self.store: Ints = np.empty((0, n_var), dtype=np.int64)
        self._ids = np.empty(0, dtype=np.int64)
        self._extra: dict[str, np.ndarray] = {}
        self._tree = Tree.with_room(0, n_obj)
        # The front as it was when the store had `_n_sorted` rows.
        self._rows, self._F, self._n_sorted = self._ids, self._tree.points, 0
        self._plans: Batch | None = None

    @property
    def F(self) -> Floats:
        self._sort()
        return self._F

    @property
    def rows(self) -> Ints:
        self._sort()
        return self._rows

    @property
    def plans(self) -> Batch:
        if self._plans is None:
            rows = self.rows
            extra = {name: column[rows] for name, column in self._extra.items()}
            CV = np.full(len(rows), self.violation)
            self._plans = Batch(self.store[rows], self._F, CV, self._ids[rows], extra)
        return self._plans

    def extra_of(self, members: Ints) -> dict[str, np.ndarray]:
        """Return the further columns, such as G, of the members at these places on the front."""
        rows = self.rows[members]
        return {name: column[rows] for name, column in self._extra.items()}

    def __len__(self) -> int:
        return self._tree.size

    def add(self, batch: Batch, among: Bools | None = None) -> Ints:
        """Take in the batch's plans that belong on the front, and return their rows."""
        CV = batch.CV if among is None else np.where(among, batch.CV, np.nan)
        least = np.fmin.reduce(CV, initial=np.inf) if self.violation else 0.0
        if least < self.violation:
            self.violation = least
            self._tree.remove(self.rows)
        if self._tree.n_points + len(CV) > len(self.store):
            self._make_room(len(CV))
        tree = self._tree
        start, was_empty = tree.n_points, not tree.size
        taken = tree.add(batch.F, CV, self.violation)
        if not len(taken):
            return taken
        new = slice(start, start + len(taken))
        self.store[new], self._ids[new] = batch.X.take(taken, axis=0), batch.ids[taken]
        self._keep_extra(batch.extra, taken, new, was_empty)
        self._plans = None
        entrants = taken[tree.alive[new]]
        if self.limit is not None and tree.size > self.limit:
            self._thin(self.limit - self.limit // 20 * (self.limit > _THINNED_TO_THE_LIMIT))
        return entrants

    def _keep_extra(
        self, extra: dict[str, np.ndarray], taken: Ints, new: slice, afresh: bool
    ) -> None:
        """Keep the columns that all members have."""
        kept = {}
        for name, column in extra.items():
            stored = _room_for(column[:0], len(self.store)) if afresh else self._extra.get(name)
            if stored is not None and stored.shape[1:] == column.shape[1:]:
                kept[name] = stored.astype(np.result_type(stored, column), copy=False)
                kept[name][new] = column[taken]
        self._extra = kept

    def _sort(self) -> None:
        tree, end = self._tree, self._tree.n_points
        if self._n_sorted < end:
            rows = np.concatenate((self._rows, np.arange(self._n_sorted, end)))
            rows = rows[tree.alive[rows]]
            # A stable sort takes linear time over the part that is in order.
            self._rows = rows[tree.points[:, 0][rows].argsort(kind="stable")]
            self._F, self._n_sorted = tree.points.take(self._rows, axis=0), end

    def _thin(self, size: int) -> None:
        kept = thin(self.F, size)
        self._tree.remove(np.delete(self._rows, kept))
        self._rows, self._F = self._rows[kept], self._F[kept]

    def _make_room(self, n_new: int) -> None:
        """Forget the plans that have left the front."""
        kept = np.flatnonzero(self._tree.alive)
        room, F = 2 * (len(kept) + n_new), self._tree.points[kept]
        self.store, self._ids = _room_for(self.store[kept], room), _room_for(self._ids[kept], room)
        self._extra = {name: _room_for(column[kept], room) for name, column in self._extra.items()}
        self._tree = Tree.with_room(room, F.shape[1])
        self._tree.add(F, np.zeros(len(F)), 0.0, sifted=True)
        self._rows, self._F, self._n_sorted = kept[:0], F[:0], 0


def _room_for(column: np.ndarray, n_rows: int) -> np.ndarray:
    larger = np.zeros((n_rows, *column.shape[1:]), dtype=column.dtype)
    larger[: len(column)] = column
    return larger
