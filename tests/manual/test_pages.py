"""The examples and links of the README, the docs and the help."""

import doctest
import re
import shlex
import sys
from pathlib import Path

import pytest
import typer

from pamatlas.cli.app import app

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", ROOT / "data/README.md", *sorted(ROOT.glob("docs/**/*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def parse(line):
    """Parse a command, without running it."""
    command, words = typer.main.get_command(app), shlex.split(line, comments=True)[1:]
    while hasattr(command, "commands"):
        command = command.commands[words.pop(0)]
    command.make_context(command.name, words)


def run_console(text, run):
    for line, shown in re.findall(r"^\$ (.*)\n((?:[^$].*\n|\n)*)", text, re.MULTILINE):
        program, *words = shlex.split(line)
        if program == "cat":
            Path(*words).write_text(shown, encoding="utf-8")
            continue
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(sys, "stderr", sys.stdout)
            outcome = run(*words)
        # The bytes of a part depend on the version of pyarrow, and a table's rules on their width.
        wanted, found = (re.sub(r"[0-9.]+ [kM]B|---+", "", text) for text in (shown, outcome.out))
        assert doctest.OutputChecker().check_output(wanted, found, FLAGS), outcome.out
        assert outcome.status == (2 if shown.startswith("pamatlas: ") else 0)


@each_page
def test_examples(page, run, monkeypatch):
    monkeypatch.setattr("pamatlas.progress.LOG_SECONDS", 1e9)
    names = {}
    for language, text in re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S):
        assert language in ("console", "pycon", "sh", "text")
        if language == "console":
            run_console(text, run)
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(text, names, page.name, str(page), 0)
            assert not doctest.DocTestRunner(optionflags=FLAGS).run(test, clear_globs=False).failed
            names = test.globs
        elif language == "sh":
            for line in re.findall(r"^pamatlas .*", text, re.MULTILINE):
                parse(line)


@each_page
def test_links(page):
    for link in re.findall(r'(?:\]\(|src=")([^)"]+)', page.read_text("utf-8")):
        if link.startswith("https://"):
            continue
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings], link


def test_the_examples_in_the_help_parse():
    def helps(command):
        yield command.help
        for below in getattr(command, "commands", {}).values():
            yield from helps(below)

    for text in helps(typer.main.get_command(app)):
        examples = re.findall(r"^ +(pamatlas .*?)(?:  .*)?$", text, re.MULTILINE)
        assert examples, text
        for line in examples:
            parse(line)


def test_the_quoted_totals_are_the_recorded_ones():
    for name in ("alphas-16.json", "gray-32.json"):
        total = int(re.search(r'"total": (\d+)', (ROOT / "data/counts" / name).read_text())[1])
        for page in ("README.md", "docs/reference/results.md"):
            assert f"**{total:,}**" in (ROOT / page).read_text("utf-8")
