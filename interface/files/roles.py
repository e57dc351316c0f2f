"""Which column holds what: by the user's word, else by its name, else by its position."""

from dataclasses import dataclass, field
from itertools import pairwise

from pamatlas.errors import RequestError
from pamatlas.files.choices import Name, chosen_columns, saying
from pamatlas.files.headings import MEASURED, PLAIN_SIGMA, is_default
from pamatlas.files.sheets import for_samples
from pamatlas.files.table import Column, Table
from pamatlas.files.values import Unit, parse_unit, two_dimensional

_ROLES = ("level", "label", "bit", "sigma", "variance", "probability", "threshold")
PLURALS = {role: f"{role}s".replace("ys", "ies") for role in _ROLES}


@dataclass
class Roles:
    """The columns of each role. Only labels and bits may have several."""

    table: Table
    held: dict[str, list[Column]] = field(default_factory=dict)
    chosen: set[Column] = field(default_factory=set)
    """The columns that the user has spoken for."""

    def add(self, role: str, *columns: Column) -> None:
        """Give columns a role."""
        if columns:
            self.held.setdefault(role, []).extend(columns)

    def first(self, role: str) -> Column | None:
        """Return the column of a role, if there is one."""
        return self.held[role][0] if role in self.held else None

    @property
    def level(self) -> Column:
        """The column of the levels."""
        return self.held["level"][0]

    @property
    def labeled(self) -> bool:
        """Whether there are labels, or columns of bits."""
        return "label" in self.held or "bit" in self.held

    @property
    def measured(self) -> dict[str, Column]:
        """The columns whose numbers share the unit of the levels, by role."""
        return {role: self.held[role][0] for role in MEASURED if role in self.held}

    @property
    def spare(self) -> list[Column]:
        """The columns that have a name or a value, and no use."""
        used = {column for columns in self.held.values() for column in columns}
        return [c for c in self.table.columns if c not in used and (c.name or c.filled)]

    @property
    def units(self) -> set[Unit | None]:
        """The units of the measured columns."""
        return {unit for column in self.measured.values() for unit in column.units}

    def question(self, column: Column, cause: str, role: str) -> str:
        """Say what is unclear about a column, and the two ways to settle it."""
        title = f"the {column.noun} {column}" if column.name else str(column)
        ways = " or ".join(saying(way, column.handle) for way in dict.fromkeys([role, "ignore"]))
        return f"{self.table.place}: {title} {cause}: say {ways}"


def assign_roles(table: Table, choices: list[tuple[str, Name]]) -> Roles:
    """Fill the roles that the user has left open. A name understood only in part is refused."""
    roles = Roles(table)
    for k, role in chosen_columns([column.name for column in table.columns], choices).items():
        roles.add(role, table.columns[k])
        roles.chosen.add(table.columns[k])
    unnamed = all(is_default(column.name) for column in table.columns)
    (_by_position if unnamed else _by_name)(roles)
    _attach_units(roles)
    return roles


def _by_name(roles: Roles) -> None:
    for column in roles.spare:
        if column.heading.role == "coordinate" and (any(column.values) or not column.filled):
            cause = f"is a second coordinate, so {two_dimensional()}. If it is none"
            raise RequestError(roles.question(column, cause, "ignore"))
    claims = {column: _claim(column, roles) for column in roles.spare}
    settled = set(roles.held)
    for group in ({"sigma", "variance"}, {"label", "bit"}):
        settled |= group if settled & group else set()
    for role in (role for role in PLURALS if role not in settled):
        roles.add(role, *_winners(role, [c for c in claims if claims[c] == role], roles))
    if "level" not in roles.held:
        roles.add("level", _only_numbers(roles))
    if not roles.labeled:
        states = [c for c in roles.spare if c.heading.role in ("level", "state") or not c.name]
        roles.add("label", *(column for column in states if column.is_bit_strings))


def _claim(column: Column, roles: Roles) -> str | None:
    """Return the role that a column's name claims. Where a word has two senses, values decide."""
    heading, words, M = column.heading, set(column.heading.words), len(column.cells)
    levels = heading.role in ("level", "sigma") and any(
        other in roles.chosen or (other.heading.role == "level" and not other.is_bit_strings)
        for other in roles.held.get("level", roles.spare)
        if other is not column and other.values and not other.is_index
    )
    if heading.role == "level":
        threshold = words & {"vth", "vt", "reference"} and levels and len(column.filled) == M - 1
        return "threshold" if threshold else "level"
    if heading.role == "sigma" and not words & PLAIN_SIGMA:
        swings = (heading.unit and heading.unit.base == "Hz") or min(column.values, default=1) < 0
        if words & {"deviation", "dev"} and "noise" not in words and (swings or not levels):
            return "level"  # the frequency deviation of FSK
        if any(other.heading.role == "variance" for other in roles.spare):
            return None
    # A column claims a role if its cells are of that kind, so that one that is not is a mistake.
    texts, fits = [cell.text for cell in column.cells], column.has_numbers
    if heading.role == "bit":
        fits = column.is_one_bit or 2 * (texts.count("0") + texts.count("1")) > M
    elif heading.role == "label":
        # A converter's codes, such as 0, 85, 170 and 255, are too large to be mistyped labels.
        codes = words == {"code"} and len(set("".join(texts))) > 3 and max([0, *column.values]) > M
        fits = bool(column.labels) or (fits and not heading.doubt and not codes)
    else:
        fits = fits or (heading.whole and bool(column.filled))
    return heading.role if fits else None


