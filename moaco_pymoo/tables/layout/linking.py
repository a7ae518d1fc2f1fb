"""Choosing among columns of names, such as a name and a part number, by what they match.

A column of one table, the *referrer*, names rows of another, the *target*. Where either has several
columns that could hold those names, the pair whose cells agree is taken. A *candidate* is such a
column, and its *rank* is lower the surer its header is. A *lenient* table is one whose bad cells
are skipped instead of refused. A column of *part numbers* is a candidate whose header is in the
first group of `Column.also`, which holds the headers of codes.
"""

import re
from collections import Counter
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import pandas as pd

from moaco_pymoo.tables.faults import Faults
from moaco_pymoo.tables.layout.column_setting import IGNORE
from moaco_pymoo.tables.layout.header_names import EXACT
from moaco_pymoo.tables.layout.subtable import Candidate, Subtable
from moaco_pymoo.tables.schema import Schema

_CODE = 1  # the rank of a column's surest other headers, which stand for codes and not for words
_BRACKETED = re.compile(r"\[(?P<code>.+?)\] +(?P<name>.+)")  # as Odoo names a product


class _Pairing(NamedTuple):
    """A column of the referring table, paired with a column of the table that it refers to.

    `hits` says for each row of the referring table whether its name is in the target's column.
    """

    target: Candidate
    referrer: Candidate
    hits: pd.Series

    @property
    def is_exact(self) -> bool:
        """Whether both headers are the schema's own names, or were chosen in a setting."""
        return self.target.plain_rank <= EXACT and self.referrer.plain_rank <= EXACT


def link_names(schema: Schema, subtables: Mapping[str, list[Subtable]], faults: Faults) -> None:
    """Narrow the candidates for each column of names to the one that matches the other table.

    The subtables are changed in place, and names such as `[M6] bolt` may be shortened. Candidates
    stay as they are where no names match. Of a target in several subtables, only the first is
    looked at. Lenient tables are not looked at as referrers.

    If the user gave no target table, the referrers' candidates are not narrowed. Only if that table
    is `Table.implied`, and so takes its rows from the referrers, are the candidates that hold only
    digits moved to the end.
    """
    referrers: dict[str, list[tuple[Subtable, str]]] = {}
    for table in (table for table in schema.tables.values() if not table.lenient):
        for name, column in table.columns.items():
            if reference := column.refers_to or column.matches:
                referrers.setdefault(reference, []).extend(
                    (subtable, name) for subtable in subtables[table.name]
                )
    for reference, own in referrers.items():
        target, key = reference.split(".")
        for subtable in subtables.get(target, [])[:1]:
            for referrer, name in own:
                _shorten_bracketed_names(subtable, key, referrer, name, faults)
                _shorten_bracketed_names(referrer, name, subtable, key, faults)
            if len(subtable.candidates[key]) > 1 or any(
                len(p.candidates[name]) > 1 for p, name in own
            ):
                _link_to_table(subtable, key, own, faults)
        if not subtables.get(target) and schema.tables[target].implied:
            for subtable, name in own:  # with no table to explain them, numbers say less than names
                if len(subtable.candidates[name]) > 1:
                    subtable.candidates[name].sort(key=partial(_holds_only_digits, subtable))


def _holds_only_digits(subtable: Subtable, candidate: Candidate) -> bool:
    """Return whether every filled cell of the candidate column is a whole number.

    Only digits count, with no sign or separator. An empty column gives True.
    """
    return all(not name or name.isdigit() for name in subtable.texts(candidate.position).unique())


def _shorten_bracketed_names(
    other: Subtable, key: str, subtable: Subtable, name: str, faults: Faults
) -> None:
    """Shorten names such as `[M6] bolt` to `M6` or `bolt`, whichever the other table uses.

    The column `name` of `subtable` is changed, and the column `key` of `other` is compared with.
    Nothing is shortened if the other table has one of the full names. If it has some of the codes,
    only the names with those codes are shortened. If it has none of the codes, a name is shortened
    to its words where the other table has them and no other code shares them.
    """
    for candidate in subtable.candidates[name]:
        distinct = dict.fromkeys(
            c for c in subtable.cells(candidate.position).tolist() if type(c) is str
        )
        found = [m for c in distinct if c[:1] == "[" and (m := _BRACKETED.fullmatch(c.strip()))]
        if not found:
            continue
        known = {text for own in other.candidates[key] for text in other.texts(own.position)}
        if any(m[0] in known for m in found):
            continue
        counts = Counter(m["name"] for m in found)
        short = {m.string: m["code"] for m in found if m["code"] in known}
        short = short or {
            m.string: m["name"] for m in found if m["name"] in known and counts[m["name"]] == 1
        }
        if short:
            subtable.frame = subtable.frame.copy()
            subtable.frame.isetitem(
                candidate.position, subtable.cells(candidate.position).replace(short)
            )
            example = min(short)
            faults.note(f"{subtable.origin.source}: read {example!r} as {short[example]!r}.")


