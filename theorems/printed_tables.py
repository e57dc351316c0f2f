"""The paper's Tables I and II as printed, against our own."""

from itertools import zip_longest

from pamatlas.catalog.frames import listing
from pamatlas.enumerate.labeling import Labeling
from pamatlas.symmetry import group
from pamatlas.theorems.claim import PAPER, Claim, Finding, Trial, agreement

Row = tuple[int, ...]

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
TABLE_II: dict[int, list[tuple[str, set[int], Row]]] = {
    4: [
        ("BRGC", {3, 6}, (6, 4, -2)),
        ("NBC", {3, 5}, (8, -2, 2)),
        ("AG", {5, 6}, (10, -2, 0)),
    ],
    8: [
        ("BRGC", {15, 60, 102}, (14, 12, -2, 0, 2, 0, -2)),
        ("FBC", {15, 60, 90}, (18, 0, 4, 10, -8, 2, -2)),
        ("NBC", {15, 51, 85}, (22, -4, 8, -10, 8, -2, 2)),
        ("BSGC", {105, 60, 102}, (22, 10, -8, 4, -2, -2, 0)),
        ("AG", {90, 105, 85}, (36, -18, 6, 4, -4, -2, 2)),
    ],
}


def table_1(_trial: Trial) -> Finding:
    """Every row, in the paper's order."""
    outcomes = []
    for M, printed in TABLE_I.items():
        table = listing.classes(M).drop(columns=["class_rank", "kind", "class_size"])
        ours = [(group.orbit(w, M), tuple(a)) for w, *a in table.to_numpy().tolist()]
        outcomes += [row == own for row, own in zip_longest(printed, ours)]
    return agreement("4- and 8-PAM", "rows", outcomes)


def table_2(_trial: Trial) -> Finding:
    """Every row, in the order that sorting by alpha gives."""
    outcomes = []
    for M, printed in TABLE_II.items():
        named = {name: Labeling.named(name, M) for name, _, _ in printed}
        ours = [(name, set(own.pattern_set), own.alpha) for name, own in named.items()]
        ours.sort(key=lambda row: row[2])
        outcomes += [row == own for row, own in zip(printed, ours, strict=True)]
    return agreement("4- and 8-PAM", "rows", outcomes)


CLAIMS: tuple[Claim, ...] = (
    Claim("Table I: the classes, their members and a", PAPER, table_1),
    Claim("Table II: the named labelings, their patterns and alpha", PAPER, table_2),
)
