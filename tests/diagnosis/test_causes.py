# SPDX-License-Identifier: GPL-3.0-or-later
"""Each fault is put on a link in NumPy, and must be named with the figure that was put in."""

import re

import numpy as np
import pytest
from faults import (
    OFDM,
    SINGLE,
    air,
    clipped,
    gaussian,
    late,
    make_format,
    one_bit,
    resampled,
    send,
    swapped,
    with_tone,
)
from gnuradio import sohe_mimo

both = pytest.mark.parametrize("waveform", [SINGLE, OFDM])
either_way = pytest.mark.parametrize("sps", [4, None], ids=["radio", "aligned"])


def heard(waveform, sps=4, **settings):
    return air(send(waveform, sps=sps, **settings), 4, radio=bool(sps))


def diagnose(samples, waveform, sps=4, seed=0):
    return sohe_mimo.diagnose(samples, make_format(waveform), sps=sps, seed=seed)


def only(diagnosis, kind):
    assert [finding.kind for finding in diagnosis.findings] == [kind], str(diagnosis)
    return diagnosis.findings[0].text


def figure(text, unit):
    return float(re.search(rf"([-+.\d]+) ?{unit}", text)[1])


@both
@pytest.mark.parametrize("ppm", [980, -5000])
def test_a_wrong_sample_rate(waveform, ppm):
    samples, true_ppm = resampled(heard(waveform), ppm)
    diagnosis = diagnose(samples, waveform)
    assert figure(only(diagnosis, "sample_rate"), "ppm") == pytest.approx(abs(true_ppm), abs=10)
    assert (diagnosis.corrections.rate - 1) * 1e6 == pytest.approx(true_ppm, abs=10)


@both
def test_a_rate_that_is_far_off_is_named_and_left(waveform):
    diagnosis = diagnose(resampled(heard(waveform), 100_000)[0], waveform)
    assert figure(only(diagnosis, "sample_rate"), "%") == pytest.approx(10, abs=0.02)
    assert not diagnosis.corrections


@pytest.mark.parametrize("sps", [2, 5])
def test_a_wrong_sps(sps):
    assert f"--sps {sps}" in only(diagnose(heard(SINGLE, sps), SINGLE), "sps")


@both
@either_way
@pytest.mark.parametrize("antennas", [(0, 1, 2, 3), (2,)])
def test_swapped_i_and_q(waveform, sps, antennas):
    diagnosis = diagnose(swapped(heard(waveform, sps), list(antennas)), waveform, sps)
    assert "I and Q are swapped" in only(diagnosis, "mirror")
    assert diagnosis.corrections.mirrored == antennas


@pytest.mark.parametrize(
    ("waveform", "sps", "antenna", "delay", "words"),
    [
        (SINGLE, 4, 3, 1, "antenna 3 is 1 sample late"),
        (SINGLE, 4, 0, -3000, "antenna 0 is 3000 samples early"),
        (SINGLE, None, 1, 2, "antenna 1 is 2 samples late"),
        (OFDM, 4, 3, 40, "antenna 3 is 40 samples late"),
        (OFDM, None, 2, -5, "antenna 2 is 5 samples early"),
    ],
)
def test_an_antenna_out_of_step(waveform, sps, antenna, delay, words):
    diagnosis = diagnose(late(heard(waveform, sps), delay, [antenna]), waveform, sps)
    assert only(diagnosis, "antenna_skew") == words
    assert diagnosis.corrections.delays == tuple(delay * (np.arange(4) == antenna))


@both
@either_way
def test_a_spur(waveform, sps):
    text = only(diagnose(with_tone(heard(waveform, sps), -0.0713, -8), waveform, sps), "spur")
    assert "at -0.0713 of the sample rate" in text
    assert figure(text, "dB below") == pytest.approx(8, abs=1)


@both
def test_faults_that_hide_one_another(waveform):
    samples = with_tone(swapped(late(resampled(heard(waveform), 3000)[0], 50, [1])), 0.05, -5)
    found = diagnose(samples, waveform)
    assert {f.kind for f in found.findings} == {"mirror", "sample_rate", "antenna_skew", "spur"}
    assert found.corrections.delays == (0, 50, 0, 0)


