import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import ndtr

from pamatlas import (
    Constellation,
    Labeling,
    RequestError,
    bd_thresholds,
    ber,
    bit_ber,
    pattern_ber,
    required_snr,
    table_ber,
)

from . import naive

PAM4, PAM8 = Constellation.pam(4), Constellation.pam(8)
GRAY4, GRAY8 = Labeling.named("BRGC", 4), Labeling.named("BRGC", 8)
UNEVEN = np.array([0.3, -2.9, 1.7, 4.1, -0.8, -1.3, 2.6, -4.4])
SCRAMBLED = Labeling.from_labels([5, 0, 3, 6, 1, 7, 2, 4])

AWKWARD = {
    "uneven and unsorted": (UNEVEN, [-30, -10, 0, 10, 25, 40, 49]),
    "far from zero": (UNEVEN + 1e9, [-30, 160, 180, 200, 215]),
    "a few floats apart": (2.0**52 + np.array([0, 1, 2, 5, 8, 9, 12, 15]), [300, 320, 340]),
    "two distant clusters": (UNEVEN + 1e12 * (UNEVEN > 0), [0, 235, 250, 268]),
    "nearly coinciding": (np.array([-3, -1, -1 + 1e-9, -1 + 3e-9, 1, 2, 2.0001, 5]), [-30, 9, 80]),
    "tiny": (UNEVEN * 1e-90, [-30, 10, 40]),
    "huge": (UNEVEN * 1e90, [-30, 10, 40]),
}


@pytest.mark.parametrize("name", AWKWARD)
def test_abd_and_sd_against_mpmath(name):
    points, snrs = AWKWARD[name]
    found = bit_ber(Constellation(points), SCRAMBLED, snr_db=snrs)
    assert (found == bit_ber(Constellation(points), SCRAMBLED, snr_db=snrs, demodulator="sd")).all()
    for rates, snr in zip(found, snrs, strict=True):
        sigmas = [naive.sigma_at(points, snr)] * 8
        naive.close(rates, [naive.abd_rate(points, p, sigmas) for p in SCRAMBLED.bits.T], 1e-10)


@pytest.mark.parametrize("name", ["uneven and unsorted", "far from zero", "a few floats apart"])
def test_bd_against_mpmath(name):
    points, snrs = AWKWARD[name]
    found = bit_ber(Constellation(points), SCRAMBLED, snr_db=snrs, demodulator="bd")
    for rates, snr in zip(found, snrs, strict=True):
        sigma = naive.sigma_at(points, snr)
        naive.close(rates, [naive.bd_rate(points, p, sigma) for p in SCRAMBLED.bits.T], 1e-10)


@pytest.mark.parametrize("name", ["tiny", "huge"])
def test_bd_does_not_depend_on_the_unit(name):
    points, snrs = AWKWARD[name]
    found, expected = (
        bit_ber(Constellation(s), SCRAMBLED, snr_db=snrs, demodulator="bd")
        for s in (points, UNEVEN)
    )
    assert_allclose(found, expected, rtol=1e-11)


def test_bd_of_distant_clusters_does_not_depend_on_their_distance():
    offsets = np.array([0, 1, 2.5, 3.25] * 2)
    near, far = (Constellation(offsets + np.repeat([0, gap], 4)) for gap in (2.0**10, 2.0**40))
    options = {"sigma": [0.012, 0.1, 0.7], "demodulator": "bd"}
    assert_allclose(bit_ber(far, SCRAMBLED, **options), bit_ber(near, SCRAMBLED, **options), 1e-9)


def test_the_last_rates_above_underflow():
    for demodulator in ("abd", "bd"):
        found = pattern_ber(PAM4, 6, snr_db=35.3, demodulator=demodulator)
        assert 1e-300 < found < 1e-290
        sigmas = [naive.sigma_at(PAM4.points, 35.3)] * 4
        naive.close(found, [naive.abd_rate(PAM4.points, [0, 1, 1, 0], sigmas)], 1e-10)


