"""The modem with probabilities, a sigma for each point, noise for each sample, and QAM."""

import os
import tracemalloc
from pathlib import Path

import komm
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from pamatlas import (
    Constellation,
    Labeling,
    RequestError,
    bit_ber,
    demodulate,
    llr,
    modulate,
    optimal_thresholds,
    read_levels,
    ser,
    simulate,
)

from .naive import mp
from .test_modem import DEMODULATORS, GRAY4, LEVELS, METHODS, PSK8, UNEVEN, samples, scrambled

WEIGHTS = [3, 1, 0.01, 2, 5, 4, 1, 0.5]
SIGMAS = np.array([0.2, 0.9, 0.3, 0.3, 0.5, 0.1, 1.4, 0.4])
SHAPED = Constellation(UNEVEN.points, probabilities=WEIGHTS)
SHAPED_PSK = Constellation(PSK8.points, probabilities=WEIGHTS)
LARGEST = np.finfo(float).max


def log_densities(y, c, sigmas):
    dimensions = 2 if np.iscomplexobj(c.points) else 1
    squares = abs(np.asarray(y)[..., None] - c.points) ** 2
    return np.log(c.probabilities) - dimensions * np.log(sigmas) - squares / (2 * sigmas**2)


def naive_llr(y, c, l, sigmas, method="exact"):
    logs, add = log_densities(y, c, sigmas), np.logaddexp if method == "exact" else np.maximum
    columns = [
        add.reduce(logs[..., p == 1], -1) - add.reduce(logs[..., p == 0], -1) for p in l.bits.T
    ]
    return np.stack(columns, axis=-1)


def precise_llr(y, c, l, sigmas, method):
    dimensions, add = 2 if np.iscomplexobj(c.points) else 1, mp.fsum if method == "exact" else max
    terms = [
        p * mp.exp(-(abs(mp.mpmathify(y) - s) ** 2) / (2 * sigma**2)) / sigma**dimensions
        for s, p, sigma in zip(
            c.points.tolist(), c.probabilities.tolist(), map(mp.mpf, sigmas), strict=True
        )
    ]
    terms = np.array(terms, object)
    return [float(mp.log(add(terms[p == 1]) / add(terms[p == 0]))) for p in l.bits.T]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("c", [UNEVEN, SHAPED, PSK8, SHAPED_PSK])
@pytest.mark.parametrize("sigmas", [np.full(8, 0.4), SIGMAS])
def test_l_values_against_the_definition(c, sigmas, method):
    y, l = samples(c, 5000), scrambled(8)
    for scale in (30, 1, 0.2, 0.02):
        found = llr(y, c, l, point_sigmas=scale * sigmas, method=method)
        expected = naive_llr(y, c, l, scale * sigmas, method)
        assert_allclose(found, expected, rtol=1e-11, atol=1e-13 * (1 + scale**-2))


@given(
    st.lists(st.integers(-40, 40), min_size=8, max_size=8).filter(lambda s: len(set(s)) > 1),
    st.sampled_from([0, 1e9, 1j * np.arange(8)]),
    st.lists(st.sampled_from([1, 0.3, 1e-9, 1e-250]), min_size=8, max_size=8),
    st.lists(st.sampled_from([1, 1.25, 3, 1e-5, 1e4]), min_size=8, max_size=8),
    st.sampled_from([1e-3, 0.1, 1, 50]),
    st.integers(0, 7),
    st.sampled_from([0.0, 0.7, -7.9, 8.1, 36.0, -1e3, 1e12]),
    st.sampled_from(METHODS),
)
def test_l_values_against_60_digits(points, shift, weights, factors, scale, i, z, method):
    c, l = Constellation(np.add(points, shift), probabilities=weights), scrambled(8)
    sigmas = scale * np.array(factors)
    y = (c.points[i] + z * sigmas[i]).item()
    found = llr(y, c, l, point_sigmas=sigmas, method=method)
    assert_allclose(found, precise_llr(y, c, l, sigmas, method), rtol=1e-11, atol=1e-12)


