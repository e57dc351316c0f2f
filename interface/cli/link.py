"""The options that state a link, and the `Link` that they become.

An option that every command of a link takes is a field of `Source`, and enters in `Source.open`.
"""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pamatlas.arguments import has_labelings
from pamatlas.channel.spelling import is_size, parse_labeling, parse_labels, parse_size
from pamatlas.cli.noise import Sweep, parse_number, parse_values
from pamatlas.cli.output import note
from pamatlas.errors import RequestError

if TYPE_CHECKING:
    from pamatlas.channel.link import Link
    from pamatlas.enumerate.labeling import Labeling
    from pamatlas.files.levels import Levels

# A DC offset that takes this much of Es/N0 is pointed out.
_NOTABLE_DB = 0.5

Thresholds = Annotated[
    str | None,
    typer.Option(
        metavar="B1,B2,...|optimal",
        help="M - 1 thresholds, or those with the lowest SER. "
        "Default: the file's, or else the midpoints.",
    ),
]


@dataclass(frozen=True)
class Source:
    """The points of a link."""

    source: Annotated[
        str,
        typer.Argument(
            metavar="SOURCE", help="A size such as 8, PAM6 or 256-QAM, or a file of levels."
        ),
    ]
    entropy: Annotated[
        str | None,
        typer.Option(
            metavar="BITS", help="Maxwell-Boltzmann probabilities, with this entropy a symbol."
        ),
    ] = None
    qam: Annotated[
        bool, typer.Option("--qam", help="Use these points on both axes of a square QAM.")
    ] = False
    columns: Annotated[
        str | None,
        typer.Option(
            metavar="ROLE=NAME,...", help="Say which column of a file is what: level=Vth,sigma=Std."
        ),
    ] = None

    def open(self) -> "Subject":
        """Make the PAM, or read the file and say how it was read."""
        size = parse_size(self.source) if is_size(self.source) else None
        entropy = None if self.entropy is None else parse_number(self.entropy, "--entropy")
        if size and self.columns is not None:
            raise RequestError(f"--columns is for a file, and {self.source} is a size")
        from pamatlas.channel.constellation import Constellation
        from pamatlas.files.levels import Levels

        levels = Levels(Constellation.pam(size.M)) if size else self._read()
        subject = Subject(
            None if size else self.source, levels, self.qam or bool(size and size.qam)
        )
        return subject if entropy is None else subject.with_entropy(entropy)

    def _read(self) -> "Levels":
        from pamatlas.files.choices import parse_columns
        from pamatlas.files.levels import read_levels

        columns = None if self.columns is None else parse_columns(self.columns)
        levels = read_levels(self.source, columns=columns)
        for text in (levels.reading, *levels.notes):
            note(f"{self.source}: {text}")
        return levels.ascending()


@dataclass(frozen=True)
class LabelingChoice:
    """The labeling of a link."""

    labeling: Annotated[
        str | None,
        typer.Option(
            metavar="NAME|W1,W2,...",
            help="BRGC, NBC, FBC, BSGC, AG or patterns, from the lowest level up. "
            "Default: the file's labels, or else the BRGC.",
        ),
    ] = None
    labels: Annotated[
        str | None,
        typer.Option(
            metavar="L1,L2,...", help="Instead, each label from the lowest level up: 00,01,11,10."
        ),
    ] = None

    def __post_init__(self) -> None:
        if self.labeling is not None and self.labels is not None:
            raise RequestError("give either --labeling or --labels")

    @property
    def given(self) -> bool:
        """Whether either option was used."""
        return self.labeling is not None or self.labels is not None

    def pick(self, subject: "Subject") -> "Labeling":
        """Return the labeling asked for, or the file's, or the BRGC; say so unless it is plain."""
        if subject.levels.labeling and not self.given:
            return subject.levels.labeling
        if self.labels is not None:
            chosen, name = parse_labels(self.labels, subject.M), "--labels"
        else:
            chosen = parse_labeling("BRGC" if self.labeling is None else self.labeling, subject.M)
            name = self.labeling or "the BRGC"
        if subject.file:
            cause = "its labels are set aside" if subject.levels.labeling else "no labels"
            subject.note(f"{cause}: using {name}, from the lowest level up")
        elif not self.given:
            note(f"no --labeling: using {name}")
        return chosen

    def pick_if_any(self, subject: "Subject", consequence: str) -> "Labeling | None":
        """Pick a labeling, or say what follows from a number of points that has none."""
        if self.given or has_labelings(subject.M):
            return self.pick(subject)
        subject.note(f"labels need a power of 2, not {subject.M} points: {consequence}")
        return None


