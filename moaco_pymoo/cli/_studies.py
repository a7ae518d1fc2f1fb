"""What `study`, `report` and `tune` share: flags, the progress bar and the ranked table."""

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
    from moaco_pymoo.report.page import Section
    from moaco_pymoo.study import Results

POSITIVE = click.IntRange(min=1)
jobs_flag = click.option(
    "--jobs",
    type=int,
    default=-1,
    metavar="N",
    help="The number of processes to use.  [default: one for each core]",
)
_RUN_FLAGS = [
    click.option(
        "--out",
        type=Path,
        metavar="DIR",
        help="The folder for the runs and the results.  [default: a folder under results/]",
    ),
    jobs_flag,
    click.option(
        "--seeds",
        type=POSITIVE,
        metavar="N",
        help="Run each algorithm N times on each problem, with the seeds 1 to N.  "
        "[default: the study's]",
    ),
    click.option(
        "--evaluations",
        type=POSITIVE,
        metavar="N",
        help="Give each run N evaluations instead of the study's budget.",
    ),
    click.option(
        "--scheduler",
        metavar="ADDRESS",
        help="Run on the dask cluster whose scheduler is at this address, such as tcp://host:8786.",
    ),
]


def run_flags(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the flags that `moaco study` and `moaco tune` share to a command."""
    for flag in reversed(_RUN_FLAGS):
        command = flag(command)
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


def _print_opening(section: "Section") -> None:
    """Print how the algorithm families do in one comparison, as a bulleted list."""
    if section.heading:
        say(f"{section.heading}:")
    for sentences in section.opening:
        _say_wrapped(sentences, "- ")
    say()


def _print_ranking(section: "Section") -> None:
    """Print the ranking of one comparison, and under it the evidence for the first place.

    The text also says who read hints, and how any failed runs count.
    """
    from moaco_pymoo.report.formats import Table
    from moaco_pymoo.report.tables import spelled, without_powerless_tests

    comparison, finding = section.comparison, section.finding
    ranking = without_powerless_tests(comparison, comparison.ranking).drop(columns=["low", "high"])
    if comparison.indicator == "seconds":  # the column of the mean is about to take that name
        ranking = ranking.rename(columns={"seconds": "median"})
    ranking = ranking.rename(columns={"mean": comparison.indicator})
    if not ranking["failed"].any():
        ranking = ranking.drop(columns="failed")
    if section.title:
        say(section.title)
    print_table(spelled(Table(ranking), section.results))
    say()
    headline = [] if finding.headline in section.opening else [finding.headline]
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

    Notes on what makes the study weak or unfair go to standard error, and so do up to five distinct
    failures. The program exits with status 1 if every run failed. The arguments are those of
    `write_report`, and `jobs` processes draw the figures.
    """
    from moaco_pymoo.report.page import ranked_sections, write_study
    from moaco_pymoo.study.running.runner import job_count

    sections = ranked_sections(results, indicator, margin)
    click.echo("Drawing the report.", err=True)
    with warnings.catch_warnings():
        warnings.filterwarnings("once", "Glyph .* missing")
        page = write_study(results, sections, out, details, control, job_count(jobs))
    for section in sections:
        _print_opening(section)
    for section in sections:
        _print_ranking(section)
    say(f"Report: {page}")
    for caution in dict.fromkeys(text for section in sections for text in section.finding.cautions):
        say(f"Note: {caution}", err=True)
    failures = results.runs[results.runs["status"] == "failed"]
    for run in failures.drop_duplicates(["algorithm", "error"]).head(5).itertuples():
        say(f"Failed: {run.algorithm} on {run.problem}: {run.error}", err=True)
    if len(failures) == len(results.runs):
        raise SystemExit(1)
