"""What release 0.2.0 returned and a user pickled still loads, and still works."""

import pickle
from pathlib import Path

from numpy.testing import assert_allclose

import pamatlas

STORED = Path(__file__).parent / "pickles" / "0.2.0.pickle"


def test_results_equal_those_of_today():
    old = pickle.loads(STORED.read_bytes())
    assert old["simulation"] == pamatlas.simulate(4, "BRGC", symbols=1000, snr_db=5)
    assert old["change"].above == pamatlas.winner_changes(8, snr_db=[0, 2])[0].above
    cell = old["levels"].link(thresholds="optimal")
    assert_allclose(pamatlas.ber(cell), 6.664742e-4, rtol=1e-6)
    for name, new in {
        "ranked": pamatlas.best_labelings(8, snr_db=0),
        "ranked_cell": pamatlas.best_labelings(cell, objective="worst-bit"),
    }.items():
        assert old[name].labeling == new[0].labeling
        assert_allclose(old[name].gain_over("NBC"), new[0].gain_over("NBC"), rtol=1e-12)
