"""The quality of one front, by the usual indicators and by those of the colonies' papers."""

from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from typing import Any, NamedTuple

import moocore
import numpy as np
from scipy.spatial import KDTree

from moaco_pymoo.core.compiled import Floats
from moaco_pymoo.core.front.hypervolume import hypervolume
from moaco_pymoo.study.scoring.reference import Reference
from moaco_pymoo.suggest import unknown


class Indicator(NamedTuple):
    """How to read a quality indicator.

    Attributes:
        sign: 1 where more is better, and -1 where less is.
        worst: The score of an empty front, and of a failed run in a ranking.
        margin: The largest difference in medians that is no win by default.
    """

    sign: int
    worst: float
    meaning: str
    margin: float = 0.0


_MARGIN = 0.001  # for the scaled indicators of how near a front is to the reference front
INDICATORS = {
    "hv_ratio": Indicator(1, 0.0, "hypervolume over that of the reference front", _MARGIN),
    "hv": Indicator(1, 0.0, "hypervolume, scaled to the reference front", _MARGIN),
    "igd_plus": Indicator(-1, np.inf, "IGD+, scaled", _MARGIN),
    "epsilon": Indicator(-1, np.inf, "additive epsilon, scaled", _MARGIN),
    "gd": Indicator(-1, np.inf, "mean distance to the reference front, scaled", _MARGIN),
    "igd": Indicator(-1, np.inf, "mean distance from the reference front, scaled", _MARGIN),
    "spacing": Indicator(-1, np.inf, "spread of nearest-neighbour distances, over n, scaled"),
    "exact_share": Indicator(1, 0.0, "fraction of the proven points that were found"),
    "hv_worst": Indicator(1, 0.0, "hypervolume, scaled by the worst values found"),
    "onvg": Indicator(1, 0, "number of points"),
    "onvg_ratio": Indicator(1, 0.0, "number of points over that of the reference front"),
    "error_ratio": Indicator(-1, 1.0, "fraction of points that are not on the reference front"),
    "max_front_error": Indicator(-1, np.inf, "largest distance to the reference front"),
    "gd_rss": Indicator(-1, np.inf, "root of summed squared distances, over n"),
    "spacing_sample": Indicator(-1, np.inf, "spread of nearest-neighbour distances, over n-1"),
    "hyperarea": Indicator(-1, np.inf, "area between the origin and the points"),
    "hyperarea_ratio": Indicator(-1, np.inf, "hyperarea over that of the reference front"),
    "diversity": Indicator(1, 0.0, "diagonal of the box around the points"),
    "mean_ideal_distance": Indicator(-1, np.inf, "mean distance from the origin"),
    "seconds": Indicator(-1, np.inf, "time of the search, without compiling"),
}
SCORES = tuple(name for name in INDICATORS if name != "seconds")


def check_indicator(name: str) -> str:
    """Return the name if it is an indicator's, or raise a ValueError that suggests valid names."""
    if not isinstance(name, str) or name not in INDICATORS:
        raise unknown("indicator", name, INDICATORS)
    return name


