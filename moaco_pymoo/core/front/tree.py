"""A tree of boxes over a front, so that a new point is compared with few of the old ones.

As in the ND-tree of Jaszkiewicz and Lust (2018), each branch knows the ideal and the nadir of its
points. Unlike it, this one grows at the root, and so stays balanced in whatever order points come.
A point that leaves the front is only flagged: the archive builds a new tree now and then.

A point *covers* another if it is at least as good in every objective. A node has up to eight
*entries*, each of which is a child node or, in a leaf, a point. An entry's *box* runs from the
ideal to the nadir of the points below it, including those that have left the front.
"""

from typing import NamedTuple

import numpy as np

from moaco_pymoo.core.compiled import Bools, Floats, Ints, inlined, kernel, subroutine

_MOST_ENTRIES = 8  # a node with this many is split
_HALF = _MOST_ENTRIES // 2
_MOST_LEVELS = 32
_TOP = 0  # the node above the root. Its one entry is the root, with the box of all points
_LOW, _HIGH = range(2)  # the sides of a box
_SIZE, _N_POINTS, _N_NODES = range(3)  # the places in `counts`
_TINY = 1e-300  # keeps a range of 0 from being divided by


class BoxTree(NamedTuple):
    """The non-dominated points among those added. Points are numbered as they come.

    `points` holds each point that was ever on the front, and `alive` says which still are.
    """

    boxes: Floats  # (nodes, entries, objectives, sides): the box around each entry's points
    entries: Ints  # (nodes, entries): each entry's child node or, in a leaf, its point
    n_entries: Ints  # how many entries each node has
    is_leaf: Bools  # whether each node is a leaf
    points: Floats
    alive: Bools
    counts: Ints  # the points on the front, the points in all, and the nodes
    stack: Ints  # scratch space for a search

    @classmethod
    def with_room(cls, n_points: int, n_obj: int) -> "BoxTree":
        """Return an empty tree to which `n_points` can be added, counting any that leave again."""
        n_nodes = n_points // (_HALF - 1) + 3
        tree = cls(
            boxes=np.zeros((n_nodes, _MOST_ENTRIES, n_obj, 2)),
            entries=np.zeros((n_nodes, _MOST_ENTRIES), dtype=np.int64),
            n_entries=np.zeros(n_nodes, dtype=np.int64),
            is_leaf=np.ones(n_nodes, dtype=bool),
            points=np.zeros((n_points, n_obj)),
            alive=np.zeros(n_points, dtype=bool),
            counts=np.zeros(3, dtype=np.int64),
            stack=np.zeros(_MOST_LEVELS * _MOST_ENTRIES, dtype=np.int64),
        )
        tree.boxes[_TOP, 0, :, _LOW], tree.boxes[_TOP, 0, :, _HIGH] = np.inf, -np.inf
        tree.entries[_TOP, 0], tree.counts[_N_NODES] = 1, 2  # the root is an empty leaf
        return tree

    @property
    def size(self) -> int:
        """The number of points on the front."""
        return int(self.counts[_SIZE])

    @property
    def n_points(self) -> int:
        """The number of points that are on the front or have left it."""
        return int(self.counts[_N_POINTS])

    def add(self, F: Floats, CV: Floats, violation: float, is_front: bool = False) -> Ints:
        """Take in each row of F that no point covers, and return the indices of those rows.

        Only rows whose CV equals `violation` count, and they are taken in order. The points that a
        row dominates leave the front. A row that leaves again in the same call is still returned,
        so see `alive` for those that remain. There must be room for all rows. With `is_front`, the
        rows are trusted to form one front with the tree's points, and are not compared.
        """
        taken = np.empty(len(F), dtype=np.int64)
        return taken[: _add(self, F, CV, violation, is_front, taken)]

    def remove(self, numbers: Ints) -> None:
        """Take the points with these numbers off the front.

        Each must be on the front and be listed once, or `size` will be wrong.
        """
        self.alive[numbers] = False
        self.counts[_SIZE] -= len(numbers)


@kernel(allocates=False)
def _add(
    tree: BoxTree, F: Floats, CV: Floats, violation: float, is_front: bool, taken: Ints
) -> int:
    """Do `BoxTree.add`. Write the indices of the rows taken into `taken`; return how many."""
    n_taken = 0
    for k in range(len(F)):
        if CV[k] == violation and (is_front or _displace_dominated(tree, F[k])):
            _insert(tree, F[k])
            taken[n_taken] = k
            n_taken += 1
    return n_taken


@inlined
def _displace_dominated(tree: BoxTree, point: Floats) -> bool:
    """Return whether no point on the front covers `point`. If so, remove those it dominates."""
    boxes, stack = tree.boxes, tree.stack
    stack[0], height = tree.entries[_TOP, 0], 1
    while height:
        height -= 1
        node = stack[height]
        for entry in range(tree.n_entries[node]):
            may_cover = may_be_covered = True
            for m in range(len(point)):
                may_cover &= boxes[node, entry, m, _LOW] <= point[m]
                may_be_covered &= boxes[node, entry, m, _HIGH] >= point[m]
            child = tree.entries[node, entry]
            if not tree.is_leaf[node]:
                stack[height] = child
                height += may_cover | may_be_covered
            elif (may_cover | may_be_covered) and tree.alive[child]:
                if may_cover:
                    return False
                tree.alive[child] = False
                tree.counts[_SIZE] -= 1
    return True


