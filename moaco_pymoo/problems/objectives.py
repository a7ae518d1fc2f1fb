"""The setting `objectives`, by which a user chooses among a family's objectives.

    OBJECTIVES = Menu(default=("cost", "risk"), others=("holding_cost",))
    SCHEMA = Schema(..., settings=(OBJECTIVES.setting,))
    chosen = OBJECTIVES.choose(data.settings["objectives"])

The setting lists entries such as `cost, co2, maximise mean(shelf_life)`. Each is one of the
family's own objectives or, where the family allows it, a column of the user's tables. A column may
have `maximise` before it. It may also be wrapped in a *way of summing*, such as `mean`, which says
how its values add up over a plan.
"""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from moaco_pymoo.core.compiled import Ints
from moaco_pymoo.suggest import unknown
from moaco_pymoo.tables.faults import Faults
from moaco_pymoo.tables.names import folded
from moaco_pymoo.tables.schema import Schema, Setting
from moaco_pymoo.tables.settings import GivenSettings, Settings

SETTING = "objectives"

_SEPARATOR = re.compile(r"[,;\n](?![^()]*\))")  # but not inside brackets
_DIRECTION = re.compile(r"(max|min)(?:imi[sz]e)?\s+(?!\()(.+)", re.IGNORECASE)
_WAY = re.compile(r"([\w ]+?)\s*\((.+)\)")


@dataclass(frozen=True)
class Objective:
    """One objective that the user chose: the family's own, or a column of the user's tables.

    Attributes:
        name: Its name in `problem.objectives`.
        column, way: The user's column and its way of summing. Both are None for the family's own.
        maximised: Whether more is better. F then holds the negated value.
    """

    name: str
    column: str | None = None
    way: str | None = None
    maximised: bool = False

    @property
    def sign(self) -> int:
        """The factor that turns the objective's natural value into its minimised one, and back."""
        return -1 if self.maximised else 1

    def __str__(self) -> str:
        """The entry in its one full spelling, as fingerprints and exported tables have it."""
        entry = self.name if self.column is None else f"{self.way}({self.column})"
        return f"maximise {entry}" if self.maximised else entry


@dataclass(frozen=True)
class Menu:
    """The objectives that a family offers, and the reader of a user's choice among them.

    Attributes:
        default: The objectives where none are chosen.
        others: The rest of its own objectives. All of its own are minimised.
        ways: The ways of summing a user's column, the default first. If empty, no column is taken.
    """

    default: tuple[str, ...]
    others: tuple[str, ...] = ()
    ways: tuple[str, ...] = ()

    @property
    def names(self) -> tuple[str, ...]:
        """The names of all the family's own objectives, with the default ones first."""
        return (*self.default, *self.others)

    @property
    def setting(self) -> Setting:
        """The setting `objectives`, for the family's schema."""
        offered = ", ".join(self.names)
        if self.ways:
            offered += f", or a column of numbers as in: maximise {self.ways[-1]}(quality)"
        about = f"One or more, with commas between them, of: {offered}."
        return Setting(SETTING, "text", default=", ".join(self.default), help=about)

    def choose(self, text: str, columns: Iterable[str] = ()) -> tuple[Objective, ...]:
        """Return the objectives that the setting's text names, in its order.

        `columns` are the headers that may be named beside the family's own objectives, if the menu
        has `ways`. An unknown or repeated entry, or an empty list, raises a ValueError.
        """
        # Brackets and quotes come with a list that was typed as Python or TOML writes it.
        listed = text[1:-1] if text.startswith("[") and text.endswith("]") else text
        entries = [entry.strip().strip("\"'").strip() for entry in _SEPARATOR.split(listed)]
        headers = [str(column) for column in columns] if self.ways else []
        try:
            return _with_distinct_names(
                [self._read_entry(entry, headers) for entry in entries if entry]
            )
        except ValueError as error:
            raise ValueError(f"the setting {SETTING}: {error}") from None

    def _read_entry(self, entry: str, columns: list[str]) -> Objective:
        """Return the objective that one entry, such as `maximise mean(quality)`, stands for.

        Names match whatever their case and punctuation, and the family's own go before `columns`. A
        ValueError is raised for an unknown name or way, a minus sign before a name, and `maximise`
        or a way on one of the family's own objectives.
        """
        known = {folded(name): name for name in (*columns, *self.names)}
        rest, maximised, way = entry, False, None
        # A header may itself look like a direction or a way, as "max load" and "CO2 (kg)" do.
        if folded(rest) not in known and (match := _DIRECTION.fullmatch(rest)):
            rest, maximised = match[2], match[1].lower() == "max"
        if folded(rest) not in known and self.ways and (match := _WAY.fullmatch(rest)):
            way = {folded(way): way for way in self.ways}.get(folded(match[1]))
            if way is None and folded(match[2]) in known:
                if _DIRECTION.fullmatch(f"{match[1]} column"):
                    raise ValueError(_unclear_direction(entry, match[2]))
                raise unknown("way of summing", match[1], self.ways)
            rest = rest if way is None else match[2]
        if folded(rest) not in known:
            raise unknown("objective", rest, dict.fromkeys([*self.names, *columns]))
        name = known[folded(rest)]
        if rest.startswith(("-", "\N{MINUS SIGN}")) and rest[0] != name[0]:
            raise ValueError(_unclear_direction(entry, name))
        if name not in self.names:
            return Objective(name, name, way or self.ways[0], maximised)
        if maximised or way:
            raise ValueError(f"{name} is always minimised as it is; write {name!r}, not {entry!r}")
        return Objective(name)

    def indices(self, chosen: Sequence[Objective]) -> Ints:
        """Return the index in `names` of each chosen objective. All must be the family's own."""
        return np.array([self.names.index(objective.name) for objective in chosen])


def requested(schema: Schema, settings: Settings, keywords: Mapping[str, Any]) -> str:
    """Return the text of the setting `objectives`, before the tables are checked.

    It comes from `keywords`, or else from the table or mapping `settings`, or else it is the
    schema's default. A family whose objectives may be a user's columns needs this text to know
    which columns to read.
    """
    return GivenSettings(schema, settings, keywords, Faults(schema.tables)).values()[SETTING]


def _unclear_direction(entry: str, name: str) -> str:
    """Return the error message for an entry whose direction is unclear, as in `-quality`."""
    return f"for {entry!r}, write 'maximise {name}' if more is better, and {name!r} if less is"


def _with_distinct_names(chosen: list[Objective]) -> tuple[Objective, ...]:
    """Return the objectives with distinct names.

    A column that is summed in two ways gets each way into its name, as in `mean_quality`. A
    ValueError is raised if `chosen` is empty, or if an objective is listed twice with the same way.
    """
    if not chosen:
        raise ValueError("name at least one objective")
    uses = Counter(o.name for o in chosen)
    for (name, _), count in Counter((o.name, o.way) for o in chosen).items():
        if count > 1:
            raise ValueError(f"{name} is named {'twice' if count == 2 else f'{count} times'}")
    return tuple(o if uses[o.name] == 1 else replace(o, name=f"{o.way}_{o.name}") for o in chosen)
