"""TSPLIB's files of instances and of tours.

A damaged file raises a ValueError that names the line.
"""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.problems.benchmarks.files.metrics import METRICS, degrees, fill_distances
from moaco_pymoo.problems.benchmarks.files.reader import Reader, quoted
from moaco_pymoo.problems.benchmarks.limits import MAX_ORDER

_ENTRY = re.compile(r"([A-Za-z]\w*)\s*(:?)\s*(.*)", re.DOTALL)
_NEEDED = ("TYPE", "DIMENSION", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT")
# Whether a layout's numbers fill the lower triangle row by row, and whether with the diagonal.
# In a symmetric matrix, one triangle's columns are the other's rows.
_TRIANGLES = {
    "UPPER_ROW": (False, False),
    "LOWER_ROW": (True, False),
    "UPPER_DIAG_ROW": (False, True),
    "LOWER_DIAG_ROW": (True, True),
    "UPPER_COL": (True, False),
    "LOWER_COL": (False, False),
    "UPPER_DIAG_COL": (True, True),
    "LOWER_DIAG_COL": (False, True),
}


class Cities(NamedTuple):
    """What one or more TSPLIB files say of the same cities."""

    distances: Floats  # (files, n, n)
    maps: list[Floats | None]  # each file's coordinates for drawing, (n, 2), or None
    fixed_edges: int  # the number of edges in all the files' FIXED_EDGES_SECTIONs


class _Header:
    """The `KEY: value` entries before a file's first section. Making one reads them."""

    def __init__(self, reader: Reader) -> None:
        """Read through the first heading, and keep its name as `section` and its line as `end`."""
        self.reader = reader
        self.entries: dict[str, tuple[str, int]] = {}
        while True:
            line = reader.take("its first section, such as NODE_COORD_SECTION")
            entry = _ENTRY.fullmatch(line)
            key = entry[1].upper() if entry else ""
            if key.endswith("_SECTION") or key == "EOF":
                self.section, self.end = _heading(reader, line), reader.line
                return
            if not entry or not (entry[2] or key in (*_NEEDED, "NAME", "COMMENT")):
                cause = "expected a TSPLIB entry such as 'DIMENSION: 52', or a section"
                raise reader.fault(f"{cause}, but found {quoted(line)}")
            if key in _NEEDED and self.entries.get(key, entry.groups()[2:])[0] != entry[3]:
                raise reader.fault(f"{key} was given on line {self.entries[key][1]} already")
            self.entries[key] = entry[3], reader.line

    def word(self, key: str, choices: Collection[str], default: str = "") -> str:
        """Return the first word of an entry's value, in capitals. It must be one of `choices`.

        Remarks may follow it, as in `TYPE: TSP (M.~Hofmeister)`. If the entry is missing, the
        result is `default`, and without a default that is an error.
        """
        if default and key not in self.entries:
            return default
        text, line = self._entry(key)
        if (word := re.split(r"[\s(]", text.upper())[0]) not in choices:
            cause = f"{key} must be one of {', '.join(choices)}, not {quoted(text)}"
            raise self.reader.fault(cause, line)
        return word

    def dimension(self, n_files: int = 0, expected: int = 0, whose: str = "") -> int:
        """Return the entry DIMENSION, the number of cities, which may be at most `MAX_ORDER`.

        Args:
            n_files: How many n by n matrices will be read. Together they may hold at most
                `MAX_NUMBERS` numbers.
            expected: The number that it must be, if above 0.
            whose: What has the expected number, for an error.
        """
        reader = self.reader
        text, reader.line = self._entry("DIMENSION")
        if len(values := reader.parse(text, "DIMENSION")) != 1:
            raise reader.fault(f"DIMENSION must be one number, not {quoted(text)}")
        n = reader.whole(values[0], "DIMENSION", MAX_ORDER)
        reader.check_size(n_files, n, n)
        if expected and n != expected:
            raise reader.fault(f"DIMENSION is {n}, but {whose} has {expected} cities")
        reader.line = self.end
        return n

    def _entry(self, key: str) -> tuple[str, int]:
        """Return the value of an entry that must be there, and the number of its line."""
        if key not in self.entries:
            raise self.reader.fault(f"{key} must be given before {self.section}", self.end)
        return self.entries[key]


def _heading(reader: Reader, line: str) -> str:
    """Return the name of the section that the line opens, or EOF. Anything else is an error."""
    name = line.rstrip(": \t").upper()
    if not re.fullmatch(r"[A-Z_]+_SECTION|EOF", name):
        raise reader.fault(
            f"expected a section or EOF on a line of its own, but found {quoted(line)}; "
            "is DIMENSION right?"
        )
    return name


def _next_section(reader: Reader, last: str) -> str:
    """Read the heading after the section `last`, and return its name, or EOF.

    The end of the file counts as EOF.
    """
    if not reader.peek():  # many published files have no EOF
        reader.end(last)
        return "EOF"
    return _heading(reader, reader.take("EOF"))


def cities(readers: Sequence[Reader]) -> Cities:
    """Read one instance from each reader. All must have the same number of cities.

    The fixed edges are counted over all files together.
    """
    headers, n = [_Header(reader) for reader in readers], 0
    for header in headers:
        header.word("TYPE", ("TSP", "ATSP"), default="TSP")
        n = header.dimension(len(readers), n, readers[0].path.name)
    distances = np.zeros((len(readers), n, n))
    maps, fixed_edges = zip(*map(_instance, headers, distances), strict=True)
    return Cities(distances, list(maps), sum(fixed_edges))


def _instance(header: _Header, matrix: Floats) -> tuple[Floats | None, int]:
    """Read a file's sections, and fill `matrix` with its distances.

    Returns the coordinates at which to draw the cities, or None, and the number of fixed edges.

    The coordinates are those of a DISPLAY_DATA_SECTION if there is one, and otherwise the first two
    of the cities' own. The cities' own GEO coordinates become longitude and latitude in decimal
    degrees.
    """
    reader, section, n = header.reader, header.section, len(matrix)
    metric = header.word("EDGE_WEIGHT_TYPE", [*METRICS, "EXPLICIT"])
    is_spatial = "THREED" in header.entries.get("NODE_COORD_TYPE", ("",))[0].upper()
    n_axes = 3 if metric.endswith("3D") or (metric == "EXPLICIT" and is_spatial) else 2
    found: dict[str, Floats] = {}
    while section != "EOF":
        if section in found:
            raise reader.fault(f"this is a second {section}")
        if section == "NODE_COORD_SECTION":
            found[section] = _places(reader, n, n_axes)
        elif section == "DISPLAY_DATA_SECTION":
            found[section] = _places(reader, n, 2)
        elif section == "FIXED_EDGES_SECTION":
            found[section] = _fixed_edges(reader, n)
        elif section == "EDGE_WEIGHT_SECTION" and metric == "EXPLICIT":
            layout = header.word("EDGE_WEIGHT_FORMAT", ["FULL_MATRIX", *_TRIANGLES])
            found[section] = _fill_explicit(reader, matrix, layout)
        else:
            raise reader.fault(f"{section} has no place in a TSP with {metric} distances")
        section = _next_section(reader, section)
    needed = "EDGE_WEIGHT_SECTION" if metric == "EXPLICIT" else "NODE_COORD_SECTION"
    if needed not in found:
        raise reader.fault(f"the file ends with no {needed}")
    places = found.get("NODE_COORD_SECTION")
    if metric != "EXPLICIT":
        fill_distances(matrix, found[needed], metric)
    if places is not None:
        places = degrees(places)[:, ::-1] if metric == "GEO" else places[:, :2]
    return found.get("DISPLAY_DATA_SECTION", places), len(found.get("FIXED_EDGES_SECTION", ()))


def _places(reader: Reader, n: int, n_axes: int) -> Floats:
    """Read the coordinates of `n` cities, and return them in the order of the cities' numbers."""
    rows, lines = np.empty((n, n_axes + 1)), []
    for city in range(n):
        what = f"city {city + 1} of {n}"
        is_over = reader.at_keyword()
        line = reader.take(what)
        if is_over:
            raise reader.fault(f"{quoted(line)} comes before {what}; is DIMENSION right?")
        if len(values := reader.parse(line, "a city")) != n_axes + 1:
            raise reader.fault(f"a city needs its number and {n_axes} coordinates: {quoted(line)}")
        rows[city] = values
        lines.append(reader.line)
    return rows[np.argsort(_each_once(reader, rows[:, 0], lines)), 1:]


def _each_once(reader: Reader, numbers: Floats, lines: Sequence[int]) -> Ints:
    """Return cities' numbers counted from 0, or raise an error unless each city occurs once.

    The file may count from 1 or from 0. `lines` has each number's line.
    """
    n, seen = len(numbers), set()
    first = 0 if numbers.min() == 0 and numbers.max() < n else 1
    for number, line in zip(numbers.tolist(), lines, strict=True):
        if number % 1 or not first <= number < n + first:
            raise reader.fault(f"there is no city {number:g} among {n} cities", line)
        if number in seen:
            raise reader.fault(f"city {number:g} occurs twice", line)
        seen.add(number)
    return numbers.astype(np.int64) - first


def _fixed_edges(reader: Reader, n: int) -> Floats:
    """Read a FIXED_EDGES_SECTION, and return a row of two cities for each edge.

    The cities count from 1, as in the file.
    """
    edges = []
    while (city := reader.number("the -1 that ends the fixed edges")) != -1:
        ends = city, reader.number("the end of a fixed edge")
        edges.append([reader.whole(end, "a fixed edge's city", n) for end in ends])
    return np.array(edges, dtype=float)


def _fill_explicit(reader: Reader, matrix: Floats, layout: str) -> Floats:
    """Fill and return `matrix` from an EDGE_WEIGHT_SECTION in the EDGE_WEIGHT_FORMAT `layout`."""
    n, what = len(matrix), f"the distances ({layout}, {len(matrix)} cities)"
    if layout == "FULL_MATRIX":
        matrix[:] = reader.rows(n, n, what)
    else:
        is_lower, has_diagonal = _TRIANGLES[layout]
        triangle = np.tri(n, k=has_diagonal - 1, dtype=bool)
        triangle = triangle if is_lower else triangle.T
        matrix[triangle] = matrix.T[triangle] = reader.numbers(int(triangle.sum()), what)
    return matrix


def tours(reader: Reader, n: int) -> Ints:
    """Read the tours of `n` cities in a tour file, a row each, with cities counted from 0.

    Each tour ends with -1, which the last may lack, and must have each city once.
    """
    header = _Header(reader)
    header.word("TYPE", ("TOUR",), default="TOUR")
    if "DIMENSION" in header.entries:
        header.dimension(expected=n, whose="the problem")
    if header.section != "TOUR_SECTION":
        raise reader.fault(f"expected TOUR_SECTION, but found {header.section}")
    found: list[Ints] = []
    numbers, lines = [], []
    while not reader.at_end() and not reader.at_keyword():
        city = reader.number("a city of the tour")
        if city != -1:
            numbers.append(city)
            lines.append(reader.line)
        elif numbers or not found:  # a second -1 ends the section
            if len(numbers) != n:
                raise reader.fault(f"the tour has {len(numbers)} cities, but the problem has {n}")
            found.append(_each_once(reader, np.array(numbers), lines))
            numbers, lines = [], []
    if len(numbers) == n:  # the last tour has all its cities, so it needs no closing -1
        found.append(_each_once(reader, np.array(numbers), lines))
    elif numbers or not found:
        raise reader.fault(f"the tour ends after {len(numbers)} cities, but the problem has {n}")
    return np.array(found)
