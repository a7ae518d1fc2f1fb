"""The best service times on a random spanning tree of a chain, by dynamic programming.

Where the links form a tree, the best service times can be found exactly (Graves and Willems, 2000).
Any other chain is cut down to a spanning tree. Each link that is cut is fixed at a day that suits
the present plan: its source may promise no more, and its target waits no less. The present plan is
then still possible, so the best plan on the tree is at least as good.

The tree has two nodes for each stage, its wait and its service time, and a node's value is a day.
The cost of the stage's stock joins the two. A link joins its source's service time to its target's
wait, which must not be shorter.
"""

from typing import Any, NamedTuple

import numpy as np

from moaco_pymoo.core.compiled import Floats, Ints, inlined, subroutine
from moaco_pymoo.core.draws import Stream, below, uniform
from moaco_pymoo.problems.chain.network import SupplyNetwork
from moaco_pymoo.problems.chain.service import Schedule
from moaco_pymoo.problems.chain.stock import Stock
from moaco_pymoo.problems.indexing import grouped

NO_NODE = -1


@inlined
def wait_node(stage: Any) -> Any:
    """Return the node of a stage's wait, or an array of nodes for an array of stages."""
    return 2 * stage


@inlined
def service_node(stage: Any) -> Any:
    """Return the node of a stage's service time, or an array of nodes for an array of stages."""
    return 2 * stage + 1


@inlined
def _stage_of(node: int) -> int:
    """Return the stage whose wait or service time this node is."""
    return node // 2


@inlined
def _is_service(node: int) -> bool:
    """Whether the node is a service time, and not a wait."""
    return node % 2 == 1


@inlined
def _partner(node: int) -> int:
    """Return the other node of the same stage."""
    return node ^ 1


class Graph(NamedTuple):
    """The nodes of a chain. Each link is two arcs between them, one in each direction.

    Attributes:
        day_starts: Where each node's days start in `Tree.costs`.
        arc_starts: The arcs `arc_starts[v]` to `arc_starts[v + 1] - 1` leave node v.
        tails, heads: The node that each arc leaves, and the one that it enters.
    """

    day_starts: Ints
    arc_starts: Ints
    tails: Ints
    heads: Ints
    square_roots: Floats  # of 0, 1, 2 and so on

    @classmethod
    def of(cls, network: SupplyNetwork, stock: Stock) -> "Graph":
        """Return the graph of a chain, in which each node has the days from 0 to its longest."""
        n_days = np.column_stack([stock.longest_wait, stock.longest_service]).ravel() + 1
        sources, targets = network.links.T
        tails = np.concatenate([service_node(sources), wait_node(targets)])
        heads = np.concatenate([wait_node(targets), service_node(sources)])
        by_tail, arc_starts = grouped(tails, len(n_days))
        return cls(
            day_starts=np.concatenate([[0], np.cumsum(n_days)]),
            arc_starts=arc_starts,
            tails=tails[by_tail],
            heads=heads[by_tail],
            square_roots=np.sqrt(np.arange(stock.longest_wait.max() + stock.days.max() + 1)),
        )


class Tree(NamedTuple):
    """Scratch arrays for a spanning forest of the nodes, and for the dynamic program on it.

    Attributes:
        order, parent: The nodes, each after its parent; and each node's parent, or NO_NODE.
        first, last: Each node's earliest and latest day that the cut links allow.
        day: Each node's day in the present plan, and afterwards in the best one.
        costs: For each node and day, the least cost of the stock in its subtree.
        least: What one node adds to its parent's costs, for each day of the parent.
    """

    order: Ints
    parent: Ints
    visited: Ints  # (nodes,) 1 once it is in the tree
    first: Ints
    last: Ints
    day: Ints
    tight_arcs: Ints  # arcs that leave the growing tree, and whose ends have the same day
    slack_arcs: Ints  # the other arcs that leave it
    costs: Floats
    least: Floats

    @classmethod
    def empty(cls, graph: Graph) -> "Tree":
        """Return uninitialised arrays of the sizes that this graph needs."""
        order, parent, visited, first, last, day = np.empty(
            (6, len(graph.day_starts) - 1), np.int64
        )
        tight_arcs, slack_arcs = np.empty((2, len(graph.heads)), np.int64)
        costs, least = np.empty(graph.day_starts[-1]), np.empty(len(graph.square_roots))
        return cls(order, parent, visited, first, last, day, tight_arcs, slack_arcs, costs, least)


