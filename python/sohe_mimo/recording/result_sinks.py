# SPDX-License-Identifier: GPL-3.0-or-later
"""Sinks for what a receiver gives. Unlike GNU Radio's file sink, they report a full disk.

They hold nothing back, and their files can be read after every write. So a file holds all that
came before a failure, or before the flowgraph was left behind.
"""

from __future__ import annotations

import contextlib
import io
import os
import struct
from pathlib import Path
from typing import Any

import numpy as np
import pmt

from .._native import InputError
from .file_block import FileBlock
from .output import naming

# Room for any 2-D shape, and the multiple of 64 that the format asks for.
_NPY_HEADER_BYTES = 128


class GrowingFile:
    """A file that grows by whole pieces. After a failed write it takes no more, and so has no gap.

    Attributes:
        name: what its errors call it.
        pieces: how many it holds.
    """

    def __init__(self, path: Path) -> None:
        self.name, self.pieces, self._size = str(path), 0, 0
        self._file = io.FileIO(path, "w")

    def append(self, data: Any) -> None:
        if not self._file.closed:
            self._write(data)
            self.pieces += 1

    def close(self) -> None:
        with naming(self.name):
            self._file.close()

    def _write(self, data: Any) -> None:
        rest = whole = np.ascontiguousarray(data).reshape(-1).view(np.uint8)
        try:
            with naming(self.name):
                while rest.size:
                    rest = rest[self._file.write(rest.data) :]
        except OSError:
            with contextlib.suppress(OSError), self._file:
                self._file.truncate(self._size)
            raise
        self._size += whole.size


class NpyFile(GrowingFile):
    """A 2-D .npy file that grows by rows."""

    def __init__(self, path: Path, dtype: Any, columns: int) -> None:
        if path.is_fifo():
            raise InputError(f"{path} is a pipe, but a .npy file begins with its size; name a file")
        super().__init__(path)
        self._dtype, self._columns = np.dtype(dtype), columns
        self._write(np.frombuffer(self._header(0), np.uint8))

    def append(self, data: Any) -> None:
        super().append(data)
        rows = (self._size - _NPY_HEADER_BYTES) // (self._columns * self._dtype.itemsize)
        with naming(self.name):
            os.pwrite(self._file.fileno(), self._header(rows), 0)

    def _header(self, rows: int) -> bytes:
        shape = rows, self._columns
        text = repr({"descr": self._dtype.str, "fortran_order": False, "shape": shape})
        magic = np.lib.format.magic(1, 0)
        size = _NPY_HEADER_BYTES - len(magic) - 2
        return bytes(magic + struct.pack("<H", size) + text.ljust(size - 1).encode() + b"\n")


class ResultSink(FileBlock):
    def __init__(self, name: str, inputs: list[Any], files: list[GrowingFile]) -> None:
        super().__init__(name, inputs, [])
        self.files = files

    def finish(self) -> None:
        for file in self.files:
            file.close()


class SymbolSink(ResultSink):
    """Whole frames of user symbols to a .npy file of [symbols, users], without their pilots."""

    def __init__(self, path: Path, users: int, data: slice, length: int) -> None:
        file = NpyFile(path, np.complex64, users)
        super().__init__("symbol_sink", [(np.complex64, (users,))], [file])
        self._data, self._frame_shape = data, (length, users)
        self.set_output_multiple(length)

    def transfer(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        self.files[0].append(inputs[0].reshape(-1, *self._frame_shape)[:, self._data])
        return len(inputs[0])


class BitMatrixSink(ResultSink):
    """A stream of bits for each user to a .npy file of uint8 [bits, users]."""

    def __init__(self, path: Path, users: int) -> None:
        super().__init__("bit_matrix_sink", [np.uint8] * users, [NpyFile(path, np.uint8, users)])

    def transfer(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        self.files[0].append(np.stack(inputs, axis=1))
        return len(inputs[0])


class ByteSink(ResultSink):
    """A stream of bytes for each user, each to its own file."""

    def __init__(self, paths: list[Path]) -> None:
        super().__init__("byte_sink", [np.uint8] * len(paths), list(map(GrowingFile, paths)))

    def transfer(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        for file, stream in zip(self.files, inputs, strict=True):
            file.append(stream)
        return len(inputs[0])


class PacketSink(ResultSink):
    """A packet_decoder's PDUs, which all come to the port `in`, each to its user's file."""

    def __init__(self, paths: list[Path]) -> None:
        super().__init__("packet_sink", [], list(map(GrowingFile, paths)))
        self._user_key = pmt.intern("user")
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self._take)

    def _take(self, pdu: Any) -> None:
        user = pmt.to_long(pmt.dict_ref(pmt.car(pdu), self._user_key, pmt.PMT_NIL))
        payload = bytes(pmt.u8vector_elements(pmt.cdr(pdu)))
        try:
            self.files[user].append(np.frombuffer(payload, np.uint8))
        except OSError as error:
            self._fail(error)
