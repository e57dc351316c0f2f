"""A table of measured samples, or a histogram of them: what was sent, and what was received."""

import csv
import io
import os
import re
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet

from pamatlas.arguments import user_path
from pamatlas.channel.constellation import MAX_POINTS, Floats, Integers
from pamatlas.errors import RequestError, warn
from pamatlas.files import choices
from pamatlas.files.headings import parse_heading
from pamatlas.files.sheets import COMMENT, plain
from pamatlas.files.text import encoding_of
from pamatlas.files.values import MAYBE_THOUSANDS, NUMBER, is_missing, is_number

_BLOCK = 1 << 23  # characters that are split at a time
_HEAD = 1 << 16  # bytes in which the header is looked for


@dataclass(frozen=True, eq=False)
class Samples:
    """For each row: the number or name that was sent, the value received, and how often."""

    sent: "Floats | pd.Categorical[Any]"
    received: Floats
    counts: Integers | None
    reading: str
    """One line that says which column was read as what."""


class _BadValue(Exception):
    """Holds the index of a row, and what is wrong with it."""


def read_samples(path: str | os.PathLike[str], columns: choices.Choices | None = None) -> Samples:
    """Read the columns `sent`, `received` and, if there is one, `count` of a CSV or Parquet file.

    `columns` gives these roles, or `ignore`, to columns of other names. No role is guessed.
    """
    chosen = choices.list_choices(columns, ("sent", "received", "count"))
    chosen += [(role, role) for role in ("sent", "received") if role not in dict(chosen)]
    file, lines = user_path("the file of samples", path), None
    try:
        with file.open("rb", buffering=_HEAD) as stream:
            if (head := cast(io.BufferedReader, stream).peek(_HEAD)).startswith(b"PAR1"):
                table = pyarrow.parquet.ParquetFile(stream).read()
            else:
                table, lines = _text_table(stream, head, dict(chosen))
        samples, doubts = _samples(table, chosen)
    except _BadValue as error:
        row, cause = error.args
        place = f"row {row + 1}" if lines is None else f"line {lines[row]}"
        raise RequestError(f"{path}: {place}: {cause}") from None
    except (OSError, pa.ArrowInvalid, pa.ArrowNotImplementedError, csv.Error) as error:
        cause = getattr(error, "strerror", None) or error
        raise RequestError(f"{path}: cannot be read: {cause}") from None
    except RequestError as error:
        raise RequestError(f"{path}: {error}") from None
    del table
    pa.default_memory_pool().release_unused()
    for doubt in doubts:
        warn(f"{path}: {doubt}")
    return samples


def _text_table(stream: Any, head: bytes, roles: dict[str, choices.Name]) -> tuple[Any, Integers]:
    """Return the cells below the header as text, and the line of each row."""
    wanted = [roles["sent"], roles["received"]]
    start = io.TextIOWrapper(io.BytesIO(head), encoding := encoding_of(head), "replace").read()
    if re.search("[\x00-\x08]", start):
        raise RequestError("is neither text nor Parquet: save the samples as one of these")
    skipped, separator, names = _header(plain(start).split("\n")[:200], wanted)
    tables, lines, first = [], [], skipped + 1
    with io.TextIOWrapper(stream, encoding, "replace") as text:
        for _ in range(skipped):
            text.readline()
        while block := plain(text.read(_BLOCK) + text.readline(_HEAD)):
            table, offsets = _split(block, first, separator, names)
            tables.append(table)
            lines.append(first + offsets)
            first += block.count("\n")
    if not tables:
        raise RequestError("holds no samples")
    return pa.concat_tables(tables), np.concatenate(lines)


