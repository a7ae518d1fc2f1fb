"""The 0/1 knapsack with any number of profits and capacities."""

from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pymoo.core.repair import Repair

from moaco_pymoo.core import checks
from moaco_pymoo.core.compiled import Floats, Ints, kernel
from moaco_pymoo.core.spaces.problem import ChoiceProblem
from moaco_pymoo.problems.benchmarks import base
from moaco_pymoo.problems.benchmarks.files import formats
from moaco_pymoo.problems.benchmarks.files.fronts import PublishedFront
from moaco_pymoo.problems.benchmarks.files.reader import File, Reader
from moaco_pymoo.problems.benchmarks.limits import MAX_ITEMS, MAX_OBJECTIVES, MAX_VALUE
from moaco_pymoo.problems.described import View
from moaco_pymoo.problems.milp import Milp
from moaco_pymoo.problems.randomness import repair_generator

_TINY = 1e-50  # keeps divisors above 0


class Knapsack(base.Benchmark, ChoiceProblem):
    """Pack the items with `x[i] == 1`. The objectives are the negated profits.

    Each constraint is a load less its capacity. An algorithm that is given `repair=True` unpacks
    the least rewarding items of a plan until it fits, and fills it up with the most rewarding (see
    `GreedyRepair`).

    Args:
        profits: Objectives by items.
        weights: Constraints by items, or one weight an item.
        capacities: One for each constraint.
    """

    family = "knapsack"
    view = View("Packed items", key=("item",), decisions=("packed",), needs="packed")

    def __init__(self, profits: ArrayLike, weights: ArrayLike, capacities: ArrayLike) -> None:
        """Copy and check the arrays, and build the hints and the repair from them."""
        self.profits = base.checked_array("profits", profits, "objectives, items")
        self.weights = base.checked_array("weights", weights, "constraints, items", low=0)
        self.capacities = base.checked_array("capacities", capacities, "constraints", low=0)
        n_obj, n = self.profits.shape
        base.checked_count("the number of items", n, MAX_ITEMS)
        if self.weights.shape != (len(self.capacities), n):
            raise ValueError(
                f"weights must have the shape {(len(self.capacities), n)}, a row for each capacity "
                f"and a column for each item of the profits, not {self.weights.shape}"
            )
        # Weights of 0.1 and 0.2 fit into 0.3, though their sum is rounded to more.
        self._slack = 1e-12 * self.capacities * (self.weights % 1 != 0).any(axis=1)
        shares = np.zeros((2 * n, n_obj))
        shares[1::2] -= self.profits.T
        loads = np.zeros((2 * n, len(self.weights)))
        loads[1::2] = self.weights.T
        self._name_objectives("profit", n_obj)
        self.maximised = self.objectives
        super().__init__(
            np.full(n, 2),
            n_obj,
            shares=shares,
            attributes=_forgone(self.profits, self.weights, self.capacities),
            loads=loads,
            max_loads=self.capacities,
            n_ieq_constr=len(self.capacities),
            repair=GreedyRepair(self.profits, self.weights, self.capacities + self._slack),
        )

    @classmethod
    def read(cls, file: File) -> Self:
        """Read a file in the format of vOptLib, Zitzler, Kirlik or mobkp.

        The exact front that a mobkp file may hold becomes the `published_front`.
        """
        reader = Reader(file)
        data = formats.knapsack(reader)
        problem = cls(data.profits, data.weights, data.capacities)._with_source(reader)
        if data.front is not None:
            problem.published_front = PublishedFront.of([-data.front], exact=True)
        return problem

    @classmethod
    def generate(
        cls, n: int, n_obj: int = 2, *, seed: int = 1, n_constraints: int = 1, room: float = 0.5
    ) -> Self:
        """Draw a synthetic instance with whole profits and weights, uniform from 10 to 100.

        Each capacity is the fraction `room` of the weight of all `n` items, rounded down. An
        instance beyond the limits on size raises a ValueError.
        """
        n = base.checked_count("n", n, MAX_ITEMS)
        random, shape = base.generator_and_shape(seed, n_obj, n)
        n_constraints = base.checked_count("n_constraints", n_constraints, MAX_OBJECTIVES)
        base.check_size(shape[0] + n_constraints, n)
        profits = random.integers(10, 101, shape)
        weights = random.integers(10, 101, (n_constraints, n))
        return cls(profits, weights, np.floor(checks.number("room", room, 0, 1) * weights.sum(1)))

    def _defining_arrays(self) -> tuple[Floats, ...]:
        """Return the profits, the weights and the capacities, which identify the instance."""
        return self.profits, self.weights, self.capacities

    def _evaluate(self, X: Ints, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        """Set F to the negated profits, and G to each load less its capacity.

        A load that differs from its capacity only by rounding error gives 0.
        """
        X = self.choices(X)
        excess = _totals(X, self.weights) - self.capacities
        out["F"] = 0.0 - _totals(X, self.profits)
        out["G"] = np.where(np.abs(excess) <= self._slack, 0.0, excess)

    def milp(self) -> Milp:
        """Return the problem as a MILP, with a binary for each item."""
        milp = Milp(self.n_obj)
        packed = milp.add_variables(self)
        for objective, profits in enumerate(self.profits):
            milp.add_to_objective(objective, packed, -profits)
        for weights, capacity in zip(self.weights, self.capacities, strict=True):
            milp.add_row((packed, weights), upper=capacity)
        return milp

    def plan(self, x: ArrayLike) -> pd.DataFrame:
        """Return a row for each item, with whether it is packed, its profits and its weights."""
        packed = np.where(base.one_plan(self.choices(x)), "yes", "no")
        columns: dict[str, Any] = {"item": np.arange(1, self.n_var + 1), "packed": packed}
        for name, rows in ("profit", self.profits), ("weight", self.weights):
            columns |= zip(base.numbered(name, len(rows)), rows, strict=True)
        return pd.DataFrame(columns)

    def summaries(self, x: ArrayLike) -> dict[str, pd.DataFrame]:
        """Return the table `loads`, with each constraint's load and capacity."""
        loads = self.weights @ base.one_plan(self.choices(x))
        columns = {"constraint": np.arange(1, len(loads) + 1), "load": loads}
        return {"loads": pd.DataFrame({**columns, "capacity": self.capacities})}


def _bulk(weights: Floats, capacities: Floats) -> Floats:
    """Return each item's bulk: the sum of the fractions of the capacities that it takes."""
    return (weights / (capacities[:, None] + _TINY)).sum(axis=0) + _TINY


def _forgone(profits: Floats, weights: Floats, capacities: Floats) -> Floats:
    """Return the options' attributes: what each gives up, with a column for each objective.

    Leaving an item out gives up its profit, and packing it gives up capacity. The published
    heuristics know no constraints, and by profits alone would pack everything. An item's bulk is
    the sum of the fractions of the capacities that it takes. A unit of bulk is priced at the profit
    per bulk of the first item that greedy packing cannot fit, or at 0 if that is negative or all
    items fit. Row 2i is for leaving item i out, and row 2i + 1 for packing it.
    """
    bulk, forgone = _bulk(weights, capacities), np.empty((2 * profits.shape[1], len(profits)))
    for k, profit in enumerate(profits):
        order = np.argsort(-profit / bulk, kind="stable")
        left = order[(weights[:, order].cumsum(axis=1) > capacities[:, None]).any(axis=0)]
        price = max(profit[left[0]] / bulk[left[0]], 0) if len(left) else 0
        forgone[::2, k] = profit
        # The price is raised a little, so that leaving an item out wins a tie.
        forgone[1::2, k] = np.minimum(price * (1 + 1e-9), MAX_VALUE) * bulk
    return forgone


class Items(NamedTuple):
    """What the repair knows of a knapsack."""

    yields: Floats  # (objectives, items) profit for bulk, with each objective's total scaled to 1
    weights: Floats  # (constraints, items)
    capacities: Floats  # (constraints,)


class GreedyRepair(Repair):
    """Unpacks items until a plan fits, and then packs each further one that still fits.

    For each plan it draws random weights for the objectives, and ranks the items by their weighted
    profit over their bulk, which is the sum of the fractions of the capacities that they take. Each
    objective's profits are first divided by the sum of their absolute values. Of the items that
    load an exceeded capacity, the worst is unpacked first. The best items are packed first. An item
    whose weighted profit is not above 0 is never added.
    """

    def __init__(self, profits: Floats, weights: Floats, capacities: Floats) -> None:
        """Compute each item's scaled profits over its bulk. The random weights are drawn later."""
        super().__init__()
        scaled = profits / (np.abs(profits).sum(axis=1, keepdims=True) + _TINY)
        self.items = Items(scaled / _bulk(weights, capacities), weights, capacities)

    def _do(
        self,
        problem: ChoiceProblem,
        X: ArrayLike,
        random_state: np.random.Generator | None = None,
        **kwargs: Any,
    ) -> Ints:
        """Return a repaired copy of the plans X.

        A ValueError is raised if they do not have the number of items that the repair was made for.
        """
        plans = np.array(problem.choices(X), ndmin=2)
        n_obj, n_items = self.items.yields.shape
        if plans.shape[1] != n_items:
            raise ValueError(f"this repair is for {n_items} items, not {plans.shape[1]}")
        random = repair_generator(random_state, plans)
        _drop_and_fill(self.items, random.dirichlet(np.ones(n_obj), len(plans)), plans)
        return plans.reshape(np.shape(X))


@kernel
def _totals(X: Ints, values: Floats) -> Floats:
    """Return, for each plan in X and each row of `values`, the sum over the packed items."""
    totals = np.empty((len(X), len(values)))
    for plan in range(len(X)):
        for k in range(len(values)):
            total = 0.0
            for item in range(X.shape[1]):
                total += X[plan, item] * values[k, item]
            totals[plan, k] = total
    return totals


@kernel
def _drop_and_fill(items: Items, objective_weights: Floats, X: Ints) -> None:
    """Repair each plan of X in place, by its own row of `objective_weights`.

    An item's *yield* is its scaled profit over its bulk (see `GreedyRepair`), and items are ranked
    by the weighted sum of their yields. From the worst up, each one that loads an exceeded capacity
    is unpacked. Then from the best down, each one that fits and has a positive sum is packed.
    """
    room = np.empty(len(items.capacities))
    score = np.empty(X.shape[1])
    loads = _totals(X, items.weights)
    for plan, x in enumerate(X):
        for constraint in range(len(room)):
            room[constraint] = items.capacities[constraint] - loads[plan, constraint]
        score[:] = 0.0
        for objective, weight in enumerate(objective_weights[plan]):
            for item in range(len(x)):
                score[item] += weight * items.yields[objective, item]
        worst_first = np.argsort(score)
        for item in worst_first:
            if x[item] and _relieves(items.weights, room, item):
                x[item] = 0
                _change_room(items.weights, room, item, 1.0)
        for item in worst_first[::-1]:
            if not x[item] and score[item] > 0 and _fits(items.weights, room, item):
                x[item] = 1
                _change_room(items.weights, room, item, -1.0)


@kernel(inline=True)
def _relieves(weights: Floats, room: Floats, item: int) -> bool:
    """Whether unpacking the item would lessen the load on a capacity that is exceeded.

    `room` is what each capacity has left, which is negative where it is exceeded.
    """
    relieves = False
    for constraint in range(len(room)):
        relieves |= room[constraint] < 0 and weights[constraint, item] > 0
    return relieves


@kernel(inline=True)
def _fits(weights: Floats, room: Floats, item: int) -> bool:
    """Whether every capacity has room for the item."""
    fits = True
    for constraint in range(len(room)):
        fits &= weights[constraint, item] <= room[constraint]
    return fits


@kernel(inline=True)
def _change_room(weights: Floats, room: Floats, item: int, sign: float) -> None:
    """Add the item's weights, times `sign`, to the room that each capacity has left."""
    for constraint in range(len(room)):
        room[constraint] += sign * weights[constraint, item]
