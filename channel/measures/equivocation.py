"""The losses H(B|Y) and H(X|Y) on a real line, by the trapezoidal rule.

The integrands are analytic and die out, so the rule converges exponentially on an even grid.
Three things keep the grid short on every link. docs/reference/mathematics.md explains them.

- Depth. Every pattern divides two neighbours, so the neighbours that overlap least bound every
  loss from below. A point reaches as far as its density matters beside that bound, and nothing
  is lost where fewer than two points reach.
- Step. The integrands are singular at the distance π/s from the real line, where two densities
  cross and the logarithm of their ratio has the slope s.
- Tiers. Points join in tiers of like sigma, the widest first. What a tier adds to the loss
  vanishes outside its own reach, so each tier has a grid of its own scale.
"""

import math
import sys

import numpy as np
from numpy.typing import NDArray

from pamatlas.channel.constellation import Floats, Integers
from pamatlas.enumerate.jit import kernel

Bits = NDArray[np.uint8]

# The relative errors of the step and of the cut tails are about e^−this.
_STEP_NATS, _TAIL_NATS = 29.0, 36.0
# In sigmas. At this step the rule is exact for a Gaussian, to the last digit.
_LONGEST_STEP = 0.4
# The sigmas of one tier differ by less than this factor.
_TIER_RATIO = 4.0
# The nodes that are taken at once.
_BLOCK = 32
# Where at most this many points reach, patterns that agree on them share their work.
_SHARED = 13

# The C library's exp and log take one number at a time. These series take several at once,
# to a relative 1e-13. They stand here because a kernel calls no kernel of another file.
_EXP_SERIES = tuple(1 / math.factorial(n) for n in range(13, -1, -1))
_ATANH_SERIES = tuple(1 / n for n in range(21, 0, -2))
_LN2, _TINY = math.log(2), sys.float_info.min
# A float64 has 52 bits of fraction, and above them an exponent that is biased by 1023.
_FRACTION, _BIAS = 52, 1023
_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))

# Fused multiply-adds are allowed, but no reordering.
_FUSED = {"contract"}


def equivocations(
    points: Floats, p: Floats, factors: Floats, sigmas: Floats, bits: Bits, negligible: float
) -> Floats:
    """Return in bits, with a row for each of `sigmas`, H(B|Y) of each column and then H(X|Y).

    The points ascend. Point i has the probability p[i] and the sigma factors[i]·sigma. No effort
    goes into errors below `negligible`.
    """
    losses = np.zeros((len(sigmas), bits.shape[1] + 1))
    tiers = (np.log(factors.max() / factors) / math.log(_TIER_RATIO)).astype(np.int64)
    rarity = np.log(p.max()) - np.log(p)
    depths = _depths(points, rarity, factors, sigmas, -math.log(negligible))
    with np.errstate(over="ignore"):
        steepest = np.inf if np.ptp(factors) else np.ptp(points) / (2 * factors[0] * sigmas)
    steps = _steps(depths, steepest)
    for tier in np.unique(tiers):
        own = tiers == tier
        # The tier's own points come last, and still ascend.
        some = np.concatenate([np.flatnonzero(tiers < tier), np.flatnonzero(own)])
        members = points[some], p[some], rarity[some], factors[some]
        grids = sigmas, depths, steps * sigmas * factors[own].min()
        columns = np.ascontiguousarray(bits[some].T)
        _add_tier(*members, int((tiers < tier).sum()), *grids, columns, losses)
    return losses / math.log(2)


def _depths(points: Floats, rarity: Floats, factors: Floats, sigmas: Floats, most: float) -> Floats:
    """Return for each sigma how many nats below the likeliest point's mass nothing matters.

    Two neighbours share at least about e^(−z²/2) of the rarer one's mass, times the ratio of
    their sigmas, where z is their gap over the sum of their sigmas.
    """
    fixed = np.maximum(rarity[1:], rarity[:-1]) + abs(np.diff(np.log(factors)))
    gaps = np.diff(points) / (factors[1:] + factors[:-1])
    depths = np.empty(len(sigmas))
    with np.errstate(over="ignore", under="ignore"):
        for first in range(0, len(sigmas), 256):
            z = gaps / sigmas[first : first + 256, None]
            depths[first : first + 256] = (z * z / 2 + fixed).max(axis=1)
    return np.minimum(depths + _TAIL_NATS, most)


