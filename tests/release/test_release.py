# SPDX-License-Identifier: GPL-3.0-or-later
"""What was written against a release, or stored with it, keeps working.

Each folder here holds the record of one release, made by record_release.py and listed in RELEASES.
"""

import ast
import csv
import json
import os
import pickle
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
import release_files as files
import release_interface
from gnuradio import sohe_mimo
from gnuradio.sohe_mimo.sweep.journal import Journal

import support

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
RELEASES = ["0.1.0", "0.2.0"]
DEFAULTS = [
    "users",
    "antennas",
    "pilots",
    "frame_length",
    "modulation",
    "levels",
    "agc",
    "ebn0",
    "estimator",
    "detector",
]


since_0_2 = pytest.mark.parametrize("release", RELEASES[1:], indirect=True)


@pytest.fixture(params=RELEASES)
def release(request, tmp_path):
    """A copy of a release's folder, free to be written to."""
    return Path(shutil.copytree(HERE / request.param, tmp_path / request.param))


@pytest.fixture
def record(release):
    return json.loads((release / "interface.json").read_text())


@pytest.fixture(scope="module")
def present():
    return release_interface.describe(ROOT)


def samples(stem, channels):
    return np.fromfile(f"{stem}.sigmf-data", np.complex64).reshape(-1, channels)


@pytest.mark.parametrize("part", ["python", "flags", "grc", "tags", "report"])
def test_the_interface_has_only_grown(record, present, part):
    broken = release_interface.broken_promises(record[part], present[part])
    assert record[part] and not broken, "\n".join(broken)


def function(positional, keyword="", **defaults):
    signature = {"positional": [*positional], "keyword": [*keyword], "defaults": defaults}
    return {"overloads": [signature]}


@pytest.mark.parametrize(
    ("later", "kept"),
    [
        (function("abd", "ce", b="1", c="2", d="3", e="4"), True),
        (function("abc", a="0", b="1", c="2"), True),
        (function("ab", b="1"), False),
        (function("ba", "c", b="1", c="2"), False),
        (function("a", "bc", b="1", c="2"), False),
        (function("ab", "c", b="5", c="2"), False),
        (function("ab", "cd", b="1", c="2"), False),
        ("attribute", False),
    ],
)
def test_additions_pass_and_changes_fail(later, kept):
    earlier = {"f": function("ab", "c", b="1", c="2")}
    assert (release_interface.broken_promises(earlier, {"f": later, "g": "class"}) == []) == kept
    assert release_interface.broken_promises(earlier, {})


def test_cpp_programs_compile(release, record):
    flags = subprocess.check_output(["pkg-config", "--cflags", "gnuradio-runtime"], text=True)
    program = release / "headers"
    compiler = ["g++", "-std=c++17", "-I", ROOT / "include", *flags.split()]
    built = Path(os.environ["SOHE_MIMO_BUILD"], "lib")
    libraries = [f"-L{built}", f"-Wl,-rpath,{built}", "-lgnuradio-sohe_mimo", "-lfmt"]
    for command in ([*compiler, f"{program}.cpp", "-o", program, *libraries], [program]):
        result = subprocess.run(command, capture_output=True, text=True, check=False)
        assert result.returncode == 0, result.stdout + result.stderr
    for entry in record["default_arguments"]:
        header, default = entry.split(": ", 1)
        text = " ".join((ROOT / "include/gnuradio/sohe_mimo" / header).read_text().split())
        assert re.search(rf"\b{re.escape(default)}[,)]", text), entry


def test_example_flowgraphs_compile(release):
    with zipfile.ZipFile(release / "examples.zip") as archive:
        examples = [Path(archive.extract(name, release)) for name in archive.namelist()]
    command = [sys.executable, shutil.which("grcc"), "-o", release, *examples]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout + result.stderr
    assert "Error" not in result.stdout + result.stderr
    for example in examples:
        program = ast.parse(example.with_suffix(".py").read_text())
        assert example.stem in [n.name for n in program.body if isinstance(n, ast.ClassDef)]


