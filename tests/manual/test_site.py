"""What the site adds to the pages. Sphinx itself runs in `make docs`."""

import re
import runpy
from pathlib import Path

import pytest
import typer

import pamatlas
from pamatlas.cli.app import app

DOCS = Path(__file__).resolve().parents[2] / "docs"


@pytest.fixture(scope="module")
def additions():
    return runpy.run_path(DOCS / "conf.py")["ADDITIONS"]


def test_a_new_public_name_appears_by_itself(additions, monkeypatch):
    monkeypatch.setattr(pamatlas, "__all__", [*pamatlas.__all__, "novel"])
    monkeypatch.setattr(pamatlas, "novel", lambda: None, raising=False)
    page = additions["reference/python"]("`novel` and `other`")
    assert page.startswith("{py:obj}`novel <pamatlas.novel>` and `other`")
    described = {*re.findall(r"^\.\. auto\w+:: pamatlas\.(.*)", page, re.MULTILINE)}
    figures = {f"plot.{name}" for name in pamatlas.plot.__all__}
    assert described == {*pamatlas.__all__, *figures} - {"plot"}
    assert ":members: from_confusion, gaussian_fit, measured, replace\n" in page


def test_every_command_appears_with_every_option(additions):
    _, *parts = re.split(r"^#+ pamatlas (.*)", additions["reference/commands"](""), flags=re.M)
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    commands = typer.main.get_command(app).commands
    commands |= {f"plot {name}": below for name, below in commands["plot"].commands.items()}
    assert sections.keys() == commands.keys()
    for name, command in commands.items():
        flags = [p.opts[0] for p in command.params if p.opts[0].startswith("--")]
        assert re.findall(r"^```{option} (--[\w-]+)", sections[name], re.MULTILINE) == flags