def _steps(depths: Floats, steepest: Floats | float) -> Floats:
    """Return the step of the grid for each depth, in sigmas.

    A crossing z sigmas from its points weighs e^(−z²/2), and the step h misses e^(−π²/(zh)) of
    that. The worst z is taken, but none beyond `steepest`.
    """
    needed = depths - (_TAIL_NATS - _STEP_NATS)
    z = np.minimum(np.sqrt(2 * np.maximum(needed - _STEP_NATS, needed / 3)), steepest)
    demand = z * np.minimum(_STEP_NATS, needed - z * z / 2) / math.pi**2
    return np.asarray(1 / np.maximum(demand, 1 / _LONGEST_STEP))


@kernel(fastmath=_FUSED)
def _add_tier(
    points: Floats,
    p: Floats,
    rarity: Floats,
    factors: Floats,
    wider: int,
    sigmas: Floats,
    depths: Floats,
    steps: Floats,
    columns: Bits,
    losses: Floats,
) -> None:
    """Add to the losses what the points from index `wider` on add to those before them.

    Positions are counted in steps from the first point of a run of points whose reaches touch,
    so that no offset, and no gap between runs, costs digits.
    """
    M = len(points)
    centre, width, reach, peak = np.empty(M), np.empty(M), np.empty(M), np.empty(M)
    near = np.empty(M, np.int64)
    masses, logs = np.empty((M, _BLOCK)), np.empty((M, _BLOCK))
    sums, known = np.empty((4, _BLOCK)), np.empty(1 << _SHARED)
    for k in range(len(sigmas)):
        longest = 0.0
        for i in range(M):
            width[i] = factors[i] * sigmas[k] / steps[k]
            peak[i] = math.log(p[i]) - math.log(width[i] * math.sqrt(2 * math.pi))
            reach[i] = width[i] * math.sqrt(2 * max(depths[k] - rarity[i], 0.0))
            if i >= wider:
                longest = max(longest, reach[i])
        first = wider
        for last in range(wider, M):
            if last + 1 < M and (points[last + 1] - points[last]) / steps[k] < 2 * longest + _BLOCK:
                continue
            for i in range(M):
                centre[i] = (points[i] - points[first]) / steps[k]
            node = -np.floor(longest)
            while node <= centre[last] + longest:
                count, old, ahead = _reaching(centre, reach, wider, first, last, node, near)
                if count < 2 or count == old:
                    node = np.floor(ahead)
                    continue
                _fill_masses(centre, width, peak, node, near, count, masses, logs)
                for some, sign in ((count, 1.0), (old, -1.0)):
                    if some > 1:
                        _add_patterns(masses, near, some, columns, sums, known, sign, losses[k])
                        losses[k, -1] += sign * _symbol_loss(masses, logs, some, sums)
                node += _BLOCK
            first = last + 1


@kernel(inline="always")
def _reaching(
    centre: Floats, reach: Floats, wider: int, first: int, last: int, node: float, near: Integers
) -> tuple[int, int, float]:
    """List in `near` the points of wider tiers and of the run that reach the block at `node`.

    Return their number, that of the wider ones, and where the next point begins to reach.
    """
    count, old, ahead = 0, 0, np.inf
    for n in range(wider + last + 1 - first):
        i = n if n < wider else n - wider + first
        if centre[i] - reach[i] >= node + _BLOCK:
            ahead = min(ahead, centre[i] - reach[i])
        elif centre[i] + reach[i] >= node:
            near[count] = i
            count += 1
            old += i < wider
    return count, old, ahead


@kernel(inline="always")
def _fill_masses(
    centre: Floats,
    width: Floats,
    peak: Floats,
    node: float,
    near: Integers,
    count: int,
    masses: Floats,
    logs: Floats,
) -> None:
    """Find the probability that each near point is sent and received at each node, and its log."""
    for n in range(count):
        i = near[n]
        start, scale, height = node - centre[i], 1 / width[i], peak[i]
        for t in range(_BLOCK):
            z = (start + t) * scale
            logs[n, t] = height - z * z / 2
        for t in range(_BLOCK):
            masses[n, t] = _exp(logs[n, t])


