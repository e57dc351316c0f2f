"""Probabilities of points: checking given ones, and the Maxwell–Boltzmann family."""

import math

import numpy as np
from numpy.typing import NDArray

from pamatlas.errors import RequestError

# Below this, float64 runs out of digits and then underflows to 0.
SMALLEST_PROBABILITY = 1e-300
# Probabilities whose sum is this close to 1 are kept digit for digit.
_ROUNDING = 1e-15


def normalised(weights: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return positive weights divided by their sum, or refuse them."""
    if (bad := np.flatnonzero(~(np.isfinite(weights) & (weights > 0)))).size:
        advice = "; leave out a point that is never sent" if weights[bad[0]] == 0 else ""
        raise RequestError(
            f"the probability of point {bad[0] + 1} is {weights[bad[0]]:g}: "
            f"it must be positive and finite{advice}"
        )
    if weights.max() > 1 or abs(math.fsum(weights) - 1) > _ROUNDING:
        weights = weights / weights.max()
        weights = weights / math.fsum(weights)
    if weights.min() < SMALLEST_PROBABILITY:
        raise RequestError(
            f"the probability of point {weights.argmin() + 1} is below {SMALLEST_PROBABILITY:g}"
        )
    return weights


def entropy_of(probabilities: NDArray[np.float64]) -> float:
    """Return H(X) in bits. The likeliest point's term keeps its digits even near certainty."""
    *others, likeliest = np.sort(probabilities).tolist()
    terms = [likeliest * math.log1p(-math.fsum(others)), *(p * math.log(p) for p in others)]
    return -math.fsum(terms) / math.log(2)


def maxwell_boltzmann(energies: NDArray[np.float64], entropy: float) -> NDArray[np.float64]:
    """Return the probabilities p_i ∝ exp(−λ·energy_i), λ ≥ 0, that have the entropy, in bits.

    No others reach that entropy with a lower mean energy.

    >>> maxwell_boltzmann(np.array([9.0, 1, 1, 9]), 1.5).round(4)
    array([0.055, 0.445, 0.445, 0.055])
    """
    from scipy.optimize import brentq

    least, most = entropy_range(energies)
    if math.isclose(entropy, most, rel_tol=_ROUNDING):
        return _falling(energies, 0)
    if not least < entropy < most:
        raise EntropyRangeError(entropy, least, most)
    steepness = brentq(lambda x: entropy_of(_falling(energies, x)) - entropy, 0, 1, xtol=1e-18)
    return _falling(energies, steepness)


def entropy_range(energies: NDArray[np.float64]) -> tuple[float, float]:
    """Return the least and the most entropy that Maxwell–Boltzmann probabilities can have."""
    return entropy_of(_falling(energies, 1)), math.log2(len(energies))


def _falling(energies: NDArray[np.float64], steepness: float) -> NDArray[np.float64]:
    """Return probabilities that fall with the energy: at a steepness of 1, as far as they may."""
    excess = (energies - energies.min()) / (np.ptp(energies) or 1)
    weights = np.exp(steepness * math.log(SMALLEST_PROBABILITY * len(energies)) * excess)
    return np.asarray(weights / weights.sum())


class EntropyRangeError(RequestError):
    """An entropy that no Maxwell–Boltzmann distribution has. Its arguments are all in bits."""

    def __str__(self) -> str:
        entropy, least, most = self.args
        if math.isclose(least, most):
            return (
                f"these points have equal energies, so their entropy is {most:g}, not {entropy:g}"
            )
        return (
            f"the entropy of these points must be above {round(least, 4):g} and at most "
            f"{most:.6g} bits, not {entropy:g}"
        )
