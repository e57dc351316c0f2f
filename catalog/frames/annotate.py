"""Columns that follow from a table's patterns, for reading and grouping it in pandas."""

import re
from itertools import count, takewhile
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from pamatlas.enumerate.combining_rule import check_rule
from pamatlas.enumerate.jit import popcount
from pamatlas.enumerate.labeling import Labeling
from pamatlas.enumerate.named_labelings import names
from pamatlas.enumerate.pattern_sets.label_arrays import Columns, labels_of, unpacked
from pamatlas.enumerate.pattern_sets.mirror import mirror_images, sort_columns
from pamatlas.enumerate.patterns.by_index import classify
from pamatlas.errors import RequestError

_MAX_POINTS = 64
# Rows worked on at once: their characters fit the cache.
_BLOCK = 1 << 14


def annotate(table: pd.DataFrame) -> pd.DataFrame:
    """Return a copy of a table with more columns that describe its patterns or labelings.

    Only the column `w`, or the columns `w1`, `w2`, …, are needed, so the table may be filtered,
    joined or typed by hand. In a table of alphas, the new columns describe the one pattern set
    that stands in the row.

    Parameters
    ----------
    table : pandas.DataFrame
        Rows of patterns, classes, labelings or alphas, all for the same M of up to 64 points.

    Returns
    -------
    pandas.DataFrame
        The table with its index and columns. For a pattern `w` these are added:

        - `bits`: the bit of each point, from the lowest up, as text.
        - `runs` and `run_lengths`: the number of runs of equal bits, and text such as "2-4-2".

        For a labeling `w1`, `w2`, … these are added:

        - `labels`: the label of each point, as text such as "00,01,11,10".
        - `name`: BRGC, NBC, FBC, BSGC or AG as in `Labeling.named`, or else missing.
        - `transitions1`, `transitions2`, …: how often each bit changes between neighbours.
        - `transitions`: those numbers in ascending order, as text such as "1-2-4-8".
        - `gray`: whether neighbouring labels always differ in one bit.
        - `cyclic`: whether it is a Gray code whose last and first labels differ in one bit too.
        - `self_mirror`: whether the labeling read backwards has the same pattern set.
        - `a_phi`: the bits in which neighbouring labels agree, counted in both directions.
        - `class1`, `class2`, …: the class of each pattern, as its `w` in `classes`.

    Raises
    ------
    RequestError
        If a row holds no pattern or labeling, or if a column of the table would be overwritten.

    Examples
    --------
    >>> import pamatlas
    >>> annotate(pamatlas.classes(4))[["w", "bits", "runs", "run_lengths"]]
       w  bits  runs run_lengths
    0  3  0011     2         2-2
    1  6  0110     3       1-2-1
    2  5  0101     4     1-1-1-1
    >>> annotate(pamatlas.labelings(4))[["labels", "name", "transitions", "gray"]]
            labels  name transitions   gray
    0  00,01,11,10  BRGC         1-2   True
    1  00,01,10,11   NBC         1-3  False
    2  00,11,01,10    AG         2-3  False
    """
    if not isinstance(table, pd.DataFrame):
        raise RequestError(f"table must be a pandas DataFrame, not a {type(table).__name__}")
    added: dict[str, Any] = {}
    if "w" in table:
        added |= _of_patterns(_words(table, "w"))
    if numbered := _numbered_columns(table):
        added |= _of_labelings(np.stack([_words(table, name) for name in numbered]))
    if not added:
        raise RequestError(
            f"the table needs its patterns: the column w, or the columns w1, w2, …{_whither(table)}"
        )
    new = pd.DataFrame(added, copy=False).set_axis(table.index)
    for name in new.columns.intersection(table.columns):
        if not new[name].equals(table[name]):
            raise RequestError(f"the table has a column {name!r} of its own; rename or drop it")
    return table.assign(**{name: new[name].array for name in new.columns})


def _whither(table: pd.DataFrame) -> str:
    """Say where the patterns of a table have gone, if that can be seen."""
    if {"w", "w1"}.intersection(table.index.names):
        return "; they are in its index, so call reset_index() first"
    if renamed := [str(name) for name in table if re.fullmatch(r"w1?_.+", str(name))]:
        return (
            f"; if a join has renamed them, as to {renamed[0]}, keep the names of the side that "
            "is meant, for example with suffixes=('', '_other')"
        )
    return ""


def _numbered_columns(table: pd.DataFrame) -> list[str]:
    numbered = list(takewhile(table.__contains__, (f"w{j}" for j in count(1))))
    if {str(name) for name in table if re.fullmatch(r"w[1-9]", str(name))} - set(numbered):
        raise RequestError(f"the table lacks the column w{len(numbered) + 1} of its labelings")
    if 1 << len(numbered) > _MAX_POINTS:
        raise RequestError(f"labelings are annotated up to M = {_MAX_POINTS}")
    return numbered


def _words(table: pd.DataFrame, name: str) -> NDArray[np.uint64]:
    if list(table).count(name) > 1 or table.columns.nlevels > 1:
        raise RequestError(f"the table must have the column {name} once, with a plain name")
    column = table[name]
    if len(column) and (column.dtype.kind not in "iu" or column.hasnans or column.min() < 0):
        raise RequestError(
            f"the column {name} must hold patterns as integers from 0 to 2^{_MAX_POINTS} − 1, with "
            f"none missing; its type is {column.dtype}"
        )
    return column.to_numpy(np.uint64)


