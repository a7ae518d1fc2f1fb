"""The formats of facility-location instances.

All are bare numbers, and several have the same count of them. So a format is told by how the
numbers are laid out in lines, and each reader checks the layout that sets its format apart.

The *sizes* are the numbers of centers and of customers, with which each file starts. Each reader
raises a ValueError that names the line if the file does not fit its format.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from moaco_pymoo.core.compiled import Floats
from moaco_pymoo.problems.benchmarks.files.reader import Reader
from moaco_pymoo.problems.benchmarks.limits import MAX_CENTERS, MAX_CUSTOMERS, MAX_ROUTES
from moaco_pymoo.suggest import unknown


class Sites(NamedTuple):
    """A facility-location instance. Each of the last three fields is None if its format lacks it.

    Attributes:
        objectives: Those of `DCAllocation` for which the set was published, as one text.
        cost, time: Customers by centers. A cost is that of the customer's whole demand.
    """

    objectives: str
    demand: Floats  # (customers,)
    opening_cost: Floats  # (centers,)
    cost: Floats
    capacity: Floats | None = None  # (centers,)
    time: Floats | None = None
    opening_time: Floats | None = None  # (centers,)


def read_sites(reader: Reader, format: str | None = None) -> Sites:
    """Read an instance in the named format, or else in the only one that the file fits.

    Raises:
        ValueError: If `format` is unknown, or the file is damaged or fits two formats.
    """
    if format is not None and format not in FORMATS:
        raise unknown("format", str(format), FORMATS)
    readings, errors = {}, []
    for name in [format] if format else _formats_by_layout(reader):
        reader.restart()
        try:
            readings[name] = FORMATS[name](reader)
        except ValueError as error:
            errors.append(error)
    if len(readings) > 1:
        choices = " or ".join(f"format={name}" for name in readings)
        raise reader.fault(f"with these sizes the file fits several formats; set {choices}", 1)
    if not readings:
        raise errors[0]
    return next(iter(readings.values()))


def _formats_by_layout(reader: Reader) -> list[str]:
    """Return the formats that the sizes and the first line after them allow, likeliest first.

    If the count of numbers on that line fits no format, the result is Delmaire's and Diaz's where
    the two sizes share a line, and otherwise vOptLib's. So it is never empty.

    The reader is left after the sizes.
    """
    sizes_share_a_line = len(reader.peek().split()) == 2
    first, second = reader.numbers(2, "the sizes")
    width = len(reader.peek().split())
    if sizes_share_a_line:
        widths = {"holmberg": 2, "delmaire": first, "diaz": second}
        otherwise = ["delmaire", "diaz"]  # damaged, or with long rows wrapped
    else:
        widths = {"voptlib": second, "gadegaard": 2}
        otherwise = ["voptlib"]
    return [name for name in widths if widths[name] == width] or otherwise


def _holmberg(reader: Reader) -> Sites:
    """Read the sizes, each center's capacity and opening cost, the demands and the costs.

    The reader's text is first cut at any zero byte. A file in OR-Library's layout is refused.
    """
    # Published files are padded with zero bytes, and in one of them stray numbers follow those.
    reader.text = reader.text.partition("\0")[0]
    reader.restart()
    n_centers, n_customers = _sizes(reader, centers_first=True)
    capacity, opening_cost = reader.rows(n_centers, 2, "the capacities and opening costs", 0).T
    width = len(reader.peek().split())
    if width != n_customers and width in (1, n_centers + 1):
        reader.take("the demands")
        raise reader.fault(
            "expected a row of demands. OR-Library's files, in which each demand is followed by "
            "its costs, are not read: their problem lets several centers serve one customer"
        )
    demand = reader.whole_lines(n_customers, "the demands", 0)
    cost = reader.rows(n_centers, n_customers, "the costs", 0)
    reader.end("the costs")
    return Sites("cost", demand, opening_cost, cost.T, capacity)


def _delmaire(reader: Reader) -> Sites:
    """Read the sizes, the capacities, the opening costs, the demands, and each customer's costs."""
    n_centers, n_customers = _sizes(reader, centers_first=True)
    capacity = reader.whole_lines(n_centers, "the capacities", 0)
    opening_cost = reader.whole_lines(n_centers, "the opening costs", 0)
    demand = reader.whole_lines(n_customers, "the demands", 0)
    cost = reader.rows(n_customers, n_centers, "the costs", 0)
    reader.end("the costs")
    return Sites("cost", demand, opening_cost, cost, capacity)


def _diaz(reader: Reader) -> Sites:
    """Read the sizes, each customer's costs, the demands, the opening costs and the capacities."""
    n_centers, n_customers = _sizes(reader, centers_first=False)
    cost = reader.rows(n_customers, n_centers, "the costs", 0)
    demand = reader.whole_lines(n_customers, "the demands", 0)
    opening_cost = reader.whole_lines(n_centers, "the opening costs", 0)
    capacity = reader.whole_lines(n_centers, "the capacities", 0)
    reader.end("the capacities")
    return Sites("cost", demand, opening_cost, cost, capacity)


def _gadegaard(reader: Reader) -> Sites:
    """Read the sizes, the centers' capacities and opening costs, the demands, costs and times."""
    n_centers, n_customers = _sizes(reader, centers_first=True)
    capacity, opening_cost = reader.rows(n_centers, 2, "the capacities and opening costs", 0).T
    demand = reader.whole_lines(n_customers, "the demands", 0)
    cost = reader.rows(n_centers, n_customers, "the costs", 0)
    time = reader.rows(n_centers, n_customers, "the travel times", 0)
    reader.end("the travel times")
    return Sites("cost, longest_time", demand, opening_cost, cost.T, capacity, time.T)


def _voptlib(reader: Reader) -> Sites:
    """Read the sizes, each customer's costs in two objectives, and the opening costs in both.

    The second objective becomes the times and the opening times. Each demand is 1, and there are no
    capacities.
    """
    n_centers, n_customers = _sizes(reader, centers_first=False)
    cost = reader.rows(n_customers, n_centers, "the first costs", 0)
    time = reader.rows(n_customers, n_centers, "the second costs", 0)
    opening_cost, opening_time = reader.rows(2, n_centers, "the opening costs", 0)
    reader.end("the opening costs", may_stop_at_digit=True)
    demand = np.ones(n_customers)
    return Sites("cost, transit_time", demand, opening_cost, cost, None, time, opening_time)


def _sizes(reader: Reader, *, centers_first: bool) -> tuple[int, int]:
    """Read a file's two sizes. Return the number of centers, and then that of customers.

    `centers_first` is their order in the file. Sizes beyond the limits raise a ValueError.
    """
    limits = [("centers", MAX_CENTERS), ("customers", MAX_CUSTOMERS)]
    in_file = limits if centers_first else limits[::-1]
    sizes = {name: reader.count(f"the number of {name}", most) for name, most in in_file}
    reader.whole(sizes["centers"] * sizes["customers"], "centers times customers", MAX_ROUTES)
    return sizes["centers"], sizes["customers"]


FORMATS: dict[str, Callable[[Reader], Sites]] = {
    "holmberg": _holmberg,
    "delmaire": _delmaire,
    "diaz": _diaz,
    "gadegaard": _gadegaard,
    "voptlib": _voptlib,
}
