"""From the vector a back to its class: the proof that a determines the class, as a program.

Write a pattern as the polynomial S with the coefficients s_i = 1 − 2p_i, and split it into its
symmetric half U and its antisymmetric half V. The residues of a modulo 4 give one half, and with it
the autocorrelation U² − V². The other half is then a square root.
docs/reference/results.md has the proof.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from pamatlas.enumerate.given_lists import whole_vector
from pamatlas.enumerate.vectors.popcount_form import a_vector
from pamatlas.errors import RequestError
from pamatlas.symmetry.group import orbit

MAX_RECOVERED = 1024
Polynomial = NDArray[np.int64]


def pattern_from_a(a: Iterable[int]) -> int:
    """Find the class of patterns that has a given vector a.

    The vector holds the integer coefficients of a pattern's error rate on M-PAM. No two classes
    share one, and this function recovers the class in about M² steps, without any search.

    Parameters
    ----------
    a : list of int
        The M − 1 entries a_1, …, a_(M−1), for an even M up to 1024.

    Returns
    -------
    int
        The smallest index w in the class. The other members are its reflection, its inversion,
        and both.

    Raises
    ------
    RequestError
        If no pattern has this vector.

    Examples
    --------
    >>> w = pattern_from_a([6, 2, -3, 1, 1, 1, 0])
    >>> w, f"{w:08b}"
    (27, '00011011')
    """
    vector = whole_vector("a", a)
    M = len(vector) + 1
    if M % 2 or M > MAX_RECOVERED:
        raise RequestError(
            f"a has M − 1 entries, for an even M up to {MAX_RECOVERED}, not {len(vector)} entries"
        )
    if (w := class_with(vector)) is None:
        why = "" if sum(vector) == M else f": its entries sum to {sum(vector)}, and not to {M}"
        raise RequestError(f"no pattern of {M} points has this vector a{why}")
    return w


def class_with(a: tuple[int, ...]) -> int | None:
    """Return the smallest pattern with this vector, or None. The result is checked against it."""
    M = len(a) + 1
    if max(map(abs, a)) > 2 * M:
        return None
    entries, equal_ends = np.array(a, np.int64), a[0] % 4 == 0
    # With p_1 = 0, E(n − 1) is p_n + p_(M+1−n) for equal ends, and else 1 + p_n − p_(M+1−n).
    E = (a[0] - entries) % 4
    D = np.cumsum((entries - E) // 2)
    # This is U for equal ends, and else V.
    known = np.append(1 - E, 1 if equal_ends else -1)
    # The coefficients of U² − V², from the lowest up: the autocorrelation from lag M − 1 down to 1.
    correlation = (M - np.arange(1, M) - 2 * D)[::-1]
    square = np.convolve(known, known)[: M - 1] + (-correlation if equal_ends else correlation)
    start = _square_root(square, M // 2)
    other = np.concatenate([start, -start[::-1] if equal_ends else start[::-1]])
    w = int("".join("1" if s < 0 else "0" for s in known + other), 2)
    return orbit(w, M)[0] if w.bit_count() == M // 2 and a_vector(w, M) == a else None


def _square_root(square: Polynomial, count: int) -> Polynomial:
    """Return the first coefficients of a root whose coefficients are all −1, 0 or 1.

    The lowest is taken to be 1. Each later one enters a coefficient of the square for the first
    time, as twice itself.
    """
    root = np.zeros(count, np.int64)
    if square.any():
        lowest = int(np.flatnonzero(square)[0]) // 2
        root[lowest] = 1
        for j in range(lowest + 1, count):
            between = root[lowest + 1 : j]
            root[j] = np.sign(square[lowest + j] - between @ between[::-1])
    return root
