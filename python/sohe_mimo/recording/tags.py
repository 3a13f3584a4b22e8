# SPDX-License-Identifier: GPL-3.0-or-later
"""Captures to and from the tags of a USRP source: rx_time, rx_rate and rx_freq."""

from typing import Any

import pmt

from .. import _native
from .samples import Capture
from .timestamps import Time

TIME = pmt.intern("rx_time")
RATE = pmt.intern("rx_rate")
FREQUENCY = pmt.intern("rx_freq")


def capture_tags(capture: Capture, sample_rate: float | None) -> list[tuple[Any, Any]]:
    """The (key, value) pairs for what is known at the start of a capture."""
    tags = []
    if capture.time is not None and capture.time[0] < 1 << 64:
        seconds, fraction = capture.time
        tags.append((TIME, pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction))))
    if sample_rate is not None:
        tags.append((RATE, pmt.from_double(sample_rate)))
    if capture.frequency is not None:
        tags.append((FREQUENCY, pmt.from_double(capture.frequency)))
    return tags


def to_number(value: Any) -> float | None:
    """A tag's real number, or None if it holds something else."""
    if pmt.is_uint64(value):
        return float(pmt.to_uint64(value))
    return float(pmt.to_double(value)) if pmt.is_real(value) or pmt.is_integer(value) else None


def to_time(value: Any) -> Time | None:
    """An rx_time tag's (whole seconds, fraction), or None if it holds something else."""
    if not pmt.is_tuple(value) or pmt.length(value) != 2:
        return None
    seconds, fraction = (to_number(pmt.tuple_ref(value, index)) for index in range(2))
    if seconds is None or fraction is None or not seconds.is_integer():
        return None
    return int(seconds), fraction


def names_other_adc(tag: Any, adc: Any) -> bool:
    """Whether this is a quantizer's `adc` tag, of a converter other than that one."""
    return str(tag.key) == "adc" and not pmt.equal(tag.value, _native.adc(adc)._tag)
