"""Synthetic assembly chains, shaped like those of Moncayo-Martínez and Mastrocinque (2016)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from moaco_pymoo.problems.indexing import numbered_names


class _Ranges(NamedTuple):
    """The ranges from which a part, an assembly or a delivery draws its options.

    They are near those of the published supply chain of a notebook computer.
    """

    option: str  # the word in its options' names
    days: tuple[int, int]  # the range of the slowest option's time
    cost: tuple[float, float]  # the range of the slowest option's cost
    premium: tuple[float, float]  # the fraction of that cost that taking no time would add


_STAGE_RANGES = {
    "part": _Ranges("supplier", (10, 70), (5, 300), (0.02, 0.25)),
    "assembly": _Ranges("line", (5, 20), (30, 150), (0.1, 0.4)),
    "delivery": _Ranges("carrier", (5, 15), (10, 20), (0.6, 1.2)),
}


def generate(
    *,
    seed: int,
    parts: int = 18,
    assemblies: int = 11,
    demands: Sequence[Sequence[float]] = ((20, 12, 23), (10, 32), (21, 9, 17, 6)),
    deliveries: bool = True,
    option_counts: Sequence[int] | None = None,
    extra_links: int = 0,
) -> dict[str, pd.DataFrame]:
    """Return the tables of a synthetic chain. Several products share one main assembly.

    A ValueError is raised unless there is an assembly for each product, one more if there are
    several products, and a part for each assembly. It is also raised if `extra_links` or
    `option_counts` does not fit the number of stages.

    Args:
        seed: The same seed and other arguments always give the same tables.
        parts: The number of supplying stages.
        assemblies: The number of manufacturing stages, with one for each product among them.
        demands: For each product, the units a day of each of its customers.
        deliveries: Whether each customer is a stage. Otherwise the products sell directly.
        option_counts: How many stages have one option, how many have two, and so on. Without
            it, each has two to four.
        extra_links: How many times a part goes into a further assembly. With 0 the links form a
            tree, as in Moncayo-Martínez and Mastrocinque (2016).
    """
    products = len(demands)
    least = products + (products > 1)
    if not products or not least <= assemblies <= parts:
        raise ValueError(
            f"{products} products need one or more lists of demands, {least} or more assemblies "
            f"and a part for each assembly; there are {assemblies} assemblies and {parts} parts"
        )
    if not 0 <= extra_links <= parts * (assemblies - 1):
        raise ValueError(f"extra_links must be from 0 to {parts * (assemblies - 1)}")
    random = np.random.RandomState(seed)
    part_names = numbered_names("part", parts)
    assembly_names = numbered_names("assembly", assemblies)
    links = _assembly_links(random, part_names, assembly_names, products, extra_links)
    demand = dict.fromkeys(part_names + assembly_names, np.nan)
    customers = iter(numbered_names("delivery", sum(map(len, demands))))
    for product, units in zip(assembly_names[-products:], demands, strict=True):
        if not deliveries:
            demand[product] = sum(units)
            continue
        for amount, customer in zip(units, customers, strict=False):
            links.append((product, customer))
            demand[customer] = amount
    counts = _option_counts(random, len(demand), option_counts)
    options = [
        row
        for stage, count in zip(demand, counts, strict=True)
        for row in _options(random, stage, count)
    ]
    return {
        "stages": pd.DataFrame({"stage": list(demand), "demand": list(demand.values())}),
        "options": pd.DataFrame(options, columns=["stage", "option", "time", "cost"]),
        "links": pd.DataFrame(links, columns=["from", "to"]),
    }


def _assembly_links(
    random: np.random.RandomState,
    parts: list[str],
    assemblies: list[str],
    products: int,
    extra_links: int,
) -> list[tuple[str, str]]:
    """Draw the links among parts and assemblies, as pairs of a source and a target.

    The last `products` assemblies are the products, and the one before them is the main assembly,
    which feeds them all. Each earlier assembly feeds one later one. Each part feeds one assembly,
    and no assembly is left without an input. Then `extra_links` further links go from a part to an
    assembly. If there is only one assembly, it is the product and there is no main one.
    """
    main = len(assemblies) - products - 1
    links = [
        (assemblies[k], assemblies[random.randint(k + 1, len(assemblies))]) for k in range(main)
    ]
    if main >= 0:
        links += [(assemblies[main], product) for product in assemblies[main + 1 :]]
    fed = {target for _, target in links}
    targets = [assembly for assembly in assemblies if assembly not in fed]
    targets += [
        assemblies[k] for k in random.randint(0, len(assemblies), len(parts) - len(targets))
    ]
    supplies = dict.fromkeys(zip(parts, targets, strict=True))
    while len(supplies) < len(parts) + extra_links:
        part, assembly = random.randint(len(parts)), random.randint(len(assemblies))
        supplies[parts[part], assemblies[assembly]] = None
    return [*supplies, *links]


def _option_counts(
    random: np.random.RandomState, stages: int, option_counts: Sequence[int] | None
) -> list[int]:
    """Draw each stage's number of options.

    `option_counts[k]` stages get k + 1 options, and a ValueError is raised unless those add up to
    `stages`. With None, each stage gets two to four.
    """
    if option_counts is None:
        return random.randint(2, 5, stages).tolist()
    if sum(option_counts) != stages:
        raise ValueError(f"option_counts covers {sum(option_counts)} stages, not all {stages}")
    return random.permutation(np.repeat(np.arange(len(option_counts)) + 1, option_counts)).tolist()


def _options(
    random: np.random.RandomState, stage: str, count: int
) -> list[tuple[str, str, int, float]]:
    """Draw `count` options for a stage, from the slowest and cheapest to the fastest.

    Each is a tuple of the stage, the option's name, its days and its cost. The first word of the
    stage's name selects the ranges in `_STAGE_RANGES`.
    """
    ranges = _STAGE_RANGES[stage.split()[0]]
    least_days, most_days = ranges.days
    slowest = max(random.randint(least_days, most_days + 1), count)
    faster = np.sort(random.permutation(slowest - 1)[: count - 1] + 1)[::-1]
    cost = base = random.uniform(*ranges.cost)
    rows = [(stage, f"{ranges.option} 1", slowest, round(cost, 2))]
    previous = slowest
    for number, days in enumerate(faster.tolist(), start=2):
        saved, previous = (previous - days) / slowest, days
        cost += max(base * saved * random.uniform(*ranges.premium), 0.02)
        rows.append((stage, f"{ranges.option} {number}", days, round(cost, 2)))
    return rows
