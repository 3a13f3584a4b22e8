# SPDX-License-Identifier: GPL-3.0-or-later
"""Files with headers, written by their own programs where those are at hand."""

import pickle
import struct
import tarfile
import wave
import zlib

import numpy as np
import pmt
import pytest
import scipy.io.wavfile
import soundfile
from gnuradio import blocks
from gnuradio.sohe_mimo.recording import Capture, open_recording
from recording_files import grid_samples, to_bytes, write_sigmf

import support

SAMPLES = grid_samples(2500, 2)
ONE = SAMPLES[:, :1]


def record_with_headers(path, source, kind, detached=False, is_complex=True):
    size, extra = source.output_signature().sizeof_stream_item(0), pmt.make_dict()
    sink = blocks.file_meta_sink(size, str(path), 1e6, 1, kind, is_complex, 700, extra, detached)
    support.finish(source, sink)
    sink.close()
    return path


@pytest.mark.parametrize("detached", [False, True])
def test_file_meta_sink(tmp_path, detached):
    times = {0: (5, 0.25), 1000: (7, 0.5)}
    tags = [
        support.tag(at, "rx_time", pmt.make_tuple(pmt.from_uint64(whole), pmt.from_double(part)))
        for at, (whole, part) in times.items()
    ]
    source = support.source(SAMPLES, [*tags, support.tag(0, "rx_freq", 9e8)])
    record_with_headers(tmp_path / "a.cf32", source, blocks.GR_FILE_FLOAT, detached)
    recording = open_recording(tmp_path / "a.*")
    np.testing.assert_array_equal(recording.read(), SAMPLES)
    assert recording.sample_rate == 1e6
    assert {Capture(at, time, 9e8) for at, time in times.items()} <= set(recording.captures)


def test_file_meta_sink_of_shorts(tmp_path):
    shorts = np.frombuffer(to_bytes(SAMPLES, "ci16"), "i2").tolist()
    source = blocks.vector_source_s(shorts, False, 4)
    path = record_with_headers(tmp_path / "a", source, blocks.GR_FILE_SHORT)
    np.testing.assert_array_equal(open_recording(path).read(), SAMPLES)


def test_file_meta_sink_of_real_values(tmp_path):
    source = blocks.vector_source_f([1.0] * 40, False, 4)
    path = record_with_headers(tmp_path / "a", source, blocks.GR_FILE_FLOAT, is_complex=False)
    with pytest.raises(ValueError, match="real-valued"):
        open_recording(path)


def test_a_file_meta_sink_that_was_killed(tmp_path):
    path = record_with_headers(tmp_path / "a", support.source(SAMPLES[:600]), blocks.GR_FILE_FLOAT)
    size = b"bytes\x0b" + struct.pack(">Q", 600 * 16)
    assert size in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(size, size[:6] + bytes(8))[:-5])
    np.testing.assert_array_equal(open_recording(path).read(), SAMPLES[:599])


@pytest.mark.parametrize(
    ("datatype", "rail"), [("cu8", "u1"), ("ci16", "i2"), ("ci32", "i4"), ("cf32", "f4")]
)
def test_wav(tmp_path, datatype, rail):
    rails = np.frombuffer(to_bytes(SAMPLES, datatype), rail).reshape(-1, 4)
    scipy.io.wavfile.write(tmp_path / "A.WAV", 2_400_000, rails)
    recording = open_recording(tmp_path / "A.WAV")
    np.testing.assert_array_equal(recording.read(), SAMPLES)
    assert recording.sample_rate == 2.4e6


def test_wav_of_24_bits_with_a_chunk_at_its_end(tmp_path):
    with wave.open(str(tmp_path / "a"), "wb") as file:
        file.setparams((2, 3, 48000, 0, "NONE", ""))
        file.writeframes(np.frombuffer(to_bytes(ONE, "ci32"), "u1").reshape(-1, 4)[:, 1:].copy())
    with open(tmp_path / "a", "ab") as file:
        file.write(b"LIST\x08\0\0\0INFOnone")
    np.testing.assert_array_equal(open_recording(tmp_path / "a").read(), ONE)


@pytest.mark.parametrize("size", [0, 0xFFFFFFFF])
def test_a_wav_whose_recorder_was_killed(tmp_path, size):
    path = tmp_path / "a"
    scipy.io.wavfile.write(path, 8000, np.frombuffer(to_bytes(ONE, "ci16"), "i2").reshape(-1, 2))
    content = path.read_bytes()
    path.write_bytes(b"RIFF" + bytes(4) + content[8:40] + struct.pack("<I", size) + content[44:])
    np.testing.assert_array_equal(open_recording(path).read(), ONE)


def test_a_wav_that_went_past_4_gib(tmp_path):
    scipy.io.wavfile.write(path := tmp_path / "a", 8000, np.ones((5, 2), "i2"))
    with open(path, "ab") as file:
        file.truncate(44 + 20 + (1 << 32))
    assert open_recording(path).samples == 5 + (1 << 30)


