# SPDX-License-Identifier: GPL-3.0-or-later
"""A link's settings as JSON values for a recording's metadata, under the names of the options."""

from __future__ import annotations

import base64
import contextlib
import math
import zlib
from typing import Any

import numpy as np

from .. import _native
from .._native import InputError
from ..flowgraphs.formats import COMB

_GRID = ("pilot_grid", "data_mask", "prefixes")
_VALUE = np.dtype("<c8")


def link_settings(format: Any, *, sps: int | None = None, **more: Any) -> dict[str, Any]:
    """The `settings` for a recording_sink, from which `decode` takes the sender's.

    Args:
        format: a frame_format or an ofdm_format.
        sps: for a transmitter's or a radio's samples, in which frames have yet to be found; 1 for
            OFDM. Leave it out for aligned frames.
        more: such as `seed` and `known_payload=True`. What is None is left out.
    """
    settings = {"users": format.users, "modulation": format.modulation}
    if format.waveform == "ofdm":
        settings |= {"ofdm": True, **_ofdm_layout(format)}
    else:
        settings |= {"pilots": format.pilots, "frame_length": format.length, "sps": sps}
        usual = _native.frame_format(format.users, format.pilots, format.length)
        if not same_layout(format, usual):
            settings["pilot_matrix"] = _packed(format.pilot_matrix)
    settings |= {"sync": sps is not None, **more}
    return {name: value for name, value in settings.items() if value is not None}


def same_layout(one: Any, other: Any) -> bool:
    """Whether two formats have the same pilots in the same places."""
    if one.waveform != other.waveform:
        return False
    names = _GRID if one.waveform == "ofdm" else ("pilot_matrix",)
    pairs = [(np.asarray(getattr(one, name)), np.asarray(getattr(other, name))) for name in names]
    return all(a.shape == b.shape and np.allclose(a, b, atol=1e-5) for a, b in pairs)


def _ofdm_layout(format: Any) -> dict[str, Any]:
    comb = {name: getattr(format, name) for name in COMB}
    with contextlib.suppress(ValueError):
        if same_layout(format, _native.ofdm_format(format.users, **comb)):
            return comb
    return {"grid": [_packed(getattr(format, name)) for name in _GRID]}


def stored_grid(value: Any) -> Any:
    """The ofdm_format of the setting `grid`."""
    if not isinstance(value, list) or len(value) != len(_GRID):
        raise InputError("it is not three arrays")
    pilots, mask, prefixes = map(stored_array, value)
    return _native.ofdm_format.from_grid(pilots, mask.real, prefixes.real)


def _packed(array: Any) -> dict[str, Any]:
    """A grid can have a million values, most of them zero."""
    array = np.ascontiguousarray(array, _VALUE)
    text = base64.b64encode(zlib.compress(array.tobytes())).decode()
    return {"shape": list(array.shape), "cf32_le_zlib_base64": text}


def stored_array(value: Any) -> np.ndarray:
    try:
        shape = [int(size) for size in value["shape"]]
        if not 0 < math.prod(shape) <= _native.limits.frame_samples:
            raise InputError
        packed = base64.b64decode(value["cf32_le_zlib_base64"])
        content = zlib.decompressobj().decompress(packed, math.prod(shape) * _VALUE.itemsize)
        return np.frombuffer(content, _VALUE).reshape(shape)
    except (KeyError, TypeError, ValueError, OverflowError, zlib.error):
        raise InputError("it is damaged") from None
