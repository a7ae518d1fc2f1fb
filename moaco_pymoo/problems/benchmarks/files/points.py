"""The formats in which the points of a front are written down.

A *run* is one set of points in a file, such as the result of one run of an algorithm. A damaged
file, or one that does not fit the problem, raises a ValueError.
"""

import json
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from moaco_pymoo.core.compiled import Floats
from moaco_pymoo.problems.benchmarks.files import formats
from moaco_pymoo.problems.benchmarks.files.reader import File, Reader, is_number, quoted
from moaco_pymoo.problems.described import objective_names

WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
_NUMBERED = re.compile(r"(?:[fzy]|obj|objective)[ _]?(\d{1,3})", re.IGNORECASE)
_OPTIMUM = re.compile(r"([\w.-]+)\s*:\s*(\S.*)")
_OPTIMA_HEADER = re.compile(r'"?instance"?\s*[,;\t]\s*"?optimum"?', re.IGNORECASE)
_OPTIMUM_ROW = re.compile(r'"?([\w.-]+)"?\s*[,;\t]\s*"?([^"]+)"?')


class NotListed(ValueError):
    """A list of optima has no entry for the problem."""


class Points(NamedTuple):
    """A file's points, run by run. `exact` and `maximised` are None unless its format decides.

    `maximised` says whether all values must still be negated to be minimised.
    """

    runs: list[Floats]
    exact: bool | None = None
    maximised: bool | None = None


def read_points(file: File, problem: Any) -> Points:
    """Read the points in a front's file, of whichever format.

    `problem` may be None, except for a workbook, a TSPLIB tour or a list of optima. The values have
    the file's own signs, unless a JSON file mixes maximised and minimised objectives.
    """
    suffix = Path(file).suffix.lower()
    if suffix in WORKBOOKS:
        return Points([_table(Reader(file, most_bytes=1), problem)])
    reader = Reader(file)
    first = reader.peek()
    if not first:
        raise reader.fault("the file holds no points")
    if first.startswith("{"):
        return _json(reader, problem)
    if first.lower().startswith("frontier size"):
        # Gadegaard's fronts are published as exact, but some of them lack points.
        return Points(_rows_after_rule(reader, problem), exact=False, maximised=False)
    if _OPTIMA_HEADER.fullmatch(first):
        reader.take("the header")
        return Points([_optimum(reader, problem, _OPTIMUM_ROW)], exact=True, maximised=False)
    names = [name.strip("\"' ") for name in re.split(r"\s*[,;\t]\s*| +(?!\d)", first)]
    own = None if problem is None else objective_names(problem)
    numbers = [int(match[1]) if (match := _NUMBERED.fullmatch(n)) else 0 for n in names]
    is_numbered = numbers == list(range(1, len(names) + 1))
    is_table = suffix in (".csv", ".tsv") or (suffix == ".txt" and re.search("[,;\t]", first))
    if own and is_table and re.search(r"[^\W\deE]", first) and (names == own or not is_numbered):
        return Points([_table(reader, problem)])
    family = formats.family_of(reader)
    if family == "knapsack" and len(first.split()) == 2 and _has_wider_third_line(reader):
        return Points([_mobkp_front(reader, problem)], exact=True, maximised=True)
    if family == "tsp":
        is_optimal = ".opt." in reader.path.name.lower()
        return Points([_tours(reader, problem)], exact=is_optimal, maximised=False)
    if _OPTIMUM.fullmatch(first):
        return Points([_optimum(reader, problem, _OPTIMUM)], exact=True, maximised=False)
    words = re.split(r'[\s,;"]+', first.lower())
    if is_numbered or not any(is_number(word) or word in ("nan", "inf") for word in words):
        reader.take("the header")
        if own and names != own and not is_numbered:
            cause = f"expected a point or the header '{' '.join(own)}', not {quoted(first)}"
            raise reader.fault(cause)
    return Points(_rows(reader, problem))


def _has_wider_third_line(reader: Reader) -> bool:
    """Whether the third line has one number more than the second number of the first line.

    An item's row in a mobkp file has that: a weight, and a profit for each objective. It tells such
    a file from a front of two objectives whose second line is damaged. The reader is rewound.
    """
    head = [reader.take("").split() for _ in range(3) if reader.peek()]
    reader.restart()
    return len(head) == 3 and head[0][1] == str(len(head[2]) - 1)


