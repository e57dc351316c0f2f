"""What all figures share: size, colours, axes, legend, and users' text.

A figure is sized so that it can still be read at the width of one column of a paper. All type is
relative to matplotlib's `font.size`.
"""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.transforms import ScaledTranslation, blended_transform_factory

from pamatlas.channel.constellation import Floats
from pamatlas.channel.measures.error_rates import SMALLEST_BER
from pamatlas.errors import RequestError

FIGURE: dict[str, Any] = {"figsize": (5.0, 4.2), "layout": "constrained"}
# Okabe and Ito's colours, without their yellow, which is faint on white.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
# One more than there are colours, so that no pair comes twice among the first 42.
_MARKERS = "os^vDPX"
# About this many markers stand on a curve.
_MARKS = 7
# How far an axis of error rates reaches below the end of the mean's curve.
_DEPTH = 1e-6
# The mean width of a letter, and the size of a legend's type, in units of font size.
_LETTER, _LEGEND_SIZE = 0.56, 0.9
# The share of a figure's height that a panel of ratios takes.
_PANEL_SHARE = 0.2
NOISE_AXES = {
    "snr_db": r"$E_\mathrm{s}/N_0$ (dB)",
    "ebn0_db": r"$E_\mathrm{b}/N_0$ (dB)",
    "n0": "$N_0$ (UNIT, squared)",
    "sigma": r"$\sigma$ (UNIT)",
}


def axes(ax: Axes | None, xlabel: str, ylabel: str, unit: str | None = None) -> Axes:
    """Label the given axes, or those of a new pyplot figure. UNIT stands for that of the levels."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(**FIGURE)[1]
    elif not isinstance(ax, Axes):
        raise RequestError(f"ax must be one matplotlib Axes, not {ax!r:.60}")
    unit = literal(unit or "units of the levels")
    xlabel, ylabel = (label.replace("UNIT", unit) for label in (xlabel, ylabel))
    ax.set(xlabel=xlabel, ylabel=ylabel, axisbelow=True, xmargin=0)
    ax.grid(color="0.88", linewidth=0.6)
    return ax


def ratio_panel(ax: Axes, ylabel: str) -> Axes:
    """Add low axes above the given ones, for the ratios of curves that lie too close to tell."""
    # A height in inches, unlike a share of the axes, lets the layout make room in one pass.
    top = ScaledTranslation(0, 1, ax.transAxes)  # type: ignore[arg-type]  # any transform will do
    inches = ax.figure.dpi_scale_trans + top
    bounds = (0, 0.1, 1, _PANEL_SHARE * ax.figure.bbox.height / ax.figure.dpi)
    place = blended_transform_factory(ax.transAxes, inches)
    panel = axes(ax.inset_axes(bounds, transform=place, sharex=ax), "", ylabel)
    panel.tick_params(labelbottom=False)
    panel.ticklabel_format(axis="y", useOffset=False)
    return panel


def line_style(k: int, samples: int, **changes: object) -> dict[str, Any]:
    """Return the look of curve k. A few markers, staggered, tell it apart in grey too."""
    step = max(1, samples // _MARKS)
    return {
        "color": COLOURS[k % len(COLOURS)],
        "marker": _MARKERS[k % len(_MARKERS)],
        "markersize": 4,
        "markerfacecolor": "white",
        "markevery": slice(k % 5 * step // 5, None, step),
        "linewidth": 1.2,
        **changes,
    }


def visible(rates: Floats) -> Floats:
    """Blank the error rates that have underflowed, and refuse a figure without any other."""
    if rates.max() < SMALLEST_BER:
        raise RequestError(f"every BER is below {SMALLEST_BER:g}: there is nothing to draw")
    return np.where(rates < SMALLEST_BER, np.nan, rates)


def fit_rates(ax: Axes, lowest_mean: float = 0.0) -> None:
    """End an axis of error rates at 1, and before a strong bit's curve flattens the mean's."""
    low, high = ax.get_ylim()
    ax.set_ylim(max(low, lowest_mean * _DEPTH), min(high, 1))


def legend(
    ax: Axes, more: Sequence[Artist] = (), *, share: float = 0.92, fit: bool = False
) -> None:
    """Put the legend under the axes, where it covers no curve, within a share of the width.

    With `fit`, it says that the curves are not those of the measured link itself.
    """
    handles = [*ax.get_legend_handles_labels()[0], *more]
    # A handle takes the room of seven letters.
    widest = 7 + max(_width(str(handle.get_label())) for handle in handles)
    fitting = max(1, int(share * letters_across(ax, _LEGEND_SIZE) / widest))
    rows = -(-len(handles) // fitting)
    ax.legend(
        handles=handles,
        title="The curves are those of a Gaussian fit." if fit else None,
        title_fontsize="small",
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=4.4,
        ncols=-(-len(handles) // rows),
        frameon=False,
        fontsize=_LEGEND_SIZE * rcParams["font.size"],
        columnspacing=1.2,
        handlelength=1.8,
        handletextpad=0.5,
        borderpad=0,
    )


def _width(label: str) -> int:
    return len(re.sub(r"\\mathrm|[$_{}]", "", label))


def room(ax: Axes, size: float) -> Floats:
    """Return the width and height of the axes' share of the figure, in type of a relative size."""
    shares = np.array(ax.get_position().size)
    if cell := ax.get_subplotspec():
        rows, columns = cell.get_gridspec().get_geometry()
        shares = np.array([len(cell.colspan) / columns, len(cell.rowspan) / rows])
    points = shares * ax.figure.bbox.size * 72 / ax.figure.dpi
    return np.asarray(points / (size * rcParams["font.size"]))


def letters_across(ax: Axes, size: float) -> int:
    """Return how many letters of a relative size fit across that share."""
    return int(room(ax, size)[0] / _LETTER)


def mark_noise(ax: Axes, snrs: Sequence[float], targets: Sequence[float] = ()) -> None:
    """Mark values on an axis of Es/N0, and draw the line of each target that needs one of them."""
    look: dict[str, Any] = {"color": "0.35", "linewidth": 1.2}
    for k, snr_db in enumerate(snrs):
        name = f"{snr_db:.3g} dB" if len(snrs) == 1 else "SNR needed"
        ax.axvline(snr_db, linestyle=":", label="_" * k + name, **look)
    for k, target in enumerate(targets if snrs else ()):
        name = f"target {target:g}" if len(targets) == 1 else "targets"
        ax.axhline(target, linestyle="-.", label="_" * k + name, gid="target", **look)


def literal(text: str) -> str:
    """Return a user's text so that it is drawn as typed, with letters that the font lacks escaped.

    Dollar signs would start mathematics, and a leading underscore would hide a legend's entry.
    """
    font = get_font(findfont(FontProperties()))
    drawable = "".join(
        c if c.isprintable() and font.get_char_index(ord(c)) else ascii(c)[1:-1] for c in text
    )
    return " " * drawable.startswith("_") + drawable.replace("$", r"\$")
