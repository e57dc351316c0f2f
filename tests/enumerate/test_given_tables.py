import naive
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import pamatlas
from pamatlas import InputWarning, RequestError
from pamatlas.enumerate.given_tables import read_patterns, read_vectors

SETS = [list(ws) for ws in naive.pattern_sets(8)]
W = ["w1", "w2", "w3"]


@pytest.mark.parametrize("convert", [lambda table: table, pl.from_pandas, pa.Table.from_pandas])
@pytest.mark.parametrize("kept", [None, [], ["alpha1"], ["alpha2", "alpha7"]])
def test_patterns_alone_or_with_any_of_their_vector(convert, kept):
    table = pamatlas.labelings(8)
    table = convert(table if kept is None else table[W + kept])
    assert read_patterns(table).values.tolist() == SETS
    assert read_vectors(table).values.tolist() == [list(naive.alpha(ws, 8)) for ws in SETS]


def test_the_head_of_a_vector_is_not_taken_for_that_of_fewer_points():
    table = pamatlas.classes(8)[["w", "a1", "a2", "a3"]].query("a1 + a2 + a3 == 4")
    rows = read_vectors(table)
    assert len(table) > 0
    assert (rows.M, rows.values.tolist()) == (8, [list(naive.a(w, 8)) for w in table.w])


@pytest.mark.parametrize("read", [pd.read_parquet, pq.read_table])
@pytest.mark.parametrize(("M", "by"), [(8, "a1"), (8, "a3"), (64, "w")])
def test_a_column_that_partitioning_made_categorical(tmp_path, read, M, by):
    table = pamatlas.classes(M, max_a1=4 if M > 8 else None)
    table.to_parquet(tmp_path, partition_cols=[by])
    w = read_patterns(read(tmp_path)).values[:, 0].tolist()
    assert sorted(w) == sorted(table.w)
    assert read_vectors(read(tmp_path)).values.tolist() == [list(naive.a(x, M)) for x in w]


def test_gaps_do_not_round_large_patterns():
    w = (1 << 64) - (1 << 33) + 1
    rows = read_patterns(pa.table({"w": pa.array([None, w], pa.uint64())}))
    assert (rows.M, rows.values.tolist(), rows.present.tolist()) == (64, [[w]], [False, True])
    np.testing.assert_equal(rows.frame(np.ones((1, 1)), pd.Index([0]))[0].values, [np.nan, 1])


def test_a_table_that_is_half_of_each_kind_gets_a_warning():
    joined = pamatlas.labelings(8).merge(pamatlas.patterns(8), left_on="w1", right_on="w")
    with pytest.warns(InputWarning, match="the vector a of one pattern"):
        assert not read_vectors(joined.filter(regex="^(w|a[0-9])")).of_labelings
    with pytest.warns(InputWarning, match="its one pattern w"):
        assert not read_patterns(joined.drop(columns=W)).of_labelings


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"w": [3], "a1": [2], "a2": [2], "a3": [1]}, "not whole vectors of 4-PAM"),
        ({"alpha1": [6], "alpha3": [-2]}, "lacks the column alpha2"),
        ({"w1": [3, 3], "w2": [6, None]}, "w2 must hold an exact whole number"),
        ({"w": [float((1 << 62) - (1 << 30))]}, "exact whole number"),
        ({"w": pd.Categorical(["three"])}, "exact whole number"),
        ({"w": [True]}, "exact whole number"),
        ({"w": [-1 << 32]}, "is none of"),
        ({f"w{j}": [1] for j in range(1, 8)}, "up to 64 points"),
        ({"x": [1]}, "lacks the column w, or the columns w1"),
    ],
)
def test_refusals(columns, cause):
    with pytest.raises(RequestError, match=cause):
        read_vectors(pd.DataFrame(columns))
