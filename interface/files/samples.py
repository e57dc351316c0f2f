"""A table of measured samples, or a histogram of them: what was sent, and what was received."""

import csv
import io
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet
from numpy.typing import NDArray

from pamatlas.arguments import user_path
from pamatlas.channel.constellation import MAX_POINTS, Floats, Integers
from pamatlas.errors import RequestError, warn
from pamatlas.files.cells import MAYBE_THOUSANDS, NUMBER, is_missing, is_number
from pamatlas.files.choices import (
    Choices,
    Name,
    chosen_columns,
    find_column,
    handle,
    list_choices,
    saying,
)
from pamatlas.files.headings import parse_heading
from pamatlas.files.sheet import COMMENT, plain
from pamatlas.files.text_files import encoding_of

_BLOCK = 1 << 23  # characters that are converted at a time
_HEAD = 1 << 16  # bytes in which the header is looked for

# Some rows of the table, and the line of each.
_Block = tuple[Any, Integers]


@dataclass(frozen=True, eq=False)
class Samples:
    """For each row: the number or name that was sent, the value received, and how often."""

    sent: "Floats | pd.Categorical"
    received: Floats
    counts: Integers | None
    reading: str
    """One line that says which column was read as what."""


def read_samples(path: str | os.PathLike[str], columns: Choices | None = None) -> Samples:
    """Read the columns `sent`, `received` and, if there is one, `count` of a CSV or Parquet file.

    `columns` gives these roles, or `ignore`, to columns of other names. No role is guessed.
    """
    choices = list_choices(columns, ("sent", "received", "count"))
    choices += [(role, role) for role in ("sent", "received") if role not in dict(choices)]
    try:
        with user_path("the file of samples", path).open("rb", buffering=_HEAD) as file:
            parquet = file.peek(4).startswith(b"PAR1")  # type: ignore[attr-defined]
            names, blocks = _parquet(file) if parquet else _text(file, choices)
            samples, doubts = _samples(names, blocks, choices, "row" if parquet else "line")
    except (OSError, pa.ArrowInvalid, pa.ArrowNotImplementedError, csv.Error) as error:
        cause = getattr(error, "strerror", None) or error
        raise RequestError(f"{path}: cannot be read: {cause}") from None
    except RequestError as error:
        raise RequestError(f"{path}: {error}") from None
    for doubt in doubts:
        warn(f"{path}: {doubt}")
    return samples


def _parquet(file: BinaryIO) -> tuple[list[str], Iterator[_Block]]:
    table, rows = pyarrow.parquet.ParquetFile(file), 1 << 20
    batches = enumerate(table.iter_batches(rows))
    return table.schema_arrow.names, ((b, np.arange(len(b)) + k * rows + 1) for k, b in batches)


def _text(file: Any, choices: list[tuple[str, Name]]) -> tuple[list[str], Iterator[_Block]]:
    """Find the first line that some separator splits into the wanted columns."""
    head = file.peek(_HEAD)
    text = io.TextIOWrapper(file, encoding_of(head), errors="replace")
    lines = io.TextIOWrapper(io.BytesIO(head), text.encoding, errors="replace").readlines()[:200]
    if re.search("[\x00-\x08]", "".join(lines)):
        raise RequestError("is neither text nor Parquet: save the samples as one of these")
    wanted = [dict(choices)[role] for role in ("sent", "received")]
    by_number = all(str(name).isdigit() for name in wanted)
    for k, line in enumerate(lines):
        line = plain(line).strip("\n ")
        for separator in () if by_number and COMMENT.match(line) else ";\t|, ":
            [cells] = csv.reader([line.lstrip("#% ")], delimiter=separator, skipinitialspace=True)
            names = [cell.strip() for cell in cells]
            if all(find_column(names, name) is not None for name in wanted):
                headed = not (by_number and is_number(names[int(wanted[1]) - 1]))
                for _ in range(k + headed):
                    text.readline()
                blocks = _blocks(text, k + headed + 1, separator, len(names))
                return names if headed else [""] * len(names), blocks
    raise RequestError(
        f"needs the columns {wanted[0]!r} and {wanted[1]!r}, but starts with {lines[:3]!r:.200}: "
        f"give other names to sent, received and count as in {saying('sent')}"
    )


