# SPDX-License-Identifier: GPL-3.0-or-later
"""MATLAB's .mat files of every version, and other HDF5 files.

Versions 5 to 7 are read here, after MathWorks' "MAT-File Format", because SciPy loads a variable
whole, refuses a struct that holds Octave's UTF-8 text, and can crash on a damaged file. A struct's
field is named `struct.field`, and a cell's element `cell.1`.
"""

import math
import struct
import warnings
import zlib
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import numpy as np

from .._native import InputError
from .storage import Member, parsing
from .variables import Index, Variable, of_rails, of_values, reader

_KIND = "a MATLAB file"
_HEADER_BYTES = 128
# Types of data element, and classes of array.
_NUMBERS = dict(zip((1, 2, 3, 4, 5, 6, 7, 9, 12, 13), "bBhHiIfdqQ", strict=True))
_MATRIX, _COMPRESSED = 14, 15
_CELL, _STRUCT, _NUMERIC = 1, 2, range(6, 16)
_IS_COMPLEX = 0x800
# Enough for an array's flags, dimensions and name.
_ARRAY_HEADER_BYTES = 1024
# Larger cells and arrays of structs are lists of records, not a few matrices.
_MOST_ELEMENTS = 64
_BLOCK_BYTES = 1 << 20


def mat_variables(member: Member) -> dict[str, Variable]:
    with parsing(member.name, _KIND):
        mark = member.head(_HEADER_BYTES)[_HEADER_BYTES - 2 :]
        if mark not in (b"IM", b"MI"):
            return _version_4(member)
        return dict(_Version5("<" if mark == b"IM" else ">").variables(member.part(_HEADER_BYTES)))


def _version_4(member: Member) -> dict[str, Variable]:
    import scipy.io

    with warnings.catch_warnings(), open(member.storage, "rb") as file:
        warnings.simplefilter("ignore")
        arrays = scipy.io.loadmat(file)
    dense = {name: array for name, array in arrays.items() if isinstance(array, np.ndarray)}
    found = {name: of_values(a.shape, a.dtype, a.__getitem__) for name, a in dense.items()}
    return {name: variable for name, variable in found.items() if variable}


class _Version5:
    def __init__(self, byte_order: str) -> None:
        self._order = byte_order

    def variables(self, body: Member) -> Iterator[tuple[str, Variable]]:
        for kind, element in self._elements(body):
            if kind == _MATRIX:
                yield from self._array(element.head(_ARRAY_HEADER_BYTES), _given(element))
            elif kind == _COMPRESSED:
                start = zlib.decompressobj().decompress(element.head(4096), _ARRAY_HEADER_BYTES)
                yield from self._array(start[8:], _inflated_later(element))

    def _tag(self, tag: bytes) -> tuple[int, int, int, int]:
        """An element's type, where its data begin, their size, and where the next one begins."""
        kind, size = struct.unpack_from(f"{self._order}II", tag)
        if kind >> 16:
            return kind & 0xFFFF, 4, kind >> 16, 8
        return kind, 8, size, 8 + size + (0 if kind == _COMPRESSED else -size % 8)

    def _elements(self, member: Member) -> Iterator[tuple[int, Member]]:
        # A crash or a broken download can leave zeros in place of the rest.
        while member.size >= 8 and any(tag := member.head(8)):
            kind, start, size, following = self._tag(tag)
            if start + size > member.size:
                raise InputError("it is cut short")
            yield kind, member.part(start, size)
            member = member.part(following)

    def _array(
        self, header: bytes, content: Callable[[], Member], name: str = ""
    ) -> Iterator[tuple[str, Variable]]:
        if not header:
            return
        (flags,) = struct.unpack_from(f"{self._order}I", header, 8)
        if flags & 0xFF not in (_CELL, _STRUCT, *_NUMERIC):
            return
        fields, offset = [], 16
        for _ in ("dimensions", "name"):
            _, start, size, following = self._tag(header[offset:])
            fields.append(header[offset + start :][:size])
            offset += following
        shape = tuple(np.frombuffer(fields[0], f"{self._order}i4").tolist())
        # The array without a name holds the file's objects.
        if not (name := name or fields[1].decode(errors="replace")):
            return
        if flags & 0xFF in _NUMERIC:
            rails = [self._rail(content, offset, shape, rail) for rail in range(2)]
            yield name, of_rails(*rails) if flags & _IS_COMPLEX else rails[0]
        elif math.prod(shape) <= _MOST_ELEMENTS:
            yield from self._parts(content().part(offset), name, shape, flags & 0xFF == _STRUCT)

    def _parts(
        self, body: Member, name: str, shape: tuple[int, ...], is_struct: bool
    ) -> Iterator[tuple[str, Variable]]:
        elements = (element for _, element in self._elements(body))
        names = [f"{name}.{number + 1}" for number in range(math.prod(shape))]
        if is_struct:
            (width,) = struct.unpack(f"{self._order}i", next(elements).head(4))
            fields = np.frombuffer(next(elements).head(_BLOCK_BYTES), f"S{max(width, 1)}")
            owners = [name] if len(names) == 1 else names
            names = [f"{owner}.{field.decode()}" for owner in owners for field in fields]
        for part, element in zip(names, elements, strict=False):
            yield from self._array(element.head(_ARRAY_HEADER_BYTES), _given(element), part)

    def _rail(
        self, content: Callable[[], Member], offset: int, shape: tuple[int, ...], rail: int
    ) -> Variable:
        """MATLAB stores each rail apart, in the smallest type that holds its values."""

        @cache
        def open_values() -> Callable[[Index], np.ndarray]:
            member = content()
            with parsing(member.name, _KIND):
                kind, values = list(self._elements(member.part(offset)))[rail]
                dtype = np.dtype(self._order + _NUMBERS[kind])
                if values.size != math.prod(shape) * dtype.itemsize:
                    raise InputError(f"a variable of the shape {shape} has {values.size} bytes")
            return reader(values, shape, dtype, column_major=True)

        return Variable(shape, False, lambda index: open_values()(index))


