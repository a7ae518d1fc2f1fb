"""The formats of knapsacks, assignments, quadratic assignments and flow shops.

A knapsack's *sizes* are its numbers of items and of objectives, and in vOptLib's format also of
constraints. Each reader raises a ValueError that names the line if the file is damaged or beyond
the limits.
"""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from moaco_pymoo.core.compiled import Floats
from moaco_pymoo.problems.benchmarks.files.reader import Reader, is_number, quoted
from moaco_pymoo.problems.benchmarks.limits import (
    MAX_ITEMS,
    MAX_NUMBERS,
    MAX_OBJECTIVES,
    MAX_ORDER,
)
from moaco_pymoo.tables.names import folded
from moaco_pymoo.tables.sources.grids import HEADER_WITHIN

# The fields with which each row of Willems's files starts.
WILLEMS_FIELDS = (
    *("stage_id", "lead_time", "max_s_time", "cost_rate", "risk_pool"),
    *("ext_demand_mean", "ext_demand_std", "ext_demand_thres"),
)

_ZITZLER = re.compile(r"knapsack problem specification", re.IGNORECASE)
_KNOWLES = re.compile(r"facilities\s*[=:]", re.IGNORECASE)
_TSPLIB = re.compile(
    r"(NAME|TYPE|COMMENT|DIMENSION|(EDGE_WEIGHT|NODE_COORD|DISPLAY_DATA)_\w+)\s*(:|\s[^,;\t]*$)",
    re.IGNORECASE,
)


class KnapsackData(NamedTuple):
    """The arguments of a `Knapsack`, and the front, as profits, if its file holds one."""

    profits: Floats
    weights: Floats
    capacities: Floats
    front: Floats | None = None


def family_of(reader: Reader) -> str | None:
    """Guess the family from the file's first lines, or return None. The reader is rewound.

    The families are "tsp", "knapsack", "qap", "chain", "assignment", "flowshop" and "dc". A known
    header decides, or else the layout of the lines. The count of all numbers is not used, so that a
    damaged file does not pass for another family. Only a chain's header may stand below titles.
    """
    top = [reader.take("") for _ in range(HEADER_WITHIN) if reader.peek()]
    reader.restart()
    if any(is_willems_header(re.split(r"[,;\t|]", line)) for line in top):
        return "chain"
    if not (head := top[:8]):
        return None
    headers = {"tsp": _TSPLIB, "knapsack": _ZITZLER, "qap": _KNOWLES}
    for family, pattern in headers.items():
        if pattern.match(head[0]):
            return family
    sizes, bracket, _ = " ".join(head).partition("[")
    if not all(map(is_number, (sizes if bracket else head[0]).split())):
        return None
    if bracket:
        return {2: "assignment", 3: "knapsack"}.get(len(sizes.split()))
    match [len(line.split()) for line in head]:  # how many numbers each line has
        case [1, 1, 1, 1, 1, n_times, *_] if n_times > 1:
            return "flowshop"
        case [1, 1, 1, 1, 1, 1, 1, 1] if head[1::5] == ["1", "1"] and head[3] == "0":
            return "flowshop"  # one machine, and the jobs 0 and 1
        case [1, 1, width, *_] | [2, width, *_] if width > 1 and _is_numeric(head[:3]):
            return "dc"
        case [1, 1, *_] | [2, 1, *_]:
            return "knapsack"
        case [3, n_profits, *_] if n_profits != 3:
            return "knapsack"  # vOptLib's three sizes on one line
        case [1, *_]:
            return "assignment"
    return None


def is_willems_header(cells: Iterable[object]) -> bool:
    """Whether a row names at least four of Willems's fields, in any order.

    Case and punctuation do not matter.
    """
    return len(set(map(folded, cells)) & set(map(folded, WILLEMS_FIELDS))) >= 4


def _is_numeric(lines: list[str]) -> bool:
    """Whether each of the lines starts with a number."""
    return all(is_number(line.split()[0]) for line in lines)


def knapsack(reader: Reader) -> KnapsackData:
    """Read a knapsack in Zitzler's, Kirlik's, mobkp's or vOptLib's format, whichever it has."""
    if _ZITZLER.match(reader.peek()):
        return _zitzler(reader)
    if _has_lists(reader):
        return _kirlik(reader)
    return _mobkp(reader) if len(reader.peek().split()) == 2 else _voptlib(reader)


