"""The one judge of a reading: what was set aside must not matter, and the rest must be one link.

A doubt refuses the file if the reading is very probably wrong. If it may be right, it is a warning.
"""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from pamatlas.arguments import has_labelings
from pamatlas.channel.constellation import Floats
from pamatlas.errors import RequestError
from pamatlas.files.choices import saying
from pamatlas.files.headings import ROLE_WORDS, is_default, parse_heading
from pamatlas.files.roles import PLURALS, Roles
from pamatlas.files.sheets import Cell, for_samples
from pamatlas.files.table import Column, shape
from pamatlas.files.values import FRACTIONS, NUMBER, Unit, is_missing, is_number, parse_unit

# Counts that differ by less than this factor are those of equally likely points.
_EVEN_COUNTS = 1.2
# `_roughness` is near 0 for a designed link, 0.5 for samples, and higher for levels listed twice.
_ROUGH, _PAIRED = 0.38, 0.6
# A word that may be a unit. One that follows a number belongs to a setting, as in "20 dB".
_UNIT_IN_TEXT = re.compile(r"(?<![0-9] )\b(\w*[A-ZΩ]\w*|\w+v|db[mw]|[a-z]{4,})\b")
_PREFIX = re.compile(r"^(мк|[fpnuμmkMGTмкнМ毫微千])(?=.)")
# A logarithm or a common factor: log10, logR, x1000, in %, and MATLAB's "1.0e-03 *".
_SCALE = r"\b[Ll]og(10|2|[A-Z(]|arithm)|(\bx|[×*]) ?(10|1e|0\.0)|\bin %|e[-+]\d+ \*|10\^"
_NOT_SIGMA = r"variance|(sigma|σ) ?(²|\^|\*\*|2|squared)|[2-9] ?(sigma|σ)"

# Each doubt is a message, and whether it refuses the file.
_Doubts = Iterator[tuple[str, bool]]


def judge(roles: Roles, x: Floats, sigmas: Floats) -> list[str]:
    """Refuse a reading, or return the warnings about it. `x` has the levels in the file's order."""
    points = [*_hidden(roles, x), *_edges(roles, x)]
    if not roles.labeled:  # labels that all differ vouch for the points
        points += [*_samples(roles, x), *_repeats(roles, x), *_breaks(roles, x), *_odd(roles, x)]
    others = [*_spare_columns(roles, x), *_units_aside(roles), *_roles_aside(roles)]
    others += _scales(roles, x, sigmas)
    for message, refuses in points + others:
        if refuses:
            raise RequestError(message)
    return [message for message, _ in points[:1] + others]


def _doubt(roles: Roles, cause: str, refuses: bool, role: str = "level") -> _Doubts:
    """Doubt the values of a role. Choosing their column settles a warning, and softens a refusal.

    A choice that was needed to find the column says nothing about its values.
    """
    column = roles.held[role][0]
    found = column.heading.whole or is_default(column.name)
    if not found and (refuses or len(roles.table.columns) > 1) and column in roles.chosen:
        yield cause, refuses
    elif column not in roles.chosen:
        advice = f". If that is right, say {saying(role, column.handle)}"
        yield cause + ("" if refuses else advice), refuses
    elif refuses:
        yield cause, False


def _is_monotone(x: Floats) -> bool:
    return bool((np.diff(x) >= 0).all() or (np.diff(x) <= 0).all())


def _is_even(x: Floats, slack: float = 1.5) -> bool:
    gaps = np.diff(np.sort(x))
    return bool(gaps.max() <= slack * gaps.min() * (1 + 1e-9))


def _is_symmetric(x: Floats) -> bool:
    return bool(abs(np.sort(x) + np.sort(x)[::-1]).max() < 0.1 * np.ptp(x) / len(x))


def _starts_again(x: Floats) -> bool:
    """Tell whether the levels run over the same range more than once, in the same direction."""
    x = x if x[1] > x[0] else -x
    runs = np.split(x, np.flatnonzero(np.diff(x) < 0) + 1)
    return min(map(len, runs)) > 1 and any(b[-1] > a[0] for a, b in pairwise(runs))


