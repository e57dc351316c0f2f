"""The memory and the cores that this process may use, and how to tell that memory ran out.

psutil does not read the limits that Linux's control groups set: those of a container, a Slurm job
or a service. Such a limit may stand on the process's own group or on any above it.
"""

import errno
import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

# What a worker may need for the largest units: 1.5 GiB.
WORKER_MEMORY = 3 << 29
MEMBERSHIP = Path("/proc/self/cgroup")
MOUNT = Path("/sys/fs/cgroup")
# For version 2 and version 1: the file of a limit, that of the use, and the statistics' prefix.
_MEMORY_FILES = (
    ("memory.max", "memory.current", ""),
    ("memory.high", "memory.current", ""),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
)
_CPU_FILES = (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"])
# Libraries report a lack of memory as errors of every type.
_PHRASES = re.compile(
    r"bad_alloc|out of memory|not enough memory|(cannot|unable to|failed to) allocate"
    r"|allocation (error|fail)|alloc of size|failed to map segment|cannot map zero-fill"
    r"|can't start new thread|failed to launch worker thread",
    re.IGNORECASE,
)


def free_memory() -> int:
    """Return how many more bytes this process may take, under every limit that applies to it."""
    left = [psutil.virtual_memory().available, *_memory_left(), *ulimits_left()]
    return max(0, min(left))


def usable_cores() -> int:
    """Return a worker for each core that may be used, as memory allows."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, min(cores or 1, *_core_quotas(), free_memory() // WORKER_MEMORY))


def ulimits_left() -> Iterator[int]:
    """Yield the bytes left under `ulimit -v` and `ulimit -d`, where they are enforced."""
    if psutil.LINUX:
        process = psutil.Process()
        use = process.memory_info()
        for kind, used in (psutil.RLIMIT_AS, use.vms), (psutil.RLIMIT_DATA, use.data):
            if (limit := process.rlimit(kind)[0]) != psutil.RLIM_INFINITY:
                yield limit - used


def _memory_left() -> Iterator[int]:
    """Yield the bytes left under each limit. Cached files count as free, since they give way."""
    for group in _groups("memory"):
        for limit, use, prefix in _MEMORY_FILES:
            # Where there is no limit, its file is missing or says "max".
            with suppress(OSError, ValueError):
                left = int((group / limit).read_text())
                with suppress(OSError):
                    left -= int((group / use).read_text())
                    left += _cached(group, prefix)
                yield left


def _core_quotas() -> Iterator[int]:
    """Yield each quota of processor time in cores, rounded up."""
    for group in _groups("cpu"):
        for names in _CPU_FILES:
            with suppress(OSError, ValueError):
                quota, period = map(int, " ".join((group / n).read_text() for n in names).split())
                if quota > 0:
                    yield math.ceil(quota / period)


def _cached(group: Path, prefix: str) -> int:
    statistics = dict(map(str.split, (group / "memory.stat").read_text().splitlines()))
    return sum(int(statistics.get(f"{prefix}{age}_file", 0)) for age in ("active", "inactive"))


def _groups(controller: str) -> Iterator[Path]:
    """Yield the folders of this process's groups and their parents. A container sees only some."""
    with suppress(OSError, ValueError):
        for line in MEMBERSHIP.read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                group = Path(name.lstrip("/"))
                yield from (MOUNT / controllers / path for path in (group, *group.parents))


def lacks_memory(error: BaseException | None) -> bool:
    """Tell whether an error, or one that led to it, says that memory ran out."""
    if error is None:
        return False
    return (
        isinstance(error, MemoryError)
        or getattr(error, "errno", None) == errno.ENOMEM
        or bool(_PHRASES.search(str(error)))
        or lacks_memory(error.__cause__ or error.__context__)
    )


def blames_the_file(error: Exception) -> bool:
    """Tell whether a Parquet reader failed on a file's bytes, and not on the machine's state."""
    return not lacks_memory(error) and getattr(error, "errno", None) is None
