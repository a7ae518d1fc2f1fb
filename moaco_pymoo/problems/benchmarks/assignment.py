"""The linear assignment problem with a cost matrix for each objective."""

from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from moaco_pymoo.core.compiled import Floats, Ints, kernel
from moaco_pymoo.core.spaces.permutation import PermutationProblem
from moaco_pymoo.problems.benchmarks import base
from moaco_pymoo.problems.benchmarks.files import formats
from moaco_pymoo.problems.benchmarks.files.reader import File, Reader
from moaco_pymoo.problems.benchmarks.limits import MAX_ORDER
from moaco_pymoo.problems.described import View
from moaco_pymoo.problems.milp import Milp


class Assignment(base.Benchmark, PermutationProblem):
    """Give agent i the task `x[i]`. Objective k is the sum of `costs[k, i, x[i]]`.

    Args:
        costs: Objectives by agents by tasks, with as many tasks as agents.
    """

    family = "assignment"
    view = View("Tasks", key=("agent",), decisions=("task",))
    ordering = "assignment"

    def __init__(self, costs: ArrayLike) -> None:
        """Copy and check the costs, which also serve as the hints on positions."""
        self.costs = base.checked_array("costs", costs, "objectives, n, n")
        n_obj, n, _ = self.costs.shape
        self._name_objectives("cost", n_obj)
        super().__init__(n, n_obj, positions=self.costs, closed=False)

    @classmethod
    def read(cls, file: File) -> Self:
        """Read a file in Tuyttens's format, which has two cost matrices, or in Kirlik's."""
        reader = Reader(file)
        return cls(formats.assignment(reader))._with_source(reader)

    @classmethod
    def generate(cls, n: int, n_obj: int = 2, *, seed: int = 1) -> Self:
        """Draw a synthetic instance of `n` agents, with whole costs, uniform from 1 to 20."""
        n = base.checked_count("n", n, MAX_ORDER)
        random, shape = base.generator_and_shape(seed, n_obj, n, n)
        return cls(random.integers(1, 21, shape))

    def _defining_arrays(self) -> tuple[Floats, ...]:
        """Return the costs, which identify the instance."""
        return (self.costs,)

    def _evaluate(self, X: Ints, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        """Set F to each plan's total cost by each matrix. There are no constraints."""
        out["F"] = _costs(self.permutations(X), self.costs)

    def milp(self) -> Milp:
        """Return the problem as a MILP, with a binary for each pair of an agent and a task."""
        milp = Milp(self.n_obj)
        given = milp.add_permutation(self.n_var)
        for objective, costs in enumerate(self.costs):
            milp.add_to_objective(objective, given, costs)
        return milp

    def plan(self, x: ArrayLike) -> pd.DataFrame:
        """Return a row for each agent, with its task and costs. Agents and tasks count from 1."""
        tasks, agents = base.one_plan(self.permutations(x)), np.arange(self.n_var)
        costs = zip(self.objectives, self.costs[:, agents, tasks], strict=True)
        return pd.DataFrame({"agent": agents + 1, "task": tasks + 1, **dict(costs)})


@kernel
def _costs(X: Ints, costs: Floats) -> Floats:
    """Return the objectives of each assignment in X."""
    F = np.empty((len(X), len(costs)))
    for k, matrix in enumerate(costs):
        for plan, tasks in enumerate(X):
            total = 0.0
            for agent, task in enumerate(tasks):
                total += matrix[agent, task]
            F[plan, k] = total
    return F
