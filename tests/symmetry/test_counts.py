from collections import Counter
from itertools import permutations
from math import comb, factorial, prod

import naive
import pytest

from pamatlas.symmetry import counts, published


@pytest.mark.parametrize("M", range(2, 15, 2))
@pytest.mark.parametrize("max_a1", [None, 2, 7])
def test_closed_forms_equal_a_naive_listing(M, max_a1):
    patterns = [w for w in naive.patterns(M) if naive.a(w, M)[0] <= (max_a1 or 99)]
    classes = [w for w in naive.classes(M) if naive.a(w, M)[0] <= (max_a1 or 99)]
    assert counts.patterns_by_a1(M, max_a1) == naive.by_first(naive.a(w, M) for w in patterns)
    assert counts.classes_by_a1(M, max_a1) == naive.by_first(naive.a(w, M) for w in classes)
    for by_kind, listed in (counts.patterns_by_kind, patterns), (counts.classes_by_kind, classes):
        assert Counter(by_kind(M, max_a1)) == Counter(naive.kind(w, M) for w in listed)
    shapes = Counter(counts.Shape.of(naive.a(w, M)) for w in classes)
    listed = [row for a1 in counts.a1_values(M, max_a1) for row in counts.classes_by_shape(M, a1)]
    assert listed == list(shapes.items())


@pytest.mark.parametrize(("lower", "upper"), [(-3, 5), (5, None), (7, 13), (22, 99)])
def test_closed_forms_within_two_bounds(lower, upper):
    classes = [w for w in naive.classes(12) if lower <= naive.a(w, 12)[0] <= (upper or 99)]
    patterns = [member for w in classes for member in naive.members(w, 12)]
    for by_a1, by_kind, listed in (
        (counts.patterns_by_a1, counts.patterns_by_kind, patterns),
        (counts.classes_by_a1, counts.classes_by_kind, classes),
    ):
        assert by_a1(12, upper, lower) == naive.by_first(naive.a(w, 12) for w in listed)
        assert Counter(by_kind(12, upper, lower)) == Counter(naive.kind(w, 12) for w in listed)
    assert counts.classes_before(12, lower) == naive.classes(12).index(classes[0])


@pytest.mark.parametrize("M", range(2, 65, 2))
def test_the_parts_add_up_to_theorem_3(M):
    Q = counts.class_count(M)
    assert sum(counts.classes_by_a1(M).values()) == Q
    assert sum(counts.classes_by_kind(M).values()) == Q
    assert sum(n for a1 in counts.a1_values(M) for _, n in counts.classes_by_shape(M, a1)) == Q
    assert sum(counts.patterns_by_a1(M).values()) == comb(M, M // 2)


def test_theorem_3_gives_the_published_terms():
    assert {M: counts.class_count(M) for M in range(2, 33, 2)} == published.CLASSES


@pytest.mark.parametrize("M", [2, 4, 8])
def test_pattern_sets_and_their_groups(M):
    sets = naive.pattern_sets(M)
    assert counts.pattern_set_count(M) == len(sets)
    assert set(counts.alpha1_values(M)) == {naive.alpha(ws, M)[0] for ws in sets}


@pytest.mark.parametrize("M", [2, 4, 8])
def test_mirror_classes_equal_a_naive_listing(M):
    orders = permutations(range(1, M))
    images = {naive.pattern_set((0, *rest)): naive.pattern_set((*rest[::-1], 0)) for rest in orders}
    assert counts.self_mirror_count(M) == sum(ws == image for ws, image in images.items())
    assert counts.mirror_class_count(M) == len(set(map(frozenset, images.items())))


@pytest.mark.parametrize("m", range(1, 6))
def test_self_mirror_sets_follow_from_the_involutions_of_the_cube(m):
    M, involutions = 2**m, 0
    for order in permutations(range(m)):
        moved = [sum((x >> j & 1) << k for k, j in enumerate(order)) for x in range(M)]
        for flips in range(M):
            g = [x ^ flips for x in moved]
            involutions += all(g[x] != x == g[g[x]] for x in range(M))
    # Point by point, the lower half may take any label whose pair is still free.
    labelings = involutions * prod(range(M, 0, -2))
    assert counts.self_mirror_count(M) * factorial(m) * M == labelings


@pytest.mark.parametrize("m", range(1, 11))
def test_the_other_pattern_sets_come_in_pairs(m):
    classes, own = counts.mirror_class_count(2**m), counts.self_mirror_count(2**m)
    assert 2 * classes - own == counts.pattern_set_count(2**m)
