"""The best labeling of 16 points, and Gray code of 32; the largest figure; `verify`."""

import json
import time
from functools import partial
from unittest.mock import patch

import numpy as np
from measure import best_time, main, pamatlas, report, report_usage
from scipy.special import ndtr

from pamatlas import Constellation, best_labelings

SNRS = range(-30, 41)
SECONDS = {"mean": 0.2, "worst-bit": 0.2, "gmi": 0.3}


def cell(M):
    """Return the levels and sigmas of a made-up flash cell, whose erased state is far and wide."""
    random = np.random.default_rng(M)
    levels = np.r_[-2, np.arange(1, M) + random.uniform(-0.1, 0.1, M - 1)]
    return levels, np.r_[0.8, random.uniform(0.15, 0.2, M - 1)]


JITTER = np.random.default_rng(0).uniform(-0.4, 0.4, 16)
LINKS = {
    "16-PAM": (Constellation.pam(16), {}),
    "jittered": (Constellation(np.arange(16) - 7.5 + JITTER), {}),
    "random": (Constellation(np.sort(np.random.default_rng(1).uniform(-1, 1, 16))), {}),
    "shaped": (Constellation.pam(16, entropy=3.2), {}),
    "flash cell": (cell(16)[0], {"point_sigmas": cell(16)[1], "thresholds": "optimal"}),
}


def plain_costs(c, snr_db, objective):
    """Return the patterns of 16 points, and the error rate or the loss of each."""
    s, sigma = c.points, (c.energy / 2 / 10 ** (snr_db / 10)) ** 0.5
    ws = np.flatnonzero(np.bitwise_count(np.arange(1 << 15)) == 8)
    p = ws[:, None] >> np.arange(16)[::-1] & 1
    if objective == "gmi":
        y = np.arange(s[0] - 8 * sigma, s[-1] + 8 * sigma, sigma / 4)
        masses = np.exp(-(((y - s[:, None]) / sigma) ** 2) / 2) / np.sqrt(2 * np.pi) / 4 / 16
        u, v = p @ masses + 1e-300, (1 - p) @ masses + 1e-300
        return ws, (u * np.log1p(v / u) + v * np.log1p(u / v)).sum(axis=1) / np.log(2)
    edges = np.concatenate([[-np.inf], (s[1:] + s[:-1]) / 2, [np.inf]])
    v = np.diff(ndtr((edges - s[:, None]) / sigma))
    return ws, ((p @ (v + v.T)) * (1 - p)).sum(axis=1) / 16


def plain_best(c, snr_db, objective):
    """Take patterns in order of their cost, and stop where the cheapest cannot win."""

    def extend(ws, costs, span, spent, lacking, best):
        for k, (w, cost) in enumerate(zip(ws, costs, strict=True)):
            if spent + cost * lacking >= best or lacking == 1:
                return min(best, spent + cost * lacking)
            fits = (np.bitwise_count(ws[k:, None] ^ span ^ w) == 8).all(axis=1)
            both = np.r_[span, span ^ w]
            best = extend(ws[k:][fits], costs[k:][fits], both, spent + cost, lacking - 1, best)
        return best

    ws, costs = plain_costs(c, snr_db, objective)
    order = np.argsort(costs)
    total = extend(ws[order], costs[order], np.array([0]), 0.0, 4, np.inf)
    return 4 - total if objective == "gmi" else total / 4


def best():
    for name, (c, options) in LINKS.items():
        for objective, limit in SECONDS.items():
            search = partial(best_labelings, c, objective=objective, **options)
            times = {snr: best_time(partial(search, snr_db=snr), 1) for snr in SNRS}
            # Whichever is slowest is timed again, until that is one that has been.
            again = set()
            while (slowest := max(times, key=times.get)) not in again:
                times[slowest] = min(times[slowest], best_time(partial(search, snr_db=slowest), 1))
                again.add(slowest)
            what = f"{name}, {objective}, {SNRS[0]} to {SNRS[-1]} dB"
            report(f"{what}: mean", np.mean(list(times.values())), "s")
            report(f"{what}: longest, at {slowest} dB", times[slowest], "s", at_most=limit)


def best_beside_numpy():
    c, snrs = LINKS["16-PAM"][0], (-10, 0, 10, 20)
    for objective, value in (("mean", "ber"), ("gmi", "gmi")):
        plain, ours = 0, 0
        for snr in snrs:
            start = time.perf_counter()
            found = plain_best(c, snr, objective)
            plain += time.perf_counter() - start
            search = partial(best_labelings, c, snr_db=snr, objective=objective)
            ours += best_time(search)
            np.testing.assert_allclose(getattr(search()[0], value), found, rtol=1e-8)
        report(f"16-PAM, {objective}, -10 to 20 dB: plain NumPy, mean", plain / len(snrs), "s")
        report("ratio", plain / ours, "x")


def lopsided():
    """Time links whose points matter unequally, with and without the search that suits those."""
    geometric = Constellation(np.geomspace(1, 1000, 16))
    steep = Constellation.pam(16, entropy=2.5)
    for name, c in {"geometric": geometric, "steeply shaped": steep}.items():
        searches = [partial(best_labelings, c, snr_db=snr) for snr in (-10, 0, 10)]
        ours = max(map(best_time, searches))
        with patch("pamatlas.channel.design.point_by_point.search", return_value=False):
            without = max(best_time(search, 1) for search in searches)
        report(f"{name}, slowest of -10, 0 and 10 dB", ours, "s")
        report("without point_by_point, over that", without / ours, "x")


def gray():
    """Time whole commands, since a first search also lists the halves of the codes."""
    np.savetxt("cell.csv", np.transpose(cell(32)), delimiter=",", header="level,sigma", comments="")
    for objective in SECONDS:
        command = f"--gray --objective {objective}"
        few = best_time(partial(pamatlas, f"best 16 --snr 20 {command}"), 2)
        limit = None if objective == "gmi" else 10
        for source in ("32 --snr 20", "cell.csv --thresholds optimal"):
            usage = pamatlas(f"best {source} {command}")
            report_usage(f"{source.split()[0]} {command}", usage, seconds=limit)
            report("ratio to the 238 codes of 16-PAM", usage.seconds / few, "x")


def figure():
    few, many = (best_time(partial(pamatlas, f"plot classes {M}")) for M in (4, 16))
    report("plot classes 16: 3,299 curves, from start to file", many, "s", at_most=5)
    report("ratio to the 3 curves of plot classes 4", many / few, "x")


def verify():
    pamatlas("verify")
    report_usage("verify", pamatlas("verify"), seconds=30)


def verify_full():
    usage = pamatlas("verify --full --json")
    report_usage(f"verify --full, {len(json.loads(usage.output))} claims", usage)


if __name__ == "__main__":
    main(best, best_beside_numpy, lopsided, gray, figure, verify, verify_full)
