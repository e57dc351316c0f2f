"""A link as one value: its points, its labeling, its noise and its receiver.

A link keeps only its source and its checked options, and derives all else from those. The members
in `_PUBLIC` are promised to users. The others serve the code of `channel` and the figures.
"""

from __future__ import annotations

import math
import os
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any, Self, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

import pamatlas
from pamatlas.arguments import bits_per_label, has_labelings
from pamatlas.channel import options as link_options
from pamatlas.channel.constellation import (
    Constellation,
    Floats,
    Integers,
    evenly_spaced,
    from_the_lowest_up,
    labeling_of,
    shaped,
)
from pamatlas.channel.laws.fading import parse_fading
from pamatlas.channel.laws.gaussian import Gaussian
from pamatlas.channel.laws.law import Law, Measure
from pamatlas.channel.laws.measured import Measured, from_confusion, from_samples
from pamatlas.channel.noise import FORMS, Signal
from pamatlas.channel.options import BASIC, STANDARDS, THE_FORMS, spelled
from pamatlas.channel.shaping import EntropyRangeError
from pamatlas.channel.spelling import is_size, parse_labels, parse_size
from pamatlas.enumerate.labeling import Labeling
from pamatlas.errors import RequestError, in_callers_words, option, warn
from pamatlas.symmetry.group import check_pattern, pattern_bits

_PUBLIC = (
    *("replace", "measured", "from_confusion", "gaussian_fit"),
    *("constellation", "labeling", "qam", "standard", "sigma", "snr_db", "point_sigmas"),
    *("thresholds", "reads", "bit_names", "unit"),
)