def schemes(values):
    return st.sampled_from([2, 4, 8]).flatmap(
        lambda M: st.tuples(
            st.lists(values, min_size=M, max_size=M).filter(lambda s: len(set(s)) > 1),
            st.permutations(range(M)),
        )
    )


@given(schemes(st.integers(-6, 9).map(lambda k: k / 3)), st.floats(-30, 45))
def test_points_that_may_coincide(scheme, snr):
    c, l = Constellation(scheme[0]), Labeling.from_labels(scheme[1])
    sigmas = [naive.sigma_at(c.points, snr)] * c.M
    abd = bit_ber(c, l, snr_db=snr)
    naive.close(abd, [naive.abd_rate(c.points, p, sigmas) for p in l.bits.T], 1e-10)
    assert (bit_ber(c, l, snr_db=snr, demodulator="bd") <= abd * (1 + 1e-11) + 1e-300).all()


@pytest.mark.parametrize("seed", range(12))
def test_bd_thresholds_and_rates_on_random_points(seed):
    random = np.random.default_rng(seed)
    points = random.uniform(-1, 1, 12).round(1 if seed % 3 == 0 else 6)
    points[:2] = -1.2, 1.3
    pattern, snr = random.permutation([0, 1] * 6), random.uniform(-30, 30)
    c, w = Constellation(points), int("".join(map(str, pattern)), 2)
    sigma = naive.sigma_at(points, snr)
    zeros, _ = naive.bd_zeros(points, pattern, sigma)
    assert_allclose(bd_thresholds(c, w, snr_db=snr), np.array(zeros, float), rtol=1e-8)
    found = pattern_ber(c, w, snr_db=snr, demodulator="bd")
    naive.close(found, [naive.bd_rate(points, pattern, sigma)], 1e-10)


def test_bd_thresholds_merge_vanish_and_leave_the_points():
    assert [len(bd_thresholds(PAM8, 102, snr_db=snr)) for snr in (5, -5)] == [4, 2]
    assert bd_thresholds(PAM8, 102, snr_db=-20)[-1] > 2 * PAM8.points[-1]
    zeros, _ = naive.bd_zeros(PAM8.points, GRAY8.bits[:, 2], naive.sigma_at(PAM8.points, 5))
    assert_allclose(bd_thresholds(PAM8, 102, snr_db=5), np.array(zeros, float), rtol=1e-12)


def test_bd_finds_two_thresholds_that_are_about_to_merge():
    def at_zero(snr):
        n0 = 2 * naive.sigma_at(PAM8.points, snr) ** 2
        return naive.l_value(0, PAM8.points.tolist(), GRAY8.bits[:, 2], n0)

    merger = float(naive.mp.findroot(at_zero, (-5, 5), solver="illinois", verify=False))
    assert [len(bd_thresholds(PAM8, 102, snr_db=merger + step)) for step in (-1e-9, 1e-9)] == [2, 4]


@pytest.mark.parametrize("M, snr", [(64, -30), (64, 5), (64, 18), (64, 30), (256, 33)])
def test_bd_of_many_points_is_the_overlap_of_the_two_densities(M, snr):
    random = np.random.default_rng(M)
    c = Constellation(np.arange(M) - M / 2 + random.uniform(-0.3, 0.3, M))
    l = Labeling.named("NBC", M)
    sigma = float(naive.sigma_at(c.points, snr))
    y = np.linspace(-M / 2 - 9 * sigma, M / 2 + 9 * sigma, 60001)
    densities = np.exp(-(((y[:, None] - c.points) / sigma) ** 2) / 2) / sigma / np.sqrt(2 * np.pi)
    overlap = np.minimum(densities @ l.bits, densities @ (1 - l.bits))
    expected = np.trapezoid(overlap, y, axis=0) / M
    assert_allclose(bit_ber(c, l, snr_db=snr, demodulator="bd"), expected, rtol=2e-6)


