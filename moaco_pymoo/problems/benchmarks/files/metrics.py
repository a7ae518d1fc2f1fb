"""TSPLIB's distance functions. Published optima hold only with this very rounding.

A *place* is a city's coordinates. Each function is named in `METRICS` by its EDGE_WEIGHT_TYPE.
"""

from collections.abc import Callable

import numpy as np

from moaco_pymoo.core.compiled import Floats

_PI = 3.141592  # as TSPLIB cuts it short
_EARTH_RADIUS = 6378.388


def _nearest(values: Floats) -> Floats:
    """Round to the nearest whole number, as TSPLIB's `nint` does."""
    return np.floor(values + 0.5)  # halves go up, where NumPy's go to the even number


def _squares(place: Floats, others: Floats) -> Floats:
    """Return the squared Euclidean distance from one place to each of the others."""
    return np.square(others - place).sum(axis=1)


def _euclidean(place: Floats, others: Floats) -> Floats:
    """Return the Euclidean distance, rounded by `_nearest`, from one place to the others."""
    return _nearest(np.sqrt(_squares(place, others)))


def _ceiling(place: Floats, others: Floats) -> Floats:
    """Return the Euclidean distance, rounded up, from one place to each of the others."""
    return np.ceil(np.sqrt(_squares(place, others)))


def _pseudo_euclidean(place: Floats, others: Floats) -> Floats:
    """Return the Euclidean distance over sqrt(10), rounded up, from one place to the others."""
    return np.ceil(np.sqrt(_squares(place, others) / 10))


def _manhattan(place: Floats, others: Floats) -> Floats:
    """Return the Manhattan distance, rounded by `_nearest`, from one place to the others."""
    return _nearest(np.abs(others - place).sum(axis=1))


def _maximum(place: Floats, others: Floats) -> Floats:
    """Return the largest difference in any coordinate, rounded, from one place to the others."""
    return _nearest(np.abs(others - place).max(axis=1))


def degrees(places: Floats) -> Floats:
    """Return decimal degrees for TSPLIB's DDD.MM, which are degrees and minutes."""
    whole = np.trunc(places)
    return whole + 5 * (places - whole) / 3


def _geographical(place: Floats, others: Floats) -> Floats:
    """Return the GEO distance, in whole kilometres, from one place to each of the others.

    Each place is a latitude and a longitude in TSPLIB's DDD.MM.
    """
    latitude, longitude = _PI * degrees(place) / 180
    latitudes, longitudes = _PI * degrees(others).T / 180
    q1 = np.cos(longitude - longitudes)
    q2, q3 = np.cos(latitude - latitudes), np.cos(latitude + latitudes)
    cosine = np.clip(0.5 * ((1 + q1) * q2 - (1 - q1) * q3), -1, 1)
    return np.floor(_EARTH_RADIUS * np.arccos(cosine) + 1)


METRICS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "EUC_2D": _euclidean,
    "EUC_3D": _euclidean,
    "CEIL_2D": _ceiling,
    "ATT": _pseudo_euclidean,
    "GEO": _geographical,
    "MAN_2D": _manhattan,
    "MAN_3D": _manhattan,
    "MAX_2D": _maximum,
    "MAX_3D": _maximum,
}


def fill_distances(matrix: Floats, places: Floats, metric: str) -> None:
    """Fill `matrix` with the distances between the places, by one of `METRICS`.

    It goes row by row, so that no second array of the matrix's size is needed.
    """
    for city, place in enumerate(places):
        matrix[city, city] = 0
        matrix[city, :city] = matrix[:city, city] = METRICS[metric](place, places[:city])
