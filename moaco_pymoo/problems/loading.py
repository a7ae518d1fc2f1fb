"""A problem from a name in the library, a folder of tables, a workbook or a benchmark's files.

A *place* is one file or one sheet of a workbook, which may hold a table. A *single sheet* is a
place that holds a whole problem, such as a sheet of quotations with the quantities needed.
"""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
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
    headers. A folder of tables, or one with such a sheet, goes before the library's instance of the
    same name. A folder of results does not. A benchmark's file is known by its content, and takes
    the keyword `front`, the file of a published front. Several TSPLIB files, an objective each, are
    given as a list.

    Args:
        **keywords: Settings, which override those of the `settings` table, and DataFrames, which
            replace the tables of their names.

    Raises:
        ValueError: If nothing has this name, or if the tables have faults. It then lists those
            found so far, with their places in the files.
    """
    return load_relative_to(Path(), source, keywords)


def load_relative_to(
    folder: Path,
    source: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    keywords: Mapping[str, Any],
) -> Any:
    """Load a problem as `load_problem` does, but look in `folder` and not the working directory."""
    from moaco_pymoo.problems.benchmarks.loading import is_benchmark, read_benchmark
    from moaco_pymoo.tables.sources.reading import find_places

    if not isinstance(source, str | os.PathLike):
        return read_benchmark([folder / Path(name).expanduser() for name in source], **keywords)
    if is_from_library(folder, source, keywords):
        return load_from_library(str(source), **keywords)
    path, names = folder / Path(source).expanduser(), library.library_names()
    if not path.exists():
        siblings = path.parent.iterdir() if path.parent.is_dir() else ()
        nearby = [str(Path(source).parent / sibling.name) for sibling in siblings]
        is_in_working_directory = path.resolve() == Path(source).expanduser().resolve()
        raise ValueError(
            f"no folder, workbook or library problem is called {str(source)!r}"
            + ("." if is_in_working_directory else f" in {folder}.")
            + (did_you_mean(str(source), [*names, *nearby]) or " `moaco list` shows the library.")
        )
    if is_benchmark(path):
        return read_benchmark(path, **keywords)
    places = find_places(path)
    family = library.family_class(_family_of(path, places))
    problem = family.from_places(path, places, dict(keywords))
    if source in names:
        problem.checked.faults.note(f"The folder {source} was read, not the library's {source}.")
    return problem


def is_from_library(folder: Path, source: Any, keywords: Mapping[str, Any]) -> bool:
    """Return whether `load_relative_to` would give one of the library's instances.

    It would if `source` is an instance's name as a `str`, unless `folder` has a folder of that name
    which holds tables or a single sheet.
    """
    from moaco_pymoo.tables.sources.reading import find_places

    if not isinstance(source, str) or source not in library.library_names():
        return False
    path = folder / source
    return not (path.is_dir() and _holds_tables(find_places(path), keywords))


def load_from_library(name: str, /, **keywords: Any) -> Any:
    """Build the library's instance of this name, even if a local folder has the same name."""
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


def _holds_tables(places: "list[Place]", keywords: Mapping[str, Any]) -> bool:
    """Return whether a folder's files are meant as a problem, even a faulty or incomplete one.

    They are if one is named after a table that a family needs, or may be a single sheet. Notes in a
    .txt file are no single sheet, unless the keyword `columns` is given.
    """
    if _likely_families(places):
        return True
    places = [p for p in places if "columns" in keywords or not _is_note(p)]
    return _single_sheet_family(places, strict=False) is not None


def _is_note(place: "Place") -> bool:
    """Return whether this is a .txt file whose first rows name no column of a single sheet."""
    from moaco_pymoo.tables.sources.grids import known_headers
    from moaco_pymoo.tables.sources.places import first_rows, is_text

    if place.path.suffix.lower() != ".txt" or not is_text(place.path):
        return False
    schemas = [library.family_class(family).schema for family in library.FAMILIES]
    tables = [t for schema in schemas for t in schema.tables.values() if t.layout.also_holds]
    with suppress(ValueError):  # it cannot be decoded
        return not any(known_headers(row, t) for _, row in first_rows(place) for t in tables)
    return True


def _single_sheet_family(places: "list[Place]", *, strict: bool) -> str | None:
    """Return the first family that can read one of the places as a single sheet, or None.

    Such a sheet is known by its headers. Unless `strict` is set, a lone file or sheet that is named
    after none of the family's tables counts too, whatever its headers.
    """
    from moaco_pymoo.tables.sources.places import single_sheets

    for family in library.FAMILIES:
        tables = list(library.family_class(family).schema.tables.values())
        if single_sheets(places, tables, strict=strict):
            return family
    return None


def _likely_families(places: "list[Place]") -> list[str]:
    """Return only the families that tie for the best match with the names of these places.

    A family matches best if all its needed tables are here under their exact names. If no family
    does, longer names such as offers-acme count too, and the families with the largest fraction of
    their needed tables are returned. The list is empty if no needed table is named.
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

    A longer name counts too if it begins or ends with the table's name as a separate word. So
    offers-acme counts, and offersheet does not.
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

    The names of the `places` decide first. If no family has all its tables, a family that can read
    a single sheet is next. It knows that sheet by its headers, but it also accepts any lone file or
    sheet that is named after no table.

    Failing that, a single file that is not a workbook is refused. A folder or a workbook gets the
    family that matches best, though it lacks tables, unless none matches or several tie.
    """
    families = _likely_families(places)
    is_complete = any(_has_all_tables(family, places) for family in families)
    # A sheet that is named like some table must prove by its headers that it is more.
    if not is_complete and (family := _single_sheet_family(places, strict=bool(families))):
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
