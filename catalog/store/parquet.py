"""The rows of a unit as a Parquet file."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from pamatlas.catalog import row_totals
from pamatlas.catalog.plan import Unit
from pamatlas.catalog.request import LABELING_TABLES, Request
from pamatlas.catalog.tables import (
    BATCH_ROWS,
    Rows,
    held_schema,
    to_arrow,
    unit_rows,
    vector_columns,
)

# From this M on, tables of labelings are large enough for each column to be treated by itself.
_LARGE = 16
_IN_RUNS = 4
_COMPRESSED = 6
# A new thread has to map its memory anew, which a small unit does not repay.
_WORTH_A_THREAD = 1 << 20


def write_rows(request: Request, unit: Unit, draft: Path) -> tuple[int, Counter[str]]:
    """Write a unit's rows, and return their number and totals. It stops if the file is removed.

    For a large unit, a second thread writes each row group while the next is made. That keeps two
    cores busy when only one unit is left.
    """
    totals: Counter[str] = Counter()
    count = 0

    def batches() -> Iterator[Rows]:
        for rows in unit_rows(request, unit):
            if not draft.exists():
                raise FileNotFoundError(f"the build has ended, and removed {draft}")
            totals.update(row_totals.totals(unit.table, rows))
            yield rows

    with (
        pa.OSFile(os.fsencode(draft), "wb") as file,
        open_writer(file, request.M, unit.table) as writer,
        ThreadPoolExecutor(1) as second,
    ):
        writing = None
        for group in row_groups(request.M, unit.table, batches()):
            count += len(group)
            if writing:
                writing.result()
            if unit.size > _WORTH_A_THREAD:
                writing = second.submit(writer.write_table, group)
            else:
                writer.write_table(group)
        if writing:
            writing.result()
    return count, totals


def row_groups(M: int, table: str, batches: Iterable[Rows]) -> Iterator[pa.Table]:
    """Join small batches, so that each row group but the last has over half of `BATCH_ROWS`."""
    fields, waiting = held_schema(M, table), []
    for rows in batches:
        waiting.append(to_arrow(rows, fields))
        if sum(map(len, waiting)) > BATCH_ROWS // 2:
            yield pa.concat_tables(waiting)
            waiting.clear()
    if waiting:
        yield pa.concat_tables(waiting)


def open_writer(file: pa.NativeFile, M: int, table: str) -> pq.ParquetWriter:
    """Start a part in a file."""
    return pq.ParquetWriter(file, held_schema(M, table), **_options(M, table))


def _options(M: int, table: str) -> dict[str, Any]:
    """Choose how the columns are encoded, which takes most of the time of a build."""
    numbers = [name for name in held_schema(M, table).names if name != "kind"]
    # Differences of sorted rows are small: packing them is twice as fast as a dictionary.
    encodings = dict.fromkeys(numbers, "DELTA_BINARY_PACKED")
    options = {
        "compression": "zstd",
        "use_dictionary": ["kind"],
        "column_encoding": encodings,
        "write_batch_size": 1 << 12,
        "max_rows_per_page": BATCH_ROWS,
        "store_schema": False,
    }
    if table in LABELING_TABLES and M >= _LARGE:
        # The first entries of alpha come in long runs, which zstd alone takes more quickly. The
        # patterns and the later entries are all but random: neither zstd nor statistics help.
        entries = vector_columns(M, table)
        runs = entries[:_IN_RUNS] + entries[-3:]
        compressed = ["multiplicity", *entries[:_COMPRESSED], *runs]
        encodings |= dict.fromkeys(runs, "PLAIN")
        options["compression"] = {n: "zstd" if n in compressed else "none" for n in numbers}
        options["write_statistics"] = runs
    return options
