import errno
import importlib
import os
import subprocess
import sys
import threading
from pathlib import Path

import numba
import numpy as np
import pytest
from filelock import FileLock
from numba.core import caching, codegen, cpu

from moaco_pymoo.core import compiled, kernel_cache
from moaco_pymoo.core.compiled import on_compiling

HEAD = """\
import enum
from typing import NamedTuple
import numpy as np
from moaco_pymoo.core.compiled import inlined, kernel, one_of, subroutine
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    """A function that writes modules and imports `outer` afresh, as a new process would."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")

    def forget():
        for path in tmp_path.glob("*.py"):
            sys.modules.pop(path.stem, None)
        kernel_cache.warn_of_unknown_numba.cache_clear()
        compiled._numba_has_keyword.cache_clear()
        compiled.link_only.cache_clear()
        compiled.plain_loops.cache_clear()

    def load(**sources):
        for name, source in sources.items():
            (tmp_path / f"{name}.py").write_text(HEAD + source)
        forget()
        importlib.invalidate_caches()
        return importlib.import_module("outer")

    yield load
    forget()


def was_loaded(function):
    return bool(function.stats.cache_hits)


ONE = "@kernel\ndef f(): return 1"
# How `outer` comes by a value, and the module `inner` with a gap for that value.
DEPENDENCIES = {
    "constant": ("from inner import WIDTH\n@kernel\ndef f(): return WIDTH", "WIDTH = {}"),
    "attribute": ("import inner\n@kernel\ndef f(): return inner.WIDTH", "WIDTH = {}"),
    "derived": ("import inner\nN = inner.N + 0\n@kernel\ndef f(): return N", "N = {}"),
    "default": ("from inner import N\n@kernel\ndef f(n=N): return n", "N = {}"),
    "array": ("from inner import A\n@kernel\ndef f(): return A[0]", "A = np.array([{}])"),
    "tuple": ("from inner import A\n@kernel\ndef f(): return A[1]", "A = 0, {}"),
    "enum": (
        "from inner import E\n@kernel\ndef f(): return E.a.value",
        "class E(enum.IntEnum): a = {}",
    ),
    "subroutine": (
        "import inner\n@kernel\ndef f(): return inner.g()",
        "@subroutine\ndef g(): return {}",
    ),
    "constant of a kernel": (
        "from inner import g\n@kernel\ndef f(): return g()",
        "N = {}\n@kernel\ndef g(): return N",
    ),
    "closure": (
        "from inner import N\ndef make(n):\n @kernel\n def f(): return n\n return f\nf = make(N)",
        "N = {}",
    ),
    "one of several": (
        "from inner import ALL\ncall = one_of(ALL)\n"
        "@kernel\ndef f(x):\n call(1, (x,))\n return x[0]\nARGUMENTS = np.zeros(1, int),",
        "@subroutine\ndef a(x): x[0] = 7\n@inlined\ndef b(x): x[0] = {}\nALL = a, b",
    ),
}


@pytest.mark.parametrize("kind", DEPENDENCIES)
def test_a_kernel_is_cached_until_something_that_it_depends_on_changes(load, kind):
    outer, inner = DEPENDENCIES[kind]
    for value, is_cached in (1, False), (1, True), (2, False):
        module = load(outer=outer, inner=inner.format(value))
        assert module.f(*getattr(module, "ARGUMENTS", ())) == value
        assert was_loaded(module.f) == is_cached


def test_a_kernel_follows_the_order_of_its_arguments_fields(load):
    outer = "import inner\n@kernel\ndef f(pair): return pair.a"
    for fields, is_cached in ("a: int; b: int", False), ("b: int; a: int", False):
        module = load(outer=outer, inner=f"class Pair(NamedTuple): {fields}")
        assert module.f(module.inner.Pair(a=1, b=2)) == 1
        assert was_loaded(module.f) == is_cached
    module = load()
    assert (module.f(module.inner.Pair(a=1, b=2)), was_loaded(module.f)) == (1, True)


def test_new_comments_and_reworded_docstrings_cost_no_compiling(load):
    load(outer="@kernel\ndef f():\n 'Old.'\n return 1").f()
    f = load(outer="# A comment.\n@kernel\ndef f():\n 'New.'\n return 1").f
    assert (f(), was_loaded(f)) == (1, True)


def test_compiling_is_announced_once_and_loading_is_not(load):
    notices = []
    for _ in range(2):
        with on_compiling(lambda: notices.append("compiling")):
            load(outer=ONE).f()
        assert notices == ["compiling"]


