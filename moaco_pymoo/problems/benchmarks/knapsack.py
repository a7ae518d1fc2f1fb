"""The 0/1 knapsack with any number of profits and capacities."""

from typing import Any, Self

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

_TINY = 1e-50  # keeps divisors above 0


class Knapsack(base.Benchmark, ChoiceProblem):
    """Pack the items with `x[i] == 1`. The objectives are the negated profits.

    Each constraint is a load less its capacity. An algorithm that is given `repair=True` unpacks
    the least rewarding items of a plan until it fits.

    Args:
        profits: Objectives by items.
        weights: Constraints by items, or one weight an item.
        capacities: One for each constraint.
    """

    family = "knapsack"
    view = View("Packed items", key=("item",), decisions=("packed",), needs="packed")

    def __init__(self, profits: ArrayLike, weights: ArrayLike, capacities: ArrayLike) -> None:
        self.profits = base.checked("profits", profits, "objectives, items")
        self.weights = base.checked("weights", weights, "constraints, items", low=0)
        self.capacities = base.checked("capacities", capacities, "constraints", low=0)
        n_obj, n = self.profits.shape
        base.at_most("the number of items", n, MAX_ITEMS)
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
        self._name("profit", n_obj)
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
        """Read a file of vOptLib, Zitzler, Kirlik or mobkp. The last holds the exact front too."""
        reader = Reader(file)
        data = formats.knapsack(reader)
        problem = cls(data.profits, data.weights, data.capacities)._read_from(reader)
        if data.front is not None:
            problem.published_front = PublishedFront.of([-data.front], exact=True)
        return problem

    @classmethod
    def generate(
        cls, n: int, n_obj: int = 2, *, seed: int = 1, n_constraints: int = 1, room: float = 0.5
    ) -> Self:
        """A synthetic instance with whole profits and weights, uniform from 10 to 100.

        Each capacity is the share `room` of the weight of all `n` items, rounded down.
        """
        n = base.at_most("n", n, MAX_ITEMS)
        random, shape = base.seeded(seed, n_obj, n)
        n_constraints = base.at_most("n_constraints", n_constraints, MAX_OBJECTIVES)
        base.check_size(shape[0] + n_constraints, n)
        profits = random.integers(10, 101, shape)
        weights = random.integers(10, 101, (n_constraints, n))
        return cls(profits, weights, np.floor(checks.number("room", room, 0, 1) * weights.sum(1)))

    def _content(self) -> tuple[Floats, ...]:
        return self.profits, self.weights, self.capacities

    def _evaluate(self, X: Ints, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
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
        """A row an item, counted from 1, with whether it is packed, its profits and its weights."""
        packed = np.where(base.one_plan(self.choices(x)), "yes", "no")
        columns: dict[str, Any] = {"item": np.arange(1, self.n_var + 1), "packed": packed}
        for name, rows in ("profit", self.profits), ("weight", self.weights):
            columns |= zip(base.numbered(name, len(rows)), rows, strict=True)
        return pd.DataFrame(columns)

    def summaries(self, x: ArrayLike) -> dict[str, pd.DataFrame]:
        loads = self.weights @ base.one_plan(self.choices(x))
        columns = {"constraint": np.arange(1, len(loads) + 1), "load": loads}
        return {"loads": pd.DataFrame({**columns, "capacity": self.capacities})}


def _bulk(weights: Floats, capacities: Floats) -> Floats:
    """Each item's shares of the capacities, added up. It is never 0."""
    return (weights / (capacities[:, None] + _TINY)).sum(axis=0) + _TINY


def _forgone(profits: Floats, weights: Floats, capacities: Floats) -> Floats:
    """What each option gives up: an item's profit if it is left, and its room if it is packed.

    The published heuristics know no constraints, and by profits alone would pack everything. Room
    is priced at the profit for its bulk of the first item that greedy packing has no room for.
    """
    bulk, forgone = _bulk(weights, capacities), np.empty((2 * profits.shape[1], len(profits)))
    for k, profit in enumerate(profits):
        order = np.argsort(-profit / bulk, kind="stable")
        left = order[(weights[:, order].cumsum(axis=1) > capacities[:, None]).any(axis=0)]
        price = max(profit[left[0]] / bulk[left[0]], 0) if len(left) else 0
        forgone[::2, k] = profit
        forgone[1::2, k] = np.minimum(price * (1 + 1e-9), MAX_VALUE) * bulk  # a tie is left out
    return forgone


class GreedyRepair(Repair):
    """Unpacks items until the plan fits, and leaves a feasible plan as it is.

    The first to go has the least profit for its weight. An item's profit is its largest share of
    any objective's total, and its weight is the sum of its shares of the capacities.
    """

    def __init__(self, profits: Floats, weights: Floats, capacities: Floats) -> None:
        super().__init__()
        profit = (profits / (np.abs(profits).sum(axis=1, keepdims=True) + _TINY)).max(axis=0)
        self.order = np.argsort(profit / _bulk(weights, capacities), kind="stable")
        self.weights, self.capacities = weights, capacities

    def _do(self, problem: ChoiceProblem, X: ArrayLike, **kwargs: Any) -> Ints:
        plans = np.array(problem.choices(X), ndmin=2)
        if plans.shape[1] != len(self.order):
            raise ValueError(f"this repair is for {len(self.order)} items, not {plans.shape[1]}")
        _unpack(plans, _totals(plans, self.weights) - self.capacities, self.weights, self.order)
        return plans.reshape(np.shape(X))


@kernel
def _totals(X: Ints, values: Floats) -> Floats:
    totals = np.empty((len(X), len(values)))
    for plan in range(len(X)):
        for k in range(len(values)):
            total = 0.0
            for item in range(X.shape[1]):
                total += X[plan, item] * values[k, item]
            totals[plan, k] = total
    return totals


@kernel
def _unpack(X: Ints, excess: Floats, weights: Floats, order: Ints) -> None:
    for plan in range(len(X)):
        for item in order:
            is_over = helps = False
            for k in range(len(weights)):
                is_over |= excess[plan, k] > 0
                helps |= excess[plan, k] > 0 and weights[k, item] > 0
            if not is_over:
                break
            if helps and X[plan, item]:
                X[plan, item] = 0
                for k in range(len(weights)):
                    excess[plan, k] -= weights[k, item]