def _mobkp_front(reader: Reader, problem: Any) -> Floats:
    """Read the front at the end of a mobkp file, as profits.

    If `problem` is a knapsack, the file's instance must be the same.
    """
    data = formats.knapsack(reader)
    if data.front is None:
        raise reader.fault("the file ends before the front")
    for name in ("profits", "weights", "capacities"):
        if not np.array_equal(getattr(data, name), getattr(problem, name, getattr(data, name))):
            raise ValueError(f"{reader.path} holds another instance: its {name} differ")
    return data.front


def _rows(reader: Reader, problem: Any) -> list[Floats]:
    """Read one point from each line, and return the runs that empty lines divide them into.

    Values are separated by spaces, tabs, commas or semicolons, and beside tabs or semicolons may
    have decimal commas. A point may have a permutation before it, or, if `problem` is a knapsack, a
    word of 0s and 1s after it. Comment lines divide runs too. If every point would be a run of its
    own, all make one run.
    """
    rows: list[list[float]] = []
    lines: list[int] = []
    while not rows or reader.peek():
        text = reader.take("the first point").replace('"', "")
        # Beside semicolons or tabs, a comma between digits is a decimal comma.
        has_decimal_commas = re.search(r";|\d\t", text) and re.search(r"\d,\d", text)
        words = text.replace(",", "." if has_decimal_commas else " ").replace(";", " ").split()
        if not words and rows:  # a spreadsheet's empty row
            continue
        if re.search(r"^[,;]|;\s*;\s*[^;\s]|,\s*,\s*[^,\s]", text):
            raise reader.fault("a value is missing")
        if len(words) == getattr(problem, "n_obj", 0) + 1 and _is_packing(words[-1], problem):
            words.pop()
        rows.append(reader.parse(" ".join(words), "a point"))
        lines.append(reader.line)
        if len(rows[-1]) != len(rows[0]) or not words:
            raise reader.fault(
                f"it has {len(words)} values, but line {lines[0]} has {len(rows[0])}"
            )
    reader.end("the points")
    F = _without_permutations(reader, np.array(rows), lines, problem)
    if problem is not None and F.shape[1] != problem.n_obj:
        cause = f"it has {F.shape[1]} values, but the problem has {problem.n_obj} objectives"
        raise reader.fault(cause, lines[0])
    runs = np.split(F, np.flatnonzero(np.diff(lines) > 1) + 1)
    return runs if len(runs) < len(F) else [F]  # an empty line after every point divides nothing


def _rows_after_rule(reader: Reader, problem: Any) -> list[Floats]:
    """Read the points of one of Gadegaard's results, which follow its timings and a line of `=`."""
    while not reader.take("the rule of '=' above the points").startswith("="):
        pass
    return _rows(reader, problem)


def _is_packing(word: str, problem: Any) -> bool:
    """Whether the word is a plan of this knapsack, written as 0s and 1s."""
    family = getattr(problem, "family", None)
    return family == "knapsack" and len(word) == problem.n_var and not word.strip("01")


def _without_permutations(reader: Reader, rows: Floats, lines: list[int], problem: Any) -> Floats:
    """Return the rows' objectives, without the permutations that may stand before them.

    Given a permutation problem and rows as wide as a plan and a point together, each must hold a
    permutation that evaluates to that point. Without a problem, permutations of five or more items
    are dropped unchecked. Other rows are returned as they are. `lines` has each row's line.
    """

    def are_permutations(n: int) -> bool:
        """Whether each row starts with a permutation of n numbers, counted from 0 or from 1."""
        ordered = np.sort(rows[:, :n])
        return any((ordered == np.arange(n) + first).all() for first in (0, 1))

    if problem is None:
        n = next((n for n in range(rows.shape[1] - 1, 4, -1) if are_permutations(n)), 0)
        return rows[:, n:]
    n = problem.n_var
    if rows.shape[1] != n + problem.n_obj or not hasattr(problem, "permutations"):
        return rows
    X = rows[:, :n] - rows[0, :n].min()
    for row in np.flatnonzero((np.sort(X) != np.arange(n)).any(axis=1))[:1]:
        raise reader.fault(f"its first {n} numbers are not a permutation", lines[row])
    F = problem.evaluate(X.astype(np.int64), return_values_of=["F"])
    for row in np.flatnonzero(~np.isclose(F, rows[:, n:], rtol=1e-9, atol=0).all(axis=1))[:1]:
        values = " ".join(f"{value:.12g}" for value in F[row])
        cause = f"its permutation evaluates to {values}; is this the front of another instance?"
        raise reader.fault(cause, lines[row])
    return F


