# SPDX-License-Identifier: GPL-3.0-or-later
"""OFDM at gaps and at the ends of a signal, and what frame_sync must not take for it."""

import time

import numpy as np
import pytest
from air import RATE, gaussian, time_tag
from gnuradio import blocks, gr, sohe_mimo
from ofdm_air import (
    PERIOD,
    PREAMBLE,
    FoundOfdm,
    replay,
    send,
    send_format,
    synchronize,
    through_air,
)

from support import finish, tag

FRAMES, DELAY = 8, 300
ALL = list(range(FRAMES))
FORMAT = sohe_mimo.ofdm_format(1)
ITEM = gr.sizeof_gr_complex


@pytest.fixture(scope="module")
def sent():
    return send()


@pytest.fixture(scope="module")
def samples(sent):
    return through_air(sent)


def first_sample(frame):
    return DELAY + frame * PERIOD + PREAMBLE


def assert_whole(found, sent, samples):
    """Each frame is the stretch of the uncut samples that its number says."""
    assert np.all(np.abs(found.first_paths(sent, samples) - 4.5) <= 4.5)


@pytest.mark.parametrize("length", [1, 2, 13, 96, 128, 272, PERIOD - 1, PERIOD, PERIOD + 2, 7000])
def test_a_gap_costs_only_the_frames_at_it_and_they_are_counted(sent, samples, length):
    for start in first_sample(3) + np.array([-600, -400, -200, 100, 2000, 3700]):
        found = synchronize(sent, np.delete(samples, np.s_[start : start + length], 0))
        lost = set(ALL) - set(found.numbers)
        first, last = ((at - DELAY) // PERIOD for at in (start, start + length))
        assert lost <= set(range(first - 1, last + 1)), start
        assert found.status.frames_lost == len(lost) == FRAMES - found.status.frames
        # A gap within a preamble leaves the frame after it whole, but elsewhere.
        assert_whole(found, sent, samples)


@pytest.mark.parametrize(
    ("start", "lost"), [(first_sample(3) + 500, 3), (first_sample(3) - 500, 3)]
)
def test_a_tag_saves_the_frame_before_the_gap_and_gives_the_next_its_time(
    sent, samples, start, lost
):
    tags = [
        time_tag(0, 0),
        time_tag(start, (start + 1000) / RATE),
        tag(first_sample(6) + 9, "mark", 1),
    ]
    found = synchronize(sent, np.delete(samples, np.s_[start : start + 1000], 0), tags)
    assert found.numbers == [n for n in ALL if n != lost]
    assert (found.status.frames_lost, found.status.overflows) == (1, 1)
    starts, size = found.starts(samples), sent.format.samples
    assert found.stream.offsets("rx_time") == [0, lost * size]
    times = [(whole + part) * RATE for whole, part in found.stream.values("rx_time")]
    assert times == pytest.approx(starts[[0, lost]], abs=1e-3)
    assert found.stream.offsets("mark") == [5 * size + first_sample(6) + 1009 - starts[5]]


@pytest.mark.parametrize("filling", [0, np.nan, np.inf, 1e30])
def test_a_blanked_stretch_leaves_no_trace_beyond_its_frames(sent, samples, filling):
    blanked = samples.copy()
    blanked[first_sample(2) + 400 : first_sample(4) + 400] = filling
    found = synchronize(sent, blanked)
    assert (found.numbers, found.status.frames_lost) == ([0, 1, 5, 6, 7], 3)
    assert_whole(found, sent, samples)


def test_one_nan_costs_its_frame(sent, samples):
    spoiled = samples.copy()
    spoiled[first_sample(2) + 2000, 1] = np.nan
    found = synchronize(sent, spoiled)
    assert (found.numbers, found.status.frames_lost) == ([0, 1, 3, 4, 5, 6, 7], 1)


@pytest.mark.parametrize("bits", [0, 2])
@pytest.mark.parametrize("value", [0, 5, np.nan, np.inf])
def test_a_dead_antenna_leaves_the_others_working(sent, samples, value, bits):
    dead = samples.copy()
    dead[:, 2] = value
    found = synchronize(sent, dead, adc=sohe_mimo.adc(bits))
    assert found.numbers == ALL
    dead[:, 2] = value if np.isfinite(value) else 0
    assert_whole(found, sent, dead)


def test_a_cut_recording_gives_its_whole_frames_and_counts_no_loss(sent):
    samples = through_air(sent, 8)
    end = first_sample(5) + sent.format.samples
    for stop, last in ((end, 5), (end - 20, 4)):
        found = synchronize(sent, samples[2000:stop])
        assert (found.numbers, found.status.frames_lost) == (list(range(1, last + 1)), 0)
    noise = 0.2 * gaussian(np.random.default_rng(0), 12000, 8)
    for stop, last in ((end, 5), (end - 100, 4)):
        found = synchronize(sent, np.vstack([samples[:stop], noise]))
        assert found.numbers == list(range(last + 1))


def test_a_symbol_dropped_from_the_last_frame_of_a_cut_recording_is_seen(sent, samples):
    start = first_sample(5) + 3 * 272
    cut = np.delete(samples, np.s_[start : start + 2 * 272], 0)[: first_sample(6) + 2000]
    cut[first_sample(6) - PREAMBLE - 2 * 272 :] = samples[first_sample(1) : first_sample(1) + 3184]
    assert synchronize(sent, cut).numbers == [0, 1, 2, 3, 4]


def test_a_sender_that_starts_again_is_no_loss(sent, samples):
    other = through_air(sent, offset=-7, seed=1, delay=5000)
    found = synchronize(sent, np.vstack([samples, samples, other]))
    assert (found.numbers, found.status.frames_lost) == (3 * ALL, 0)


@pytest.mark.parametrize("jump", [0.1, 0.5, 2, 8])
def test_a_jump_in_frequency_is_followed_at_the_next_preamble(sent, samples, jump):
    since = np.maximum(0, np.arange(len(samples)) - (first_sample(4) - PREAMBLE))[:, None]
    found = synchronize(sent, samples * np.exp(2j * np.pi * since * jump / 256))
    assert found.numbers == ALL
    offsets = 256 * np.array(found.stream.values("carrier_offset"))
    assert offsets == pytest.approx(2.3 + jump * (np.arange(FRAMES) >= 4), abs=0.02)


def other_pilots():
    format = sohe_mimo.ofdm_format(2)
    return sohe_mimo.ofdm_format.from_grid(1j * format.pilot_grid, format.data_mask, 16)


@pytest.mark.parametrize(
    "other",
    [
        sohe_mimo.ofdm_format(3),
        sohe_mimo.ofdm_format(2, modulation="qpsk"),
        sohe_mimo.ofdm_format(2, symbols=15),
        sohe_mimo.ofdm_format(2, pilot_symbols=3),
        sohe_mimo.ofdm_format(2, cyclic_prefix=15),
        other_pilots(),
    ],
    ids=["users", "modulation", "symbols", "pilot_symbols", "prefix", "pilot values"],
)
def test_frames_of_another_format_show_as_bad_headers(samples, other):
    status = synchronize(send_format(other, 1), samples).status
    assert (status.frames, status.bad_headers) == (0, FRAMES + 1)


def test_a_sender_that_changes_its_modulation_and_counts_on_is_not_followed(sent, samples):
    other = through_air(send(modulation="qpsk"))
    change = first_sample(4) - PREAMBLE
    assert synchronize(sent, np.vstack([samples[:change], other[change:]])).numbers == [0, 1, 2, 3]


@pytest.mark.statistics
@pytest.mark.parametrize(("antennas", "bits"), [(1, 0), (8, 1)])
def test_no_frame_comes_out_of_a_hundred_million_samples_of_noise(antennas, bits):
    sync = sohe_mimo.frame_sync(FORMAT, antennas, vector_input=True, adc=sohe_mimo.adc(bits))
    noise, count = sohe_mimo.gaussian_source(vector_length=antennas), 10**8 // antennas
    finish(noise, blocks.head(antennas * ITEM, count), sync, blocks.null_sink(antennas * ITEM))
    status = sync.status()
    assert (status.samples, status.frames, status.bad_headers) == (count, 0, 0)


def test_no_frame_comes_out_of_a_recording_of_another_signal(data_dir):
    rails = np.fromfile(data_dir / "V16-beacon-NB-IoT-uplink.sigmf-data", "<i2")
    sync = sohe_mimo.frame_sync(FORMAT, 1)
    other = rails.astype(np.float32).view(np.complex64)[:, None]
    finish(replay(other), sync, blocks.null_sink(ITEM))
    assert (sync.status().samples, sync.status().frames) == (len(other), 0)


def junk(kind, count=20000):
    random = np.random.default_rng(0)
    if kind == "tone":
        return np.exp(0.01j * np.arange(count))[:, None] * np.ones(4)
    if kind == "repeats":
        return np.tile(np.repeat([1, 1, -1], 128)[:, None], (50, 4)) * np.tile(
            gaussian(random, 128, 4), (150, 1)
        )
    if kind == "any bits":
        return np.frombuffer(random.bytes(count * 4 * ITEM), np.complex64).reshape(count, 4)
    return np.full((count, 4), kind, np.complex64)


@pytest.mark.parametrize("kind", [0, 1 + 1j, 1e-42, 3e38, np.nan, "tone", "repeats", "any bits"])
def test_junk_gives_no_frame_and_leaves_no_trace(sent, kind):
    samples = through_air(sent, delay=1000)
    found = synchronize(sent, np.vstack([junk(kind).astype(np.complex64), samples]))
    assert found.numbers == ALL


@pytest.mark.parametrize("count", [1, 700, 4000])
def test_a_stream_shorter_than_a_frame_ends_cleanly(sent, count):
    status = synchronize(sent, sent.samples[:count]).status
    assert (status.samples, status.frames) == (count, 0)


@pytest.mark.parametrize(
    ("format", "setting", "value"),
    [
        (FORMAT, "sps", 2),
        (FORMAT, "sample_format", "sc8"),
        (sohe_mimo.frame_format(1), "sample_format", "sc16"),
        (sohe_mimo.frame_format(1), "adc", sohe_mimo.adc(1)),
    ],
)
def test_what_does_not_apply_is_refused_by_name(format, setting, value):
    with pytest.raises(ValueError, match=setting):
        sohe_mimo.frame_sync(format, 4, **{setting: value})


def test_a_held_frame_survives_lock_and_unlock(sent, samples):
    sync = sohe_mimo.frame_sync(sent.format, 4, vector_input=True)
    graph, sink = gr.top_block(), blocks.vector_sink_c(4)
    graph.connect(replay(samples), blocks.throttle(4 * ITEM, 1e5), sync, sink)
    graph.start()
    while sync.status().samples < first_sample(2) + 1000:
        time.sleep(0.005)
    graph.lock()
    graph.unlock()
    graph.wait()
    frames = np.array(sink.data(), np.complex64).reshape(-1, sent.format.samples, 4)
    assert len(FoundOfdm(None, None, [], frames).starts(samples)) >= 2
    assert sync.status().frames >= len(frames)
