"""The likeliest point for each sample of a block, and the log-likelihoods of all points.

Far from every point, the squares |y − s|² cancel or overflow. So points are compared with each
other, and such a sample is measured from its likeliest point r. With d = s − r,

    |y − r|² − |y − s|² = 2 d·((y − r) − d/2),

which is linear in y, and does neither.
"""

import math
import sys
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pamatlas.channel.constellation import Floats, Integers
from pamatlas.enumerate.jit import kernel

_HUGE = sys.float_info.max
# A sample is far from every point if no log-likelihood reaches this: about 8 sigmas.
FAR = -32.0
# However strong the noise, a sample is also far at this many times the spread of the points.
_SPREADS = 32.0


class Likelihoods:
    """Points with their probabilities, and their sigmas as multiples of √(N0/2).

    Samples are finite and of the points' dtype, and `inv_n0` holds 1/N0 for each. Of several
    equally likely points, the last one counts as the likeliest.
    """

    def __init__(
        self, points: NDArray[Any], probabilities: Floats, relative_sigmas: Floats
    ) -> None:
        self.points = points.copy()
        real = not np.iscomplexobj(points)
        self.plain = real and not np.ptp(probabilities) and not np.ptp(relative_sigmas)
        """Whether the points lie on a line, and differ in nothing but their places."""
        self._sharpness = relative_sigmas**-2
        heights = np.log(probabilities / probabilities.max()) - (1 if real else 2) * np.log(
            relative_sigmas
        )
        self._heights = heights - heights.max()
        self._reach = (_SPREADS * abs(points - points[0]).max()) ** 2
        # A power of 2 that makes every d smaller than ½, so that no product with y overflows.
        self._unit = 2.0 ** -math.frexp(4 * abs(points).max())[1]

    def likeliest(self, y: NDArray[Any], inv_n0: Floats) -> Integers:
        """Return the index of the likeliest point for each sample."""
        index = np.empty(len(y), np.int64)
        if self.plain:
            _bisect(y, *self._cells, index)
        else:
            leaders = np.empty_like(y), np.empty(len(y)), np.empty(len(y))
            _scan(y, inv_n0, *self._densities, *leaders, self._unit, index)
        return index

    def exponents(self, y: NDArray[Any], inv_n0: Floats, out: Floats) -> None:
        """Write the log-likelihoods, a row for each point, less a constant for each sample.

        All are finite, and a sample's largest lies between `FAR` and 0.
        """
        is_far = np.empty(len(y), bool)
        if _exponents(y, inv_n0, *self._densities, self._reach, np.empty(len(y)), is_far, out):
            far = np.flatnonzero(is_far)
            y, inv_n0 = y[far], inv_n0[far]
            likeliest = self.likeliest(y, inv_n0)
            r, w_r, h_r = (column[likeliest] for column in self._densities)
            _far_exponents(y, inv_n0, *self._densities, r, w_r, h_r, self._unit, far, out)

    @property
    def _densities(self) -> tuple[NDArray[Any], Floats, Floats]:
        """s, w and h, where a point's weighted density is exp(h − w·|y − s|²/N0)."""
        return self.points, self._sharpness, self._heights

    @cached_property
    def _cells(self) -> tuple[Floats, Integers]:
        """The lowest float that belongs to each level but the first, and each level's point."""
        levels, from_last = np.unique(self.points[::-1], return_index=True)
        owners = len(self.points) - 1 - from_last
        middle, lost = midpoints(levels[:-1], levels[1:])
        goes_down = (lost > 0) | (lost == 0) & (np.diff(owners) < 0)
        edges = np.full(2 ** len(middle).bit_length() - 1, np.inf)
        edges[: len(middle)] = np.where(goes_down, np.nextafter(middle, np.inf), middle)
        return edges, owners


