"""Gathering settings from the `settings` table and from keywords."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import pandas as pd

from moaco_pymoo.suggest import unknown
from moaco_pymoo.tables.faults import Faults
from moaco_pymoo.tables.layout.column_setting import ColumnSetting
from moaco_pymoo.tables.layout.columns import find_columns
from moaco_pymoo.tables.layout.subtable import Subtable
from moaco_pymoo.tables.layout.unread import report_unread_columns
from moaco_pymoo.tables.names import as_text, folded
from moaco_pymoo.tables.raw import Origin
from moaco_pymoo.tables.schema import READING, SETTINGS, Schema, Setting
from moaco_pymoo.tables.values.cells import Cells

Settings: TypeAlias = pd.DataFrame | Mapping[str, Any] | None


class GivenSettings:
    """The settings from a table or a dict, overridden by the keywords that are not None.

    An unknown name in the table is recorded as a fault. One in a dict or among the keywords raises
    a ValueError at once. A bad value is only kept in its cell's `causes`, for the caller to
    `report`.

    Attributes:
        cells: Each setting that was given, read as a column of one cell.
    """

    def __init__(
        self, schema: Schema, given: Settings, keywords: Mapping[str, Any], faults: Faults
    ) -> None:
        """Read the settings into `cells` now. A `given` of another type raises a ValueError."""
        self.cells: dict[str, Cells] = {}
        self._schema = schema
        self._faults = faults
        self._known = schema.all_settings
        self._rows: dict[str, int] = {}
        if isinstance(given, pd.DataFrame):
            self._from_table(given)
        elif isinstance(given, Mapping):
            stated = {name: value for name, value in keywords.items() if value is not None}
            # A keyword of None overrides nothing, but stays, so that an unknown name is refused.
            keywords = {**keywords, **given, **stated}
        elif given is not None:
            raise ValueError(f"settings must be a DataFrame or a dict, not {type(given).__name__}")
        for name, value in keywords.items():
            if name not in self._known:
                raise unknown("setting", name, self._known)
            if value is not None:
                self._rows.pop(name, None)
                self._take(self._known[name], value, Origin("settings"))

    def reading_settings(self) -> dict[str, str]:
        """Return the given settings that say how to read files, such as `decimal_mark`.

        A decimal mark that was given as `.` or `,` is returned as `point` or `comma`.
        """
        words = {s.name: self._value(s) for s in READING}
        marks = {".": "point", ",": "comma"}
        return {name: marks.get(word, word) for name, word in words.items() if word}

    def values(self) -> dict[str, Any]:
        """Return each family setting's value, or its default if none was given or readable."""
        return {name: self._value(setting) for name, setting in self._schema.settings.items()}

    def report(self, name: str, cause: str) -> None:
        """Record a fault in a setting, with its row if it came from the settings table."""
        if name in self._rows:
            self._faults.add("settings", self._rows[name], "value", f"{name}: {cause}")
        else:
            self._faults.add(f"the setting {name}", None, None, cause)

    def _from_table(self, frame: pd.DataFrame) -> None:
        """Read the settings table, and record unknown and repeated settings as faults."""
        origin = Origin.of(frame, "settings")
        self._faults.register_rows("settings", [(origin.source, frame.index)])
        self._faults.add_from_reader("settings", origin)
        if origin.failure:
            return
        subtable = Subtable(SETTINGS, frame, origin, ColumnSetting(None))
        find_columns(subtable, self._faults)
        report_unread_columns(subtable, self._faults)
        columns = {read.column: read.cells for read in subtable.read}
        if len(columns) < 2:
            return
        by_folded = {folded(name): setting for name, setting in self._known.items()}
        for row, (cell, value) in enumerate(zip(columns["setting"], columns["value"], strict=True)):
            name = "" if pd.isna(cell) else as_text(cell)
            setting = by_folded.get(folded(name))
            if setting is None:
                cause = str(unknown("setting", name, self._known))
                self._faults.add("settings", row, "setting", cause)
            elif setting.name in self._rows:
                first = self._faults.row("settings", self._rows[setting.name])
                self._faults.add("settings", row, "setting", f"{name!r} is set in row {first} too")
            else:
                self._rows[setting.name] = row
                self._take(setting, value, origin)

    def _take(self, setting: Setting, value: Any, origin: Origin) -> None:
        """Store a setting's value as a cell.

        A list for a text setting, or a dict for `columns`, is first turned into text. An empty list
        is recorded as a fault.
        """
        if isinstance(value, list | tuple) and setting.kind == "text":
            if not value:
                self.report(setting.name, "the list is empty")
            value = ", ".join(map(str, value))
        elif isinstance(value, Mapping) and setting.name == "columns":
            value = "; ".join(f"{header} = {column}" for header, column in value.items())
        self.cells[setting.name] = Cells(pd.Series([value], dtype=object), setting, origin)

    def _value(self, setting: Setting) -> Any:
        """Return the setting's value as a plain Python value, or its default if it has none."""
        if setting.name not in self.cells:
            return setting.default
        value = self.cells[setting.name].values()[0]
        if pd.isna(value) or (isinstance(value, str) and not value):
            return setting.default
        types = {"number": float, "integer": int, "flag": bool, "date": pd.Timestamp}
        return types.get(setting.kind, str)(value)
