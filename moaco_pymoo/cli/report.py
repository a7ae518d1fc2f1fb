"""`moaco report`"""

from pathlib import Path

import click

from moaco_pymoo.cli._studies import present
from moaco_pymoo.report import DETAILS


@click.command(short_help="Draw a study's report again from its stored runs.")
@click.argument("folder", metavar="DIR", type=Path)
@click.option("--indicator", metavar="NAME", help="Rank by this column of runs.csv instead.")
@click.option(
    "--details",
    type=click.IntRange(min=0),
    default=DETAILS,
    show_default=True,
    metavar="N",
    help="The most problems that get figures of their own.",
)
def command(folder: Path, indicator: str | None, details: int) -> None:
    """Draw the report of the study in DIR from the runs that it has stored so far."""
    from moaco_pymoo.study import load_results

    present(load_results(folder), folder, indicator, details)
