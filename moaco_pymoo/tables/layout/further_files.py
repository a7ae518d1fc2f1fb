"""A table in several files: whose rows each file holds, and which files must not be added.

A file's *author* is whoever its rows come from, such as Acme in a file `fares-acme.csv`. A
*subtable* is the rows of one table that share a header. A *candidate* is a column of the user's
whose header may mean a certain column of the schema. A file is named like a *version* if its name
ends in a number, a date or a word such as `final`.
"""

from moaco_pymoo.tables.faults import Faults
from moaco_pymoo.tables.layout.subtable import Subtable, SubtablesByTable
from moaco_pymoo.tables.names import folded, words_of
from moaco_pymoo.tables.raw import Origin
from moaco_pymoo.tables.schema import Table


def listed_authors(table: Table, subtables: SubtablesByTable) -> list[str]:
    """Return the names in the table that this table's author column refers to.

    The list is empty if that table is not given. The names are those in its best candidate column,
    and may repeat or be empty.
    """
    reference = table.columns[table.layout.author_column].refers_to or ""
    target, _, key = reference.partition(".")
    return [name for subtable in subtables.get(target, ()) for name in _names(subtable, key)]


def _names(subtable: Subtable, column: str) -> list[str]:
    """Return the distinct cells, as text, of a column's best candidate, or [] if it has none."""
    return [
        name
        for best in subtable.candidates[column][:1]
        for name in subtable.texts(best.position).unique()
    ]


def spell_authors(table: Table, subtables: SubtablesByTable) -> None:
    """Give the `acme` of a file's name the spelling that the tables have, such as `Acme Ltd`.

    A subtable that has a candidate for the author column loses the author that its file's name
    suggested. The table's subtables are changed in place. A short name is completed only if exactly
    one listed author begins with its words.
    """
    column = table.layout.author_column
    for subtable in subtables[table.name]:
        if subtable.candidates[column]:
            subtable.author = ""
    by_file_name = [subtable for subtable in subtables[table.name] if subtable.author]
    if not by_file_name:
        return
    listed = listed_authors(table, subtables)
    known = [
        *listed,
        *(name for subtable in subtables[table.name] for name in _names(subtable, column)),
    ]
    spellings = {folded(name): name for name in reversed(known)}
    for subtable in by_file_name:
        start = f"{words_of(subtable.author)} "
        fuller = {name for name in listed if words_of(name).startswith(start)}
        if subtable.author not in known:
            full = fuller.pop() if len(fuller) == 1 else subtable.author
            subtable.author = spellings.setdefault(folded(subtable.author), full)


def without_unfit_files(subtables: list[Subtable], faults: Faults) -> list[Subtable]:
    """Return a table's subtables without the files that lack its columns or repeat another file.

    If the table has an author column, a file may lack up to half of the required columns, and only
    a file that is named like a version can be a repeat. A repeat shares at least one row's key with
    a file that is kept. The file with just the table's name is considered first and versions last,
    and the first file is kept whatever it lacks.

    Each file that is dropped gets a warning, or a fault if it is unclear which of two versions
    holds.
    """
    files: dict[Origin, list[Subtable]] = {}
    for subtable in subtables:
        files.setdefault(subtable.origin, []).append(subtable)
    if len(files) < 2:
        return subtables
    table = subtables[0].table
    has_authors = bool(table.layout.author_column)
    needed = [name for name, column in table.columns.items() if column.required]
    kept: dict[Origin, set[tuple[str, ...]]] = {}
    for origin in sorted(files, key=lambda origin: (origin.is_version, origin.is_further)):
        first = files[origin][0]
        missing = [name for name in needed if not first.candidates[name]]
        keys = {key for subtable in files[origin] for key in _row_keys(subtable)}
        # Two authors' files are added up whatever they hold, unless one is named like a copy.
        rivals = kept if origin.is_version or not has_authors else {}
        twin = next((other for other, its in rivals.items() if its & keys), None)
        if kept and len(missing) > (len(needed) // 2 if has_authors else 0):
            why = f"it lacks the columns {', '.join(missing)} of {table.name}"
            faults.warn(f"{origin.source} was not read: {why}.")
        elif twin is None:
            kept[origin] = keys
        elif twin.is_version or (twin.is_further and not origin.is_version):
            cause = (
                f"it looks like another version of {twin.source}. "
                f'Remove the one that does not hold, or name it as in --set ignore="{origin.name}"'
            )
            first.refuse(faults, None, cause)
        else:
            faults.warn(
                f"{origin.source} was not read: it looks like another version of {twin.source}, "
                "whose rows it repeats. If it is the one that holds, remove the other."
            )
    return [subtable for subtable in subtables if subtable.origin in kept]


def _row_keys(subtable: Subtable) -> set[tuple[str, ...]]:
    """Return the rows' distinct keys. A key is a row's cells in the table's unique columns.

    A table with no unique columns uses its required columns of names. The subtable's author stands
    in for a column that the subtable lacks.
    """
    table = subtable.table
    names = table.unique or [n for n, c in table.columns.items() if c.kind == "name" and c.required]
    columns = [
        subtable.texts(subtable.candidates[name][0].position)
        if subtable.candidates[name]
        else subtable.constant(subtable.author)
        for name in names
    ]
    return set(zip(*columns, strict=True))