@subroutine
def _insert(tree: BoxTree, point: Floats) -> None:
    """Put a point into the leaf that the nearest boxes lead to, splitting full nodes on the way."""
    boxes, node, entry = tree.boxes, _TOP, 0
    while True:
        child, split_entry = tree.entries[node, entry], -1
        if tree.n_entries[child] == _MOST_ENTRIES:
            if node == _TOP:
                node = _add_root(tree)
                _widen(boxes, _TOP, 0, point)
            _split(tree, node, entry)
            split_entry = entry
        else:
            _widen(boxes, node, entry, point)
            node = child
            if tree.is_leaf[node]:
                break
        entry = _nearest_entry(tree, node, split_entry, point)
    number, entry = tree.counts[_N_POINTS], tree.n_entries[node]
    tree.entries[node, entry], tree.alive[number] = number, True
    for m in range(len(point)):
        tree.points[number, m] = point[m]
        boxes[node, entry, m, _LOW] = boxes[node, entry, m, _HIGH] = point[m]
    tree.n_entries[node] += 1
    tree.counts[_N_POINTS] += 1
    tree.counts[_SIZE] += 1


@inlined
def _widen(boxes: Floats, node: int, entry: int, point: Floats) -> None:
    """Widen an entry's box to hold the point."""
    for m in range(len(point)):
        boxes[node, entry, m, _LOW] = min(boxes[node, entry, m, _LOW], point[m])
        boxes[node, entry, m, _HIGH] = max(boxes[node, entry, m, _HIGH], point[m])


@inlined
def _range_of_all(boxes: Floats, m: int) -> float:
    """Return the range of objective m over all points ever added, plus `_TINY` to avoid 0."""
    return boxes[_TOP, 0, m, _HIGH] - boxes[_TOP, 0, m, _LOW] + _TINY


@inlined
def _add_root(tree: BoxTree) -> int:
    """Put a new root above the present one, and return its number."""
    root = tree.counts[_N_NODES]
    tree.counts[_N_NODES] += 1
    tree.entries[root, 0], tree.n_entries[root] = tree.entries[_TOP, 0], 1
    tree.entries[_TOP, 0], tree.is_leaf[root] = root, False
    for m in range(tree.points.shape[1]):
        tree.boxes[root, 0, m, _LOW] = tree.boxes[_TOP, 0, m, _LOW]
        tree.boxes[root, 0, m, _HIGH] = tree.boxes[_TOP, 0, m, _HIGH]
    return root


@inlined
def _nearest_entry(tree: BoxTree, node: int, split_entry: int, point: Floats) -> int:
    """Return the node's entry whose box is nearest to the point.

    If `split_entry` is not -1, that entry has just been split, and only its two halves count:
    another split would overfill the node.
    """
    boxes, newest = tree.boxes, tree.n_entries[node] - 1
    nearest, least = max(split_entry, 0), np.inf
    for entry in range(newest + 1):
        if split_entry >= 0 and entry != split_entry and entry != newest:
            continue
        distance = 0.0
        for m in range(len(point)):
            low, high = boxes[node, entry, m, _LOW], boxes[node, entry, m, _HIGH]
            outside = max(low - point[m], point[m] - high) / _range_of_all(boxes, m)
            distance += max(outside, 1e-3 * outside)  # depth inside a box only breaks ties
        if distance < least:
            nearest, least = entry, distance
    return nearest


@subroutine
def _split(tree: BoxTree, node: int, entry: int) -> None:
    """Split the full child at this entry of `node` in two, which gives `node` one more entry.

    The new child takes the four entries that lie highest in the objective in which the old child's
    box is widest, relative to the range of all points.
    """
    boxes, entries, n_obj = tree.boxes, tree.entries, tree.points.shape[1]
    old, new = entries[node, entry], tree.counts[_N_NODES]
    axis, widest = 0, 0.0
    for m in range(n_obj):
        width = boxes[node, entry, m, _HIGH] - boxes[node, entry, m, _LOW]
        width /= _range_of_all(boxes, m)
        if width > widest:
            axis, widest = m, width
    for n_moved in range(_HALF):
        last, upper, highest = _MOST_ENTRIES - 1 - n_moved, 0, -np.inf
        for other in range(last + 1):
            middle = boxes[old, other, axis, _LOW] + boxes[old, other, axis, _HIGH]
            if middle > highest:
                upper, highest = other, middle
        entries[new, n_moved], entries[old, upper] = entries[old, upper], entries[old, last]
        for m in range(n_obj):
            for side in range(2):
                boxes[new, n_moved, m, side] = boxes[old, upper, m, side]
                boxes[old, upper, m, side] = boxes[old, last, m, side]
    tree.n_entries[old] = tree.n_entries[new] = _HALF
    tree.is_leaf[new] = tree.is_leaf[old]
    beside = tree.n_entries[node]
    entries[node, beside] = new
    tree.n_entries[node] += 1
    tree.counts[_N_NODES] += 1
    for half in range(2):  # fit a box around each
        place = beside if half else entry
        child = entries[node, place]
        for m in range(n_obj):
            low, high = np.inf, -np.inf
            for other in range(_HALF):
                low = min(low, boxes[child, other, m, _LOW])
                high = max(high, boxes[child, other, m, _HIGH])
            boxes[node, place, m, _LOW], boxes[node, place, m, _HIGH] = low, high
