# SPDX-License-Identifier: GPL-3.0-or-later
"""Interferers are rejected from the signal alone, and measured."""

import numpy as np
import pytest
from air_links import comb_format, flat_link, ofdm_link
from gnuradio import sohe_mimo as sm
from scipy.linalg import null_space

REFINED = {"detector": "ep", "refine": 4}
OFF = {"interference": "off", "motion": "off"}


def decibels(ratio):
    return 10 * np.log10(ratio)


# The BERs are those of a float64 prototype that was told of the interferer and given the noise.
@pytest.mark.parametrize(
    ("power", "bits", "linear", "refined"),
    [
        (0, 2, 7.1e-3, 9.9e-4),
        (10, 2, 3.4e-2, 7e-3),
        (10, 3, 6.9e-3, 4.9e-4),
        (20, 0, 5.1e-2, 4.9e-3),
    ],
)
def test_ofdm_comes_within_twice_the_prototype(power, bits, linear, refined):
    link = ofdm_link(comb_format(), frames=3, interferers=[power])
    for options, target in ({}, linear), (REFINED, refined):
        received = link.receive(bits, **options)
        assert link.ber(received.symbols) < 2 * target
        assert abs(link.sinr_error_db(received)) < 2
        assert decibels(received.interference[:, 0].mean()) == pytest.approx(power, abs=1.5)
    assert link.ber(link.receive(bits, **OFF).symbols) > 4 * linear


def ideal_null(link):
    """Zero forcing on the pilots' estimate, behind nulls in the interferers' true directions."""
    pilots, symbols = np.transpose(link.format.pilot_matrix), []
    for samples, directions in zip(link.samples, link.directions, strict=True):
        nulled = samples @ null_space(directions)
        gains = np.linalg.pinv(pilots) @ nulled[: len(pilots)]
        symbols.append(nulled[len(pilots) :] @ np.linalg.pinv(gains))
    return np.array(symbols)


@pytest.mark.parametrize("powers", [[0], [10], [0, 0], [20, 5]])
@pytest.mark.parametrize("pilots", [4, 32])
def test_a_single_carrier_matches_an_ideal_null_with_32_pilots(pilots, powers):
    settings = {"snr": 0, "interferers": powers, "frames": 12}
    ideal = flat_link(sm.frame_format(users=4, pilots=32), **settings)
    link = flat_link(sm.frame_format(users=4, pilots=pilots), **settings)
    for options in {}, REFINED:
        received = link.receive(0, **options)
        assert link.ber(received.symbols) < 2 * ideal.ber(ideal_null(ideal))
        assert abs(link.sinr_error_db(received)) < 1
        found = decibels(received.interference.mean(0)[: len(powers)])
        assert found == pytest.approx(powers, abs=1.5)
        assert np.count_nonzero(received.interference) == 12 * len(powers)


# A burst between the pilots is only ever seen beside data, so it costs more.
@pytest.mark.parametrize(
    ("where", "cost"),
    [(np.s_[:, 40:52], 1.5), (np.s_[:, 23], 1.5), (np.s_[2, :], 1.5), (np.s_[5:8, :], 2.5)],
)
def test_narrow_and_short_interferers_on_ofdm_cost_little(where, cost):
    sending = np.zeros((14, 132))
    sending[where] = 1
    link = ofdm_link(comb_format(), frames=3, snr=0, interferers=[15], where=sending)
    clean = ofdm_link(comb_format(), frames=3, snr=0, interferers=[-99], where=sending)
    received = link.receive(0)
    assert link.errors(received.symbols) < cost * clean.errors(clean.receive(0).symbols)
    assert received.interference[:, 0].all()


@pytest.mark.parametrize("where", [np.s_[:50], np.s_[100:], np.s_[90:100]])
def test_bursts_on_a_single_carrier_cost_little(where):
    sending, format = np.zeros(200), sm.frame_format(users=4)
    sending[where] = 1
    link = flat_link(format, snr=0, frames=10, interferers=[20], where=sending)
    clean = flat_link(format, snr=0, frames=10, interferers=[-99], where=sending)
    assert link.errors(link.receive(0).symbols) < clean.errors(clean.receive(0).symbols)


@pytest.mark.parametrize("bits", [1, 2, 3])
def test_more_effort_makes_no_more_errors_behind_a_coarse_converter(bits):
    link = flat_link(sm.frame_format(users=4, pilots=32), snr=3, frames=10, interferers=[3])
    efforts = OFF, {}, {"refine": 8}, {"detector": "ep", "refine": 8}
    off, linear, refined, best = (link.errors(link.receive(bits, **e).symbols) for e in efforts)
    assert linear < off / 2
    assert best <= refined <= linear + 2 * linear**0.5


def test_a_given_channel_and_noise_are_kept():
    format = sm.frame_format(users=2)
    link = flat_link(format, antennas=8, snr=20, frames=5, interferers=[10])
    sent = np.asarray(format.constellation)[link.labels]
    alone = flat_link(format, antennas=8, snr=200, frames=5, interferers=[-200])
    channel = (np.linalg.pinv(sent) @ alone.samples[:, format.data_slice]).transpose(0, 2, 1)
    received = link.receive(0, estimator="perfect", channel=channel, noise_power=0.01)
    assert link.errors(received.symbols) == 0
    np.testing.assert_allclose(received.csi, channel, atol=1e-4)
    np.testing.assert_allclose(received.noise_power, 0.01)


@pytest.mark.parametrize("detector", sm.choices("detector")[:8])
def test_the_paper_s_other_detectors_stay_as_they_are(detector):
    link = flat_link(sm.frame_format(users=2), antennas=8, frames=2, interferers=[10])
    received = link.receive(2, detector=detector)
    np.testing.assert_array_equal(
        received.symbols, link.receive(2, detector=detector, **OFF).symbols
    )
    assert received.interference.size == 0


@pytest.mark.parametrize(("users", "antennas"), [(1, 8), (2, 4), (2, 32), (4, 64), (8, 16)])
def test_a_quiet_room_has_no_interferer_and_no_motion(users, antennas):
    for bits, snr, modulation in (
        (1, 0, "qpsk"),
        (1, 30, "16qam"),
        (3, 30, "qpsk"),
        (0, 60, "64qam"),
    ):
        flat = flat_link(sm.frame_format(users, modulation=modulation), antennas, 50, snr)
        format = sm.ofdm_format(users, 64, 48, 8, modulation=modulation)
        for link in flat, ofdm_link(format, antennas, 4, snr):
            received = link.receive(bits)
            assert received.interference.size == 0
            assert not received.doppler_spread.any()


@pytest.mark.parametrize(("users", "antennas"), [(4, 64), (6, 40)])
def test_the_distortion_of_bpsk_is_no_interferer(users, antennas):
    """Its products are BPSK too, and as unlike each other as users are."""
    link = flat_link(sm.frame_format(users, length=100, modulation="bpsk"), antennas, 100, 28)
    for options in {}, {"detector": "ep"}:
        received = link.receive(2, **options)
        assert link.errors(received.symbols) == 0
        assert received.interference.size == 0


def test_the_switches_take_only_their_two_names():
    with pytest.raises(ValueError, match=r"interference.*auto.*off"):
        sm.receiver(sm.frame_format(), sm.adc(), 8, interference="on")