@pytest.mark.parametrize(
    "M, name, bit, snr",
    [(64, "NBC", 5, 11.5), (128, "NBC", 6, 12.75), (256, "NBC", 6, 14.25), (256, "AG", 6, 13.5)],
)
def test_bd_where_the_l_value_is_flat_within_rounding(M, name, bit, snr):
    c, l = Constellation.pam(M), Labeling.named(name, M)
    s, signs, sigma = c.points, 2 * l.bits[:, bit] - 1, float(naive.sigma_at(c.points, snr))
    # Between the points of a fine grid, the better decision gains the difference of two masses.
    edges = np.linspace(s[0] - 9 * sigma, s[-1] + 9 * sigma, 40001)
    gain = abs(np.diff(ndtr((edges[:, None] - s) / sigma) @ signs)).sum()
    found = pattern_ber(c, l.patterns[bit], snr_db=snr, demodulator="bd")
    assert_allclose(found, (1 - gain / M) / 2, rtol=1e-8)


def test_bd_when_every_point_has_a_twin_with_the_other_bit():
    c = Constellation([-1, -1, 1, 1])
    assert pattern_ber(c, 5, snr_db=10, demodulator="bd") == 0.5
    assert bd_thresholds(c, 5, snr_db=10).size == 0


def test_sd_decides_for_the_largest_label_where_points_coincide():
    c, l = Constellation([-3, -1, -1, 3]), Labeling.named("NBC", 4)
    sigmas = [naive.sigma_at(c.points, 10)] * 4
    decided = np.array([[0, 0], [1, 0], [1, 1]])
    expected = [
        naive.error_rate(c.points, l.bits[:, j], [-2, 1], decided[:, j], sigmas) for j in (0, 1)
    ]
    naive.close(bit_ber(c, l, snr_db=10, demodulator="sd"), expected, 1e-12)


@pytest.mark.parametrize(
    "points, thresholds, sigmas",
    [
        ([3, -3, 1, -1], [-2.2, 0.1, 1.7], [0.5, 0.1, 0.3, 0.2]),
        ([-3, -1, 1, 3], [-9, 2, 2], [1, 2, 3, 4]),
        ([-3, -1e-9, 1e-9, 3], [-2e-9, 0, 2e-9], [0.1, 1e-11, 1e-11, 0.2]),
        ([-3, -2e-5, 2e-5, 3], [-4e-5, 0, 5e-5], [0.1, 1e-7, 1e-7, 0.1]),
    ],
)
def test_given_thresholds_and_a_sigma_for_each_point(points, thresholds, sigmas):
    order = np.argsort(points)
    expected = [naive.error_rate(points, p, thresholds, p[order], sigmas) for p in GRAY4.bits.T]
    found = bit_ber(Constellation(points), GRAY4, thresholds=thresholds, point_sigmas=sigmas)
    naive.close(found, expected, 1e-10)


def test_point_sigmas_are_scaled_to_a_noise_keyword():
    shape = np.array([1.0, 2, 3, 4])
    scaled = shape * np.sqrt(0.1 / 2 / np.mean(shape**2))
    expected = [naive.abd_rate(PAM4.points, p, scaled) for p in GRAY4.bits.T]
    naive.close(bit_ber(PAM4, GRAY4, point_sigmas=shape, n0=0.1), expected, 1e-12)


def test_the_four_ways_to_state_the_noise_agree():
    c = Constellation(UNEVEN)
    n0 = np.mean(UNEVEN**2) / 100
    expected = ber(c, GRAY8, snr_db=20)
    assert type(expected) is float
    for noise in ({"n0": n0}, {"sigma": (n0 / 2) ** 0.5}, {"ebn0_db": 20 - 10 * np.log10(3)}):
        assert_allclose(ber(c, GRAY8, **noise), expected, rtol=1e-13)


