"""The options that state the noise, and lists of numbers as they are typed."""

import math
import re
from dataclasses import astuple, dataclass
from decimal import Decimal
from typing import Annotated, Any

import typer

from pamatlas.cli.output import note
from pamatlas.errors import RequestError

MAX_VALUES = 10_000

_FORMS = {"--snr": "snr_db", "--ebn0": "ebn0_db", "--n0": "n0", "--sigma": "sigma"}


@dataclass(frozen=True)
class NoiseOptions:
    """The four ways to state the noise."""

    snr: Annotated[
        str | None,
        typer.Option(metavar="DB", help="Es/N0 in dB: 10, 0,5,10 or -10:20:0.5 (start:end:step)."),
    ] = None
    ebn0: Annotated[
        str | None, typer.Option("--ebn0", metavar="DB", help="Eb/N0 in dB instead.")
    ] = None
    n0: Annotated[
        str | None, typer.Option("--n0", metavar="N0", help="N0 = 2 sigma^2 instead.")
    ] = None
    sigma: Annotated[
        str | None,
        typer.Option("--sigma", metavar="SIGMA", help="The noise's standard deviation instead."),
    ] = None

    def keywords(self) -> dict[str, Any]:
        """Read the one option that states the noise, if any does, as a keyword of `Link`."""
        options = zip(_FORMS, astuple(self), strict=True)
        given = {option: text for option, text in options if text is not None}
        if len(given) > 1:
            raise RequestError(f"give the noise in one way only, not as {' and '.join(given)}")
        for option, text in given.items():
            values = parse_values(text, option)
            if option in ("--n0", "--sigma") and min(values) <= 0:
                raise RequestError(f"{option} must be positive, not {min(values):g}")
            return {_FORMS[option]: values}
        return {}

    def targets(self, target: str | None) -> list[float]:
        """Read the targets for which the noise is to be found."""
        if target is not None and any(text is not None for text in astuple(self)):
            raise RequestError("--target finds the noise: give either --target or the noise")
        return [] if target is None else parse_values(target, "--target")


def parse_number(text: str, option: str) -> float:
    """Read one finite number."""
    if not _is_finite(number := text.replace("\u2212", "-").strip()):
        raise RequestError(f"{option} takes one number, not {text!r}")
    return float(number)


def parse_values(text: str, option: str) -> list[float]:
    """Read numbers and ranges START:END:STEP, divided by commas. A range includes its end.

    >>> parse_values("-5,0:0.3:0.1", "--snr")
    [-5.0, 0.0, 0.1, 0.2, 0.3]
    """
    values: list[float] = []
    for item in text.replace("\u2212", "-").split(","):
        parts = [part.strip() for part in item.split(":")]
        if len(parts) not in (1, 3) or not all(map(_is_finite, parts)):
            raise RequestError(
                f"{option} takes a number, a list such as 0,5,10 or a range START:END:STEP such "
                f"as -10:20:0.5, not {text!r}"
            )
        start, end, step = map(Decimal, parts if len(parts) == 3 else (item, item, "1"))
        if not float(step) or (end - start) / step < 0:
            raise RequestError(
                f"{option} {item}: steps of {step} never lead from {start} to {end}; "
                "a range is START:END:STEP"
            )
        count = int((end - start) / step) + 1
        if len(values) + count > MAX_VALUES:
            raise RequestError(f"{option} {item} gives more than the limit of {MAX_VALUES} values")
        # MATLAB's 0:2:20 would be read as the single value 0.
        if count == 1 and start != end:
            raise RequestError(
                f"{option} {item}: the step {step} is longer than the range; "
                "a range is START:END:STEP"
            )
        # In MATLAB's order, the end would be the step.
        if len(parts) == 3 and float(end) and (step - start) / end >= count:
            note(
                f"{option} {item} is read as START:END:STEP, which gives {count} "
                f"value{'s' * (count > 1)}. For MATLAB's meaning, write {start}:{step}:{end}"
            )
        values += [float(start + k * step) for k in range(count)]
    return values


def _is_finite(text: str) -> bool:
    form = r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,3})?"
    return len(text) < 100 and re.fullmatch(form, text) is not None and math.isfinite(float(text))