@pytest.mark.parametrize("M", [2, 16, 1024])
def test_l_values_stay_accurate_as_the_smaller_sum_underflows(M):
    c, l = Constellation(np.r_[-1, np.linspace(1, 1.001, M - 1)]), Labeling.named("NBC", M)
    y, n0 = -1 - np.linspace(0, 0.6, 300), 4 / 560
    assert_allclose(llr(y, c, l, n0=n0), naive_llr(y, c, l, np.sqrt(n0 / 2)), rtol=1e-13)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("c", [SHAPED, SHAPED_PSK])
@pytest.mark.parametrize("size", [1e-95, 1, 1e95])
@pytest.mark.filterwarnings("ignore:the points are real")
def test_l_values_are_finite_on_every_link(c, size, method):
    c = Constellation(size * c.points, probabilities=[1e-298, *WEIGHTS[1:]])
    parts = np.array([0, 5e-324, size, 1e154, 1e200, LARGEST])
    y = np.r_[parts, -parts, c.points.real]
    y = y[:, None] + 1j * y
    for sigmas in (None, size * SIGMAS, size * np.geomspace(1e-24, 1e24, 8)):
        for snr in (-500, 0, 500):
            values = llr(y, c, scrambled(8), point_sigmas=sigmas, snr_db=snr, method=method)
            assert np.isfinite(values).all()


def test_far_away_the_bd_decides_for_the_widest_point_and_the_others_for_the_outermost():
    y, l = [np.inf, 1e9, -1e9, -np.inf], scrambled(8)
    for name, points in (("bd", [6, 6, 6, 6]), ("abd", [3, 3, 7, 7]), ("sd", [3, 3, 7, 7])):
        decided = demodulate(y, SHAPED, l, point_sigmas=SIGMAS, demodulator=name)
        assert_array_equal(decided, l.bits[points])


@pytest.mark.parametrize("c", [UNEVEN, SHAPED, SHAPED_PSK])
def test_theorem_1_holds_at_the_mean_variance(c):
    c = Constellation(c.points + np.arange(8) / 100, probabilities=c.probabilities)
    y, l = samples(c, 5000), scrambled(8)
    expected = l.bits[log_densities(y, c, np.sqrt(c.probabilities @ SIGMAS**2)).argmax(axis=1)]
    for name in ("sd", "abd"):
        assert_array_equal(demodulate(y, c, l, point_sigmas=SIGMAS, demodulator=name), expected)
    decided = demodulate(y, c, l, point_sigmas=SIGMAS, demodulator="bd")
    assert_array_equal(decided, naive_llr(y, c, l, SIGMAS) >= 0)


@pytest.mark.parametrize("c", [PSK8, Constellation.pam(8, entropy=2.4)])
def test_theorem_1_holds_where_the_noise_dwarfs_the_points(c):
    y, l = 1e20 * samples(c, 200), scrambled(8)
    sd, abd = (demodulate(y, c, l, sigma=1e20, demodulator=name) for name in ("sd", "abd"))
    assert_array_equal(sd, abd)
    assert len(np.unique(sd, axis=0)) > 1


@pytest.mark.parametrize("name", DEMODULATORS)
def test_the_centre_of_shaped_pam_is_a_tie_that_decides_1(name):
    c = Constellation.pam(16, entropy=3.3)
    assert demodulate(np.zeros(50), c, "NBC", demodulator=name, snr_db=range(50))[:, 0].all()


def test_a_mirrored_pattern_ties_at_the_centre_whatever_the_other_bits_are():
    random = np.random.default_rng(0)
    l = Labeling.from_labels(np.r_[random.permutation(32), 32 + random.permutation(32)])
    assert not llr(np.zeros(90), 64, l, snr_db=range(-30, 60))[:, 0].any()


def test_of_coinciding_points_the_likelier_wins_and_then_the_larger_label():
    l = Labeling.from_labels([3, 0, 1, 2])
    c = Constellation([-1, -1, 1, 1], probabilities=[1, 3, 2, 2])
    assert demodulate([-1, 1], c, l, n0=1, demodulator="sd").tolist() == [[0, 0], [1, 0]]
    assert demodulate([-1, 1], c, l, n0=1).tolist() == [[0, 0], [1, 1]]


