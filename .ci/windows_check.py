"""What .ci/windows tries with the installed package, in the current folder.

It runs on a real Windows too: `python windows_check.py`, in an empty folder.
"""

import csv
import locale
import os
import subprocess
import sys
from pathlib import Path

MOACO = [sys.executable, "-c", "from moaco_pymoo.cli import main; main()"]

# As Excel saves CSV in western Europe: the code page 1252, semicolons and decimal commas.
ORDER = "item;quantity\r\nMüsli;10\r\nCafé;4\r\n"
# A supplier whose name that code page cannot print, and two that Windows refuses as file names.
OFFERS = """\
item,supplier,unit_price,lead_time_days
Müsli,東京,1.5,40
Müsli,CON,2,5
Café,A/S: "Nord"?,3,5
"""
STUDY = """\
problems = ["order-02"]
algorithms = ["front-aco", "nsga2", "random"]
evaluations = 200
clock = "cpu"
"""


def moaco(*arguments):
    """Run a command with its output in a pipe, where Windows uses its code page."""
    print("moaco", *map(ascii, arguments), flush=True)
    done = subprocess.run([*MOACO, *arguments], input=b"", capture_output=True)
    output = (done.stdout + done.stderr).decode("ascii", "backslashreplace")
    assert done.returncode == 0, output
    assert "Traceback" not in output, output


def rows(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def solve_a_buyers_order():
    folder = Path("Bestellung für März")
    folder.mkdir()
    (folder / "order.csv").write_bytes(ORDER.encode("cp1252"))
    (folder / "offers.csv").write_bytes(OFFERS.encode("utf-8-sig"))
    for plan in "1", "2":  # the second run replaces the files of the first
        moaco("solve", str(folder), "--exact", "--orders", plan, "--out", "buyer")
        assert len(list(Path(f"buyer/orders-plan-{plan}").glob("*.xlsx"))) == 2
    front = [(float(row["cost"]), float(row["late_fraction"])) for row in rows("buyer/front.csv")]
    assert front == [(10 * 1.5 + 4 * 3, 0.5), (10 * 2 + 4 * 3, 0)], front
    assert "東京" in {row["supplier"] for row in rows("buyer/plans.csv")}


def solve_with_front_aco():
    from moaco_pymoo.problems import load_problem

    moaco("solve", "order-02", "--algorithm", "front-aco", "--out", "order")
    cheapest = float(rows("order/front.csv")[0]["cost"])
    optimum = load_problem("order-02").pareto_front()[:, 0].min()
    assert optimum - 0.01 <= cheapest <= 1.01 * optimum, (cheapest, optimum)


def run_and_resume_a_study():
    def stored_runs():
        return {path.name: path.stat().st_mtime_ns for path in Path("study/runs").glob("*.npz")}

    Path("study.toml").write_text(STUDY)
    moaco("study", "study.toml", "--seeds", "2", "--jobs", "2", "--out", "study")
    first = stored_runs()
    moaco("study", "study.toml", "--seeds", "4", "--jobs", "2", "--out", "study")
    assert (len(first), len(stored_runs())) == (6, 12)
    assert first.items() <= stored_runs().items(), "the second study repeated stored runs"
    runs = rows("study/runs.csv")
    assert {run["status"] for run in runs} == {"ok"}, runs
    assert all(float(run["seconds"]) > 0 for run in runs), [run["seconds"] for run in runs]
    assert Path("study/report.html").stat().st_size > 0


if __name__ == "__main__":
    assert sys.platform == "win32"
    print(sys.version, "with the encoding", locale.getencoding(), flush=True)
    os.environ["NUMBA_CACHE_DIR"] = os.path.abspath("kernels")
    solve_a_buyers_order()
    solve_with_front_aco()
    run_and_resume_a_study()
    print("The package works on Windows.")
