import gc
import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# The cores are already full, so a command starts no workers unless a test asks for them.
os.environ["LOKY_MAX_CPU_COUNT"] = "1"
# As the `moaco` command does. Compiling and collecting make millions of objects.
gc.set_threshold(100_000)

# Seeded, and with no deadline, because a kernel's first call compiles it.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared_data():
    """The folder of public data with known answers, which is not part of the project."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public data sets are not at ../shared/data")
    return folder


def pytest_configure():
    # A shell starts background jobs with SIGINT ignored, and the tests of Ctrl-C need it.
    signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_collection_finish():
    gc.freeze()  # the tests and the libraries stay to the end, and need no searching for garbage
