# SPDX-License-Identifier: GPL-3.0-or-later
"""Phase tracking must never do worse than none, and must still follow what can be followed."""

import numpy as np
import pytest
from judged_links import WAVEFORMS, Link, gaussian
from scipy.signal import lfilter


def jitter(degrees, frames):
    """A locked oscillator's phase error: that RMS, correlated over that share of a frame."""

    def impair(x):
        pole = np.exp(-1 / (frames * x.shape[1]))
        steps = np.random.default_rng(5).normal(size=x[..., 0].size)
        phase = np.radians(degrees) * lfilter([np.sqrt(1 - pole**2)], [1, -pole], steps)
        return x * np.exp(1j * phase).reshape(len(x), -1, 1)

    return impair


def noisy_amplifier(x):
    return x + 0.25 * x.std() * gaussian(np.random.default_rng(0), *x.shape)


def errors(waveform, modulation, bits, ebn0, fault, **options):
    """Without tracking, and with it."""
    format = WAVEFORMS[waveform](2, modulation=modulation)
    link = Link(format, 8, bits, ebn0, 6 if waveform == "ofdm" else 50, fault)
    return [link.receive(track_phase=tracks, **options).errors for tracks in (False, True)]


FAULTS = {
    "still": None,
    "fast jitter": jitter(7, 0.015),
    "slow jitter": jitter(15, 0.25),
    "noise": noisy_amplifier,
}


@pytest.mark.parametrize("waveform", WAVEFORMS)
@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize(
    ("modulation", "bits", "ebn0", "detector"),
    [
        ("qpsk", 2, -6, "e-lmmse"),
        ("16qam", 2, 4, "ep"),
        ("16qam", 0, 19, "e-lmmse"),
        ("64qam", 0, 19, "e-lmmse"),
    ],
)
def test_tracking_adds_no_errors(waveform, fault, modulation, bits, ebn0, detector):
    without, tracked = errors(waveform, modulation, bits, ebn0, FAULTS[fault], detector=detector)
    assert tracked <= 1.08 * without + 10


@pytest.mark.parametrize("waveform", WAVEFORMS)
def test_a_phase_that_wanders_far_more_than_expected_is_followed(waveform):
    without, tracked = errors(waveform, "16qam", 0, 19, FAULTS["slow jitter"])
    assert without > 1000
    assert tracked < without / 5