def test_komm_weighs_the_points_alike():
    c = Constellation.pam(8, entropy=2.4)
    y, l = samples(c, 50), scrambled(8)
    posteriors = komm.Constellation(c.points[:, None]).posteriors(y, 0.5, c.probabilities)
    theirs = komm.Labeling(l.bits).marginalize(posteriors)
    assert_allclose(llr(y, c, l, n0=1).ravel(), -theirs, rtol=1e-9)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("shape", [(3, 7000), (7000,), (3, 1), (1,)])
@pytest.mark.parametrize("c, sigmas", [(UNEVEN, None), (SHAPED, SIGMAS), (SHAPED_PSK, None)])
def test_noise_for_each_sample_in_every_form(c, sigmas, shape, method):
    y, l = samples(c, 21000).reshape(7000, 3).T, scrambled(8)
    sigma = np.random.default_rng(1).uniform(0.1, 2, shape)
    factors = 1 if sigmas is None else sigmas / np.sqrt(c.probabilities @ sigmas**2)
    expected = naive_llr(y, c, l, sigma[..., None] * factors, method)
    n0 = 2 * sigma**2
    snr, ebn0 = (10 * np.log10(energy / n0) for energy in (c.energy, c.energy / c.entropy))
    for noise in ({"sigma": sigma}, {"n0": n0}, {"snr_db": snr}, {"ebn0_db": ebn0}):
        found = llr(y, c, l, point_sigmas=sigmas, method=method, **noise)
        assert abs((found - expected) / (1 + abs(expected))).max() < 1e-11


def test_noise_of_any_type_and_no_samples():
    expected = [llr(0.5, 4, "BRGC", snr_db=snr) for snr in (3, 100)]
    for dtype in (np.int8, np.float16, ">f8"):
        assert_allclose(llr([0.5, 0.5], 4, "BRGC", snr_db=np.array([3, 100], dtype)), expected)
    assert llr([], 4, "BRGC", n0=[]).shape == (0, 2)
    assert demodulate(np.empty((0, 3), complex), 4, "BRGC", qam=True).shape == (0, 3, 4)
    assert modulate(np.empty((0, 4)), 4, "BRGC", qam=True).shape == (0,)


RECEIVERS = [
    *({"demodulator": name} for name in DEMODULATORS),
    {"thresholds": "optimal"},
    {"thresholds": [-4, -2, -1, 0, 0, 2, 3]},
]


@pytest.mark.parametrize("receiver", RECEIVERS)
@pytest.mark.parametrize("sigmas", [None, SIGMAS])
@pytest.mark.parametrize("c", [SHAPED, Constellation(np.arange(8.0) - 4, probabilities=WEIGHTS)])
def test_decisions_with_noise_for_each_sample_are_those_of_a_loop(c, sigmas, receiver):
    y, snrs = samples(PSK8, 900).reshape(300, 3) * 2, [-4, 9, 25]
    link = {"point_sigmas": sigmas, "qam": True, **receiver}
    found = demodulate(y, c, "AG", snr_db=snrs, **link)
    for k, snr in enumerate(snrs):
        assert_array_equal(found[:, k], demodulate(y[:, k], c, "AG", snr_db=snr, **link))


@pytest.mark.parametrize("receiver", RECEIVERS)
def test_simulation_confirms_the_exact_rates_of_a_link_with_everything(receiver):
    link, count = {"point_sigmas": SIGMAS, "snr_db": 13, "qam": True}, 100_000
    run = simulate(SHAPED, "BRGC", symbols=count, seed=2, **link, **receiver)
    found = np.r_[run.bit_ber, run.ser]
    symbol_rate = ser(SHAPED, thresholds=receiver.get("thresholds"), **link)
    expected = np.r_[bit_ber(SHAPED, "BRGC", **link, **receiver), symbol_rate]
    assert (abs(found - expected) < 4 * np.sqrt(expected * (1 - expected) / count)).all()


