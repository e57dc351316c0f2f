"""Exact and max-log L-values for one block of samples.

The points are taken in the order of their labels. The first bit then splits them in the middle,
and adding the second half onto the first leaves the same task for the remaining bits. So all bits
together take 3M additions, and each takes one logarithm.
"""

import math
import sys
from collections.abc import Iterator
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pamatlas.channel.constellation import Floats, Integers
from pamatlas.channel.receivers.exp_log import LOWEST_EXPONENT, exp, log
from pamatlas.channel.receivers.likelihoods import FAR, Likelihoods, midpoints
from pamatlas.enumerate.jit import kernel

_HUGE, _EPSILON = sys.float_info.max, sys.float_info.epsilon
# `exp` raises likelihoods to e^-700. An L-value up to this size does not feel that: the raised
# terms, of which there are fewer than e^7, then lie e^40 below the smaller sum.
_SAFE_SIZE = FAR - (LOWEST_EXPONENT + 7 + 40)
# This many likelihoods, and as many exponents, fit the second-level cache.
_CACHED = 1 << 15


class Demapper:
    """The L-values of 2^m points, of which the i-th has the label i. The arguments `y` and `inv_n0`
    are those of `Likelihoods`, and `out` has a row for each sample.
    """

    def __init__(self, likelihoods: Likelihoods) -> None:
        self.likelihoods = likelihoods
        M = len(likelihoods.points)
        self.bits = (np.arange(M)[:, None] >> np.arange(M.bit_length() - 1)[::-1]) & 1
        self._scratch = np.empty(0)

    def maxlog(self, y: NDArray[Any], inv_n0: Floats, out: Floats) -> None:
        """Write the max-log L-values."""
        if self.likelihoods.plain:
            _maxlog_on_line(y, inv_n0, self.likelihoods.likeliest(y, inv_n0), self._rivals, out)
        else:
            for part, (exponents, tops) in self._parts(len(y), len(self.bits), 2):
                self.likelihoods.exponents(y[part], inv_n0[part], exponents)
                _fold_maxima(exponents, tops, out[part])

    def exact(self, y: NDArray[Any], inv_n0: Floats, out: Floats) -> None:
        """Write the exact L-values."""
        M, m = self.bits.shape
        for part, (terms, sums, values, exponents) in self._parts(len(y), M, 2, m, M):
            self.likelihoods.exponents(y[part], inv_n0[part], terms)
            exp(terms)
            unsafe = _fold_sums(terms, math.exp(_SAFE_SIZE), sums, values)
            log(values)
            if unsafe:
                self.likelihoods.exponents(y[part], inv_n0[part], exponents)
                for j in np.flatnonzero(abs(values).max(axis=1) > _SAFE_SIZE):
                    _mend_large(values[j], M >> (j + 1), exponents, terms[0], terms[M // 2 :])
            _transpose(values, out[part])

    def _parts(self, count: int, *rows: int) -> Iterator[tuple[slice, list[Floats]]]:
        """Yield as many samples at a time as fit the cache, with tables of so many rows."""
        # Not a power of 2, or the rows would compete for the same lines of the cache.
        step = _CACHED // len(self.bits) + 8
        if len(self._scratch) < (size := sum(rows) * min(step, count)):
            # Rows that start on a line of the cache, of 64 bytes, are added a third faster.
            spare = np.empty(size + 8)
            self._scratch = spare[-spare.ctypes.data % 64 // 8 :]
        for first in range(0, count, step):
            if first == 0 or count - first < step:
                width, ends = min(step, count - first), accumulate(rows, initial=0)
                whole = self._scratch[: sum(rows) * width].reshape(-1, width)
                tables = [whole[a:b] for a, b in pairwise(ends)]
            yield slice(first, first + step), tables

    @cached_property
    def _rivals(self) -> Floats:
        """[i, j]: the sign of bit j of point i, then 2d and the midpoint, in two parts, towards
        the closest point with the other bit on each side (twice the same if one side has none).
        """
        points, table = self.likelihoods.points, np.empty((*self.bits.shape, 7))
        table[..., 0] = 2 * self.bits - 1
        for j, column in enumerate(self.bits.T):
            for b in (0, 1):
                own, others = points[column == b], np.sort(points[column != b])
                sides = (
                    np.searchsorted(others, own, "right") - 1,
                    np.searchsorted(others, own, "left"),
                )
                rivals = [others.take(side, mode="clip") for side in sides]
                parts = [part for s in rivals for part in (2 * (s - own), *midpoints(own, s))]
                table[column == b, j, 1:] = np.transpose(parts)
        return table


def _mend_large(values: Floats, bit: int, exponents: Floats, totals: Floats, gaps: Floats) -> None:
    """Do again those L-values of one bit whose smaller sum came close to underflow.

    That sum is taken relative to its own largest term. The larger sum is the total of all terms.
    """
    tops = np.full(len(values), -_HUGE)
    _losing_half(exponents, values, bit, tops, gaps)
    exp(gaps)
    sizes = np.log(totals / gaps.sum(axis=0)) - tops
    np.copyto(values, np.copysign(sizes, values), where=abs(values) > _SAFE_SIZE)


@kernel
def _maxlog_on_line(
    y: Floats, inv_n0: Floats, index: Integers, rivals: Floats, out: Floats
) -> None:
    """On a line, the best point with the other bit is the closest on the left or on the right."""
    for t in range(len(y)):
        i, sample, scale = np.uint64(index[t]), y[t], inv_n0[t]
        for j in range(out.shape[1]):
            left = rivals[i, j, 1] * scale * ((rivals[i, j, 2] - sample) + rivals[i, j, 3])
            right = rivals[i, j, 4] * scale * ((rivals[i, j, 5] - sample) + rivals[i, j, 6])
            # Adding 0 turns a tie's −0.0 into 0.0.
            out[t, j] = rivals[i, j, 0] * min(left, right, _HUGE) + 0.0


@kernel
def _fold_maxima(exponents: Floats, tops: Floats, out: Floats) -> None:
    """Write max_1 − max_0 for each bit, folding the exponents in half each time."""
    zeros, ones = tops[0], tops[1]
    for j in range(out.shape[1]):
        half = len(exponents) >> (j + 1)
        tops[:] = -_HUGE
        for i in range(half):
            low, high = exponents[i], exponents[half + i]
            for t in range(len(low)):
                zeros[t], ones[t] = max(zeros[t], low[t]), max(ones[t], high[t])
                low[t] = max(low[t], high[t])
        for t in range(len(out)):
            out[t, j] = ones[t] - zeros[t] + 0.0


@kernel
def _fold_sums(terms: Floats, limit: float, sums: Floats, odds: Floats) -> int:
    """Write Σ_1/Σ_0 for each bit, folding the terms in half until the first row is their total.

    Two sums that differ by no more than their order of addition can explain are a tie. The result
    counts how often one sum is more than `limit` times the other.
    """
    count = 0
    zeros, ones, rounding = sums[0], sums[1], (len(terms) // 2 - 1) * _EPSILON
    for j in range(len(odds)):
        half, row = len(terms) >> (j + 1), odds[j]
        low, high = terms[0], terms[half]
        for t in range(len(low)):
            zeros[t], ones[t], low[t] = low[t], high[t], low[t] + high[t]
        for i in range(1, half):
            low, high = terms[i], terms[half + i]
            for t in range(len(low)):
                zeros[t], ones[t], low[t] = zeros[t] + low[t], ones[t] + high[t], low[t] + high[t]
        for t in range(len(row)):
            ratio = ones[t] / zeros[t]
            row[t] = 1.0 if abs(ratio - 1) <= rounding else ratio
            count += (ratio > limit) | (ratio < 1 / limit)
    return count


@kernel
def _losing_half(exponents: Floats, values: Floats, bit: int, tops: Floats, gaps: Floats) -> None:
    """Write the exponents of the labels whose bit goes against the L-value, less their largest."""
    for k in range(len(gaps)):
        # The k-th label in which the bit is 0: the digits of k from that bit upwards move up one.
        label = k + (k & -bit)
        zero, one, row = exponents[label], exponents[label + bit], gaps[k]
        for t in range(len(row)):
            if_zero, if_one = zero[t], one[t]
            row[t] = exponent = if_one if values[t] < 0 else if_zero
            tops[t] = max(tops[t], exponent)
    for k in range(len(gaps)):
        row = gaps[k]
        for t in range(len(row)):
            row[t] -= tops[t]


@kernel
def _transpose(values: Floats, out: Floats) -> None:
    """Do what out[:] = values.T does, which is slow for rows as short as these."""
    if len(values) == 2:  # with the number of bits known, this loop is vectorised
        flat, first, second = out.reshape(-1), values[0], values[1]
        for t in range(len(first)):
            flat[2 * t], flat[2 * t + 1] = first[t], second[t]
        return
    for j in range(len(values)):
        for t in range(len(out)):
            out[t, j] = values[j, t]
