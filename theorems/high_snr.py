"""The groups of labelings at high SNR: alpha_1 takes exactly mM − 3M/2 − m + 3 values.

alpha_1/2 is the Hamming length of a path through all labels. Each of its M − 1 steps is at least 1
long. At most M/2 steps have length m, since such a step joins a label to its complement, so the
length is at most mM − M/2 − m + 1. `labeling_with_alpha1` reaches every length in between.
"""

from itertools import pairwise

from pamatlas.arguments import whole_number
from pamatlas.enumerate.labeling import Labeling, check_label_bits
from pamatlas.enumerate.pattern_sets import path_counts
from pamatlas.errors import RequestError
from pamatlas.symmetry import counts
from pamatlas.theorems.claim import HERE, Claim, Finding, Trial


def labeling_with_alpha1(M: int, alpha1: int) -> Labeling:
    """Construct a labeling of M-PAM with a given error rate at high SNR.

    There the bit-error rate is proportional to alpha_1, which is twice the number of bits that
    change between neighbouring points. Nothing is searched, so M may be large.

    Parameters
    ----------
    M : int
        The number of points: M = 2^m, up to 4096.
    alpha1 : int
        An even number from 2(M − 1), as in a Gray code, to 2mM − M − 2m + 2.

    Returns
    -------
    Labeling
        One of the labelings with that alpha_1, and always the same one.

    Examples
    --------
    >>> [labeling_with_alpha1(8, alpha1).alpha[0] for alpha1 in (14, 28, 36)]
    [14, 28, 36]
    """
    m = check_label_bits(M)
    values = counts.alpha1_values(1 << m)
    if (alpha1 := whole_number("alpha1", alpha1)) not in values:
        raise RequestError(
            f"alpha1 of {M}-PAM is an even number from {values[0]} to {values[-1]}, not {alpha1}"
        )
    return Labeling.from_labels(_path(m, alpha1 // 2))


def _longest(m: int) -> int:
    return counts.alpha1_values(1 << m)[-1] // 2


def _path(m: int, length: int) -> list[int]:
    """Return a path through the labels of m bits, built from paths through those of m − 1."""
    if m == 1:
        return [0, 1]
    N, most = 1 << m - 1, _longest(m - 1)
    if length <= 2 * most + m:
        # One path under a leading 0, then one under a leading 1, shifted to make any joining step.
        step = max(1, length - 2 * most)
        first = _path(m - 1, (length - step) // 2)
        second = _path(m - 1, (length - step + 1) // 2)
        shift = second[0] ^ first[-1] ^ N ^ ((1 << step - 1) - 1)
        return first + [label ^ shift for label in second]
    # Each label of a path followed by its complement: a step of d becomes steps of m and m − d.
    inner = m * (2 * N - 1) - length
    path = [x for label in _path(m - 1, min(inner, most)) for x in (label, label ^ (2 * N - 1))]
    if inner <= most:
        return path
    # The two ranges meet, but for the lengths 14 and 15 at m = 3 and 41 at m = 4.
    turned = (path[:k][::-1] + path[k:] for k in range(len(path)))
    return next(labels for labels in turned if _length(labels) == length)


def _length(labels: list[int]) -> int:
    return sum((x ^ y).bit_count() for x, y in pairwise(labels))


def bounds(_trial: Trial) -> Finding:
    """The formula against the lengths that dynamic programming finds among all paths."""
    sizes = (2, 4, 8, 16)
    expected, found = (
        [f"{len(v)} from {min(v)} to {max(v)}" for v in map(values, sizes)]
        for values in (counts.alpha1_values, path_counts.pattern_sets_by_alpha1)
    )
    return Finding("every labeling, M ≤ 16", expected, found)


def witnesses(trial: Trial) -> Finding:
    """The formula against the values of alpha_1 that constructed labelings have."""
    bits = range(1, (9 if trial.full else 7) + 1)
    expected = [m * 2**m - 3 * 2 ** (m - 1) - m + 3 for m in bits]
    found = [
        sum(labeling_with_alpha1(M, value).alpha[0] == value for value in counts.alpha1_values(M))
        for M in (1 << m for m in bits)
    ]
    return Finding(f"M = 2 to {1 << bits[-1]}", expected, found)


CLAIMS: tuple[Claim, ...] = (
    Claim("alpha_1/2 lies between M − 1 and mM − M/2 − m + 1", HERE, bounds),
    Claim("There are mM − 3M/2 − m + 3 groups at high SNR, each with a witness", HERE, witnesses),
)
