"""`moaco study`: compare algorithms on problems, and write a report."""

from pathlib import Path

import click

from moaco_pymoo.cli._studies import present, progress_bar, run_flags


@click.command(short_help="Compare algorithms, and write a report.")
@click.argument("source", metavar="[STUDY]", default="quick")
@run_flags
@click.option(
    "--seconds",
    type=float,
    metavar="S",
    help="Give each run S seconds instead of the study's budget.",
)
@click.option(
    "--only",
    multiple=True,
    metavar="LABEL",
    help="Run only the comparison with this label, such as 'black box'. Repeatable.",
)
@click.option(
    "--data",
    type=Path,
    metavar="DIR",
    help="The folder with the files of the study's public_problems, which you download yourself.",
)
def command(
    source: str,
    out: Path | None,
    jobs: int,
    seeds: int | None,
    evaluations: int | None,
    scheduler: str | None,
    seconds: float | None,
    only: tuple[str, ...],
    data: Path | None,
) -> None:
    """Compare algorithms, and write runs.csv, figures, tables and report.html.

    STUDY is a TOML file or the name of a built-in study, which `moaco list` shows. Without it, the
    study quick is run. STUDY can also be a problem, to run the quick study on. Runs that --out
    already holds are not repeated unless they failed, so a study that was stopped goes on where it
    was.
    """
    from dataclasses import replace

    from moaco_pymoo.workers import importing_in_workers

    # The workers make the runs and then draw the report. They get ready during the imports below.
    ready = importing_in_workers("moaco_pymoo.report.page", 1 if scheduler else jobs)
    click.get_current_context().with_resource(ready)

    from moaco_pymoo.problems.benchmarks.loading import is_benchmark
    from moaco_pymoo.problems.library import library_names
    from moaco_pymoo.study import Study, run_study
    from moaco_pymoo.study.defining.definition import built_in_studies
    from moaco_pymoo.tables.sources.places import WORKBOOK

    path = Path(source)
    name = path.resolve().stem
    holds_tables = path.is_dir() or path.suffix.lower() in (".csv", ".tsv", *WORKBOOK)
    is_problem = holds_tables or source in library_names()
    is_problem |= path.suffix.lower() != ".toml" and is_benchmark(source)
    is_problem &= source not in built_in_studies()
    out = out or Path("results", name)
    with progress_bar() as progress:
        study = Study.from_file("quick" if is_problem else source, data)
        if is_problem:
            study = replace(study, problems=[source], title=name, folder=".")
        study = study.scaled(seeds=seeds, evaluations=evaluations, seconds=seconds)
        results = run_study(
            study, out, jobs=jobs, scheduler=scheduler, progress=progress, only=only
        )
    present(results, out, jobs=jobs)
