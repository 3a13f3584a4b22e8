# SPDX-License-Identifier: GPL-3.0-or-later
"""Counts of packets as the figures that the commands print."""

from collections.abc import Sequence
from typing import Any


def packet_figures(
    delivered: Sequence[int], lost: Sequence[int], bits: Sequence[int], samples: int
) -> dict[str, Any]:
    """From each user's counts. A ratio of nothing is None."""
    packets = [good + bad for good, bad in zip(delivered, lost, strict=True)]
    return {
        "packets": sum(packets),
        "packets_lost": sum(lost),
        "per": _ratio(sum(lost), sum(packets)),
        "goodput": _ratio(sum(bits), samples),
        "user_packets": packets,
        "user_per": list(map(_ratio, lost, packets)),
        "user_goodput": [_ratio(each, samples) for each in bits],
    }


def by_sender(format: Any, counts: Sequence[int]) -> list[int]:
    """From a monitor's counts, where those of an NR user stand with its first layer."""
    if format.waveform != "nr":
        return list(counts)
    return [counts[user.first_layer] for user in format.allocations]


def _ratio(part: int, whole: int) -> float | None:
    return part / whole if whole else None
