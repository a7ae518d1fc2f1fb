"""A chain's tables as arrays.

A *stage* is one step of a supply chain, such as buying a part or assembling a product. A *link*
says that one stage, its source, *feeds* another, its target. The sources of a stage's links are its
*inputs*.
"""

import graphlib
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.problems.indexing import grouped, listed, positions
from moaco_pymoo.tables.checking import Checked


class SupplyNetwork(NamedTuple):
    """A chain's stages, options and links. Stages are numbered as the rows of their table.

    Attributes:
        cost: Each option's cost over the period: days times its stage's `demand` times `unit_cost`.
        sold: Each stage's units a day that customers take.
        demand: Each stage's units a day, for customers and for the stages that it feeds.
        inputs, quantities: Each link's source, and its units in one unit of the target. They are
            grouped by target (see `inputs_of`).
        links: Each link's source and target. Those into a stage come before those out of it.
    """

    offsets: Ints  # stage s has the options offsets[s] to offsets[s + 1] - 1
    rows: Ints  # (options,) each one's row in the options table
    cost: Floats
    unit_cost: Floats  # (options,)
    time: Floats  # (options,)
    sold: Floats
    demand: Floats
    order: Ints  # (stages,) the stages, sorted so that each comes after all that feed it
    input_starts: Ints  # stage s is fed by inputs[input_starts[s] : input_starts[s + 1]]
    inputs: Ints
    quantities: Floats
    links: Ints


def inputs_of(network: SupplyNetwork, stage: int) -> slice:
    """Return where the links into a stage stand in the network's `inputs` and `quantities`."""
    return slice(network.input_starts[stage], network.input_starts[stage + 1])


def build_network(data: Checked) -> SupplyNetwork:
    """Turn checked tables into a `SupplyNetwork`, or raise a ValueError that lists their faults.

    Stages that no demand reaches get a note.
    """
    stages, options, links = data["stages"], data["options"], data["links"]
    sources, targets = (positions(links[end], stages["stage"]) for end in ("from", "to"))
    order = _feeding_order(data, sources, targets)
    data.faults.raise_if_any()

    link_rows, input_starts = grouped(targets, len(stages))
    inputs, quantities = sources[link_rows], links["quantity"].to_numpy(float)[link_rows]
    sold = _outside_demand(data, sources)
    demand = sold.copy()
    for stage in order[::-1]:
        feeding = slice(input_starts[stage], input_starts[stage + 1])
        demand[inputs[feeding]] += quantities[feeding] * demand[stage]
    if idle := listed(stages["stage"][demand == 0]):
        data.faults.note(
            f"No demand reaches {idle}, so the time there counts but the cost is 0. "
            "Is a link or a demand missing?"
        )

    rows, offsets = grouped(positions(options["stage"], stages["stage"]), len(stages))
    units = data.settings["period_days"] * np.repeat(demand, np.diff(offsets))
    unit_cost = options["cost"].to_numpy(float)[rows]
    time = options["time"].to_numpy(float)[rows]
    position_in_order = np.argsort(order)
    by_source = np.argsort(position_in_order[sources], kind="stable")
    return SupplyNetwork(
        offsets=offsets,
        rows=rows,
        cost=units * unit_cost,
        unit_cost=unit_cost,
        time=time,
        sold=sold,
        demand=demand,
        order=order,
        input_starts=input_starts,
        inputs=inputs,
        quantities=quantities,
        links=np.column_stack([sources, targets])[by_source],
    )


def _feeding_order(data: Checked, sources: Ints, targets: Ints) -> Ints:
    """Return the stages' indices, sorted so that each comes after all that feed it.

    `sources` and `targets` are the ends of each link, with -1 for an unknown stage, whose links are
    skipped. If the links form a cycle, a fault is recorded and the result is empty.
    """
    names = data["stages"]["stage"].tolist()
    sorter: graphlib.TopologicalSorter[int] = graphlib.TopologicalSorter(
        dict.fromkeys(range(len(names)), ())
    )
    links = list(zip(sources.tolist(), targets.tolist(), strict=True))
    for source, target in links:
        if source >= 0 and target >= 0:  # an unknown stage is a fault already
            sorter.add(target, source)
    try:
        return np.array(list(sorter.static_order()), dtype=np.int64)
    except graphlib.CycleError as error:
        cycle = error.args[1]
        last_row = positions(pairwise(cycle), links).max()
        path = " -> ".join(repr(names[stage]) for stage in cycle)
        data.faults.add("links", last_row, "to", f"this link closes the cycle {path}")
        return np.empty(0, dtype=np.int64)


def _outside_demand(data: Checked, sources: Ints) -> Floats:
    """Return the units a day that each stage sells to customers.

    If the table gives no demand at all, each stage that is not among the links' `sources` sells one
    unit a day, with a note. If it gives any, an empty cell is 0.
    """
    demand = data["stages"]["demand"].to_numpy(float)
    if not np.isnan(demand).all():
        return np.nan_to_num(demand)
    data.faults.note("No stage has a demand, so each final stage is taken to sell one unit a day.")
    return np.isin(np.arange(len(demand)), sources, invert=True).astype(float)
