"""The front that a problem's runs are measured against, and the scaling of points to it."""

import copy
from collections.abc import Iterable
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from moaco_pymoo.core.compiled import Floats
from moaco_pymoo.core.front.dominance import front_rows
from moaco_pymoo.core.front.hypervolume import hypervolume
from moaco_pymoo.study.scoring.known_front import KnownFront

TOLERANCE = 1e-9  # of an objective's range on the front
_SOURCE_BY_STATUS = {
    "complete": "exact",
    "partial": "proven points and runs",
    "best known": "best known and runs",
    "sample": "pareto_front and runs",
    "none": "runs",
}


class Reference:
    """The exact front where it is complete, else the best of the known points and all runs.

    Args:
        fronts: The final front of each run on the problem.
        by_size: Whether an objective that is constant on the front is divided by its magnitude, or
            by 1 if that is more, as in studies stored by version 0.1.

    Attributes:
        F: Its points, sorted.
        kind: Where they come from, as in the column `reference` of runs.csv.
        ideal, span: What `scale` subtracts from each objective, and what it then divides by.
        exact: The known points that are proven.
        best_found, worst_found: Each objective's least and greatest value on the runs' fronts.
    """

    def __init__(self, known: KnownFront, fronts: Iterable[Floats], by_size: bool = False) -> None:
        """Find the reference front, its scaling and the tolerance within which points are equal."""
        found = np.concatenate([known.F[:0], *(F for F in fronts if len(F))])
        everything = np.concatenate([known.F, found])
        self.kind, self.exact = _SOURCE_BY_STATUS[known.status], known.proven
        self.best_found, self.worst_found = _extremes(found)
        candidates = known.F if known.status == "complete" else everything
        candidates = candidates[front_rows(candidates)]
        self._rounding, self._tolerance = _tolerances(everything, _column_ranges(candidates))
        self.F = self._non_dominated(candidates)
        self.ideal = self.F.min(axis=0, initial=np.inf)
        overall, on_front = _column_ranges(everything), _column_ranges(self.F)
        if by_size:
            span_if_constant = np.maximum(np.abs(self.ideal), 1.0)
        else:
            span_if_constant = np.where(overall > self._tolerance, overall, 1.0)
        self.span = np.where(on_front > self._tolerance, on_front, span_if_constant)

    def for_runs(self, fronts: Iterable[Floats]) -> "Reference":
        """Return the same reference front, with `best_found` and `worst_found` of other runs."""
        other = copy.copy(self)
        found = np.concatenate([self.F[:0], *(F for F in fronts if len(F))])
        other.best_found, other.worst_found = _extremes(found)
        return other

    def scale(self, F: Floats) -> Floats:
        """Return the points scaled so that the reference front's ideal is 0 and its nadir 1.

        An objective that is constant on that front is divided by its range over the known points
        and the runs instead, or by 1 if it is constant there too. With `by_size`, it is divided by
        its magnitude, or by 1 if that is more.
        """
        return (F - self.ideal) / self.span

    def snap(self, F: Floats) -> Floats:
        """Return the non-dominated points of F, with rounding error removed.

        A point within the tolerance of a reference point is replaced by that point. The tolerance
        is about a billionth of each objective's range (see `_tolerances`). Without a reference
        front, F is returned as it is.
        """
        if not len(F) or not len(self.F):
            return F.reshape(-1, self.F.shape[1])
        distances, nearest = self._tree.query(
            self._in_tolerances(F), p=np.inf, distance_upper_bound=1
        )
        on_it = np.isfinite(distances)
        F = F.copy()
        F[on_it] = self.F[nearest[on_it]]
        return self._non_dominated(F)

    def count_among(self, F: Floats, others: Floats) -> int:
        """Return how many points of F are also in `others`, within the tolerance."""
        if not len(F) or not len(others):
            return 0
        tree = self._tree if others is self.F else KDTree(self._in_tolerances(others))
        distances, _ = tree.query(self._in_tolerances(F), p=np.inf, distance_upper_bound=1)
        return int(np.isfinite(distances).sum())

    def hv_ratio(self, F: Floats) -> float:
        """Return the hypervolume of F divided by that of the reference front, both scaled.

        It is 0 if either front is empty.
        """
        if not len(F) or not len(self.F):
            return 0.0
        return round(hypervolume(self.scale(F)) / self.volume, 10)

    @cached_property
    def volume(self) -> float:
        """The hypervolume of the scaled reference front."""
        return hypervolume(self.scale(self.F))

    @cached_property
    def _tree(self) -> KDTree:
        """A tree for finding the nearest reference point, in units of the tolerance."""
        return KDTree(self._in_tolerances(self.F))

    def _in_tolerances(self, F: Floats) -> Floats:
        """Return the points in units of the tolerance, so that equal ones are less than 1 apart."""
        return (F - self.ideal) / self._tolerance if len(self.F) else F / self._tolerance

    def _non_dominated(self, F: Floats) -> Floats:
        """Return the sorted non-dominated points. Values that differ only by rounding are equal."""
        F = F[front_rows(F)]
        levels = np.zeros(F.shape)
        for k, column in enumerate(F.T):
            order = np.argsort(column)
            levels[order[1:], k] = np.cumsum(np.diff(column[order]) > self._rounding[k])
        F = F[front_rows(levels)]
        return F[np.lexsort(F.T[::-1])]


def _extremes(F: Floats) -> tuple[Floats, Floats]:
    """Return each objective's least and greatest value; inf and -inf if there are no points."""
    return F.min(axis=0, initial=np.inf), F.max(axis=0, initial=-np.inf)


def _column_ranges(F: Floats) -> Floats:
    """Return each objective's greatest value less its least, or 0 if there are no points."""
    return np.ptp(F, axis=0) if len(F) else np.zeros(F.shape[1])


def _tolerances(points: Floats, spread: Floats) -> tuple[Floats, Floats]:
    """Return each objective's rounding error, and the distance within which points are the same.

    `spread` is each objective's range on the front. Rounding error grows with the size of the
    values. So that a large offset cannot merge points, it counts only up to a millionth of that
    range, unless the range itself is within the rounding error. Among whole numbers the error is
    1e-9 at most. The distance is the rounding error, or `TOLERANCE` times the range if that is
    more.
    """
    size = np.abs(points).max(axis=0, initial=0.0)
    rounding = np.maximum(16 * np.spacing(size), np.minimum(1e-13 * size, 1e-6))
    rounding = np.where((points == np.rint(points)).all(axis=0), 1e-9, np.maximum(rounding, 1e-100))
    rounding = np.where(spread > rounding, np.minimum(rounding, 1e-6 * spread), rounding)
    return rounding, np.maximum(rounding, TOLERANCE * spread)
