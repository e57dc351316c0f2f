"""Running under `ulimit -v` or `-d`, which limit what libraries reserve and not what they use."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress

# What must be left before a module is loaded: OpenBLAS takes about 70 MB with its buffer.
_HEADROOM = 96 << 20
# The number by which glibc's `mallopt` knows the limit on its arenas.
_M_ARENA_MAX = -8


@contextmanager
def sparing_address_space() -> Iterator[None]:
    """Under such a limit, reserve little, and raise MemoryError before the last of it is gone.

    With nothing left, neither OpenBLAS nor Python's own handling of an exception gives up: both
    try for ever.
    """
    if not _is_limited():
        yield
        return
    from pamatlas.catalog.run.resources import ulimits_left

    _reserve_little()
    guard = _ImportGuard(ulimits_left)
    sys.meta_path.insert(0, guard)
    try:
        yield
    finally:
        sys.meta_path.remove(guard)


def _is_limited() -> bool:
    if sys.platform != "linux":
        return False
    import resource

    kinds = resource.RLIMIT_AS, resource.RLIMIT_DATA
    return any(resource.getrlimit(kind)[0] != resource.RLIM_INFINITY for kind in kinds)


def _reserve_little() -> None:
    """Arrow would reserve 1 GB at once, OpenBLAS a buffer for each core, glibc 64 MB a thread."""
    import ctypes

    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    with suppress(AttributeError):
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


class _ImportGuard:
    """A finder of modules that finds none, but stops an import for which there is no room."""

    def __init__(self, bytes_left: Callable[[], Iterable[int]]) -> None:
        self._bytes_left = bytes_left

    def find_spec(self, name: str, *_: object) -> None:
        if any(left < _HEADROOM for left in self._bytes_left()):
            raise MemoryError(f"ulimit leaves no room to load {name}")
