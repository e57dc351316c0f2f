"""A user's file of levels, with all that it says about the link."""

import math
import os
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Self

import numpy as np

from pamatlas.arguments import has_labelings, user_path
from pamatlas.channel.constellation import LARGEST, Constellation
from pamatlas.channel.link import Link
from pamatlas.enumerate.labeling import Labeling
from pamatlas.errors import RequestError, warn
from pamatlas.files import values
from pamatlas.files.choices import Choices, list_choices, saying
from pamatlas.files.doubts import judge
from pamatlas.files.formats import read_sheets
from pamatlas.files.headings import bit_names_in, is_default
from pamatlas.files.roles import PLURALS, Roles, assign_roles
from pamatlas.files.sheets import Cell, Sheet
from pamatlas.files.table import Column, Table, find_table
from pamatlas.files.values import FRACTIONS, UNCOMPUTED, Unit, is_number

# A sigma and a variance that were both rounded still agree this well.
_ROUNDING = 0.05


@dataclass(frozen=True)
class Levels:
    """What a file holds, in the order of its rows. `read_levels` describes the parts."""

    constellation: Constellation
    labeling: Labeling | None = None
    point_sigmas: tuple[float, ...] | None = None
    notes: tuple[str, ...] = ()
    thresholds: tuple[float, ...] | None = None
    bit_names: tuple[str, ...] | None = None
    unit: str | None = None
    reading: str = ""

    def link(self, **options: Any) -> Link:
        """Return a `Link` with all that the file holds. `options` add to that, or override it."""
        held = "labeling", "point_sigmas", "thresholds", "bit_names", "unit"
        link = Link(self.constellation, **{name: getattr(self, name) for name in held})
        return link.replace(**options)

    def ascending(self) -> Self:
        """Return the rows from the lowest level up."""
        points, weights = self.constellation.points, self.constellation.probabilities
        order = np.argsort(points, kind="stable")
        return replace(
            self,
            constellation=Constellation(points[order], probabilities=weights[order]),
            labeling=self.labeling and Labeling.from_bits(self.labeling.bits[order]),
            point_sigmas=self.point_sigmas and tuple(self.point_sigmas[i] for i in order),
        )


def read_levels(path: str | os.PathLike[str], *, columns: Choices | None = None) -> Levels:
    """Read a table of 2 to 1024 levels, with any labels, sigmas, probabilities and thresholds.

    Parameters
    ----------
    path : str or path
        A text file such as a CSV, an .xlsx workbook, or a JSON, .npy or .mat file.
    columns : dict, optional
        Says which column is what, where its name does not: `{"level": "Vth", "sigma": "Std"}`.
        The roles are level, sigma, variance, label, bit, probability, threshold and ignore. A
        column is given by its name or its number, from 1; bit and ignore also take a list.

    Returns
    -------
    Levels
        Its method `link(**options)` returns a `Link` with all that the file holds. The parts are
        `constellation`, and perhaps `labeling`, `point_sigmas`, the ascending `thresholds`,
        `bit_names` and `unit`, which is that of the levels, sigmas and thresholds alike. `reading`
        says which column was read as what and the range of the levels, and `notes` what was
        assumed or passed over. `ascending()` sorts the rows by level.

    Raises
    ------
    RequestError
        If the file is wrong, or would very probably be misread. The message names the cause.

    Warns
    -----
    InputWarning
        If the reading may be wrong. The message names the doubt, and how to settle it.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "cell.csv")
    ...     _ = path.write_text("Mean (V),Std (mV),Bits\\n-1.2,450,1\\n1.0,160,0")
    ...     levels = read_levels(path)
    >>> levels.constellation, levels.point_sigmas, levels.unit
    (Constellation([-1.2, 1.0]), (0.45, 0.16), 'V')
    >>> from pamatlas import ber
    >>> print(f"{ber(levels.link(thresholds='optimal')):.3e}")
    1.370e-04
    """
    choices = list_choices(columns, list(PLURALS))
    if {"sigma", "variance"} <= dict(choices).keys():
        raise RequestError("name a column for sigma or one for variance, not both")
    called = [name for _, name in choices if isinstance(name, str) and not name.isdigit()]
    file = user_path("the file of levels", path)
    try:
        levels, doubts = _levels(assign_roles(_only_table(read_sheets(file), called), choices))
    except RequestError as error:
        raise RequestError(f"{path}: {error}") from None
    for doubt in doubts:
        warn(f"{path}: {doubt}")
    return levels


def _only_table(sheets: list[Sheet], called: list[str]) -> Table:
    """Return the table of the one sheet that holds levels, beside any that hold notes."""
    merits = [_merit(sheet, called) for sheet in sheets] if len(sheets) > 1 else [0] * len(sheets)
    best = [sheet for sheet, merit in zip(sheets, merits, strict=True) if merit == max(merits)]
    if len(best) > 1 and max(merits):
        names = ", ".join(repr(sheet.name) for sheet in best[:5])
        raise RequestError(f"has {len(best)} sheets that may hold levels ({names}): show only one")
    table = find_table(best[0] if best else Sheet([]), called)
    if sum(map(bool, merits)) > 1:
        table.notes.append(f"only the sheet {best[0].name!r} is read")
    return table