def test_the_waveform_is_the_same_and_decodes(release, record):
    (row,) = support.json_lines(*files.TRANSMIT, "--out", release / "again")
    assert record["printed"]["transmit"][0].items() <= row.items()
    old, new = (samples(release / stem, files.USERS) for stem in ("waveform", "again"))
    np.testing.assert_allclose(new, old, atol=1e-6)

    (row,) = support.json_lines(*files.decode(release / "waveform"), "--sync", "--sps", 2)
    assert (row["frames"], row["frames_lost"], row["bit_errors"]) == (files.FRAMES, 0, 0)


def test_a_recording_opens_whole(release, record):
    stem = release / "recording"
    with sohe_mimo.recording.open_recording(stem) as recording:
        recording.verify()
    played = support.run(sohe_mimo.recording_source(str(stem)))
    np.testing.assert_array_equal(played.items, samples(stem, files.ANTENNAS))
    assert played.values("rx_time") == [files.START]
    assert played.values("rx_rate") == [files.RATE]
    assert played.values("rx_freq") == [files.FREQUENCY]

    (row,), (then,) = support.json_lines(*files.decode(stem)), record["printed"]["decode"]
    assert then.keys() <= row.keys()
    assert (row["frames"], row["bit_errors"]) == (files.FRAMES, 0)
    assert row["mse_db"] < then["mse_db"] + 0.1


@pytest.mark.parametrize("bits", files.PACKED_BITS)
def test_packed_codes_unpack_and_pack_the_same(release, bits):
    with np.load(release / "codes.npz") as arrays:
        codes, packed = arrays[f"codes_{bits}"], arrays[f"packed_{bits}"]
    settings = files.frame_format(), sohe_mimo.adc(bits), files.ANTENNAS
    unpacker, packer = sohe_mimo.code_unpacker(*settings), sohe_mimo.code_packer(*settings)
    unpacked = support.run(support.source(packed), unpacker, dtype=np.int8)
    np.testing.assert_array_equal(unpacked.items, codes)
    again = support.run(support.source(codes, unpacked.tags), packer, dtype=np.uint8)
    np.testing.assert_array_equal(again.items, packed)


def test_pickled_settings_load(release):
    format, outer, custom = pickle.loads((release / "values.pickle").read_bytes())
    assert (format.users, format.length, format.modulation) == (files.USERS, files.LENGTH, "16qam")
    np.testing.assert_array_equal(format.pilot_matrix, files.frame_format().pilot_matrix)
    assert (outer, custom) == (sohe_mimo.adc(3, "outer"), sohe_mimo.adc.custom([0.1], [-1, 2]))


@pytest.mark.parametrize("name", files.LOGS)
def test_a_ber_log_is_read_and_continued(release, name):
    assert_log_is_read_and_continued(release, name, files.write_log)


@since_0_2
@pytest.mark.parametrize("name", files.PACKET_LOGS)
def test_a_log_of_packets_is_read_and_continued(release, name):
    assert_log_is_read_and_continued(release, name, files.write_packet_log)


def assert_log_is_read_and_continued(release, name, write):
    def rows(text):
        lines = text.splitlines()
        return list(csv.DictReader(lines) if name.endswith(".csv") else map(json.loads, lines))

    before = (release / name).read_text()
    (summary,) = support.json_lines("monitor", release / name)
    assert (summary["reports"], summary["frames"]) == (2, files.FRAMES)
    write(release / name)
    after = (release / name).read_text()
    assert after.startswith(before)
    old, new = rows(before), rows(after)[len(rows(before)) :]
    assert len(new) == len(old) > 0
    for then, now in zip(old, new, strict=True):
        assert then.keys() <= now.keys() and None not in now
        assert [now[key] for key in ("frames", "bits")] == [then[key] for key in ("frames", "bits")]