@both
@either_way
def test_an_antenna_that_hears_only_noise(waveform, sps):
    samples = heard(waveform, sps)
    samples[:, 1] = 0.05 * gaussian(np.random.default_rng(0), len(samples))
    assert "antenna 1 hears no user" in only(diagnose(samples, waveform, sps), "antenna_unheard")


@both
def test_clipping(waveform):
    samples = heard(waveform)
    limit = 1.5 * samples[:, 2].real.std()
    share = np.mean(np.abs([samples[:, 2].real, samples[:, 2].imag]) >= limit)
    samples[:, 2] = clipped(samples[:, 2], limit)
    text = only(diagnose(samples, waveform), "clipping")
    assert text.startswith("antenna 2 is clipping")
    assert figure(text, "%") == pytest.approx(100 * share, abs=1)


@pytest.mark.parametrize(
    ("waveform", "sps", "delay"),
    [
        (SINGLE, 4, 2),
        (SINGLE, 4, 4),
        (SINGLE, 4, 300),
        (SINGLE, None, 3),
        (OFDM, 4, 60),
        (OFDM, None, 60),
    ],
)
def test_a_user_out_of_step(waveform, sps, delay):
    samples = air(late(send(waveform, sps=sps), delay, [1]), 4, radio=bool(sps))
    assert f"user 1 is {delay} samples late" in str(diagnose(samples, waveform, sps))


def test_one_late_user_of_many():
    samples = air(late(send(users=8, frames=8), 12, [5]), 16)
    found = sohe_mimo.diagnose(samples, make_format(SINGLE, 8), sps=4)
    assert only(found, "user_delay").startswith("user 5 is 12 samples late")


def test_a_user_on_another_frequency():
    sent = send()
    sent = sent * np.exp(2j * np.pi * np.outer(np.arange(len(sent)), [0, 0.012 / 4]))
    text = only(diagnose(air(sent, 4), SINGLE), "user_frequency")
    assert figure(text, "%") == pytest.approx(1.2, abs=0.15)


@both
@either_way
def test_a_silent_user(waveform, sps):
    diagnosis = diagnose(air(send(waveform, sps=sps) * [0, 1], 4, radio=bool(sps)), waveform, sps)
    assert only(diagnosis, "user_unheard").startswith("user 0 is not heard")
    assert diagnosis.findings[0].voided == (0,)


@both
@either_way
@pytest.mark.parametrize("modulation", ["qpsk", "64qam"])
def test_another_modulation_with_an_unknown_payload(waveform, sps, modulation):
    diagnosis = diagnose(heard(waveform, sps, modulation=modulation), waveform, sps, seed=None)
    assert f"--modulation {modulation}" in str(diagnosis)
    assert len(diagnosis.findings) == 1


@either_way
@pytest.mark.parametrize(
    ("waveform", "settings", "options"),
    [
        (SINGLE, {"users": 3}, "--users 3"),
        (SINGLE, {"length": 137}, "--frame-length 137"),
        (SINGLE, {"pilots": 8}, "--pilots 8"),
        (OFDM, {"users": 3}, "--users 3"),
        (OFDM, {"symbols": 20}, "--symbols 20"),
        (
            OFDM,
            {"fft_size": 128, "used": 96, "cyclic_prefix": 8},
            "--fft-size 128 --used 96 --cyclic-prefix 8",
        ),
    ],
)
def test_other_settings(waveform, sps, settings, options):
    assert f"the sender uses {options}," in str(
        diagnose(heard(waveform, sps, **settings), waveform, sps)
    )


@both
@either_way
def test_another_seed(waveform, sps):
    assert "--seed 1234" in only(
        diagnose(heard(waveform, sps, seed=1234), waveform, sps), "payload"
    )


@both
def test_sync_forgotten_or_given_in_error(waveform):
    assert "need --sync" in only(diagnose(heard(waveform), waveform, None), "no_pilots")
    assert "drop --sync" in only(diagnose(heard(waveform, None), waveform), "settings")


