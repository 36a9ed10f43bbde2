"""The one way that kernels are compiled and cached."""

import contextlib
import functools
import hashlib
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding
from numba.core import caching, ccallback, runtime

from tankcfd.numerics.cache import cache_folder, compile_listeners

Function = TypeVar("Function", bound=Callable[..., Any])

# Without "nnan" and "ninf", so that checks for values that are not finite stay alive.
_OPTIONS: dict[str, Any] = {"fastmath": {"contract", "reassoc", "arcp", "nsz"}, "error_model": "numpy"}


@functools.cache
def _toolchain() -> bytes:
    """All that compiled code depends on beside its source, so that unlike nodes can share one cache."""
    cpu = numba.config.CPU_NAME or binding.get_host_cpu_name()
    features = numba.config.CPU_FEATURES
    if features is None:
        features = numba.core.codegen.get_host_cpu_features()
    versions = (numba.__version__, sys.version, cpu, features, numba.config.BOUNDSCHECK)
    return repr(versions).encode() + Path(__file__).read_bytes()


_source_hashes: dict[str, str] = {}


def _source_hash(function: Callable[..., Any]) -> str:
    """A hash of the function's file, the numbers it imports, and every file whose kernels it imports.

    Numba itself looks at the function's own file only, and would keep stale copies of changed helpers.
    """
    file = function.__code__.co_filename
    if file not in _source_hashes:
        digest = hashlib.sha256(_toolchain() + file.encode() + Path(file).read_bytes())
        for name, value in function.__globals__.items():
            if isinstance(value, int | float):
                digest.update(f"{name}={value}".encode())
            elif type(value).__module__.startswith("numba") and hasattr(value, "__wrapped__"):
                imported = value.__wrapped__
                if imported.__code__.co_filename != file:
                    digest.update(_source_hash(imported).encode())
        _source_hashes[file] = digest.hexdigest()[:20]
    return _source_hashes[file]


class _Cache(caching.FunctionCache):
    """Numba's cache, with a folder for each signature.

    Numba numbers a function's signatures in one index file, so two processes that compile different signatures
    at once can leave the index pointing at the wrong code.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        with _caching_in(cache_folder() / "kernels" / _source_hash(function)):
            super().__init__(function)

    def _select(self, signature: Any) -> None:
        arguments = getattr(signature, "args", signature)
        name = hashlib.sha256(repr(tuple(arguments)).encode()).hexdigest()[:12]
        self._cache_file = caching.IndexDataCacheFile(
            self._cache_path, f"{self._impl.filename_base}-{name}", source_stamp=0
        )

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        self._select(sig)
        # Numba's own method first loads all that compiling needs, and scipy with it: a quarter of a second.
        runtime.rtsys.initialize(target_context)
        found = None
        with self._guard_against_spurious_io_errors():
            found = self._load_overload(sig, target_context)
        if found is None:
            for listener in compile_listeners:
                listener()
        return found

    def save_overload(self, sig: Any, data: Any) -> None:
        self._select(sig)
        with contextlib.suppress(OSError):  # a full disk costs a later compile, not this run
            super().save_overload(sig, data)


@contextlib.contextmanager
def _caching_in(folder: Path) -> Iterator[None]:
    before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        yield
    finally:
        numba.config.CACHE_DIR = before


def _cached(function: Function, options: dict[str, Any]) -> Function:
    dispatcher = numba.njit(nogil=True, no_cfunc_wrapper=True, **options)(function)
    if not numba.config.DISABLE_JIT:
        dispatcher._cache = _Cache(function)
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile on first use and cache on disk. Kernels release the GIL, so plain threads run them side by side."""
    return _cached(function, _OPTIONS)


def lean_kernel(function: Function) -> Function:
    """A kernel that allocates nothing, and so need not count references to its arrays and their slices."""
    return _cached(function, _OPTIONS | {"_nrt": False})


def ordered_kernel(function: Function) -> Function:
    """A lean kernel that adds in the order written.

    A sweep that waits on its last result is faster so, and short sums are not worth vectorising.
    """
    return _cached(function, _OPTIONS | {"fastmath": {"contract", "nsz"}, "_nrt": False})


def helper(function: Function) -> Function:
    """A function that only kernels call. It compiles faster than a kernel, but calling it from Python crashes."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True, "_nrt": False}
    return cast(Function, numba.njit(**options, **_OPTIONS)(function))


def callback(function: Callable[..., Any], signature: Any) -> Any:
    """Compile now, or load, a C function. Kernels call it by its `address`, so they need not be compiled for it."""
    compiled: Any = ccallback.CFunc(function, (signature.args, signature.return_type), {}, dict(_OPTIONS))
    compiled._cache = _Cache(function)
    compiled.compile()
    return compiled
