"""`moaco solve`: one problem's trade-offs, as files to choose a plan from."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from moaco_pymoo.cli._settings import settings_flag
from moaco_pymoo.cli._text import say, say_table

if TYPE_CHECKING:
    from moaco_pymoo.solution.solution import Solution

_SHOWN_LINES = 10
_COMPILING = "Compiling for this computer, which may take half a minute. Later runs start at once."


@click.command("solve")
@click.argument("source", metavar="PROBLEM...", nargs=-1, required=True)
@click.option(
    "--algorithm",
    metavar="NAME",
    default="front-aco",
    show_default=True,
    help="The algorithm that searches. `moaco list` shows their names.",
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
    help="The same seed gives the same front, unless a time limit cuts the work short.",
)
@click.option(
    "--linear/--no-linear",
    default=True,
    help="If the problem can be written as a linear program, use a solver to find first plans, to "
    "improve plans and to bound the front.  [default: on]",
)
@click.option(
    "--exact",
    is_flag=True,
    help="After the search, prove that no better plans exist, which may take long. Ctrl-C writes "
    "the best so far.",
)
@click.option(
    "--time-limit",
    metavar="S",
    type=click.FloatRange(min=0, min_open=True),
    help="Stop after this many seconds, and write what there is.",
)
@click.option(
    "--front",
    metavar="FILE",
    type=click.Path(path_type=Path),
    help="A file with a published front of this problem, to compare the result with.",
)
@click.option(
    "--orders",
    metavar="PLAN",
    help="Also write the purchase orders of this plan: a number, or a label such as cheapest.",
)
@click.option(
    "--out",
    metavar="DIR",
    type=click.Path(path_type=Path),
    help="The folder for the results.  [default: PROBLEM-solution]",
)
@settings_flag
def command(
    source: tuple[str, ...],
    orders: str | None,
    out: Path | None,
    settings: dict[str, str],
    **how: Any,
) -> None:
    """Find a problem's trade-offs, and write a page to choose a plan on.

    PROBLEM is a workbook, a CSV file, a folder of tables, a benchmark's file or a name that
    `moaco list` shows. Several TSPLIB files make one problem, with an objective each.
    """
    if math.isnan(how["time_limit"] or 0):
        raise click.BadParameter("it must be a number of seconds", param_hint="--time-limit")

    from moaco_pymoo.core.compiled import on_compiling
    from moaco_pymoo.problems import load_problem
    from moaco_pymoo.report import write_purchase_orders, write_solution
    from moaco_pymoo.report.solution import output
    from moaco_pymoo.solution import NoPlan, solve
    from moaco_pymoo.solution.labels import check_orders
    from moaco_pymoo.tables.faults import WARNING

    click.get_current_context().with_resource(on_compiling(lambda: say(_COMPILING, err=True)))
    problem = load_problem(source[0] if len(source) == 1 else list(source), **settings)
    folder = out or Path(f"{problem.label}-solution")
    output.check_destination(folder, [*problem.inputs, *filter(None, [how["front"]])])
    if orders is not None:
        check_orders(problem, orders)
    for note in problem.notes:
        say(note if note.startswith(WARNING) else f"Note: {note}", err=True)
    try:
        with _proof_bar() if how["exact"] else nullcontext() as progress:
            solution = solve(problem, progress=progress, **how)
    except NoPlan as error:
        raise click.ClickException(f"{error} Nothing was written.") from error
    page = write_solution(solution, folder)
    _print_front(solution)
    _print_comparisons_and_omissions(solution)
    say()
    say(f"Open {page} to choose a plan.")
    say(f"Beside it are {output.WORKBOOK}, {output.FRONT} and {output.PLANS}.")
    earlier = set(folder.glob("orders-plan-*"))
    if orders is not None:
        written, plan = write_purchase_orders(solution, folder, orders), solution.number(orders)
        say(f"{written} has the orders of plan {plan}: {solution.figures(solution.F[plan - 1])}.")
        earlier.discard(written)
    elif solution.orders:
        say("The page has each plan's purchase orders, and --orders PLAN writes them as files.")
    for path in sorted(earlier):
        say(f"Note: {path} is from an earlier run, whose plans may differ from these.", err=True)


@contextmanager
def _proof_bar() -> Iterator[Callable[[int, float], None]]:
    """Show a progress bar for a proof, and yield the function that updates it.

    That function takes the number of plans proven and the fraction of the work that is done.
    """
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TimeElapsedColumn

    columns = "{task.description}", BarColumn(), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True)) as bar:
        task = bar.add_task("Searching, then proving (Ctrl-C keeps the best so far)", total=1)
        yield lambda n, share: bar.update(task, description=f"Plans proven: {n:,}", completed=share)


def _print_front(solution: "Solution") -> None:
    """Print how the front was found, the solution's `findings`, and a table of some plans."""
    table = solution.overview
    for line in (solution.heading, solution.standing, *solution.findings, ""):
        say(line)
    say_table([list(table), *table.to_numpy().tolist()], right=range(table.shape[1] - 1))


def _print_comparisons_and_omissions(solution: "Solution") -> None:
    """Print how plans from elsewhere, such as what was really bought, compare with the front.

    Any excluded offers follow, and then anything that cannot be bought.
    """
    for comparison in solution.comparisons:
        say()
        say(f"{comparison.name.capitalize()}: {solution.figures(comparison.f)}.")
        say(comparison.verdict)
    if (excluded := solution.details.get("excluded_offers")) is not None:
        lines = [f"{o.item} from {o.supplier}: {o.reason}" for o in excluded.itertuples()]
        _print_list("Excluded offers:", lines)
    if solution.shortages:
        _print_list("This cannot be bought, and no plan or cost includes it:", solution.shortages)


def _print_list(heading: str, lines: list[str]) -> None:
    """Print a heading and the first ten `lines`, and say how many more the workbook lists."""
    say()
    say(heading)
    for line in lines[:_SHOWN_LINES]:
        say(f"  {line}")
    if len(lines) > _SHOWN_LINES:
        say(f"  and {len(lines) - _SHOWN_LINES:,} more, which the workbook lists")
