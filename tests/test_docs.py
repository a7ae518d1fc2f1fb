"""The README and the manual: their examples run, and their links lead somewhere."""

from pathlib import Path

import pytest

from tests import forking, pages

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
WITH_EXAMPLES = [page for page in PAGES if pages.has_examples(page.read_text("utf-8"))]


def run_page(page, folder):
    """The exit status and the output of a page's examples, in a process of their own."""
    folder.mkdir()
    log = folder.with_suffix(".log")
    process = forking.context().Process(target=pages.run_in, args=(folder, page, log))
    process.start()
    process.join()
    return process.exitcode, log.read_text("utf-8")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=name_of)
def test_the_examples_run(page, tmp_path):
    status, output = run_page(page, tmp_path / "empty")
    assert status == 0, output[-6000:]


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_links_resolve(page):
    assert pages.broken_links(page) == []


def test_the_readme_leads_to_every_page():
    reached = [ROOT / "README.md"]
    for page in reached:
        linked = {(page.parent / link.partition("#")[0]).resolve() for link in pages.links(page)}
        reached += linked & set(PAGES) - set(reached)
    assert set(PAGES) - set(reached) == set()


def test_the_manuals_new_colony_has_under_60_lines():
    text = (ROOT / "docs/guides/adding-an-algorithm.md").read_text("utf-8")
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
    status, output = run_page(page, tmp_path / "empty")
    assert status == 1
    assert message in output


def test_a_broken_link_is_noticed(tmp_path):
    page = tmp_path / "a.md"
    page.write_text(
        "# One `x`, two\n[a](#one-x-two) [b](a.md#three) ![c](c.png) [d](mailto:d) `[e](e)`"
    )
    assert pages.broken_links(page) == ["a.md#three", "c.png"]
