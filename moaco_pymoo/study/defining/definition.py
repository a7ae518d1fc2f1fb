"""What a study compares, from Python or from a TOML file."""

import os
import tomllib
import warnings
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, fields, replace
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

from moaco_pymoo.core import checks
from moaco_pymoo.files import data_folder
from moaco_pymoo.study.defining.comparisons import Conditions, budget_unit, parse_comparisons
from moaco_pymoo.study.defining.entries import BUDGETS, Entry, check_budget, parse_entries, without
from moaco_pymoo.study.defining.precedence import without_budgets
from moaco_pymoo.study.scoring.indicators import check_indicator
from moaco_pymoo.suggest import did_you_mean, unknown
from moaco_pymoo.tables.sources.decoding import as_unicode

SCORES = ("archive", "result")
CLOCKS = ("wall", "cpu")
# The file that each study was read from. A changed copy of a study has none.
FILE_CONTENTS: "WeakKeyDictionary[Study, bytes]" = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Study:
    """Every algorithm on every problem with every seed.

    The form of the arguments is checked at once, and a bad one raises a ValueError. The entries'
    names, files and parameters are checked only when the study is run. The attributes `problems`
    and `algorithms` are tuples of `Entry`, and `seeds` is a tuple of the seeds themselves. An entry
    may override the study's own budget, `hints`, `local_search`, `repair` and `greedy_start`.

    Args:
        problems: Library names, paths, "module:factory", factories or pymoo problems. An entry may
            be a dict of such a `name`, a `label`, `run`, `front` or `best_known`, and the problem's
            settings.
        algorithms: Names, "module:factory", factories or pymoo algorithms. An entry may be a dict
            of such a `name`, a `label`, a `family`, `run`, `tune` and the algorithm's parameters;
            or of a `label` and `fronts`, the files of another tool's runs.
        seeds: How many seeds, counted from 1, or the seeds themselves.
        evaluations: The budget of a run; 3,000 if there is no other.
        generations: A budget in generations instead, to repeat a paper's protocol.
        seconds: A budget in time instead, by `clock`. Such runs do not repeat exactly.
        hints: False hides the problems' hints from all algorithms. True lets them read the hints,
            and gives them the same starting plans, which the hints favour for a spread of
            directions. `[True, False]` makes both comparisons. With None each algorithm does as it
            does by itself.
        comparisons: Dicts of a `label` and any of `hints`, `local_search` and a budget. Every
            problem is run in each, and each is ranked on its own.
        local_search: Whether all algorithms improve tours by the local search, on problems with
            hints on edges. None leaves it to each, but `hints=True` turns it on for this package's.
        repair: Whether all algorithms get a problem's repair. None is each problem's default, but
            with `hints=True` a benchmark's greedy repair goes to all. An algorithm that was built
            with a repair keeps it.
        greedy_start: Whether all algorithms start from the plan that the hints favour for each
            objective alone. It does not apply where a problem has no hints or a comparison hides
            them, and it cannot go with the study's `hints=False`.
        score: "archive" scores all that a run evaluated within its budget, and "result" the front
            that it returns.
        indicator: What the algorithms are ranked by.
        margin: The largest difference in the indicator's medians that is too small to be a win. By
            default it is 0.001 for `hv_ratio`, `hv`, `igd_plus`, `epsilon`, `gd` and `igd`, and 0
            for the other indicators.
        control: The label of the algorithm that the report's table "paper" tests the others
            against; by default the first in rank.
        prove: The seconds in which to prove each unknown front by MILP; 0 for none. By default a
            linear problem of the user's own class gets 60 seconds. A problem of a built-in family
            gets none, even if it is read from the user's tables.
        clock: What `seconds` measures: "wall" time, or the "cpu" time of the run's own thread.
        title: The heading of the report.
        folder: What paths and modules are relative to.
    """

    problems: Any
    algorithms: Any
    _: KW_ONLY
    seeds: Any = 10
    evaluations: int | None = None
    generations: int | None = None
    seconds: float | None = None
    hints: Any = None
    comparisons: Any = ()
    local_search: bool | None = None
    repair: bool | None = None
    greedy_start: bool = False
    score: str = "archive"
    indicator: str = "hv_ratio"
    margin: float | None = None
    control: str | None = None
    prove: float | None = None
    clock: str = "wall"
    title: str = "Study"
    folder: str | os.PathLike[str] = "."

    def __post_init__(self) -> None:
        """Check the arguments, parse the lists, and set 3,000 evaluations if there is no budget."""
        check_budget(vars(self))
        check_indicator(self.indicator)
        for name in ("repair", "greedy_start", "local_search"):
            if not isinstance(value := getattr(self, name), bool | None):
                raise ValueError(f"{name} must be true or false, not {value!r}")
        for name, choices in (("score", SCORES), ("clock", CLOCKS)):
            if getattr(self, name) not in choices:
                raise unknown(name, getattr(self, name), choices)
        if not isinstance(self.title, str):
            raise ValueError(f"title must be text, not {self.title!r}")
        if self.margin is not None:
            checks.number("margin", self.margin)
        if self.prove is not None:
            checks.number("prove, in seconds,", self.prove)
        vars(self).update(
            hints=_parse_hints(self.hints),
            comparisons=parse_comparisons(self.comparisons),
            problems=parse_entries("problem", self.problems),
            algorithms=parse_entries("algorithm", self.algorithms),
            seeds=_parse_seeds(self.seeds),
            evaluations=None if self.generations or self.seconds else self.evaluations or 3000,
        )
        labels = [entry.label for entry in self.algorithms]
        if self.control is not None and self.control not in labels:
            raise unknown("control", self.control, labels)
        if self.comparisons and isinstance(self.hints, tuple):
            raise ValueError("give either comparisons or a list of hints, not both")

    @classmethod
    def from_file(
        cls, source: str | os.PathLike[str], data: str | os.PathLike[str] | None = None
    ) -> "Study":
        """Read a TOML file, or the built-in study of that name.

        Paths in the file are relative to its folder, unless its key `folder` names another. The
        file's name without its extension is the default title. A missing or invalid file raises a
        ValueError.

        Args:
            data: The folder with the files of the study's `public_problems`, which are published
                benchmarks. With None those problems are left out with a warning, and a study that
                has no others is refused. A study without `public_problems` refuses a folder.
        """
        path = _study_file(source)
        known = [*(key.name for key in fields(cls)), "public_problems"]
        try:
            if (text := as_unicode(content := path.read_bytes())) is None:
                raise ValueError("a study file must be TOML, saved as UTF-8")
            settings = tomllib.loads(
                text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
            )
            for key in settings:
                if key not in known:
                    raise unknown("key", key, known)
            if "public_problems" in settings:
                settings["problems"] = _with_public_problems(settings, data)
            elif data is not None:
                raise ValueError("it has no public_problems, so a folder of data has no effect")
            for key in ("problems", "algorithms"):
                if key not in settings:
                    raise ValueError(f"it needs a list of {key}")
            if not isinstance(folder := settings.pop("folder", "."), str):
                raise ValueError(f"folder must be a path, not {folder!r}")
            folder = (path.resolve().parent / folder).resolve()
            study = cls(**{"title": path.stem, **settings}, folder=folder)
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from error
        FILE_CONTENTS[study] = content
        return study

    def scaled(
        self,
        *,
        seeds: int | None = None,
        evaluations: int | None = None,
        seconds: float | None = None,
    ) -> "Study":
        """Return a copy with another number of seeds, or with another budget.

        The budget replaces every budget in the study, those of its entries too. But if some of the
        study's `comparisons` already run on a budget in that unit, only budgets in that unit
        change, and the other comparisons keep theirs.
        """
        study = self if seeds is None else replace(self, seeds=seeds)
        budgets = {"evaluations": evaluations, "seconds": seconds}
        if not (given := {unit: n for unit, n in budgets.items() if n is not None}):
            return study
        study_unit = budget_unit(vars(study))
        changes: dict[str, Any]
        if given.keys() <= {budget_unit(c) or study_unit for c in study.comparisons}:
            replaced = tuple(given)
            changes = {unit: n for unit, n in given.items() if unit == study_unit}
            comparisons = [c | {u: given[u] for u in given if u in c} for c in study.comparisons]
        else:
            replaced = BUDGETS
            changes = dict.fromkeys(BUDGETS) | given
            comparisons = [without(c, BUDGETS) for c in study.comparisons]
        return replace(
            study,
            problems=[replace(e, run=without(e.run, replaced)) for e in study.problems],
            algorithms=[without_budgets(e, replaced, Path(study.folder)) for e in study.algorithms],
            comparisons=comparisons,
            **changes,
        )


