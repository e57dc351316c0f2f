"""What only a real process shows: signals, limits, pipes, terminals and imports."""

import json
import os
import pty
import resource
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from processes import COMPILING, LONG_BUILD, finish, parts, start, wait_until


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_build_goes_on(tmp_path, unbroken, stop):
    process = start(*LONG_BUILD, "--out", tmp_path, "--workers", 1)
    wait_until(lambda: len(list(tmp_path.glob("receipts/*.json"))) >= 3)
    process.send_signal(stop)
    status, _, err = finish(process)
    if stop == signal.SIGINT:
        assert (status, err.splitlines()[-1]) == (130, "pamatlas: interrupted")
        assert not list(tmp_path.glob("receipts/staging*"))
    assert parts(tmp_path).items() < unbroken.items()
    first = tmp_path / "alphas/part-00000.parquet"
    written = first.stat().st_mtime_ns
    assert finish(start(*LONG_BUILD, "--out", tmp_path))[0] == 0
    assert parts(tmp_path) == unbroken
    assert first.stat().st_mtime_ns == written
    assert not list(tmp_path.glob("receipts/staging*"))


def test_a_full_disk_leaves_no_half_written_part(tmp_path, unbroken):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (10**5, 10**5))

    status, _, err = finish(start(*LONG_BUILD, "--out", tmp_path, preexec_fn=limit))
    assert status == 2
    assert err.startswith("pamatlas: the disk is full")
    assert len(err.splitlines()) == 1
    assert parts(tmp_path).items() < unbroken.items()
    assert not list(tmp_path.glob("receipts/staging*"))


def test_shards_and_a_whole_build_at_the_same_time(tmp_path, unbroken):
    extras = ["--shard", "0/2"], ["--shard", "1/2"], []
    running = [start(*LONG_BUILD, "--out", tmp_path, *extra) for extra in extras]
    assert [finish(process)[0] for process in running] == [0, 0, 0]
    assert parts(tmp_path) == unbroken
    assert finish(start("check", tmp_path))[0] == 0


@pytest.mark.parametrize("words", ["count 4", "count 1024", "query 16 --table patterns", "--help"])
def test_a_closed_pipe_is_quiet(words):
    reading, writing = os.pipe()
    os.close(reading)
    # In ASCII the parser would make a stream of its own for the help.
    env = os.environ | {"PYTHONUNBUFFERED": "", "PYTHONIOENCODING": "ascii"}
    process = start(*words.split(), stdout=writing, env=env)
    os.close(writing)
    assert finish(process) == (141, None, "")


@pytest.mark.parametrize("words", ["count 64", "--help"])
def test_a_closed_standard_output_is_named(words):
    process = start(*words.split(), preexec_fn=lambda: os.close(1))
    assert finish(process) == (2, "", "pamatlas: cannot write to standard output: it is closed\n")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_standard_output_is_named():
    with Path("/dev/full").open("w") as full:
        status, _, err = finish(start("count", 1024, stdout=full))
    assert (status, err.count("\n")) == (2, 1)
    assert err.startswith("pamatlas: cannot write to standard output: No space")


def test_notes_to_a_closed_standard_error_are_dropped():
    status, out, _ = finish(start("count", 16, "--json", preexec_fn=lambda: os.close(2)))
    assert (status, json.loads(out)["classes"]["total"]) == (0, 3299)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces this limit")
@pytest.mark.parametrize(("megabytes", "statuses"), [(120, {2}), (760, {0, 2})])
def test_a_tight_ulimit_neither_hangs_nor_blames_the_data(pam8, megabytes, statuses):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (megabytes * 10**6,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (60, 60))

    status, out, err = finish(start("check", pam8, preexec_fn=limit))
    assert status in statuses
    assert err.startswith("pamatlas: out of memory") if status else "OK" in out


def test_a_run_that_compiles_says_so(tmp_path):
    code = """
import pamatlas.enumerate.jit, typer
from pamatlas.cli.process import run_to_the_end
answer = pamatlas.enumerate.jit.kernel(lambda: 7)
answer.py_func.__module__ = "pamatlas.trial"
app = typer.Typer()
app.command()(lambda: print(answer()))
run_to_the_end(app)
"""
    script = tmp_path / "trial.py"
    script.write_text(code)
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    outcome = subprocess.run([sys.executable, script], capture_output=True, text=True, env=env)
    assert (outcome.stdout, outcome.stderr) == ("7\n", COMPILING)


def test_a_terminal_gets_a_bar():
    screen, terminal = pty.openpty()
    process = start(
        "count", 16, "--max-alpha1", 40, stderr=terminal, env=os.environ | {"TERM": "xterm"}
    )
    os.close(terminal)
    shown = b""
    while b"alphas" not in shown or b"%" not in shown:
        shown += os.read(screen, 4096)
    assert b"left" in shown
    process.kill()
    finish(process)
    os.close(screen)


def test_a_terminal_without_unicode():
    status, out, _ = finish(start("show", 4, "NBC", env=os.environ | {"PYTHONIOENCODING": "ascii"}))
    assert status == 0
    assert "8, -2, 2" in out and "\\u" not in out


@pytest.mark.parametrize("module", ["pamatlas", "pamatlas.cli.app"])
def test_the_import_is_light(module):
    code = f"import sys, {module}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "sympy", "numba", "matplotlib", "dask", "pandas"}.intersection(loaded)


def test_kernels_run_where_no_cache_can_be_written():
    code = """
import numba.core.caching, numpy
def refuse(self):
    raise PermissionError
numba.core.caching._CacheLocator.ensure_cache_path = refuse
from pamatlas.enumerate.vectors.in_bulk import _add_vectors, vectors
print(vectors(numpy.array([[3]], "u8"), 4).ravel(), _add_vectors.stats.cache_path)
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[2 2 0] None\n"
