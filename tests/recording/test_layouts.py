# SPDX-License-Identifier: GPL-3.0-or-later
"""Layouts that a file's shape leaves open, and what is said of the part that is not read."""

import bz2
import itertools

import numpy as np
import pytest
from gnuradio.sohe_mimo.recording import open_recording
from recording_files import array_samples, to_bytes

SAMPLES = array_samples(channels=3)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("axes", [(0, 1, 2), (1, 0, 2), (2, 0, 1), (2, 1, 0), (0, 2, 1), (1, 2, 0)])
def test_two_antennas_are_told_from_i_and_q(axes):
    samples = SAMPLES[:, :2]
    np.save("a.npy", np.stack([samples.real, samples.imag], axis=-1).transpose(axes))
    np.testing.assert_array_equal(open_recording("a.npy").read(), samples)


@pytest.mark.parametrize("antennas", [2, 3, 4])
def test_i_and_q_in_turn_along_time(antennas):
    samples = array_samples(channels=antennas)
    np.save("a.npy", np.ascontiguousarray(samples.T).view(float).astype(np.int16))
    recording = open_recording("a.npy")
    np.testing.assert_array_equal(recording.read(), samples)
    np.testing.assert_array_equal(recording.read(7, 5), samples[7:12])


@pytest.mark.parametrize("repeats", [1, 4])
def test_real_parts_alone_are_not_paired_in_time(repeats):
    np.save("a.npy", np.repeat(SAMPLES.real, repeats, axis=0)[1:])
    with pytest.raises(ValueError, match="is real-valued"):
        open_recording("a.npy")


@pytest.mark.parametrize("axes", list(itertools.permutations(range(3))))
@pytest.mark.parametrize(("frames", "length"), [(5, 240), (100, 12)])
def test_an_axis_for_frames(axes, frames, length, caplog):
    np.save("a.npy", SAMPLES.reshape(frames, length, 3).transpose(axes)[:, None])
    recording = open_recording("a.npy", 3, frame_samples=length)
    for start, count in (0, 1200), (7, 3), (230, 500):
        np.testing.assert_array_equal(recording.read(start, count), SAMPLES[start:][:count])
    assert not caplog.text


def test_frames_of_unknown_length_take_the_longer_axis_for_time(caplog):
    np.save("a.npy", SAMPLES.view(float).reshape(5, 240, 3, 2))
    np.testing.assert_array_equal(open_recording("a.npy", 3).read(), SAMPLES)
    assert "5 frames (axis 0) of 240 samples" in caplog.text
    with pytest.raises(ValueError, match="--antennas"):
        open_recording("a.npy")


def test_one_channel_after_another(tmp_path):
    (tmp_path / "a.cf64").write_bytes(to_bytes(SAMPLES.T, "cf64"))
    recording = open_recording("a.cf64", 3, planar=True)
    np.testing.assert_array_equal(recording.read(5, 900), SAMPLES[5:905])
    with pytest.raises(ValueError, match="not 7 channels"):
        open_recording("a.cf64", 7, planar=True)
    np.save("a.npy", SAMPLES)
    with pytest.raises(ValueError, match="leave out --planar"):
        open_recording("a.npy", planar=True)


@pytest.mark.parametrize("level", [1, 9])
def test_bzip2_of_any_level(tmp_path, level):
    (tmp_path / "a.cf32.bz2").write_bytes(bz2.compress(to_bytes(SAMPLES), level))
    np.testing.assert_array_equal(open_recording("a.cf32.bz2", 3).read(), SAMPLES)


def test_arrays_saved_one_after_another_are_reported(caplog):
    with open("a.npy", "wb") as file:
        for piece in np.split(SAMPLES, 4):
            np.save(file, piece)
    np.testing.assert_array_equal(open_recording("a.npy").read(), SAMPLES[:300])
    assert "only the first is read, which is 25%" in caplog.text


def test_vectors_whose_ends_differ(caplog):
    np.savez("a.npz", **{f"rx{n}": SAMPLES[: 1200 - n, n] for n in range(3)})
    np.testing.assert_array_equal(open_recording("a.npz:rx*").read(), SAMPLES[:1198])
    assert "1198 to 1200 samples" in caplog.text


def test_a_small_variable_is_not_chosen_in_silence(caplog):
    np.savez("a.npz", channel=SAMPLES[:30], iq=SAMPLES.view(float))
    open_recording("a.npz", 3)
    assert "channel is read, though iq is larger" in caplog.text
