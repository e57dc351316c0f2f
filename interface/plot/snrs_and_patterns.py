"""What figures are drawn over: a range of SNR, and patterns with their names."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from pamatlas.channel.constellation import labeling_of
from pamatlas.channel.link import Link
from pamatlas.enumerate.labeling import Labeling
from pamatlas.errors import RequestError
from pamatlas.symmetry.group import check_pattern

# A link works once half of a typical gap is this many sigmas: its tail is then 1e-3.
WORKING = 3.1
# How far a range reaches, at least, below and above the SNR of the points' own sigmas.
_BELOW_DB, _ABOVE_DB = 10, 3
# Beyond this, an index w is too long for a legend.
_MAX_INDEXED = 16
# More targets than this make a curve of their own.
_MOST_TARGETS = 8


def over_snrs(
    link: Link,
    snr_db: ArrayLike | None,
    *,
    start: float,
    sigmas: float = WORKING,
    step: float = 0.25,
) -> Link:
    """Return the link at the SNRs given, ascending, or else at some that suit it.

    Those run from `start`, counted for one axis and without any DC offset, until half of a typical
    gap is `sigmas` times sigma. They take in any noise that the link already has.
    """
    if snr_db is None:
        low = round(start + link.offset_db + 10 * math.log10(link.axes))
        high = math.ceil(link.signal.snr_db(typical_gap(link) / 2 / sigmas))
        if link.noise:
            own = link.signal.snr_db(link.sigma)
            low = min(low, math.floor(own.min()) - _BELOW_DB)
            high = max(high, math.ceil(own.max()) + _ABOVE_DB)
        snr_db = np.arange(low, max(high, low + _BELOW_DB) + step / 2, step)
    grid = np.unique(link.at("snr_db", snr_db).stated[1])
    if len(grid) < 2:
        raise RequestError(f"a curve needs at least two different SNRs, not {len(grid)}")
    return link.at("snr_db", grid)


def curves_for(link: Link, targets: Sequence[float], **suitable: float) -> tuple[Link, list[Link]]:
    """Return the link at the levels of noise to draw, and at each of those to mark.

    Curves run through the link's own levels. If there is only one, or they are those of a few
    targets, the curves cover a suitable range instead, in which those levels are marked.
    """
    form, levels = (link.stated[0], np.unique(link.stated[1])) if link.noise else ("", np.empty(0))
    if len(levels) > (_MOST_TARGETS if targets else 1):
        return link.at(form, levels), []
    curves = over_snrs(link, None, step=0.25 if link.M <= 64 else 1, **suitable)
    return curves, [link.at(form, level) for level in levels]


def typical_gap(link: Link) -> float:
    """Return a gap between points that neither a far point nor a few close ones distort."""
    gaps = np.diff(np.unique(link.points))
    return float(np.clip(np.median(gaps), gaps.mean() / 4, gaps.mean()))


def named_patterns(
    patterns: Labeling | str | Iterable[int] | int | None, link: Link
) -> dict[int, str]:
    """Return a labeling's patterns, or those listed, each with its entry for the legend."""
    patterns = Labeling.from_bits(link.bits) if patterns is None else patterns
    if isinstance(patterns, Labeling | str):
        columns, word = labeling_of(patterns, link.constellation).patterns, "bit"
    else:
        listed = patterns if isinstance(patterns, Iterable) else [patterns]
        columns, word = tuple(check_pattern(w, link.M) for w in listed), "pattern"
    if not columns:
        raise RequestError("there are no patterns to draw")
    return {
        w: f"$p_{{{w}}}$" if link.M <= _MAX_INDEXED else f"{word} {j}"
        for j, w in enumerate(columns, start=1)
    }


def require_few_points(link: Link, figure: str, limit: int) -> None:
    """Refuse more real points than a figure has room for."""
    if len(link.points) > limit:
        raise RequestError(f"{figure} are drawn for at most {limit} points, not {link.M}")
