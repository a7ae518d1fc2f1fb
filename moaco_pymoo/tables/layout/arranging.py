"""From each table's raw frames to parts whose columns are known."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

import pandas as pd

from moaco_pymoo.suggest import did_you_mean
from moaco_pymoo.tables.faults import Faults
from moaco_pymoo.tables.layout.filling import fill_in
from moaco_pymoo.tables.layout.headers import find_columns
from moaco_pymoo.tables.layout.linking import link_names
from moaco_pymoo.tables.layout.mapping import ColumnMap
from moaco_pymoo.tables.layout.part import Part
from moaco_pymoo.tables.layout.wide import unfold
from moaco_pymoo.tables.names import as_text, folded, words_of
from moaco_pymoo.tables.raw import Origin, frames_of
from moaco_pymoo.tables.schema import Column, Schema, Table


def arrange(
    schema: Schema, frames: Mapping[str, Any], settings: Mapping[str, Any], faults: Faults
) -> dict[str, list[Part]]:
    """The parts of each table. One that is empty has none, and one that is unusable is left out."""
    mapping = ColumnMap(settings.get("columns"))
    parts: dict[str, list[Part]] = {}
    broken = set()
    for table in sorted(schema.tables.values(), key=lambda table: bool(table.price_list)):
        own = _parts(table, frames.get(table.name), mapping, faults)
        if own is None:
            broken.add(table.name)
        sellers = _sellers(table, parts)
        parts[table.name] = [piece for part in own or () for piece in unfold(part, sellers, faults)]
    link_names(schema, parts, faults)
    for name, table in schema.tables.items():
        if table.price_list:
            _spell_sellers(parts[name], _sellers(table, parts))
        parts[name] = _without_strays(parts[name], faults)
        for part in parts[name]:
            faults.hear(name, part.origin, lenient=table.lenient)
            find_columns(part, faults, _excused(part, parts, settings))
            if table.price_list:
                fill_in(part, table.price_list, faults)
        sources = list(dict.fromkeys(part.origin.source for part in parts[name]))
        if any(part.origin.is_further for part in parts[name]):
            faults.note(f"The table {name} was read from {' and '.join(sources)}.")
        if sum(len(part.frame) for part in parts[name]) > table.max_rows:
            faults.add(name, None, None, table.too_long)
            broken.add(name)
    for entry in () if broken else mapping.unused:
        cause = f"{entry!r} fits no table. Write 'HEADER = COLUMN', or 'HEADER = ignore'"
        faults.add("the setting columns", None, None, cause)
    return {name: parts[name] for name in schema.tables if name not in broken}


def _parts(table: Table, given: Any, mapping: ColumnMap, faults: Faults) -> list[Part] | None:
    if given is None and table.optional:
        return []
    if not isinstance(given, pd.DataFrame):
        wrong = f"the table must be a DataFrame, not {type(given).__name__}"
        faults.add(table.name, None, None, "the table is missing" if given is None else wrong)
        return None
    parts, is_usable = [], True
    frames = frames_of(given)
    for frame in frames:
        origin = Origin.of(frame, table.name)
        is_empty = not any(len(frame) for frame in frames) and not table.may_be_empty
        cause = (
            table.too_long if len(frame) > table.max_rows else "the table has no rows" * is_empty
        )
        if cause and not origin.failure:
            faults.add(table.name, None, None, cause, source=origin.source)
        is_usable &= not (cause or origin.failure)
        if len(frame) and not cause:
            parts.append(Part(table, frame, origin, mapping, origin.label))
        else:
            faults.hear(table.name, origin, lenient=table.lenient)
    return parts if is_usable else None


def _sellers(table: Table, parts: Mapping[str, list[Part]]) -> list[str]:
    """The names of a price list's sellers, from the table that it refers to."""
    if table.price_list is None:
        return []
    home, _, key = (table.columns[table.price_list.seller].refers_to or "").partition(".")
    return [name for part in parts.get(home, ()) for name in _names(part, key)]


def _names(part: Part, column: str) -> list[str]:
    return [name for claim in part.claims[column][:1] for name in part.texts(claim.place).unique()]


def _spell_sellers(parts: list[Part], listed: list[str]) -> None:
    """Give the `acme` of a file's name the spelling that the tables have, such as `Acme Ltd`."""
    unnamed, known = [], listed
    for part in parts:
        assert part.table.price_list
        if part.claims[part.table.price_list.seller]:
            part.seller = ""
        elif part.seller:
            unnamed.append(part)
    for part in parts if unnamed else ():
        assert part.table.price_list
        known = [*known, *_names(part, part.table.price_list.seller)]
    spellings = {folded(name): name for name in reversed(known)}
    for part in unnamed:
        start = f"{words_of(part.seller)} "
        fuller = {name for name in listed if words_of(name).startswith(start)}
        if part.seller not in known:
            full = fuller.pop() if len(fuller) == 1 else part.seller
            part.seller = spellings.setdefault(folded(part.seller), full)


