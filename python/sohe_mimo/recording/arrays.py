# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples, pilots and channels from files of matrices, stored in either orientation."""

import itertools
from dataclasses import replace

import numpy as np

from .._native import InputError, limits
from . import rails
from .content import text_head
from .matrix_files import Matrix, open_matrix, open_variable
from .samples import Track, check_channel_count, log
from .storage import PathName
from .variables import Variable

# 512 MiB as complex64: channels are held in memory, unlike samples.
_MAX_CHANNEL_ENTRIES = 1 << 26


def load_channels(path: PathName, antennas: int | None = None) -> np.ndarray:
    """Measured channels as complex64 [positions, antennas].

    The antennas are the axis of that size. Where either axis could be meant, they are the
    columns, and a warning says so.
    """
    matrix = open_matrix(path)
    if not matrix.values.is_complex and text_head(matrix.member):
        log.warning(
            "%s of real channels; if its columns are I and Q, name them in a first line, such as "
            "I0,Q0,I1,Q1",
            matrix,
        )
    matrix = replace(matrix, values=_antennas_last(matrix, antennas, "positions"))
    return _load_channels(matrix)


def load_responses(path: PathName, antennas: int | None = None) -> np.ndarray:
    """Measured wideband channels as complex64 [positions, antennas, subcarriers].

    The file holds them in that order, with the subcarriers from the lowest frequency up.
    """
    member, values = open_variable(path)
    if len(values.shape) == 4 and values.shape[3] == 2 and not values.is_complex:
        values = values.with_rails_on(3)
    if len(values.shape) != 3 or not values.size or antennas not in (None, values.shape[1]):
        raise InputError(
            f"{member.name} has the shape {list(values.shape)}, but must be "
            f"[positions, {f'{antennas} ' if antennas else ''}antennas, subcarriers]"
        )
    if values.shape[2] == 2 and not values.is_complex:
        raise InputError(
            f"{member.name} holds I and Q of flat channels, but OFDM needs "
            "[positions, antennas, subcarriers]"
        )
    check_channel_count(values.shape[1], member.name)
    return _load_channels(Matrix(member, values))


def _load_channels(matrix: Matrix) -> np.ndarray:
    if matrix.values.size > _MAX_CHANNEL_ENTRIES:
        raise InputError(
            f"{matrix}, past the limit of {_MAX_CHANNEL_ENTRIES} channel entries; "
            "save fewer positions"
        )
    return _load(matrix)


def load_pilots(path: PathName, users: int | None = None) -> np.ndarray:
    """A pilot matrix as complex64 [users, pilots].

    The users are the shorter axis, as there are never fewer pilots than users. In a square
    matrix they are the rows, and a warning says so unless it is symmetric.
    """
    matrix = open_matrix(path)
    shorter, longer = sorted(matrix.values.shape)
    if longer > limits.pilots:
        raise InputError(f"{matrix}, past the limit of {limits.pilots} pilots")
    if users not in (None, shorter):
        raise InputError(
            f"{matrix}: pilots for {shorter} users, not {users}; "
            "change the number of users or the pilot matrix"
        )
    pilots = _load(matrix)
    pilots = pilots if len(pilots) == shorter else np.ascontiguousarray(pilots.T)
    if shorter == longer and not np.allclose(pilots, pilots.T, atol=1e-5 * np.abs(pilots).max()):
        _warn_ambiguous(matrix, f"{shorter} users (rows) x {longer} pilots", "transpose it")
    return pilots


