import tracemalloc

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
    ber,
    bit_ber,
    demodulate,
    llr,
    modulate,
    simulate,
)

from . import naive

LEVELS, GRAY4 = Constellation([-3, -1, 1, 3]), Labeling.named("BRGC", 4)
PSK8 = Constellation(np.exp(2j * np.pi * np.arange(8) / 8))
QAM16 = Constellation((LEVELS.points[:, None] + 1j * LEVELS.points).ravel())
UNEVEN = Constellation([0.3, -2.9, 1.7, 4.1, -0.8, -0.8, 2.6, -4.4])
METHODS, DEMODULATORS = ["exact", "maxlog"], ["abd", "bd", "sd"]


def scrambled(M):
    return Labeling.from_labels(np.random.default_rng(M).permutation(M))


def samples(c, count):
    real, imaginary = np.random.default_rng(count).normal(0, 1.5 * c.energy**0.5, (2, count))
    return real + 1j * imaginary if np.iscomplexobj(c.points) else real


def naive_llr(y, c, l, n0, method):
    exponents = -(abs(np.asarray(y)[..., None] - c.points) ** 2) / n0
    add = (np.logaddexp if method == "exact" else np.maximum).reduce
    columns = [add(exponents[..., p == 1], -1) - add(exponents[..., p == 0], -1) for p in l.bits.T]
    return np.stack(columns, axis=-1)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("c", [Constellation.pam(2), UNEVEN, Constellation.pam(64), PSK8, QAM16])
def test_l_values_against_the_definition(c, method):
    y, l = samples(c, 9000), scrambled(c.M)
    for snr in (-30, 5, 25, 80):
        n0 = c.energy / 10 ** (snr / 10)
        expected = naive_llr(y, c, l, n0, method)
        found = llr(y, c, l, snr_db=snr, method=method)
        assert_allclose(found, expected, rtol=1e-11, atol=1e-13 * (1 + c.energy / n0))


@given(
    st.lists(st.integers(-5, 5), min_size=8, max_size=8).filter(lambda s: len(set(s)) > 1),
    st.permutations(range(8)),
    st.integers(-14, 14),
)
def test_ties_and_coinciding_points(points, labels, twice_y):
    c, l, y = Constellation(points), Labeling.from_labels(labels), twice_y / 2
    expected = naive_llr(y, c, l, 0.5, "maxlog")
    assert_array_equal(llr(y, c, l, n0=0.5, method="maxlog"), expected)
    assert_array_equal(demodulate(y, c, l), expected >= 0)
    nearest = max(range(8), key=lambda i: (-abs(y - points[i]), labels[i]))
    assert_array_equal(demodulate(y, c, l, demodulator="sd"), l.bits[nearest])
    upright = Constellation(1j * c.points)
    assert_array_equal(demodulate(1j * y, upright, l, demodulator="sd"), l.bits[nearest])


def test_l_values_far_from_zero_and_from_the_points():
    c, l = Constellation(UNEVEN.points + 1e9), scrambled(8)
    for y in (1e9 + 0.123, 1e9 - 3, 0.0, 1e15):
        expected = [float(naive.l_value(y, c.points.tolist(), p, 0.7)) for p in l.bits.T]
        assert_allclose(llr(y, c, l, n0=0.7), expected, rtol=1e-12, atol=1e-14)


@pytest.mark.parametrize("demodulator", DEMODULATORS)
@pytest.mark.parametrize("M", [2, 8, 64])
def test_the_centre_of_pam_is_a_tie_that_decides_1(M, demodulator):
    c, l = Constellation.pam(M), Labeling.named("NBC", M)
    for snr in range(-30, 60, 7):
        assert demodulate(0, c, l, demodulator=demodulator, snr_db=snr)[0] == 1


@pytest.mark.parametrize("demodulator", ["abd", "sd"])
def test_a_sample_next_to_a_threshold_is_on_its_own_side(demodulator):
    decided = demodulate([-1e-200, 1e-200], LEVELS, GRAY4, demodulator=demodulator)
    assert decided.tolist() == [[0, 1], [1, 1]]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("c", [UNEVEN, QAM16, Constellation(QAM16.points * 1e90)])