def _merit(sheet: Sheet, called: list[str]) -> int:
    """Return 2 for a table that names its levels, 1 for other numbers, and 0 for text."""
    with suppress(RequestError):
        named = [c for c in find_table(sheet, called).columns if c.heading.role == "level"]
        if any(len(column.filled) > 1 and column.has_numbers for column in named):
            return 2
    return int(sum(is_number(cell) for row in sheet.rows for cell in row.cells) > 1)


def _levels(roles: Roles) -> tuple[Levels, list[str]]:
    """Read the cells of each role, and return the result with the judge's warnings."""
    for cell in (cell for role in PLURALS for c in roles.held.get(role, []) for cell in c.cells):
        if cell.text.startswith(UNCOMPUTED):
            raise RequestError(
                f"cell {cell.text[1:]} holds a formula with no computed value: recalculate the "
                "workbook in a spreadsheet program and save it, or write numbers"
            )
    points, notes = _numbers("level", roles), [*roles.table.notes, *_passed_over(roles)]
    if len(points) == 1:
        raise roles.table.not_understood("holds one point, and a link needs at least two")
    if any(unit and unit.decibels == 10 for unit in roles.level.units):
        notes.append("the levels are the linear powers, as in intensity modulation")
    labeling, bit_names = _labeling(roles)
    weights, sigmas = _numbers("probability", roles), _sigmas(roles)
    if weights and not math.isclose(total := sum(weights), 1, rel_tol=1e-12):
        notes.append(f"the probabilities are normalised: divided by their sum, {total:.12g}")
    constellation = Constellation(points, probabilities=weights or None)
    doubts = judge(roles, np.array(points), np.array(sigmas))
    thresholds = _thresholds(roles, points, notes)
    stated = roles.level.unit
    unit = str(stated) if stated and stated.is_known and stated != FRACTIONS else None
    extent = f"{min(points):g} to {max(points):g} {unit or ''}".rstrip()
    reading = f"read {len(points)} {_sources(roles)}; the levels run from {extent}"
    parts = labeling, tuple(sigmas) or None, tuple(notes), thresholds, bit_names, unit, reading
    return Levels(constellation, *parts), doubts


def _numbers(role: str, roles: Roles) -> list[float]:
    """Return the numbers of a role, if any, in the unit of the levels or in its square."""
    if not (column := roles.first(role)):
        return []
    cells = column.filled if role == "threshold" else column.cells
    reference = column if role == "probability" else roles.level
    units, target = dict(zip(column.cells, column.units, strict=True)), reference.unit
    stated, numbers = next((cell for cell in cells if units[cell]), None), []
    for cell, value in zip(cells, values.read_numbers(role, cells), strict=True):
        unit = units[cell] or (stated and units[stated])
        if stated and unit and not units[cell] and (value or unit.decibels) and unit != FRACTIONS:
            other = f"{cell.quoted} on {cell.place}"
            raise stated.error(f"the {role} {stated.quoted} has a unit, but {other} has none")
        if cause := _misfit(role, unit, reference):
            raise cell.error(f"the {PLURALS[role]} in {column} have {unit or 'no unit'}, {cause}")
        value = unit.convert(value, target) if unit and target else value
        numbers.append(value / column.heading.factor)
        if role in ("level", "threshold") and abs(numbers[-1]) > LARGEST:
            raise cell.error(f"the {role} {cell.quoted} is larger than {LARGEST:g}")
        if role not in ("level", "threshold") and not 0 < numbers[-1] < math.inf:
            raise cell.error(f"the {role} must be positive, not {cell.text}")
    return numbers


def _misfit(role: str, unit: Unit | None, level: Column) -> str:
    """Say why a number cannot have its unit. One that has none takes the levels' one plain unit."""
    if not unit:
        stated = {unit for unit in level.units if unit}
        unclear = len(stated) > 1 or any(unit.decibels or unit.base == "Vpp" for unit in stated)
        return "but beside these levels they need a unit of their own" if unclear else ""
    if role == "probability":
        return "" if unit.base == "%" else "but must be plain weights or percentages"
    if unit.decibels and (role in ("sigma", "variance") or unit.base == "dB"):
        return "but decibels are not linear, and these have no one linear meaning"
    if unit.base == "Vpp" and role != "level":
        return "but a peak-to-peak value does not say what they are"
    if unit.squared != (role == "variance") and not (role == "variance" and unit.is_own_scale):
        return "but that unit is squared" if unit.squared else f"but a variance would have {unit}²"
    if target := level.units[0] or level.unit:
        return "" if unit.base == target.base else f"which the levels' {target} cannot convert to"
    scaled = unit != FRACTIONS and (unit.exponent or unit.decibels or unit.is_own_scale)
    return f"but the levels in {level} have no unit" if scaled or level.counts_rows else ""


