# SPDX-License-Identifier: GPL-3.0-or-later
"""Faults of which the receiver has no model must not leave it surer than it has a right to be."""

import numpy as np
import pytest
from gnuradio import sohe_mimo
from judged_links import WAVEFORMS, Link, gaussian

from support import run, source


def progress(x):
    """From 0 to 1 over each frame."""
    return np.linspace(0, 1, x.shape[1])[:, None]


def noise_like(x):
    return gaussian(np.random.default_rng(0), *x.shape) * x.std()


# No number of antennas undoes these, as they happen in the transmitters.
FAULTS = {
    "noisy amplifier": lambda x: x + 0.25 * noise_like(x),
    "mains hum": lambda x: x * (1 + 0.35 * np.sin(40 * np.pi * progress(x))),
    "sagging supply": lambda x: x * (1 - 0.5 * progress(x)),
    "loose cable": lambda x: x + 0.7 * noise_like(x) * (abs(progress(x) - 0.7) < 0.08),
    "mirror image": lambda x: x + 0.25 * x.conj(),
    "late crosstalk": lambda x: x + 0.35 * x[..., ::-1] * (progress(x) > 0.4),
    "stale buffer": lambda x: np.where(progress(x) > 0.4, x + 0.3 * np.roll(x, 1, axis=0), x),
}
# These scale each vector, and so hand one user's noise to the others.
NORMALIZING = {"n-lmmse", "nb-lmmse"}


def link_of(waveform, fault, bits=3, modulation="16qam"):
    format = WAVEFORMS[waveform](2, modulation=modulation)
    return Link(format, 24, bits, 20, 8 if waveform == "ofdm" else 30, fault)


@pytest.mark.parametrize("waveform", WAVEFORMS)
@pytest.mark.parametrize("fault", FAULTS)
def test_the_sinr_and_the_llrs_own_up_to_any_fault(waveform, fault):
    link = link_of(waveform, FAULTS[fault])
    # A burst of 32 symbols that are lost in noise shows its power only roughly.
    slack_db = 3 if (waveform, fault) == ("single carrier", "loose cable") else 2
    for detector, refine in ("zf", 0), ("e-lmmse", 0), ("e-lmmse", 2), ("ep", 0), ("ep", 2):
        outcome = link.receive(detector=detector, refine=refine)
        assert outcome.sinr_excess_db.max() < slack_db, (detector, refine)
        assert outcome.errors < 3 * outcome.expected_frame_errors.sum() + 10, (detector, refine)


@pytest.mark.parametrize("detector", sorted(set(sohe_mimo.choices("detector")) - NORMALIZING))
def test_the_shortfall_is_the_share_that_a_fault_adds_to_the_error(detector):
    def second_user_is_noisy(x):
        return x + [0, 0.2] * noise_like(x) * (progress(x) > 0.1)

    clean, noisy = (
        Link(sohe_mimo.frame_format(2, modulation="qpsk"), 32, 0, 10, 10, fault)
        .receive(detector=detector, noise_power=0.05)
        .received
        for fault in (None, second_user_is_noisy)
    )
    added = 0.9 * 0.2**2 * 198 / 200
    assert np.median(noisy.shortfall[:, 1] / (1 + added * clean.sinr[:, 1])) == pytest.approx(
        1, abs=0.2
    )
    assert np.median(clean.shortfall) == 1


def test_an_equalizer_of_ones_own_is_checked_too():
    link = link_of("single carrier", FAULTS["noisy amplifier"])
    format, converter = link.format, sohe_mimo.adc(0)
    out = run(
        source(link.heard),
        sohe_mimo.quantizer(format, converter, link.antennas),
        sohe_mimo.channel_estimator(format, converter, link.antennas),
        sohe_mimo.custom_equalizer(
            format, converter, link.antennas, lambda channel, *_: np.linalg.pinv(channel)
        ),
    )
    assert len(out.values("sinr_shortfall")) == link.frames
    assert np.max(out.values("sinr")) < 1.5 / 0.25**2


@pytest.mark.parametrize("waveform", WAVEFORMS)
@pytest.mark.parametrize("detector", ["e-lmmse", "ep"])
def test_a_healthy_link_keeps_its_prediction(waveform, detector):
    link = Link(WAVEFORMS[waveform](4), 32, 2, 5, 6 if waveform == "ofdm" else 50)
    # With as few pilots as users, some frames are truly worse than the mean that is predicted.
    assert np.mean(link.receive(detector=detector).received.shortfall > 1) < 0.2
