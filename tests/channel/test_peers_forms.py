"""Arguments as other libraries, and earlier releases, hand them over."""

import inspect
import pickle
import re

import komm
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose

import pamatlas
from pamatlas import Constellation, Labeling, RequestError, ber, table_ber

GRAY_AT_4_DB = (0.0797000239451093 + 0.158740581435614) / 2


@pytest.mark.parametrize(
    "points",
    [
        4,
        np.int64(4),
        [-3, -1, 1, 3],
        [3, -1, -3, 1],
        [[-3.0, -1.0, 1.0, 3.0]],
        komm.PAMConstellation(4).matrix,
        pd.Series([-3, -1, 1, 3]),
    ],
    ids=lambda points: type(points).__name__,
)
def test_a_size_or_a_list_stands_for_a_constellation_and_a_name_for_a_labeling(points):
    assert_allclose(ber(points, "gray", snr_db=4), GRAY_AT_4_DB, rtol=1e-12)


@pytest.mark.parametrize("labels", [[0.0, 1.0, 3.0, 2.0], [[0, 1, 3, 2]], [[0.0], [1], [3], [2]]])
def test_labels_as_matlab_keeps_them(labels):
    assert Labeling.from_labels(np.array(labels)) == Labeling.named("BRGC", 4)


@pytest.mark.parametrize("convert", [pl.from_pandas, pa.Table.from_pandas])
def test_tables_of_polars_and_arrow(convert):
    alphas = pamatlas.alphas(8)
    found = table_ber(convert(alphas), snr_db=[0, 9])
    pd.testing.assert_frame_equal(found, table_ber(alphas, snr_db=[0, 9]))


def test_labelings_that_patterns_were_joined_to_stay_labelings():
    labelings = pamatlas.labelings(8)
    joined = labelings.merge(pamatlas.patterns(8), left_on="w1", right_on="w", how="left")
    assert_allclose(table_ber(joined, snr_db=3), table_ber(labelings, snr_db=3), rtol=0)


def test_a_row_that_a_join_left_empty_has_no_ber():
    wanted = pd.DataFrame({"w": [15, 7, 102]})
    found = table_ber(wanted.merge(pamatlas.patterns(8), how="left"), snr_db=3)[3]
    rates = [pamatlas.pattern_ber(8, w, snr_db=3) for w in (15, 102)]
    assert_allclose(found, [rates[0], np.nan, rates[1]], rtol=1e-12)


def test_a_join_that_renamed_the_vectors_is_refused():
    alphas = pamatlas.alphas(4)
    with pytest.raises(RequestError, match="renamed the column alpha1 to alpha1_x and alpha1_y"):
        table_ber(alphas.merge(alphas, on="w1"), snr_db=3)


# What release 0.1.0 wrote, with protocol 0, for each of these values.
PICKLES = [
    (
        Constellation([0, 2, 3, 4.5]),
        b"ccopy_reg\n_reconstructor\np0\n(cpamatlas.channel.constellation\nConstellation\np1\n"
        b"c__builtin__\nobject\np2\nNtp3\nRp4\n(dp5\nV_points\np6\n(F0.0\nF2.0\nF3.0\nF4.5\ntp7\nsb.",
    ),
    (
        Labeling.from_labels([3, 2, 0, 1]),
        b"ccopy_reg\n_reconstructor\np0\n(cpamatlas.enumerate.labeling\nLabeling\np1\n"
        b"c__builtin__\nobject\np2\nNtp3\nRp4\n(dp5\nVlabels\np6\n(I3\nI2\nI0\nI1\ntp7\nsb.",
    ),
]


@pytest.mark.parametrize("value, stored", PICKLES)
def test_pickles_of_the_first_release_load(value, stored):
    loaded = pickle.loads(stored)
    assert (loaded, hash(loaded), repr(loaded)) == (value, hash(value), repr(value))
    pair = (loaded, "NBC") if isinstance(value, Constellation) else (4, loaded)
    assert ber(*pair, snr_db=3) == ber(*(value if x is loaded else x for x in pair), snr_db=3)


def test_the_help_of_ber_is_short_and_names_every_option():
    assert len(str(inspect.signature(ber))) < 250
    entries = re.findall(r"^ *(\w+(?:, \w+)*) : ", ber.__doc__, re.MULTILINE)
    named = {*inspect.signature(ber).parameters, "snr_db", "ebn0_db", "n0", "sigma", "qam"}
    assert {name for entry in entries for name in entry.split(", ")} == named - {"noise"}
