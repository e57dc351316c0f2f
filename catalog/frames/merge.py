"""Bringing the pieces of a table into one DataFrame, best first.

Pieces, frame and all that lies between take less than three times the memory of the pieces.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from pamatlas.catalog.request import LABELING_TABLES
from pamatlas.catalog.tables import pattern_columns
from pamatlas.enumerate.vectors.best_first import best_first
from pamatlas.enumerate.vectors.in_bulk import vectors

# Sorting a row takes several times its size, so only about this many are sorted at a time.
_SORT_ROWS = 1 << 17
# Up to M = 32, the entries of alpha lie within ±310. So six of them fit one integer.
_KEY_ENTRIES, _KEY_BASE = 6, 1 << 10


def merge_columns(M: int, table: str, parts: int) -> list[str]:
    """Name the columns needed to bring parts into one order: none, if they are in order."""
    return pattern_columns(M, table) if table in LABELING_TABLES and parts > 1 else []


def merged_frame(M: int, table: str, pieces: Sequence[pa.Table], wanted: list[str]) -> pd.DataFrame:
    """Return the `wanted` columns of the pieces, which must also have the `merge_columns`."""
    whole = pa.concat_tables(pieces)
    keys = merge_columns(M, table, len(pieces))
    if not wanted:
        return pd.DataFrame(index=pd.RangeIndex(len(whole)))
    if not keys or not len(whole):
        frame: pd.DataFrame = whole.select(wanted).to_pandas()
        return frame
    order = _order(M, whole.select(keys))
    frame = pd.DataFrame({name: _joined(whole[name]).take(order) for name in wanted}, copy=False)
    return frame if len(frame.columns) == len(wanted) else frame[wanted]


def _order(M: int, patterns: pa.Table) -> NDArray[np.int64]:
    """Sort by the first entries of alpha, and then each stretch of that order in full."""
    order, cuts = _rough_order(M, patterns)
    columns = [_joined(column).view(np.uint64) for column in patterns.columns]
    for stretch in np.split(order, cuts):
        if len(stretch):
            stretch[:] = stretch[best_first(np.stack([w[stretch] for w in columns]), M)[0]]
    return order


def _rough_order(M: int, patterns: pa.Table) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Return the order by the first entries, and places to cut it that separate no equal keys."""
    keys, start = np.zeros(len(patterns), np.int64), 0
    for batch in patterns.to_batches(_SORT_ROWS):
        w = np.stack([column.to_numpy() for column in batch.columns]).view(np.uint64)
        own, start = keys[start : start + len(batch)], start + len(batch)
        for entry in vectors(w, M, 0, min(_KEY_ENTRIES, M - 1)):
            own[:] = own * _KEY_BASE + entry
    order = keys.argsort(kind="stable")
    return order, keys.searchsorted(keys[order[::_SORT_ROWS]], sorter=order)


def _joined(column: pa.ChunkedArray) -> NDArray[Any]:
    # Arrow's allocator would keep the memory of this copy after its use.
    return np.concatenate([chunk.to_numpy() for chunk in column.chunks])
