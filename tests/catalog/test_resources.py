"""Limits on memory and processor time, and what is said when memory runs out."""

import errno
import os
import resource
import sys

import psutil
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import pamatlas
from pamatlas.catalog.run import resources, runner

GB = 10**9


@pytest.fixture
def confine(tmp_path, monkeypatch):
    """Stand for a machine of 64 cores and 500 GB, and put this process into control groups."""
    memory = psutil.virtual_memory()._replace(available=500 * GB)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: memory)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(resources, "MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(resources, "MOUNT", tmp_path / "groups")

    def confine(membership, files):
        resources.MEMBERSHIP.write_text(membership)
        for name, text in files.items():
            (resources.MOUNT / name).parent.mkdir(parents=True, exist_ok=True)
            (resources.MOUNT / name).write_text(f"{text}\n")

    return confine


CASES = {
    "no limit": ("0::/\n", {"memory.max": "max", "cpu.max": "max 100000"}, 500 * GB, 64),
    "no groups": ("", {}, 500 * GB, 64),
    "a container": (
        "0::/\n",
        {
            "memory.max": 8 * GB,
            "memory.current": 5 * GB,
            "memory.stat": f"anon {2 * GB}\nactive_file {GB}\ninactive_file {2 * GB}",
            "cpu.max": "150000 100000",
        },
        6 * GB,
        2,
    ),
    "a step of a Slurm job": (
        "0::/job/step\n",
        {"job/step/memory.max": "max", "job/memory.max": 6 * GB, "job/memory.current": GB},
        5 * GB,
        3,
    ),
    "a throttled service": ("0::/a\n", {"a/memory.high": GB, "a/memory.current": 2 * GB}, 0, 1),
    "a container that sees only its own group, in version 1": (
        "4:memory:/docker/x\n2:cpu,cpuacct:/docker/x\n0::/\n",
        {
            "memory/memory.limit_in_bytes": 100 * GB,
            "memory/memory.usage_in_bytes": 3 * GB,
            "memory/memory.stat": f"inactive_file 0\ntotal_inactive_file {GB}",
            "cpu,cpuacct/cpu.cfs_quota_us": 400000,
            "cpu,cpuacct/cpu.cfs_period_us": 100000,
        },
        98 * GB,
        4,
    ),
    "no quota, in version 1": (
        "1:cpu:/\n",
        {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100000},
        500 * GB,
        64,
    ),
}


@pytest.mark.parametrize(("membership", "files", "memory", "cores"), CASES.values(), ids=CASES)
def test_control_groups(confine, membership, files, memory, cores):
    confine(membership, files)
    assert (resources.free_memory(), resources.usable_cores()) == (memory, cores)


def test_a_table_too_large_for_a_container_is_refused(confine, pam8):
    confine("0::/\n", {"memory.max": 10_000})
    for call in lambda: pamatlas.classes(16), lambda: pamatlas.load(pam8, "alphas"):
        with pytest.raises(pamatlas.RequestError, match="memory"):
            call()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces these limits")
@pytest.mark.parametrize(("limit", "use"), [("RLIMIT_AS", "vms"), ("RLIMIT_DATA", "data")])
def test_ulimits(confine, limit, use):
    kind, used = getattr(resource, limit), getattr(psutil.Process().memory_info(), use)
    before = resource.getrlimit(kind)
    resource.setrlimit(kind, (used + 4 * GB, before[1]))
    try:
        free, cores = resources.free_memory(), resources.usable_cores()
    finally:
        resource.setrlimit(kind, before)
    assert (free, cores) == (pytest.approx(4 * GB, rel=0.05), 2)


def test_check_takes_workers(run, pam8, monkeypatch):
    asked, threads = [], runner.ThreadPoolExecutor
    monkeypatch.setattr(runner, "ThreadPoolExecutor", lambda n: asked.append(n) or threads(n))
    assert run("check", pam8, "--workers", 7).status == 0
    assert asked == [7]


@pytest.mark.parametrize(
    ("error", "cause"),
    [
        (pa.ArrowMemoryError("malloc of size 436224 failed"), "out of memory"),
        (OSError("ZSTD decompression failed: Allocation error : not enough memory"), "of memory"),
        (OSError("Couldn't deserialize thrift: std::bad_alloc"), "out of memory"),
        (RuntimeError("can't start new thread"), "out of memory"),
        (OSError(errno.EMFILE, "Too many open files"), "Too many open files"),
    ],
)
def test_the_machines_trouble_is_not_blamed_on_sound_data(run, pam8, monkeypatch, error, cause):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(pq, "ParquetFile", fail)
    monkeypatch.setattr(pq, "read_table", fail)
    outcome = run("check", pam8)
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err
    with pytest.raises(type(error)):
        pamatlas.load(pam8, "alphas")
