"""The README and the manual: their examples run, and their links lead somewhere."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests import pages

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
WITH_EXAMPLES = [page for page in PAGES if pages.has_examples(page.read_text("utf-8"))]


def run_page(page, folder):
    folder.mkdir()
    return subprocess.run(
        [sys.executable, "-m", "tests.pages", page],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(ROOT), "MPLBACKEND": "agg"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path):
    done = run_page(page, tmp_path / "empty")
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-4000:]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_resolve(page):
    assert pages.broken_links(page) == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    paths = [page.relative_to(ROOT).as_posix() for page in PAGES[1:]]
    assert [path for path in paths if f"]({path}" not in readme] == []


def test_the_manuals_new_colony_has_under_60_lines():
    text = (ROOT / "docs" / "adding-an-algorithm.md").read_text("utf-8")
    (colony,) = [code for _, code, _ in pages.blocks(text) if "(Colony):" in code]
    assert len(colony.splitlines()) < 60


@pytest.mark.parametrize(
    ("example", "message"),
    [
        ("```python\nimport mine\nmine.x / 0\n```", 'page.md", line 7'),
        ("```sh\ncd nowhere\nmoaco \\\n  --nonsense\n```", "exited with 2"),
        ("```sh\nmoaco --nonsense | cat\n```", "exited with 2"),
    ],
    ids=["python", "command", "pipe"],
)
def test_a_failing_example_is_noticed(example, message, tmp_path):
    page = tmp_path / "page.md"
    page.write_text(f"```python\n# file: mine.py\nx = 1\n```\n{example}\n")
    done = run_page(page, tmp_path / "empty")
    assert done.returncode == 1
    assert message in done.stderr


def test_a_broken_link_is_noticed(tmp_path):
    page = tmp_path / "a.md"
    page.write_text(
        "# One `x`, two\n[a](#one-x-two) [b](a.md#three) ![c](c.png) [d](mailto:d) `[e](e)`"
    )
    assert pages.broken_links(page) == ["a.md#three", "c.png"]
