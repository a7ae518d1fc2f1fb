"""The quadratic assignment problem with a flow matrix for each objective."""

from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from moaco_pymoo.core.compiled import Floats, Ints, kernel, unsigned
from moaco_pymoo.core.spaces.permutation import PermutationProblem
from moaco_pymoo.problems.benchmarks import base
from moaco_pymoo.problems.benchmarks.files import formats
from moaco_pymoo.problems.benchmarks.files.metrics import fill_distances
from moaco_pymoo.problems.benchmarks.files.reader import File, Reader
from moaco_pymoo.problems.benchmarks.limits import MAX_ORDER
from moaco_pymoo.problems.described import View


class QAP(base.Benchmark, PermutationProblem):
    """Put facility i at location `x[i]`.

    Objective k is the sum of `flows[k, i, j] * distances[x[i], x[j]]` over all i and j.

    Args:
        distances: Between the locations, n by n.
        flows: Between the facilities, objectives by n by n.
    """

    family = "qap"
    view = View("Locations", key=("facility",), decisions=("location",))
    ordering = "assignment"

    def __init__(self, distances: ArrayLike, flows: ArrayLike) -> None:
        """Copy and check the matrices, and estimate the hints on positions from them."""
        self.distances = base.checked_array("distances", distances, "n, n")
        self.flows = base.checked_array("flows", flows, "objectives, n, n")
        n_obj, n, _ = self.flows.shape
        if len(self.distances) != n:
            sizes = f"{len(self.distances)} locations, but flows has {n} facilities"
            raise ValueError(f"distances has {sizes}")
        self._name_objectives("cost", n_obj)
        super().__init__(n, n_obj, positions=_mean_costs(self.distances, self.flows), closed=False)

    @classmethod
    def read(cls, file: File) -> Self:
        """Read a file in Knowles and Corne's format: a header, the distances and the flows."""
        reader = Reader(file)
        return cls(*formats.qap(reader))._with_source(reader)

    @classmethod
    def generate(cls, n: int, n_obj: int = 2, *, seed: int = 1) -> Self:
        """Draw a synthetic instance of `n` locations, uniform in a square of side 100.

        Distances are rounded, and flows are whole, symmetric and uniform from 0 to 100.
        """
        n = base.checked_count("n", n, MAX_ORDER)
        random, shape = base.generator_and_shape(seed, n_obj, n, n)
        distances = np.empty((n, n))
        fill_distances(distances, random.integers(0, 101, (n, 2)).astype(float), "EUC_2D")
        return cls(distances, base.mirrored(random.integers(0, 101, shape)))

    def _defining_arrays(self) -> tuple[Floats, ...]:
        """Return the distances and the flows, which identify the instance."""
        return self.distances, self.flows

    def _evaluate(self, X: Ints, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        """Set F to each plan's sum of flows times distances, for each matrix of flows."""
        out["F"] = _costs(self.permutations(X), self.distances, self.flows)

    def plan(self, x: ArrayLike) -> pd.DataFrame:
        """Return each facility's location, counted from 1, and the costs of its outgoing flows."""
        locations = base.one_plan(self.permutations(x))
        sent = (self.flows * self.distances[np.ix_(locations, locations)]).sum(axis=2)
        columns = {"facility": np.arange(1, self.n_var + 1), "location": locations + 1}
        return pd.DataFrame(columns | dict(zip(self.objectives, sent, strict=True)))


def _mean_costs(distances: Floats, flows: Floats) -> Floats:
    """Estimate what each facility costs at each location, if the others lie at random.

    The result is objectives by facilities by locations. Each of two facilities bears half the cost
    of the flow between them.
    """
    own_distance, own_flow = distances.diagonal(), flows.diagonal(axis1=1, axis2=2)
    costs = own_flow[:, :, None] * own_distance
    for axis in (-1, -2):  # what it sends, and what it receives
        mean_distance = (distances.sum(axis) - own_distance) / max(len(distances) - 1, 1)
        costs += (flows.sum(axis) - own_flow)[:, :, None] * (mean_distance / 2)
    return costs


@kernel
def _costs(X: Ints, distances: Floats, flows: Floats) -> Floats:
    """Return the objectives of each assignment in X."""
    F = np.empty((len(X), len(flows)))
    n = X.shape[1]
    for k, flow in enumerate(flows):
        for plan, locations in enumerate(X):
            total = 0.0
            for i in range(n):
                distance = distances[locations[i]]
                for j in range(n):
                    total += flow[i, j] * distance[unsigned(locations[j])]
            F[plan, k] = total
    return F
