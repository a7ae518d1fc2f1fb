"""The four families, and the instances that come with the package."""

import importlib
import re
import tomllib
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from moaco_pymoo.files import data_folder

if TYPE_CHECKING:
    import pandas as pd

    from moaco_pymoo.problems.base import TableProblem

# The families that are built from tables: each one's package, and its class in that package's
# model.py. The class declares all else. Classes are named here so that they load on first use.
FAMILIES = {
    "supplier": "SupplierSelection",
    "chain": "SupplyChainConfiguration",
    "dc": "DCAllocation",
    "inventory": "InventoryPlanning",
}


def family_class(family: str) -> "type[TableProblem]":
    """Import and return the problem class of one of `FAMILIES`."""
    module = importlib.import_module(f"moaco_pymoo.problems.{family}.model")
    return getattr(module, FAMILIES[family])


def library_names() -> list[str]:
    """Return the names of the library's instances, sorted so that 2 comes before 10."""
    return sorted(_instances(), key=lambda name: re.sub(r"\d+", lambda n: n[0].zfill(9), name))


@cache
def _instances() -> list[str]:
    """Return the names of the instances' folders. They are cached, as `load_problem` needs them."""
    return [path.parent.name for path in data_folder("problems").glob("*/source.toml")]


def library_folder(name: str) -> Path:
    """Return the folder of the library's instance with this name, without checking it exists."""
    return data_folder("problems") / name


def library_source(name: str) -> dict[str, Any]:
    """Return the entries of an instance's source.toml.

    They are `family`, `description`, `synthetic` and `credit`, and for a generated instance
    `generator`, the generator's keywords. `provable` is there, and false, only for one that is too
    large for any point of its front to be proven.
    """
    return tomllib.loads((library_folder(name) / "source.toml").read_text(encoding="utf-8"))


def generated_tables(family: str, keywords: dict[str, Any]) -> "dict[str, pd.DataFrame]":
    """Return the tables of a synthetic instance, given the arguments of the family's generator."""
    return family_class(family).generate_tables(**keywords)
