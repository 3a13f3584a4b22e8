# SPDX-License-Identifier: GPL-3.0-or-later
import gzip
import json
import shutil
import tarfile
import unicodedata

import numpy as np
import pytest
import sigmf
from gnuradio.sohe_mimo.recording import Capture, open_recording
from hypothesis import given, settings
from hypothesis import strategies as st
from recording_files import RAILS, grid_samples, to_bytes, write_collection, write_sigmf

SAMPLES = grid_samples()


def assert_reads(path, expected=SAMPLES):
    with open_recording(path) as recording:
        recording.verify()
        pieces = [recording.read(start, 71) for start in range(0, recording.samples, 71)]
    np.testing.assert_array_equal(np.concatenate(pieces), expected)


@pytest.mark.parametrize("order", ["_le", "_be", ""])
@pytest.mark.parametrize("name", RAILS)
def test_every_complex_datatype(tmp_path, name, order):
    assert_reads(write_sigmf(tmp_path / "a", SAMPLES, name + order))


@pytest.mark.parametrize("datatype", ["ci16_le", "ci16_be", "ci8", "cu8"])
def test_integers_are_scaled_as_in_the_sigmf_package(tmp_path, datatype):
    meta = write_sigmf(tmp_path / "a", SAMPLES[:, :1], datatype)
    assert_reads(meta, sigmf.sigmffile.fromfile(str(meta)).read_samples()[:, None])


@pytest.mark.parametrize("extension", ["", ".sigmf-meta", ".sigmf-data", ".*"])
@pytest.mark.parametrize("stem", ["a", "run 2.4 GHz.v1", "mesuré à 5°", "take.npy"])
def test_every_way_to_name_it(tmp_path, stem, extension):
    write_sigmf(tmp_path / stem, SAMPLES)
    assert_reads(f"{tmp_path / stem}{extension}")


def test_a_name_with_brackets_is_no_pattern(tmp_path):
    write_sigmf(tmp_path / "a[1]", SAMPLES)
    write_sigmf(tmp_path / "a1", -SAMPLES)
    assert_reads(tmp_path / "a[1]")


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "cp932"]
)
def test_metadata_encodings(tmp_path, encoding):
    meta = write_sigmf(tmp_path / "a", SAMPLES, hw="表示" if encoding == "cp932" else "Ångström")
    meta.write_bytes(meta.read_text("utf-8").encode(encoding))
    assert_reads(meta)


@pytest.mark.parametrize("optional", [True, False])
def test_unknown_extensions(tmp_path, caplog, optional):
    extension = {"name": "acme", "version": "1.0.0", "optional": optional}
    assert_reads(write_sigmf(tmp_path / "a", SAMPLES, extensions=[extension], gain={"db": 3}))
    assert ("acme" in caplog.text) != optional


@pytest.mark.parametrize("channels", [3.0, "3"])
def test_numbers_as_other_tools_write_them(tmp_path, channels):
    assert_reads(write_sigmf(tmp_path / "a", SAMPLES, num_channels=channels))


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.dictionaries(st.integers(0, 299), st.integers(0, 40), max_size=6), st.integers(0, 30))
def test_header_and_trailing_bytes(tmp_path_factory, headers, trailing):
    data = b"".join(
        b"\xff" * headers.get(index, 0) + to_bytes(row, "ci16_le")
        for index, row in enumerate(SAMPLES)
    )
    meta = write_sigmf(
        tmp_path_factory.mktemp("headers") / "a",
        SAMPLES,
        "ci16_le",
        data=data + b"\xff" * trailing,
        captures=[{"sample_start": at, "header_bytes": size} for at, size in headers.items()],
        trailing_bytes=trailing,
    )
    assert_reads(meta)


