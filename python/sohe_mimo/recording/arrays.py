# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples, pilots and channels from .npy and .mat files, stored in either orientation."""

from __future__ import annotations

import numpy as np

from .._native import limits
from .matrix_files import Matrix, open_matrix
from .samples import Track, check_channel_count, log
from .storage import PathName

# 512 MiB as complex64: channels are held in memory, unlike samples.
_MAX_CHANNEL_ENTRIES = 1 << 26


def load_channels(path: PathName, antennas: int | None = None) -> np.ndarray:
    """Measured channels as complex64 [positions, antennas].

    The antennas are the axis of that size. Where either axis could be meant, they are the
    columns, and a warning says so.
    """
    matrix = _antennas_last(open_matrix(path), antennas, "positions", shorter_wins=False)
    if matrix.shape[0] * matrix.shape[1] > _MAX_CHANNEL_ENTRIES:
        raise ValueError(
            f"{_described(matrix)}, past the limit of {_MAX_CHANNEL_ENTRIES} channel entries; "
            "save fewer positions"
        )
    return _load(matrix)


def load_pilots(path: PathName, users: int | None = None) -> np.ndarray:
    """A pilot matrix as complex64 [users, pilots].

    The users are the shorter axis, as there are never fewer pilots than users. In a square
    matrix they are the rows, and a warning says so unless it is symmetric.
    """
    matrix = open_matrix(path)
    shorter, longer = sorted(matrix.shape)
    if longer > limits.pilots:
        raise ValueError(f"{_described(matrix)}, past the limit of {limits.pilots} pilots")
    if users not in (None, shorter):
        raise ValueError(
            f"{_described(matrix)}: pilots for {shorter} users, not {users}; "
            "change the number of users or the pilot matrix"
        )
    pilots = _load(matrix if matrix.shape[0] == shorter else matrix.transposed())
    if shorter == longer and not np.allclose(pilots, pilots.T, atol=1e-5 * np.abs(pilots).max()):
        _warn_ambiguous(matrix, f"{shorter} users (rows) x {longer} pilots", "transpose it")
    return pilots


class MatrixTrack(Track):
    """The samples in a matrix. Unless `antennas` says otherwise, time is its longer axis."""

    def __init__(self, path: PathName, antennas: int | None) -> None:
        self._matrix = _antennas_last(open_matrix(path), antennas, "samples", shorter_wins=True)
        samples, channels = self._matrix.shape
        super().__init__(self._matrix.member, channels, samples)
        if not np.iscomplexobj(self._matrix.read(slice(0, 1), slice(0, 1))):
            raise ValueError(
                f"{self.member.name} is real-valued, but complex (I/Q) samples are needed; "
                "save I + jQ as one complex array"
            )

    def read_into(self, start: int, out: np.ndarray) -> None:
        with np.errstate(over="ignore", invalid="ignore"):
            out[...] = self._matrix.read(slice(start, start + len(out)), slice(0, self.channels))


def _antennas_last(matrix: Matrix, antennas: int | None, other: str, shorter_wins: bool) -> Matrix:
    check_channel_count(min(matrix.shape), matrix.member.name)
    choices = [matrix, matrix.transposed()]
    if antennas is None:
        choices = [choice for choice in choices if choice.shape[1] <= limits.antennas]
        if shorter_wins:
            choices.sort(key=lambda choice: choice.shape[1])
    else:
        check_channel_count(antennas, matrix.member.name)
        choices = [choice for choice in choices if choice.shape[1] == antennas]
    if not choices:
        raise ValueError(
            f"{_described(matrix)}, and neither axis has {antennas} antennas; "
            "give its own number of antennas"
        )
    rows, columns = choices[0].shape
    if len(choices) > 1 and min(rows, columns) > 1:
        mend = "transpose it" if rows == columns else "give the number of antennas"
        _warn_ambiguous(matrix, f"{rows} {other} x {columns} antennas", mend)
    return choices[0]


def _described(matrix: Matrix) -> str:
    return f"{matrix.member.name} holds a {matrix.shape[0]} x {matrix.shape[1]} matrix"


def _warn_ambiguous(matrix: Matrix, reading: str, mend: str) -> None:
    log.warning(
        "%s, whose orientation is ambiguous: it is read as %s; if that is wrong, %s",
        _described(matrix),
        reading,
        mend,
    )


def _load(matrix: Matrix) -> np.ndarray:
    rows, columns = matrix.shape
    with np.errstate(over="ignore", invalid="ignore"):
        values = np.ascontiguousarray(matrix.read(slice(0, rows), slice(0, columns)), np.complex64)
    if not np.isfinite(values).all():
        raise ValueError(f"{matrix.member.name} holds NaN or infinite values; remove them")
    return values
