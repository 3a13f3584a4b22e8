# SPDX-License-Identifier: GPL-3.0-or-later
"""The numeric arrays in a file, whatever its format. Shapes are known before any value is read."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from .storage import Member

Index = tuple[slice, ...]

# The usual names of the real and imaginary parts, in pairs.
REAL_NAMES = ("i", "re", "real", "inphase", "r")
IMAGINARY_NAMES = ("q", "im", "imag", "quadrature", "i")


@dataclass(frozen=True)
class Variable:
    """`read` takes a slice with a start and a stop for each axis."""

    shape: tuple[int, ...]
    is_complex: bool
    read: Callable[[Index], np.ndarray]

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def load(self) -> np.ndarray:
        return self.read(tuple(slice(0, size) for size in self.shape))

    def transposed(self) -> Variable:
        return Variable(self.shape[::-1], self.is_complex, lambda index: self.read(index[::-1]).T)

    def squeezed(self, axes: int) -> Variable:
        """Without axes of size 1, but for those in front that make up `axes` of them."""
        kept = [axis for axis, size in enumerate(self.shape) if size != 1]
        shape = (1,) * (axes - len(kept)) + tuple(self.shape[axis] for axis in kept)

        def read(index: Index) -> np.ndarray:
            given = dict(zip(kept[::-1], index[::-1], strict=False))
            values = self.read(tuple(given.get(n, slice(0, 1)) for n in range(len(self.shape))))
            return values.reshape([part.stop - part.start for part in index])

        return Variable(shape, self.is_complex, read)

    def columns(self, chosen: slice) -> Variable:
        """Some of a matrix's columns."""
        count = self.shape[1]

        def read(index: Index) -> np.ndarray:
            return self.read((index[0], slice(0, count)))[:, chosen][:, index[1]]

        return Variable((self.shape[0], len(range(count)[chosen])), self.is_complex, read)

    def folded(self, columns: int) -> Variable:
        """A vector as rows of `columns` values."""
        vector = self.squeezed(1)

        def read(index: Index) -> np.ndarray:
            span = slice(index[0].start * columns, index[0].stop * columns)
            return vector.read((span,)).reshape(-1, columns)[:, index[1]]

        return Variable((self.size // columns, columns), self.is_complex, read)

    def joined_frames(self, frame_axis: int, time_axis: int) -> Variable:
        """An array of frames, time and antennas, in any order, as [samples, antennas]."""
        order = frame_axis, time_axis, 3 - frame_axis - time_axis
        frames, length, antennas = (self.shape[axis] for axis in order)

        def read(index: Index) -> np.ndarray:
            rows, columns = index
            first, stop = rows.start // length, -(-rows.stop // length)
            skipped, count = rows.start - first * length, rows.stop - rows.start
            if stop - first == 1:  # Only this part of a frame, which may be very long.
                times, skipped = slice(skipped, skipped + count), 0
            else:
                times = slice(0, length)
            wanted = dict(zip(order, (slice(first, stop), times, columns), strict=True))
            values = self.read(tuple(wanted[axis] for axis in range(3))).transpose(order)
            return values.reshape(-1, values.shape[2])[skipped : skipped + count]

        return Variable((frames * length, antennas), self.is_complex, read)

    def with_rails_on(self, axis: int) -> Variable:
        """As complex, where `axis` holds I and Q."""

        def read(index: Index) -> np.ndarray:
            rails = self.read((*index[:axis], slice(0, 2), *index[axis:]))
            return as_complex(*np.moveaxis(rails, axis, 0))

        return Variable(self.shape[:axis] + self.shape[axis + 1 :], True, read)

    def with_rails_in_turn(self) -> Variable:
        """As complex, where the rows are I, Q, I, Q, ..."""

        def read(index: Index) -> np.ndarray:
            rails = self.read((slice(2 * index[0].start, 2 * index[0].stop), *index[1:]))
            return as_complex(rails[::2], rails[1::2])

        return Variable((self.shape[0] // 2, *self.shape[1:]), True, read)


def as_complex(real: np.ndarray, imaginary: np.ndarray) -> np.ndarray:
    values = np.empty(real.shape, np.complex64)
    with np.errstate(over="ignore", invalid="ignore"):
        values.real, values.imag = real, imaginary
    return values


def of_rails(real: Variable, imaginary: Variable) -> Variable:
    return Variable(real.shape, True, lambda at: as_complex(real.read(at), imaginary.read(at)))


def of_columns(vectors: Sequence[Variable]) -> Variable:
    """Vectors side by side, as far as the shortest goes."""
    columns = [vector.squeezed(1) for vector in vectors]

    def read(index: Index) -> np.ndarray:
        return np.stack([column.read(index[:1]) for column in columns[index[1]]], axis=1)

    rows = min(column.size for column in columns)
    return Variable((rows, len(columns)), columns[0].is_complex, read)


def of_values(
    shape: tuple[int, ...], dtype: np.dtype, read: Callable[[Index], np.ndarray]
) -> Variable | None:
    """None unless `dtype` is a number, or a record of a real and an imaginary part."""
    if dtype.kind in "biufc":
        return Variable(shape, dtype.kind == "c", read)
    names = dtype.names or ()
    if len(names) != 2 or any(dtype[name].kind not in "iuf" for name in names):
        return None
    for first, second in (names, names[::-1]):
        if (first.lower(), second.lower()) in zip(REAL_NAMES, IMAGINARY_NAMES, strict=True):
            break
    else:
        return None

    def read_records(index: Index) -> np.ndarray:
        records = read(index)
        return as_complex(records[first], records[second])

    return Variable(shape, True, read_records)


def reader(
    member: Member, shape: tuple[int, ...], dtype: np.dtype, column_major: bool
) -> Callable[[Index], np.ndarray]:
    """Reads parts of an array that fills a member."""
    order = -1 if column_major else 1

    def read(index: Index) -> np.ndarray:
        out = np.empty([part.stop - part.start for part in index[::order]], dtype)
        _read_part(member, 0, shape[::order], index[::order], out)
        return out.T if column_major else out

    return read


def _read_part(
    member: Member, offset: int, shape: tuple[int, ...], index: Index, out: np.ndarray
) -> None:
    stride = math.prod(shape[1:]) * out.itemsize
    offset += index[0].start * stride if index else 0
    if out.shape[1:] == shape[1:]:
        member.read_into(offset, out)
        return
    for row, part in enumerate(out):
        _read_part(member, offset + row * stride, shape[1:], index[1:], part)