@pytest.mark.parametrize("damage", [lambda old: b"", lambda old: old[:-9] + b"x" + old[-8:]])
def test_a_damaged_file_is_replaced(load, tmp_path, damage):
    load(outer=ONE).f()
    (file,) = tmp_path.rglob("*.kernel")
    file.write_bytes(damage(file.read_bytes()))
    first, second = load().f, load().f
    assert (first(), second()) == (1, 1)
    assert (was_loaded(first), was_loaded(second)) == (False, True)


def test_a_full_disk_costs_only_the_cache(load, tmp_path, monkeypatch):
    def write_half(path, content):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", write_half)
    assert load(outer=ONE).f() == 1
    assert {path.suffix for path in tmp_path.glob("__pycache__/*")} <= {".lock"}


def test_a_process_takes_the_code_that_another_is_compiling(load, tmp_path):
    load(outer=ONE).f()
    (file,) = tmp_path.rglob("*.kernel")
    hidden = file.rename(tmp_path / "hidden")
    lock = FileLock(file.with_suffix(".lock"), thread_local=False)
    lock.acquire()
    threading.Timer(0.3, lambda: (hidden.rename(file), lock.release())).start()
    f = load().f
    assert (f(), was_loaded(f)) == (1, True)


def test_a_kernel_that_fails_to_compile_keeps_no_lock(load, monkeypatch):
    locks, acquire = [], FileLock.acquire
    monkeypatch.setattr(FileLock, "acquire", lambda lock: locks.append(lock) or acquire(lock))
    with pytest.raises(numba.TypingError):
        load(outer="@kernel\ndef f(): return missing").f()
    assert [lock.is_locked for lock in locks] == [False]


def rename_cache_path(monkeypatch):
    monkeypatch.delattr(caching.Cache, "cache_path")
    monkeypatch.delattr(caching._Cache, "cache_path")


def change_serialiser(monkeypatch):
    """numba's own cache keeps working, but what it holds as `_impl` no longer serves ours."""
    construct = kernel_cache.KernelCache.__init__

    def construct_with_changed_serialiser(cache, *arguments):
        construct(cache, *arguments)
        cache._serialiser = object()

    monkeypatch.setattr(kernel_cache.KernelCache, "__init__", construct_with_changed_serialiser)


def remove_options(monkeypatch):
    monkeypatch.setattr(cpu, "CPUTargetOptions", object)


def remove_code_library(monkeypatch):
    monkeypatch.setattr(codegen, "JITCodeLibrary", object)


@pytest.mark.parametrize(
    "change", [rename_cache_path, change_serialiser, remove_options, remove_code_library]
)
def test_without_a_private_name_kernels_are_still_cached_and_one_warning_is_given(
    load, monkeypatch, change
):
    change(monkeypatch)
    source = "@subroutine\ndef g(): return 1\n@kernel\ndef f(): return g()\n"
    source += "@kernel(allocates=False, unrolls=False)\ndef h(): return 2\nVALUES = f(), h()"
    notices = []
    for sources in {"outer": source}, {}:  # the second time, the file stays as it is
        with (
            pytest.warns(RuntimeWarning, match="does not know the internals of numba") as caught,
            on_compiling(lambda: notices.append("compiling")),
        ):
            module = load(**sources)
        assert (module.VALUES, len(caught), notices) == ((1, 2), 1, ["compiling"])


def test_a_kernel_with_plain_loops_has_less_code_and_the_same_result_and_is_cached(load):
    body = """
def {}(x):
    total = 0
    for i in range(len(x)):
        total += x[i] * i
    return total
"""
    source = "@kernel(allocates=False)" + body.format("usual")
    source += "@kernel(allocates=False, unrolls=False)" + body.format("plain")
    module, x = load(outer=source), np.arange(100)
    assert module.usual(x) == module.plain(x) == 99 * 100 * 199 // 6
    usual, plain = (
        f.inspect_llvm(f.signatures[0]).count(" = mul ") for f in (module.usual, module.plain)
    )
    assert plain < usual
    with on_compiling(lambda: pytest.fail("the kernel was compiled again")):
        assert load().plain(x[:3]) == 5


def test_every_algorithm_runs_without_the_compiler():
    script = """
import warnings
from pymoo.optimize import minimize
from moaco_pymoo.algorithms.registry import NAMES, get_algorithm
from moaco_pymoo.problems import load_problem

warnings.simplefilter("error", RuntimeWarning)
for problem in map(load_problem, ["small-clinic", "small-depots", "qap-9", "tsp-10"]):
    for name in NAMES:
        result = minimize(problem, get_algorithm(name, problem, pop_size=10), ("n_gen", 3), seed=1)
        if result.X is not None:
            assert (problem.evaluate(result.X, return_values_of=["F"]) == result.F).all()
"""
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    subprocess.run([sys.executable, "-c", script], env=environment, check=True)
