"""Counting the rows of a table by the values of some columns."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd
import pyarrow as pa

from pamatlas.arguments import has_labelings
from pamatlas.catalog import sizing
from pamatlas.catalog.count import count
from pamatlas.catalog.frames.columns import Block, Named, annotations, check_columns
from pamatlas.catalog.frames.scan import Selection
from pamatlas.catalog.plan import Unit, labeling_spans, seeds_of
from pamatlas.catalog.query import Query
from pamatlas.catalog.request import Request, Shard, check_points
from pamatlas.catalog.run import runner
from pamatlas.catalog.tables import pattern_columns, schema, vector_columns
from pamatlas.enumerate.pattern_sets import witnesses
from pamatlas.enumerate.pattern_sets.path_counts import MAX_EXACT
from pamatlas.enumerate.pattern_sets.signatures import Span
from pamatlas.errors import RequestError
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
    request, table = query.request, query.table
    if table == "alphas" and names == ["alpha1"] and not query.looks_up:
        # `count` finds these without sorting.
        how: dict[str, Any] = {"workers": workers, "shard": shard, "scheduler": scheduler}
        found = count(M, table, min_alpha1=min_alpha1, max_alpha1=max_alpha1, **how)[table]
        counts = pd.Series(found["by_alpha1"], name=_COUNT).rename(int).rename_axis("alpha1")
        return counts[counts > 0]
    rows = _quickest(Selection(query, names, share))
    if not query.looks_up and _tell_rows_apart(request.M, table, names):
        _require_room(sizing.size(request, table, share).rows, names)
    with runner.start(workers, scheduler) as pool:
        finished = pool.as_finished(partial(_of_unit, rows), rows.units(), table)
        groups, totals = _sum(rows, (counted for _, counted in finished))
    rows.verify(totals)
    frame = groups.sort_by([(name, "ascending") for name in names]).to_pandas()
    numbers = {name: np.int64 for name in names if frame[name].dtype.kind == "i"}
    return cast("pd.Series[int]", frame.astype(numbers).set_index(names)[_COUNT])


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
    """Spans that are counted as one task. One without any stands for all Gray codes."""

    spans: Sequence[Span]
    size: int


class _Witnesses(Selection):
    """Labelings by witnesses: rows with a `count` of the pattern sets that share their columns."""

    def __init__(self, rows: Selection, traits: witnesses.Traits | None, gray: bool) -> None:
        super().__init__(rows.query, rows.columns, rows.shard)
        self._traits, self._gray = traits, gray

    def units(self) -> list[Any]:
        if self._gray:
            return [_Bundle((), 1)]
        spans = self.shard.share(labeling_spans(self.query.request))
        bundles = (spans[k::_TASKS] for k in range(min(_TASKS, len(spans))))
        return [_Bundle(some, sum(span.size for span in some)) for some in bundles]

    def read(self, unit: Any) -> Iterator[tuple[Named, Counter[str]]]:
        request, M, traits = self.query.request, self.query.request.M, self._traits
        if traits and not self._gray:
            found = witnesses.witnesses(seeds_of(request), unit.spans, traits)
        else:
            found = witnesses.gray_witnesses(M, traits)
        for patterns, weights in found:
            columns = Block(M, "labelings", patterns).select(self.columns)
            yield columns | {_COUNT: weights}, Counter({_COUNT: int(weights.sum())})

    def verify(self, found: Counter[str]) -> None:
        request = self.query.request
        total = GRAY_PATTERN_SETS[request.M] if self._gray else sizing.items(request, "labelings")
        if self.shard.N == 1:
            self.query.require_total(found[_COUNT], total)


def _quickest(rows: Selection) -> Selection:
    """Count through witnesses where that is possible, and else through the rows."""
    request, M = rows.query.request, rows.query.request.M
    if rows.query.table != "labelings" or rows.query.looks_up:
        return rows
    traits = _traits(request, rows.columns)
    gray = M > MAX_EXACT and request.max_alpha1 == 2 * (M - 1) and rows.shard.N == 1
    if gray or (M <= MAX_EXACT and traits and witnesses.has_keys(M, traits)):
        return _Witnesses(rows, traits, gray)
    return rows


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


def _of_unit(rows: Selection, unit: Unit) -> _Counted:
    return _sum(rows, ((_counts(columns), totals) for columns, totals in rows.read(unit)))


def _counts(columns: Named) -> pa.Table:
    """Count rows by all their columns. Each stands for its own count, or else for itself."""
    rows = pa.table(columns)
    if _COUNT not in columns:
        rows = rows.append_column(_COUNT, pa.array(np.ones(len(rows), np.int64)))
    return _grouped([rows], rows.column_names[:-1])


def _sum(rows: Selection, counted: Iterable[_Counted]) -> _Counted:
    """Add up counts as they come, holding little more than their sum."""
    pending, held, most, found = [_counts(rows.no_rows())], 0, _PENDING_ROWS, Counter[str]()
    for groups, totals in counted:
        pending.append(groups)
        found.update(totals)
        if (held := held + len(groups)) > most:
            pending = [_grouped(pending, rows.columns)]
            _require_room(held := len(pending[0]), rows.columns)
            most = max(most, 2 * held)
    return _grouped(pending, rows.columns), found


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
