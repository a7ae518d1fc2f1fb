"""`moaco fronts`: rebuild the library's reference fronts."""

import time
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from moaco_pymoo.problems.fronts import Front

EVALUATIONS_A_ROUND = 3000
SEED = 987_654  # which no study's runs are likely to share


@click.command()
@click.argument("names", nargs=-1)
@click.option(
    "--time-limit",
    type=click.FloatRange(min=0, min_open=True),
    metavar="S",
    help="Stop each instance after S seconds. What is proven by then is stored as partial.",
)
@click.option(
    "--max-points",
    type=click.IntRange(min=1),
    metavar="N",
    help="Stop each instance after N proven points. Unlike a time limit, this gives the same front "
    "on any machine.",
)
@click.option(
    "--best-known",
    type=click.IntRange(min=1),
    metavar="N",
    help="For each partial front, also search for N times 3,000 evaluations, and store the best "
    "known points.",
)
@click.option("--again", is_flag=True, help="Also solve instances whose front is up to date.")
@click.option("--check", is_flag=True, help="Solve nothing; fail if a front is missing or stale.")
def command(
    names: tuple[str, ...],
    time_limit: float | None,
    max_points: int | None,
    best_known: int | None,
    again: bool,
    check: bool,
) -> None:
    """Prove and store the library's reference fronts.

    NAMES are instances, or patterns such as 'order-*'; the default is all. Those that are too large
    for any proof are left out. Without --again, a front that is up to date is not proven again,
    even if it is partial. So a run that was stopped goes on with the instances that are left. Most
    DC and inventory instances need --time-limit or --max-points.
    """
    from moaco_pymoo.exact.references import can_improve, current_front, matching_names, rebuild

    if check and (again or best_known):
        other = "--again" if again else "--best-known"
        raise click.UsageError(f"--check solves nothing, so it cannot go with {other}")
    n_stale = 0
    for name in matching_names(names):
        if not again and (front := current_front(name)) is not None:
            _show(name, front, "up to date")
        elif check:
            click.echo(f"{name:<18} missing or stale")
            n_stale += 1
        else:
            started = time.monotonic()
            front, stored = rebuild(name, time_limit, max_points)
            if front.status == "interrupted":
                raise click.Abort
            outcome = "stored" if stored else "not stored, as it adds nothing"
            n_stale += not stored and current_front(name) is None
            _show(name, front, f"{time.monotonic() - started:.1f} s, {outcome}")
        if best_known and can_improve(name):
            _improve(name, best_known)
        elif best_known:
            click.echo(f"{name:<18} --best-known is only for partial fronts")
    if n_stale:
        raise click.ClickException(f"{n_stale} missing or stale; `moaco fronts` rebuilds them")


def _improve(name: str, rounds: int) -> None:
    """Search an instance with `solve`, and merge the plans into its stored best known ones.

    The search takes up to `rounds` times `EVALUATIONS_A_ROUND` evaluations.
    """
    from moaco_pymoo.exact.references import store_best_known
    from moaco_pymoo.solution import solve

    found = solve(name, evaluations=EVALUATIONS_A_ROUND * rounds, seed=SEED)
    count = store_best_known(name, found.X, f"moaco fronts {name} --best-known {rounds}")
    click.echo(f"{name:<18} {count:>5} best known, stored")


def _show(name: str, front: "Front", remark: str) -> None:
    """Print one line on an instance's front: its proven points, its status and a remark."""
    status = "complete" if front.complete else f"partial ({front.status})"
    click.echo(f"{name:<18} {len(front.F):>5} proven  {status:<21} {remark}")
