"""A scan of every Gray code of up to 32 points, each joined from two halves.

PatternSet can be inverted and reordered so that the two middle points have the labels 0 and 1. The
*head* is then a path on the cube from 0 down to the lowest point, and the *tail* one from 1 up to
the highest. Any head goes with every tail that takes just the other labels, so about a million
of each stand for the 48,828,036 codes of 32 points. A code's cost is m look-ups.
"""

from functools import cache
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pamatlas.channel.constellation import Floats, Integers
from pamatlas.channel.design.shortlist import Shortlist, is_settled
from pamatlas.enumerate.jit import kernel, popcount

MAX_GRAY_POINTS = 32
# The kernels add up this many columns. Smaller codes fill them with slot 0, which costs nothing.
_COLUMNS = 5
# Sets that are renamed at once, so that their images fit the cache.
_BLOCK = 1 << 13

# Sets of labels, with a bit for each.
Sets = NDArray[np.uint32]


class Halves(NamedTuple):
    """All Gray codes. Head h with tail t has the patterns in the slots heads[h] + tails[t]."""

    heads: NDArray[np.uint32]
    tails: NDArray[np.uint32]
    first: Integers
    """The first of each head's tails."""
    stop: Integers
    """The one after its last."""
    patterns: Integers
    """The pattern in each slot, starting with 0, or 0 if no Gray code can have it."""


class GrayCodes:
    """The search through all Gray codes. `AllSets` describes the members."""

    def __init__(self, M: int) -> None:
        self._m, self._halves = M.bit_length() - 1, halves(M)
        self._slots = np.flatnonzero(self._halves.patterns)
        self.patterns = self._halves.patterns[self._slots]
        # Once an order is known: each slot's place in it, and by head the earliest worst place.
        self._places = np.zeros(len(self._halves.patterns), np.uint32)
        self._earliest = np.zeros(len(self._halves.heads), np.int64)

    def may_be_worst(self, order: Integers) -> NDArray[np.bool_]:
        # The patterns that are not admitted share one place, after all others.
        self._places[self._slots] = len(order)
        self._places[self._slots[order]] = np.arange(len(order))
        is_worst = np.zeros(len(order) + 1, np.bool_)
        _mark_worst(self._halves, self._places, is_worst, self._earliest)
        return is_worst[:-1]

    def cheapest_sets(
        self, shortlist: Shortlist, costs: Floats, allowed: Integers, required: int
    ) -> None:
        codes = self._halves
        table, wanted = np.full(len(codes.patterns), np.inf), np.zeros(len(codes.patterns), bool)
        table[0], table[self._slots[allowed]] = 0.0, costs[allowed]
        wanted[self._slots[allowed[required:]]] = True
        heads = np.flatnonzero(self._earliest <= self._places[self._slots[allowed]].max())
        k = t = 0
        while True:
            limit = min(shortlist.limit, np.finfo(float).max)
            k, t, cost = _next_code(codes, heads, k, t, table, wanted, limit, shortlist.settled)
            if k == len(heads):
                return
            slots = (codes.heads[heads[k]] + codes.tails[t])[: self._m]
            shortlist.add(cost, codes.patterns[slots].tolist())
            t += 1


@cache
def halves(M: int) -> Halves:
    """Return the Gray codes of M points, each pattern set once.

    >>> [int((halves(M).stop - halves(M).first).sum()) for M in (2, 4, 8, 16)]
    [1, 1, 3, 238]
    """
    head_groups, heads, tail_groups, tails = _matching_paths(M)
    sizes = np.bincount(tail_groups)
    stops, groups = np.cumsum(sizes), np.sort(head_groups)
    slots = _slots(heads[np.argsort(head_groups)], tails[np.argsort(tail_groups)], M)
    return Halves(slots[0], slots[1], (stops - sizes)[groups], stops[groups], slots[2])


