"""From a text file's bytes to rows of cells, whichever way it was saved."""

import codecs
import csv
import re
from collections import Counter
from itertools import pairwise

from pamatlas.channel.constellation import MAX_POINTS
from pamatlas.errors import RequestError
from pamatlas.files.sheets import COMMENT, Cell, Row, Sheet, Tally, plain, too_large
from pamatlas.files.values import parse_unit

_LONGEST_LINE = 100 * MAX_POINTS
# MATLAB displays a complex number with spaces: 1.0000 + 0.0000i.
_SPACED_COMPLEX = re.compile(r"(?<=[0-9]) ([-+]) (?=[0-9.]+(?:e[-+][0-9]+)?[ij]\b)")
# The space in "15.3 mV" divides no cells.
_AFTER_NUMBER = re.compile(r"(?<=[0-9.]) (\S{1,20})(?!\S)")


def encoding_of(content: bytes) -> str:
    """Go by the byte-order mark, else take UTF-16 if zero bytes show it, else UTF-8.

    What is left is a Windows code page. They agree on ASCII and on the dashes, so guessing the
    wrong one can spoil a word but not change a number.
    """
    for name in ("utf-32", "utf-16"):
        if content.startswith(("\ufeff".encode(f"{name}-le"), "\ufeff".encode(f"{name}-be"))):
            return name
    if content.count(0) > len(content) // 4:
        return "utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(content)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8-sig"


def numbered_lines(text: str) -> dict[int, str]:
    """Return the lines that are not blank, by their numbers."""
    lines = re.sub(r"\r{0,2}\n|[\r\x85\u2028\u2029]", "\n", text).split("\n")
    if len(longest := max(lines, key=len)) > _LONGEST_LINE:
        raise too_large(f"line {lines.index(longest) + 1}: is too long")
    # Of several lines that hold only separators, the first may be a missing point.
    pairs = enumerate(pairwise(["", *lines]), start=1)
    filled = {n: b for n, (a, b) in pairs if b.strip(" \t,;") or (b.strip() and a.strip(" \t,;"))}
    Tally().add(cells=len(filled))
    return filled


def text_sheet(lines: dict[int, str]) -> Sheet:
    """Split lines into cells, at whichever separator they use."""
    lines = {n: _SPACED_COMPLEX.sub(r"\1", plain(line)) for n, line in lines.items()}
    if declared := re.fullmatch(r'"?sep=([^"])"?\s*', next(iter(lines.values()), "")):
        del lines[min(lines)]
    separator = declared[1] if declared else _separator(list(lines.values())[: 2 * MAX_POINTS])
    parts = {number: _without_remark(line) for number, line in lines.items()}
    remarks = [Cell(f"line {n}", text) for n, (_, *texts) in parts.items() for text in texts]
    texts = [f"{_splittable(line, separator)} " for line, *_ in parts.values()]
    reader = csv.reader([*texts, ""], delimiter=separator, skipinitialspace=True)
    rows, tally, numbers = [], Tally(), list(lines)
    while reader.line_num < len(texts):
        first = numbers[reader.line_num]
        try:
            row = Row.of(first, next(reader), numbers[reader.line_num - 1] - first + 1)
        except (csv.Error, IndexError):
            raise RequestError(f"line {first}: a quotation mark is never closed") from None
        tally.add(cells=len(row.cells))
        rows.append(row if row.cells else Row(first, [""], True, 1))
    return Sheet(rows, separator, remarks)


def _separator(lines: list[str]) -> str:
    """Return what divides the lines of data. A comma comes last, as it may be a decimal one."""
    bare = [re.sub(r'"[^"]*"', "0", line).strip(" ") for line in lines]
    bare = [_without_remark(line)[0] for line in bare if not COMMENT.match(line.lstrip())]
    data = [line.strip() for line in bare if re.search(r"(^|[\s,;|'])[-+]?\.?[0-9]", line)]
    votes = Counter(next((s for s in ";|\t" if s in line), "") for line in data)
    for separator in ";|\t":
        if 2 * votes[separator] > len(data):
            return separator
    # In "-1,5 01" a space stands between two values with no comma beside it.
    spaced = sum(bool(re.match(r"[-+]?[0-9.]*(,[0-9]+)?\s+[-+.]?[0-9]", line)) for line in data)
    if 2 * spaced > len(data):
        return " "
    if 2 * sum("," in line for line in data) >= len(data):
        return ","
    return " " if 2 * sum(len(line.split()) > 1 for line in data) > len(data) else ";"


def _without_remark(line: str) -> list[str]:
    """Return the line, and after it any comment that it ends in."""
    whole = '"' in line or COMMENT.match(line.lstrip())
    return [line] if whole else re.split(r"\s(?:#\s|//)", line, maxsplit=1)


def _splittable(line: str, separator: str) -> str:
    """Prepare a line for the csv module, which joins lines while a quotation mark is open."""
    if COMMENT.match(line) and re.search(rf'(^|{re.escape(separator)}) *"[^"]*$', line):
        line = line.replace('"', "")
    if separator == " ":
        line = " ".join(line.split())
        line = _AFTER_NUMBER.sub(lambda word: word[1] if parse_unit(word[1]) else word[0], line)
    # Two quotation marks are how a lone missing value is written.
    return "NaN" if line == '""' else line.strip(" \t,;") and line
