"""What is drawn is compared with values that are computed another way."""

from itertools import combinations

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from scipy.special import ndtr

import pamatlas
from pamatlas import Constellation, Labeling, RequestError, plot

PAM8, GRAY = Constellation.pam(8), Labeling.named("BRGC", 8)
UNEVEN = Constellation([3, -1, 0.4, -2.5, 7, 1, -6, 5])
COUNTED = {
    "alphas": {"by_alpha1": {"14": 3, "16": 8}, "pattern_sets": {"by_alpha1": {"14": 3, "16": 13}}}
}


@pytest.fixture
def ax():
    return Figure(layout="constrained").subplots()


def curve(ax, label):
    [line] = [line for line in ax.lines if line.get_label() == label]
    return line.get_xdata(), line.get_ydata()


def bundle(ax):
    [lines] = ax.collections
    return np.array(lines.get_segments())[:, :, 1], lines.get_array()


def by_end(rows):
    return np.array(sorted(np.asarray(rows).tolist(), key=lambda row: row[0]))


@pytest.mark.parametrize(
    "draw",
    [
        lambda ax: plot.thresholds(UNEVEN, GRAY, ax=ax),
        lambda ax: plot.demodulators(UNEVEN, GRAY, ax=ax),
        lambda ax: plot.ber(UNEVEN, GRAY, ax=ax),
        lambda ax: plot.labelings(UNEVEN, ax=ax),
        lambda ax: plot.constellation(UNEVEN, GRAY, ax=ax),
        lambda ax: plot.best(UNEVEN, ax=ax),
        lambda ax: plot.counts(COUNTED, ax=ax),
    ],
)
def test_the_axes_come_back_labelled_with_a_legend_that_covers_nothing(draw, ax):
    assert draw(ax) is ax
    ax.figure.draw_without_rendering()
    assert ax.get_xlabel()
    legend = ax.get_legend().get_window_extent()
    assert 0 <= legend.y0 < legend.y1 <= ax.xaxis.label.get_window_extent().y0
    assert 0 <= legend.x0 < legend.x1 <= ax.figure.bbox.x1


def test_without_axes_a_pyplot_figure_is_made():
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    assert plot.classes(Constellation.pam(4)).figure is pyplot.gcf()
    pyplot.close("all")


def test_the_thresholds_of_pattern_102_merge_where_its_l_value_at_0_changes_sign(ax):
    def surplus(snr_db):
        return (2 * GRAY.bits[:, 2] - 1) @ np.exp(-(PAM8.points**2) * 10 ** (snr_db / 10))

    plot.thresholds(PAM8, GRAY, ax=ax)
    [dot] = [line.get_xydata() for line in ax.lines if line.get_gid() == "merge"]
    assert_allclose(dot, [[brentq(surplus, -5, 5), 0]], atol=1e-4)


def test_every_point_of_a_threshold_is_a_zero_of_the_l_value(ax):
    natural = Labeling.named("NBC", 8)
    plot.thresholds(UNEVEN, natural.patterns[2:], snr_db=[-5, 0, 5, 20], ax=ax)
    branches = [line for line in ax.lines if line.get_linestyle() == "-"]
    assert sum(line.get_xdata()[-1] == 20 for line in branches) == len(
        pamatlas.bd_thresholds(UNEVEN, 85, snr_db=20)
    )
    for snr, y in np.concatenate([line.get_xydata() for line in branches]):
        assert abs(pamatlas.llr(y, UNEVEN, natural, snr_db=snr)[2]) < 1e-9


def test_thresholds_that_rounding_places_are_left_out(ax):
    alternating = int("01" * 32, 2)
    plot.thresholds(Constellation.pam(64), [alternating], snr_db=[11, 11.5, 12, 13], ax=ax)
    drawn = np.concatenate([line.get_ydata() for line in ax.lines if line.get_linestyle() == "-"])
    assert np.isnan(drawn).all()
    ax.figure.draw_without_rendering()