@pytest.mark.parametrize("demodulator", ["abd", "bd"])
@pytest.mark.parametrize("shape", [(), (0,), (1,), (2, 3)])
def test_the_result_has_the_shape_of_the_noise(shape, demodulator):
    found = bit_ber(PAM8, GRAY8, snr_db=np.full(shape, 7), demodulator=demodulator)
    assert found.shape == (*shape, 3)
    assert (found == bit_ber(PAM8, GRAY8, snr_db=7, demodulator=demodulator)).all()


def alpha_table(*labelings):
    return pd.DataFrame([l.alpha for l in labelings]).rename(columns=lambda n: f"alpha{n + 1}")


@pytest.mark.parametrize("M", [2, 8, 1024])
def test_a_table_of_alphas_gives_the_rates_of_its_labelings(M):
    labelings = [Labeling.named(name, M) for name in ("BRGC", "AG")]
    snrs = [-30, 12, 10 * np.log10(M * M * 200)]
    found = table_ber(alpha_table(*labelings).set_axis(["x", "y"]).iloc[:, ::-1], snr_db=snrs)
    assert list(found.index) == ["x", "y"] and list(found.columns) == snrs
    expected = [ber(Constellation.pam(M), l, snr_db=snrs) for l in labelings]
    assert_allclose(found, expected, rtol=1e-10)


def test_a_table_of_patterns():
    table = pd.DataFrame([[3, 2, 2, 0], [5, 6, -4, 2]], columns=["w", "a1", "a2", "a3"])
    expected = [[pattern_ber(PAM4, w, ebn0_db=9)] for w in table.w]
    assert_allclose(table_ber(table, ebn0_db=9), expected, rtol=1e-12)
    assert table_ber(table[:0], snr_db=[1, 2]).shape == (0, 2)


@pytest.mark.parametrize("columns", [[0, 1, 2], [0, 1, 2, 3, 4, 5], [0, 2], []])
def test_a_table_that_lacks_columns_is_refused(columns):
    with pytest.raises(RequestError, match="column"):
        table_ber(alpha_table(GRAY8).iloc[:, columns], snr_db=10)


@pytest.mark.parametrize("demodulator", ["abd", "bd"])
@pytest.mark.parametrize("target", [0.499, 0.3, 1e-6, 1e-300])
def test_required_snr_inverts_ber(target, demodulator):
    c = Constellation(UNEVEN + 50)
    snr = required_snr(c, SCRAMBLED, target, demodulator=demodulator)
    assert_allclose(ber(c, SCRAMBLED, snr_db=snr, demodulator=demodulator), target, rtol=1e-9)


def test_required_snr_of_two_points_in_closed_form():
    expected = 20 * naive.mp.log10(naive.mp.erfinv(1 - naive.mp.mpf("2e-6")))
    found = required_snr(Constellation.pam(2), Labeling.named("NBC", 2), 1e-6)
    assert_allclose(found, float(expected), rtol=1e-12)


def test_required_snr_takes_the_last_crossing_of_a_curve_with_a_hump():
    c, l = Constellation([5, 11, 26, 35]), Labeling.from_labels([1, 2, 0, 3])
    options = {"thresholds": [10.5, 15.5, 36.5]}
    grid = np.arange(-20, 60, 0.002)
    curve = ber(c, l, snr_db=grid, **options)
    peak = np.argmax(np.where(grid > 22, curve, 0))
    assert curve[peak - 500] < curve[peak] > curve[peak + 500]
    for target in (curve[peak] * (1 - 1e-7), curve[peak] * (1 + 1e-4)):
        expected = grid[np.flatnonzero(curve > target)[-1]]
        assert required_snr(c, l, target, **options) == pytest.approx(expected, abs=0.002)


