# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF's datetime strings, to and from UHD's (whole seconds, fraction), without losing digits."""

import math
import re
from datetime import datetime, timedelta, timezone

Time = tuple[int, float]

_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)
_DATETIME = re.compile(
    r"(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d):(\d\d)(?:[.,](\d+))? ?Z?([+-]\d\d)?:?(\d\d)?"
)
# Picoseconds: well below one sample at any rate that a radio has.
_DIGITS = 12


def advance(time: Time, seconds: float) -> Time:
    """`time` moved on by `seconds`, with its fraction in [0, 1)."""
    fraction = time[1] + seconds
    whole = math.floor(fraction)
    return time[0] + whole, fraction - whole


def seconds_between(earlier: Time, later: Time) -> float:
    return (later[0] - earlier[0]) + (later[1] - earlier[1])


def parse_datetime(text: str) -> Time | None:
    """The time that an RFC 3339 string gives, or None if it gives none since 1970."""
    match = _DATETIME.fullmatch(text.strip().upper())
    if match is None:
        return None
    date, minute, second, digits, zone_hours, zone_minutes = match.groups()
    zone = f"{zone_hours or '+00'}:{zone_minutes or '00'}"
    try:
        moment = datetime.fromisoformat(f"{date}T{minute}{zone}")
    except ValueError:
        return None
    whole = int((moment - _EPOCH).total_seconds()) + int(second)
    return advance((whole, 0.0), float(f"0.{digits or 0}")) if whole >= 0 else None


def format_datetime(time: Time) -> str | None:
    """`time` as SigMF writes it, or None if no calendar date holds it."""
    try:
        carry, digits = divmod(round(time[1] * 10**_DIGITS), 10**_DIGITS)
        moment = _EPOCH + timedelta(seconds=time[0] + carry)
    except (OverflowError, ValueError):
        return None
    return f"{moment.replace(tzinfo=None).isoformat()}.{digits:0{_DIGITS}d}Z"
