# SPDX-License-Identifier: GPL-3.0-or-later
"""What frame_sync finds and measures in OFDM, behind a channel in NumPy."""

import numpy as np
import pytest
from air import wire
from gnuradio import blocks, gr, sohe_mimo
from ofdm_air import replay, send, send_format, synchronize, through_air

from support import run

ALL = list(range(8))


def signs(samples):
    return (np.sign(samples.real) + 1j * np.sign(samples.imag)).astype(np.complex64)


@pytest.mark.parametrize("bits", [0, 1, 3])
@pytest.mark.parametrize("offset", [0, 0.375, 2.3, -10.5, 31.6])
def test_frames_come_untouched_and_tagged_with_their_offset(offset, bits):
    sent = send()
    samples = through_air(sent, 8, offset=offset, user_offsets=[0])
    found = synchronize(sent, samples, adc=sohe_mimo.adc(bits))
    assert found.numbers == ALL
    assert (found.status.frames_lost, found.status.bad_headers) == (0, 0)
    # Paths from 0 to 7 leave 4.5 samples on each side in a prefix of 16.
    assert found.first_paths(sent, samples) == pytest.approx(4.5, abs=1.5)
    assert found.stream.offsets("carrier_offset") == found.stream.offsets("frame")
    assert 256 * np.array(found.stream.values("carrier_offset")) == pytest.approx(offset, abs=0.015)
    assert found.status.frequency_offset == pytest.approx(offset, abs=0.005)


@pytest.mark.parametrize("bits", [0, 1, 3])
@pytest.mark.parametrize("rms", [1e-15, 1e15])
def test_frames_are_found_at_the_lowest_and_the_highest_level(rms, bits):
    sent = send()
    samples = through_air(sent, 8)
    scale = rms / float(samples.std())
    plain, scaled = (synchronize(sent, samples * s, adc=sohe_mimo.adc(bits)) for s in (1, scale))
    assert scaled.numbers == ALL
    np.testing.assert_allclose(scaled.frames / scale, plain.frames, atol=1e-4)


def test_with_a_one_bit_converter_nothing_but_the_signs_is_used():
    sent = send()
    samples = through_air(sent, 8, snr=5)
    full = synchronize(sent, samples, adc=sohe_mimo.adc(1))
    coarse = synchronize(sent, signs(samples), adc=sohe_mimo.adc(1))
    assert coarse.numbers == ALL
    assert np.array_equal(signs(full.frames), coarse.frames)
    assert full.stream.values("carrier_offset") == coarse.stream.values("carrier_offset")


@pytest.mark.parametrize("bits", [0, 1])
@pytest.mark.parametrize(
    "air",
    [
        {"paths": range(17)},
        {"paths": (0, 15), "powers": (1, 0.02)},
        {"paths": (0, 15), "powers": (0.02, 1)},
        {"paths": (0, 1), "user_delays": (0, 14), "user_gains": (1, 0.15)},
        {"paths": (0, 4, 8), "user_delays": (7.5, 0), "user_gains": (0.3, 1)},
    ],
    ids=["full prefix", "weak last", "weak first", "weak late user", "users apart"],
)
def test_all_paths_of_all_users_fall_inside_the_prefix(air, bits):
    sent = send()
    samples = through_air(sent, 16, **air)
    found = synchronize(sent, samples, adc=sohe_mimo.adc(bits))
    assert found.numbers == ALL
    span = max(air["paths"]) + max(air.get("user_delays", [0]))
    first = found.first_paths(sent, samples)
    assert np.all(first >= 0) and np.all(first + span <= 17)


def test_of_paths_that_cannot_all_fit_the_weak_are_left_out():
    sent = send()
    samples = through_air(sent, 16, paths=(0, 12, 24), powers=(1, 1, 0.02))
    first = synchronize(sent, samples).first_paths(sent, samples)
    assert len(first) == 8 and np.all((first >= 0) & (first <= 4))


@pytest.mark.parametrize("bits", [0, 1])
def test_each_user_is_measured_and_a_silent_one_is_not_heard(bits):
    sent = send(4, 24)
    offsets, delays = np.array([0.03, -0.03, 0, 0]), np.array([0, 6, 3, 0])
    air = {"user_offsets": offsets, "user_delays": delays, "user_gains": (1, 1, 0.5, 0)}
    samples = through_air(sent, 32, paths=range(4), snr=10, **air)
    status = synchronize(sent, samples, adc=sohe_mimo.adc(bits)).status
    np.testing.assert_allclose(status.user_offsets[:3], offsets[:3], atol=0.012)
    np.testing.assert_allclose(status.user_delays[:3], delays[:3] - 3, atol=0.7)
    assert status.snr[3] == -np.inf
    if not bits:
        summed = 10 + 10 * np.log10(32)
        assert status.snr[:3] == pytest.approx([summed, summed, summed - 6], abs=1)


def test_a_user_has_no_snr_before_its_turn():
    sent = send(4, 1)
    status = synchronize(sent, through_air(sent)).status
    assert list(np.isnan(status.snr)) == [False, False, True, True]