def test_a_sweep_journal_is_read_and_kept_but_never_mixed_in(release, record):
    path = release / "sweep.jsonl"
    before = path.read_text()
    journal, chunks = Journal(path), [json.loads(line) for line in before.splitlines()[1:]]
    assert len(chunks) > 2
    for chunk in chunks:
        first = chunk["first_frame"]
        tally = journal.find(chunk["point"], range(first, first + chunk["frames"]))
        assert (tally.bit_errors, tally.error_energy) == (
            chunk["bit_errors"],
            chunk["error_energy"],
        )

    resumed = support.json_lines(*files.SWEEP, "--resume", path)
    assert path.read_text().startswith(before)
    for then, now in zip(record["printed"]["simulate"], resumed, strict=True):
        assert then.keys() <= now.keys()
        assert [now[key] for key in DEFAULTS] == [then[key] for key in DEFAULTS]
    # Another version's receiver gives other figures, so each of its chunks must be run again.
    if sohe_mimo.__version__ != release.name:
        assert len(path.read_text().splitlines()) == 1 + 2 * len(chunks)
        assert resumed == support.json_lines(*files.SWEEP)


@since_0_2
def test_a_journal_of_ofdm_packets_is_read_and_its_rows_keep_their_fields(release, record):
    path = release / "ofdm_sweep.jsonl"
    (chunk,) = map(json.loads, path.read_text().splitlines()[1:])
    tally = Journal(path).find(chunk["point"], range(chunk["frames"]))
    assert tally.packets_delivered == chunk["packets_delivered"]

    (then,), (now,) = record["printed"]["simulate ofdm"], support.json_lines(*files.OFDM_SWEEP)
    assert then.keys() <= now.keys()
    kept = (*DEFAULTS, *files.COMB, "ofdm", "taps", "code", "packet_bytes", "packets")
    assert [now[key] for key in kept] == [then[key] for key in kept]


def our_fields(stem):
    fields = json.loads(Path(f"{stem}.sigmf-meta").read_text())["global"]
    return {name: value for name, value in fields.items() if name.startswith("sohe_mimo:")}


@since_0_2
@pytest.mark.parametrize("name", files.TRANSMISSIONS)
def test_a_transmission_is_the_same_and_decodes_by_its_own_settings(release, record, name):
    (then,), (now,) = record["printed"][f"transmit {name}"], files.transmit(name, "again", release)
    assert then.items() <= now.items()
    old, new = (samples(release / stem, files.USERS) for stem in (name, "again"))
    np.testing.assert_allclose(new, old, atol=1e-6)
    assert our_fields(release / name).keys() <= our_fields(release / "again").keys()

    wanted = ["--out-packets", "got.txt"] if name == "files" else []
    (row,) = support.json_lines("decode", name, "--bits", 0, *wanted, cwd=release)
    assert (row["frames"], row["frames_lost"]) == (then["frames"], 0)
    if name == "files":
        got = [(release / f"got.{user}.txt").read_bytes() for user in range(files.USERS)]
        assert got == list(files.SENT_FILES.values())
    else:
        assert row["bits_counted"] > 0 == row["bit_errors"]
    if name == "ofdm_packets":
        assert row["packets"] > 0 == row["packets_lost"]


@since_0_2
def test_aligned_frames_decode_by_their_own_settings(release):
    stem = release / "aligned"
    (row,) = support.json_lines("decode", stem, "--bits", 0)
    assert (row["users"], row["frames"], row["bit_errors"]) == (files.USERS, 1, 0)
    played = support.run(sohe_mimo.recording_source(str(stem)))
    assert played.values("rx_time") == [files.RADIO_START]


@since_0_2
def test_packets_have_the_same_symbols_at_every_code_rate(release):
    with np.load(release / "packet_symbols.npz") as then:
        for code, symbols in files.packet_symbols().items():
            np.testing.assert_allclose(symbols, then[code], atol=1e-6)


@since_0_2
def test_a_grid_file_and_a_pickled_ofdm_format_load(release):
    loaded = sohe_mimo.ofdm_format.load(release / "grid.npz")
    with np.load(release / "grid.npz") as arrays:
        np.testing.assert_array_equal(loaded.pilot_grid, arrays["pilots"])
        np.testing.assert_array_equal(loaded.data_mask, arrays["data_mask"])
        np.testing.assert_array_equal(loaded.prefixes, arrays["cyclic_prefix"])
    pickled = pickle.loads((release / "ofdm_format.pickle").read_bytes())
    assert {name: getattr(pickled, name) for name in files.COMB} == files.COMB
    np.testing.assert_allclose(pickled.pilot_grid, files.ofdm_format().pilot_grid, atol=1e-6)
