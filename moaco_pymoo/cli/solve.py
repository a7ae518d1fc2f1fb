"""`moaco solve`: one problem's trade-offs, as files to choose a plan from."""

import math
from pathlib import Path
from typing import TYPE_CHECKING

import click
from click.core import ParameterSource

from moaco_pymoo.cli._settings import settings_option
from moaco_pymoo.cli._text import say, say_table

if TYPE_CHECKING:
    from moaco_pymoo.report.solution.solution import Solution

_SHOWN_PLANS = 25
_SHOWN_EXCLUSIONS = 10


@click.command("solve")
@click.argument("source", metavar="PROBLEM")
@click.option(
    "--algorithm",
    metavar="NAME",
    default="front-aco",
    show_default=True,
    help="One of those that `moaco list` shows.",
)
@click.option(
    "--evaluations",
    metavar="N",
    type=click.IntRange(min=1),
    default=30_000,
    show_default=True,
    help="How many plans to try.",
)
@click.option(
    "--seed",
    metavar="S",
    type=click.IntRange(min=0),
    default=1,
    show_default=True,
    help="The same seed gives the same front.",
)
@click.option("--exact", is_flag=True, help="Prove the front. Ctrl-C writes what is proven so far.")
@click.option(
    "--time-limit",
    metavar="S",
    type=click.FloatRange(min=0, min_open=True),
    help="Stop after this many seconds, and write what there is.",
)
@click.option(
    "--out",
    metavar="DIR",
    type=click.Path(path_type=Path),
    help="The folder for the results.  [default: PROBLEM-solution]",
)
@settings_option
def command(
    source: str,
    algorithm: str,
    evaluations: int,
    seed: int,
    exact: bool,
    time_limit: float | None,
    out: Path | None,
    settings: dict[str, str],
) -> None:
    """Find a problem's trade-offs, and write a page to choose a plan on.

    PROBLEM is a workbook, a folder of tables or a name that `moaco list` shows.
    """
    if exact:
        _refuse_search_options()
    if time_limit is not None and math.isnan(time_limit):
        raise click.BadParameter("it must be a number of seconds", param_hint="--time-limit")

    from moaco_pymoo.cli._search import prove, search
    from moaco_pymoo.problems import load_problem
    from moaco_pymoo.report.solution import output

    problem = load_problem(source, **settings)
    folder = out or Path(f"{problem.label}-solution")
    output.check_destination(folder, problem)
    for remark in problem.notes:
        say(f"Note: {remark}", err=True)
    if exact:
        solution = prove(problem, time_limit)
    else:
        solution = search(problem, algorithm, evaluations, seed, time_limit)
    solution = solution.thinned()
    output.write_solution(folder, solution)
    _print_front(solution)
    _print_findings(solution)
    say()
    say(f"Open {folder / output.PAGE} to choose a plan.")
    say(f"Beside it are {output.WORKBOOK}, {output.FRONT} and {output.PLANS}.")


def _refuse_search_options() -> None:
    context = click.get_current_context()
    for name in ("algorithm", "evaluations", "seed"):
        if context.get_parameter_source(name) is ParameterSource.COMMANDLINE:
            raise click.UsageError(f"--exact takes no --{name}; --time-limit bounds it")


def _print_front(solution: "Solution") -> None:
    count = len(solution.F)
    plans = solution.spread(_SHOWN_PLANS)
    part = f", of which {len(plans)} are shown" if len(plans) < count else ""
    say(f"{solution.problem.label}: {count:,} plan{'s' * (count > 1)}{part}")
    say(solution.standing)
    say()
    header = ["plan", *solution.problem.objectives, ""]
    rows = [[str(p), *solution.shown(solution.F[p - 1]), solution.marks_of(p)] for p in plans]
    say_table([header, *rows], right=range(len(header) - 1))


def _print_findings(solution: "Solution") -> None:
    for comparison in solution.comparisons:
        figures = zip(solution.problem.objectives, solution.shown(comparison.f), strict=True)
        say()
        say(f"{comparison.name.capitalize()}: {', '.join(map(' '.join, figures))}.")
        say(solution.verdict(comparison))
    excluded = solution.details.get("excluded_offers")
    if excluded is not None:
        say()
        say("Excluded offers:")
        for offer in excluded.head(_SHOWN_EXCLUSIONS).itertuples():
            say(f"  {offer.item} from {offer.supplier}: {offer.reason}")
        if len(excluded) > _SHOWN_EXCLUSIONS:
            say(f"  and {len(excluded) - _SHOWN_EXCLUSIONS:,} more, which the workbook lists")
