"""The user's own word on what the columns of a file hold: `--columns`, or `columns=`."""

import re
from collections.abc import Mapping, Sequence
from numbers import Integral

from pamatlas.arguments import choose
from pamatlas.errors import RequestError, in_callers_words
from pamatlas.files.sheets import plain

Name = str | int
Choices = Mapping[str, Name | Sequence[Name]]


def parse_columns(text: str) -> dict[str, list[str]]:
    """Turn the pairs ROLE=NAME of `--columns` into a mapping. A name may hold commas.

    >>> parse_columns("level=Mean (mV), bit=UP, bit=LP")
    {'level': ['Mean (mV)'], 'bit': ['UP', 'LP']}
    """
    names: dict[str, list[str]] = {}
    for pair in re.split(r",(?=\s*[A-Za-z]+\s*=)", text):
        role, _, name = map(str.strip, pair.partition("="))
        if not name:
            raise RequestError(
                f"--columns takes pairs such as level=NAME,sigma=NAME, not {pair.strip()!r}"
            )
        names.setdefault(role, []).append(name)
    return names


def list_choices(columns: Choices | None, roles: Sequence[str]) -> list[tuple[str, Name]]:
    """Check a mapping from roles to columns, and return it as pairs of a role and one column."""
    if not isinstance(columns, Mapping | None):
        raise RequestError(
            f"columns must map roles to names, as {{{roles[0]!r}: 'A'}} does, not {columns!r:.60}"
        )
    choices: list[tuple[str, Name]] = []
    for key, given in (columns or {}).items():
        role = choose("role of a column", key, (*roles, "ignore"))
        for name in given if isinstance(given, list | tuple) else [given]:
            if isinstance(name, bool) or not isinstance(name, str | Integral):
                raise RequestError(f"a column is given by its name or number, not by {name!r:.60}")
            if role in dict(choices) and role not in ("bit", "ignore"):
                raise RequestError(f"only one column can have the role {role}")
            choices.append((role, name if isinstance(name, str) else int(name)))
    return choices


def is_called(name: str, given: Name) -> bool:
    """Tell whether the user means this name, whose letter case and unit need not be typed."""
    if not isinstance(given, str):
        return False
    name, given = (" ".join(plain(text).casefold().split()) for text in (name, given))
    return bool(given) and given in (name, re.sub(r" ?[(\[].*", "", name))


def find_column(names: Sequence[str], given: Name) -> int | None:
    """Return the index of the column with this name, or else with this number, counted from 1."""
    text = str(given).strip()
    found = [k for k, name in enumerate(names) if is_called(name, given)]
    found = [k for k in found if names[k] == text] or found
    if len(found) > 1:
        raise RequestError(f"{len(found)} columns are called {given!r}: give one by its number")
    return next(iter(found or (k for k in range(len(names)) if str(k + 1) == text)), None)


def chosen_columns(names: Sequence[str], choices: list[tuple[str, Name]]) -> dict[int, str]:
    """Return the role that the user has given to each column, by its index."""
    roles: dict[int, str] = {}
    for role, given in choices:
        if (k := find_column(names, given)) is None:
            known = ", ".join(f"{name or j + 1!r:.40}" for j, name in enumerate(names[:12]))
            raise RequestError(f"there is no column {given!r}, only {known}: say {saying(role)}")
        if k in roles:
            raise RequestError(f"the column {given!r} is given two roles")
        roles[k] = role
    return roles


def handle(name: str, number: int) -> Name:
    """Return what to call a column in advice, in a form that a shell leaves alone."""
    return name if re.fullmatch(r"(?!\d)\w{1,40}", name) else number


def saying(role: str, column: Name = "NAME") -> str:
    """Spell the choice that gives a column a role, as the caller would type it."""
    return in_callers_words(
        python=f"columns={{{role!r}: {column!r}}}", command=f"--columns {role}={column}"
    )