def conditions_of(study: Study) -> list[Conditions]:
    """Return the conditions of each comparison that the study makes. There is always at least one.

    Each has the key `hints`. Only those from the study's `comparisons` have a `label`.
    """
    if isinstance(study.hints, tuple):
        return [{"hints": hints} for hints in study.hints]
    return [{"hints": study.hints, **own} for own in study.comparisons or [{}]]


def built_in_studies() -> list[str]:
    """Return the names of the study files that come with the package."""
    return sorted(path.stem for path in data_folder("studies").glob("*.toml"))


def _study_file(source: str | os.PathLike[str]) -> Path:
    """Return the path of a study file, given that path or the name of a built-in study.

    If there is neither, a ValueError is raised.
    """
    if Path(source).is_file():
        return Path(source)
    names = built_in_studies()
    if source in names:
        return data_folder("studies") / f"{source}.toml"
    raise ValueError(
        f"no study file {str(source)!r}.{did_you_mean(str(source), names)} "
        f"The built-in studies are: {', '.join(names)}"
    )


def _parse_seeds(given: Any) -> tuple[int, ...]:
    """Return the seeds, given a list of distinct ones or a number n that stands for 1 to n.

    An empty list or a repeated seed raises a ValueError.
    """
    if isinstance(given, str) or not isinstance(given, Iterable):
        return tuple(range(1, checks.count("seeds", given) + 1))
    seeds = tuple(checks.count("each of the seeds", seed, 0) for seed in given)
    if not seeds or len(set(seeds)) < len(seeds):
        raise ValueError(f"seeds must list one seed or more, each once, not {list(seeds)}")
    return seeds


