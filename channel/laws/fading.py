"""Flat fading with diversity: any measure, as its mean over the power gain g.

The receiver knows g, so after the equaliser the noise is Gaussian with the sigma σ/√g. The mean is
an integral over t = ln g, in which the integrand is analytic and dies out at both ends. So the
trapezoidal rule converges exponentially. Its nodes lie on one lattice of ln(g/σ²) for all SNRs, and
a whole curve costs little more than one of its points.
"""

import math
import re
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, hyp0f1, ive

from pamatlas.arguments import choose
from pamatlas.channel.constellation import Floats
from pamatlas.channel.laws.gaussian import Gaussian
from pamatlas.channel.laws.law import Measure
from pamatlas.errors import RequestError

MAX_BRANCHES = 64
_LARGEST_PARAMETER = 1e6
# A tail of the density is cut where it has fallen by this many nats, and always at underflow.
_TAIL_NATS, _UNDERFLOW_NATS = 34.0, 745.0
# The distances in t at which the end of a tail is looked for.
_PROBES = np.geomspace(1e-5, 2000, 240)
# For a measure with kinks: the relative error that a panel may have, and the narrowest panel.
_RTOL, _NARROWEST = 1e-11, 1e-11


@dataclass(frozen=True)
class Fading(Gaussian):
    """Gaussian noise behind independent branches of mean gain 1, combined by maximum ratio."""

    parameter: float
    branches: int

    @abstractmethod
    def _log_density(self, t: Floats) -> Floats:
        """Return the logarithm of the density of t = ln g, but for a constant."""

    @property
    @abstractmethod
    def _sharpness(self) -> float:
        """The square of the mean of g, over its variance."""

    def mean(self, measure: Measure, sigma: Floats, span: float, *, smooth: bool) -> Floats:
        # For a gamma density of this sharpness, the rule then misses less than 1e-12.
        step, shifts = 0.3 / math.sqrt(1 + self._sharpness / 6), 2 * np.log(sigma)
        lows, high = self._ends(shifts - 2 * math.log(span))
        windows = [
            np.arange(math.floor((low - shift) / step), math.ceil((high - shift) / step) + 1)
            for low, shift in zip(lows, shifts, strict=True)
        ]
        nodes = np.unique(np.concatenate([np.empty(0, np.int64), *windows]))
        values = measure(np.exp(-step * nodes / 2))
        means, totals = np.empty((len(sigma), *values.shape[1:])), np.empty(len(sigma))
        for k, window in enumerate(windows):
            weights = np.exp(self._nats(step * window + shifts[k]))
            totals[k], first = weights.sum(), nodes.searchsorted(window[0])
            means[k] = np.einsum("n,n...", weights / totals[k], values[first : first + len(window)])
        if smooth:
            return means

        def panel(low: float, high: float) -> Floats:
            u = low + (high - low) * _LOBATTO_NODES
            densities = np.exp(self._nats(u + shifts[:, None])) / (step * totals[:, None])
            weights = densities * (high - low) * _LOBATTO_WEIGHTS
            return np.tensordot(weights, measure(np.exp(-u / 2)), 1)

        ends = [(4 * step * k, 4 * step * (k + 1)) for k in np.unique(nodes // 4).tolist()]
        return np.asarray(sum(_refined(panel, *pair, panel(*pair), means) for pair in ends))

    def _nats(self, t: Floats) -> Floats:
        """Return the logarithm of the density of t, over that at the mean gain."""
        at_the_mean = self._log_density(np.log([self.branches]))
        return np.asarray(self._log_density(np.minimum(t, _TAIL_NATS)) - at_the_mean)

    def _ends(self, drowned: Floats) -> tuple[Floats, float]:
        """Return the lowest t that matters for each level of noise, and the highest for all.

        At high SNR nearly all errors come from deep fades, down to the t at which the noise drowns
        the points. Below that a measure grows no more, and the density's own tail ends the range.
        """
        centre = math.log(self.branches)
        high = centre + _PROBES[(self._nats(centre + _PROBES) < -_TAIL_NATS).argmax()]
        lowest = centre - _PROBES[(self._nats(centre - _PROBES) < -_UNDERFLOW_NATS).argmax()]
        start = np.clip(drowned, lowest, centre)[:, None]
        fallen = self._nats(start - _PROBES) < self._nats(start) - _TAIL_NATS
        return np.maximum(start[:, 0] - _PROBES[fallen.argmax(axis=1)], lowest), high


class Nakagami(Fading):
    """The power gain of a branch is gamma distributed, with the shape m. Rayleigh has m = 1."""

    @property
    def _sharpness(self) -> float:
        return self.parameter * self.branches

    def _log_density(self, t: Floats) -> Floats:
        x = t - math.log(self.branches)
        return np.asarray(self._sharpness * (x - np.expm1(x)))

    def _gains(self, random: np.random.Generator, symbols: int) -> Floats:
        return random.gamma(self._sharpness, 1 / self.parameter, (symbols, 1))


class Rice(Fading):
    """A direct path has K times the power of the scattered ones: g is non-central chi-squared."""

    @property
    def _sharpness(self) -> float:
        return self.branches * (self.parameter + 1) ** 2 / (2 * self.parameter + 1)

    def _log_density(self, t: Floats) -> Floats:
        """With r² = (K + 1)g and a² = KL, it is g^L·exp(−r² − a²)·I_(L−1)(2ar)/(ar)^(L−1)."""
        L, a = self.branches, math.sqrt(self.parameter * self.branches)
        r = math.sqrt(self.parameter + 1) * np.exp(t / 2)
        # The Bessel function would underflow near 0, and SciPy's gives up beyond 1e9.
        small, large = np.minimum(a * r, 1), np.clip(a * r, 1, 1e8)
        series = np.log(hyp0f1(L, small**2)) - gammaln(L) - 2 * small
        bessel = np.log(ive(L - 1, 2 * large)) - (L - 1) * np.log(large)
        return np.asarray(L * t - (r - a) ** 2 + np.where(a * r < 1, series, bessel))

    def _gains(self, random: np.random.Generator, symbols: int) -> Floats:
        K, L = self.parameter, self.branches
        return random.noncentral_chisquare(2 * L, 2 * K * L, (symbols, 1)) / (2 * (K + 1))


def parse_fading(text: object, branches: int = 1) -> Fading:
    """Read "rayleigh", "nakagami:M" or "rice:K".

    >>> parse_fading("Rice:4", branches=2)
    Rice(parameter=4.0, branches=2)
    """
    word, colon, number = str(text).partition(":")
    name = choose("fading", word, ("rayleigh", "nakagami", "rice"))
    if name == "rayleigh":
        if colon:
            raise RequestError(f"Rayleigh fading has no parameter: write rayleigh, not {text!r}")
        return Nakagami(1.0, branches)
    kind, least, what = (Rice, 0, "linear factor K") if name == "rice" else (Nakagami, 0.5, "m")
    is_number = re.fullmatch(r"\s*([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?\s*", number, re.I)
    if not (is_number and least <= float(number) <= _LARGEST_PARAMETER):
        raise RequestError(
            f"{name} fading needs its {what}, from {least} to {_LARGEST_PARAMETER:g}, "
            f"as in {name}:2.5, not {text!r}"
        )
    return kind(float(number), branches)


def _lobatto(n: int) -> tuple[Floats, Floats]:
    """Return the nodes and weights on [0, 1] of the rule that includes both ends."""
    legendre = np.polynomial.Legendre.basis(n - 1)
    x = np.r_[-1, legendre.deriv().roots(), 1]
    return (x + 1) / 2, 1 / (n * (n - 1) * legendre(x) ** 2)


# No kink can hide between the last node of this rule and the end of its panel.
_LOBATTO_NODES, _LOBATTO_WEIGHTS = _lobatto(8)


def _refined(
    panel: Callable[[float, float], Floats], low: float, high: float, whole: Floats, scale: Floats
) -> Floats:
    """Halve a panel until that changes its integral by next to nothing, beside the `scale`."""
    middle = (low + high) / 2
    left, right = panel(low, middle), panel(middle, high)
    scale = np.maximum(scale, left + right)
    if (abs(left + right - whole) <= _RTOL * scale + 1e-305).all() or high - low < _NARROWEST:
        return left + right
    return _refined(panel, low, middle, left, scale) + _refined(panel, middle, high, right, scale)
