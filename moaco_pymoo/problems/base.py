"""What the four families share: a problem that is built from tables."""

import os
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from moaco_pymoo.core.compiled import Floats
from moaco_pymoo.core.spaces.problem import ChoiceProblem
from moaco_pymoo.problems.described import Described
from moaco_pymoo.problems.objectives import SETTING, Objective
from moaco_pymoo.suggest import unknown
from moaco_pymoo.tables.checking import Checked
from moaco_pymoo.tables.fingerprint import fingerprint, is_used
from moaco_pymoo.tables.raw import Origin
from moaco_pymoo.tables.schema import Schema
from moaco_pymoo.tables.sources.naming import table_named
from moaco_pymoo.tables.sources.reading import Place, find_places, read_tables

if TYPE_CHECKING:
    from moaco_pymoo.problems.benchmarks.files.fronts import PublishedFront


class TableProblem(ChoiceProblem, Described):
    """A `ChoiceProblem` whose data are a user's tables. Each subclass is a family of problems.

    The subclass declares all that the rest of the package needs of the family:

    - `family`, its name, and `objectives`, the names of its default objectives;
    - `schema`, its tables and settings, with a constructor's argument for each table;
    - `view`, how the solution page shows the table that `plan(x)` returns;
    - `generate_tables`, if it can make synthetic instances;
    - `milp`, if it has a linear form, and `why_not_linear`, if some settings rule that out.

    The constructor raises a ValueError if `data` has recorded any faults, and keeps `data` as
    `checked`. The attribute `maximised` names the objectives that F holds negated.

    Args:
        data: The checked tables and settings.
        n_options: How many options each variable has.
        objectives: The result of `Menu.choose`. With None, the class's `objectives` are used.
        fingerprint_facts: Whatever else decides the evaluation, by name. Prefer a `Setting`,
            which is exported with the tables too.
        **hints: Passed to `ChoiceProblem`.
    """

    schema: Schema  # an instance may widen its class's by the columns that are objectives
    generate_tables: ClassVar[Callable[..., dict[str, pd.DataFrame]]]
    published_front: "PublishedFront | None" = None  # set for an instance from a public set
    maximised: tuple[str, ...] = ()  # the objectives of which more is better; F has them negated

    def __init__(
        self,
        data: Checked,
        n_options: ArrayLike,
        *,
        objectives: Sequence[Objective] | None = None,
        fingerprint_facts: Mapping[str, Any] | None = None,
        **hints: Any,
    ) -> None:
        """Set `label` to the family, and write any `objectives` into the settings of `data`."""
        data.faults.raise_if_any()
        self.checked = data  # pymoo's Problem already has an attribute `data`
        if objectives is not None:
            self.objectives = tuple(objective.name for objective in objectives)
            self.maximised = tuple(o.name for o in objectives if o.maximised)
            # One spelling, so that the fingerprint does not depend on how they were typed.
            data.settings[SETTING] = ", ".join(map(str, objectives))
        self.label: str = self.family
        self.inputs: list[Path] = []  # the files that it was read from
        self._other_facts = dict(fingerprint_facts or {})
        super().__init__(n_options, len(self.objectives), **hints)

    @classmethod
    def read(cls, source: str | os.PathLike[str], /, **keywords: Any) -> Self:
        """Read a workbook or a folder of this family's tables.

        `keywords` are settings, which override those of the `settings` table, and DataFrames, which
        replace the tables of their names. A ValueError is raised if `source` does not exist or the
        tables have faults.
        """
        path = Path(source).expanduser()
        if not path.exists():
            raise ValueError(f"no folder or workbook is called {str(source)!r}")
        return cls.from_places(path, find_places(path), keywords)

    @classmethod
    def from_places(cls, path: Path, places: list[Place], keywords: dict[str, Any]) -> Self:
        """Build a problem from the files or sheets, `places`, that were found at `path`.

        `keywords` are as for `read`. The problem's `label` becomes the name of the folder, or of
        the file without its ending, and its `inputs` the files that were used.
        """
        reading = {name: keywords.get(name) for name in ("encoding", "columns", "ignore")}
        frames = read_tables(places, cls.schema.tables.values(), **reading)
        problem = cls.from_tables(frames, keywords)
        problem.label = path.resolve().name if path.is_dir() else path.stem
        sources = {Origin.of(frame, name).source for name, frame in frames.items()}
        read = (p for p in places if table_named(p.name, frames) or str(p) in sources)
        problem.inputs = sorted({place.path for place in read})
        return problem

    @classmethod
    def from_tables(cls, tables: Mapping[str, Any], keywords: Mapping[str, Any]) -> Self:
        """Build a problem from its tables, by name, without reading any file.

        `keywords` are settings, or tables that replace those of the same name. A ValueError is
        raised if a keyword has an unknown name, or if the tables have faults.
        """
        settings = list(cls.schema.all_settings)
        for name in keywords.keys() - {*settings, *cls.schema.tables, "settings"}:
            raise unknown("setting", name, settings)
        return cls(**{**tables, **keywords})

    @property
    def settings(self) -> dict[str, Any]:
        """The family's settings, with defaults filled in. Those on reading files are left out."""
        return dict(self.checked.settings)

    @property
    def notes(self) -> list[str]:
        """Sentences on what was guessed, ignored or unusable when the tables were read."""
        return self.checked.faults.remarks()

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Copies of the checked tables, which would build this problem again.

        Empty optional tables are left out, and so are optional columns that hold only their default
        or nothing. A table `settings` is added if any setting differs from its default.
        """
        tables = {}
        for name, table in self.schema.tables.items():
            frame = self.checked[name]
            if len(frame) or not table.optional:
                used = [c.name for c in table.columns.values() if is_used(frame[c.name], c)]
                tables[name] = frame[used].copy()
        if changed := self._changed_settings():
            values = pd.Series(list(changed.values()), dtype=object)
            tables["settings"] = pd.DataFrame({"setting": list(changed), "value": values})
        return tables

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the data and settings that decide the evaluation, the same on any platform."""
        facts = {"family": self.family, **self._changed_settings(), **self._other_facts}
        return fingerprint(self.schema, self.checked.tables, facts)

    def _changed_settings(self) -> dict[str, Any]:
        """Return the settings whose values are not their defaults, with timestamps as dates."""
        return {
            name: value.date() if isinstance(value, pd.Timestamp) else value
            for name, value in self.checked.settings.items()
            if value != self.schema.settings[name].default
        }

    def _calc_pareto_front(self, *args: Any, **kwargs: Any) -> Floats | None:
        """Return the published front for pymoo's `pareto_front`, or else the library's, or None.

        Either may be only the best that is known.
        """
        from moaco_pymoo.problems.fronts import best_known_front

        front = self.published_front or best_known_front(self)
        return None if front is None else np.array(front.F)
