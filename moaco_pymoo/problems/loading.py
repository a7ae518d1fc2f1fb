"""A problem from a name in the library, a folder of tables, a workbook or a benchmark's files.

A *place* is one file or one sheet of a workbook, which may hold a table.
"""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from moaco_pymoo.problems import library
from moaco_pymoo.suggest import did_you_mean

if TYPE_CHECKING:
    from moaco_pymoo.tables.sources.reading import Place


def load_problem(
    source: str | os.PathLike[str] | Sequence[str | os.PathLike[str]], /, **keywords: Any
) -> Any:
    """Load a problem by its name in the library, from a folder of tables or from a workbook.

    The names of the tables tell the family, and a single sheet of quotations is known by its
    headers. A folder of tables goes before the library's instance of the same name. A benchmark's
    file is known by its content, and takes the keyword `front`, the file of a published front.
    Several TSPLIB files, an objective each, are given as a list.

    Args:
        **keywords: Settings, which override those of the `settings` table, and DataFrames, which
            replace the tables of their names.

    Raises:
        ValueError: If nothing has this name, or with every fault in the tables and its file, row
            and column.
    """
    from moaco_pymoo.problems.benchmarks.loading import is_benchmark, read_benchmark
    from moaco_pymoo.tables.sources.reading import find_places

    if not isinstance(source, str | os.PathLike):
        return read_benchmark(source, **keywords)
    path, names = Path(source).expanduser(), library.library_names()
    in_library = isinstance(source, str) and source in names
    if in_library and not (path.is_dir() and _likely_families(find_places(path))):
        return _from_library(str(source), keywords)
    if not path.exists():
        nearby = [str(p) for p in path.parent.iterdir()] if path.parent.is_dir() else []
        raise ValueError(
            f"no folder, workbook or library problem is called {str(source)!r}."
            + (did_you_mean(str(source), [*names, *nearby]) or " `moaco list` shows the library.")
        )
    if is_benchmark(path):
        return read_benchmark(path, **keywords)
    places = find_places(path)
    problem = library.family_class(_family_of(path, places)).from_places(path, places, keywords)
    if in_library:
        problem.checked.faults.note(f"The folder {source} was read, not the library's {source}.")
    return problem


def _from_library(name: str, keywords: dict[str, Any]) -> Any:
    """Build the library's instance of this name, from its generator or from its tables."""
    from moaco_pymoo.problems.benchmarks.loading import library_benchmark

    about = library.library_source(name)
    if about["family"] not in library.FAMILIES:
        return library_benchmark(name, **keywords)
    family = library.family_class(about["family"])
    if "generator" not in about:
        return family.read(library.library_folder(name), **keywords)
    problem = family.from_tables(family.generate_tables(**about["generator"]), keywords)
    problem.label = name
    return problem


def _likely_families(places: "list[Place]") -> list[str]:
    """Return the families whose tables best match these files or sheets, by their names.

    The best have all their needed tables here under their exact names. Next come those that have
    them all if a longer name such as offers-acme counts too, and then those that have the largest
    fraction of them. The list is empty if no needed table is named.
    """
    from moaco_pymoo.tables.sources.naming import Named, table_named

    scores = {}
    for family in library.FAMILIES:
        tables = _needed_tables(family)
        schema = library.family_class(family).schema
        names = {table_named(place.name, schema.tables) for place in places}
        needed = [table in {name.table for name in names if name} for table in tables]
        # offers.csv is an exact name for the table offers, and offers-acme.csv is not.
        exact = all(Named(table) in names for table in tables)
        scores[family] = (exact, all(needed), sum(needed) / len(needed))
    return [
        family for family, score in scores.items() if score == max(scores.values()) and score[2]
    ]


def _has_all_tables(family: str, places: "list[Place]") -> bool:
    """Return whether each table that the family needs has a file or sheet with its name.

    A name that begins or ends with the table's, such as offers-acme, counts too.
    """
    from moaco_pymoo.tables.sources.naming import table_named

    tables = library.family_class(family).schema.tables
    names = (table_named(place.name, tables) for place in places)
    return {name.table for name in names if name}.issuperset(_needed_tables(family))


def _needed_tables(family: str) -> list[str]:
    """Return the names of the tables that the family cannot do without."""
    tables = library.family_class(family).schema.tables
    return [name for name, table in tables.items() if not table.optional]


def _family_of(path: Path, places: "list[Place]") -> str:
    """Return the one family whose tables are at `path`, or raise a ValueError that says why not.

    The names of the `places` decide. If no family has all its tables, a family that can read a
    single sheet by its headers is next, and then the only one that matches best, though it lacks
    tables.
    """
    from moaco_pymoo.tables.sources.places import single_sheets

    families = _likely_families(places)
    if not any(_has_all_tables(family, places) for family in families):
        for family in library.FAMILIES:
            tables = list(library.family_class(family).schema.tables.values())
            # A sheet that is named like some table must prove by its headers that it is more.
            if single_sheets(places, tables, strict=bool(families)):
                return family
    if places and not places[0].sheet and path.is_file():
        raise ValueError(f"{path} is a single table. Give the folder that holds all the tables")
    if len(families) == 1:
        return families[0]
    sets = [
        f"\n  {family}: {', '.join(_needed_tables(family))}"
        for family in families or library.FAMILIES
    ]
    if families:
        raise ValueError(f"{path} must hold the tables of one family alone:{''.join(sets)}")
    held = ", ".join(place.name if place.sheet else str(place) for place in places[:10])
    raise ValueError(
        f"{path} holds {held or 'no tables'}. Give a workbook with a sheet, or a folder with a "
        f"file, for each table of one family:{''.join(sets)}\n"
        "For purchasing, one sheet with the columns Item, Quantity and Unit price will do too."
    )
