# SPDX-License-Identifier: GPL-3.0-or-later
"""Groups of settings, by name, and the settings of packets."""

from .._formats import LAYOUTS, WAVEFORMS, make_format
from .._settings import CODES, is_given, option, refuse

__all__ = ["CODES", "LAYOUTS", "is_given", "make_format", "option", "refuse"]

SINGLE_CARRIER = WAVEFORMS["single-carrier"].settings
OFDM = WAVEFORMS["ofdm"].settings
#: The sizes of an OFDM frame whose pilots are combs.
COMB = WAVEFORMS["ofdm"].sizes


def packet_settings(code: str | None, packet_bytes: int | None) -> tuple[str, int] | None:
    """Either setting turns packets on."""
    if code is None and packet_bytes is None:
        return None
    return CODES[0] if code is None else code, 200 if packet_bytes is None else packet_bytes
