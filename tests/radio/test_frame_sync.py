# SPDX-License-Identifier: GPL-3.0-or-later
"""frame_sync on an unbroken signal, through a channel made in NumPy."""

import os
import subprocess
import sys

import numpy as np
import pytest
from air import gaussian, send, synchronize, through_air
from gnuradio import blocks, gr, sohe_mimo


def loss_in_db(sent, found, channel, snr):
    """The MSE over that of a perfectly synchronized Wiener filter, fitted to as few symbols."""
    antennas, users = channel.shape
    covariance = np.linalg.inv(channel.conj().T @ channel * 10 ** (snr / 10) + np.eye(users))
    ideal = np.trace(covariance).real / users * (1 - antennas / sent.format.length)
    return 10 * np.log10(found.errors(sent).mean() / ideal)


@pytest.mark.parametrize(
    ("shape", "antennas", "air"),
    [
        ({}, 8, {}),
        ({}, 8, {"offset": -0.1, "ppm": -200}),
        ({}, 8, {"offset": 0, "dc": 30}),
        ({}, 8, {"spread": 2}),
        ({}, 8, {"snr": -2}),
        ({}, 2, {}),
        ({"users": 1}, 1, {"seed": 3}),
        ({"users": 3, "sps": 2}, 5, {}),
        ({"sps": 3}, 3, {}),
        ({"sps": 16, "frames": 4}, 4, {}),
        ({"length": 24, "frames": 40}, 4, {}),
        ({"users": 4, "frames": 4}, 64, {"snr": -10}),
        ({"users": 16, "frames": 3}, 32, {}),
    ],
    ids=str,
)
def test_every_frame_is_found_within_a_decibel_of_perfect_synchronization(shape, antennas, air):
    sent, air = send(**shape), {"snr": 11, "delay": 777.3, **air}
    samples, channel = through_air(sent, antennas, **air)
    found = synchronize(sent, samples)
    assert found.numbers == list(range(len(sent.symbols)))
    assert found.stream.offsets("frame") == [n * sent.format.length for n in found.numbers]
    assert found.status.frames_lost == 0
    assert loss_in_db(sent, found, channel, air["snr"]) < 1


def test_status_gives_the_offsets_that_were_applied():
    sent = send(frames=40)
    samples, channel = through_air(sent, snr=15)
    status = synchronize(sent, samples).status
    offsets = status.frequency_offset + np.array(status.user_offsets)
    assert offsets == pytest.approx([0.021, 0.019], abs=3e-5)
    assert np.diff(status.user_delays) == pytest.approx(-0.1, abs=0.015)
    assert status.clock_offset == pytest.approx(20, abs=2)
    assert status.snr == pytest.approx(15 + 10 * np.log10(np.sum(abs(channel) ** 2, 0)), abs=1)
    assert (status.samples, status.frames, status.bad_headers) == (len(samples), 40, 0)


def test_a_clean_signal_comes_back_as_it_was_sent():
    sent = send()
    found = synchronize(sent, sent.samples, balance_antennas=False)
    # The carrier's phase is counted from each frame's start.
    turns = np.sum(found.frames * sent.symbols.conj(), axis=(1, 2), keepdims=True)
    assert np.mean(abs(found.frames * abs(turns) / turns - sent.symbols) ** 2) < 1e-4


def test_users_are_left_apart_unless_aligned():
    sent = send()
    samples, channel = through_air(sent, snr=11)
    assert loss_in_db(sent, synchronize(sent, samples, align_users=False), channel, 11) > 6


@pytest.mark.parametrize("balance", [True, False])
def test_balancing_evens_out_the_antennas_gains(balance):
    sent = send()
    samples, _ = through_air(sent, snr=10, gains=0)
    gains = np.geomspace(0.1, 10, 8, dtype=np.float32)
    plain, scaled = (
        synchronize(sent, samples * each, balance_antennas=balance).frames for each in (1, gains)
    )
    ratio = np.sqrt(np.sum(abs(scaled) ** 2, (0, 1)) / np.sum(abs(plain) ** 2, (0, 1)))
    assert ratio == pytest.approx(np.sqrt(np.mean(gains**2)) if balance else gains, rel=0.1)


@pytest.mark.parametrize(("antennas", "offset", "snr"), [(8, 0.02, 11), (8, 0, 40), (2, -0.02, 11)])
def test_it_locks_from_one_bit_samples(antennas, offset, snr):
    sent = send()
    samples, _ = through_air(sent, antennas, offset=offset, snr=snr, delay=900)
    found = synchronize(sent, np.sign(samples.real) + 1j * np.sign(samples.imag))
    assert found.numbers == list(range(12))
    assert found.status.frequency_offset == pytest.approx(offset, abs=0.0012)


def test_the_channel_may_change_with_every_frame():
    sent = send()
    pieces = [through_air(sent, seed=seed, gains=0, dc=-99, ppm=0)[0] for seed in range(13)]
    frame_of = np.clip((np.arange(len(pieces[0])) - 22) // sent.period, 0, 12)
    found = synchronize(sent, np.choose(frame_of[:, None], pieces))
    assert found.numbers == list(range(12))
    assert found.errors(sent).max() < 0.01


def test_a_user_who_is_silent_does_not_disturb_the_other():
    sent = send()
    alone = sent.samples[:, :1] * gaussian(np.random.default_rng(1), 1, 4)
    found = synchronize(sent, alone + 0.1 * gaussian(np.random.default_rng(2), *alone.shape))
    assert found.numbers == list(range(12))
    assert found.status.snr[0] > 20
    assert found.status.snr[1] == -np.inf


@pytest.mark.parametrize("scale", [1e-15, 1e-13, 1e-9, 1e-4, 32768, 1e9, 1e15])
def test_the_scale_of_the_input_does_not_matter(scale):
    sent = send()
    samples, _ = through_air(sent)
    expected = synchronize(sent, samples).frames
    np.testing.assert_allclose(
        synchronize(sent, samples * scale).frames / scale, expected, atol=0.02
    )


def test_streams_and_chunks_give_the_same_bits_as_one_vector():
    sent = send()
    samples, _ = through_air(sent, 3, delay=333.3)
    samples = np.delete(samples, np.s_[5000:5777], axis=0)
    expected = synchronize(sent, samples)
    assert len(expected.numbers) >= 10
    for chunk in (1, 61, 4096):
        graph, sink = gr.top_block(), blocks.vector_sink_c(3)
        sync = sohe_mimo.frame_sync(sent.format, 3)
        for antenna in range(3):
            stream = blocks.vector_source_c(samples[:, antenna].tolist())
            stream.set_max_noutput_items(chunk)
            graph.connect(stream, (sync, antenna))
        graph.connect(sync, sink)
        graph.run()
        assert np.array_equal(sink.data(), expected.frames.ravel())


def test_every_simd_target_finds_the_same_frames(tmp_path):
    script = """if True:
        import sys, numpy, air
        sent = air.send(frames=3)
        samples, _ = air.through_air(sent, delay=100.5)
        numpy.save(sys.argv[1], air.synchronize(sent, samples).frames)"""
    results = []
    for target in sohe_mimo.simd_targets():
        changed = {"SOHE_MIMO_SIMD": target, "PYTHONPATH": os.pathsep.join(sys.path)}
        path = tmp_path / f"{target}.npy"
        subprocess.run([sys.executable, "-c", script, path], env=os.environ | changed, check=True)
        results.append(np.load(path))
    assert len(results[0]) == 3
    for result in results[1:]:
        np.testing.assert_allclose(result, results[0], atol=2e-3)
