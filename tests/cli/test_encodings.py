"""The commands work where the console and the file names are not Unicode."""

import os
import subprocess
import sys

import pytest

from tests.cli.running import read_csv

ENVIRONMENTS = {
    "C locale": {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"},
    "cp1252 console": {"PYTHONIOENCODING": "cp1252"},
}
# Embedding a Japanese font in a PDF is slow, so the labels that every figure shows are Russian.
FILES = {
    "order/order.csv": "item,quantity\nMüsli,10\n手袋,4\n",
    "order/offers.csv": "item,supplier,unit_price,lead_time_days,備考\n"
    "Müsli,東京,1.5,40,1\nMüsli,Köln,2,5,2\n手袋,大阪,3,5,3\n",
    "study.toml": 'title = "東京"\nproblems = [{ name = "order", label = "注文" }]\n'
    'algorithms = [{ name = "random", label = "случай" }]\nseeds = 2\nevaluations = 10\n'
    'comparisons = [{ label = "чёрный", hints = false }, { label = "белый", hints = true }]\n',
}
COMMANDS = {
    "C locale": [
        "export order exported",
        "study study.toml --jobs 1 --out study",
        "report study --export fronts --details 0",
    ],
    "cp1252 console": ["list", "solve --help", "study --help"],
}
SCRIPT = """
import sys
from moaco_pymoo.cli import main
for command in sys.argv[1:]:
    main(command.split(), standalone_mode=False)
"""


@pytest.mark.parametrize("name", ENVIRONMENTS)
def test_names_outside_the_systems_encoding_reach_the_files_whole(name, tmp_path):
    (tmp_path / "order").mkdir()
    for path, text in FILES.items():
        (tmp_path / path).write_text(text, "utf-8")
    commands = ["solve order --orders 1 --out solution", *COMMANDS[name]]
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT, *commands],
        cwd=tmp_path,
        env=os.environ | ENVIRONMENTS[name],
        capture_output=True,
    )
    assert done.returncode == 0, done.stderr.decode("latin-1")
    orders = [read_csv(path) for path in tmp_path.glob("solution/orders-plan-1/*.csv")]
    bought = {(rows[0]["supplier"], rows[0]["item"]) for rows in orders}
    assert bought == {("東京", "Müsli"), ("大阪", "手袋")}
