"""Any table as a stream of rows, which are neither held nor stored."""

from collections import Counter
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing
from importlib.util import find_spec
from itertools import islice
from typing import Any

import pandas as pd
import pyarrow as pa

from pamatlas.catalog import sizing, totals
from pamatlas.catalog.frames import look_ups
from pamatlas.catalog.frames.columns import Block, Named, check_columns, to_frame
from pamatlas.catalog.plan import Unit, plan
from pamatlas.catalog.query import Query
from pamatlas.catalog.request import LABELING_TABLES, Shard
from pamatlas.catalog.run import runner
from pamatlas.catalog.tables import Piece, batches, joined, no_rows, unit_pieces

# About the most that a Dask partition takes. A larger unit is searched anew for each partition.
_PARTITION_BYTES = 3 << 27


def scan(
    M: int,
    table: str,
    *,
    columns: Sequence[str] | None = None,
    min_a1: int | None = None,
    max_a1: int | None = None,
    min_alpha1: int | None = None,
    max_alpha1: int | None = None,
    a: Iterable[int] | None = None,
    alpha: Iterable[int] | None = None,
    contains: Iterable[int] | None = None,
    workers: int | None = None,
    shard: str | None = None,
) -> "Scan":
    """Stream the rows of a table, however large, without holding or storing them.

    The rows are computed while they are read, in no promised order, and anew for each reading.
    Progress goes to standard error. A reader that stops early stops the work.

    Parameters
    ----------
    M : int
        The number of points: at most 64 for classes, and 32 for the other tables.
    table : {"patterns", "classes", "labelings", "alphas"}
        The table, as the function of that name returns it.
    columns : list of str, optional
        Any of the table's own columns, which are the default, and of those that `annotate` adds.
        Only these are computed. Classes come several times as quickly without `class_rank`.
    min_a1, max_a1, a : optional
        The filters of `patterns` and `classes`.
    min_alpha1, max_alpha1, alpha, contains : optional
        The filters of `labelings` and `alphas`.
    workers : int, optional
        The number of threads. The default is one for each core that there is memory for.
    shard : str, optional
        "K/N" gives only share K of N, with K from 0 to N - 1: the rows that `build` writes for it.

    Returns
    -------
    Scan
        A loop over it gives DataFrames of up to 262,144 rows. DuckDB, Polars and pyarrow take it
        as an Arrow stream, and its method ``to_dask()`` returns a Dask DataFrame.

    Raises
    ------
    RequestError
        If a column is unknown, the filters contradict each other, or the scan would go through
        more than 10^11 patterns, classes or pattern sets.
    CheckError
        At the end of a scan without a shard, if its rows disagree with their independent counts.

    Notes
    -----
    The entries of a and alpha are int16, and their products overflow in NumPy and pandas without
    a word. Convert them first, as in ``frame.alpha1.astype("int64") ** 2``.

    Examples
    --------
    >>> rows = scan(16, "labelings", columns=["transitions", "cyclic"], max_alpha1=30)
    >>> sum(int(frame.cyclic.sum()) for frame in rows)
    112
    >>> import duckdb
    >>> duckdb.sql("SELECT count(*) FROM rows WHERE transitions = '3-4-4-4'").fetchall()
    [(16,)]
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
    return Scan(Selection(query, columns, Shard.parse(shard)), workers)


class Scan:
    """The rows of a table as a stream, which can be read any number of times."""

    def __init__(self, selection: "Selection", workers: int | None = None) -> None:
        self._selection = selection
        self._workers = None if workers is None else runner.thread_count(workers)

    @property
    def columns(self) -> list[str]:
        """The names of the columns."""
        return list(self._selection.columns)

    def __iter__(self) -> Iterator[pd.DataFrame]:
        start = 0
        with closing(self._stream()) as stream:
            for frame in map(to_frame, stream):
                # The rows are numbered on, so that frames can be joined as they are.
                frame.index = pd.RangeIndex(start, start := start + len(frame))
                yield frame

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        # Some readers ask for several streams and read one, so nothing starts before it is read.
        fields = pa.record_batch(self._selection.no_rows()).schema
        stream = (pa.record_batch(columns, fields) for columns in self._stream())
        reader = pa.RecordBatchReader.from_batches(fields, stream)
        return reader.__arrow_c_stream__(requested_schema)

    def __repr__(self) -> str:
        return f"<scan of {self._selection}>"

    def to_dask(self) -> Any:
        """Return the rows as a Dask DataFrame, which runs wherever Dask is told to.

        Its partitions know nothing of each other, so their totals are not compared with the
        independent counts, and each numbers its rows from 0.
        """
        if not find_spec("dask"):
            raise runner.missing_extra("to_dask")
        import dask.dataframe

        empty = to_frame(self._selection.no_rows())
        # No text is longer than the labels, which take m + 1 characters for each point.
        M = self._selection.query.request.M
        row = sum(t.itemsize if t.kind in "ib" else M * M.bit_length() for t in empty.dtypes)
        shares = []
        for unit in self._selection.units():
            count = 1 + sizing.rows_from_items(M, unit.table, unit.size) * row // _PARTITION_BYTES
            shares += [(unit, k, count) for k in range(count)]
        if not shares:
            return dask.dataframe.from_pandas(empty, npartitions=1)
        return dask.dataframe.from_map(self._selection.partition, shares, meta=empty, label="scan")

    def _stream(self) -> Generator[Named, None, None]:
        table, units, found = self._selection.query.table, self._selection.units(), Counter[str]()
        if table in LABELING_TABLES:
            # Their plan starts with its largest units, whose first rows take seconds.
            units.reverse()
        with closing(runner.stream(self._selection.read, units, table, self._workers)) as stream:
            for columns, more in stream:
                found.update(more)
                yield columns
        self._selection.verify(found)


class Selection:
    """Some columns of the rows of a query and a shard, which are read a unit at a time."""

    def __init__(self, query: Query, columns: object, shard: Shard) -> None:
        limits = sizing.check_limits if query.looks_up else sizing.require_work
        limits(query.request, query.table)
        self.query, self.shard = query, shard
        self.columns = check_columns(query.request.M, query.table, columns)

    def __str__(self) -> str:
        share = f", shard {self.shard}" if self.shard.N > 1 else ""
        return f"{self.query}{share}: {', '.join(self.columns)}"

    def units(self) -> list[Unit]:
        """Return the units of work of this shard. A look-up is one unit."""
        query = self.query
        whole = look_ups.plan(query) if query.looks_up else plan(query.request, query.table)
        return self.shard.share(whole)

    def read(self, unit: Unit) -> Iterator[tuple[Named, Counter[str]]]:
        """Yield the rows of a unit in batches, each with its totals."""
        for piece in self._pieces(unit):
            block = self._block([piece])
            yield block.select(self.columns), totals.of_rows(self.query.table, block)

    def no_rows(self) -> Named:
        """Return the columns without rows, which gives their types."""
        return self._block().select(self.columns)

    def verify(self, found: Counter[str]) -> None:
        """Compare the totals of all units with independent counts, unless this is a shard."""
        query = self.query
        if self.shard.N > 1:
            return
        if query.looks_up:
            look_ups.verify(query, found.total())
        else:
            totals.require(query.request, query.table, found)

    def partition(
        self, share: tuple[Unit, int, int], columns: list[str] | None = None
    ) -> pd.DataFrame:
        """Return share k of n of a unit's batches. Dask names the columns that it needs."""
        (unit, k, n), names = share, self.columns if columns is None else columns
        block = self._block(list(islice(self._pieces(unit), k, None, n)))
        # A frame without columns must still have its rows.
        return to_frame(block.select(names or self.columns[:1]))[names]

    def _pieces(self, unit: Unit) -> Iterator[Piece]:
        if self.query.looks_up:
            return batches(look_ups.pieces(self.query))
        ranked = "class_rank" in self.columns
        return batches(unit_pieces(self.query.request, unit, in_order=ranked))

    def _block(self, pieces: Sequence[Piece] = ()) -> Block:
        M, table = self.query.request.M, self.query.table
        return Block(M, table, *(joined(pieces) if pieces else no_rows(M, table)))