@both
def test_aligned_frames_that_begin_later(waveform):
    samples = np.vstack([np.zeros((100, 4)), heard(waveform, None)])
    start = figure(only(diagnose(samples, waveform, None), "no_pilots"), "samples in")
    assert 100 - (16 if waveform == OFDM else 0) <= start <= 100


@both
def test_a_signal_off_the_centre(waveform):
    offset = -0.11 if waveform == SINGLE else 0.4
    text = only(diagnose(air(send(waveform), 4, offset=offset), waveform), "frequency")
    assert figure(text, "of the sample rate") == pytest.approx(offset, abs=2e-4)


@both
def test_short_buffers(waveform):
    samples = heard(waveform, frames=40)
    length, stride = (1024, 3001) if waveform == SINGLE else (3000, 7001)
    pieces = [samples[start : start + length] for start in range(0, len(samples), stride)]
    text = only(diagnose(np.vstack(pieces), waveform), "gaps")
    assert figure(text, "%") == pytest.approx(100 * (1 - length / stride), abs=15)


def test_echoes_on_a_single_carrier():
    sent = send()
    samples = air(sent, 4) + 0.5 * air(late(sent, 4), 4, seed=2)
    assert -12 < figure(only(diagnose(samples, SINGLE), "echoes"), "dB") < -3


def test_a_filter_that_all_antennas_share_is_no_echo():
    """Twice the droop that a four-stage CIC at each end gives."""
    sent = send(sps=2)
    droop = np.sinc(np.fft.fftfreq(len(sent)))[:, None] ** 8
    samples = air(np.fft.ifft(np.fft.fft(sent, axis=0) * droop**2, axis=0), 4, snr=35)
    only(diagnose(samples, SINGLE, 2), "filter")


@both
@pytest.mark.parametrize("value", [None, 0, np.nan])
def test_no_signal(waveform, value):
    noise = gaussian(np.random.default_rng(0), 30_000, 4)
    only(diagnose(noise if value is None else np.full_like(noise, value), waveform), "no_signal")


@both
@either_way
@pytest.mark.parametrize(
    ("snr", "quantize"), [(30, np.array), (3, np.array), (-6, np.array), (10, one_bit)]
)
def test_healthy_links_raise_no_alarm(waveform, sps, snr, quantize):
    taps = 8 if waveform == OFDM else 1
    samples = air(send(waveform, sps=sps), 4, snr=snr, taps=taps, radio=bool(sps))
    diagnosis = diagnose(quantize(samples), waveform, sps)
    assert (diagnosis.findings, bool(diagnosis.corrections)) == ((), False)


@pytest.mark.parametrize(
    "samples", [np.zeros((10, 2)), np.zeros(10, complex), np.zeros((5000, 0), complex)]
)
def test_what_is_not_an_array_of_antennas_is_refused(samples):
    with pytest.raises(ValueError, match=r"samples must be|antennas"):
        diagnose(samples, SINGLE)


@pytest.mark.parametrize(
    ("name", "start", "modulation"),
    [("8x2_qpsk", 67, "qpsk"), ("8x2_16qam_3", 71, "16qam"), ("2x1_16qam_a", 68, "16qam")],
)
def test_over_the_air_captures_and_a_wrong_start(data_dir, name, start, modulation):
    """Rice University RENEW's. The senders of one are in compression."""
    stem = data_dir / f"renew_ofdm_{name}"
    format = sohe_mimo.ofdm_format.load(f"{stem}_grid.npz", modulation)
    samples = sohe_mimo.recording.open_recording(stem).read()
    kinds = [finding.kind for finding in sohe_mimo.diagnose(samples[start:], format).findings]
    assert kinds == ["compression"] * (name == "8x2_16qam_3")
    found = figure(only(sohe_mimo.diagnose(samples, format), "no_pilots"), "samples in")
    assert found == pytest.approx(start, abs=8)


@both
@pytest.mark.parametrize("offset", [2e-4, -3e-3])
def test_a_board_on_another_frequency(waveform, offset):
    samples = air(send(waveform, users=3), 7)
    samples[:, 5:] *= np.exp(2j * np.pi * offset * np.arange(len(samples)))[:, None]
    found = sohe_mimo.diagnose(samples, make_format(waveform, 3), sps=4, sample_rate=1e6)
    text = only(found, "antenna_frequency")
    assert text.startswith("on antennas 5 and 6") and ("above" in text) == (offset > 0)
    assert figure(text, "Hz") == pytest.approx(abs(offset) * 1e6, abs=10)
    assert not found.corrections


