"""A repair that moves safety stock to the stages where it costs less.

A stage's *service time* is the days within which it promises to deliver. A plan holds a *limit* on
the service time of each stage that feeds another, and one common limit for all stages that have
customers. A stage's *wait* is the longest service time among its inputs. The repair cuts the chain
down to a random spanning tree, on which it finds the best service times.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.repair import Repair

from moaco_pymoo.core.compiled import Ints, copy, kernel, subroutine
from moaco_pymoo.core.draws import Stream, below, new_stream, uniform
from moaco_pymoo.core.spaces.problem import ChoiceProblem
from moaco_pymoo.problems.chain.network import SupplyNetwork
from moaco_pymoo.problems.chain.service import Schedule, fill_schedule
from moaco_pymoo.problems.chain.stock import NO_VARIABLE, Stock
from moaco_pymoo.problems.chain.tree import Graph, Tree, optimise_days, service_node, wait_node
from moaco_pymoo.problems.randomness import repair_generator

# The mean work for each plan, counted in the days and arcs of `tree.Graph`. On a larger chain
# the repair tries fewer of the plans, so that a search takes about as long as on a small one.
WORK = 4_000
# The greatest fraction of the plans that it works on. Most of its results are plans that are known,
# so an algorithm that got only those would spend its time on looking for new ones.
MOST_IMPROVED = 0.25
PERTURBED = 0.75  # the fraction of its attempts that start with a random change


class Chain(NamedTuple):
    """What the repair knows of a chain. `group` has each stage's number from `_groups`."""

    network: SupplyNetwork
    stock: Stock
    graph: Graph
    group: Ints  # (stages,) the same for stages that share inputs, directly or through others


class PlacementRepair(Repair):
    """Gives some plans other service times, at which their safety stock costs less or the same.

    The stages' options and the customers' common limit stay as they are. Every plan is feasible
    without this repair.

    Attributes:
        probability: The chance with which each plan is worked on.
    """

    def __init__(self, network: SupplyNetwork, stock: Stock) -> None:
        """Build the `Graph`, and set `probability`: `MOST_IMPROVED`, or less on a large chain."""
        super().__init__()
        graph = Graph.of(network, stock)
        self.chain = Chain(network, stock, graph, _groups(graph))
        self.probability = min(MOST_IMPROVED, WORK / float(graph.day_starts[-1] + len(graph.heads)))

    def _do(
        self,
        problem: ChoiceProblem,
        X: ArrayLike,
        random_state: np.random.Generator | None = None,
        **kwargs: Any,
    ) -> Ints:
        """Return a copy of the plans X, in which some have other limits on their service times."""
        plans = np.array(problem.choices(X), ndmin=2)
        stream = new_stream(repair_generator(random_state, plans))
        schedule, tree = Schedule.empty(len(self.chain.group)), Tree.empty(self.chain.graph)
        _improve(self.chain, self.probability, stream, schedule, tree, plans)
        return plans.reshape(np.shape(X))


def _groups(graph: Graph) -> Ints:
    """Return a number for each stage, which is the same for stages that share an input.

    Stages that are joined through a series of shared inputs get the same number too.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    n_nodes = len(graph.day_starts) - 1
    arcs = coo_array((np.ones(len(graph.heads)), (graph.tails, graph.heads)), (n_nodes, n_nodes))
    _, component = connected_components(arcs, directed=False)
    return component[wait_node(np.arange(n_nodes // 2))].astype(np.int64)


@kernel
def _improve(
    chain: Chain, probability: float, stream: Stream, schedule: Schedule, tree: Tree, X: Ints
) -> None:
    """With the given probability, make one attempt to improve each plan of X in place.

    An attempt may first change some limits at random, and then optimises the service times on a
    spanning tree. Its result replaces the plan unless the stock costs more. `schedule` and `tree`
    are scratch space.
    """
    network, stock = chain.network, chain.stock
    trial = np.empty(X.shape[1], np.int64)
    for x in X:
        if uniform(stream) >= probability:
            continue
        cost = fill_schedule(network, stock, x, schedule)
        copy(x, trial)
        if len(network.links) and uniform(stream) < PERTURBED:
            _perturb(chain, stream, trial)
            fill_schedule(network, stock, trial, schedule)
        optimise_days(stock, chain.graph, schedule, stream, tree)
        _write_limits(stock, schedule, tree, trial)
        if fill_schedule(network, stock, trial, schedule) <= cost:
            copy(trial, x)


@subroutine
def _perturb(chain: Chain, stream: Stream, x: Ints) -> None:
    """Give the inputs of a random stage, or of its whole group, one random limit in the plan x.

    The stage is the target of a random link. Its group, as `_groups` finds it, is taken half of the
    time. The limit is 0, the stage's longest wait, or a random day between them, and is cut to each
    input's longest service time. This helps where many stages share many inputs: the links that a
    tree leaves out then hold each other in place.
    """
    network, stock = chain.network, chain.stock
    chosen = network.links[below(len(network.links), stream), 1]  # the target of a random link
    longest = stock.longest_wait[chosen]
    limit = (0, longest, below(longest + 1, stream))[below(3, stream)]
    whole_group = uniform(stream) < 0.5
    for stage in range(len(chain.group)):
        if stage == chosen or (whole_group and chain.group[stage] == chain.group[chosen]):
            for link in range(network.input_starts[stage], network.input_starts[stage + 1]):
                source = network.inputs[link]
                x[stock.service_variable[source]] = min(limit, stock.longest_service[source])


@subroutine
def _write_limits(stock: Stock, schedule: Schedule, tree: Tree, x: Ints) -> None:
    """Write the tree's service times into the plan x, as the stages' limits.

    Only a stage that feeds another has such a limit. One that holds no stock gets its highest
    possible limit, so that this forces no stock on it if an earlier stage or an option changes.
    """
    for stage in range(len(schedule.wait)):
        wait, limit = tree.day[wait_node(stage)], tree.day[service_node(stage)]
        if limit >= wait + schedule.days[stage]:
            limit = stock.longest_service[stage]
        if stock.service_variable[stage] != NO_VARIABLE:
            x[stock.service_variable[stage]] = limit
