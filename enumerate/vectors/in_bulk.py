"""The vectors a and alpha in bulk: the popcount form (see `popcount_form`), compiled.

The patterns of a labeling are packed side by side into *words* of 64 bits, so that one popcount
serves all the patterns in a word. Where popcounts do not vectorise, 16 points use a table: it gives
eight entries of a as the bytes of one word, and one addition serves all eight.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np
from numpy.typing import NDArray

from pamatlas.enumerate.jit import counts_in_vectors, kernel, popcount

# A block of this many words stays in the first-level cache while n runs.
_BLOCK = 1024
_TABLED = 16
_BY_TABLE = not counts_in_vectors()
_AT_ONCE = 8
# Entries of 16-PAM lie within ±30. With this added, four of them sum up within a byte.
_BIAS = 31


def vectors(
    columns: NDArray[np.uint64], M: int, start: int = 0, stop: int | None = None
) -> NDArray[np.int16]:
    """Return the vectors of many patterns, or of many labelings, of up to 64 points.

    `columns[j, i]` is pattern j of item i: one row of patterns gives a, and m rows give alpha.
    Row k of the result holds entry `start` + k, counted from 0, of every item.

    >>> vectors(np.array([[3, 3], [6, 5]], np.uint64), 4).T.tolist()
    [[6, 4, -2], [8, -2, 2]]
    """
    return packed_vectors(pack(columns, M), M, start, stop)


def pack(columns: NDArray[np.uint64], M: int) -> NDArray[np.uint64]:
    """Put as many patterns as fit into each word, the first highest, which keeps their order.

    >>> [hex(word) for word in pack(np.array([[3], [6]], np.uint64), 4)[0]]
    ['0x36']
    """
    if len(columns) == 1:
        return columns
    fit = 64 // M
    words = columns[::fit].copy()
    for j, patterns in enumerate(columns):
        if j % fit:
            words[j // fit] <<= np.uint64(M)
            words[j // fit] |= patterns
    return words


def unpack(words: NDArray[np.uint64], M: int, count: int = 0) -> NDArray[np.uint64]:
    """Return the patterns of each item that `pack` was given: m of them, or else `count`."""
    fit, count = 64 // M, count or M.bit_length() - 1
    columns = np.empty((count, words.shape[1]), np.uint64)
    for j, patterns in enumerate(columns):
        later = min(fit - 1 - j % fit, count - 1 - j)
        np.right_shift(words[j // fit], np.uint64(M * later), out=patterns)
        patterns &= np.uint64((1 << M) - 1)
    return columns


def packed_vectors(
    words: NDArray[np.uint64], M: int, start: int = 0, stop: int | None = None
) -> NDArray[np.int16]:
    """Return what `vectors` does, from packed patterns."""
    stop = M - 1 if stop is None else min(stop, M - 1)
    if _BY_TABLE and M == _TABLED and len(words) == 1:
        return _from_table(np.ascontiguousarray(words[0]), _table(), start, stop)
    result = np.zeros((stop - start, words.shape[1]), np.int16)
    lowest = np.uint64(((1 << 64 // M * M) - 1) // ((1 << M) - 1))
    for row in words:
        _add_vectors(np.ascontiguousarray(row), M, lowest, start, result)
    return result


def packed_entries(words: NDArray[np.uint64], M: int, start: int) -> Iterator[NDArray[np.int16]]:
    """Yield the rows of `packed_vectors` from `start` on, computing few that are not asked for."""
    # For few items, a call costs more than a few entries too many.
    step = _AT_ONCE if M == _TABLED or words.shape[1] <= 4 * _BLOCK else 1
    for first in range(start - start % step, M - 1, step):
        yield from packed_vectors(words, M, max(first, start), first + step)


@cache
def _table() -> NDArray[np.uint64]:
    """Hold at [k, w] the entries from 8·k on of the bit string w, a byte each."""
    every = np.arange(1 << _TABLED, dtype=np.uint64)
    entries = np.zeros((_TABLED, len(every)), np.int16)
    _add_vectors(every, _TABLED, np.uint64(1), 0, entries[:-1])
    octets = (entries + _BIAS).astype(np.uint8).reshape(-1, _AT_ONCE, len(every))
    return np.ascontiguousarray(octets.transpose(0, 2, 1)).view(np.uint64).reshape(len(octets), -1)


@kernel
def _from_table(
    words: NDArray[np.uint64], table: NDArray[np.uint64], start: int, stop: int
) -> NDArray[np.int16]:
    """Sum a over the four patterns in each word."""
    result = np.empty((stop - start, len(words)), np.int16)
    totals = np.empty(_BLOCK, np.uint64)
    for first in range(0, len(words), _BLOCK):
        fields = words[first : first + _BLOCK].view(np.uint16)
        for row in range(len(result)):
            sums = result[row, first : first + _BLOCK]
            k, byte = divmod(start + row, _AT_ONCE)
            if row == 0 or byte == 0:
                entries = table[k]
                for i in range(len(sums)):
                    pair = entries[fields[4 * i]] + entries[fields[4 * i + 1]]
                    totals[i] = pair + entries[fields[4 * i + 2]] + entries[fields[4 * i + 3]]
            shift = np.uint64(8 * byte)
            for i in range(len(sums)):
                sums[i] = np.int16(np.uint8(totals[i] >> shift)) - np.int16(4 * _BIAS)
    return result


@kernel
def _add_vectors(
    words: NDArray[np.uint64], M: int, lowest: np.uint64, start: int, result: NDArray[np.int16]
) -> None:
    """Add a of each pattern to `result`, one n at a time, so that the inner loop vectorises.

    `lowest` has the lowest bit of each pattern in a word.
    """
    for first in range(0, len(words), _BLOCK):
        block = words[first : first + _BLOCK]
        for row in range(len(result)):
            sums = result[row, first : first + _BLOCK]
            n, before = np.uint64(start + row + 1), np.uint64(start + row)
            top = lowest << (np.uint64(M) - n)
            below = top - lowest
            for i in range(len(block)):
                w = block[i]
                far = (w ^ (w >> n)) & below
                near = (w ^ (w >> before)) & (top | below)
                sums[i] += 2 * (popcount(far) - popcount(near)) + popcount(near & (top | lowest))
