"""The four tables: their columns, and the rows of a unit of work."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from pamatlas.arguments import bits_per_label
from pamatlas.catalog.plan import Unit
from pamatlas.catalog.request import PATTERN_TABLES, Request, vector_name
from pamatlas.enumerate.pattern_sets.listing import alpha_blocks, labeling_blocks
from pamatlas.enumerate.pattern_sets.signatures import Span
from pamatlas.enumerate.patterns.by_index import classify, pattern_blocks
from pamatlas.enumerate.patterns.classes_by_runs import sorted_classes
from pamatlas.enumerate.vectors.in_bulk import vectors
from pamatlas.symmetry.group import KINDS

# Rows by column name. Patterns are uint64, and `kind` is an index into KINDS.
Rows = dict[str, NDArray[Any]]

BATCH_ROWS = 1 << 18


def pattern_columns(M: int, table: str) -> list[str]:
    """Name the columns from which the rest of a row follows."""
    return ["w"] if table in PATTERN_TABLES else [f"w{j + 1}" for j in range(bits_per_label(M))]


def vector_columns(M: int, table: str) -> list[str]:
    """Name the columns of a or alpha."""
    return [f"{vector_name(table)}{n}" for n in range(1, M)]


def schema(M: int, table: str) -> pa.Schema:
    """Return a table's columns: flat, signed and never null."""
    wide, narrow, text = pa.int64(), pa.int16(), pa.string()
    patterns = dict.fromkeys(pattern_columns(M, table), wide)
    leading = {
        "patterns": {**patterns, "representative": wide, "kind": text},
        "classes": {"class_rank": wide, **patterns, "kind": text, "class_size": narrow},
        "labelings": patterns,
        "alphas": {**patterns, "multiplicity": wide},
    }[table]
    types = leading | dict.fromkeys(vector_columns(M, table), narrow)
    return pa.schema([pa.field(name, kind, nullable=False) for name, kind in types.items()])


def derived(M: int, table: str, columns: NDArray[np.uint64]) -> Rows:
    """Return the patterns, and every column that they determine."""
    rows: Rows = dict(zip(pattern_columns(M, table), columns, strict=True))
    rows |= zip(vector_columns(M, table), vectors(columns, M), strict=True)
    return rows | class_columns(columns[0], M) if table in PATTERN_TABLES else rows


def class_columns(w: NDArray[np.uint64], M: int) -> Rows:
    """Return the columns that describe the class of each pattern."""
    representative, kind = classify(w, M)
    sizes = np.array([2, 2, 4], np.int16).take(kind)
    return {"representative": representative, "kind": kind, "class_size": sizes}


def unit_rows(request: Request, unit: Unit) -> Iterator[Rows]:
    """Yield the rows of a unit in order, in batches."""
    for columns, given in _blocks(request, unit):
        count = columns.shape[1]
        batches = -(-count // BATCH_ROWS)
        for k in range(batches):
            batch = slice(k * count // batches, (k + 1) * count // batches)
            rows = derived(request.M, unit.table, columns[:, batch])
            yield rows | {name: values[batch] for name, values in given.items()}


def _blocks(request: Request, unit: Unit) -> Iterator[tuple[NDArray[np.uint64], Rows]]:
    """Yield sorted patterns, with the columns that do not follow from them."""
    M, rows = request.M, unit.rows
    bound, lower = request.bound(unit.table), request.lower_bound(unit.table)
    if isinstance(rows, range):
        for w in pattern_blocks(M, bound, rows.start, rows.stop, lower):
            yield w[None], {}
    elif not isinstance(rows, Span):
        for piece in rows:
            rank, w = sorted_classes(M, piece)
            yield w[None], {"class_rank": np.arange(rank, rank + len(w), dtype=np.int64)}
    elif unit.table == "labelings":
        for columns in labeling_blocks(M, bound, rows, lower):
            yield columns, {}
    else:
        for columns, multiplicity in alpha_blocks(M, bound, rows, lower):
            yield columns, {"multiplicity": multiplicity}


def coded_schema(M: int, table: str) -> pa.Schema:
    """Return the columns with `kind` as a dictionary, which Parquet writes as plain text."""
    coded = pa.dictionary(pa.int8(), pa.string())
    return pa.schema([f.with_type(coded) if f.name == "kind" else f for f in schema(M, table)])


def to_arrow(rows: Rows, fields: pa.Schema) -> pa.Table:
    """Wrap rows in their `coded_schema` without copying them."""
    arrays = [
        pa.DictionaryArray.from_arrays(_wrap(rows["kind"], pa.int8()), _kind_names())
        if field.name == "kind"
        else _wrap(rows[field.name], field.type)
        for field in fields
    ]
    return pa.Table.from_arrays(arrays, schema=fields)


def _wrap(values: NDArray[Any], kind: pa.DataType) -> pa.Array:
    # `pa.array` would import pandas, which takes longer than a small build.
    return pa.Array.from_buffers(kind, len(values), [None, pa.py_buffer(values)])


def _kind_names() -> pa.Array:
    ends = np.cumsum([0, *map(len, KINDS)], dtype=np.int32)
    text = "".join(KINDS).encode()
    return pa.StringArray.from_buffers(len(KINDS), pa.py_buffer(ends), pa.py_buffer(text))
