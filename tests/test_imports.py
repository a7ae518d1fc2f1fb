"""Imports point one way, and the light entry points stay light."""

import ast
import functools
import importlib.util
import re
import subprocess
import sys
import tomllib
from importlib import metadata
from pathlib import Path

import pytest

import moaco_pymoo

PACKAGE = Path(moaco_pymoo.__file__).parent
# What each part may import besides itself and the single modules at the top of the package.
BELOW = {"core": set(), "tables": set(), "colony": {"core"}, "problems": {"tables", "core"}}
for _part, _next in {
    "algorithms": ["colony"],
    "exact": ["problems"],
    "solution": ["algorithms", "exact"],
    "study": ["algorithms", "exact"],
    "report": ["study", "solution"],
    "cli": ["report"],
}.items():
    BELOW[_part] = {*_next}.union(*(BELOW[name] for name in _next))
HEAVY = {"pandas", "seaborn", "highspy", "matplotlib"}


@functools.cache
def imports_of(file):
    return list(_imports_of(file))


def _imports_of(file):
    """The full name of all that a file imports, inside functions and by importlib too."""
    package = ".".join(file.parent.relative_to(PACKAGE.parent).parts)
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith("import_module"):
            yield from re.findall(r"moaco_pymoo\.\w+", ast.unparse(node.args[0]))


def part_of(name):
    top, part, *_ = *name.split("."), ""
    if top != "moaco_pymoo":
        return None
    if part in moaco_pymoo.__all__:
        return getattr(moaco_pymoo, part).__module__.split(".")[1]
    return part if part in BELOW else None


def test_every_part_has_its_place():
    assert {file.parent.name for file in PACKAGE.glob("*/__init__.py")} == set(BELOW)


def test_no_folder_has_more_than_about_a_dozen_modules():
    sizes = {f.parent: len(list(f.parent.glob("*.py"))) - 1 for f in PACKAGE.rglob("__init__.py")}
    assert [folder for folder, size in sizes.items() if size > 13] == []


def test_imports_point_one_way():
    wrong = []
    for file in set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py"}:
        part = file.relative_to(PACKAGE).parts[0]
        allowed = {None, part, *BELOW.get(part, ())}
        wrong += [f"{file}: {name}" for name in imports_of(file) if part_of(name) not in allowed]
    assert wrong == []


def test_every_library_that_is_imported_is_declared():
    def plain(name):
        return re.match(r"[\w.-]+", name)[0].lower().replace("_", "-")

    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    declared = set(map(plain, project["dependencies"] + extras["cluster"] + extras["optuna"]))
    tops = {name.split(".")[0] for file in PACKAGE.rglob("*.py") for name in imports_of(file)}
    tops -= {*sys.stdlib_module_names, "moaco_pymoo", "distributed"}  # dask's extra
    installed = metadata.packages_distributions()
    assert [top for top in tops if declared.isdisjoint(map(plain, installed.get(top, [top])))] == []


@pytest.mark.parametrize(
    ("code", "absent"),
    [
        ("import moaco_pymoo", {*HEAVY, "numpy", "numba", "pymoo"}),
        ("from moaco_pymoo import *", HEAVY),
        (
            "from moaco_pymoo.cli import main; main(['--help'], standalone_mode=False)",
            {*HEAVY, "numpy", "numba", "pymoo"},
        ),
    ],
    ids=["package", "algorithms", "help"],
)
def test_heavy_libraries_load_only_where_they_are_used(code, absent):
    command = [sys.executable, "-c", f"{code}; import sys; print(*sys.modules)"]
    loaded = subprocess.check_output(command, text=True).splitlines()[-1].split()
    assert absent & set(loaded) == set()


def test_the_public_names():
    colonies = ["GACO", "TACO", "CHAC", "CPACO", "NAACO", "ParetoACO", "NSACO", "IWD", "FrontACO"]
    assert set(moaco_pymoo.__all__) == {
        *colonies,
        "MOACO",
        "IBEA",
        "BaselineGA",
        "BaselineNSGA2",
        "ChoiceProblem",
        "PermutationProblem",
        "get_algorithm",
    }
    assert set(moaco_pymoo.__all__) <= set(dir(moaco_pymoo))
    assert not hasattr(moaco_pymoo, "NSGA2")
    assert moaco_pymoo.__version__ == metadata.version("moaco-pymoo")
