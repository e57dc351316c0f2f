"""Counting pattern sets in groups, with neither rows nor sorting.

Most of what can be said of a labeling follows from a few sums over its patterns. Those make its
key (see `keys`), and a hash table counts the labelings of each key. The first of them is kept as a
*witness*: whatever follows from the sums is true of all if it is true of the witness.
"""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pamatlas.arguments import bits_per_label
from pamatlas.enumerate.jit import kernel
from pamatlas.enumerate.pattern_sets import gray_codes
from pamatlas.enumerate.pattern_sets import keys as keyed
from pamatlas.enumerate.pattern_sets.keys import SCRAMBLE, SINGLE, Keys, Stems, shares_of
from pamatlas.enumerate.pattern_sets.label_arrays import Patterns
from pamatlas.enumerate.pattern_sets.mirror import outer_mirror_order, sort_columns
from pamatlas.enumerate.pattern_sets.signatures import Span, seeds
from pamatlas.enumerate.vectors.in_bulk import vectors
from pamatlas.symmetry.counts import alpha1_values

# Pattern sets, and how many each stands for.
Weighted = tuple[Patterns, NDArray[np.int64]]
# For each key the source and the place where it was first met, and its count.
_Found = tuple[NDArray[np.uint64], NDArray[np.int64], NDArray[np.int64]]

# The table is emptied once it has this many keys. It has slots for those and for a block of new
# ones twice over, so that few keys meet in a slot.
_MOST_KEYS = 1 << 15
_SLOT_BITS = 18
# Stems whose keys fit the second-level cache.
_STEMS_AT_ONCE = 1 << 11
# Gray codes that are listed at once, where no key serves.
_LISTED = 1 << 17


class Traits(NamedTuple):
    """What the pattern sets of a group have in common. A mirror image has the same traits."""

    entries: frozenset[int] = frozenset()
    """Some entries of alpha, counted from 0."""
    transitions: bool = False
    """How often the bits change, in ascending order."""
    ends: bool = False
    """The distance between the first label and the last."""
    symmetry: bool = False
    """A pattern set that is its own mirror image is a group by itself."""

    def shares(self, patterns: NDArray[np.uint64], M: int) -> Keys | None:
        """Return the patterns' shares of a scrambled key, or None if 64 bits are too few."""
        shares, fitted = shares_of(self._digits(patterns, M), bits_per_label(M))
        return shares * SCRAMBLE if fitted else None

    def _digits(self, patterns: NDArray[np.uint64], M: int) -> Iterator[NDArray[Any]]:
        for n in sorted(self.entries):
            yield vectors(patterns[None], M, n, n + 1)[0]
        if self.transitions:
            # Sorted numbers are told by how often each value occurs among them.
            a1 = vectors(patterns[None], M, 0, 1)[0]
            yield from ((a1 == value).view(np.int8) for value in range(2, int(a1.max()), 2))
        if self.ends:
            yield patterns & np.uint64(1)


def has_keys(M: int, traits: Traits) -> bool:
    """Tell whether `witnesses` can serve some traits, for M ≤ 16."""
    return traits.shares(keyed.all_patterns(M), M) is not None


def witnesses(
    M: int, max_alpha1: int | None, spans: Iterable[Span], min_alpha1: int | None, traits: Traits
) -> Iterator[Weighted]:
    """Yield witnesses for all pattern sets in some spans. A group may have several.

    Under bounds on alpha_1, the traits must include it.

    >>> from pamatlas.enumerate.pattern_sets.signatures import spans
    >>> [(w, n)] = witnesses(8, 16, spans(8, 16), None, Traits(frozenset([0])))
    >>> sorted(zip(vectors(w, 8)[0].tolist(), n.tolist()))
    [(14, 3), (16, 13)]
    """
    start, values = seeds(M, max_alpha1, min_alpha1), alpha1_values(M, max_alpha1, min_alpha1)
    members = np.concatenate([start.within(span.start, span.stop) for span in spans])
    for stems, orders, weights in _of_stems(keyed.stems(members, M), M, traits):
        patterns = sort_columns(keyed.labelings_at(stems, orders, M))
        alpha1 = vectors(patterns, M, 0, 1)[0]
        within = (alpha1 >= values[0]) & (alpha1 <= values[-1])
        yield patterns.compress(within, axis=1), weights[within]