@pytest.mark.parametrize("demodulator", ["abd", "bd"])
def test_required_snr_names_the_error_floor(demodulator):
    c = Constellation([-3, -1, -1, 3])
    with pytest.raises(RequestError, match=r"tends to 0\.125"):
        required_snr(c, GRAY4, 1e-3, demodulator=demodulator)
    snr = required_snr(c, GRAY4, 0.1251, demodulator=demodulator)
    assert_allclose(ber(c, GRAY4, snr_db=snr, demodulator=demodulator), 0.1251, rtol=1e-12)


@pytest.mark.parametrize("target", [0, -1, 0.5, 1e-301, np.nan, "1e-3", [0.1, 0.2], 0.5 - 1e-12])
def test_impossible_targets(target):
    with pytest.raises(RequestError, match="target"):
        required_snr(PAM4, GRAY4, target)


@pytest.mark.parametrize(
    "options, message",
    [
        ({}, "exactly one of"),
        ({"snr_db": 1, "n0": 1}, "not as snr_db and n0"),
        ({"snr": 1}, "unknown keyword 'snr'"),
        ({"n0": 0}, "n0 must be positive"),
        ({"sigma": [1, -1]}, "sigma must be positive and finite, not -1"),
        ({"snr_db": np.nan}, "finite"),
        ({"snr_db": 1e9}, "out of range"),
        ({"snr_db": "10"}, "real numbers"),
        ({"snr_db": True}, "real numbers"),
        ({"snr_db": 1, "demodulator": "abc"}, "did you mean abd"),
        ({"snr_db": 1, "thresholds": [0]}, "3 thresholds, not 1"),
        ({"snr_db": 1, "thresholds": [0, 2, 1]}, "1 follows 2"),
        ({"snr_db": 1, "thresholds": [0, 1, np.nan]}, "finite"),
        ({"snr_db": 1, "thresholds": [0, 1, 2], "demodulator": "bd"}, "its own thresholds"),
        ({"point_sigmas": [1, 2, 3]}, "each of the 4 points"),
        ({"point_sigmas": [1, 2, 3, 0]}, "positive"),
        ({"snr_db": 1, "thresholds": "best"}, "choose from optimal"),
        ({"snr_db": 1, "qam": "yes"}, "True or False"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(RequestError, match=message):
        ber(PAM4, GRAY4, **options)


@pytest.mark.parametrize(
    "constellation, labeling, message",
    [
        (PAM4, GRAY8, "8 labels, but there are 4 points"),
        ("levels.csv", GRAY4, "levels.csv: cannot be read"),
        (4.0, GRAY4, "must be a Constellation"),
        (PAM4, 3, "must be a Labeling"),
        (PAM4, None, "must be a Labeling"),
        (PAM4, [0, 1, 3, 3], "the same label"),
        (6, "BRGC", "power of 2"),
        (Constellation([1, 1j, -1, -1j]), GRAY4, "real points"),
    ],
)
def test_bad_pairs(constellation, labeling, message):
    with pytest.raises(RequestError, match=message):
        ber(constellation, labeling, snr_db=1)


@pytest.mark.parametrize(
    "points",
    [[], [1], [1, 1], [0, np.nan], [0, np.inf], [0, 1e200], [[0, 1]], [[0], 1], "01", range(1025)],
)
def test_bad_points(points):
    with pytest.raises(RequestError, match="point"):
        Constellation(points)


@pytest.mark.parametrize("c", [PAM8, Constellation(UNEVEN / 3), Constellation([1j, -0.1 + 2j])])
def test_a_constellation_is_an_immutable_value(c):
    for copy in (eval(repr(c)), pickle.loads(pickle.dumps(c)), Constellation(c.points)):
        assert copy == c and hash(copy) == hash(c)
    with pytest.raises(ValueError, match="read-only"):
        c.points[0] = 0
    with pytest.raises(dataclasses.FrozenInstanceError):
        c.points = [0, 1]
    assert c._repr_html_().count("<td>") == 2 * c.M


def test_pam_has_unit_energy():
    assert_allclose([Constellation.pam(M).energy for M in (2, 6, 1024)], 1, rtol=1e-15)
