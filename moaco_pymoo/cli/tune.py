"""`moaco tune`: choose the parameters of a study's algorithms."""

from pathlib import Path

import click

from moaco_pymoo.cli._studies import POSITIVE, print_table, progress_bar, run_flags
from moaco_pymoo.cli._text import say


@click.command(short_help="Tune the parameters of a study's algorithms.")
@click.argument("source", metavar="STUDY")
@click.option(
    "--method",
    type=click.Choice(["random", "taguchi", "narrowing", "optuna", "race"]),
    default="random",
    show_default=True,
    help="How to choose the configurations: at random, by Taguchi's design of 16, from shrinking "
    "ranges, by Optuna, or by a race that drops bad ones early.",
)
@click.option(
    "--trials",
    type=POSITIVE,
    metavar="N",
    help="How many configurations to try for each algorithm. A race tries more, with the runs that "
    "N would take.  [default: 100]",
)
@click.option(
    "--test-share",
    type=click.FloatRange(0, 1, max_open=True),
    default=0.1,
    show_default=True,
    metavar="SHARE",
    help="The share of the problems that is kept out of the tuning, to check its result on.",
)
@run_flags
def command(
    source: str,
    method: str,
    trials: int | None,
    test_share: float,
    out: Path | None,
    jobs: int,
    seeds: int | None,
    evaluations: int | None,
    scheduler: str | None,
) -> None:
    """Tune each algorithm of STUDY with the same effort, and write tuned.toml, a study file.

    STUDY is a TOML file or the name of a built-in study. An algorithm's table `tune` gives the
    values to try; without one, most built-in algorithms have default values. One with no values to
    try stays as it is. Runs that --out already holds are not repeated unless they failed.
    """
    from moaco_pymoo.report.tuning import tuning_tables, write_tuning
    from moaco_pymoo.study import Study
    from moaco_pymoo.study.defining.study_text import entries_text
    from moaco_pymoo.study.scoring.indicators import INDICATORS
    from moaco_pymoo.study.tuning.tuner import tune

    study = Study.from_file(source).scaled(seeds=seeds, evaluations=evaluations)
    out = out or Path("results", f"{Path(source).stem}-{method}")
    with progress_bar() as progress:
        tuning = tune(
            study,
            out,
            method=method,
            trials=trials,
            test_share=test_share,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
        )
    path, tables = write_tuning(tuning, out), tuning_tables(tuning)
    split = f"{len(tuning.train)} to train on, {len(tuning.test)} to test on"
    say(f"Mean {study.indicator}, before and after tuning (problems: {split})")
    for name in ("summary", "anova"):
        if name in tables:
            print_table(tables[name])
            say()
    for line in entries_text("algorithms", tuning.study.algorithms).split("\n"):
        say(line)
    say()
    say(f"Study: {path}")
    sign = INDICATORS[study.indicator].sign
    for outcome in tuning.outcomes:
        *_, before, after = outcome.scores.values()
        if sign * after < sign * before:
            where = "test" if tuning.test else "training"
            say(f"Note: tuning made {outcome.label} worse on the {where} problems.", err=True)
    if not tuning.test:
        say(
            "Note: no problem was held out, so the gain is likely to be overstated. Holding some "
            "out takes two problems or more, and a --test-share above 0.",
            err=True,
        )
