# SPDX-License-Identifier: GPL-3.0-or-later
"""A shortfall is stated whatever its cause, and only a cause that was tested is named."""

import re

import numpy as np
import pytest
from faults import OFDM, SINGLE, air, gaussian, impaired, make_format, send
from gnuradio import sohe_mimo

both = pytest.mark.parametrize("waveform", [SINGLE, OFDM])


PLAIN = {"interference": "off", "motion": "off"}


def findings(kind, waveform, sps, seed, switches=PLAIN):
    samples, format = impaired(kind, waveform, sps), make_format(waveform)
    return sohe_mimo.diagnose(samples, format, sps=sps, seed=seed, **switches).findings


@both
@pytest.mark.parametrize("kind", ["interference", "motion", "phase_noise", "compression"])
@pytest.mark.parametrize(("sps", "seed"), [(4, 0), (None, None)], ids=["known", "unknown"])
def test_a_cause_is_named(kind, waveform, sps, seed):
    assert [finding.kind for finding in findings(kind, waveform, sps, seed)] == [kind]


@both
@pytest.mark.parametrize("kind", ["interference", "motion"])
def test_what_the_receiver_copes_with_is_no_finding(kind, waveform):
    assert findings(kind, waveform, None, 0, {}) == ()
    assert [each.kind for each in findings(kind, waveform, None, 0, {kind: "off"})] == [kind]


def test_a_strong_interferer_that_is_rejected_does_not_put_the_pilots_in_doubt():
    sent = send(OFDM, sps=None)
    other = gaussian(np.random.default_rng(2), len(sent), 1) * 10 ** (15 / 20)
    samples = air(np.hstack([sent, other]), 12, seed=2, radio=False, taps=4)
    assert sohe_mimo.diagnose(samples, make_format(OFDM), seed=0).findings == ()


def test_bursts_are_interference_and_no_antenna_is_blamed():
    assert [finding.kind for finding in findings("bursts", OFDM, 4, 0)] == ["interference"]


@both
@pytest.mark.parametrize(
    "kind", ["transmitted noise", "transmitted image", "received image", "gain ripple", "long echo"]
)
@pytest.mark.parametrize("seed", [0, None], ids=["known", "unknown"])
def test_no_cause_is_guessed_for_what_has_no_rule(kind, waveform, seed):
    [finding] = findings(kind, waveform, None, seed)
    assert finding.kind == "unexplained"
    assert re.search(r"\d+ dB short", finding.text) and "--" not in finding.text


@both
@pytest.mark.parametrize("kind", ["transmitted noise", "gain ripple"])
def test_the_shortfall_is_the_rise_of_the_error_over_the_sound_link(waveform, kind):
    format = make_format(waveform)

    def symbols(samples):
        frames = samples.reshape(-1, format.samples, samples.shape[1])
        return sohe_mimo.receive(
            frames, format, sohe_mimo.adc(0), track_phase=True, **PLAIN
        ).symbols

    sent = symbols(np.tile(send(waveform, sps=None), 2))
    sound, spoilt = (symbols(impaired(each, waveform, None)) - sent for each in ("", kind))
    rise = 10 * np.log10(spoilt.var(axis=(0, 1)) / sound.var(axis=(0, 1))).max()
    [finding] = findings(kind, waveform, None, 0)
    # The noise and the estimate's loss are bounded from above, each to about 2 dB here.
    assert rise - 4.5 < int(re.search(r"(\d+) dB short", finding.text)[1]) < rise + 1
