"""What the rows of a table add up to, and what independent counts say they must.

Totals are keyed by a phrase, such as "classes with a1 = 6", so that a mismatch explains itself.
"""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pamatlas.catalog.request import LABELING_TABLES, Request
from pamatlas.catalog.tables import Rows
from pamatlas.enumerate.pattern_sets.path_counts import MAX_EXACT, pattern_sets_by_alpha1
from pamatlas.symmetry import counts, published
from pamatlas.symmetry.group import KINDS

_PATTERN_SETS = "pattern sets with alpha1 = {}"


def of_rows(table: str, rows: Rows) -> Counter[str]:
    """Add up a batch of rows."""
    if table in LABELING_TABLES:
        return pattern_set_totals(_sums(rows["alpha1"], rows.get("multiplicity")))
    by_kind = {KINDS[kind]: count for kind, count in _sums(rows["kind"]).items()}
    found = _phrased(table + " of kind {}", by_kind)
    found += _phrased(table + " with a1 = {}", _sums(rows["a1"]))
    if table == "classes":
        found += _phrased("patterns with a1 = {}", _sums(rows["a1"], rows["class_size"]))
        found["classes"] = len(rows["w"])
    return found


def pattern_set_totals(by_alpha1: Mapping[int, int]) -> Counter[str]:
    """Phrase numbers of pattern sets."""
    return _phrased(_PATTERN_SETS, by_alpha1)


def mismatch(request: Request, table: str, found: Mapping[str, int]) -> str | None:
    """Name the first total of a whole table that differs from its independent count."""
    for phrase, count in _expected(request, table).items():
        if found.get(phrase, 0) != count:
            return f"found {found.get(phrase, 0):,} {phrase}, but there are {count:,}"
    return None


def _expected(request: Request, table: str) -> Counter[str]:
    M, values = request.M, request.leading_values(table)
    if table in LABELING_TABLES:
        gray = {2 * (M - 1): published.GRAY_PATTERN_SETS.get(M, 0)}
        known = gray if M > MAX_EXACT else pattern_sets_by_alpha1(M)
        return pattern_set_totals({value: known[value] for value in values if value in known})
    bounds = values[-1], values[0]
    expected = _phrased("patterns with a1 = {}", counts.patterns_by_a1(M, *bounds))
    if table == "patterns":
        return expected + _phrased("patterns of kind {}", counts.patterns_by_kind(M, *bounds))
    expected += _phrased("classes with a1 = {}", counts.classes_by_a1(M, *bounds))
    expected += _phrased("classes of kind {}", counts.classes_by_kind(M, *bounds))
    if not request.is_filtered(table):
        expected["classes"] = counts.class_count(M)
    return expected


def _phrased(phrase: str, by_value: Mapping[Any, int]) -> Counter[str]:
    return Counter({phrase.format(value): count for value, count in by_value.items()})


def _sums(values: NDArray[Any], weights: NDArray[Any] | None = None) -> dict[int, int]:
    """Sum weights, or count rows, for each value. There are few values, mostly only one."""
    sums = {}
    for value in range(int(values.min()), int(values.max()) + 1):
        chosen = values == value
        if count := int(np.count_nonzero(chosen)):
            sums[value] = count if weights is None else int(weights[chosen].sum(dtype=np.int64))
    return sums
