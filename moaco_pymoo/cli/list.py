"""`moaco list`: the names that the other commands take."""

import click

from moaco_pymoo.cli._text import say, say_table


@click.command("list")
def command() -> None:
    """List the library's problems, the algorithms and the built-in studies."""
    from moaco_pymoo.algorithms.registry import NAMES
    from moaco_pymoo.files import data_folder
    from moaco_pymoo.problems.library import library_names, library_source

    rows = [["problem", "family", "data", "description"]]
    for name in library_names():
        about = library_source(name)
        data = "synthetic" if about["synthetic"] else "published"
        rows.append([name, about["family"], data, about["description"]])
    say_table(rows)
    say()
    say(f"Algorithms: {', '.join(NAMES)}")
    say(f"Studies: {', '.join(sorted(p.stem for p in data_folder('studies').glob('*.toml')))}")
