"""Finding the patterns or the vectors in a user's table, which may have been joined or converted.

A table is one of pandas, Polars or Arrow. If it has the columns of labelings, it is one of
labelings, whatever was joined to it. A row that a join has left empty is passed over.
"""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from pamatlas.arguments import has_labelings
from pamatlas.enumerate.combining_rule import breaks_rule, check_rule
from pamatlas.enumerate.vectors.in_bulk import vectors
from pamatlas.errors import RequestError, warn

_WORD = 64
_OURS = r"w[1-9]?|(a|alpha)[1-9][0-9]{0,3}"


@dataclass(frozen=True)
class GivenRows:
    """The patterns or the vectors of a table: `values` has a row for each row that is `present`."""

    M: int
    values: NDArray[Any]
    of_labelings: bool
    index: pd.Index
    present: NDArray[np.bool_]

    def frame(self, results: NDArray[np.float64], columns: pd.Index) -> pd.DataFrame:
        """Return a row of results for each row of the table, with NaN where that is empty."""
        if not self.present.all():
            results, known = np.full((len(self.index), len(columns)), np.nan), results
            results[self.present] = known
        return pd.DataFrame(results, index=self.index, columns=columns, copy=False)


def as_frame(table: object, wanted: str = "") -> pd.DataFrame:
    """Return a table in pandas. Columns whose names do not start as `wanted` may be left out."""
    if isinstance(table, pd.DataFrame):
        return table
    if not hasattr(table, "__arrow_c_stream__") or isinstance(table, pd.Series):
        raise RequestError(
            "table must be a pandas or Polars DataFrame or an Arrow table, "
            f"not a {type(table).__name__}"
        )
    try:
        whole = pa.table(table)
    except (pa.ArrowException, TypeError, ValueError) as error:
        raise RequestError(f"the {type(table).__name__} is no table: {error}") from None
    kept = [k for k, name in enumerate(whole.column_names) if re.match(wanted, name)]
    # Integers with gaps would become floats, which cannot hold every pattern.
    frame: pd.DataFrame = whole.select(kept).to_pandas(integer_object_nulls=True)
    return frame


def read_patterns(table: object) -> GivenRows:
    """Return the patterns w1, w2, … of each row, or, in a table without them, its pattern w.

    >>> rows = read_patterns(pd.DataFrame({"w1": [3, 3], "w2": [6, 5]}))
    >>> rows.M, rows.values.tolist()
    (4, [[3, 6], [3, 5]])
    """
    frame = as_frame(table, _OURS)
    numbered = _numbered(frame, "w")
    if not numbered and "alpha1" in frame and "w" in frame:
        warn(
            "the table has the vector alpha of labelings, but not their patterns w1, w2, …, so "
            "each row is taken as its one pattern w; drop the columns of alpha if that is meant"
        )
    return _patterns_in(frame, numbered or ["w"])


def read_vectors(table: object) -> GivenRows:
    """Return the vector alpha or a of each row. What the table lacks is computed from its patterns.

    >>> read_vectors(pd.DataFrame({"w1": [3], "w2": [6], "alpha1": [6]})).values.tolist()
    [[6, 4, -2]]
    """
    frame = as_frame(table, _OURS)
    alphas = _numbered(frame, "alpha")
    names, first = (alphas, "w1") if alphas else (_numbered(frame, "a"), "w")
    # Columns that a join has renamed count here, so that their refusal names them.
    there = sum(name in frame or f"{name}_x" in frame for name in names)
    if not names or there < _points(frame, first) - 1:
        rows = read_patterns(frame)
        return replace(rows, values=vectors(np.ascontiguousarray(rows.values.T), rows.M).T)
    if not alphas and "w1" in frame:
        warn(
            "the table has the patterns w1, w2, … of labelings, but the vector a of one pattern, "
            "which is used; drop the columns a1, a2, … for the labelings, or else w1, w2, …"
        )
    columns, present = _whole_numbers(frame, names)
    M, values = len(names) + 1, np.stack(columns).T
    total = M * (M.bit_length() - 1) if alphas else M
    if not (has_labelings(M) if alphas else M % 2 == 0) or (values.sum(axis=1) != total).any():
        raise RequestError(
            f"the columns {names[0]} to {names[-1]} are not whole vectors of {M}-PAM: "
            f"the BER needs every {names[0][:-1]} column of the table, unchanged"
        )
    return GivenRows(M, values, bool(alphas), frame.index, present)