@pytest.mark.parametrize("c", [3, 6, [0, 1, 1, 4, 5], Constellation.pam(5, entropy=1.7)])
def test_simulation_decides_among_any_number_of_points_without_the_exact_thresholds(c, monkeypatch):
    expected = ser(c, snr_db=8)
    monkeypatch.delattr("pamatlas.channel.receivers.rules.regions_of")
    found = simulate(c, None, symbols=50_000, snr_db=8).ser
    assert abs(found - expected) < 4 * np.sqrt(expected / 50_000)


def test_thresholds_divide_the_points_from_the_lowest_up():
    y, l = samples(SHAPED, 2000), scrambled(8)
    beta = optimal_thresholds(SHAPED, point_sigmas=SIGMAS)
    expected = l.bits[np.argsort(SHAPED.points, kind="stable")][(y[:, None] > beta).sum(axis=1)]
    assert_array_equal(demodulate(y, SHAPED, l, thresholds=beta), expected)
    assert_array_equal(
        demodulate(y, SHAPED, l, thresholds="optimal", point_sigmas=SIGMAS), expected
    )


@given(st.permutations(range(4)))
def test_on_a_threshold_the_larger_label_wins_as_for_the_sd(labels):
    y, l = np.arange(-4, 5), Labeling.from_labels(labels)
    expected = demodulate(y, LEVELS, l, demodulator="sd")
    assert_array_equal(demodulate(y, LEVELS, l, thresholds=[-2, 0, 2]), expected)


def square(c, l):
    """Write a QAM out as M² complex points."""
    points, p = c.points[:, None] + 1j * c.points, np.outer(c.probabilities, c.probabilities)
    labels = [l.M * i + q for i in l.labels for q in l.labels]
    return Constellation(points.ravel(), probabilities=p.ravel()), Labeling.from_labels(labels)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("form", ["snr_db", "ebn0_db"])
@pytest.mark.parametrize("c", [UNEVEN, SHAPED])
def test_qam_is_its_complex_points(c, form, method):
    l = scrambled(8)
    plane, labels = square(c, l)
    y = samples(plane, 400).astype(np.complex64)
    for levels in (9, np.linspace(-5, 25, 400)):
        options = {"method": method, form: levels}
        expected = llr(y, plane, labels, **options)
        assert_allclose(llr(y, c, l, qam=True, **options), expected, rtol=1e-10, atol=1e-11)
    assert_array_equal(modulate(labels.bits, c, l, qam=True), plane.points)


def test_each_axis_of_qam_has_the_sigma_of_its_own_level():
    y, l = samples(PSK8, 20_000), scrambled(8)
    expected = np.hstack([naive_llr(axis, SHAPED, l, SIGMAS) for axis in (y.real, y.imag)])
    assert_allclose(llr(y, SHAPED, l, point_sigmas=SIGMAS, qam=True), expected, 1e-10, 1e-12)


@pytest.mark.parametrize("name", DEMODULATORS)
def test_the_largest_qam_comes_back(name):
    bits = np.random.default_rng(0).integers(2, size=(20, 30, 10)).T
    y = modulate(bits, 1024, "BRGC", qam=True)
    assert_array_equal(demodulate(y, 1024, "BRGC", qam=True, demodulator=name, snr_db=80), bits)


