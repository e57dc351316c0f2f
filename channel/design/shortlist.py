"""The cheapest pattern sets that a search has met so far, and what is still worth meeting."""

from bisect import insort
from dataclasses import dataclass

import numpy as np

from pamatlas.channel.constellation import Floats, Integers
from pamatlas.channel.design.costs import Costs, PatternSet
from pamatlas.enumerate.jit import kernel

# After this many sets of exactly one cost, that cost counts as tied, lest they all be visited.
_PATIENCE = 256
# No rounding puts equal costs this many times the usual error apart.
_APART = 1000


@dataclass
class Entry:
    """One value of the cost, with the smallest set that has it."""

    cost: float
    columns: PatternSet
    tied: bool
    """Whether rounding hides a rival."""
    repeats: int = 0


class Shortlist:
    """The `top` cheapest sets of different cost, and those within rounding of the last."""

    def __init__(self, costs: Costs, top: int, atol: float, polarity: dict[int, int]) -> None:
        self._costs, self._top, self._atol, self._polarity = costs, top, atol, polarity
        self.entries: list[Entry] = []
        self.limit = np.inf
        """No set that costs more matters."""
        self.settled = np.empty((0, 2))
        """Ranges of cost that are known to be tied, in which no further set matters."""

    def add(self, cost: float, patterns: list[int], tied: bool = False) -> None:
        """Enter a set, in the better polarity of each pattern."""
        columns = tuple(self._polarity.get(w, w) for w in sorted(patterns))
        new = Entry(cost, columns, tied)
        old = next((entry for entry in self.entries if self._same_place(entry, new)), None)
        if old is None:
            insort(self.entries, new, key=lambda entry: entry.cost)
        elif self._equal(old, new):
            old.columns, old.repeats = min(old.columns, columns), old.repeats + 1
            old.tied |= old.repeats >= _PATIENCE and not self._costs.exact
        else:
            old.tied = True
            if cost < old.cost:
                old.cost, old.columns = cost, columns
        self._tighten()

    def _slack(self, cost: float) -> float:
        return self._costs.rtol * cost + self._atol

    def _equal(self, old: Entry, new: Entry) -> bool:
        """Tell whether the costs are exactly equal. Signatures are dear, and seldom needed."""
        if abs(new.cost - old.cost) > _APART * self._slack(new.cost):
            return False
        return self._costs.signature(old.columns) == self._costs.signature(new.columns)

    def _same_place(self, old: Entry, new: Entry) -> bool:
        if self._equal(old, new):
            return True
        return not self._costs.exact and abs(new.cost - old.cost) <= self._slack(new.cost)

    def _tighten(self) -> None:
        if len(self.entries) >= self._top:
            last = self.entries[self._top - 1]
            slack = self._slack(last.cost)
            while self.entries[-1].cost > last.cost + slack:
                self.entries.pop()
            self.limit = np.nextafter(last.cost - slack, -1) if last.tied else last.cost + slack
        if tied := [entry.cost for entry in self.entries if entry.tied]:
            self.settled = np.array([(x - self._slack(x), x + self._slack(x)) for x in tied])


@kernel(inline="always")
def is_settled(ranges: Floats, cost: float) -> bool:
    """Tell whether a cost lies in one of the ranges of `Shortlist.settled`."""
    inside = False
    for k in range(len(ranges)):
        inside |= ranges[k, 0] <= cost <= ranges[k, 1]
    return inside


@kernel(inline="always")
def insert_branch(
    branches: Integers, bounds: Floats, width: int, branch: int, bound: float
) -> None:
    """Add a branch to the first `width` of a node, which ascend in their bounds."""
    place = width
    while place and bounds[place - 1] > bound:
        branches[place], bounds[place] = branches[place - 1], bounds[place - 1]
        place -= 1
    branches[place], bounds[place] = branch, bound
