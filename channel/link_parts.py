"""All that the code of `channel` reads from a link, derived from its source and its options."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from pamatlas.arguments import bits_per_label, has_labelings
from pamatlas.channel.constellation import (
    Constellation,
    Floats,
    Integers,
    evenly_spaced,
    labeling_of,
    shaped,
)
from pamatlas.channel.laws.fading import parse_fading
from pamatlas.channel.laws.gaussian import Gaussian
from pamatlas.channel.laws.law import Law, Measure
from pamatlas.channel.laws.measured import Measured
from pamatlas.channel.noise import FORMS, Signal
from pamatlas.channel.options import (
    BASIC,
    THE_FORMS,
    check_combination,
    checked,
    spelled,
)
from pamatlas.channel.shaping import EntropyRangeError
from pamatlas.enumerate.labeling import Labeling
from pamatlas.errors import RequestError, in_callers_words
from pamatlas.symmetry.group import check_pattern, pattern_bits


def _option(name: str, default: object = None) -> Any:
    return property(lambda link: link._options.get(name, default))


@dataclass(frozen=True, init=False, eq=False, repr=False)
class LinkParts:
    """The inside of a `Link`. Only the members that `Link` lists are promised to users."""

    _source: int | Constellation | Measured
    """The size of a PAM, given points, or measurements."""
    _options: dict[str, Any]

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
            check_combination({"measured", form})
        others = {name: value for name, value in self._options.items() if name not in FORMS}
        link = self._copy(others | {form: checked(form, values, self.M)}, "sigma")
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

    def _copy(self, options: dict[str, Any], *outdated: str) -> Self:
        link = object.__new__(type(self))
        link.__dict__.update({k: v for k, v in self.__dict__.items() if k not in outdated})
        link.__dict__["_options"] = options
        return link