def test_broadcast_constellations_as_qam():
    if not (folder := os.environ.get("PAMATLAS_REFERENCE_DATA")):
        pytest.skip("set PAMATLAS_REFERENCE_DATA to a folder with constellations/ and cases/")
    paths = sorted(Path(folder, "constellations").glob("*qam*.csv"))
    assert paths
    for path in paths:
        levels = read_levels(path)
        c, l = levels.constellation, levels.labeling
        sigma, random = np.sqrt(c.energy / 10**2.5), np.random.default_rng(0)
        bits = random.integers(2, size=(20_000, 2 * l.m))
        y = modulate(bits, c, l, qam=True) + random.normal(0, sigma, 40_000).view(complex)
        expected = np.hstack([naive_llr(axis, c, l, sigma) for axis in (y[:99].real, y[:99].imag)])
        assert_allclose(llr(y[:99], c, l, snr_db=25, qam=True), expected, 1e-10, 1e-12)
        for name in DEMODULATORS:
            link = {"snr_db": 25, "qam": True, "demodulator": name}
            found = (demodulate(y, c, l, **link) != bits).mean(axis=0)
            rates = bit_ber(c, l, **link)
            assert (abs(found - rates) < 4.5 * np.sqrt(rates / 20_000)).all(), (path.name, name)


def test_a_size_a_list_and_a_name_stand_for_the_values():
    y = np.linspace(-4, 4, 9)
    assert_array_equal(llr(y, 4, "BRGC", n0=1), llr(y, Constellation.pam(4), GRAY4, n0=1))
    assert_array_equal(demodulate(y, [3, -1, 1, -3], "BRGC"), demodulate(y, LEVELS, GRAY4))
    assert modulate(GRAY4.bits, [3, -1, 1, -3], "BRGC").tolist() == [-3, -1, 1, 3]


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: llr([0, 1], 4, "BRGC", n0=[1, 2, 3]), r"shape of y, \(2,\).* shape \(3,\)"),
        (lambda: llr([0, 1], 4, "BRGC", snr_db=[[1], [2]]), r"snr_db must be.* \(2, 1\)"),
        (lambda: llr([0j, 1], 4, "BRGC", n0=[1] * 4, qam=True), "broadcasts"),
        (lambda: llr([0, 1], 4, "BRGC", n0=[1, 0]), "n0 must be positive and finite, not 0"),
        (lambda: llr([0, 1], 4, "BRGC", sigma=[1, np.nan]), "not nan"),
        (lambda: llr([0, 1], 4, "BRGC", snr_db=[1, np.inf]), "finite, not inf"),
        (lambda: llr([0, 1], 4, "BRGC", snr_db=[1, 900]), "900 is out of range"),
        (lambda: llr([0, 1], 4, "BRGC", n0=[1, 1j]), "real numbers"),
        (lambda: llr([0, 1], 4, "BRGC", n0=[1, 2], sigma=1), "not as n0 and sigma"),
        (lambda: llr(0, 4, "BRGC", point_sigmas=[1, 2]), "each of the 4 points"),
        (lambda: llr(0, 4, "BRGC", n0=1, qam=True), "complex samples"),
        (lambda: llr(0j, PSK8, "BRGC", n0=1, qam=True), "real points of one axis"),
        (lambda: llr([0, complex(0, np.nan)], 4, "BRGC", n0=1, qam=True), r"y\[1\] is NaN"),
        (lambda: llr(0, 6, "BRGC", n0=1), "power of 2"),
        (lambda: demodulate([0.5], 4, "BRGC", qam=True), "complex samples"),
        (lambda: demodulate(0, SHAPED, "BRGC"), "unequal probabilities.*exactly one"),
        (lambda: demodulate(0, SHAPED, "BRGC", thresholds="optimal"), "unequal probabilities"),
        (lambda: demodulate(0, 2, "BRGC", thresholds=[0], demodulator="bd"), "its own thresholds"),
        (lambda: modulate([0, 1], 4, "BRGC", qam=True), "takes 4 bits"),
    ],
)
def test_bad_requests(call, message):
    with pytest.raises(RequestError, match=message):
        call()


@pytest.mark.parametrize("function", [llr, demodulate])
def test_memory_beyond_the_result_does_not_grow_with_the_noise(function):
    def overhead(count):
        y, snrs = np.ones((2, count), np.complex64), np.full(count, 9, np.float32)
        tracemalloc.start()
        result = function(y, SHAPED, "BRGC", point_sigmas=SIGMAS, snr_db=snrs, qam=True)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak - result.nbytes

    overhead(10)
    assert overhead(200_000) < overhead(40_000) + 100_000
