"""Monte Carlo simulation of the error rates, a block of symbols at a time."""

import math

import numpy as np

from pamatlas.arguments import whole_number
from pamatlas.channel.link import Link
from pamatlas.channel.measures.counted import ErrorCount, bit_interval
from pamatlas.channel.measures.error_rates import BER_FEATURES
from pamatlas.channel.public import link_function
from pamatlas.channel.receivers.rules import rule_for_bits, rule_for_points

_BLOCK = 1 << 14

# The name by which pickles of version 0.2 know it.
Simulation = ErrorCount


@link_function(
    "constellation, labeling, *, symbols, seed, demodulator, thresholds, point_sigmas, **noise",
    supports=BER_FEATURES,
)
def simulate(link: Link, symbols: int, seed: int = 0) -> ErrorCount:
    """Send random symbols over a link, and count the wrong bits and symbols.

    The points may be complex. With None for the labeling, only symbols are counted. Fading
    is drawn anew for each symbol, and a measured link draws from its samples.

    Parameters
    ----------
    {constellation}
    {labeling}
    symbols : int
        How many symbols to send.
    seed : int, default 0
        The same seed gives the same run.
    {demodulator}
    {thresholds}
    {point_sigmas}
    {one_noise}

    Returns
    -------
    ErrorCount
        It has `symbols`; `bit_errors`, `bit_ber`, `ber` and its 95 % confidence `interval`; and
        `symbol_errors`, `ser` and `ser_interval`.

    Examples
    --------
    >>> run = simulate(4, "BRGC", symbols=10**5, snr_db=10)
    >>> run.interval[0] < 0.017063 < run.interval[1]
    True
    """
    symbols = whole_number("symbols", symbols, minimum=1)
    random = np.random.default_rng(whole_number("seed", seed, minimum=0))
    points, sigmas = link.constellation.points, link.one_sigma * link.relative_sigmas
    decide_point = rule_for_points(link, np.arange(link.M))
    decide_bits = rule_for_bits(link) if link.labeling else None
    m = link.axes * link.labeling.m if link.labeling else 0
    errors, squares, symbol_errors = np.zeros(m, np.int64), 0, 0
    for first in range(0, symbols, _BLOCK):
        # A QAM symbol is two samples of the axis.
        shape = min(_BLOCK, symbols - first), link.axes
        sent = random.choice(link.M, shape, p=link.probabilities if link.shaped else None)
        y, gain = link.law.draw(random, sent, points, sigmas)
        block = y.reshape(-1), np.full(shape, gain * 0.5 / link.one_sigma**2).reshape(-1)
        symbol_errors += int((decide_point(*block).reshape(shape) != sent).any(axis=1).sum())
        if decide_bits:
            wrong = decide_bits(*block).reshape(*shape, -1) != link.bits[sent]
            errors += wrong.sum(axis=0).ravel("F" if link.interleaved else "C")
            squares += int((wrong.sum(axis=(1, 2)) ** 2).sum())
    interval = bit_interval(symbols, m, int(errors.sum()), squares) if m else (math.nan, math.nan)
    return ErrorCount(symbols, tuple(errors.tolist()), interval, symbol_errors)
