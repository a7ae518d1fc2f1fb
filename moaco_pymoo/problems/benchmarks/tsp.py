"""The travelling salesman with a distance matrix for each objective."""

import os
import warnings
from collections.abc import Iterable
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from moaco_pymoo.core.compiled import Floats, Ints, kernel
from moaco_pymoo.core.spaces.permutation import PermutationProblem
from moaco_pymoo.problems.benchmarks import base
from moaco_pymoo.problems.benchmarks.files import tsplib
from moaco_pymoo.problems.benchmarks.files.metrics import fill_distances
from moaco_pymoo.problems.benchmarks.files.reader import File, Reader
from moaco_pymoo.problems.benchmarks.limits import MAX_OBJECTIVES, MAX_ORDER
from moaco_pymoo.problems.described import View
from moaco_pymoo.suggest import unknown

_DISTANCE_KINDS = ("euclidean", "random", "asymmetric")
_SIDE = 3000  # of the square that generated cities lie in


class TSP(base.Benchmark, PermutationProblem):
    """Visit the cities in the order `x`, and return to the first. Each objective is a length.

    Args:
        distances: Objectives by n by n, from the row's city to the column's. They need not be
            symmetric, and the diagonals are ignored.
        coordinates: The cities' places, n by 2, or one such array for each objective. They serve
            for drawing only.

    Attributes:
        distances: The matrices, with zeros on their diagonals.
        maps: For each objective, its cities' places or None. A single array goes to the first.
    """

    family = "tsp"
    view = View("Legs", key=("from", "to"), decisions=())
    ordering = "tour"

    def __init__(self, distances: ArrayLike, coordinates: ArrayLike | None = None) -> None:
        """Copy and check the arrays. The distances also serve as the hints on edges."""
        self.distances = base.checked_array(
            "distances", distances, "objectives, n, n", zero_diagonal=True
        )
        n_obj, n, _ = self.distances.shape
        self.maps: list[Floats | None] = [None] * n_obj
        if coordinates is not None:
            places = base.checked_array("coordinates", coordinates, "objectives, n, 2")
            if places.shape not in ((1, n, 2), (n_obj, n, 2)):
                shapes = f"{(n, 2)} or {(n_obj, n, 2)}, not {np.shape(coordinates)}"
                raise ValueError(f"coordinates must have the shape {shapes}")
            self.maps[: len(places)] = places
        self._name_objectives("length", n_obj)
        super().__init__(n, n_obj, edges=self.distances, closed=True)
        if self.hints.edges is not None:
            self.distances = self.hints.edges  # shared with the hints, to save memory

    @property
    def coordinates(self) -> Floats | None:
        """The cities' coordinates, n by 2, from the first objective that has any, or None."""
        return next((places for places in self.maps if places is not None), None)

    @classmethod
    def read(cls, *files: File | Iterable[File]) -> Self:
        """Read TSPLIB files, one for each objective. They may also be given as one list.

        A file's fixed edges are not enforced, and give a warning.
        """
        paths: list[Any] = []
        for file in files:
            is_list = isinstance(file, Iterable) and not isinstance(file, str | os.PathLike)
            paths += list(file) if is_list else [file]  # type: ignore[arg-type]
        base.checked_count("the number of files", len(paths), MAX_OBJECTIVES)
        readers = [Reader(path) for path in paths]
        cities = tsplib.cities(readers)
        problem = cls(cities.distances)._with_source(*readers)
        problem.maps = cities.maps
        if cities.fixed_edges:
            warnings.warn(
                f"{problem.label} has a FIXED_EDGES_SECTION, which is not enforced: "
                "tours may leave its edges out, and so differ from the published optimum",
                stacklevel=2,
            )
        return problem

    def read_tours(self, file: File) -> Ints:
        """Return the tours in a TSPLIB tour file, a row each, with the cities counted from 0.

        A ValueError is raised unless each tour visits each of this problem's cities once.
        """
        return tsplib.tours(Reader(file), self.n_var)

    @classmethod
    def generate(cls, n: int, n_obj: int = 2, *, seed: int = 1, kind: str = "euclidean") -> Self:
        """Draw a synthetic instance of `n` cities, with whole distances.

        The objectives are drawn independently. The `kind` "euclidean" has uniform places in a
        square of side 3,000 for each objective. "random" has symmetric distances, uniform from 1 to
        3,000; "asymmetric" drops the symmetry. Another `kind`, or a size beyond the limits, raises
        a ValueError.
        """
        if kind not in _DISTANCE_KINDS:
            raise unknown("kind", str(kind), _DISTANCE_KINDS)
        n = base.checked_count("n", n, MAX_ORDER)
        random, shape = base.generator_and_shape(seed, n_obj, n, n)
        if kind != "euclidean":
            drawn = random.integers(1, _SIDE + 1, shape, dtype=np.int32)
            return cls(drawn if kind == "asymmetric" else base.mirrored(drawn))
        distances, maps = np.empty(shape), random.integers(0, _SIDE + 1, (*shape[:2], 2)) + 0.0
        for matrix, places in zip(distances, maps, strict=True):
            fill_distances(matrix, places, "EUC_2D")
        return cls(distances, maps)

    def _defining_arrays(self) -> tuple[Floats, ...]:
        """Return the distances, which identify the instance. The coordinates do not count."""
        return (self.distances,)

    def _evaluate(self, X: Ints, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        """Set F to each tour's lengths, with the leg back to its first city."""
        out["F"] = _lengths(self.permutations(X), self.distances)

    def plan(self, x: ArrayLike) -> pd.DataFrame:
        """Return a row for each leg, from city 1 and back. Cities count from 1, as in TSPLIB.

        The columns are `leg`, `from`, `to`, and one for each objective with the leg's length.
        """
        tour = base.one_plan(self.permutations(x))
        tour = np.roll(tour, -int(tour.argmin()))
        following = np.roll(tour, -1)
        legs = {"leg": np.arange(1, len(tour) + 1), "from": tour + 1, "to": following + 1}
        lengths = zip(self.objectives, self.distances[:, tour, following], strict=True)
        return pd.DataFrame(legs | dict(lengths))


@kernel
def _lengths(X: Ints, distances: Floats) -> Floats:
    """Return the length of each closed tour in X, by each of the distance matrices."""
    F = np.empty((len(X), len(distances)))
    for k, matrix in enumerate(distances):
        for plan, tour in enumerate(X):
            length, last = 0.0, tour[-1]
            for city in tour:
                length += matrix[last, city]
                last = city
            F[plan, k] = length
    return F
