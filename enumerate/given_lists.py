"""Lists of whole numbers as other programs hand them over: also as floats, rows or columns."""

import re
from collections.abc import Mapping, Set
from typing import Any

import numpy as np

from pamatlas.arguments import whole_number
from pamatlas.errors import RequestError


def in_one_line(name: str, values: object, hint: str = "") -> list[object]:
    """List values whose order matters. They may be one row or one column of a matrix."""
    if isinstance(values, Mapping | Set):
        raise RequestError(f"{name} must be a list in order, not a {type(values).__name__}")
    if isinstance(values, str | bytes) or not np.iterable(values):
        raise RequestError(f"{name} must be a list, not {values!r}")
    # Iterating over a DataFrame would give the names of its columns.
    cells = np.asarray(values if hasattr(values, "shape") else list(values), object)
    if cells.size not in cells.shape:
        raise RequestError(
            f"{name} must be a list, or one row or one column, not of shape {cells.shape}{hint}"
        )
    return list(cells.ravel())


def patterns_in_row(row: Any) -> object:
    """Return the entries w1, w2, … of a table's row. A mere list of patterns comes back as it is.

    >>> patterns_in_row({"w2": 6, "w1": 3, "alpha1": 6})
    [3, 6]
    """
    cells = row._asdict() if hasattr(row, "_asdict") else row
    names = list(cells.keys() if hasattr(cells, "keys") else getattr(cells, "columns", ()))
    count = sum(bool(re.fullmatch(r"w[0-9]+", str(name))) for name in names)
    if count in (0, len(names)) and not isinstance(row, Mapping):
        return row
    wanted = [f"w{j + 1}" for j in range(max(count, 1))]
    for name in wanted:
        if name not in names:
            raise RequestError(f"a row must hold the patterns w1, w2, …, and this one lacks {name}")
    return [cells[name] for name in wanted]


def whole_value(name: str, value: object) -> int:
    """Return a value as an int. A float is taken if it is whole and cannot have been rounded."""
    if isinstance(value, float | np.floating) and abs(np.spacing(value)) <= 1 and value % 1 == 0:
        return int(value)
    return whole_number(name, value)


def whole_patterns(name: str, values: object) -> tuple[int, ...]:
    """Return the indices of some patterns. They may come as a set, which is taken in order."""
    listed = list(values) if isinstance(values, Set) else values
    patterns = tuple(whole_value("a pattern", w) for w in in_one_line(name, listed))
    return tuple(sorted(patterns)) if isinstance(values, Set) else patterns


def whole_vector(name: str, values: object, M: int | None = None) -> tuple[int, ...]:
    """Return the vector a or alpha, which has M − 1 entries if M is given.

    >>> whole_vector("a", [[2.0, 2.0, 0.0]], 4)
    (2, 2, 0)
    """
    vector = tuple(whole_value(f"an entry of {name}", x) for x in in_one_line(name, values))
    if M is not None and len(vector) != M - 1:
        raise RequestError(f"{name} of {M}-PAM has {M - 1} entries, not {len(vector)}")
    return vector
