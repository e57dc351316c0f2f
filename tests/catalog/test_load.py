import tracemalloc

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pamatlas
from pamatlas.catalog.frames.load import _merged
from pamatlas.enumerate.vectors import best_first

GRAY = [("alpha1", "==", 14)]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return pamatlas.build(8, "alphas", out=tmp_path_factory.mktemp("load"))["folder"]


@pytest.mark.parametrize("columns", [None, [], ["alpha3", "w1"]])
@pytest.mark.parametrize(
    "filters",
    [
        None,
        GRAY,
        [GRAY, [("alpha2", "<", -9), ("multiplicity", "==", 1)]],
        [("w1", "in", {15, 2**40})],
        [("w1", "<", 2**63 - 1), ("alpha1", "<", 16.5)],
        pc.field("alpha1") > 99,
    ],
    ids=str,
)
def test_columns_and_filters_mean_what_they_do_in_pandas(folder, columns, filters):
    expected = pd.read_parquet(f"{folder}/alphas", filters=filters)
    found = pamatlas.load(folder, "alphas", columns=columns, filters=filters)
    expected = expected if columns is None else expected[columns]
    pd.testing.assert_frame_equal(found, expected, check_column_type=False)


def test_no_columns_of_many_parts(small_parts, build):
    assert pamatlas.load(build(8).folder, "alphas", columns=[], filters=GRAY).shape == (3, 0)


@pytest.mark.parametrize(
    ("filters", "cause"),
    [
        ({"alpha1": 14}, "a list such as"),
        ("alpha1 == 14", "a list such as"),
        (GRAY[0], "a list such as"),
        (14, "a list such as"),
        ([], "a list such as"),
        ([("alpha1", 14)], "a list such as"),
        ([GRAY[0], GRAY], "a list such as"),
        ([("w1", "<", 2**63)], "64-bit"),
        ([("w1", "in", [15, -(2**70)])], "64-bit"),
        ([("w1", "in", "15")], "needs a list"),
        ([("w1", "in", 15)], "cannot be applied"),
        ([("w1", "=<", 15)], "not a valid operator"),
        ([("w1", "==", "15")], "cannot be applied"),
        ([("w1", "==", object())], "cannot be applied"),
        ([("w9", "==", 15)], "the columns are w1, w2"),
        (pc.field("w9") == 15, "w9"),
    ],
)
def test_bad_filters_get_their_cause(folder, filters, cause):
    with pytest.raises(pamatlas.RequestError, match=cause):
        pamatlas.load(folder, "alphas", filters=filters)


def pieces_of(table, count, seed):
    """Deal the rows of a table to pieces at random."""
    owners = np.random.default_rng(seed).integers(count, size=len(table))
    whole = pa.Table.from_pandas(table, preserve_index=False)
    return pa.concat_tables(whole.filter(owners == k) for k in range(count))


@pytest.fixture(scope="module")
def labelings():
    return pamatlas.labelings(16, max_alpha1=34)


@given(count=st.integers(2, 9), stretch=st.integers(20, 400), seed=st.integers(0, 99))
def test_merging_is_sorting_by_alpha_and_then_by_patterns(labelings, count, stretch, seed):
    rows = labelings.sample(300, random_state=seed)
    names = list(rows)
    expected = rows.sort_values(names[4:] + names[:4], ignore_index=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(best_first, "_SORT_ROWS", stretch)
        found = _merged(16, pieces_of(rows, count, seed), names[:4], names)
    assert found.equals(expected)


@pytest.mark.parametrize("wanted", [["w1"], None], ids=["one column", "all columns"])
def test_merging_stays_within_what_load_reckons_with(labelings, monkeypatch, wanted):
    monkeypatch.setattr(best_first, "_SORT_ROWS", 1000)
    read = labelings[["w1", "w2", "w3", "w4"]] if wanted else labelings
    pieces = pieces_of(read, 5, seed=0)
    held = pieces.nbytes
    # The first call may compile.
    _merged(16, pieces, list(read)[:4], ["w1"])
    tracemalloc.start()
    try:
        _merged(16, pieces, list(read)[:4], wanted or list(read))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert held + peak < 3 * held
