"""A benchmark problem from files of any of the formats, or from the library."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from moaco_pymoo.problems import library
from moaco_pymoo.problems.benchmarks.assignment import Assignment
from moaco_pymoo.problems.benchmarks.facility_location import read_facility_location
from moaco_pymoo.problems.benchmarks.files import formats
from moaco_pymoo.problems.benchmarks.files.fronts import read_front
from moaco_pymoo.problems.benchmarks.files.points import WORKBOOKS
from moaco_pymoo.problems.benchmarks.files.reader import File, Reader, quoted
from moaco_pymoo.problems.benchmarks.flowshop import FlowShop
from moaco_pymoo.problems.benchmarks.knapsack import Knapsack
from moaco_pymoo.problems.benchmarks.qap import QAP
from moaco_pymoo.problems.benchmarks.tsp import TSP
from moaco_pymoo.problems.benchmarks.willems import is_chain_workbook, read_chain
from moaco_pymoo.suggest import unknown

# The families that are built from arrays.
CLASSES: dict[str, Any] = {cls.family: cls for cls in (TSP, Assignment, QAP, FlowShop, Knapsack)}
# The families that are built from tables, but have public sets in formats of their own.
_TABLE_READERS: dict[str, Callable[..., Any]] = {"dc": read_facility_location, "chain": read_chain}
_HEAD = 200_000  # bytes, which hold the first lines of the largest instance


def is_benchmark(source: File) -> bool:
    """Whether `source` is a file that is named or starts like one of the benchmark formats.

    The endings .tsp, .atsp, .dat, .raw, .in and .gz count whatever the file holds. Any other
    workbook counts only if its one sheet holds a chain in Willems's form.
    """
    if not Path(source).expanduser().is_file():
        return False
    # A file with such a name is no table, however damaged its start is.
    if str(source).lower().endswith((".tsp", ".atsp", ".dat", ".raw", ".in", ".gz")):
        return True
    if is_chain_workbook(Path(source).expanduser()):
        return True
    if str(source).lower().endswith(WORKBOOKS):
        return False
    return formats.family_of(Reader(source, _HEAD)) is not None


def read_benchmark(files: File | Sequence[File], /, **keywords: Any) -> Any:
    """Read one file of any benchmark format, or several TSPLIB files, an objective each.

    A facility-location file gives a `DCAllocation`, and one of Willems's a
    `SupplyChainConfiguration`. A ValueError is raised for a damaged file, an unknown format or an
    unknown keyword.

    Args:
        **keywords: `front`, the file of a published front; a flow shop's `objectives`; a
            facility-location file's `format`; and the settings of a family that is built from
            tables.
    """
    paths: Any = list(files) if isinstance(files, list | tuple) else [files]
    if not paths:
        raise ValueError("the list of a problem's files is empty")
    families = [_family_of_file(path) for path in paths]
    for path, family in zip(paths, families, strict=True):
        if len(paths) > 1 and family != "tsp":
            raise ValueError(f"only TSPLIB files make one problem together, and {path} is none")
    family, front = families[0], keywords.pop("front", None)
    if family in _TABLE_READERS:
        return _with_front(_TABLE_READERS[family](*paths, **keywords), front)
    _refuse_unknown_keywords(family, keywords)
    return _with_front(CLASSES[family].read(*paths, **keywords), front)


def library_benchmark(name: str, /, **keywords: Any) -> Any:
    """Generate the library's TSP, assignment, QAP, flow shop or knapsack of this name.

    The keywords are `front`, the file of a published front, and a flow shop's `objectives`. Any
    other keyword raises a ValueError.
    """
    about = library.library_source(name)
    front = keywords.pop("front", None)
    _refuse_unknown_keywords(about["family"], keywords)
    problem = CLASSES[about["family"]].generate(**about["generator"])
    if keywords:  # only a flow shop has any
        problem = FlowShop(problem.times, problem.due_dates, **keywords)
    problem.label = name
    return _with_front(problem, front)


def _family_of_file(path: File) -> str:
    """Return the family whose format the file has, or raise a ValueError if it has none."""
    reader = Reader(path, _HEAD)
    if is_chain_workbook(reader.path):
        return "chain"
    if (family := formats.family_of(reader)) is None:
        first = quoted(reader.take("any instance"))
        raise reader.fault(f"no benchmark format starts like this, with {first}")
    return family


def _refuse_unknown_keywords(family: str, keywords: dict[str, Any]) -> None:
    """Raise a ValueError for any keyword other than `front` and, for a flow shop, `objectives`."""
    known = ["front", "objectives"] if family == "flowshop" else ["front"]
    for name in keywords.keys() - set(known):
        raise unknown("setting", name, known)


def _with_front(problem: Any, front: File | None) -> Any:
    """Read the file `front`, if given, as the problem's published front, and return the problem.

    The file is added to the problem's `inputs`.
    """
    if front is not None:
        problem.published_front = read_front(front, problem)
        problem.inputs = [*problem.inputs, Path(front).expanduser()]
    return problem
