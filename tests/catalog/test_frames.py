import duckdb
import naive
import pandas as pd
import polars as pl
import pytest

import pamatlas
from pamatlas.catalog import plan, sizing, totals
from pamatlas.catalog.request import TABLES, Request


def rows(frame):
    return list(frame.itertuples(index=False, name=None))


@pytest.mark.parametrize("M", [2, 4, 6, 8, 12])
def test_patterns_and_classes_equal_the_naive_tables(M):
    assert rows(pamatlas.patterns(M)) == [
        (w, naive.members(w, M)[0], naive.kind(w, M), *naive.a(w, M)) for w in naive.patterns(M)
    ]
    assert rows(pamatlas.classes(M)) == [
        (rank, w, naive.kind(w, M), len(naive.members(w, M)), *naive.a(w, M))
        for rank, w in enumerate(naive.classes(M), start=1)
    ]


@pytest.mark.parametrize("M", [2, 4, 8])
def test_labelings_and_alphas_equal_the_naive_tables(M):
    sets = naive.pattern_sets(M)
    assert rows(pamatlas.labelings(M)) == [(*ws, *naive.alpha(ws, M)) for ws in sets]
    assert rows(pamatlas.alphas(M)) == [(*ws, n, *alpha) for ws, n, alpha in naive.alphas(sets, M)]


def test_the_papers_counts():
    assert [len(pamatlas.classes(M)) for M in (4, 8, 16)] == [3, 23, 3299]
    assert [len(pamatlas.alphas(M)) for M in (4, 8)] == [3, 460]
    assert pamatlas.alphas(8).alpha1.nunique() == 12


def test_64_points_fit_signed_columns():
    table = pamatlas.classes(64, max_a1=5)
    assert table.w.min() > 0
    assert rows(table.filter(regex=r"^a\d")) == [naive.a(int(w), 64) for w in table.w]


def test_columns_are_safe_in_pandas():
    for table in TABLES:
        frame = getattr(pamatlas, table)(8)
        assert not [name for name in frame if hasattr(pd.DataFrame, name)]
        assert {str(t) for t in frame.drop(columns="kind", errors="ignore").dtypes} == {
            "int16",
            "int64",
        }


@pytest.mark.parametrize("table", TABLES)
def test_every_reader_takes_a_folder(pam8, table):
    expected = getattr(pamatlas, table)(8)
    pd.testing.assert_frame_equal(pamatlas.load(pam8, table), expected)
    pd.testing.assert_frame_equal(pd.read_parquet(pam8 / table), expected)
    assert pl.read_parquet(pam8 / table).rows() == rows(expected)
    assert duckdb.read_parquet(str(pam8 / table)).fetchall() == rows(expected)
    assert duckdb.read_parquet(f"{pam8 / table}/*").columns == list(expected)


@pytest.mark.parametrize("table", TABLES)
def test_rows_do_not_depend_on_how_a_table_is_cut(table, request, build, tmp_path):
    M, bound = (12, {}) if table in ("patterns", "classes") else (16, {"max_alpha1": 34})
    expected = getattr(pamatlas, table)(M, **bound)
    request.getfixturevalue("small_parts")
    catalog = build(M, table, **bound)
    assert catalog.part_counts[table] > 3
    pd.testing.assert_frame_equal(getattr(pamatlas, table)(M, **bound), expected)
    pd.testing.assert_frame_equal(pamatlas.load(catalog.folder, table), expected)
    last = expected.columns[-1]
    chosen = pamatlas.load(catalog.folder, table, columns=[last], filters=[(last, ">", 0)])
    assert chosen[last].tolist() == expected[last][expected[last] > 0].tolist()
    assert list(chosen) == [last]
    assert pamatlas.load(catalog.folder, table, filters=[(last, ">", 99)]).empty
    assert sorted(pl.read_parquet(catalog.folder / table).rows()) == sorted(rows(expected))


def test_a_table_of_up_to_a_million_rows_is_one_part():
    for M, table, bound in [
        (22, "patterns", {}),
        (24, "classes", {}),
        (16, "alphas", {"max_alpha1": 38}),
    ]:
        assert len(plan.plan(Request.of(M, table, **bound), table)) == 1
    assert pamatlas.count(16, "alphas", max_alpha1=40)["alphas"]["total"] > 10**6


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: pamatlas.classes(True), "whole number"),
        (lambda: pamatlas.classes(66, max_a1=2), "stops at M = 64"),
        (lambda: pamatlas.patterns(34, max_a1=2), "stops at M = 32"),
        (lambda: pamatlas.classes(8, max_a1=1), "at least 2"),
        (lambda: pamatlas.classes(8, max_a1=4.5), "whole number"),
        (lambda: pamatlas.labelings(6), "power of 2"),
        (lambda: pamatlas.classes(64), r"DataFrame of about .* max_a1=\d+ would fit"),
        (lambda: pamatlas.alphas(16), r"about 25,600,000,000 rows.* max_alpha1=\d+ would fit"),
        (lambda: pamatlas.alphas(64, max_alpha1=126), r"64-PAM alone have about .*e\+20"),
    ],
)
def test_bad_requests(call, cause):
    with pytest.raises(pamatlas.RequestError, match=cause):
        call()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"table": "alpha"}, "did you mean alphas"),
        ({"table": "alphas", "columns": ["alpha_1"]}, "did you mean alpha1"),
        ({"table": "alphas", "filters": [("a1", "<", 3)]}, "filters .* cannot be applied"),
        ({"table": "alphas", "filters": "alpha1 < 20"}, "filters .* cannot be applied"),
    ],
)
def test_bad_loads(pam8, options, cause):
    with pytest.raises(pamatlas.RequestError, match=cause):
        pamatlas.load(pam8, **options)


def test_load_refuses_what_does_not_fit_memory(pam8, monkeypatch):
    monkeypatch.setattr(sizing, "frame_memory", lambda: 2000)
    for filters in None, [("alpha1", "<", 30)]:
        with pytest.raises(pamatlas.RequestError, match=r"460 rows.*`columns` or `filters`"):
            pamatlas.load(pam8, "alphas", filters=filters)
    assert len(pamatlas.load(pam8, "alphas", filters=[("alpha1", "==", 14)])) == 3


def test_a_wrong_table_is_never_returned_or_sealed(monkeypatch, build, tmp_path):
    monkeypatch.setattr(totals.counts, "class_count", lambda M: 24)
    with pytest.raises(pamatlas.CheckError, match="found 23 classes, but there are 24"):
        pamatlas.classes(8)
    with pytest.raises(pamatlas.CheckError, match="not marked complete"):
        build(8, "classes")
    with pytest.raises(pamatlas.CheckError, match="found 23 classes"):
        pamatlas.load(tmp_path / "out", "classes")
