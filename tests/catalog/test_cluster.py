"""A real scheduler and real workers, all on loopback."""

import json
import logging
import pickle
import socket
import subprocess
import sys
import warnings
from pathlib import Path

import pytest
from distributed import Client
from processes import LONG_BUILD, finish, parts, start, wait_until

from pamatlas.catalog.run import cluster, runner

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Dask:
    def __init__(self, folder):
        self.processes, self.folder = [], folder
        file = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", file)
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def _start(self, *arguments):
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        self.processes.append(subprocess.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL))
        return self.processes[-1]

    def workers(self, count, *options):
        started = [
            self._start("worker", self.address, "--no-nanny", "--nthreads", "1", *options)
            for _ in range(count)
        ]
        with Client(self.address) as client:
            client.wait_for_workers(count, timeout=60)
        return started


@pytest.fixture
def dask(tmp_path_factory):
    running = Dask(tmp_path_factory.mktemp("dask"))
    yield running
    for process in running.processes:
        process.kill()
        process.wait()


def test_a_worker_killed_half_way(dask, run, tmp_path, unbroken):
    victim, _ = dask.workers(2)
    process = start(*LONG_BUILD, "--out", "relative", "--scheduler", dask.address, cwd=tmp_path)
    wait_until(lambda: len(list(tmp_path.glob("relative/alphas/*"))) >= len(unbroken) // 2)
    victim.kill()
    assert len(list(tmp_path.glob("relative/alphas/*"))) < len(unbroken)
    assert finish(process)[0] == 0
    assert parts(tmp_path / "relative") == unbroken
    count = ["count", 16, "--max-alpha1", 40, "--shard", "1/3", "--json"]
    for words in count, [*count, "--by", "transitions"]:
        assert run(*words, "--scheduler", dask.address).out == run(*words).out != ""


def test_a_scheduler_that_dies_half_way(dask, tmp_path):
    dask.workers(1)
    process = start(*LONG_BUILD, "--out", tmp_path, "--scheduler", dask.address)
    wait_until(lambda: list(tmp_path.glob("alphas/*")))
    dask.scheduler.kill()
    status, _, err = finish(process)
    assert status == 2
    assert "the same command goes on" in err
    assert "Traceback" not in err


def test_a_workers_full_disk_is_not_blamed_on_the_cluster(dask, run):
    dask.workers(1, "--preload", "from resource import *; setrlimit(RLIMIT_FSIZE, (999, 999))")
    outcome = run("build", 8, "--scheduler", dask.address)
    assert outcome.status == 2
    assert outcome.err.startswith("pamatlas: the disk is full")


def refused(run, tmp_path, *options):
    outcome = run("build", 8, *options)
    assert outcome.status == 2
    assert not list(tmp_path.iterdir())
    return outcome.err


def test_a_worker_with_another_version(dask, run, tmp_path, monkeypatch):
    dask.workers(1, "--preload", "import pamatlas; pamatlas.__version__ = '0.0.1'")
    assert "has pamatlas 0.0.1" in refused(run, tmp_path, "--scheduler", dask.address)
    python, release = cluster._versions()
    monkeypatch.setattr(cluster, "_versions", lambda: ("3.99", release))
    said = refused(run, tmp_path, "--scheduler", dask.address)
    assert f"has Python {python}, and this is 3.99" in said


def test_a_worker_that_joins_late_compares_versions_before_it_unpacks_its_work():
    python, release = cluster._versions()
    for versions in ("3.99", release), (python, "0.0.1"):
        call = pickle.dumps(cluster._Call(versions, None, b"no pickle", b"no pickle"))
        with pytest.raises(cluster._Unfit, match=f"it has Python {python} and pamatlas {release}"):
            pickle.loads(call)


@pytest.mark.skipif(not Path("/proc/self/cwd").exists(), reason="needs Linux's /proc")
def test_a_folder_that_workers_do_not_share(dask, run, tmp_path):
    dask.workers(1)
    # This path leads each process to its own working directory.
    options = "--scheduler", dask.address, "--out", "/proc/self/cwd/pam8"
    assert "all workers share" in refused(run, tmp_path, *options)


def test_a_scheduler_without_workers(dask, run, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "WORKER_SECONDS", 0.5)
    assert "has had no workers" in refused(run, tmp_path, "--scheduler", dask.address)


def test_an_unreachable_scheduler(run, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 1)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        assert "cannot reach a Dask scheduler" in refused(run, tmp_path, "--scheduler", address)


def test_a_missing_extra(run, tmp_path, monkeypatch):
    monkeypatch.setattr(runner, "find_spec", lambda _: None)
    assert "the extra `cluster`" in refused(run, tmp_path, "--scheduler", "unused")


def test_the_callers_logging_and_warnings_are_left_alone(dask):
    dask.workers(1)
    before = logging.root.manager.disable, list(warnings.filters)
    with runner.start(scheduler=dask.address), runner.start(scheduler=dask.address):
        assert (logging.root.manager.disable, warnings.filters) == before
