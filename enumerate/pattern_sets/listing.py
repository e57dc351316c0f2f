"""Pattern sets and distinct alphas, listed best first, for M ≤ 32."""

from collections.abc import Iterator
from functools import partial
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from pamatlas.enumerate.jit import kernel
from pamatlas.enumerate.pattern_sets.alpha_counts import tally
from pamatlas.enumerate.pattern_sets.arrays import Patterns, smaller, sorted_with_images
from pamatlas.enumerate.pattern_sets.chunks import Batch, chunks
from pamatlas.enumerate.pattern_sets.completions import completions
from pamatlas.enumerate.pattern_sets.path_counts import MAX_EXACT
from pamatlas.enumerate.pattern_sets.signatures import Seeds, Span, seeds
from pamatlas.enumerate.vectors.best_first import packed_best_first
from pamatlas.enumerate.vectors.in_bulk import unpack, vectors

# So many batches of the search make about 200,000 pattern sets.
_JOINED = 12


def labeling_blocks(start: Seeds, span: Span) -> Iterator[Patterns]:
    """Yield the pattern sets of a span in blocks, best first."""
    M = start.M
    for words, _ in chunks(partial(_every_set, start, span), M, start.values):
        yield unpack(words.take(packed_best_first(words, M)[0], axis=1), M)


def pattern_set_batches(start: Seeds, span: Span) -> Iterator[Patterns]:
    """Yield what `labeling_blocks` does, in no special order, and so without holding any."""
    found = (words for words, _ in _every_set(start, span))
    # Packed pattern sets are joined in a fraction of the time.
    while some := list(islice(found, _JOINED)):
        yield unpack(np.concatenate(some, axis=1), start.M)


def alpha_blocks(start: Seeds, span: Span) -> Iterator[tuple[Patterns, NDArray[np.int64]]]:
    """Yield for each distinct alpha its smallest pattern set and its multiplicity, best first.

    >>> from pamatlas.enumerate.pattern_sets.signatures import spans
    >>> [(w.T.tolist(), n.tolist()) for w, n in alpha_blocks(seeds(4, 8), *spans(4, 8))]
    [([[3, 6], [3, 5]], [1, 1])]
    """
    M = start.M
    for words, weights in chunks(partial(_smaller_of_mirror_pairs, start, span), M, start.values):
        witnesses, multiplicity = _first_of_runs(*packed_best_first(words, M), weights)
        yield unpack(words.take(witnesses, axis=1), M), multiplicity


@kernel
def _first_of_runs(
    order: NDArray[np.int64], starts: NDArray[np.bool_], weights: NDArray[np.uint8]
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Return the first item of each run in a sorted order, and the sum of the run's weights."""
    first, sums = np.empty(len(order) + 1, np.int64), np.empty(len(order) + 1, np.int64)
    runs, total = np.uint64(0), 0
    for i in range(len(order)):
        # Whatever starts no run is overwritten by the next item.
        first[runs] = order[i]
        runs += np.uint64(starts[i])
        total = total * (not starts[i]) + weights[np.uint64(order[i])]
        sums[runs] = total
    return first[:runs], sums[1 : np.int64(runs) + 1]


def count_alphas(
    M: int, max_alpha1: int | None, span: Span, min_alpha1: int | None = None
) -> tuple[dict[int, int], dict[int, int]]:
    """Return, by alpha_1, the number of distinct alphas and of pattern sets in a span.

    Where an alpha fits one machine word, `tally` spares the sorting.
    """
    start = seeds(M, max_alpha1, min_alpha1)
    if M <= MAX_EXACT:
        return tally(start, span)
    alphas, pattern_sets = dict.fromkeys(start.values, 0), dict.fromkeys(start.values, 0)
    for columns, multiplicity in alpha_blocks(start, span):
        leading = vectors(columns, M, 0, 1)[0]
        for alpha1 in range(int(leading[0]), int(leading[-1]) + 1, 2):
            found = multiplicity[leading == alpha1]
            alphas[alpha1] += len(found)
            pattern_sets[alpha1] += int(found.sum())
    return alphas, pattern_sets


def _every_set(start: Seeds, span: Span) -> Iterator[Batch]:
    """Yield the pattern sets that the search meets, and the mirror images that they stand for."""
    for words, weights in completions(start.within(span.start, span.stop), start.M, start.rings):
        own, images = sorted_with_images(words, start.M)
        for sets in own, images.compress(weights == 2, axis=1):
            yield sets, np.ones(sets.shape[1], np.uint8)


def _smaller_of_mirror_pairs(start: Seeds, span: Span) -> Iterator[Batch]:
    """Yield each pattern set that the search meets, or its mirror image if that is smaller."""
    for words, weights in completions(start.within(span.start, span.stop), start.M, start.rings):
        yield smaller(*sorted_with_images(words, start.M)), weights
