"""Deciding which of the user's columns is read as each column of a table.

A *subtable* is the rows of one table that share a header. A *candidate* is a column of the user's
whose header may mean a certain column of the schema. Its *rank* is lower the surer that is. A
header is *doubtful* if it can mean something else too. A header is *proposed* for a column when the
advice on a fault names it for the setting `columns`. It is not read until the user sets that. A
column is *only shown* if it is free text that no result depends on.
"""

import re
from collections.abc import Collection

import numpy as np

from moaco_pymoo.tables.faults import Faults
from moaco_pymoo.tables.layout.column_setting import IGNORE
from moaco_pymoo.tables.layout.header_names import CHOSEN, DOUBTFUL, EXACT, parse_header
from moaco_pymoo.tables.layout.subtable import (
    Candidate,
    ReadColumn,
    Subtable,
    is_blank,
    precedence,
    texts,
)
from moaco_pymoo.tables.layout.unread import is_line_total, is_running_number
from moaco_pymoo.tables.names import ALIKE, closest, folded, is_misspelling
from moaco_pymoo.tables.raw import Units
from moaco_pymoo.tables.schema import Column
from moaco_pymoo.tables.values.cells import Cells
from moaco_pymoo.tables.values.units import PER_PACK

_OTHER_BASIS = re.compile(r"(?i)\bper\b|/ *\w")
_SAMPLE = 500  # cells that are looked at to see what a column holds


def find_columns(subtable: Subtable, faults: Faults, excused: Collection[str] = ()) -> None:
    """Choose among the candidates, and fill `subtable.read` and `subtable.used`.

    A doubtful header gets a warning if its column bears on the evaluation and is not a percentage.
    Every other header that is read gets a note, unless it is the column's own name. Faults are
    recorded for missing and misspelt columns, and for rival candidates.

    Args:
        excused: Required columns that may be missing, as their values come from elsewhere.
    """
    readings = []
    for column, chosen in _choose_candidates(subtable, faults):
        _read_column(subtable, column, chosen)
        # A percentage is chosen by a doubtful header only if its cells leave no doubt.
        if chosen.rank >= DOUBTFUL and column.decides and column.measure != "percent":
            faults.warn(_doubt_message(subtable, column, chosen))
        elif chosen.rank != EXACT:
            readings.append(f"{chosen.header!r} as {column.name}{_units_in_words(chosen, column)}")
    if readings:
        faults.note(f"{subtable.origin.source}: read {', '.join(readings)}.")
    absent = [
        column for name, column in subtable.table.columns.items() if subtable.get(name) is None
    ]
    # Numbers are easier to recognise, so they get their proposals before the names do.
    for column in sorted(absent, key=lambda column: column.kind == "name"):
        _check_absent(
            subtable, column, faults, is_needed=column.required and column.name not in excused
        )


def _read_column(subtable: Subtable, column: Column, chosen: Candidate) -> None:
    """Add the chosen candidate to `subtable.read`, and count its position as used.

    If `subtable.renamed` has a mapping for this column, each cell that it lists is read as its
    replacement. A time takes its unit from an unused column whose header is the time's own with
    `unit`, `units` or `uom` after it, if there is one. That column then counts as used too.
    """
    cells = subtable.cells(chosen.position)
    if renamed := subtable.renamed.get(column.name):
        cells = texts(cells).map(lambda text: renamed.get(text, text))
    if column.measure == "days":
        unit_headers = [folded(chosen.header) + word for word in ("unit", "units", "uom")]
        for position in [p for p, h in subtable.unused().items() if folded(h) in unit_headers][:1]:
            numbers, units = texts(cells), subtable.texts(position).to_numpy()
            cells = numbers.mask(numbers.str.contains(r"\d$"), numbers + " " + units)
            subtable.used.add(position)
    subtable.read.append(ReadColumn(column.name, cells, chosen.units, chosen.rank, chosen.header))
    subtable.used.add(chosen.position)


def _doubt_message(subtable: Subtable, column: Column, chosen: Candidate) -> str:
    """Return the warning for a column that was read by a doubtful header.

    If the header says that tax is included, the warning says that other amounts must include it
    too. For any other header, it says what the header was read as, and how the setting `columns`
    can change that.
    """
    source, header = subtable.origin.source, chosen.header
    if parse_header(header).includes_tax:
        return (
            f"{source}: {header!r} was read as {column.name} with the tax in it. "
            "No tax is added or taken off, so other amounts must include it too."
        )
    return (
        f"{source}: {header!r} can mean several things, and was read as {column.name}. "
        f"{column.help} If that is wrong, add {subtable.setting.line_with(header, IGNORE)}, "
        "or name the right column after the =."
    )