def _header(lines: list[str], wanted: list[choices.Name]) -> tuple[int, str, list[str]]:
    """Find the first line that some separator splits into the wanted columns."""
    by_number = all(str(name).isdigit() for name in wanted)
    for k, line in enumerate(lines):
        for separator in () if by_number and COMMENT.match(line) else ";\t|, ":
            cells = csv.reader([line.strip("#% ")], delimiter=separator, skipinitialspace=True)
            names = [cell.strip() for cell in next(cells)]
            if all(choices.find_column(names, name) is not None for name in wanted):
                is_data = by_number and is_number(names[int(wanted[1]) - 1])
                return (k, separator, [""] * len(names)) if is_data else (k + 1, separator, names)
    raise RequestError(
        f"needs the columns {wanted[0]!r} and {wanted[1]!r}, but starts with {lines[:3]!r:.200}: "
        f"give other names to sent, received and count as in {choices.saying('sent')}"
    )


def _split(block: str, first: int, separator: str, names: list[str]) -> tuple[Any, Any]:
    """Return the rows of some lines, but for comments and empty ones, and where each was."""
    if any(mark in block for mark in ("#", "%", "//", "!")):
        block = re.sub(rf"(?m)^{COMMENT.pattern}.*", " ", block)
    while separator == " " and any(gap in f"\n{block}\n" for gap in ("  ", "\t", "\n ", " \n")):
        block = block.replace("\t", " ").replace("  ", " ").strip(" ")
        block = block.replace("\n ", "\n").replace(" \n", "\n")
    keys, uneven = list(map(str, range(len(names)))), list[Any]()

    def skip(row: Any) -> str:
        uneven.append(row)
        return "skip"

    table = pyarrow.csv.read_csv(
        pa.BufferReader(f"{block}\n".encode()),
        pyarrow.csv.ReadOptions(column_names=keys, use_threads=False, block_size=8 * _BLOCK),
        pyarrow.csv.ParseOptions(
            delimiter=separator, ignore_empty_lines=False, invalid_row_handler=skip
        ),
        pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(keys, pa.string())),
    )
    if (count := len(table) + len(uneven)) <= block.count("\n"):
        k = next((k for k, line in enumerate(block.split("\n")) if line.count('"') % 2), 0)
        raise RequestError(f"line {first + k}: a quotation mark is not closed on its line")
    for row in (row for row in uneven if row.text.strip(" " + separator)):
        cause = f"{row.text!r:.60} has {row.actual_columns} cells, and not {len(names)}"
        raise RequestError(f"line {first + row.number - 1}: {cause}")
    table = pa.table([pc.ascii_trim(column, " \t") for column in table.columns], names)
    filled = np.any([pc.binary_length(column).to_numpy() for column in table.columns], axis=0)
    offsets = np.delete(np.arange(count), [row.number - 1 for row in uneven])
    return table.filter(filled), offsets[filled]


def _samples(table: Any, chosen: list[tuple[str, choices.Name]]) -> tuple[Samples, list[str]]:
    """Return the samples, and the doubts about them."""
    names = table.column_names
    roles = choices.chosen_columns(names, chosen)
    if "count" not in roles.values() and (count := choices.find_column(names, "count")) is not None:
        roles.setdefault(count, "count")
    if not len(table):
        raise RequestError("holds no samples")
    cells = {role: table.column(k) for k, role in roles.items()}
    received, ambiguous = _numbers("received", cells["received"])
    sent = _sent(cells["sent"])
    counts = _counts(cells["count"]) if "count" in cells else None
    titles = [f"{name!r:.40}" if name else f"column {k + 1}" for k, name in enumerate(names)]
    doubts = [
        f"{titles[k]} is not used, but may hold counts, or tell conditions apart that are now "
        f"mixed: say {choices.saying('ignore', choices.handle(name, k + 1))} if it does not matter"
        for k, name in enumerate(names)
        if k not in roles and _may_matter(name, table.column(k))
    ]
    doubts += ["the commas in the received values are read as decimals, not thousands"] * ambiguous
    if counts is None and isinstance(sent, pd.Categorical):
        sizes = sent.value_counts().sort_values()
        if sizes.iloc[0] == 1 and sizes.median() > 2:
            doubts += [
                f"the state {sizes.index[0]!r:.40} has one sample: is it a total, or a slip?"
            ]
    total = len(table) if counts is None else int(counts.sum(dtype=float))
    sources = "; ".join(f"{role} from {titles[k]}" for k, role in roles.items() if role != "ignore")
    return Samples(sent, received, counts, f"read {total:,} samples: {sources}"), doubts