def _paths(M: int) -> tuple[Integers, NDArray[np.uint16]]:
    """Return the paths of M/2 labels from 0 that avoid 1, and first flip bits 1, 2, … in order.

    Each is given as the set of its labels, a bit for each, and its columns, with step t in bit t.
    """
    m = M.bit_length() - 1
    sets, last, fresh = np.array([1]), np.zeros(1, np.int8), np.ones(1, np.int8)
    columns: NDArray[Any] = np.zeros((1, m), np.uint16)
    flips = np.arange(m, dtype=np.int8)
    for step in range(1, M // 2):
        onward = last[:, None] ^ 1 << flips
        is_free = (sets[:, None] | 2) >> onward & 1 == 0
        parent, bit = np.nonzero(is_free & (flips <= fresh[:, None]))
        last, fresh = onward[parent, bit], fresh[parent] + (bit == fresh[parent])
        sets = sets[parent] | 1 << last.astype(np.int64)
        columns = columns[parent] | (last[:, None] >> flips & 1).astype(np.uint16) << step
    return sets, columns


def _matching_paths(M: int) -> tuple[Integers, NDArray[Any], Integers, NDArray[Any]]:
    """Return the heads and the tails, each after its group. Those of one group fit each other.

    A group stands for the set of labels that its heads take and its tails leave. A path becomes a
    head in just one order of its columns, which makes that set least. It becomes a tail, with
    bit 0 inverted, in every order that makes the set least.
    """
    m, labels = M.bit_length() - 1, np.arange(M)
    sets, columns = _paths(M)
    taken, set_of = np.unique(sets.astype(np.uint32), return_inverse=True)
    left = _renamed(taken, labels ^ 1) ^ (1 << M) - 1
    orders = np.array([(0, *rest) for rest in permutations(range(1, m))], np.int8)
    renamings = ((labels[:, None, None] >> orders & 1) << np.arange(m)).sum(axis=2)
    least_taken, head_orders = _least_images(taken, renamings)
    least_left, tail_orders = _least_images(left, renamings)
    head_group, tail_group, shared = _groups(least_taken, least_left)

    useful = np.flatnonzero(shared[head_group][set_of])
    first_order = orders[head_orders.argmax(axis=1)[set_of[useful]]]
    heads = np.take_along_axis(columns[useful], first_order, axis=1)
    fitting = np.flatnonzero(shared[tail_group][set_of])
    which, order = np.nonzero(tail_orders[set_of[fitting]])
    path = fitting[which]
    tails = np.take_along_axis(columns[path], orders[order], axis=1)
    tails[:, 0] ^= (1 << M // 2) - 1
    return head_group[set_of[useful]], heads, tail_group[set_of[path]], tails


def _least_images(sets: Sets, renamings: Integers) -> tuple[Sets, NDArray[np.bool_]]:
    """Return for each set the least that it becomes, and which of the renamings give that."""
    least, giving = np.empty_like(sets), np.empty((len(sets), renamings.shape[1]), np.bool_)
    for start in range(0, len(sets), _BLOCK):
        block = slice(start, start + _BLOCK)
        images = _renamed(sets[block], renamings)
        least[block] = images.min(axis=1)
        giving[block] = images == least[block, None]
    return least, giving


def _groups(a: Sets, b: Sets) -> tuple[Integers, Integers, NDArray[np.bool_]]:
    """Number the values of two lists alike, and tell for each number whether both lists have it."""
    values, numbers = np.unique(np.r_[a, b], return_inverse=True)
    of_a, of_b = numbers[: len(a)], numbers[len(a) :]
    in_a, in_b = (np.bincount(x, minlength=len(values)) > 0 for x in (of_a, of_b))
    return of_a, of_b, in_a & in_b


def _renamed(sets: NDArray[Any], names: Integers) -> NDArray[Any]:
    """Return sets of bits with each bit x moved to names[x], a byte at a time.

    Several columns of names give as many columns of sets.
    """
    result = np.zeros(sets.shape + names.shape[1:], sets.dtype)
    for start in range(0, len(names), 8):
        moved = 1 << names[start : start + 8]
        table = (np.arange(256)[:, None] >> np.arange(len(moved)) & 1) @ moved
        result |= table.astype(sets.dtype).take(sets >> start & 255, axis=0)
    return result


def _slots(
    heads: NDArray[np.uint16], tails: NDArray[np.uint16], M: int
) -> tuple[NDArray[np.uint32], NDArray[np.uint32], Integers]:
    """Number the patterns, so that a pattern's slot is the sum of a number for each half.

    Each lower half has a row of slots, one for each upper half that makes the pattern balanced.
    """
    half = M // 2
    lows, highs = (np.flatnonzero(np.bincount(x.ravel())) for x in (heads, tails))
    by_weight = [highs[popcount(highs) == weight] for weight in range(half + 1)]
    rows = [by_weight[half - low.bit_count()] for low in lows.tolist()]
    lengths = list(map(len, rows))
    row_start, in_row = np.zeros((2, 1 << half), np.uint32)
    row_start[lows] = 1 + np.cumsum(lengths) - lengths
    for row in by_weight:
        in_row[row] = np.arange(len(row))
    outward = _renamed(np.concatenate(rows), np.arange(half)[::-1])
    patterns = np.r_[0, np.repeat(lows, lengths) << half | outward]
    patterns = np.minimum(patterns, patterns ^ (1 << M) - 1)
    # Flipping a bit twice in a row would repeat a label.
    steps = (patterns ^ patterns >> 1) & (1 << M - 1) - 1
    patterns[steps & steps >> 1 != 0] = 0
    filling = ((0, 0), (0, _COLUMNS - heads.shape[1]))
    return np.pad(row_start[heads], filling), np.pad(in_row[tails], filling), patterns


@kernel
def _next_code(
    codes: Halves,
    heads: Integers,
    start: int,
    tail: int,
    costs: Floats,
    wanted: NDArray[np.bool_],
    limit: float,
    settled: Floats,
) -> tuple[int, int, float]:
    """Go on from heads[start] and a tail to the next code that matters; return both, and a cost."""
    rows, tails = codes.heads, codes.tails
    for k in range(start, len(heads)):
        h = heads[k]
        for t in range(np.uint64(max(tail, codes.first[h])), np.uint64(codes.stop[h])):
            cost = 0.0
            for j in range(_COLUMNS):
                cost += costs[rows[h, j] + tails[t, j]]
            if cost <= limit:
                matters = False
                for j in range(_COLUMNS):
                    matters |= wanted[rows[h, j] + tails[t, j]]
                if matters and not is_settled(settled, cost):
                    return k, int(np.int64(t)), cost
        tail = 0
    return len(heads), 0, 0.0


@kernel
def _mark_worst(
    codes: Halves, places: NDArray[np.uint32], is_worst: NDArray[np.bool_], earliest: Integers
) -> None:
    """Mark the latest place among each code's patterns, and keep the least of those by head."""
    rows, tails = codes.heads, codes.tails
    for h in range(len(rows)):
        least = np.uint32(len(is_worst))
        for t in range(np.uint64(codes.first[h]), np.uint64(codes.stop[h])):
            worst = np.uint32(0)
            for j in range(_COLUMNS):
                worst = max(worst, places[rows[h, j] + tails[t, j]])
            is_worst[worst] = True
            least = min(least, worst)
        earliest[h] = least
