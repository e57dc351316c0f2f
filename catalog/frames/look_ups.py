"""The rows that have a given vector or hold given patterns, found without listing the table."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from pamatlas.catalog import sizing
from pamatlas.catalog.query import Query
from pamatlas.catalog.request import PATTERN_TABLES
from pamatlas.catalog.tables import Rows, derived, pattern_columns, schema, vector_columns
from pamatlas.enumerate.pattern_sets.label_arrays import Columns, pattern_sets_of
from pamatlas.enumerate.pattern_sets.look_up import count_containing, matching_labels
from pamatlas.enumerate.patterns.classes_by_runs import class_rank
from pamatlas.enumerate.vectors.back_to_pattern import class_with
from pamatlas.enumerate.vectors.best_first import best_first
from pamatlas.errors import CheckError, RequestError
from pamatlas.progress import showing_progress, silent
from pamatlas.symmetry.group import KINDS, kind, orbit

_WORD = 64
# Listing more pattern sets than this takes long enough to show progress.
_MANY = 10**6


def look_up(query: Query) -> pd.DataFrame:
    """Return the rows of a query that has a vector, or patterns to contain."""
    M, table = query.request.M, query.table
    if table in PATTERN_TABLES:
        return as_frame(M, table, _class_rows(M, table, query.vector))
    sizing.check_limits(query.request, table)
    columns = _pattern_sets(query)
    if query.vector:
        order, starts = np.lexsort(columns[::-1]), np.arange(columns.shape[1]) == 0
    else:
        order, starts = best_first(columns, M)
    first = np.flatnonzero(starts)
    rows = derived(M, table, columns.take(order[first] if table == "alphas" else order, axis=1))
    return as_frame(M, table, rows | {"multiplicity": np.diff(first, append=len(order))})


def as_frame(M: int, table: str, rows: Rows) -> pd.DataFrame:
    """Give rows the columns and types of their table. A `class_rank` of 0 is not known."""
    columns = {name: rows[name] for name in schema(M, table).names}
    # Only a pattern of 64 points that starts with 1 needs the sign bit.
    if M < _WORD or (M == _WORD and table == "classes"):
        for name in {*pattern_columns(M, table), "representative"}.intersection(columns):
            columns[name] = columns[name].view(np.int64)
    frame = pd.DataFrame(columns, copy=False)
    if table in PATTERN_TABLES:
        frame["kind"] = pa.array(KINDS).take(rows["kind"]).to_pandas()
    if table == "classes" and not rows["class_rank"].all():
        frame["class_rank"] = pd.arrays.IntegerArray(rows["class_rank"], rows["class_rank"] == 0)
    return frame


def rows_that_fit(M: int, table: str) -> int:
    """Return how many rows of a table a DataFrame may have."""
    return sizing.frame_memory() // sizing.frame_row_bytes(M, table)


def _pattern_sets(query: Query) -> Columns:
    M, values = query.request.M, query.request.leading_values(query.table)
    if query.vector:
        alpha1 = range(query.vector[0], query.vector[0] + 1)
        batches = matching_labels(M, alpha1, query.vector, query.contains)
        return _joined(M, map(pattern_sets_of, batches))
    room, most = rows_that_fit(M, query.table), count_containing(M, len(query.contains))
    bounded = query.request.is_filtered(query.table)
    if most > room and not bounded:
        raise _too_many(query, sizing.number(most), room)
    found, count = [], 0
    with showing_progress() as progress:
        report = progress if not bounded and most > _MANY else silent
        for labels in matching_labels(M, values, contains=query.contains):
            report("pattern sets", count / most)
            found.append(pattern_sets_of(labels))
            if (count := count + len(labels)) > room:
                raise _too_many(query, f"more than {room:,}", room)
    if count != most and not bounded:
        raise CheckError(f"{query} came out wrong: found {count:,}, but there are {most:,}")
    return _joined(M, found)


def _joined(M: int, batches: Iterable[Columns]) -> Columns:
    return np.concatenate([np.empty((M.bit_length() - 1, 0), np.uint64), *batches], axis=1)


def _too_many(query: Query, rows: str, room: int) -> RequestError:
    bounded = query.request.is_filtered(query.table)
    return RequestError(
        f"{query} means listing {rows} pattern sets, and memory has room for {room:,}; "
        "give more patterns"
        + (" or tighter bounds on alpha1" if bounded else ", bound alpha1, or draw a sample")
    )


def _class_rows(M: int, table: str, a: tuple[int, ...]) -> Rows:
    """Return the class with a vector, or its patterns, for any M."""
    members = () if (w := class_with(a)) is None else orbit(w, M)
    listed = members if table == "patterns" else members[:1]
    word = np.uint64 if M <= _WORD else object

    def column(values: Iterable[int], kind: type) -> NDArray[np.generic]:
        return np.array(list(values), kind)

    return {
        "w": column(listed, word),
        "representative": column((members[0] for _ in listed), word),
        "kind": column((KINDS.index(kind(w, M)) for w in listed), np.int8),
        "class_size": column((len(members) for _ in listed), np.int16),
        "class_rank": column((_rank(w, M) for w in listed if table == "classes"), np.int64),
    } | {
        name: column((entry for _ in listed), np.int16)
        for name, entry in zip(vector_columns(M, table), a, strict=True)
    }


def _rank(w: int, M: int) -> int:
    return ranks[0] if M <= _WORD and len(ranks := class_rank(w, M)) == 1 else 0
