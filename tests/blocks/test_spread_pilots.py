# SPDX-License-Identifier: GPL-3.0-or-later
"""Pilots along the frame, on both waveforms: where they lie, and that every path allows for it."""

import pickle

import numpy as np
import pytest
from gnuradio import sohe_mimo as sm
from scipy import special

from support import command, json_lines, run, source

SINGLE = sm.frame_format(2, length=60, spread_pilots=True)
ONE = sm.frame_format(1, length=60, spread_pilots=True)
OFDM = sm.ofdm_format(2, 64, 48, 8, 14, 2, spread_pilots=True)
both = pytest.mark.parametrize("format", [SINGLE, OFDM], ids=["single", "ofdm"])


def test_a_single_carrier_has_orthogonal_pilots_at_each_end():
    frame = run(sm.frame_source(SINGLE, frames=1)).items
    assert (SINGLE.pilots, SINGLE.data_slice) == (4, slice(2, 58, 1))
    np.testing.assert_array_equal(frame[[0, 1, 58, 59]].T, SINGLE.pilot_matrix)
    for half in (frame[:2], frame[58:]):
        np.testing.assert_allclose(half.conj().T @ half, 2 * np.eye(2), atol=1e-6)


@pytest.mark.parametrize(("count", "places"), [(1, [7]), (2, [3, 10]), (4, [1, 5, 8, 12])])
def test_ofdms_combs_move_to_the_middles_of_equal_parts(count, places):
    first, spread = (sm.ofdm_format(pilot_symbols=count, spread_pilots=on) for on in (False, True))
    assert (first.spread_pilots, spread.spread_pilots) == (False, True)
    assert np.flatnonzero(~spread.data_mask.any(1)).tolist() == places
    np.testing.assert_array_equal(spread.pilot_grid[places], first.pilot_grid[:count])


@both
def test_a_pickle_keeps_the_places(format):
    assert repr(pickle.loads(pickle.dumps(format))) == repr(format)
    assert "spread_pilots=True" in repr(format)


@pytest.mark.parametrize("pilots", [2, 5])
def test_each_end_needs_a_pilot_for_each_user(pilots):
    with pytest.raises(ValueError, match="even number of pilots"):
        sm.frame_format(2, pilots, spread_pilots=True)


@both
@pytest.mark.parametrize("bits", [0, 4])
@pytest.mark.parametrize("options", [{}, {"detector": "ep", "refine": 2, "track_phase": True}])
def test_the_receiver_gives_the_bits_that_were_sent(format, bits, options):
    sent = np.random.default_rng(0).integers(0, 2, (2, 3 * 4 * format.data_symbols), np.uint8)
    points = format.constellation[sent.reshape(2, 3, -1, 4) @ [8, 4, 2, 1]].transpose(1, 2, 0)
    frames = run(sm.frame_source(format, frames=3)).items.reshape(3, -1, 2).copy()
    frames[:, format.data_slice] = points
    air = (
        [sm.channel_model(format, 16, 20)]
        if format is SINGLE
        else [sm.ofdm_modulator(format), sm.multipath_channel(format, 16, 20)]
    )
    samples = run(source(frames.reshape(-1, 2)), *air).items
    found = sm.receive(samples, format, sm.adc(bits), **options)
    np.testing.assert_array_equal(found.bits.reshape(-1, 2), sent.T)


def test_the_demapper_passes_over_both_ends():
    frames = run(sm.frame_source(ONE, frames=3)).items.reshape(3, -1)
    labels = abs(frames[:, 1:-1, None] - ONE.constellation).argmin(2).ravel()
    bits = run(source(frames.ravel()), sm.demapper(ONE, "bits"), dtype=np.uint8).items.reshape(
        -1, 4
    )
    np.testing.assert_array_equal(bits @ [8, 4, 2, 1], labels)


def test_phase_tracking_follows_an_offset_between_the_ends():
    format = sm.frame_format(2, spread_pilots=True)
    sent = run(sm.frame_source(format, frames=20)).items.reshape(20, 200, 2)
    turned = sent * np.exp(1j * np.outer(range(200), [0.002, -0.003]))
    samples = run(source(turned.reshape(-1, 2)), sm.channel_model(format, 32, 10)).items
    found = sm.receive(samples, format, sm.adc(0), track_phase=True).symbols
    # The noise leaves 1e-3, and an untracked phase 2e-2.
    assert np.mean(abs(found - sent[:, format.data_slice]) ** 2) < 4e-3


def test_the_estimate_is_the_mean_of_both_ends():
    """A still receiver's error is then that of the mean, from Jakes's autocorrelation r."""
    link = {"users": 1, "antennas": 64, "bits": 0, "snr": 80, "estimator": "ls", "frames": 200}
    link |= {"motion": "off", "interference": "off"}
    [row] = sm.simulate(**link, speed=120, sample_rate=389_160, spread_pilots=True)
    r = special.j0(2 * np.pi * np.array([100, 99, 199]) / 1000)
    assert row["spread_pilots"] is True
    assert row["channel_mse"] == pytest.approx(1 - r[0] - r[1] + (1 + r[2]) / 2, rel=0.1)


@pytest.mark.parametrize("waveform", [[], ["--ofdm"]], ids=["single", "ofdm"])
def test_a_recording_says_that_its_pilots_are_spread(tmp_path, waveform):
    words = ["--users", 1, "--spread-pilots", *waveform, "--frames", 12, "--out", tmp_path / "sent"]
    assert command("transmit", *words).returncode == 0
    report = json_lines("decode", tmp_path / "sent", "--bits", 0)[-1]
    assert report["frames"] == 12 and report["ber"] == 0