@kernel(inline="always")
def _add_patterns(
    masses: Floats,
    near: Integers,
    count: int,
    columns: Bits,
    sums: Floats,
    known: Floats,
    sign: float,
    losses: Floats,
) -> None:
    """Add one block's share of each pattern's loss.

    The rows of `sums` hold the masses of its zeros and of its ones, and the loss at each node.
    `known` holds the shares found so far, by the bits of the near points.
    """
    shared = count <= _SHARED and 1 << count <= 4 * len(columns)
    if shared:
        known[: 1 << count] = -1.0
    for j in range(len(columns)):
        key, differing = 0, 0
        for n in range(count):
            differs = columns[j, near[n]] ^ columns[j, near[0]]
            key, differing = 2 * key + differs, differing + differs
        if not differing:
            continue
        if shared and known[key] >= 0:
            losses[j] += sign * known[key]
            continue
        for t in range(_BLOCK):
            sums[0, t] = sums[1, t] = 0.0
        for n in range(count):
            bit = columns[j, near[n]]
            for t in range(_BLOCK):
                sums[bit, t] += masses[n, t]
        for t in range(_BLOCK):
            less, more = min(sums[0, t], sums[1, t]), max(sums[0, t], sums[1, t])
            odds = less / max(more, _TINY)
            sums[2, t] = (less + more) * _log1p(odds) - less * _log(odds)
        loss = _total(sums, 2)
        if shared:
            known[key] = loss
        losses[j] += sign * loss


@kernel(inline="always")
def _symbol_loss(masses: Floats, logs: Floats, count: int, sums: Floats) -> float:
    """Return one block's share of H(X|Y), as a sum of terms of which none is negative.

    Each point is measured against the likeliest, whose mass is `top`, beside the `rest`.
    """
    top, rest, loss, log_top = 0, 1, 2, 3
    for t in range(_BLOCK):
        sums[top, t], sums[rest, t], sums[loss, t] = masses[0, t], 0.0, 0.0
        sums[log_top, t] = logs[0, t]
    for n in range(1, count):
        for t in range(_BLOCK):
            sums[rest, t] += min(sums[top, t], masses[n, t])
            sums[top, t] = max(sums[top, t], masses[n, t])
            sums[log_top, t] = max(sums[log_top, t], logs[n, t])
    for n in range(count):
        for t in range(_BLOCK):
            sums[loss, t] += masses[n, t] * (sums[log_top, t] - logs[n, t])
    for t in range(_BLOCK):
        odds = sums[rest, t] / max(sums[top, t], _TINY)
        sums[loss, t] += (sums[top, t] + sums[rest, t]) * _log1p(odds)
    return _total(sums, loss)


@kernel(inline="always")
def _total(sums: Floats, row: int) -> float:
    total = 0.0
    for t in range(_BLOCK):
        total += sums[row, t]
    return total


@kernel(fastmath=_FUSED, forceinline=True)
def _exp(x: float) -> float:
    """Return e^x for x ≤ 0, as 2^k·e^r with |r| ≤ ln(2)/2, or 0 where that is subnormal."""
    k = np.floor(max(x * (1 / _LN2), -_BIAS) + 0.5)
    r, series = max(x - k * _LN2, -1.0), 0.0
    for coefficient in _EXP_SERIES:
        series = series * r + coefficient
    return series * np.int64((np.int64(np.int32(k)) + _BIAS) << _FRACTION).view(np.float64)


@kernel(fastmath=_FUSED, forceinline=True)
def _log(x: float) -> float:
    """Return ln(x) as k·ln(2) + ln(u), with √½ ≤ u < √2. Below the normal floats it is finite."""
    word = np.float64(x).view(np.int64)
    k = (word - _ROOT_HALF) >> _FRACTION
    u = np.int64(word - (k << _FRACTION)).view(np.float64)
    s, series = (u - 1) / (u + 1), 0.0
    for coefficient in _ATANH_SERIES:
        series = series * (s * s) + coefficient
    return np.int32(k) * _LN2 + 2 * s * series


@kernel(fastmath=_FUSED, forceinline=True)
def _log1p(x: float) -> float:
    """Return ln(1 + x), with the part of x that is lost in the sum put back."""
    u = 1 + x
    return _log(u) + (x - (u - 1)) / u
