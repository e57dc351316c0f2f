from itertools import combinations, groupby

import naive
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pamatlas
from pamatlas import Labeling, RequestError
from pamatlas.catalog import sizing
from pamatlas.catalog.frames import look_ups
from pamatlas.enumerate.pattern_sets import look_up


def sets(frame):
    return list(map(tuple, frame.filter(regex=r"^w\d").to_numpy().tolist()))


def found_sets(M, alpha):
    batches = look_up.matching_labels(M, range(alpha[0], alpha[0] + 1), alpha)
    return sorted(naive.pattern_set(labels) for batch in batches for labels in batch.tolist())


@pytest.mark.parametrize("M", [2, 4, 8])
def test_every_small_alpha_gives_its_pattern_sets(M):
    for alpha, having in groupby(naive.pattern_sets(M), lambda ws: naive.alpha(ws, M)):
        assert found_sets(M, alpha) == list(having)


@pytest.mark.parametrize("bounds", [{"max_alpha1": 34}, {"min_alpha1": 104}])
def test_look_ups_agree_with_the_listing_of_16_pam(bounds):
    listed = pamatlas.alphas(16, **bounds)
    chosen = pd.concat([listed.sample(40, random_state=0), listed.nlargest(10, "multiplicity")])
    found = [pamatlas.alphas(16, alpha=row) for row in chosen.filter(like="alpha").to_numpy()]
    pd.testing.assert_frame_equal(pd.concat(found).set_axis(chosen.index), chosen)


@given(st.permutations(range(16)))
def test_any_labeling_of_16_points_is_found_with_its_mirror_image(labels):
    own, image = naive.pattern_set(labels), naive.pattern_set(labels[::-1])
    alpha = naive.alpha(own, 16)
    found = sets(pamatlas.labelings(16, alpha=alpha))
    assert {own, image} <= set(found)
    assert found == sorted(set(found))
    assert {naive.alpha(ws, 16) for ws in found} == {alpha}


@pytest.mark.parametrize("name", ["BRGC", "NBC", "FBC", "BSGC", "AG"])
def test_named_labelings_of_32_points(name):
    labeling = Labeling.named(name, 32)
    assert labeling.pattern_set in sets(pamatlas.labelings(32, alpha=labeling.alpha))


def test_a_search_past_its_budget_gives_no_partial_answer(monkeypatch):
    monkeypatch.setattr(look_up, "MAX_STEPS", 1)
    with pytest.raises(RequestError, match="given up at its budget of 1 steps"):
        pamatlas.labelings(32, contains=[65535], max_alpha1=62)


@given(st.sampled_from(naive.pattern_sets(8)), st.integers(1, 3), st.data())
def test_contained_patterns_in_any_order_and_polarity(ws, k, data):
    held = data.draw(st.permutations(ws))[:k]
    typed = [w ^ data.draw(st.sampled_from([0, 255])) for w in held]
    least, most = sorted(data.draw(st.integers(7, 18)) * 2 for _ in range(2))
    holding = [other for other in naive.pattern_sets(8) if set(held) <= set(other)]
    assert sets(pamatlas.labelings(8, contains=typed)) == holding
    assert len(holding) == look_up.count_containing(8, k)
    within = [other for other in holding if least <= naive.alpha(other, 8)[0] <= most]
    table = pamatlas.alphas(8, contains=typed, min_alpha1=least, max_alpha1=most)
    assert table.to_numpy().tolist() == [[*w, n, *a] for w, n, a in naive.alphas(within, 8)]
    alpha = naive.alpha(ws, 8)
    both = [other for other in holding if naive.alpha(other, 8) == alpha]
    assert sets(pamatlas.labelings(8, contains=typed, alpha=alpha)) == both


def test_contained_patterns_of_16_and_32_points():
    listed = pamatlas.labelings(16, max_alpha1=34)
    for held in [[255], *combinations([255, 4080, 15420], 2)]:
        holding = listed[listed.filter(like="w").isin(held).sum(axis=1) == len(held)]
        found = pamatlas.labelings(16, contains=held, max_alpha1=34)
        pd.testing.assert_frame_equal(found, holding.reset_index(drop=True))
    four = Labeling.named("BRGC", 32).patterns[:4]
    assert len(set(sets(pamatlas.labelings(32, contains=four)))) == 2**15


@pytest.mark.parametrize("table", ["labelings", "alphas"])
@pytest.mark.parametrize("alpha", [[14, 12, -2, 0, 2, 0, -1], [15] + [0] * 6, [10**30] * 7])
def test_no_match_is_an_empty_table(table, alpha):
    ask = getattr(pamatlas, table)
    pd.testing.assert_frame_equal(ask(8, alpha=alpha), ask(8)[:0])


@pytest.mark.parametrize(
    ("M", "filters", "cause"),
    [
        (8, {"alpha": [14, 12]}, "has 7 entries, not 2"),
        (8, {"alpha": "BRGC"}, "must be a list"),
        (4, {"alpha": [8, -2, 2], "max_alpha1": 6}, "contradict each other"),
        (4, {"alpha": [8, -2, 2], "min_alpha1": 10}, "contradict each other"),
        (8, {"min_alpha1": 20, "max_alpha1": 18}, "contradict each other"),
        (8, {"contains": [15, 23]}, "15 XOR 23 = 00011000 has weight 2"),
        (8, {"contains": [15, 240]}, "15 XOR 240 = 11111111"),
        (8, {"contains": [15, 51, 60]}, "15 XOR 51 XOR 60"),
        (8, {"contains": [15, 51, 85, 105]}, "cannot contain 4"),
        (8, {"contains": [7]}, "unbalanced"),
        (32, {"contains": [65535]}, r"1.14e\+24 pattern sets"),
        (64, {"alpha": [126] + [0] * 62}, "up to M = 32"),
    ],
)
def test_bad_look_ups_name_their_cause(M, filters, cause):
    with pytest.raises(RequestError, match=cause):
        pamatlas.labelings(M, **filters)


def test_a_bounded_look_up_stops_when_memory_is_full(monkeypatch):
    monkeypatch.setattr(sizing, "frame_memory", lambda: 10**4)
    with pytest.raises(RequestError, match=r"more than \d+ pattern sets.*tighter bounds"):
        pamatlas.labelings(16, contains=[255], max_alpha1=60)


def test_a_look_up_that_misses_the_closed_form_is_withheld(monkeypatch):
    monkeypatch.setattr(look_ups, "count_containing", lambda M, k: 73)
    with pytest.raises(pamatlas.CheckError, match="found 72, but there are 73"):
        pamatlas.labelings(8, contains=[15])
