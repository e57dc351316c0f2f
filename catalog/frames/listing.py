"""Tables as DataFrames, computed on the spot."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from pamatlas.catalog import sizing, totals
from pamatlas.catalog.frames.look_ups import look_up
from pamatlas.catalog.plan import Unit, plan
from pamatlas.catalog.query import Query
from pamatlas.catalog.request import LABELING_TABLES, Request
from pamatlas.catalog.run import runner
from pamatlas.catalog.tables import coded_schema, pattern_columns, schema, to_arrow, unit_rows
from pamatlas.enumerate.vectors.best_first import best_first
from pamatlas.enumerate.vectors.in_bulk import vectors
from pamatlas.errors import CheckError

# Sorting a row takes several times its size, so only about this many are sorted at a time.
_SORT_ROWS = 1 << 17
# Up to M = 32, the entries of alpha lie within ±310. So six of them fit one integer.
_KEY_ENTRIES, _KEY_BASE = 6, 1 << 10


def patterns(
    M: int, *, min_a1: int | None = None, max_a1: int | None = None, a: Iterable[int] | None = None
) -> pd.DataFrame:
    """List the bit patterns of M-PAM.

    A pattern gives each point one bit, and has as many ones as zeros. Its index w is these bits
    read as a number, and its vector a holds the integer coefficients of its error rate.

    Parameters
    ----------
    M : int
        The number of points: even, and at most 32.
    min_a1, max_a1 : int, optional
        Keep only the rows with a_1 within these bounds, which are included. a_1 is twice the
        number of neighbouring points whose bits differ.
    a : list of int, optional
        Keep only the rows with this vector of M − 1 entries, if any has it. M may then be up to
        1024.

    Returns
    -------
    pandas.DataFrame
        A row for each pattern, in order of `w`, with the `representative` of its class, its
        `kind` (RE for reflected, ARE for anti-reflected, ASY for asymmetric), and `a1`, `a2`, ….

    Raises
    ------
    RequestError
        If the table would not fit memory. The message names a bound with which it would.

    Notes
    -----
    The entries of a are int16, and their products overflow without a word. Convert them first,
    as in ``table.a1.astype("int64") ** 2``.

    Examples
    --------
    >>> patterns(4).w.tolist()
    [3, 5, 6, 9, 10, 12]
    >>> patterns(4, a=[4, 2, -2]).w.tolist()
    [6, 9]
    """
    return answer(Query.of(M, "patterns", a=a, min_a1=min_a1, max_a1=max_a1))


def classes(
    M: int, *, min_a1: int | None = None, max_a1: int | None = None, a: Iterable[int] | None = None
) -> pd.DataFrame:
    """List the classes of bit patterns of M-PAM, best first.

    A class is a pattern with its reflection, its inversion and both. Patterns have the same error
    rate exactly when they are in the same class. The best has the lowest rate at high SNR.

    Parameters
    ----------
    M : int
        The number of points: even, and at most 64.
    min_a1, max_a1 : int, optional
        Keep only the rows with a_1 within these bounds, which are included. a_1 is twice the
        number of neighbouring points whose bits differ.
    a : list of int, optional
        Keep only the rows with this vector of M − 1 entries, if any has it. M may then be up to
        1024.

    Returns
    -------
    pandas.DataFrame
        A row for each class: its place among all classes (`class_rank`), its smallest pattern
        `w`, its `kind` (RE for reflected, ARE for anti-reflected, ASY for asymmetric), its
        `class_size`, and the integer coefficients `a1`, `a2`, … of its error rate.

    Raises
    ------
    RequestError
        If the table would not fit memory. The message names a bound with which it would.

    Notes
    -----
    The entries of a are int16, and their products overflow without a word. Convert them first,
    as in ``table.a1.astype("int64") ** 2``.

    To join with labelings, match `w` with the columns `class1`, `class2`, … of `annotate`. A join
    on `w1`, `w2`, … loses every row whose pattern is not the smallest of its class.

    M with a class's `w` is a permanent name to cite.

    Examples
    --------
    >>> classes(4)
       class_rank  w kind  class_size  a1  a2  a3
    0           1  3  ARE           2   2   2   0
    1           2  6   RE           2   4   2  -2
    2           3  5  ARE           2   6  -4   2
    """
    return answer(Query.of(M, "classes", a=a, min_a1=min_a1, max_a1=max_a1))


def labelings(
    M: int,
    *,
    min_alpha1: int | None = None,
    max_alpha1: int | None = None,
    alpha: Iterable[int] | None = None,
    contains: Iterable[int] | None = None,
) -> pd.DataFrame:
    """List or look up the labelings of M-PAM, best first.

    A row is a pattern set: a labeling up to the order and inversion of its m bits, which do not
    change its bit-error rate (BER). The vector alpha holds the integer coefficients of that BER.
    The best has the lowest BER at high SNR. The filters can be combined.

    Parameters
    ----------
    M : int
        The number of points: 2, 4, 8, 16 or 32.
    min_alpha1, max_alpha1 : int, optional
        Keep only the rows with alpha_1 within these bounds, which are included. alpha_1 is twice
        the number of bits that change between neighbouring points, and 2(M − 1) for a Gray code.
    alpha : list of int, optional
        Keep only the pattern sets with this vector of M − 1 entries, and so with this BER.
    contains : list of int, optional
        Keep only the pattern sets that hold each of these patterns, or its inversion.

    Returns
    -------
    pandas.DataFrame
        The patterns `w1`, `w2`, … and the vector `alpha1`, `alpha2`, …. It has no rows if nothing
        matches.

    Raises
    ------
    RequestError
        If the filters contradict each other, no labeling holds the patterns together, the table
        would not fit memory, or a look-up in 32-PAM passes its budget of a few seconds.

    Notes
    -----
    The entries of alpha are int16, and their products overflow without a word. Convert them first,
    as in ``table.alpha1.astype("int64") ** 2``.

    To join with `classes`, match its `w` with the columns `class1`, `class2`, … of `annotate`. A
    join on `w1`, `w2`, … loses every row whose pattern is not the smallest of its class.

    M with the pattern set `w1`, `w2`, … is a permanent name to cite.

    Examples
    --------
    >>> len(labelings(16, max_alpha1=30))
    238
    >>> labelings(8, contains=[15, 60], max_alpha1=16).filter(like="w")
       w1  w2   w3
    0  15  60  102
    1  15  60  105
    2  15  60   89
    3  15  60  101
    >>> labelings(4, alpha=[8, -2, 2])
       w1  w2  alpha1  alpha2  alpha3
    0   3   5       8      -2       2
    """
    return answer(
        Query.of(
            M,
            "labelings",
            alpha=alpha,
            contains=contains,
            min_alpha1=min_alpha1,
            max_alpha1=max_alpha1,
        )
    )


def alphas(
    M: int,
    *,
    min_alpha1: int | None = None,
    max_alpha1: int | None = None,
    alpha: Iterable[int] | None = None,
    contains: Iterable[int] | None = None,
) -> pd.DataFrame:
    """List or look up the different bit-error rates (BER) of labelings of M-PAM, best first.

    The vector alpha holds the integer coefficients of a labeling's BER. This table is the result
    of `labelings` with the same filters, reduced to one row for each alpha.

    Parameters
    ----------
    M : int
        The number of points: 2, 4, 8, 16 or 32.
    min_alpha1, max_alpha1 : int, optional
        Keep only the rows with alpha_1 within these bounds, which are included. alpha_1 is twice
        the number of bits that change between neighbouring points, and 2(M − 1) for a Gray code.
    alpha : list of int, optional
        Keep only the row with this vector of M − 1 entries.
    contains : list of int, optional
        Consider only the pattern sets that hold each of these patterns, or its inversion. The
        patterns and the multiplicity of a row then refer to these sets alone, and others may have
        the same alpha.

    Returns
    -------
    pandas.DataFrame
        For each alpha, the smallest pattern set `w1`, `w2`, … that has it, the number of pattern
        sets that have it (`multiplicity`), and `alpha1`, `alpha2`, …. It has no rows if nothing
        matches.

    Raises
    ------
    RequestError
        If the filters contradict each other, no labeling holds the patterns together, the table
        would not fit memory, or a look-up in 32-PAM passes its budget of a few seconds.

    Notes
    -----
    What `labelings` says of overflow, joins and names holds here too.

    Examples
    --------
    >>> alphas(4)
       w1  w2  multiplicity  alpha1  alpha2  alpha3
    0   3   6             1       6       4      -2
    1   3   5             1       8      -2       2
    2   5   6             1      10      -2       0
    >>> len(alphas(16, contains=[255, 4080, 15420]))
    72
    """
    return answer(
        Query.of(
            M,
            "alphas",
            alpha=alpha,
            contains=contains,
            min_alpha1=min_alpha1,
            max_alpha1=max_alpha1,
        )
    )


def answer(query: Query) -> pd.DataFrame:
    """Return the rows that a query asks for."""
    return look_up(query) if query.looks_up else compute(query.request)


def compute(request: Request) -> pd.DataFrame:
    """Return the one table that a request names."""
    (table,), M = request.tables, request.M
    sizing.require_memory(request, table)
    coded = coded_schema(M, table)

    def work(unit: Unit) -> tuple[pa.Table, Counter[str]]:
        batches = list(unit_rows(request, unit))
        piece = pa.concat_tables(
            [coded.empty_table(), *(to_arrow(rows, coded) for rows in batches)]
        )
        found = sum((totals.of_rows(table, rows) for rows in batches), Counter[str]())
        return piece.cast(schema(M, table)), found

    with runner.start() as pool:
        pieces, found = zip(*runner.run(pool, work, plan(request, table), table), strict=True)
    if fault := totals.mismatch(request, table, sum(found, Counter[str]())):
        raise CheckError(f"the {table} of {M}-PAM came out wrong: {fault}")
    return merged_frame(M, table, pieces, coded.names)


def merge_columns(M: int, table: str, parts: int) -> list[str]:
    """Name the columns needed to bring parts into one order: none, if they are in order."""
    return pattern_columns(M, table) if table in LABELING_TABLES and parts > 1 else []


def merged_frame(M: int, table: str, pieces: Sequence[pa.Table], wanted: list[str]) -> pd.DataFrame:
    """Return the `wanted` columns of the pieces, which must also have the `merge_columns`.

    Pieces, frame and all that lies between take less than three times the memory of the pieces.
    """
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
