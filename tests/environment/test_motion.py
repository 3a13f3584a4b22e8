# SPDX-License-Identifier: GPL-3.0-or-later
"""A channel that changes within a frame is followed, and its Doppler spread measured."""

import numpy as np
import pytest
from air_links import comb_format, doppler, flat_link, ofdm_link
from gnuradio import sohe_mimo as sm

REFINED = {"detector": "ep", "refine": 4}


# The BERs are those of a float64 prototype that was given the noise. The last row asks of early
# pilots what it reached with spread ones.
@pytest.mark.parametrize(
    ("speed", "pilot_symbols", "linear", "refined"),
    [
        (0, (2, 11), 3e-3, 3.2e-4),
        (120, (2, 11), 4.1e-3, 3.7e-4),
        (120, (0, 1), 3.3e-2, 4.9e-4),
        (250, (2, 11), 9.2e-3, 1.8e-3),
        (250, (0, 1), 9.2e-3, 1.8e-3),
    ],
)
def test_ofdm_comes_within_twice_the_prototype(speed, pilot_symbols, linear, refined):
    link = ofdm_link(comb_format(pilot_symbols), frames=3, speed=speed)
    for options, target in ({}, linear), (REFINED, refined):
        received = link.receive(2, **options)
        assert link.ber(received.symbols) < 2 * target
        assert abs(link.sinr_error_db(received)) < 2
        # The RMS of Jakes' spectrum is its largest shift over sqrt(2).
        assert received.doppler_spread.mean() == pytest.approx(doppler(speed) / 2**0.5, rel=0.1)
        assert received.interference.size == 0


@pytest.mark.parametrize(("antennas", "snr", "bits"), [(64, 3, 2), (8, 20, 0)])
@pytest.mark.parametrize("shift", [1e-3, 2e-3])
def test_a_single_carrier_is_followed_from_its_pilots(antennas, snr, bits, shift):
    format = sm.frame_format(users=antennas // 16 or 2)
    link, still = (flat_link(format, antennas, 10, snr, each) for each in (shift, 0))
    received = link.receive(bits)
    unaided = link.errors(link.receive(bits, motion="off", interference="off").symbols)
    assert unaided > 0.03 * link.labels.size * 4
    # With all pilots at the start, a few frames still slip.
    assert link.errors(received.symbols) <= still.errors(still.receive(bits).symbols) + unaided / 10
    assert received.doppler_spread.mean() == pytest.approx(shift / 2**0.5, rel=0.15)


def test_motion_and_an_interferer_are_told_apart():
    link = ofdm_link(comb_format(), frames=3, speed=120, interferers=[5])
    received = link.receive(3, track_phase=True)
    assert link.ber(received.symbols) < 3e-3
    assert received.interference.mean(0) == pytest.approx([10**0.5], rel=0.3)
    assert received.doppler_spread.mean() == pytest.approx(doppler(120) / 2**0.5, rel=0.15)


def test_a_carrier_offset_is_followed_but_is_no_spread():
    link = flat_link(sm.frame_format(users=2), antennas=8, frames=5, snr=20)
    link.samples *= np.exp(2j * np.pi * 1e-3 * np.arange(200))[:, None]
    received = link.receive(0)
    assert link.errors(received.symbols) == 0
    assert not received.doppler_spread.any()