def _require(good: Any, role: str, cells: Any, cause: str) -> None:
    if (bad := np.flatnonzero(~np.asarray(good))).size:
        value = cells[bad[0]].as_py()
        cause = "is missing" if value in (None, "") else f"{str(value)!r:.40} {cause}"
        raise _BadValue(bad[0], f"the {role} value {cause}")


def _sent(cells: Any) -> "Floats | pd.Categorical[Any]":
    """Return numbers if all cells are, and else names. A leading zero makes a name, as in 01."""
    codes, found = pd.factorize(cells.to_pandas(), use_na_sentinel=False)
    if len(found) > MAX_POINTS:
        raise RequestError(f"has over {MAX_POINTS} different sent values, which is the limit")
    names = list(map(str, found))
    given = np.array([not is_missing(name) or (name == "-" and "+" in names) for name in names])
    _require(given[codes], "sent", cells, "names no state")
    if all(NUMBER.fullmatch(name) and not re.match("0[0-9]", name) for name in names):
        numbers: Floats = np.array([float(name.replace(",", ".")) for name in names])[codes]
        return numbers
    return pd.Categorical.from_codes(codes, pd.Index(names))


def _numbers(role: str, cells: Any) -> tuple[Floats, bool]:
    """Return finite numbers, and whether they have commas that may all mark thousands."""
    values, ambiguous = cells, False
    if not (pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type)):
        values = cells.cast(pa.string()).fill_null("")
        points, commas = (np.asarray(pc.match_substring(values, mark)) for mark in ".,")
        mark, other = (",", points) if commas.sum() > points.sum() else (".", commas)
        _require(~other, role, cells, f"should have the decimal mark {mark!r}")
        if mark == ",":
            ambiguous = bool(_matches(values[:_HEAD], MAYBE_THOUSANDS)[commas[:_HEAD]].all())
            values = pc.replace_substring(values, ",", ".")
        try:
            values = values.cast(pa.float64())
        except pa.ArrowInvalid:
            _require(_matches(values, NUMBER), role, cells, "is not a finite number")
            raise
    numbers = np.asarray(values, np.float64)
    _require(np.isfinite(numbers), role, cells, "is not a finite number")
    return numbers, ambiguous


def _counts(cells: Any) -> Integers:
    if pa.types.is_string(cells.type):
        grouped = _matches(cells.fill_null(""), MAYBE_THOUSANDS)
        _require(~grouped, "count", cells, "has a thousands separator: write it without")
    counts, _ = _numbers("count", cells)
    whole = (counts >= 0) & (counts < 2**53) & (counts % 1 == 0)
    _require(whole, "count", cells, "is not a whole number from 0 to 2^53")
    return counts.astype(np.int64)


def _matches(cells: Any, pattern: re.Pattern[str]) -> Any:
    return np.asarray(pc.match_substring_regex(cells, f"^{pattern.pattern}$"))


def _may_matter(name: str, cells: Any) -> bool:
    """Tell whether a column is neither constant nor a clock, which only rises as row numbers do."""
    if pa.types.is_nested(cells.type):
        return True
    values = pd.Index(cells[:_HEAD].to_pandas())
    if isinstance(values[0], str) and NUMBER.fullmatch(values[0]):
        values = pd.Index(pd.to_numeric(values.str.replace(",", "."), errors="coerce"))
    if values.is_unique and values.is_monotonic_increasing:
        return parse_heading(name).role in ("count", "probability")
    return values.nunique() > 1 or len(pc.unique(cells)) > 1
