# SPDX-License-Identifier: GPL-3.0-or-later
"""radio_simulator's echoes, and its units with OFDM, against theory."""

import numpy as np
import pytest
from air import gaussian
from gnuradio import sohe_mimo
from ofdm_air import replay, send

from support import run

FORMAT = sohe_mimo.ofdm_format(2)


def simulator(antennas=3, format=FORMAT, **options):
    options = {"ebn0": np.inf, "delay": 100, "amplitude": 1, "vector_ports": True, **options}
    return sohe_mimo.radio_simulator(format, antennas, **options)


def test_paths_come_at_their_delays_and_offsets_are_in_bins():
    tones = np.array([-0.37, 0.21])
    time = np.arange(3000)[:, None]
    delays, offsets = np.array([-2, 40.25]), np.array([0.01, -0.2])
    radio = simulator(
        profile="tdl-c",
        delay_spread=2,
        user_delays=delays,
        frequency_offset=2.3,
        user_offsets=offsets,
    )
    heard = run(replay(np.exp(2j * np.pi * tones * time)), radio).items
    paths = np.array(radio.path_delays())
    assert (len(paths), paths.max()) == (24, pytest.approx(2 * 8.6523))
    gains = np.reshape(radio.channel(), (3, 2, 24))
    late = 100 + delays[:, None] + paths
    response = np.sum(gains * np.exp(-2j * np.pi * tones[:, None] * late), axis=2)
    expected = np.exp(2j * np.pi * (tones + (2.3 + offsets) / 256) * time) @ response.T
    np.testing.assert_allclose(heard[300:3000], expected[300:], atol=0.01)


@pytest.mark.parametrize("format", [FORMAT, sohe_mimo.frame_format(2)], ids=["ofdm", "single"])
def test_given_taps_are_a_convolution(format):
    random = np.random.default_rng(0)
    sent, taps = gaussian(random, 500, 2), gaussian(random, 3, 2, 5)
    heard = run(replay(sent), simulator(format=format, channel=taps, delay=0)).items
    for antenna in range(3):
        expected = sum(np.convolve(sent[:, user], taps[antenna, user]) for user in range(2))
        np.testing.assert_allclose(heard[:504, antenna], expected, atol=1e-4)


def test_paths_have_their_profiles_power_and_spread():
    radio = simulator(1000, profile="tdl-a", delay_spread=1.5)
    power = np.mean(np.abs(np.reshape(radio.channel(), (2000, -1))) ** 2, axis=0)
    assert power.sum() == pytest.approx(1, abs=0.03)
    assert np.sqrt(np.cov(radio.path_delays(), aweights=power, ddof=0)) == pytest.approx(
        1.5, rel=0.03
    )
    assert simulator().path_delays() == list(range(8))
    assert simulator(format=sohe_mimo.frame_format(2)).path_delays() == [0]


def test_fading_echoes_keep_their_power():
    sent = send(frames=2).samples
    heard = run(replay(sent), simulator(32, taps=4, doppler=0.1)).items
    assert np.mean(np.abs(heard[4000:9000]) ** 2) == pytest.approx(2, rel=0.1)


def test_the_noise_on_a_bin_is_n0():
    heard = run(replay(np.zeros((20000, 2))), simulator(ebn0=6, amplitude=0.25)).items
    symbol_energy = 0.25**2 * 256 / 192
    assert np.var(heard) / symbol_energy == pytest.approx(1 / (4 * 10**0.6), rel=0.02)


@pytest.mark.parametrize(
    ("setting", "options"),
    [
        ("sps", {"sps": 8}),
        ("profile", {"profile": "tdl-f"}),
        ("taps", {"taps": 0}),
        ("delay_spread", {"profile": "tdl-c", "delay_spread": -1}),
        ("channel", {"channel": np.ones((3, 2)), "taps": 4}),
        ("channel", {"channel": np.ones((3, 4, 1))}),
        ("frequency_offset", {"frequency_offset": 129}),
        ("user_delays", {"user_delays": [0, 257]}),
    ],
)
def test_impossible_settings_are_refused_by_name(setting, options):
    with pytest.raises(ValueError, match=setting):
        simulator(**options)
