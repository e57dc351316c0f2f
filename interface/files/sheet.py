"""Rows of cells: what every kind of file is first turned into."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from pamatlas.channel.constellation import MAX_POINTS
from pamatlas.errors import RequestError

MAX_BYTES = 10_000_000
# The points, and room for titles and notes. Empty rows do not count.
MAX_ROWS = 20 * MAX_POINTS
MAX_COLUMNS = MAX_POINTS + 16

COMMENT = re.compile(r"""["']?(#(?![A-Z/0]+[!?]|N/A)|%|//|!)""")
STARTS_NUMBER = re.compile(r"""["'=(]*[-+]?\s?[.,]?[0-9]|\0""")

_LOOK_ALIKES = str.maketrans(
    dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-")
    | dict.fromkeys("\u201c\u201d\u201e", '"')
    | dict.fromkeys("\u2018\u2019", "'")
    | dict.fromkeys("\u200b\u200c\u200d\u200e\u200f\u2060\ufeff\x1a\0", "")
)
# All but the raised digits and fractions, which NFKC would flatten, reading 10² as 102.
_NOT_RAISED = re.compile("[^\u00b2\u00b3\u00b9\u2070-\u209f\u00bc-\u00be]+")


@dataclass(frozen=True)
class Row:
    """A row that is not empty. Its cells are trimmed, and the last is not empty."""

    line: int
    cells: list[str]
    comment: bool = False

    @classmethod
    def of(cls, line: int, raw: Iterable[str]) -> "Row":
        """Trim the cells, and see whether they are a comment."""
        cells = [cell.strip() for cell in raw]
        while cells and not cells[-1]:
            cells.pop()
        return cls(line, cells, comment=bool(cells and COMMENT.match(cells[0])))

    def cell(self, column: int) -> str:
        """Return a cell, which is empty if the row ends before it."""
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    """The rows of a file. Reading stops one row, or one column, past the limits."""

    rows: list[Row]
    separator: str = ""
    """The character that divides the cells of a text file."""
    name: str = ""
    noun: str = "line"
    """What a message calls a row."""

    def place(self, row: Row) -> str:
        """Say where a row is."""
        return f"{self.noun} {row.line}"

    def check_size(self) -> None:
        """Refuse a sheet that was not read to its end."""
        if len(self.rows) > MAX_ROWS or any(len(row.cells) > MAX_COLUMNS for row in self.rows):
            raise too_large()


def too_large() -> RequestError:
    """Return the error for a table that is too large to look at."""
    return RequestError(
        f"has more than {MAX_ROWS} rows or {MAX_COLUMNS} columns, "
        f"and the limit is {MAX_POINTS} points"
    )


def plain(text: str) -> str:
    """Replace typographic signs, odd spaces and full-width digits by their plain forms."""
    if not text.isascii():
        text = _NOT_RAISED.sub(lambda match: unicodedata.normalize("NFKC", match[0]), text)
    return text.translate(_LOOK_ALIKES)