def gray_witnesses(M: int, traits: Traits | None) -> Iterator[Weighted]:
    """Yield witnesses for all Gray codes. Where no key serves, each code is its own witness."""
    patterns, total = gray_codes.gray_patterns(M), gray_codes.gray_code_count(M)
    if traits is None or traits.symmetry or (shares := traits.shares(patterns, M)) is None:
        for first in range(0, total, _LISTED):
            numbers = np.arange(first, min(first + _LISTED, total))
            yield gray_codes.gray_codes_at(M, numbers), np.ones_like(numbers)
        return
    blocks = gray_codes.gray_keys(M, shares)
    for firsts, places, weights in _counted(
        (np.array([first], np.uint64) | SINGLE, keys) for first, keys in blocks
    ):
        yield gray_codes.gray_codes_at(M, (firsts ^ SINGLE).view(np.int64) + places), weights


def _of_stems(batches: Iterable[Stems], M: int, traits: Traits) -> Iterator[_Found]:
    """Yield witnesses as stems, with the orders of their inner points."""
    if (shares := traits.shares(keyed.all_patterns(M), M)) is None:
        raise OverflowError("the traits do not fit a key")
    by_order, set_aside = keyed.shares_by_order(shares, M), []

    def blocks() -> Iterator[tuple[Stems, Keys]]:
        for stems in batches:
            if traits.symmetry and len(places := _with_symmetric_outside(stems, M)):
                set_aside.append(stems[places])
                stems = np.delete(stems, places)
            for first in range(0, len(stems), _STEMS_AT_ONCE):
                some = stems[first : first + _STEMS_AT_ONCE]
                yield some, keyed.keys_of(some, *by_order)

    yield from _counted(blocks())
    if set_aside:
        stems, orders = np.meshgrid(np.concatenate(set_aside), range(by_order.table.shape[1]))
        yield stems.ravel(), orders.ravel(), np.ones(stems.size, np.int64)


def _with_symmetric_outside(stems: Stems, M: int) -> NDArray[np.intp]:
    """Find the few stems that may hold a pattern set which is its own mirror image."""
    places = np.flatnonzero(stems >= SINGLE)
    if not len(places):
        return places
    patterns = keyed.labelings_at(stems[places], np.zeros_like(places), M)
    return places.compress(outer_mirror_order(patterns, M, keyed.inner_points(M).start) == 0)


def _counted(blocks: Iterable[tuple[NDArray[np.uint64], Keys]]) -> Iterator[_Found]:
    """Count keys, which come in blocks with their *sources*. Each source has equally many.

    The keys of a source count once if it is marked as `SINGLE`, and else twice.
    """
    slots = np.zeros((1 << _SLOT_BITS, 2), np.uint64)
    firsts, used = np.empty((1 << _SLOT_BITS, 3), np.uint64), 0

    def emptied() -> _Found:
        taken, sources, places = firsts[:used].T.copy()
        counts = slots[taken, 1].view(np.int64)
        slots[taken] = 0
        return sources, places.view(np.int64), counts

    for sources, keys in blocks:
        if used >= _MOST_KEYS:
            yield emptied()
            used = 0
        used = _add(sources, keys.reshape(len(sources), -1), slots, firsts, used)
    yield emptied()


@kernel
def _add(sources: NDArray[np.uint64], keys: Keys, slots: Keys, firsts: Keys, used: int) -> int:
    """Count each key in its slot, or in the next that is free. Return how many slots are used.

    A slot holds a key and its count. For a new key, `firsts` notes the slot, source and place.
    """
    for i in range(len(sources)):
        weight = np.uint64(1 if sources[i] & SINGLE else 2)
        for place in range(keys.shape[1]):
            key = keys[i, place]
            slot = key >> np.uint64(64 - _SLOT_BITS)
            while slots[slot, 1] and slots[slot, 0] != key:
                slot = slot + np.uint64(1) & np.uint64((1 << _SLOT_BITS) - 1)
            if not slots[slot, 1]:
                slots[slot, 0] = key
                firsts[used, 0], firsts[used, 1], firsts[used, 2] = slot, sources[i], place
                used += 1
            slots[slot, 1] += weight
    return used
