# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings of an nr_format, from a file or a dictionary."""

import json
import os
from collections.abc import Mapping
from typing import Any

from ._native import InputError, nr_format

#: Twelve users with every key take 8 kB.
_LARGEST_FILE = 1 << 20


def read(settings: Any) -> dict[str, Any]:
    """From a path, a dictionary or an nr_format. None and True stand for the usual settings."""
    if settings is None or settings is True:
        return {}
    if isinstance(settings, str | os.PathLike):
        return _load(os.fspath(settings))
    if not isinstance(settings := getattr(settings, "settings", settings), Mapping):
        raise InputError("the NR settings must be a dictionary, or the path of a JSON file")
    return dict(settings)


def as_json(settings: Any, carrier: Mapping[str, Any]) -> str:
    try:
        return json.dumps(read(settings) | dict(carrier), default=lambda array: array.tolist())
    except (AttributeError, TypeError) as error:
        raise InputError("the NR settings may hold only numbers, text and lists") from error


def fft_size_at(format: Any, sample_rate: float, given: int | None = None) -> int:
    """The FFT size with which this carrier has this rate, or one as near as a radio's clock."""
    spacing = format.sample_rate / format.fft_size
    size = round(min(sample_rate / spacing, 1e9))
    try:
        if abs(size * spacing - sample_rate) <= 1e-4 * sample_rate and given in (None, size):
            return int(nr_format(format, fft_size=size).fft_size)
    except InputError:
        pass
    raise InputError(
        f"this NR carrier has no {f'FFT of {given}' if given else 'FFT size'} at a sample rate of "
        f"{sample_rate:.9g} Hz: use a rate such as {format.sample_rate:.9g} Hz"
    )


def _load(path: str) -> dict[str, Any]:
    try:
        with open(path, "rb") as file:
            text = file.read(_LARGEST_FILE + 1)
        settings = json.loads(text) if len(text) <= _LARGEST_FILE else None
    except OSError as error:
        raise InputError(f"cannot read the NR settings {path}: {error.strerror}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not JSON: {error}") from error
    if not isinstance(settings, dict):
        raise InputError(f"{path} must hold one JSON object of NR settings, of 1 MiB at most")
    return settings