def test_a_dataset_under_another_name(tmp_path):
    meta = write_sigmf(tmp_path / "é", SAMPLES, dataset="é.dat")
    (tmp_path / "é.sigmf-data").rename(tmp_path / "é.dat")
    assert_reads(meta)
    assert_reads(tmp_path / "é.dat")
    (tmp_path / "é.dat").rename(tmp_path / unicodedata.normalize("NFD", "é.dat"))
    assert_reads(meta)


def test_captures_give_time_and_frequency(tmp_path):
    captures = [
        {"sample_start": 1000, "datetime": "2021-01-01T00:00:01.123456789Z", "frequency": 9e8},
        {"sample_start": 1100, "global_index": 3000},
        {"sample_start": 1200, "datetime": "2021-01-01T01:00:09+0100"},
        {"sample_start": 9000, "frequency": 1e9},
    ]
    meta = write_sigmf(tmp_path / "a", SAMPLES, captures=captures, offset=1000, sample_rate=1000)
    new_year = 1609459200
    assert open_recording(meta).captures == (
        Capture(0, (new_year + 1, 0.123456789), 9e8),
        Capture(100, (new_year + 3, pytest.approx(0.123456789, abs=1e-12))),
        Capture(200, (new_year + 9, 0.0)),
    )


@pytest.mark.parametrize("extension", [".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip"])
def test_archives(tmp_path, extension):
    folder = tmp_path / "my run"
    folder.mkdir()
    write_sigmf(folder / "my run", SAMPLES)
    (folder / "._my run.sigmf-meta").write_bytes(b"\0\5")
    kind = {".sigmf": "tar", ".sigmf.gz": "gztar", ".sigmf.xz": "xztar", ".sigmf.zip": "zip"}
    packed = shutil.make_archive(str(tmp_path / "packed"), kind[extension], tmp_path, "my run")
    shutil.move(packed, tmp_path / f"b{extension}")
    assert_reads(tmp_path / f"b{extension}")
    assert_reads(tmp_path / "b")
    assert_reads(folder)


def test_archive_and_collection_of_the_sigmf_package(tmp_path):
    sigmf.sigmffile.fromfile(str(write_sigmf(tmp_path / "a", SAMPLES))).archive(tmp_path / "b")
    assert_reads(tmp_path / "b.sigmf")
    names = [write_sigmf(tmp_path / f"rx{k}", SAMPLES[:, [k]]).name for k in range(3)]
    sigmf.SigMFCollection(names, base_path=tmp_path).tofile(tmp_path / "c")
    assert_reads(tmp_path / "c.sigmf-collection")
    assert_reads([tmp_path / name for name in names])


@pytest.mark.parametrize("pairs", [False, True])
def test_collections(tmp_path, pairs):
    assert_reads(write_collection(tmp_path / "array", SAMPLES, pairs))
    assert_reads(tmp_path / "array")
    assert_reads(tmp_path / "array*")


@pytest.mark.parametrize("mode", ["w", "w:gz"])
def test_a_collection_in_an_archive(tmp_path, mode):
    write_collection(tmp_path / "array", SAMPLES)
    files = list(tmp_path.iterdir())
    with tarfile.open(tmp_path / "all.sigmf", mode) as archive:
        for file in files:
            archive.add(file, file.name if file.stem == "array" else f"./{file.stem}/{file.name}")
    assert_reads(tmp_path / "all.sigmf")


def test_a_compressed_archive_is_unpacked_once(tmp_path, monkeypatch):
    write_collection(tmp_path / "array", SAMPLES)
    files = list(tmp_path.iterdir())
    with tarfile.open(path := tmp_path / "all.sigmf.gz", "w:gz") as archive:
        for file in files:
            archive.add(file, file.name)
    unpacked, read = [], gzip.GzipFile.read
    monkeypatch.setattr(gzip.GzipFile, "read", lambda *a: unpacked.append(read(*a)) or unpacked[-1])
    assert_reads(path)
    assert sum(map(len, unpacked)) == len(gzip.decompress(path.read_bytes()))


