# SPDX-License-Identifier: GPL-3.0-or-later
"""The thresholds against their distributions, and the searches against their budget."""

import numpy as np
import pytest
from faults import SINGLE, air, gaussian, make_format, send
from gnuradio.sohe_mimo.diagnosis import excerpt, hypotheses, recordings, thresholds
from gnuradio.sohe_mimo.diagnosis.trial import Link
from gnuradio.sohe_mimo.recording import open_recording
from scipy import stats


@pytest.mark.parametrize("candidates", [1, 1000, 1e7])
def test_all_tests_together_keep_the_false_alarm_rate(candidates):
    tails = [
        stats.expon.sf(thresholds.power_threshold(candidates)),
        stats.expon.sf(thresholds.line_threshold(candidates) * stats.expon.median()),
        stats.norm.sf(thresholds.deviations(candidates)),
        stats.t.sf(thresholds.deviations(candidates, 24), 23),
    ]
    rates = np.array(tails) * candidates * thresholds.MOST_TESTS
    assert rates == pytest.approx(thresholds.FALSE_ALARM_RATE, rel=0.01)
    assert len(hypotheses.HYPOTHESES) <= thresholds.MOST_TESTS


@pytest.mark.parametrize(("left", "words"), [(1, "ran out of time"), (64, "--users 7")])
def test_a_search_ends_with_its_budget_and_says_so(left, words):
    samples, link = air(send(users=7, frames=8), 8), Link(make_format(SINGLE), 4)
    assert words in str(hypotheses.examine(samples, link, excerpt.Budget(left), 0, False))


def test_a_foreign_signal_is_searched_once(tmp_path, monkeypatch):
    symbols = gaussian(np.random.default_rng(0), 50_000, 2)
    np.save(tmp_path / "a.npy", air(np.repeat(symbols, 3, axis=0), 2))
    searches = []
    monkeypatch.setattr(hypotheses.settings, "locking_link", searches.append)
    recording, format = open_recording(tmp_path / "a.npy"), make_format(SINGLE)
    found = recordings.diagnose_recording(
        recording, format, sps=4, seed=0, frames=None, correct=True
    )
    assert (found.has("no_frames"), len(searches)) == (True, 1)
