from itertools import combinations_with_replacement

import naive
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pamatlas.enumerate.patterns import by_index, classes_by_runs
from pamatlas.enumerate.vectors import in_bulk
from pamatlas.enumerate.vectors.best_first import best_first, precede
from pamatlas.enumerate.vectors.in_bulk import pack, unpack, vectors
from pamatlas.enumerate.vectors.popcount_form import a_vector
from pamatlas.symmetry import counts, published
from pamatlas.symmetry.group import KINDS

sizes = st.integers(1, 32).map(lambda half: 2 * half)


def patterns_of(M):
    return st.permutations([0, 1] * (M // 2)).map(naive.index)


@st.composite
def some_patterns(draw):
    M = draw(sizes)
    return M, draw(st.lists(patterns_of(M), min_size=1, max_size=12))


def listed_classes(M, max_a1=None, **options):
    listed = []
    for piece in classes_by_runs.class_slices(M, max_a1, **options):
        rank, w = classes_by_runs.sorted_classes(M, piece)
        assert rank == len(listed) + 1
        listed += w.tolist()
    return listed


@given(some_patterns())
def test_a_equals_the_papers_formula(case):
    M, ws = case
    expected = [naive.a(w, M) for w in ws]
    assert [a_vector(w, M) for w in ws] == expected
    assert list(map(tuple, vectors(np.array([ws], np.uint64), M).T.tolist())) == expected


def test_the_kernel_is_right_across_its_blocks():
    ws = naive.patterns(14)
    found = vectors(np.array([ws], np.uint64), 14, 3, 9).T.tolist()
    assert found == [list(naive.a(w, 14)[3:9]) for w in ws]


@given(some_patterns())
def test_representatives_and_kinds(case):
    M, ws = case
    representatives, kinds = by_index.classify(np.array(ws, np.uint64), M)
    assert representatives.tolist() == [naive.members(w, M)[0] for w in ws]
    assert [KINDS[k] for k in kinds] == [naive.kind(w, M) for w in ws]


@given(some_patterns())
def test_order_with_ties(case):
    M, ws = case
    ws = [member for w in ws for member in naive.members(w, M)[::-1]]
    columns = np.array([ws], np.uint64)
    order, starts = best_first(columns, M)
    expected = sorted((naive.a(w, M), w) for w in ws)
    assert columns[0, order].tolist() == [w for _, w in expected]
    assert starts.tolist() == [
        k == 0 or a != expected[k - 1][0] for k, (a, _) in enumerate(expected)
    ]
    pivot = naive.a(ws[0], M)
    assert precede(columns, pivot, M).tolist() == [naive.a(w, M) < pivot for w in ws]


@pytest.mark.parametrize("M", range(2, 15, 2))
@pytest.mark.parametrize("max_a1", [None, 2, 7])
def test_listings_equal_the_naive_ones(M, max_a1, monkeypatch):
    def kept(ws):
        return [w for w in ws if naive.a(w, M)[0] <= (max_a1 or 99)]

    monkeypatch.setattr(by_index, "BLOCK", 100)
    monkeypatch.setattr(classes_by_runs, "BLOCK", 7)
    assert np.concatenate([*by_index.pattern_blocks(M, max_a1)]).tolist() == kept(naive.patterns(M))
    assert listed_classes(M, max_a1) == kept(naive.classes(M))


@pytest.mark.parametrize("M", [4, 6, 12])
def test_lower_bounds_keep_the_order_and_the_ranks(M):
    for lower, upper in combinations_with_replacement(counts.a1_values(M), 2):
        ws = np.concatenate([*by_index.pattern_blocks(M, upper, min_a1=lower)]).tolist()
        assert ws == [w for w in naive.patterns(M) if lower <= naive.a(w, M)[0] <= upper]
        ranked = []
        for piece in classes_by_runs.class_slices(M, upper, lower):
            rank, w = classes_by_runs.sorted_classes(M, piece)
            ranked += enumerate(w.tolist(), start=rank)
        every = enumerate(naive.classes(M), start=1)
        assert ranked == [(rank, w) for rank, w in every if lower <= naive.a(w, M)[0] <= upper]


@given(
    sizes.flatmap(
        lambda M: st.tuples(st.just(M), st.lists(patterns_of(M), min_size=12, max_size=12))
    ),
    st.sampled_from([2, 3, 4, 6]),
)
def test_packed_patterns_keep_their_vectors_and_their_order(case, count):
    M, ws = case
    items = [ws[k : k + count] for k in range(0, 12, count)]
    items += [item[::-1] for item in items] + items[:1]
    columns = np.array(items, np.uint64).T
    assert unpack(pack(columns, M), M, count).T.tolist() == items
    assert list(map(tuple, vectors(columns, M).T.tolist())) == [naive.alpha(w, M) for w in items]
    assert [items[k] for k in best_first(columns, M)[0]] == naive.best_first(items, M)


@pytest.mark.parametrize("by_table", [False, True])
@pytest.mark.parametrize("m", [1, 4])
def test_vectors_of_16_points_with_and_without_their_table(by_table, m, monkeypatch):
    monkeypatch.setattr(in_bulk, "_BY_TABLE", by_table)
    items = np.random.default_rng(0).choice(naive.patterns(16), (1100, m))
    expected = np.array([naive.alpha(ws, 16) for ws in items.tolist()]).T
    for start, stop in (0, 15), (1, 2), (6, 11):
        found = vectors(items.T.astype(np.uint64), 16, start, stop)
        np.testing.assert_array_equal(found, expected[start:stop])


@pytest.mark.parametrize("limit", [1, 5, 40])
def test_slices_of_a_shape_keep_the_order(limit):
    assert listed_classes(12, limit=limit) == naive.classes(12)


@pytest.mark.parametrize("M", range(16, 25, 2))
def test_enumeration_gives_the_published_counts(M):
    assert len(set(listed_classes(M))) == published.CLASSES[M]


@pytest.mark.parametrize("M", [34, 62, 64])
def test_long_patterns_with_few_runs(M):
    ws = np.concatenate([*by_index.pattern_blocks(M, 6)]).tolist()
    assert ws == sorted(set(ws))
    assert {w.bit_count() for w in ws} == {M // 2}
    assert naive.by_first(a_vector(w, M) for w in ws) == counts.patterns_by_a1(M, 6)
    representatives = {naive.members(w, M)[0] for w in ws}
    assert listed_classes(M, 6) == sorted(representatives, key=lambda w: naive.a(w, M))


def test_the_last_patterns_of_64_points():
    total = sum(counts.patterns_by_a1(64).values())
    (block,) = by_index.pattern_blocks(64, start=total - 2)
    assert [f"{w:064b}" for w in block] == ["1" * 31 + "01" + "0" * 31, "1" * 32 + "0" * 32]


def test_rank():
    for rank, w in enumerate(naive.classes(10), start=1):
        assert list(classes_by_runs.class_rank(naive.members(w, 10)[-1], 10)) == [rank]
    assert list(classes_by_runs.class_rank(int("01" * 32, 2), 64)) == [counts.class_count(64)]
    assert len(classes_by_runs.class_rank(int("0011010011100101" * 4, 2), 64)) > 10**9
