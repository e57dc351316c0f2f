"""A user's file of levels, with all that it says about the link."""

import math
import os
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Self

import numpy as np

from pamatlas.arguments import user_path
from pamatlas.channel.constellation import LARGEST, MAX_POINTS, Constellation
from pamatlas.channel.link import Link
from pamatlas.enumerate.labeling import Labeling
from pamatlas.errors import RequestError
from pamatlas.files.cells import is_number
from pamatlas.files.choices import Choices, Name, list_choices
from pamatlas.files.formats import read_sheets
from pamatlas.files.headings import is_default
from pamatlas.files.labels import read_labeling
from pamatlas.files.layout import Table, find_table
from pamatlas.files.leftovers import check_leftovers
from pamatlas.files.quantities import Quantity, read_quantity
from pamatlas.files.roles import PLURALS, Roles, chosen_roles
from pamatlas.files.roles_by_name import assign_by_name
from pamatlas.files.roles_by_position import assign_by_position
from pamatlas.files.sheet import Sheet

# A sigma and a variance that were both rounded still agree this well.
_ROUNDING = 0.05


@dataclass(frozen=True)
class Levels:
    """What a file holds, in the order of its rows.

    Attributes
    ----------
    constellation : Constellation
        The levels, with their probabilities.
    labeling : Labeling or None
        The label of each level.
    point_sigmas : tuple of float or None
        The standard deviation of the noise at each level.
    notes : tuple of str
        What the reader assumed or passed over.
    thresholds : tuple of float or None
        The M − 1 decision thresholds, ascending.
    bit_names : tuple of str or None
        What the file calls each bit.
    unit : str or None
        The unit of the levels, to which sigmas and thresholds are converted.
    reading : str
        One line that says which column was read as what.
    """

    constellation: Constellation
    labeling: Labeling | None = None
    point_sigmas: tuple[float, ...] | None = None
    notes: tuple[str, ...] = ()
    thresholds: tuple[float, ...] | None = None
    bit_names: tuple[str, ...] | None = None
    unit: str | None = None
    reading: str = ""

    def link(self, **options: Any) -> Link:
        """Return a `Link` with all that the file holds. The options add to that, or override it."""
        held = "labeling", "point_sigmas", "thresholds", "bit_names", "unit"
        return Link(self.constellation, **{name: getattr(self, name) for name in held}).replace(
            **options
        )

    def ascending(self) -> Self:
        """Return the rows from the lowest level up."""
        given = self.constellation
        order = np.argsort(given.points, kind="stable")
        return replace(
            self,
            constellation=Constellation(
                given.points[order], probabilities=given.probabilities[order]
            ),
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
        With the attributes `constellation`, `labeling`, `point_sigmas`, `thresholds`, `bit_names`
        and `unit`, of which all but the first may be None. `reading` says which column was read
        as what, and `notes` what was left aside. `ascending()` sorts the rows by level.

    Raises
    ------
    RequestError
        If the file is wrong, or can be read in two ways. The message names the line and the cause.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "cell.csv")
    ...     _ = path.write_text("Mean (V),Std (mV),Bits\\n-1.2,450,1\\n1.0,160,0")
    ...     levels = read_levels(path)
    >>> levels.constellation, levels.point_sigmas, levels.unit
    (Constellation([-1.2, 1.0]), (0.45, 0.16), 'V')
    """
    choices = list_choices(columns, list(PLURALS))
    if {"sigma", "variance"} <= dict(choices).keys():
        raise RequestError("name a column for sigma or one for variance, not both")
    file = user_path("the file of levels", path)
    try:
        roles = chosen_roles(_only_table(read_sheets(file), choices), choices)
        unnamed = all(is_default(column.name) for column in roles.table.columns)
        (assign_by_position if unnamed else assign_by_name)(roles)
        return _levels(roles)
    except RequestError as error:
        raise RequestError(f"{path}: {error}") from None


def _only_table(sheets: list[Sheet], choices: list[tuple[str, Name]]) -> Table:
    """Return the table of the one sheet that holds levels, beside any that hold notes."""
    called = [name for _, name in choices if isinstance(name, str) and not name.isdigit()]
    merits = [_merit(sheet, called) for sheet in sheets] if len(sheets) > 1 else [0] * len(sheets)
    best = [sheet for sheet, merit in zip(sheets, merits, strict=True) if merit == max(merits)]
    if len(best) > 1 and max(merits):
        names = ", ".join(repr(sheet.name) for sheet in best[:5])
        raise RequestError(
            f"has {len(best)} sheets that may hold levels ({names}): keep one, or hide the others"
        )
    table = find_table(best[0] if best else Sheet([]), called)
    if sum(map(bool, merits)) > 1:
        table.notes.append(f"only the sheet {best[0].name!r} is read")
    return table


def _merit(sheet: Sheet, called: list[str]) -> int:
    """Return 2 for a table that names its levels, 1 for other numbers, and 0 for text."""
    try:
        named = [c for c in find_table(sheet, called).columns if c.heading.role == "level"]
    except RequestError:
        named = []
    if any(len(column.filled) > 1 and column.has_numbers for column in named):
        return 2
    return int(sum(is_number(cell) for row in sheet.rows for cell in row.cells) > 1)


def _levels(roles: Roles) -> Levels:
    cells = roles.held["level"][0].cells
    if len(cells) > MAX_POINTS:
        raise RequestError(f"has {len(cells)} points, and the limit is {MAX_POINTS}")
    found = {
        role: quantity
        for role in ("level", "sigma", "variance", "probability", "threshold")
        if (quantity := read_quantity(role, roles))
    }
    level = found["level"]
    points = level.converted(level)
    for cell, point in zip(cells, points, strict=True):
        if abs(point) > LARGEST:
            raise cell.error(f"the level {cell.quoted} is larger than {LARGEST:g}")
    if len(cells) == 1:
        raise cells[0].error("is the only point; a link needs at least two")
    notes = [*roles.table.notes, *check_leftovers(roles), *_overruled(roles)]
    if any(unit.decibels == 10 for unit in level.units):
        notes.append("the levels are the linear powers, as in intensity modulation")
    labeling, bit_names = read_labeling(roles)
    weights = _probabilities(found.get("probability"), notes)
    return Levels(
        Constellation(points, probabilities=weights),
        labeling,
        _sigmas(found),
        thresholds=_thresholds(found.get("threshold"), level, points, notes),
        notes=tuple(notes),
        bit_names=bit_names,
        unit=str(level.unit) if level.unit else None,
        reading=_reading(roles, found),
    )


def _positive(quantity: Quantity, values: list[float]) -> list[float]:
    for cell, value in zip(quantity.cells, values, strict=True):
        if not 0 < value < math.inf:
            raise cell.error(f"the {quantity.role} must be positive, not {cell.text}")
    return values


def _sigmas(found: dict[str, Quantity]) -> tuple[float, ...] | None:
    versions = [
        [value**power for value in _positive(found[role], found[role].converted(found["level"]))]
        for role, power in (("sigma", 1), ("variance", 0.5))
        if role in found
    ]
    if len(versions) > 1 and not np.allclose(versions[0], versions[1], rtol=_ROUNDING, atol=0):
        raise RequestError(
            f"the sigmas in {found['sigma'].column} and the variances in "
            f"{found['variance'].column} disagree: "
            "choose with --columns sigma=NAME or variance=NAME"
        )
    return tuple(versions[0]) if versions else None


def _probabilities(quantity: Quantity | None, notes: list[str]) -> list[float] | None:
    if not quantity:
        return None
    total = sum(_positive(quantity, quantity.values))
    if not math.isclose(total, 1, rel_tol=1e-12):
        notes.append(
            f"the probabilities are normalised: they are divided by their sum, {total:.12g}"
        )
    return quantity.values


def _thresholds(
    quantity: Quantity | None, level: Quantity, points: list[float], notes: list[str]
) -> tuple[float, ...] | None:
    if not quantity:
        return None
    thresholds = sorted(quantity.converted(level))
    if len(thresholds) != len(points) - 1:
        raise RequestError(
            f"{len(points)} points have {len(points) - 1} thresholds, but {quantity.column} holds "
            f"{len(thresholds)}: leave one cell empty, "
            f"or say --columns ignore={quantity.column.handle}"
        )
    gaps = zip(pairwise(sorted(points)), thresholds, strict=True)
    if astray := [value for (low, high), value in gaps if not low <= value <= high]:
        notes.append(f"the threshold {astray[0]:g} does not lie between the levels that it divides")
    return tuple(thresholds)


def _overruled(roles: Roles) -> list[str]:
    """Say where the user's word goes against a name that is plain."""
    return [
        f"{column} is read as {PLURALS[role]}, as asked, though it is named as {PLURALS[named]}"
        for role in PLURALS
        for column in roles.held.get(role, [])
        if column in roles.chosen and column.heading.whole
        if (named := column.heading.role or role) != role
    ]


def _reading(roles: Roles, found: dict[str, Quantity]) -> str:
    parts = []
    for role, plural in PLURALS.items():
        if role in roles.held:
            measured = role in found and role != "probability"
            unit = found[role].describe(found["level"]) if measured else ""
            *others, last = map(str, roles.held[role])
            columns = f"{', '.join(others)} and {last}" if others else last
            plain = not unit or f"({unit})" in columns
            parts.append(f"{plural} from {columns}" + ("" if plain else f" ({unit})"))
    return f"read {len(found['level'].cells)} {'; '.join(parts)}"