def midpoints(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """Return (a + b)/2 as a float and the part lost in rounding it (Knuth's two-sum)."""
    total = a + b
    from_b = total - a
    return total / 2, ((a - (total - from_b)) + (b - from_b)) / 2


@kernel
def _bisect(y: Floats, edges: Floats, owners: Integers, index: Integers) -> None:
    """Search 2^m − 1 edges without branches, one halving for all samples at a time."""
    index[:] = 0
    half = (len(edges) + 1) // 2
    while half:
        for t in range(len(y)):
            index[t] += half * (y[t] >= edges[np.uint64(index[t] + half - 1)])
        half //= 2
    for t in range(len(y)):
        index[t] = owners[np.uint64(index[t])]


@kernel
def _exponents(
    y: NDArray[Any],
    inv_n0: Floats,
    s: NDArray[Any],
    w: Floats,
    h: Floats,
    reach: float,
    tops: Floats,
    is_far: NDArray[np.bool_],
    out: Floats,
) -> int:
    """Write h − w·|y − s|²/N0 for each point. Mark and count the samples too far for that."""
    tops[:], count = -_HUGE, 0
    for i in range(len(s)):
        point, sharpness, height, row = s[i], w[i], h[i], out[i]
        for t in range(len(y)):
            u = y[t] - point
            square = u.real * inv_n0[t] * u.real
            if isinstance(u, complex):
                square += u.imag * inv_n0[t] * u.imag
            row[t] = exponent = max(height - sharpness * square, -_HUGE)
            tops[t] = max(tops[t], exponent)
    for t in range(len(y)):
        is_far[t] = far = tops[t] < max(FAR, -reach * inv_n0[t])
        count += far
    return count


@kernel
def _lead(
    y: complex, inv_n0: float, s: complex, w: float, r: complex, w_r: float, unit: float
) -> float:
    """Return (w_r·|y − r|² − w·|y − s|²)/N0.

    It is the linear term at the smaller w, plus a square that vanishes for equal sigmas. Taking
    that square at the narrower density keeps the two from cancelling. Where both overflow, the
    square wins.
    """
    u, d = y - r, s - r
    closer, v = d.real * unit * (u.real - d.real / 2), y - s if w > w_r else u
    curvature = min(max((w_r - w) * inv_n0, -_HUGE), _HUGE)
    square = curvature * v.real * v.real
    if isinstance(y, complex):
        closer += d.imag * unit * (u.imag - d.imag / 2)
        square += curvature * v.imag * v.imag
    linear = min(min(w, w_r) * (2 / unit) * inv_n0, _HUGE) * closer
    return min(max(linear, -_HUGE), _HUGE) + square


@kernel
def _scan(
    y: NDArray[Any],
    inv_n0: Floats,
    s: NDArray[Any],
    w: Floats,
    h: Floats,
    r: NDArray[Any],
    w_r: Floats,
    h_r: Floats,
    unit: float,
    index: Integers,
) -> None:
    """Let each point in turn challenge the likeliest so far, which r, w_r and h_r describe."""
    for t in range(len(y)):
        index[t], r[t], w_r[t], h_r[t] = 0, s[0], w[0], h[0]
    for i in range(1, len(s)):
        point, sharpness, height = s[i], w[i], h[i]
        for t in range(len(y)):
            if _lead(y[t], inv_n0[t], point, sharpness, r[t], w_r[t], unit) >= h_r[t] - height:
                index[t], r[t], w_r[t], h_r[t] = i, point, sharpness, height


@kernel
def _far_exponents(
    y: NDArray[Any],
    inv_n0: Floats,
    s: NDArray[Any],
    w: Floats,
    h: Floats,
    r: NDArray[Any],
    w_r: Floats,
    h_r: Floats,
    unit: float,
    columns: Integers,
    out: Floats,
) -> None:
    """Write into some columns the log-likelihoods relative to that of the point r, w_r, h_r."""
    for i in range(len(s)):
        point, sharpness, height, row = s[i], w[i], h[i], out[i]
        for t in range(len(y)):
            lead = _lead(y[t], inv_n0[t], point, sharpness, r[t], w_r[t], unit)
            row[np.uint64(columns[t])] = min(max(lead + (height - h_r[t]), -_HUGE), 0.0)