def _roughness(x: Floats) -> float:
    """Return the mean of |a − b|/(a + b) over neighbouring gaps, or 0 for a symmetric ladder."""
    if len(x) < 4 or (_is_monotone(x) and _is_symmetric(x) and 2 * len(set(x)) > len(x)):
        return 0.0
    gaps = np.diff(np.sort(x))
    return float(np.mean([abs(a - b) / (a + b) if a + b else 1 for a, b in pairwise(gaps)]))


# Points are alike.


def _hidden(roles: Roles, x: Floats) -> _Doubts:
    for role, column in roles.measured.items():
        if hidden := [cell for cell in column.cells if cell.hidden]:
            cause = f"{hidden[0].place}: the {role} {hidden[0].quoted} is hidden, but is read"
            shown = len(x) - len(hidden)
            filtered = has_labelings(shown) or (shown > 0 and not _is_monotone(x))
            yield from _doubt(roles, cause, filtered and not roles.labeled, role)


def _repeats(roles: Roles, x: Floats) -> _Doubts:
    """Doubt names that repeat, and names or words that group the points, as conditions do."""
    M, rough, again, even = len(x), _roughness(x), _starts_again(x), _is_even(x)
    ladder = _is_monotone(x) and rough < _ROUGH
    paired = rough > (_PAIRED if _is_monotone(x) else _ROUGH)
    for column in roles.spare + roles.table.names:
        texts = [cell.text for cell in column.cells]
        naming = column.heading.role in ("state", "index", "level") and column.may_be_names
        twice = naming and 1 < len({cell.text for cell in column.filled}) < len(column.filled)
        if 2 * len(column.filled) <= M:  # merged cells fill only their first row
            for k in range(1, M):
                texts[k] = texts[k] or texts[k - 1]
        words = [re.findall(r"[^\W\d_]+|\d+", t) or [t] for t in texts if not column.values]
        for part in [texts, *([w[k % len(w)] for w in words] for k in (0, 1, -2, -1))]:
            k = len(counts := Counter(part))
            grouped = k > 1 and min(counts.values()) > 1
            cyclic = 2 < k < M - 1 and part[k:] == part[:-k] and column.heading.role != "other"
            stacked = (grouped and (again or (paired and M > 4))) or (cyclic and rough > 0)
            refuses = (twice and not ladder) or (stacked and not even)
            if refuses or (twice and not even) or (grouped and (again or paired)):
                cell = next(c for j, c in enumerate(column.cells) if part[j] in part[:j])
                cause = (
                    f"{cell.place}: {column} repeats itself, as if there were several conditions "
                    f"or quantities, but all {M} points are read as one link. {for_samples()}"
                )
                yield from _doubt(roles, cause, refuses)
                break


def _breaks(roles: Roles, x: Floats) -> _Doubts:
    """Doubt a gap or a comment between the points, unless all lines are spaced out."""
    breaks = roles.table.breaks
    headed = any(_roles_in(text) for text in breaks.values())
    if headed or 0 < len(breaks) < len(x) - 1:
        blocks = np.split(x, list(breaks))
        tidy = len(set(map(len, blocks))) == 1 or all(map(_is_monotone, blocks))
        several = tidy and not _is_monotone(x) and (_starts_again(x) or not _is_even(x))
        missing = not has_labelings(len(x)) and not all(breaks.values())
        place = roles.level.cells[min(breaks)].place
        cause = f"{place}: stands apart from the points above it, but is read as one link with them"
        yield from _doubt(roles, cause, several or missing or (headed and not _is_even(x, 3)))