def _unbalanced(w: NDArray[np.uint64], M: int) -> NDArray[np.bool_]:
    wrong: NDArray[np.bool_] = (np.bitwise_count(w) != M // 2) | (w >> np.uint64(M - 1) > 1)
    return wrong


def _transitions(w: NDArray[np.uint64], M: int) -> NDArray[np.int16]:
    changes = (w ^ w >> np.uint64(1)) & np.uint64((1 << M - 1) - 1)
    return np.asarray(np.bitwise_count(changes), np.int16)


def _of_patterns(w: NDArray[np.uint64]) -> dict[str, Any]:
    # Half of a pattern's bits are ones.
    M = min(max(2 * int(popcount(w[:1]).sum()), 2), _MAX_POINTS)
    for wrong in w[_unbalanced(w, M)][:1]:
        raise RequestError(
            f"the column w must hold patterns of one size, but {wrong} is none of {M} points"
        )
    blocks = [unpacked(w[start : start + _BLOCK], M) for start in range(0, len(w), _BLOCK)]
    return {
        "bits": _text([_strings(bits + ord("0")) for bits in blocks]),
        "runs": _transitions(w, M) + 1,
        "run_lengths": _text([_run_lengths(bits) for bits in blocks]),
    }


def _run_lengths(bits: NDArray[np.uint8]) -> pa.Array:
    last = np.ones(bits.shape, np.bool_)
    last[:, :-1] = bits[:, 1:] != bits[:, :-1]
    return _dashed(np.diff(np.flatnonzero(last), prepend=-1), last.sum(axis=1))


def _of_labelings(columns: Columns) -> dict[str, Any]:
    m, M = len(columns), 1 << len(columns)
    _check_labelings(columns, M)
    transitions = np.stack([_transitions(w, M) for w in columns])
    length = transitions.sum(axis=0, dtype=np.int16)
    as_set = sort_columns(np.minimum(columns, columns ^ np.uint64((1 << M) - 1)))
    spelled = np.array([list(f"{x:0{m}b},".encode()) for x in range(M)], np.uint8)
    blocks = (columns[:, start : start + _BLOCK] for start in range(0, len(length), _BLOCK))
    labels = (spelled.take(labels_of(w, M), axis=0).reshape(-1, M * (m + 1)) for w in blocks)
    return {
        "labels": _text([_strings(characters[:, :-1]) for characters in labels]),
        "name": _names(as_set, M),
        **{f"transitions{j}": row for j, row in enumerate(transitions, start=1)},
        "transitions": _text([_dashed(np.sort(transitions.T).ravel(), np.full(len(length), m))]),
        "gray": length == M - 1,
        "cyclic": (length == M - 1) & ((as_set & np.uint64(1)).sum(axis=0) == 1),
        "self_mirror": (as_set == sort_columns(mirror_images(as_set, M))).all(axis=0),
        "a_phi": 2 * (m * (M - 1) - length),
        **{f"class{j}": classify(w, M)[0].view(np.int64) for j, w in enumerate(columns, start=1)},
    }


def _check_labelings(columns: Columns, M: int) -> None:
    """Go through the XOR of every subset of the columns, in the order of a Gray code."""
    total, wrong = np.zeros_like(columns[0]), np.zeros(columns.shape[1], np.bool_)
    for subset in range(1, M):
        total ^= columns[(subset & -subset).bit_length() - 1]
        wrong |= _unbalanced(total, M)
    if wrong.any():
        try:
            check_rule(columns[:, wrong.argmax()].tolist(), M)
        except RequestError as error:
            raise RequestError(
                f"the columns w1 to w{len(columns)} must hold labelings of {M} points: {error}"
            ) from None


def _names(as_set: Columns, M: int) -> "pd.Series[str]":
    known = names(len(as_set))
    codes = np.full(as_set.shape[1], len(known))
    for code, name in reversed(list(enumerate(known))):
        named = np.array(Labeling.named(name, M).pattern_set, np.uint64)
        codes[(as_set == named[:, None]).all(axis=0)] = code
    return _text([pa.array([*known, None], pa.large_string()).take(codes)])


def _dashed(numbers: NDArray[Any], counts: NDArray[np.int64]) -> pa.Array:
    """Write rows of numbers below 100 with dashes between them; row i has `counts[i]` of them."""
    words = np.array([f"{k}-" for k in range(100)], "S4").view(np.uint32)
    characters = words.take(numbers).view(np.uint8).reshape(-1, 4)
    last = np.cumsum(counts) - 1
    long = numbers >= 10
    characters[last, 1 + long[last]] = 0
    ends = 2 * (last + 1) + np.cumsum(long)[last] - np.arange(1, len(last) + 1)
    return _from_buffers(np.append(0, ends), characters.tobytes().replace(b"\0", b""))


def _strings(characters: NDArray[np.uint8]) -> pa.Array:
    rows, width = characters.shape
    return _from_buffers(np.arange(rows + 1) * width, characters.tobytes())


def _from_buffers(starts: NDArray[np.int64], text: bytes) -> pa.Array:
    return pa.LargeStringArray.from_buffers(len(starts) - 1, *map(pa.py_buffer, (starts, text)))


def _text(pieces: list[pa.Array]) -> "pd.Series[str]":
    text: pd.Series[str] = pa.chunked_array(pieces, pa.large_string()).to_pandas()
    return text
