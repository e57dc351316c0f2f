"""Error rates against the noise: of a labeling's bits, and of the BD beside the ABD."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from pamatlas.channel.constellation import Integers, labeling_of
from pamatlas.channel.link import Link
from pamatlas.channel.measures.error_rates import BER_FEATURES, pattern_rates, symbol_rates
from pamatlas.channel.measures.reports import Report
from pamatlas.channel.options import DECISIONS, MEASURED
from pamatlas.channel.public import link_function
from pamatlas.enumerate.labeling import Labeling
from pamatlas.plot import style
from pamatlas.plot.snrs_and_patterns import (
    curves_for,
    named_patterns,
    over_snrs,
    require_few_points,
)

# The time for the BD's thresholds grows with the cube of M; this takes some seconds.
MAX_BD_POINTS = 256
# Curves end where half of a typical gap is this many sigmas: its tail is then 1e-6.
_CLEAN = 4.75
# Ratios beyond this, as unequal sigmas bring them, get a logarithmic axis.
_LARGE_RATIO = 10


@link_function(
    "constellation, labeling, *, demodulator, thresholds, point_sigmas, ax, **noise",
    supports=BER_FEATURES - MEASURED,
)
def ber(link: Link, ax: Axes | None = None) -> Axes:
    """Draw the bit-error rate of a labeling, and that of each bit, against the noise.

    Without a keyword for the noise, a range is chosen that suits the points. One level of noise,
    or that of `point_sigmas`, is marked on curves that are drawn around it.

    Parameters
    ----------
    {constellation}
    {labeling}
    {demodulator}
    {thresholds}
    {point_sigmas}
    {ax}
    {noise}

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ber(8, "BRGC", snr_db=range(25), ax=Figure().subplots()).get_ylabel()
    'bit-error rate'
    """
    ax, _ = _draw_rates(ax, link, link.bits, link.axis_bit_names)
    style.legend(ax)
    return ax


def draw_report(
    ax: Axes,
    report: Report,
    targets: Sequence[float] = (),
) -> None:
    """Draw the curves of a report, with any simulated rates and their intervals."""
    labeling = report.link.labeling
    bits, names = (labeling.bits, report.link.axis_bit_names) if labeling else (None, [])
    _, form = _draw_rates(ax, report.link, bits, names, targets)
    if "simulation" in report.records[0]:
        rate, interval = ("ber", "interval") if labeling else ("ser", "ser_interval")
        runs = [
            (r[form], r["simulation"][rate], *r["simulation"][interval]) for r in report.records
        ]
        # A run without errors has no place on a logarithmic axis.
        noise, found, low, high = np.reshape([run for run in runs if run[1]], (-1, 4)).T
        ax.errorbar(
            noise, found, [found - low, high - found], fmt="kx", capsize=3, label="simulated"
        )
    style.legend(ax)


def _draw_rates(
    ax: Axes | None,
    link: Link,
    bits: Integers | None,
    names: Sequence[str],
    targets: Sequence[float] = (),
) -> tuple[Axes, str]:
    """Draw the rates of the bits and their mean, or else the SER. Also return the noise's form."""
    curves, marks = curves_for(link, targets, start=0, sigmas=_CLEAN)
    form, x = curves.stated
    rates = symbol_rates(curves)[:, None] if bits is None else pattern_rates(curves, bits)
    mean, shown = rates.mean(axis=1), style.visible(rates)
    ax = style.axes(ax, style.NOISE_AXES[form], f"{'symbol' if bits is None else 'bit'}-error rate")
    for j, (name, column) in enumerate(zip(names, shown.T, strict=False)):
        ax.semilogy(x, column, label=style.literal(name), **style.line_style(j, len(x)))
    ax.semilogy(
        x, style.visible(mean), "k-", linewidth=1.8, label="SER" if bits is None else "mean"
    )
    style.mark_noise(ax, marks, targets)
    ax.margins(x=0.02)
    style.fit_rates(ax, mean.min())
    return ax, form


@link_function("constellation, patterns, *, snr_db, point_sigmas, ax, qam", supports=DECISIONS)
def demodulators(
    link: Link, patterns: Any, snr_db: ArrayLike | None = None, ax: Axes | None = None
) -> Axes:
    """Draw the error rates of deciding by exact L-values (BD) and by max-log ones (ABD).

    The curves nearly coincide, so a panel above them shows their ratio. With the BRGC of 8-PAM
    this is the paper's Fig. 2.

    Parameters
    ----------
    {constellation}
    {patterns}
    {snr_range}
    {point_sigmas}
    {ax}
    {qam}

    Returns
    -------
    matplotlib.axes.Axes
        The axes of the error rates. The panel is their only child axes.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ax = demodulators(8, "BRGC", snr_db=[0, 5, 10], ax=Figure().subplots())
    >>> ax.child_axes[0].get_ylabel()
    'ABD / BD'
    """
    require_few_points(link, "the BD's curves", MAX_BD_POINTS)
    link = over_snrs(link, snr_db, start=-10, step=0.5)
    patterns = link.labeling if patterns is None else patterns
    grid, names = link.stated[1], named_patterns(patterns, link)
    bits = np.transpose([link.pattern(w) for w in names])
    rates = [
        pattern_rates(link.replace(demodulator=name, thresholds=None), bits).T
        for name in ("bd", "abd")
    ]
    curves = [(name, style.line_style(k, len(grid))) for k, name in enumerate(names.values())]
    if isinstance(patterns, Labeling | str):
        rates = [np.vstack([rows, rows.mean(axis=0)]) for rows in rates]
        name = labeling_of(patterns, link.constellation).name
        curves.append((name or "mean", {"color": "black", "linewidth": 1.8}))
    exact, approximate = map(style.visible, rates)
    ax = style.axes(ax, style.NOISE_AXES["snr_db"], "bit-error rate")
    panel = style.ratio_panel(ax, "ABD / BD")
    for (name, look), solid, dashed in zip(curves, exact, approximate, strict=True):
        ax.semilogy(grid, solid, label=name, **look)
        ax.semilogy(grid, dashed, "--", color=look["color"], linewidth=1.1)
        panel.plot(grid, dashed / solid, **look)
    if panel.dataLim.ymax > _LARGE_RATIO:
        panel.set_yscale("log")
    else:  # rounding alone must not fill the panel
        panel.set_ylim(top=max(panel.get_ylim()[1], 1.001))
    style.fit_rates(ax, rates[0].mean(axis=0).min())
    bd_key = Line2D([], [], color="0.45", label="BD")
    style.legend(ax, [bd_key, Line2D([], [], color="0.45", linestyle="--", label="ABD")])
    return ax