@subroutine
def optimise_days(
    stock: Stock, graph: Graph, schedule: Schedule, stream: Stream, tree: Tree
) -> None:
    """Fill `tree.day` with waits and service times that cost no more than those of the schedule.

    They are the cheapest on a random spanning forest. The rest of `tree` is scratch space.
    """
    for stage in range(len(schedule.wait)):
        tree.day[wait_node(stage)] = schedule.wait[stage]
        tree.day[service_node(stage)] = schedule.service[stage]
    _grow_tree(graph, stream, tree)
    _cut_other_links(stock, graph, schedule, uniform(stream) < 0.5, tree)
    _sum_costs_upwards(stock, graph, schedule, tree)
    _choose_days_downwards(stock, graph, schedule, tree)


@subroutine
def _grow_tree(graph: Graph, stream: Stream, tree: Tree) -> None:
    """Fill the tree's `order` and `parent` with a random spanning forest.

    Arcs whose ends have the same `tree.day` are taken first, since cutting one would pin both of
    its ends to that day. A stage's two nodes are always joined.
    """
    tree.visited[:] = 0
    size = n_tight = n_slack = next_root = 0
    while size < len(tree.order):
        if n_tight:
            arc = _take_random(tree.tight_arcs, n_tight, stream)
            parent, entry, n_tight = graph.tails[arc], graph.heads[arc], n_tight - 1
        elif n_slack:
            arc = _take_random(tree.slack_arcs, n_slack, stream)
            parent, entry, n_slack = graph.tails[arc], graph.heads[arc], n_slack - 1
        else:
            parent, entry, next_root = NO_NODE, next_root, next_root + 1
        if tree.visited[entry]:
            continue
        for node in (entry, _partner(entry)):  # a stage's two nodes enter together
            tree.order[size], tree.parent[node], tree.visited[node] = node, parent, 1
            size, parent = size + 1, node
            for arc in range(graph.arc_starts[node], graph.arc_starts[node + 1]):
                if tree.visited[graph.heads[arc]]:
                    continue
                if tree.day[graph.heads[arc]] == tree.day[node]:
                    tree.tight_arcs[n_tight] = arc
                    n_tight += 1
                else:
                    tree.slack_arcs[n_slack] = arc
                    n_slack += 1


@subroutine
def _take_random(values: Ints, count: int, stream: Stream) -> int:
    """Return a random one of the first `count` values, and move the last of them into its place."""
    index = below(count, stream)
    taken, values[index] = values[index], values[count - 1]
    return taken


@subroutine
def _cut_other_links(
    stock: Stock, graph: Graph, schedule: Schedule, favours_sources: bool, tree: Tree
) -> None:
    """Set each node's `first` and `last` day, so that every link outside the tree holds.

    Such a link is fixed at its target's wait if `favours_sources`, and else at its source's service
    time. The source's service time may be at most that day, and the target's wait must be at least
    that day.
    """
    for stage in range(len(schedule.wait)):
        tree.first[wait_node(stage)], tree.last[wait_node(stage)] = 0, stock.longest_wait[stage]
        tree.first[service_node(stage)], tree.last[service_node(stage)] = 0, schedule.allowed[stage]
    for arc in range(len(graph.heads)):
        service, wait = graph.tails[arc], graph.heads[arc]
        if not _is_service(service):
            continue
        if tree.parent[service] != wait and tree.parent[wait] != service:
            day = tree.day[wait if favours_sources else service]
            tree.last[service] = min(tree.last[service], day)
            tree.first[wait] = max(tree.first[wait], day)


