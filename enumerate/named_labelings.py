"""The labelings that have names, as lists of labels, for any m."""

from collections.abc import Callable

from pamatlas.arguments import choose
from pamatlas.errors import RequestError


def natural(m: int) -> list[int]:
    """NBC: counting order."""
    return list(range(1 << m))


def reflected_gray(m: int) -> list[int]:
    """BRGC: i XOR i/2."""
    return [i ^ (i >> 1) for i in natural(m)]


def folded(m: int) -> list[int]:
    """FBC: a sign bit, then the NBC running outside-in on both halves."""
    half = natural(m - 1)
    return half + [len(half) + label for label in reversed(half)]


def semi_gray(m: int) -> list[int]:
    """BSGC: the BRGC with its first column XORed with its last."""
    return [label ^ ((label & 1) << (m - 1)) for label in reflected_gray(m)]


def anti_gray(m: int) -> list[int]:
    """AG: mirror the code for m − 1 bits, lead with 0, 1, 0, …, and invert the second half."""
    if m == 1:
        return [0, 1]
    half = anti_gray(m - 1)
    labels = [(i % 2) << (m - 1) | label for i, label in enumerate(half + half[::-1])]
    return labels[: len(half)] + [label ^ (len(labels) - 1) for label in labels[len(half) :]]


_CONSTRUCTIONS: dict[str, Callable[[int], list[int]]] = {
    "BRGC": reflected_gray,
    "NBC": natural,
    "FBC": folded,
    "BSGC": semi_gray,
    "AG": anti_gray,
}
_ALIASES = {"Gray": "BRGC", "natural": "NBC", "binary": "NBC"}


def names(m: int) -> list[str]:
    """Return the names that are defined for labels of m bits."""
    return [name for name in _CONSTRUCTIONS if name != "BSGC" or m >= 3]


def named_labels(name: str, m: int) -> list[int]:
    """Return the labels of a named labeling, from the lowest point up."""
    chosen = choose("labeling", name, [*_CONSTRUCTIONS, *_ALIASES])
    chosen = _ALIASES.get(chosen, chosen)
    if chosen not in names(m):
        raise RequestError(f"the {chosen} needs at least 8 points, not {1 << m}")
    return _CONSTRUCTIONS[chosen](m)
