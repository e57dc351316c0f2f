"""A link as one value: its points, its labeling, its noise and its receiver.

A link keeps only its source and its checked options. `LinkParts` derives all else from those.
"""

from __future__ import annotations

import math
import os
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Self, cast

import numpy as np
from numpy.typing import ArrayLike

import pamatlas
from pamatlas.arguments import has_labelings
from pamatlas.channel import options as link_options
from pamatlas.channel.constellation import (
    Constellation,
    from_the_lowest_up,
    labeling_of,
)
from pamatlas.channel.laws.measured import Measured, from_confusion, from_samples
from pamatlas.channel.link_parts import LinkParts
from pamatlas.channel.noise import FORMS
from pamatlas.channel.options import STANDARDS
from pamatlas.channel.spelling import is_size, parse_labels, parse_size
from pamatlas.enumerate.labeling import Labeling
from pamatlas.errors import RequestError, in_callers_words, option, warn

# The members that are promised to users.
_PUBLIC = (
    *("replace", "measured", "from_confusion", "gaussian_fit"),
    *("constellation", "labeling", "qam", "standard", "sigma", "snr_db", "point_sigmas"),
    *("thresholds", "reads", "bit_names", "unit"),
)


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Link(LinkParts):
    """Points, labeling, noise and receiver, as one immutable value.

    Every function and figure of a link takes it in place of the constellation and the labeling,
    and keywords given beside it override its own. A function refuses an option that it cannot
    honour. The options have the meanings that they have on the command line.

    Parameters
    ----------
    source : int, str, path, Constellation or array_like
        The size of a PAM; a name such as "8-PAM", "64-QAM" or "QPSK"; a file of levels, with all
        that it holds; or the points. A named PAM, and each axis of a named QAM, has unit energy.
    labeling : Labeling, str or list, optional
        A `Labeling` or a list of labels, in the order of the points; or a name or patterns, which
        apply from the lowest point up. By default the file's, the standard's, or the BRGC.
    labels : str or list, optional
        In place of `labeling`, the label of each point from the lowest up: "00,01,11,10".
    qam : bool
        Use the points and labels on both axes of a square QAM, the bits of I before those of Q.
    standard : {"NR", "WiFi"}
        Take the points, labels and order of bits of 3GPP TS 38.211, up to 1024-QAM, or of IEEE
        802.11, up to 4096-QAM. The QAM then has unit energy.
    entropy : float or "best"
        Give the points Maxwell–Boltzmann probabilities with so many bits a symbol, counting both
        axes of a QAM. "best" gives the highest GMI at each SNR, or the lowest SNR for a target.
    snr_db, ebn0_db, n0, sigma : float or array_like
        The noise, as one of Es/N0 in dB, Eb/N0 in dB, N0, and the standard deviation √(N0/2).
    point_sigmas : array_like
        The sigma at each point. If the noise is given too, they are scaled together to it.
    fading : {"rayleigh", "nakagami:m", "rice:K"}
        Flat fading whose gain the receiver knows. The Rice factor K is linear.
    branches : int
        Up to 64 independent branches, combined by maximum ratio. The SNR is the mean SNR of one.
    demodulator : {"abd", "bd", "sd"}
        How bits are decided, as for `ber`. Information and L-values involve no decisions.
    thresholds : array_like or "optimal"
        The M − 1 thresholds of those decisions, or the ones with the fewest wrong symbols.
    reads : array_like
        Any number of ascending thresholds. The decoder learns only the window between them.
    best_reads : int
        In place of `reads`, the number of them that `optimal_reads` is to place.
    llr : {"exact", "maxlog"}
        The L-values that the decoder gets.
    clip : float or "best"
        The largest size of an L-value. With `llr_bits`, "best" gives the highest GMI.
    llr_bits : int
        Round each L-value to the nearest of 2^n − 1 even steps from −clip to clip; 2 to 16.
    bit_names : list of str
        What tables and figures call the bits of one axis.
    unit : str
        What they call the unit of the points.

    Attributes
    ----------
    constellation : Constellation
        The points with their probabilities, on one axis for QAM.
    labeling : Labeling or None
        None if the number of points is no power of 2.
    sigma, snr_db : numpy.ndarray
        The noise, in the shape in which it was given. Unequal sigmas count by their mean variance.
    qam, standard, point_sigmas, thresholds, reads, bit_names, unit
        As given.

    Examples
    --------
    >>> link = Link("64-QAM", standard="NR", n0=0.01)
    >>> round(pamatlas.ber(link), 6), round(pamatlas.gmi(link, snr_db=10), 4)
    (0.008486, 3.1685)
    >>> link.replace(labeling="FBC", ebn0_db=5)
    Link('64-QAM', 'FBC', standard='NR', ebn0_db=5.0)
    """

    def __init__(self, source: Any, labeling: Any = None, **options: Any) -> None:
        points, kept = _opened(source, options)
        object.__setattr__(self, "_source", points)
        object.__setattr__(self, "_options", kept)
        labels, M = options.pop("labels", None), self._plain_points.M
        for form in FORMS if any(options.get(form) is not None for form in FORMS) else ():
            kept.pop(form, None)
        for name, value in options.items():
            kept[name] = link_options.checked(name, value, M)
            if kept[name] is None:
                del kept[name]
        self._check()
        if labels is not None:
            if labeling is not None:
                raise RequestError(f"give either {option('labeling')} or {option('labels')}")
            listed = parse_labels(labels, M) if isinstance(labels, str) else Labeling(labels)
            labeling = from_the_lowest_up(
                labeling_of(listed, self.constellation), self.constellation
            )
        if labeling is not None:
            kept["labeling"] = labeling_of(labeling, self.constellation)

    @classmethod
    def measured(
        cls, sent: Any, received: ArrayLike, counts: ArrayLike | None = None, labeling: Any = None
    ) -> Self:
        """Make a link whose noise is that of measured samples.

        The points are the different values of `sent`, placed at the means of what was received,
        and as likely as their shares of the samples. Error rates are counted, by default at the
        midpoints of the means; `count_errors` gives their intervals.

        Parameters
        ----------
        sent : array_like
            For each sample, a number or a name. Points are listed in the order of the numbers, or,
            for names, from the lowest mean up.
        received : array_like
            The real samples.
        counts : array_like, optional
            How often each row occurred, for a histogram.
        labeling : optional
            As for `Link`.

        Examples
        --------
        >>> link = Link.measured(["low", "low", "high", "high"], [0.0, 0.8, 0.7, 1.3])
        >>> link.constellation, pamatlas.ber(link)
        (Constellation([0.4, 1.0]), 0.25)
        """
        link = cls(from_samples(sent, received, counts), labeling)
        if labeling is None:
            link.doubt_the_labels()
        return link

    @classmethod
    def from_confusion(cls, matrix: ArrayLike, labeling: Any = None) -> Self:
        """Make a link from how often each point was received as each output.

        Parameters
        ----------
        matrix : array_like
            Counts, or probabilities, with a row for each point sent. The points are 0, 1, 2, …,
            and as likely as their rows' shares. In a square matrix, column k decides for point k.
            Any other has windows of reads as columns, and gives information but no error rates.
        labeling : optional
            As for `Link`.

        Examples
        --------
        >>> link = Link.from_confusion([[90, 10], [10, 90]])
        >>> pamatlas.ber(link), round(pamatlas.gmi(link), 4)
        (0.1, 0.531)
        """
        return cls(from_confusion(matrix), labeling)

    def replace(self, **options: Any) -> Self:
        """Return the link with other options, or another labeling.

        A new form of the noise replaces the old one, and None puts an option back to its default.

        Examples
        --------
        >>> Link(4, snr_db=10, fading="rayleigh").replace(sigma=0.1, fading=None)
        Link('4-PAM', sigma=0.1)
        """
        if options.get("labeling", "") is None:
            others = {name: value for name, value in self._options.items() if name != "labeling"}
            return type(self)(self._copy(others), **options)
        return type(self)(self, **options)

    def gaussian_fit(self) -> Self:
        """Return a measured link with Gaussian noise of each point's mean and sigma in its place.

        Examples
        --------
        >>> Link.measured([0, 0, 1, 1], [-1.5, -0.5, 0.75, 1.25]).gaussian_fit()
        Link([-1.0, 1.0], point_sigmas=(0.5, 0.25))
        """
        if not (law := self.measurements) or law.outputs:
            raise RequestError("only measured samples have a Gaussian fit")
        if not law.sigmas.all():
            raise RequestError(
                f"no Gaussian fits the point {law.states[law.sigmas.argmin()]!r}, "
                "whose samples are all equal"
            )
        return type(self)(law.constellation, point_sigmas=law.sigmas, **self._options)

    def doubt_the_labels(self) -> None:
        """Warn if what a measured link was sent looks like labels, which the BRGC would replace."""
        if not (self.measurements and has_labelings(self.M) and self.M > 2):
            return
        states = [self.measurements.states[i] for i in self.order]
        as_bits = all(set(str(state)) <= set("01") for state in states)
        if as_bits or np.ptp(np.sign(np.diff(self.order))):
            advice = in_callers_words(python="a labeling", command="--labels or --labeling")
            warn(
                f"from the lowest mean up, the values sent are {states!s:.80}, which may be "
                f"labels. The BRGC is used instead: give {advice} to settle it"
            )

    def _check(self) -> None:
        law, best_clip = self.measurements, ["clip=best"] if self.clip == "best" else []
        link_options.check_combination({*self._options, *self.features, *best_clip})
        if self.standard and not (self.qam and self.named and has_labelings(self.M)):
            raise RequestError(f"{option('standard')} is for a QAM by name, such as 64-QAM or QPSK")
        if self.standard and self.M > (most := STANDARDS[self.standard]):
            raise RequestError(f"{self.standard} goes up to {most**2}-QAM, not {self.M**2}-QAM")
        if self.qam and not self.real:
            raise RequestError("qam takes the real points of one axis, and these are complex")
        for name in self._options.keys() & {"thresholds", "reads", "best_reads"}:
            if not self.real or (law and law.outputs):
                found = "these are complex" if not self.real else "a confusion matrix has none"
                raise RequestError(f"{name} need real points, and {found}")
        if self.point_sigmas:
            sigmas = np.array(self.point_sigmas)
            self.signal.check_range("a point's sigma", sigmas, sigmas)
        if self.noise and not law:
            _ = self.sigma  # refuses noise that is out of range

    def _as_given(self) -> dict[str, Any]:
        """Return the options but for the labeling, with lists for arrays."""
        options = (item for item in self._options.items() if item[0] != "labeling")
        return {k: v.tolist() if isinstance(v, np.ndarray) else v for k, v in options}

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Link):
            return NotImplemented
        ours, theirs = ((x._source, x.labeling, x._as_given()) for x in (self, other))
        return ours == theirs

    def __hash__(self) -> int:
        return hash((self.constellation, frozenset(self._as_given())))

    def __getstate__(self) -> dict[str, Any]:
        return {"_source": self._source, "_options": self._options}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "factors" in state:  # version 0.2 kept a link of these fields in a `RankedLabeling`
            form, levels = state["noise"]
            options = {name: state[name] for name in ("thresholds", "qam")} | {form: levels}
            sigmas = state["factors"] * math.sqrt(state["constellation"].energy)
            state = Link(state["constellation"], point_sigmas=sigmas, **options).__getstate__()
        self.__dict__.update(state)

    def __dir__(self) -> list[str]:
        return list(_PUBLIC)

    def __repr__(self) -> str:
        options = self._as_given()
        if law := self.measurements:
            what = "a confusion matrix" if law.outputs else f"{law.sizes.sum():,.0f} samples"
            parts = [f"<{what} of {self.M} points>"]
        elif self.named:
            parts = [repr(f"{self.M**2}-QAM" if options.pop("qam", False) else f"{self.M}-PAM")]
        else:
            given = self._plain_points
            parts = [repr(given if np.ptp(given.probabilities) else given.points.tolist())]
        if labeling := self.own_labeling:
            named = labeling.name and self.real and labeling_of(labeling.name, self.constellation)
            parts.append(repr(labeling.name if named == labeling else list(labeling.labels)))
        return f"Link({', '.join([*parts, *(f'{k}={v!r}' for k, v in options.items())])})"


def _opened(source: Any, options: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """Return what a link keeps of its source, and the options that come with that."""
    if isinstance(source, str) and is_size(source):
        size = parse_size(source)
        if size.qam and options.get("qam") is False:
            raise RequestError(f"{source} is a QAM, but qam is False; its axis is {size.M}-PAM")
        return size.M, {"qam": True} if size.qam else {}
    if isinstance(source, str | os.PathLike):
        # The reader lies above this layer, so it is called as any user would call it.
        source = pamatlas.read_levels(source).link()
    if isinstance(source, Link):
        return source._source, dict(source._options)
    if isinstance(source, Constellation | Measured):
        return source, {}
    if isinstance(source, Integral):
        return int(source), {}
    if isinstance(source, bytes) or not np.iterable(source):
        raise RequestError(
            "the points must be a Constellation, a list, the size of a PAM, a name such as "
            f"'64-QAM' or a file of levels, not {source!r:.60}"
        )
    return Constellation(cast(ArrayLike, source)), {}
