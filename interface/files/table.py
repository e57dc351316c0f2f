"""Where the table is on a sheet, and its columns. Whatever is not in a column is kept aside."""

import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise, zip_longest
from statistics import mode

from pamatlas.arguments import has_labelings
from pamatlas.channel.constellation import MAX_POINTS
from pamatlas.errors import RequestError
from pamatlas.files import values
from pamatlas.files.choices import handle, is_called
from pamatlas.files.headings import is_default, parse_heading
from pamatlas.files.sheets import Cell, Row, Sheet, Tally, not_understood, too_large
from pamatlas.files.values import STARTS_NUMBER, is_missing, is_number, parse_unit

_LONGEST_NAME = 4  # in words; anything longer is a sentence
_SUMMARY = re.compile(r"(total|sum|mean|average|avg):?", re.IGNORECASE)
_NO_UNIT = re.compile(r"[\[(]?([-:=]*|1|(?i:units?:?))[\])]?")
_MISTYPED = re.compile(r"(?=.*\d)([-+<>~≈]*(\d*|\w)[.,]+\w*\S?|[-+<>~≈]+\w\w?\S?)")


class Column:
    """One cell for each point, and what they look like. If the points run across, it is a row."""

    def __init__(self, number: int, name: str, cells: list[Cell], noun: str = "column") -> None:
        self.number, self.name, self.cells, self.noun = number, name, cells, noun
        self.handle, self.heading, M = handle(name, number), parse_heading(name), len(cells)
        self.filled = filled = [cell for cell in cells if not is_missing(cell.text)]
        numbers = [cell for cell in self.filled if is_number(cell.text)]
        self.has_numbers = bool(numbers) or any(STARTS_NUMBER.match(c.text) for c in self.filled)
        self.units = [values.split_unit(cell.text)[1] or self.heading.unit for cell in cells]
        unit = self.unit
        self.values, self.labels, self.is_one_bit = list[float](), list[int](), False
        with suppress(RequestError):
            self.values = values.read_numbers("", numbers) if 2 * len(numbers) > len(filled) else []
        with suppress(RequestError):
            self.labels = values.read_labels(cells) if has_labelings(M) else []
        with suppress(RequestError):
            self.is_one_bit = 2 * sum(map(values.read_bit, cells)) == M
        # An index holds 0, 1, 2, … or 1, 2, 3, …, in any order, and perhaps more than once.
        found = sorted(set(self.values))
        counted = len(found) > 1 and found in ([*range(len(found))], [*range(1, len(found) + 1)])
        self.is_index = counted and not (unit and unit.is_known)
        self.counts_rows = self.is_index and len(found) == M
        self.is_bit_strings = bool(self.labels) and M > 2 and not self.counts_rows
        self.may_be_names = self.is_index or not self.values
        # Rounded probabilities or percentages do this.
        shares = len(self.values) == M and found[0] >= 0 and (not unit or unit.base == "%")
        self.sums_to_one = shares and any(abs(sum(self.values) / n - 1) < 0.015 for n in (1, 100))

    def __str__(self) -> str:
        return Cell("", self.name).quoted if self.name else f"{self.noun} {self.number}"

    @property
    def unit(self) -> values.Unit | None:
        """The linear form of the unit that most cells have."""
        return mode(filter(None, self.units)).linear if any(self.units) else None


@dataclass
class Table:
    """The columns of a sheet, and all that was set aside."""

    sheet: Sheet
    columns: list[Column]
    place: str
    """Where the header is, or else the first row."""
    asides: list[Cell]
    """Titles, comments and footers."""
    notes: list[str]
    edges: list[Row] = field(default_factory=list)
    """The rows next to the first and the last point that gave no known name or unit."""
    breaks: dict[int, str] = field(default_factory=dict)
    """The points that do not follow the one before directly, with the text in between."""
    names: list[Column] = field(default_factory=list)
    """The header as a column, if it names points that run across."""

    def not_understood(self, cause: str) -> RequestError:
        """Return the error for a layout that says too little."""
        return not_understood(f"{self.place}: {cause}", self.sheet.rows)


def shape(name: str) -> str:
    """Return a point's name without its number or letter, so that P1 and P2 are the same."""
    return re.sub(r"[-+]?\d+([.,]\d+)?|\b[A-Z]\b", "#", name)


def find_table(sheet: Sheet, called: Collection[str] = ()) -> Table:
    """Find the table on a sheet. A row that holds a name the user has `called` is its header."""
    width = max((len(row.cells) for row in sheet.rows), default=0)
    if max(len(sheet.rows) / 4, width / 2) > MAX_POINTS:  # which leaves room for notes
        raise too_large(f"has {len(sheet.rows):,} rows of up to {width:,} cells")
    return _across(sheet) if _runs_across(sheet, called) else _down(sheet, called)


