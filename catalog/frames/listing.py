"""Tables as DataFrames, computed on the spot."""

from collections import Counter
from collections.abc import Iterable

import pandas as pd
import pyarrow as pa

from pamatlas.catalog import row_totals, sizing
from pamatlas.catalog.frames.look_ups import look_up
from pamatlas.catalog.frames.merge import merged_frame
from pamatlas.catalog.plan import Unit, plan
from pamatlas.catalog.query import Query
from pamatlas.catalog.request import Request
from pamatlas.catalog.run import runner
from pamatlas.catalog.tables import held_schema, schema, to_arrow, unit_rows
from pamatlas.errors import CheckError


def patterns(M: int, *, min_a1: int | None = None, max_a1: int | None = None) -> pd.DataFrame:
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

    Returns
    -------
    pandas.DataFrame
        A row for each pattern, in order of `w`, with the `representative` of its class, its
        `kind` (RE for reflected, ARE for anti-reflected, ASY for asymmetric), and `a1`, `a2`, ….

    Raises
    ------
    RequestError
        If the table would not fit memory. The message names a bound with which it would.

    Examples
    --------
    >>> patterns(4).w.tolist()
    [3, 5, 6, 9, 10, 12]
    """
    return answer(Query.of(M, "patterns", min_a1=min_a1, max_a1=max_a1))


def classes(M: int, *, min_a1: int | None = None, max_a1: int | None = None) -> pd.DataFrame:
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

    Examples
    --------
    >>> classes(4)
       class_rank  w kind  class_size  a1  a2  a3
    0           1  3  ARE           2   2   2   0
    1           2  6   RE           2   4   2  -2
    2           3  5  ARE           2   6  -4   2
    """
    return answer(Query.of(M, "classes", min_a1=min_a1, max_a1=max_a1))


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
    held = held_schema(M, table)

    def work(unit: Unit) -> tuple[pa.Table, Counter[str]]:
        batches = list(unit_rows(request, unit))
        piece = pa.concat_tables([held.empty_table(), *(to_arrow(rows, held) for rows in batches)])
        totals = sum((row_totals.totals(table, rows) for rows in batches), Counter[str]())
        return piece.cast(schema(M, table)), totals

    with runner.start() as pool:
        pieces, totals = zip(*runner.run(pool, work, plan(request, table), table), strict=True)
    if fault := row_totals.mismatch(request, table, sum(totals, Counter[str]())):
        raise CheckError(f"the {table} of {M}-PAM came out wrong: {fault}")
    return merged_frame(M, table, pieces, held.names)