def _option(name: str, default: object = None) -> Any:
    return property(lambda link: link._options.get(name, default))


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Link:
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

    _source: int | Constellation | Measured
    """The size of a PAM, given points, or measurements."""
    _options: dict[str, Any]

    def __init__(self, source: Any, labeling: Any = None, **options: Any) -> None:
        points, kept = _opened(source, options)
        object.__setattr__(self, "_source", points)
        object.__setattr__(self, "_options", kept)
        labels, M = options.pop("labels", None), self._plain_points.M
        options = {k: v for k, v in options.items() if k not in FORMS or v is not None}
        for form in FORMS if options.keys() & FORMS else ():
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

        A new form of the noise replaces the old one, and None removes any other option.

        Examples
        --------
        >>> Link(4, snr_db=10, fading="rayleigh").replace(sigma=0.1, fading=None)
        Link('4-PAM', sigma=0.1)
        """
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

    # The options as given.

    own_labeling = _option("labeling")
    qam = _option("qam", False)
    standard = _option("standard")
    point_sigmas = _option("point_sigmas")
    fading = _option("fading")
    branches = _option("branches", 1)
    demodulator = _option("demodulator", "abd")
    thresholds = _option("thresholds")
    reads = _option("reads")
    best_reads = _option("best_reads")
    llr = _option("llr", "exact")
    llr_bits = _option("llr_bits")
    clip = _option("clip")
    bit_names = _option("bit_names")
    unit = _option("unit")

    @property
    def features(self) -> set[str]:
        """The options beyond the basic ones, which a measure must support or refuse."""
        features = self._options.keys() - BASIC - {"demodulator"}
        if self.demodulator != "abd":
            features.add(f"demodulator={self.demodulator}")
        if self._options.get("entropy") == "best":
            features.add("entropy=best")
        return features | {"measured"} if self.measurements else features

    def require(self, supported: Collection[str], what: str) -> None:
        """Refuse every feature but those that a measure supports."""
        for feature in sorted(self.features.difference(supported)):
            if feature == "measured":
                raise RequestError(f"{what} does not support a measured link")
            without = f"link.replace({feature.partition('=')[0]}=None) is the link without it"
            advice = in_callers_words(python=f"; {without}", command="")
            raise RequestError(f"{what} does not support {spelled(feature)}{advice}")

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

    # The points and their labels.

    @cached_property
    def _plain_points(self) -> Constellation:
        if isinstance(self._source, Measured):
            return self._source.constellation
        return Constellation.pam(self._source) if isinstance(self._source, int) else self._source

    @cached_property
    def constellation(self) -> Constellation:
        """The points with their probabilities, on one axis for QAM."""
        points, entropy = self._plain_points, self._options.get("entropy", "best")
        try:
            if entropy != "best" and self.named:
                points = Constellation.pam(points.M, entropy=entropy / self.axes)
            elif entropy != "best":
                points = shaped(points, entropy / self.axes)
        except EntropyRangeError as error:
            raise EntropyRangeError(*(self.axes * bits for bits in error.args)) from None
        if self.standard:
            return Constellation(points.points / math.sqrt(2), probabilities=points.probabilities)
        return points

    @cached_property
    def labeling(self) -> Labeling | None:
        """The label of each point, or None if the number of points is no power of 2."""
        if "labeling" in self._options or not has_labelings(self.M):
            return self._options.get("labeling")
        gray = labeling_of("BRGC", self.constellation)
        return Labeling.from_bits(1 - gray.bits) if self.standard == "NR" else gray

    @cached_property
    def bits(self) -> Integers:
        """The labels as a matrix of bits, for work that needs a labeling."""
        if self.labeling is None:
            bits_per_label(self.M)
            raise RequestError("labeling must be a Labeling, or a name such as 'BRGC', not None")
        return self.labeling.bits

    def doubt_the_labels(self) -> None:
        """Warn if what a measured link was sent looks like labels, which the BRGC would replace."""
        if not (self.measurements and has_labelings(self.M) and self.M > 2):
            return
        states = [self.measurements.states[i] for i in self.order]
        as_bits = all(set(str(state).removesuffix(".0")) <= set("01") for state in states)
        if as_bits or np.ptp(np.sign(np.diff(self.order))):
            advice = in_callers_words(python="a labeling", command="--labels or --labeling")
            warn(
                f"from the lowest mean up, the values sent are {states!s:.80}, which may be "
                f"labels. The BRGC is used instead: give {advice} to settle it"
            )

    def unlabelled(self) -> Self:
        """Return the link without any labeling, for work that does without one if it must."""
        return self._copy(self._options | {"labeling": None}, "labeling", "bits")

    def pattern(self, w: object) -> Integers:
        """Return the bits of an argument that must be a pattern of these points."""
        return np.array(pattern_bits(check_pattern(w, self.M), self.M), np.int64)

    def for_symbol(self, values: NDArray[Any]) -> NDArray[Any]:
        """Turn values for the bits of one axis, along the last axis, into those for a symbol."""
        return values.repeat(2, axis=-1) if self.interleaved else np.tile(values, self.axes)

    @property
    def axis_bit_names(self) -> list[str]:
        """What the bits of one axis are called."""
        return list(self.bit_names or (f"bit {j}" for j in range(1, self.M.bit_length())))

    @property
    def interleaved(self) -> bool:
        """Whether a symbol takes the bits of I and Q in turn, and not those of I first."""
        return bool(self.standard == "NR")

    @property
    def named(self) -> bool:
        """Whether the points are a PAM or a QAM by name."""
        return isinstance(self._source, int)

    @property
    def M(self) -> int:
        """The number of points, on one axis for QAM."""
        return self._plain_points.M

    @property
    def axes(self) -> int:
        """How many of the points make one symbol."""
        return 2 if self.qam else 1

    @cached_property
    def real(self) -> bool:
        """Whether the points lie on a line."""
        return not np.iscomplexobj(self.constellation.points)

    @cached_property
    def points(self) -> Floats:
        """The points, for work that needs real ones."""
        if not self.real:
            raise RequestError(
                "exact results need real points; complex ones can be simulated, and a square QAM "
                "is one real axis with qam=True"
            )
        return self.constellation.points

    @cached_property
    def order(self) -> Integers:
        """The points from the lowest up. Those that coincide stay in the order given."""
        return np.argsort(self.points, kind="stable")

    @cached_property
    def probabilities(self) -> Floats:
        """The probability of each point."""
        return self.constellation.probabilities

    @cached_property
    def shaped(self) -> bool:
        """Whether some points are likelier than others."""
        return bool(np.ptp(self.probabilities))

    @property
    def offset_db(self) -> float:
        """By how many dB a DC offset of the points raises Es/N0."""
        centred = self.points - self.probabilities @ self.points
        return float(10 * np.log10(self.constellation.energy / (self.probabilities @ centred**2)))

    # The noise.

    @cached_property
    def law(self) -> Law:
        """The law of the noise."""
        if self.fading:
            return parse_fading(self.fading, self.branches)
        return self.measurements or Gaussian()

    @property
    def measurements(self) -> Measured | None:
        """The law of the noise, if that was measured."""
        return self._source if isinstance(self._source, Measured) else None

    @cached_property
    def signal(self) -> Signal:
        """What the SNR is measured against: a whole symbol."""
        return Signal(self.axes * self.constellation.energy, self.axes * self.constellation.entropy)

    @cached_property
    def _own_noise(self) -> tuple[float, Floats] | None:
        """The root mean square of the points' own sigmas, and each as a multiple of that."""
        if not (self.measurements or self.point_sigmas):
            return None
        sigmas = self.measurements.sigmas if self.measurements else np.array(self.point_sigmas)
        rms = math.sqrt(self.probabilities @ sigmas**2) if np.ptp(sigmas) else sigmas[0]
        # Measurements without any spread count as having next to none.
        rms = rms or 1e-20 * math.sqrt(self.signal.energy)
        return rms, sigmas / rms

    @cached_property
    def relative_sigmas(self) -> Floats:
        """Each point's sigma, as a multiple of `sigma`."""
        return self._own_noise[1] if self._own_noise else np.ones(self.M)

    @cached_property
    def unequal_sigmas(self) -> bool:
        """Whether some points have more noise than others."""
        return bool(np.ptp(self.relative_sigmas))

    @property
    def scaled(self) -> bool:
        """Whether an option sets the level of noise, and not the points' own sigmas."""
        return bool(self._options.keys() & FORMS)

    @property
    def noise(self) -> tuple[str, Floats] | None:
        """The form in which the noise was stated, and its values."""
        for form in self._options.keys() & FORMS:
            return form, self._options[form]
        return self._own_noise and ("sigma", np.asarray(self._own_noise[0]))

    @property
    def stated(self) -> tuple[str, Floats]:
        """The noise, for work that needs it."""
        if (noise := self.noise) is None:
            raise RequestError(f"give the noise as exactly one of {THE_FORMS}")
        return noise

    @cached_property
    def sigma(self) -> Floats:
        """The points' root mean square sigma, weighted by probability, shaped like the noise."""
        sigma = self.signal.sigma(*self.stated)
        sigma.flags.writeable = False
        return sigma

    @property
    def snr_db(self) -> Floats:
        """Es/N0 in dB, shaped like the noise."""
        form, values = self.stated
        return values if form == "snr_db" else self.signal.snr_db(self.sigma)

    @property
    def one_sigma(self) -> float:
        """`sigma`, for work that takes one level of noise."""
        if self.sigma.ndim:
            raise RequestError(
                f"the noise must be one number here, not an array of {self.sigma.size}"
            )
        return float(self.sigma)

    def in_every_form(self) -> dict[str, float]:
        """Return the one level of noise under each of the four keywords."""
        sigma, (form, value) = self.one_sigma, self.stated
        return self.signal.in_every_form(sigma, form, float(value))

    def at(self, form: str, values: object) -> Self:
        """Return the link at other noise, as `replace` does, but without working all out anew."""
        if self.measurements:
            return self.replace(**{form: values})
        others = {name: value for name, value in self._options.items() if name not in FORMS}
        link = self._copy(others | {form: link_options.checked(form, values, self.M)}, "sigma")
        _ = link.sigma  # refuses noise that is out of range
        return link

    def level(self, k: int) -> Self:
        """Return the link at the k-th of its levels of noise."""
        form, values = self.stated
        return self.at(form, values.flat[k]) if values.ndim else self

    def each(self) -> Iterator[Self]:
        """Yield the link at each of its levels of noise in turn."""
        return map(self.level, range(self.sigma.size))

    def mean(self, measure: Measure, *, smooth: bool = True) -> Floats:
        """Return a measure of sigma at each level of noise, as its mean over any fading."""
        span = float(np.ptp(self.points))
        rows = self.law.mean(measure, self.sigma.reshape(-1), span, smooth=smooth)
        return rows.reshape((*self.sigma.shape, *rows.shape[1:]))

    # The receiver.

    @property
    def optimal(self) -> bool:
        """Whether the thresholds are those with the lowest SER."""
        return isinstance(self.thresholds, str)

    @property
    def fixed_thresholds(self) -> bool:
        """Whether the thresholds are given as numbers."""
        return isinstance(self.thresholds, tuple)

    @property
    def moving_thresholds(self) -> bool:
        """Whether the thresholds of the ABD and the SD depend on the level of noise."""
        if self.measurements or self.fixed_thresholds:
            return False
        return self.shaped or (self.optimal and self.unequal_sigmas)

    @property
    def plain_pam(self) -> bool:
        """Whether the vectors a and alpha fix the error rates."""
        special = self.shaped or self.unequal_sigmas or self.fixed_thresholds or self.measurements
        return not special and self.demodulator != "bd" and evenly_spaced(np.sort(self.points))

    # The link as a value.

    def _copy(self, options: dict[str, Any], *outdated: str) -> Self:
        link = object.__new__(type(self))
        link.__dict__.update({k: v for k, v in self.__dict__.items() if k not in outdated})
        link.__dict__["_options"] = options
        return link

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