def _odd(roles: Roles, x: Floats) -> _Doubts:
    """Doubt points that differ from the rest in several ways, as a total or a setting does."""
    M = len(x)
    columns = [column for column in roles.spare + roles.table.names if column.may_be_names]
    column = next((c for c in columns if 2 * len({cell.text for cell in c.filled}) > M), None)
    names = [cell.text for cell in column.cells] if column else []
    strangers = _strangers(names, x) if names else None
    # Where no name stands out, the suspects are the ends beyond a ladder of 2, 4, 8, … points.
    counts = {1, M - 2 ** ((M - 1).bit_length() - 1)}
    ends = [[*range(k, k + n)] for n in counts for k in (M - n, 0) if M - n > 2 - bool(names)]
    for odd in [strangers] if strangers else [k for k in ends if _is_monotone(np.delete(x, k))]:
        rest, regular = np.delete(x, odd), _is_even(x) and (_is_monotone(x) or has_labelings(M))
        span, disorder = np.ptp(rest), not regular and not _is_monotone(x)
        suspect = not regular or bool(strangers)
        totals = [rest.mean(), np.median(rest), rest.min(), rest.max(), span, rest.std(ddof=1)]
        totals = [rest.sum(), *(totals if disorder or np.ptp(x) == span else [])]
        errors = abs(x[odd, None] - totals).min(axis=1)
        meant = [parse_heading(name).role not in (None, "level", "state", "bit") for name in names]
        reach = 1.5 if names and len(rest) > 2 else 3
        far = strangers != [] and abs(x[odd, None] - rest).min(axis=1).max() > reach * span > 0
        signs = {
            "its name is unlike the others'": bool(strangers),
            "it is named as something else": any(meant) and not np.delete(meant, odd).any(),
            "it sums up the others": suspect and np.mean(errors <= span / 200) > 0.5,
            "it is out of order": disorder and (_is_monotone(rest) or np.ptp(x) == span),
            "it lies far from the others": far and not (x.min() > 0 and _is_even(np.log(x), 3)),
            f"the others are {len(rest)}": has_labelings(len(rest)) and not has_labelings(M),
        }
        if len(seen := [sign for sign in signs if signs[sign]]) > 1 + (strangers == []):
            cell = (column or roles.level).cells[odd[0]]
            cause = f"{cell.place}: {cell.quoted} is read as a point, but {'; '.join(seen)}"
            yield from _doubt(roles, cause, len(seen) > 2 and bool(names) and strangers != [])


def _strangers(names: list[str], x: Floats) -> list[int] | None:
    """Return the points outside the largest family of names, such as P1, P2 and P3, if any."""
    [(family, size)] = Counter(map(shape, names)).most_common(1)
    if "#" not in family or size < 2:
        return None
    kin = [k for k, name in enumerate(names) if shape(name) == family]
    first = min(kin, key=lambda k: (len(names[k]), names[k]))
    strangers = sorted(set(range(len(x))) - set(kin), key=lambda k: abs(k - first))
    # A family that counts from 1 leaves room next to its first point, for one such as ER.
    step, room = x[kin].mean() - x[first], not re.search(r"(?<!\d)0+(?!\d)", names[first])
    zeroth = [k for k in strangers if room and step and 0 < (x[first] - x[k]) / step < 20]
    # The highest or lowest state may have a name of its own, and no total stands mid-table.
    extremes = {int(x.argmin()), int(x.argmax())} - {0, len(x) - 1}
    return sorted(set(strangers) - set(zeroth[:1]) - (extremes if len(strangers) < 3 else set()))


# An edge is judged like the middle.


