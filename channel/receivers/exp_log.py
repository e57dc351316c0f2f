"""exp and log as formulas that the compiler turns into vector instructions.

The C library takes one number at a time, and so does NumPy without AVX-512. These are accurate
to 3 units in the last place, but only for the ranges that they state.
"""

import math

import numpy as np
from numpy.typing import NDArray

from pamatlas.enumerate.jit import kernel

# e^x is still a normal float here, with room for a sum of 1024 terms in a quotient.
LOWEST_EXPONENT = -700.0

# A float holds its power of 2 above this many bits of fraction.
_FRACTION = 52
# Floats of this size are 1 apart. Adding it rounds to an integer, which the lowest bits then hold.
_ROUNDER = 1.5 * 2.0**_FRACTION
# ln 2 in two parts. The first is short, so that its multiples are exact.
_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))


# Fused multiply-adds are allowed, but no reordering.
FUSED = {"contract"}


@kernel(fastmath=FUSED, forceinline=True)
def exp_of(x: float) -> float:
    """Return e^max(x, LOWEST_EXPONENT), for x ≤ 700.

    With x = k·ln 2 + r and |r| ≤ ½ ln 2, e^x is 2^k·e^r. The Padé approximant of order 6 to e^r is
    P(r)/P(−r), where r^n has the coefficient (12 − n)!/(n!·(6 − n)!) in P.
    """
    raised = x if x > LOWEST_EXPONENT else LOWEST_EXPONENT
    rounded = np.float64(raised * (1 / math.log(2)) + _ROUNDER)
    k = rounded - _ROUNDER
    r = (raised - k * _LN2_HIGH) - k * _LN2_LOW
    q = r * r
    even, odd = ((q + 840) * q + 75600) * q + 665280, ((42 * q + 10080) * q + 332640) * r
    word = np.float64((even + odd) / (even - odd)).view(np.int64)
    return np.int64(word + (rounded.view(np.int64) << _FRACTION)).view(np.float64)


@kernel(fastmath=FUSED, forceinline=True)
def log_of(x: float) -> float:
    """Return the logarithm of a positive, finite and normal x. Below those it is still finite.

    With x = 2^k·f and √½ ≤ f < √2, log x is k·ln 2 + 2 artanh(s), where s = (f − 1)/(f + 1). The
    series of artanh, s + s³/3 + s⁵/5 + …, is summed in two halves that do not wait for each other.
    """
    word = np.float64(x).view(np.int64)
    k = np.int32((word - _ROOT_HALF) >> _FRACTION)
    f = np.int64(word - (np.int64(k) << _FRACTION)).view(np.float64)
    s = (f - 1) / (f + 1)
    q = (s * s) * (s * s)
    first = (((q * (2 / 19) + 2 / 15) * q + 2 / 11) * q + 2 / 7) * q + 2 / 3
    second = ((q * (2 / 17) + 2 / 13) * q + 2 / 9) * q + 2 / 5
    return k * math.log(2) + s * (2 + (s * s * first + q * second))


@kernel(fastmath=FUSED, forceinline=True)
def log1p_of(x: float) -> float:
    """Return ln(1 + x), with the part of x that is lost in the sum put back."""
    u = 1 + x
    return log_of(u) + (x - (u - 1)) / u


@kernel(fastmath=FUSED)
def exp(x: NDArray[np.float64]) -> None:
    """Apply `exp_of` to a contiguous array, in place."""
    flat = x.reshape(-1)
    for t in range(len(flat)):
        flat[t] = exp_of(flat[t])


@kernel(fastmath=FUSED)
def log(x: NDArray[np.float64]) -> None:
    """Apply `log_of` to a contiguous array, in place."""
    flat = x.reshape(-1)
    for t in range(len(flat)):
        flat[t] = log_of(flat[t])
