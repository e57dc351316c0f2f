"""The thresholds of the BD when the points have different sigmas, isolated by halving.

The L-value is A − B, the logarithms of two sums of Gaussian densities. Let c be the largest 1/σ²
among the densities that matter on an interval of length h. Adding c·y²/2 makes both A and B
convex there, and a convex function lies below its chord by at most h/4 times the rise of its
slope. So the values and slopes at the two ends bound the L-value in between. An interval is halved
until that bound rules out a change of sign, or the change is located.
"""

import math

import numpy as np
from numpy.typing import NDArray

from pamatlas.channel.constellation import Floats
from pamatlas.channel.laws.gaussian import REACH
from pamatlas.channel.laws.law import Regions
from pamatlas.enumerate.jit import kernel

Flags = NDArray[np.bool_]

# A density this far below another, in the exponent, does not change a sum in float64.
_NEGLIGIBLE = 45.0
# Deciding wrongly where the L-value is smaller than this changes the error rate by that share.
_HARMLESS = 1e-11


class OwnSigmasBit:
    """The BD for one pattern, given as weights that are negative for the bit 0."""

    def __init__(self, points: Floats, weights: Floats, relative_sigmas: Floats) -> None:
        densities, which = np.unique(np.c_[points, relative_sigmas], axis=0, return_inverse=True)
        # Equal densities with opposite bits cancel.
        net = np.bincount(which.reshape(-1), weights)
        self._s, self._relative_sigmas = densities[net != 0].T.copy()
        self._ones = net[net != 0] > 0
        self._log_heights = np.log(abs(net[net != 0])) - np.log(self._relative_sigmas)

    def regions(self, sigma: float) -> tuple[Regions, int]:
        """Return the regions within reach of the noise, and the bit of the lowest."""
        if self._ones.all() or not self._ones.any():
            return Regions(np.empty(0), np.empty(0)), int(self._ones.all())
        s, sigmas, levels = self._s, sigma * self._relative_sigmas, np.unique(self._s)
        # Each point measures the samples nearest to it, so no digits are lost far from zero.
        half_gaps = np.diff(levels) / 2
        starts = np.r_[((s - s[0]) - REACH * sigmas).min(), -half_gaps]
        ends = np.r_[half_gaps, ((s - s[-1]) + REACH * sigmas).max()]
        anchors, offsets, bits = [], [], [-1]
        for level, start, end in zip(levels, starts, ends, strict=True):
            for offset, bit in _changes(
                start, end, s - level, sigmas, self._log_heights, self._ones
            ):
                if bit != bits[-1]:
                    anchors.append(level)
                    offsets.append(offset)
                    bits.append(bit)
        return Regions(np.array(anchors[1:]), np.array(offsets[1:])), int(bits[1])


@kernel
def _changes(
    start: float, end: float, s: Floats, sigmas: Floats, log_heights: Floats, ones: Flags
) -> list[tuple[float, bool]]:
    """List the start and each later change of the decision, with the bit decided from there on."""
    everywhere = np.ones(len(s), np.bool_)
    found = [(start, _at(start, s, sigmas, log_heights, ones, everywhere)[0] >= 0)]
    low, ahead = start, [end]
    while ahead:
        high = ahead[-1]
        middle, bit = (low + high) / 2, found[-1][1]
        holds, bit_at_high = _holds(bit, low, high, s, sigmas, log_heights, ones)
        if not holds and low < middle < high and high - low > _HARMLESS**2 * sigmas.min():
            ahead.append(middle)
            continue
        if not holds and bit_at_high != bit:
            found.append((high, bit_at_high))
        low = ahead.pop()
    return found


@kernel
def _holds(
    bit: bool, low: float, high: float, s: Floats, sigmas: Floats, log_heights: Floats, ones: Flags
) -> tuple[bool, bool]:
    """Tell whether a decision is right on a whole interval, and return the one at its end."""
    floor, curvature = -np.inf, 0.0
    for i in range(len(s)):
        farthest = max(s[i] - low, high - s[i]) / sigmas[i]
        floor = max(floor, log_heights[i] - farthest**2 / 2)
    matters, heard = np.zeros(len(s), np.bool_), False
    for i in range(len(s)):
        nearest = max(low - s[i], s[i] - high, 0.0) / sigmas[i]
        if log_heights[i] - nearest**2 / 2 >= floor - _NEGLIGIBLE:
            matters[i], curvature = True, max(curvature, 1 / sigmas[i] ** 2)
            heard |= nearest < REACH
    value_low, ones_low, zeros_low = _at(low, s, sigmas, log_heights, ones, matters)
    value_high, ones_high, zeros_high = _at(high, s, sigmas, log_heights, ones, matters)
    sign, h = 1 if bit else -1, high - low
    rise = (ones_high - ones_low if bit else zeros_high - zeros_low) + curvature * h
    sag = h * rise / 4 if heard else 0.0
    return min(sign * value_low, sign * value_high) - sag > -_HARMLESS, value_high >= 0


@kernel
def _at(
    y: float, s: Floats, sigmas: Floats, log_heights: Floats, ones: Flags, matters: Flags
) -> tuple[float, float, float]:
    """Return the L-value A − B at y, and the slopes of A and of B."""
    tops, sums, moments = np.full(2, -np.inf), np.zeros(2), np.zeros(2)
    for i in range(len(s)):
        if matters[i]:
            side, z = int(ones[i]), (y - s[i]) / sigmas[i]
            exponent = log_heights[i] - z * z / 2
            top = max(tops[side], exponent)
            kept, term = math.exp(tops[side] - top), math.exp(exponent - top)
            sums[side] = sums[side] * kept + term
            moments[side] = moments[side] * kept - term * z / sigmas[i]
            tops[side] = top
    if not (sums[0] and sums[1]):
        return tops[1] - tops[0], 0.0, 0.0
    value = tops[1] - tops[0] + math.log(sums[1] / sums[0])
    return value, moments[1] / sums[1], moments[0] / sums[0]