def _edges(roles: Roles, x: Floats) -> _Doubts:
    """Doubt a title, unit or footer in the place of a missing point, and 0 in that of a header."""
    table, level, M = roles.table, roles.level, len(x)
    for row in table.edges if has_labelings(M + 1) and not _is_symmetric(x) else ():
        text = " ".join(row.cells)
        bare = text.lstrip("#%/! ")
        remark = row.comment and bool(bare) and not bare.isupper() and not is_number(row.cells[-1])
        drawn = re.search(r"---|^\* \w", text) and table.sheet.separator in ("|", " ")
        if not (remark or drawn or text.count(" ") > min(len(row.cells), len(table.columns))):
            cause = f"line {row.line}: {text!r:.40} is passed over, but may be point {M + 1}"
            wide = len(row.cells) == len(table.columns) > 1 or all(map(is_missing, row.cells))
            yield from _doubt(roles, cause, wide and not row.comment)
    lone = len(table.columns) == 1 and not (roles.chosen or level.name or level.noun == "row")
    foreign = not _is_even(x, 1) or all("." in cell.text for cell in level.cells[1:])
    if lone and level.cells[0].text == "0" and foreign and not has_labelings(M):
        cause = "the 0 may be a level, or a header that pandas wrote: head the list with 'level'"
        yield f"{table.place}: {cause}", True


# A name or unit beside the numbers is used, or raises a doubt.


def _spare_columns(roles: Roles, x: Floats) -> _Doubts:
    """Doubt a column that is not used, but could fill a role that is missing."""
    for column in roles.spare:
        units = {parse_unit(cell.text) for cell in column.cells}
        hint = f". {for_samples()}" if len(x) > 8 else ""
        if None not in units and not column.cells[0].text.isupper() and _clash(units | roles.units):
            yield roles.question(column, "holds units that are not used", "ignore"), True
        elif role := _probable_role(column, roles, x):
            numbered = f"the levels, as {roles.level} only numbers the rows"
            what = {"bit": "one bit of each label", "level": numbered}.get(role, PLURALS[role])
            if role == "level" and _possible_roles(column, roles, x)[:1] == ["sigma"]:
                role, what = "sigma", f"the sigmas, or {numbered}"
            yield roles.question(column, f"may hold {what}", role) + hint, True
        elif fits := _possible_roles(column, roles, x):
            cause = f"is not used, but may hold the {' or '.join(map(PLURALS.__getitem__, fits))}"
            yield roles.question(column, cause, fits[0]) + hint, False


def _probable_role(column: Column, roles: Roles, x: Floats) -> str | None:
    heading, values, M = column.heading, np.array(column.values), len(x)
    if not roles.labeled and M > 2:
        texts = {cell.text for cell in column.filled}
        spelled = len(set("".join(texts))) == 2 and len(texts) == M and len({*map(len, texts)}) == 1
        renumbers = column.counts_rows and heading.role != "other" and not _is_ordinal(column, x)
        if has_labelings(M) and (renumbers or spelled or column.is_bit_strings):
            return "label"
        if column.is_one_bit and heading.role != "other":
            return "bit"
    if heading.role == "other" or not values.any() or column.is_index or column.labels:
        return None
    if roles.level.counts_rows and roles.level not in roles.chosen and heading.role != "count":
        return "level"
    # Beside minima and quantiles, a count is that of the samples which were summarised.
    summary = any(other.heading.role == "statistic" for other in roles.spare)
    counted = heading.role == "count" and values.max() > _EVEN_COUNTS * values.min() and not summary
    shares = not heading.role and column.sums_to_one and np.ptp(values) > 0
    if "probability" not in roles.held and (counted or shares):
        return "probability"
    if "threshold" in roles.held or heading.role not in (None, "bit") or len(values) == 1 < M - 1:
        return None
    between = M > 2 and all(((a < values) & (values < b)).any() for a, b in pairwise(sorted(x)))
    return "threshold" if between or len(column.filled) == M - 1 else None


def _is_ordinal(column: Column, x: Floats) -> bool:
    """Tell whether 0, 1, 2, … follow the levels, or under a name such as "index" the rows."""
    heading, numbers = column.heading, np.array(column.values)
    ordinal = not column.name or heading.role in ("index", "state", "level")
    by_row = ordinal and "symbol" not in heading.words and column.values == sorted(column.values)
    by_level = _is_monotone(numbers[np.lexsort((numbers, x))])
    return (by_row or by_level) and ROLE_WORDS["label"].isdisjoint(heading.words)


