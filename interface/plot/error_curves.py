"""Error rates against the noise: of a labeling's bits, and of the BD beside the ABD."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from pamatlas.channel.link import Link
from pamatlas.channel.measures.counted import count_errors, interval_of
from pamatlas.channel.measures.error_rates import BER_FEATURES, pattern_rates, symbol_rates
from pamatlas.channel.measures.reports import Report
from pamatlas.channel.options import DECISIONS, FADING
from pamatlas.channel.public import link_function
from pamatlas.channel.receivers.thresholds import regions_of
from pamatlas.plot import style
from pamatlas.plot.snrs_and_patterns import curves_for, named_patterns, over_snrs, require_points

# The time for the BD's thresholds grows with the cube of M; this takes some seconds.
MAX_BD_POINTS = 256
# Curves end where half of a typical gap is this many sigmas: its tail is then 1e-6.
_CLEAN = 4.75
# Ratios beyond this, as unequal sigmas bring them, get a logarithmic axis.
_LARGE_RATIO = 10


@link_function(
    "constellation, labeling, *, demodulator, thresholds, point_sigmas, ax, **noise",
    supports=BER_FEATURES,
)
def ber(link: Link, ax: Axes | None = None) -> Axes:
    """Draw the bit-error rate of a labeling, and that of each bit, against the noise.

    Without a keyword for the noise, a range is chosen that suits the points. One level of noise,
    or that of `point_sigmas`, is marked on curves that are drawn around it. A measured link gets
    the curves of its Gaussian fit, at the same thresholds, and on them the counted rates with
    their 95 % intervals. A triangle is an upper bound, where no error was counted.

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
    _ = link.bits  # refuses a link without a labeling
    return draw_report(ax, Report(link, [], []))


def draw_report(ax: Axes | None, report: Report, targets: Sequence[float] = ()) -> Axes:
    """Draw the rates of the bits and their mean, or else the SER, with any that were counted."""
    link = model = report.link
    if link.measurements:
        model = link.gaussian_fit().replace(thresholds=regions_of(link).thresholds)
    curves, marks = curves_for(model, targets, start=0, sigmas=_CLEAN)
    form, x = curves.stated
    if link.labeling:
        what, names, rates = "bit", link.axis_bit_names, pattern_rates(curves, link.bits)
    else:
        what, names, rates = "symbol", [], symbol_rates(curves)[:, None]
    mean, shown = rates.mean(axis=1), style.visible(rates)
    ax = style.axes(ax, style.NOISE_AXES[form], f"{what}-error rate", link.unit)
    for j, name in enumerate(names):
        ax.semilogy(x, shown[:, j], label=style.literal(name), **style.line_style(j, len(x)))
    ax.semilogy(x, style.visible(mean), "k-", linewidth=1.8, label="mean" if names else "SER")
    style.mark_noise(ax, marks, targets)
    rate, interval = ("ber", "interval") if names else ("ser", "ser_interval")
    lowest = mean.min()
    if link.measurements:
        found = count_errors(link)
        for j, errors in enumerate(found.bit_errors):
            row = *marks, found.bit_ber[j], *interval_of(found.symbols, errors)
            _mark_counts(ax, [row], style.COLOURS[j % len(style.COLOURS)], "D")
        row = *marks, getattr(found, rate), *getattr(found, interval)
        _mark_counts(ax, [row], "black", "D", "counted")
        # Far below one error in all the samples, a fit says nothing.
        lowest = max(lowest, 1 / found.symbols)
    runs = [(r[form], r["simulation"]) for r in report.records if "simulation" in r]
    _mark_counts(ax, [(at, run[rate], *run[interval]) for at, run in runs], "k", "x", "simulated")
    ax.margins(x=0.02)
    style.fit_rates(ax, lowest)
    style.legend(ax, fit=bool(link.measurements))
    return ax


def _mark_counts(ax: Axes, rows: ArrayLike, colour: str, marker: str, name: str = "") -> None:
    """Draw rows of a noise, a rate and its interval. A rate of 0 has only the interval's top."""
    noise, rate, low, high = np.reshape(rows, (-1, 4)).T
    look: dict[str, Any] = {"color": colour, "markersize": 5, "linestyle": "", "zorder": 3}
    if (some := rate > 0).any():
        bars = np.array([rate - low, high - rate])[:, some]
        ax.errorbar(noise[some], rate[some], bars, marker=marker, capsize=3, label=name, **look)
    if not some.all():
        ax.plot(noise[~some], high[~some], marker="v", label=name and f"{name}: no errors", **look)


@link_function(
    "constellation, patterns, *, snr_db, point_sigmas, ax, qam", supports=DECISIONS | FADING
)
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
    require_points(link, "the BD's curves", MAX_BD_POINTS)
    link = over_snrs(link, snr_db, start=-10, step=0.5)
    grid, (names, labeling) = link.snr_db, named_patterns(patterns, link)
    bits = np.transpose([link.pattern(w) for w in names])
    rates = [
        pattern_rates(link.replace(demodulator=name, thresholds=None), bits).T
        for name in ("bd", "abd")
    ]
    curves = [(name, style.line_style(k, len(grid))) for k, name in enumerate(names.values())]
    if labeling:
        rates = [np.vstack([rows, rows.mean(axis=0)]) for rows in rates]
        curves.append((labeling.name or "mean", {"color": "black", "linewidth": 1.8}))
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
