"""The site that `make docs` builds.

The pages are plain Markdown, with no directives. What only the site has is added to them as they
are read: the contents, the docstring of every public name, and the help of every command.
"""

import inspect
import re
import textwrap
from collections.abc import Iterator
from types import ModuleType
from typing import Any

import typer

import pamatlas
from pamatlas.cli.app import app

project, release = "pamatlas", pamatlas.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_title = f"{project} {release}"
html_show_copyright = html_copy_source = False
myst_enable_extensions = ["html_image"]
myst_heading_anchors = 4
# Smart quotes would make a dash of the two hyphens of an option.
smartquotes = False
# In a docstring, a public name in backticks becomes a link.
default_role = "py:obj"
autodoc_typehints = "none"
napoleon_use_ivar = True
napoleon_use_param = napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

# The pages of each part. Those that are named come first, and a pattern finds the rest.
CONTENTS = {
    "Guides": ["guides/research", "guides/link", "guides/*"],
    "Reference": ["reference/glossary", "reference/commands", "reference/python", "reference/*"],
    "Development": ["*"],
}


def index_page(text: str) -> str:
    """Add the contents."""
    for part, pages in CONTENTS.items():
        text += _block("{toctree}", f":caption: {part}", ":glob:", ":titlesonly:", "", *pages)
    return text


def python_page(text: str) -> str:
    """Add the docstrings, and link the page's names to them."""
    names = {
        f"{module.__name__}.{name}": value
        for module in (pamatlas, pamatlas.plot)
        for name in sorted(module.__all__, key=str.lower)
        if not isinstance(value := getattr(module, name), ModuleType)
    }

    def linked(code: re.Match[str]) -> str:
        # A figure's short name stands for it only where no function has the same.
        paths = (path for place in ("", "plot.") if (path := f"pamatlas.{place}{code[1]}") in names)
        return next((f"{{py:obj}}`{code[1]} <{path}>`" for path in paths), code[0])

    text = re.sub(r"(?<!`)`([\w.]+)`", linked, text)
    for title, module in ("Functions and classes", "pamatlas"), ("Figures", "pamatlas.plot"):
        text += f"\n## {title}\n" + _block("{eval-rst}", f".. module:: {module}")
        for path, value in names.items():
            if path.rpartition(".")[0] == module:
                text += _block("{eval-rst}", *_autodoc(path, value))
    return text


def _autodoc(path: str, value: Any) -> list[str]:
    if not inspect.isclass(value):
        return [f".. autofunction:: {path}"]
    if issubclass(value, Exception):
        return [f".. autoexception:: {path}"]
    # An instance lists the public members. Fields and properties stand in the class's docstring.
    members = (name for name in dir(object.__new__(value)) if not name.startswith("_"))
    methods = [name for name in members if callable(getattr(value, name, None))]
    return [f".. autoclass:: {path}", f"   :members: {', '.join(methods)}"]


def commands_page(text: str) -> str:
    """Add the help of each command, and link the page's commands to it."""
    program = typer.main.get_command(app)
    text = re.sub(
        rf"`({'|'.join(program.commands)})`", lambda code: f"[{code[0]}](#pamatlas-{code[1]})", text
    )
    root = typer.Context(program, info_name="pamatlas", **program.context_settings)
    return text + "".join(_helps(root, "##"))


def _helps(parent: typer.Context, level: str) -> Iterator[str]:
    for name, command in parent.command.commands.items():
        context = typer.Context(command, parent, name)
        yield f"\n{level} {context.command_path}\n"
        yield _block(
            "text", " ".join([context.command_path, *command.collect_usage_pieces(context)])
        )
        for paragraph in inspect.cleandoc(command.help).split("\n\n"):
            if paragraph.startswith("\b"):
                lines = paragraph.removeprefix("\b\n").removeprefix("Examples:\n")
                yield _block("text", textwrap.dedent(lines))
            else:
                yield f"\n{_escaped(paragraph)}\n"
        yield _block(f"{{program}} {context.command_path}")
        for parameter in command.params:
            if record := parameter.get_help_record(context):
                yield _block(f"{{option}} {record[0]}", "", _escaped(record[1]))
        if hasattr(command, "commands"):
            yield from _helps(context, level + "#")


def _block(kind: str, *lines: str) -> str:
    return "\n".join(["", f"```{kind}", *lines, "```", ""])


def _escaped(text: str) -> str:
    """Keep Markdown from reading the signs in a line of help."""
    return re.sub(r"[\\*_<\[&]", r"\\\g<0>", " ".join(text.split()))


ADDITIONS = {
    "index": index_page,
    "reference/python": python_page,
    "reference/commands": commands_page,
}


def setup(sphinx: Any) -> None:
    """Have Sphinx make the additions."""

    def add(_: object, page: str, source: list[str]) -> None:
        if page in ADDITIONS:
            source[0] = ADDITIONS[page](source[0])

    sphinx.connect("source-read", add)
