"""The thresholds of the BD when all points have one sigma, isolated by Rolle's theorem.

The L-value has the sign of f_0(y) = Σ c_i exp(s_i y/σ² − s_i²/2σ²), with c_i = ±p_i. Multiplying
each c_i by (s_i − μ), for a μ between two neighbours of unlike sign, removes that change of sign
and gives f_1, a positive multiple of the derivative of f_0(y) exp(−μy/σ²). So between two zeros
of f_1 lies at most one of f_0. After K steps, one for each change of sign, f_K has no zeros, and
the zeros of f_(K−1), …, f_0 follow in turn, each from a bracket that holds no other.
"""

import math

import numpy as np

from pamatlas.channel.constellation import Floats
from pamatlas.channel.laws.law import Regions
from pamatlas.enumerate.jit import kernel

# A term this far below the largest, in the exponent, does not change a sum in float64.
_NEGLIGIBLE = 40.0
# An L-value smaller than this is rounding noise, and its sign is not believed.
_UNRESOLVED = 4e-15
# The longest last step, in sigmas, that is taken without a look at where it ends.
_POLISH = 1e-6
# Enough halvings to cross the whole range of float64.
_MAX_STEPS = 2200
_EPSILON = 2.0**-52
# The points, and these many sigmas beyond the outer ones, are landmarks between the zeros.
_BEYOND = np.linspace(0.25, 8, 32)


class OneSigmaBit:
    """The BD for one pattern, given as weights that are negative for the bit 0."""

    def __init__(self, points: Floats, weights: Floats) -> None:
        levels, level_of = np.unique(points, return_inverse=True)
        net = np.bincount(level_of, weights)
        levels, net = levels[net != 0], net[net != 0]
        self._lowest_bit = int(net[0] > 0) if net.size else 1
        # Subtraction is exact among numbers within a factor of 2 of each other.
        clustered = net.size and 2 * np.ptp(levels) < abs(levels).min()
        self._origin = float(levels[0]) if clustered else 0.0
        self._levels = levels - self._origin
        changes = np.flatnonzero(np.diff(net > 0))
        factors = (levels - levels[changes, None]) - np.diff(levels)[changes, None] / 2
        factors = np.vstack([net, factors])
        self._log_weights = np.cumsum(np.log(abs(factors)), axis=0)
        self._signs = np.cumprod(np.sign(factors), axis=0)

    def regions(self, sigma: float) -> tuple[Regions, int]:
        """Return the decision regions, and the bit of the lowest."""
        anchors = offsets = np.empty(0)
        if self._levels.size:
            s, beyond = self._levels, sigma * _BEYOND
            landmarks = np.concatenate((s[0] - beyond[::-1], s, s[-1] + beyond))
            anchors, offsets = _zeros(s, self._log_weights, self._signs, sigma, landmarks)
        return Regions(anchors, offsets, self._origin), self._lowest_bit


@kernel
def _zeros(
    s: Floats, log_weights: Floats, signs: Floats, sigma: float, landmarks: Floats
) -> tuple[Floats, Floats]:
    """Return the zeros of f_0, and for each the part that is lost in rounding it to a float."""
    K = len(signs) - 1
    # There are at most K zeros, so if the points themselves separate K, those are all.
    zeros = _zeros_between(s, s, log_weights[0], signs[0], sigma)
    if len(zeros) < K:
        zeros = zeros[:0]
        for level in range(K - 1, 0, -1):
            separators = zeros if len(zeros) else s[:1]
            zeros = _zeros_between(separators, s, log_weights[level], signs[level], sigma)
        # Where a sum is flat, rounding misplaces its zeros, and they separate nothing. That takes
        # a sigma much wider than the gaps, so the landmarks fill in.
        zeros = _zeros_between(_merged(zeros, landmarks), s, log_weights[0], signs[0], sigma)
    remainders = np.zeros(len(zeros))
    for k in range(len(zeros)):
        value, slope = _log_ratio(zeros[k], s, log_weights[0], signs[0], sigma)
        if abs(value) < 4 * _EPSILON * abs(zeros[k] * slope):
            remainders[k] = -value / slope
    return zeros, remainders