@dataclass(frozen=True)
class Subject:
    """What a command works on: a PAM, or a file's levels from the lowest up."""

    file: str | None
    levels: "Levels"
    qam: bool

    @property
    def M(self) -> int:
        """The number of points, on one axis for QAM."""
        return self.levels.constellation.M

    def caption(
        self, what: str, link: "Link | None" = None, labeling: "Labeling | None" = None
    ) -> str:
        """Return a figure's title: what is drawn, of which points, labeling and receiver."""
        if self.qam:
            points = f"{self.M**2}-QAM{' of given levels' if self.file else ''}"
        else:
            points = f"{self.M} levels" if self.file else f"{self.M}-PAM"
        parts = [f"{what} of {points}"]
        link = link or self.link()
        if link.shaped:
            parts.append(f"H = {link.signal.bits:.4g} bit")
        if labeling and labeling.name:
            parts.append(labeling.name)
        if link.thresholds is not None:
            parts.append("optimal thresholds" if link.optimal else "given thresholds")
        elif link.demodulator != "abd":
            parts.append(link.demodulator.upper())
        return ", ".join(parts)

    def note(self, message: str) -> None:
        """Say something about the points."""
        note(f"{self.file}: {message}" if self.file else message)

    def with_entropy(self, entropy: float) -> "Subject":
        """Give the points Maxwell–Boltzmann probabilities. The entropy counts both axes."""
        from pamatlas.channel.constellation import Constellation, shaped
        from pamatlas.channel.shaping import EntropyRangeError

        axes, given = 2 if self.qam else 1, self.levels.constellation
        try:
            if self.file:
                points = shaped(given, entropy / axes)
            else:
                points = Constellation.pam(self.M, entropy=entropy / axes)
        except EntropyRangeError as error:
            raise EntropyRangeError(*(axes * bits for bits in error.args)) from None
        if len(set(given.probabilities)) > 1:
            self.note("its probabilities are set aside for those of --entropy")
        return replace(self, levels=replace(self.levels, constellation=points))

    def keywords(self) -> dict[str, Any]:
        """Return the keywords that every public function of a link takes."""
        return {"point_sigmas": self.levels.point_sigmas, "qam": self.qam}

    def require_noise(self, stated: object, otherwise: str = "") -> None:
        """Refuse to go on if neither an option nor the file states the noise."""
        if not (stated or self.levels.point_sigmas):
            raise RequestError(
                f"give the noise as one of --snr (Es/N0 in dB), --ebn0, --n0 and --sigma{otherwise}"
            )

    def thresholds(self, option: str | None, demodulator: str = "abd") -> Any:
        """Return the thresholds of --thresholds, or else the file's."""
        if option is not None:
            self.set_thresholds_aside("--thresholds is given")
            return option if option.strip()[:1].isalpha() else parse_values(option, "--thresholds")
        if demodulator.strip().lower() != "bd":
            return self.levels.thresholds
        self.set_thresholds_aside("the BD finds its own")
        return None

    def set_thresholds_aside(self, cause: str) -> None:
        """Say why a file's thresholds are not used, if it has any."""
        if self.levels.thresholds:
            self.note(f"its thresholds are set aside: {cause}")

    def link(
        self, sweep: Sweep | None = None, *, thresholds: Any = None, demodulator: str = "abd"
    ) -> "Link":
        """Return the link. Without a sweep, its noise is that of the file's sigmas, or open."""
        from pamatlas.channel.link import Link

        keywords = self.keywords() | (sweep.noise() if sweep else {})
        sigmas = keywords.pop("point_sigmas")
        return Link.of(self.levels.constellation, keywords, demodulator, thresholds, sigmas)

    def axis_bit_names(self, labeling: "Labeling") -> list[str]:
        """Name the bits of a label, as the file does if it names them."""
        return list(self.levels.bit_names or (f"bit {j + 1}" for j in range(labeling.m)))

    def bit_names(self, labeling: "Labeling") -> list[str]:
        """Name the bits of a symbol: for QAM those of I, and then those of Q."""
        names = self.axis_bit_names(labeling)
        return [f"{axis} {name}" for axis in "IQ" for name in names] if self.qam else names

    def explain_noise(self, link: "Link", *, scaled: bool) -> None:
        """Say what the noise means for the levels, if an option or a target has set it."""
        if not scaled:
            return
        if self.levels.point_sigmas:
            self.note("the sigmas are scaled together, to a mean variance of N0/2")
        if link.stated[0].endswith("_db") and link.offset_db >= _NOTABLE_DB:
            snrs = link.signal.snr_db(link.sigma) - link.offset_db
            ends = " to ".join(dict.fromkeys(f"{snr:.2f}" for snr in (snrs.min(), snrs.max())))
            self.note(
                f"Es includes the DC offset of the levels. Without it, Es/N0 is "
                f"{link.offset_db:.2f} dB lower: {ends} dB"
            )
