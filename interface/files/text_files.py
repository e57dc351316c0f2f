"""From a text file's bytes to rows of cells, whichever way it was saved."""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Iterable

from pamatlas.errors import RequestError
from pamatlas.files.sheet import COMMENT, MAX_COLUMNS, MAX_ROWS, Row, Sheet, plain, too_large
from pamatlas.files.units import parse_unit

_MAX_LINE = 100 * MAX_COLUMNS
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# MATLAB displays a complex number with spaces: 1.0000 + 0.0000i.
_SPACED_COMPLEX = re.compile(r"(?<=[0-9]) ([-+]) (?=[0-9.]+(?:e[-+][0-9]+)?[ij]\b)")


def encoding_of(content: bytes) -> str:
    """Go by the byte-order mark, else take UTF-16 if zero bytes show it, else UTF-8.

    What is left is a Windows code page. They agree on ASCII and on the dashes, so guessing the
    wrong one can spoil a word but not change a number.
    """
    if marked := [name for mark, name in _MARKS.items() if content.startswith(mark)]:
        return marked[0]
    if content.count(0) > len(content) // 4:
        return "utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(content)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8-sig"


def decode(content: bytes) -> str:
    """Return the text of a file."""
    text = content.decode(encoding_of(content), errors="replace")
    if re.search("[\x00-\x08]", text):
        raise RequestError("is neither text nor an .xlsx, .npy or .mat file")
    return text


def text_sheet(text: str) -> Sheet:
    """Split text into rows and cells, at whichever separator it uses."""
    text = re.sub(r"\r{0,2}\n|[\r\x85\u2028\u2029]", "\n", text)
    lines: list[tuple[int, str]] = []
    number, position = 1, 0
    for match in re.finditer(r"^[^\n]*?[^\s,;].*", text, re.MULTILINE):
        number += text.count("\n", position, match.start())
        position = match.start()
        if len(match[0]) > _MAX_LINE:
            raise RequestError(f"line {number}: is too long for a table of levels")
        lines.append((number, _SPACED_COMPLEX.sub(r"\1", plain(match[0]))))
        if len(lines) > MAX_ROWS:
            raise too_large()
    declared = re.fullmatch(r'"?sep=(.)"?\s*', lines[0][1]) if lines else None
    lines = lines[bool(declared) :]
    separator = declared[1] if declared else _separator([line for _, line in lines])
    rows = (Row.of(n, _split(n, line, separator)) for n, line in _join_quoted(lines, separator))
    return Sheet([row for row in rows if row.cells], separator)


def _separator(lines: list[str]) -> str:
    """Return what divides the lines of data. A comma comes last, as it may be a decimal one."""
    bare = [re.sub(r'"[^"]*"', "0", line).strip(" ") for line in lines]
    bare = [_uncommented(line) for line in bare if not COMMENT.match(line.lstrip())]
    data = [line for line in bare if re.search(r"(^|[\s,;|'])[-+]?\.?[0-9]", line)]
    votes = Counter(next((s for s in ";|\t" if s in line.strip("\t")), "") for line in data)
    for separator in ";|\t":
        if 2 * votes[separator] > len(data):
            return separator
    # In "-1,5 01" a space stands between two values with no comma beside it.
    spaced = sum(bool(re.match(r"\s*[-+]?[0-9.]*(,[0-9]+)?\s+[-+.]?[0-9]", x)) for x in data)
    if 2 * spaced > len(data):
        return " "
    if 2 * sum("," in line for line in data) >= len(data):
        return ","
    return " " if 2 * sum(len(line.split()) > 1 for line in data) > len(data) else ";"


def _uncommented(line: str) -> str:
    return re.split(r"\s(?:#\s|//)", line, maxsplit=1)[0] if '"' not in line else line


def _join_quoted(lines: list[tuple[int, str]], separator: str) -> Iterable[tuple[int, str]]:
    """Join the lines of a quoted cell that has line breaks in it."""
    opens = re.compile(rf'(^|{re.escape(separator)}) ?"[^"]*$')
    remaining = iter(lines)
    for number, line in remaining:
        if line.count('"') % 2 and opens.search(line) and not COMMENT.match(line):
            for _, more in remaining:
                line += " " + more
                if more.count('"') % 2:
                    break
            else:
                raise RequestError(f"line {number}: a quotation mark is never closed")
        yield number, line


def _split(number: int, line: str, separator: str) -> list[str]:
    if not COMMENT.match(line.lstrip()):
        line = _uncommented(line)
    if separator == " ":
        line = re.sub(r"(?<=[0-9.]) (\S+)", _with_its_number, " ".join(line.split()))
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except (csv.Error, ValueError) as error:
        raise RequestError(f"line {number}: cannot be split into cells: {error}") from None


def _with_its_number(match: re.Match[str]) -> str:
    """Close the space in "15.3 mV", which divides no cells."""
    return match[1] if len(match[1]) < 20 and parse_unit(match[1]) else match[0]
