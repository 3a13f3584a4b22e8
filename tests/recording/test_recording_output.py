# SPDX-License-Identifier: GPL-3.0-or-later
import json
import os
import signal
import subprocess
import sys

import jsonschema
import numpy as np
import pytest
import sigmf
from gnuradio.sohe_mimo.recording import Capture, RecordingWriter, atomic_recording, open_recording
from gnuradio.sohe_mimo.recording.output import Outputs
from recording_files import grid_samples

SAMPLES = grid_samples()


def record(path, samples=SAMPLES, **options):
    with RecordingWriter(path, samples.shape[1], **options) as writer:
        writer.add_capture(Capture(0, (1609459200, 0.25), 2.4e9))
        writer.write(samples[:100])
        writer.add_capture(Capture(100, (1609459201, 1 - 1e-14)))
        writer.write(samples[100:])


def open_with_sigmf(path):
    """Checks the schema and the checksum on the way."""
    handle = sigmf.sigmffile.fromfile(str(path))
    handle.validate()
    return handle


@pytest.mark.parametrize("sample_format", ["cf32", "ci16", "cu8"])
def test_the_sigmf_package_reads_what_we_write(tmp_path, sample_format):
    record(tmp_path / "a é.1", sample_rate=1e6, sample_format=sample_format, description='"x"')
    handle = open_with_sigmf(tmp_path / "a é.1.sigmf-meta")
    np.testing.assert_array_equal(handle.read_samples(), SAMPLES)
    assert handle.get_global_field("core:sample_rate") == 1e6
    assert [capture["core:datetime"] for capture in handle.get_captures()] == [
        "2021-01-01T00:00:00.250000000000Z",
        "2021-01-01T00:00:02.000000000000Z",
    ]


def test_metadata_meets_the_published_schema(tmp_path, data_dir):
    record(tmp_path / "a", sample_rate=1e6, settings={"seed": 0})
    document = json.loads((tmp_path / "a.sigmf-meta").read_text())
    jsonschema.validate(document, json.loads((data_dir / "sigmf-schema.json").read_text()))
    assert "core:sha512" in document["global"]
    assert document["global"]["sohe_mimo:seed"] == 0


def test_integers_saturate(tmp_path):
    with RecordingWriter(tmp_path / "a", 1, sample_format="ci16") as writer:
        writer.write(np.array([[complex(5, -np.inf)], [complex(np.nan, 0.5)]]))
    assert np.fromfile(tmp_path / "a.sigmf-data", "<i2").tolist() == [32767, -32768, 0, 16384]


CUT_SHORT = """
import os, resource, signal, sys
import numpy as np
from gnuradio.sohe_mimo.recording import RecordingWriter
samples = np.load(sys.argv[1])
with RecordingWriter(sys.argv[2], 3) as writer:
    writer.write(samples[:50])
    writer.close()
    {ending}
"""


@pytest.mark.parametrize(
    ("ending", "status", "kept"),
    [
        ("writer.write(samples[50:80]); os.kill(os.getpid(), 9)", -signal.SIGKILL, 80),
        (
            "resource.setrlimit(resource.RLIMIT_FSIZE, (2410, 2410)); writer.write(samples[50:])",
            1,
            100,
        ),
    ],
    ids=["killed", "disk full"],
)
def test_a_recording_cut_short_stays_readable(tmp_path, ending, status, kept):
    np.save(tmp_path / "samples.npy", SAMPLES)
    record(tmp_path / "a", -SAMPLES)
    script = CUT_SHORT.format(ending=ending)
    command = [sys.executable, "-c", script, tmp_path / "samples.npy", tmp_path / "a"]
    assert subprocess.run(command, capture_output=True).returncode == status
    handle = open_with_sigmf(tmp_path / "a.sigmf-meta")
    np.testing.assert_array_equal(handle.read_samples(), SAMPLES[:kept])


