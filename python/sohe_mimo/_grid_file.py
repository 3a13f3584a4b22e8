# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads an OFDM layout from an .npz file."""

import math
import os
import zipfile
import zlib
from typing import Any

import numpy as np

from . import _native
from ._native import InputError

_ARRAYS = ("pilots", "data_mask", "cyclic_prefix")


def load(path: str | os.PathLike[str], modulation: str) -> Any:
    """The `ofdm_format` of the file's three arrays."""
    try:
        with zipfile.ZipFile(path) as archive:
            arrays = [_read(archive, name) for name in _ARRAYS]
        return _native.ofdm_format.from_grid(*arrays, modulation)
    except zipfile.BadZipFile as error:
        raise InputError(
            f"{path} is not a whole .npz file ({error}): write it with "
            "numpy.savez(path, pilots=..., data_mask=..., cyclic_prefix=...)"
        ) from None
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None


def _read(archive: zipfile.ZipFile, name: str) -> Any:
    """Its header is judged first, as a small file can claim a huge array."""
    if f"{name}.npy" not in archive.namelist():
        found = ", ".join(member.removesuffix(".npy") for member in archive.namelist()[:8])
        raise InputError(f"it has no array {name}, only: {found or 'nothing'}")
    npy = np.lib.format
    try:
        with archive.open(f"{name}.npy") as file:
            first = npy.read_magic(file) == (1, 0)
            shape, _, kind = (npy.read_array_header_1_0 if first else npy.read_array_header_2_0)(
                file
            )
            if kind.kind not in "bcfiu":
                raise InputError(f"it holds {kind}, not numbers")
            if math.prod(shape) > _native.limits.frame_samples:
                raise InputError(
                    f"its shape {shape} is too large: the limit is "
                    f"{_native.limits.frame_samples} values"
                )
            file.seek(0)
            return npy.read_array(file, allow_pickle=False)
    except (ValueError, EOFError, RuntimeError, zlib.error) as error:
        raise InputError(f"cannot read {name}: {error}") from None