def _winners(role: str, rivals: list[Column], roles: Roles) -> list[Column]:
    """Return the columns that get a role, of those that claim it."""
    if role == "level":
        # Beside another candidate, names, labels and 0, 1, 2, … only say which level it is.
        numbers = [column for column in rivals if column.has_numbers]
        real = [c for c in numbers if not c.is_index and not c.is_bit_strings]
        rivals = real or [c for c in numbers if c.counts_rows][:1] or numbers
    elif role == "sigma":
        rivals = [c for c in rivals if PLAIN_SIGMA.intersection(c.heading.words)] or rivals
    for column in rivals:
        if doubt := column.heading.doubt:
            cause = f"is not plainly the {PLURALS[role]}, because of {doubt!r:.40}"
            meant = "variance" if (role, doubt) == ("sigma", "power") else role
            raise RequestError(roles.question(column, cause, meant))
        if role == "probability" and column.heading.words == ("p",) and not column.sums_to_one:
            cause = "may hold probabilities, but its sum is not 1"
            raise RequestError(roles.question(column, cause, role))
    agree = role == "bit" or (role == "label" and len({(*c.labels,) for c in rivals}) == 1)
    if len(rivals) > 1 and not agree:
        cause = f"and {rivals[1]} could both hold the {PLURALS[role]}"
        hint = f". {for_samples()}" if role == "level" else ""
        raise RequestError(roles.question(rivals[0], cause, role) + hint)
    return rivals


def _only_numbers(roles: Roles) -> Column:
    """Return the one column of numbers, if its name is a default or there is no other column."""
    numbers = [c for c in roles.spare if c.has_numbers and not c.is_bit_strings]
    numbers = [c for c in numbers if not c.counts_rows] or numbers
    alone = sum(bool(c.filled and (c.name or not c.counts_rows)) for c in roles.table.columns) == 1
    plain = [c for c in numbers if is_default(c.name) or (alone and not c.heading.role)]
    # If there are no numbers at all, reading the named column points to the cell.
    found = plain if numbers else [c for c in roles.spare if c.heading.role == "level"]
    if len(numbers) > 1 or not found:
        raise roles.table.not_understood(f"no column is named as the levels: say {saying('level')}")
    return found[0]


def _by_position(roles: Roles) -> None:
    """Take the columns as level, label, sigma, unless the values show that they are otherwise."""
    used = [column for column in roles.spare if column.has_numbers]
    if len(used) > 1 and used[0].counts_rows and not used[0].name and used[1].name:
        used = used[1:]  # the index of a pandas table
    if "level" in roles.held:
        roles.add("label", *[c for c in used if c.is_bit_strings and "label" not in roles.held][:1])
        return
    used = (used or roles.spare)[:1] + [c for c in used[1:] if c.values != [0] * len(c.cells)]
    if cause := _unclear_order(used):
        raise roles.table.not_understood(f"{cause}: add a header, or say {saying('level', 1)}")
    for first, second in pairwise(used[:2]):
        if first.labels and (not second.labels or (first.is_bit_strings and second.counts_rows)):
            used[:2] = second, first
    for role, column in zip(("level", "label", "sigma"), used, strict=False):
        roles.held.setdefault(role, [column])


def _unclear_order(used: list[Column]) -> str:
    """Say why unnamed columns cannot be told apart, if they cannot."""
    if len(used) < 2:
        return "" if used else "no column is left to hold the levels"
    first, second, noun = used[0], used[1], used[0].noun
    # After 0, 1, 2, … and labels, a column whose values all differ may be sigmas or the levels.
    differ = len(set(used[-1].values)) == len(first.cells)
    if len(used) > 3 or (len(used) == 3 and first.counts_rows and (differ or not second.labels)):
        return f"cannot tell what {len(used)} {noun}s hold"
    if first.is_index and not second.labels:
        return f"the first {noun} may hold levels, labels or row numbers"
    if first.labels or second.labels or not any(v < 0 or v % 1 for v in second.values):
        return ""
    signed = min(second.values) < 0
    return f"the second {noun} holds no labels" + (f"; perhaps {two_dimensional()}" * signed)


def _attach_units(roles: Roles) -> None:
    """Give each measured column the column of units that names it, or else the next one."""
    after = {column.number + 1 for column in roles.measured.values()}
    stated = [c for c in roles.spare if "unit" in c.heading.words and not c.values]
    unnamed = [c for c in roles.spare if c.number in after and not c.heading.role]
    stated += [c for c in unnamed if all(parse_unit(cell.text) for cell in c.cells)]
    general = [c for c in roles.spare if c in stated and c.heading.role in ("unit", None)]
    for role, column in roles.measured.items():
        own = [other for other in stated if other.heading.role == role]
        right = [other for other in general if other.number > column.number]
        for beside in (own or right or general[-1:])[:1]:
            if unknown := [cell for cell in beside.filled if not parse_unit(cell.text)]:
                cause = f"holds the unknown unit {unknown[0].quoted}"
                raise RequestError(roles.question(beside, cause, "ignore"))
            if not all(column.units):
                pairs = zip(column.units, beside.cells, strict=True)
                column.units = [unit or parse_unit(cell.text) for unit, cell in pairs]
                roles.add("unit", beside)
