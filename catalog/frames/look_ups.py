"""The rows that have a given vector or hold given patterns, found without listing the table."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pamatlas.catalog import sizing
from pamatlas.catalog.plan import Unit
from pamatlas.catalog.query import Query
from pamatlas.catalog.request import PATTERN_TABLES
from pamatlas.catalog.tables import (
    Piece,
    Rows,
    no_rows,
    vector_columns,
)
from pamatlas.enumerate.pattern_sets.arrays import pattern_sets_of
from pamatlas.enumerate.pattern_sets.chunks import Batch, chunks
from pamatlas.enumerate.pattern_sets.look_up import MAX_STEPS, count_containing, matching_labels
from pamatlas.enumerate.patterns.classes_by_runs import class_rank
from pamatlas.enumerate.vectors.back_to_pattern import class_with
from pamatlas.enumerate.vectors.best_first import best_first
from pamatlas.enumerate.vectors.in_bulk import pack, unpack
from pamatlas.errors import RequestError
from pamatlas.progress import showing_progress, silent
from pamatlas.symmetry.group import KINDS, kind, orbit

_WORD = 64
# Listing more pattern sets than this takes long enough to show progress.
_MANY = 10**6


def look_up(query: Query) -> Piece:
    """Return in order the rows of a query that has a vector, or patterns to contain."""
    M, table = query.request.M, query.table
    if table in PATTERN_TABLES:
        return _class_rows(M, table, query.vector)
    sizing.check_limits(query.request, table)
    # Rows of one alpha need no compiled sorting, which would take longer than their search.
    return in_order(M, table, _pattern_sets(query), one_alpha=bool(query.vector))


def plan(query: Query) -> list[Unit]:
    """Return the work of a look-up, which is one search, with a bound on its rows as its size."""
    most = 1 if query.vector else count_containing(query.request.M, len(query.contains))
    return [Unit(query.table, 0, min(most, MAX_STEPS), range(0))]


def pieces(query: Query) -> Iterator[Piece]:
    """Yield the rows of a look-up in no special order, within bounded memory."""
    M, table = query.request.M, query.table
    if table in PATTERN_TABLES:
        yield look_up(query)
    elif table == "labelings":
        yield from ((patterns, {}) for patterns in _matches(query))
    else:

        def search() -> Iterator[Batch]:
            return ((pack(w, M), np.ones(w.shape[1], np.uint8)) for w in _matches(query))

        for words, _ in chunks(search, M, query.request.leading_values(table)):
            yield in_order(M, table, unpack(words, M))


def verify(query: Query, pattern_sets: int) -> None:
    """Compare the pattern sets that a look-up met with their number, where a formula gives it."""
    if not (query.vector or query.request.is_filtered(query.table)):
        query.require_total(pattern_sets, count_containing(query.request.M, len(query.contains)))


def _matches(query: Query) -> Iterator[NDArray[np.uint64]]:
    values = query.request.leading_values(query.table)
    alpha1 = range(query.vector[0], query.vector[0] + 1) if query.vector else values
    found = matching_labels(query.request.M, alpha1, query.vector, query.contains)
    return map(pattern_sets_of, found)


def _pattern_sets(query: Query) -> NDArray[np.uint64]:
    """Return all matches, if they fit memory. A vector has few."""
    M = query.request.M
    found, count = [no_rows(M, query.table)[0]], 0
    if query.vector:
        return np.concatenate([*found, *_matches(query)], axis=1)
    room, most = sizing.rows_that_fit(M, query.table), count_containing(M, len(query.contains))
    bounded = query.request.is_filtered(query.table)
    if most > room and not bounded:
        raise _too_many(query, sizing.number(most), room)
    with showing_progress() as progress:
        report = progress if not bounded and most > _MANY else silent
        for patterns in _matches(query):
            report("pattern sets", count / most)
            found.append(patterns)
            if (count := count + patterns.shape[1]) > room:
                raise _too_many(query, f"more than {room:,}", room)
    verify(query, count)
    return np.concatenate(found, axis=1)


def in_order(M: int, table: str, patterns: NDArray[np.uint64], one_alpha: bool = False) -> Piece:
    """Sort pattern sets best first. For `alphas`, keep the first of each alpha."""
    if one_alpha:
        order, starts = np.lexsort(patterns[::-1]), np.arange(patterns.shape[1]) == 0
    else:
        order, starts = best_first(patterns, M)
    if table == "labelings":
        return patterns.take(order, axis=1), {}
    first = np.flatnonzero(starts)
    return patterns.take(order[first], axis=1), {"multiplicity": np.diff(first, append=len(order))}


def _too_many(query: Query, rows: str, room: int) -> RequestError:
    bounded = query.request.is_filtered(query.table)
    fewer = " or tighter bounds on alpha1" if bounded else ", bound alpha1, or draw a sample"
    return RequestError(
        f"{query} means listing {rows} pattern sets, and memory has room for {room:,}; "
        f"give more patterns{fewer}. {sizing.without_memory()}"
    )


def _class_rows(M: int, table: str, a: tuple[int, ...]) -> Piece:
    """Return the class with a vector, or its patterns, with all their columns and for any M."""
    members = () if (w := class_with(a)) is None else orbit(w, M)
    listed = members if table == "patterns" else members[:1]
    word, count = np.uint64 if M <= _WORD else object, len(listed)
    entries = np.tile(np.array(a if listed else [0] * len(a), np.int16)[:, None], count)
    given: Rows = dict(zip(vector_columns(M, table), entries, strict=True))
    given["representative"] = np.array(members[:1] * count, word)
    given["kind"] = np.array([KINDS.index(kind(w, M)) for w in listed], np.int8)
    given["class_size"] = np.full(count, len(members), np.int16)
    if table == "classes":
        ranks = [rank for w in listed if M <= _WORD for rank in class_rank(w, M)[:2]]
        given["class_rank"] = np.array(ranks, np.int64) if len(ranks) == count else open_ranks(1)
    return np.array([listed], word), given


def open_ranks(count: int) -> Any:
    """Return the column `class_rank` where too many classes would have to be listed to find it."""
    return pd.arrays.IntegerArray(np.zeros(count, np.int64), np.ones(count, np.bool_))
