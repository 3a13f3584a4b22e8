# SPDX-License-Identifier: GPL-3.0-or-later
"""From the settings that commands and sweeps take to a format. None stands for a default."""

from collections.abc import Iterable, Mapping
from typing import Any

from .. import _native
from .._native import InputError

SINGLE_CARRIER = ("pilots", "pilot_matrix", "frame_length")
COMB = ("fft_size", "used", "cyclic_prefix", "symbols", "pilot_symbols")
#: Any of these selects OFDM.
OFDM = ("ofdm", *COMB, "grid")
SETTINGS = ("users", "modulation", *SINGLE_CARRIER, *OFDM)
#: These name a file, or hold its array.
LAYOUTS = ("pilot_matrix", "grid")
CODES = ("1/2", "2/3", "3/4", "5/6")


def make_format(settings: Mapping[str, Any]) -> Any:
    """A frame_format or an ofdm_format. What does not apply to it is refused by name."""
    given = {name: settings[name] for name in SETTINGS if is_given(settings, name)}
    if not (selecting := [name for name in OFDM if name in given]):
        if "frame_length" in given:
            given["length"] = given.pop("frame_length")
        return _native.frame_format(**given)

    refuse(
        given, SINGLE_CARRIER, f"is for a single carrier, and {option(selecting[0])} selects OFDM"
    )
    given.pop("ofdm", None)
    if "grid" not in given:
        if "fft_size" in given:
            given.setdefault("used", default_used(given["fft_size"]))
        return _native.ofdm_format(**given)
    refuse(given, COMB, "cannot change the layout that --grid gives")
    grid, modulation = given["grid"], given.get("modulation", "16qam")
    if isinstance(grid, _native.ofdm_format):
        return grid.from_grid(grid.pilot_grid, grid.data_mask, grid.prefixes, modulation)
    format = _native.ofdm_format.load(grid, modulation)
    if given.get("users", format.users) != format.users:
        raise InputError(
            f"{given['grid']} has pilots for {format.users} users, not {given['users']}: "
            "drop --users"
        )
    return format


def default_used(fft_size: int) -> int:
    """The default format's 192 bins, or three quarters of an FFT that is smaller than its 256."""
    return min(192, fft_size * 3 // 8 * 2)


def is_given(settings: Mapping[str, Any], name: str) -> bool:
    return settings.get(name) is not None and settings[name] is not False


def option(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def refuse(settings: Mapping[str, Any], names: Iterable[str], reason: str) -> None:
    """Raises ValueError for the first of these settings that is given."""
    for name in names:
        if is_given(settings, name):
            raise InputError(f"{option(name)} {reason}: drop {option(name)}")


def packet_settings(code: str | None, packet_bytes: int | None) -> tuple[str, int] | None:
    """Either setting turns packets on."""
    if code is None and packet_bytes is None:
        return None
    return CODES[0] if code is None else code, 200 if packet_bytes is None else packet_bytes
