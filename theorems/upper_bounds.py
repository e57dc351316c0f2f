"""Theorem 3 for labelings, and the two upper bounds on the number of different BERs.

The first bound is the number of mirror classes. The second counts how many autocorrelations C of
a labeling's patterns fit into a simplex; the page of results has the proof.
"""

import math
from collections.abc import Iterator

import numpy as np

from pamatlas.catalog.frames import listing
from pamatlas.catalog.frames.count_by import count_by
from pamatlas.enumerate.labeling import Labeling
from pamatlas.enumerate.pattern_sets.places import recorded_alphas
from pamatlas.symmetry import counts, group
from pamatlas.theorems.claim import HERE, Claim, Finding, Trial, agreement


def log_second_bound(m: int) -> float:
    """Return the logarithm of √M·(MT)^(M−1)·(2m − 1)^(M−2) / ((M − 1)!·(8M)^((M−1)/2))."""
    M = 1 << m
    T = m * M + 2 * (M - 1)
    cubes = math.log(M) / 2 + (M - 1) * math.log(M * T / math.sqrt(8 * M)) - math.lgamma(M)
    return cubes + (M - 2) * math.log(2 * m - 1)


def self_mirror_sets(trial: Trial) -> Finding:
    """S and the number of mirror classes, against a look at every pattern set."""
    listed = {M: _mirror_classes(M) for M in (2, 4, 8)}
    found = {M: (sum(len(sets) == 1 for sets in each), len(each)) for M, each in listed.items()}
    if trial.full:
        others, own = count_by(16, "labelings", "self_mirror").tolist()
        found[16] = own, own + others // 2
    expected = [(counts.self_mirror_count(M), counts.mirror_class_count(M)) for M in found]
    return Finding(f"every pattern set, M ≤ {max(found)}", expected, list(found.values()))


def first_bound(_trial: Trial) -> Finding:
    """The bound less the number of alphas, against the mirror classes that repeat an alpha."""
    expected = [counts.mirror_class_count(M) - len(listing.alphas(M)) for M in (4, 8)]
    found = [len(each) - len(set(each.values())) for each in map(_mirror_classes, (4, 8))]
    surplus = counts.mirror_class_count(16) - sum(recorded_alphas(16).values())
    tried = "the surplus of mirror classes for M = 4 and 8, and its sign for 16"
    return Finding(tried, [*expected, "positive"], [*found, "positive" if surplus > 0 else surplus])


def _mirror_classes(M: int) -> dict[tuple[tuple[int, ...], ...], tuple[int, ...]]:
    """Return the alpha of each mirror class."""
    table = listing.labelings(M)
    sets, alphas = (table.filter(regex=name).to_numpy().tolist() for name in ("^w", "^alpha"))
    return {group.set_orbit(ws, M): tuple(alpha) for ws, alpha in zip(sets, alphas, strict=True)}


def second_bound(trial: Trial) -> Finding:
    """Each step of the proof on random labelings, and the volume from the simplex's corners."""
    rng = trial.random()

    def outcomes() -> Iterator[bool]:
        for m in range(1, 8):
            M = 2**m
            T = m * M + 2 * (M - 1)
            cosines = 2 * np.cos(np.outer(np.arange(M) + 0.5, np.arange(1, M)) * np.pi / M)
            for _ in range(10):
                labeling = Labeling.from_labels(rng.permutation(M))
                bits = labeling.bits
                C = np.sum([np.correlate(s, s, "full")[M - 1 :] for s in 1 - 2 * bits.T], axis=0)
                D = (m * (M - np.arange(M)) - C) // 2
                E = ((bits != bits[0]) + (bits[::-1] != bits[-1]).astype(int)).sum(axis=1)
                yield tuple(2 * np.diff(D) + E[:-1]) == labeling.alpha
                yield (E[1:] >= 2).all() and (T + cosines @ C[1:] >= abs(cosines).sum(axis=1)).all()
            # At a corner, P is 0 at all angles but one.
            corners = [np.linalg.solve(np.delete(cosines, k, 0), [-T] * (M - 1)) for k in range(M)]
            volume = np.linalg.slogdet(np.diff(corners, axis=0))[1] - math.lgamma(M)
            bound = volume - (M - 1) * math.log(2) + (M - 2) * math.log(2 * m - 1)
            yield math.isclose(bound, log_second_bound(m))

    return agreement("random labelings, M ≤ 128", "steps", outcomes())


def second_below_first(_trial: Trial) -> Finding:
    """The two bounds themselves, against the inequality that Stirling's formula makes of them."""
    bits = range(1, 101)
    expected = [m for m in bits if math.e**2 * (m + 2) * (2 * m - 1) < math.sqrt(8 * 2**m)]
    # There are at least M!/(2·m!·M) mirror classes.
    log_first = {m: math.lgamma(2**m) - math.log(2 * math.factorial(m)) for m in bits}
    found = [m for m in bits if log_second_bound(m) < log_first[m]]
    spans = (f"{len(ms)} sizes, from m = {min(ms, default=None)} on" for ms in (expected, found))
    return Finding(f"m ≤ {bits[-1]}", *spans)


CLAIMS: tuple[Claim, ...] = (
    Claim("Theorem 3 for labelings: own mirror images, and mirror classes", HERE, self_mirror_sets),
    Claim("The first bound: there are no more BERs than mirror classes", HERE, first_bound),
    Claim("The second bound: the autocorrelations fit into a simplex", HERE, second_bound),
    Claim("The second bound is below the first for large M", HERE, second_below_first),
)