def test_the_preambles_of_many_users_are_no_other_frequency():
    samples = air(send(users=6, frames=12), 18)
    assert not sohe_mimo.diagnose(samples, make_format(SINGLE, 6), sps=4).findings


@pytest.mark.parametrize("half", [(0, 1), (2, 3)])
def test_either_half_of_an_array_may_be_the_one_at_fault(half):
    samples = air(send(OFDM, sps=None, modulation="qpsk"), 4, radio=False)
    found = sohe_mimo.diagnose(swapped(samples, list(half)), make_format(OFDM, modulation="qpsk"))
    assert found.corrections.mirrored == half
    for delay in (3, -3):
        found = diagnose(late(heard(SINGLE, None), delay, list(half)), SINGLE, None)
        assert found.corrections.delays == tuple(delay * np.isin(range(4), half))


def test_the_payload_tells_which_antennas_of_a_lone_user_are_in_step():
    samples = air(send(users=1, modulation="bpsk", sps=None), 5, radio=False)
    format = make_format(SINGLE, 1, modulation="bpsk")
    found = sohe_mimo.diagnose(late(samples, -3, [2, 3, 4]), format, seed=0)
    assert only(found, "antenna_skew") == "antennas 2, 3 and 4 are 3 samples early"


def test_bpsk_that_the_tracker_turns_onto_the_points_of_qpsk():
    samples = air(send(users=6, modulation="bpsk", frames=12), 24, snr=10)
    found = sohe_mimo.diagnose(samples, make_format(SINGLE, 6, modulation="qpsk"), sps=4)
    assert "--modulation bpsk" in only(found, "modulation")


def test_a_known_payload_tells_a_modulation_that_noise_hides():
    samples = air(send(sps=None, modulation="64qam"), 4, snr=8, radio=False)
    assert "--modulation 64qam" in only(diagnose(samples, SINGLE, None), "modulation")


@pytest.mark.parametrize("antennas", [1, 2, 8])
@pytest.mark.parametrize("modulation", ["16qam", "64qam"])
def test_one_bit_leaves_a_lone_user_its_modulation(modulation, antennas):
    samples = air(send(users=1, sps=None, modulation=modulation), antennas, radio=False)
    format = make_format(SINGLE, 1, modulation=modulation)
    assert not sohe_mimo.diagnose(one_bit(samples), format).findings


def test_a_lone_user_with_no_noise_is_not_taken_for_a_coarse_converter():
    found = sohe_mimo.diagnose(send(users=1, sps=None, modulation="qpsk"), make_format(SINGLE, 1))
    assert "--modulation qpsk" in only(found, "modulation")


@pytest.mark.parametrize(
    ("users", "modulation", "sent", "option"),
    [
        (2, "qpsk", {"pilots": 4}, "--pilots 4"),
        (3, "8psk", {"pilots": 13}, "--pilots 13"),
    ],
)
def test_aligned_frames_of_another_layout_that_the_pilots_seem_to_fit(
    users, modulation, sent, option
):
    samples = air(send(users=users, modulation=modulation, sps=None, **sent), 9, radio=False)
    found = sohe_mimo.diagnose(samples, make_format(SINGLE, users, modulation=modulation))
    assert f"the sender uses {option}," in str(found)


@both
def test_aligned_frames_that_lose_samples(waveform):
    samples = heard(waveform, None, frames=16)
    cut = 10 * make_format(waveform).samples
    found = diagnose(np.delete(samples, slice(cut, cut + 37), axis=0), waveform, None)
    assert "they do in the first 10, so samples were lost" in str(found)


def test_a_foreign_recording_is_not_taken_for_aligned_frames(data_dir):
    """Daniel Estévez's."""
    samples = sohe_mimo.recording.open_recording(data_dir / "V16-beacon-NB-IoT-uplink").read()
    assert sohe_mimo.diagnose(samples, make_format(SINGLE, 1), sps=4).is_silent
