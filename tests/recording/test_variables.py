# SPDX-License-Identifier: GPL-3.0-or-later
"""The ways in which MATLAB, Octave and NumPy users hold an array's samples."""

import gc
import gzip
import struct

import numpy as np
import pytest
import scipy.io
from gnuradio.sohe_mimo.recording import load_pilots, open_recording
from recording_files import array_samples

SAMPLES = array_samples()
RAILS = np.stack([SAMPLES.real, SAMPLES.imag], axis=-1)
EXTRAS = {"fs": 2e6, "t": np.arange(len(SAMPLES)), "note": "bench"}


def save_octave(file, variables):
    """Octave's default, which is text."""

    def entry(name, value):
        if isinstance(value, dict):
            head = f"scalar struct\n# ndims: 2\n 1 1\n# length: {len(value)}\n"
            body = head + "".join(entry(*field) for field in value.items())
        elif isinstance(value, str):
            body = f"sq_string\n# elements: 1\n# length: {len(value)}\n{value}\n"
        elif np.isscalar(value):
            body = f"scalar\n{value}\n"
        else:
            value, is_complex = np.atleast_2d(value), np.iscomplexobj(value)
            cell = " ({0.real},{0.imag})" if is_complex else " {}"
            if value.ndim == 2:
                shape = "# rows: {}\n# columns: {}\n".format(*value.shape)
            else:
                shape = f"# ndims: {value.ndim}\n {' '.join(map(str, value.shape))}\n"
                value = value.ravel("F")[:, None]
            lines = "".join("".join(map(cell.format, row)) + "\n" for row in value)
            body = f"{'complex ' * is_complex}matrix\n{shape}{lines}"
        return f"# name: {name}\n# type: {body}\n\n"

    file.write(("# Created by Octave\n" + "".join(entry(*v) for v in variables.items())).encode())


SAVERS = {
    "MATLAB 6": scipy.io.savemat,
    "MATLAB 7": lambda file, variables: scipy.io.savemat(file, variables, do_compression=True),
    "Octave": save_octave,
    "savez": lambda file, variables: np.savez(file, **variables),
    "savez_compressed": lambda file, variables: np.savez_compressed(file, **variables),
}
LAYOUTS = {
    "complex": {"rx": SAMPLES},
    "I and Q": {"I": SAMPLES.real, "Q": SAMPLES.imag},
    "integer parts": {"rxImag": SAMPLES.imag.astype("i2"), "rxReal": SAMPLES.real.astype("i2")},
    "rails last": {"iq": RAILS},
    "rails first": {"iq": RAILS.T},
    "rails in columns": {"iq": RAILS.reshape(len(SAMPLES), -1)},
}


@pytest.fixture(params=SAVERS)
def save(request, tmp_path):
    """Under a name that tells nothing."""

    def saver(variables):
        with open(tmp_path / "capture.bin", "wb") as file:
            SAVERS[request.param](file, variables)
        return tmp_path / "capture.bin"

    return saver


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(save, layout, caplog):
    recording = open_recording(save(EXTRAS | LAYOUTS[layout]))
    np.testing.assert_array_equal(recording.read(), SAMPLES)
    np.testing.assert_array_equal(recording.read(501, 7), SAMPLES[501:508])
    assert (recording.sample_rate, caplog.text) == (2e6, "")


@pytest.mark.parametrize("save", ["MATLAB 6", "MATLAB 7", "Octave"], indirect=True)
def test_structs(save):
    path = save({"first": EXTRAS | {"data": LAYOUTS["I and Q"]}, "second": {"rx": -SAMPLES}})
    np.testing.assert_array_equal(open_recording(f"{path}:first").read(), SAMPLES)
    np.testing.assert_array_equal(open_recording(f"{path}:second.rx").read(), -SAMPLES)
    with pytest.raises(ValueError, match=r"several variables.*second\.rx \(1200 x 3\)"):
        open_recording(path)


def test_a_variable_for_each_antenna(save, caplog):
    path = save(dict(zip(["rx10", "rx2", "rx1"], SAMPLES.T[::-1], strict=True)) | EXTRAS)
    np.testing.assert_array_equal(open_recording(f"{path}:rx*").read(), SAMPLES)
    assert not caplog.text
    np.testing.assert_array_equal(open_recording(path).read(5, 9), SAMPLES[5:14])
    assert "rx1 to rx10 are read as antennas" in caplog.text


def test_a_cell_for_each_antenna(tmp_path):
    cells = np.empty(3, object)
    cells[:] = list(SAMPLES.T)
    scipy.io.savemat(tmp_path / "a.mat", {"rx": cells})
    np.testing.assert_array_equal(open_recording(tmp_path / "a.mat").read(), SAMPLES)


