# SPDX-License-Identifier: GPL-3.0-or-later
"""Matrices in NumPy and MATLAB files. Shapes are known before any value is read."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from .storage import Member, PathName, parsing

_VARIABLE = re.compile(r"(.*\.mat):(\w+)", re.IGNORECASE | re.DOTALL)
_NUMERIC_CLASS = re.compile(r"double|single|logical|u?int\d+")
_MAT_VERSION_73 = b"MATLAB 7.3"
_HDF5 = b"\x89HDF"


@dataclass(frozen=True)
class Matrix:
    """`read(rows, columns)` gives the values within two slices that have a start and a stop."""

    member: Member
    shape: tuple[int, int]
    read: Callable[[slice, slice], np.ndarray]

    def transposed(self) -> Matrix:
        return Matrix(self.member, self.shape[::-1], lambda rows, cols: self.read(cols, rows).T)


def split_variable(path: PathName) -> tuple[Path, str | None]:
    """FILE.mat:NAME as its file and its variable."""
    name = os.path.expanduser(path)
    match = _VARIABLE.fullmatch(name)
    return (Path(match[1]), match[2]) if match else (Path(name), None)


def is_matrix_file(path: PathName) -> bool:
    return split_variable(path)[0].suffix.lower() in (".npy", ".npz", ".mat")


def open_matrix(path: PathName) -> Matrix:
    """The matrix in a .npy or .mat file. A vector is one row."""
    file, variable = split_variable(path)
    member = Member.of_file(file)
    if member.starts_with(np.lib.format.MAGIC_PREFIX):
        return _open_npy(member)
    if file.suffix.lower() != ".mat":
        raise ValueError(f"{file} is not a .npy or .mat file; save one array with numpy.save")
    if member.starts_with(_MAT_VERSION_73) or member.starts_with(_HDF5):
        return _open_hdf5(member, variable)
    return _open_mat(member, variable)


def _two_axes(shape: tuple[int, ...], member: Member) -> tuple[int, int]:
    axes = list(shape) if len(shape) == 2 else [size for size in shape if size != 1]
    if len(axes) > 2 or min(shape, default=0) < 1:
        raise ValueError(f"{member.name} holds an array of shape {shape}; save a 2-D matrix")
    rows, columns = [1, 1, *axes][-2:]
    return rows, columns


def _open_npy(member: Member) -> Matrix:
    with open(member.path, "rb") as file, parsing(member.name, "a .npy file"):
        first_version = np.lib.format.read_magic(file) == (1, 0)
        npy = np.lib.format
        read_header = npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0
        shape, column_major, dtype = read_header(file)
        offset = file.tell()
    if dtype.kind not in "biufc":
        kind = "pickled objects, which are never loaded" if dtype.hasobject else f"{dtype} values"
        raise ValueError(f"{member.name} holds {kind}; save a numeric array")

    lines, width = _two_axes(shape, member)[:: -1 if column_major else 1]
    stored = (member.size - offset) // (width * dtype.itemsize)
    if stored < lines:
        raise ValueError(
            f"{member.name} is cut short: its header claims the shape {shape}, but the file has "
            f"only {member.size} bytes; save or copy it again"
        )

    def read(rows: slice, columns: slice) -> np.ndarray:
        out = np.empty((rows.stop - rows.start, columns.stop - columns.start), dtype)
        pieces = [out] if out.shape[1] == width else out
        for row, piece in enumerate(pieces, rows.start):
            member.read_into(offset + (row * width + columns.start) * dtype.itemsize, piece)
        return out

    matrix = Matrix(member, (lines, width), read)
    return matrix.transposed() if column_major else matrix


def _choose(shapes: Mapping[str, tuple[int, ...]], wanted: str | None, member: Member) -> str:
    """The variable asked for; else the only matrix, vectors and scalars beside it aside."""
    if not shapes:
        raise ValueError(f"{member.name} holds no numeric matrix; save one, outside any struct")
    ranks = {name: sum(size > 1 for size in shape) for name, shape in shapes.items()}
    found = [name for name in shapes if ranks[name] == max(ranks.values())]
    if wanted in shapes or (wanted is None and len(found) == 1):
        return wanted or found[0]
    listing = ", ".join(f"{name} ({' x '.join(map(str, shape))})" for name, shape in shapes.items())
    problem = f"has no matrix {wanted!r}" if wanted else "holds several variables"
    raise ValueError(f"{member.name} {problem}; choose from {listing}, as {member.name}:{found[0]}")


def _open_mat(member: Member, variable: str | None) -> Matrix:
    """MATLAB formats up to 7 are compressed as a whole, so a variable is loaded when first read."""
    import scipy.io

    with parsing(member.name, "a MATLAB file"):
        listing = scipy.io.whosmat(member.path)
    shapes = {name: shape for name, shape, kind in listing if _NUMERIC_CLASS.fullmatch(kind)}
    name = _choose(shapes, variable, member)
    shape = _two_axes(shapes[name], member)

    @cache
    def values() -> np.ndarray:
        with parsing(member.name, "a MATLAB file"), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return scipy.io.loadmat(member.path, variable_names=[name])[name].reshape(shape)

    return Matrix(member, shape, lambda rows, columns: values()[rows, columns])


def _open_hdf5(member: Member, variable: str | None) -> Matrix:
    try:
        import h5py
    except ImportError:
        raise ValueError(
            f"{member.name} is a MATLAB 7.3 file, which needs h5py; install it (python3-h5py), "
            "or save the file with save(..., '-v7')"
        ) from None

    def is_numeric(item: Any) -> bool:
        if not isinstance(item, h5py.Dataset) or item.attrs.get("MATLAB_class") == b"char":
            return False
        return item.dtype.kind in "biufc" or item.dtype.names == ("real", "imag")

    # HDF5 lists MATLAB's axes in reverse.
    with parsing(member.name, "a MATLAB file"), h5py.File(member.path, "r") as file:
        shapes = {name: item.shape[::-1] for name, item in file.items() if is_numeric(item)}
    name = _choose(shapes, variable, member)
    if len(shapes[name]) != 2:
        raise ValueError(f"{member.name}: {name} has the shape {shapes[name]}; save a 2-D matrix")

    def read(rows: slice, columns: slice) -> np.ndarray:
        with parsing(member.name, "a MATLAB file"), h5py.File(member.path, "r") as file:
            values = file[name][columns, rows].T
        return values["real"] + 1j * values["imag"] if values.dtype.names else values

    return Matrix(member, _two_axes(shapes[name], member), read)
