"""Exactly uniform random labelings. Each pattern set has m!·2^m of them, so it is uniform too."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pamatlas.enumerate.jit import kernel, popcount
from pamatlas.enumerate.pattern_sets.label_arrays import Labels
from pamatlas.enumerate.pattern_sets.look_up import leading_bits
from pamatlas.enumerate.pattern_sets.path_counts import PADDING, path_table


def random_labels(
    M: int, count: int, rng: np.random.Generator, contains: Sequence[int] = ()
) -> Labels:
    """Draw labelings whose first columns are given patterns, up to inversion.

    Those cut the points into cells, and the other bits of each cell are shuffled.
    """
    size = M >> len(contains)
    shape = (count, M // size, size)
    in_order = np.broadcast_to(np.arange(M, dtype=np.uint8).reshape(shape[1:]), shape)
    places = np.argsort(np.argsort(leading_bits(contains, M), kind="stable"))
    return rng.permuted(in_order, axis=2).reshape(count, M).take(places, axis=1)


def random_labels_within(M: int, count: int, rng: np.random.Generator, alpha1: range) -> Labels:
    """Draw labelings with some values of alpha_1, by drawing their numbers in a list of all."""
    return labels_at(M, alpha1, rng.integers(_totals(M, alpha1).sum(), size=count))


def labels_at(M: int, alpha1: range, numbers: NDArray[np.int64]) -> Labels:
    """Return some of the labelings that start with 0, numbered from 0 in order of alpha_1.

    >>> labels_at(4, range(6, 9, 2), np.arange(4)).tolist()
    [[0, 1, 3, 2], [0, 2, 3, 1], [0, 1, 2, 3], [0, 2, 1, 3]]
    """
    totals = _totals(M, alpha1)
    ends = np.cumsum(totals)
    groups = np.searchsorted(ends, numbers, side="right")
    return _walk(*path_table(M), alpha1[0] // 2 + groups, numbers - (ends - totals)[groups])


def _totals(M: int, alpha1: range) -> NDArray[np.int64]:
    return np.asarray(path_table(M)[0][-1, PADDING + np.array(alpha1) // 2])


@kernel
def _walk(
    paths: NDArray[np.int64],
    moves: NDArray[np.uint16],
    lengths: NDArray[np.int64],
    numbers: NDArray[np.int64],
) -> Labels:
    """At each point, pass over the steps whose paths all come before the wanted one.

    All labelings advance together, so that the rows of `paths` in use stay in the cache. The
    lengths and numbers are used up.
    """
    M = moves.shape[1]
    labels = np.zeros((len(numbers), M), np.uint8)
    rests = np.full(len(numbers), len(moves) - 1, np.uint16)
    for point in range(1, M):
        for i in range(len(numbers)):
            rest, length, number = rests[i], lengths[i], numbers[i]
            untried, step, beyond = np.int64(rest), 0, number
            # The last step that starts at or before the number wins. No branch is mispredicted.
            for _ in range(M - point):
                x = popcount(untried ^ untried - 1)
                untried &= untried - 1
                step, beyond = (x, number) if number >= 0 else (step, beyond)
                number -= paths[moves[rest, x], np.uint8(PADDING + length - popcount(x))]
            rests[i], lengths[i], numbers[i] = moves[rest, step], length - popcount(step), beyond
            labels[i, point] = labels[i, point - 1] ^ step
    return labels