def _possible_roles(column: Column, roles: Roles, x: Floats) -> list[str]:
    heading, values, M = column.heading, np.array(column.values), len(x)
    sparse = 2 * len(values) <= M and len(values) != 1  # one value may hold for every point
    if sparse or column.labels or column.is_index or heading.words == ("state",):
        return []
    whole, varies = not (values % 1).any(), np.ptp(values) > 0
    uneven = values.max() > _EVEN_COUNTS * values.min() >= 0
    serial = whole and varies and _is_even(values, 1)
    error_bars = " ".join(heading.words) in ("error", "err", "delta", "range", "jitter")
    named = _roles_in(column.name) | ({"sigma"} if error_bars else set())
    unknown = heading.role in (None, "index", "state", "bit", "label") and not heading.whole
    if serial and (heading.role or not column.name or column.unit):
        return []
    alike = not (column.unit and roles.level.unit) or column.unit.base == roles.level.unit.base
    counts = whole and not (uneven or column.unit) and 3 * M * values.max() >= np.ptp(x)
    spread = values.min() > 0 and alike and (not counts or (varies and values.max() < np.ptp(x)))
    shares = unknown or column.sums_to_one or heading.role == "count" or "probability" in named
    follows = len(values) == M and varies and not serial and _is_monotone(values[np.argsort(x)])
    nominal = _is_even(x, 1) and "level" in named and heading.role != "statistic"
    fits = {
        "level": follows and (unknown or nominal) and roles.level not in roles.chosen,
        "sigma": spread and (unknown or named & {"sigma", "variance"}),
        "probability": shares and uneven and (not column.unit or column.unit.is_own_scale),
    }
    filled = {"sigma" if role == "variance" else role for role in roles.held} - {"level"}
    order = ["sigma", "probability", "level"] if values.max() < np.ptp(x) / 2 else fits
    return [role for role in order if fits[role] and role not in filled]


def _roles_in(text: str) -> set[str]:
    words = parse_heading(text).words
    return {role for role in PLURALS if not ROLE_WORDS.get(role, set()).isdisjoint(words)}


def _clash(units: set[Unit | None]) -> bool:
    """Tell whether two units measure the same thing in different ways."""
    scales = {(unit.base, unit.exponent, unit.decibels) for unit in units if unit}
    return len({base for base, _, _ in scales}) < len(scales)


def _differ_by_prefix(text: str) -> bool:
    """Tell whether two words look like an unknown unit with two prefixes: ns and ps, В and мВ."""
    words = set(re.findall(r"(?<![0-9] )\b(?![A-Z]{3})[^\W\d]{1,4}-?(?!\w)", text))
    if len(text.split()) > 4:  # in a sentence, "in" and "min" are no units
        words = {word for word in words if not word.islower()}
    return len({_PREFIX.sub("", word) for word in words}) < len(words)


def _units_aside(roles: Roles) -> _Doubts:
    """Doubt a unit or a scale in any text that is not used, where the header states none."""
    level, named, table = roles.level, roles.units, roles.table
    bare = {role: c for role, c in roles.measured.items() if not (c.unit or c in roles.chosen)}
    unread = [cell for c in roles.spare + table.names if not c.values for cell in c.filled]
    unread = [cell for cell in unread if not cell.text.isupper()]  # the state A is no ampere
    unread += [] if level.heading.whole else [Cell(table.place, level.name)]
    for aside in table.asides + unread if bare else ():
        words = _UNIT_IN_TEXT.findall(re.sub(r"_|(?<=[A-Za-z])(?=dB)", ", ", text := aside.text))
        units = set(filter(None, map(parse_unit, words)))
        named |= {unit for unit in units if not unit.decibels}
        if "level" in bare and (decibels := [unit for unit in units if unit.decibels]):
            cause = f"{aside.place}: speaks of {decibels[0]}, but the levels have no unit"
            advice = f"give them one, or say {saying('level', level.handle)} if linear"
            yield f"{cause}: {advice}", aside in table.asides
            return
        for role, column in reversed(bare.items()):
            own = units - roles.units and role != "level" and _roles_in(text) == {role}
            unclear = _NOT_SIGMA if column.heading.role else _NOT_SIGMA + "|prob|weight|power"
            squared = role == "sigma" and re.search(unclear, text.casefold())
            known, several = own or squared or (units and _clash(named)), len(roles.measured) > 1
            if known or re.search(_SCALE, text) or (several and _differ_by_prefix(text)):
                cause = f"may not hold plain {PLURALS[role]} in one common unit, by {aside.place}"
                refuses = bool(known) and several and aside in table.asides
                yield roles.question(column, cause, role), refuses
                return


