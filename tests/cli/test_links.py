"""The options for standards, fading, measurements and soft values, on the command line."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pamatlas
from pamatlas import Link


@pytest.fixture
def bench(tmp_path):
    random = np.random.default_rng(0)
    sent = np.arange(4000) % 4
    received = (sent * 1.5 - (sent < 2) * 50 + 0.25 * random.standard_t(4, 4000)).round(3)
    states = np.array(["ER", "A", "B", "C"])[sent]
    pd.DataFrame({"state": states, "volts": received}).to_csv(tmp_path / "bench.csv", index=False)
    return Link.measured(states, received)


MEASURED = "bench.csv", "--measured", "--columns", "sent=state,received=volts"


def records(outcome):
    assert outcome.status == 0, outcome.err
    return json.loads(outcome.out)


def test_one_line_names_the_link(run):
    assert "The link is 4096-QAM, with 64 points" in run("gmi", 64, "--qam", "--snr", 9).err
    assert "8-PAM; E[X²]/σ² is 3.01 dB above Es/N0" in run("ber", "8-ASK", "--snr", 9).err


def test_a_seed_without_a_simulation_is_noted(run):
    plain, seeded = (run("ber", "BPSK", "--snr", 3, *more) for more in ([], ["--seed", 0]))
    assert seeded.out == plain.out
    assert "--seed has no effect" in seeded.err and "--seed" not in plain.err


def test_a_standard_orders_the_bits(run):
    outcome = run("ber", "16-QAM", "--standard", "nr", "--snr", 10)
    assert outcome.out.split()[3:12] == ["I", "bit", "1", "Q", "bit", "1", "I", "bit", "2"]
    assert "BRGC" not in outcome.err


def test_fading(run):
    words = "16-QAM", "--fading", "rayleigh", "--json"
    [record] = records(run("ber", *words, "--branches", 2, "--snr", 20, "--simulate", 1e5))
    assert_allclose(record["ber"], 1.209943605e-3, rtol=1e-9)
    assert_allclose(record["simulation"]["ber"], record["ber"], rtol=0.2)
    [record] = records(run("gmi", *words, "--snr", 15))
    assert_allclose(record["gmi"], 3.359781859, rtol=1e-9)
    [lower] = records(run("gmi", *words, "--snr", 15 - record["gap_db"]))
    assert_allclose(lower["capacity"], record["gmi"], rtol=1e-9)


def test_counted_rates_come_with_errors_intervals_and_the_fit(run, bench):
    [record] = records(run("ber", *MEASURED, "--json"))
    found, counted = record["measured"], pamatlas.count_errors(bench)
    assert (record["ber"], found["interval"]) == (counted.ber, list(counted.interval))
    assert (record["bit_ber"][0], found["bit_errors"][0]) == (None, 0)
    fit = bench.gaussian_fit().replace(thresholds=record["thresholds"])
    assert_allclose(found["fit"]["ber"], pamatlas.ber(fit))
    outcome = run("ber", *MEASURED, "--thresholds", "optimal")
    assert "bit 1   <9.22e-04" in outcome.out and "Gaussian fit" in outcome.out
    assert "fitted to these samples" in outcome.err
    assert "errors,low,high,fit_ber" in run("ber", *MEASURED, "--csv").out


def test_rates_and_winners_of_samples(run, bench):
    [record] = records(run("gmi", *MEASURED, "--json"))
    assert (record["gmi"], record["mi"], record["capacity"]) == (pamatlas.gmi(bench), None, None)
    outcome = run("best", *MEASURED)
    assert (
        "fitted to these samples" in outcome.err and "within the noise of sampling" in outcome.err
    )
    assert "95 % interval" in outcome.out


def test_soft_reads(run):
    words = "gmi", 2, "--sigma", 0.6, "--reads", "-0.35,0,0.35"
    [record] = records(run(*words, "--json"))
    assert_allclose(record["exact"] - record["loss"], 0.7985096626)
    assert_allclose(
        pamatlas.gmi(2, "BRGC", snr_db=record["snr_db"] - record["loss_db"]), record["gmi"]
    )
    assert "-inf to -0.35  -4.2543" in run(*words).out
    assert run("gmi", 6, "--snr", 12, "--best-reads", 5, "--csv").out.count("read") == 5


def test_rounded_values_and_the_best_entropy(run):
    words = "--llr", "maxlog", "--llr-bits", 4, "--clip", "best"
    [record] = records(run("gmi", "16-QAM", *words, "--target", 3, "--json"))
    link = Link("16-QAM", llr="maxlog", llr_bits=4, clip=record["clip"], snr_db=record["snr_db"])
    assert_allclose([record["gmi"], pamatlas.gmi(link)], 3, atol=1e-6)
    needed = pamatlas.required_snr(Link("16-QAM"), 3, measure="gmi")
    assert_allclose(record["loss_db"], record["snr_db"] - needed, atol=1e-5)
    [record] = records(run("gmi", "64-QAM", "--entropy", "best", "--target", 4, "--json"))
    assert_allclose([record["entropy"], record["snr_db"]], [5.2408, 11.84765], atol=5e-5)


def test_a_limit_on_transitions(run):
    [record] = records(run("best", 16, "--snr", 20, "--max-transitions", 4, "--json"))
    assert sorted(record["transitions"]) == [3, 4, 4, 4]


@pytest.mark.parametrize(
    "words, cause",
    [
        (("ber", *MEASURED, "--snr", 3), "--measured does not go with --snr"),
        (("ber", *MEASURED, "--target", 1e-3), "the measurements are the noise"),
        (("gmi", *MEASURED, "--fading", "rayleigh"), "does not go with --fading"),
        (("best", *MEASURED, "--objective", "gmi"), "needs --reads"),
        (("best", *MEASURED, "--save", "out.csv"), "cannot hold samples"),
        (("ber", 8, "--measured"), "--measured is for a file"),
        (("ber", 8, "--snr", 3, "--entropy", "best"), "does not support --entropy best"),
        (("best", 8, "--snr", 3, "--reads", 0), "mean does not support --reads"),
        (("gmi", 8, "--snr", 3, "--llr-bits", 4), "--llr-bits needs --clip"),
        (("gmi", 6, "--snr", 3, "--llr", "maxlog"), "power of 2"),
        (("gmi", 8, "--snr", 3, "--reads", 0, "--best-reads", 2), "either given or found"),
    ],
)
def test_refusals(run, bench, words, cause):
    outcome = run(*words)
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err.splitlines()[-1]
