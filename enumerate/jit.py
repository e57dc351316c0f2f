"""How kernels are compiled.

A kernel may use the kernels and constants of any module of pamatlas that its file imports at the
top. numba compiles those into it, but its cache watches only the kernel's own file. So the cache
is stamped here with the contents of all those modules, and of what they import in turn.
"""

import hashlib
import logging
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, overload

import numba
import numpy as np
from numba import extending
from numba.core import caching, codegen, event
from numba.core.runtime import rtsys

Function = TypeVar("Function", bound=Callable[..., Any])


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(**options: object) -> Callable[[Function], Function]: ...
def kernel(function: Callable[..., Any] | None = None, /, **options: object) -> Any:
    """Compile on first use, without the GIL, and keep the result if some folder is writable."""
    if function is None:
        return partial(kernel, **options)
    dispatcher = numba.njit(nogil=True, error_model="numpy", **options)(function)
    with suppress(RuntimeError, OSError):
        dispatcher._cache = _OptionalCache(function)
    return dispatcher


class _OptionalCache(caching.FunctionCache):  # type: ignore[misc]
    """numba's cache, except that a damaged file or a full disk only costs a compilation."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file._source_stamp = _source_hashes(function.__module__)

    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba's own method first loads the whole compiler, which takes longer than a small build.
        # Compiled code needs only the runtime, whose failure is no fault of the cache.
        rtsys.initialize(context)
        return self._attempt(self._load_overload, signature, context)

    def save_overload(self, *arguments: Any) -> None:
        self._attempt(super().save_overload, *arguments)

    def _attempt(self, step: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return step(*arguments)
        except MemoryError:
            raise
        except Exception:
            # A damaged index would fail every save. And numba saves the index before the code,
            # so after a failed save it may point to the code of an older source.
            with suppress(OSError):
                Path(self._cache_file._index_path).unlink()
            return None


def _source_hashes(name: str) -> dict[str, bytes]:
    """Hash a module's source, and that of each module of pamatlas that its imports reach."""
    hashes, waiting = {}, [name]
    while waiting:
        name = waiting.pop()
        module = sys.modules.get(name)
        if name in hashes or not (path := getattr(module, "__file__", None)):
            continue
        hashes[name], imported = _read_source(path, Path(path).stat().st_mtime_ns)
        # The text of `from package import module` names only the package.
        bound = [value.__name__ for value in vars(module).values() if type(value) is ModuleType]
        waiting += imported + [other for other in bound if other.startswith("pamatlas.")]
    return hashes


@cache
def _read_source(path: str, _modified: int) -> tuple[bytes, list[str]]:
    """Give a file's hash and the modules that it imports at the top, reading each version once."""
    source = Path(path).read_bytes()
    imported = re.findall(rb"\n(?:from|import) (pamatlas\.[\w.]+)", b"\n" + source)
    return hashlib.sha256(source).digest(), [name.decode() for name in imported]


class _Announcer(event.Listener):  # type: ignore[misc]
    """Logs the first compilation of a kernel. Loading one from the cache is no such event."""

    announced = False

    def on_start(self, compilation: Any) -> None:
        module = compilation.data["dispatcher"].py_func.__module__ or ""
        if module.startswith("pamatlas.") and not self.announced:
            self.announced = True
            logging.getLogger(__name__).info(
                "Compiling for this machine, which makes a first run some seconds slower."
            )

    def on_end(self, compilation: Any) -> None:
        """Only the start is news."""


_announcer = _Announcer()
event.register("numba:compile", _announcer)


def counts_in_vectors() -> bool:
    """Tell whether kernels get an instruction that counts the ones of several words at once."""
    return "+avx512vpopcntdq" in (numba.config.CPU_FEATURES or codegen.get_host_cpu_features())


def popcount(word: Any) -> Any:
    """Count the ones of a non-negative integer, or of each in an array, as int64."""
    return np.bitwise_count(word).astype(np.int64)


def _count_instruction(_context: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return context.cast(builder, builder.ctpop(arguments[0]), word, numba.int64)

    return numba.int64(word), emit


_count_ones = extending.intrinsic(_count_instruction)
extending.overload(popcount)(lambda word: lambda word: _count_ones(word))


@kernel(inline="always")
def lowest_bit(word: int) -> int:
    """Return the place of the lowest 1 in a word, counted from 0."""
    return int(popcount((word & -word) - 1))
