# SPDX-License-Identifier: GPL-3.0-or-later
"""A link's settings as JSON values for a recording's metadata, under the names of the options."""

import base64
import math
import zlib
from typing import Any

import numpy as np

from .._formats import LAYOUTS, settings_of
from .._native import InputError, limits

_VALUE = np.dtype("<c8")


def link_settings(format: Any, *, sps: int | None = None, **more: Any) -> dict[str, Any]:
    """The `settings` for a recording_sink, from which `decode` takes the sender's.

    Args:
        format: a frame_format or an ofdm_format.
        sps: for a transmitter's or a radio's samples, in which frames have yet to be found; 1 for
            OFDM. Leave it out for aligned frames.
        more: such as `seed` and `known_payload=True`. What is None is left out.
    """
    settings = settings_of(format)
    settings |= {name: _packed(settings[name]) for name in LAYOUTS if name in settings}
    settings["sps"] = sps if format.waveform == "single-carrier" else None
    settings |= {"sync": sps is not None, **more}
    return {name: value for name, value in settings.items() if value is not None}


def _packed(layout: Any) -> Any:
    """An array, or a list of them, compressed: a grid can have a million values, mostly zeros."""
    if isinstance(layout, list):
        return list(map(_packed, layout))
    array = np.ascontiguousarray(layout, _VALUE)
    text = base64.b64encode(zlib.compress(array.tobytes())).decode()
    return {"shape": list(array.shape), "cf32_le_zlib_base64": text}


def stored_layout(value: Any, arrays: int) -> Any:
    """The array, or the list of that many, in a setting such as `pilot_matrix` or `grid`."""
    try:
        if arrays > 1:
            return [stored_layout(each, 1) for each, _ in zip(value, range(arrays), strict=True)]
        shape = [int(size) for size in value["shape"]]
        if not 0 < math.prod(shape) <= limits.frame_samples:
            raise InputError
        packed = base64.b64decode(value["cf32_le_zlib_base64"])
        content = zlib.decompressobj().decompress(packed, math.prod(shape) * _VALUE.itemsize)
        return np.frombuffer(content, _VALUE).reshape(shape)
    except (KeyError, TypeError, ValueError, OverflowError, zlib.error):
        raise InputError("it is damaged") from None
