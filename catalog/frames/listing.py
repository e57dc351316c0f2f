"""Tables as DataFrames, computed on the spot."""

from collections import Counter
from collections.abc import Iterable

import pandas as pd

from pamatlas.catalog import sizing, totals
from pamatlas.catalog.frames.columns import Block, frame_of
from pamatlas.catalog.frames.look_ups import look_up
from pamatlas.catalog.plan import Unit, plan
from pamatlas.catalog.query import Query
from pamatlas.catalog.request import PATTERN_TABLES
from pamatlas.catalog.run import runner
from pamatlas.catalog.tables import Piece, batches, joined, no_rows, taken, unit_pieces
from pamatlas.enumerate.vectors.best_first import merged_order
from pamatlas.progress import silent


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
    """Return the rows that a query asks for, with the columns of their table."""
    return frame_of(query.request.M, query.table, rows(query))


def rows(query: Query) -> Piece:
    """Return the rows that a query asks for, in order."""
    if query.looks_up:
        return look_up(query)
    request, M, table = query.request, query.request.M, query.table
    sizing.require_memory(request, table)
    units, found = plan(request, table), list[Counter[str]]()

    def work(unit: Unit) -> Piece:
        pieces = list(batches(unit_pieces(request, unit, in_order=True)))
        found.extend([totals.of_rows(table, Block(M, table, *piece)) for piece in pieces])
        return joined([no_rows(M, table), *pieces])

    with runner.start(progress=silent) as pool:
        whole = joined(pool.run(work, units, table))
    totals.require(request, table, sum(found, Counter[str]()))
    if table in PATTERN_TABLES or len(units) == 1:
        return whole
    return taken(whole, merged_order(M, list(whole[0])))