@pytest.mark.filterwarnings("ignore:the points are real")
def test_l_values_are_finite_for_all_finite_samples(c, method):
    sizes = np.array([0, 5e-324, 1, 1e154, 1e200, np.finfo(float).max])
    y = np.concatenate([sizes, -sizes])
    y = y[:, None] + 1j * y
    for snr in (-30, 80):
        assert np.isfinite(llr(y, c, scrambled(c.M), snr_db=snr, method=method)).all()


@pytest.mark.parametrize("demodulator", DEMODULATORS)
def test_infinite_samples_go_to_the_outer_points(demodulator):
    l = scrambled(8)
    decided = demodulate([np.inf, 1e300, -np.inf], UNEVEN, l, demodulator=demodulator, snr_db=0)
    assert_array_equal(decided, l.bits[[3, 3, 7]])


@pytest.mark.parametrize("function", [llr, demodulate])
def test_a_nan_sample_is_refused_with_its_place(function):
    y = np.zeros((3, 5000))
    y[2, 17] = np.nan
    with pytest.raises(RequestError, match=r"y\[2, 17\] is NaN"):
        function(y, LEVELS, GRAY4, n0=1)


@pytest.mark.parametrize("c", [Constellation.pam(16), PSK8, QAM16])
def test_theorem_1(c):
    y, l = samples(c, 5000), scrambled(c.M)
    expected = l.bits[abs(y[:, None] - c.points).argmin(axis=1)]
    assert_array_equal(demodulate(y, c, l, demodulator="sd"), expected)
    assert_array_equal(demodulate(y, c, l, demodulator="abd"), expected)


@pytest.mark.parametrize(
    "y",
    [
        np.float32(0.25),
        np.empty((0, 3)),
        np.arange(-6, 6, dtype=np.int8).reshape(2, 3, 2).T,
        np.linspace(-4, 4, 30000, dtype=">f4").reshape(100, 300)[::-1, ::2],
        [[1, 2.5]],
        np.array([0.5 + 9j]),
    ],
)
@pytest.mark.filterwarnings("ignore:the points are real")
def test_any_shape_layout_and_type(y):
    expected = naive_llr(np.real(y).astype(float), LEVELS, GRAY4, 2, "exact")
    found = llr(y, LEVELS, GRAY4, n0=2)
    assert found.shape == (*np.shape(y), 2)
    assert_allclose(found, expected, atol=1e-13)


@pytest.mark.parametrize("c", [Constellation.pam(8), PSK8])
def test_modulation_and_demodulation_undo_each_other(c):
    l = scrambled(8)
    assert_array_equal(modulate(l.bits, c, l), c.points)
    bits = np.random.default_rng(0).integers(2, size=(3, 3000, 4)).astype(bool).T
    assert_array_equal(demodulate(modulate(bits, c, l), c, l), bits)


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: modulate([0, 1, 1], LEVELS, GRAY4), "takes 2 bits.* has 3 bits"),
        (lambda: modulate(1, LEVELS, GRAY4), "a single number"),
        (lambda: modulate([0, 2], LEVELS, GRAY4), "0 or 1, not 2"),
        (lambda: modulate([0, 0.5], LEVELS, GRAY4), "0 or 1, not 0.5"),
        (lambda: llr(0, LEVELS, GRAY4), "exactly one"),
        (lambda: llr(0, LEVELS, GRAY4, n0=0), "positive"),
        (lambda: llr(0, LEVELS, GRAY4, n0=[1, 2]), "one number"),
        (lambda: llr("0", LEVELS, GRAY4, n0=1), "numbers"),
        (lambda: llr(np.ma.masked_invalid([np.nan]), LEVELS, GRAY4, n0=1), "masked"),
        (lambda: llr(0, LEVELS, GRAY4, n0=1, method="max-log"), "did you mean maxlog"),
        (lambda: demodulate(0, LEVELS, GRAY4, demodulator="bd"), "exactly one"),
        (lambda: demodulate(0, LEVELS, GRAY4, sigma=-1), "positive"),
        (lambda: simulate(LEVELS, GRAY4, symbols=0, n0=1), "at least 1"),
        (lambda: simulate(LEVELS, GRAY4, symbols=9, seed=-1, n0=1), "seed"),
    ],
)
def test_bad_requests(call, message):
    with pytest.raises(RequestError, match=message):
        call()