@pytest.mark.parametrize("magic", [b"RF64", b"BW64"])
def test_wav_with_64_bit_sizes(tmp_path, magic):
    soundfile.write(path := tmp_path / "a", SAMPLES.view("f4"), 8000, "FLOAT", format="RF64")
    path.write_bytes(magic + path.read_bytes()[4:] + b"LIST\x08\0\0\0INFOnone")
    np.testing.assert_array_equal(open_recording(path).read(), SAMPLES)


def test_an_iq_tar_is_refused_with_the_way_to_read_it(tmp_path):
    SAMPLES.tofile(data := tmp_path / "a.complex.2ch.float32")
    with tarfile.open(tmp_path / "a.iq.tar", "w") as archive:
        archive.add(data, data.name)
    with pytest.raises(ValueError, match=r"unpacking.*--format cf32 --antennas"):
        open_recording(tmp_path / "a.iq.tar")


def test_sdrangel(tmp_path):
    header = struct.pack("<IQQII", 2_000_000, 433_000_000, 1_700_000_000_000, 16, 0)
    header += struct.pack("<I", zlib.crc32(header))
    (tmp_path / "a.sdriq").write_bytes(header + to_bytes(ONE, "ci16"))
    recording = open_recording(tmp_path / "a.sdriq")
    np.testing.assert_array_equal(recording.read(), ONE)
    assert (recording.sample_rate, recording.captures[0].frequency) == (2e6, 433e6)


def test_blue(tmp_path):
    data = to_bytes(ONE, "ci16_be")
    header = b"BLUEIEEEIEEE".ljust(32, b"\0") + struct.pack(">ddi2s", 512, len(data), 1000, b"CI")
    header = header.ljust(256, b"\0") + struct.pack(">dd", 0, 1 / 2**20)
    (tmp_path / "a.tmp").write_bytes(header.ljust(512, b"\0") + data + bytes(512))
    recording = open_recording(tmp_path / "a.tmp")
    np.testing.assert_array_equal(recording.read(), ONE)
    assert recording.sample_rate == 2**20


@pytest.mark.parametrize(
    ("name", "datatype"),
    [
        ("A.CF32", "cf32"),
        ("gqrx_20240101_120000_433000000_2000000_fc.raw", "cf32"),
        ("a.complex16s", "ci8"),
        ("a.C16", "ci16"),
    ],
)
def test_names_that_give_a_raw_format(tmp_path, name, datatype):
    (tmp_path / name).write_bytes(to_bytes(ONE, datatype))
    np.testing.assert_array_equal(open_recording(tmp_path / name, 1).read(), ONE)


@pytest.mark.parametrize("datatype", ["cu8", "ci8", "ci16", "ci16_be", "cf32"])
@pytest.mark.parametrize("size", [0, 1, 2, 20])
def test_weak_raw_samples_are_never_taken_for_text(tmp_path, datatype, size):
    samples = np.round(SAMPLES * size) / 128
    (tmp_path / "a").write_bytes(to_bytes(samples, datatype))
    np.testing.assert_array_equal(open_recording(tmp_path / "a", 2, datatype).read(), samples)


def test_sigmf_in_capitals(tmp_path):
    write_sigmf(tmp_path / "a", SAMPLES)
    for path in list(tmp_path.iterdir()):
        path.rename(path.with_name(path.name.upper()))
    for name in ("A", "A.SIGMF-META", "A.SIGMF-DATA", "A*"):
        np.testing.assert_array_equal(open_recording(tmp_path / name).read(), SAMPLES)


@pytest.mark.parametrize(
    "flaw",
    [
        {"captures": [{"sample_start": 0, "datetime": 1700000000}]},
        {"captures": [{"sample_start": 0, "frequency": "915 MHz"}]},
        {"sample_rate": "fast"},
        {"sha512": 0},
    ],
    ids=str,
)
def test_a_flaw_in_a_field_that_is_not_needed_is_a_warning(tmp_path, flaw, caplog):
    recording = open_recording(write_sigmf(tmp_path / "a", SAMPLES, **flaw))
    np.testing.assert_array_equal(recording.read(), SAMPLES)
    assert "ignored" in caplog.text


@pytest.mark.parametrize(
    ("content", "what"),
    [
        (pickle.dumps(SAMPLES), "pickle"),
        (b"Octave-1-L\0\2\0\0\0rx", "without -binary"),
        (b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        (b"RIFF\0\0\0\0WAVEfmt ", "not a WAV file"),
        (b"RIFF\0\0\0\0WAVE" + bytes(20 << 20), "not a WAV file.*'data' chunk"),
    ],
    ids=range(5),
)
def test_what_cannot_be_read_is_named_and_not_decoded_as_raw(tmp_path, content, what):
    (tmp_path / "a.cf32").write_bytes(content)
    with pytest.raises(ValueError, match=what):
        open_recording(tmp_path / "a.cf32", 1)
