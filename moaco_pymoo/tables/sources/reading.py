"""The one reader of tables: a folder with a file for each, or a workbook with a sheet for each.

A *place* is a file or a sheet. A table's *further* places are those that are added to its first,
such as `routes-north.csv`. A *single sheet* is a place that holds two tables at once. A place's
*author* is whoever its rows come from, such as Acme in `fares-acme.csv`. A frame's *origin*
(`Origin`) says where it came from and what the reader found there.
"""

import gc
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache
from typing import Any

import pandas as pd

from moaco_pymoo.tables.faults import WARNING
from moaco_pymoo.tables.names import NEAR_MISS, closest, folded, is_misspelling
from moaco_pymoo.tables.raw import Origin, Row
from moaco_pymoo.tables.schema import SETTINGS, Table
from moaco_pymoo.tables.sources import grids
from moaco_pymoo.tables.sources.naming import Named, table_named
from moaco_pymoo.tables.sources.places import (
    TEXT,
    WORKBOOK,
    Place,
    TextFiles,
    find_places,
    first_rows,
    is_text,
    single_sheets,
)
from moaco_pymoo.tables.sources.workbook import MAX_BYTES, Workbook

__all__ = ["Place", "find_places", "read_tables"]

# What a problem's folder holds besides tables, such as its results.
_NO_DATA = (".json", ".toml", ".md", ".html", ".png", ".svg", ".py", ".ini", ".db", ".lock")
_PEEK_WITHIN = 2_000_000  # bytes; a larger file that is not read is warned of, whatever it holds


