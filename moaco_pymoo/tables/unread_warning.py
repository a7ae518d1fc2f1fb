"""The one warning that names the user's columns and quotes the remarks that were not read."""

import re
from collections import defaultdict
from collections.abc import Iterable

from moaco_pymoo.tables.names import folded, quoted

ALL_REMARKS = "remarks"  # in the setting `ignore`, it stands for every title and remark

_MOST_ROWS = 30  # the most rows that are quoted from one file
LONGEST_QUOTE = 200  # the most characters that are quoted from one row or cell


class UnreadWarning:
    """Collects what was not read in all files. It is true if there is anything to warn of."""

    def __init__(self) -> None:
        """Start with nothing to warn of, and nothing ignored."""
        self._columns: defaultdict[str, dict[str, str]] = defaultdict(dict)
        self._rows: defaultdict[str, dict[object, str]] = defaultdict(dict)
        self._ignored: list[str] = []
        self._setting = ""
        self._free_columns: dict[str, None] = {}  # what an unread column could be read as
        self._advice_on_rows: dict[str, None] = {}

    def __bool__(self) -> bool:
        """Return whether there is a column or a row to warn of."""
        return bool(self._columns or self._rows)

    def ignore(self, setting: str) -> None:
        """Keep silent on what the setting `ignore` lists: headers, and the starts of remarks.

        The word `remarks` stands for every title and remark. Columns that were added earlier are
        silenced too, since the table that holds the setting is read before it is known.
        """
        entries = [*setting.split(";"), *re.split("[;,]", setting)]
        self._setting = setting
        self._ignored = [_key(entry) for entry in entries if entry.strip()]
        earlier, self._columns = self._columns, defaultdict(dict)
        for source, samples in earlier.items():
            for header, sample in samples.items():
                self.add_column(source, header, sample)

    def add_column(self, source: str, header: str, sample: str, free: Iterable[str] = ()) -> None:
        """Name a file's column in the warning, unless it is ignored.

        `sample` shows its cells, and `free` names the schema's columns that it could be read as.
        """
        if _key(header) not in self._ignored:
            self._columns[source].setdefault(header, sample)
            self._free_columns |= dict.fromkeys(free)

    def add_row(self, source: str, row: object, text: str, advice: str) -> None:
        """Quote a title or a remark from this row of a file, unless it is ignored.

        `advice` is a sentence on what to do if the row matters. The warning gives it once.
        """
        if ALL_REMARKS not in self._ignored and not _key(text).startswith(tuple(self._ignored)):
            known = self._rows[source].get(row, "")  # a row may be met in several subtables
            self._rows[source][row] = max(known, text, key=len)
            self._advice_on_rows[advice] = None

    def text(self) -> str:
        """Return the warning, with the settings that apply or silence what it names."""
        sources = dict.fromkeys([*self._columns, *self._rows])
        sentences = [
            "Your files hold something that was not read, so the results leave it out. "
            "Check whether it matters."
        ]
        sentences += [f"{source}: {'; '.join(self._of_file(source))}." for source in sources]
        headers = list(dict.fromkeys(h for own in self._columns.values() for h in own))
        if self._free_columns:
            sentences.append(
                'To have a column read, add --set columns="HEADER = COLUMN" to the command, '
                "with your header for HEADER, and for COLUMN whichever of these means the same: "
                f"{', '.join(self._free_columns)}."
            )
        sentences += self._advice_on_rows
        silenced = [self._setting, *map(for_shell, headers), ALL_REMARKS if self._rows else ""]
        listed = "; ".join(filter(None, silenced))
        sentences.append(
            f'If none of it matters, silence this warning with --set ignore="{listed}"'
        )
        return " ".join(sentences)

    def _of_file(self, source: str) -> list[str]:
        """Describe one file's unread columns and its first 30 unread rows, and count the others."""
        columns, rows = self._columns.get(source, {}), list(self._rows.get(source, {}).items())
        said = [f"the column {header!r} ({sample})" for header, sample in columns.items()]
        said += [f"row {row}, {quoted(text, LONGEST_QUOTE)}" for row, text in rows[:_MOST_ROWS]]
        if len(rows) > _MOST_ROWS:
            said.append(f"{len(rows) - _MOST_ROWS:,} more rows")
        return said


def for_shell(header: str) -> str:
    """Return a header without the characters that a shell or a setting's list would misread.

    It still names the same column, because headers are compared without their punctuation.
    """
    return " ".join(re.sub(r'[$"`\\!;=]', " ", header).split())


def _key(text: str) -> str:
    """Return what a text is compared by: its letters and digits, or else its symbols."""
    return folded(text) or text.strip()