def measure(F: Floats, reference: Reference, names: Sequence[str] = SCORES) -> dict[str, float]:
    """Return the named indicators of the front F. One that is not defined for it is NaN.

    First, a point that differs from a reference point only by rounding error is replaced by it, and
    dominated points are dropped. If either front is empty, the indicators take their worst values,
    except that `exact_share` stays NaN without proven points. Values are rounded to ten significant
    digits. Pass F unscaled. `names` must be among `SCORES`, which lacks `seconds`.
    """
    F, R = reference.snap(F), reference.F
    proven = len(reference.exact)

    def fraction_found() -> float:
        """Return the fraction of the proven points that F has, or NaN if there are none."""
        return reference.count_among(reference.exact, F) / proven if proven else np.nan

    if not len(F) or not len(R):
        return {n: fraction_found() if n == "exact_share" else INDICATORS[n].worst for n in names}
    scaled, scaled_R = reference.scale(F), reference.scale(R)
    volume, area = cache(lambda: hypervolume(scaled)), cache(lambda: hyperarea(F))
    errors = cache(lambda: _nearest_distances(F, R))
    formulas: dict[str, Callable[[], Any]] = {
        "hv_ratio": lambda: round(volume() / reference.volume, 10),
        "hv": volume,
        "igd_plus": lambda: moocore.igd_plus(
            _at_least_two_columns(scaled), ref=_at_least_two_columns(scaled_R)
        ),
        "epsilon": lambda: _epsilon(scaled, scaled_R),
        "gd": lambda: _nearest_distances(scaled, scaled_R).mean(),
        "igd": lambda: _nearest_distances(scaled_R, scaled).mean(),
        "spacing": lambda: spacing(scaled, ddof=0),
        "exact_share": fraction_found,
        "hv_worst": lambda: _hv_worst(F, reference),
        "onvg": lambda: len(F),
        "onvg_ratio": lambda: len(F) / len(R),
        "error_ratio": lambda: 1 - reference.count_among(F, R) / len(F),
        "max_front_error": lambda: errors().max(),
        "gd_rss": lambda: np.linalg.norm(errors()) / len(F),
        "spacing_sample": lambda: spacing(F, ddof=1),
        "hyperarea": area,
        "hyperarea_ratio": lambda: area() / (_reference_hyperarea(reference) or np.nan),
        "diversity": lambda: np.linalg.norm(np.ptp(F, axis=0)),
        "mean_ideal_distance": lambda: np.linalg.norm(F, axis=1).mean(),
    }
    # Ten digits, so that equal fronts tie whatever the order of their sums.
    return {name: float(f"{formulas[name]():.10g}") for name in names}


def spacing(F: Floats, *, ddof: int) -> float:
    """Return the standard deviation of each point's L1 distance to its nearest neighbour.

    It is 0 for fewer than two points. The variance divides by their number minus `ddof`.
    """
    if len(F) < 2:
        return 0.0
    return float(KDTree(F).query(F, k=2, p=1)[0][:, 1].std(ddof=ddof))


def hyperarea(F: Floats) -> float:
    """Return the volume of the union of the boxes between the origin and each point.

    It is NaN if any value is negative.
    """
    return np.nan if (F < 0).any() else hypervolume(-F, corner=0.0)


@lru_cache(maxsize=1)
def _reference_hyperarea(reference: Reference) -> float:
    """Return the hyperarea of the reference front, which is kept for the next run's score."""
    return hyperarea(reference.F)


def _hv_worst(F: Floats, reference: Reference) -> float:
    """Return the hypervolume of F as Bosman (2022) scales it.

    In each objective, 1 is the worst value on the final front of any run of any algorithm on this
    problem. 0 stays 0, unless some run found a negative value, and then the least value becomes 0.
    An objective in which those two ends coincide is 1 throughout. The volume is measured up to the
    default `corner` of `hypervolume`, as it is for the indicator `hv`.
    """
    origin = np.minimum(reference.best_found, 0.0)
    span = reference.worst_found - origin
    return hypervolume(np.divide(F - origin, span, out=np.ones_like(F), where=span > 0))


def _epsilon(F: Floats, R: Floats) -> float:
    """Return the additive epsilon indicator of F against the reference front R."""
    return float((F - R).max()) if F.shape[1] == 1 else moocore.epsilon_additive(F, ref=R)


def _nearest_distances(points: Floats, others: Floats) -> Floats:
    """Return the Euclidean distance from each of the points to the nearest of `others`."""
    return KDTree(others).query(points)[0]


def _at_least_two_columns(F: Floats) -> Floats:
    """Add a column of zeros to a single objective. moocore needs two, and no distance changes."""
    return F if F.shape[1] > 1 else np.column_stack([F, np.zeros(len(F))])
