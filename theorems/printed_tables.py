"""The paper's Tables I and II as we compute them, and as they are printed."""

from itertools import starmap, zip_longest
from operator import eq

from pamatlas.arguments import bits_per_label
from pamatlas.catalog.frames import listing
from pamatlas.enumerate.labeling import Labeling
from pamatlas.enumerate.named_labelings import names
from pamatlas.symmetry import group
from pamatlas.theorems.claim import PAPER, Claim, Finding, Trial, agreement

Row = tuple[int, ...]

SIZES = (4, 8)

# For each M, best first: the members of a class, and its a.
TABLE_I: dict[int, list[tuple[Row, Row]]] = {
    4: [
        ((3, 12), (2, 2, 0)),
        ((6, 9), (4, 2, -2)),
        ((5, 10), (6, -4, 2)),
    ],
    8: [
        ((15, 240), (2, 2, 2, 2, 0, 0, 0)),
        ((30, 120, 135, 225), (4, 3, 3, 2, -2, -1, -1)),
        ((60, 195), (4, 4, 2, 2, -2, -2, 0)),
        ((23, 232), (6, -2, 2, 0, 2, 0, 0)),
        ((29, 71, 184, 226), (6, 1, 2, -3, 1, 0, 1)),
        ((27, 39, 216, 228), (6, 2, -3, 1, 1, 1, 0)),
        ((113, 142), (6, 4, 4, -4, -2, -2, 2)),
        ((57, 99, 156, 198), (6, 5, 0, -3, -3, 2, 1)),
        ((51, 204), (6, 6, -4, -4, 2, 2, 0)),
        ((46, 116, 139, 209), (8, -1, 2, -1, 3, -2, -1)),
        ((58, 92, 163, 197), (8, -1, 3, -2, 2, -1, -1)),
        ((78, 114, 141, 177), (8, 2, -1, -1, -1, 3, -2)),
        ((54, 108, 147, 201), (8, 3, -6, 3, 3, -2, -1)),
        ((102, 153), (8, 6, -6, -4, 4, 2, -2)),
        ((43, 212), (10, -6, 4, -2, 0, 2, 0)),
        ((45, 75, 180, 210), (10, -3, -3, 6, -4, 1, 1)),
        ((53, 83, 172, 202), (10, -3, 1, 0, -2, 1, 1)),
        ((77, 178), (10, 0, -6, 2, 4, -4, 2)),
        ((105, 150), (10, 0, -4, 6, -4, -2, 2)),
        ((89, 101, 154, 166), (10, 0, -3, 1, 1, -3, 2)),
        ((90, 165), (12, -6, 0, 6, -6, 4, -2)),
        ((86, 106, 149, 169), (12, -6, 3, -1, -1, 3, -2)),
        ((85, 170), (14, -12, 10, -8, 6, -4, 2)),
    ],
}

# For each M, best first: a labeling's name, its patterns and its alpha.
TABLE_II: dict[int, list[tuple[str, Row, Row]]] = {
    4: [
        ("BRGC", (3, 6), (6, 4, -2)),
        ("NBC", (3, 5), (8, -2, 2)),
        ("AG", (5, 6), (10, -2, 0)),
    ],
    8: [
        ("BRGC", (15, 60, 102), (14, 12, -2, 0, 2, 0, -2)),
        ("FBC", (15, 60, 90), (18, 0, 4, 10, -8, 2, -2)),
        ("NBC", (15, 51, 85), (22, -4, 8, -10, 8, -2, 2)),
        ("BSGC", (105, 60, 102), (22, 10, -8, 4, -2, -2, 0)),
        ("AG", (90, 105, 85), (36, -18, 6, 4, -4, -2, 2)),
    ],
}


def class_rows(M: int) -> list[tuple[Row, Row]]:
    """Compute one part of Table I."""
    table = listing.classes(M).filter(regex=r"^(w|a\d+)$")
    return [(group.orbit(w, M), tuple(a)) for w, *a in table.to_numpy().tolist()]


def labeling_rows(M: int) -> list[tuple[str, Row, Row]]:
    """Compute one part of Table II. Of two names for one pattern set, it has the first.

    The paper prints the patterns of 4-PAM ascending, and those of 8-PAM in the order of the bits.
    """
    named = (Labeling.named(name, M) for name in names(bits_per_label(M)))
    rows = {(str(x.name), x.pattern_set if M == 4 else x.patterns, x.alpha) for x in named}
    return sorted(rows, key=lambda row: row[2])


def table_1(_trial: Trial) -> Finding:
    """Every row, in the paper's order."""
    pairs = (pair for M in SIZES for pair in zip_longest(TABLE_I[M], class_rows(M)))
    return agreement("4- and 8-PAM", "rows", starmap(eq, pairs))


def table_2(_trial: Trial) -> Finding:
    """Every row, in the paper's order, and with the patterns in the paper's order."""
    pairs = (pair for M in SIZES for pair in zip_longest(TABLE_II[M], labeling_rows(M)))
    return agreement("4- and 8-PAM", "rows", starmap(eq, pairs))


CLAIMS: tuple[Claim, ...] = (
    Claim("Table I: the classes, their members and a", PAPER, table_1),
    Claim("Table II: the named labelings, their patterns and alpha", PAPER, table_2),
)
