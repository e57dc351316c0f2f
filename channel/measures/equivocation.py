"""The losses H(B|Y) and H(X|Y) on a real line, by the trapezoidal rule.

The integrands are analytic and die out, so the rule converges exponentially on an even grid.
Three things keep the grid short on every link. docs/reference/link-methods.md explains them.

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
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pamatlas.channel.constellation import Floats, Integers
from pamatlas.channel.receivers.exp_log import FUSED, LOWEST_EXPONENT, exp_of, log1p_of, log_of
from pamatlas.enumerate.jit import kernel

Bits = NDArray[np.uint8]
# The number of points of wider tiers, and the first and the last point of a run.
Run = tuple[int, int, int]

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

_TINY = sys.float_info.min


class _Members(NamedTuple):
    """The points of a tier, after those of the wider tiers."""

    points: Floats
    p: Floats
    rarity: Floats
    """How many nats less likely each is than the likeliest."""
    relative_sigmas: Floats
    wider: int
    """How many belong to wider tiers."""


class _Bells(NamedTuple):
    """The weighted density of each member on one grid, in units of its step."""

    centre: Floats
    width: Floats
    reach: Floats
    peak: Floats
    """The logarithm of its height."""


class _Block(NamedTuple):
    """Room for the work on one block of nodes."""

    near: Integers
    """The points that reach it."""
    masses: Floats
    logs: Floats
    sums: Floats
    known: Floats


def equivocations(
    points: Floats,
    p: Floats,
    relative_sigmas: Floats,
    sigmas: Floats,
    bits: Bits,
    negligible: float,
) -> Floats:
    """Return in bits, with a row for each of `sigmas`, H(B|Y) of each column and then H(X|Y).

    The points ascend. Point i has the probability p[i] and the sigma relative_sigmas[i]·sigma. No
    effort goes into errors below `negligible`.
    """
    losses = np.zeros((len(sigmas), bits.shape[1] + 1))
    tiers = (np.log(relative_sigmas.max() / relative_sigmas) / math.log(_TIER_RATIO)).astype(
        np.int64
    )
    rarity = np.log(p.max()) - np.log(p)
    depths = _depths(points, rarity, relative_sigmas, sigmas, -math.log(negligible))
    with np.errstate(over="ignore"):
        steepest = (
            np.inf
            if np.ptp(relative_sigmas)
            else np.ptp(points) / (2 * relative_sigmas[0] * sigmas)
        )
    steps = _steps(depths, steepest)
    for tier in np.unique(tiers):
        own = tiers == tier
        # The tier's own points come last, and still ascend.
        some = np.concatenate([np.flatnonzero(tiers < tier), np.flatnonzero(own)])
        wider, columns = int((tiers < tier).sum()), np.ascontiguousarray(bits[some].T)
        members = _Members(points[some], p[some], rarity[some], relative_sigmas[some], wider)
        tier_steps = steps * sigmas * relative_sigmas[own].min()
        _add_tier(members, sigmas, depths, tier_steps, columns, losses)
    return losses / math.log(2)


def _depths(
    points: Floats, rarity: Floats, relative_sigmas: Floats, sigmas: Floats, most: float
) -> Floats:
    """Return for each sigma how many nats below the likeliest point's mass nothing matters.

    Two neighbours share at least about e^(−z²/2) of the rarer one's mass, times the ratio of
    their sigmas, where z is their gap over the sum of their sigmas.
    """
    fixed = np.maximum(rarity[1:], rarity[:-1]) + abs(np.diff(np.log(relative_sigmas)))
    gaps = np.diff(points) / (relative_sigmas[1:] + relative_sigmas[:-1])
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


@kernel(fastmath=FUSED)
def _add_tier(
    members: _Members, sigmas: Floats, depths: Floats, steps: Floats, columns: Bits, losses: Floats
) -> None:
    """Add to each row of the losses what a tier's points add to those of the wider tiers.

    The points are taken in runs whose reaches touch. Positions are counted in steps from the first
    point of the run, so that no offset, and no gap between runs, costs digits.
    """
    points, M = members.points, len(members.points)
    bells = _Bells(np.empty(M), np.empty(M), np.empty(M), np.empty(M))
    masses, logs, sums = np.empty((M, _BLOCK)), np.empty((M, _BLOCK)), np.empty((4, _BLOCK))
    block = _Block(np.empty(M, np.int64), masses, logs, sums, np.empty(1 << _SHARED))
    for k in range(len(sigmas)):
        longest, first = _shape_bells(members, sigmas[k], steps[k], depths[k], bells), members.wider
        for last in range(members.wider, M):
            gap = (points[last + 1] - points[last]) / steps[k] if last + 1 < M else np.inf
            if gap >= 2 * longest + _BLOCK:
                for i in range(M):
                    bells.centre[i] = (points[i] - points[first]) / steps[k]
                _add_run(bells, (members.wider, first, last), longest, columns, block, losses[k])
                first = last + 1


@kernel(inline="always")
def _shape_bells(
    members: _Members, sigma: float, step: float, depth: float, bells: _Bells
) -> float:
    """Fill in all but the centres, and return the longest reach of the tier's own points."""
    longest = 0.0
    for i in range(len(members.points)):
        width = bells.width[i] = members.relative_sigmas[i] * sigma / step
        bells.peak[i] = math.log(members.p[i]) - math.log(width * math.sqrt(2 * math.pi))
        bells.reach[i] = width * math.sqrt(2 * max(depth - members.rarity[i], 0.0))
        if i >= members.wider:
            longest = max(longest, bells.reach[i])
    return longest


