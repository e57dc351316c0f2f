"""Between arrays of patterns, given as for `vectors`, and arrays with a row of labels each."""

import numpy as np
from numpy.typing import NDArray

from pamatlas.enumerate.pattern_sets.mirror import sort_columns

# `patterns[j, i]` is pattern j of item i.
Patterns = NDArray[np.uint64]
Labels = NDArray[np.uint8]


def patterns_of(bits: Labels) -> NDArray[np.uint64]:
    """Return the index w of each row of up to 64 bits. Whatever is not 0 counts as 1."""
    count, M = bits.shape
    octets = np.zeros((count, 8), np.uint8)
    octets[:, : -(-M // 8)] = np.packbits(bits, axis=1)
    return octets.view(">u8")[:, 0].astype(np.uint64) >> np.uint64(64 - M)


def bits_of(patterns: NDArray[np.uint64], M: int) -> Labels:
    """Return a row of M bits for each pattern."""
    octets = (patterns << np.uint64(64 - M)).astype(">u8").view(np.uint8).reshape(-1, 8)
    return np.unpackbits(octets, axis=1, count=M)


def labels_of(columns: Patterns, M: int) -> Labels:
    """Return the label of each point; the first pattern gives the highest bit.

    >>> labels_of(np.array([[3], [6]], np.uint64), 4).tolist()
    [[0, 1, 3, 2]]
    """
    labels = np.zeros((columns.shape[1], M), np.uint8)
    for patterns in columns:
        labels += labels
        labels += bits_of(patterns, M)
    return labels


def pattern_sets_of(labels: Labels) -> Patterns:
    """Return the pattern set of each labeling: patterns that start with 0, in ascending order.

    >>> pattern_sets_of(np.array([[3, 1, 0, 2]], np.uint8)).T.tolist()
    [[3, 6]]
    """
    from_zero, m = labels ^ labels[:, :1], labels.shape[1].bit_length() - 1
    return sort_columns(np.stack([patterns_of(from_zero & np.uint8(1 << j)) for j in range(m)]))
