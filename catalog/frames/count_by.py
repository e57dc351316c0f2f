"""Counting the rows of a table by the values of some columns."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from pamatlas.arguments import has_labelings
from pamatlas.catalog import count, sizing
from pamatlas.catalog.frames.columns import Block, Named, annotations, check_columns
from pamatlas.catalog.frames.scan import Selection
from pamatlas.catalog.plan import Unit, labeling_spans
from pamatlas.catalog.query import Query
from pamatlas.catalog.request import Request, Shard, check_points
from pamatlas.catalog.run import runner
from pamatlas.catalog.tables import pattern_columns, schema, vector_columns
from pamatlas.enumerate.pattern_sets import witnesses
from pamatlas.enumerate.pattern_sets.path_counts import MAX_EXACT
from pamatlas.enumerate.pattern_sets.signatures import Span
from pamatlas.errors import CheckError, RequestError
from pamatlas.progress import Progress, showing_progress
from pamatlas.symmetry.published import GRAY_PATTERN_SETS

_COUNT = "count"
# Spans are bundled into about so many tasks, since one alone is done in milliseconds.
_TASKS = 512
# Partial counts are added up once they have so many rows, and twice as many as the last sum.
_PENDING_ROWS = 1 << 20
# The most that a group takes for each column and its count, while they are added up and sorted.
_CELL_BYTES = 32

# Groups with their counts, and totals to compare with independent ones.
_Counted = tuple[pa.Table, Counter[str]]


def count_by(
    M: int,
    table: str,
    by: str | Sequence[str],
    *,
    min_a1: int | None = None,
    max_a1: int | None = None,
    min_alpha1: int | None = None,
    max_alpha1: int | None = None,
    a: Iterable[int] | None = None,
    alpha: Iterable[int] | None = None,
    contains: Iterable[int] | None = None,
    workers: int | None = None,
    shard: str | None = None,
    scheduler: str | None = None,
) -> "pd.Series[int]":
    """Count the rows of a table by the values of some columns, exactly, holding no rows.

    The counts are those of ``annotate(rows).groupby(by, dropna=False).size()``, for tables of any
    size. Progress goes to standard error.

    Parameters
    ----------
    M : int
        The number of points: at most 64 for classes, and 32 for the other tables.
    table : {"patterns", "classes", "labelings", "alphas"}
        The table, as the function of that name returns it. Each row counts once, so an alpha
        counts once whatever its multiplicity.
    by : str or list of str
        Any of the table's own columns, and of those that `annotate` adds.
    min_a1, max_a1, a : optional
        The filters of `patterns` and `classes`.
    min_alpha1, max_alpha1, alpha, contains : optional
        The filters of `labelings` and `alphas`.
    workers : int, optional
        The number of threads. The default is one for each core that there is memory for.
    shard : str, optional
        "K/N" counts only share K of N, with K from 0 to N - 1: the rows that `scan` gives for it.
        The counts of shards add up: ``pandas.concat(counts).groupby(by, dropna=False).sum()``.
    scheduler : str, optional
        The address of a Dask scheduler whose cluster is to do the work.

    Returns
    -------
    pandas.Series
        The counts as int64, with a sorted index of the values that occur. One column gives a
        plain index, and several give a MultiIndex. Numbers in the index are int64 too.

    Raises
    ------
    RequestError
        If a column is unknown, the filters contradict each other, the count would go through
        more than 10^11 patterns, classes or pattern sets, or its groups do not fit memory.
    CheckError
        If the counts, without a shard, do not add up to an independent total.

    Notes
    -----
    Labelings are counted many times as quickly by columns that a labeling shares with its mirror
    image: entries of alpha, `transitions`, `gray`, `cyclic`, `self_mirror`, `a_phi` and `name`.

    Examples
    --------
    >>> count_by(16, "labelings", "transitions", max_alpha1=30)[["1-2-4-8", "3-4-4-4"]]
    transitions
    1-2-4-8     1
    3-4-4-4    16
    Name: count, dtype: int64
    >>> count_by(4, "patterns", ["kind", "runs"]).to_dict()
    {('ARE', 2): 2, ('ARE', 4): 2, ('RE', 3): 2}
    """
    query = Query.of(
        M,
        table,
        a=a,
        alpha=alpha,
        contains=contains,
        min_a1=min_a1,
        max_a1=max_a1,
        min_alpha1=min_alpha1,
        max_alpha1=max_alpha1,
    )
    names = check_columns(query.request.M, query.table, () if by is None else by)
    share = Shard.parse(shard)
    with showing_progress() as progress:
        if query.table == "alphas" and names == ["alpha1"] and not query.looks_up:
            return _alphas_by_alpha1(query.request, share, workers, scheduler, progress)
        rows = Selection(query, names, share)
        if not query.looks_up and _tell_rows_apart(query.request.M, query.table, names):
            _require_room(sizing.size(query.request, query.table, share).rows, names)
        with runner.start(workers, scheduler) as pool:
            return _as_series(_groups(query, rows, share, pool, progress), names)


def table_with(M: int, names: list[str], bounds: Mapping[str, int | None]) -> str:
    """Choose the table that some columns and bounds are meant for, or that comes nearest."""
    M, given = check_points(M), {name for name, bound in bounds.items() if bound is not None}
    tables = ["classes", "labelings", "alphas", "patterns"]
    if given & {"min_alpha1", "max_alpha1"}:
        tables = ["labelings", "alphas"]
    elif given or not has_labelings(M):
        tables = ["classes", "patterns"]
    asked = {name.casefold() for name in names}
    return min(tables, key=lambda t: len(asked - {*schema(M, t).names, *annotations(M, t)}))


class _Bundle(NamedTuple):
    """Spans that are counted as one task."""

    spans: Sequence[Span]
    size: int


def _groups(
    query: Query, rows: Selection, shard: Shard, pool: runner.Runner, progress: Progress
) -> pa.Table:
    """Count through witnesses where that is possible, and else through the rows."""
    request, M, names = query.request, query.request.M, rows.columns
    run = partial(_added_up, pool, query.table, progress, rows)
    if query.table == "labelings" and not query.looks_up:
        traits = _traits(request, names)
        if M > MAX_EXACT and request.max_alpha1 == 2 * (M - 1) and shard.N == 1:
            groups, _ = run(partial(_of_gray_codes, M, traits, names), [_Bundle((), 1)])
            return _checked(groups, query, GRAY_PATTERN_SETS[M])
        if M <= MAX_EXACT and traits and witnesses.has_keys(M, traits):
            groups, _ = run(partial(_of_spans, request, traits, names), _bundles(request, shard))
            total = sizing.items(request, "labelings")
            return groups if shard.N > 1 else _checked(groups, query, total)
    groups, found = run(partial(_of_unit, rows), rows.units())
    rows.verify(found)
    return groups


def _traits(request: Request, names: list[str]) -> witnesses.Traits | None:
    """Return the traits that decide some columns of `labelings`, if there are such."""
    entries = vector_columns(request.M, "labelings")
    by_length, by_symmetry = {"gray", "cyclic", "a_phi"}, {"self_mirror", "name"}
    if set(names) - {*entries, *by_length, *by_symmetry, "transitions"}:
        return None
    wanted = {entries.index(name) for name in names if name in entries}
    # The transitions add up to alpha_1/2, so with them it needs no digit of its own.
    needs_length = request.is_filtered("labelings") or by_length.intersection(names)
    if needs_length and "transitions" not in names:
        wanted.add(0)
    return witnesses.Traits(
        frozenset(wanted),
        transitions="transitions" in names,
        ends="cyclic" in names,
        # Every labeling that has a name is its own mirror image.
        symmetry=bool(by_symmetry.intersection(names)),
    )


def _bundles(request: Request, shard: Shard) -> list[_Bundle]:
    every = labeling_spans(request)
    spans = shard.share(every, [span.size for span in every])
    bundles = (spans[k::_TASKS] for k in range(min(_TASKS, len(spans))))
    return [_Bundle(some, sum(span.size for span in some)) for some in bundles]


def _of_spans(
    request: Request, traits: witnesses.Traits, names: list[str], bundle: _Bundle
) -> _Counted:
    M = request.M
    found = witnesses.witnesses(M, request.max_alpha1, bundle.spans, request.min_alpha1, traits)
    return _of_witnesses(M, names, found)


def _of_gray_codes(
    M: int, traits: witnesses.Traits | None, names: list[str], _all: _Bundle
) -> _Counted:
    return _of_witnesses(M, names, witnesses.gray_witnesses(M, traits))


def _of_witnesses(M: int, names: list[str], found: Iterable[witnesses.Weighted]) -> _Counted:
    counts = (_counts(Block(M, "labelings", w).select(names), weights) for w, weights in found)
    return _sum(counts, names), Counter()


def _of_unit(rows: Selection, unit: Unit) -> _Counted:
    found: Counter[str] = Counter()

    def counts() -> Iterable[pa.Table]:
        yield _counts(rows.no_rows())
        for columns, totals in rows.read(unit):
            found.update(totals)
            yield _counts(columns)

    return _sum(counts(), rows.columns), found


def _added_up(
    pool: runner.Runner,
    what: str,
    progress: Progress,
    rows: Selection,
    work: Callable[[Any], _Counted],
    tasks: Sequence[runner.Sized],
) -> _Counted:
    """Add up the counts of tasks as they finish, so that they are never all held."""
    found: Counter[str] = Counter()

    def counts() -> Iterable[pa.Table]:
        yield _counts(rows.no_rows())
        for _, (groups, totals) in finished:
            found.update(totals)
            yield groups

    with closing(runner.as_finished(pool, work, tasks, what, progress)) as finished:
        return _sum(counts(), rows.columns), found


def _counts(columns: Named, weights: Any = None) -> pa.Table:
    """Count rows by all their columns. Each stands for its weight, or else for itself."""
    rows = pa.table(columns)
    weights = np.ones(len(rows), np.int64) if weights is None else weights
    return _grouped([rows.append_column(_COUNT, pa.array(weights))], list(columns))


def _sum(counts: Iterable[pa.Table], names: list[str]) -> pa.Table:
    """Add up one or more tables of counts, holding little more than their sum."""
    pending, rows, most = [], 0, _PENDING_ROWS
    for groups in counts:
        pending.append(groups)
        if (rows := rows + len(groups)) > most:
            pending = [_grouped(pending, names)]
            _require_room(rows := len(pending[0]), names)
            most = max(most, 2 * rows)
    return _grouped(pending, names)


def _grouped(counts: list[pa.Table], names: list[str]) -> pa.Table:
    rows = pa.concat_tables(counts)
    wide = rows.schema
    if rows.nbytes < 1 << 31:
        # Arrow groups text four times as fast if its offsets have 32 bits.
        narrow = (f.with_type(pa.string()) if f.type == pa.large_string() else f for f in wide)
        rows = rows.cast(pa.schema(narrow))
    sums = rows.group_by(names, use_threads=False).aggregate([(_COUNT, "sum")])
    return sums.select([*names, f"{_COUNT}_sum"]).rename_columns(wide.names).cast(wide)


def _tell_rows_apart(M: int, table: str, names: list[str]) -> bool:
    own = {"bits", "labels", "class_rank"}
    return bool(own.intersection(names)) or set(pattern_columns(M, table)) <= set(names)


def _require_room(groups: int, names: list[str]) -> None:
    if groups > (room := sizing.frame_memory() // (_CELL_BYTES * (len(names) + 1))):
        raise RequestError(
            f"counting by {', '.join(names)} makes more than the {room:,} groups that memory has "
            "room for; count by fewer columns, or within tighter bounds, or stream the rows with "
            "pamatlas.scan"
        )


def _checked(groups: pa.Table, query: Query, total: int) -> pa.Table:
    if (found := int(groups[_COUNT].to_numpy().sum())) != total:
        raise CheckError(f"{query} came out wrong: found {found:,}, but there are {total:,}")
    return groups


def _alphas_by_alpha1(
    request: Request, shard: Shard, workers: int | None, scheduler: str | None, progress: Progress
) -> "pd.Series[int]":
    """Take what `count` finds, which spares the sorting."""
    found = count.count(
        request, shard=shard, workers=workers, scheduler=scheduler, progress=progress
    )
    counts = pd.Series(found["alphas"]["by_alpha1"], name=_COUNT).rename_axis("alpha1")
    return counts[counts > 0]


def _as_series(groups: pa.Table, names: list[str]) -> "pd.Series[int]":
    frame = groups.sort_by([(name, "ascending") for name in names]).to_pandas()
    numbers = {name: np.int64 for name in names if frame[name].dtype.kind == "i"}
    counts: pd.Series[int] = frame.astype(numbers).set_index(names)[_COUNT]
    return counts
