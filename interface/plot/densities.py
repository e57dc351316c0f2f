"""A constellation as it is received: each point's density, the thresholds, and what is decided."""

from __future__ import annotations

import math

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from scipy.optimize import isotonic_regression

from pamatlas.channel.constellation import Floats, Integers
from pamatlas.channel.link import Link
from pamatlas.channel.public import link_function
from pamatlas.channel.receivers.thresholds import decided_bits, regions_of
from pamatlas.plot import style
from pamatlas.plot.snrs_and_patterns import require_few_points, typical_gap

MAX_POINTS = 64
_ONE, _ZERO = style.COLOURS[0], "0.9"
# Where no noise is given, half of a typical gap is this many sigmas, so that the tails show.
_SHOWN_SIGMAS = 2.3
# A density is drawn out to this many sigmas.
_TAIL = np.linspace(-4, 4, 81)
# The width of a digit and the height of a line, in units of their font size.
_DIGIT, _LINE = 0.62, 1.05


@link_function(
    "constellation, labeling, *, thresholds, point_sigmas, snr_db, ebn0_db, n0, sigma, qam, ax",
    supports={"thresholds"},
)
def constellation(link: Link, ax: Axes | None = None) -> Axes:
    """Draw each point's density with the thresholds, its label, and where each bit is decided.

    Without any noise, a level is chosen at which the tails can be seen; the legend names it. With
    None for the labeling, no labels and bits are drawn.

    Parameters
    ----------
    {constellation}
    {labeling}
    {thresholds}
    {point_sigmas}
    {one_noise}
    {ax}

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ax = constellation(4, "BRGC", snr_db=12, ax=Figure().subplots())
    >>> [text.get_text() for text in ax.texts]
    ['00', '01', '11', '10']
    """
    # The densities stand on 0, and the vertical unit is a line of text.
    bits, names = link.bits if link.labeling else None, link.axis_bit_names
    require_few_points(link, "densities", MAX_POINTS)
    if not link.noise:
        snr_db = link.signal.snr_db(typical_gap(link) / 2 / _SHOWN_SIGMAS)
        link = link.at("snr_db", round(float(snr_db)))
    s, sigmas = link.points, link.one_sigma * link.relative_sigmas
    margins = np.maximum(3 * sigmas, typical_gap(link) / 2)
    left, right = (s - margins).min(), (s + margins).max()
    beta = np.clip(regions_of(link).thresholds, left, right)
    m = 0 if bits is None else bits.shape[1]
    ax = style.axes(ax, style.AMPLITUDE, "")
    ax.grid(visible=False)
    ax.set_xlim(left, right)
    names = [style.literal(name) for name in names[:m]]
    ax.set_yticks(range(m + 1), ["density", *names])
    style.legend(ax, _keys(link, m))
    width, height = style.size_in_points(ax) / rcParams["font.size"]
    bottom = -0.5
    if bits is not None:
        below = _write_labels(ax, s[link.order], bits[link.order], width)
        rows = below - _LINE * (0.5 + np.arange(m))
        _draw_strips(ax, np.r_[left, beta, right], decided_bits(link, bits), rows)
        bottom = rows[-1] - _LINE * 0.7
    top = max(height + bottom, 2)
    _draw_bells(ax, link, 0.92 * top)
    ax.vlines(beta, 0, top, color="0.35", linewidth=0.6, linestyles="dashed", gid="thresholds")
    ax.set_ylim(bottom, top)
    ax.set_yticks([top / 2, *(rows if m else [])], ["density", *names])
    ax.tick_params(axis="y", length=0)
    return ax


def _keys(link: Link, m: int) -> list[Line2D | Patch]:
    snr = rf"$E_\mathrm{{s}}/N_0$ = {link.in_every_form()['snr_db']:.3g} dB"
    decisions = [Patch(color=_ONE, label="decide 1"), Patch(color=_ZERO, label="decide 0")]
    return [
        Line2D([], [], color=style.COLOURS[1], label=snr),
        Line2D([], [], color="0.35", linewidth=0.8, linestyle="dashed", label="threshold"),
        *(decisions if m else []),
    ]


def _draw_bells(ax: Axes, link: Link, top: float) -> None:
    """Draw each point's density times its probability, all on one scale."""
    peaks = link.probabilities / link.relative_sigmas
    for k, i in enumerate(link.order):
        y = link.points[i] + link.one_sigma * link.relative_sigmas[i] * _TAIL
        bell, colour = (
            top * peaks[i] / peaks.max() * np.exp(-(_TAIL**2) / 2),
            style.COLOURS[1 + k % 2],
        )
        ax.fill_between(y, bell, color=colour, alpha=0.2, linewidth=0)
        ax.plot(y, bell, color=colour, linewidth=1 if link.M <= 16 else 0.5, gid="density")
    ax.plot(link.points, np.zeros(link.M), "ko", markersize=3.5 if link.M <= 16 else 1.5)


def _draw_strips(ax: Axes, edges: Floats, decided: Integers, rows: Floats) -> None:
    for row, column in zip(rows, decided.T, strict=True):
        starts = np.flatnonzero(np.diff(column, prepend=-1))
        ends = edges[[*starts, -1]]
        colours = [_ONE if bit else _ZERO for bit in column[starts]]
        ax.barh(row, np.diff(ends), 0.8 * _LINE, ends[:-1], color=colours)


def _write_labels(ax: Axes, points: Floats, bits: Integers, width: float) -> float:
    """Write each label under its point, or as near as its neighbours allow; return their lower end.

    Labels that do not fit side by side are turned upright, and then set in several rows.
    """
    (M, m), (left, right) = bits.shape, ax.get_xlim()
    size = 0.85 if M <= 32 else 0.72
    length, line = m * _DIGIT * size, _LINE * size
    upright = M * (length + 0.4) > width
    rows = math.ceil((M + 1) * line / width) if upright else 1
    room = (line if upright else length + 0.4) * (right - left) / width
    steps = np.arange(M) * room / rows
    nearest = isotonic_regression(points - steps).x
    places = np.clip(nearest, left + room / 2, right - room / 2 - steps[-1]) + steps
    stem, depth = 0.9, (length + 0.5 if upright else line)
    for k, (point, place) in enumerate(zip(points, places, strict=True)):
        ax.plot([point, place], [0, 0.15 - stem], color="black", linewidth=0.4)
        ax.text(
            place,
            -stem - k % rows * depth,
            "".join(map(str, bits[k])),
            family="monospace",
            fontsize=size * rcParams["font.size"],
            rotation=90 if upright else 0,
            ha="center",
            va="top",
        )
    return float(-stem - rows * depth)