@subroutine
def _sum_costs_upwards(stock: Stock, graph: Graph, schedule: Schedule, tree: Tree) -> None:
    """Fill `tree.costs` with the least cost of each node's subtree, for each of its days.

    The work goes from the leaves up, and covers each node's days from `first` to `last`. The costs
    leave out the holding rate, which is the same for all stages.
    """
    tree.costs[:] = 0.0
    for node in tree.order[::-1]:
        parent = tree.parent[node]
        if parent == NO_NODE:
            continue
        if parent == _partner(node):
            _least_across_stage(stock, graph, schedule, tree, node)
        else:
            _least_across_link(graph, tree, node)
        costs = tree.costs[graph.day_starts[parent] :]
        for day in range(tree.first[parent], tree.last[parent] + 1):
            costs[day] += tree.least[day]


@subroutine
def _least_across_link(graph: Graph, tree: Tree, node: int) -> None:
    """Fill `tree.least` with the node's least cost for each day of its parent.

    A link joins the two, so only the node's days that keep the service time within the wait count.
    """
    costs, parent = tree.costs[graph.day_starts[node] :], tree.parent[node]
    least = np.inf
    if _is_service(node):  # a service time may be at most the parent's wait
        for day in range(tree.last[parent] + 1):
            if day <= tree.last[node]:
                least = min(least, costs[day])
            tree.least[day] = least
    else:  # a wait is at least the parent's service time
        for day in range(tree.last[node], -1, -1):
            if day >= tree.first[node]:
                least = min(least, costs[day])
            tree.least[day] = least


@subroutine
def _least_across_stage(
    stock: Stock, graph: Graph, schedule: Schedule, tree: Tree, node: int
) -> None:
    """Fill `tree.least` with the node's least cost, stock included, for each day of its parent.

    The parent is the stage's other node. The cost of stock is concave in the days covered, so the
    best day of the node needs no stock, or is an end of its range, or is one at which its own costs
    bend upwards. Trying only such days makes the work nearly linear in the number of days.
    """
    costs, parent, stage = tree.costs[graph.day_starts[node] :], _partner(node), _stage_of(node)
    first, last = tree.first[node], tree.last[node]
    rate, days = schedule.unit_value[stage] * stock.one_day[stage], schedule.days[stage]
    sign = -1 if _is_service(node) else 1  # the days covered are sign * (node's - parent's) + days
    for parent_day in range(tree.first[parent], tree.last[parent] + 1):
        day = parent_day - sign * days
        tree.least[parent_day] = costs[day] if first <= day <= last else np.inf
    for day in range(first, last + 1):
        if first < day < last and costs[day - 1] + costs[day + 1] <= (2 + 1e-13) * costs[day]:
            continue
        for parent_day in range(tree.first[parent], tree.last[parent] + 1):
            covered = max(sign * (day - parent_day) + days, 0)
            cost = costs[day] + rate * graph.square_roots[covered]
            tree.least[parent_day] = min(tree.least[parent_day], cost)


@subroutine
def _choose_days_downwards(stock: Stock, graph: Graph, schedule: Schedule, tree: Tree) -> None:
    """From the roots down, set each node's `day` to its best, given the day of its parent."""
    for node in tree.order:
        costs = tree.costs[graph.day_starts[node] :]
        parent, stage = tree.parent[node], _stage_of(node)
        first, last = tree.first[node], tree.last[node]
        rate = 0.0  # the cost of covering one day, if the stage's stock joins node and parent
        if parent == _partner(node):
            rate = schedule.unit_value[stage] * stock.one_day[stage]
        elif parent != NO_NODE and _is_service(node):
            last = min(last, tree.day[parent])
        elif parent != NO_NODE:
            first = max(first, tree.day[parent])
        sign = -1 if _is_service(node) else 1
        least = np.inf
        for day in range(first, last + 1):
            cost = costs[day]
            if rate:
                covered = max(sign * (day - tree.day[parent]) + schedule.days[stage], 0)
                cost += rate * graph.square_roots[covered]
            if cost < least:
                tree.day[node], least = day, cost
