"""A scan of every Gray code of up to 32 points, each joined from two halves.

A code's cost is one look-up for each of its patterns; see `halves`.
"""

import numpy as np
from numpy.typing import NDArray

from pamatlas.channel.constellation import Floats, Integers
from pamatlas.channel.design.shortlist import Shortlist, is_settled
from pamatlas.enumerate.jit import kernel
from pamatlas.enumerate.pattern_sets.gray_codes import COLUMNS, Halves, halves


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
            for j in range(COLUMNS):
                cost += costs[rows[h, j] + tails[t, j]]
            if cost <= limit:
                matters = False
                for j in range(COLUMNS):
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
            for j in range(COLUMNS):
                worst = max(worst, places[rows[h, j] + tails[t, j]])
            is_worst[worst] = True
            least = min(least, worst)
        earliest[h] = least
