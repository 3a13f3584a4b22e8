# SPDX-License-Identifier: GPL-3.0-or-later
"""A real-time multi-user MIMO receiver for antenna arrays with 1-3 bit ADCs."""

from importlib import import_module
from typing import Any

from . import _native
from ._native import *  # noqa: F403

__version__: str = _native.__version__

# Loaded on first use: some bring in SciPy or Qt, and most flowgraphs need neither.
_ON_DEMAND = {
    "custom_equalizer": "._custom_stages",
    "custom_estimator": "._custom_stages",
    "diagnose": ".diagnosis",
    "diagnoser": ".diagnosis.live",
    "radio_receiver": ".flowgraphs.radio_receiver",
    "receive": ".flowgraphs.array_receiver",
    "recording_sink": ".recording.blocks",
    "recording_source": ".recording.blocks",
    "usrp_array_sink": "._usrp",
    "usrp_array_source": "._usrp",
    "simulate": ".sweep.function",
}
_PACKAGES = ("companion", "gui", "model", "recording")


def __getattr__(name: str) -> Any:
    if name in _ON_DEMAND:
        return getattr(import_module(_ON_DEMAND[name], __name__), name)
    if name in _PACKAGES:
        return import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *_ON_DEMAND, *_PACKAGES})
