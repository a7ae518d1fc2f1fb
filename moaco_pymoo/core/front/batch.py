"""Evaluated plans as arrays, and their translation to and from pymoo's Population."""

from typing import Any, NamedTuple

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population

from moaco_pymoo.core import checks
from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.core.spaces.space import Space

_EQUALITY_TOLERANCE = Individual.default_config()["cv_eq"]["eps"]


class Batch(NamedTuple):
    """Evaluated plans, one a row.

    A plan whose violation or any objective is not finite has an infinite violation, and 0 for each
    objective, so that arithmetic on F is always safe. F as it came is then in `extra["F"]`.

    Attributes:
        X: The space's rows: option numbers, or a permutation's items. `columns` decodes them.
        ids: Which of its generation's ants built each plan.
        extra: The *further columns* by name: whatever else a pymoo Individual must show, such as G.
    """

    X: Ints
    F: Floats
    CV: Floats
    ids: Ints
    extra: dict[str, np.ndarray]

    @classmethod
    def empty(cls, n_var: int, n_obj: int) -> "Batch":
        """Return a batch of no plans."""
        no_ids = np.empty(0, dtype=np.int64)
        return cls(no_ids.reshape(0, n_var), np.empty((0, n_obj)), np.empty(0), no_ids, {})

    @classmethod
    def evaluated(cls, X: Ints, ids: Ints, out: dict[str, Any], CV: Any = None) -> "Batch":
        """Return the plans X with the values `out` that the problem returned for them.

        The violation is `out["CV"]` if that is given, or else `CV`. Without either, it is computed
        from G and H. Each array in `out` besides F and CV that has a row for each plan goes into
        `extra`. Values that are not finite are treated as the class describes.
        """
        extra = {k: v for k, v in out.items() if k != "F" and _is_column(v, len(X))}
        CV = extra.pop("CV", CV)
        F = np.ascontiguousarray(out["F"], dtype=float).reshape(len(X), -1)
        CV = total_violation(len(X), extra) if CV is None else np.array(CV, dtype=float).ravel()
        # Counting is quicker than `all`, and this runs in every generation.
        if np.count_nonzero(np.isfinite(F)) + np.count_nonzero(np.isfinite(CV)) < F.size + CV.size:
            extra["F"] = F
            broken = ~np.isfinite(F).all(axis=1) | ~np.isfinite(CV)
            F, CV = np.where(broken[:, None], 0.0, F), np.where(broken, np.inf, CV)
        return cls(X, F, CV, ids, extra)

    @classmethod
    def from_population(cls, pop: Population, space: Space, ids: Ints) -> "Batch":
        """Return evaluated individuals as a batch. Raise if any has no objective values.

        If the space is not `exact`, the individuals' own X is kept in `extra`.
        """
        checks.objectives(pop, space.n_obj)
        names = set.intersection(*(set(one.evaluated) for one in pop)) | {"F", "G", "H"}
        out = {name: _column(pop, name) for name in sorted(names)}
        X = pop.get("X")
        if not space.exact:
            out["X"] = X
        return cls.evaluated(space.encode(X), ids, out, pop.get("CV"))

    def columns(self, space: Space) -> dict[str, Any]:
        """Return X, F, CV and any further values by name, in the form that pymoo shows."""
        broken = np.isinf(self.CV)[:, None]
        return {
            "X": None if "X" in self.extra else space.decode(self.X),
            "F": np.where(broken, np.inf, self.F),
            **self.extra,
            "CV": self.CV[:, None],
        }

    def to_population(self, space: Space) -> Population:
        """Return the plans as pymoo's individuals, which count as evaluated."""
        columns = self.columns(space)
        evaluated = {"G", "H", *columns} - {"X", "CV"}
        individuals = [Individual() for _ in range(self.size)]
        for name, column in columns.items():
            values = [row.copy() for row in column] if column.ndim > 1 else column
            # Individual.set would first compute the violation that it is about to replace.
            store = setattr if name in ("X", "F", "G", "H", "CV") else Individual.set
            for one, value in zip(individuals, values, strict=True):
                store(one, name, value)
        for one in individuals:
            one.evaluated.update(evaluated)
        pop = np.empty(self.size, dtype=object)
        pop[:] = individuals
        return pop.view(Population)

    @property
    def size(self) -> int:
        """The number of plans."""
        return len(self.CV)

    def take(self, rows: Any) -> "Batch":
        """Return a batch of these rows, given as numbers, flags or a slice."""
        extra = {name: column[rows] for name, column in self.extra.items()}
        if isinstance(rows, np.ndarray) and rows.dtype.kind == "i":  # quicker than indexing
            X, F = self.X.take(rows, axis=0), self.F.take(rows, axis=0)
            return Batch(X, F, self.CV[rows], self.ids[rows], extra)
        return Batch(self.X[rows], self.F[rows], self.CV[rows], self.ids[rows], extra)

    def join(self, other: "Batch") -> "Batch":
        """Return this batch followed by the other, with the further columns that both have.

        If this batch is empty, the result is `other` itself.
        """
        if not self.size:
            return other
        extra = {
            name: np.concatenate((column, other.extra[name]))
            for name, column in self.extra.items()
            if name in other.extra and column.shape[1:] == other.extra[name].shape[1:]
        }
        return Batch(
            np.concatenate((self.X, other.X)),
            np.concatenate((self.F, other.F)),
            np.concatenate((self.CV, other.CV)),
            np.concatenate((self.ids, other.ids)),
            extra,
        )

    def best(self, objective: int) -> int:
        """Return the index of the plan best in one objective among those that violate least.

        Of equal plans it is the first. The batch must not be empty.
        """
        values = self.F[:, objective]
        if np.count_nonzero(self.CV):
            values = np.where(self.CV.min() == self.CV, values, np.inf)
        return int(values.argmin())


def _is_column(value: Any, size: int) -> bool:
    """Whether a value is a non-empty array with a row for each of `size` plans."""
    return isinstance(value, np.ndarray) and value.size > 0 and value.shape[:1] == (size,)


def _column(pop: Population, name: str) -> np.ndarray | None:
    """Return the individuals' values of this name as one array, or None if they differ in shape.

    A missing value counts as a scalar None. So it gives the result None among arrays, but an entry
    None among scalars.
    """
    try:
        return pop.get(name)
    except ValueError:
        return None


def total_violation(size: int, values: dict[str, np.ndarray]) -> Floats:
    """Return the total violation of G and H for each plan, as pymoo computes it by default."""
    total = np.zeros(size)
    if "G" in values:
        total += np.maximum(values["G"], 0).sum(axis=1)
    if "H" in values:
        total += np.maximum(np.abs(values["H"]) - _EQUALITY_TOLERANCE, 0).sum(axis=1)
    return total
