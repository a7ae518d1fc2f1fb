"""The public facility-location instances as DC-allocation problems."""

import re
import warnings
from typing import Any

import numpy as np
import pandas as pd

from moaco_pymoo.problems.benchmarks.files.facilities import Sites, read_sites
from moaco_pymoo.problems.benchmarks.files.fronts import read_front
from moaco_pymoo.problems.benchmarks.files.points import NotListed
from moaco_pymoo.problems.benchmarks.files.reader import File, Reader
from moaco_pymoo.problems.dc.model import DCAllocation

# Gadegaard's names tell the problems that the same format holds: only SSCFLP is ours.
_OTHER_PROBLEM = re.compile(r"_(CFLP|UFLP)_")


def read_facility_location(file: File, format: str | None = None, **settings: Any) -> DCAllocation:
    """Read a facility-location file as a DC allocation.

    The objectives are those for which its format was published, unless `settings` name others. An
    objective of time raises a ValueError if the file has no times. A front or an optimum that lies
    beside the file becomes the `published_front`, but only with the format's own objectives and no
    other setting. A file with `_CFLP_` or `_UFLP_` in its name was published for another problem.
    It gets a warning in `notes` instead of a front.

    Args:
        format: "holmberg", "delmaire", "diaz", "gadegaard" or "voptlib", for a file so small that
            it fits several.
    """
    reader = Reader(file)
    sites = read_sites(reader, format)
    problem = DCAllocation.from_tables(_tables(sites), {"objectives": sites.objectives, **settings})
    problem.label, problem.inputs = reader.name, [reader.path]
    # The notes point out likely typing errors, such as a cost of 0, which do not apply here.
    problem.checked.faults.notes.clear()
    if sites.time is None and {"transit_time", "longest_time"} & set(problem.objectives):
        raise ValueError(f"{reader.path} has no times, so its objectives are cost and centers")
    if _OTHER_PROBLEM.search(reader.name):
        problem.checked.faults.warn(
            f"{reader.name} was published with split demands or without capacities. Here each "
            "customer has one center, and the capacities hold, so published fronts do not apply."
        )
    elif ", ".join(problem.objectives) == sites.objectives and settings.keys() <= {"objectives"}:
        _add_front_beside(problem, reader)
    return problem


def _tables(sites: Sites) -> dict[str, pd.DataFrame]:
    """Return the instance as the tables of a DC allocation, with names that count from 1.

    Every customer has a route from every center, with a time of 0 if the instance has none.
    """
    n_customers, n_centers = sites.cost.shape
    customers = [f"customer {number + 1}" for number in range(n_customers)]
    centers = {
        "center": [f"center {number + 1}" for number in range(n_centers)],
        "opening_cost": sites.opening_cost,
        "capacity": sites.capacity,
        "opening_time": sites.opening_time,
    }
    routes = {
        "customer": np.repeat(customers, n_centers),
        "center": np.tile(np.array(centers["center"]), n_customers),
        "cost": sites.cost.ravel(),
        "time": 0.0 if sites.time is None else sites.time.ravel(),
    }
    return {
        "customers": pd.DataFrame({"customer": customers, "demand": sites.demand}),
        "centers": pd.DataFrame({name: own for name, own in centers.items() if own is not None}),
        "routes": pd.DataFrame(routes),
    }


def _add_front_beside(problem: DCAllocation, reader: Reader) -> None:
    """Give the problem the front or the optimum that lies in its file's folder, if there is one.

    With several objectives it looks for `<name>.front` and then `<name>_YN.txt`, and with one for
    `optima.csv`. A file that cannot be used is skipped with a warning, and a list of optima without
    this instance is skipped silently.
    """
    names = [f"{reader.name}.front", f"{reader.name}_YN.txt"]
    for name in names if problem.n_obj > 1 else ["optima.csv"]:
        path = reader.path.with_name(name)
        if not path.is_file():
            continue
        try:
            problem.published_front = read_front(path, problem)
        except NotListed:
            continue
        except ValueError as error:  # nobody asked for this file, so it must not stop the run
            warnings.warn(f"the front beside {reader.name} is not used: {error}", stacklevel=2)
            continue
        problem.inputs.append(path)
        return
