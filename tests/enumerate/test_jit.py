"""The cache of compiled code may save time, but never stop a run."""

import errno
import importlib.util
import itertools
import logging
import os
import sys

import numba
import pytest
from numba.core import caching

from pamatlas.enumerate import jit

SOURCE = """
from pamatlas.enumerate.jit import kernel

@kernel
def answer():
    return {}
"""


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Give a kernel as a new process would find it, with a cache of its own."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def fresh(value=None, name="trial", source=SOURCE):
        path = tmp_path / f"{name}.py"
        if value:
            path.write_text(source.format(value))
            os.utime(path, ns=(next(clock),) * 2)
        spec = importlib.util.spec_from_file_location(f"pamatlas.enumerate.{name}", path)
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, spec.name, module)
        spec.loader.exec_module(module)
        return getattr(module, "answer", None)

    clock = itertools.count(10**18, 10**10)
    return fresh


@pytest.mark.parametrize(
    ("statement", "call"),
    [
        ("from pamatlas.enumerate.callee import answer as other", "other()"),
        ("from pamatlas.enumerate import callee", "callee.answer()"),
    ],
)
def test_an_edit_recompiles_the_kernels_that_reach_it_and_no_others(fresh, statement, call):
    def run(constant, term, stranger):
        fresh(constant, "constant", "VALUE = {}")
        fresh(term, "callee", "from pamatlas.enumerate.constant import VALUE" + SOURCE)
        fresh(stranger, "stranger")
        caller = fresh(call, "caller", statement + SOURCE)
        return caller(), caller.stats.cache_hits.total()

    assert run(10, "VALUE + 1", 5) == (11, 0)
    assert run(10, "VALUE + 1", 6) == (11, 1)
    assert run(10, "VALUE + 2", 6) == (12, 0)
    assert run(20, "VALUE + 2", 6) == (22, 0)


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
@pytest.mark.parametrize("left", [0, 50])
def test_a_damaged_cache_file_costs_one_compilation(fresh, tmp_path, ending, left):
    fresh(7)()
    (path,) = tmp_path.rglob(f"*.{ending}")
    path.write_bytes(path.read_bytes()[:left])
    for hits in 0, 1:
        answer = fresh()
        assert (answer(), answer.stats.cache_hits.total()) == (7, hits)


def test_a_full_cache_disk_neither_fails_nor_brings_back_old_code(fresh, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "full")

    fresh(7)()
    monkeypatch.setattr(caching.IndexDataCacheFile, "_save_data", full)
    assert (fresh(1234)(), fresh()()) == (1234, 1234)


def test_only_the_first_compilation_is_announced(fresh, monkeypatch, caplog):
    caplog.set_level(logging.INFO, "pamatlas")
    monkeypatch.setattr(jit._announcer, "announced", False)
    fresh(7)(), fresh(88)()
    assert [message.split()[0] for message in caplog.messages] == ["Compiling"]
    jit._announcer.announced = False
    fresh()()
    assert len(caplog.messages) == 1