def _is_known(name: str, called: Collection[str]) -> bool:
    named = any(is_called(name, given) for given in called)
    return named or (not (is_number(name) or is_missing(name)) and parse_heading(name).whole)


def _runs_across(sheet: Sheet, called: Collection[str]) -> bool:
    """Tell whether the first column names quantities, not points, and does so best."""
    rows = [[cell for cell in row.cells if cell] for row in sheet.rows if not row.comment]
    data = [cells for cells in rows if sum(map(is_number, cells[1:])) > 1]
    if not any(_is_known(cells[0], called) for cells in data):
        return False
    named = sum(_is_known(cells[0], called) for cells in rows)
    points = sum(not _is_known(c[0], called) for c in data if re.search(r"\d\b(?! ?%)", c[0]))
    heads = [cells[any(map(is_number, cells)) :] for cells in rows]
    best = max(sum(_is_known(n, called) and not parse_unit(n) for n in cells) for cells in heads)
    return named >= points and named > best


def _table(sheet: Sheet, names: list[str], body: list[list[Cell]], used: list[Row]) -> Table:
    """Cut the points into columns, without a last total. The rows not `used` are set aside."""
    notes = []
    texts = ([cell.text for cell in cells] for cells in zip(*body, strict=True))
    named = [t for t in texts if len({*t} - {""}) == len(t) - t.count("")]  # no remarks that repeat
    totals = [any(_SUMMARY.fullmatch(text[k]) for text in named) for k in range(len(body))]
    while len(body) > 1 and len(body[0]) > 1 and totals[len(body) - 1] and not totals[0]:
        notes.append(f"{body.pop()[0].place} is a summary, and no point")
    if len(body) > MAX_POINTS:
        raise too_large(f"has {len(body)} points")
    noun = "row" if body[0][0].across else "column"
    pairs = zip([*names, *[""] * len(body[0])], zip(*body, strict=True), strict=False)
    columns = [Column(k + 1, name, list(cells), noun) for k, (name, cells) in enumerate(pairs)]
    lines = {row.line for row in used}
    asides = [Cell(f"line {r.line}", " ".join(r.cells)) for r in sheet.rows if r.line not in lines]
    return Table(sheet, columns, sheet.cell(used[0], 0).place, asides + sheet.remarks, notes)


def _across(sheet: Sheet) -> Table:
    rows = [row for row in sheet.rows if not row.comment and sum(map(bool, row.cells)) > 1]
    first = min(next(k for k, cell in enumerate(row.cells) if cell) for row in rows)
    names, units = ([row.cell(k) for row in rows] for k in (first, first + 1))
    if _is_units(units) and any(unit and not is_missing(unit) for unit in units):
        names, first = _merged(names, units), first + 1
    Tally().add(cells=len(rows) * (width := max(len(row.cells) for row in rows)))
    body = [[sheet.cell(row, k, across=True) for row in rows] for k in range(first + 1, width)]
    return _table(sheet, names, body, rows)


def _down(sheet: Sheet, called: Collection[str]) -> Table:
    rows, (top, start) = sheet.rows, _header(sheet, called)
    header, names = rows[top:start], _names(rows[top], sheet) if top < start else []
    for row in header[1:]:
        names = _merged(names, _names(row, sheet))
    while header and start + 1 < len(rows):
        if _continues(names, rows[start], cells := _names(rows[start], sheet)):
            header, names = [*header, rows[start]], _merged(names, cells)
        elif not rows[start].comment:
            break
        start += 1
    if not (data := [row for row in rows[start:] if not row.comment]):
        raise not_understood("holds no points", rows)
    while len(data) > 1 < len(data[0].cells) and not _is_bad_point(data[-1], data[-3:-1]):
        if any(STARTS_NUMBER.match(cell) or is_number(cell) for cell in data[-1].cells):
            break
        data.pop()  # a footer
    if header:
        names, data = _aligned(names, header[0], data, sheet)
    Tally().add(cells=len(data) * (width := max(len(names), *(len(row.cells) for row in data))))
    if table := _turned(sheet, names, data, above := rows[:start][-1:], width):
        return table
    body = [[sheet.cell(row, k) for k in range(width)] for row in data]
    table = _table(sheet, names, body, header + data)
    said = (name for row in above for name in _names(row, sheet) if not is_missing(name))
    used = any(_is_known(name, called) or parse_heading(name).unit for name in said)
    table.edges = ([] if used else above) + [row for row in rows if row.line > data[-1].line][:1]
    for k, (before, row) in enumerate(pairwise(data[: len(body)]), start=1):
        if row.line > before.line + before.lines:
            between = (other for other in rows if before.line < other.line < row.line)
            table.breaks[k] = " ".join(cell for other in between for cell in other.cells)
    return table


