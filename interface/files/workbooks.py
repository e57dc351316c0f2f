"""From an .xlsx workbook to rows of cells, with what its number formats and hidden rows say.

The XML is read directly. openpyxl would need two slow passes for formulas and their values, hides
the hidden rows in its quick mode, and can be silenced only by a filter that all threads share.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from xml.etree.ElementTree import Element, fromstring

from pamatlas.files.sheets import Cell, Row, Sheet, Tally, not_understood, plain, too_large
from pamatlas.files.text import text_sheet
from pamatlas.files.values import FRACTIONS, UNCOMPUTED, parse_unit

_LAST_ROW, _LAST_COLUMN = 2**20, 2**14
_TRUE = ("1", "true")
# The formats that need no code in the file, and show something other than the number.
_BUILT_IN = {"9": "0%", "10": "0%"} | {str(k): "d" for k in (*range(14, 23), 45, 46, 47)}


def workbook_sheets(content: bytes) -> list[Sheet]:
    """Return the visible sheets. A formula that has no value is marked as `UNCOMPUTED`."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        Tally().add(size=sum(member.file_size for member in archive.infolist()))
        if "xl/workbook.xml" not in archive.namelist():
            raise not_understood(f"is an archive of {str(archive.namelist())[1:-1]:.100}")
        return list(_Workbook(archive).sheets())


class _Workbook:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive, self.tally = archive, Tally()
        self.unread = set(archive.namelist())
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
                raise too_large(f"has a row numbered {line:,}")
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
