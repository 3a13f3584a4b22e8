# SPDX-License-Identifier: GPL-3.0-or-later
"""From settings to a format, and back. A waveform has a row here, and its rows in SETTINGS."""

import contextlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _native, _nr_settings
from ._native import InputError
from ._settings import SETTINGS, is_given, option, refuse


@dataclass(frozen=True)
class Waveform:
    name: str
    #: What a message calls it.
    title: str
    #: Takes the settings that are given, as keywords.
    make: Callable[..., Any]
    #: The setting that names a file of the user's own pilots, or holds its arrays; or empty.
    layout: str
    #: The attributes of a format that are those arrays.
    arrays: tuple[str, ...]

    @property
    def settings(self) -> tuple[str, ...]:
        return tuple(name for name, row in SETTINGS.items() if row.waveform == self.name)

    @property
    def sizes(self) -> tuple[str, ...]:
        """Its settings but for the layout and the switch that has its name."""
        return tuple(name for name in self.settings if name not in (self.name, self.layout))


def _single_carrier(frame_length: int = SETTINGS["frame_length"].default, **given: Any) -> Any:
    return _native.frame_format(length=frame_length, **given)


def _ofdm(ofdm: bool = True, grid: Any = None, **given: Any) -> Any:
    if grid is None:
        if "fft_size" in given:
            given.setdefault("used", default_used(given["fft_size"]))
        return _native.ofdm_format(**given)
    users = given.pop("users", None)
    refuse(
        given,
        (*WAVEFORMS["ofdm"].sizes, "spread_pilots"),
        "cannot change the layout that --grid gives",
    )
    if isinstance(grid, _native.ofdm_format):
        grid = layout_of(grid)
    if isinstance(grid, list):
        pilots, data_mask, prefixes = grid
        return _native.ofdm_format.from_grid(pilots, data_mask.real, prefixes.real, **given)
    format = _native.ofdm_format.load(grid, **given)
    if users not in (None, format.users):
        raise InputError(f"{grid} has pilots for {format.users} users, not {users}: drop --users")
    return format


def _nr(
    nr: Any = True,
    users: int | None = None,
    rbs: int | None = None,
    mcs: int | None = None,
    slot: int | None = None,
    fft_size: int | None = None,
    modulation: str = SETTINGS["modulation"].default,
    spread_pilots: bool = False,
) -> Any:
    if spread_pilots:
        raise InputError("--spread-pilots is not for NR: set dmrs_additional_position")
    if modulation != SETTINGS["modulation"].default:
        raise InputError("--modulation is not for NR, where the MCS gives it: use --mcs")
    settings = _nr_settings.read(nr)
    if nr is True:
        settings["users"] = [{}] * (users or SETTINGS["users"].default)
    listed = settings.get("users", [{}])
    if mcs is not None and isinstance(listed, list) and all(isinstance(u, dict) for u in listed):
        settings["users"] = [user | {"mcs_index": mcs} for user in listed]
    carrier = {"carrier_rbs": rbs, "first_slot": slot, "fft_size": fft_size}
    format = _native.nr_format(settings, **{k: v for k, v in carrier.items() if v is not None})
    if users not in (None, senders(format)):
        raise InputError(f"the NR settings have {senders(format)} users, not {users}: drop --users")
    return format


def senders(format: Any) -> int:
    """The users who send packets. An NR format's own `users` are their layers."""
    return len(format.allocations) if format.waveform == "nr" else int(format.users)


def default_used(fft_size: int) -> int:
    """The default format's 192 bins, or three quarters of an FFT that is smaller than its 256."""
    return min(192, fft_size * 3 // 8 * 2)


#: The first is the default.
_ROWS = (
    Waveform(
        "single-carrier", "a single carrier", _single_carrier, "pilot_matrix", ("pilot_matrix",)
    ),
    Waveform("ofdm", "OFDM", _ofdm, "grid", ("pilot_grid", "data_mask", "prefixes")),
    Waveform("nr", "5G NR", _nr, "", ()),
)
WAVEFORMS = {waveform.name: waveform for waveform in _ROWS}
_OF_WAVEFORMS = (name for each in _ROWS for name in each.settings)
FORMAT_SETTINGS = ("users", "modulation", *_OF_WAVEFORMS, "spread_pilots")
LAYOUTS = tuple(waveform.layout for waveform in _ROWS if waveform.layout)


def selected(settings: Mapping[str, Any]) -> Waveform | None:
    """The last waveform that any given setting is for."""
    asked = [each for each in _ROWS if any(is_given(settings, name) for name in each.settings)]
    return asked[-1] if asked else None


def is_nr(settings: Mapping[str, Any]) -> bool:
    return selected(settings) is WAVEFORMS["nr"]


def make_format(settings: Mapping[str, Any]) -> Any:
    """The format that `settings` describe. What does not apply to it is refused by name."""
    given = {name: settings[name] for name in FORMAT_SETTINGS if is_given(settings, name)}
    waveform = selected(given) or _ROWS[0]
    for other in _ROWS[: _ROWS.index(waveform)]:
        cause = option(next(name for name in waveform.settings if name in given))
        foreign = [name for name in other.settings if name != "fft_size"]
        refuse(given, foreign, f"is for {other.title}, and {cause} selects {waveform.title}")
    return waveform.make(**given)


def settings_of(format: Any) -> dict[str, Any]:
    """What `make_format` needs to give this format. A layout is left out if it is the usual one."""
    if format.waveform == "nr":
        return {"nr": format.settings}
    waveform = WAVEFORMS[format.waveform]
    common = {"users": format.users, "modulation": format.modulation}
    common |= {waveform.name: True} if waveform.name in SETTINGS else {}
    sizes = {name: getattr(format, name.removeprefix("frame_")) for name in waveform.sizes}
    sizes |= {"spread_pilots": True} if format.spread_pilots else {}
    with contextlib.suppress(InputError):
        if same_layout(format, make_format(common | sizes)):
            return common | sizes
    # A pilot matrix needs the frame's length beside it, but a grid holds all its sizes.
    arrays = layout_of(format)
    return common | (
        sizes | {waveform.layout: arrays[0]} if len(arrays) == 1 else {waveform.layout: arrays}
    )


def layout_of(format: Any) -> list[np.ndarray]:
    return [np.asarray(getattr(format, name)) for name in WAVEFORMS[format.waveform].arrays]


def same_layout(one: Any, other: Any) -> bool:
    """Whether two formats have the same pilots in the same places."""
    return (one.waveform, one.spread_pilots) == (other.waveform, other.spread_pilots) and all(
        a.shape == b.shape and np.allclose(a, b, atol=1e-5)
        for a, b in zip(layout_of(one), layout_of(other), strict=True)
    )
