"""The machine code of kernels on disk: one file for each kernel and its argument types.

A file is named by a fingerprint of the kernel and of all that it uses, so a change to any of that
leads to a new file. Putting this cache in the place of numba's relies on some of numba's private
names. If this numba lacks one of them, its own cache takes over, with one warning.
"""

import functools
import hashlib
import os
import pickle
import sys
import uuid
import warnings
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import numba
import numpy as np

from moaco_pymoo.core.kernel_fingerprint import code_fingerprint, describe_types

# A process waits this long for another one to compile a kernel, and then compiles it too.
_LOCK_TIMEOUT_SECONDS = 120
_CHECKSUM_SIZE = hashlib.sha256().digest_size
# What using a private name raises once numba has removed it or changed its arguments.
PRIVATE_NAME_ERRORS = (AttributeError, ImportError, TypeError)


@functools.cache
def warn_of_unknown_numba() -> None:
    """Warn, once in a process, that only the public features of this numba can be used."""
    warnings.warn(
        f"moaco-pymoo does not know the internals of numba {numba.__version__}, and falls back on "
        "its public options and its own cache. Results are the same, but runs may be slower. That "
        "cache misses a change in a module that a kernel imports, so delete the .nbi files after "
        "you edit or upgrade the package.",
        RuntimeWarning,
        stacklevel=2,
    )


def install_cache(dispatcher: Any) -> None:
    """Give a numba function a `KernelCache`. If no folder can be written to, it gets no cache.

    If numba's internals are not as expected, it keeps numba's own cache, with a warning.
    """
    try:
        dispatcher.enable_caching()
    except (RuntimeError, OSError):
        return
    try:
        cache = KernelCache(dispatcher.py_func, dispatcher._cache)
        compile_signature = dispatcher.compile
    except PRIVATE_NAME_ERRORS:
        warn_of_unknown_numba()
        return

    def compile_and_unlock(signature: Any) -> Any:
        # The cache takes a lock when it misses. This releases it, even if compiling fails.
        with cache.held_locks:
            return compile_signature(signature)

    dispatcher._cache = cache
    dispatcher.compile = compile_and_unlock


class KernelCache:
    """Loads and saves one kernel's machine code. numba calls its two `_overload` methods.

    A damaged file or a full disk costs a compilation, and nothing else.

    Args:
        function: The kernel's Python function.
        numba_cache: numba's own cache of it, which chooses the folder and serialises the code.
    """

    def __init__(self, function: Any, numba_cache: Any) -> None:
        """Choose the folder: one within `NUMBA_CACHE_DIR` if that is set, or else numba's own."""
        self.held_locks = ExitStack()
        self._function = function
        self._numba_cache = numba_cache
        self._serialiser = numba_cache._impl
        # In the user's chosen folder, all copies of the package can share their kernels.
        chosen = numba.config.CACHE_DIR
        self._folder = Path(chosen, "moaco_pymoo") if chosen else Path(numba_cache.cache_path)

    def __getattr__(self, name: str) -> Any:
        """Take any other attribute from numba's own cache."""
        return getattr(self._numba_cache, name)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return the code for these argument types, or None if numba must compile it.

        If another process is compiling the same code, wait for it and take its result.
        """
        try:
            rebuild = self._serialiser.rebuild
            context.refresh()
            path = self._path(signature, context.codegen())
            payload = _read(path, signature)
            if payload is None:
                self._lock(path)
                payload = _read(path, signature)
            return None if payload is None else rebuild(context, payload)
        except PRIVATE_NAME_ERRORS:
            return self._fall_back().load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Keep the code that numba has just compiled for these argument types."""
        try:
            if self._serialiser.check_cachable(compiled):
                path = self._path(signature, compiled.codegen)
                _write(path, signature, self._serialiser.reduce(compiled))
        except PRIVATE_NAME_ERRORS:
            self._fall_back().save_overload(signature, compiled)

    def _fall_back(self) -> Any:
        """Warn, hand all later loading and saving over to numba's own cache, and return that."""
        warn_of_unknown_numba()
        vars(self)["load_overload"] = self._numba_cache.load_overload
        vars(self)["save_overload"] = self._numba_cache.save_overload
        return self._numba_cache

    def _path(self, signature: Any, code_generator: Any) -> Path:
        """Return the file for these argument types, named by a hash of the code and platform."""
        key = (
            code_fingerprint(self._function),
            describe_types(signature),
            code_generator.magic_tuple(),  # the system and the processor
            sys.implementation.cache_tag,
            numba.__version__,
            np.__version__,
            numba.config.BOUNDSCHECK,
        )
        digest = hashlib.sha256(repr(key).encode()).hexdigest()[:24]
        return self._folder / f"{self._function.__name__.strip('<>')}-{digest}.kernel"

    def _lock(self, path: Path) -> None:
        """Lock this file, after waiting for any other process that compiles it.

        If locking fails or the wait times out, go on without a lock, so both compile it.
        """
        from filelock import FileLock  # slow to import, and needed only before compiling

        with suppress(OSError, NotImplementedError):
            path.parent.mkdir(parents=True, exist_ok=True)
            lock = FileLock(path.with_suffix(".lock"), timeout=_LOCK_TIMEOUT_SECONDS)
            self.held_locks.enter_context(lock)


def _read(path: Path, signature: Any) -> Any:
    """Return a file's serialised code; None if it is missing, damaged or for another signature."""
    with suppress(Exception):  # unpickling may raise anything
        content = path.read_bytes()
        checksum, pickled = content[:_CHECKSUM_SIZE], content[_CHECKSUM_SIZE:]
        if hashlib.sha256(pickled).digest() == checksum:
            saved_signature, payload = pickle.loads(pickled)
            # Two named tuples may have the same name and fields, and still be different classes.
            return payload if saved_signature == signature else None
    return None


def _write(path: Path, signature: Any, payload: Any) -> None:
    """Write a file atomically, so that no process reads half of it. An OSError is ignored."""
    import cloudpickle

    pickled = cloudpickle.dumps((signature, payload))
    partial_file = path.with_suffix(f".{uuid.uuid4().hex[:8]}.tmp")
    try:
        partial_file.write_bytes(hashlib.sha256(pickled).digest() + pickled)
        os.replace(partial_file, path)
    except OSError:
        with suppress(OSError):
            partial_file.unlink()
