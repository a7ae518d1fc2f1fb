"""Branch and bound on the few columns that shape a plan, such as which centers are open.

The columns of the plan's own options stay relaxed. That tree is small, and its bound is nearly as
good as the whole MILP's. Each leaf is a *fixing*, a whole value for each of the branching columns.
The caller rounds it to a plan. A *goal* is the weighted sum to minimise, with limits on the
objectives.
"""

import heapq
import itertools
import math
from typing import NamedTuple

import numpy as np

from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.exact.matheuristic.relaxation import WHOLE, Bounds, Relaxation, Relaxed

PLUNGE = 0.5  # a child is solved next while it is in this fraction of the gap above the best node
MOST_OTHERS = 60  # fixings that are opened beside a leaf's own


class Node(NamedTuple):
    """Bounds on the branching columns, within which no plan is below `bound`."""

    bound: float
    number: int  # in the order of making, which decides between equal bounds
    lower: Floats
    upper: Floats


class Tree:
    """The open nodes for one goal. The relaxation must be set to that goal during each call.

    Args:
        relaxation: Solves the nodes.
        bounds: Those of all columns at the root.
        columns: The integer columns to branch on.
        costs: Each column's weight in the goal.
    """

    def __init__(
        self, relaxation: Relaxation, bounds: Bounds, columns: Ints, costs: Floats
    ) -> None:
        """Start with the root as the only node, and solve nothing."""
        self._relaxation, self._bounds, self._columns = relaxation, bounds, columns
        sizes = np.abs(costs[columns])
        self._importance = sizes + 0.1 * (sizes.max(initial=0) or 1)
        self._numbers = itertools.count()
        self._open: list[Node] = []
        self._next: Node | None = self._node(-math.inf, *(side[columns] for side in bounds))
        self._least_closed = math.inf  # the least bound of the leaves and the pruned nodes

    @property
    def is_exhausted(self) -> bool:
        """Whether no node is left to solve."""
        return self._next is None and not self._open

    @property
    def bound(self) -> float:
        """A lower bound on the goal's value: -inf at first, and +inf once no node is feasible."""
        waiting = [node.bound for node in (self._next, *self._open[:1]) if node is not None]
        return min([self._least_closed, *waiting])

    def solve_node(self, cutoff: float) -> Relaxed | None:
        """Take one open node, solve its LP and add its children. The tree must not be exhausted.

        Return the LP solution, or None if the node is infeasible or its value is above `cutoff`. If
        a branching column is fractional, the node is split in two. Otherwise it is a leaf, and
        nodes for some other fixings may be opened. If even the best node's bound is above `cutoff`,
        all nodes are dropped without a solve. `OutOfWork` passes on, and leaves the node open.
        """
        self._next = node = self._take(cutoff)  # it stays open if the solve is cut short
        if node.bound > cutoff:
            self._next, self._open = None, []  # no open node has a lower bound, so all are pruned
            self._least_closed = min(self._least_closed, node.bound)
            return None
        relaxed = self._relaxation.solve(
            self._bounds.narrowed(self._columns, node.lower, node.upper)
        )
        self._next = None
        if relaxed is None:
            return None
        values = relaxed.values[self._columns]
        distance = np.abs(values - np.rint(values))
        if relaxed.value <= cutoff and (distance > WHOLE).any():
            index = int((distance * self._importance * (distance > WHOLE)).argmax())
            self._branch(node, relaxed.value, index, values[index])
            return relaxed
        self._least_closed = min(self._least_closed, relaxed.value)
        if relaxed.value > cutoff:
            return None
        self._open_other_fixings(node, relaxed)
        return relaxed

    def _take(self, cutoff: float) -> Node:
        """Return the node to solve next: the last branching's preferred child, or the best node.

        The best node is the open one with the least bound, and leaves the heap. The child is taken
        instead if its bound is at most the fraction `PLUNGE` of the way from that bound to
        `cutoff`, or if no other node is open. Otherwise the child joins the heap.
        """
        child = self._next
        if child is None:
            return heapq.heappop(self._open)
        best = self._open[0].bound if self._open else child.bound
        if child.bound <= min(cutoff, best + PLUNGE * (cutoff - best)) or not self._open:
            return child
        return heapq.heappushpop(self._open, child)

    def _branch(self, node: Node, bound: float, index: int, value: float) -> None:
        """Split a node at the fractional `value` of the branching column with this `index`.

        Both children get `bound`. The one nearer to `value` is the candidate for the next solve.
        """
        raised, cut = node.lower.copy(), node.upper.copy()
        raised[index], cut[index] = math.ceil(value), math.floor(value)
        up, down = self._node(bound, raised, node.upper), self._node(bound, node.lower, cut)
        self._next, later = (up, down) if value % 1 >= 0.5 else (down, up)
        heapq.heappush(self._open, later)

    def _open_other_fixings(self, leaf: Node, relaxed: Relaxed) -> None:
        """Open nodes that cover other fixings of the binary columns within a leaf's bounds.

        Rounding may show the leaf's own fixing to be poor, as where customers cannot be packed into
        the open centers. Each new node flips one free column, and holds those flipped by earlier
        nodes at the leaf's values. Its bound is the leaf's value plus that column's reduced cost.
        Only the `MOST_OTHERS` columns of least reduced cost are flipped. The tree's `bound` stays
        valid, as it is never above the leaf's value.
        """
        values, lower, upper = np.rint(relaxed.values[self._columns]), leaf.lower, leaf.upper
        rises = np.abs(relaxed.reduced_costs[self._columns])
        free = np.flatnonzero(upper - lower == 1)
        free = free[np.argsort(-rises[free], kind="stable")]
        unlikely, likely = free[:-MOST_OTHERS], free[-MOST_OTHERS:]
        lower, upper = lower.copy(), upper.copy()
        lower[unlikely] = upper[unlikely] = values[unlikely]
        for index in likely:
            other_lower, other_upper = lower.copy(), upper.copy()
            other_lower[index] = other_upper[index] = lower[index] + upper[index] - values[index]
            node = self._node(relaxed.value + rises[index], other_lower, other_upper)
            heapq.heappush(self._open, node)
            lower, upper = lower.copy(), upper.copy()
            lower[index] = upper[index] = values[index]

    def _node(self, bound: float, lower: Floats, upper: Floats) -> Node:
        """Return a new node with the next number. It is not yet among the open nodes."""
        return Node(bound, next(self._numbers), lower, upper)