@kernel(inline="always")
def _add_run(
    bells: _Bells, run: Run, longest: float, columns: Bits, block: _Block, losses: Floats
) -> None:
    """Walk along a run, and add the losses with its points, less those of the wider ones alone."""
    near, masses, logs, sums, known = block
    node = -np.floor(longest)
    while node <= bells.centre[run[2]] + longest:
        count, old, ahead = _reaching(bells, run, node, near)
        if count < 2 or count == old:
            node = np.floor(ahead)
            continue
        _fill_masses(bells, node, near, count, masses, logs)
        for some, sign in ((count, 1.0), (old, -1.0)):
            if some > 1:
                _add_patterns(masses, near, some, columns, sums, known, sign, losses)
                losses[-1] += sign * _symbol_loss(masses, logs, some, sums)
        node += _BLOCK


@kernel(inline="always")
def _reaching(bells: _Bells, run: Run, node: float, near: Integers) -> tuple[int, int, float]:
    """List in `near` the points of wider tiers and of the run that reach the block at `node`.

    Return their number, that of the wider ones, and where the next point begins to reach.
    """
    centre, reach, (wider, first, last) = bells.centre, bells.reach, run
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
    bells: _Bells, node: float, near: Integers, count: int, masses: Floats, logs: Floats
) -> None:
    """Find the probability that each near point is sent and received at each node, and its log."""
    for n in range(count):
        i = near[n]
        start, scale, height = node - bells.centre[i], 1 / bells.width[i], bells.peak[i]
        for t in range(_BLOCK):
            z = (start + t) * scale
            logs[n, t] = height - z * z / 2
        for t in range(_BLOCK):
            masses[n, t] = exp_of(logs[n, t]) if logs[n, t] > LOWEST_EXPONENT else 0.0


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
            sums[2, t] = (less + more) * log1p_of(odds) - less * log_of(odds)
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
        sums[loss, t] += (sums[top, t] + sums[rest, t]) * log1p_of(odds)
    return _total(sums, loss)


@kernel(inline="always")
def _total(sums: Floats, row: int) -> float:
    total = 0.0
    for t in range(_BLOCK):
        total += sums[row, t]
    return total