@contextmanager
def _garbage_collector_paused() -> Iterator[None]:
    """Pause Python's garbage collector, which would walk the rows read so far again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_garbage_collector_paused()
def read_tables(
    places: list[Place], tables: Iterable[Table], encoding: str | None = None, **settings: Any
) -> dict[str, pd.DataFrame]:
    """Return a raw DataFrame for each table that is there or needed, and any settings table.

    Most faults travel with the frames, for `check_tables` to report with all others: a needed table
    that is missing or unreadable gets an empty frame whose origin says why. The frames of a table's
    further files travel in its origin too. A ValueError is raised at once if the files to be read
    exceed `MAX_BYTES`, or if several places could each be the single sheet.

    `encoding` is the code page of text files that are not in Unicode. Of the other `settings`, only
    `columns` and `ignore` bear on the reading. All three override the settings table. A single
    sheet is returned under the names of both its tables.
    """
    return _Reader(places, tables, {**settings, "encoding": encoding}).read()


class _Reader:
    """Decides by their names which places hold which tables, and reads them."""

    def __init__(self, places: list[Place], tables: Iterable[Table], settings: Mapping[str, Any]):
        """Find which table each place is named after, and drop the settings that are None."""
        self._places = places
        self._tables = {table.name: table for table in (*tables, SETTINGS)}
        self._names = {place: table_named(place.name, self._tables) for place in places}
        self._settings = {name: value for name, value in settings.items() if value is not None}
        self._book = cache(Workbook)
        self._texts = TextFiles([])
        self._single_sheet: Place | None = None
        self._unread: dict[Place, str] = {}  # why each place was not read, or "" for no warning

    def read(self) -> dict[str, pd.DataFrame]:
        """Return the raw frames by their tables' names, as `read_tables` describes them.

        A ValueError is raised if their files together exceed `MAX_BYTES`. Notes on what was left
        unread go to the last frame's origin.
        """
        # The settings come first, because they say how to read the other tables.
        frames = self._read_table(SETTINGS, self._places_of(SETTINGS))
        self._settings = _stated_settings(frames.get("settings", pd.DataFrame())) | self._settings
        for place in filter(self._is_ignored, self._places):
            del self._names[place]
            self._unread[place] = ""
        tables = [table for table in self._tables.values() if table is not SETTINGS]
        single = self._name_single_sheet(tables)
        tables = [table for table in tables if not single or table.name != single.layout.also_holds]
        chosen = {table: self._places_of(table) for table in tables}
        paths = {place.path for own in chosen.values() for place in own}
        if (size := sum(path.stat().st_size for path in paths)) > MAX_BYTES:
            raise ValueError(
                f"the tables take {size / 1e6:,.0f} MB, and the limit is {MAX_BYTES / 1e6:.0f} MB"
            )
        self._texts = TextFiles(sorted(filter(is_text, paths)))
        for table, places in chosen.items():
            frames |= self._read_table(self._with_mapped_headers(table), places)
        for place in (place for place, named in self._names.items() if named is None):
            self._record_unread(place)
        for name, frame in list(frames.items())[-1:]:
            Origin.of(frame, name).notes += self._notes_on_unread()
        if single:
            frames[single.layout.also_holds] = frames[single.name]
        return frames

    def _name_single_sheet(self, tables: list[Table]) -> Table | None:
        """Assign a place that holds two tables to the one with `also_holds`, and return that table.

        The result is None if there is no such place. Several raise a ValueError.
        """
        found = single_sheets(list(self._names), tables)
        if not found:
            return None
        table = next(table for table in tables if table.layout.also_holds)
        if len(found) > 1:
            others = "; ".join(place.name for place in found[1:])
            raise ValueError(
                f"{' and '.join(map(str, found))} could each hold both the "
                f"{table.layout.also_holds} and the {table.name}. To solve the first, add "
                f'--set ignore="{others}". To solve them together, name one '
                f"{table.layout.also_holds!r}, and put {table.name!r} before the others' names"
            )
        self._single_sheet = found[0]
        self._names[found[0]] = Named(table.name)
        return table

    def _is_ignored(self, place: Place) -> bool:
        """Return whether the setting `ignore` names this file or sheet."""
        given = self._settings.get("ignore", "")
        listed = [given, *re.split("[;,]", given)] if isinstance(given, str) else given
        return not {folded(place.name), folded(place)}.isdisjoint(map(folded, listed))

    def _with_mapped_headers(self, table: Table) -> Table:
        """Return the table with the headers from the setting `columns` among its known ones.

        The header row is found by its known headers, and the setting may give all of them.
        """
        given = self._settings.get("columns", "")
        if isinstance(given, Mapping):
            given = ";".join(f"{header}={column}" for header, column in given.items())
        for pair in re.findall(r"([^;,:=\n]+)=([^;,=\n]+)", str(given)):
            for header, name in (pair, pair[::-1]):
                if column := table.columns.get(name.strip().partition(" ")[0]):
                    table = table.with_column(replace(column, also=(*column.also, header)))
        return table

    def _places_of(self, table: Table) -> list[Place]:
        """Return the table's places, beginning with the one that has just the table's name.

        Places that are named like copies are left out, and so are the further places of a table
        that allows only one (`Table.single`). They are recorded as unread. Such a place is kept,
        though, if it is the only one and a needed table would otherwise have nothing to read.
        """
        named = {p: n for p, n in self._names.items() if n and n.table == table.name}
        plain = [place for place, name in named.items() if name == Named(table.name)]
        others = [p for p, name in named.items() if p not in plain and not name.is_retired]
        is_needed = not table.optional and not plain
        if is_needed and not others and len(named) == 1:
            return list(named)
        if table.single and not (is_needed and len(others) == 1):
            others = []
        for place in (place for place in named if place not in plain + others):
            self._unread[place] = (
                "its name says that it is a copy. To have it read, rename it"
                if named[place].is_retired
                else f"the table {table.name} is read only from what has just that name. "
                "To have its rows read, move them there"
            )
        return plain + others

    def _read_table(self, table: Table, places: list[Place]) -> dict[str, pd.DataFrame]:
        """Read a table from its places, and return `{name: frame}`, or `{}` if it is left out.

        The frames of further places travel in the first frame's origin. A table that cannot be read
        gives an empty frame whose origin says why. So do a missing table that is required, a
        misspelt name, and two places of one name.
        """
        names = [folded(place.name) for place in places]
        if twins := [p for p, name in zip(places, names, strict=True) if names.count(name) > 1]:
            return {table.name: _failed(" and ".join(map(str, twins)), "keep only one of these")}
        frames = [f for place in places for f in self._read_place(place, table, place is places[0])]
        if frames:
            Origin.of(frames[0], table.name).further = frames[1:]
            return {table.name: frames[0]}
        for place, named in self._names.items():
            if named is None and is_misspelling(place.name, table.name):
                cause = f"unknown table. Did you mean {table.name!r}? Rename it to that"
                if table.optional:
                    cause += ", or to something quite different to have it ignored"
                return {table.name: _failed(str(place), cause)}
        if table.optional:
            return {}
        in_book = self._places and self._places[0].sheet
        what = (
            f"a sheet {table.name}" if in_book else f"a file {table.name}.csv or {table.name}.xlsx"
        )
        return {table.name: _failed(table.name, f"the table is missing: add {what}")}

    def _read_place(self, place: Place, table: Table, is_first: bool) -> list[pd.DataFrame]:
        """Return the frame of a file or sheet, or the frames of a workbook's sheets.

        `is_first` says whether this is the first of the table's places.

        A place that cannot be read gives one empty frame whose origin says why. A place that is
        named like a further one and has no header gives no frame, unless it is the first of a
        needed table.
        """
        named = self._names[place]
        assert named
        origin = _origin(place, named, table)
        if place == self._single_sheet:
            origin.label, origin.is_single_sheet = place.path.stem, True
        try:
            if is_text(place.path):
                page = self._settings.get("encoding", "latin-1" if table is SETTINGS else None)
                text = self._texts.text(place.path, page, origin)
                return [grids.table_from_text(text, table, origin)]
            book = self._book(place.path)
            sheets = {place.sheet: origin} if place.sheet else self._sheets(place, table, origin)
            return [grids.table_from_rows(book.rows(s, o), table, o) for s, o in sheets.items()]
        except ValueError as error:
            is_spare = origin.is_further and (table.optional or not is_first)
            if is_spare and isinstance(error, grids.NoHeaderError):
                self._unread[place] = str(error)
                return []
            return [_failed(origin.source, str(error))]

    def _sheets(self, place: Place, table: Table, origin: Origin) -> dict[str, Origin]:
        """Return the sheets to read from a workbook that holds one table, each with its origin.

        They are the one with just the table's name and its further ones, or else those with the
        table's columns, or else the first. Ignored sheets are never chosen, and those named like
        copies only if there are no others. Sheets that are neither chosen nor ignored go to
        `_record_unread`. A ValueError is raised if there is no sheet, or if the table has no
        authors and several sheets have its columns but none has just its name.
        """
        book = self._book(place.path)
        sheets = [sheet for sheet in book.sheets if not self._is_ignored(Place(place.path, sheet))]
        if not sheets:
            raise ValueError("the workbook has no sheet to read")
        names = {
            s: table_named(s, [table.name]) or table_named(f"{table.name} {s}", [table.name])
            for s in sheets
        }
        live = [sheet for sheet, name in names.items() if name and not name.is_retired] or sheets
        own = [sheet for sheet in live if folded(sheet) == folded(table.name)]
        if own:
            own += [
                s
                for s in live
                if s not in own and not table.single and table_named(s, [table.name])
            ]
        elif len(live) > 1:
            own = [s for s in live if self._holds(Place(place.path, s), table)]
            if len(own) > 1 and not table.layout.author_column:
                raise ValueError(
                    f"name the sheet that holds the table {table.name!r}; it has {own}"
                )
        own = own or live[:1]
        for sheet in (sheet for sheet in sheets if sheet not in own):
            self._record_unread(Place(place.path, sheet))
        if len(own) == 1 or origin.is_single_sheet:
            return {own[0]: origin}
        origins = {}
        for sheet in own:
            of_sheet = _origin(Place(place.path, sheet), names[sheet] or Named(table.name), table)
            is_unnamed = bool(re.fullmatch(r"(?i)(sheet|tabelle|feuil|hoja|page) ?\d*", sheet))
            of_sheet.label = origin.label or ("" if is_unnamed else of_sheet.label)
            of_sheet.is_version |= origin.is_version or is_unnamed
            origins[sheet] = of_sheet
        return origins

    def _top(self, place: Place) -> list[Row]:
        """Return the first filled rows of a place."""
        return first_rows(place, None if is_text(place.path) else self._book(place.path))

    def _holds(self, place: Place, table: Table, top: list[Row] | None = None) -> bool:
        """Return whether one of the place's first rows names enough of the table's columns.

        Enough is as many as the table needs, not counting the author column and those that a
        setting can stand in for. `top` is those rows, if they have been read already.
        """
        needed = sum(
            column.required and not column.otherwise and name != table.layout.author_column
            for name, column in table.columns.items()
        )
        rows = self._top(place) if top is None else top
        return any(grids.known_headers(cells, table) >= needed for _, cells in rows)

    def _record_unread(self, place: Place) -> None:
        """Record a place as not read, with a reason if that deserves a warning.

        A warning is due if the place has a table's columns or nearly its name, or is a file of over
        2 MB, which is not looked into. Empty places and the sheet `help` are not recorded.
        """
        if place.sheet == "help":  # as `moaco export` writes it
            return
        name, likeness = closest(place.name, self._tables)
        why = f"is it meant as {name}? Then give it that name" if likeness >= NEAR_MISS else ""
        is_large = place.path.stat().st_size > _PEEK_WITHIN and not place.sheet
        with suppress(ValueError, IndexError):
            top = [] if is_large else self._top(place)
            if not top and not is_large:
                return
            tables = [t for t in self._tables.values() if len(t.columns) > 1]
            held = [t for t in tables if self._holds(place, t, top)]
            best = max(
                held, key=lambda t: max(grids.known_headers(c, t) for _, c in top), default=None
            )
            if best and max(grids.known_headers(cells, best) for _, cells in top) > 1:
                remedy = f"put {best.name!r} at the start of its name"
                if best.single:
                    remedy = f"make it the one that is called {best.name!r}"
                why = (
                    f"it has columns of {best.name}, but a name that does not say so. "
                    f"To have it read, {remedy}"
                )
        if is_large and not why:
            why = "its name is that of no table. If it holds one, name it after that table"
        self._unread[place] = why

    def _notes_on_unread(self) -> list[str]:
        """Return the warnings and the note on the files and sheets that were not read."""
        unread = {str(place): why for place, why in self._unread.items()}
        if self._places and self._places[0].sheet is None and len(self._places) > 1:
            for file in sorted(self._places[0].path.parent.iterdir()):
                is_table = table_named(file.stem, self._tables) is not None
                is_known = file.suffix.lower() in (*TEXT, *WORKBOOK) or file.name[0] in ".~"
                is_data = file.is_file() and file.suffix.lower() not in _NO_DATA
                if not is_known and not self._is_ignored(Place(file)) and (is_table or is_data):
                    why = "it is no CSV file or workbook. To have it read, save it as .csv or .xlsx"
                    unread[file.name] = why if is_table else ""
        warnings = [f"{WARNING}{name} was not read: {why}." for name, why in unread.items() if why]
        others = [name for name, why in unread.items() if not why]
        return [*warnings, f"Not read: {'; '.join(others)}."] if others else warnings


def _origin(place: Place, named: Named, table: Table) -> Origin:
    """Return the origin of a place's rows, with what its name says about their author."""
    if re.fullmatch(table.layout.numbered_author, named.rest, re.IGNORECASE):
        return Origin(str(place), name=place.name, label=named.rest)
    return Origin(str(place), name=place.name, label=named.label, is_version=named.is_version)


def _stated_settings(settings: pd.DataFrame) -> dict[str, str]:
    """Return the settings that have a value in the raw settings table, by their folded names."""
    rows = settings.rename(columns=folded).to_dict("records") if settings.columns.is_unique else []
    values = {folded(row.get("setting")): str(row.get("value", "")).strip() for row in rows}
    return {name: value for name, value in values.items() if value}


def _failed(source: str, cause: str) -> pd.DataFrame:
    """Return an empty frame whose origin says why the source could not be read."""
    return Origin(source, failure=cause).attach(pd.DataFrame())
