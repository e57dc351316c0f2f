"""The vectorised exp and log against the C library's, in units of the last place."""

import math
import sys

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from pamatlas.channel.receivers.exp_log import LOWEST_EXPONENT, exp, log, log1p_of


def applied(function, x):
    table = np.array([x], float)
    function(table)
    return table[0]


def last_places(function, reference, x):
    expected = np.array([reference(value) for value in x])
    return (abs(applied(function, x) - expected) / np.spacing(abs(expected))).max()


def test_exp_over_its_range_and_where_the_power_of_2_changes():
    seams = (np.arange(-1009, 1009) + 0.5) * math.log(2)
    x = np.r_[np.linspace(-700, 700, 50_001), seams, -np.geomspace(1e-300, 1, 999)]
    assert last_places(exp, math.exp, x) <= 3


def test_log_over_its_range_near_1_and_where_the_power_of_2_changes():
    seams, steps = math.sqrt(2) * 2.0 ** np.arange(-1022, 1023), np.geomspace(1e-16, 0.5, 9999)
    x = np.r_[np.geomspace(1e-307, 1e308, 30_001), seams, np.nextafter(seams, 0)]
    assert last_places(log, math.log, np.r_[x, 1 + steps, 1 - steps]) <= 3


@given(st.floats(-700, 700), st.floats(sys.float_info.min, sys.float_info.max))
def test_any_number_in_range(exponent, number):
    assert last_places(exp, math.exp, [exponent]) <= 3
    assert last_places(log, math.log, [number]) <= 3


@given(st.floats(1e-300, 1))
def test_log1p_keeps_the_digits_of_a_small_argument(x):
    assert math.isclose(log1p_of(x), math.log1p(x), rel_tol=1e-15)


def test_lower_exponents_are_raised():
    values = applied(exp, [LOWEST_EXPONENT, -701, -1e19, -sys.float_info.max, -math.inf])
    assert (values == values[0]).all()


def test_a_tie_stays_exact_and_its_neighbours_keep_their_sign():
    assert applied(exp, [0.0, -0.0]).tolist() == [1, 1]
    assert np.sign(applied(log, [1 - 2**-53, 1, 1 + 2**-52])).tolist() == [-1, 0, 1]
