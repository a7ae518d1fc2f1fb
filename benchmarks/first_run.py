"""Time the first commands of a new user, with nothing compiled, and the same commands again.

    python benchmarks/first_run.py [PYTHON ...]

Each PYTHON is the interpreter of an environment with some version of the package. They take turns
at each command, since a machine's speed may drift. The default is this interpreter alone.
"""

import os
import subprocess
import sys
import tempfile
import time

from markdown_tables import print_table

COMMANDS = ("solve small-clinic", "solve order-02", "study")


def seconds(python: str, command: str, kernels: str) -> float:
    """Return the wall time of one `moaco` command in an empty folder."""
    arguments = [python, "-c", "from moaco_pymoo.cli import main; main()", *command.split()]
    environment = os.environ | {"NUMBA_CACHE_DIR": kernels}
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        subprocess.run(arguments, cwd=folder, env=environment, check=True, capture_output=True)
        return time.perf_counter() - started


def row(command: str, pythons: list[str]) -> list[str]:
    cells = [f"`moaco {command}`"]
    for python in pythons:
        with tempfile.TemporaryDirectory() as kernels:
            first, second = (seconds(python, command, kernels) for _ in range(2))
        cells += [f"{first:.1f}", f"{second:.1f}"]
    return cells


if __name__ == "__main__":
    pythons = sys.argv[1:] or [sys.executable]
    header = ["command", *["first run", "second run"] * len(pythons)]
    print_table("Seconds", header, (row(command, pythons) for command in COMMANDS))