def test_cells_and_structs_of_version_7_3(tmp_path):
    h5py = pytest.importorskip("h5py")
    with h5py.File(path := tmp_path / "a.mat", "w", userblock_size=512) as file:
        file["capture/I"], file["capture/Q"] = RAILS.T
        for name, row in zip("cba", SAMPLES.T, strict=True):
            file[f"#refs#/{name}"] = row.copy().view([("real", "f8"), ("imag", "f8")])[None]
        cells = [[file[f"#refs#/{name}"].ref] for name in "cba"]
        file.create_dataset("cells", data=cells, dtype=h5py.ref_dtype)
    for name in ("capture", "cells"):
        np.testing.assert_array_equal(open_recording(f"{path}:{name}").read(), SAMPLES)


def test_rails_of_any_name_can_be_named(save):
    path = save({"x": SAMPLES.real, "y": SAMPLES.imag})
    np.testing.assert_array_equal(open_recording(f"{path}:x,y").read(), SAMPLES)


def test_an_object_beside_the_samples(tmp_path):
    def element(kind, data):
        return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)

    opaque_class = element(6, struct.pack("<II", 17, 0))
    names = b"".join(element(1, name) for name in (b"taken", b"MCOS", b"datetime"))
    scipy.io.savemat(path := tmp_path / "a.mat", {"rx": SAMPLES})
    content = path.read_bytes()
    path.write_bytes(content[:128] + element(14, opaque_class + names) + content[128:])
    np.testing.assert_array_equal(open_recording(path).read(), SAMPLES)


@pytest.mark.parametrize("save", ["MATLAB 6", "MATLAB 7"], indirect=True)
@pytest.mark.parametrize("zeros", [3, 8, 20 << 20])
def test_zeros_after_the_last_variable(save, zeros):
    with open(path := save({"rx": SAMPLES}), "ab") as file:
        file.truncate(file.tell() + zeros)
    np.testing.assert_array_equal(open_recording(path).read(), SAMPLES)


@pytest.mark.parametrize(
    ("kind", "entries", "diagonal"),
    [("", "1\n2\n", [1, 2]), ("float complex ", "(0,1)\n(2,0)\n", [1j, 2])],
)
@pytest.mark.parametrize("shape", [(2, 3), (3, 2)])
def test_octaves_diagonal_matrices(tmp_path, kind, entries, diagonal, shape):
    head = "# name: P\n# type: {}diagonal matrix\n# rows: {}\n# columns: {}\n".format(kind, *shape)
    (tmp_path / "a").write_text(head + entries)
    np.testing.assert_array_equal(load_pilots(tmp_path / "a"), np.c_[np.diag(diagonal), [0, 0]])


def test_text_that_scipy_cannot_read_beside_the_samples(tmp_path):
    """Older versions of Octave give the length of UTF-8 text in bytes."""
    scipy.io.savemat(path := tmp_path / "a.mat", {"take": {"note": "10 uuV", "rx": SAMPLES}})
    path.write_bytes(path.read_bytes().replace(b"10 uuV", "10 µV".encode()))
    np.testing.assert_array_equal(open_recording(path).read(), SAMPLES)


def test_records_of_i_and_q(tmp_path):
    np.save(tmp_path / "a.npy", RAILS.astype("i2").view([("re", "i2"), ("im", "i2")]))
    np.testing.assert_array_equal(open_recording(tmp_path / "a.npy").read(), SAMPLES)


def test_a_vector_sinks_data_is_interleaved(tmp_path, caplog):
    np.save(tmp_path / "a.npy", SAMPLES.ravel())
    np.testing.assert_array_equal(open_recording(tmp_path / "a.npy", 3).read(4), SAMPLES[4:])
    assert "read as 3 interleaved antennas" in caplog.text


def test_a_file_that_was_compressed_leaves_nothing_behind(save, tmp_path, monkeypatch):
    path = save({"rx": SAMPLES})
    path.write_bytes(gzip.compress(path.read_bytes()))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    recording = open_recording(path)
    np.testing.assert_array_equal(recording.read(), SAMPLES)
    del recording
    gc.collect()
    assert list(tmp_path.iterdir()) == [path]


def test_a_file_that_is_cut_short_is_refused(save):
    path = save({"rx": SAMPLES})
    path.write_bytes(path.read_bytes()[:3000])
    with pytest.raises(ValueError, match=r"capture\.bin is damaged"):
        open_recording(path)


def test_the_name_of_a_variable_cannot_steer_the_terminal(tmp_path):
    np.savez(tmp_path / "two.npz", **dict.fromkeys(["a\x1b[2J", "b"], np.ones((99, 4), complex)))
    with pytest.raises(ValueError, match=r"choose from 'a\\x1b\[2J' "):
        open_recording(tmp_path / "two.npz")
