"""The setting `columns`, which says what headers mean: `Qty = demand; routes: DC = center`."""

import re

from moaco_pymoo.tables.layout.header_names import CHOSEN, Match, units_in
from moaco_pymoo.tables.names import folded, words_of
from moaco_pymoo.tables.raw import Origin, Units
from moaco_pymoo.tables.schema import Table
from moaco_pymoo.tables.unread_warning import for_shell

IGNORE = "ignore"

_ENTRY = re.compile(r"[;\n]|,(?=[^;=]*=)")


class ColumnSetting:
    """The entries of the setting `columns`. An *entry* here is one `header = column`.

    Attributes:
        unused: The entries that have fitted no header so far. Any that remain are mistakes.
        proposed: The entries that would mend the faults found so far: a column for each header.
    """

    def __init__(self, text: str | None) -> None:
        """Split the text into entries, which all start as `unused`. Nothing is checked yet."""
        self.unused: dict[str, None] = {}
        self.proposed: dict[str, str] = {}
        pending = ""
        for piece in _ENTRY.split(text or ""):
            pending += piece  # a header may have a comma in it
            if "=" in pending:
                self.unused[pending.strip()] = None
                pending = ""
        if pending.strip():
            self.unused[pending.strip()] = None
        self._entries = list(self.unused)

    def meaning(self, header: str, table: Table, origin: Origin) -> list[Match] | None:
        """Return the columns that the setting says a header stands for.

        The list is empty if the header is to be ignored. None means that no entry fits both the
        header and this table. The entries that fit are removed from `unused`.

        `column = header` is accepted too, if the header is not itself a column's name. An entry
        that begins with a name and a colon holds only for the table, file or sheet of that name.
        A header that a row of units was joined to may be named with or without those units.
        """
        found: list[Match] | None = None
        if not self._entries or not folded(header):
            return None
        scopes = {folded(name) for name in (table.name, origin.source, origin.name)}
        names = {folded(header), folded(origin.typed_headers.get(header, header)) or folded(header)}
        for entry in self._entries:
            scope, _, rest = entry.partition(":")
            left, _, right = (rest if rest and folded(scope) in scopes else entry).rpartition("=")
            is_reversed = folded(right) in names and not _is_column(right, table)
            if folded(left) in names and folded(right) == IGNORE:
                found = found or []
            elif (folded(left) in names and (match := _target(right, header, table))) or (
                is_reversed and (match := _target(left, header, table))
            ):
                found = [*(found or ()), match]
            else:
                continue
            self.unused.pop(entry, None)
        return found

    def line_with(self, header: str, column: str) -> str:
        """Return `--set columns="..."` with the user's entries and `header = column`.

        The setting itself is not changed.
        """
        return self._line({header: column})

    def proposed_line(self) -> str:
        """Return `--set columns="..."` with the user's entries and the proposed ones."""
        return self._line(self.proposed)

    def _line(self, columns: dict[str, str]) -> str:
        """Return `--set columns=...` with the user's entries, and one for each of `columns`."""
        entries = [f"{for_shell(header)} = {column}" for header, column in columns.items()]
        return f'--set columns="{"; ".join([*self._entries, *entries])}"'


def _is_column(text: str, table: Table) -> bool:
    """Return whether the text is the name of one of the table's columns."""
    return folded(text) in map(folded, table.columns)


def _target(text: str, header: str, table: Table) -> Match | None:
    """Return the column that one side of an entry names, such as `time in weeks`, or None.

    Units that the entry does not state are taken from the header.
    """
    words = words_of(text).split()
    names = {folded(name): name for name in table.columns}
    for length in range(len(words), 0, -1):
        if name := names.get("".join(words[:length])):
            rest = re.sub(r"(?i)^\W*" + r"[\W_]*".join(words[:length]), "", text)
            said, own = (units_in(source, table.columns[name]) for source in (rest, header))
            if folded(rest) and said == Units():
                continue
            units = (a if a != none else b for a, b, none in zip(said, own, Units(), strict=True))
            return Match(name, CHOSEN, Units(*units))  # type: ignore[arg-type]
    return None
