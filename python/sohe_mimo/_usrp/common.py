# SPDX-License-Identifier: GPL-3.0-or-later
"""Waiting for a radio, and wording what is wrong with it."""

import logging
import time
from collections.abc import Callable, Iterable, Sequence

from .._native import InputError

log = logging.getLogger("sohe_mimo")

_POLL_SECONDS = 0.02


def not_ready(indices: Iterable[int], ready: Callable[[int], bool], seconds: float) -> list[int]:
    """Waits for each board or channel to be ready, and gives those that are not in time."""
    waiting, deadline = list(indices), time.monotonic() + seconds
    while True:
        # The last look comes after the deadline, however long the host has kept us from it.
        expired = time.monotonic() > deadline
        waiting = [index for index in waiting if not ready(index)]
        if expired or not waiting:
            return waiting
        time.sleep(_POLL_SECONDS)


def listed(noun: str, indices: Sequence[int]) -> str:
    """Such as "board 1" or "boards 0, 2"."""
    return f"{noun}{'s' * (len(indices) > 1)} {', '.join(map(str, indices))}"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def one_for_each(setting: str, text: str, count: int, noun: str) -> list[str]:
    """A value for each board or channel, from a list with commas that repeats as needed."""
    values = [value.strip() for value in text.split(",")]
    if count % len(values):
        raise InputError(
            f"{setting} lists {len(values)} values for {counted(count, noun)}; give one for all, "
            "or one for each"
        )
    return values * (count // len(values))