def _roles_aside(roles: Roles) -> _Doubts:
    """Doubt a comment or a title that gives what no column does, as "sigma = 0.2" would."""
    for aside in roles.table.asides:
        name, *numbers = NUMBER.split(re.sub(r"^\W*(name:)?", "", aside.text))
        heading = parse_heading(name.strip(" :=["))
        if heading.whole and name[1:] and (role := str(heading.role)) not in {"bit", *roles.held}:
            title = not (numbers or roles.level.name) and len(roles.table.columns) == 1
            if title or len(numbers) > (role == "label"):
                cause = f"{aside.quoted} speaks of {PLURALS[role]}, but none are read"
                yield from _doubt(roles, f"{aside.place}: {cause}", title)


# The result looks like a link.


def _samples(roles: Roles, x: Floats) -> _Doubts:
    """Doubt levels that repeat, are scattered as samples are, or are the bins of a histogram."""
    M, different = len(x), len(set(x))
    repeated = M > 5 and 2 * different <= M
    usual = _ROUGH / 2 if _starts_again(x) else 0.5 if M <= 16 and _is_monotone(x) else _ROUGH
    designed = _is_monotone(x) and _is_symmetric(x - x.mean())
    if repeated or (M > 5 and _roughness(x) > usual and not designed):
        lie = f"have only {different} values" if repeated else "are scattered"
        cause = f"its {M} levels {lie}, like samples or several links. {for_samples()}"
        beside = any(len(set(column.values)) > different for column in roles.spare)
        yield from _doubt(roles, cause, repeated and beside)
    if M > 16 and (column := roles.first("probability")):
        common = np.array(column.values)[np.argsort(x)] > max(column.values) / 4
        if np.count_nonzero(np.diff(common)) > 2:
            cause = f"{column} has several peaks, like a histogram. {for_samples()}"
            yield from _doubt(roles, cause, False, "probability")


def _scales(roles: Roles, x: Floats, sigmas: Floats) -> _Doubts:
    """Doubt an unknown unit, a code for no value, and sigmas that do not fit the levels."""
    level, span, k = roles.level, np.ptp(x), int(abs(x).argmax())
    if f"{abs(x[k]):e}".startswith("9.9") and span > 50 * np.ptp(np.delete(x, k)) > 0:  # as -999
        cause = f"{level.cells[k].place}: the level {x[k]:g} may stand for a missing value"
        yield from _doubt(roles, cause, False)
    if level.unit and not level.unit.is_known and level not in roles.chosen:
        yield from _doubt(roles, f"the unknown unit {str(level.unit)!r} is taken as linear", False)
    role = "sigma" if "sigma" in roles.held else "variance"
    if not (column := roles.first(role)):
        return
    mirrored = column.values == column.values[::-1] and np.ptp(sigmas) > 0
    if mirrored and column.sums_to_one and not (column.heading.role or column in roles.chosen):
        yield roles.question(column, "may hold sigmas or probabilities", role), True
    fits = np.diff(np.sort(x)).min() / 1e5 < sigmas.max() <= span
    if not fits or (column.unit == FRACTIONS and not level.unit):
        cause = (
            f"the sigmas from {column} reach {sigmas.max():.4g}, and the levels span {span:.4g}: "
            "check their units, number formats and thousands separators"
        )
        yield from _doubt(roles, cause, sigmas.min() > 10 * span, role)
