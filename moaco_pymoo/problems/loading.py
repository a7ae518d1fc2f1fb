"""A problem from a name in the library, a folder of tables or a workbook."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from moaco_pymoo.problems import library
from moaco_pymoo.suggest import did_you_mean

if TYPE_CHECKING:
    from moaco_pymoo.problems.base import TableProblem

_FIRST_TABLES = {"order": "supplier", "stages": "chain", "customers": "dc"}


def load_problem(source: str | os.PathLike[str], **options: Any) -> "TableProblem":
    """Load a problem by its name in the library, from a folder of tables or from a workbook."""
    import pandas as pd

    names = library.library_names()
    path, about = Path(source), {}
    if isinstance(source, str) and source in names:
        path, about = library.library_folder(source), library.library_source(source)
    elif not path.is_dir():
        raise ValueError(f"no problem {str(source)!r}.{did_you_mean(str(source), names)}")
    if "generator" in about:
        tables = library.generated_tables(about["family"], about["generator"])
    else:
        tables = {}
        for file in path.glob("*.csv"):
            frame = tables[file.stem] = pd.read_csv(file, dtype=str, keep_default_na=False)
            frame.index += 2
            frame.attrs["source"] = file.name
    found = [family for first, family in _FIRST_TABLES.items() if first in tables]
    family = about.get("family") or ("inventory" if "plants" in tables else found[0])
    cls = library.family_class(family)
    known = [*cls.schema.tables, "settings"]
    problem = cls(**{name: tables[name] for name in known if name in tables}, **options)
    problem.label = path.resolve().name
    return problem
