"""The limits that Linux's control groups set: those of a container, a Slurm job or a service.

psutil does not read them. A limit may stand on the process's own group or on any above it.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

MEMBERSHIP = Path("/proc/self/cgroup")
MOUNT = Path("/sys/fs/cgroup")
# For version 2 and version 1: the file of a limit, that of the use, and the statistics' prefix.
_MEMORY_FILES = (
    ("memory.max", "memory.current", ""),
    ("memory.high", "memory.current", ""),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
)
_CPU_FILES = (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"])


def memory_left() -> Iterator[int]:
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


def core_quotas() -> Iterator[int]:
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
