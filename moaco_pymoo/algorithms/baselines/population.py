"""pymoo's Population with a quicker `get` and `set`, which take much of a generation's time."""

import operator
from typing import Any

import numpy as np
from pymoo.core.population import Population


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
        """Give each individual its row of each column, as in `set("F", F)` or `set(F=F)`."""
        if len(args) == 2 and not columns:
            args, columns = (), dict([args])
        are_tables = all(
            _is_attribute(name) and isinstance(column, np.ndarray) and column.ndim == 2
            for name, column in columns.items()
        )
        lengths = {len(column) for column in columns.values()} if are_tables else set()
        if args or not self.size or lengths != {self.size}:
            return super().set(*args, **columns)
        for name, column in columns.items():
            for one, row in zip(self.tolist(), column, strict=True):
                setattr(one, name, row.copy())
        return self


def _is_attribute(name: str) -> bool:
    """Whether individuals have this as an attribute, such as F, and not as an entry of `data`."""
    return name in ("X", "F", "G", "H", "CV", "FEAS", "feas")