def _parse_hints(given: Any) -> bool | tuple[bool, ...] | None:
    """Check a study's `hints`. Return a list as a tuple, and a boolean or None as it is."""
    if isinstance(given, bool | None):
        return given
    is_list = isinstance(given, list | tuple) and all(isinstance(item, bool) for item in given)
    if not is_list or not 0 < len(given) == len(set(given)):
        raise ValueError(f"hints must be true, false or [true, false], not {given!r}")
    return tuple(given)


def _with_public_problems(
    settings: dict[str, Any], data: str | os.PathLike[str] | None
) -> list[Entry]:
    """Return the entries of `problems`, and then those of `public_problems` with their full paths.

    `data` is the folder of the public files. If it is None, the public problems are left out with a
    warning. A ValueError is raised if that leaves no problem, or if `data` lacks a file. The key
    `public_problems` is removed from `settings`.
    """
    public = parse_entries("problem", settings.pop("public_problems"))
    own = parse_entries("problem", settings["problems"]) if settings.get("problems") else ()
    if data is None:
        remedy = (
            "The manual's page on benchmarks says where they are published. Give the folder that "
            f"holds {Path(_file_names(public[0].source)[0]).as_posix()} and the rest as --data DIR"
        )
        if not own:
            raise ValueError(f"its problems are public files. {remedy}")
        labels = ", ".join(entry.label for entry in public)
        warnings.warn(
            f"left out, because their files were not given: {labels}. {remedy}", stacklevel=3
        )
        return list(own)
    folder = Path(data).expanduser().resolve()

    def full_path(name: Any) -> Any:
        """Return the path of a public file, which must exist. What is not text stays as it is."""
        if not isinstance(name, str):  # no front, or a list of points
            return name
        if not (folder / name).exists():
            raise ValueError(f"the folder of data, {folder}, has no {name}")
        return str(folder / name)

    def with_full_paths(entry: Entry) -> Entry:
        """Return the entry with its files and its front's file looked up in the folder of data."""
        paths = [full_path(name) for name in _file_names(entry.source)]
        source = paths if isinstance(entry.source, list) else paths[0]
        fronts = {"front": full_path(entry.front), "best_known": full_path(entry.best_known)}
        return replace(entry, source=source, **fronts)

    return [*own, *map(with_full_paths, public)]


def _file_names(source: Any) -> list[str]:
    """Return the file or files that a problem's entry names, always as a list."""
    return source if isinstance(source, list) else [str(source)]
