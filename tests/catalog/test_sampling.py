from collections import Counter
from itertools import permutations

import naive
import numpy as np
import pandas as pd
import pytest
from scipy.stats import chisquare

import pamatlas
from pamatlas import RequestError, sample
from pamatlas.catalog.frames import sampling
from pamatlas.enumerate.pattern_sets.path_counts import pattern_sets_by_alpha1
from pamatlas.enumerate.sampling import labels_at


@pytest.mark.parametrize(
    ("M", "table", "filters"),
    [
        (10, "patterns", {}),
        (10, "patterns", {"min_a1": 5, "max_a1": 10}),
        (12, "classes", {}),
        (8, "classes", {"min_a1": 8}),
        (8, "labelings", {}),
        (8, "labelings", {"min_alpha1": 18, "max_alpha1": 24}),
        (16, "labelings", {"max_alpha1": 30}),
        (8, "labelings", {"contains": [195]}),
        (8, "labelings", {"contains": [15], "max_alpha1": 20}),
        (32, "labelings", {"contains": pamatlas.Labeling.named("NBC", 32).patterns[1:]}),
    ],
)
def test_a_sample_is_uniform_over_the_whole_table(M, table, filters):
    whole = getattr(pamatlas, table)(M, **filters)
    drawn = sample(M, table, min(60 * len(whole), 200_000), seed=1, **filters)
    assert drawn.dtypes.equals(whole.dtypes)
    places = drawn.merge(whole.reset_index(), how="left")["index"]
    assert not places.hasnans
    assert 1e-4 < chisquare(np.bincount(places, minlength=len(whole))).pvalue < 1 - 1e-4


@pytest.mark.parametrize("alpha1", [range(14, 37, 2), range(20, 25, 2)])
def test_the_numbers_that_are_drawn_stand_for_each_labeling_once(alpha1):
    every = [(0, *rest) for rest in permutations(range(1, 8))]
    within = [labels for labels in every if 2 * naive.hamming_length(labels) in alpha1]
    assert sorted(map(tuple, labels_at(8, alpha1, np.arange(len(within))).tolist())) == within


def test_a_bounded_sample_of_16_pam_meets_each_group_by_its_size():
    drawn = Counter(sample(16, "labelings", 20_000, min_alpha1=50, max_alpha1=80).alpha1)
    assert set(drawn) == set(range(50, 81, 2))
    sizes = np.array([pattern_sets_by_alpha1(16)[alpha1] for alpha1 in drawn])
    assert chisquare(list(drawn.values()), 20_000 * sizes / sizes.sum()).pvalue > 1e-4


@pytest.mark.parametrize("table", ["patterns", "classes"])
@pytest.mark.parametrize("bounds", [{}, {"min_a1": 122}])
def test_rows_of_64_points_are_right(table, bounds):
    drawn = sample(64, table, 10, **bounds)
    for w, a in zip(drawn.w.tolist(), drawn.filter(regex=r"^a\d").to_numpy(), strict=True):
        assert (w > 0, w.bit_count(), tuple(a)) == (True, 32, naive.a(w, 64))
        assert table == "patterns" or w == naive.members(w, 64)[0]
    assert drawn.a1.min() >= bounds.get("min_a1", 2)
    assert table == "patterns" or drawn.class_rank.isna().tolist() == [not bounds] * 10


@pytest.mark.parametrize(
    ("M", "filters"),
    [(32, {}), (32, {"max_alpha1": 62}), (64, {}), (64, {"contains": [2**32 - 1]})],
)
def test_rows_of_many_labels_are_right(M, filters):
    m, drawn = M.bit_length() - 1, sample(M, "labelings", 10, **filters)
    for row in drawn.to_numpy().tolist():
        labels = pamatlas.Labeling.from_patterns(row[:m], M).labels
        assert tuple(row) == naive.pattern_set(labels) + naive.alpha(row[:m], M)
        assert set(filters.get("contains", ())) <= set(row[:m])
    assert drawn.alpha1.max() <= filters.get("max_alpha1", 999)


def test_a_sample_of_gray_codes_is_uniform(monkeypatch):
    monkeypatch.setattr(sampling, "MAX_EXACT", 8)
    test_a_sample_is_uniform_over_the_whole_table(16, "labelings", {"max_alpha1": 30})


def test_the_seed_decides():
    pd.testing.assert_frame_equal(*(sample(16, "labelings", 9, seed=3) for _ in range(2)))
    assert not sample(16, "labelings", 9, seed=3).equals(sample(16, "labelings", 9, seed=4))


@pytest.mark.parametrize("table", ["patterns", "classes", "labelings"])
def test_the_smallest_samples(table):
    whole = getattr(pamatlas, table)(2)
    pd.testing.assert_frame_equal(sample(2, table, 0), whole[:0])
    assert len(sample(2, table, 5).merge(whole)) == 5


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        ((8, "alphas", 5), {}, "not from alphas"),
        ((8, "labeling", 5), {}, "did you mean labelings"),
        ((8, "classes", -1), {}, "at least 0"),
        ((8, "classes", 10**15), {}, "memory has room"),
        ((8, "classes", 5), {"seed": -1}, "seed must be at least 0"),
        ((8, "classes", 5), {"max_alpha1": 20}, "labelings and alphas, not classes"),
        ((66, "classes", 5), {}, "up to M = 64"),
        ((128, "labelings", 5), {}, "up to M = 64"),
        ((64, "labelings", 5), {"max_alpha1": 126}, "Gray codes of 32"),
        ((32, "labelings", 5), {"max_alpha1": 70}, "up to M = 16"),
        ((4, "labelings", 5), {"alpha": [6, 0, 2]}, "nothing to draw from"),
    ],
)
def test_bad_samples_name_their_cause(arguments, options, cause):
    with pytest.raises(RequestError, match=cause):
        sample(*arguments, **options)
