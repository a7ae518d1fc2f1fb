"""`moaco report`: draw a study's report again from its stored runs."""

from pathlib import Path

import click

from moaco_pymoo.cli._studies import POSITIVE, jobs_flag, plain_warnings, present
from moaco_pymoo.cli._text import say
from moaco_pymoo.report import DETAILS


@click.command(short_help="Draw a study's report again from its stored runs.")
@click.argument("folder", metavar="DIR", type=Path)
@click.option(
    "--indicator",
    metavar="NAME",
    help="Rank by this column of runs.csv, such as igd_plus.  [default: the study's]",
)
@click.option(
    "--details",
    type=click.IntRange(min=0),
    default=DETAILS,
    show_default=True,
    metavar="N",
    help="Draw figures of up to N single problems: those on which the algorithms differ most.",
)
@click.option(
    "--control",
    metavar="LABEL",
    help="The algorithm that tables/paper tests the others against.  "
    "[default: the study's, or the first in rank]",
)
@click.option(
    "--at",
    type=POSITIVE,
    metavar="N",
    help="Rank after N evaluations of each run, and write that report to DIR/at-N.",
)
@click.option(
    "--margin",
    type=click.FloatRange(min=0),
    metavar="X",
    help="Count a difference in medians of up to X as a tie, even if it is significant.  "
    "[default: the study's]",
)
@click.option(
    "--export",
    type=Path,
    metavar="DIR",
    help="Also write each run's front to this folder, as text files that moocore reads.",
)
@jobs_flag
def command(
    folder: Path,
    indicator: str | None,
    details: int,
    control: str | None,
    at: int | None,
    margin: float | None,
    export: Path | None,
    jobs: int,
) -> None:
    """Draw the report of the study in DIR from the runs that it has stored so far."""
    from moaco_pymoo.study import load_results
    from moaco_pymoo.study.scoring.results import provenance_of

    results = load_results(folder)
    if at is not None:
        with plain_warnings():
            results = results.at(at)
        folder /= f"at-{provenance_of(results).cut_at}"
    if export is not None:
        with plain_warnings():
            say(f"{len(results.export(export)):,} files of fronts are in {export}.", err=True)
    present(results, folder, indicator, details, control, margin, jobs)
