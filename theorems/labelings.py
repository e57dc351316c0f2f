"""Remark 3, the rule for combining patterns, and the counts of labelings."""

from collections.abc import Iterator
from functools import reduce
from itertools import combinations, pairwise
from operator import xor

import numpy as np
import pandas as pd

from pamatlas.catalog.frames import listing
from pamatlas.catalog.frames.count_by import count_by
from pamatlas.enumerate import combining_rule
from pamatlas.enumerate.labeling import Labeling
from pamatlas.enumerate.pattern_sets import look_up
from pamatlas.enumerate.pattern_sets.places import recorded_alphas
from pamatlas.enumerate.patterns import graphs
from pamatlas.enumerate.sampling import random_labels
from pamatlas.symmetry import counts, published
from pamatlas.theorems.claim import (
    HERE,
    PAPER,
    STATISTICAL,
    Claim,
    Estimate,
    Finding,
    Trial,
    agreement,
)


def remark_3(trial: Trial) -> Finding:
    """2m(M − 1) − alpha_1 against the agreeing bits of neighbouring labels, in both directions."""
    rng = trial.random()
    tried = [Labeling.from_patterns(ws, 8) for ws in graphs.clique_labelings(8)]
    tried += [Labeling.from_labels(rng.permutation(M)) for M in (2, 4, 16, 32, 64, 128) * 10]

    def a_phi(labeling: Labeling) -> int:
        rows = labeling.bits.tolist()
        neighbours = [*pairwise(rows), *pairwise(rows[::-1])]
        return sum(x == y for one, other in neighbours for x, y in zip(one, other, strict=True))

    outcomes = (labeling.a_phi == a_phi(labeling) for labeling in tried)
    return agreement("all of 8-PAM, and random ones, M ≤ 128", "labelings", outcomes)


def papers_counts(_trial: Trial) -> Finding:
    """The paper's numbers against the search that counts 16-PAM."""
    four, eight = _alphas(4), _alphas(8)
    return Finding("4- and 8-PAM", [3, 460, 12], [sum(four), sum(eight), len(eight)])


def low_snr_groups(_trial: Trial) -> Finding:
    """The values of Σ over columns of (Σ_i s_i(1 − 2p_i))², in integers."""
    w = listing.labelings(8)[["w1", "w2", "w3"]].to_numpy()
    p = w[..., None] >> np.arange(8) & 1
    sums = (((1 - 2 * p) @ np.arange(-7, 8, 2)) ** 2).sum(axis=1)
    return Finding("8-PAM", published.LOW_SNR_GROUPS_OF_8PAM, len(set(sums.tolist())))


def gray_codes(trial: Trial) -> Finding:
    """The published terms against the search."""
    return _gray_codes(trial, "gray", published.GRAY_PATTERN_SETS)


def cyclic_gray_codes(trial: Trial) -> Finding:
    """The published terms against the search."""
    return _gray_codes(trial, "cyclic", published.CYCLIC_GRAY_PATTERN_SETS)


