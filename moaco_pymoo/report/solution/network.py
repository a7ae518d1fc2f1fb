"""Where the page draws each stage of a chain.

A *chain* is a supply chain. Each of its *stages* is a row of a plan's table, and a *link* leads
from a stage to one that it supplies. The *script data* is the JSON that the page's scripts read.
"""

import graphlib
from typing import Any

import numpy as np

from moaco_pymoo.core.compiled import Ints
from moaco_pymoo.solution.solution import Solution

MOST_STAGES, MOST_LINKS = 5_000, 50_000  # a larger chain is not drawn
_SWEEPS = 4


def network_data(solution: Solution) -> dict[str, Any] | None:
    """Return the script data `network`, or None if there is nothing to draw.

    It has the `links`, as pairs of row indices of a plan's table, and the `columns` of the drawing:
    lists of such indices, from left to right and from top to bottom. It is None for a problem that
    is no chain, for a chain beyond `MOST_STAGES` or `MOST_LINKS`, and for a table that lacks a
    linked row or the column `stage` or `slack`.
    """
    links, n_stages = solution.about.plan_links(), len(solution.tables.members[0])
    if links is None or n_stages > MOST_STAGES or len(links) > MOST_LINKS:
        return None
    if links.max(initial=0) >= n_stages or not {"stage", "slack"} <= set(solution.tables.rows):
        return None  # a subclass has a table of its own
    depth = _links_to_the_end(links, n_stages)
    columns = [np.flatnonzero(depth == d) for d in range(depth.max(), -1, -1)]
    return {"links": links.tolist(), "columns": _untangled(columns, links, n_stages)}


def _links_to_the_end(links: Ints, n_stages: int) -> Ints:
    """Return the number of links on the longest path from each stage to a final one."""
    targets: dict[int, list[int]] = {stage: [] for stage in range(n_stages)}
    for source, target in links.tolist():
        targets[source].append(target)
    depth = np.zeros(n_stages, np.int64)
    for stage in graphlib.TopologicalSorter(targets).static_order():
        depth[stage] = 1 + depth[targets[stage]].max(initial=-1)
    return depth


def _untangled(columns: list[Ints], links: Ints, n_stages: int) -> list[list[int]]:
    """Sort each column so that few links cross, by the barycentre method.

    Sweeps go leftwards and rightwards in turn. Each puts a stage at the mean height of its
    neighbours on the side that the sweep comes from. The arrays in `columns` are sorted in place,
    and returned as lists.
    """
    height = np.zeros(n_stages)
    for column in columns:
        height[column] = (np.arange(len(column)) + 0.5) / len(column)
    sources, targets = links.T
    leftwards, rightwards = (columns[::-1], sources, targets), (columns, targets, sources)
    for sweep, own_ends, other_ends in [leftwards, rightwards] * _SWEEPS + [leftwards]:
        counts = np.bincount(own_ends, minlength=n_stages)
        for column in sweep:
            sums = np.bincount(own_ends, height[other_ends], n_stages)[column]
            mean = np.divide(sums, counts[column], out=height[column], where=counts[column] > 0)
            column[:] = column[np.argsort(mean, kind="stable")]
            height[column] = (np.arange(len(column)) + 0.5) / len(column)
    return [column.tolist() for column in columns]