@pytest.mark.parametrize(
    "call",
    [
        lambda y: llr(y, LEVELS, GRAY4, n0=1).nbytes,
        lambda y: llr(y, LEVELS, GRAY4, n0=1, method="maxlog").nbytes,
        lambda y: demodulate(y, LEVELS, GRAY4, demodulator="bd", n0=1).nbytes,
        lambda y: modulate(y, LEVELS, GRAY4).nbytes,
        lambda y: 0 * simulate(LEVELS, GRAY4, symbols=y.size, n0=1).symbols,
    ],
)
def test_only_the_result_grows_with_the_input(call):
    def overhead(count):
        y = np.ones((2, count), np.float32).T
        tracemalloc.start()
        result = call(y)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak - result

    overhead(10)
    assert overhead(400_000) < overhead(50_000) + 100_000


@pytest.mark.parametrize("name", ["BRGC", "NBC", "FBC", "BSGC", "AG"])
@pytest.mark.parametrize("c", [Constellation.pam(8), Constellation(np.arange(8) ** 1.2), QAM16])
def test_komm_gives_the_same_l_values_with_the_other_sign(c, name):
    l, y, n0 = Labeling.named(name, c.M), samples(c, 50), 0.9
    noise_power = n0 if np.iscomplexobj(c.points) else n0 / 2
    posteriors = komm.Constellation(c.points[:, None]).posteriors(y, noise_power)
    theirs = komm.Labeling(l.bits).marginalize(posteriors).reshape(-1, l.m)
    assert_allclose(llr(y, c, l, n0=n0), -theirs, rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize(
    "options",
    [
        *({"demodulator": name, "snr_db": snr} for name in DEMODULATORS for snr in (-3, 14)),
        {"thresholds": [-4, -2, -1, 0, 1, 2, 3], "point_sigmas": np.linspace(0.2, 0.9, 8)},
    ],
)
def test_simulation_agrees_with_the_formulas(options):
    l = scrambled(8)
    run = simulate(UNEVEN, l, symbols=200_000, seed=1, **options)
    expected = bit_ber(UNEVEN, l, **options)
    assert (abs(run.bit_ber - expected) < 4 * np.sqrt(expected * (1 - expected) / 200_000)).all()
    assert abs(run.ber - expected.mean()) < run.interval[1] - run.interval[0] < 0.005


def test_simulated_qam_is_pam_on_each_axis():
    labels = [4 * high + low for high in GRAY4.labels for low in GRAY4.labels]
    run = simulate(QAM16, Labeling.from_labels(labels), symbols=100_000, n0=1)
    assert abs(run.ber - ber(LEVELS, GRAY4, n0=1)) < run.interval[1] - run.interval[0]


@pytest.mark.parametrize("name, snr", [("AG", 8), ("AG", 20), ("BRGC", 8)])
def test_the_interval_covers_the_exact_rate_although_bits_fail_together(name, snr):
    c, l = Constellation.pam(8), Labeling.named(name, 8)
    exact = ber(c, l, snr_db=snr)
    runs = [simulate(c, l, symbols=2000, seed=seed, snr_db=snr) for seed in range(300)]
    assert np.mean([run.interval[0] <= exact <= run.interval[1] for run in runs]) > 0.925


def test_a_seed_fixes_the_simulation_and_no_errors_still_give_a_bound():
    runs = [simulate(LEVELS, GRAY4, symbols=999, seed=seed, n0=1) for seed in (1, 1, 2)]
    assert runs[0] == runs[1] != runs[2]
    quiet = simulate(LEVELS, GRAY4, symbols=1000, snr_db=60)
    assert quiet.ber == 0
    assert_allclose(quiet.interval, (0, 1 - 0.025 ** (1 / 1000)), rtol=1e-9)
