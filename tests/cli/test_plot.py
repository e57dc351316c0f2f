import re
from pathlib import Path

import pytest

FIGURES = ["thresholds", "demodulators", "classes", "labelings", "constellation", "best", "counts"]
MAGIC = {"png": b"\x89PNG", "svg": b"<?xml", "PDF": b"%PDF"}


@pytest.mark.parametrize("figure", FIGURES)
def test_every_figure_is_written_under_its_name(run, tmp_path, figure):
    outcome = run("plot", figure, 4)
    assert (outcome.status, outcome.out) == (0, "")
    [file] = tmp_path.iterdir()
    assert file.name == f"{figure}-4.png" and file.read_bytes().startswith(MAGIC["png"])
    assert f"  pamatlas plot {figure}" in run("plot", figure, "--help").out


@pytest.mark.parametrize("ending", MAGIC)
def test_the_ending_chooses_the_format(run, ending):
    outcome = run("ber", 4, "--ebn0", "0:8:2", "--simulate", 999, "--plot", f"ber.{ending}")
    assert outcome.status == 0 and "simulated" in outcome.out
    content = Path(f"ber.{ending}").read_bytes()
    assert content.startswith(MAGIC[ending]) and b"/Type3" not in content


def test_counts_are_drawn_from_a_file(run):
    Path("counts.json").write_text(run("count", 8, "--json").out, encoding="utf-16")
    assert run("plot", "counts", "counts.json", "--out", "a.svg").status == 0
    assert "460 alphas" in Path("a.svg").read_text()


def test_the_count_of_16_pam_is_the_recorded_one(run, monkeypatch):
    monkeypatch.setattr("pamatlas.count", None)
    outcome = run("plot", "counts", "16-PAM", "--out", "a.svg")
    assert outcome.status == 0 and "the recorded count" in outcome.err
    assert {"25,356,533,888 alphas", "54,486,432,000 pattern sets"} <= set(texts("a.svg"))


def test_a_users_text_stays_text_in_the_title(run, recwarn):
    title = r"$\bad{ 5$_電"
    assert run("plot", "constellation", 4, "--title", title, "--out", "a.svg").status == 0
    assert r"<!-- $\bad{ 5$_\u96fb -->" in Path("a.svg").read_text()
    assert not recwarn.list


def texts(file):
    return re.findall(r"<!-- (.*) -->", Path(file).read_text("utf-8"))


def test_the_default_title_says_what_is_drawn_and_an_empty_one_is_none(run):
    words = "plot", "labelings", 8, "--max-alpha1", 16, "--snr", "0,9", "--out", "a.svg"
    run(*words)
    titled = texts("a.svg")
    run(*words, "--title", "")
    assert set(titled) - set(texts("a.svg")) == {"All labelings of 8-PAM, α₁ ≤ 16"}


@pytest.mark.parametrize("size", ["3.5x3", "8.89x7.62cm", "88.9 × 76.2 mm"])
def test_the_size_is_that_of_the_file(run, size):
    assert run("plot", "counts", 4, "--size", size, "--out", "a.svg").status == 0
    assert 'width="252pt" height="216pt"' in Path("a.svg").read_text("utf-8")


def test_a_figure_of_a_file_has_its_unit_and_the_names_of_its_bits(run):
    Path("cell.csv").write_text(
        "level (mV),sigma (mV),MSB,LSB\n0,4,1,1\n20,2,1,0\n30,2,0,0\n40,2,0,1"
    )
    assert run("plot", "constellation", "cell.csv", "--out", "a.svg").status == 0
    assert {"received sample (mV)", "MSB", "LSB"} <= set(texts("a.svg"))
    assert not any("cell" in text for text in texts("a.svg"))


@pytest.mark.parametrize(
    ("words", "shown"),
    [
        ("ber 4 --target 1e-3 --plot", "target 0.001"),
        ("gmi 4 --target 1.5 --plot", "target 1.5"),
        ("ber s.csv --measured --plot", "counted"),
        ("gmi s.csv --measured --plot", "measured GMI"),
        ("plot constellation s.csv --measured --out", "8 samples"),
        ("plot constellation 4 --reads -1,0,1 --log --out", "read"),
        ("plot classes 4 --fading rice:2 --out", "All patterns of 4-PAM in Rice 2 fading"),
    ],
)
def test_the_options_reach_the_figure(run, words, shown):
    Path("s.csv").write_text("sent,received\n0,0\n0,.1\n0,.2\n0,.9\n1,1\n1,.9\n1,1.2\n1,.8\n")
    assert run(*words.split(), "a.svg").status == 0
    assert shown in texts("a.svg")


@pytest.mark.parametrize("figure", ["thresholds", "demodulators", "classes", "labelings", "best"])
def test_figures_against_the_snr_refuse_samples(run, figure):
    Path("s.csv").write_text("sent,received\n0,0\n0,.1\n1,1\n1,.9\n")
    outcome = run("plot", figure, "s.csv", "--measured")
    assert outcome.status == 2 and f"{figure} does not support a measured link" in outcome.err


@pytest.mark.parametrize(
    "words, cause",
    [
        ("plot classes 8 --out a.jpg", "ends in .png, .svg or .pdf"),
        ("ber 8 --snr 0 --plot a", "ends in .png, .svg or .pdf"),
        ("ber 8 --snr 0 --plot no/a.png", "there is no folder no"),
        ("plot classes -8", "cannot be negative"),
        ("plot classes 7", "even number"),
        ("plot labelings 6", "power of 2"),
        ("plot labelings 16", "--max-alpha1 34 would fit"),
        ("plot thresholds 8 --pattern 15 --labeling NBC", "either"),
        ("plot counts 32", "up to M = 16"),
        ("plot counts absent.json", "No such file"),
        ("plot classes 8 --size 3.5", "a width and a height"),
        ("plot classes 8 --size 900x600", "from 2 to 20 inches"),
        ("plot constellation 8 --snr 0,1", "one level of noise"),
        ("plot thresholds 8 --fading rayleigh", "does not support --fading"),
        ("plot constellation 8 --entropy 2 --fading rayleigh", "move with the gain"),
        ("plot best 8 --reads 0", "does not support --reads"),
        ("plot counts 8 --fading rayleigh", "--fading"),
        ("plot clases 8", "classes"),
    ],
)
def test_bad_requests(run, tmp_path, words, cause):
    outcome = run(*words.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err
    assert not list(tmp_path.iterdir())