def read_all_patterns(frame: pd.DataFrame) -> list[GivenRows]:
    """Return both the pattern w and the patterns w1, w2, … of each row, as far as it has them."""
    single = [_patterns_in(frame, ["w"])] if "w" in frame else []
    numbered = any(re.fullmatch("w[1-9]", str(name)) for name in frame)
    return [*single, read_patterns(frame)] if numbered or not single else single


def _patterns_in(frame: pd.DataFrame, names: list[str]) -> GivenRows:
    columns, present = _whole_numbers(frame, names)
    patterns, single = np.stack([w.astype(np.uint64) for w in columns]), names == ["w"]
    M = min(max(_points(frame, "w"), 2), _WORD) if single else 1 << len(names)
    if M > _WORD:
        raise RequestError(f"a table holds labelings of up to {_WORD} points, not {M}")
    wrong = breaks_rule(patterns, M) | np.any([w < 0 for w in columns], axis=0)
    if wrong.any():
        row = [int(w[wrong.argmax()]) for w in columns]
        if single:
            raise RequestError(
                f"the column w must hold patterns of one size, but {row[0]} is none of {M} points"
            )
        try:
            check_rule(row, M)
        except RequestError as error:
            raise RequestError(
                f"the columns w1 to {names[-1]} must hold labelings of {M} points, which needs "
                f"every w column of the table, unchanged: {error}"
            ) from None
    return GivenRows(M, patterns.T, not single, frame.index, present)


def _points(frame: pd.DataFrame, name: str) -> int:
    """Return M by the first pattern in a column, half of whose bits are ones; or else 0."""
    with suppress(RequestError, IndexError):
        _require_once(frame, [name])
        return 2 * int(_integers(frame[name].dropna().iloc[:1])[0]).bit_count()
    return 0


def _numbered(frame: pd.DataFrame, prefix: str) -> list[str]:
    """Name the columns prefix1, prefix2, …, up to the last that the table has or had."""
    ours = (re.fullmatch(rf"(?P<name>{_OURS})(_[xy])?", str(name)) for name in frame)
    numbers = (match["name"].removeprefix(prefix) for match in ours if match)
    last = max((int(number) for number in numbers if number.isdigit()), default=0)
    return [f"{prefix}{n}" for n in range(1, last + 1)]


def _require_once(frame: pd.DataFrame, names: list[str]) -> None:
    """Refuse a table that has not each column once, and say where it has gone if that is seen."""
    columns = list(map(str, frame.columns))
    for name in names:
        if (count := columns.count(name)) > 1:
            raise RequestError(f"the table has {count} columns called {name}: keep one")
        if count:
            continue
        if renamed := [column for column in columns if column.startswith(f"{name}_")]:
            raise RequestError(
                f"a join has renamed the column {name} to {' and '.join(renamed)}: keep the "
                "names of the side that is meant, for example with suffixes=('', '_other')"
            )
        hint = ", or the columns w1, w2, …" if name == "w" else ""
        if {name, "w1"}.intersection(frame.index.names):
            hint += "; look in its index, and call reset_index() first"
        raise RequestError(f"the table lacks the column {name}{hint}")


def _whole_numbers(
    frame: pd.DataFrame, names: list[str]
) -> tuple[list[NDArray[Any]], NDArray[np.bool_]]:
    """Return some columns without the rows that are empty in all of them, and which rows remain."""
    _require_once(frame, names)
    columns = [frame[name] for name in names]
    present = np.ones(len(frame), np.bool_)
    if columns[0].hasnans:
        present = frame[names].notna().any(axis=1).to_numpy()
        columns = [column[present] for column in columns]
    return [_integers(column) for column in columns], present


def _integers(column: "pd.Series[Any]") -> NDArray[Any]:
    if column.empty:
        return np.empty(0, np.int64)
    if not column.hasnans:
        if isinstance(column.dtype, pd.CategoricalDtype):
            # A column that a dataset was partitioned by comes back so, with large values as text.
            used = column.cat.remove_unused_categories().cat
            values = pd.to_numeric(pd.Series(used.categories, name=column.name), errors="coerce")
            return _integers(values).take(used.codes)
        numbers = column.infer_objects().to_numpy()
        if numbers.dtype.kind in "iu":
            return numbers
        if numbers.dtype.kind == "f" and (np.spacing(abs(numbers)) <= 1).all():
            whole = numbers.astype(np.int64)
            if (whole == numbers).all():
                return whole
    raise RequestError(
        f"the column {column.name} must hold an exact whole number of up to {_WORD} bits in every "
        f"row; its type is {column.dtype}"
    )