def _choose_candidates(subtable: Subtable, faults: Faults) -> list[tuple[Column, Candidate]]:
    """Return each column of the schema that the subtable has, with the candidate to read it from.

    The required columns choose first. A column that `takes_greatest` is listed once for each usable
    candidate. Any other gets its best one, and a rival may be a fault (see `refuse_rivals`). The
    pairs come in the order of the user's columns.
    """
    chosen: list[tuple[Column, Candidate]] = []
    for column in sorted(subtable.table.columns.values(), key=lambda column: not column.required):
        # A column that is an objective too keeps its usual meaning.
        taken = {own.position for other, own in chosen if other.measure != "any"}
        usable = [
            c for c in subtable.candidates[column.name] if _is_usable(subtable, column, c, taken)
        ]
        if not column.takes_greatest:
            refuse_rivals(subtable, column, usable, faults)
            usable = usable[:1]
        chosen += [(column, candidate) for candidate in usable]
    return sorted(chosen, key=lambda pair: pair[1].position)


def _is_usable(subtable: Subtable, column: Column, candidate: Candidate, taken: set[int]) -> bool:
    """Return whether the candidate may be read as the column, given the positions taken so far.

    One that the setting `columns` chose always may, and so may one with the column's own name
    unless the column is only shown. Any other must not be at a position in `taken`, and must have
    cells that fit if its header is doubtful. If the column's measure is `money` (not `price`), such
    a candidate must also not hold only percentages in its first 500 rows.
    """
    if candidate.rank == CHOSEN or (candidate.rank == EXACT and not column.is_only_shown):
        return True
    if candidate.position in taken:
        return False
    if column.measure == "money":  # percentages are left for a column that takes them
        cells = [text for text in texts(subtable.cells(candidate.position)[:_SAMPLE]) if text]
        if cells and all(text.endswith("%") for text in cells):
            return False
    return candidate.rank < DOUBTFUL or _cells_fit(subtable, candidate, column)


def refuse_rivals(
    subtable: Subtable, column: Column, candidates: list[Candidate], faults: Faults
) -> None:
    """Record a fault if another candidate is as good as the first, but holds other values.

    A column of names, and one that does not bear on the evaluation, is exempt from that rule. Two
    headers that are both the column's exact name are a fault whatever they hold, unless the column
    is only shown. `candidates` must be sorted with the best first.

    A refused rival counts as used. If the two headers count as one name, as `Net cost` and
    `net_cost` do, the advice is to rename one. For two different names, the first is proposed for
    the setting `columns`.
    """
    for rival in candidates[1:]:
        first = candidates[0]
        is_equal = precedence(rival) == precedence(first)
        disagree = is_equal and _disagree(subtable, column, first, rival)
        is_twin = folded(first.header) == folded(rival.header) and first.units == rival.units
        if (rival.rank == first.rank == EXACT and not column.is_only_shown) or (
            disagree and is_twin
        ):
            cause = "two columns have this name. Delete or rename one of them"
            if first.rank != EXACT:
                cause = f"two columns are called {first.header!r}. Rename them to tell them apart"
        elif disagree:
            cause = f"both {first.header!r} and {rival.header!r} can be this column. Say which"
            subtable.setting.proposed[first.header] = column.name
        else:
            continue
        subtable.refuse(faults, column.name, cause)
        subtable.used.add(rival.position)


def _disagree(subtable: Subtable, column: Column, first: Candidate, rival: Candidate) -> bool:
    """Return whether the two candidates differ in their units or cells.

    It is always False for a column of names, and for one that does not bear on the evaluation.
    """
    if column.kind == "name" or not column.decides:  # a thing may well have several names
        return False
    same_cells = subtable.texts(first.position).equals(subtable.texts(rival.position))
    return first.units != rival.units or not same_cells


def _cells_fit(subtable: Subtable, candidate: Candidate, column: Column) -> bool:
    """Return whether the cells bear out a doubtful header.

    At least one cell must be filled, and the first 500 filled cells must all be readable. For a
    time, at least one of those must name its unit. For a percentage, at least one must be marked as
    a percentage, and so must every one that is not 0.
    """
    cells = subtable.cells(candidate.position)
    cells = cells[~is_blank(cells)][:_SAMPLE]
    read = Cells(cells, column, subtable.origin, units=candidate.units)
    if read.causes or cells.empty:
        return False
    if column.measure == "percent":
        return bool(read.with_unit) and not any(map(read.value, read.bare))
    return column.measure != "days" or bool(read.with_unit)


