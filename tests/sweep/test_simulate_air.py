# SPDX-License-Identifier: GPL-3.0-or-later
"""The air's options in `simulate`, against what theory gives for one user."""

import numpy as np
import pytest
from gnuradio import sohe_mimo
from scipy import special

from support import command, json_lines

#: Zero forcing on the true channel in the middle of the frame, with no quantizer.
PLAIN = {"users": 1, "antennas": 16, "bits": 0, "estimator": "perfect", "detector": "zf"}
WAVEFORMS = [{"frames": 400}, {"ofdm": True, "symbols": 4, "frames": 100}]


def mse(**settings):
    return [10 ** (row["mse_db"] / 10) for row in sohe_mimo.simulate(**PLAIN | settings)]


@pytest.mark.parametrize("waveform", WAVEFORMS, ids=["single", "ofdm"])
def test_noise_and_interference_pass_the_filter_with_their_powers(waveform):
    # The filter's squared norm is 1 / |h|^2, whose mean is 1 / (antennas - 1).
    quiet, bursts = mse(snr=10, interferers=[0, 2], inr=10, interferer_duty=0.5, **waveform)
    assert quiet == pytest.approx(0.1 / 15, rel=0.06)
    assert bursts == pytest.approx(0.1 * (1 + 2 * 10 * 0.5) / 15, rel=0.12)


def test_speed_and_phase_noise_cost_what_their_correlations_say():
    [moving] = mse(snr=80, speed=120, frequency=7e9, sample_rate=778_320, frames=400)
    correlation = special.j0(2 * np.pi * (np.arange(1, 200) - 100) / 1000)
    assert moving == pytest.approx(
        np.mean((1 - correlation) ** 2 + (1 - correlation**2) / 15), rel=0.12
    )
    [jittery] = mse(snr=80, phase_noise=5, frames=400)
    assert jittery == pytest.approx(np.radians(5) ** 2, rel=0.12)


def test_a_row_holds_the_airs_settings():
    words = "simulate --ofdm --channel tdl-d --delay-spread-ns 100 --snr 6 --inr 0,6 --near-far 3"
    rows = json_lines(*words.split(), "--antennas", 8, "--frames", 1, "--jobs", 1)
    expected = {"channel": "tdl-d", "delay_spread_ns": 100, "delay_spread": None, "snr": 6}
    expected |= {"interferers": 1, "interferer_duty": 1, "near_far": 3, "speed": 0, "sector": None}
    assert [row["inr"] for row in rows] == [0, 6]
    assert expected.items() <= rows[0].items()
    assert rows[0]["ebn0"] == pytest.approx(6 - 10 * np.log10(4))
    [row] = sohe_mimo.simulate(channel="sector", spacing=0.25, frames=1)
    assert (row["channel"], row["sector"], row["spacing"]) == ("sector", 60, 0.25)


def test_the_table_shows_the_snr_in_place_of_ebn0_and_the_interferers_power():
    result = command("simulate", "--snr", 6, "--interferers", "0,1", "--frames", 1, "--jobs", 1)
    titles, *rows = (line.split() for line in result.stdout.splitlines())
    assert (*titles[:3], titles[-1]) == ("interferers", "SNR", "bits", "inr")
    assert [(*row[:2], row[-1]) for row in rows] == [("0", "6", "10"), ("1", "6", "10")]


def test_a_fixed_agc_is_told_of_the_interferers_and_the_near_user():
    link = {"snr": 10, "inr": 20, "near_far": 6, "bits": 4, "frames": 100, "antennas": 8}
    told, measured = sohe_mimo.simulate(agc=["fixed", "frame"], estimator="perfect", **link)
    assert told["mse_db"] == pytest.approx(measured["mse_db"], abs=1.5)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--snr 3 --ebn0 0", "--snr and --ebn0"),
        ("--sector 20", "--channel sector"),
        ("--delay-spread-ns 30", "--ofdm"),
        ("--ofdm --channel tdl-b --delay-spread 1 --delay-spread-ns 30", "drop --delay-spread"),
        ("--speed -3", "speed"),
    ],
)
def test_settings_that_cannot_work_get_one_line(words, cause):
    result = command("simulate", *words.split(), "--jobs", 1)
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert cause in result.stderr