def _table(reader: Reader, problem: Any) -> Floats:
    """Read the columns named as the problem's objectives from a CSV file or a workbook.

    Only the reader's path is used. Without a problem, a ValueError is raised.
    """
    from moaco_pymoo.tables.checking import check_tables
    from moaco_pymoo.tables.schema import Column, Schema, Table
    from moaco_pymoo.tables.sources.reading import Place, read_tables

    if problem is None:
        raise ValueError(f"{reader.path}: give the problem, whose objectives name the columns")
    names = objective_names(problem)
    table = Table(reader.path.stem, *(Column(name, minimum=None) for name in names))
    checked = check_tables(Schema(table), read_tables([Place(reader.path)], [table]))
    checked.faults.raise_if_any()
    return checked[table.name][names].to_numpy(dtype=float)


def _json(reader: Reader, problem: Any) -> Points:
    """Read a result file of MOrepo, or a front.json of the library, as one run.

    It is exact if the file calls it optimal or complete. If only some objectives are maximised,
    those are negated here and `maximised` is False. A fingerprint in the file must be the
    problem's.
    """
    try:
        result = json.loads(reader.text, parse_int=float)
    except json.JSONDecodeError as error:
        raise reader.fault(f"it is not valid JSON: {error.msg}", error.lineno) from None
    except RecursionError:
        raise reader.fault("its lists are nested too deeply") from None

    def fault(key: str, cause: str, skip: int = 0) -> ValueError:
        """Return an error at the line of the pattern `key`, after `skip` earlier matches."""
        places = [match.start() for match in re.finditer(key, reader.text)][skip : skip + 1]
        return reader.fault(cause, reader.text.count("\n", 0, max(places, default=0)) + 1)

    points = result.get("points")
    if not isinstance(points, list) or not points or not all(isinstance(p, dict) for p in points):
        raise fault('"points"', 'expected "points", a list of objects with "z1", "z2" and so on')
    if result.get("card", len(points)) != len(points):
        raise fault('"card"', f'"card" is not the number of points, which is {len(points):,}')
    allowed = (None, getattr(problem, "fingerprint", None))
    if problem is not None and result.get("fingerprint") not in allowed:
        raise fault('"fingerprint"', "it is the front of other data")
    n_obj = max(sum(bool(re.fullmatch(r"z\d+", key)) for key in point) for point in points)
    rows = [point.get("f", [point.get(f"z{k + 1}") for k in range(n_obj)]) for point in points]
    for number, row in enumerate(rows):
        is_point = isinstance(row, list) and len(row) == len(rows[0]) > 0
        if not is_point or not all(isinstance(z, float) and np.isfinite(z) for z in row):
            cause = f"point {number + 1} needs a number for each objective"
            raise fault(r'\{\s*"(z\d+|f|type)"', cause, number)
    F = np.array(rows)
    directions = result.get("direction", ["min"] * F.shape[1])
    if (
        not isinstance(directions, list)
        or [d in ("min", "max") for d in directions] != [True] * F.shape[1]
    ):
        raise fault('"direction"', '"direction" must list "min" or "max" for each objective')
    is_max = np.array(directions) == "max"
    exact = result.get("optimal", result.get("status") == "complete") is True
    # Mixed directions are handled here, since `maximised` negates all objectives or none.
    return Points([F if is_max.all() else np.where(is_max, -F, F)], exact, bool(is_max.all()))


def _tours(reader: Reader, problem: Any) -> Floats:
    """Read a TSPLIB tour file, and return its tours' objectives in this problem."""
    if not hasattr(problem, "read_tours"):
        raise reader.fault("a TSPLIB file gives points only as tours of a TSP; give that problem")
    return problem.evaluate(problem.read_tours(reader.path), return_values_of=["F"])


def _optimum(reader: Reader, problem: Any, pattern: re.Pattern[str]) -> Floats:
    """Find the problem's label in a list of optima, and return its optimum as a single point.

    `pattern` matches a line, and its two groups are an instance's name and that one's optimum.
    Raises NotListed if the label is not there.
    """
    label = str(getattr(problem, "label", ""))
    while reader.peek():
        entry = pattern.fullmatch(reader.take(""))
        if entry and entry[1].lower() == label.lower():
            return np.array([reader.parse(entry[2].split()[0], f"the optimum of {label}")])
    cause = f"this list of optima has none for the problem's label, {quoted(label)}"
    raise NotListed(str(reader.fault(cause)))
