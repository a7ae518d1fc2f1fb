"""Time and memory of `moaco report` on 5,278 runs, or of the default study with nothing compiled.

python benchmarks/reporting.py [--folder DIR]
python benchmarks/reporting.py --default-study
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

MOACO = [sys.executable, "-c", "from moaco_pymoo.cli import main; main()"]
# The 13 algorithms on the 29 orders with 14 seeds. The budget is small to keep this script short.
FILL = """
import sys
from moaco_pymoo.algorithms.registry import NAMES
from moaco_pymoo.study import Study, run_study
orders = [f"order-{number:02}" for number in range(1, 30)]
run_study(Study(orders, NAMES, seeds=14, evaluations=300), sys.argv[1], jobs=-1)
"""


def measure(command: str, *arguments: str, out: Path, **environment: str) -> None:
    started = time.perf_counter()
    child = subprocess.Popen(
        [*MOACO, command, *arguments, str(out)],
        stdout=subprocess.DEVNULL,
        env=os.environ | environment,
    )
    _, status, usage = os.wait4(child.pid, 0)
    seconds = time.perf_counter() - started
    if status:
        raise SystemExit(f"moaco {command} failed")
    runs = len((out / "runs.csv").read_bytes().splitlines()) - 1
    peak = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print("| command | runs | seconds | CPU seconds | largest process, MiB |")
    print("|---|---:|---:|---:|---:|")
    cpu = usage.ru_utime + usage.ru_stime
    print(f"| `moaco {command}` | {runs:,} | {seconds:.0f} | {cpu:.0f} | {peak:.0f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, help="report on this study, or keep the runs here")
    parser.add_argument("--default-study", action="store_true")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        out = options.folder or Path(scratch, "study")
        if options.default_study:
            measure("study", "--out", out=out, NUMBA_CACHE_DIR=str(Path(scratch, "kernels")))
            return
        if not (out / "runs.csv").exists():
            subprocess.run([sys.executable, "-c", FILL, str(out)], check=True)
        measure("report", out=out)


if __name__ == "__main__":
    main()
