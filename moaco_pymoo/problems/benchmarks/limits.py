"""The largest instances that are read or built."""

import math

MAX_ORDER = 5_000  # cities, tasks, facilities or jobs
MAX_ITEMS = 1_000_000
# These are the limits of a DC allocation's tables.
MAX_CENTERS, MAX_CUSTOMERS, MAX_ROUTES = 10_000, 100_000, 1_000_000
MAX_OBJECTIVES = 100  # also the limit on the constraints of a generated knapsack
MAX_NUMBERS = 50_000_000  # in an instance's matrices together: 400 MB
MAX_BYTES = 250_000_000  # of a file, unpacked
MAX_VALUE = 1e100  # so that no sum of products overflows


def check_size(*shape: int) -> None:
    """Raise a ValueError if an array of this shape would hold more than `MAX_NUMBERS` numbers."""
    if math.prod(shape) > MAX_NUMBERS:
        sizes = " by ".join(f"{length:,}" for length in shape)
        raise ValueError(f"{sizes} numbers are more than the limit of {MAX_NUMBERS:,}")