def _without_strays(parts: list[Part], faults: Faults) -> list[Part]:
    """Without the further files that are no such table, or are another version of one."""
    files: dict[Origin, list[Part]] = {}
    for part in parts:
        files.setdefault(part.origin, []).append(part)
    if len(files) < 2:
        return parts
    table = parts[0].table
    kept: dict[Origin, set[tuple[str, ...]]] = {}
    for origin in sorted(files, key=lambda origin: (origin.is_version, origin.is_further)):
        first = files[origin][0]
        needed = [name for name, column in table.columns.items() if column.required]
        missing = [name for name in needed if not first.claims[name]]
        keys = {key for part in files[origin] for key in _keys(part)}
        # Two suppliers' files are added up whatever they hold, unless one is named like a copy.
        rivals = kept if origin.is_version or not table.price_list else {}
        twin = next((other for other, its in rivals.items() if its & keys), None)
        if kept and len(missing) > (len(needed) // 2 if table.price_list else 0):
            why = f"it lacks the columns {', '.join(missing)} of {table.name}"
            faults.warn(f"{origin.source} was not read: {why}.")
        elif twin is None:
            kept[origin] = keys
        elif twin.is_version or (twin.is_further and not origin.is_version):
            cause = (
                f"it looks like another version of {twin.source}. "
                "Name the one that does not hold in the setting ignore"
            )
            first.refuse(faults, None, cause)
        else:
            faults.warn(
                f"{origin.source} was not read: it looks like another version of {twin.source}, "
                "whose rows it repeats."
            )
    return [part for part in parts if part.origin in kept]


def _keys(part: Part) -> set[tuple[str, ...]]:
    table = part.table
    names = table.unique or [n for n, c in table.columns.items() if c.kind == "name" and c.required]
    columns = [
        part.texts(part.claims[name][0].place) if part.claims[name] else part.constant(part.seller)
        for name in names
    ]
    return set(zip(*columns, strict=True))


def _excused(part: Part, parts: Mapping[str, list[Part]], settings: Mapping[str, Any]) -> set[str]:
    """The needed columns that a file's name, a setting or another table stands in for."""
    terms = part.table.price_list
    excused = {terms.seller} if terms and part.seller else set()
    others = [other for own in parts.values() for other in own if other.table is not part.table]
    for name, column in part.table.columns.items():
        elsewhere = any(other.claims.get(name) for other in others)
        nowhere = not any(own.claims[name] for own in parts[part.table.name])
        if column.otherwise and (elsewhere or nowhere or settings[column.otherwise] is not None):
            excused.add(name)
    return excused


def with_further_columns(
    schema: Schema, frames: Mapping[str, Any], names: Iterable[str], faults: Faults
) -> tuple[Schema, dict[str, tuple[str, str]]]:
    """The schema with these columns of numbers too, and the table and the column of each name."""
    tables, homes = dict(schema.tables), {}
    headers = {name: _headers(t, frames.get(name)) for name, t in tables.items() if t.open}
    for name in names:
        holders = [table for table, own in headers.items() if folded(name) in map(folded, own)]
        if all(folded(name) in map(folded, schema.tables[t].columns) for t in holders):
            holders = holders[:1]
        if len(holders) != 1:
            advice = did_you_mean(name, [header for own in headers.values() for header in own])
            cause = (
                f"{' and '.join(holders)} both have a column {name!r}. Rename one of them"
                if holders
                else f"{name!r} is no objective, and no column of {' or '.join(headers)}.{advice}"
            )
            faults.add("the setting objectives", None, None, cause)
            continue
        table = tables[holders[0]]
        column = next(
            (column for column in table.columns.values() if folded(column.name) == folded(name)),
            Column(name, blank=True, minimum=None, measure="any", help="An objective."),
        )
        if column.kind not in ("number", "integer"):
            faults.add("the setting objectives", None, None, f"{name!r} holds no numbers")
        tables[table.name], homes[name] = table.with_column(column), (table.name, column.name)
    return Schema(*tables.values(), settings=tuple(schema.settings.values())), homes


def _headers(table: Table, given: Any) -> Collection[str]:
    frames = frames_of(given) if isinstance(given, pd.DataFrame) else []
    return [*table.columns, *(as_text(header) for frame in frames for header in frame.columns)]
