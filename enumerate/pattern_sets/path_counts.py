"""How many pattern sets have each alpha_1, without listing them.

alpha_1/2 is the Hamming length of a path through all labels. Up to 16 points the paths are counted
exactly. Beyond that, walks stand in for them: a polynomial in z counts those by their length, and
is held as one integer, with z a large power of 2.
"""

from functools import cache
from math import comb, factorial

import numpy as np
from numpy.typing import NDArray

from pamatlas.arguments import bits_per_label
from pamatlas.symmetry.counts import alpha1_values, pattern_set_count

# The table of paths has a row for each set of labels.
MAX_EXACT = 16
# It starts with so many negative lengths, which the longest step can reach and no path has.
PADDING = 4
# Independent steps miss that a short step leaves more short steps open; for the Gray codes of
# 8-, 16- and 32-PAM they fall short by factors of 1.3, 1.8 and 2.6, and for the longest paths of
# 32-PAM by 1.4. Estimates are raised by these many thirds.
_THIRDS_OF_SHORT_PATHS = 9
_THIRDS_OF_LONG_PATHS = 4


def _coefficients(polynomial: int, width: int) -> list[int]:
    return [polynomial >> k & ((1 << width) - 1) for k in range(0, polynomial.bit_length(), width)]


@cache
def path_table(M: int) -> tuple[NDArray[np.int64], NDArray[np.uint16]]:
    """Count, at [s, padded length], the paths from label 0 through the set s; and list the moves.

    Bit x − 1 of s stands for label x. XOR with a label keeps all distances, so after a step to x
    the path may be said to stand at 0 again, with the set `moves[s, x]` still to visit.
    """
    m, sets = bits_per_label(M), np.arange(1 << M - 1, dtype=np.uint16)
    moves = np.zeros((len(sets), M), np.uint16)
    for x in range(1, M):
        moves[:, x] = sum((sets >> y - 1 & 1) << (x ^ y) - 1 for y in range(1, M) if y != x)
    paths = np.zeros((len(sets), PADDING + m * (M - 1) + 1), np.int64)
    paths[0, PADDING] = 1
    for size in range(1, M):
        layer = sets[np.bitwise_count(sets) == size]
        low, high = PADDING + size, PADDING + m * size + 1
        for x in range(1, M):
            having, step = layer[layer >> x - 1 & 1 == 1], x.bit_count()
            paths[having, low:high] += paths[moves[having, x], low - step : high - step]
    return paths, moves


def pattern_sets_by_alpha1(M: int) -> dict[int, int]:
    """Count exactly, for M ≤ 16. A pattern set has m! labelings that start with label 0.

    >>> pattern_sets_by_alpha1(4)
    {6: 1, 8: 1, 10: 1}
    """
    paths, orders = path_table(M)[0][-1, PADDING:].tolist(), factorial(bits_per_label(M))
    return {2 * length: count // orders for length, count in enumerate(paths) if count}


@cache
def walks_by_excess(M: int, steps: int) -> list[int]:
    """Count the walks of some steps between labels, repeats allowed, by length less `steps`."""
    m = bits_per_label(M)
    width = m * steps + 1
    step = sum(comb(m, distance) << width * (distance - 1) for distance in range(1, m + 1))
    return _coefficients(step**steps, width)


@cache
def walks_with_opposites(M: int, steps: int, pairs: int) -> list[int]:
    """Weigh the lengths, less `steps`, of paths through labels with some pairs of opposites.

    A long path takes nearly every step between opposites, each once, which independent steps
    cannot mimic. So the orders with k such steps are counted exactly, by inclusion and exclusion,
    and only the other steps are taken to be independent. The sum does not depend on `pairs`.
    """
    m, width = bits_per_label(M), 2 * M * bits_per_label(M)
    joined = [comb(pairs, k) * factorial(steps + 1 - k) << k for k in range(pairs + 1)]
    other = sum(comb(m, distance) << width * (distance - 1) for distance in range(1, m))
    polynomial = 0
    for k in range(pairs + 1):
        orders = sum((-1) ** (j - k) * comb(j, k) * joined[j] for j in range(k, pairs + 1))
        polynomial += orders * (M - 2) ** k * other ** (steps - k) << width * (m - 1) * k
    return _coefficients(polynomial, width)


def pattern_sets_up_to(M: int, max_alpha1: int | None, min_alpha1: int | None = None) -> int:
    """Count the pattern sets within bounds on alpha_1: exactly for M ≤ 16, else roughly.

    The estimates take the steps of a path to be independent. They serve to size requests.
    """
    values, total = alpha1_values(M, max_alpha1, min_alpha1), pattern_set_count(M)
    if values == alpha1_values(M):
        return total
    if M <= MAX_EXACT:
        return sum(pattern_sets_by_alpha1(M)[alpha1] for alpha1 in values)
    if values[0] > bits_per_label(M) * (M - 1):
        walks, thirds = walks_with_opposites(M, M - 1, M // 2), _THIRDS_OF_LONG_PATHS
    else:
        walks, thirds = walks_by_excess(M, M - 1), _THIRDS_OF_SHORT_PATHS
    within = sum(walks[alpha1 // 2 - (M - 1)] for alpha1 in values)
    return min(thirds * total * within // (3 * sum(walks)), total)
