"""The crossings of two BER curves, beside a search on a grid with mpmath."""

from itertools import pairwise

import mpmath
import numpy as np
from measure import best_time, main, report

from pamatlas import Labeling, crossings


def random_pairs(M, count):
    rng = np.random.default_rng(0)
    return [[Labeling.from_labels(rng.permutation(M)) for _ in "ab"] for _ in range(count)]


def on_a_grid(a, b):
    """Look at every half dB from −30 to 30 dB with 30 digits, which may miss close crossings."""
    delta, M = np.subtract(a.alpha, b.alpha).tolist(), a.M

    def difference(snr_db):
        u = mpmath.sqrt(3 * 10 ** (mpmath.mpf(snr_db) / 10) / (M * M - 1))
        return mpmath.fdot(delta, [mpmath.erfc(k * u) for k in range(1, 2 * M - 1, 2)])

    with mpmath.workdps(30):
        signs = [(snr_db, difference(snr_db) > 0) for snr_db in np.arange(-30, 30.1, 0.5)]
        steps = [(low, high) for (low, x), (high, y) in pairwise(signs) if x != y]
        return [float(mpmath.findroot(difference, step, solver="anderson")) for step in steps]


def pairs_of_16_pam():
    pairs = random_pairs(16, 100)
    fast = best_time(lambda: [crossings(a, b) for a, b in pairs])
    report("100 random pairs of 16-PAM", fast, "s", at_most=1)
    few, found = pairs[:10], []
    slow = 10 * best_time(lambda: found.extend(on_a_grid(a, b) for a, b in few), 1)
    for (a, b), snrs in zip(few, found, strict=True):
        np.testing.assert_allclose(crossings(a, b), snrs, rtol=0, atol=1e-9)
    report("the same on a grid with mpmath, scaled from 10 pairs", slow, "s")
    report("ratio", slow / fast, "x")


def pairs_of_64_pam():
    pairs = random_pairs(64, 10)
    report("10 random pairs of 64-PAM", best_time(lambda: [crossings(a, b) for a, b in pairs]), "s")


if __name__ == "__main__":
    main(pairs_of_16_pam, pairs_of_64_pam)
