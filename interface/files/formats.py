"""Telling from its content which kind a file is, and laying out the arrays that programs save."""

import io
import json
import math
import re
import struct
import zlib
from collections.abc import Iterable
from itertools import chain, zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from pamatlas.errors import RequestError
from pamatlas.files.headings import parse_heading
from pamatlas.files.sheets import MAX_BYTES, Cell, Row, Sheet, Tally, not_understood, plain
from pamatlas.files.text import encoding_of, numbered_lines, text_sheet
from pamatlas.files.workbooks import workbook_sheets

_COMPRESSED = 15  # the tag of a compressed variable in a .mat file
# A list as Python, NumPy or MATLAB prints it, perhaps as an assignment.
_PRINTED = re.compile(
    r"(?:(\w+) ?= ?)?(?:(?:np\.)?array\()?\[([-+0-9.eEij,;\s\[\]()]*)\](?:, dtype=\w+)?\)?;?"
)


def read_sheets(path: Path) -> list[Sheet]:
    """Return the visible sheets of a workbook, or the one sheet of any other file."""
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise RequestError(f"cannot be read: {error.strerror}") from None
    Tally().add(size=len(content))
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise RequestError("is an older or a locked Office file: save it as .xlsx or .csv")
    try:
        if content.startswith(b"PK\x03\x04"):
            return workbook_sheets(content)
        if content.startswith(b"\x93NUMPY"):
            return [_npy_sheet(content)]
        if content.startswith(b"MATLAB") and b"MAT-file" in content[:24]:
            return [_mat_sheet(content)]
    except RequestError:
        raise
    except Exception as error:  # a damaged file makes the libraries' parsers raise anything
        raise not_understood(f"does not open ({error!s:.200})") from error
    text = content.decode(encoding_of(content), errors="replace")
    if re.search("[\x00-\x08]", text):
        raise not_understood("is neither text nor an .xlsx, .npy or .mat file")
    Tally().add(characters=len(text))
    return [_text_sheet(text)]


def _text_sheet(text: str) -> Sheet:
    """Return the rows of JSON, of a printed array, or else of a table."""
    bare = re.sub(r"np\.\w+\(([^()\[\]]*)\)", r"\1", text.strip().lstrip("\ufeff"))
    if bare.startswith(("[", "{")):
        try:
            return _sheet(json.loads(bare, parse_float=str, parse_int=str, parse_constant=str))
        except (json.JSONDecodeError, RecursionError) as error:
            if bare.startswith(("{", "[{")):
                raise not_understood(f"is not valid JSON: {error}") from None
    lines = numbered_lines(text)
    if not (match := _PRINTED.fullmatch(plain(bare))):
        return text_sheet(lines)
    parts = re.split(r"\][\s,]*\[|;", match[2])
    rows = [cells for part in parts if (cells := re.findall(r"[^\s,;\[\]]+", part))]
    # NumPy breaks a long list across lines, but MATLAB ends a row with the line.
    widths = [len(re.findall(r"[^\s,;]+", line)) for line in match[2].strip().splitlines()]
    if len(rows) == 1 and len(widths) > 1 and set(widths) in ({2}, {3}):
        raise RequestError("may be one list or a matrix: end each row of a matrix with ;")
    return _sheet(rows[0] if len(rows) == 1 else rows, match[1] or "")


def _npy_sheet(content: bytes) -> Sheet:
    array = np.load(io.BytesIO(content), allow_pickle=False)
    fields = {name: array[name] for name in array.dtype.names or ()}
    _count_cells(part.shape for part in fields.values() or [array])
    return _sheet({name: part.tolist() for name, part in fields.items()} or array.tolist())


def _mat_sheet(content: bytes) -> Sheet:
    """Return the rows of MATLAB's one matrix, or of its vectors under their names."""
    from scipy.io import loadmat, whosmat

    # SciPy unpacks the variables even to list them, so their bytes are counted first.
    tag, at, tally = struct.Struct("<II" if content[126:128] == b"IM" else ">II"), 128, Tally()
    while at + tag.size <= len(content):
        kind, length = tag.unpack_from(content, at)
        at += tag.size + length
        packed = content[at - length : at] if kind == _COMPRESSED else b""
        tally.add(size=len(zlib.decompressobj().decompress(packed, MAX_BYTES + 1)))
    file: Any = io.BytesIO(content)  # SciPy takes a stream, though its stubs do not say so
    held = whosmat(file, chars_as_strings=False)
    _count_cells(shape for _, shape, _ in held)
    for name, _, kind in held:
        if not re.fullmatch(r"double|single|u?int\d+|logical|char", kind):
            raise not_understood(f"holds the {kind} {name!r:.40}, and only arrays are read")
    variables = loadmat(file, squeeze_me=True)
    arrays = {name: np.asarray(variables[name]) for name, _, _ in held}
    if len(held) == 1 and arrays[name].ndim == 2:
        return _sheet(arrays[name].tolist(), name)
    return _sheet({name: array.tolist() for name, array in arrays.items()})


def _count_cells(shapes: Iterable[Iterable[int]]) -> None:
    """Refuse arrays past the limit. An empty row still takes the room of one cell."""
    Tally().add(cells=sum(math.prod(max(1, length) for length in shape) for shape in shapes))


def _sheet(value: Any, variable: str = "") -> Sheet:
    """Lay out a list, a list of rows or of records, or a mapping from names to columns."""
    items = value if isinstance(value, list) else [value]
    header: list[str] = []
    body: Iterable[Iterable[Any]] = (item if isinstance(item, list) else [item] for item in items)
    if isinstance(value, dict):
        header, body = _from_mapping(value)
    elif items and all(isinstance(item, dict) for item in items):
        header = list(dict.fromkeys(name for item in items for name in item))
        body = (map(item.get, header) for item in items)
    rows, tally = [], Tally()
    for k, cells in enumerate(chain([header], body)):
        texts = list(map(_text, cells))
        tally.add(max(1, len(texts)), sum(map(len, texts)))
        rows.append(Row.of(k, map(plain, texts)))
    remarks = [Cell("the name of the variable", variable)]
    return Sheet([row for row in rows if row.cells], remarks=remarks, noun="entry")


def _from_mapping(mapping: dict[str, Any]) -> tuple[list[str], Iterable[Iterable[Any]]]:
    columns = mapping.values()
    if not any(isinstance(column, list | dict) for column in columns):
        return ["", "0"], mapping.items()  # a pandas Series
    if all(isinstance(column, dict) for column in columns):  # a pandas DataFrame
        index = dict.fromkeys(key for column in columns for key in column)
        return ["", *mapping], ([key, *(column.get(key) for column in columns)] for key in index)
    # One sigma, unit or setting beside the lists holds for every point.
    M = max(len(column) if isinstance(column, list) else 1 for column in columns)
    Tally().add(cells=M * len(mapping))
    shared = ("sigma", "variance", "unit", "other", None)
    counts = {name: M if parse_heading(name).role in shared else 1 for name in mapping}
    lists = (c if isinstance(c, list) else [c] * counts[name] for name, c in mapping.items())
    return list(mapping), zip_longest(*lists)


def _text(value: Any) -> str:
    if isinstance(value, list):
        return " ".join(map(str, value))  # the bits of a label
    # An empty row would be passed over, and a missing level with it.
    return "NaN" if value is None else str(value)