def _link_to_table(
    target: Subtable, key: str, referrers: list[tuple[Subtable, str]], faults: Faults
) -> None:
    """Choose which candidate fills the target's column `key`, and which refers to it elsewhere.

    Each of `referrers` is a subtable and its column's name, and gets its `_best_pairing`. Of the
    target's candidates in those pairs, one without empty cells is preferred, and then the one with
    the lowest rank. A referrer that matches another of them gets, in its `renamed`, the target's
    chosen name for each name in that column.

    The choices are left as the only `candidates`. Nothing changes if no names match. A fault is
    recorded if rows of the target share the linking name but differ in part number.
    """
    names = {candidate: target.texts(candidate.position) for candidate in target.candidates[key]}
    chosen = {
        (p, name): best for p, name in referrers if (best := _best_pairing(p, name, names, faults))
    }
    if not chosen:
        return
    own = min(
        (pairing.target for pairing in chosen.values()),
        key=lambda candidate: ((names[candidate] == "").any(), candidate.rank),
    )
    _refuse_shared_names(target, key, own, names, faults)
    target.candidates[key] = [own]
    for (subtable, name), pairing in chosen.items():
        subtable.candidates[name] = [pairing.referrer]
        if pairing.target != own:  # one file goes by part numbers, and another by names
            _refuse_shared_names(target, key, pairing.target, {own: names[own]} | names, faults)
            pairs = zip(names[pairing.target], names[own], strict=True)
            subtable.renamed[name] = {theirs: ours for theirs, ours in pairs if theirs}


def _best_pairing(
    subtable: Subtable, name: str, names: Mapping[Candidate, pd.Series], faults: Faults
) -> _Pairing | None:
    """Return the best pair of columns by which the subtable's rows match the target's, or None.

    Of the pairs that match some row, it has the least sum of ranks, and then the most matches. If
    the target has several candidates, one that just holds 1, 2, 3 and so on counts only in a pair
    that `is_exact`, and even then gives way to part numbers that contradict it.

    If the best pair `is_exact`, a warning is recorded where part numbers contradict it but do not
    replace it. If the best pair is not exact, a warning is recorded where another pair matches rows
    that the best one misses.

    Args:
        name: The subtable's column that refers to the target.
        names: The cells of each of the target's candidates.
    """
    pairings = []
    for referrer in subtable.candidates[name]:
        cells = subtable.texts(referrer.position)
        for target, known in names.items():
            pairing = _Pairing(target, referrer, cells.isin(known) & (cells != ""))
            if pairing.hits.any() and (pairing.is_exact or not _is_row_counter(known, names)):
                pairings.append(pairing)
    if not pairings:
        return None
    best = min(pairings, key=lambda p: (p.target.rank + p.referrer.rank, -p.hits.sum()))
    part_numbers = [p for p in pairings if p.target.plain_rank == p.referrer.plain_rank == _CODE]
    for code in part_numbers:
        if best.is_exact and _contradict(subtable, best, code, names):
            if _is_row_counter(names[best.target], names):
                return code
            faults.warn(
                f"{subtable.origin.source}: rows were matched by {best.referrer.header!r}, but by "
                f"{code.referrer.header!r} some belong to another {name}. "
                "Correct the rows in which the two columns disagree."
            )
    stated = subtable.texts(best.referrer.position) != ""
    rival = max(pairings, key=lambda p: (p.hits & ~best.hits).sum())
    if not best.is_exact and (lost := rival.hits & ~best.hits).any():
        how = "differ in" if (lost & stated).any() else "have no"
        faults.warn(
            f"{subtable.origin.source}: rows were matched by {best.referrer.header!r}. "
            f"{lost.sum():,} more would match by {rival.referrer.header!r}, but {how} "
            f"{best.referrer.header!r}. To match by the other, add "
            f"{subtable.setting.line_with(rival.referrer.header, name)}"
        )
    return best


def _contradict(
    subtable: Subtable, a: _Pairing, b: _Pairing, names: Mapping[Candidate, pd.Series]
) -> bool:
    """Return whether some row that `b` matches has a name in `a` that does not fit that match.

    The name fits if one row of the target has both the row's name in `a` and its name in `b`. So it
    is a contradiction if `a` leads to another row of the target, or if its name is unknown there.
    """
    known_pairs = set(zip(names[a.target], names[b.target], strict=True))
    first, second = (subtable.texts(p.referrer.position)[b.hits.to_numpy()] for p in (a, b))
    return not known_pairs.issuperset(zip(first, second, strict=True))


def _is_row_counter(cells: pd.Series, names: Mapping[Candidate, pd.Series]) -> bool:
    """Return whether the cells are 1, 2, 3 and so on, while `names` has another column.

    Such line numbers match any other table's numbers by chance.
    """
    return len(names) > 1 and cells.tolist() == [str(n + 1) for n in range(len(cells))]


def _refuse_shared_names(
    target: Subtable, key: str, own: Candidate, names: Mapping[Candidate, pd.Series], faults: Faults
) -> None:
    """Record a fault if rows share a name in the column `own`, but differ in part number."""
    for other, cells in names.items():
        if other.plain_rank == _CODE != own.plain_rank and not _is_row_counter(cells, names):
            stated = ((cells != "") & (names[own] != "")).to_numpy()
            counts = cells[stated].groupby(names[own][stated].to_numpy()).nunique()
            if (counts > 1).any():
                cause = (
                    f"rows that differ in {other.header!r} share the {own.header!r} "
                    f"{counts.idxmax()!r}, by which the other tables name them. Name them apart, "
                    f"or, if they are the same, add "
                    f"{target.setting.line_with(other.header, IGNORE)}"
                )
                target.refuse(faults, key, cause)