def _given(member: Member) -> Callable[[], Member]:
    return lambda: member


def _inflated_later(element: Member) -> Callable[[], Member]:
    def blocks() -> Iterator[bytes]:
        inflater = zlib.decompressobj()
        with parsing(element.name, _KIND):
            for block in element.blocks():
                while block:
                    yield inflater.decompress(block, _BLOCK_BYTES)
                    block = inflater.unconsumed_tail
            yield inflater.flush()

    return cache(lambda: element.converted(blocks()).part(8))


def hdf5_variables(member: Member) -> dict[str, Variable]:
    try:
        import h5py
    except ImportError:
        raise InputError(
            f"{member.name} is a MATLAB 7.3 or HDF5 file, which needs h5py; install it "
            "(python3-h5py), or save the file with save(..., '-v7')"
        ) from None

    variables = {}

    def visit(path: str, item: Any) -> None:
        if not isinstance(item, h5py.Dataset) or item.shape is None or path.startswith("#"):
            return
        is_text = item.attrs.get("MATLAB_class") == b"char"
        if is_text or {"MATLAB_object_decode", "MATLAB_empty"} & set(item.attrs):
            return
        if h5py.check_ref_dtype(item.dtype) and item.size <= _MOST_ELEMENTS:
            for number, reference in enumerate(np.ravel(item[()]), 1):
                element = item.file[reference]
                if isinstance(element, h5py.Dataset) and not h5py.check_ref_dtype(element.dtype):
                    visit(f"{path}/{number}", element)
        place = item.name

        def read(index: Index) -> np.ndarray:
            with parsing(member.name, _KIND), h5py.File(member.storage, "r") as file:
                return np.asarray(file[place][index])

        # HDF5 lists the axes of MATLAB and Octave in reverse. Octave wraps each value in a group.
        if variable := of_values(item.shape, item.dtype, read):
            is_octave = "OCTAVE_NEW_FORMAT" in item.parent.attrs
            name = path.replace("/value", "") if is_octave else path
            reverse = is_octave or member.starts_with(b"MATLAB") or "MATLAB_class" in item.attrs
            reverse |= member.path.suffix.lower() == ".mat"
            variables[name.replace("/", ".")] = variable.transposed() if reverse else variable

    with parsing(member.name, _KIND), h5py.File(member.storage, "r") as file:
        file.visititems(visit)
    return variables
