# SPDX-License-Identifier: GPL-3.0-or-later
"""Groups of settings, by name, and the settings of packets."""

from .._formats import LAYOUTS, WAVEFORMS, is_nr, make_format, senders
from .._settings import CODES, is_given, option, refuse

__all__ = ["CODES", "LAYOUTS", "is_given", "is_nr", "make_format", "option", "refuse", "senders"]

SINGLE_CARRIER = WAVEFORMS["single-carrier"].settings
OFDM = WAVEFORMS["ofdm"].settings
NR = WAVEFORMS["nr"].settings
#: What stands for a code rate and a size of packets, where NR's transport blocks are the packets.
BLOCKS = ("blocks", 1)
#: The sizes of an OFDM frame whose pilots are combs.
COMB = WAVEFORMS["ofdm"].sizes


def packet_settings(code: str | None, packet_bytes: int | None) -> tuple[str, int] | None:
    """Either setting turns packets on."""
    if code is None and packet_bytes is None:
        return None
    return CODES[0] if code is None else code, 200 if packet_bytes is None else packet_bytes