class MatrixTrack(Track):
    """The samples in a matrix. Unless `antennas` says otherwise, time is its longer axis.

    A real matrix has I and Q in columns of their own, or in turn. The values show which.
    """

    def __init__(self, matrix: Matrix, antennas: int | None, frame_samples: int | None) -> None:
        values = matrix.values
        is_flat = min(values.shape) == 1 and antennas not in (None, *values.shape)
        if len(values.shape) == 3:
            self._values = _frames_end_to_end(matrix, antennas, frame_samples)
        elif values.is_complex and is_flat and antennas and values.size % antennas == 0:
            # As a GNU Radio Vector Sink gives its data.
            reading = f"{antennas} interleaved antennas"
            _warn_ambiguous(matrix, reading, "save it as [samples, antennas]")
            self._values = values.folded(antennas)
        elif values.is_complex:
            self._values = _antennas_last(matrix, antennas, "samples")
        else:
            self._values = _paired(matrix)
        samples, channels = self._values.shape
        super().__init__(matrix.member, channels, samples)
        # A file that cannot be read should fail here, not in a flowgraph.
        self.read_into(0, np.empty((1, channels), np.complex64))

    def read_into(self, start: int, out: np.ndarray) -> None:
        with np.errstate(over="ignore", invalid="ignore"):
            out[...] = self._values.read((slice(start, start + len(out)), slice(0, self.channels)))


def _frames_end_to_end(matrix: Matrix, antennas: int | None, frame_samples: int | None) -> Variable:
    """Of the two axes beside the antennas', time has a frame's length, or else is the longer."""
    shape = matrix.values.shape
    orders = [axes for axes in itertools.permutations(range(3)) if shape[axes[2]] == antennas]
    if not orders:
        raise InputError(
            f"{matrix}; if its axes are frames, antennas and time, give the number of antennas "
            "(--antennas), or else save a 2-D matrix"
        )
    fitting = [axes for axes in orders if shape[axes[1]] == frame_samples]
    frames, time, _ = max(fitting or orders, key=lambda axes: (shape[axes[1]], -axes[0]))
    if len(fitting) != 1:
        reading = f"{shape[frames]} frames (axis {frames}) of {shape[time]} samples (axis {time})"
        _warn_ambiguous(matrix, reading, "save it as [samples, antennas]")
    return matrix.values.joined_frames(frames, time)


def _paired(matrix: Matrix) -> Variable:
    """If the values leave it in doubt, a table is read as I, Q, I, Q; others are refused."""
    name, values = matrix.member.name, matrix.values
    values = values if values.shape[0] >= values.shape[1] else values.transposed()
    columns = values.shape[1]
    check_channel_count(-(-columns // 2), name)
    if found := rails.paired_by_values(values):
        return found
    if matrix.is_table and columns % 2 == 0:
        log.warning(
            "the columns of %s are read as I, Q, I, Q, ...; if that is wrong, name them in a first "
            "line, such as I0,I1,Q0,Q1 (MATLAB's and Octave's save -ascii keeps no Q at all)",
            name,
        )
        return rails.alternating(values)
    what = f"text with {columns} real-valued columns" if matrix.is_table else "real-valued"
    raise InputError(
        f"{name} is {what}, but complex (I/Q) samples are needed; "
        "save I + jQ as one complex array, or I and Q under those names"
    )


def _antennas_last(matrix: Matrix, antennas: int | None, other: str) -> Variable:
    check_channel_count(min(matrix.values.shape), matrix.member.name)
    choices = [matrix.values, matrix.values.transposed()]
    if antennas is None:
        choices = [choice for choice in choices if choice.shape[1] <= limits.antennas]
        if other == "samples":
            choices.sort(key=lambda choice: choice.shape[1])
    else:
        check_channel_count(antennas, matrix.member.name)
        choices = [choice for choice in choices if choice.shape[1] == antennas]
    if not choices:
        raise InputError(
            f"{matrix}, and neither axis has {antennas} antennas; give its own number of antennas"
        )
    rows, columns = choices[0].shape
    if len(choices) > 1 and min(rows, columns) > 1:
        mend = "transpose it" if rows == columns else "give the number of antennas"
        _warn_ambiguous(matrix, f"{rows} {other} x {columns} antennas", mend)
    return choices[0]


def _warn_ambiguous(matrix: Matrix, reading: str, mend: str) -> None:
    log.warning(
        "%s, whose orientation is ambiguous: it is read as %s; if that is wrong, %s",
        matrix,
        reading,
        mend,
    )


def _load(matrix: Matrix) -> np.ndarray:
    with np.errstate(over="ignore", invalid="ignore"):
        values = np.ascontiguousarray(matrix.values.load(), np.complex64)
    if not np.isfinite(values).all():
        raise InputError(f"{matrix.member.name} holds NaN or infinite values; remove them")
    return values