def _turned(
    sheet: Sheet, names: list[str], data: list[Row], above: list[Row], width: int
) -> Table | None:
    """Take the rows as columns if no column has a role, and there is one row or a few long ones."""
    found = [k for k in range(width) if any(names[k : k + 1]) or any(r.cell(k) for r in data)]
    found = found[any(names) and not any(names[found[0] : found[0] + 1]) :]  # pandas' index
    few = (len(data) == 1 and len(found) > 1) or len(data) <= 3 < len(found)
    if not few or any(parse_heading(name).whole for name in names):
        return None
    span = range(found[0], found[-1] + 1)
    table = _table(sheet, [], [[sheet.cell(r, k, across=True) for r in data] for k in span], data)
    if len(names := names or (_names(above[0], sheet) if above else [])) == span.stop:
        heads = [sheet.cell(data[0]._replace(cells=names), k, across=True) for k in span]
        table.names = [Column(0, "the header", heads)]
    return table


def _header(sheet: Sheet, called: Collection[str]) -> tuple[int, int]:
    """Return the range of the rows that name the columns. If none do, it is empty at the data."""
    rows = sheet.rows
    start = next((k for k, row in enumerate(rows) if _is_data(row)), len(rows))
    last = max((k for k, row in enumerate(rows) if any(map(is_number, row.cells))), default=0)
    # Lines such as "date,2024" above a header look like data, but real data outnumber them.
    early = [k for k in range(last) if k < start or 2 * k <= last]
    early = [k for k in early if _is_header(rows[k], sheet, called)]
    holes = {k for k in early if rows[k].cells[2:] and len({*rows[k].cells[1:]}) == 1}  # ER,x,x
    early = [k for k in early if not (k in holes and k - 1 in early)]
    if early := [k for k in early if not rows[k].comment] or [k for k in early if k + 1 == start]:
        top = end = early[-1]
        roles = [[parse_heading(name).role for name in rows[k].cells] for k in early]
        firsts = [row.cells[0] for row in rows[:top] if _is_data(row) and row.cells != ["NaN"]]
        if any(map(is_number, firsts)) or (firsts and roles[-1] in roles[:-1]):
            raise sheet.cell(rows[top], 0).error("a header follows rows of numbers: keep one table")
        while top - 1 in early and _continues(rows[top - 1].cells, rows[top], rows[top].cells):
            top -= 1
        two_rows = top - 1 in early and len(rows[top - 1].cells) == len(rows[top].cells) > 1
        return top - (two_rows and rows[top - 1].line + 1 == rows[top].line), end + 1
    if start < len(rows) - 1 and _names_by_numbers(rows[start], rows[start + 1 :], called):
        return start, start + 1
    while 0 < start < len(rows) and _is_bad_point(rows[start - 1], rows[start : start + 2]):
        start -= 1
    if not (0 < start < len(rows) and _may_name(rows[start - 1], rows[start], sheet)):
        return start, start
    units = start > 1 and _is_units(rows[start - 1].cells)
    return start - 1 - (units and _may_name(rows[start - 2], rows[start], sheet)), start


def _is_data(row: Row) -> bool:
    filled = [cell for cell in row.cells if cell]
    numbers = 0 if row.comment else sum(map(is_number, filled))
    return numbers > 0 and (is_number(filled[0]) or 2 * numbers > len(filled) or len(filled) == 2)


def _is_bad_point(row: Row, points: list[Row]) -> bool:
    """Tell whether an outer row is named like the points, or has numbers or their stand-ins."""
    if row.comment or re.fullmatch("[-=+:_]{3,}|[*]", row.cells[0]):  # a drawn line, or a footnote
        return False
    name, *others = {shape(next(filter(None, other.cells), "")) for other in [row, *points]}
    held = [row.cell(k) for k, usual in enumerate(points[0].cells) if is_number(usual)]
    cells = [cell for cell in held if cell and not is_number(cell)]
    stand_in = any(is_missing(cell) or _MISTYPED.fullmatch(cell) for cell in cells)
    twice = len(cells) > len(set(cells)) and not _is_units(cells)
    numbers = bool(held) and all(map(is_number, held))
    return numbers or stand_in or twice or (not others and "#" in name and name != "#")