def test_the_bd_is_solid_and_the_abd_dashed(ax):
    plot.demodulators(PAM8, GRAY, snr_db=[5, -5], ax=ax)
    for line, name in zip(ax.lines[-2:], ("bd", "abd"), strict=True):
        assert line.get_linestyle() == {"bd": "-", "abd": "--"}[name]
        expected = pamatlas.ber(PAM8, GRAY, snr_db=[-5, 5], demodulator=name)
        assert_allclose(line.get_ydata(), expected, rtol=1e-12)


@pytest.mark.parametrize("M, count", [(6, 7), (8, 23), (16, 3299)])
def test_classes(ax, M, count):
    rates, groups = bundle(plot.classes(Constellation.pam(M), snr_db=[0, 35], ax=ax))
    expected = pamatlas.table_ber(pamatlas.classes(M), snr_db=[0, 35])
    assert len(rates) == count
    assert_allclose(by_end(rates), by_end(expected), rtol=1e-9)
    assert_allclose(rates[:, 1] * M / ndtr(-((6 * 10**3.5 / (M * M - 1)) ** 0.5)), groups)


def test_labelings_of_pam(ax):
    rates, groups = bundle(plot.labelings(PAM8, snr_db=[0, 10], ax=ax))
    assert (len(rates), len(set(groups))) == (460, 12)
    assert_allclose(by_end(rates), by_end(pamatlas.table_ber(pamatlas.alphas(8), snr_db=[0, 10])))
    assert [line.get_label() for line in ax.lines] == ["BRGC", "NBC", "FBC", "BSGC", "AG"]
    assert_allclose(curve(ax, "BRGC")[1][1], 0.0968452327237373)


def test_uneven_points_get_every_pattern_set(ax):
    rates, _ = bundle(plot.labelings(UNEVEN, snr_db=[0, 10], ax=ax))
    assert len(rates) == 840
    assert_allclose(rates[:, 1].min(), pamatlas.best_labelings(UNEVEN, snr_db=10)[0].ber)


def test_the_decision_regions_and_labels_of_unsorted_points(ax):
    plot.constellation(Constellation([4, 0, 1, 3]), Labeling.from_labels([2, 0, 1, 3]), ax=ax)
    assert [text.get_text() for text in ax.texts] == ["00", "01", "11", "10"]
    ones = [bar for bar in ax.patches if bar.get_facecolor()[0] == 0]
    spans = [(bar.get_x(), bar.get_x() + bar.get_width()) for bar in ones]
    assert_allclose(spans, [(2, ax.get_xlim()[1]), (0.5, 3.5)])


def test_densities_cross_at_the_optimal_thresholds(ax):
    c, sigmas = Constellation([0, 2], probabilities=[3, 1]), [0.7, 0.4]
    plot.constellation(c, None, point_sigmas=sigmas, thresholds="optimal", ax=ax)
    [[[beta, _], _]] = next(c for c in ax.collections if c.get_gid() == "thresholds").get_segments()
    low, high = (np.interp(beta, *x.get_data()) for x in ax.lines if x.get_gid() == "density")
    assert 1 < beta < 2 and low == pytest.approx(high, rel=0.01)


@pytest.mark.parametrize("M", [32, 64])
def test_labels_stay_apart_at_the_width_of_a_column(M):
    ax = Figure(figsize=(3.5, 3.5), layout="constrained").subplots()
    plot.constellation(M, "BRGC", ax=ax).figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in ax.texts]
    assert len(boxes) == M and not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_curves_are_drawn_around_the_noise_of_the_points_themselves(ax):
    plot.ber([0, 10, 20, 30], "BRGC", point_sigmas=[0.2, 0.1, 0.1, 0.1], ax=ax)
    own = 10 * np.log10(350 / 2 / 0.0175)
    snrs, _ = curve(ax, "mean")
    assert snrs[0] <= own - 10 and snrs[-1] >= own + 3 and len(snrs) > 50
    assert_allclose(curve(ax, "40 dB")[0], own)


