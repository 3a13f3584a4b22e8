# SPDX-License-Identifier: GPL-3.0-or-later
"""What frame_sync must not take for frames, nor for settings."""

import numpy as np
import pytest
from air import gaussian, send, synchronize, through_air
from gnuradio import blocks, gr, sohe_mimo

from support import finish, source

FORMAT = sohe_mimo.frame_format(1)
ITEM = gr.sizeof_gr_complex


def status_on_noise(antennas, samples, **options):
    sync = sohe_mimo.frame_sync(FORMAT, antennas, vector_input=True, **options)
    noise = sohe_mimo.gaussian_source(vector_length=antennas)
    finish(noise, blocks.head(antennas * ITEM, samples), sync, blocks.null_sink(antennas * ITEM))
    assert sync.status().samples == samples
    return sync.status()


@pytest.mark.statistics
@pytest.mark.parametrize("antennas", [1, 8])
def test_no_frame_comes_out_of_a_hundred_million_samples_of_noise(antennas):
    status = status_on_noise(antennas, 10**8 // antennas)
    assert (status.frames, status.frames_lost, status.state) == (0, 0, "searching")


@pytest.mark.statistics
@pytest.mark.parametrize(("antennas", "rate"), [(1, 1e-3), (1, 1e-4), (8, 1e-3)])
def test_false_alarms_are_no_more_common_than_stated(antennas, rate):
    samples = 4_000_000 // antennas
    status = status_on_noise(antennas, samples, false_alarm_rate=rate)
    places = 2 * samples / 4
    assert 0.02 < status.bad_headers / places / rate < 1
    assert status.frames == 0


@pytest.mark.parametrize("sps", [2, 4])
def test_no_frame_comes_out_of_a_recording_of_another_signal(data_dir, sps):
    rails = np.fromfile(data_dir / "V16-beacon-NB-IoT-uplink.sigmf-data", "<i2")
    sync = sohe_mimo.frame_sync(FORMAT, 1, sps=sps)
    finish(source(rails.astype(np.float32).view(np.complex64)), sync, blocks.null_sink(ITEM))
    assert (sync.status().samples, sync.status().frames) == (len(rails) // 2, 0)


def junk(kind, count=20000):
    random = np.random.default_rng(0)
    if kind == "tone":
        return np.exp(0.01j * np.arange(count))[:, None] * np.ones(4)
    if kind == "one interferer":
        return gaussian(random, count, 1) * gaussian(random, 1, 4)
    if kind == "any bits":
        return np.frombuffer(random.bytes(count * 4 * ITEM), np.complex64).reshape(count, 4)
    return np.full((count, 4), kind, np.complex64)


@pytest.mark.parametrize(
    "kind", [0, 1 + 1j, 1e-42, 3e38, np.nan, np.inf, "tone", "one interferer", "any bits"]
)
def test_junk_gives_no_frame_and_leaves_no_trace(kind):
    sent = send()
    samples, _ = through_air(sent, 4, delay=2000)
    found = synchronize(sent, np.vstack([junk(kind).astype(np.complex64), samples]))
    assert found.numbers == list(range(12))
    assert found.errors(sent).max() < 0.02


@pytest.mark.parametrize("value", [0, 5, np.nan, np.inf])
def test_a_dead_antenna_leaves_the_others_working(value):
    sent = send()
    samples, _ = through_air(sent)
    samples[:, 3] = value
    found = synchronize(sent, samples)
    assert found.numbers == list(range(12))
    assert found.errors(sent).max() < 0.01


@pytest.mark.parametrize(
    "change", [{"users": 1}, {"users": 3}, {"length": 199}, {"length": 536}], ids=str
)
def test_frames_of_another_format_show_as_bad_headers(change):
    found = synchronize(send(**change), through_air(send())[0])
    assert found.status.frames == 0
    assert found.status.bad_headers >= 12


@pytest.mark.parametrize("count", [1, 3, 500])
def test_a_stream_shorter_than_a_frame_ends_cleanly(count):
    sent = send()
    status = synchronize(sent, sent.samples[:count]).status
    assert (status.samples, status.frames) == (count, 0)


def test_a_flowgraph_that_runs_again_gives_the_same_frames():
    format = sohe_mimo.frame_format(2)
    symbols = source(send().symbols.reshape(-1, 2))
    sync = sohe_mimo.frame_sync(format, 4, vector_input=True)
    graph, sink = gr.top_block(), blocks.vector_sink_c(4)
    radio = sohe_mimo.radio_simulator(format, 4, vector_ports=True)
    graph.connect(symbols, sohe_mimo.transmitter(format, vector_output=True), radio, sync, sink)
    graph.run()
    first = sink.data()
    symbols.rewind()
    sink.reset()
    graph.run()
    assert sync.status().frames == 12
    assert np.array_equal(sink.data(), first)


@pytest.mark.parametrize(
    ("setting", "value"),
    [
        ("antennas", 0),
        ("antennas", 1025),
        ("sps", 1),
        ("sps", 65),
        ("sample_rate", -1),
        ("sample_rate", np.nan),
        ("false_alarm_rate", 0),
        ("false_alarm_rate", 0.5),
        ("stall_timeout", 0),
    ],
)
def test_impossible_settings_are_refused_by_name(setting, value):
    with pytest.raises(ValueError, match=setting):
        sohe_mimo.frame_sync(FORMAT, **{"antennas": 4, setting: value})


def test_a_history_too_large_for_memory_is_refused():
    with pytest.raises(ValueError, match="antennas x length x sps"):
        sohe_mimo.frame_sync(sohe_mimo.frame_format(1, length=8192), 1024, sps=16)