def _units_in_words(candidate: Candidate, column: Column) -> str:
    """Return the units that a header was read with, such as ` (in EUR, per 100)`, for a note.

    A time whose header names no unit gives ` (in days)`. Any other column gives an empty text if
    its header names no currency, no thousands and no amount that a price is for.
    """
    units, said = candidate.units, []
    if column.measure == "days":
        said.append(f"in {units.unit or 'days'}")
    if units.scale != 1:
        said.append("in thousands")
    if units.sign:
        said.append(f"in {units.sign}")
    if units.per:
        said.append("per pack" if units.per == PER_PACK else f"per {units.per:g}")
    return f" ({', '.join(said)})" if said else ""


def _check_absent(subtable: Subtable, column: Column, faults: Faults, *, is_needed: bool) -> None:
    """Record a fault if a column that the subtable lacks is needed, or seems to be misspelt.

    A misspelling is no fault in an optional column that does not bear on the evaluation.
    """
    misspelt = [p for p, header in subtable.unused().items() if is_misspelling(header, column.name)]
    if is_needed and misspelt:
        cause = f"the column is missing. Is it {subtable.headers[misspelt[0]]!r}? Then rename that."
        subtable.refuse(faults, column.name, cause)
    elif is_needed:
        refuse_missing(subtable, column, faults)
    elif misspelt and column.decides:
        cause = (
            f"unknown column {subtable.headers[misspelt[0]]!r}. Did you mean {column.name!r}? "
            "Rename it to that, or to something quite different to have it ignored"
        )
        subtable.refuse(faults, None, cause)
    else:
        return
    subtable.used.update(misspelt[:1])


def refuse_missing(subtable: Subtable, column: Column, faults: Faults) -> None:
    """Record a fault for a missing needed column, and propose a header for it if one is likely.

    The proposal is added to `subtable.setting.proposed`, and that header's column counts as used.
    """
    headers = [header for header in subtable.unused().values() if header]
    cause = "the column is missing."
    if column.help and headers:
        cause += f" It is for this: {column.help}"
    for total in [h for h in headers if column.measure == "price" and is_line_total(h)][:1]:
        cause += f" {total!r} is for a whole line, and cannot stand in for it."
    if column.otherwise:
        cause += f" To give all rows one value, add --set {column.otherwise}=VALUE."
    if (position := _likeliest_position(subtable, column)) is not None:
        subtable.setting.proposed[subtable.headers[position]] = column.name
        subtable.used.add(position)
    elif headers:
        line = subtable.setting.line_with("HEADER", column.name)
        cause += f" If a column holds just that, in the same unit, add {line}"
    subtable.refuse(faults, column.name, cause)


def _likeliest_position(subtable: Subtable, column: Column) -> int | None:
    """Return the position of the unused column that most likely is the missing one, or None.

    Only the first 500 filled cells are looked at, and at least half of them must be readable. A
    header is preferred if it resembles the column's name or any of its synonyms in `column.also`.
    So are cells of the usual form: varied words for a name, decimals for money and prices, and
    whole numbers for the rest. Running numbers, headers that are already proposed, and codes of six
    digits or more are passed over. For a price, so are a row's total and a header with `per` or
    `/`.
    """
    usual_names = [column.name, *(name for group in column.also for name in group.split(","))]
    scores = {}
    for position, header in subtable.unused().items():
        cells = subtable.cells(position)
        cells = cells[~is_blank(cells)][:_SAMPLE]
        if not folded(header) or cells.empty or header in subtable.setting.proposed:
            continue
        read = Cells(cells, column, subtable.origin, units=Units())
        if len(read.rows(read.causes)) > len(cells) / 2 or is_running_number(subtable, position):
            continue
        if column.kind == "name":
            form = texts(cells)[texts(cells).str.contains(r"[^\W\d]")].nunique() / len(cells)
            if not form:
                continue
        elif column.measure == "price" and (is_line_total(header) or _OTHER_BASIS.search(header)):
            continue  # taking it for the price of one unit would change its meaning
        elif texts(cells).str.fullmatch(r"\d{6,}").all():
            continue  # codes, more likely than amounts
        else:
            has_decimals = np.mean([bool(re.search(r"\D", text)) for text in texts(cells)])
            form = has_decimals if column.measure in ("money", "price") else 1 - has_decimals
        likeness = closest(header, usual_names)[1]
        scores[position] = (likeness >= ALIKE) * likeness + form
    return max(scores, key=scores.__getitem__, default=None)