def test_the_ratio_of_the_two_demodulators(ax):
    link = {"snr_db": [5, 25], "point_sigmas": [5, 1, 1, 1]}
    [panel] = plot.demodulators(4, [6], ax=ax, **link).child_axes
    abd, bd = (pamatlas.pattern_ber(4, 6, demodulator=name, **link) for name in ("abd", "bd"))
    assert_allclose(panel.lines[0].get_ydata(), abd / bd, rtol=1e-12)
    assert panel.get_yscale() == "log"


def test_named_labelings_outside_the_filter_are_not_drawn(ax):
    plot.labelings(8, max_alpha1=18, snr_db=[0, 10], ax=ax)
    assert [line.get_label() for line in ax.lines] == ["BRGC", "FBC"]


def test_the_labels_of_crowded_points_do_not_overlap(ax):
    points = Constellation(np.repeat([-3, -1, 1, 3], 8) + np.arange(32) / 1e3)
    plot.constellation(points, Labeling.named("BRGC", 32), ax=ax).figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in ax.texts]
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_the_best_labeling(ax):
    plot.best(PAM8, snr_db=[0, 5], ax=ax)
    assert [line.get_label() for line in ax.lines] == [
        "15,60,90 (FBC)",
        "15,60,105",
        "15,60,102 (BRGC)",
    ]
    ratio = pamatlas.ber(PAM8, Labeling.named("FBC", 8), snr_db=0) / pamatlas.ber(
        PAM8, GRAY, snr_db=0
    )
    assert_allclose(ax.lines[0].get_ydata()[0], 100 * (1 - ratio))


def test_counts(ax):
    assert [bar.get_height() for bar in plot.counts(COUNTED, ax=ax).patches] == [3, 13, 3, 8]


def test_an_axis_of_error_rates_stays_below_1_and_leaves_out_what_underflows(ax):
    plot.ber(PAM8, GRAY, snr_db=[0, 40, 80], ax=ax)
    assert ax.get_ylim()[1] <= 1
    assert np.isnan(curve(ax, "mean")[1]).tolist() == [False, False, True]


def test_a_bit_that_underflows_everywhere_beside_one_that_does_not(ax):
    plot.ber(Constellation([0, 0, 9, 9]), Labeling.named("NBC", 4), snr_db=range(50, 90), ax=ax)
    ax.figure.draw_without_rendering()
    assert np.isnan(curve(ax, "bit 1")[1]).all() and (curve(ax, "bit 2")[1] == 0.5).all()


@pytest.mark.parametrize(
    "draw, cause",
    [
        (lambda: plot.labelings(Constellation.pam(16)), "54,486,432,000 curves.*max_alpha1=34"),
        (lambda: plot.classes(Constellation.pam(32)), "max_a1=12 would fit"),
        (lambda: plot.classes(8.0), "must be a Constellation"),
        (lambda: plot.classes(PAM8, snr_db=3), "at least two different SNRs"),
        (lambda: plot.classes(PAM8, snr_db=[90, 99]), "nothing to draw"),
        (lambda: plot.classes(PAM8, ax="left"), "one matplotlib Axes"),
        (lambda: plot.thresholds(PAM8, [7]), "unbalanced"),
        (lambda: plot.thresholds(PAM8, []), "no patterns"),
        (lambda: plot.thresholds(Constellation.pam(128), [7]), "at most 64 points"),
        (lambda: plot.demodulators(Constellation.pam(4), GRAY), "8 labels"),
        (lambda: plot.demodulators(Constellation.pam(512), [7]), "at most 256 points"),
        (lambda: plot.constellation(Constellation([1, 1j]), "BRGC"), "real points"),
        (lambda: plot.best(Constellation.pam(32)), "at most 16 points"),
        (lambda: plot.counts({"classes": {}}), "no counts of alphas"),
    ],
)
def test_bad_requests(draw, cause):
    with pytest.raises(RequestError, match=cause):
        draw()


@pytest.mark.parametrize(("bound", "bars"), [(14, 0), (16, 1)])
def test_only_several_groups_get_a_colour_bar(ax, bound, bars):
    plot.labelings(8, max_alpha1=bound, snr_db=[0, 9], ax=ax)
    assert len(ax.figure.axes) == 1 + bars
