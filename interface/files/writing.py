"""Writing a link as a file of levels that reads back to the last digit."""

import csv
import io
import math
import os
from itertools import zip_longest
from pathlib import Path

from pamatlas.enumerate.labeling import bit_strings
from pamatlas.files.levels import Levels
from pamatlas.saving import check_place, write_whole

_SEPARATORS = {".csv": ",", ".tsv": "\t", ".txt": "\t"}
_ENDINGS = (*_SEPARATORS, ".xlsx")

_Table = dict[str, list[str] | list[float]]


def check_levels_file(path: str | os.PathLike[str]) -> Path:
    """Refuse a place where `write_levels` could not write, before any work is done."""
    return check_place(path, "a file of levels", _ENDINGS)


def write_levels(path: str | os.PathLike[str], levels: Levels) -> None:
    """Write a .csv, .tsv, .txt or .xlsx file that `read_levels` gives back exactly.

    The file is written whole or not at all: one that exists survives a failure.

    >>> import tempfile
    >>> from pamatlas import Constellation, Labeling
    >>> link = Levels(Constellation([-0.5, 2]), Labeling.from_labels([1, 0]), unit="V")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_levels(f"{folder}/link.csv", link)
    ...     print(Path(folder, "link.csv").read_text(), end="")
    level (V),label
    -0.5,1
    2.0,0
    """
    file, table = check_levels_file(path), _table(levels)
    separator = _SEPARATORS.get(file.suffix.lower())
    write_whole(file, _text(table, separator) if separator else _book(table))


def _table(levels: Levels) -> _Table:
    """Return the columns. Each header starts with a word of ours, so none is a formula."""
    unit = f" ({levels.unit})" if levels.unit else ""
    points = levels.constellation.points.tolist()
    table: _Table = {f"level{unit}": points}
    if levels.labeling:
        table["label"] = labels = bit_strings(levels.labeling)
        for j, name in enumerate(levels.bit_names or ()):
            table[f"bit {j + 1}: {name}"] = [label[j] for label in labels]
    if levels.point_sigmas:
        table[f"sigma{unit}"] = list(map(float, levels.point_sigmas))
    probabilities = levels.constellation.probabilities.tolist()
    if len(set(probabilities)) > 1:
        table["probability"] = probabilities
    if levels.thresholds:
        table[f"threshold{unit}"] = list(map(float, levels.thresholds))
    return table


def _text(table: _Table, separator: str) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator="\n")
    writer.writerow(table)
    writer.writerows(zip_longest(*table.values()))
    # Without a byte-order mark, Excel takes UTF-8 for a code page.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def _book(table: _Table) -> bytes:
    import openpyxl

    book = openpyxl.Workbook()
    sheet = book.worksheets[0]
    for column, (name, values) in enumerate(table.items(), start=1):
        sheet.cell(1, column, name)
        for row, value in enumerate(values, start=2):
            cell = sheet.cell(row, column, str(value))
            if isinstance(value, float) and math.isfinite(value):
                cell.data_type = "n"  # given as a float, it would be cut to 16 digits
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
