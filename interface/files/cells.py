"""From a column of cells to numbers or labels. A column is read as a whole, never by guess."""

import math
import re
from typing import NamedTuple

from pamatlas.errors import RequestError
from pamatlas.files.units import Unit, parse_unit

# What stands for a workbook's formula that has no value, followed by the name of its cell.
UNCOMPUTED = "\0"
TWO_DIMENSIONAL = "the points are two-dimensional, but a file gives one real axis (see --qam)"

_DIGITS = r"(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?"
NUMBER = re.compile(rf"[-+]?{_DIGITS}")
_FRACTION = re.compile(r"([-+]?[0-9]{1,15})[/⁄]([1-9][0-9]{0,14})")
_COMPLEX = re.compile(rf"\(?(?:([-+]?{_DIGITS}) ?(?=[-+]))?[-+]{{0,2}} ?({_DIGITS}) ?[ij]\)?")
_WITH_UNIT = re.compile(r"(.*?[0-9.]) ?([^\W\d_eE].*|%)")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}([., '])[0-9]{3}(\1[0-9]{3})*((?!\1)[.,][0-9]+)?")
MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_NOT_FINITE = re.compile(r"[-+]?(nan|inf|infinity|∞)", re.IGNORECASE)


class Cell(NamedTuple):
    """A cell's text, and where it stands."""

    place: str
    text: str

    def error(self, message: str) -> RequestError:
        """Return an error that names the place."""
        return RequestError(f"{self.place}: {message}")

    def check_computed(self) -> None:
        """Refuse a formula that has no value."""
        if self.text.startswith(UNCOMPUTED):
            raise RequestError(
                f"cell {self.text[1:].split()[0]} holds a formula with no computed value: "
                "recalculate the workbook in a spreadsheet program and save it, or write numbers"
            )

    @property
    def quoted(self) -> str:
        """The text for a message: quoted, and cut if it is long."""
        return repr(self.text if len(self.text) <= 40 else self.text[:40] + "…")


def unwrapped(text: str) -> str:
    """Remove what keeps a spreadsheet from reading text as a number: '01, '01' or ="01"."""
    return re.sub(r"^([-+]) ", r"\1", text.removeprefix('="').strip("'\" "))


def is_number(text: str) -> bool:
    """Tell whether the text is written as a number, with or without a unit, be it NaN."""
    if len(text) > 100:
        return False
    text = split_unit(text)[0]
    forms = (NUMBER, _GROUPED, _NOT_FINITE, _FRACTION, _COMPLEX)
    return text.startswith(UNCOMPUTED) or any(form.fullmatch(text) for form in forms)


def is_missing(text: str) -> bool:
    """Tell whether the text stands for no value: it is empty, a dash, NaN or infinity."""
    text = unwrapped(text).casefold()
    return bool(_NOT_FINITE.fullmatch(text)) or text.strip("-") in (
        "",
        "n/a",
        "na",
        "none",
        "#n/a",
        "null",
        "<na>",
    )


def split_unit(text: str) -> tuple[str, Unit | None]:
    """Return the text without the unit that it ends in, and that unit."""
    text = unwrapped(text)
    match = _WITH_UNIT.fullmatch(text)
    unit = match and parse_unit(match[2])
    return (match[1], unit) if match and unit else (text, None)


def read_numbers(what: str, cells: list[Cell]) -> list[float]:
    """Read a column with decimal points or with decimal commas.

    >>> read_numbers("level", [Cell("", "-1,5"), Cell("", "2"), Cell("", "1/4")])
    [-1.5, 2.0, 0.25]
    """
    cells = [_real_part(what, Cell(place, unwrapped(text))) for place, text in cells]
    fractions = [_FRACTION.fullmatch(cell.text) for cell in cells]
    pairs = zip(cells, fractions, strict=True)
    decimals = iter(_decimals(what, [cell for cell, fraction in pairs if not fraction]))
    return [int(match[1]) / int(match[2]) if match else next(decimals) for match in fractions]


def _real_part(what: str, cell: Cell) -> Cell:
    cell.check_computed()
    match = _COMPLEX.fullmatch(cell.text) if len(cell.text) <= 100 else None
    if match and float(match[2].replace(",", ".")):
        raise cell.error(f"the {what} {cell.quoted} has an imaginary part: {TWO_DIMENSIONAL}")
    return Cell(cell.place, match[1] or "0") if match else cell


def _decimals(what: str, cells: list[Cell]) -> list[float]:
    cells = _ungrouped(cells)
    for cell in cells:
        if not cell.text:
            raise cell.error(f"the {what} is empty")
        if not NUMBER.fullmatch(cell.text):
            cause = "is not a finite number"
            if _GROUPED.fullmatch(cell.text):
                cause = "has a thousands separator: write it without"
            raise cell.error(f"the {what} {cell.quoted} {cause}")
    commas, points = ([cell for cell in cells if mark in cell.text] for mark in ",.")
    if commas and points:
        odd, usual = (commas, points) if len(commas) <= len(points) else (points, commas)
        raise odd[0].error(
            f"the {what} {odd[0].quoted} and {usual[0].quoted} on {usual[0].place} "
            "have different decimal marks"
        )
    if commas and all(MAYBE_THOUSANDS.fullmatch(cell.text) for cell in commas):
        raise commas[0].error(
            f"the comma in the {what} {commas[0].quoted} may mark decimals or thousands: "
            "write a decimal point, or no separator"
        )
    # 750, 1.250, 1.750: whole numbers whose thousands are marked by a point look like this.
    large = [c for c in cells if re.fullmatch(r"[-+]?[1-9][0-9]{2}", c.text)]
    padded = any(cell.text.endswith("0") for cell in points)
    if large and padded and all(MAYBE_THOUSANDS.fullmatch(cell.text) for cell in points):
        raise points[0].error(
            f"beside {large[0].quoted}, the point in the {what} {points[0].quoted} may mark "
            f"decimals or thousands: write {large[0].text}.0, or no separator"
        )
    values = [float(cell.text.replace(",", ".")) for cell in cells]
    for cell, value in zip(cells, values, strict=True):
        if not math.isfinite(value):
            raise cell.error(f"the {what} {cell.quoted} is too large")
    return values


def _ungrouped(cells: list[Cell]) -> list[Cell]:
    """Drop a thousands separator that some cell proves to be one, as in 1,234.5 or 1 234."""
    matches = [_GROUPED.fullmatch(cell.text) for cell in cells]
    proven = {match[1] for match in matches if match and not NUMBER.fullmatch(match[0])}
    if len(proven) != 1:
        return cells
    [mark] = proven
    plain = [
        Cell(cell.place, cell.text.replace(mark, "")) if match and match[1] == mark else cell
        for cell, match in zip(cells, matches, strict=True)
    ]
    return cells if any(mark in cell.text for cell in plain) else plain


def read_labels(cells: list[Cell]) -> list[int]:
    """Read 2^m labels: all in binary, with or without leading zeros, or all in decimal.

    The two cannot be confused: from four points on, decimal labels include a 2.

    >>> read_labels([Cell("", text) for text in ("0", "1", "11", "10")])
    [0, 1, 3, 2]
    """
    M = len(cells)
    m = M.bit_length() - 1
    digits = [_digits(cell) for cell in cells]
    # Most labels decide, so that one mistyped label is blamed, and not the first good one.
    only_binary = sum(_is_binary(text) and (int(text) >= M or text[0] == "0") for text in digits)
    only_decimal = sum(not _is_binary(text) for text in digits)
    binary = not only_decimal or only_binary > only_decimal + 1
    places: dict[int, str] = {}
    for cell, text in zip(cells, digits, strict=True):
        if binary and not _is_binary(text):
            raise cell.error(f"the label {cell.quoted} is not a string of bits, as the others are")
        label = int(text, 2 if binary else 10)
        if label >= M:
            allowed = f"have {m} bits" if binary else f"run from 0 to {M - 1}"
            raise cell.error(f"the label {cell.quoted} is too large: those of {M} points {allowed}")
        if label in places:
            raise cell.error(f"the label {cell.quoted} repeats that of {places[label]}")
        places[label] = cell.place
    return list(places)


def read_bit(cell: Cell) -> int:
    """Read 0 or 1, also as a float or a truth value."""
    text = unwrapped(cell.text).casefold()
    if text in ("false", "true"):
        return int(text == "true")
    value = read_numbers("bit", [cell])[0]
    if value not in (0, 1):
        raise cell.error(f"the bit {cell.quoted} is neither 0 nor 1")
    return int(value)


def _is_binary(digits: str) -> bool:
    return set(digits) <= {"0", "1"}


def _digits(cell: Cell) -> str:
    """Return a label's digits, from forms such as 011, 0b011, 0 1 1, [0, 1, 1] and 1.1e+01."""
    cell.check_computed()
    text = unwrapped(cell.text).strip("[]()")
    if not text:
        raise cell.error("the label is empty")
    if re.fullmatch(r"[01](,? [01])+|([0-9]+'|0)?[bB][01]+", text):
        text = re.sub(r".*[bB]|[ ,]", "", text)
    elif re.fullmatch(r"0[xX][0-9a-fA-F]{1,8}", text):
        text = f"0{int(text, 16):b}"
    elif re.fullmatch(r"[0-9][.,][0-9]+[eE]\+?0?[0-9]", text):
        text = repr(float(text.replace(",", ".")))
    if not (match := re.fullmatch(r"([0-9]{1,32})([.,]0*)?", text)):
        raise cell.error(f"the label {cell.quoted} is neither a string of bits nor a whole number")
    return match[1]
