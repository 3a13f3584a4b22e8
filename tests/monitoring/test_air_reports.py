# SPDX-License-Identifier: GPL-3.0-or-later
"""Interferers, motion and shortfall, from the receiver's tags to what its users read."""

import numpy as np
import pytest
from gnuradio import sohe_mimo
from gnuradio.sohe_mimo.monitoring import reports, text

from support import finish, json_lines, source, tag

FORMAT = sohe_mimo.frame_format(2, length=10)


def reported(path, frames):
    """The one report on frames with these tags, as its log gives it back."""
    tags = [
        tag(10 * number, key, value if np.isscalar(value) else np.array(value, float))
        for number, frame in enumerate(frames)
        for key, value in frame.items()
    ]
    monitor = sohe_mimo.ber_monitor(FORMAT, window=len(frames), log_file=path)
    finish(source(np.ones((10 * len(frames), 2)), tags), monitor)
    [report] = reports.from_log(path)
    return report


@pytest.mark.parametrize("suffix", ["csv", "jsonl"])
def test_tags_become_decibels_and_hertz(tmp_path, suffix):
    quiet = {"rx_rate": 1e6, "noise_power": 0.5, "sinr": [9, 99]}
    busy = quiet | {"interference": [50, 5], "doppler_spread": [1e-4, 3e-4]}
    busy |= {"sinr": [9, 9], "sinr_shortfall": [1, 11]}
    report = reported(tmp_path / f"log.{suffix}", [quiet, busy] * 3)
    assert (report["interferers"], report["inr_db"]) == (2, pytest.approx(20))
    assert report["doppler_spread_hz"] == pytest.approx([100, 300])
    # Errors of 0.01 and 0.1 in turn are 5.5 times those predicted.
    assert report["shortfall_db"] == pytest.approx([0, 7.4], abs=0.01)
    words = "interferer +20 dB over the noise | Doppler spread Hz 100  300 | shortfall dB 0  7.4"
    assert words in text.report_line(report)


def test_a_lone_false_alarm_is_not_reported(tmp_path):
    alarm = {"noise_power": 1.0, "interference": [50], "doppler_spread": [1e-4, 3e-4]}
    report = reported(tmp_path / "log.csv", [{}] * 9 + [alarm])
    assert (report["interferers"], report["inr_db"]) == (0, None)
    assert not any(word in text.report_line(report) for word in ("interf", "Doppler", "shortfall"))


def decoded(folder, air, *options):
    format, path = sohe_mimo.ofdm_format(2), folder / "take"
    finish(
        sohe_mimo.frame_source(format, frames=6),
        sohe_mimo.ofdm_modulator(format),
        sohe_mimo.multipath_channel(format, 16, air=air),
        sohe_mimo.recording_sink(str(path), 16, sample_rate=7.68e6),
    )
    [record] = json_lines("decode", path, "--ofdm", "--users", 2, "--known-payload", *options)
    return record


def test_decode_measures_a_simulated_interferer(tmp_path):
    record = decoded(tmp_path, sohe_mimo.air(snr=15, interferers=1, inr=12), "--bits", 0)
    assert (record["inr_db"], record["interfered"]) == ([pytest.approx(12, abs=2)], [1])
    assert (record["user_doppler_spread_hz"], record["diagnosis"]) == ([], [])


def test_decode_warns_of_an_interferer_that_its_converter_cannot_bear(tmp_path):
    record = decoded(tmp_path, sohe_mimo.air(snr=20, interferers=1, inr=28), "--bits", 2)
    assert record["ber"] > 0.01
    assert [finding["kind"] for finding in record["diagnosis"]] == ["interference"]


def test_decode_measures_the_spread_of_jakes_fading(tmp_path):
    record = decoded(tmp_path, sohe_mimo.air(snr=20, speed=120), "--bits", 0)
    rms = 120 / 3.6 * 3.5e9 / 299_792_458 / np.sqrt(2)
    assert record["user_doppler_spread_hz"] == pytest.approx([rms, rms], rel=0.25)
    assert record["inr_db"] == []
