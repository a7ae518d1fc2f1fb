"""`moaco export`: a problem's tables, or empty ones, as files to edit."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from moaco_pymoo.cli._settings import settings_flag
from moaco_pymoo.cli._text import say

if TYPE_CHECKING:
    from moaco_pymoo.tables.schema import Schema
    from moaco_pymoo.tables.writing import Tables


@click.command("export")
@click.argument("name")
@click.argument("target", metavar="DIR", type=click.Path(path_type=Path))
@settings_flag
def command(name: str, target: Path, settings: dict[str, str]) -> None:
    """Write a problem's tables, or empty ones to fill in.

    NAME is a problem, as for `moaco solve` but not a benchmark; or, for empty tables, a family:
    supplier, chain, dc or inventory. DIR is a folder for CSV files; or, if it ends in .xlsx, a
    workbook. Nothing is overwritten.
    """
    from moaco_pymoo.problems import library, load_problem
    from moaco_pymoo.problems.loading import is_from_library
    from moaco_pymoo.tables import writing

    if name in library.FAMILIES:
        if settings:
            raise click.UsageError("empty tables take no --set: fill in their table of settings")
        schema = library.family_class(name).schema
        tables = writing.blank_tables(schema)
    else:
        problem = load_problem(name, **settings)
        if problem.family not in library.FAMILIES:
            raise ValueError(f"{name} is a benchmark problem, which has no tables to export")
        schema, tables = problem.schema, problem.tables
        for remark in problem.notes:
            say(f"Note: {remark}", err=True)
    # Asked before writing, since the target may be a folder of the instance's name.
    about = library.library_source(name) if is_from_library(Path(), name, settings) else {}
    write = _to_workbook if target.suffix.lower() == ".xlsx" else _to_folder
    write(target.resolve(), schema, tables)
    say(f"Wrote {target}: {', '.join(tables)}.")
    if about.get("credit"):
        say(about["credit"])


def _to_workbook(path: Path, schema: "Schema", tables: "Tables") -> None:
    """Write the tables as the sheets of a new workbook. An existing file is refused."""
    from moaco_pymoo.files import replacing
    from moaco_pymoo.tables.writing import write_workbook

    if path.exists():
        raise ValueError(f"{path} exists already; delete it or choose another name")
    with replacing(path) as scratch:
        write_workbook(scratch, schema, tables)


def _to_folder(folder: Path, schema: "Schema", tables: "Tables") -> None:
    """Write the tables as CSV files into the folder, which is created if need be.

    A ValueError is raised if the folder already has a table of the family that differs from these
    files, or if the path is a file or ends in .csv, .xls, .xlsm or .ods.
    """
    from moaco_pymoo.files import replacing_in
    from moaco_pymoo.tables.sources.naming import table_named
    from moaco_pymoo.tables.sources.reading import find_places
    from moaco_pymoo.tables.writing import as_csv_files

    if folder.is_file() or folder.suffix.lower() in (".csv", ".xls", ".xlsm", ".ods"):
        raise ValueError(f"{folder} must be a folder, or a workbook that ends in .xlsx")
    files = as_csv_files(tables)
    # Any other table of the family, too, would be read with these and change the problem.
    for place in find_places(folder) if folder.exists() else ():
        is_table = table_named(place.name, [*schema.tables, "settings"])
        if is_table and place.path.read_bytes() != files.get(place.path.name):
            raise ValueError(f"{place.path} exists already; delete it or choose another folder")
    with replacing_in(folder) as scratch:
        for name, content in files.items():
            (scratch / name).write_bytes(content)