def _blocks(text: io.TextIOBase, first: int, separator: str, width: int) -> Iterator[_Block]:
    """Yield the rows as text, without comments and empty lines."""
    names = list(map(str, range(width)))
    while block := text.read(_BLOCK) + text.readline(_HEAD):
        block = plain(block)
        if any(mark in block for mark in ("#", "%", "//", "!")):
            block = re.sub(rf"(?m)^{COMMENT.pattern}.*", "", block)
        while separator == " " and re.search("  |\t|^ | $|\n | \n", block):
            block = block.replace("\t", " ").replace("  ", " ").strip(" ")
            block = block.replace("\n ", "\n").replace(" \n", "\n")
        uneven: list[Any] = []
        table = pyarrow.csv.read_csv(
            pa.BufferReader(block.encode()),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=8 * _BLOCK),
            pyarrow.csv.ParseOptions(
                delimiter=separator,
                ignore_empty_lines=False,
                invalid_row_handler=lambda row, seen=uneven: seen.append(row) or "skip",
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
        for row in uneven:
            if row.text.strip(" \x1a" + separator):
                raise RequestError(
                    f"line {first + row.number - 1}: {row.text!r:.60} has {row.actual_columns} "
                    f"cells, and not {width}"
                )
        lines = np.delete(np.arange(len(table) + len(uneven)), [r.number - 1 for r in uneven])
        if len(table) + len(uneven) < block.rstrip().count("\n") + bool(block.strip()):
            k = next((k for k, line in enumerate(block.split("\n")) if line.count('"') % 2), 0)
            raise RequestError(f"line {first + k}: a quotation mark is not closed on its line")
        table = pa.table([pc.ascii_trim(column, " \t") for column in table.columns], names)
        filled = np.any([pc.binary_length(column).to_numpy() for column in table.columns], axis=0)
        yield table if filled.all() else table.filter(filled), first + lines[filled]
        first += block.count("\n")
    text.close()


@dataclass
class _Column:
    """Converts a column block by block, and remembers what must agree between the blocks."""

    role: str
    noun: str
    parts: list[NDArray[Any]] = field(default_factory=list)
    names: dict[str, int] = field(default_factory=dict)
    """The different texts of `sent`, each with the number that stands for it in `parts`."""
    mark: str = ""
    """The decimal mark, once one was met."""
    may_be_thousands: bool = True

    def add(self, cells: Any, lines: Integers) -> None:
        """Convert one block."""
        self.parts.append((self._codes if self.role == "sent" else self._numbers)(cells, lines))

    def _require(self, good: Any, cells: Any, lines: Integers, cause: str) -> None:
        if (bad := np.flatnonzero(~np.asarray(good))).size:
            value = cells[bad[0]].as_py()
            cause = "is missing" if value in (None, "") else f"{str(value)!r:.40} {cause}"
            raise RequestError(f"{self.noun} {lines[bad[0]]}: the {self.role} value {cause}")

    def _codes(self, cells: Any, lines: Integers) -> NDArray[np.int16]:
        codes, values = pd.factorize(cells.to_pandas(), use_na_sentinel=False)
        texts = [str(value) for value in values[: MAX_POINTS + 1]]
        places = [self.names.setdefault(text, len(self.names)) for text in texts]
        if len(self.names) > MAX_POINTS:
            raise RequestError(f"has over {MAX_POINTS} different sent values, which is the limit")
        signs = {"+", "-"} if "+" in self.names else set()
        given = np.array([text in signs or not is_missing(text) for text in texts])
        self._require(given[codes], cells, lines, "names no state")
        return np.array(places, np.int16)[codes]

    def _numbers(self, cells: Any, lines: Integers) -> Floats:
        numeric = pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type)
        values = cells if numeric else self._parsed(cells.cast(pa.string()).fill_null(""), lines)
        numbers = np.asarray(values, np.float64)
        self._require(np.isfinite(numbers), cells, lines, "is not a finite number")
        if self.role == "count":
            whole = (numbers >= 0) & (numbers < 2**53) & (numbers % 1 == 0)
            self._require(whole, cells, lines, "is not a whole number from 0 to 2^53")
        return numbers

    def _parsed(self, cells: Any, lines: Integers) -> Any:
        points, commas = (np.asarray(pc.match_substring(cells, mark)) for mark in ".,")
        if not self.mark and (points | commas).any():
            self.mark = "," if commas.sum() > points.sum() else "."
        other = points if self.mark == "," else commas
        self._require(~other, cells, lines, f"should have the decimal mark {self.mark!r}")
        if self.role == "count" or (self.mark == "," and self.may_be_thousands):
            grouped = np.asarray(pc.match_substring_regex(cells, f"^{MAYBE_THOUSANDS.pattern}$"))
            self.may_be_thousands = grouped[commas].all()
            if self.role == "count":
                self._require(~grouped, cells, lines, "has a thousands separator: write it without")
        texts = pc.replace_substring(cells, ",", ".") if self.mark == "," else cells
        try:
            return texts.cast(pa.float64())
        except pa.ArrowInvalid:
            good = pc.match_substring_regex(texts, f"^{NUMBER.pattern}$")
            self._require(good, cells, lines, "is not a finite number")
            raise


