# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitter's waveform and tags, and the command that records it."""

import hashlib
import json

import numpy as np
import pytest
from air import LEAD, PREAMBLE, send, synchronize
from gnuradio import blocks, gr, sohe_mimo
from scipy import signal

from support import command, json_lines, run, source, tag

FORMAT = sohe_mimo.frame_format(2)


def transmit(symbols, tags=(), chunk=None, **options):
    sender = sohe_mimo.transmitter(FORMAT, vector_output=True, **options)
    return run(source(symbols.reshape(-1, 2), tags), sender, chunk=chunk)


def matched(sent):
    """The symbols, through a root-raised-cosine filter made from its spectrum."""
    frequency = abs(np.fft.fftfreq(len(sent.samples), 1 / sent.sps))
    response = np.cos(np.pi / 2 * np.clip((frequency - 0.325) / 0.35, 0, 1))
    filtered = np.fft.ifft(np.fft.fft(sent.samples, axis=0) * response[:, None], axis=0)
    return filtered[LEAD * sent.sps :: sent.sps]


@pytest.mark.parametrize("sps", [2, 4, 5])
def test_a_matched_filter_gives_the_frames_back(sps):
    sent = send(sps=sps)
    assert sent.period == (PREAMBLE + 200) * sps
    assert len(sent.samples) == 12 * sent.period + (PREAMBLE + 2 * LEAD) * sps
    symbols = matched(sent)[: 12 * (PREAMBLE + 200)].reshape(12, -1, 2)
    np.testing.assert_allclose(symbols[:, PREAMBLE:], sent.symbols, atol=0.02)


def test_the_preamble_on_the_air_never_changes():
    """Recordings, and senders of other releases, depend on it."""
    phases = np.round(np.angle(matched(send())[336 : 336 + PREAMBLE]) * 8 / np.pi) % 16
    for user in range(2):
        # NumPy's legacy generator is the Mersenne Twister of the C++ standard.
        word, training = (np.random.RandomState(seed).bytes(4 * 48) for seed in (0, 1 + user))
        assert list(phases[:48, user]) == list(np.frombuffer(word, "<u4") >> 28)
        assert list(phases[112:, user]) == list(np.frombuffer(training, "<u4")[:24] >> 28)
    assert hashlib.sha256(phases.astype(np.uint8).tobytes()).hexdigest()[:16] == "8b4e879ae9f397c2"


def test_the_spectrum_stays_in_its_band():
    frequency, power = signal.welch(send().samples[:, 0], 4, nperseg=512, return_onesided=False)
    assert power[abs(frequency) > 0.75].sum() < 1e-4 * power.sum()


def test_the_amplitude_is_the_rms_and_keeps_peaks_below_full_scale():
    format = sohe_mimo.frame_format(1, modulation="256qam")
    sender = sohe_mimo.transmitter(format, amplitude=0.3)
    samples = run(sohe_mimo.frame_source(format, frames=200), sender).items
    assert np.std(samples) == pytest.approx(0.3, rel=0.01)
    assert abs(samples).max() < 1


def test_each_radio_sends_its_own_user_and_streams_equal_the_vector():
    sent = send()
    graph, sinks = gr.top_block(), [blocks.vector_sink_c(), blocks.vector_sink_c()]
    sender = sohe_mimo.transmitter(FORMAT, amplitude=1)
    graph.connect(source(sent.symbols.reshape(-1, 2)), sender)
    for user, sink in enumerate(sinks):
        graph.connect((sender, user), sink)
    graph.run()
    for user, sink in enumerate(sinks):
        alone = transmit(sent.symbols, user=user, amplitude=1, chunk=12).items[:, 0]
        assert np.array_equal(alone, sent.samples[:, user])
        assert np.array_equal(sink.data(), alone)


def test_the_burst_has_the_tags_of_a_usrp_sink():
    sent = transmit(send().symbols, [tag(203, "mark", 1)], start_time=1_800_000_000.25)
    assert sent.offsets("tx_sob") == sent.offsets("tx_time") == [0]
    assert sent.values("tx_time") == [(1_800_000_000, 0.25)]
    assert sent.offsets("tx_eob") == [len(sent.items) - 1]
    assert sent.offsets("mark") == [4 * (LEAD + 2 * PREAMBLE + 203)]
    assert transmit(send().symbols).values("tx_time") == []


def test_frame_numbers_come_from_tags_and_count_on_without_them():
    sent, big = send(frames=5), 2**39 + 5
    tags = [tag(200, "frame", big), tag(400, "frame", "text"), tag(650, "frame", 7)]
    found = synchronize(sent, transmit(sent.symbols, tags).items)
    # Where the numbers jump, the receiver must assume that samples were dropped.
    assert found.numbers == [big, big + 1, big + 2, big + 3]
    assert found.status.frames_lost == big


def test_a_partial_frame_is_not_sent():
    symbols = send().symbols.reshape(-1, 2)
    assert len(transmit(symbols[:199]).items) == 0
    assert np.array_equal(transmit(symbols[:399]).items, transmit(symbols[:200]).items)


@pytest.mark.parametrize(
    ("setting", "value"),
    [("sps", 1), ("amplitude", 0), ("user", 2), ("user", -1), ("start_time", np.nan)],
)
def test_impossible_settings_are_refused_by_name(setting, value):
    with pytest.raises(ValueError, match=setting):
        sohe_mimo.transmitter(FORMAT, **{setting: value})


def test_the_command_writes_the_waveform_as_sigmf(tmp_path):
    (report,) = json_lines("transmit", "--out", tmp_path / "up", "--users", 2, "--frames", 12)
    fields = json.loads((tmp_path / "up.sigmf-meta").read_text())["global"]
    assert (fields["core:datatype"], fields["core:num_channels"]) == ("cf32_le", 2)
    samples = np.fromfile(tmp_path / "up.sigmf-data", np.complex64).reshape(-1, 2)
    np.testing.assert_allclose(samples, 0.25 * send().samples, atol=1e-6)
    assert (report["samples"], report["frame_samples"]) == (len(samples), send().period)


@pytest.mark.parametrize("words", [("--sps", 1), ("--user", 4), ("--sample-rate", 0)])
def test_the_command_refuses_bad_input_and_writes_nothing(tmp_path, words):
    result = command("transmit", "--out", tmp_path / "up", *words)
    assert (result.returncode, result.stderr.count("\n")) == (2, 1)
    assert words[0].lstrip("-") in result.stderr
    assert not list(tmp_path.iterdir())