def _is_header(row: Row, sheet: Sheet, called: Collection[str]) -> bool:
    """Tell a header from a title, which is a phrase: it has many words, or is alone in its row."""
    names = [name for name in _names(row, sheet) if name]
    if any(is_called(name, given) for name in names for given in called):
        return True
    headings = [parse_heading(name) for name in names if _is_short(name) and not is_missing(name)]
    roles = [heading.role for heading in headings if heading.role]
    if any(map(is_number, names)) and sum(h.whole for h in headings if h.words) < 2:
        return False
    if len(names) == 1:
        short = roles == ["level"] and (headings[0].whole or len(headings[0].words) <= 2)
        return short and names[0][-1] != ":"
    if sheet.separator == " " and 2 * len(roles) < len(names) and len(set(roles)) < 2:
        return False
    return "level" in roles or "label" in roles


def _is_short(name: str) -> bool:
    return len(re.sub(r"[\[(].*[\])]", "", name).split()) <= _LONGEST_NAME


def _names_by_numbers(row: Row, below: list[Row], called: Collection[str]) -> bool:
    """Tell whether a row of numbers is a header: "level,25,85", or the 0, 1, 2, … of pandas."""
    names = [name for name in row.cells if name]
    if names != [str(k) for k in range(len(names))]:
        return _is_known(row.cells[0], called) and is_number(below[0].cells[0])
    indexed = not row.cells[0] and bool(below[0].cells[0])
    return indexed or (1 < len(names) <= 3 and has_labelings(len(below)))


def _may_name(above: Row, first: Row, sheet: Sheet) -> bool:
    """Tell whether a row of unknown words has one short name for each column."""
    names = _names(above, sheet)
    if not all(_is_short(name) and not is_number(name) for name in names) or above.comment:
        return False
    title = len(names) == 1 and not (is_default(names[0]) or parse_heading(names[0]).unit)
    one_short = first is sheet.rows[-1] and len(names) == len(first.cells) + 1 > 3
    return (len(names) == len(first.cells) or (one_short and sheet.separator != " ")) and not title


def _names(header: Row, sheet: Sheet) -> list[str]:
    names = list(header.cells)
    if header.comment and (names[0] != "#" or sheet.separator == " "):
        names[0] = names[0].lstrip("#%/! ")
    if sheet.separator != " ":
        return names
    line = " ".join(names)
    if header.comment and re.search(r",(?![^(\[]*[)\]])", line[:500]):  # as numpy.savetxt's header
        return [name.strip() for name in line.split(",")]
    # A space divides no names before a bracket, nor inside one.
    return re.findall(".+", re.sub(r"\n(?=[(\[]|[^(]{0,99}\))", " ", "\n".join(names)))


def _continues(names: list[str], row: Row, cells: list[str]) -> bool:
    """Tell whether a row gives units, or only the missing names, as pandas does for its index."""
    if row.comment:
        return _is_units(cells) and any(map(parse_unit, cells))
    pairs = zip_longest(names, cells)
    return _is_units(cells) or all(not c or (n == "" and not is_number(c)) for n, c in pairs)


def _is_units(cells: list[str]) -> bool:
    return all(
        re.fullmatch(r"[-:=]*|[\[(](?![-+0-9., ]+[\])]).*[\])]|(?i:bits?|binary|units?:?)", cell)
        or (parse_unit(cell) and not is_missing(cell))
        for cell in cells
    )


def _merged(names: list[str], below: list[str]) -> list[str]:
    """Add to each name the unit, or the rest of the name, that stands below it."""
    if _is_units(below):
        below = ["" if _NO_UNIT.fullmatch(unit) else f"({unit.strip('[]()')})" for unit in below]
    return [" ".join([name, *below[k : k + 1]]).strip() for k, name in enumerate(names)]


def _aligned(
    names: list[str], header: Row, data: list[Row], sheet: Sheet
) -> tuple[list[str], list[Row]]:
    """Make sure that each name stands over its column, where cells may hold their separator."""
    widest = max(data, key=lambda row: len(row.cells))
    width, spaced = len(widest.cells), sheet.separator == " "
    pairs = (sheet.separator, len(names), width) == (",", 1, 2)
    if pairs and not Column(2, "", [sheet.cell(row, 1) for row in data]).labels:  # decimal commas
        return names, [row._replace(cells=[",".join(row.cells)]) for row in data]
    if spaced and width == len(names) + 1 and all(r.cells[0] == str(k) for k, r in enumerate(data)):
        return ["", *names], data  # a pandas table, as it is printed
    fewer = spaced and all(parse_heading(name).role != "coordinate" for name in names)
    if (fewer and width < len(names)) or (sheet.separator in (",", " ") and width > len(names)):
        raise not_understood(
            f"line {widest.line}: has {width} cells, but the header on line {header.line} has "
            f"{len(names)}; if cells hold commas or spaces, divide them by semicolons",
            [header, widest],
        )
    return names, data
