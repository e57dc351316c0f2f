"""What all commands share: repeated options, warnings, encodings, and writers into closed pipes."""

import csv
import errno
import io
import os
import sys

import pandas as pd
import pytest
import typer

from pamatlas.cli.app import app
from pamatlas.cli.output import PLAIN_LETTERS
from pamatlas.cli.process import run_to_the_end
from pamatlas.errors import warn


def commands(command=None, path=()):
    command = command or typer.main.get_command(app)
    yield path, command
    for name, below in getattr(command, "commands", {}).items():
        yield from commands(below, (*path, name))


def status_of(monkeypatch, program, *words):
    if not isinstance(program, typer.Typer):
        function, program = program, typer.Typer(add_completion=False)
        program.command()(function)
    monkeypatch.setattr(sys, "argv", ["pamatlas", *words])
    with pytest.raises(SystemExit) as stop:
        run_to_the_end(program)
    return stop.value.code


def test_a_repeated_option_keeps_the_last_value_and_says_so(run):
    once, twice = run("ber", 4, "--snr", 10), run("ber", 4, "--snr=5", "--snr", 10)
    assert (twice.status, twice.out) == (0, once.out)
    assert twice.err == "--snr is given 2 times: only the last, '10', is used\n" + once.err


def test_every_option_with_one_value_is_noted_and_no_other(run):
    for path, command in commands():
        options = [p for p in command.params if p.opts[0].startswith("--") and not p.is_eager]
        words = [word for p in options for word in [p.opts[0], *["1"] * (not p.is_flag)] * 2]
        noted = [line.split()[0] for line in run(*path, *words, "-h").err.splitlines()]
        assert noted == [p.opts[0] for p in options if not (p.is_flag or p.multiple)]


def test_a_value_that_looks_like_an_option_is_no_repeat(run):
    assert "times" not in run("plot", "counts", "--title", "--title", "--help").err


def test_a_warning_is_printed_once_in_each_run(monkeypatch, capsys):
    def doubt():
        for message in "aba":
            warn(message)

    for _ in range(2):
        assert status_of(monkeypatch, doubt) == 0
        assert capsys.readouterr().err == "warning: a\nwarning: b\n"


WRITERS = {
    "print": lambda: print("a"),
    "writelines": lambda: sys.stdout.writelines(["a\n"] * 10**4),
    "csv": lambda: csv.writer(sys.stdout).writerows([[1]] * 10**4),
    "pandas": lambda: pd.DataFrame({"a": range(10**4)}).to_csv(sys.stdout),
    "typer": lambda: typer.echo("a"),
}


@pytest.mark.parametrize("writer", WRITERS)
def test_any_writer_into_a_closed_pipe_ends_quietly(monkeypatch, capsys, writer):
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing, "w", encoding="ascii") as pipe, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", pipe)
        assert status_of(patch, WRITERS[writer]) == 141
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(("platform", "status"), [("win32", 141), ("linux", 2)])
def test_windows_calls_a_closed_pipe_invalid(monkeypatch, tmp_path, platform, status):
    class Pipe(io.TextIOWrapper):
        def write(self, text):
            patch.setattr(sys, "platform", platform)
            raise OSError(errno.EINVAL, "Invalid argument")

    with Pipe((tmp_path / "out").open("wb")) as pipe, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", pipe)
        assert status_of(patch, WRITERS["print"]) == status


def test_another_broken_pipe_is_named_and_is_no_failed_check(monkeypatch, capsys):
    def lose_a_connection():
        raise BrokenPipeError(errno.EPIPE, "Broken pipe")

    assert status_of(monkeypatch, lose_a_connection) == 2
    assert "Broken pipe" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("encoding", "plain"),
    [
        ("ascii", r"a1 <= phi +/- 2 uV^2, Omega 1/2 e [for all] \u96fb"),
        ("cp1252", r"a1 <= phi ± 2 µV², Omega ½ é [for all] \u96fb"),
    ],
)
def test_only_what_an_encoding_lacks_is_spelled_out(encoding, plain):
    text = "a₁ ≤ φ ± 2 \N{MICRO SIGN}V², Ω ½ é ∀ 電"
    assert text.encode(encoding, PLAIN_LETTERS).decode(encoding) == plain


def test_all_help_and_the_notes_are_plain_in_ascii(monkeypatch):
    out, err = (io.TextIOWrapper(io.BytesIO(), "ascii") for _ in range(2))
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", out)
        patch.setattr(sys, "stderr", err)
        for path, _ in commands():
            assert status_of(patch, app, *path, "--help") == 0
        assert status_of(patch, app, "query", "8", "--max-a1", "4") == 0
        assert status_of(patch, app, "query", "8", "--max-a1", "≤4") == 2
    helps, notes = (stream.buffer.getvalue().decode("ascii") for stream in (out, err))
    assert "--alpha A1,..." in helps and "a1 <= 4" in notes and "'<=4'" in notes
    assert "\\u" not in helps + notes and "\\x" not in helps + notes
