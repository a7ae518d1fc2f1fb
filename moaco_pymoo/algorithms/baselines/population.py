"""Quicker ways to read, write and evaluate individuals, which take most of a generation's time."""

import operator
from typing import Any

import numpy as np
from pymoo.core.individual import Individual, default_config
from pymoo.core.population import Population

from moaco_pymoo.core.front.batch import total_violation


class QuickPopulation(Population):
    """A Population that asks once, not for each individual, whether a name is an attribute.

    It handles only the usual calls itself, and gives the same results as pymoo's.
    """

    def get(self, *names: Any, to_numpy: bool = True, **kwargs: Any) -> Any:
        """Return an array of all individuals' values for one name, or a tuple for several."""
        if kwargs or not to_numpy or self.ndim != 1 or not all(map(_is_attribute, names)):
            return super().get(*names, to_numpy=to_numpy, **kwargs)
        individuals = self.tolist()
        columns = [np.array(list(map(operator.attrgetter(name), individuals))) for name in names]
        return columns[0] if len(names) == 1 else tuple(columns)

    def set(self, *args: Any, **columns: Any) -> Any:
        """Give each individual its row of each column, and return the population.

        It is called as `set("F", F)` or `set(F=F)`. A single value goes to all individuals.
        """
        if len(args) == 2 and not columns:
            name, column = args
            args, columns = (), {name: column}
        if args or self.ndim != 1 or not self.size:
            return super().set(*args, **columns)
        individuals = self.tolist()
        for name, column in columns.items():
            is_table = isinstance(column, np.ndarray) and column.ndim == 2
            if is_table and len(column) == self.size and _is_attribute(name):
                for one, row in zip(individuals, column, strict=True):
                    setattr(one, name, row.copy())
            elif isinstance(column, int) and not hasattr(individuals[0], name):
                for one in individuals:
                    one.data[name] = column
            else:
                super().set(name, column)
        return self


def _is_attribute(name: str) -> bool:
    """Whether this is one of the usual attributes of an individual, such as X, F and CV."""
    return name in ("X", "F", "G", "H", "CV", "FEAS", "feas")


def evaluate_new(algorithm: Any, pop: QuickPopulation) -> None:
    """Evaluate all individuals of `pop`, in place, and count them on the evaluator.

    No individual is skipped, so the caller must pass only unevaluated ones. For those this does
    what pymoo's own Evaluator would, but computes all violations at once.
    """
    out = algorithm.problem.evaluate(
        pop.get("X"),
        return_values_of=["F", "G", "H"],
        return_as_dictionary=True,
        algorithm=algorithm,
    )
    algorithm.evaluator.n_eval += len(pop)
    # A user may have told pymoo to add up the constraints in another way.
    if Individual.default_config is default_config:
        pop.set(CV=total_violation(len(pop), out)[:, None])
    pop.set(**{name: values for name, values in out.items() if values is not None})
    for one in pop.tolist():
        one.evaluated.update(out)
