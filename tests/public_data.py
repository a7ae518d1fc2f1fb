"""Public data sets as the project's problems. Each function takes the path of one file."""

import csv

import numpy as np
import pandas as pd
from pymoo.core.problem import Problem

from moaco_pymoo.problems import SupplyChainConfiguration


def willems(path, seed=0):
    """A real supply chain (Willems, 2008) with synthetic further options.

    Each stage's first option is the published one. A stage that takes time gets one or two more,
    which are faster and dearer.
    """
    random = np.random.RandomState(seed)
    stages, options, links = [], [], []
    with path.open(newline="") as file:
        rows = list(csv.reader(file))[1:]
    for row in rows:
        stage, time, cost = row[0], float(row[1]), float(row[3])
        stages.append((stage, float(row[5] or "nan")))
        links += [(up, stage, float(n)) for up, n in zip(row[8::2], row[9::2], strict=True)]
        options.append((stage, "published", time, cost))
        for number in range(random.randint(1, 3) if time else 0):
            time = round(time * random.uniform(0.4, 0.8), 2)
            cost = round(cost * random.uniform(1.02, 1.2) + 0.01, 4)
            options.append((stage, f"faster {number + 1}", time, cost))
    return SupplyChainConfiguration(
        pd.DataFrame(stages, columns=["stage", "demand"]),
        pd.DataFrame(options, columns=["stage", "option", "time", "cost"]),
        pd.DataFrame(links, columns=["from", "to", "quantity"]),
    )


class Knapsack(Problem):
    """A plain pymoo problem: the most of two profits within one capacity, with no hints."""

    def __init__(self, profits, weights, capacity):
        self.profits, self.weights, self.capacity = profits, weights, capacity
        super().__init__(n_var=len(weights), n_obj=2, n_ieq_constr=1, xl=0, xu=1, vtype=bool)

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"] = -(X @ self.profits)
        out["G"] = X @ self.weights - self.capacity


def knapsack(path):
    """A bi-objective knapsack (Gandibleux and Fréville, 2000), and its exact front."""
    lines = path.read_text(encoding="latin-1").splitlines()
    numbers = np.array(" ".join(line.partition("#")[0] for line in lines).split(), dtype=float)
    first, second, weights = numbers[3:-1].reshape(3, -1)
    problem = Knapsack(np.column_stack([first, second]), weights, numbers[-1])
    return problem, -np.loadtxt(path.with_suffix(".min"))