def _samples(
    names: list[str], blocks: Iterator[_Block], choices: list[tuple[str, Name]], noun: str
) -> tuple[Samples, list[str]]:
    """Return the samples, and the doubts about them."""
    roles = chosen_columns(names, choices)
    count = find_column(names, "count")
    if count is not None and "count" not in roles.values():
        roles.setdefault(count, "count")
    used = {k: _Column(role, noun) for k, role in roles.items() if role != "ignore"}
    unused = [k for k in range(len(names)) if k not in roles]
    first, varied = None, set()
    for rows, lines in (block for block in blocks if len(block[1])):
        first = rows if first is None else first
        for k, column in used.items():
            column.add(rows.column(k), lines)
        varied |= {k for k in unused if k in varied or _varies(rows.column(k), first.column(k))}
    if first is None:
        raise RequestError("holds no samples")
    held = {column.role: column for column in used.values()}
    values = {role: np.concatenate(column.parts) for role, column in held.items()}
    counts = values["count"].astype(np.int64) if "count" in values else None
    titles = [f"{name!r:.40}" if name else f"column {k + 1}" for k, name in enumerate(names)]
    doubts = [
        f"{titles[k]} is not used, but may hold counts, or tell conditions apart that are now "
        f"mixed: say {saying('ignore', handle(names[k], k + 1))} if it does not matter"
        for k in sorted(varied)
        if not _is_clock(first.column(k), names[k])
    ]
    if held["received"].mark == "," and held["received"].may_be_thousands:
        doubts.append("the commas of the received values are taken to mark decimals, not thousands")
    total = len(values["sent"]) if counts is None else int(values["count"].sum())
    reading = "; ".join(f"{column.role} from {titles[k]}" for k, column in used.items())
    sent = _sent(list(held["sent"].names), values["sent"])
    return Samples(sent, values["received"], counts, f"read {total:,} samples: {reading}"), doubts


def _sent(names: list[str], codes: NDArray[np.int16]) -> "Floats | pd.Categorical":
    """Return numbers if every name is one. Leading zeros make a name, as in the bits 01."""
    if all(NUMBER.fullmatch(name) and not re.match("0[0-9]", name) for name in names):
        return np.array([float(name.replace(",", ".")) for name in names])[codes]
    return pd.Categorical.from_codes(codes, pd.Index(names))


def _varies(cells: Any, first: Any) -> bool:
    if pa.types.is_nested(cells.type):
        return True
    values = pc.unique(cells)
    return len(values) > 1 or values[0].as_py() != first[0].as_py()


def _is_clock(cells: Any, name: str) -> bool:
    """Tell whether a column only rises, as a row number or a time does."""
    if pa.types.is_nested(cells.type) or parse_heading(name).role in ("count", "probability"):
        return False
    values = pd.Index(cells[:_HEAD].to_pandas())
    if pa.types.is_string(cells.type) and NUMBER.fullmatch(str(values[0])):
        values = pd.Index(pd.to_numeric(values.str.replace(",", "."), errors="coerce"))
    return values.is_unique and values.is_monotonic_increasing