@pytest.mark.parametrize("name", ["a", "a.sigmf-meta", "a.sigmf-data", "a.sigmf"])
def test_a_recording_appears_whole_or_not_at_all(tmp_path, name):
    with pytest.raises(KeyboardInterrupt), atomic_recording(tmp_path / name) as stem:
        record(stem)
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())
    with atomic_recording(tmp_path / name) as stem:
        record(stem)
    files = ["a.sigmf"] if name == "a.sigmf" else ["a.sigmf-data", "a.sigmf-meta"]
    assert sorted(os.listdir(tmp_path)) == files
    np.testing.assert_array_equal(open_with_sigmf(tmp_path / files[-1]).read_samples(), SAMPLES)
    inputs = open_recording(tmp_path / "a").files
    with pytest.raises(ValueError, match="overwrite the input"):
        atomic_recording(tmp_path / name, inputs).__enter__()


def test_a_failed_output_leaves_the_old_file(tmp_path):
    path = tmp_path / "out.txt"
    path.write_text("old")
    path.chmod(0o640)
    with pytest.raises(RuntimeError), Outputs() as outputs:
        outputs.write(path, "half")
        raise RuntimeError
    assert (path.read_text(), os.listdir(tmp_path)) == ("old", ["out.txt"])
    with Outputs() as outputs:
        outputs.write(path, "new")
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("new", 0o640)


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_an_input_is_known_through_links(tmp_path, link):
    (tmp_path / "in.mat").write_text("precious")
    link(tmp_path / "in.mat", tmp_path / "out")
    with pytest.raises(ValueError, match="overwrite the input"):
        Outputs([None, f"{tmp_path}/in.mat:rx"]).claim(tmp_path / "out")


def test_a_pipe_is_written_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with Outputs() as outputs:
        assert outputs.partial(tmp_path / "pipe").is_fifo()
    assert (tmp_path / "pipe").is_fifo()


@pytest.mark.parametrize(("name", "cause"), [("no/out", "no such directory"), ("", "a directory")])
def test_an_impossible_place_is_named(tmp_path, name, cause):
    with pytest.raises(ValueError, match=cause):
        Outputs().claim(tmp_path / name)


def test_only_a_log_can_be_written_in_a_read_only_folder(tmp_path, monkeypatch):
    record(tmp_path / "a")
    # Modes would not hold the superuser back.
    monkeypatch.setattr(os, "access", lambda path, mode: not os.path.isdir(path))
    Outputs().claim(tmp_path / "a.sigmf-meta", appended=True)
    with pytest.raises(ValueError, match="permission denied"):
        RecordingWriter(tmp_path / "a", 3)


@pytest.mark.parametrize("name", ["a", "a.sigmf"])
def test_an_empty_recording_replaces_none(tmp_path, name):
    for samples in (SAMPLES, SAMPLES[:0]):
        with atomic_recording(tmp_path / name) as stem:
            record(stem, samples)
    np.testing.assert_array_equal(open_recording(tmp_path / name).read(), SAMPLES)


def test_a_radios_uptime_is_kept_but_is_no_date(tmp_path):
    captures = (Capture(0, (1, 0.5)), Capture(100, (86_400 * 400, 0.25)))
    with RecordingWriter(tmp_path / "a", 3) as writer:
        for capture in captures:
            writer.add_capture(capture)
            writer.write(SAMPLES[:100])
    assert "datetime" not in (tmp_path / "a.sigmf-meta").read_text()
    open_with_sigmf(tmp_path / "a.sigmf-meta")
    assert open_recording(tmp_path / "a").captures == captures


def bytes_written():
    with open("/proc/thread-self/io") as file:
        return int(dict(line.split(": ") for line in file)["wchar"])


def test_an_overflow_writes_only_its_own_capture(tmp_path):
    captures = tuple(Capture(n, (1609459200 + n, 0.5), 9e8) for n in range(2010))
    with RecordingWriter(tmp_path / "a", 3) as writer:
        for capture in captures:
            if capture.start == 2000:
                before = bytes_written()
            writer.add_capture(Capture(capture.start, capture.time))
            writer.add_capture(Capture(capture.start, frequency=9e8))
            writer.write(SAMPLES[:1])
        assert bytes_written() - before < 10 * 1000
        assert open_recording(tmp_path / "a").captures == captures
