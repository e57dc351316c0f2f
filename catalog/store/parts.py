"""Writing one part: the rows of a unit as a Parquet file, and its receipt."""

import os
import uuid
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from pamatlas.catalog import totals
from pamatlas.catalog.plan import Unit
from pamatlas.catalog.request import LABELING_TABLES, Request
from pamatlas.catalog.store import data_card
from pamatlas.catalog.store.folder import part_lock
from pamatlas.catalog.store.manifest import (
    Catalog,
    Part,
    part_file,
    receipt_file,
    sha256,
    stamp,
    write_json,
)
from pamatlas.catalog.tables import (
    BATCH_ROWS,
    coded_schema,
    to_arrow,
    unit_rows,
    vector_columns,
)
from pamatlas.saving import publish

# From this M on, tables of labelings are large enough for each column to be treated by itself.
_LARGE = 16
_IN_RUNS = 4
_COMPRESSED = 5
# A new thread has to map its memory anew, which a small unit does not repay.
_WORTH_A_THREAD = 1 << 20


def ensure_part(catalog: Catalog, staging: Path, unit: Unit) -> Part:
    """Write a unit's part and then its receipt, unless a sound part with a receipt is there.

    It may run twice, even at the same time: both runs write the same rows under names of their
    own. Their bytes differ if their pyarrow does, so the first to finish keeps its place.
    """
    if part := catalog.sound_part(unit.table, unit.part):
        return part
    try:
        return _write_part(catalog, staging / uuid.uuid4().hex, unit)
    except FileNotFoundError:
        # Where locks do not reach across machines, a build that has finished the catalog takes
        # this one for dead, and sweeps its staging folder away.
        if part := catalog.sound_part(unit.table, unit.part):
            return part
        raise


def _write_part(catalog: Catalog, draft: Path, unit: Unit) -> Part:
    table = unit.table
    count, found = _write_rows(catalog.request, unit, draft)
    part = Part(part_file(table, unit.part), count, sha256(draft), dict(found), stamp(draft))
    with part_lock(catalog.folder, table, unit.part):
        if first := catalog.sound_part(table, unit.part):
            draft.unlink()
            return first
        publish(draft, catalog.folder / part.file)
        write_json(catalog.receipt(part), catalog.folder / receipt_file(table, unit.part), draft)
    return part


def _write_rows(request: Request, unit: Unit, draft: Path) -> tuple[int, Counter[str]]:
    """Write a unit's rows, and return their number and totals. It stops if the file is removed.

    For a large unit, a second thread writes each row group while the next is made. That keeps two
    cores busy when only one unit is left.
    """
    found: Counter[str] = Counter()
    count = 0
    fields = coded_schema(request.M, unit.table)
    with (
        pa.OSFile(os.fsencode(draft), "wb") as file,
        open_writer(file, request, unit.table) as writer,
        ThreadPoolExecutor(1) as second,
    ):
        writing = None
        for rows in unit_rows(request, unit):
            if not draft.exists():
                raise FileNotFoundError(f"the build has ended, and removed {draft}")
            found.update(totals.of_rows(unit.table, rows))
            group = to_arrow(rows, fields)
            count += len(group)
            if writing:
                writing.result()
            if unit.size > _WORTH_A_THREAD:
                writing = second.submit(writer.write_table, group)
            else:
                writer.write_table(group)
        if writing:
            writing.result()
    return count, found


def open_writer(file: pa.NativeFile, request: Request, table: str) -> pq.ParquetWriter:
    """Start a part in a file."""
    writer = pq.ParquetWriter(file, coded_schema(request.M, table), **_options(request.M, table))
    writer.add_key_value_metadata(data_card.metadata(request, table))
    return writer


def _options(M: int, table: str) -> dict[str, Any]:
    """Choose how the columns are encoded, which takes most of the time of a build."""
    numbers = [name for name in coded_schema(M, table).names if name != "kind"]
    # Differences of sorted rows are small: packing them is twice as fast as a dictionary.
    encodings = dict.fromkeys(numbers, "DELTA_BINARY_PACKED")
    options = {
        "compression": "zstd",
        "use_dictionary": ["kind"],
        "column_encoding": encodings,
        "write_batch_size": 1 << 14,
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
