"""What `study`, `report` and `tune` share: options, the progress bar and the ranked table."""

import textwrap
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from moaco_pymoo.cli._text import say, say_table
from moaco_pymoo.report import DETAILS

if TYPE_CHECKING:
    from moaco_pymoo.report.formats import Table
    from moaco_pymoo.report.page import Part
    from moaco_pymoo.study import Results

POSITIVE = click.IntRange(min=1)
_RUN_OPTIONS = [
    click.option("--out", type=Path, metavar="DIR", help="[default: a folder under results/]"),
    click.option("--jobs", type=int, default=-1, metavar="N", help="[default: one a core]"),
    click.option("--seeds", type=POSITIVE, metavar="N", help="Use the seeds 1 to N instead."),
    click.option("--evaluations", type=POSITIVE, metavar="N", help="Use this budget instead."),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this dask.distributed cluster."),
]


def run_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options that `moaco study` and `moaco tune` share to a command."""
    for option in reversed(_RUN_OPTIONS):
        command = option(command)
    return command


@contextmanager
def progress_bar() -> Iterator[Callable[[int, int], None]]:
    """Yield a function `show(done, total)` that reports progress on standard error.

    It draws a bar in a terminal, and elsewhere writes a line for each tenth of the runs. Inside the
    block, each warning is printed as one line.
    """
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True, markup=False, emoji=False, highlight=False)
    columns = progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeRemainingColumn()
    bar = progress.Progress("runs", *columns, console=console, disable=not console.is_terminal)
    task = bar.add_task("", total=None)
    tenths: set[int] = set()

    def show(done: int, total: int) -> None:
        if not tenths and done:
            console.print(f"{done:,} of {total:,} runs are already stored.")
        elif not console.is_terminal and 10 * done // total not in tenths:
            console.print(f"{done:,} of {total:,} runs are done.")
        tenths.add(10 * done // total)
        bar.update(task, completed=done, total=total)

    with bar, plain_warnings():
        yield show


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Within this block, print each warning as one line, without its file and code."""
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: say(f"Warning: {message}", err=True)
        yield


def print_table(table: "Table") -> None:
    """Print a table in aligned columns, which are never cut to the terminal's width."""
    rows = [table.header, *([text for text, _ in row] for row in table.rows())]
    say_table(rows, right=[place for place, numeric in enumerate(table.numeric) if numeric])


def _say_wrapped(text: str, bullet: str = "") -> None:
    """Print text wrapped to 80 columns, and indented under its bullet if it has one."""
    indents: dict[str, Any] = {"initial_indent": bullet, "subsequent_indent": " " * len(bullet)}
    for line in textwrap.wrap(text, 80, break_on_hyphens=False, **indents):
        say(line)


def _print_opening(part: "Part") -> None:
    """Print how the algorithm families do in one comparison, with an item for each."""
    if part.heading:
        say(f"{part.heading}:")
    for sentences in part.opening:
        _say_wrapped(sentences, "- ")
    say()


def _print_ranking(part: "Part") -> None:
    """Print the ranking of one comparison, and under it the tests of its first two algorithms."""
    from moaco_pymoo.report.formats import Table
    from moaco_pymoo.report.tables import spelled, without_powerless_tests

    comparison, finding = part.comparison, part.finding
    ranking = without_powerless_tests(comparison, comparison.ranking).drop(columns=["low", "high"])
    ranking = ranking.rename(
        columns={"seconds": "median"} if comparison.indicator == "seconds" else {}
    )
    ranking = ranking.rename(columns={"mean": comparison.indicator})
    if not ranking["failed"].any():
        ranking = ranking.drop(columns="failed")
    if part.title:
        say(part.title)
    print_table(spelled(Table(ranking), part.results))
    say()
    headline = [] if finding.headline in part.opening else [finding.headline]
    _say_wrapped(" ".join([*headline, *finding.evidence, finding.conditions]))
    say()


def present(
    results: "Results",
    out: Path,
    indicator: str | None = None,
    details: int = DETAILS,
    control: str | None = None,
    margin: float | None = None,
    jobs: int = 1,
) -> None:
    """Write the report, and print how the algorithm families compare and then each ranking.

    It exits with status 1 if every run failed.
    """
    from moaco_pymoo.report.page import rank_parts, write_study
    from moaco_pymoo.study.running.runner import job_count

    parts = rank_parts(results, indicator, margin)
    click.echo("Drawing the report.", err=True)
    with warnings.catch_warnings():
        warnings.filterwarnings("once", "Glyph .* missing")
        page = write_study(results, parts, out, details, control, job_count(jobs))
    for part in parts:
        _print_opening(part)
    for part in parts:
        _print_ranking(part)
    say(f"Report: {page}")
    for caution in dict.fromkeys(text for part in parts for text in part.finding.cautions):
        say(f"Note: {caution}", err=True)
    failures = results.runs[results.runs["status"] == "failed"]
    for run in failures.drop_duplicates(["algorithm", "error"]).head(5).itertuples():
        say(f"Failed: {run.algorithm} on {run.problem}: {run.error}", err=True)
    if len(failures) == len(results.runs):
        raise SystemExit(1)