def _voptlib(reader: Reader) -> KnapsackData:
    """Read vOptLib's format: three sizes, the profits, the weights and one capacity."""
    n = reader.count("the number of items", MAX_ITEMS)
    n_obj = reader.count("the number of objectives", MAX_OBJECTIVES)
    reader.count("the number of constraints", 1)
    reader.check_size(n_obj + 1, n)
    profits, weights = reader.rows(n_obj, n, "the profits"), reader.rows(1, n, "the weights", 0)
    capacities = reader.numbers(1, "the capacity", 0)
    reader.end("the capacity")
    return KnapsackData(profits, weights, capacities)


def _kirlik(reader: Reader) -> KnapsackData:
    """Read Kirlik's format: two sizes, the capacity, and lists of the profits and the weights."""
    n_obj = reader.count("the number of objectives", MAX_OBJECTIVES)
    n = reader.count("the number of items", MAX_ITEMS)
    reader.check_size(n_obj + 1, n)
    capacities = reader.numbers(1, "the capacity", 0)
    _check_lists(reader, n)
    profits, weights = reader.rows(n_obj, n, "the profits"), reader.rows(1, n, "the weights", 0)
    reader.end("the weights")
    return KnapsackData(profits, weights, capacities)


def _mobkp(reader: Reader) -> KnapsackData:
    """Read mobkp's format: two sizes, the capacity, a row for each item, and perhaps the front."""
    n = reader.count("the number of items", MAX_ITEMS)
    n_obj = reader.count("the number of objectives", MAX_OBJECTIVES)
    reader.check_size(n_obj + 1, n)
    capacities = reader.numbers(1, "the capacity", 0)
    items = reader.rows(n, n_obj + 1, "the items")
    for item in np.flatnonzero(items[:, 0] < 0)[:1]:
        raise reader.fault(
            f"a weight must be 0 or more, not {items[item, 0]:g}", reader.lines[item]
        )
    front = None
    if not reader.at_end():
        count = reader.count("the number of points of the front", MAX_NUMBERS // n_obj)
        front = reader.rows(count, n_obj, "the front")
    reader.end("the items" if front is None else "the front")
    return KnapsackData(items[:, 1:].T, items[:, :1].T, capacities, front)


def _zitzler(reader: Reader) -> KnapsackData:
    """Read Zitzler's format: labelled lines, with a capacity and items for each knapsack."""
    sizes = re.search(r"\(\s*(\d+)\s+knapsacks?\s*,\s*(\d+)\s+items?\s*\)", reader.take(""))
    if not sizes:
        raise reader.fault("expected the sizes, as in '(2 knapsacks, 100 items)'")
    n_obj = reader.whole(float(sizes[1][:99]), "the number of knapsacks", MAX_OBJECTIVES)
    n = reader.whole(float(sizes[2][:99]), "the number of items", MAX_ITEMS)
    reader.check_size(2 * n_obj, n)
    capacities, items = [], []
    for k in range(1, n_obj + 1):
        if set(reader.peek()) == {"="}:
            reader.take("")
        _labelled(reader, f"knapsack {k}", 0)
        capacities += _labelled(reader, "capacity", 1, low=0)
        for item in range(1, n + 1):
            _labelled(reader, f"item {item}", 0)
            items.append(_labelled(reader, "weight", 1, low=0) + _labelled(reader, "profit", 1))
    if set(reader.peek()) == {"="}:
        reader.take("")
    reader.end("the last item")
    weights, profits = np.array(items).T.reshape(2, n_obj, n)
    return KnapsackData(profits, weights, np.array(capacities))


def _labelled(reader: Reader, label: str, count: int, low: float = -np.inf) -> list[float]:
    """Read a line such as `weight: +94`, with `label` before the colon, and return its numbers.

    It must have `count` numbers, which is 0 or 1. A number must be `low` or more.
    """
    line = reader.take(f"'{label}:'")
    found, colon, rest = line.partition(":")
    if not colon or found.lower().split() != label.split() or len(rest.split()) != count:
        raise reader.fault(
            f"expected '{label}:'{' and a number' * count}, but found {quoted(line)}"
        )
    values = reader.parse(rest, f"the {label}")
    if values and values[0] < low:
        raise reader.fault(f"the {label} must be {low:g} or more, not {values[0]:g}")
    return values


def assignment(reader: Reader) -> Floats:
    """Read an assignment problem's costs, as objectives by agents by tasks.

    The format is Kirlik's if it has bracketed lists, and otherwise Tuyttens's. Tuyttens's files do
    not state how many matrices they hold, so they must hold two.
    """
    has_lists = _has_lists(reader)
    n_obj = reader.count("the number of objectives", MAX_OBJECTIVES) if has_lists else 2
    n = reader.count("the number of tasks", MAX_ORDER)
    reader.check_size(n_obj, n, n)
    if has_lists:
        _check_lists(reader, n)
    costs = reader.rows(n_obj * n, n, "the costs")
    reader.end(f"{n_obj} matrices of {n} by {n} costs")
    return costs.reshape(n_obj, n, n)


def qap(reader: Reader) -> tuple[Floats, Floats]:
    """Read Knowles and Corne's format. Return the distances, and the flows of each objective."""
    header = reader.take("the header")
    sizes = []
    for name, most in ("facilities", MAX_ORDER), ("objectives", MAX_OBJECTIVES):
        if not (size := re.search(rf"\b{name}\s*[=:]\s*(\S+)", header, re.IGNORECASE)):
            raise reader.fault(f"the header must give the {name}, as in '{name} = 2'")
        what = f"the number of {name}"
        sizes.append(reader.whole(reader.parse(size[1], what)[0], what, most))
    n, n_obj = sizes
    reader.check_size(n_obj + 1, n, n)
    distances, flows = reader.rows(n, n, "the distances"), reader.rows(n_obj * n, n, "the flows")
    reader.end(f"{n_obj} matrices of flows")
    return distances, flows.reshape(n_obj, n, n)


def flowshop(reader: Reader) -> tuple[Floats, Floats]:
    """Read Liefooghe's format. Return the times, as jobs by machines, and the due dates."""
    n = reader.count("the number of jobs", MAX_ORDER)
    n_machines = reader.count("the number of machines", MAX_ORDER)
    reader.number("the seed")
    times, due_dates = [], []
    for job in range(n):
        index = reader.number("the job's index")
        if job == 0:
            first = 1 if index == 1 else 0  # the jobs may count from either
        if index != job + first:
            raise reader.fault(f"expected the index of job {job + first}, but found {index:g}")
        due_dates.append(reader.number("the due date"))
        times.append(reader.parse(reader.take("the job's times"), "the times"))
        if len(times[-1]) != n_machines:
            raise reader.fault(f"expected {n_machines} times, but found {len(times[-1])}")
        if min(times[-1]) < 0:
            raise reader.fault(f"the times must be 0 or more, not {min(times[-1]):g}")
    reader.end(f"{n} jobs")
    return np.array(times), np.array(due_dates)


def _has_lists(reader: Reader) -> bool:
    """Return whether the numbers are in Kirlik's bracketed lists.

    If so, the reader is rewound, and from then on takes brackets and commas for spaces.
    """
    if found := re.search(r"^[^#\n\[]*\[", reader.text, re.MULTILINE) is not None:
        reader.restart(separators="[],")
    return found


def _check_lists(reader: Reader, length: int) -> None:
    """Raise a ValueError unless brackets pair up and innermost lists have `length` numbers."""
    depth = 0
    for match in re.finditer(r"#.*|\[([^\[\]#]*)\]|[\[\]]", reader.text):
        depth += (match[0] == "[") - (match[0] == "]")
        count = length if match[1] is None else len(match[1].replace(",", " ").split())
        if depth < 0 or count != length:
            cause = f"a list needs {length:,} numbers, but this one has {count:,}"
            line = reader.text.count("\n", 0, match.start()) + 1
            raise reader.fault("this ']' closes no list" if depth < 0 else cause, line)
    if depth:
        line = reader.text.rstrip().count("\n") + 1
        raise reader.fault("the file ends with a list still open: a ']' is missing", line)