@pytest.mark.parametrize(
    ("antennas", "bits", "snr"), [(1, 0, 8), (8, 0, -3), (8, 1, 0), (32, 1, -4)]
)
def test_it_locks_where_the_data_is_far_beyond_use(antennas, bits, snr):
    sent = send(min(antennas, 2), 20)
    samples = through_air(sent, antennas, paths=range(8), snr=snr)
    found = synchronize(sent, samples, adc=sohe_mimo.adc(bits))
    assert len(found.numbers) >= 19
    assert np.all(np.abs(found.first_paths(sent, samples) - 4.5) <= 4.5)


def test_strong_dc_and_a_tone_do_not_pull_the_offset():
    sent = send()
    samples = through_air(sent, 8, dc=30, gains=0, user_offsets=[0])
    samples += np.exp(0.9j * np.arange(len(samples)))[:, None].astype(np.complex64)
    found = synchronize(sent, samples)
    assert found.numbers == ALL
    assert found.status.frequency_offset == pytest.approx(2.3, abs=0.01)


def test_a_new_channel_for_each_frame_loses_none():
    sent = send(2, 12)
    airs = [through_air(sent, 8, paths=range(8), seed=seed, gains=0, dc=-99) for seed in range(13)]
    edges = [0, *(300 + sent.period * np.arange(1, 13)), None]
    samples = np.vstack([air[edges[n] : edges[n + 1]] for n, air in enumerate(airs)])
    assert synchronize(sent, samples).numbers == list(range(12))


LAYOUTS = {
    "small": {"fft_size": 64, "used": 52, "symbols": 48},
    "tiny": {"fft_size": 16, "used": 12, "cyclic_prefix": 4, "symbols": 3},
    "punctured header": {"used": 130},
    "narrow": {"used": 24, "symbols": 60},
    "full band": {"used": 254},
    "long prefix": {"cyclic_prefix": 64},
    "no prefix": {"cyclic_prefix": 0},
    "three times": {"fft_size": 384, "used": 300, "cyclic_prefix": 24},
    "large": {"fft_size": 2048, "used": 1200, "cyclic_prefix": 144, "symbols": 7},
    "one user": {"users": 1},
    "many users": {"users": 16, "pilot_symbols": 4},
}


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_other_formats_are_found_through_echoes_that_fill_their_prefix(layout):
    sent = send(frames=3, **layout)
    prefix, size = sent.format.cyclic_prefix, sent.format.fft_size
    offset = min(10.2, size / 8)
    samples = through_air(
        sent, max(8, sent.format.users), paths=np.linspace(0, prefix, 5), offset=offset
    )
    found = synchronize(sent, samples)
    assert found.numbers == [0, 1, 2]
    resolution = size / sent.format.used
    assert found.first_paths(sent, samples) == pytest.approx(0, abs=max(1, resolution / 3))
    assert found.status.frequency_offset == pytest.approx(offset, abs=0.02)


def test_a_grid_off_centre_with_a_repeated_symbol_is_found():
    pilots, mask = np.zeros((40, 128, 1), complex), np.zeros((40, 128), bool)
    pilots[:2, 3:60], mask[2:, 3:60] = np.exp(0.05j * np.arange(57) ** 2)[:, None], True
    sent = send_format(sohe_mimo.ofdm_format.from_grid(pilots, mask, [32, 0] + 38 * [12]), 3)
    samples = through_air(sent, paths=(0, 6), offset=-3)
    found = synchronize(sent, samples)
    assert found.numbers == [0, 1, 2]
    assert found.first_paths(sent, samples) == pytest.approx(3, abs=2)


@pytest.mark.parametrize("sample_format", ["cf32", "sc16"])
@pytest.mark.parametrize("vector", [False, True])
def test_ports_chunks_and_sample_format_change_nothing(vector, sample_format):
    sent = send(frames=3)
    rails = np.round(through_air(sent, 3).view(np.float32) * 1000).astype(np.int16)
    samples = (rails / np.float32(32768)).view(np.complex64)
    sync = sohe_mimo.frame_sync(sent.format, 3, vector_input=vector, sample_format=sample_format)
    graph, sink = gr.top_block(), blocks.vector_sink_c(3)
    first = replay(samples)
    if sample_format == "sc16":
        first = blocks.vector_source_s(rails.ravel().tolist(), False, 6)
    first.set_max_noutput_items(77)
    if not vector:
        split = blocks.vector_to_streams(sync.input_signature().sizeof_stream_item(0), 3)
        graph.connect(first, split)
        first = split
    wire(graph, first, sync)
    graph.connect(sync, sink)
    graph.run()
    expected = synchronize(sent, samples)
    assert expected.numbers == [0, 1, 2]
    assert np.array_equal(sink.data(), expected.frames.ravel())


def test_the_clock_is_measured_and_the_window_follows_it():
    format = sohe_mimo.ofdm_format(2)
    sent = send(2, 40)
    radio = sohe_mimo.radio_simulator(
        format, 4, amplitude=1, ebn0=15, delay=300, clock_offset=-150, vector_ports=True
    )
    samples = run(replay(sent.samples), radio).items
    found = synchronize(sent, samples)
    assert found.numbers == list(range(40))
    assert found.status.clock_offset == pytest.approx(-150, abs=3)
    drift = 150e-6 * sent.period * (np.arange(40) + 0.5)
    assert found.first_paths(sent, samples) + drift == pytest.approx(4.5, abs=1.5)
