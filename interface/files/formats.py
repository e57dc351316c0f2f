"""Telling from its content which kind a file is, and laying out workbooks and arrays as rows."""

import io
import json
import math
import posixpath
import re
import struct
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, zip_longest
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, fromstring

import numpy as np

from pamatlas.errors import RequestError
from pamatlas.files.headings import parse_heading
from pamatlas.files.sheets import MAX_BYTES, Cell, Row, Sheet, Tally, not_understood, plain
from pamatlas.files.text import encoding_of, numbered_lines, text_sheet
from pamatlas.files.values import FRACTIONS, UNCOMPUTED, parse_unit

_LAST_ROW, _LAST_COLUMN = 2**20, 2**14
_TRUE = ("1", "true")
# The formats that need no code in the file, and show something other than the number.
_BUILT_IN = {"9": "0%", "10": "0%"} | {str(k): "d" for k in (*range(14, 23), 45, 46, 47)}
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
            return list(_Workbook(zipfile.ZipFile(io.BytesIO(content))).sheets())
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


class _Workbook:
    """The visible sheets of an .xlsx file, with what its number formats and hidden rows say.

    The XML is read directly. openpyxl needs two slow passes for formulas and their values, hides
    the hidden rows in its quick mode, and can be silenced only by a filter that all threads share.
    """

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive, self.tally, self.unread = archive, Tally(), set(archive.namelist())
        self.tally.add(size=sum(member.file_size for member in archive.infolist()))
        if "xl/workbook.xml" not in self.unread:
            raise not_understood(f"is an archive of {str(archive.namelist())[1:-1]:.100}")
        self.book = self.part("xl/workbook.xml")
        links = self.part("xl/_rels/workbook.xml.rels")
        self.paths = {e.get("Id"): posixpath.join("xl", e.attrib["Target"]) for e in links}
        kinds = {posixpath.basename(e.attrib["Type"]): self.paths[e.get("Id")] for e in links}
        self.strings = list(map(_string, self.part(kinds.get("sharedStrings", ""))))
        styles = self.part(kinds.get("styles", ""))
        own = {e.get("numFmtId"): e.get("formatCode") for e in styles.iterfind("{*}numFmts/*")}
        ids = [style.get("numFmtId", "") for style in styles.iterfind("{*}cellXfs/*")]
        self.formats = {str(k): own.get(n) or _BUILT_IN.get(n, "") for k, n in enumerate(ids)}
        # A program that writes formulas without computing them asks for this.
        self.stale = any(e.get("fullCalcOnLoad") in _TRUE for e in self.book)

    def part(self, path: str) -> Element:
        """Parse a part of the archive. One that is absent, or was read before, is empty."""
        if (name := posixpath.normpath(path).lstrip("/")) not in self.unread:
            return Element("")
        self.unread.remove(name)
        with self.archive.open(name) as member:
            return fromstring(member.read(self.archive.getinfo(name).file_size))

    def sheets(self) -> Iterator[Sheet]:
        parts = [self.part(name) for name in sorted(self.unread) if name.startswith("xl/comments")]
        found = [comment for part in parts for comment in part.iterfind(".//{*}comment")]
        notes = [Cell(f"the note on {c.get('ref')}", plain("".join(c.itertext()))) for c in found]
        for entry in self.book.iterfind("{*}sheets/*"):
            [link] = [value for key, value in entry.items() if key.endswith("}id")]
            if entry.get("state", "visible") == "visible":
                sheet, name = self.sheet(self.part(self.paths[link])), entry.get("name", "")
                remarks = [*sheet.remarks, *notes, Cell("the name of the sheet", name)]
                yield replace(sheet, name=name, remarks=remarks)

    def sheet(self, part: Element) -> Sheet:
        texts, hidden, line = {}, set(), 0
        for row in part.iterfind("{*}sheetData/*"):
            if (line := int(row.get("r", line + 1))) > _LAST_ROW:
                raise RequestError(f"has a row numbered {line:,}, past the limit of {_LAST_ROW:,}")
            if cells := self.cells(row):
                texts[line] = cells
                hidden |= {line} if row.get("hidden") in _TRUE or row.get("ht") == "0" else set()
        rows = [Row.of(line, cells) for line, cells in texts.items()]
        # Text that was pasted or opened with the wrong separator stands whole in column A.
        lines = {line: " ".join(cells[0].splitlines()) for line, cells in texts.items()}
        pasted = not any(UNCOMPUTED in text or text.count('"') % 2 for text in lines.values())
        sheet = text_sheet(lines) if pasted and {*map(len, texts.values())} == {1} else Sheet(rows)
        spans = [e.attrib for e in part.findall("{*}cols/*")[:100] if e.get("hidden") in _TRUE]
        columns = {k for e in spans for k in range(_LAST_COLUMN)[int(e["min"]) - 1 : int(e["max"])]}
        return replace(sheet, hidden_rows=hidden, hidden_columns=() if sheet.separator else columns)

    def cells(self, row: Element) -> list[str]:
        cells: list[str] = []
        column = 0
        for cell in row:
            column = _column_number(cell.get("r", "")) or column + 1
            if len(cell) and (text := self.text(cell)).strip():
                self.tally.add(cells=max(1, column - len(cells)))
                cells += [""] * (column - len(cells))
                cells[column - 1] = text
        return cells

    def text(self, cell: Element) -> str:
        held = {child.tag.rpartition("}")[2]: child for child in cell}
        kind, value = cell.get("t", "n"), held.get("v", cell).text or ""
        if "f" in held and kind == "n" and (not value.strip() or (self.stale and not float(value))):
            return UNCOMPUTED + cell.get("r", "?")
        if kind == "n" and value.strip():
            value = _as_shown(float(value), self.formats.get(cell.get("s", "0"), "")[:255])
        elif kind == "s" and value:
            value = self.strings[int(value)]
        value = _string(held["is"]) if "is" in held else value
        self.tally.add(characters=len(value))
        return plain(value)


def _column_number(reference: str) -> int:
    letters = reversed(reference.rstrip("0123456789")[:4].upper())
    return sum((ord(letter) - ord("A") + 1) * 26**k for k, letter in enumerate(letters))


def _string(item: Element) -> str:
    runs = [item, *(run for run in item if run.tag.endswith("}r"))]
    texts = (child.text or "" for run in runs for child in run if child.tag.endswith("}t"))
    return "".join(texts).replace("_x000D_", "")


def _as_shown(value: float, code: str) -> str:
    """Write a number with what its format adds: a unit, as 0.0" mV" does, or other text in ⟨⟩."""
    code = re.sub(r"\[\$([^]-]+)[^]]*]", r'"\1"', code)  # a currency's symbol may be any text
    parts = re.findall(r'"([^"]*)"|\\(.)|\[[^]]*]|[_*].|General|([^;])|;.*', code)
    signs = "".join(sign for _, _, sign in parts)
    shown = "".join(quoted + escaped for quoted, escaped, _ in parts).strip(" ()+-")
    if re.search("[dmyhs]", signs):
        return f"a date or time ({value:g})"
    if shown and (thousands := re.search("[0#](,+)(?![0#,])", signs)):
        value /= 1000 ** len(thousands[1])
    number = repr(value).removesuffix(".0")
    if "%" in signs:
        return f"{number} {FRACTIONS}"
    if unit := parse_unit(plain(shown)):
        return f"{number} {unit}"
    return f"{number}⟨{''.join(shown.split())}⟩" if shown else number
