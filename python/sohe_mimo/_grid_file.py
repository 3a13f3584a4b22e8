# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads an OFDM layout from an .npz file, for `ofdm_format.load`."""

from pathlib import Path
from typing import Any

from ._native import InputError, limits, ofdm_format
from .recording.numpy_files import npz_variables
from .recording.storage import Member, PathName

_ARRAYS = ("pilots", "data_mask", "cyclic_prefix")


def load(path: PathName, modulation: str) -> Any:
    variables = npz_variables(Member.of_file(Path(path)))
    for name in _ARRAYS:
        if name not in variables:
            raise InputError(
                f"{path} has no array of numbers called {name}: write it with "
                "numpy.savez(path, pilots=..., data_mask=..., cyclic_prefix=...)"
            )
        if variables[name].size > limits.frame_samples:
            raise InputError(f"{path}: {name} is too large: keep to {limits.frame_samples} values")
    arrays = [variables[name].load() for name in _ARRAYS]
    try:
        return ofdm_format.from_grid(*arrays, modulation)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
