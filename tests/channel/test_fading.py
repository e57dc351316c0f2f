"""Fading against Student's t, a plain integral over the gain, published values and simulation."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, stats

import pamatlas
from pamatlas import Constellation, Labeling, Link, RequestError, ber, gmi, ser

from . import naive_design as naive


@pytest.mark.parametrize(
    "source, snr_db, fading, branches, expected",
    [
        ("16-QAM", 20, "rayleigh", 1, 1.857969749e-2),
        ("16-QAM", 20, "rayleigh", 2, 1.209943605e-3),
        ("256-QAM", 20, "rayleigh", 1, 1.102193505e-1),
        ("256-QAM", 20, "rayleigh", 2, 4.901589741e-2),
        (8, 25, "nakagami:2.5", 1, 8.033209661e-4),
        (8, 25, "rice:4", 1, 1.662307259e-3),
    ],
)
def test_values_computed_elsewhere(source, snr_db, fading, branches, expected):
    link = Link(source, snr_db=snr_db, fading=fading, branches=branches)
    assert_allclose(ber(link), expected, rtol=1e-9)


def test_both_axes_of_a_qam_share_the_gain():
    link = Link("16-QAM", fading="rayleigh")
    assert_allclose(
        [ser(link, snr_db=20), gmi(link, snr_db=15)], [5.989371824e-2, 3.359781859], 1e-9
    )


@pytest.mark.parametrize("M, simulated", [(4, [6.18e-2, 1.19e-2]), (8, [1.04e-1, 2.50e-2])])
def test_the_reference_curves_of_aff3ct(M, simulated):
    assert_allclose(ber(Link(M, fading="rayleigh", ebn0_db=[8, 16])), simulated, rtol=0.01)


@given(
    st.permutations(range(8)),
    st.sampled_from([0.5, 0.8, 1, 2.5, 9, 300]),
    st.sampled_from([1, 2, 7, 64]),
    st.floats(-60, 300),
)
def test_each_q_becomes_a_tail_of_students_t(labels, m, branches, snr_db):
    labeling, x = Labeling(labels), np.sqrt(2 * 10 ** (snr_db / 10) / 21 * branches)
    expected = labeling.alpha @ stats.t.sf(np.arange(1, 15, 2) * x, 2 * m * branches) / 24
    link = Link(8, labeling, fading=f"nakagami:{m}", branches=branches, snr_db=snr_db)
    assert_allclose(ber(link), expected, rtol=1e-10, atol=1e-290)


def plain_mean(measure, link, law, kinks=()):
    """Integrate a measure of the link without fading over the logarithm of the gain."""
    steady = link.replace(fading=None, branches=None)

    def integrand(t):
        return measure(steady, sigma=link.sigma / np.exp(t / 2)) * law.pdf(np.exp(t)) * np.exp(t)

    places = [-15, -8, -4, -2, 0, 2, *kinks]
    return integrate.quad(integrand, -45, 6, points=places, epsabs=0, epsrel=1e-10, limit=200)[0]


@pytest.mark.parametrize("K, branches, snr_db", [(0.1, 1, 10), (4, 3, 22), (10, 8, 15)])
def test_rice_fading_on_uneven_points(K, branches, snr_db):
    law = stats.ncx2(2 * branches, 2 * K * branches, scale=1 / (2 * K + 2))
    link = Link([0, 1, 2.5, 3], "NBC", fading=f"rice:{K}", branches=branches, snr_db=snr_db)
    for measure in ber, gmi:
        assert_allclose(measure(link), plain_mean(measure, link, law), rtol=1e-9)


@given(st.sampled_from([0, 0.01, 4, 30, 1000]), st.sampled_from([1, 3, 64]), st.floats(-20, 120))
def test_rice_fading_against_craigs_form_of_q(K, branches, snr_db):
    def log_generating(angle):
        s = 10 ** (snr_db / 10) / np.sin(angle) ** 2
        return -branches * (np.log1p(s / (1 + K)) + K * s / (1 + K + s))

    top = log_generating(np.pi / 2)
    share = integrate.quad(
        lambda x: np.exp(log_generating(x) - top), 0, np.pi / 2, epsabs=0, epsrel=1e-11
    )[0]
    link = Link(2, fading=f"rice:{K}", branches=branches, snr_db=snr_db)
    assert_allclose(ber(link), np.exp(top) * share / np.pi, rtol=1e-9, atol=1e-280)


def test_thresholds_that_follow_the_gain():
    shaped = Link("16-QAM", entropy=3.3, fading="rayleigh", snr_db=12)
    assert_allclose(ser(shaped), plain_mean(ser, shaped, stats.expon()), rtol=1e-9)
    # The rare middle point is never decided once sigma² exceeds 1/(2 ln 4), which makes a kink.
    rare = Link(Constellation([-1, 0, 1], probabilities=[4, 1, 4]), fading="rayleigh", sigma=0.4)
    kink = np.log(0.4**2 * 2 * np.log(4))
    assert_allclose(ser(rare), plain_mean(ser, rare, stats.expon(), [kink]), rtol=1e-9)


def test_the_bd_whose_thresholds_merge():
    link = Link(4, "NBC", demodulator="bd", fading="nakagami:2", snr_db=6)
    assert_allclose(ber(link), plain_mean(ber, link, stats.gamma(2, scale=0.5)), rtol=1e-8)


@pytest.mark.parametrize(
    "link",
    [
        Link("16-QAM", fading="rayleigh", snr_db=14),
        Link(8, "FBC", entropy=2.6, fading="rice:2", branches=2, snr_db=10),
        Link(4, "NBC", demodulator="bd", fading="nakagami:0.7", snr_db=0),
    ],
    ids=repr,
)
def test_simulation(link):
    run = pamatlas.simulate(link, symbols=200_000)
    assert_allclose([run.ber, run.ser], [ber(link), ser(link.replace(demodulator=None))], rtol=0.02)


def test_a_curve_equals_its_points_and_a_table_its_rows():
    link, snrs = Link(8, fading="rice:4", branches=2), np.array([[-10, 0], [30, 200]])
    each = [[ber(link, snr_db=snr) for snr in row] for row in snrs]
    assert_allclose(ber(link, snr_db=snrs), each, rtol=1e-12)
    table = pamatlas.alphas(8)[::40]
    rows = [ber(link, list(row), snr_db=[5, 35]) for row in table[["w1", "w2", "w3"]].to_numpy()]
    assert_allclose(pamatlas.table_ber(table, link=link, snr_db=[5, 35]), rows, rtol=1e-10)


@pytest.mark.parametrize("measure, target", [("ber", 1e-7), ("ser", 1e-2), ("gmi", 3.99)])
def test_the_snr_for_a_target(measure, target):
    link = Link("16-QAM", fading="rayleigh")
    snr_db = pamatlas.required_snr(link, target, measure=measure)
    assert_allclose(getattr(pamatlas, measure)(link, snr_db=snr_db), target, rtol=1e-9)


def test_a_target_beyond_all_snrs():
    with pytest.raises(RequestError, match="no SNR up to 500 dB"):
        pamatlas.required_snr(Link(4, fading="rayleigh"), 1e-100)


@pytest.mark.parametrize("objective", ["mean", "worst-bit"])
@pytest.mark.parametrize("snr_db", [-5, 4, 30])
def test_the_best_labeling_against_all_pattern_sets(objective, snr_db):
    points = np.array([-7, -5.2, -3, -1, 1, 3.1, 5, 7.3])
    link = Link(points, fading="rayleigh", snr_db=snr_db)
    edges = np.r_[-np.inf, (points[1:] + points[:-1]) / 2, np.inf]
    masses = np.diff(stats.t.cdf((edges - points[:, None]) / link.sigma, 2)) / 8
    rows = naive.bits(naive.patterns(8), 8)
    costs = (rows @ (masses + masses.T) * (1 - rows)).sum(axis=1)[naive.all_sets(8)]
    [winner] = pamatlas.best_labelings(link, objective=objective)
    summary = np.mean if objective == "mean" else np.max
    assert_allclose(summary(winner.bit_ber), summary(costs, axis=1).min(), rtol=1e-9)
    assert not winner.tied


def test_mirror_images_count_once():
    link = Link(8, fading="rayleigh", snr_db=20)
    rates = pamatlas.table_ber(pamatlas.alphas(8), link=link).iloc[:, 0]
    found = pamatlas.best_labelings(link, top=5)
    assert_allclose([entry.ber for entry in found], rates.nsmallest(5), rtol=1e-10)
    assert not any(entry.tied for entry in found)
