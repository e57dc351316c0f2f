"""Exactly uniform random patterns and classes, by run lengths, for M ≤ 64."""

import numpy as np
from numpy.typing import NDArray

from pamatlas.enumerate.pattern_sets.label_arrays import patterns_of
from pamatlas.enumerate.patterns.by_index import classify
from pamatlas.symmetry.counts import patterns_by_a1


def random_patterns(M: int, count: int, rng: np.random.Generator, a1: range) -> NDArray[np.uint64]:
    """Draw patterns with some values of a_1."""
    inverted = rng.integers(2, size=count, dtype=np.uint64)
    return _starting_with_zero(M, count, rng, a1) ^ inverted * np.uint64((1 << M) - 1)


def random_classes(M: int, count: int, rng: np.random.Generator, a1: range) -> NDArray[np.uint64]:
    """Draw patterns, and keep those that represent their class: at least half of them do."""
    kept = np.empty(0, np.uint64)
    while len(kept) < count:
        patterns = _starting_with_zero(M, count - len(kept), rng, a1)
        kept = np.append(kept, patterns[patterns == classify(patterns, M)[0]])
    return kept


def _starting_with_zero(
    M: int, count: int, rng: np.random.Generator, a1: range
) -> NDArray[np.uint64]:
    """Draw the number of runs by its share, and then the runs of the zeros and of the ones."""
    ends = np.cumsum(list(patterns_by_a1(M, a1[-1], a1[0]).values()), dtype=np.int64)
    runs = a1[0] // 2 + 1 + np.searchsorted(ends, rng.integers(ends[-1], size=count), side="right")
    zeros, ones = (_run_numbers(M // 2, (runs + 1 - bit) // 2, rng) for bit in (0, 1))
    return patterns_of((np.sort(np.hstack([2 * zeros, 2 * ones + 1]), axis=1) & 1).astype(np.uint8))


def _run_numbers(bits: int, runs: NDArray[np.int64], rng: np.random.Generator) -> NDArray[np.int32]:
    """Cut some bits into runs at random gaps, and return the number of the run that each is in."""
    numbers = np.zeros((len(runs), bits), np.int32)
    cuts = rng.permuted(np.arange(1, bits) < runs[:, None], axis=1)
    np.cumsum(cuts, axis=1, out=numbers[:, 1:])
    return numbers