@kernel
def _merged(first: Floats, second: Floats) -> Floats:
    """Merge two ascending lists. numba takes seconds to compile a sort."""
    both, i = np.empty(len(first) + len(second)), 0
    for k in range(len(both)):
        from_first = k - i == len(second) or (i < len(first) and first[i] < second[k - i])
        both[k] = first[i] if from_first else second[k - i]
        i += from_first
    return both


@kernel
def _zeros_between(
    separators: Floats, s: Floats, log_weights: Floats, signs: Floats, sigma: float
) -> Floats:
    """Return a zero for each change of sign along −∞, the separators, +∞."""
    zeros = np.empty(len(separators) + 1)
    count = 0
    low, low_sign = -np.inf, signs[0]
    for k in range(len(separators) + 1):
        high, value = np.inf, signs[-1]
        if k < len(separators):
            high = separators[k]
            value, _ = _log_ratio(high, s, log_weights, signs, sigma)
            if abs(value) < _UNRESOLVED:
                continue
        if value * low_sign < 0:
            zeros[count] = _solve(low, high, low_sign, s, log_weights, signs, sigma)
            count += 1
            low_sign = -low_sign
        low = high
    return zeros[:count]


@kernel
def _solve(
    low: float,
    high: float,
    low_sign: float,
    s: Floats,
    log_weights: Floats,
    signs: Floats,
    sigma: float,
) -> float:
    """Return the zero in a bracket, by Newton's method while that gains, and else by halving.

    Towards an infinite end, halving becomes a stride that doubles.
    """
    stride, last_step = s[-1] - s[0], np.inf
    y = proposal = np.nan
    for _ in range(_MAX_STEPS):
        if not (low < proposal < high and abs(proposal - y) < last_step / 2):
            proposal = (low + high) / 2
            if low == -np.inf or high == np.inf:
                proposal = min(high, s[-1]) - stride if low == -np.inf else low + stride
                stride *= 2
            if not low < proposal < high:
                return proposal if math.isnan(y) else y
        last_step = np.inf if math.isnan(y) else abs(proposal - y)
        y = proposal
        value, slope = _log_ratio(y, s, log_weights, signs, sigma)
        proposal = y - value / slope
        if abs(value) < _UNRESOLVED or proposal == y:
            # Where the sum is flat, the slope is noise too, and its step could lead anywhere.
            return proposal if low < proposal < high and abs(proposal - y) < _POLISH * sigma else y
        if value * low_sign > 0:
            low = y
        else:
            high = y
    return y


@kernel
def _log_ratio(
    y: float, s: Floats, log_weights: Floats, signs: Floats, sigma: float
) -> tuple[float, float]:
    """Return log(positive terms / negative terms) at y, and its slope.

    Exponents are taken relative to the nearest point, so that they do not cancel far from it.
    """
    near = min(int(np.searchsorted(s, y)), len(s) - 1)
    if near > 0 and y - s[near - 1] < s[near] - y:
        near -= 1
    centre, u, precision = s[near], y - s[near], 1 / sigma**2
    top_plus = top_minus = -np.inf
    for i in range(len(s)):
        d = s[i] - centre
        exponent = log_weights[i] + d * precision * (u - d / 2)
        top_plus = max(top_plus, exponent if signs[i] > 0 else -np.inf)
        top_minus = max(top_minus, -np.inf if signs[i] > 0 else exponent)
    plus = minus = moment_plus = moment_minus = 0.0
    for i in range(len(s)):
        d = s[i] - centre
        exponent = log_weights[i] + d * precision * (u - d / 2)
        exponent -= top_plus if signs[i] > 0 else top_minus
        if exponent > -_NEGLIGIBLE:
            term = math.exp(exponent)
            if signs[i] > 0:
                plus, moment_plus = plus + term, moment_plus + term * d
            else:
                minus, moment_minus = minus + term, moment_minus + term * d
    slope = (moment_plus / plus - moment_minus / minus) * precision
    return top_plus - top_minus + math.log(plus / minus), slope
