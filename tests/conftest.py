import logging
import sys
from dataclasses import dataclass

import processes
import pytest
from hypothesis import HealthCheck, settings

import pamatlas
from pamatlas.catalog.store.manifest import read_catalog
from pamatlas.cli.app import main

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
# A command that runs in this process never says that it is compiling, whatever numba has cached.
logging.getLogger("pamatlas").addHandler(logging.NullHandler())


@dataclass
class Outcome:
    status: int
    out: str
    err: str


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    """Run the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["pamatlas", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def build(tmp_path):
    """Build a catalog through the library, by default into the folder `out`."""

    def build(M, *tables, out="out", **options):
        pamatlas.build(M, tables, out=tmp_path / out, **options)
        return read_catalog(tmp_path / out)

    return build


@pytest.fixture
def pam8(build):
    return build(8, out="pam8").folder


@pytest.fixture
def small_parts(monkeypatch):
    """Cut even small tables into many parts, and parts into many batches."""
    from pamatlas.catalog import check, plan, tables
    from pamatlas.enumerate.pattern_sets import signatures

    monkeypatch.setattr(plan, "_PART_ROWS", 30)
    monkeypatch.setattr(plan, "FEW_PATTERN_SETS", 0)
    monkeypatch.setattr(signatures, "_SMALLEST_SPAN", 100)
    monkeypatch.setattr(signatures, "_SPANS", 8)
    monkeypatch.setattr(tables, "BATCH_ROWS", 500)
    monkeypatch.setattr(check, "BATCH_ROWS", 25)


@pytest.fixture(scope="session")
def unbroken(tmp_path_factory):
    """The parts of a long build that nothing disturbed."""
    folder = tmp_path_factory.mktemp("unbroken")
    assert processes.finish(processes.start(*processes.LONG_BUILD, "--out", folder))[0] == 0
    return processes.parts(folder)