def rule_on_all_sets(_trial: Trial) -> Finding:
    """The rule against a look at the labels."""
    outcomes = (
        _rule_is_right(ws, M)
        for M, m in ((4, 2), (8, 3))
        for ws in combinations([w for w in range(1 << M) if w.bit_count() == M // 2], m)
    )
    return agreement("every set of patterns, M = 4 and 8", "sets", outcomes)


def rule_on_random_sets(trial: Trial) -> Finding:
    """Random sets are hardly ever labelings, so these are labelings, and sets that nearly are."""
    rng = trial.random()

    def outcomes() -> Iterator[bool]:
        for M in (16, 32, 64, 128) * (250 if trial.full else 25):
            first, *rest = Labeling.from_labels(rng.permutation(M)).patterns
            one, zero = (rng.choice([i for i in range(M) if first >> i & 1 == b]) for b in (1, 0))
            nudged = first ^ 1 << int(one) ^ 1 << int(zero)
            # With the XOR of all the others, only the whole set is unbalanced.
            for column in first, nudged, reduce(xor, rest), first ^ rest[0]:
                yield _rule_is_right((column, *rest), M)

    return agreement("labelings and near misses, M = 16 to 128", "sets", outcomes())


def alphas_of_16_pam(trial: Trial) -> Finding:
    """A fresh count against the recorded one, for each alpha_1."""
    bound = None if trial.full else 42
    expected = {key: n for key, n in recorded_alphas(16).items() if key <= (bound or key)}
    found = _alphas(16, bound)
    agreeing = sum(found.get(alpha1) == n for alpha1, n in expected.items())
    return Finding(
        "every alpha_1" if trial.full else f"alpha_1 ≤ {bound}",
        f"{sum(expected.values()):,}; {len(expected)} groups as recorded",
        f"{sum(found):,}; {agreeing} groups as recorded",
    )


def alphas_by_sampling(trial: Trial) -> Finding:
    """The recorded total against an estimate that shares no code with the count.

    Each pattern set adds 1/multiplicity to the number of alphas, so a uniform sample estimates it.
    """
    drawn = random_labels(16, 50_000 if trial.full else 3_000, trial.random())
    tried = f"{len(drawn):,} random pattern sets"
    sharing = [look_up.multiplicity(Labeling(labels).alpha, 16) for labels in drawn.tolist()]
    if not all(sharing):
        return Finding(tried, "each found by its alpha", f"{sharing.count(0):,} not found")
    estimate = Estimate.of_mean([counts.pattern_set_count(16) / sets for sets in sharing])
    return Finding(tried, sum(recorded_alphas(16).values()), estimate)


def alphas_of_gray_codes(trial: Trial) -> Finding:
    """A fresh count against the recorded one."""
    M = 32 if trial.full else 16
    alpha1 = 2 * (M - 1)
    return Finding(f"{M}-PAM", recorded_alphas(M)[alpha1], sum(_alphas(M, alpha1)))


def _alphas(M: int, max_alpha1: int | None = None) -> "pd.Series[int]":
    return count_by(M, "alphas", "alpha1", max_alpha1=max_alpha1)


def _gray_codes(trial: Trial, column: str, terms: dict[int, int]) -> Finding:
    """Count the Gray codes for which a column is true."""
    sizes = [4, 8, 16, 32] if trial.full else [4, 8, 16]
    found = [int(count_by(M, "labelings", column, max_alpha1=2 * (M - 1))[True]) for M in sizes]
    return Finding(f"M = 4 to {sizes[-1]}", [terms[M] for M in sizes], found)


def _rule_is_right(patterns: tuple[int, ...], M: int) -> bool:
    labels = set(zip(*(f"{w:0{M}b}" for w in patterns), strict=True))
    return (len(labels) == M) == (not combining_rule.unbalanced_subset(patterns, M))


CLAIMS: tuple[Claim, ...] = (
    Claim("Remark 3: A_φ = 2m(M − 1) − alpha_1", PAPER, remark_3),
    Claim("3 and 460 alphas, and 12 values of alpha_1", PAPER, papers_counts),
    Claim("72 groups of labelings at low SNR", "Agrell and Alvarado, 2011", low_snr_groups),
    Claim("The pattern sets of Gray codes", "OEIS A342631", gray_codes),
    Claim("The pattern sets of cyclic Gray codes", "OEIS A091302", cyclic_gray_codes),
    Claim(
        "The rule: patterns form a labeling if all their XORs are balanced", HERE, rule_on_all_sets
    ),
    Claim("The rule, for larger M", HERE, rule_on_random_sets),
    Claim("The alphas of 16-PAM", HERE, alphas_of_16_pam),
    Claim("All alphas of 16-PAM, by a statistical estimate", STATISTICAL, alphas_by_sampling),
    Claim("The alphas of Gray codes", HERE, alphas_of_gray_codes),
)