def test_a_partial_sample_is_reported(tmp_path, caplog):
    meta = write_sigmf(tmp_path / "a", SAMPLES, data=to_bytes(SAMPLES)[:-5])
    assert_reads(meta, SAMPLES[:-1])
    assert "partial sample: its last 19 bytes" in caplog.text


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"datatype": "rf32_le"}, "real-valued"),
        ({"datatype": "cf24"}, "unknown sample format.*cf32"),
        ({"datatype": None}, "no core:datatype"),
        ({"datatype": 32}, "core:datatype is 32"),
        ({"num_channels": 0}, "1 to 1024"),
        ({"num_channels": 2.5}, "whole number"),
        ({"num_channels": [3]}, "core:num_channels"),
        ({"trailing_bytes": -1}, "core:trailing_bytes"),
        ({"sha512": "0" * 128}, "checksum"),
    ],
)
def test_faults_in_metadata_are_named(tmp_path, fields, cause):
    meta = write_sigmf(tmp_path / "a", SAMPLES)
    document = json.loads(meta.read_text())
    document["global"].update({f"core:{key}": value for key, value in fields.items()})
    meta.write_text(json.dumps(document))
    with pytest.raises(ValueError, match=cause):
        open_recording(meta).verify()


@pytest.mark.parametrize("text", ["", "{", "[]", '{"global": 1}', "[" * 100_000])
def test_broken_json_is_named(tmp_path, text):
    meta = write_sigmf(tmp_path / "a", SAMPLES)
    meta.write_text(text)
    with pytest.raises(ValueError, match=r"a\.sigmf-meta is not"):
        open_recording(meta)


@pytest.mark.parametrize(("lost", "role"), [("data", "data"), ("meta", "metadata")])
def test_a_missing_file_is_named(tmp_path, lost, role):
    write_sigmf(tmp_path / "a", SAMPLES)
    (tmp_path / f"a.sigmf-{lost}").unlink()
    with pytest.raises(ValueError, match=f"the {role} file .*a.sigmf-{lost} is missing"):
        open_recording(tmp_path / "a")


def test_faults_in_a_collection_are_named(tmp_path, caplog):
    path = write_collection(tmp_path / "array", SAMPLES)
    write_sigmf(tmp_path / "array-1", -SAMPLES[:, :1])
    with pytest.raises(ValueError, match=r"array-1\.sigmf-meta does not match its SHA-512"):
        open_recording(path).verify()
    write_sigmf(tmp_path / "array-1", SAMPLES[:-1, :1])
    assert open_recording(path).samples == 299
    assert "unequal length" in caplog.text


def test_faults_in_an_archive_are_named(tmp_path):
    path = tmp_path / "two.sigmf"
    with tarfile.open(path, "w") as archive:
        for meta in (write_sigmf(tmp_path / name, SAMPLES) for name in "ab"):
            archive.add(meta, meta.name)
            archive.add(meta.with_suffix(".sigmf-data"), f"{meta.stem}.sigmf-data")
    with pytest.raises(ValueError, match="2 recordings"):
        open_recording(path)
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(ValueError, match="damaged"):
        open_recording(path)


def test_options_must_agree_with_the_metadata(tmp_path):
    meta = write_sigmf(tmp_path / "a", SAMPLES)
    assert open_recording(meta, 3, "fc32").samples == 300
    with pytest.raises(ValueError, match="3 channels, not 4"):
        open_recording(meta, 4)
    with pytest.raises(ValueError, match="format as cf32_le"):
        open_recording(meta, 3, "sc16")


def test_published_recordings(data_dir):
    path = data_dir / "V16-beacon-NB-IoT-uplink.sigmf-meta"
    assert_reads(path, sigmf.sigmffile.fromfile(str(path)).read_samples()[:, None])
    with pytest.raises(ValueError, match="real-valued"):
        open_recording(data_dir / "sigmf_logo")