def _sigmas(roles: Roles) -> list[float]:
    sigmas, roots = _numbers("sigma", roles), [v**0.5 for v in _numbers("variance", roles)]
    if sigmas and roots and not np.allclose(sigmas, roots, rtol=_ROUNDING, atol=0):
        cause = "and the variances disagree"
        raise RequestError(roles.question(roles.held["sigma"][0], cause, "sigma"))
    return sigmas or roots


def _thresholds(roles: Roles, points: list[float], notes: list[str]) -> tuple[float, ...] | None:
    if not (column := roles.first("threshold")):
        return None
    thresholds, M = sorted(_numbers("threshold", roles)), len(points)
    if len(thresholds) != M - 1:
        cause = f"holds {len(thresholds)} values, but {M} points have {M - 1} thresholds"
        raise RequestError(roles.question(column, cause, "ignore"))
    gaps = zip(pairwise(sorted(points)), thresholds, strict=True)
    if astray := [value for (low, high), value in gaps if not low <= value <= high]:
        notes.append(f"the threshold {astray[0]:g} does not lie between the levels that it divides")
    return tuple(thresholds)


def _labeling(roles: Roles) -> tuple[Labeling | None, tuple[str, ...] | None]:
    """Return the labeling, from labels or a column for each bit, and the names of its bits."""
    whole, bits = roles.first("label"), roles.held.get("bit", [])
    if not roles.labeled:
        return None, None
    cells = (whole or bits[0]).cells
    if not has_labelings(len(cells)):
        raise RequestError(
            f"there are {len(cells)} points, down to {cells[-1].place}, but the labels in "
            f"{whole or bits[0]} need a power of 2 (2, 4, 8, …)"
        )
    m, columns = len(cells).bit_length() - 1, [[*map(values.read_bit, bit.cells)] for bit in bits]
    if not whole:
        if len(bits) != m:
            raise RequestError(
                f"{len(cells)} points have {m} bits, but there are columns for {len(bits)} "
                f"({', '.join(map(str, bits))}): name each as in {saying('bit')}"
            )
        rows = zip(cells, *columns, strict=True)
        cells = [Cell(cell.place, "".join(map(str, row))) for cell, *row in rows]
    labeling = Labeling.from_labels(values.read_labels(cells))
    patterns = labeling.bits.T.tolist()
    for bit, column in zip(bits, columns, strict=True):
        if column not in patterns:
            raise RequestError(roles.question(bit, f"is none of those in {whole}", "ignore"))
    names = bit_names_in(whole.name) if whole else []
    if sorted(columns) == sorted(patterns):
        names = [" ".join(bits[columns.index(pattern)].name.split()) for pattern in patterns]
        names = [re.sub(r"^bit [0-9]+: ", "", name) for name in names]
    usable = {name for name in names if name.isprintable() and not is_default(name)}
    return labeling, tuple(names) if len(usable) == len(names) == m else None


def _passed_over(roles: Roles) -> list[str]:
    """Name the columns that are not used, and those used against their names."""
    empty = [column for column in roles.spare if not column.filled and column.heading.whole]
    unused = [c for c in roles.spare if c not in empty and c.heading.role != "unit"]
    notes = [f"{unused[0].noun}s not used: {', '.join(map(str, unused))}"] if unused else []
    notes += [f"the column {column} is empty" for column in empty]
    return notes + [
        f"{column} is read as {PLURALS[role]}, as asked, though it is named as {PLURALS[named]}"
        for role in PLURALS
        for column in roles.held.get(role, [])
        if column in roles.chosen and column.heading.whole
        if (named := column.heading.role or role) != role
    ]


def _sources(roles: Roles) -> str:
    """Say which column was read as what, and in which unit."""
    parts = []
    for role in (role for role in PLURALS if role in roles.held):
        *others, last = roles.held[role]
        columns = f"{', '.join(map(str, others))} and {last}" if others else str(last)
        stated = " and ".join(dict.fromkeys(str(unit) for unit in last.units if unit))
        target = f"{roles.level.unit}{'²' * (role == 'variance')}" if roles.level.unit else ""
        how = [" as ".join(dict.fromkeys(filter(None, [stated, target])))]
        how += [f"divided by {factor:g}"] if (factor := last.heading.factor) != 1 else []
        unit = ", ".join(filter(None, how)) or ("no unit" if role == "level" else "")
        plain = role not in roles.measured or not unit or f"({unit})" in columns
        parts.append(f"{PLURALS[role]} from {columns}" + ("" if plain else f" ({unit})"))
    return "; ".join(parts)
