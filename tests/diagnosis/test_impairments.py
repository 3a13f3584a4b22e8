# SPDX-License-Identifier: GPL-3.0-or-later
"""A shortfall is stated whatever its cause, and only a cause that was tested is named."""

import re

import numpy as np
import pytest
from faults import OFDM, SINGLE, impaired, make_format, send
from gnuradio import sohe_mimo

both = pytest.mark.parametrize("waveform", [SINGLE, OFDM])


def findings(kind, waveform, sps, seed):
    samples = impaired(kind, waveform, sps)
    return sohe_mimo.diagnose(samples, make_format(waveform), sps=sps, seed=seed).findings


@both
@pytest.mark.parametrize("kind", ["interference", "motion", "phase_noise", "compression"])
@pytest.mark.parametrize(("sps", "seed"), [(4, 0), (None, None)], ids=["known", "unknown"])
def test_a_cause_is_named(kind, waveform, sps, seed):
    assert [finding.kind for finding in findings(kind, waveform, sps, seed)] == [kind]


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
        return sohe_mimo.receive(frames, format, sohe_mimo.adc(0), track_phase=True).symbols

    sent = symbols(np.tile(send(waveform, sps=None), 2))
    sound, spoilt = (symbols(impaired(each, waveform, None)) - sent for each in ("", kind))
    rise = 10 * np.log10(spoilt.var(axis=(0, 1)) / sound.var(axis=(0, 1))).max()
    [finding] = findings(kind, waveform, None, 0)
    # The noise and the estimate's loss are bounded from above, each to about 2 dB here.
    assert rise - 4.5 < int(re.search(r"(\d+) dB short", finding.text)[1]) < rise + 1
