"""The memory and the cores that this process may use."""

import os
from collections.abc import Iterator

import psutil

from pamatlas.catalog.run import cgroups

# What a worker may need for the largest units: 1.5 GiB.
WORKER_MEMORY = 3 << 29


def free_memory() -> int:
    """Return how many more bytes this process may take, under every limit that applies to it."""
    left = [psutil.virtual_memory().available, *cgroups.memory_left(), *ulimits_left()]
    return max(0, min(left))


def usable_cores() -> int:
    """Return how many workers there are cores, processor time and memory for."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, min(cores or 1, free_memory() // WORKER_MEMORY, *cgroups.core_quotas()))


def ulimits_left() -> Iterator[int]:
    """Yield the bytes left under `ulimit -v` and `ulimit -d`, where they are enforced."""
    if psutil.LINUX:
        process = psutil.Process()
        use = process.memory_info()
        for kind, used in (psutil.RLIMIT_AS, use.vms), (psutil.RLIMIT_DATA, use.data):
            if (limit := process.rlimit(kind)[0]) != psutil.RLIM_INFINITY:
                yield limit - used
